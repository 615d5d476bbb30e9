"""A lazy variable on Dask: one task a chunk, however many files the chunk comes from.

A compressed slab that many tiles need is decompressed once, and staged on temporary disk.
"""

import math
from bisect import bisect_left, bisect_right
from functools import partial
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.sources.chunks import Chunks, edges_of, needs_staging, whole_blocks
from tiltmap.sources.combine.staging import STAGED, slab_name, stage_for
from tiltmap.sources.lazy import NO_VALUES, deferred, is_dask

Slices = tuple[slice, ...]


def chunked(
    values: xr.Variable, name: str, chunks: Chunks, stored: Chunks | None, *, read: bool = True
) -> xr.Variable:
    """`stored` are the blocks that must be read whole. `name` must change with the values.

    Without `read`, the task that takes a chunk must read it, with `np.asarray`.
    """
    if stored and needs_staging(stored, chunks) and not is_dask(values):
        name = STAGED + name
        boxes = _Boxes.of(chunks), _Boxes.of(whole_blocks(stored))
        values = deferred(partial(_read_staged, values, name, *boxes), values.sizes)
    sizes = dict(zip(values.dims, chunks, strict=True))
    return values.chunk(sizes, from_array_kwargs={"name": name, "meta": NO_VALUES, "asarray": read})


class _Boxes(NamedTuple):
    """The boxes that chunks make, found by bisection, as a long record has tens of thousands."""

    edges: tuple[list[int], ...]

    @classmethod
    def of(cls, chunks: Chunks) -> Self:
        return cls(tuple(edges_of(sizes).tolist() for sizes in chunks))

    def at(self, index: tuple[int, ...]) -> Slices:
        return tuple(slice(*edges[i : i + 2]) for edges, i in zip(self.edges, index, strict=True))

    def meeting(self, box: Slices) -> list[tuple[int, ...]]:
        along = (
            range(bisect_right(edges, side.start) - 1, bisect_left(edges, side.stop))
            for edges, side in zip(self.edges, box, strict=True)
        )
        return list(product(*along))


def _read_staged(
    values: xr.Variable, name: str, chunks: _Boxes, slabs: _Boxes, *box: slice
) -> NDArray[np.float32]:
    index, *others = chunks.meeting(box)
    if others or chunks.at(index) != box:  # Dask has cut the chunk down to what a user selected.
        return values[box].values
    stage, needed = stage_for(name), list(map(slabs.at, slabs.meeting(box)))

    def parts_of(slab: Slices) -> list[NDArray[np.float32]]:
        whole = values[slab].values
        return [whole[_inside(_common(slab, chunks.at(i)), slab)] for i in chunks.meeting(slab)]

    def keep(slab: Slices, wait: bool) -> bool:
        return stage.keep(slab_name(slab), _bytes(slab), partial(parts_of, slab), wait)

    # Readers that need the same slabs each take those that are free, and only then wait.
    for slab in [slab for slab in needed if not keep(slab, wait=False)]:
        keep(slab, wait=True)
    chunk = np.empty(_shape(box), np.float32)
    for slab in needed:
        part = _common(slab, box)
        target = chunk[_inside(part, box)]
        room = target if target.flags.c_contiguous else np.empty_like(target)
        if not stage.fill(slab_name(slab), chunks.meeting(slab).index(index), room):
            target[:] = values[part].values
        elif room is not target:
            target[:] = room
    return chunk


def _common(one: Slices, other: Slices) -> Slices:
    pairs = zip(one, other, strict=True)
    return tuple(slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)


def _inside(part: Slices, whole: Slices) -> Slices:
    pairs = zip(part, whole, strict=True)
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in pairs)


def _shape(box: Slices) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)


def _bytes(box: Slices) -> int:
    return 4 * math.prod(_shape(box))
