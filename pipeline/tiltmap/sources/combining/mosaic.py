"""One quantity, read from whichever pieces hold each part of a window."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple, Self

import dask.array as da
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.sources.chunks import Chunks
from tiltmap.sources.extent import Index
from tiltmap.sources.pieces import Field, Piece, Values, Window, as_slice, take

# Copies of the same data differ by their rounding and packing.
_AGREE_SHARE = 0.002
_AGREE_WATTS = 0.6
_AGREE_ALBEDO = 0.011
_SAMPLE_STEPS = 48
_SAMPLE_SIDE = 8
_PAIRS_SAMPLED = 3


class _Axis(NamedTuple):
    places: Index
    """Ascending positions in the mosaic."""
    positions: Index
    """The same positions in the piece's field."""

    def find(self, wanted: Index) -> tuple[NDArray[np.bool_], Index]:
        """Which of the wanted places it has, and the nearest position for each."""
        nearest = np.minimum(np.searchsorted(self.places, wanted), len(self.places) - 1)
        return self.places[nearest] == wanted, self.positions[nearest]


@dataclass(frozen=True)
class _Patch:
    field: Field
    axes: tuple[_Axis, ...]
    name: str
    chunks: tuple[int, int, int] | None
    preliminary: bool


@dataclass(frozen=True)
class Mosaic:
    """Where patches overlap they must agree, and count once. Where there is none, NaN."""

    quantity: str
    patches: tuple[_Patch, ...]
    spans: Index
    """Each patch's first and last step."""
    lazy: bool

    @classmethod
    def of(cls, placed: list[tuple[Piece, Window]]) -> Self:
        """`placed` gives where each piece's steps, rows and columns go; -1 if nowhere."""
        ordered = sorted(placed, key=lambda pair: pair[0].preliminary)
        patches = tuple(patch for pair in ordered for patch in _patches(*pair))
        spans = np.array([patch.axes[0].places[[0, -1]] for patch in patches]).reshape(-1, 2)
        return cls(placed[0][0].quantity, patches, spans, any(piece.lazy for piece, _ in placed))

    def read(self, window: Window) -> Values:
        found = list(self._within(window))
        if self.lazy and found:
            return self._read_lazily(found)
        if len(found) == 1 and all(has.all() for has in found[0][1]):
            return found[0][0].field.read(found[0][2])
        values = np.full([len(index) for index in window], np.nan, np.float32)
        written = np.zeros(len(values), bool)
        for count, (patch, has, positions) in enumerate(found):
            part = patch.field.read(tuple(p[h] for p, h in zip(positions, has, strict=True)))
            box = _box(has)
            if written[has[0]].any():
                rivals = [other for other, held, _ in found[:count] if _meet(has, held)]
                part = _merge(values[box], part, self._conflict(rivals, patch))
            values[box] = part
            written |= has[0]
        return values

    def refuse_conflicts(self) -> None:
        """Sample the first overlaps, so that most conflicts are known before any computing."""
        if self.lazy:
            return
        order = np.argsort(self.spans[:, 0], kind="stable")
        touching = np.flatnonzero(self.spans[order[1:], 0] <= self.spans[order[:-1], 1])
        early = [
            self.patches[i] for i in np.union1d(order[touching[:20]], order[touching[:20] + 1])
        ]
        shared = (
            [np.intersect1d(a.places, b.places) for a, b in zip(one.axes, other.axes, strict=True)]
            for one, other in combinations(early, 2)
        )
        for times, rows, columns in islice((s for s in shared if all(map(len, s))), _PAIRS_SAMPLED):
            self.read((times[:_SAMPLE_STEPS], rows[:_SAMPLE_SIDE], columns[:_SAMPLE_SIDE]))

    def has_step(self, count: int) -> NDArray[np.bool_]:
        held = np.zeros(count, bool)
        for patch in self.patches:
            held[patch.axes[0].places] = True
        return held

    def stored_blocks(self, times: Index, shape: tuple[int, int]) -> Chunks | None:
        """The blocks that must be read whole, as they fall on these steps and on all the cells."""
        chunked = [patch for patch in self.patches if patch.chunks]
        if not chunked:
            return None
        sizes = []
        for axis, wanted in enumerate((times, *map(np.arange, shape))):
            begins = np.concatenate([_block_starts(patch, axis) for patch in chunked])
            cuts = np.union1d(np.searchsorted(wanted, begins), [0, len(wanted)])
            sizes.append(tuple(np.diff(cuts).tolist()))
        return sizes[0], sizes[1], sizes[2]

    def _within(self, window: Window) -> Iterator[tuple[_Patch, tuple, Window]]:
        near = (self.spans[:, 0] <= window[0].max()) & (self.spans[:, 1] >= window[0].min())
        for index in np.flatnonzero(near):
            patch = self.patches[index]
            has, positions = zip(*map(_Axis.find, patch.axes, window), strict=True)
            if all(part.any() for part in has):
                yield patch, has, positions

    def _read_lazily(self, found: list[tuple[_Patch, tuple, Window]]) -> Values:
        values = None
        for patch, has, positions in found:
            part = patch.field.read(positions)
            for axis, held in enumerate(has):
                if not held.all():
                    mask = np.expand_dims(held, [other for other in range(3) if other != axis])
                    part = da.where(mask, part, np.float32(np.nan))
            if values is not None:
                merge = partial(_merge, conflict=self._conflict([patch], patch))
                part = da.map_blocks(merge, values, part.rechunk(values.chunks), meta=part._meta)
            values = part
        return values

    def _conflict(self, rivals: list[_Patch], patch: _Patch) -> "_Conflict | None":
        if patch.preliminary or not rivals:
            return None
        names = list(dict.fromkeys([rivals[-1].name, patch.name]))
        return _Conflict(self.quantity, names)


class _Conflict(NamedTuple):
    quantity: str
    names: list[str]

    def error(self, one: float, other: float) -> InputError:
        unit = "" if self.quantity == "albedo" else " W/m²"
        values = f"{self.quantity} for the same time and place ({one:.4g} and {other:.4g}{unit})"
        if len(self.names) == 1:
            return InputError(
                f"{self.names[0]} gives two values of {values}. Remove the repeated steps, or "
                "give --clock if the stamps follow summer time."
            )
        return InputError(
            f"{' and '.join(self.names)} give different {values}. Leave one of them out."
        )


def _merge(
    first: NDArray[np.float32], second: NDArray[np.float32], conflict: _Conflict | None
) -> NDArray[np.float32]:
    if conflict:
        slack = _AGREE_ALBEDO if conflict.quantity == "albedo" else _AGREE_WATTS
        excess = np.abs(first - second) - _AGREE_SHARE * np.abs(first)
        if (excess > slack).any():
            worst = np.nanargmax(excess)
            raise conflict.error(float(first.flat[worst]), float(second.flat[worst]))
    return np.where(np.isnan(first), second, first)


def _patches(piece: Piece, places: Window) -> Iterator[_Patch]:
    """One patch, and one more for each time that a step is repeated within the piece."""
    rows, columns = (_axis(places[axis], piece.positions[axis]) for axis in (1, 2))
    times, positions = places[0], piece.positions[0]
    turns = np.zeros(len(times), int)
    if not (np.diff(times) > 0).all():
        turns = pd.Series(times).groupby(times).cumcount().to_numpy()
    for turn in range(turns.max() + 1):
        axes = (_axis(times[turns == turn], positions[turns == turn]), rows, columns)
        if all(len(axis.places) for axis in axes):
            yield _Patch(piece.field, axes, piece.origin.name, piece.chunks, piece.preliminary)


def _axis(places: Index, positions: Index) -> _Axis:
    """A global grid may hold both 0° and 360°, of which the first is taken."""
    unique, first = np.unique(places, return_index=True)
    return _Axis(unique[unique >= 0], positions[first][unique >= 0])


def _block_starts(patch: _Patch, axis: int) -> Index:
    assert patch.chunks is not None
    places, positions = patch.axes[axis]
    return places[np.append(True, np.diff(positions // patch.chunks[axis]) != 0)]


def _meet(one: tuple, other: tuple) -> bool:
    return all((a & b).any() for a, b in zip(one, other, strict=True))


def _box(has: tuple) -> tuple:
    indexes = [np.flatnonzero(held) for held in has]
    slices = tuple(map(as_slice, indexes))
    return slices if all(isinstance(part, slice) for part in slices) else np.ix_(*indexes)


@dataclass(frozen=True)
class Differenced:
    """Some of a field's steps, each less an earlier one where `earlier` is not -1."""

    field: Field
    steps: Index
    earlier: Index

    def read(self, window: Window) -> Values:
        steps, earlier = self.steps[window[0]], self.earlier[window[0]]
        if (earlier < 0).all():
            return self.field.read((steps, window[1], window[2]))
        needed = np.union1d(steps, earlier[earlier >= 0])
        totals = self.field.read((needed, window[1], window[2]))
        before = take(totals, np.searchsorted(needed, np.where(earlier < 0, steps, earlier)), 0)
        before = np.where(earlier[:, None, None] < 0, np.float32(0), before)
        return take(totals, np.searchsorted(needed, steps), 0) - before
