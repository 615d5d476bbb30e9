"""The peak of a tilt curve and the band around it.

Curves are (side, tilt): whole degrees from 0 to 90 toward the plane's azimuth, then, where negative
tilts are allowed, away from it. The sides are searched apart, as the curve has a corner at 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tiltmap.search.compiling import kernel
from tiltmap.search.one_pass import TILTS
from tiltmap.search.samples import Doubles, Floats
from tiltmap.solar.formula import formula

BAND_SHARE = 0.99


@kernel
def best_tilts(
    curves: Floats, weights: Doubles, periods: NDArray[np.bool_], lowest: float, highest: float
) -> Doubles:
    """The best tilt, the sum there and the sum at tilt 0, as (3, period, item).

    `curves` is (month, side, item, tilt), `weights` (month, item) and `periods` (period, month).
    A period's curve is the weighted sum of its months'. Without light the tilt is NaN.
    """
    found = np.empty((3, len(periods), curves.shape[2]))
    curve = np.empty((curves.shape[1], TILTS))
    for item in range(curves.shape[2]):
        for period in range(len(periods)):
            _sum_months(curves, weights, periods, period, item, curve)
            tilt, most = np.nan, curve[0, 0]
            if most > 0:
                tilt, most = _peak(curve, lowest, highest)
            found[0, period, item] = tilt
            found[1, period, item] = most
            found[2, period, item] = curve[0, 0]
    return found


@kernel
def year_bands(
    curves: Floats,
    weights: Doubles,
    best: Doubles,
    probes: Doubles,
    lowest: float,
    highest: float,
) -> Doubles:
    """The ends of the band around each item's `best` tilt, and the sum at its `probes` tilt."""
    found = np.full((3, curves.shape[2]), np.nan)
    curve, year = np.empty((curves.shape[1], TILTS)), np.ones((1, len(curves)), np.bool_)
    for item in range(curves.shape[2]):
        if not np.isnan(best[item]):
            _sum_months(curves, weights, year, 0, item, curve)
            found[0, item] = _band_end(curve, best[item], lowest)
            found[1, item] = _band_end(curve, best[item], highest)
            found[2, item] = _value_at(curve, probes[item])
    return found


@formula
def _sum_months(
    curves: Floats,
    weights: Doubles,
    periods: NDArray[np.bool_],
    period: int,
    item: int,
    curve: Doubles,
) -> None:
    for side in range(curves.shape[1]):
        for tilt in range(TILTS):
            curve[side, tilt] = 0.0
        for month in range(len(curves)):
            if periods[period, month]:
                weight = weights[month, item]
                for tilt in range(TILTS):
                    curve[side, tilt] += weight * curves[month, side, item, tilt]


@formula
def _peak(curve: Doubles, lowest: float, highest: float) -> tuple[float, float]:
    tilt, most = np.nan, -np.inf
    if highest >= 0:
        tilt, most = _side_peak(curve, 0, max(lowest, 0.0), highest)
    if lowest < 0:
        away, most_away = _side_peak(curve, 1, max(-highest, 0.0), -lowest)
        if most_away > most:
            tilt, most = 0.0 - away, most_away
    return tilt, most


@formula
def _side_peak(curve: Doubles, side: int, lowest: float, highest: float) -> tuple[float, float]:
    """The top of the parabola through the best whole degree and its neighbours."""
    top, most = 0, -np.inf
    for whole in range(np.uint64(math.floor(lowest)), np.uint64(math.ceil(highest) + 1)):
        if curve[side, whole] > most:
            top, most = np.int64(whole), curve[side, whole]
    middle, value, slope, bend = _parabola(curve, side, top)
    tilt = middle - slope / (2 * bend) if bend < 0 else float(top)
    tilt = min(max(tilt, lowest), highest)
    if tilt == top:
        return tilt, most
    return tilt, value + (tilt - middle) * (slope + (tilt - middle) * bend)


@formula
def _parabola(curve: Doubles, side: int, near: int) -> tuple[int, float, float, float]:
    middle = min(max(near, 1), TILTS - 2)
    before, value, after = curve[side, middle - 1], curve[side, middle], curve[side, middle + 1]
    return middle, value, (after - before) / 2, (after + before) / 2 - value


@formula
def _value_at(curve: Doubles, tilt: float) -> float:
    middle, value, slope, bend = _parabola(curve, int(tilt < 0), int(abs(tilt) + 0.5))
    offset = abs(tilt) - middle
    return value + offset * (slope + offset * bend)


@formula
def _band_end(curve: Doubles, best: float, limit: float) -> float:
    """Walk from the best tilt toward `limit` until the curve falls out of the band."""
    tilt, value = best, _value_at(curve, best)
    least = BAND_SHARE * value
    while tilt != limit:
        if limit > best:
            following = min(math.floor(tilt) + 1.0, limit)
        else:
            following = max(math.ceil(tilt) - 1.0, limit)
        next_value = _value_at(curve, following)
        if next_value < least:
            return tilt + (following - tilt) * (value - least) / (value - next_value)
        tilt, value = following, next_value
    return limit
