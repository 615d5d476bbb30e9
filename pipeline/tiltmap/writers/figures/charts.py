"""Charts of one place: its tilts and gains through the year, and what each mounting gains."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tiltmap.vocabulary import DESIGN_SKY, MONTH_NAMES
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.figures.notes import notes_of
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page
from tiltmap.writers.figures.style import MUTED, report_style
from tiltmap.writers.labels import (
    MOUNTS,
    coordinates_label,
    direction_label,
    facing_sentence,
    layer_label,
    lead_sky,
    variable_label,
)

_MARKERS = {"clear": "^", "semi_cloudy": "D", "cloudy": "s", "all_sky": "o"}
# In inches.
_LEGEND, _TITLE, _PLOT, _BELOW, _BAR = 0.3, 0.28, 1.9, 0.28, 0.22


@report_style()
def save_place_chart(path: Path, result: xr.Dataset, name: str = "") -> None:
    """Draw a result of one cell. The file's suffix chooses the format."""
    result = result.compute()
    cell = result.isel(lat=0, lon=0)
    monthly = [variable for variable in ("tilt", "gain", "sky_share") if variable in cell]
    gains = _yearly_gains(cell.sel(sky=lead_sky(cell)))
    bars_top = _LEGEND + len(monthly) * (_TITLE + _PLOT + _BELOW)
    bars_height = _TITLE + len(gains) * _BAR if len(gains) > 1 else 0
    page = Page(place_caption(result, name), bars_top + bars_height)

    left = MARGIN + 0.35
    for number, variable in enumerate(monthly):
        top = _LEGEND + number * (_TITLE + _PLOT + _BELOW) + _TITLE
        axes = page.figure.add_axes(page.box(left, top, WIDTH - MARGIN - left, _PLOT))
        _plot_months(axes, cell[variable])
        if number == 0:
            corner = page.box(MARGIN, 0.05, 1, 0)
            page.figure.legend(
                ncols=4, loc="upper left", bbox_to_anchor=corner, borderaxespad=0, borderpad=0
            )
    if bars_height:
        box = page.box(2.7, bars_top + _TITLE, WIDTH - MARGIN - 2.7, bars_height - _TITLE)
        _plot_gains(page.figure.add_axes(box), gains, lead_sky(cell))
    page.save(path)


def place_caption(result: xr.Dataset, name: str = "") -> Caption:
    """The title, the answer in words, and the notes, for a result of one cell."""
    cell = result.isel(lat=0, lon=0)
    where = coordinates_label(float(cell["lat"]), float(cell["lon"]))
    title = f"Best tilt at {name} ({where})" if name else f"Best tilt at {where}"
    return Caption(title, _answer(cell), notes=notes_of(result))


def _answer(cell: xr.Dataset) -> str:
    sky = lead_sky(cell)
    year = cell.sel(sky=sky)
    if np.isnan(year["tilt_annual"]):
        return f"The data gives no result for the whole year. {facing_sentence(cell)}"
    sentences = [
        f"{layer_label('sky', sky)}: fixed all year, {float(year['tilt_annual']):.1f}° is best and"
        f" gains {float(year['gain_annual']):z.1f}% over lying flat."
    ]
    if "tilt_annual_low" in year:
        low, high = float(year["tilt_annual_low"]), float(year["tilt_annual_high"])
        sentences.append(f"Tilts from {low:.1f}° to {high:.1f}° come within 1% of that.")
    sentences.append(facing_sentence(cell))
    if "azimuth_annual" in year and np.isfinite(year["azimuth_annual"]):
        sentences.append(f"Here the best is {direction_label(float(year['azimuth_annual']))}.")
    return " ".join(sentences)


def _plot_months(axes: Axes, variable: xr.DataArray) -> None:
    for sky in variable["sky"].values:
        lead = sky == DESIGN_SKY
        if lead and variable.name == "sky_share":
            continue
        axes.plot(
            variable["month"],
            variable.sel(sky=sky),
            label=layer_label("sky", sky) + (": build by this" if lead else ""),
            color=SKY_COLOURS[sky],
            marker=_MARKERS[sky],
            markersize=4 if lead else 3,
            linewidth=1.8 if lead else 1,
        )
    axes.set_title(variable_label(str(variable.name)), loc="left", size=8.5, weight="bold")
    axes.set_xticks(range(1, 13), [month[:3] for month in MONTH_NAMES])
    axes.set_xlim(0.6, 12.4)
    axes.axhline(0, color=MUTED, linewidth=0.5, zorder=1)
    axes.grid(axis="y")
    axes.spines[["top", "right", "left"]].set_visible(False)


def _yearly_gains(year: xr.Dataset) -> dict[str, float]:
    gains = {label: float(year[name]) for name, label in MOUNTS.items() if name in year}
    if "gain_schedule" in year:
        for count in sorted(set(year["adjustments"].values) - {1}):
            gain = year["gain_schedule"].sel(adjustments=count)
            gains[layer_label("adjustments", count)] = float(gain)
    known = ((label, gain) for label, gain in gains.items() if np.isfinite(gain))
    return dict(sorted(known, key=lambda item: item[1]))


def _plot_gains(axes: Axes, gains: dict[str, float], sky: str) -> None:
    bars = axes.barh(list(gains), list(gains.values()), height=0.6, color=MUTED)
    axes.bar_label(bars, fmt="{:z.1f}%", padding=3)
    title = f"Yearly gain over flat, {layer_label('sky', sky)}"
    axes.set_title(title, loc="left", size=8.5, weight="bold")
    axes.margins(x=0.15)
    axes.invert_yaxis()
    axes.set_xticks([])
    axes.spines[["top", "right", "bottom"]].set_visible(False)
