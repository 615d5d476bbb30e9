"""Cells by their edges: their true areas, and how much of each a shape covers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.feature import JSONFeature, JSONFeatureSource
from exactextract.raster import NumPyRasterSource
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj
from scipy import sparse

from tiltmap.geography.countries import clip
from tiltmap.grid import Box, Degrees, Grid

Shares = NDArray[np.float64]
Geometries = NDArray[np.object_]

EDGE_DEGREES = 0.05
"""Edges are straight in degrees, and are cut this short to keep their course in a projection."""
_EQUAL_AREA = Proj("+proj=cea +ellps=WGS84 +units=km")
_BLOCK_DEGREES, _BLOCK_CELLS = 2.0, 1024
_POLYGONAL = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON


def northing(lat: ArrayLike) -> NDArray[np.float64]:
    """The km² from the equator to a latitude, in a degree of longitude of the WGS 84 ellipsoid."""
    east, north = _EQUAL_AREA(np.ones(np.shape(lat)), np.clip(lat, -90, 90))
    return np.asarray(east * north)


def km2_of(areas: Sequence[shapely.Geometry]) -> NDArray[np.float64]:
    """The true area of each of some polygons in degrees."""
    flat = shapely.transform(
        shapely.segmentize(areas, EDGE_DEGREES), lambda x, y: (x, northing(y)), interleaved=False
    )
    return np.asarray(shapely.area(flat))


class _AsBytes(JSONFeature):  # type: ignore[misc]
    def geometry(self) -> bytes:
        return bytes(self.feature["wkb"])


class _Outlines(JSONFeatureSource):  # type: ignore[misc]
    """Shapes for exactextract, as WKB. Its own way, through GeoJSON, doubles the time."""

    def __init__(self, shapes: Geometries) -> None:
        super().__init__([{"wkb": one} for one in shapely.to_wkb(shapes)])

    def __iter__(self) -> Iterator[_AsBytes]:
        return map(_AsBytes, self.src)


class Cells(NamedTuple):
    lat: Degrees
    """The edges, ascending."""
    lon: Degrees

    @classmethod
    def of(cls, grid: Grid) -> Self:
        return cls(np.clip(grid.lat_edges, -90, 90), grid.lon_edges)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat) - 1, len(self.lon) - 1

    @property
    def bounds(self) -> Box:
        return Box(*map(float, (self.lon[0], self.lat[0], self.lon[-1], self.lat[-1])))

    @property
    def km2(self) -> NDArray[np.float64]:
        return np.outer(np.diff(northing(self.lat)), np.diff(self.lon))

    def part(self, rows: slice, columns: slice) -> "Cells":
        return Cells(
            self.lat[rows.start : rows.stop + 1], self.lon[columns.start : columns.stop + 1]
        )

    def blocks(self) -> Iterator[tuple[slice, slice]]:
        """Rows and columns of parts that are small enough for an overlay to be quick."""
        down, across = (
            int(np.clip(_BLOCK_DEGREES / np.diff(edges).max(), 1, _BLOCK_CELLS)) for edges in self
        )
        for row in range(0, self.shape[0], down):
            for column in range(0, self.shape[1], across):
                yield slice(row, row + down), slice(column, column + across)

    def clipped(self, areas: Sequence[shapely.Geometry]) -> Geometries:
        """What lies within the cells of each of some polygons, in the cells' longitudes."""
        shapes, bounds = np.array(areas, dtype=object), self.bounds
        cut = ~shapely.covers(shapely.box(*bounds), shapes)
        shapes[cut] = [clip(shape, bounds) for shape in shapes[cut]]
        return shapes

    def covered_by(self, areas: Geometries) -> sparse.csr_array:
        """The share of each cell's true area, as (area, flattened cell). `areas` are `clipped`."""
        height, width = self.shape
        cells, shares = [np.zeros(0, int)] * len(areas), [np.zeros(0)] * len(areas)

        def to_cells(lon: Degrees, lat: Degrees) -> tuple[Degrees, Degrees]:
            # Counting in cells serves uneven axes too.
            y = np.interp(northing(lat), northing(self.lat), np.arange(height, -1, -1))
            return np.interp(lon, self.lon, np.arange(width + 1)), y

        if len(given := np.flatnonzero(~shapely.is_empty(areas))):
            outlines = shapely.segmentize(areas[given], EDGE_DEGREES)
            outlines = _Outlines(shapely.transform(outlines, to_cells, interleaved=False))
            raster = NumPyRasterSource(np.zeros(self.shape, np.int8))
            found = exact_extract(raster, outlines, ["cell_id", "coverage"])
            for index, one in zip(given, (each["properties"] for each in found), strict=True):
                cells[index], shares[index] = one["cell_id"], one["coverage"]
        ends = np.cumsum([0, *map(len, cells)])
        entries = np.concatenate([[], *shares]), np.concatenate([ends[:0], *cells]), ends
        return sparse.csr_array(entries, (len(areas), height * width))


def polygons_of(shapes: Geometries) -> Geometries:
    """Without the lines and points that an overlay leaves where outlines touch."""
    for index in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGONAL)):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        shapes[index] = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
    return shapes
