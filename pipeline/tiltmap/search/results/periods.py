"""A year's curves by period: their peaks, and their values at given tilts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.search.results.optima import best_tilts, values_at
from tiltmap.search.results.year import DAYS, MonthCurves, Year
from tiltmap.search.samples import Doubles
from tiltmap.settings.search import SearchSettings

Answers = dict[str, np.ndarray]
"""Variables of the result, as (..., group, lane)."""
Periods = NDArray[np.bool_]
"""(period, month)."""

WHOLE_YEAR: Periods = np.ones((1, 12), bool)
MONTHS: Periods = np.eye(12, dtype=bool)
LEAST_SHARE = 0.1
"""A plane with less than this share of another's light is no measure for it."""


class Optimum(NamedTuple):
    """Each period's best tilt, and the kWh of the aim there and when flat."""

    tilt: Doubles
    most: Doubles
    flat: Doubles
    """These are (period, sky, group, lane)."""
    low: Doubles
    high: Doubles
    by_rule: Doubles
    """The last period's band, and its kWh at the latitude, as (sky, group, lane)."""


def solved_periods(year: Year) -> Periods:
    """`every_period`, without the months and seasons that all cells lack."""
    return every_period(year.settings)[_solved(year)]


def by_period(year: Year, name: str, values: Doubles) -> Answers:
    """A variable's three forms, from the (period, sky, ...) of `solved_periods`."""
    solved = _solved(year)
    if not solved.all():
        values, found = np.full((len(solved), *values.shape[1:]), np.nan, np.float32), values
        values[solved] = found
    by_sky = values.swapaxes(0, 1)
    return {
        name: by_sky[:, :12],
        f"{name}_seasonal": by_sky[:, 12:-1],
        f"{name}_annual": by_sky[:, -1],
    }


def every_period(settings: SearchSettings) -> Periods:
    """The twelve months, the seasons, then the year."""
    months = range(1, 13)
    groups = [*([month] for month in months), *settings.seasons.values(), months]
    return np.array([[month in group for month in months] for group in groups])


def _solved(year: Year) -> NDArray[np.bool_]:
    lacking = (every_period(year.settings) & year.lacks_month).any(axis=1)
    return np.append(~lacking[:-1], True)


def days_in(periods: Periods, year: Year) -> Doubles:
    """(period, sky, group, lane), or what broadcasts to it: the days over which a sum is a mean."""
    shares = year.day_shares
    days = [sum(DAYS[m] * shares[m] for m in np.flatnonzero(period)) for period in periods]
    return np.array(days)


def optimum_of(year: Year, periods: Periods, limits: tuple[float, float] | None = None) -> Optimum:
    """The best of the aim within `limits`, which by default are the settings'."""
    latitudes = np.degrees(year.latitudes)
    lowest, highest = year.settings.lowest_tilt(latitudes), year.settings.max_tilt
    if limits:
        lowest, highest = np.full_like(lowest, limits[0]), limits[1]
    sides, rule = 2 if lowest.min() < 0 else 1, np.clip(np.abs(latitudes), lowest, highest)
    # One sky of a strip is contiguous within its tile's curves, and so needs no copy.
    by_sky = [
        best_tilts(
            [month[:sides, sky] for month in year.aim], year.weights, periods, rule, lowest, highest
        )
        for sky in range(len(year.settings.sky))
    ]
    found, bands = (np.stack(part, axis=-3) for part in zip(*by_sky, strict=True))
    return Optimum(*found, *bands)


def months_at(year: Year, curves: MonthCurves, tilts: Doubles) -> Doubles:
    """Each month's kWh at `tilts`, which is (sky, group, lane), as (month, sky, group, lane)."""
    return year.weights[:, None] * values_at(curves, tilts)


def periods_at(year: Year, curves: MonthCurves, periods: Periods, tilts: Doubles) -> Doubles:
    """Each period's kWh at its own tilt. Both are (period, sky, group, lane)."""
    return np.array(
        [
            sum(year.weights[months, None] * values_at([curves[m] for m in months], tilt))
            for months, tilt in zip(map(np.flatnonzero, periods), tilts, strict=True)
        ]
    )


def tenths(tilt: Doubles) -> Doubles:
    # Adding 0 turns -0.0 into 0.0.
    return np.round(tilt, 1) + 0.0


def gain(energy: Doubles, reference: Doubles) -> Doubles:
    """In percent. NaN against a reference so dim that the figure would say nothing."""
    return 100 * (energy / np.where(reference > LEAST_SHARE * energy, reference, np.nan) - 1)


def loss(energy: Doubles, reference: Doubles) -> Doubles:
    return 0.0 - gain(energy, reference)


def ratio(top: Doubles, bottom: Doubles) -> Doubles:
    return top / np.where(bottom > 0, bottom, np.nan)
