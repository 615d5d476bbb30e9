"""How much of each month the input covers, and so how a sum becomes a mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.radiation import HOUR, Steps
from tiltmap.search.samples import Doubles, Records
from tiltmap.search.timeline import MonthRun, Timeline, is_whole_days
from tiltmap.solar.sun import ephemeris, sunset_hour_angle
from tiltmap.vocabulary import MONTH_DAYS

MONTH_HOURS = 24.0 * np.array(MONTH_DAYS)


class Calendar(NamedTuple):
    """What the time axis alone says about each calendar month."""

    hours: Doubles
    """The time that its steps stand for."""
    due: Doubles
    """The time that they span, absent steps included, and one whole month at the least."""
    even: NDArray[np.bool_]
    """Whether the steps fall evenly round the clock."""
    declinations: Doubles
    """(month, 2): the lowest and the highest."""


def describe_calendar(steps: Steps, timeline: Timeline, runs: list[MonthRun]) -> Calendar:
    hours, due, lean = np.zeros(12), np.zeros(12), np.zeros(12, complex)
    clock = np.exp(2j * np.pi * timeline["utc_days"]) * ~is_whole_days(timeline)
    mean_day = steps.of_mean_days
    for month, start, stop in runs:
        present = steps.hours[start:stop].sum()
        span = (steps.end[stop - 1] - steps.start[start]) / HOUR
        hours[month] += present
        due[month] += max(span, present, MONTH_HOURS[month] * mean_day[start])
        lean[month] += steps.hours[start:stop] @ clock[start:stop]
    even = np.abs(lean) <= 5e-4 * hours
    return Calendar(hours, np.maximum(due, MONTH_HOURS), even, _declination_ranges())


def _declination_ranges() -> Doubles:
    noons = np.datetime64("2001-01-01T12") + np.arange(365) * np.timedelta64(1, "D")
    months = np.split(ephemeris(noons).declination, np.cumsum(MONTH_DAYS)[:-1])
    return np.array([(month.min(), month.max()) for month in months])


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
    seen, lost = totals["seen"], totals["lost"]
    step_hours, due, even = (values[:, None, None] for values in calendar[:3])
    # Evenly spread steps have a known total, which keeps a complete month's mean exact.
    hours = np.where(even, step_hours * (seen / np.maximum(seen + lost, 1e-30)), seen)
    has_values = totals["values"].any(axis=0)
    rows, row_of_cell = np.unique(latitudes, return_inverse=True)
    sunless = ~sunset_hour_angle(rows, calendar.declinations[..., None]).any(axis=1)
    polar_night = sunless[:, row_of_cell.reshape(latitudes.shape)] & has_values
    share = np.where(polar_night, 1.0, np.minimum(hours / due, 1.0) * has_values)
    # The margin lets half a record pass as half, whatever the lengths of its months and days.
    enough = (share >= 0.98 * least_share) & (hours > 0)
    per_hour = np.divide(1, hours, out=np.where(polar_night, 0.0, np.nan), where=enough)
    return Coverage(share, per_hour, polar_night)
