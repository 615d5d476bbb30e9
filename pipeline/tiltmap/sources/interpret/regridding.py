"""Values that are not stored by latitude and longitude, put on them by the nearest cell."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import TURN, Degrees, Grid, Index, longitude_near, spacing, wrap_longitude
from tiltmap.sources.lazy import Values, deferred

Cells = tuple[Index, Index, NDArray[np.bool_]]
"""Rows, columns, and whether each place is in the grid at all."""
Locator = Callable[[Degrees, Degrees], Cells]
"""Finds the stored cell under each of some latitudes and longitudes."""

METRES = {"km": 1000.0, "kilometers": 1000.0, "kilometres": 1000.0}
_OUTLINE_POINTS = 200


def regridded(values: xr.Variable, grid: Grid, locator: Locator) -> xr.Variable:
    sizes = {"time": len(values), "lat": len(grid.lat), "lon": len(grid.lon)}
    dtype = np.result_type(values.dtype, np.float32)
    return deferred(partial(_read, values, grid, locator, dtype), sizes, values, dtype=dtype)


def _read(
    values: xr.Variable, grid: Grid, locator: Locator, dtype: Any, times: slice, *box: slice
) -> Values:
    row, column, inside = locator(*np.meshgrid(grid.lat[box[0]], grid.lon[box[1]], indexing="ij"))
    row, column = (
        np.where(inside, at, at[inside][0] if inside.any() else 0) for at in (row, column)
    )
    source = values[times, row.min() : row.max() + 1, column.min() : column.max() + 1].data
    pick = partial(_pick, (row - row.min(), column - column.min(), inside), dtype)
    if isinstance(source, np.ndarray):
        return pick(source)
    source = source.rechunk(("auto", -1, -1))
    chunks = (source.chunks[0], *inside.shape)
    return source.map_blocks(pick, chunks=chunks, meta=np.empty((0, 0, 0), dtype))


def _pick(cells: Cells, dtype: Any, source: NDArray[Any]) -> NDArray[Any]:
    row, column, inside = cells
    values = source.reshape(len(source), -1).take(row * source.shape[2] + column, axis=1)
    values = values.astype(dtype, copy=False)
    values[:, ~inside] = np.nan
    return values


def read_crs(attrs: Mapping[str, Any]) -> Any:
    """The pyproj CRS of a CF grid mapping."""
    return _crs_of(tuple((key, _hashable(value)) for key, value in attrs.items()))


def _hashable(value: Any) -> Any:
    plain = np.asarray(value).tolist()
    return tuple(plain) if isinstance(plain, list) else plain


@lru_cache(maxsize=16)
def _crs_of(attrs: tuple[tuple[str, Any], ...]) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_cf(dict(attrs))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise InputError(f"Its grid mapping cannot be understood ({error}).") from None


def _in_projection(wkt: str, ys: Degrees, xs: Degrees, lat: Degrees, lon: Degrees) -> Cells:
    x, y = _transformer(wkt).transform(lon, lat)
    if _transformer(wkt).target_crs.is_geographic:
        x = longitude_near(x, float(xs.mean()))
    (row, in_rows), (column, in_columns) = _nearest(ys, y), _nearest(xs, x)
    return row, column, in_rows & in_columns


def by_projection(wkt: str, y: Degrees, x: Degrees, units: str) -> tuple[Grid, Locator]:
    y, x = (axis * METRES.get(units, 1.0) for axis in (y, x))
    _refuse_line(len(y), len(x))
    rows, columns = (
        np.unique(np.linspace(0, len(axis) - 1, _OUTLINE_POINTS).astype(int)) for axis in (y, x)
    )
    lon, lat = _transformer(wkt).transform(*np.meshgrid(x[columns], y[rows]), direction="INVERSE")
    grid = _covering_grid(lat, lon, np.diff(rows), np.diff(columns))
    return grid, partial(_in_projection, wkt, y, x)


@lru_cache(maxsize=4)
def _transformer(wkt: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs("EPSG:4326", wkt, always_xy=True)


def _nearest(centres: Degrees, places: Degrees) -> tuple[Index, NDArray[np.bool_]]:
    order = np.argsort(centres)
    ordered = centres[order]
    index = order[np.searchsorted((ordered[1:] + ordered[:-1]) / 2, places)]
    return index, np.abs(centres[index] - places) <= np.diff(ordered).max() / 2


def _in_tree(
    tree: Any, cells: Index, width: int, reach: float, lat: Degrees, lon: Degrees
) -> Cells:
    """`cells` gives each point of the tree its place in the flattened source."""
    distance, point = tree.query(_on_sphere(lat, lon), distance_upper_bound=reach)
    row, column = np.divmod(cells.take(point, mode="clip"), width)
    return row, column, np.isfinite(distance)


_known_positions: WeakValueDictionary[str, Locator] = WeakValueDictionary()
_known_grids: WeakKeyDictionary[Locator, Grid] = WeakKeyDictionary()


def by_position(lat: Degrees, lon: Degrees) -> tuple[Grid, Locator]:
    """From each cell's own position. The files of one grid share a locator."""
    from scipy.spatial import KDTree

    token = tokenize(lat, lon)
    if (known := _known_positions.get(token)) is not None:
        return _known_grids[known], known
    _refuse_line(*lat.shape)
    lat = np.where((np.abs(lat) <= 90) & (np.abs(lon) <= 540), lat, np.nan)
    grid = _covering_grid(lat, lon, np.ones(1), np.ones(1))
    points = _on_sphere(lat, lon)
    cells = np.flatnonzero(np.isfinite(lat))
    half_diagonal = np.nanmax(np.linalg.norm(points[1:, 1:] - points[:-1, :-1], axis=-1)) / 2
    tree = KDTree(points.reshape(-1, 3)[cells])
    locator = partial(_in_tree, tree, cells, lat.shape[1], half_diagonal)
    _known_positions[token], _known_grids[locator] = locator, grid
    return grid, locator


def _in_list(positions: Index, lats: Degrees, lons: Degrees, lat: Degrees, lon: Degrees) -> Cells:
    """`positions` is on `lats` and `lons`: each cell's place in the list, or -1."""
    position = positions[np.searchsorted(lats, lat), np.searchsorted(lons, lon)]
    return position, np.zeros_like(position), position >= 0


def by_list(points: NDArray[np.complex128], positions: Index) -> tuple[Grid, Locator]:
    """Each point keeps its exact position, on the grid of all their latitudes and longitudes."""
    (lat, row), (lon, column) = (
        np.unique(axis, return_inverse=True) for axis in (points.real, points.imag)
    )
    position = np.full((len(lat), len(lon)), -1)
    position[row, column] = positions
    height, width = spacing(lat), spacing(lon)
    return Grid(lat, lon, height or width, width or height), partial(_in_list, position, lat, lon)


def _on_sphere(lat: Degrees, lon: Degrees) -> NDArray[np.float64]:
    north, east = np.radians(lat), np.radians(lon)
    with np.errstate(invalid="ignore"):
        level = np.cos(north)
        return np.stack([level * np.cos(east), level * np.sin(east), np.sin(north)], axis=-1)


def _covering_grid(lat: Degrees, lon: Degrees, row_steps: Any, column_steps: Any) -> Grid:
    known = np.isfinite(lat) & np.isfinite(lon)
    if known.sum() < 4:
        raise InputError("Its cells are not on the Earth. Check its coordinates and their units.")
    points = _on_sphere(lat, lon)
    down = np.linalg.norm(np.diff(points, axis=0), axis=-1) / row_steps[:, None]
    across = np.linalg.norm(np.diff(points, axis=1), axis=-1) / column_steps
    size = np.degrees(min(np.nanmedian(down), np.nanmedian(across)))
    lat, lon = lat[known], wrap_longitude(lon[known])
    lon = min(lon, wrap_longitude(lon, 0.0), key=np.ptp)
    height = float(f"{size:.2g}")
    width = float(f"{size / max(np.cos(np.radians(np.median(lat))), 0.25):.2g}")
    if not height > 1e-6:
        raise InputError("Its cells are centimetres apart. Check its coordinates' units.")
    lats, lons = _multiples(lat, height), _multiples(lon, width)
    return Grid(lats[np.abs(lats) <= 90], lons[lons < lons[0] + TURN - width / 2], height, width)


def _multiples(values: Degrees, size: float) -> Degrees:
    return np.round(np.arange(round(values.min() / size), round(values.max() / size) + 1) * size, 9)


def _refuse_line(rows: int, columns: int) -> None:
    if min(rows, columns) < 2:
        raise InputError(
            "It is one row or column of a projected grid, which cannot be regridded. "
            "Give a wider part, and choose the place with --at."
        )
