"""The peak of a tilt curve and the band around it.

A curve has whole degrees from 0 to 90 toward the plane's azimuth and, where negative tilts are
allowed, a second side away from it. The sides are searched apart, as there is a corner at 0.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiltmap.compiling import kernel
from tiltmap.search.curves.planes import TILTS
from tiltmap.search.samples import Doubles, Floats, Records, lanes, records
from tiltmap.search.vectors import LANES, Vector, filled, load, store
from tiltmap.solar.formula import formula, where

BAND_SHARE = 0.99

_SideCurves = tuple[Floats, ...]
"""(group, tilt, lane) for each month of the first side, then of the last."""

_CURVE = lanes("f4", "value")


def best_tilts(
    months: Sequence[Floats],
    weights: Doubles,
    periods: NDArray[np.bool_],
    probes: Doubles,
    lowest: Doubles,
    highest: float,
) -> tuple[Floats, Floats]:
    """Search each period's curve, which is the weighted sum of its months'.

    `weights` is (month, group, lane), `periods` (period, month) and `probes` (group, lane).
    `lowest` is a number or (group, lane), where cells may differ only in being held at 0.
    Gives the best tilt, the sum there and the sum at tilt 0, as (3, period, group, lane); and for
    the last period the ends of the band and the sum at `probes`, as (3, group, lane).
    Without light the tilt is NaN, and with a weight of NaN all three are.
    """
    found = np.full((3, len(periods), *probes.shape), np.nan, np.float32)
    bands = np.full((3, *probes.shape), np.nan, np.float32)
    # The last row of each side is room for its top's position.
    curves = records((len(months[0]), TILTS + 1), _CURVE)
    # Numba compiles again for another layout, and for arrays that a cluster made read-only.
    # Each side is contiguous where the two together are not, and so needs no copy.
    sides = [[np.require(side, None, ["C", "W"]) for side in month] for month in months]
    whole = tuple(month[side] for side in (0, -1) for month in sides)
    _best_tilts(
        whole,
        np.ascontiguousarray(weights),
        periods,
        probes,
        np.full(probes.shape, lowest, float),
        (float(np.min(lowest)), float(highest)),
        curves,
        found,
        bands,
    )
    return found, bands


def values_at(months: Sequence[np.ndarray], tilts: Doubles) -> Doubles:
    """Each of some (side, sky, group, tilt, lane), at `tilts` as (sky, group, lane).

    NaN reads as flat.
    """
    known = np.nan_to_num(tilts)
    middle = np.clip((np.abs(known) + 0.5).astype(int), 1, TILTS - 2)
    at = (np.arange(tilts.shape[1])[:, None] * TILTS + middle) * LANES + np.arange(LANES)
    around = np.stack([at - LANES, at, at + LANES], axis=1)
    # The parabola through three degrees, as the weight of each.
    offset = np.abs(known) - middle
    weights = np.stack([offset * (offset - 1) / 2, 1 - offset**2, offset * (offset + 1) / 2], 1)
    found = np.empty((len(months), *tilts.shape))
    for sides, month in zip(months, found, strict=True):
        # One sky of a strip is contiguous within its tile's curves, and so needs no copy.
        near = np.array([list(map(np.take, side, around)) for side in sides])
        chosen = np.where(known[:, None] < 0, near[-1], near[0]) if len(near) > 1 else near[0]
        np.sum(chosen * weights, axis=1, out=month)
    return np.maximum(found, 0.0, out=found)


@kernel
def _best_tilts(
    sides: _SideCurves,
    weights: Doubles,
    periods: NDArray[np.bool_],
    probes: Doubles,
    floors: Doubles,
    limits: tuple[float, float],
    all_curves: Records,
    found: Floats,
    bands: Floats,
) -> None:
    for group in range(len(probes)):
        either_way = load(floors, group) < 0
        curves = all_curves[: 2 if np.any(either_way) else 1]
        for period in range(len(periods)):
            missing = filled(0) > 0
            for month in range(len(weights)):
                if periods[period, month]:
                    missing |= np.isnan(load(weights, month, group))
            if not np.any(~missing):
                continue
            # Here, as a call with `sides` would count a reference to each of them.
            for side in range(len(curves)):
                fresh = True
                for month in range(len(weights)):
                    if periods[period, month]:
                        source, weight = (
                            sides[side * len(weights) + month],
                            load(weights, month, group),
                        )
                        _add_month(source, group, weight, fresh, curves[side])
                        fresh = False
            tilt, most = _find_peak(curves, limits, either_way)
            flat = where(missing, np.nan, load(curves[0, 0]["value"]))
            most = where(missing, np.nan, max(most, 0.0))
            store(found, where(most > 0, tilt, np.nan), 0, period, group)
            store(found, most, 1, period, group)
            store(found, flat, 2, period, group)
        for lane in range(probes.shape[1]):
            best = np.float64(found[0, -1, group, lane])
            if not np.isnan(best):
                own = floors[group, lane], limits[1]
                _set_band(bands, curves, (group, lane), best, own, probes[group, lane])


@formula
def _set_band(
    bands: Floats,
    curves: Records,
    cell: tuple[int, int],
    best: Any,
    limits: tuple[float, float],
    probe: float,
) -> None:
    group, lane = cell
    for end in range(2):
        bands[end, group, lane] = _band_end(curves, lane, best, limits[end])
    bands[2, group, lane] = _value_at(curves, lane, probe)


@formula
def _add_month(source: Floats, group: int, weight: Vector, fresh: bool, curve: Records) -> None:
    weight = where(np.isnan(weight), 0.0, weight)
    for tilt in range(np.uint64(TILTS)):
        before = filled(0) if fresh else load(curve[tilt]["value"])
        store(curve[tilt]["value"], before + weight * load(source, group, tilt))


@formula
def _find_peak(
    curves: Records, limits: tuple[float, float], either_way: Vector
) -> tuple[Vector, Vector]:
    (lowest, highest), best, most = limits, filled(0), filled(-np.inf)
    for side in range(int(highest < 0), len(curves)):
        own = (max(lowest, 0.0), highest) if side == 0 else (max(-highest, 0.0), -lowest)
        tilt, value = _refined(curves, side, _top(curves, side, own), own)
        if side:
            value = where(either_way, value, -np.inf)
        best, most = where(value > most, tilt * (1 - 2 * side), best), max(most, value)
    return best, most


@formula
def _top(curves: Records, side: int, limits: tuple[float, float]) -> Vector:
    """The best whole degree."""
    top, most = filled(0), filled(-np.inf)
    for tilt in range(np.uint64(math.floor(limits[0])), np.uint64(math.ceil(limits[1]) + 1)):
        value = load(curves[side, tilt]["value"])
        top, most = where(value > most, tilt, top), max(most, value)
    return top


@formula
def _refined(
    curves: Records, side: int, top: Vector, limits: tuple[float, float]
) -> tuple[Vector, Vector]:
    """The peak, within the limits, of the parabola through the top and its neighbours."""
    middle = min(max(top, 1), TILTS - 2)
    before, value, after = (
        _picked(curves, side, middle - 1),
        _picked(curves, side, middle),
        _picked(curves, side, middle + 1),
    )
    slope, bend = (after - before) * 0.5, ((after - value) + (before - value)) * 0.5
    tilt = min(max(where(bend < 0, middle - slope / (2 * bend), top), limits[0]), limits[1])
    between = value + (tilt - middle) * (slope + (tilt - middle) * bend)
    return tilt, where(tilt == middle - 1, before, where(tilt == middle + 1, after, between))


@formula
def _picked(curves: Records, side: int, tilts: Vector) -> Vector:
    """Each lane's value at its own whole degree."""
    room = curves[side, TILTS]["value"]
    store(room, tilts)
    for lane in range(LANES):
        room[lane] = curves[side, np.uint32(room[lane])]["value"][lane]
    return load(room)


@formula
def _value_at(curves: Records, lane: int, tilt: float) -> float:
    """By the parabola through the nearest three degrees."""
    side, middle = int(tilt < 0), min(max(int(abs(tilt) + 0.5), 1), TILTS - 2)
    before, after = curves[side, middle - 1]["value"][lane], curves[side, middle + 1]["value"][lane]
    value, offset = np.float64(curves[side, middle]["value"][lane]), abs(tilt) - middle
    rise, fall = after - value, before - value
    return float(value + offset * ((rise - fall) + offset * (rise + fall)) / 2)


@formula
def _band_end(curves: Records, lane: int, best: float, limit: float) -> float:
    """Walk from the best tilt toward `limit` until the curve falls out of the band."""
    tilt, value = best, _value_at(curves, lane, best)
    least, way = BAND_SHARE * value, 1 if limit > best else -1
    whole = math.floor(way * best)
    while way * tilt < way * limit:
        whole += 1
        if whole < way * limit:
            following = float(way * whole)
            next_value = curves[int(following < 0), abs(whole)]["value"][lane]
        else:
            following, next_value = limit, _value_at(curves, lane, limit)
        if next_value < least:
            return tilt + (following - tilt) * (value - least) / (value - next_value)
        tilt, value = following, next_value
    return limit
