"""A view at one size on the page: from degrees to inches, and back."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from matplotlib.path import Path
from matplotlib.transforms import Bbox, BboxTransform
from numpy.typing import ArrayLike, NDArray

from tiltmap.writers.crs import Points
from tiltmap.writers.figures.view import View

_DETAIL = 0.003
"""Inches by which an outline may be simplified."""


@dataclass(frozen=True)
class Frame:
    """Positions are in inches from the map's top left corner."""

    view: View
    width: float
    height: float

    @property
    def size(self) -> tuple[float, float]:
        return self.width, self.height

    @property
    def side(self) -> float:
        """Of a square that can carry as much: one as large, or larger for a long strip."""
        return max(float(np.sqrt(self.width * self.height)), max(self.size) / 1.6)

    @cached_property
    def _to_page(self) -> BboxTransform:
        page = Bbox.from_extents(0, self.height, self.width, 0)
        return BboxTransform(Bbox.from_extents(*self.view.extent), page)

    @cached_property
    def outline(self) -> shapely.Geometry:
        return shapely.transform(self.view.outline, self._to_page.transform)

    def points(self, lon: ArrayLike, lat: ArrayLike) -> Points:
        """(..., xy) for longitudes and latitudes."""
        projected = self.view.points(lon, lat)
        return self._to_page.transform(projected.reshape(-1, 2)).reshape(projected.shape)

    def degrees(self, points: Points) -> tuple[Points, Points]:
        """The longitudes and latitudes of points (..., xy)."""
        projected = self._to_page.inverted().transform(points.reshape(-1, 2))
        return self.view.degrees(projected.reshape(points.shape))

    def samples(self, apart: float) -> tuple[Points, Points]:
        """The x and the y of a lattice from edge to edge."""
        x, y = (np.linspace(0, side, max(round(side / apart), 1) + 1) for side in self.size)
        return x, y

    def look_up(self, sampled: NDArray[np.bool_], points: Points) -> NDArray[np.bool_]:
        """What the nearest of a lattice of `samples` holds, for points (..., xy)."""
        last = np.subtract(sampled.shape[::-1], 1)
        index = np.minimum(np.maximum(points * (last / self.size) + 0.5, 0), last).astype(int)
        return sampled[index[..., 1], index[..., 0]]

    def on_page(self, shapes: Any, detail: float = _DETAIL) -> Any:
        """A geometry, or an array of them, in inches and with no more detail than shows."""
        moved = shapely.transform(self.view.project(shapes), self._to_page.transform)
        return shapely.simplify(moved, detail, preserve_topology=False)

    def area(self, shape: shapely.Geometry) -> shapely.Geometry:
        """Polygons on the page, fit to be joined to others or cut from them."""
        return joined(self.on_page(shapely.get_parts(shape)))

    def lines(self, shapes: Any) -> Path:
        return _path_of(shapely.get_parts(self.on_page(shapely.get_parts(shapes))))


@lru_cache(maxsize=8)
def degrees_sampled(frame: Frame, apart: float) -> tuple[Points, Points]:
    """The longitude and latitude at each of a frame's `samples`, in rows from the top."""
    return frame.degrees(np.dstack(np.meshgrid(*frame.samples(apart))))


def joined(polygons: Any) -> shapely.Geometry:
    """As one valid shape."""
    parts = shapely.get_parts(polygons)
    whole = shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()
    return shapely.make_valid(whole, method="structure", keep_collapsed=False)


def area_path(shapes: Any, least: float = 0.0) -> Path:
    """Polygons on the page, less those under `least` square inches."""
    parts = shapely.get_parts(shapes)
    parts = parts[shapely.area(parts) > least]
    # Matplotlib leaves a hole empty only if it runs against its outer ring.
    return _path_of(shapely.get_rings(shapely.orient_polygons(parts)))


def _path_of(lines: Any) -> Path:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return Path(points, np.where(np.diff(line, prepend=-1), Path.MOVETO, Path.LINETO))
