"""A field as a Dask array: one task a chunk, however many files the chunk comes from.

A compressed slab that many tiles need is unpacked once, and staged on temporary disk.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple, Self

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import NDArray

from tiltmap.sources.chunks import Chunks, edges_of, needs_staging, whole_blocks
from tiltmap.sources.combine.staging import stage_for
from tiltmap.sources.pieces import NO_VALUES, Field, Values, Window

Box = tuple[slice, ...]


def as_dask(field: Field, name: str, chunks: Chunks, stored: Chunks | None, lazy: bool) -> da.Array:
    if lazy:
        return field.read(window_of(tuple(slice(0, sum(s)) for s in chunks))).rechunk(chunks)
    slabs = _Boxes.of(whole_blocks(stored)) if stored and needs_staging(stored, chunks) else None
    graph: dict[object, object] = {f"files-{name}": _Reader(field, name, _Boxes.of(chunks), slabs)}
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


class _Boxes(NamedTuple):
    """The boxes that chunks make, found by bisection, as a long record has tens of thousands."""

    edges: tuple[list[int], ...]

    @classmethod
    def of(cls, chunks: Chunks) -> Self:
        return cls(tuple(edges_of(sizes).tolist() for sizes in chunks))

    def at(self, index: tuple[int, ...]) -> Box:
        return tuple(slice(*edges[i : i + 2]) for edges, i in zip(self.edges, index, strict=True))

    def meeting(self, box: Box) -> list[tuple[int, ...]]:
        along = (
            range(bisect_right(edges, side.start) - 1, bisect_left(edges, side.stop))
            for edges, side in zip(self.edges, box, strict=True)
        )
        return list(product(*along))


@dataclass(frozen=True)
class _Reader:
    field: Field
    name: str
    chunks: _Boxes
    slabs: _Boxes | None

    def __dask_tokenize__(self) -> str:
        return self.name

    def read(self, *index: int) -> NDArray[np.float32]:
        box = self.chunks.at(index)
        if self.slabs is None:
            return self.field.read(window_of(box))
        stage, slabs = stage_for(self.name), list(map(self.slabs.at, self.slabs.meeting(box)))

        def keep(slab: Box, wait: bool) -> bool:
            return stage.keep(_name(slab), _bytes(slab), partial(self._unpack, slab), wait)

        # Readers that need the same slabs each take those that are free, and only then wait.
        for slab in [slab for slab in slabs if not keep(slab, wait=False)]:
            keep(slab, wait=True)
        values = np.empty(_shape(box), np.float32)
        for slab in slabs:
            part = _common(slab, box)
            target = values[_inside(part, box)]
            room = target if target.flags.c_contiguous else np.empty_like(target)
            if not stage.fill(_name(slab), self.chunks.meeting(slab).index(index), room):
                target[:] = self.field.read(window_of(part))
            elif room is not target:
                target[:] = room
        return values

    def _unpack(self, slab: Box) -> list[NDArray[np.float32]]:
        values = self.field.read(window_of(slab))
        parts = (_common(slab, self.chunks.at(index)) for index in self.chunks.meeting(slab))
        return [values[_inside(part, slab)] for part in parts]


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
