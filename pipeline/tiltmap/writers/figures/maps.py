"""A page of maps on one colour scale."""

from collections.abc import Callable, Mapping
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.image import AxesImage

from tiltmap.geography.grid import Grid
from tiltmap.writers.colours import Scale
from tiltmap.writers.figures.basemap import Basemap, Outlines
from tiltmap.writers.figures.lettering import Lettering
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page, text_size
from tiltmap.writers.figures.style import INK, MUTED, report_style
from tiltmap.writers.labels import unit_label
from tiltmap.writers.reduced import reduced

MAX_CELLS = 400_000
"""About what the largest map can show."""

# In inches.
_LABELS_LEFT, _LABELS_BELOW, _GAP, _PANEL_TITLE, _LEGEND = 0.36, 0.2, 0.09, 0.2, 0.58
_TALLEST = 7.0
_LETTERED_FROM = 2.6


class _Layout(NamedTuple):
    columns: int
    rows: int
    width: float
    height: float


@report_style()
def save_maps(
    path: Path,
    panels: Mapping[str, xr.DataArray],
    scale: Scale,
    caption: Caption,
    basemap: Basemap,
) -> None:
    """Draw a titled map of each (lat, lon) array. A lone map's title may be empty."""
    above = _PANEL_TITLE if any(panels) else 0.0
    layout = _arrange(len(panels), basemap.shape, above)
    size = (layout.width, layout.height)
    maps_height = layout.rows * (above + layout.height + _GAP) - _GAP + _LABELS_BELOW
    maps_width = layout.columns * (layout.width + _GAP) - _GAP
    left = (WIDTH + _LABELS_LEFT - maps_width) / 2
    page = Page(caption, maps_height + _LEGEND)
    colours, outlines = _colours(scale), basemap.outlines(layout.width)

    for number, (title, panel) in enumerate(panels.items()):
        row, column = divmod(number, layout.columns)
        top = row * (above + layout.height + _GAP) + above
        box = page.box(left + column * (layout.width + _GAP), top, *size)
        axes = page.figure.add_axes(box, projection=basemap.projection)
        basemap.frame(axes, size, column == 0, number + layout.columns >= len(panels))
        outlines.draw(axes, 0.25 + 0.05 * layout.width)
        shown = reduced(panel, MAX_CELLS).transpose("lat", "lon").compute()
        _paint(axes, shown, scale, colours, basemap, outlines)
        if title:
            _write_title(axes, title, _range(shown, scale), layout.width)
        lettering = Lettering(axes, basemap, size)
        _write_names(lettering, basemap, max(size))
        if max(size) >= _LETTERED_FROM:
            lettering.print_values(Grid.of(shown), _value_reader(shown, scale, colours))

    bar_width = min(max(maps_width, 4.4), 5.2)
    box = page.box(left + (maps_width - bar_width) / 2, maps_height + 0.1, bar_width, 0.12)
    if any(panel.notnull().any() for panel in panels.values()):
        _draw_legend(page.figure.add_axes(box), scale, colours, caption.legend)
    page.save(path)


def _arrange(count: int, shape: float, above: float) -> _Layout:
    """The rows and columns that give the largest maps, with full rows where nearly as good."""

    def layout(across: int) -> _Layout:
        rows = ceil(count / across)
        widest = (WIDTH - 2 * MARGIN - _LABELS_LEFT + _GAP) / across - _GAP
        width = min(widest, ((_TALLEST + _GAP) / rows - above - _GAP) * shape)
        return _Layout(across, rows, width, width / shape)

    options = [layout(across) for across in range(1, count + 1)]
    return max(options, key=lambda option: option.width / (1.3 if count % option.columns else 1))


def _colours(scale: Scale) -> ScalarMappable:
    palette = ListedColormap(scale.palette())
    return ScalarMappable(BoundaryNorm(scale.levels, palette.N), palette)


def _rgba(values: np.ndarray, scale: Scale, colours: ScalarMappable) -> np.ndarray:
    return colours.to_rgba(np.ma.masked_invalid(scale.place(values)), bytes=True)


def _paint(
    axes: GeoAxes,
    panel: xr.DataArray,
    scale: Scale,
    colours: ScalarMappable,
    basemap: Basemap,
    outlines: Outlines,
) -> None:
    if panel.isnull().all():
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
        place = {"ha": "center", "va": "center", "transform": axes.transAxes, "zorder": 6}
        axes.text(0.5, 0.5, "No result", color=MUTED, bbox=box, **place)
        return
    grid = Grid.of(panel)
    rows, columns = grid.rows, grid.columns
    extent = (columns.start - basemap.centre, columns.stop - basemap.centre, rows.start, rows.stop)
    image = AxesImage(axes, origin="lower", interpolation="nearest", zorder=1, extent=extent)
    image.set_data(_rgba(panel.values[np.ix_(rows.source, columns.source)], scale, colours))
    axes.add_image(image)
    if outlines.mask is not None:
        image.set_clip_path(outlines.mask, axes.transData)


def _write_title(axes: GeoAxes, title: str, span: str, width: float) -> None:
    """The title at the left and, where there is room, the range of the values at the right."""
    above = {"xytext": (0, 3.5), "xycoords": "axes fraction", "textcoords": "offset points"}
    needed = text_size(title, {"size": 8, "weight": "bold"})[0]
    axes.annotate(title, (0, 1), size=8 * min(1, 0.94 * width / needed), weight="bold", **above)
    if span and needed + text_size(span, {"size": 6.5})[0] + 0.05 < width:
        axes.annotate(span, (1, 1), size=6.5, color=MUTED, ha="right", **above)


def _write_names(lettering: Lettering, basemap: Basemap, side: float) -> None:
    size = 7.5 if side > 4.5 else 6
    lettering.mark_sites(basemap.sites, size - 0.5 if side >= _LETTERED_FROM else None)
    if side >= _LETTERED_FROM:
        lettering.name_areas(basemap.zones, {"size": size - 0.5})
        # Among its own zones, the name of the country in the title would be taken for one.
        titled = [area.name for area in basemap.country if basemap.zones]
        others = [area for area in basemap.countries if area.name not in titled]
        lettering.name_areas(others, {"size": size})


def _value_reader(
    panel: xr.DataArray, scale: Scale, colours: ScalarMappable
) -> Callable[[float, float], tuple[str, str] | None]:
    """From (lon, lat) to the value of the cell there, and a colour that shows against it."""
    grid, values = Grid.of(panel), np.pad(panel.values, 1, constant_values=np.nan)

    def describe(lon: float, lat: float) -> tuple[str, str] | None:
        value = values[np.searchsorted(grid.lat_edges, lat), np.searchsorted(grid.lon_edges, lon)]
        if np.isnan(value):
            return None
        brightness = _rgba(np.array([value]), scale, colours)[0, :3] @ (0.3, 0.59, 0.11)
        return _number(value, scale) + _symbol(panel), INK if brightness > 135 else "white"

    return describe


def _number(value: float, scale: Scale) -> str:
    decimals = 0 if scale.high - scale.low >= 10 else 1 if scale.high > 10 else 2
    return f"{value:z.{decimals}f}".replace("-", "−")


def _symbol(panel: xr.DataArray) -> str:
    """The unit, if it is short enough to follow every number."""
    unit = unit_label(panel.attrs.get("units", ""))
    return unit if len(unit) == 1 else ""


def _range(panel: xr.DataArray, scale: Scale) -> str:
    if panel.isnull().all() or scale.compass:
        return ""
    ends = dict.fromkeys(_number(float(end), scale) for end in (panel.min(), panel.max()))
    return " to ".join(ends) + _symbol(panel)


def _draw_legend(axes: GeoAxes, scale: Scale, colours: ScalarMappable, label: str) -> None:
    extend = "max" if scale.open_top else "neither"
    bar = axes.figure.colorbar(colours, cax=axes, orientation="horizontal", extend=extend)
    bar.set_ticks(scale.levels, labels=[scale.label(level) for level in scale.levels], size=7)
    bar.minorticks_off()
    bar.set_label(label, labelpad=3)
