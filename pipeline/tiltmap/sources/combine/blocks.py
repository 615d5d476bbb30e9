"""A field as a Dask array: one task a chunk, however many files the chunk comes from.

A compressed slab that many tiles need is unpacked once, and staged on temporary disk.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from tiltmap.sources.chunks import Chunks, needs_staging, slices_of, whole_blocks
from tiltmap.sources.combine.staging import stage_for
from tiltmap.sources.pieces import NO_VALUES, Field, Values, Window

Box = tuple[slice, ...]


def as_dask(field: Field, name: str, chunks: Chunks, stored: Chunks | None, lazy: bool) -> da.Array:
    if lazy:
        return field.read(window_of(tuple(slice(0, sum(s)) for s in chunks))).rechunk(chunks)
    slabs = whole_blocks(stored) if stored and needs_staging(stored, chunks) else None
    graph: dict[object, object] = {f"files-{name}": _Reader(field, name, chunks, slabs)}
    for index in product(*(range(len(sizes)) for sizes in chunks)):
        graph[name, *index] = (_Reader.read, f"files-{name}", *index)
    return da.Array(graph, name, chunks, meta=NO_VALUES)


def joined_on_reading(operation: np.ufunc, first: da.Array, second: da.Array) -> da.Array:
    """`operation` on two arrays that `as_dask` has made of files, with the same chunks.

    One task reads a chunk of the second and overwrites it, so it takes no memory of its own and
    never travels between workers.
    """
    name = f"{operation.__name__}-{tokenize(first.name, second.name)}"
    reads = dict(second.dask)
    graph: dict[Any, Any] = {f"files-{second.name}": reads[f"files-{second.name}"]}
    for index in np.ndindex(second.numblocks):
        chunks = (first.name, *index), reads[second.name, *index]
        graph[name, *index] = (_overwrite, operation, *chunks)
    sources: list[Any] = [first]
    layers = HighLevelGraph.from_collections(name, graph, sources)
    return da.Array(layers, name, second.chunks, meta=NO_VALUES)


def _overwrite(operation: np.ufunc, first: Values, second: Values) -> Values:
    return operation(first, second, out=second)


def window_of(box: Box) -> Window:
    times, rows, columns = (np.arange(part.start, part.stop) for part in box)
    return times, rows, columns


@dataclass(frozen=True)
class _Reader:
    field: Field
    name: str
    chunks: Chunks
    slabs: Chunks | None

    def __dask_tokenize__(self) -> str:
        return self.name

    def read(self, *index: int) -> NDArray[np.float32]:
        box = tuple(slices_of(sizes)[i] for sizes, i in zip(self.chunks, index, strict=True))
        if self.slabs is None:
            return self.field.read(window_of(box))
        stage, slabs = stage_for(self.name), list(_boxes_meeting(self.slabs, box))

        def keep(slab: Box, wait: bool) -> bool:
            return stage.keep(_name(slab), _bytes(slab), partial(self._unpack, slab), wait)

        # Readers that need the same slabs each take those that are free, and only then wait.
        for slab in [slab for slab in slabs if not keep(slab, wait=False)]:
            keep(slab, wait=True)
        values = np.empty(_shape(box), np.float32)
        for slab in slabs:
            part = _common(slab, box)
            number, target = (
                list(_boxes_meeting(self.chunks, slab)).index(box),
                values[_inside(part, box)],
            )
            room = target if target.flags.c_contiguous else np.empty_like(target)
            if not stage.fill(_name(slab), number, room):
                target[:] = self.field.read(window_of(part))
            elif room is not target:
                target[:] = room
        return values

    def _unpack(self, slab: Box) -> list[NDArray[np.float32]]:
        values = self.field.read(window_of(slab))
        parts = (_common(slab, box) for box in _boxes_meeting(self.chunks, slab))
        return [values[_inside(part, slab)] for part in parts]


def _boxes_meeting(chunks: Chunks, box: Box) -> Iterator[Box]:
    along = (
        [part for part in slices_of(sizes) if part.start < side.stop and part.stop > side.start]
        for sizes, side in zip(chunks, box, strict=True)
    )
    return product(*along)


def _common(one: Box, other: Box) -> Box:
    pairs = zip(one, other, strict=True)
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)


def _inside(part: Box, whole: Box) -> Box:
    pairs = zip(part, whole, strict=True)
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)


def _shape(box: Box) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)


def _bytes(box: Box) -> int:
    return 4 * math.prod(_shape(box))


def _name(box: Box) -> str:
    return "-".join(str(part.start) for part in box)
