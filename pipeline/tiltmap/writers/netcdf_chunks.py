"""Fills the variables of a NetCDF file, compressing on every core.

The NetCDF library compresses under one lock, which would leave a big result to a single core.
ISA-L writes the same deflate format as zlib, several times faster and about a tenth larger.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, product
from pathlib import Path
from typing import Any

import dask.array as da
import h5py
import numpy as np
from dask import threaded
from dask.optimization import cull
from dask.task_spec import List, Task, TaskRef
from isal import isal_zlib

from tiltmap.writers.blanks import is_blank

LEVEL = 1
FILTERS = {"zlib": True, "complevel": LEVEL, "shuffle": True}
"""The encoding with which the variables must have been defined."""
# HDF5 is not thread-safe, and some versions of h5py write a chunk without their own lock.
_WRITING = threading.Lock()


def fill_variables(path: Path, arrays: Mapping[str, da.Array]) -> None:
    """Each block of `arrays` must be made of whole chunks of the file, but at the far edges.

    The variables' fill value must be NaN, as chunks that hold nothing else are not written.
    """
    graph: dict[Any, Any] = {}
    by_tile: dict[tuple[int, ...], list[Task]] = defaultdict(list)
    with h5py.File(path, "r+") as file:
        for name, array in arrays.items():
            graph.update(array.dask)
            target = file[name].id, file[name].chunks
            for index, corner in zip(np.ndindex(array.numblocks), _corners(array), strict=True):
                store = Task(None, _store, _block(graph, (array.name, *index)), *target, corner)
                by_tile[index[-2:]].append(store)
        # A task a tile, whose variables lie side by side on the disk that they are read from.
        keys: list[Any] = [("store", *tile) for tile in by_tile]
        graph.update((key, Task(key, len, List(*by_tile[key[1:]]))) for key in keys)
        threaded.get(cull(graph, keys)[0], keys)


def _block(graph: Mapping[Any, Any], key: Any) -> Task | TaskRef:
    """A block that is only read is read where it is stored. Scheduling it would take longer."""
    task = graph[key]
    return task if isinstance(task, Task) and not task.dependencies else TaskRef(key)


def _corners(array: da.Array) -> Iterator[tuple[int, ...]]:
    return product(*(accumulate(sizes[:-1], initial=0) for sizes in array.chunks))


def _store(block: np.ndarray, target: Any, shape: tuple[int, ...], corner: tuple[int, ...]) -> None:
    for start in product(*map(range, [0] * block.ndim, block.shape, shape)):
        values = block[tuple(map(slice, start, np.add(start, shape)))]
        if is_blank(values):
            continue
        packed = _pack(values, shape, target.dtype)
        with _WRITING:
            target.write_direct_chunk(tuple(np.add(corner, start)), packed)


def _pack(values: np.ndarray, shape: tuple[int, ...], dtype: np.dtype[Any]) -> bytes:
    """HDF5's shuffle and deflate. A chunk at the edge is stored at full size."""
    chunk = np.zeros(shape, dtype)
    chunk[tuple(map(slice, values.shape))] = values
    shuffled = chunk.view(np.uint8).reshape(-1, chunk.itemsize).T.tobytes()
    return isal_zlib.compress(shuffled, LEVEL)
