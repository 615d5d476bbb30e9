"""A grid's cells as they lie on a map, in any projection.

Values are looked up from points of the page, and never moved onto it, so seams and poles need no
care of their own.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from rasterio.features import shapes
from rasterio.transform import Affine
from scipy import ndimage
from shapely.affinity import translate

from tiltmap.grid import TURNS, Grid, longitude_near
from tiltmap.writers.crs import Points
from tiltmap.writers.figures.frame import Frame, degrees_sampled

SAMPLE = 0.016
"""Inches between the points from which lines are traced."""


def even_cells(data: xr.DataArray) -> NDArray:
    """The values on equal cells, (row from the south, column)."""
    grid = Grid.of(data)
    return data.variable.transpose("lat", "lon").values[
        np.ix_(grid.rows.source, grid.columns.source)
    ]


@dataclass(frozen=True)
class PageCells:
    """Finds the `even_cells` of a grid from the page."""

    frame: Frame
    corner: tuple[float, float]
    """South and west."""
    step: tuple[float, float]
    shape: tuple[int, int]

    @classmethod
    def of(cls, data: xr.DataArray, frame: Frame) -> "PageCells":
        grid = Grid.of(data)
        rows, columns = grid.rows, grid.columns
        shape = len(rows.source), len(columns.source)
        return _shared(cls(frame, (rows.start, columns.start), (rows.step, columns.step), shape))

    def positions(self, lon: ArrayLike, lat: ArrayLike) -> Points:
        """(row or column, ...) in cells from the south-west corner."""
        (south, west), (height, width) = self.corner, self.step
        lon = longitude_near(np.asarray(lon, float), west + width * self.shape[1] / 2)
        return np.array([np.subtract(lat, south) / height, (lon - west) / width])

    def sampled(self, apart: float) -> Points:
        """The `positions` of the frame's samples. Those off the globe take their neighbour's."""
        found = self.positions(*degrees_sampled(self.frame, apart))
        return np.array([gaps_filled(axis) for axis in found])

    @cached_property
    def samples(self) -> Points:
        return self.sampled(SAMPLE)

    @cached_property
    def cell_size(self) -> Points:
        """The usual height and width of a cell, in inches."""
        steps = [np.median(np.hypot(*np.gradient(axis))) for axis in self.samples]
        return SAMPLE / np.maximum(steps, 1e-6)

    def pick(self, values: NDArray, positions: Points) -> NDArray[np.floating]:
        """The values of the cells at `positions`, and NaN where there is none."""
        row, column = np.floor(np.nan_to_num(positions, nan=-1)).astype(int)
        rows, columns = self.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, values[row % rows, column % columns], np.nan)

    def middles(self, points: Points) -> Points:
        """For points (..., xy), the middles of their cells."""
        row, column = np.floor(self.positions(*self.frame.degrees(points))) + 0.5
        (south, west), (height, width) = self.corner, self.step
        return self.frame.points(west + column * width, south + row * height)

    def area(self, chosen: NDArray[np.bool_]) -> NDArray[np.object_]:
        """The chosen cells that are on the map, as polygons that are fit only to be drawn."""
        return _area(self, np.ascontiguousarray(chosen, bool).tobytes())


@lru_cache(maxsize=8)
def _shared(cells: PageCells) -> PageCells:
    """The first of those that are equal, with what it has worked out."""
    return cells


@lru_cache(maxsize=16)
def _area(cells: PageCells, chosen: bytes) -> NDArray[np.object_]:
    mask = np.frombuffer(chosen, np.uint8).reshape(cells.shape)
    (south, west), (height, width), frame = cells.corner, cells.step, cells.frame
    found = shapes(mask.copy(), mask > 0, transform=Affine(width, 0, west, 0, height, south))
    area = shapely.MultiPolygon([shapely.geometry.shape(polygon) for polygon, _value in found])
    turned = [translate(area, turn) for turn in TURNS]
    return frame.on_page(shapely.get_parts(shapely.clip_by_rect(turned, *frame.view.bounds)))


def gaps_filled(values: NDArray[np.floating]) -> NDArray[np.floating]:
    """Gaps take their nearest value."""
    gaps = ~np.isfinite(values)
    if not gaps.any():
        return values
    nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return values[tuple(nearest)]
