"""Variables whose values are worked out only for the part that is asked for.

xarray indexes a file lazily, but loads it for any arithmetic. These keep it lazy without a Dask
graph, which would have tasks for each of thousands of files. A Dask array stays one.
A function that is given to one here must not change the arrays that it gets, unless it knows them
to be fresh from a file.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.core import indexing  # As xarray's guide to backends has it.

from tiltmap.grid import Index

Values = Any
"""A NumPy array, or a Dask array where the user's data is one."""
DIMS = ("time", "lat", "lon")
NO_VALUES = np.empty((0, 0, 0), np.float32)
"""What Dask is told of values on DIMS."""

_WIDEST_GAP = 64
_MOST_SKIPPED = 200_000
"""Values between two wanted steps, beyond which two reads are quicker than one."""
_MOST_SPANS = 4


class _Deferred(xr.backends.BackendArray):
    def __init__(self, read: Callable[..., Any], shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.read, self.shape, self.dtype = read, shape, np.dtype(dtype)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._basic)

    def _basic(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        box = [
            slice(*part.indices(size)[:2]) if isinstance(part, slice) else slice(part, part + 1)
            for part, size in zip(key, self.shape, strict=True)
        ]
        shape = [max(part.stop - part.start, 0) for part in box]
        values = self.read(*box) if all(shape) else np.empty(shape, self.dtype)
        within = (slice(None, None, part.step) if isinstance(part, slice) else 0 for part in key)
        return np.asarray(values)[(*within, ...)]


def deferred(
    read: Callable[..., Values],
    sizes: Mapping[Any, int],
    *sources: xr.Variable,
    dtype: DTypeLike = np.float32,
) -> xr.Variable:
    """The values of `read`, which takes a slice for each dimension, and must pickle.

    `sources` are what it reads. If one is a Dask array, it is asked at once for the whole.
    """
    if any(map(is_dask, sources)):
        return xr.Variable(tuple(sizes), read(*(slice(0, size) for size in sizes.values())))
    array = _Deferred(read, tuple(sizes.values()), dtype)
    return xr.Variable(tuple(sizes), indexing.LazilyIndexedArray(array))


def is_dask(values: xr.Variable | xr.DataArray) -> bool:
    return values.chunks is not None


def mapped(
    function: Callable[..., Any], *variables: xr.Variable, dtype: DTypeLike = np.float32
) -> xr.Variable:
    """`function` of any block of the first variable, and of the others broadcasting with it."""
    dims = variables[0].dims
    if not any(map(is_dask, variables)):
        return deferred(partial(_of_box, function, variables), variables[0].sizes, dtype=dtype)
    blocks = partial(_of_blocks, function, [variable.dims for variable in variables])
    pairs = (part for variable in variables for part in (variable.chunk().data, variable.dims))
    return xr.Variable(
        dims, da.blockwise(blocks, dims, *pairs, meta=np.empty([0] * len(dims), dtype))
    )


def _of_box(function: Callable[..., Any], variables: Sequence[xr.Variable], *box: slice) -> Any:
    slices = dict(zip(variables[0].dims, box, strict=True))

    def beside(variable: xr.Variable) -> Values:
        if variable.ndim > 1:
            return read_box(variable, slices)
        # An axis, which NumPy cuts in a fiftieth of xarray's time.
        values = variable.values[slices[variable.dims[0]] if variable.ndim else ...]
        return _on_dims(values, variable.dims, tuple(slices))

    return function(read_box(variables[0], slices), *map(beside, variables[1:]))


def _of_blocks(function: Callable[..., Any], dims: list[tuple[Hashable, ...]], *blocks: Any) -> Any:
    pairs = zip(blocks, dims, strict=True)
    return function(*(_on_dims(np.asarray(block), own, dims[0]) for block, own in pairs))


def read_box(variable: xr.Variable, box: Mapping[Any, slice]) -> Values:
    """With an axis for each dimension of the box, in its order, even if the variable lacks it."""
    values = variable[tuple(box[dim] for dim in variable.dims)].data
    return _on_dims(values, variable.dims, tuple(box))


def _on_dims(values: Values, own: tuple[Hashable, ...], dims: tuple[Hashable, ...]) -> Values:
    if own == dims:
        return values
    values = values.transpose([own.index(dim) for dim in dims if dim in own])
    return values[tuple(slice(None) if dim in own else None for dim in dims)]


def oriented(variable: xr.Variable, dims: Sequence[Hashable | None]) -> xr.Variable:
    """On DIMS, which are its `dims`. One that is None has length 1."""
    if variable.dims == tuple(dims):
        return xr.Variable(DIMS, variable)
    names = [axis if dim is None else dim for axis, dim in enumerate(dims)]
    sizes = {new: variable.sizes.get(old, 1) for new, old in zip(DIMS, names, strict=True)}
    return deferred(partial(_read_along, variable, names), sizes, variable, dtype=variable.dtype)


def _read_along(variable: xr.Variable, dims: list[Hashable], *box: slice) -> Values:
    return read_box(variable, dict(zip(dims, box, strict=True)))


def concatenated(variables: Sequence[xr.Variable]) -> xr.Variable:
    """One after the other in time."""
    if len(variables) == 1:
        return variables[0]
    edges = np.cumsum([0, *(len(variable) for variable in variables)])
    sizes = {**variables[0].sizes, "time": int(edges[-1])}
    read = partial(_read_joined, tuple(variables), edges)
    return deferred(read, sizes, *variables, dtype=variables[0].dtype)


def _read_joined(
    variables: Sequence[xr.Variable], edges: Index, times: slice, *cells: slice
) -> Any:
    first, stop = edges.searchsorted(times.start, "right") - 1, edges.searchsorted(times.stop)
    parts = [
        variable[(slice(max(times.start - begin, 0), min(times.stop, end) - begin), *cells)].data
        for variable, (begin, end) in zip(
            variables[first:stop], pairwise(edges[first : stop + 1].tolist()), strict=True
        )
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def reindexed(variable: xr.Variable, index: Sequence[Index]) -> xr.Variable:
    """The values at these positions along DIMS, and NaN where a position is -1."""
    sizes = dict(zip(DIMS, map(len, index), strict=True))
    return deferred(partial(_read_reindexed, variable, index), sizes, variable)


def _read_reindexed(variable: xr.Variable, index: Sequence[Index], *box: slice) -> Values:
    wanted = [positions[side] for positions, side in zip(index, box, strict=True)]
    values = gather(variable, [np.where(at < 0, max(at.max(), 0), at) for at in wanted])
    for dim, at in zip(DIMS, wanted, strict=True):
        if (at < 0).any():
            values = np.where(_on_dims(at >= 0, (dim,), DIMS), values, np.float32(np.nan))
    return values


def gather(variable: xr.Variable, index: Sequence[Index]) -> Values:
    """The values at every combination of positions along DIMS. Wide gaps are not read."""
    cells = len(index[1]) * len(index[2])
    times = _spans(index[0], min(_WIDEST_GAP, _MOST_SKIPPED // cells + 1), len(index[0]))
    rows, columns = (_spans(positions, _WIDEST_GAP, _MOST_SPANS) for positions in index[1:])
    if is_dask(variable):
        times = [slice(times[0].start, times[-1].stop)]
    boxes = [[[variable[t, y, x].data for x in columns] for y in rows] for t in times]
    values = boxes[0][0][0] if len(times) == len(rows) == len(columns) == 1 else np.block(boxes)
    for axis, (positions, spans) in enumerate(zip(index, (times, rows, columns), strict=True)):
        was_read = np.concatenate([np.arange(span.start, span.stop) for span in spans])
        values = take(values, np.searchsorted(was_read, positions), axis)
    return values


def _spans(positions: Index, widest_gap: int, most: int) -> list[slice]:
    ordered = np.sort(positions)
    gaps = np.flatnonzero(np.diff(ordered) > widest_gap) + 1
    runs = np.split(ordered, gaps) if 0 < len(gaps) < most else [ordered]
    return [slice(int(run[0]), int(run[-1]) + 1) for run in runs]


def take(values: Values, index: Index, axis: int) -> Values:
    """`values` at `index` along an axis; a view where a slice can do it."""
    before, chosen = (slice(None),) * axis, as_slice(index)
    if isinstance(chosen, slice) or not isinstance(values, np.ndarray):
        return values[(*before, chosen)]
    # A map that is turned from 0-360° is two runs, which copy far quicker than single values.
    breaks = np.flatnonzero(np.diff(index) != 1) + 1
    if len(breaks) == 1:
        return np.concatenate([take(values, run, axis) for run in np.split(index, breaks)], axis)
    return values.take(index, axis)


def as_slice(index: Index) -> slice | Index:
    """The slice for consecutive positions, up or down; else the positions."""
    first, last = int(index[0]), int(index[-1])
    step = 1 if last >= first else -1
    if abs(last - first) + 1 != len(index) or (index[1:] - index[:-1] != step).any():
        return index
    return slice(first, last + step if last + step >= 0 else None, step)
