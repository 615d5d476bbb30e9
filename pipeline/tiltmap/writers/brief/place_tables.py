"""The brief's second page: the tilts of a region's provinces and towns, month by month."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.geography.countries import load_countries
from tiltmap.geography.provinces import OUTLINE_FAULTS, provinces_by_country
from tiltmap.geography.shapes import Area
from tiltmap.grid import Grid, Site
from tiltmap.writers.facing import REFERENCE, compass_point, true_azimuth
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.drawing import Label, Mark, Shape, rectangle
from tiltmap.writers.figures.page import Stack, leading_label, mirrored
from tiltmap.writers.figures.style import ACCENT, INK, MUTED, WASH
from tiltmap.writers.figures.text import Font
from tiltmap.writers.labels import (
    direction_initials,
    direction_label,
    listed,
    month_names,
    name_order,
    place_label,
    tilt_label,
)
from tiltmap.writers.language import _, local_name, worded
from tiltmap.writers.measures import YEAR_DAYS
from tiltmap.writers.zonal import Region, region_means, site_regions, zone_regions

MOST_ROWS = 110
"""Of each list. The tables hold longer ones whole."""
_MOST_PROVINCES = 30
"""A region that is no country and has more is listed by country."""
_LEAST_TOWNS = 12
_SLIVER = 0.02
"""A built-in area with less of itself, and of the map, than this only grazes the region."""
_PLAIN, _BOLD, _NOTE = Font(7.3), Font(7.3, bold=True), Font(7)
# In inches.
_ROW, _HEADER, _NAMES, _WIDE = 0.158, 0.36, 1.42, (0.42, 0.42, 0.56)


class PrintedTable(NamedTuple):
    title: str
    rows: list[list[str]]
    """A name, the year's tilt, gain and energy, then each month's tilt."""
    left_out: int
    facing: str
    """The way that all its tilts face, or what the letters beside them mean."""
    footnote: str = ""


def table_pages(year: xr.Dataset, basemap: Basemap, width: float, height: float) -> list[Stack]:
    """As many pages as the lists need: one, unless a country has very many provinces."""
    energy = "pv_yield_annual" if "pv_yield_annual" in year else "poa_annual"
    names = ["tilt_annual", "gain_annual", energy, "tilt", "azimuth_annual"]
    data = year[[name for name in names if name in year]].rename({energy: "energy"})
    pages = [Stack(width)]
    for table in _tables(data, basemap, int((height - 3.5 * _HEADER) / _ROW)):
        for number, row in enumerate(table.rows):
            if pages[-1].height + _ROW + (2 * _HEADER if number == 0 else 0) > height:
                pages.append(Stack(width))
            if number == 0 or not pages[-1].height:
                pages[-1].add(_header(table, energy, width), _HEADER)
            pages[-1].add(_row(row, number, width), _ROW)
        if table.left_out:
            pages[-1].write(_("The tables list {count} more.", count=table.left_out), _NOTE, MUTED)
        pages[-1].write(table.footnote, Font(6.5), MUTED)
        pages[-1].height += 0.16 * bool(table.rows)
    return [page for page in pages if page.marks]


def _tables(data: xr.Dataset, basemap: Basemap, room: int) -> Iterator[PrintedTable]:
    """Towns fill what the areas and the user's sites leave of the `room`, in rows."""
    overlays, grid = basemap.overlays, Grid.of(data)
    lists = []
    if not grid.places:
        title, areas = _areas(basemap, grid)
        table = _table(title, data, _area_regions(data, areas, are_users=bool(overlays.zones)))
        faults = [f"* {local_name(area)}: {_fault(area)}." for area in areas if _fault(area)]
        lists.append(table._replace(footnote=" ".join(faults)))
    lists.append(_table(_("Sites"), data, _site_regions(data, overlays.sites)))
    yield from lists
    if not grid.places:
        room -= sum(len(each.rows) + 3 * bool(each.rows) for each in lists[1:]) + len(lists[0].rows)
        towns = [Site(town.name, town.lat, town.lon, town.arabic) for town in basemap.towns]
        regions = _site_regions(data, overlays.towns or towns)
        yield _table(_("Towns"), data, regions, max(room, _LEAST_TOWNS))


def _areas(basemap: Basemap, grid: Grid) -> tuple[str, Sequence[Area]]:
    overlays = basemap.overlays
    if overlays.zones:
        return _("Provinces") if overlays.zones[0].country else _("Zones"), overlays.zones
    if overlays.provinces:
        return _("Provinces"), overlays.provinces
    if basemap.span < 8:
        provinces = [area for areas in provinces_by_country(grid.bounds).values() for area in areas]
        if len(provinces) <= _MOST_PROVINCES:
            return _("Provinces"), provinces
    # Whole, so that one which only grazes the map can be told from a small one.
    shown = {area.name for area in ([basemap.country] if basemap.country else basemap.countries)}
    return _("Countries"), [country for country in load_countries() if country.name in shown]


def _fault(area: Area) -> str:
    return worded(OUTLINE_FAULTS.get((area.country, area.name), ""))


def _area_regions(data: xr.Dataset, areas: Sequence[Area], are_users: bool) -> list[Region]:
    named = [area._replace(name=local_name(area) + " *" * bool(_fault(area))) for area in areas]
    regions = zone_regions(data, named) if named else []
    whole = sum(region.weights.sum() for region in regions)
    return [
        region
        for region in regions
        if are_users or region.weights.sum() >= _SLIVER * min(region.size, whole)
    ]


def _site_regions(data: xr.Dataset, sites: Sequence[Site]) -> list[Region]:
    return site_regions(data, [site._replace(name=local_name(site)) for site in sites])


def _table(
    title: str, data: xr.Dataset, regions: list[Region], first: int | None = None
) -> PrintedTable:
    """Of the regions that have any value, or of the `first` so many of them."""
    if not regions:
        return PrintedTable(title, [], 0, "")
    means = region_means(data, regions).transpose("region", ...)
    tilts = np.column_stack([means["tilt_annual"], means["tilt"]])
    references = means[REFERENCE].values
    kept = np.flatnonzero(np.isfinite(tilts).any(axis=1))[:first]
    ways = np.unique(
        true_azimuth(tilts, references[:, None])[kept][np.isfinite(tilts[kept])].round()
    )
    names = {i: listed(filter(None, [regions[i].name, regions[i].part])) for i in kept}
    rows = []
    for index in sorted(names, key=lambda index: name_order(names[index]))[:MOST_ROWS]:
        year, *months = (
            tilt_label(tilt, references[index])
            if len(ways) > 1
            else place_label(abs(tilt), "degree")
            for tilt in tilts[index]
        )
        gain = place_label(means["gain_annual"].values[index], "percent")
        energy = place_label(means["energy"].values[index] * YEAR_DAYS, "kWh")
        rows.append([names[index], year, gain, energy, *months])
    points = np.unique(compass_point(ways))
    facing = listed(f"{direction_initials(way)}: {_facing(way)}" for way in points)
    if len(ways) == 1:
        facing = _facing(ways[0])
    return PrintedTable(title, rows, len(kept) - len(rows), facing)


def _facing(azimuth: float) -> str:
    return _("facing {way}", way=direction_label(azimuth))


def _middles(width: float) -> list[float]:
    widths = np.append(_WIDE, np.full(12, (width - _NAMES - sum(_WIDE)) / 12))
    return [mirrored(x, 0, width) for x in _NAMES + widths.cumsum() - widths / 2]


def _header(table: PrintedTable, energy: str, width: float) -> list[Mark]:
    middles, upper, lower = _middles(width), 0.08, 0.245
    unit = _("kWh/kWp") if energy.startswith("pv") else _("kWh/m²")
    texts = [_("Tilt"), _("Gain"), unit, *month_names(short=True)]
    rooms = [*_WIDE, *[abs(middles[-1] - middles[-2])] * 12]
    months = f"{_('Best tilt for the month')} ({table.facing})"
    return [
        leading_label(table.title, 0.04, lower, width, Font(9.5, True), ACCENT),
        Label(_("Fixed all year"), middles[1], upper, _NOTE, MUTED),
        Label(
            months,
            (middles[3] + middles[-1]) / 2,
            upper,
            _NOTE.fitted(months, sum(rooms[3:])),
            MUTED,
        ),
        *(
            Label(text, x, lower, _BOLD.fitted(text, room - 0.075))
            for text, x, room in zip(texts, middles, rooms, strict=True)
        ),
        Shape(rectangle(0, _HEADER - 0.015, width, 0.008), INK),
    ]


def _row(row: list[str], number: int, width: float) -> list[Mark]:
    name, y = _PLAIN.shortened(row[0], 1.2 * _NAMES), _ROW / 2
    marks: list[Mark] = [Shape(rectangle(0, 0, width, _ROW), WASH)] if number % 2 else []
    marks.append(leading_label(name, 0.04, y, width, _PLAIN.fitted(name, _NAMES - 0.06)))
    middles = _middles(width)
    months = _PLAIN.fitted(
        "00.0° NN" if " " in "".join(row[4:]) else "", abs(middles[-1] - middles[-2])
    )
    for text, x, font in zip(
        row[1:], middles, [_BOLD, _PLAIN, _PLAIN, *[months] * 12], strict=True
    ):
        marks.append(Label(text, x, y, font))
    return marks
