"""A place's irradiation against tilt: for the year under each sky, then by season and by month."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from tiltmap.vocabulary import DESIGN_SKY, MONTH_NAMES
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.figures.charts import place_caption
from tiltmap.writers.figures.page import MARGIN, WIDTH, Page
from tiltmap.writers.figures.style import report_style
from tiltmap.writers.labels import layer_label, lead_sky, search_settings, season_labels

# In inches.
_TITLE, _PLOT, _BELOW, _LEFT, _LEGEND = 0.3, 1.9, 0.45, 0.5, 1.95


@report_style()
def save_tilt_curves(path: Path, result: xr.Dataset, curves: xr.DataArray, name: str = "") -> None:
    """`result` has one cell, and `curves` is its (sky, period, tilt) from `search.curves`."""
    cell, sky = result.isel(lat=0, lon=0), lead_sky(result)
    page = Page(place_caption(result, name), 3 * (_TITLE + _PLOT + _BELOW))
    under = layer_label("sky", sky)
    titles = "The year, under each sky", f"Seasons: {under}", f"Months: {under}"
    year, seasons, months = (_panel(page, number, title) for number, title in enumerate(titles))
    for each in map(str, cell["sky"].values):
        label = layer_label("sky", each) + (": build by this" if each == DESIGN_SKY else "")
        curve = curves.sel(sky=each).isel(period=-1)
        _draw(year, curve, cell.sel(sky=each), "_annual", label=label, color=SKY_COLOURS[each])
    lead, lead_curves = cell.sel(sky=sky), curves.sel(sky=sky)
    labels = list(season_labels(result).values())
    for index, (label, shade) in enumerate(
        zip(labels, np.linspace(0, 0.9, len(labels)), strict=True)
    ):
        curve, best = lead_curves.isel(period=12 + index), lead.isel(season=index)
        _draw(seasons, curve, best, "_seasonal", label=label, color=colormaps["viridis"](shade))
    for index, label in enumerate(MONTH_NAMES):
        # Months that share a sun share a colour, and the dashes tell them apart.
        style = {
            "color": colormaps["viridis"](0.15 * min(index + 1, 11 - index)),
            "ls": "--" if index > 5 else "-",
        }
        _draw(
            months,
            lead_curves.isel(period=index),
            lead.isel(month=index),
            "",
            label=label[:3],
            **style,
        )
    limits = [search_settings(result)[key] for key in ("min_tilt", "max_tilt")]
    for axes in (year, seasons, months):
        if limits[0] < limits[1]:
            axes.set_xlim(*limits)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=1 + (len(axes.lines) > 16))
    page.save(path)


def _panel(page: Page, number: int, title: str) -> Axes:
    top = number * (_TITLE + _PLOT + _BELOW) + _TITLE
    box = page.box(MARGIN + _LEFT, top, WIDTH - 2 * MARGIN - _LEFT - _LEGEND, _PLOT)
    axes = page.figure.add_axes(box)
    axes.set_title(title, loc="left", size=8.5, weight="bold")
    axes.set_xlabel("Tilt (°). A dot marks the best.")
    axes.set_ylabel("kWh/m² per day")
    axes.grid()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _draw(axes: Axes, curve: xr.DataArray, best: xr.Dataset, suffix: str, **style: object) -> None:
    (line,) = axes.plot(curve["tilt"], curve, linewidth=1.2)
    line.set(**style)
    peak = float(best[f"tilt{suffix}"]), float(best[f"poa{suffix}"])
    axes.plot(*peak, "o", markersize=3.5, color=line.get_color(), clip_on=False)
