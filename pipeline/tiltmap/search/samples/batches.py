"""Turns a block of values into batches of samples that are small enough to stay in cache."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tiltmap.grid import centres_at
from tiltmap.search.samples import (
    LANES,
    NO_COMPONENT,
    SAMPLE,
    Batch,
    Doubles,
    Floats,
    Indices,
    Records,
    in_groups,
    kept_records,
    records,
)
from tiltmap.search.samples.air import Air, set_air
from tiltmap.search.samples.long_steps import LONG_SCRATCH, sample_long_steps
from tiltmap.search.samples.paths import (
    Paths,
    moment_paths,
    part_day_paths,
    points_a_step,
    whole_day_paths,
)
from tiltmap.search.samples.short_steps import sample_short_steps, with_sines
from tiltmap.search.samples.timeline import (
    Timeline,
    declination_spreads,
    is_short,
    is_whole_days,
    mean_up_of_days,
    spans_days,
)
from tiltmap.search.skyline import Skyline
from tiltmap.solar.sun import Ephemeris, sunset_hour_angle

SHORT_STEP_BATCH, LONG_STEP_BATCH = 12000, 3000
"""Samples in a batch. Short steps are many to a group, and need more for a batch to be wide."""


@dataclass(frozen=True)
class Places:
    """Cells as (group, lane), row by row. Angles are in radians."""

    latitudes: Doubles
    longitudes: Doubles
    rows: Indices
    """Each cell's position in `row_latitudes`."""
    row_latitudes: Doubles

    @classmethod
    def of(cls, latitudes: Doubles, longitudes: Doubles, cells: slice | Indices) -> Self:
        """Some of the cells of a grid, in their order."""
        numbers = in_groups(np.arange(len(latitudes) * longitudes.shape[-1])[cells])
        rows, columns = np.divmod(numbers, longitudes.shape[-1])
        first, last = rows[0, 0], rows[-1, -1]
        centres = centres_at(latitudes, longitudes, rows, columns)
        return cls(*centres, rows - first, latitudes[first : last + 1])

    @cached_property
    def sines(self) -> Floats:
        return with_sines(self.latitudes, self.longitudes)

    def flat(self, groups: slice) -> tuple[Doubles, Doubles]:
        return self.latitudes[groups].ravel(), self.longitudes[groups].ravel()


@dataclass(frozen=True)
class Block:
    """Steps of one month at some places. Values are (step, cell)."""

    ghi: Floats
    component: Floats
    kind: int
    """What `component` is, as a constant of `samples`."""
    timeline: Timeline
    places: Places
    air: Air | None = None
    skyline: Skyline | None = None
    share: Doubles | None = None
    """(group, lane): the share of the steps' time for which the values hold, if not all of it."""

    def values(self, groups: slice) -> tuple[Floats, Floats, int]:
        """Compact copies, as a walk down the block's long rows would wait on memory at each."""
        cells = slice(groups.start * LANES, groups.stop * LANES)
        ghi = component = self.ghi[:, cells].astype(np.float32, order="C")
        if self.kind != NO_COMPONENT:
            component = self.component[:, cells].astype(np.float32, order="C")
        return ghi, component, self.kind

    def daily_sun(self) -> tuple[Floats, Floats]:
        """The extraterrestrial flux over whole days, and the sunset hour angle: (step, cell)."""
        steps, latitudes = self.timeline, self.places.row_latitudes[:, None]
        rows = self.places.rows.ravel()[: self.ghi.shape[1]]
        above = mean_up_of_days(steps, latitudes) * steps["dni_extra"]
        sunset = sunset_hour_angle(latitudes, steps["declination"])
        return above.T.astype(np.float32)[:, rows], sunset.T.astype(np.float32)[:, rows]

    def only(self, steps: NDArray[np.bool_]) -> Self:
        if steps.all():
            return self
        values = {name: getattr(self, name)[steps] for name in ("ghi", "component", "timeline")}
        return replace(self, **values, air=self.air and self.air.only(steps))


def batches(block: Block, totals: Records, *, mirrored: bool) -> Iterator[Batch]:
    """The block's samples. Each batch reuses the memory of the last, and adds to `totals`.

    `mirrored` allows a day's afternoon to stand for its morning.
    """
    short, whole_days = is_short(block.timeline), is_whole_days(block.timeline)
    if short.any():
        yield from _short_step_batches(block.only(short), totals)
    if whole_days.any():
        yield from whole_day_batches(block.only(whole_days), totals, mirrored)
    if (hours := ~short & ~whole_days).any():
        yield from _part_day_batches(block.only(hours), totals)


def moment_batches(block: Block, totals: Records, sun: Ephemeris) -> Iterator[Batch]:
    """The samples of a block of one long step, as if all its time were the moment of `sun`."""
    for batch in _empty_batches(block, 2):
        paths = moment_paths(block.timeline, *block.places.flat(batch.groups), sun)
        _fill(batch, block, totals, paths)
        yield _with_surroundings(batch, block)


def _empty_batches(
    block: Block, samples_a_step: int, batch: int = LONG_STEP_BATCH
) -> Iterator[Batch]:
    groups, most = len(block.places.rows), samples_a_step * len(block.timeline)
    size = min(max(batch // most, 1), groups)
    samples = kept_records("samples", size * most, SAMPLE)
    for first in range(0, groups, size):
        stop = min(first + size, groups)
        yield Batch(slice(first, stop), samples, np.zeros(stop - first + 1, np.int64))


def _short_step_batches(block: Block, totals: Records) -> Iterator[Batch]:
    # Numba compiles again for another layout, and for arrays that a cluster made read-only.
    ghi = component = np.require(block.ghi, np.float32, ["C", "W"])
    if block.kind != NO_COMPONENT:
        component = np.require(block.component, np.float32, ["C", "W"])
    for batch in _empty_batches(block, 1, SHORT_STEP_BATCH):
        groups = batch.groups
        sample_short_steps(
            ghi, component, block.kind, groups.start, block.timeline, block.places.sines[groups],
            batch.samples, batch.edges, totals[groups],
        )  # fmt: skip
        yield _with_surroundings(batch, block)


def whole_day_batches(
    block: Block, totals: Records, mirrored: bool, parts: int = 0
) -> Iterator[Batch]:
    """The samples of steps of whole days. `parts` is as for `whole_day_paths`."""
    paths = whole_day_paths(block.timeline, block.places.row_latitudes, mirrored, parts)
    for batch in _empty_batches(block, 2 * paths.points.shape[2]):
        _fill(batch, block, totals, paths, block.places.rows[batch.groups])
        yield _with_surroundings(batch, block, mirrored)


def _part_day_batches(block: Block, totals: Records) -> Iterator[Batch]:
    for batch in _empty_batches(block, 2 * points_a_step(block.timeline)):
        paths = part_day_paths(block.timeline, *block.places.flat(batch.groups))
        _fill(batch, block, totals, paths)
        yield _with_surroundings(batch, block)


def _fill(
    batch: Batch, block: Block, totals: Records, paths: Paths, shared: Indices | None = None
) -> None:
    """Each cell has a path of its own, unless `shared` says which it takes."""
    taken = np.arange(len(paths.points)).reshape(-1, LANES) if shared is None else shared
    sample_long_steps(
        *block.values(batch.groups), block.timeline, *paths, taken,
        batch.samples, batch.edges, totals[batch.groups], records(1, LONG_SCRATCH),
    )  # fmt: skip


def _with_surroundings(batch: Batch, block: Block, mirrored: bool = False) -> Batch:
    if block.share is not None:
        batch.used["hours"] *= np.repeat(block.share[batch.groups], np.diff(batch.edges), axis=0)
    if block.air:
        set_air(batch, block.air, block.places.latitudes[batch.groups], mirrored)
    if block.skyline:
        spreads = declination_spreads(block.timeline) if spans_days(block.timeline).any() else None
        block.skyline.hide_sun(batch, mirrored, spreads)
    return batch
