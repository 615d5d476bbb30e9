"""A place's light or yield against tilt: the year under each sky, then seasons and months."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.figures.charts import place_caption, set_heading, sides_label
from tiltmap.writers.figures.page import MARGIN, WIDTH, Page
from tiltmap.writers.figures.skyline import SKYLINE_HEIGHT, draw_skyline
from tiltmap.writers.figures.style import report_style
from tiltmap.writers.labels import (
    layer_label,
    month_names,
    primary_sky,
    season_labels,
    sky_label,
    unit_label,
)
from tiltmap.writers.language import _
from tiltmap.writers.limits import tilt_limits

# In inches.
_TITLE, _PLOT, _BELOW, _LEFT, _LEGEND = 0.3, 1.75, 0.42, 0.5, 1.95


@report_style()
def save_tilt_curves(
    path: Path,
    result: xr.Dataset,
    curves: xr.DataArray,
    name: str = "",
    horizon: xr.DataArray | None = None,
) -> None:
    """`result` has one cell, and `curves` is its (sky, period, tilt) from `search.curves`.

    With the radiation's `horizon`, the skyline is drawn above them.
    """
    cell, sky = result.isel(lat=0, lon=0), primary_sky(result)
    top, pitch = 0.0 if horizon is None else SKYLINE_HEIGHT, _TITLE + _PLOT + _BELOW
    page = Page(place_caption(result, name), top + 3 * pitch)
    if horizon is not None:
        draw_skyline(page, 0, result, horizon)
    under = layer_label("sky", sky)
    titles = (
        _("The year, under each sky"),
        _("Seasons: {sky}", sky=under),
        _("Months: {sky}", sky=under),
    )
    units = unit_label(curves.attrs.get("units", VARIABLES["poa"].units))
    year, seasons, months = (
        _panel(page, top + number * pitch, title, units) for number, title in enumerate(titles)
    )
    for each in map(str, cell["sky"].values):
        label = sky_label(each)
        curve = curves.sel(sky=each).isel(period=-1)
        _draw(year, curve, cell.sel(sky=each), "_annual", label=label, color=SKY_COLOURS[each])
    lead, lead_curves = cell.sel(sky=sky), curves.sel(sky=sky)
    labels = list(season_labels(result).values())
    for index, (label, shade) in enumerate(
        zip(labels, np.linspace(0, 0.9, len(labels)), strict=True)
    ):
        curve, best = lead_curves.isel(period=12 + index), lead.isel(season=index)
        _draw(seasons, curve, best, "_seasonal", label=label, color=colormaps["viridis"](shade))
    for index, label in enumerate(month_names(short=True)):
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
            label=label,
            **style,
        )
    limits = tilt_limits(result)
    for axes in (year, seasons, months):
        if limits[0] < 0:
            axes.set_xlabel(f"{axes.get_xlabel()} {sides_label(lead)}")
        if limits[0] < limits[1]:
            axes.set_xlim(*limits)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=1 + (len(axes.lines) > 16))
    page.save(path)


def _panel(page: Page, top: float, title: str, units: str) -> Axes:
    box = page.box(MARGIN + _LEFT, top + _TITLE, WIDTH - 2 * MARGIN - _LEFT - _LEGEND, _PLOT)
    axes = page.figure.add_axes(box)
    set_heading(axes, title)
    axes.set_xlabel(_("Tilt (°). A dot marks the best."))
    axes.set_ylabel(units)
    axes.grid()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _draw(axes: Axes, curve: xr.DataArray, best: xr.Dataset, suffix: str, **style: object) -> None:
    (line,) = axes.plot(curve["tilt"], curve, linewidth=1.2)
    line.set(**style)
    tilt = float(best[f"tilt{suffix}"])
    peak = tilt, np.interp(tilt, curve["tilt"], curve)
    axes.plot(*peak, "o", markersize=3.5, color=line.get_color(), clip_on=False)
