"""`plot`: one map of a result, on cartopy's axes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from cartopy.mpl.ticker import LatitudeLocator, LongitudeLocator
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.transforms import TransformedPath
from shapely import affinity

from tiltmap.errors import InputError
from tiltmap.geography.countries import clip
from tiltmap.grid import Grid
from tiltmap.settings.base import did_you_mean
from tiltmap.vocabulary import DESIGN_SKY, VARIABLES
from tiltmap.writers.figures.backdrop import backdrop_of
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.drawing import Drawing, Pen
from tiltmap.writers.figures.legend import Legend
from tiltmap.writers.figures.panel import Panel, draw_panel, printed_palette
from tiltmap.writers.figures.sheets import MapSeries
from tiltmap.writers.figures.style import INK, MUTED, bundled_font
from tiltmap.writers.figures.text import Font
from tiltmap.writers.figures.view import View
from tiltmap.writers.figures.writer import drawable, shade_of
from tiltmap.writers.file_names import without_folders
from tiltmap.writers.layers import BY_CELL, check_layer

_FOR_CAPTIONS = ("tilt", "azimuth", "elevation")
_FOR_TOTALS = ("usable_share", "excluded_share", "capacity", "generation", "pv_yield_annual")
_SUBTITLE, _NOTES = Font(7), Font(5.5)


def plot(
    result: xr.Dataset,
    variable: str = "tilt_annual",
    *,
    sky: str = DESIGN_SKY,
    month: int | None = None,
    ax: GeoAxes | None = None,
) -> GeoAxes:
    """Draw one map of a result, as `write` prints it, with its title, colour bar and credit.

    Args:
        result: What `optimize` returns, a selection of it, or a `tiltmap.nc` opened with xarray.
        variable: Select a `season` or a number of `adjustments` from the result first, if it has
            them.
        sky: The sky to show, for a variable that depends on it.
        month: 1 to 12, for a variable that has months.
        ax: Cartopy axes in any projection. They are set to the result's extent, unless they have
            been given one. Default: a new pyplot figure, in a projection that suits the extent.

    Returns:
        The axes.

    Raises:
        InputError: If the result has no such map.
    """
    if ax is not None and not isinstance(ax, GeoAxes):
        raise InputError("ax has no projection. Make it with plt.axes(projection=ccrs.Mercator()).")
    chosen = _chosen(result, variable, sky, month)
    basemap = Basemap.of(chosen)
    whole = without_folders(chosen)
    whole = whole.compute() if variable in BY_CELL else whole
    chosen = drawable(whole, basemap).compute()
    sheet = MapSeries(chosen, basemap, whole).plain(variable)
    (panel,), caption = sheet.panels, sheet.caption
    if ax is None:
        import matplotlib.pyplot as plt

        width, height = (
            6.5 * min(basemap.aspect_ratio, 1.4),
            6.5 * min(1.4 / basemap.aspect_ratio, 1),
        )
        figure = plt.figure(figsize=(max(width, 4) + 1.6, height + 1.2), layout="constrained")
        ax = figure.add_subplot(projection=basemap.view.projection)
    if ax.get_autoscale_on():
        _show_all(ax, basemap)
    ax.add_artist(Drawing([_MapOnAxes(ax, panel, basemap, shade_of(chosen))])).set_zorder(0.5)
    ax.gridlines(
        draw_labels=["left", "bottom"],
        xlocs=LongitudeLocator(6),
        ylocs=LatitudeLocator(6),
        x_inline=False,
        y_inline=False,
        rotate_labels=False,
        **{f"{axis}label_style": {"size": 7, "color": MUTED} for axis in "xy"},
        **{"color": INK, "linewidth": 0.25, "alpha": 0.13},
    )
    _add_colour_bar(ax, sheet.legends[0])
    title = ", ".join(filter(None, [caption.title, panel.title]))
    _add_words(ax, title, caption.subtitle, " ".join(caption.notes))
    return ax


def _chosen(result: xr.Dataset, variable: str, sky: str, month: int | None) -> xr.Dataset:
    """The variable and those that its caption tells of, with one value along each dimension."""
    if variable not in VARIABLES:
        raise InputError(f"There is no variable '{variable}'.{did_you_mean(variable, VARIABLES)}")
    check_layer(result, variable, "`variable`")
    if not {"lat", "lon"} <= set(result.dims) or not Grid.of(result).is_map:
        raise InputError("The result is for single places, and has no map. `write` charts them.")
    dims = VARIABLES[variable].dims
    if month is not None and "month" not in dims:
        raise InputError(f"{variable} has no months. Leave `month` out.")
    names = [variable, *(name for name in VARIABLES if name.startswith(_FOR_CAPTIONS))]
    if variable in BY_CELL and variable != "worst_month":
        names += ["selected_share", *_FOR_TOTALS]
        if not set(_FOR_TOTALS) <= set(result):
            raise InputError(f"The map of {variable} tells totals. Keep {', '.join(_FOR_TOTALS)}.")
    chosen = result[[name for name in dict.fromkeys(names) if name in result]].sortby(
        ["lat", "lon"]
    )
    if "sky" not in chosen.coords:
        chosen = chosen.assign_coords(sky=[sky])
    for dim in dict.fromkeys(("sky", *dims)):
        if dim not in chosen.dims:  # A selection has dropped it.
            having = [str(name) for name in chosen if dim in VARIABLES[str(name)].dims]
            restored = chosen[having].assign_coords({dim: chosen[dim]}).expand_dims(dim)
            chosen = chosen.drop_vars([dim, *having]).merge(restored, compat="override")
        held = chosen[dim].values.tolist()
        wanted = {"sky": sky, "month": month}.get(dim) if dim in dims else held[-1]
        if wanted is None and len(held) == 1:
            continue
        if wanted not in held:
            how = f"{dim}=" if dim in ("sky", "month") else f"result.sel({dim}=...), with "
            raise InputError(f"Choose one map of {variable}: {how}one of {held}.")
        chosen = chosen.sel({dim: [wanted]})
    return chosen


def _show_all(ax: GeoAxes, basemap: Basemap) -> None:
    """Fit the axes round a map, as far as their projection reaches."""
    (left, right), (bottom, top) = ax.projection.x_limits, ax.projection.y_limits
    shape = basemap.view.outline
    if ax.projection != basemap.view.projection:
        world = View.of_rectangle(ax.projection, (left, bottom, right, top))
        region = basemap.country_shape if basemap.country else shapely.box(*basemap.bounds)
        shape = shapely.make_valid(world.project(clip(region, world.bounds)))
        shape = affinity.scale(shape.envelope, *[1.08 if basemap.country else 1] * 2)
    if not (shape := shape & ax.projection.domain.envelope).is_empty:
        left, bottom, right, top = shape.bounds
    ax.set(xlim=(left, right), ylim=(bottom, top))


@dataclass(frozen=True)
class _MapOnAxes:
    """Laid out when it is drawn, for the size and the extent that the axes then have."""

    ax: GeoAxes
    panel: Panel
    basemap: Basemap
    shade: xr.DataArray | None

    def draw(self, pen: Pen) -> None:
        basemap = _seen(self.basemap, self.ax.projection, tuple(self.ax.viewLim.extents))
        backdrop = backdrop_of(basemap, tuple(self.ax.bbox.size / pen.dots))
        edge = TransformedPath(self.ax.patch.get_path(), self.ax.patch.get_transform())
        with bundled_font():
            draw_panel(self.panel, backdrop, self.shade).draw(pen._replace(clip_path=edge))


@lru_cache(maxsize=8)
def _seen(basemap: Basemap, projection: Any, rectangle: tuple[float, ...]) -> Basemap:
    view = View.of_rectangle(projection, rectangle)
    return replace(basemap, view=replace(view, outline=view.outline & projection.domain))


def _add_colour_bar(ax: GeoAxes, legend: Legend) -> None:
    scale, palette = legend.scale, printed_palette(legend.scale)
    colours = ScalarMappable(BoundaryNorm(scale.levels, len(palette)), ListedColormap(palette))
    extend = ("neither", "min", "max", "both")[scale.open_bottom + 2 * scale.open_top]
    ax.apply_aspect()
    shrink = 0.8 * ax.get_position().height / ax.get_position(original=True).height
    bar = ax.figure.colorbar(colours, ax=ax, extend=extend, shrink=shrink, fraction=0.06, pad=0.03)
    ticks = legend.ticks(-(-len(palette) // 12))
    bar.set_ticks(
        np.interp(list(ticks), range(len(scale.levels)), scale.levels).tolist(),
        labels=list(ticks.values()),
        size=7,
    )
    bar.set_label(legend.title, size=7.5)
    bar.minorticks_off()


def _add_words(ax: GeoAxes, title: str, above: str, below: str) -> None:
    ax.apply_aspect()
    width = max(ax.bbox.width / ax.figure.dpi, 2.5)
    lines = _SUBTITLE.wrapped(above, 0.85 * width)
    plain: dict[str, Any] = {"textcoords": "offset points", "parse_math": False}
    plain["xycoords"] = "axes fraction"
    ax.annotate("\n".join(lines), (0, 1), (0, 4), va="bottom", size=_SUBTITLE.size, **plain)
    notes = "\n".join(_NOTES.wrapped(below, 0.85 * width))
    ax.annotate(notes, (0, 0), (0, -17), va="top", size=_NOTES.size, color=MUTED, **plain)
    pad = 8 + 1.25 * _SUBTITLE.size * len(lines)
    ax.set_title(title, y=1, pad=pad, size=10, weight="bold", parse_math=False, x=0, ha="left")
