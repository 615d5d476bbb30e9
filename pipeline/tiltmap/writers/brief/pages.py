"""The brief's pages. Lengths are in inches."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline

from tiltmap._version import __version__
from tiltmap.geography.shapes import Area, Overlays
from tiltmap.grid import Grid, Site
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.answer import answer_sentences
from tiltmap.writers.brief import facts
from tiltmap.writers.brief.further import hours_picture, land_parts
from tiltmap.writers.brief.months import HEADING, month_table
from tiltmap.writers.brief.place_tables import table_pages
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.drawing import Drawing, Group, Label, Mark, Shape, polylines, rectangle
from tiltmap.writers.figures.insets import locator_map, tilt_map
from tiltmap.writers.figures.notes import mounting_sentences, region_name, sky_sentence
from tiltmap.writers.figures.page import Stack, leading_label, mirrored
from tiltmap.writers.figures.periods import with_every_month
from tiltmap.writers.figures.style import ACCENT, DPI, INK, MUTED, RULE, SUN, report_style
from tiltmap.writers.figures.text import Font
from tiltmap.writers.figures.writer import drawable
from tiltmap.writers.labels import (
    attribute_lines,
    coordinates_label,
    extent_label,
    listed,
    place_label,
    primary_sky,
)
from tiltmap.writers.language import _, in_use, local_name, using
from tiltmap.writers.zonal import place_of, zone_weights
from tiltmap.writers.zonal_tables import ranked_areas

A4 = (210 / 25.4, 297 / 25.4)
_MARGIN, _FOOT = 0.55, 0.22
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN, A4[1] - 2 * _MARGIN - _FOOT
_FIGURES_WIDTH, _GUTTER, _SKETCH, _LAND_MAP = 1.85, 0.25, 1.15, 3.0
_MOST_CELLS, _MOST_NAMED = 160_000, 3
_MOST_LINES = {"warnings": 4, "assumptions": 9, "credits": 3}
"""So that no text can push the map off the page."""
_TITLE, _ANSWER = Font(19, bold=True), Font(11)
_BODY, _SMALL, _NUMBER = Font(8), Font(6.6), Font(13, bold=True)
_CAUTION = "#9c2f0f"


def write_brief(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """Write `brief.pdf`."""
    with using(settings.language), report_style():
        title, pages = brief_pages(result, overlays, settings.crs)
        about = {"Title": title, "Creator": f"tiltmap {__version__}", "CreationDate": None}
        with PdfPages(folder / "brief.pdf", metadata=about) as file:
            for marks in pages:
                figure = Figure(figsize=A4, dpi=DPI)
                figure.add_artist(Drawing(marks))
                file.savefig(figure)


def brief_pages(
    result: xr.Dataset, overlays: Overlays, crs: str | None = None
) -> tuple[str, list[list[Mark]]]:
    """The brief's title, and the marks of each page."""
    result = with_every_month(result)
    grid, sky = Grid.of(result), primary_sky(result)
    zones = (
        overlays.zones if grid.is_map and overlays.zones and not overlays.zones[0].country else ()
    )
    if grid.is_map:
        basemap = Basemap.of(result, overlays, crs)
        shown = drawable(result, basemap, _MOST_CELLS).compute()
    else:
        basemap, shown = Basemap.around(_sites(result, overlays), 1.0), result.compute()
    told = _in_zones(shown, zones)
    where = _where(result, overlays) if told is shown else _zones_title(zones)
    pages = [_first_page(shown, told, sky, basemap, where)]
    if grid.is_map or len(grid.places) > 1:
        head = _heading(_("Best tilt by place"), where)
        sentences = [
            sky_sentence(result, sky),
            *mounting_sentences(result),
            _("An area has the mean of its part on the map, and a town the value of its cell."),
        ]
        head.write(" ".join(sentences), _BODY, after=0.1)
        for body in table_pages(result.sel(sky=sky), basemap, _WIDTH, _HEIGHT - head.height):
            pages.append([*head.marks, Group(body.marks, 0, head.height)])
    parts: list[Stack] = []
    if "capacity" in result:
        parts += land_parts(result, ranked_areas(result, overlays), _WIDTH)
    if "capacity" in result and grid.is_map:
        parts.append(Stack(_WIDTH))
        name, title = "usable_share", _("Usable land")
        if "selected_share" in result:
            name, title = "selected_share", _("The ground picked for the target, in blue")
        parts[-1].write(title, HEADING, ACCENT, after=0.04)
        parts[-1].add(*tilt_map(shown, basemap, _WIDTH, _LAND_MAP, name))
    if overlays.output_by_hour is not None:
        parts.append(hours_picture(overlays.output_by_hour, _WIDTH))
    pages += _flowed(
        parts, _("Land and generation") if "capacity" in result else _("Hour by hour"), where
    )
    numbered: list[list[Mark]] = [
        [Group([*marks, *_foot(number, len(pages))], _MARGIN, _MARGIN)]
        for number, marks in enumerate(pages, 1)
    ]
    return f"{_('Best tilt for solar panels')}: {where}", numbered


def _flowed(parts: list[Stack], subject: str, where: str) -> list[list[Mark]]:
    """One below another, on as many pages as they need."""
    pages: list[Stack] = []
    for part in parts:
        if not pages or pages[-1].height + part.height > _HEIGHT:
            pages.append(_heading(subject, where))
        pages[-1].add(part.marks, part.height + 0.2)
    return [page.marks for page in pages]


def _in_zones(result: xr.Dataset, zones: Sequence[Area]) -> xr.Dataset:
    """With values only in the cells that the zones reach into, if they reach any that has one."""
    if not zones:
        return result
    km2 = zone_weights(result, [zone.geometry for zone in zones]).sum(axis=0)
    masked = result.where(xr.Variable(("lat", "lon"), km2.reshape(-1, result.sizes["lon"]) > 0))
    return masked if masked["poa"].notnull().any() else result


def _zones_title(zones: Sequence[Area]) -> str:
    names = listed(zone.name for zone in zones[:_MOST_NAMED])
    more = len(zones) - _MOST_NAMED
    return _("{names} and {count} more", names=names, count=more) if more > 0 else names


def _sites(result: xr.Dataset, overlays: Overlays) -> tuple[Site, ...]:
    if places := Grid.of(result).places:
        return overlays.sites if overlays.sites and "cell_height" in result.attrs else places
    town = place_of(result)
    return (Site(re.split("[,،]", local_name(town))[0], town.lat, town.lon),)


def _where(result: xr.Dataset, overlays: Overlays) -> str:
    grid = Grid.of(result)
    if len(grid.places) > 1:
        return _("Places: {count}", count=len(_sites(result, overlays)))
    if not grid.is_map:
        place = grid.places[0] if grid.places else place_of(result)
        position = coordinates_label(place.lat, place.lon)
        return f"{local_name(place)} ({position})" if place.name else position
    return region_name(result) or extent_label(result)


def _heading(subject: str, where: str) -> Stack:
    head = Stack(_WIDTH)
    head.write(subject, Font(10.5, bold=True), ACCENT)
    name = _TITLE.shortened(where, 1.5 * _WIDTH)
    head.write(name, _TITLE.fitted(name, _WIDTH - 0.2), after=0.02)
    head.add([Shape(rectangle(0, 0, _WIDTH, 0.018), ACCENT)], 0.11)
    return head


def _foot(number: int, count: int) -> list[Mark]:
    y, page = _HEIGHT + _FOOT, _("Page {number} of {count}", number=number, count=count)
    return [
        leading_label(f"tiltmap {__version__}", 0, y, _WIDTH, _SMALL, MUTED),
        Label(in_use().notice, _WIDTH / 2, y, _SMALL, MUTED),
        leading_label(page, _WIDTH - _SMALL.width(page), y, _WIDTH, _SMALL, MUTED),
    ]


def _first_page(
    shown: xr.Dataset, result: xr.Dataset, sky: str, basemap: Basemap, where: str
) -> list[Mark]:
    """The words, which are of `result`, take the room they need. A map of `shown` has the rest."""
    year = result.sel(sky=sky)
    page, below = _heading(_("Best tilt for solar panels"), where), Stack(_WIDTH)
    page.write(" ".join(answer_sentences(year)), _ANSWER)
    page.write(" ".join(mounting_sentences(result)), _BODY, MUTED)
    page.height += 0.14
    months = month_table(year, _WIDTH)
    below.add(months.marks, months.height + 0.1)
    for paragraph in facts.changes(year):
        below.write(paragraph, _BODY, after=0.02)
    below.write(_("How sure it is"), HEADING, ACCENT)
    below.write(" ".join(facts.certainty(result, sky)), _BODY, after=0.04)
    if warnings := attribute_lines(result.attrs, "warnings"):
        caution = _("Caution: {warnings}", warnings=" ".join(warnings))
        below.write(_within(caution, _BODY, "warnings"), _BODY, _CAUTION, after=0.04)
    for title, kind, paragraphs in (
        (_("Assumptions"), "assumptions", [" ".join(facts.assumptions(result, sky))]),
        (_("Sources"), "credits", facts.credits(result)),
    ):
        below.height += 0.03
        below.write(title, Font(7.5, bold=True), ACCENT)
        for paragraph in paragraphs:
            below.write(_within(paragraph, _SMALL, kind), _SMALL, MUTED)
    room = _HEIGHT - page.height - below.height - 0.12
    marks, height = _map_and_figures(shown, year, basemap, room)
    page.add(marks, min(height + 0.1, room) + 0.12)
    page.add(below.marks, below.height)
    return page.marks


def _within(text: str, font: Font, kind: str) -> str:
    lines = font.wrapped(text[:5000], _WIDTH)
    if len(lines) <= _MOST_LINES[kind]:
        return text
    return " ".join([*lines[: _MOST_LINES[kind] - 1], "…", _("The rest is in tiltmap.nc.")])


def _map_and_figures(
    result: xr.Dataset, year: xr.Dataset, basemap: Basemap, height: float
) -> tuple[list[Mark], float]:
    width = _WIDTH - _FIGURES_WIDTH - _GUTTER
    if Grid.of(result).is_map:
        picture, used = tilt_map(result, basemap, width, height)
    else:
        picture, used = locator_map(basemap.overlays.sites, width, height), height
    figures = Stack(_FIGURES_WIDTH)
    if year["tilt_annual"].size == 1 and np.isfinite(tilt := year["tilt_annual"].item()):
        figures.add(_sketch(tilt), _SKETCH)
    listed_figures = facts.key_figures(year)
    roomy = figures.height + 0.5 * len(listed_figures) < height
    font = _NUMBER if roomy else Font(10.5, bold=True)
    for number, meaning in listed_figures:
        figure = Stack(_FIGURES_WIDTH)
        figure.add([Shape(rectangle(0, 0, _FIGURES_WIDTH, 0.006), RULE)], 0.05)
        figure.write(number, font.fitted(number, _FIGURES_WIDTH - 0.1))
        figure.write(meaning, Font(7.5), MUTED, after=0.07 if roomy else 0.025)
        if figures.height + figure.height <= height + 0.07:
            figures.add(figure.marks, figure.height)
    return [
        Group(picture, mirrored(0, width, _WIDTH)),
        Group(figures.marks, mirrored(width + _GUTTER, _FIGURES_WIDTH, _WIDTH)),
    ], max(used, figures.height)


def _sketch(tilt: float) -> list[Mark]:
    """A panel from the side, at its true angle."""
    foot, length, angle = np.array([0.35, _SKETCH - 0.14]), 0.98, abs(tilt)

    def towards(degrees: float, reach: float) -> np.ndarray:
        return foot + reach * np.array([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])

    arc = [towards(degrees, 0.45) for degrees in np.linspace(0, angle, 16)]
    x, y = towards(angle / 2 if angle > 20 else angle + 14, 0.55)
    return [
        Shape(Outline([foot, *arc]), SUN, alpha=0.55),
        Shape(polylines([[towards(180, 0.3), towards(0, 1.4)]]), stroke=MUTED, width=0.8),
        Shape(polylines([[foot, towards(angle, length)]]), stroke=ACCENT, width=3.2),
        Label(place_label(angle, "degree"), x, y, Font(9, bold=True), INK, "left", halo="white"),
    ]
