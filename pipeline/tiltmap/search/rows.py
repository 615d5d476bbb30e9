"""Tilt curves inside long parallel rows, still in one pass over the samples.

A row is in the next one's shadow over one range of tilts, where cos θ > cos θz / gcr. There it
catches cos θz / gcr in place of cos θ. Each sample so adds moments over up to three ranges of tilt.
"""

import math

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.one_pass import COS_TILT, SIN_TILT, TILTS, squared
from tiltmap.search.samples import BEAM, DIFFUSE, HOURS, UP, Batch, Doubles, Floats, Indices
from tiltmap.search.weights import DOME, GLOW, GROUND, HORIZON, LOW_DOME, LOW_GLOW, SUN
from tiltmap.solar.formula import formula
from tiltmap.solar.skies.terms import COS_87
from tiltmap.solar.views import view_factors


class RowCurves:
    """The shadows of a batch's samples, which are the same under every sky."""

    def __init__(self, batch: Batch, toward: Floats, gcr: float) -> None:
        samples = batch.samples[:, : len(toward)]
        self._edges, self._up, self._toward, self._gcr = batch.edges, samples[UP], toward, gcr
        self._views = view_factors(COS_TILT, SIN_TILT, gcr)
        self._ranges = _tilt_ranges(self._up, toward, gcr)
        beam, diffuse = samples[[BEAM, DIFFUSE]] * samples[HOURS]
        self._ground_light = self._share_reaching_ground(beam, diffuse)

    def add_curves(self, weights: Floats, albedo: Doubles, curves: Floats) -> None:
        """Add the batch's irradiation on a row to `curves`, which is (cell, tilt)."""
        views, sums = self._views, _sums_by_cell(weights, self._edges)
        curve = (
            self._caught(weights[SUN], 1)
            + sums[DOME] * views.dome
            + sums[LOW_DOME] * views.low_dome
            + sums[HORIZON] * views.horizon
            + sums[GROUND] * albedo[:, None] * views.ground * self._ground_light
        )
        if sums[GLOW].any():
            curve += self._caught(weights[GLOW], 2) * views.glow
            curve += self._caught(weights[LOW_GLOW], 2) * views.low_glow
        curves += curve

    def _caught(self, weights: Floats, power: int) -> Doubles:
        return _caught(self._up, self._toward, self._ranges, self._edges, weights, power, self._gcr)

    def _share_reaching_ground(self, beam: Floats, diffuse: Floats) -> Doubles:
        """The ground gets the beam that the rows' fronts and backs let by, and the sky it sees."""
        normal = beam / np.maximum(self._up, np.float32(COS_87))
        back_ranges = _tilt_ranges(-self._up, -self._toward, self._gcr)
        on_backs = _caught(-self._up, -self._toward, back_ranges, self._edges, normal, 1, self._gcr)
        beam_sum, diffuse_sum = _sums_by_cell(np.stack([beam, diffuse]), self._edges)
        reaching = beam_sum - self._gcr * (self._caught(normal, 1) + on_backs)
        reaching += diffuse_sum * self._views.ground_to_sky
        return reaching / np.maximum(beam_sum + diffuse_sum, 1e-30)


@kernel
def _sums_by_cell(values: Floats, edges: Indices) -> Doubles:
    """(row, cell, 1), from (row, sample)."""
    sums = np.empty((len(values), len(edges) - 1, 1))
    for row in range(len(values)):
        for cell in range(len(edges) - 1):
            total = 0.0
            for at in range(np.uint64(edges[cell]), np.uint64(edges[cell + 1])):
                total += values[row, at]
            sums[row, cell, 0] = total
    return sums


@kernel
def _tilt_ranges(up: Floats, toward: Floats, gcr: float) -> np.ndarray:
    """For each sample, the whole tilts at which light begins, shade begins and ends, light ends."""
    ranges = np.empty((len(up), 4), np.uint8)
    for at in range(len(up)):
        facing_sun = math.atan2(toward[at], up[at])
        # Angles from -90° to 270° keep the tilts from 0° to 90° clear of the seam.
        facing_sun += 2 * math.pi * (facing_sun < -math.pi / 2)
        cos_reach = abs(up[at]) / max(gcr * math.hypot(up[at], toward[at]), 1e-30)
        reach = math.acos(cos_reach) if cos_reach < 1 else 0.0
        for column, offset in enumerate((-math.pi / 2, -reach, reach, math.pi / 2)):
            ranges[at, column] = min(max(math.ceil(math.degrees(facing_sun + offset)), 0), TILTS)
    return ranges


@kernel
def _caught(
    up: Floats,
    toward: Floats,
    ranges: np.ndarray,
    edges: Indices,
    weights: Floats,
    power: int,
    gcr: float,
) -> Doubles:
    """(cell, tilt): the sum of w · max(cos θ, 0)^power · the unshaded share of the row."""
    curves = np.empty((len(edges) - 1, TILTS))
    # Changes, at each tilt, in the moments of lit and of shaded samples.
    lit, shaded = np.empty((TILTS + 1, 3)), np.empty((TILTS + 1, 3))
    for cell in range(len(edges) - 1):
        lit[:] = shaded[:] = 0.0
        for at in range(edges[cell], edges[cell + 1]):
            w, a, b = np.float64(weights[at]), up[at], toward[at]
            limit = w * abs(a) / gcr
            whole = (w * a, w * b, 0.0) if power == 1 else (w * a * a, w * a * b, w * b * b)
            _add_over(lit, ranges[at, 0], ranges[at, 1], whole)
            _add_over(lit, ranges[at, 2], ranges[at, 3], whole)
            _add_over(shaded, ranges[at, 1], ranges[at, 2], (limit * a, limit * b, limit))
        sums = shade = (0.0, 0.0, 0.0)
        for tilt in range(TILTS):
            sums, shade = _plus(sums, lit, tilt), _plus(shade, shaded, tilt)
            cos, sin = COS_TILT[tilt], SIN_TILT[tilt]
            if power == 1:
                curves[cell, tilt] = sums[0] * cos + sums[1] * sin + shade[2]
            else:
                curves[cell, tilt] = squared(tilt, sums) + shade[0] * cos + shade[1] * sin
    return curves


@formula
def _add_over(changes: Doubles, first: int, stop: int, moments: tuple[float, ...]) -> None:
    if first < stop:
        for column in range(3):
            changes[first, column] += moments[column]
            changes[stop, column] -= moments[column]


@formula
def _plus(
    sums: tuple[float, float, float], changes: Doubles, tilt: int
) -> tuple[float, float, float]:
    return sums[0] + changes[tilt, 0], sums[1] + changes[tilt, 1], sums[2] + changes[tilt, 2]
