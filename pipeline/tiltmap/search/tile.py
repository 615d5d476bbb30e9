"""The work on one tile of the grid, as plain functions of arrays that Dask can run."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tiltmap.search.answers import Answers
from tiltmap.search.azimuth import scan_planes, search_planes
from tiltmap.search.coverage import Record
from tiltmap.search.month_sums import MonthSums, sum_month
from tiltmap.search.samples import DIFFUSE_COMPONENT, NO_COMPONENT, NORMAL_COMPONENT, Doubles
from tiltmap.search.sampling import Block
from tiltmap.search.timeline import MonthRun, Timeline
from tiltmap.search.year import Year, gather_year
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import DEFAULT_ALBEDO

STRIP_CELLS = 4096
"""Cells whose twelve months of curves are worked on together."""

Arrays = Mapping[str, np.ndarray]
"""Variables of the radiation Dataset, and perhaps the scan's azimuths, ending in (lat, lon)."""


@dataclass(frozen=True)
class Plan:
    """What is the same for every tile."""

    settings: SearchSettings
    record: Record
    finish: Callable[[Year, SearchSettings], Answers]
    scanning: bool = False


class Piece(NamedTuple):
    """Whole months of the record. The runs count from the piece's first step."""

    timeline: Timeline
    runs: list[MonthRun]


class Tile(NamedTuple):
    plan: Plan
    latitudes: Doubles
    longitudes: Doubles
    """In radians, as `latitudes` is."""

    def sum_piece(self, piece: Piece, arrays: Arrays) -> list[tuple[int, MonthSums]]:
        return list(self._month_sums(piece, arrays))

    def finish(self, months: Mapping[int, MonthSums]) -> Answers:
        """The answers from the sums of the whole record."""
        columns = len(self.longitudes)
        return self._join(
            self._strip(rows)._answer(months, slice(rows.start * columns, rows.stop * columns))
            for rows in self._strips()
        )

    def search_whole(self, piece: Piece, arrays: Arrays) -> Answers:
        """The answers from a record in one piece, with only one strip's curves alive at a time."""

        def search(rows: slice) -> Answers:
            strip = self._strip(rows)
            part = {name: array[..., rows, :] for name, array in arrays.items()}
            return strip._answer(add_months({}, strip._month_sums(piece, part)), slice(None))

        return self._join(search(rows) for rows in self._strips())

    def _month_sums(self, piece: Piece, arrays: Arrays) -> Iterator[tuple[int, MonthSums]]:
        settings, latitudes = self.plan.settings, self._cell_latitudes()
        best = _by_cell(arrays["azimuth_annual"]) if "azimuth_annual" in arrays else None
        scanning = self.plan.scanning
        planes = scan_planes(latitudes) if scanning else search_planes(latitudes, best, settings)
        for month, start, stop in piece.runs:
            block = days = make_block(
                arrays, slice(start, stop), piece.timeline, self.latitudes, self.longitudes
            )
            if "ghi_days" in arrays:
                days = self._typical_days(arrays["ghi_days"][start:stop], block.timeline)
            yield month, sum_month(block, days, month_albedo(arrays, month), planes, settings)

    def _typical_days(self, ghi_days: np.ndarray, timeline: Timeline) -> Block:
        """Each of a month's equally likely days takes the month's sun, for part of the time."""
        count = ghi_days.shape[1]
        days = np.repeat(timeline, count)
        days["hours"] /= count
        arrays = {"ghi": ghi_days.reshape(-1, *ghi_days.shape[2:])}
        return make_block(arrays, slice(None), days, self.latitudes, self.longitudes)

    def _answer(self, months: Mapping[int, MonthSums], cells: slice) -> Answers:
        plan = self.plan
        year = gather_year(months, cells, self._cell_latitudes(), plan.record, plan.settings)
        return plan.finish(year, plan.settings)

    def _cell_latitudes(self) -> Doubles:
        return np.repeat(self.latitudes, len(self.longitudes))

    def _strips(self) -> list[slice]:
        rows, height = len(self.latitudes), max(STRIP_CELLS // len(self.longitudes), 1)
        return [slice(first, min(first + height, rows)) for first in range(0, rows, height)]

    def _strip(self, rows: slice) -> "Tile":
        return self._replace(latitudes=self.latitudes[rows])

    def _join(self, strips: Iterator[Answers]) -> Answers:
        whole: Answers = {}
        shape = len(self.latitudes), len(self.longitudes)
        for rows, strip in zip(self._strips(), strips, strict=True):
            for name, values in strip.items():
                if name not in whole:
                    whole[name] = np.empty(values.shape[:-1] + shape, np.float32)
                whole[name][..., rows, :] = values.reshape(*values.shape[:-1], -1, shape[1])
        return whole


def make_block(
    arrays: Arrays, steps: slice, timeline: Timeline, latitudes: Doubles, longitudes: Doubles
) -> Block:
    ghi = component = _by_cell(arrays["ghi"][steps])
    kind = NO_COMPONENT
    for name, named_kind in (("dni", NORMAL_COMPONENT), ("dhi", DIFFUSE_COMPONENT)):
        if name in arrays:
            component, kind = _by_cell(arrays[name][steps]), named_kind
    own_steps = np.require(timeline[steps], requirements="CW")
    return Block(ghi, component, kind, own_steps, latitudes.copy(), longitudes.copy())


def add_months(
    months: Mapping[int, MonthSums], more: Iterable[tuple[int, MonthSums]]
) -> dict[int, MonthSums]:
    """New running sums. Months are added singly and in order, so chunking cannot change a digit."""
    added = dict(months)
    for month, sums in more:
        added[month] = added[month] + sums if month in added else sums
    return added


def month_albedo(arrays: Arrays, month: int) -> Doubles:
    albedo = arrays["albedo"][month].ravel().astype(float)
    return np.where(np.isnan(albedo), DEFAULT_ALBEDO, albedo)


def _by_cell(array: np.ndarray) -> np.ndarray:
    # Numba compiles again for each layout and type, and for read-only arrays.
    return np.require(array, np.float32, "CW").reshape(len(array), -1)
