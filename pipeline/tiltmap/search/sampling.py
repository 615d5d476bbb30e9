"""Turns a block of values into batches of samples that are small enough to stay in cache."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tiltmap.search.long_steps import sample_long_steps
from tiltmap.search.paths import Paths, moment_paths, part_day_paths, points_a_step, whole_day_paths
from tiltmap.search.samples import SAMPLE_ROWS, Batch, Doubles, Floats, Indices
from tiltmap.search.short_steps import sample_short_steps
from tiltmap.search.timeline import Timeline, is_short, is_whole_days
from tiltmap.solar.sun import Ephemeris, daily_mean_cos_zenith, sunset_hour_angle

BATCH_SAMPLES = 100_000


@dataclass(frozen=True)
class Block:
    """Steps of one month on part of the grid. Values are (step, cell), with cells row by row."""

    ghi: Floats
    component: Floats
    kind: int
    """What `component` is, as a constant of `samples`."""
    timeline: Timeline
    latitudes: Doubles
    longitudes: Doubles
    """In radians, as `latitudes` is."""

    @property
    def cells(self) -> int:
        return len(self.latitudes) * len(self.longitudes)

    def places(self, cells: slice) -> tuple[Doubles, Doubles]:
        """The latitude and the longitude of each of `cells`."""
        rows, columns = np.divmod(np.arange(cells.start, cells.stop), len(self.longitudes))
        return self.latitudes[rows], self.longitudes[columns]

    def only(self, steps: NDArray[np.bool_]) -> Self:
        if steps.all():
            return self
        values = {name: getattr(self, name)[steps] for name in ("ghi", "component", "timeline")}
        return replace(self, **values)


def batches(block: Block, totals: Doubles, *, mirrored: bool) -> Iterator[Batch]:
    """The block's samples. Each batch reuses the memory of the last, and adds to `totals`.

    `mirrored` allows a day's afternoon to stand for its morning.
    """
    short, whole_days = is_short(block.timeline), is_whole_days(block.timeline)
    if short.any():
        yield from _short_step_batches(block.only(short), totals)
    if whole_days.any():
        yield from _whole_day_batches(block.only(whole_days), totals, mirrored)
    if (hours := ~short & ~whole_days).any():
        yield from _part_day_batches(block.only(hours), totals)


def _empty_batches(cells: int, most_a_cell: int) -> Iterator[Batch]:
    size = min(max(BATCH_SAMPLES // most_a_cell, 1), cells)
    samples = np.empty((SAMPLE_ROWS, size * most_a_cell), np.float32)
    for first in range(0, cells, size):
        stop = min(first + size, cells)
        yield Batch(slice(first, stop), samples, np.zeros(stop - first + 1, np.int64))


def _short_step_batches(block: Block, totals: Doubles) -> Iterator[Batch]:
    latitudes, declinations = block.latitudes[:, None], block.timeline["declination"]
    sunsets = sunset_hour_angle(latitudes, declinations)
    daily_ups = daily_mean_cos_zenith(latitudes, declinations)
    for batch in _empty_batches(block.cells, len(block.timeline)):
        sample_short_steps(
            block.ghi, block.component, block.kind, block.timeline,
            block.latitudes, block.longitudes, sunsets, daily_ups,
            batch.cells.start, batch.samples, batch.edges, totals,
        )  # fmt: skip
        yield batch


def _whole_day_batches(block: Block, totals: Doubles, mirrored: bool) -> Iterator[Batch]:
    paths = whole_day_paths(block.timeline, block.latitudes, mirrored)
    for batch in _empty_batches(block.cells, 2 * paths.points[0, ..., 0].size):
        rows = np.arange(batch.cells.start, batch.cells.stop) // len(block.longitudes)
        yield _fill(batch, block, totals, paths, rows)


def _part_day_batches(block: Block, totals: Doubles) -> Iterator[Batch]:
    most_a_cell = 2 * len(block.timeline) * points_a_step(block.timeline)
    for batch in _empty_batches(block.cells, most_a_cell):
        paths = part_day_paths(block.timeline, *block.places(batch.cells))
        yield _fill(batch, block, totals, paths, np.arange(len(paths.points)))


def moment_batches(block: Block, totals: Doubles, sun: Ephemeris) -> Iterator[Batch]:
    """The samples of a block of one long step, as if all its time were the moment of `sun`."""
    for batch in _empty_batches(block.cells, 2):
        paths = moment_paths(block.timeline, *block.places(batch.cells), sun)
        yield _fill(batch, block, totals, paths, np.arange(len(paths.points)))


def _fill(
    batch: Batch, block: Block, totals: Doubles, paths: Paths, path_of_cell: Indices
) -> Batch:
    sample_long_steps(
        block.ghi, block.component, block.kind, block.timeline, *paths, path_of_cell,
        batch.cells.start, batch.samples, batch.edges, totals,
    )  # fmt: skip
    return batch
