"""The spread between whole years, from running sums whose size does not grow with the record."""

from typing import NamedTuple, Self

import numpy as np

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR, Steps
from tiltmap.search.results.coverage import Calendar, describe_calendar
from tiltmap.search.results.optima import values_at
from tiltmap.search.results.periods import WHOLE_YEAR, Answers, optimum_of
from tiltmap.search.results.year import DAYS, Year
from tiltmap.search.samples import Doubles
from tiltmap.search.samples.timeline import MonthRun, Timeline
from tiltmap.settings.search import SearchSettings

FEWEST_YEARS = 5
P90_DEVIATIONS = 1.2816
"""Nine tenths of a normal distribution lie above its mean less this many standard deviations."""
_SHORTEST_YEAR_HOURS = 360 * 24

WholeYears = dict[int, Calendar]
"""Each whole year's calendar, by the `MonthRun.serial` of its first month."""


def whole_years(
    steps: Steps, timeline: Timeline, runs: list[MonthRun], least_share: float
) -> WholeYears:
    """Calendar years, or years from another month if the record has more of those."""
    by_serial = {run.serial: run for run in runs}
    by_first_month: list[list[list[MonthRun]]] = [[] for _ in range(12)]
    for first in runs:
        months = [by_serial[s] for s in range(first.serial, first.serial + 12) if s in by_serial]
        if len(months) == 12 and _is_whole(steps, months, least_share):
            by_first_month[first.month].append(months)
    years = max(by_first_month, key=len)
    if len(years) < FEWEST_YEARS:
        raise InputError(
            f"--variability needs {FEWEST_YEARS} whole years or more, as fewer say little about a"
            f" bad one, and this input has {len(years)}. A typical year or a climatology, such as"
            " the built-in data, counts as one. `tiltmap fetch` downloads longer records."
        )
    return {months[0].serial: describe_calendar(steps, timeline, months) for months in years}


def _is_whole(steps: Steps, months: list[MonthRun], least_share: float) -> bool:
    span = (steps.end[months[-1].stop - 1] - steps.start[months[0].start]) / HOUR
    shares = [steps.hours[run.start : run.stop].sum() / (24 * DAYS[run.month]) for run in months]
    return bool(span >= _SHORTEST_YEAR_HOURS and min(shares) >= 0.98 * least_share)


class YearSpread(NamedTuple):
    """Sums over whole years. All but `years` begin with the axis (value, its square)."""

    years: Doubles
    """(sky, group, 1, lane): the years that have a result."""
    tilt: Doubles
    """(2, sky, group, 1, lane): of each year's own best."""
    light: Doubles
    aim: Doubles
    """(2, side, sky, group, tilt, lane), in kWh a day."""

    @classmethod
    def of(cls, year: Year) -> Self:
        tilt = optimum_of(year, WHOLE_YEAR).tilt[0][..., None, :]
        known = ~np.isnan(tilt)

        def powers(values: Doubles) -> Doubles:
            counted = np.where(known, values, 0.0)
            return np.array([counted, counted**2])

        light = powers(year.total(year.light) / DAYS.sum())
        aim = powers(year.total(year.aim) / DAYS.sum()) if year.settings.pv else light[:, :0]
        return cls(known.astype(float), powers(tilt), light, aim)

    def plus(self, other: Self | None) -> Self:
        return type(self)(*map(np.add, self, other)) if other else self

    def part(self, groups: slice) -> Self:
        return type(self)(*(values[..., groups, :, :] for values in self))


def variability(
    spread: YearSpread, tilt: Doubles, answers: Answers, settings: SearchSettings
) -> Answers:
    """For a panel fixed at `tilt`, the whole record's best. NaN in cells with too few years."""
    years = np.where(spread.years >= FEWEST_YEARS, spread.years, np.nan)

    def deviation(sums: Doubles) -> Doubles:
        return np.sqrt(np.maximum(sums[1] - sums[0] ** 2 / years, 0.0) / (years - 1))

    def at_tilt(sums: Doubles) -> Doubles:
        return values_at([deviation(sums)], tilt)[0]

    light = at_tilt(spread.light)
    found = {
        "poa_annual_sd": light,
        "poa_annual_p90": answers["poa_annual"] - P90_DEVIATIONS * light,
        "tilt_annual_sd": deviation(spread.tilt)[..., 0, :],
    }
    if settings.pv:
        delivered = (1 - settings.losses / 100) * at_tilt(spread.aim)
        found["pv_yield_annual_p90"] = answers["pv_yield_annual"] - P90_DEVIATIONS * delivered
    return found
