"""Names and spot values on a map, each placed only where it fits."""

import textwrap
from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.shapes import Area, Site
from tiltmap.writers.figures.basemap import Basemap
from tiltmap.writers.figures.page import Page
from tiltmap.writers.figures.style import INK

_MOST_NAMES = 80
_SPOT_SPACING = 0.72


class Lettering:
    """Writes on one map. What is written first keeps its place. Lengths are in inches."""

    def __init__(self, page: Page, axes: Axes, basemap: Basemap, size: tuple[float, float]) -> None:
        self._page, self._axes, self._size = page, axes, size
        west, south, east, north = basemap.bounds
        self._origin = np.array([west, south])
        self._inches_a_degree = np.array(size) / (east - west, north - south)
        self._frame = shapely.box(0.02, 0.02, size[0] - 0.02, size[1] - 0.02)
        self._taken: list[BaseGeometry] = []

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
            reach = np.array(self._page.text_size(name, font)) / 2 + 0.06
            beside = point + reach * [(1, 0), (-1, 0), (0, 1), (0, -1)]
            self._write(name, beside, font, self._frame)

    def name_areas(self, areas: Iterable[Area], font: dict) -> None:
        """Name the largest areas, each where its name lies mostly inside it."""
        scale = self._inches_a_degree
        matrix = [scale[0], 0, 0, scale[1], *(-self._origin * scale)]
        for area in sorted(areas, key=lambda area: -area.geometry.area)[:_MOST_NAMES]:
            largest = max(shapely.get_parts(area.geometry), key=lambda part: part.area)
            shape = affine_transform(largest, matrix).simplify(0.01).buffer(0) & self._frame
            if shape.area < 0.02:
                continue
            spots, room = _inner_points(shape), shape.buffer(font["size"] / 120) & self._frame
            for text in dict.fromkeys([" ".join(area.name.split()), _in_two_lines(area.name)]):
                if self._write(text, spots, font, room):
                    break

    def spot_places(self) -> np.ndarray:
        """An even lattice of (lon, lat) at which to print values."""
        counts = np.maximum(np.array(self._size) // _SPOT_SPACING, 1)
        x, y = ((np.arange(n) + 0.5) / n * side for n, side in zip(counts, self._size, strict=True))
        return np.dstack(np.meshgrid(x, y)).reshape(-1, 2) / self._inches_a_degree + self._origin

    def write_value(self, text: str, lon: float, lat: float, colour: str) -> None:
        point = ((lon, lat) - self._origin) * self._inches_a_degree
        self._write(text, [point], {"size": 6.5}, self._frame, colour)

    def _write(
        self, text: str, spots: Iterable, font: dict, room: BaseGeometry, colour: str | None = None
    ) -> bool:
        """Write at the first free spot. Text of no stated colour is dark, with a white edge."""
        half = np.array(self._page.text_size(text, font)) / 2 + 0.01
        for spot in spots:
            box = shapely.box(*(spot - half), *(spot + half))
            if room.contains(box) and not shapely.intersects(box, self._taken).any():
                self._taken.append(box)
                edge = [withStroke(linewidth=font["size"] / 4, foreground="white", alpha=0.8)]
                self._axes.text(
                    *(spot / self._size), text, transform=self._axes.transAxes, zorder=5,
                    ha="center", va="center", color=colour or INK,
                    path_effects=[] if colour else edge, **font,
                )  # fmt: skip
                return True
        return False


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
