"""The peak of a tilt curve and the band around it.

A curve has whole degrees from 0 to 90 toward the plane's azimuth and, where negative tilts are
allowed, a second side away from it. The sides are searched apart, as there is a corner at 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tiltmap.search.compiling import kernel
from tiltmap.search.facing import TILTS
from tiltmap.search.samples import LANES, Doubles, Floats
from tiltmap.solar.formula import formula

BAND_SHARE = 0.99

MonthCurves = tuple[Floats, ...]
"""For each month, (side, group, tilt, lane)."""


@kernel
def best_tilts(
    months: MonthCurves, weights: Doubles, periods: NDArray[np.bool_], lowest: float, highest: float
) -> Doubles:
    """The best tilt, the sum there and the sum at tilt 0, as (3, period, group, lane).

    `weights` is (month, group, lane) and `periods` (period, month). A period's curve is the
    weighted sum of its months'. Without light the tilt is NaN.
    """
    sides, groups = months[0].shape[:2]
    found = np.empty((3, len(periods), groups, LANES))
    curves, tops = np.empty((sides, TILTS, LANES)), np.empty((2, LANES))
    for group in range(groups):
        for period in range(len(periods)):
            _sum_months(months, weights, periods, period, group, curves)
            for lane in range(LANES):
                found[0, period, group, lane] = np.nan
                found[1, period, group, lane] = (
                    -np.inf if curves[0, 0, lane] > 0 else curves[0, 0, lane]
                )
                found[2, period, group, lane] = curves[0, 0, lane]
            for side in range(int(highest < 0), sides):
                sign = 1 - 2 * side
                limits = (max(lowest, 0.0), highest) if side == 0 else (max(-highest, 0.0), -lowest)
                _find_tops(curves, side, limits, tops)
                for lane in range(LANES):
                    tilt, most = _refine(curves, side, lane, int(tops[0, lane]), limits)
                    if curves[0, 0, lane] > 0 and most > found[1, period, group, lane]:
                        found[0, period, group, lane] = sign * tilt
                        found[1, period, group, lane] = most
    return found


@kernel
def year_bands(
    months: MonthCurves,
    weights: Doubles,
    best: Doubles,
    probes: Doubles,
    lowest: float,
    highest: float,
) -> Doubles:
    """The ends of the band around the `best` tilt, and the sum at `probes`, as (3, group, lane)."""
    sides, groups = months[0].shape[:2]
    found = np.full((3, groups, LANES), np.nan)
    curves, year = np.empty((sides, TILTS, LANES)), np.ones((1, len(months)), np.bool_)
    for group in range(groups):
        _sum_months(months, weights, year, 0, group, curves)
        for lane in range(LANES):
            if not np.isnan(best[group, lane]):
                found[0, group, lane] = _band_end(curves, lane, best[group, lane], lowest)
                found[1, group, lane] = _band_end(curves, lane, best[group, lane], highest)
                found[2, group, lane] = _value_at(curves, lane, probes[group, lane])
    return found


@kernel
def _sum_months(
    months: MonthCurves,
    weights: Doubles,
    periods: NDArray[np.bool_],
    period: int,
    group: int,
    curves: Doubles,
) -> None:
    started = False
    for month in range(len(months)):
        if periods[period, month]:
            source = months[month]
            for side in range(len(curves)):
                for tilt in range(TILTS):
                    for lane in range(curves.shape[2]):
                        part = weights[month, group, lane] * source[side, group, tilt, lane]
                        curves[side, tilt, lane] = (
                            curves[side, tilt, lane] + part if started else part
                        )
            started = True


@formula
def _find_tops(curves: Doubles, side: int, limits: tuple[float, float], tops: Doubles) -> None:
    """Each lane's best whole degree, and its value."""
    tops[0, :], tops[1, :] = 0.0, -np.inf
    for tilt in range(np.uint64(math.floor(limits[0])), np.uint64(math.ceil(limits[1]) + 1)):
        for lane in range(curves.shape[2]):
            top, most, value = tops[0, lane], tops[1, lane], curves[side, tilt, lane]
            tops[0, lane] = tilt if value > most else top
            tops[1, lane] = value if value > most else most


@formula
def _refine(
    curves: Doubles, side: int, lane: int, top: int, limits: tuple[float, float]
) -> tuple[float, float]:
    """The peak, within the limits, of the parabola through the top and its neighbours."""
    middle, value, slope, bend = _parabola(curves, side, lane, top)
    tilt = middle - slope / (2 * bend) if bend < 0 else float(top)
    tilt = min(max(tilt, limits[0]), limits[1])
    if tilt == top:
        return tilt, curves[side, top, lane]
    return tilt, value + (tilt - middle) * (slope + (tilt - middle) * bend)


@formula
def _parabola(curves: Doubles, side: int, lane: int, near: int) -> tuple[int, float, float, float]:
    middle = min(max(near, 1), TILTS - 2)
    before, after = curves[side, middle - 1, lane], curves[side, middle + 1, lane]
    value = curves[side, middle, lane]
    return middle, value, (after - before) / 2, (after + before) / 2 - value


@formula
def _value_at(curves: Doubles, lane: int, tilt: float) -> float:
    middle, value, slope, bend = _parabola(curves, int(tilt < 0), lane, int(abs(tilt) + 0.5))
    offset = abs(tilt) - middle
    return value + offset * (slope + offset * bend)


@formula
def _band_end(curves: Doubles, lane: int, best: float, limit: float) -> float:
    """Walk from the best tilt toward `limit` until the curve falls out of the band."""
    tilt, value = best, _value_at(curves, lane, best)
    least = BAND_SHARE * value
    while tilt != limit:
        if limit > best:
            following = min(math.floor(tilt) + 1.0, limit)
        else:
            following = max(math.ceil(tilt) - 1.0, limit)
        next_value = _value_at(curves, lane, following)
        if next_value < least:
            return tilt + (following - tilt) * (value - least) / (value - next_value)
        tilt, value = following, next_value
    return limit
