"""Ground that is told pixel by pixel: a raster's classes, and a DEM's slope."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.grid import TURNS, Box, Degrees, longitude_near
from tiltmap.potential.shapes import misses
from tiltmap.settings.potential import Exclusion
from tiltmap.sources.files import File, explained
from tiltmap.sources.terrain.dem import Dem, metres_a_degree

Mask = NDArray[np.bool_]

_OPENING = threading.Lock()
"""rioxarray and rasterio swap the filter of warnings as they work, so threads must take turns."""
DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".vrt": "VRT", ".asc": "AAIGrid", ".img": "HFA"}
"""Left to choose, GDAL would follow a file that names a web service."""
WINDOW = 2048
"""Pixels a side that are read at once. A raster's buffer may be as many."""
_WORLD = -180, -90, 180, 90


class Pixels(NamedTuple):
    """Equal pixels of latitude and longitude. Rows count from the south."""

    south: float
    west: float
    height: float
    width: float
    rows: int
    columns: int

    @classmethod
    def over(cls, box: Box, rows: int, columns: int) -> Self:
        height, width = (box.north - box.south) / rows, (box.east - box.west) / columns
        return cls(box.south, box.west, height, width, rows, columns)

    @property
    def lat(self) -> Degrees:
        return self.south + (np.arange(self.rows) + 0.5) * self.height

    @property
    def lon(self) -> Degrees:
        return self.west + (np.arange(self.columns) + 0.5) * self.width

    @property
    def transform(self) -> Affine:
        return Affine(self.width, 0, self.west, 0, self.height, self.south)

    @property
    def bounds(self) -> Box:
        return Box(self.west, self.south, *self.transform @ (self.columns, self.rows))

    def around(self, box: Box) -> tuple[tuple[slice, slice], "Pixels"]:
        """The rows and columns that a box meets, and those as Pixels."""
        x, y = ~self.transform @ np.array([box[::2], box[1::2]])
        rows, columns = (
            slice(max(int(first) - 1, 0), min(int(last) + 1, size))
            for (first, last), size in ((y, self.rows), (x, self.columns))
        )
        size = rows.stop - rows.start, columns.stop - columns.start
        return (rows, columns), self.part(rows.start, columns.start, *size)

    def part(self, row: int, column: int, rows: int, columns: int) -> "Pixels":
        south, west = self.south + row * self.height, self.west + column * self.width
        return Pixels(south, west, self.height, self.width, rows, columns)

    def windows(self) -> Iterator["Pixels"]:
        for row, column in product(range(0, self.rows, WINDOW), range(0, self.columns, WINDOW)):
            size = min(WINDOW, self.rows - row), min(WINDOW, self.columns - column)
            yield self.part(row, column, *size)


class Masks(Protocol):
    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def pixel(self) -> tuple[float, float]:
        """Its own height and width, in degrees."""

    def read(self, pixels: Pixels) -> list[Mask]:
        """For each name, the pixels that cannot be used."""


@dataclass(frozen=True)
class Classes:
    names: tuple[str, ...]
    pixel: tuple[float, float]
    file: File
    exclusion: Exclusion

    @classmethod
    def open(cls, exclusion: Exclusion, file: File, name: str, box: Box) -> Self:
        with _opened(file) as raster:
            if not raster.crs or not (raster.crs.is_geographic or raster.crs.is_projected):
                raise InputError(f"{file.name} names no coordinate system. Set its CRS in a GIS.")
            if sum(kind.name != "alpha" for kind in raster.colorinterp) > 1:
                raise InputError(f"{file.name} has several bands. Give --exclude one of classes.")
            edges = transform_bounds(raster.crs, "EPSG:4326", *raster.bounds)
            # The corners of a map of the world, as in Mollweide's projection, are off the Earth.
            corner = Transformer.from_crs(raster.crs, 4326).transform(*raster.bounds[:2])
            west, south, east, north = edges if np.isfinite([*edges, *corner]).all() else _WORLD
            own = Box.of((west, min(south, north), east, max(south, north)))
            width, height = raster.res
            if raster.crs.is_projected:
                metres = raster.crs.linear_units_factor[1] * min(width, height)
                middle = np.array([box.south + box.north]) / 2
                height, width = (metres / float(one[0]) for one in metres_a_degree(middle))
        opened = cls((name,), (height, width), file, exclusion)
        opened._check(own, box)
        return opened

    def _check(self, own: Box, box: Box) -> None:
        """It reads on until it meets one of the classes, which is mostly at once."""
        south, north, name = max(own.south, box.south), min(own.north, box.north), self.file.name
        sides = [(max(own.west + t, box.west), min(own.east + t, box.east)) for t in TURNS]
        shared = [Box(west, south, east, north) for west, east in sides if west < east]
        if south >= north or not shared:
            raise misses(name, own, box)
        wanted, seen = self.exclusion.values, set[float]()
        for values in self._values_in(shared):
            seen.update(np.unique(values[np.isfinite(values)])[:1000].tolist())
            if seen.intersection(wanted) or (not wanted and seen - {0}):
                break
        listed = ", ".join(f"{value:g}" for value in sorted(seen)[:20]) or "none"
        if wanted and not seen.intersection(wanted):
            asked = ", ".join(f"{value:g}" for value in wanted)
            raise InputError(
                f"{name} has none of the values {asked} in the region. It has {listed}."
            )
        if not wanted and len(seen - {0}) > 1:
            raise InputError(
                f"{name} has several classes, such as {listed}. List those that cannot be used: "
                "under [[exclude]] in a config, as values = [10, 40]."
            )
        covered = sum(part.east - part.west for part in shared) * (north - south)
        if wanted and covered < 0.5 * (box.east - box.west) * (box.north - box.south):
            message = f"{name} covers under half of the map, and excludes nothing elsewhere."
            warnings.warn(message, TiltmapWarning, stacklevel=2)

    def _values_in(self, boxes: list[Box]) -> Iterator[np.ndarray]:
        height, width = self.pixel
        for west, south, east, north in boxes:
            size = math.ceil((north - south) / height), math.ceil((east - west) / width)
            for pixels in Pixels.over(Box(west, south, east, north), *size).windows():
                yield self._values(pixels)

    def _values(self, pixels: Pixels) -> NDArray[np.float32]:
        """At the pixels' centres, with NaN where it has none."""
        import rioxarray

        values = np.full((pixels.rows, pixels.columns), np.nan, np.float32)
        with _opened(self.file) as raster:
            nodata = None if raster.nodata in self.exclusion.values else raster.nodata
            west, east = pixels.lon[[0, -1]]
            turns = [
                t for t in TURNS if west + t < raster.bounds[2] and east + t > raster.bounds[0]
            ]
            for turn in turns if raster.crs.is_geographic else [0]:
                view = WarpedVRT(
                    raster,
                    crs="EPSG:4326",
                    transform=Affine.translation(turn, 0) @ pixels.transform,
                    height=pixels.rows,
                    width=pixels.columns,
                    src_nodata=nodata,
                    nodata=np.nan,
                    dtype="float32",
                )
                with view, _OPENING:
                    window: Any = rioxarray.open_rasterio(
                        view, driver=raster.driver, lock=threading.Lock()
                    )
                with window:
                    np.fmax(values, window.variable[0].values, out=values)
        return values

    def read(self, pixels: Pixels) -> list[Mask]:
        buffer, wanted = self.exclusion.buffer, self.exclusion.values
        north, east = (float(one[0]) for one in metres_a_degree(pixels.lat[[pixels.rows // 2]]))
        spacing = north * pixels.height, east * pixels.width
        down, across = (math.ceil(buffer / metres) for metres in spacing)
        if max(down, across) > WINDOW:
            raise InputError(
                f"{self.file.name}: a buffer of {buffer:g} m is over {WINDOW:,} pixels. Give a "
                "smaller one, or turn the raster into polygons."
            )
        values = self._values(
            pixels.part(-down, -across, pixels.rows + 2 * down, pixels.columns + 2 * across)
        )
        mask = np.isin(values, wanted) if wanted else np.abs(values) > 0
        if buffer and mask.any():
            from scipy.ndimage import distance_transform_edt

            mask = distance_transform_edt(~mask, spacing) <= buffer + min(spacing) / 2
        return [mask[down : down + pixels.rows, across : across + pixels.columns]]


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    driver = DRIVERS[file.path.suffix.lower()]
    with explained(file.name, RasterioError), file.found().for_gdal() as (name, how):
        with (
            _OPENING,
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        ):
            raster = rasterio.open(name, driver=driver, **how)
        with raster:
            yield raster


@dataclass(frozen=True)
class Slopes:
    dem: Dem
    steepest: float
    names = ("slope", "no_slope")

    @property
    def pixel(self) -> tuple[float, float]:
        return self.dem.lattice.e, self.dem.lattice.a

    def read(self, pixels: Pixels) -> list[Mask]:
        width, _, west, _, height, south = self.dem.lattice[:6]
        middle = west + width * self.dem.shape[1] / 2
        lon = pixels.lon + (longitude_near(pixels.west, middle) - pixels.west)
        row = np.floor((pixels.lat - south) / height).astype(int)
        column = np.floor((lon - west) / width).astype(int)
        rows, columns = range(row[0] - 1, row[-1] + 2), range(column[0] - 1, column[-1] + 2)
        heights = self.dem.window(rows, columns)
        north, east = self.dem.cell_metres(self.dem.cells(rows, columns).lat[1:-1, None])
        rises = (
            _rise(heights[:, 1:-1]) / north.astype("f4"),
            _rise(heights[1:-1].T).T / east.astype("f4"),
        )
        tangent = np.hypot(*rises)[np.ix_(row - row[0], column - column[0])]
        return [tangent > math.tan(math.radians(self.steepest)), np.isnan(tangent)]


def _rise(heights: NDArray[np.float32]) -> NDArray[np.float32]:
    """From row to row: between both neighbours, or toward the one that has a height."""
    steps = np.diff(heights, axis=0)
    both = (steps[1:] + steps[:-1]) / 2
    return np.where(np.isnan(both), np.fmax(steps[1:], steps[:-1]), both)
