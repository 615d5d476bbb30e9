"""Charts of one place: its tilts, gains and yield through the year, and what each mounting adds."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DESIGN_SKY, VARIABLES
from tiltmap.writers.answer import (
    alternatives,
    answer_sentences,
    error_sentence,
    roof_label,
    tolerance_sentence,
)
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.facing import is_tilt, reference_azimuth
from tiltmap.writers.figures.notes import (
    limit_sentence,
    mounting_sentences,
    notes_of,
    region_name,
    sky_sentence,
)
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page
from tiltmap.writers.figures.periods import with_every_month
from tiltmap.writers.figures.style import ACCENT, MUTED, SUN, report_style
from tiltmap.writers.labels import (
    coordinates_label,
    direction_label,
    energy_number,
    energy_unit,
    month_names,
    place_label,
    primary_sky,
    size_label,
    sky_label,
    tilt_labels,
    variable_label,
)
from tiltmap.writers.language import _, in_use
from tiltmap.writers.measures import month_totals
from tiltmap.writers.zonal import place_of

_MARKERS = {"clear": "^", "semi_cloudy": "D", "cloudy": "s", "all_sky": "o"}
_BY_DEFAULT = ("tilt", "gain", "pv_yield_fixed", "sky_share")
# In inches.
_LEGEND, _TITLE, _PLOT, _BELOW, _BAR = 0.25, 0.3, 1.55, 0.4, 0.22


@report_style()
def save_place_chart(
    path: Path, result: xr.Dataset, name: str = "", layers: Sequence[str] = ()
) -> None:
    """Draw a result of one cell, or those of its `layers` that have months."""
    result = with_every_month(result).compute()
    cell = result.isel(lat=0, lon=0)
    year = cell.sel(sky=primary_sky(cell))
    monthly = [n for n in layers if n in cell and VARIABLES[n].dims[-1:] == ("month",)]
    monthly = [n for n in monthly if "adjustments" not in cell[n].dims]
    charts: list[Callable[[Axes], None]] = [
        partial(_plot_energy, year)
        if each == "pv_yield_fixed"
        else partial(_plot_months, cell, each)
        for each in monthly or _BY_DEFAULT
        if each in cell
    ]
    if not monthly and "poa_roof" in cell and "pv_yield_roof" not in cell:
        charts.append(partial(_plot_months, cell, "poa_roof"))
    gains = {} if monthly else _gains_over_fixed(year)
    bars_top = _LEGEND + len(charts) * (_TITLE + _PLOT + _BELOW)
    bars_height = _TITLE + len(gains) * _BAR if gains else 0
    page = Page(place_caption(result, name), bars_top + bars_height)

    left = MARGIN + 0.35
    for number, plot in enumerate(charts):
        top = _LEGEND + number * (_TITLE + _PLOT + _BELOW) + _TITLE
        plot(page.figure.add_axes(page.box(left, top, WIDTH - MARGIN - left, _PLOT)))
    if lines := next((found for axes in page.figure.axes if (found := _named_lines(axes))), None):
        corner = page.box(WIDTH / 2, 0.05, 0, 0)
        page.figure.legend(
            handles=lines, ncols=4, loc="upper center", bbox_to_anchor=corner, borderaxespad=0
        )
    if gains:
        box = page.box(2.7, bars_top + _TITLE, WIDTH - MARGIN - 2.7, bars_height - _TITLE)
        _plot_gains(gains, page.figure.add_axes(box))
    page.save(path)


def _named_lines(axes: Axes) -> list[Line2D]:
    return [line for line in axes.lines if not str(line.get_label()).startswith("_")]


def place_name(result: xr.Dataset, name: str = "") -> str:
    """Such as `Mosul (36.34°N, 43.13°E)`, for a result of one cell."""
    where = coordinates_label(*place_of(result)[1:3])
    name = name or (region_name(result) if "place" in result.attrs else "")
    return f"{name} ({where})" if name else where


def place_caption(result: xr.Dataset, name: str = "") -> Caption:
    """The title, the answer in words, and the notes, for a result of one cell."""
    sky = primary_sky(result)
    year = result.sel(sky=sky)
    sentences = [*answer_sentences(year), tolerance_sentence(year)]
    sentences += [sky_sentence(result, sky), *mounting_sentences(result)]
    sentences.append(limit_sentence(result, year["tilt"], year.get("loss_limit")))
    title = _("Best tilt at {place}", place=place_name(result, name))
    error = error_sentence(result) if "typical_error" in result.attrs else ""
    return Caption(title, " ".join(filter(None, sentences)), notes=notes_of(result, error))


def sides_label(year: xr.Dataset) -> str:
    """What the sign of a tilt means on a chart's axis."""
    ahead = reference_azimuth(year).item()
    ways = {"way": direction_label(ahead), "other": direction_label(ahead + 180)}
    return _("Positive tilts face {way}, and negative ones {other}.", **ways)


def set_heading(axes: Axes, title: str) -> None:
    axes.set_title(
        title, loc="right" if in_use().right_to_left else "left", size=8.5, weight="bold"
    )


def _month_axes(axes: Axes, title: str) -> None:
    set_heading(axes, title)
    axes.set_xticks(range(1, 13), month_names(short=True))
    axes.set_xlim(0.5, 12.5)
    axes.axhline(0, color=MUTED, linewidth=0.5, zorder=1)
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _plot_months(cell: xr.Dataset, name: str, axes: Axes) -> None:
    """A line for each sky, and under the months the numbers of the one to build by."""
    variable, year, title = cell[name], cell.sel(sky=primary_sky(cell)), variable_label(name)
    by_sky = variable if "sky" in variable.dims else variable.expand_dims(sky=[DESIGN_SKY])
    for sky in by_sky["sky"].values:
        lead, values = sky == DESIGN_SKY, by_sky.sel(sky=sky)
        if lead and name == "sky_share":
            continue
        axes.plot(
            values["month"], values, color=SKY_COLOURS[sky], marker=_MARKERS[sky],
            label=sky_label(sky) if "sky" in variable.dims else None,
            markersize=4 if lead else 3, linewidth=1.8 if lead else 1,
        )  # fmt: skip
    if name != "sky_share":
        numbers = year[name].values
        texts = [place_label(value, VARIABLES[name].units) for value in numbers]
        if is_tilt(name):
            texts = tilt_labels(numbers, reference_azimuth(year).item())
            title += f". {sides_label(year)}" if (variable < 0).any() else ""
        below = axes.get_xaxis_transform()
        for month, text in enumerate(texts, 1):
            axes.text(month, -0.2, text, transform=below, ha="center", weight="bold", size=7.5)
    _month_axes(axes, title)


def _plot_energy(year: xr.Dataset, axes: Axes) -> None:
    kwp = stored_settings(year.attrs).kwp or 1
    unit, each = energy_unit(kwp * float(month_totals(year["pv_yield_fixed"]).fillna(0).max()))
    systems = {_("At the year's best tilt"): ("pv_yield_fixed", SUN)}
    if "pv_yield_roof" in year:
        systems[_("On the roof, {plane}", plane=roof_label(year))] = ("pv_yield_roof", ACCENT)
    width = 0.8 / len(systems)
    for number, (label, (name, colour)) in enumerate(systems.items()):
        totals = month_totals(year[name]).astype(float)
        totals = totals if kwp == 1 else kwp * totals.round(1)
        middles = totals["month"] + width * (number + 0.5) - 0.4
        bars = axes.bar(middles, totals / each, 0.92 * width, color=colour, label=label)
        texts = [
            place_label(kwh, "kWh") if kwp == 1 else energy_number(kwh, each)
            for kwh in totals.values
        ]
        axes.bar_label(bars, texts, padding=1.5, size=7 if len(systems) == 1 else 5.5)
    axes.margins(y=0.3)
    axes.legend(ncols=2, loc="upper left", borderaxespad=0, fontsize=7)
    _month_axes(
        axes, _("Electricity from {size} ({unit} in the month)", size=size_label(kwp), unit=unit)
    )


def _gains_over_fixed(year: xr.Dataset) -> dict[str, float]:
    gains = ((each.label, float(each.gain)) for each in alternatives(year))
    return dict(sorted(gains, key=lambda item: item[1]))


def _plot_gains(gains: dict[str, float], axes: Axes) -> None:
    bars = axes.barh(list(gains), list(gains.values()), height=0.6, color=ACCENT)
    axes.bar_label(bars, [place_label(gain, "percent") for gain in gains.values()], padding=3)
    set_heading(axes, _("Yearly gain over the best fixed tilt"))
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.set_xticks([])
    axes.spines[["top", "right", "bottom"]].set_visible(False)
