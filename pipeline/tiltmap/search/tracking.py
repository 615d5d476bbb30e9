"""The irradiation on trackers, whose plane changes with each sample."""

import math
from collections.abc import Sequence

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.samples import (
    BEAM,
    DIFFUSE,
    EAST,
    NORTH,
    UP,
    Batch,
    Doubles,
    Floats,
    Indices,
)
from tiltmap.search.weights import (
    DOME,
    GLOW,
    GROUND,
    HORIZON,
    LOW_DOME,
    LOW_GLOW,
    SUN,
    sky_weights,
)
from tiltmap.solar.trackers import one_axis_tilt
from tiltmap.solar.views import view_factors

TRACKERS = ("gain_two_axis", "gain_one_axis", "gain_one_axis_rows")


def tracker_names(gcr: float) -> tuple[str, ...]:
    return TRACKERS if gcr else TRACKERS[:2]


def tracker_sums(
    batch: Batch, skies: Sequence[str], albedo: Doubles, limit_degrees: float, gcr: float
) -> Doubles:
    """Wh/m² as (sky, cell, tracker), for the trackers of `tracker_names`."""
    up, east, north = batch.samples[[UP, EAST, NORTH], : batch.edges[-1]]
    sideways, sin_zenith = np.abs(east), np.sqrt(east * east + north * north)
    cos_tilt, sin_tilt = _one_axis_tilts(up, sideways, math.radians(limit_degrees), gcr)
    # Trackers lie flat while the sun is down.
    facing_sun = (np.where(up > 0, up, np.float32(1)), np.where(up > 0, sin_zenith, np.float32(0)))
    planes = [(sin_zenith, *facing_sun, 0.0), (sideways, cos_tilt, sin_tilt, 0.0)]
    if gcr:
        planes.append((sideways, cos_tilt, sin_tilt, gcr))
    sums = np.empty((len(skies), len(albedo), len(planes)))
    for row, sky in enumerate(skies):
        for column, (toward, cos, sin, coverage) in enumerate(planes):
            weights = sky_weights(sky, batch, toward)
            sums[row, :, column] = _on_planes(
                batch.samples, batch.edges, weights, toward, cos, sin, albedo, coverage
            )
    return sums


@kernel
def _one_axis_tilts(up: Floats, sideways: Floats, limit: float, gcr: float) -> Floats:
    """The cosine and the sine of the tilt, for each sample."""
    tilts = np.empty((2, len(up)), np.float32)
    for at in range(len(up)):
        tilt = one_axis_tilt(up[at], sideways[at], limit, gcr) if up[at] > 0 else 0.0
        tilts[0, at], tilts[1, at] = math.cos(tilt), math.sin(tilt)
    return tilts


@kernel
def _on_planes(
    samples: Floats,
    edges: Indices,
    weights: Floats,
    toward: Floats,
    cos_tilt: Floats,
    sin_tilt: Floats,
    albedo: Doubles,
    gcr: float,
) -> Doubles:
    """Each cell's sum. The planes face the sun's side and, by backtracking, shade no other."""
    sums = np.zeros(len(edges) - 1)
    for cell in range(len(sums)):
        total = 0.0
        for at in range(np.uint64(edges[cell]), np.uint64(edges[cell + 1])):
            up, beam, diffuse = samples[UP, at], samples[BEAM, at], samples[DIFFUSE, at]
            views = view_factors(cos_tilt[at], sin_tilt[at], gcr)
            cos_incidence = up * cos_tilt[at] + toward[at] * sin_tilt[at]
            sunlit_ground = max(1 - gcr * cos_incidence / max(up, 1e-30), 0.0)
            on_ground = beam * sunlit_ground + diffuse * views.ground_to_sky
            ground_light = on_ground / max(beam + diffuse, 1e-30)
            glow = weights[GLOW, at] * views.glow + weights[LOW_GLOW, at] * views.low_glow
            total += (
                (weights[SUN, at] + glow * cos_incidence) * cos_incidence
                + weights[DOME, at] * views.dome
                + weights[LOW_DOME, at] * views.low_dome
                + weights[HORIZON, at] * views.horizon
                + weights[GROUND, at] * albedo[cell] * views.ground * ground_light
            )
        sums[cell] = total
    return sums
