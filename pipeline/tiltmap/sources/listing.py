"""Scattered places as a list, which costs only the places, and on the grid that users see.

A list has one column of cells, and its coordinate `lon` is on (lat, lon): each row has its own.
On the grid of all their latitudes and longitudes, the other cells are NaN.
"""

import math

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.grid import Degrees, Grid, Index, position_coords
from tiltmap.radiation import BLOCK_VALUES, MAX_TILE_CELLS
from tiltmap.sources.lazy import take

_CELL = ("lat", "lon")
_LISTS = "lists"
"""The encoding that keeps the list behind each array of `on_grid` and its cells, by name."""


def on_grid(data: xr.Dataset, like: xr.Dataset | None = None) -> xr.Dataset:
    """A list, lazily in the form of `like`, or on the grid of its places. A grid stays one."""
    if data["lon"].ndim < 2 or (like is not None and like["lon"].ndim == 2):
        return data
    places = Grid.of(data)
    lat, lon = (np.unique(axis) for axis in places[:2]) if like is None else Grid.of(like)[:2]
    cells = _positions(lat, places.lat), _positions(lon, places.lon[:, 0])
    variables, lists = {}, {}
    for name, values in data.data_vars.variables.items():
        variables[name] = values
        if "lat" in values.dims:
            array = _spread(da.asarray(values.data), cells, (len(lat), len(lon)))
            variables[name] = xr.Variable(values.dims, array, values.attrs)
            lists[array.name] = values.data, np.ravel_multi_index(cells, array.shape[-2:])
    spread = _with_cells(data, variables, lat, lon)
    spread.encoding[_LISTS] = lists
    return spread


def as_list(data: xr.Dataset) -> xr.Dataset:
    """The list of a grid's places. It stays a grid if any row or column has another origin."""
    grid = Grid.of(data)
    if grid.is_list or len(grid.places) < 2:
        return data
    lat, lon = np.array(sorted(place[1:3] for place in grid.places)).T
    rows, columns = _positions(grid.lat, lat), _positions(grid.lon, lon)
    kept = (rows >= 0) & (columns >= 0)
    if len({*rows} - {-1}) < len(grid.lat) or len({*columns} - {-1}) < len(grid.lon):
        return data
    return cells_listed(data, rows[kept], columns[kept]) if kept.sum() > 1 else data


def list_behind(data: xr.Dataset) -> xr.Dataset:
    """`as_list`, if the grid is as `on_grid` made it, so that it has nothing but its places."""
    known = data.encoding.get(_LISTS, {})
    maps = (values for values in data.values() if set(_CELL) & set(values.dims))
    return as_list(data) if all(one.chunks and one.data.name in known for one in maps) else data


def cells_listed(data: xr.Dataset, rows: Index, columns: Index) -> xr.Dataset:
    """These cells of a grid as a list. One may come twice."""
    lat, lon = Grid.of(data).centres(rows, columns)
    known, cells = data.encoding.get(_LISTS, {}), rows * data.sizes["lon"] + columns
    variables = {}
    for name, values in data.data_vars.variables.items():
        variables[name] = values
        if set(_CELL) & set(values.dims):
            others = {dim: size for dim, size in values.sizes.items() if dim not in _CELL}
            whole = values.set_dims(others | {dim: data.sizes[dim] for dim in _CELL}).data
            array, held = known.get(getattr(whole, "name", None), (None, cells[:0]))
            at = _positions(held, cells)
            array = (
                picked(whole, rows, columns) if (at < 0).any() else take(array, at, whole.ndim - 2)
            )
            variables[name] = xr.Variable((*others, *_CELL), array, values.attrs)
    return _with_cells(data, variables, lat, lon[:, None])


def picked(values: NDArray | da.Array, rows: Index, columns: Index) -> da.Array:
    """From (..., lat, lon) to (..., place, 1). Only chunks that hold a place are computed."""
    whole = da.asarray(values)
    points = da.moveaxis(whole.vindex[..., rows, columns], 0, -1)
    return points.rechunk({-1: _cells_a_chunk(whole)})[..., None]  # type: ignore[no-any-return]


def _with_cells(data: xr.Dataset, variables: dict, lat: Degrees, lon: Degrees) -> xr.Dataset:
    coords = {name: one for name, one in data.coords.variables.items() if name not in _CELL}
    coords = {name: one for name, one in coords.items() if not set(_CELL) & set(one.dims)}
    for name, axis in position_coords(lat, lon).items():
        coords[name] = xr.Variable(axis.dims, axis.data, data[name].attrs)
    changed = xr.Dataset(variables, coords, data.attrs)
    changed.encoding = {key: value for key, value in data.encoding.items() if key != _LISTS}
    return changed


def _positions(axis: NDArray, values: NDArray) -> Index:
    """Where exactly each value is, or -1."""
    known = {value: at for at, value in enumerate(axis.tolist())}
    return np.array([known.get(value, -1) for value in values.tolist()], np.intp)


def _cells_a_chunk(values: da.Array) -> int:
    return max(BLOCK_VALUES // int(math.prod(values.chunksize[:-2])), 1)


def _spread(values: da.Array, cells: tuple[Index, Index], shape: tuple[int, int]) -> da.Array:
    leading, most = tuple(map(str, range(values.ndim - 2))), _cells_a_chunk(values)
    # One chunk is computed without a copy. Of many, small ones bound a writer's memory.
    side = -1 if math.prod(shape) <= most else math.isqrt(min(most, MAX_TILE_CELLS))
    rows, columns = (da.arange(size, chunks=side) for size in shape)
    return da.blockwise(  # type: ignore[no-any-return]
        _tile, (*leading, "y", "x"), values, (*leading, "place", "one"), rows, "y", columns, "x",
        cells=cells, concatenate=True, align_arrays=False,
        name=f"on-grid-{tokenize(values.name, cells, shape)}",
        meta=np.empty((0,) * values.ndim, np.result_type(values.dtype, np.float32)),
    )  # fmt: skip


def _tile(values: NDArray, rows: Index, columns: Index, cells: tuple[Index, Index]) -> NDArray:
    shape = *values.shape[:-2], len(rows), len(columns)
    tile = np.full(shape, np.nan, np.result_type(values.dtype, np.float32))
    inside = np.isin(cells[0], rows) & np.isin(cells[1], columns)
    tile[..., cells[0][inside] - rows[0], cells[1][inside] - columns[0]] = values[..., inside, 0]
    return tile
