"""How much of each month the input covers, and so how a sum becomes a mean."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.radiation import HOUR, Steps
from tiltmap.search.samples import Doubles, Records
from tiltmap.search.samples.timeline import SHORTEST_WHOLE_DAY, MonthRun, Timeline, is_whole_days
from tiltmap.solar.sun import ephemeris, sunset_hour_angle
from tiltmap.vocabulary import MONTH_DAYS

MONTH_HOURS = 24.0 * np.array(MONTH_DAYS)
_HARMONICS = np.arange(1, 7)


class Calendar(NamedTuple):
    """What the time axis alone says about each calendar month."""

    hours: Doubles
    """The time that its steps stand for."""
    due: Doubles
    """The time that they span, absent steps included, and one whole month at the least."""
    even: NDArray[np.bool_]
    """Whether the steps fall evenly round the clock."""


def describe_calendar(steps: Steps, timeline: Timeline, runs: list[MonthRun]) -> Calendar:
    hours, due, lean = np.zeros(12), np.zeros(12), np.zeros((12, len(_HARMONICS)), complex)
    mean_day = steps.of_mean_days
    spacing = np.where(mean_day, steps.length, steps.hours)
    for serial, start, stop in runs:
        month, run = serial % 12, slice(start, stop)
        present = steps.hours[run].sum()
        span = (steps.end[stop - 1] - steps.start[start]) / HOUR
        hours[month] += present
        due[month] += max(span, present, MONTH_HOURS[month] * mean_day[start])
        # Steps that fill the day cancel each of its harmonics that is longer than their spacing.
        daily = np.exp(2j * np.pi * (timeline["utc_days"][run, None] % 1))
        waves = np.cumprod(daily.repeat(len(_HARMONICS), axis=1), axis=1)
        cancelled = (spacing[run, None] * _HARMONICS < SHORTEST_WHOLE_DAY) & ~is_whole_days(
            timeline[run]
        )[:, None]
        lean[month] += (steps.hours[run, None] * waves * cancelled).sum(axis=0)
    even = np.abs(lean).max(axis=1) <= 5e-4 * hours
    return Calendar(hours, np.maximum(due, MONTH_HOURS), even)


class Coverage(NamedTuple):
    """Each is (month, group, lane)."""

    share: Doubles
    per_hour: Doubles
    """From a sum in Wh/m² to a mean in W/m². NaN where too much is missing."""
    polar_night: NDArray[np.bool_]


def measure_coverage(
    totals: Records, latitudes: Doubles, calendar: Calendar, least_share: float
) -> Coverage:
    """`totals` is (month, group), and `latitudes` (group, lane) in radians."""
    months = np.flatnonzero(calendar.hours)
    seen, lost = totals["seen"][months], totals["lost"][months]
    step_hours, due, even = (values[months, None, None] for values in calendar)
    has_values, lit = totals["values"][months].any(axis=0), _share_of_days_with_sun(latitudes)
    polar_night, lit = (lit == 0) & has_values, lit[months]
    daylight = seen + lost
    present = np.divide(seen, daylight, out=np.ones_like(seen), where=daylight > 0)
    # Evenly spread steps have a known total, which keeps a complete month's mean exact. Otherwise
    # the hours seen stand for the days with sun, and those without are known to be dark.
    exact = even & ((lit == 1) | (step_hours >= due))
    hours = np.where(exact, step_hours * present, seen / np.maximum(lit, 1e-30))
    # A month without steps is missing, unless it is known to be dark.
    share, per_hour = polar_night.astype(float), np.where(polar_night, 0.0, np.nan)
    share[months] = np.maximum(share[months], np.minimum(hours / due, 1.0) * has_values)
    # The margin lets half a record pass as half, whatever the lengths of its months and days.
    enough = (share[months] >= 0.98 * least_share) & (hours > 0)
    per_hour[months] = np.divide(1, hours, out=per_hour[months], where=enough)
    return Coverage(share, per_hour, polar_night)


def _share_of_days_with_sun(latitudes: Doubles) -> Doubles:
    """(month, group, lane)."""
    rows, row_of_cell = np.unique(latitudes, return_inverse=True)
    has_sun = sunset_hour_angle(rows, _declinations()[:, None]) > 0
    days = np.add.reduceat(has_sun, np.cumsum([0, *MONTH_DAYS[:-1]]), dtype=float)
    return (days / np.array(MONTH_DAYS)[:, None])[:, row_of_cell.reshape(latitudes.shape)]


@cache
def _declinations() -> Doubles:
    """For each day of a year of 365."""
    noons = np.datetime64("2001-01-01T12") + np.arange(365) * np.timedelta64(1, "D")
    return ephemeris(noons).declination
