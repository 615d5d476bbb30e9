"""The irradiation at every whole degree of tilt, at a cost of samples + tilts.

With a = cos θz and b = sin θz cos Δ, cos θ = a cos β + b sin β. A sum of w cos θ or w cos²θ over
samples therefore needs only their moments: wa and wb, or wa², wab and wb². A sun with b < 0 goes
behind the plane past the tilt atan2(a, -b). Its moments go into that tilt's bucket too, and a
running sum over the buckets takes it out again from there on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.search.compiling import kernel
from tiltmap.search.samples import EAST, NORTH, UP, Batch, Doubles, Floats, Indices
from tiltmap.search.weights import DOME, GLOW, GROUND, HORIZON, LOW_DOME, LOW_GLOW, SUN
from tiltmap.solar.formula import formula
from tiltmap.solar.views import view_factors

TILTS = 91
COS_TILT, SIN_TILT = np.cos(np.radians(np.arange(TILTS))), np.sin(np.radians(np.arange(TILTS)))
_OPEN = view_factors(COS_TILT, SIN_TILT, 0.0)
_DOME_VIEW, _GROUND_VIEW, _LOW_DOME_VIEW, _HORIZON_VIEW, _GLOW_VIEW, _LOW_GLOW_VIEW, _ = _OPEN

# atan2(a, -b) in whole degrees by a / (a - b), right or one short. An arctangent costs far more.
_SLOTS = 512
_RATIOS = np.arange(_SLOTS + 1) / _SLOTS
_CUT_OFFS = np.minimum(np.degrees(np.arctan2(_RATIOS, 1 - _RATIOS)), 89).astype(np.uint8)


class Facing(NamedTuple):
    """A batch's suns as seen from planes of given azimuths."""

    toward: Floats
    """b, for each sample."""
    behind: NDArray[np.uint32]
    """The samples with b < 0. Cell i has `behind_edges[i]` to `behind_edges[i + 1]`."""
    first_dark_tilt: NDArray[np.uint8]
    """For each of `behind`."""
    behind_edges: Indices


def face(batch: Batch, azimuths: Doubles) -> Facing:
    """`azimuths` has one for each cell of the batch, in radians clockwise from north."""
    count = batch.edges[-1]
    facing = Facing(
        np.empty(count, np.float32),
        np.empty(count + 1, np.uint32),
        np.empty(count, np.uint8),
        np.zeros_like(batch.edges),
    )
    _find_cut_offs(batch.samples, batch.edges, np.sin(azimuths), np.cos(azimuths), *facing)
    return facing


@kernel
def _find_cut_offs(
    samples: Floats,
    edges: Indices,
    eastward: Doubles,
    northward: Doubles,
    toward: Floats,
    behind: NDArray[np.uint32],
    first_dark_tilt: NDArray[np.uint8],
    behind_edges: Indices,
) -> None:
    count = np.uint64(0)
    for cell in range(len(edges) - 1):
        start, stop = np.uint64(edges[cell]), np.uint64(edges[cell + 1])
        east, north = eastward[cell], northward[cell]
        for at in range(start, stop):
            toward[at] = samples[EAST, at] * east + samples[NORTH, at] * north
        for at in range(start, stop):
            behind[count] = at
            count += np.uint64(toward[at] < 0)
        behind_edges[cell + 1] = count
    for index in range(count):
        a, b = samples[UP, behind[index]], toward[behind[index]]
        tilt = _CUT_OFFS[np.uint32(a / (a - b) * _SLOTS)] + np.uint8(1)
        first_dark_tilt[index] = tilt + (a * COS_TILT[tilt] + b * SIN_TILT[tilt] > 0)


def add_curves(
    batch: Batch, facing: Facing, weights: Floats, albedo: Doubles, curves: Floats
) -> None:
    """Add the batch's irradiation on a single panel to `curves`, which is (cell, tilt)."""
    _add_curves(batch.samples[UP], batch.edges, *facing, weights, albedo, curves)


@kernel
def _add_curves(
    up: Floats,
    edges: Indices,
    toward: Floats,
    behind: NDArray[np.uint32],
    first_dark_tilt: NDArray[np.uint8],
    behind_edges: Indices,
    weights: Floats,
    albedo: Doubles,
    curves: Floats,
) -> None:
    curve, buckets = np.empty(TILTS), np.zeros((TILTS + 1, 8))
    for cell in range(len(edges) - 1):
        start, stop = np.uint64(edges[cell]), np.uint64(edges[cell + 1])
        if start == stop:
            continue
        glows = _open_curve(up, toward, weights, start, stop, albedo[cell], curve)
        if glows:
            _add_glow(up, toward, weights, start, stop, curve)
        first = TILTS
        for index in range(np.uint64(behind_edges[cell]), np.uint64(behind_edges[cell + 1])):
            at, tilt = behind[index], first_dark_tilt[index]
            _fill_bucket(buckets, tilt, up[at], toward[at], weights, at, glows)
            first = min(first, np.int64(tilt))
        _take_out_dark(buckets, first, glows, curve)
        for tilt in range(TILTS):
            curves[cell, tilt] += curve[tilt]


@formula
def _open_curve(
    up: Floats,
    toward: Floats,
    weights: Floats,
    start: int,
    stop: int,
    albedo: float,
    curve: Doubles,
) -> bool:
    """The curve without glow, as if no sun went behind the plane. Tells if there is glow."""
    wa = wb = dome = ground = low_dome = horizon = glow = 0.0
    for at in range(start, stop):
        wa += weights[SUN, at] * up[at]
        wb += weights[SUN, at] * toward[at]
        dome += weights[DOME, at]
        ground += weights[GROUND, at]
        low_dome += weights[LOW_DOME, at]
        horizon += weights[HORIZON, at]
        glow += weights[GLOW, at]
    for tilt in range(TILTS):
        curve[tilt] = (
            wa * COS_TILT[tilt]
            + wb * SIN_TILT[tilt]
            + dome * _DOME_VIEW[tilt]
            + albedo * ground * _GROUND_VIEW[tilt]
            + low_dome * _LOW_DOME_VIEW[tilt]
            + horizon * _HORIZON_VIEW[tilt]
        )
    return glow > 0


@formula
def _add_glow(
    up: Floats, toward: Floats, weights: Floats, start: int, stop: int, curve: Doubles
) -> None:
    waa = wab = wbb = low_aa = low_ab = low_bb = 0.0
    for at in range(start, stop):
        a, b, w, low = up[at], toward[at], weights[GLOW, at], weights[LOW_GLOW, at]
        waa, wab, wbb = waa + w * a * a, wab + w * a * b, wbb + w * b * b
        low_aa, low_ab, low_bb = low_aa + low * a * a, low_ab + low * a * b, low_bb + low * b * b
    for tilt in range(TILTS):
        curve[tilt] += _glow_at(tilt, (waa, wab, wbb), (low_aa, low_ab, low_bb))


@formula
def _glow_at(tilt: int, high: tuple[float, ...], low: tuple[float, ...]) -> float:
    return _GLOW_VIEW[tilt] * squared(tilt, high) + _LOW_GLOW_VIEW[tilt] * squared(tilt, low)


@formula
def squared(tilt: int, moments: tuple[float, ...]) -> float:
    """The sum of w cos²θ, from the sums of wa², wab and wb²."""
    cos, sin = COS_TILT[tilt], SIN_TILT[tilt]
    return moments[0] * cos * cos + 2 * moments[1] * cos * sin + moments[2] * sin * sin


@formula
def _fill_bucket(
    buckets: Doubles, tilt: int, a: float, b: float, weights: Floats, at: int, glows: bool
) -> None:
    buckets[tilt, 0] += weights[SUN, at] * a
    buckets[tilt, 1] += weights[SUN, at] * b
    if glows:
        for column, w in ((2, weights[GLOW, at]), (5, weights[LOW_GLOW, at])):
            buckets[tilt, column] += w * a * a
            buckets[tilt, column + 1] += w * a * b
            buckets[tilt, column + 2] += w * b * b


@formula
def _take_out_dark(buckets: Doubles, first: int, glows: bool, curve: Doubles) -> None:
    """Remove the suns that are behind the plane at each tilt, and empty the buckets."""
    wa = wb = 0.0
    for tilt in range(np.uint64(first), np.uint64(TILTS)):
        wa, wb = wa + buckets[tilt, 0], wb + buckets[tilt, 1]
        curve[tilt] -= wa * COS_TILT[tilt] + wb * SIN_TILT[tilt]
        buckets[tilt, 0] = buckets[tilt, 1] = 0.0
    if glows:
        high = low = (0.0, 0.0, 0.0)
        for tilt in range(np.uint64(first), np.uint64(TILTS)):
            high, low = _drain(high, buckets, tilt, 2), _drain(low, buckets, tilt, 5)
            curve[tilt] -= _glow_at(tilt, high, low)


@formula
def _drain(
    sums: tuple[float, float, float], buckets: Doubles, tilt: int, column: int
) -> tuple[float, float, float]:
    aa, ab, bb = buckets[tilt, column], buckets[tilt, column + 1], buckets[tilt, column + 2]
    buckets[tilt, column] = buckets[tilt, column + 1] = buckets[tilt, column + 2] = 0.0
    return sums[0] + aa, sums[1] + ab, sums[2] + bb
