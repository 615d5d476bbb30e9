"""One quantity, read from whichever records hold each part of it."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Index
from tiltmap.sources.chunks import Chunks
from tiltmap.sources.lazy import DIMS, as_slice, deferred, gather, is_dask, mapped, reindexed
from tiltmap.sources.origin import origin_of, values_of
from tiltmap.sources.provider import RADIATION

# Copies of the same data differ by their rounding and packing.
_AGREE_SHARE = 0.002
_AGREE_WATTS = 0.6
_AGREE_ALBEDO = 0.011
_SAMPLE_SHAPE = (48, 8, 8)
_PATCHES_TRIED, _PAIRS_SAMPLED = 40, 3


class Patch(NamedTuple):
    """A part of a record that has each of its times and places once."""

    quantity: str
    values: xr.Variable
    places: tuple[Index, ...]
    """Along each of DIMS, ascending positions in the mosaic."""
    positions: tuple[Index, ...]
    """The same positions in `values`."""
    block_starts: tuple[Index, ...] | None
    """The places at which its stored blocks begin."""
    files: tuple[str, ...]
    file: Index
    """For each place in time, a position in `files`."""
    preliminary: bool
    in_group: bool


def patches_of(placed: Sequence[tuple[xr.Dataset, Sequence[Index]]]) -> list[Patch]:
    """`placed` gives where each record's steps, rows and columns go; -1 if nowhere."""
    patches = [patch for record, places in placed for patch in _patches(record, *places)]
    return sorted(patches, key=lambda patch: patch.preliminary)


def _patches(record: xr.Dataset, times: Index, rows: Index, columns: Index) -> Iterator[Patch]:
    """One, and one more for each time that a step is repeated within the record."""
    origin, passes = origin_of(record), [times]
    if not (np.diff(times) > 0).all():
        turns = pd.Series(times).groupby(times).cumcount().to_numpy()
        passes = [np.where(turns == turn, times, -1) for turn in range(turns[times >= 0].max() + 1)]
    for steps in passes:
        places, positions = zip(*map(_once, (steps, rows, columns)), strict=True)
        if not all(map(len, places)):
            continue
        starts = None
        if "time_block" in record.variables:
            blocks = (record.variables[f"{dim}_block"].values for dim in DIMS)
            starts = tuple(
                where[np.append(True, np.diff(block[at]) != 0)]
                for where, at, block in zip(places, positions, blocks, strict=True)
            )
        file = record.variables["file"].values[positions[0]]
        about = origin.files, file, origin.preliminary, bool(origin.group)
        yield Patch(origin.quantity, values_of(record), places, positions, starts, *about)


def _once(places: Index) -> tuple[Index, Index]:
    """A global grid may hold both 0° and 360°, of which the first is taken."""
    unique, first = np.unique(places, return_index=True)
    return unique[unique >= 0], first[unique >= 0]


def mosaic(patches: list[Patch], shape: tuple[int, ...]) -> xr.Variable:
    """Where patches overlap they must agree, and count once. Where there is none, NaN."""
    if len(patches) == 1 and tuple(map(len, patches[0].places)) == shape:
        slices = tuple(map(as_slice, patches[0].positions))
        if all(isinstance(side, slice) for side in slices):
            return patches[0].values[slices]
    if not any(is_dask(patch.values) for patch in patches):
        sizes = dict(zip(DIMS, shape, strict=True))
        return deferred(partial(_read, patches, _corners(patches)), sizes)

    def spread(patch: Patch) -> xr.Variable:
        index = [np.full(size, -1) for size in shape]
        for along, places, positions in zip(index, patch.places, patch.positions, strict=True):
            along[places] = positions
        return reindexed(patch.values, index)

    def merged(values: xr.Variable, patch: Patch) -> xr.Variable:
        about = patch.quantity, patch.files[:1], patch.preliminary
        return mapped(partial(_merged_block, *about), values, spread(patch))

    return reduce(merged, patches[1:], spread(patches[0]))


def _corners(patches: list[Patch]) -> Index:
    """On (patch, dimension, first and last)."""
    ends = [[places[[0, -1]] for places in patch.places] for patch in patches]
    return np.array(ends, np.intp).reshape(-1, 3, 2)


def _meeting(corners: Index, first: Any, last: Any) -> Index:
    return np.flatnonzero(((corners[..., 0] <= last) & (corners[..., 1] >= first)).all(axis=1))


def _read(patches: list[Patch], corners: Index, *box: slice) -> NDArray[np.float32]:
    first, stop = np.array([[side.start, side.stop] for side in box]).T
    near = [patches[index] for index in _meeting(corners, first, stop - 1)]
    values, written = None, np.zeros(stop[0] - first[0], bool)
    for patch in near:
        sides = zip(patch.places, first, stop, strict=True)
        within = [slice(*places.searchsorted(ends)) for places, *ends in sides]
        where = [p[part] - at for p, part, at in zip(patch.places, within, first, strict=True)]
        if not all(map(len, where)):
            continue
        part = gather(patch.values, [at[p] for at, p in zip(patch.positions, within, strict=True)])
        if len(near) == 1 and part.shape == tuple(stop - first):
            return part
        values = np.full(stop - first, np.nan, np.float32) if values is None else values
        slices = tuple(map(as_slice, where))
        target = slices if all(isinstance(side, slice) for side in slices) else np.ix_(*where)
        if written[where[0]].any():
            held = values[target]
            if not patch.preliminary and (at := _disagreement(patch.quantity, held, part)):
                place = [side[i] + begin for side, i, begin in zip(where, at, first, strict=True)]
                raise _conflict(
                    patch.quantity, _files_at(near, place), held[at], part[at], patch.in_group
                )
            part = np.where(np.isnan(held), part, held)
        values[target] = part
        written[where[0]] = True
    return np.full(stop - first, np.nan, np.float32) if values is None else values


def _merged_block(
    quantity: str, files: Sequence[str], preliminary: bool, held: NDArray[Any], part: NDArray[Any]
) -> NDArray[np.float32]:
    if not preliminary and (at := _disagreement(quantity, held, part)):
        raise _conflict(quantity, files, held[at], part[at], in_group=False)
    return np.where(np.isnan(held), part, held)


def _disagreement(quantity: str, one: NDArray[Any], other: NDArray[Any]) -> tuple[Any, ...]:
    """Where two blocks differ most, if that is too much."""
    excess = np.abs(one - other) - _AGREE_SHARE * np.abs(one)
    if not (excess > (_AGREE_ALBEDO if quantity == "albedo" else _AGREE_WATTS)).any():
        return ()
    return np.unravel_index(np.nanargmax(excess), excess.shape)


def _files_at(patches: list[Patch], place: list[int]) -> list[str]:
    holders = (p for p in patches if not p.preliminary and all(map(np.isin, place, p.places)))
    return list(dict.fromkeys(p.files[p.file[p.places[0].searchsorted(place[0])]] for p in holders))


def _conflict(
    quantity: str, files: Sequence[str], one: float, other: float, in_group: bool
) -> InputError:
    unit = " W/m²" if quantity in RADIATION else ""
    values = f"{quantity} for the same time and place ({one:.4g} and {other:.4g}{unit})"
    if len(files) == 1:
        return InputError(
            f"{files[0]} gives two values of {values}. Remove the repeated steps, or give --clock "
            "if the stamps follow summer time."
        )
    advice = f", or choose a group with --variable {quantity}=GROUP/NAME" if in_group else ""
    return InputError(
        f"{' and '.join(files)} give different {values}. Leave one of them out{advice}."
    )


def refuse_conflicts(patches: list[Patch], values: xr.Variable) -> None:
    """Sample a mosaic's first overlaps, so that most conflicts are known before any computing."""
    if is_dask(values):
        return
    corners = _corners(patches)
    pairs = (
        (patch, patches[other])
        for index, patch in enumerate(patches[:_PATCHES_TRIED])
        for other in _meeting(corners, *corners[index].T)
        if other > index
    )
    shared = (list(map(np.intersect1d, one.places, other.places)) for one, other in pairs)
    for places in islice((places for places in shared if all(map(len, places))), _PAIRS_SAMPLED):
        gather(
            values, [at[at < at[0] + size] for at, size in zip(places, _SAMPLE_SHAPE, strict=True)]
        )


def steps_held(patches: list[Patch], count: int) -> NDArray[np.bool_]:
    held = np.zeros(count, bool)
    for patch in patches:
        held[patch.places[0]] = True
    return held


def stored_blocks(patches: list[Patch], times: Index, shape: tuple[int, ...]) -> Chunks | None:
    """The blocks that must be read whole, as they fall on these steps and on all the cells."""
    starts = [patch.block_starts for patch in patches if patch.block_starts]
    if not starts:
        return None
    sizes = []
    for axis, wanted in enumerate((times, *map(np.arange, shape))):
        begins = np.concatenate([each[axis] for each in starts])
        cuts = np.union1d(np.searchsorted(wanted, begins), [0, len(wanted)])
        sizes.append(tuple(np.diff(cuts).tolist()))
    return sizes[0], sizes[1], sizes[2]
