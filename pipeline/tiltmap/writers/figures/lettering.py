"""Names and spot values on a map, each placed only where it fits."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.grid import Grid
from tiltmap.geography.shapes import Area, Site
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.page import text_size
from tiltmap.writers.figures.style import INK

_MOST_NAMES = 80
_SPOT_SPACING = 0.72
_STEPS_ASIDE = 0.15 * np.array([(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0)])


class Lettering:
    """Writes on one map. What is written first keeps its place. Lengths are in inches."""

    def __init__(self, axes: Axes, basemap: Basemap, size: tuple[float, float]) -> None:
        self._axes, self._size = axes, size
        west, south, east, north = basemap.bounds
        self._origin = np.array([west, south])
        self._inches_a_degree = np.array(size) / (east - west, north - south)
        self._frame = shapely.box(0.02, 0.02, size[0] - 0.02, size[1] - 0.02)
        self._taken: list[BaseGeometry] = []
        self._basemap = basemap

    def mark_sites(self, sites: tuple[Site, ...], font_size: float | None) -> None:
        """A dot for each site, and its name beside it unless `font_size` is None."""
        if not sites:
            return
        points = ([(site.lon, site.lat) for site in sites] - self._origin) * self._inches_a_degree
        dot = 4 if font_size and len(sites) <= _MOST_NAMES else 2
        self._axes.plot(
            *(points / self._size).T, "o", ms=dot, mfc=INK, mec="white", mew=dot / 7, zorder=4,
            transform=self._axes.transAxes,
        )  # fmt: skip
        if font_size is None or len(sites) > _MOST_NAMES:
            return
        self._taken += list(shapely.buffer(shapely.points(points), 0.03))
        font = {"size": font_size, "weight": "bold"}
        for site, point in zip(sites, points, strict=True):
            name = textwrap.shorten(site.name, 40, placeholder="…")
            reach = np.array(text_size(name, font)) / 2 + 0.06
            beside = point + reach * [(1, 0), (-1, 0), (0, 1), (0, -1)]
            self._write(name, beside, font)

    def name_areas(self, areas: Iterable[Area], font: dict) -> None:
        """Name the largest areas, each where its name lies mostly inside it."""
        for area in sorted(areas, key=lambda area: -area.geometry.area)[:_MOST_NAMES]:
            largest = max(shapely.get_parts(area.geometry), key=lambda part: part.area)
            shape = self._on_page(largest).buffer(0) & self._frame
            if shape.area < 0.02:
                continue
            spots = _inner_points(shape)
            for text in dict.fromkeys([" ".join(area.name.split()), _in_two_lines(area.name)]):
                if self._write(text, spots, font, partial(_lies_in, shape)):
                    break

    def print_values(
        self, grid: Grid, describe: Callable[[float, float], tuple[str, str] | None]
    ) -> None:
        """Print values on an even lattice, stepping aside from names, borders and coasts.

        `describe(lon, lat)` gives the text and its colour, or None where there is no value.
        """
        basemap = self._basemap
        outlines = np.array([area.geometry for area in basemap.countries + basemap.zones], object)
        borders = shapely.STRtree(shapely.boundary(self._on_page(outlines)))
        mask = [area.geometry for area in basemap.mask]

        def is_clear(box: BaseGeometry) -> bool:
            return not borders.query(box, "intersects").size

        x, y = (
            _nodes((centres - self._origin[axis]) * self._inches_a_degree[axis], self._size[axis])
            for axis, centres in enumerate((grid.lon, grid.lat))
        )
        for node in np.dstack(np.meshgrid(x, y)).reshape(-1, 2):
            for spot in node + _STEPS_ASIDE:
                lon, lat = spot / self._inches_a_degree + self._origin
                shown = not mask or shapely.contains_xy(mask, lon, lat).any()
                value = describe(lon, lat) if shown else None
                if value and self._write(value[0], [spot], {"size": 6.5}, is_clear, value[1]):
                    break

    def _on_page(self, shapes: Any) -> Any:
        """A geometry, or an array of them, in inches from the lower left corner of the map."""
        moved = shapely.transform(shapes, lambda xy: (xy - self._origin) * self._inches_a_degree)
        return shapely.simplify(moved, 0.01, preserve_topology=False)

    def _write(
        self,
        text: str,
        spots: Iterable,
        font: dict,
        fits: Callable[[BaseGeometry], bool] = lambda box: True,
        colour: str | None = None,
    ) -> bool:
        """Write at the first free spot. Text of no stated colour is dark, with a white edge."""
        half = np.array(text_size(text, font)) / 2 + 0.01
        for spot in spots:
            box = shapely.box(*(spot - half), *(spot + half))
            free = self._frame.contains(box) and not shapely.intersects(box, self._taken).any()
            if free and fits(box):
                # A value close to a name would be read as that of the whole country.
                self._taken.append(box.buffer(0.07 if colour is None else 0.01))
                edge = [withStroke(linewidth=font["size"] / 4, foreground="white", alpha=0.8)]
                x, y = spot / self._size
                self._axes.text(
                    x, y, text, transform=self._axes.transAxes, zorder=5,
                    ha="center", va="center", color=colour or INK,
                    path_effects=[] if colour else edge, **font,
                )  # fmt: skip
                return True
        return False


def _nodes(centres: np.ndarray, side: float) -> np.ndarray:
    """Where values go along one side: in the middle of cells, if those are large enough to see."""
    if len(centres) == 1:
        return centres
    if (cell := np.diff(centres).mean()) >= _SPOT_SPACING / 3:
        return centres[:: max(1, round(_SPOT_SPACING / cell))]
    count = max(side // _SPOT_SPACING, 1)
    return (np.arange(count) + 0.5) / count * side


def _lies_in(shape: BaseGeometry, box: BaseGeometry) -> bool:
    """A name that spilt further would seem to belong to a neighbour."""
    return (box & shape).area >= 0.75 * box.area


def _inner_points(shape: BaseGeometry) -> np.ndarray:
    """Points of a shape, those deepest inside and nearest its middle first."""
    left, bottom, right, top = shape.bounds
    x, y = np.meshgrid(np.linspace(left, right, 17), np.linspace(bottom, top, 17))
    inside = shapely.contains_xy(shape, x, y)
    points = shapely.points(x[inside], y[inside])
    merit = shapely.distance(points, shape.boundary) - shapely.distance(points, shape.centroid) / 4
    return shapely.get_coordinates(points[np.argsort(-merit)[:30]])


def _in_two_lines(name: str) -> str:
    return "\n".join(textwrap.wrap(name, len(name) * 2 // 3 + 1, break_long_words=False))
