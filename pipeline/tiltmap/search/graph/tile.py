"""The work on one tile of the grid, as plain functions of arrays that Dask can run."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tiltmap.search.curves.month_sums import MonthSums, sum_month
from tiltmap.search.curves.planes import Planes, scan_planes, search_planes
from tiltmap.search.curves.roofs import roof_planes
from tiltmap.search.graph.months import Arrays, by_cell, shaded, skyline_of, take_month
from tiltmap.search.results.coverage import Calendar
from tiltmap.search.results.periods import Answers
from tiltmap.search.results.variability import WholeYears, YearSpread
from tiltmap.search.results.year import Year, gather_year
from tiltmap.search.samples import LANES, Doubles, in_groups
from tiltmap.search.samples.batches import Places
from tiltmap.search.samples.timeline import MonthRun, Timeline
from tiltmap.search.skyline import Skyline
from tiltmap.settings.search import SearchSettings

STRIP_CELLS = 128 * LANES
"""Cells whose twelve months of curves are worked on together."""

OPTIMUM_ONLY = {
    "trackers": False,
    "roof": None,
    "limit_cost": False,
    "variability": False,
    "weights": None,
}
"""The settings that ask for sums which the best fixed plane does not need."""


@dataclass(frozen=True)
class SearchPlan:
    """What is the same for every tile."""

    settings: SearchSettings
    calendar: Calendar
    finish: Callable[[Year, YearSpread | None], Answers]
    scanning: bool = False
    years: WholeYears = field(default_factory=dict)
    """Those whose spread is wanted."""


class RecordPart(NamedTuple):
    """Whole months of the record. The runs count from the part's first step."""

    timeline: Timeline
    runs: list[MonthRun]


class RecordSums(NamedTuple):
    """The sums of the record so far. The mappings are by calendar month."""

    months: Mapping[int, MonthSums]
    this_year: Mapping[int, MonthSums]
    spread: YearSpread | None


class Tile(NamedTuple):
    plan: SearchPlan
    latitudes: Doubles
    longitudes: Doubles
    """In radians, as `latitudes` is."""

    @property
    def strips(self) -> list[slice]:
        count = len(self.latitudes) * self.longitudes.shape[-1]
        # A short record has fewer curves, so more cells can share Python's overhead.
        size = STRIP_CELLS * min(12 // int(np.count_nonzero(self.plan.calendar.hours)), 4)
        return [slice(first, first + size) for first in range(0, count, size)]

    def sum_part(self, part: RecordPart, arrays: Arrays) -> list[tuple[int, MonthSums]]:
        return list(self._month_sums(part, arrays, self._places(slice(None))))

    def add(
        self,
        running: RecordSums | None,
        more: Iterable[tuple[int, MonthSums]],
        cells: slice = slice(None),
    ) -> RecordSums:
        """New sums. Months are added singly and in order, so chunking cannot change a digit."""
        before, this_year, spread = running or ({}, {}, None)
        months, years = dict(before), self.plan.years
        for serial, sums in more:
            month = serial % 12
            months[month] = months[month].mapped(np.add, sums) if month in months else sums
            if any(0 <= serial - first < 12 for first in years):
                this_year = {**this_year, month: replace(sums, twins={})}
            if serial - 11 in years:
                year = self._year(this_year, slice(None), cells, years[serial - 11])
                this_year, spread = {}, YearSpread.of(year).plus(spread)
        return RecordSums(months, this_year, spread)

    def finish(self, cells: slice, running: RecordSums) -> Answers:
        """One strip's answers, from the tile's sums of the whole record."""
        return self._answer(running, slice(cells.start // LANES, cells.stop // LANES), cells)

    def search_whole(self, part: RecordPart, arrays: Arrays) -> Answers:
        """The answers from a record in one part, with only one strip's curves alive at a time."""

        def answer(cells: slice) -> Answers:
            own = {name: arrays[name][..., cells] for name in arrays}
            running = self.add(None, self._month_sums(part, own, self._places(cells)), cells)
            return self._answer(running, slice(None), cells)

        return self.join(map(answer, self.strips))

    def join(self, strips: Iterable[Answers]) -> Answers:
        """Join the strips' answers, from (..., group, lane) to (..., lat, lon)."""
        shape = len(self.latitudes), self.longitudes.shape[-1]
        count, whole = shape[0] * shape[1], {}
        for cells, answers in zip(self.strips, strips, strict=True):
            for name, values in answers.items():
                if name not in whole:
                    whole[name] = np.empty((*values.shape[:-2], count), np.float32)
                whole[name][..., cells] = by_cell(values)[..., : count - cells.start]
        return {name: values.reshape(values.shape[:-1] + shape) for name, values in whole.items()}

    def _month_sums(
        self, part: RecordPart, arrays: Arrays, places: Places
    ) -> Iterator[tuple[int, MonthSums]]:
        settings, skyline = self.plan.settings, skyline_of(arrays, places)
        planes = self._planes(places, arrays.get("azimuth_annual"), skyline, settings)
        planes = planes._replace(
            roof=roof_planes(arrays, places.latitudes.shape, skyline, settings)
        )
        plain = settings.model_copy(update=OPTIMUM_ONLY)
        weighted = plain.model_copy(update={"weights": settings.weights})
        open_planes = skyline and self._planes(places, arrays.get("azimuth_open"), None, plain)
        turned = None
        if "azimuth_weighted" in arrays:
            turned = self._planes(places, arrays["azimuth_weighted"], skyline, weighted)
        for run in part.runs:
            month = take_month(arrays, run, part.timeline, places, settings)
            sums = sum_month(shaded(month, skyline), planes, settings, run.month)
            twins = dict(sums.twins)
            if open_planes:
                twins["open_site"] = sum_month(month, open_planes, plain)
            if turned:
                twins["turned"] = sum_month(shaded(month, skyline), turned, weighted, run.month)
            yield run.serial, replace(sums, twins=twins)

    def _planes(
        self,
        places: Places,
        azimuths: np.ndarray | None,
        skyline: Skyline | None,
        settings: SearchSettings,
    ) -> Planes:
        if self.plan.scanning:
            return scan_planes(places.latitudes, skyline, settings)
        best = None if azimuths is None else in_groups(azimuths)
        return search_planes(places.latitudes, best, skyline, settings)

    def _answer(self, running: RecordSums, groups: slice, cells: slice) -> Answers:
        year = self._year(running.months, groups, cells, self.plan.calendar)
        return self.plan.finish(year, running.spread and running.spread.part(groups))

    def _year(
        self, months: Mapping[int, MonthSums], groups: slice, cells: slice, calendar: Calendar
    ) -> Year:
        latitudes = self._places(cells).latitudes
        return gather_year(months, groups, latitudes, calendar, self.plan.settings)

    def _places(self, cells: slice) -> Places:
        axes = self.latitudes.tobytes(), self.longitudes.tobytes(), self.longitudes.shape
        return _places(*axes, cells.start, cells.stop)


@lru_cache(maxsize=4)
def _places(lat: bytes, lon: bytes, shape: tuple[int, ...], *cells: int | None) -> Places:
    """Kept, as each part of a tile's record asks for the same."""
    return Places.of(np.frombuffer(lat).copy(), np.frombuffer(lon).reshape(shape), slice(*cells))
