"""A page of maps on one colour scale."""

from collections.abc import Mapping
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
from tiltmap.writers.figures.page import MARGIN, WIDTH, Caption, Page
from tiltmap.writers.figures.style import INK, MUTED, report_style
from tiltmap.writers.labels import unit_label
from tiltmap.writers.reduced import reduced

MAX_CELLS = 400_000
"""About what the largest map can show."""

# In inches.
_LABELS_LEFT, _LABELS_BELOW, _GAP, _PANEL_TITLE, _LEGEND = 0.36, 0.2, 0.09, 0.2, 0.58
_TALLEST = 7.4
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
        _write_title(page, axes, title, layout.width)
        lettering = Lettering(page, axes, basemap, size)
        _write_names(lettering, basemap, max(size))
        if max(size) >= _LETTERED_FROM:
            _write_values(lettering, shown, scale, colours, basemap)

    bar_width = min(max(maps_width, 4.4), 5.2)
    box = page.box(left + (maps_width - bar_width) / 2, maps_height + 0.1, bar_width, 0.12)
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


def _write_title(page: Page, axes: GeoAxes, title: str, width: float) -> None:
    if not title:
        return
    font = {"size": 8.5, "weight": "bold"}
    font["size"] = min(8.5, 8.5 * width / page.text_size(title, font)[0])
    axes.annotate(
        title, (0, 1), (0, 3.5), xycoords="axes fraction", textcoords="offset points", **font
    )


def _write_names(lettering: Lettering, basemap: Basemap, side: float) -> None:
    size = 7.5 if side > 4.5 else 6
    lettering.mark_sites(basemap.sites, size - 0.5 if side >= _LETTERED_FROM else None)
    if side >= _LETTERED_FROM:
        lettering.name_areas(basemap.zones, {"size": size - 0.5, "style": "italic"})
        lettering.name_areas(basemap.countries, {"size": size})


def _write_values(
    lettering: Lettering,
    panel: xr.DataArray,
    scale: Scale,
    colours: ScalarMappable,
    basemap: Basemap,
) -> None:
    """Print the values of cells spread over the map, which spares matching colours by eye."""
    grid, lon, lat = Grid.of(panel), *lettering.spot_places().T
    rows, columns = np.searchsorted(grid.lat_edges, lat), np.searchsorted(grid.lon_edges, lon)
    inside = (rows > 0) & (rows <= len(grid.lat)) & (columns > 0) & (columns <= len(grid.lon))
    unit = unit_label(panel.attrs.get("units", ""))
    decimals = 0 if scale.high - scale.low >= 10 else 1 if unit == "°" or scale.high > 2 else 2
    for row, column in np.unique(np.column_stack([rows, columns])[inside] - 1, axis=0):
        value, x, y = panel.values[row, column], grid.lon[column], grid.lat[row]
        if np.isnan(value) or not basemap.shows(x, y):
            continue
        brightness = _rgba(np.array([value]), scale, colours)[0, :3] @ (0.3, 0.59, 0.11)
        text = f"{value:z.{decimals}f}".replace("-", "−") + (unit if len(unit) == 1 else "")
        lettering.write_value(text, x, y, INK if brightness > 135 else "white")


def _draw_legend(axes: GeoAxes, scale: Scale, colours: ScalarMappable, label: str) -> None:
    extend = "max" if scale.open_top else "neither"
    bar = axes.figure.colorbar(colours, cax=axes, orientation="horizontal", extend=extend)
    bar.set_ticks(scale.levels, labels=[scale.label(level) for level in scale.levels], size=7)
    bar.minorticks_off()
    bar.set_label(label, labelpad=3)
