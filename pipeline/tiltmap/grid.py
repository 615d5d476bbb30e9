"""Grids, boxes and longitudes.

Longitudes run from -180 up to 180. Those of a grid or a box that crosses the antimeridian start in
that range, and continue past 180.
"""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

Degrees = NDArray[np.float64]
Index = NDArray[np.intp]
_Longitude = TypeVar("_Longitude", float, Degrees)

TURN = 360.0
TURNS = (-TURN, 0.0, TURN)
"""The shifts that bring a shape into view wherever a grid lies."""
SLACK = 1e-4
"""Degrees by which a coordinate that was stored in single precision may be off."""
POINT_SIZE = 0.01
"""The side, in degrees, of the cell that stands for a point where a format needs an area."""
EVEN_WITHIN = 0.05
"""How far, in cells, a centre may lie from even spacing. Gaussian latitudes stay within it."""


def turns_east_of(lon: _Longitude, west: float) -> _Longitude:
    """The multiple of 360° to add to `lon` for it to lie from `west` up to `west` + 360."""
    return -TURN * ((lon - west) // TURN)


def wrap_longitude(lon: _Longitude, west: float = -180.0) -> _Longitude:
    """The same meridian from `west` up to `west` + 360. One in that range keeps its exact value."""
    turns = turns_east_of(lon, west)
    wrapped = np.where(turns == 0, lon, np.round(lon + turns, 9))
    return cast(_Longitude, wrapped if np.ndim(lon) else float(wrapped))


def longitude_near(lon: _Longitude, middle: float) -> _Longitude:
    """The same meridian within 180° of `middle`."""
    return wrap_longitude(lon, middle - TURN / 2)


def spacing(centres: Degrees) -> float | None:
    """The usual distance between centres, where there are two or more."""
    gaps = np.diff(np.unique(centres))
    if not len(gaps):
        return None
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    return round(float(gaps[np.abs(gaps - usual) <= 0.1 * usual].mean()), 9)


def centres_at(lat: Degrees, lon: Degrees, rows: Any, columns: Any) -> tuple[Degrees, Degrees]:
    """The latitudes and longitudes of some cells, of a grid or of a list."""
    return lat[rows], np.broadcast_to(lon, (len(lat), lon.shape[-1]))[rows, columns]


def position_coords(lat: Degrees, lon: Degrees) -> dict[str, xr.Variable]:
    return {"lat": xr.Variable("lat", lat), "lon": xr.Variable(("lat", "lon")[-lon.ndim :], lon)}


def cell_edges(centres: ArrayLike, size: float | None = None) -> Degrees:
    """The n + 1 edges of n ascending centres. `size` is needed for an axis of one cell only."""
    middle = np.asarray(centres, dtype=np.float64)
    if len(middle) == 1:
        return middle[0] + np.array([-0.5, 0.5]) * (size or POINT_SIZE)
    between = (middle[1:] + middle[:-1]) / 2
    return np.concatenate([[2 * middle[0] - between[0]], between, [2 * middle[-1] - between[-1]]])


@dataclass(frozen=True)
class EvenAxis:
    """Equal cells that cover an axis, as a raster or an image needs them."""

    start: float
    step: float
    source: Index
    """For each equal cell, the index of the original cell that holds its centre."""

    @classmethod
    def of(cls, centres: Degrees, edges: Degrees) -> Self:
        count = len(centres)
        step = (centres[-1] - centres[0]) / (count - 1) if count > 1 else edges[1] - edges[0]
        if np.abs(centres - centres[0] - step * np.arange(count)).max() <= EVEN_WITHIN * step:
            return cls(float(centres[0] - step / 2), float(step), np.arange(count))
        span = edges[-1] - edges[0]
        count = min(int(np.ceil(span / np.diff(edges).min())), 8 * count)
        middles = edges[0] + (np.arange(count) + 0.5) * span / count
        return cls(float(edges[0]), float(span / count), np.searchsorted(edges, middles) - 1)

    @property
    def stop(self) -> float:
        return self.start + self.step * len(self.source)

    @property
    def centres(self) -> Degrees:
        return self.start + self.step * (np.arange(len(self.source)) + 0.5)


class Site(NamedTuple):
    name: str
    lat: float
    lon: float
    arabic: str = ""


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, bbox: tuple[float, float, float, float]) -> "Box":
        """From a user's edges, where west above east crosses the antimeridian."""
        west, south, east, north = bbox
        width = east - west if east >= west else (east - west) % TURN
        west = -180.0 if width >= TURN else wrap_longitude(float(west))
        return cls(west, south, west + width, north)

    @property
    def goes_round(self) -> bool:
        return self.east - self.west >= TURN

    def widened(self, height: float, width: float) -> "Box":
        """With half a cell added all round, so that it holds the centre of any cell it touches."""
        west, east = self.west - width / 2, self.east + width / 2
        return Box.of((west, self.south - height / 2, east, self.north + height / 2))


class Grid(NamedTuple):
    """Ascending cell centres. Points have no cell size.

    A list of places is one column, whose `lon` has the shape (rows, 1): see `sources/listing.py`.
    """

    lat: Degrees
    lon: Degrees
    height: float | None
    width: float | None
    places: tuple[Site, ...] = ()
    """Scattered places, if any. Only their cells hold values, and the axes may leap between."""

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray) -> "Grid":
        lat, lon = (np.asarray(data[axis].values, np.float64) for axis in ("lat", "lon"))
        places = json.loads(data.attrs.get("places", "[]"))
        return cls(
            lat,
            lon,
            data.attrs.get("cell_height"),
            data.attrs.get("cell_width"),
            tuple(Site(place["name"], place["lat"], place["lon"]) for place in places),
        )

    @classmethod
    def of_points(cls, lat: Degrees, lon: Degrees, places: tuple[Site, ...] = ()) -> "Grid":
        """A list, or one cell."""
        return cls(lat, lon[:, None] if len(lat) > 1 else lon, None, None, places)

    @property
    def is_list(self) -> bool:
        return self.lon.ndim == 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat), self.lon.shape[-1]

    def centres(self, rows: Any, columns: Any) -> tuple[Degrees, Degrees]:
        return centres_at(self.lat, self.lon, rows, columns)

    def nearest(
        self, lat: Degrees, lon: Degrees, reach: tuple[float, float]
    ) -> tuple[Index, Index, NDArray[np.bool_]]:
        """Each position's nearest row and column, and whether that cell's centre is in reach."""
        if self.is_list:
            from scipy.spatial import KDTree

            def on_torus(lat: Degrees, lon: Degrees) -> Degrees:
                return np.column_stack([lat + 90, (lon + TURN) % TURN])

            rows = KDTree(on_torus(*self[:2]), boxsize=TURN).query(on_torus(lat, lon))[1]
            columns = np.zeros_like(rows)
        else:
            rows = np.abs(self.lat - lat[:, None]).argmin(axis=1)
            columns = np.abs(wrap_longitude(self.lon - lon[:, None])).argmin(axis=1)
        north, east = self.centres(rows, columns)
        near = (np.abs(north - lat) <= reach[0]) & (np.abs(wrap_longitude(east - lon)) <= reach[1])
        return rows, columns, near

    @property
    def attrs(self) -> dict[str, float]:
        if self.height is None or self.width is None:
            return {}
        return {"cell_height": self.height, "cell_width": self.width}

    @property
    def lat_edges(self) -> Degrees:
        return cell_edges(self.lat, self.height)

    @property
    def lon_edges(self) -> Degrees:
        return cell_edges(self.lon, self.width)

    @property
    def is_map(self) -> bool:
        """False for one cell and for named places, which are better shown as charts."""
        return not self.places and len(self.lat) * len(self.lon) > 1

    @property
    def bounds(self) -> Box:
        """The outer edges, with no latitude beyond a pole."""
        south, north = np.clip(self.lat_edges[[0, -1]], -90, 90).tolist()
        west, east = self.lon_edges[[0, -1]].tolist()
        return Box(west, south, east, north)

    @property
    def rows(self) -> EvenAxis:
        """The latitudes as equal cells, from the south."""
        return EvenAxis.of(self.lat, self.lat_edges)

    @property
    def columns(self) -> EvenAxis:
        return EvenAxis.of(self.lon, self.lon_edges)

    def unwrap(self, lon: _Longitude) -> _Longitude:
        """The same meridian, nearest the grid's middle."""
        return longitude_near(lon, float(self.lon[0] + self.lon[-1]) / 2)

    def cells_of(self, lat: Degrees, lon: Degrees) -> tuple[Index, Index, NDArray[np.bool_]]:
        """The row and column of the cell that holds each position, and whether there is one."""
        lon = self.unwrap(lon)
        rows, columns = _holder(self.lat_edges, lat), _holder(self.lon_edges, lon)
        if not self.places and self.height is not None:
            return rows, columns, (rows >= 0) & (columns >= 0)
        # Scattered cells, or points, which a position must all but coincide with.
        reach = [size / 2 + SLACK if size else POINT_SIZE for size in (self.height, self.width)]
        rows, columns = _nearest(self.lat, lat), _nearest(self.lon, lon)
        inside = (abs(self.lat[rows] - lat) <= reach[0]) & (
            abs(self.lon[columns] - lon) <= reach[1]
        )
        if self.places:
            north, east = np.array([place[1:3] for place in self.places]).T
            held = _nearest(self.lat, north) * len(self.lon) + _nearest(self.lon, self.unwrap(east))
            inside &= np.isin(rows * len(self.lon) + columns, held)
        return rows, columns, inside

    def describe(self) -> str:
        if len(self.lat) == len(self.lon) == 1:
            return f"one place, at latitude {self.lat[0]:g}, longitude {self.lon[0]:g}"
        return (
            f"latitudes {self.lat[0]:g} to {self.lat[-1]:g} and "
            f"longitudes {self.lon.min():g} to {self.lon.max():g}"
        )


def _holder(edges: Degrees, values: Degrees) -> Index:
    """The cell that holds each value, or -1. One on an edge goes to the cell above."""
    index = np.minimum(np.searchsorted(edges, values, side="right"), len(edges) - 1) - 1
    return np.where(values <= edges[-1], index, -1)


def _nearest(centres: Degrees, values: Degrees) -> Index:
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, values, side="right")
