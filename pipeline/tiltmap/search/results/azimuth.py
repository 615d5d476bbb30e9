"""The best direction to face, from the scan's coarse curves for twelve directions.

The year's sum is smooth in both angles, so interpolation finds its peak. The search then runs
again at that azimuth.
"""

from functools import cache

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.planes import SCAN_DIRECTIONS, equator_azimuths, scan_tilts
from tiltmap.search.results.periods import Answers
from tiltmap.search.results.year import Year, spline
from tiltmap.search.samples import LANES, Doubles
from tiltmap.solar.formula import formula

_TILTS = 46
_STAGES = (180, 15), (15, 3), (3, 1)
"""The reach and the stride, in degrees, of each look around the best turn so far."""
_NEAR_TIE = 1e-4


def best_azimuths(year: Year, _: object) -> Answers:
    """`azimuth_annual`, `azimuth_weighted`, and under a skyline the open site's `azimuth_open`."""
    curves = {"azimuth_annual": [month.curves for month in year.sums]}
    for name, twin in (("azimuth_open", "open_site"), ("azimuth_weighted", "worth")):
        if other := year.twin(twin):
            curves[name] = [month.curves for month in other.sums]
    return {name: _best_azimuth(year, year.total(months)) for name, months in curves.items()}


def _best_azimuth(year: Year, annual: Doubles) -> Doubles:
    """In whole degrees. Where flat is best, it is the equator's direction."""
    settings = year.settings
    tilts = tuple(np.linspace(max(settings.min_tilt or 0, 0), settings.max_tilt, _TILTS))
    by_cell = np.ascontiguousarray(annual.transpose(1, 2, 4, 0, 3))
    to_tilts = np.ascontiguousarray(spline(scan_tilts(settings), tilts).T)
    turns = _best_turns(by_cell.reshape(-1, *by_cell.shape[-2:]), _turn_interpolation(), to_tilts)
    azimuths = np.degrees(equator_azimuths(year.latitudes)) + turns.reshape(len(by_cell), -1, LANES)
    return np.where(by_cell[..., 0, 0] > 0, azimuths % 360, np.nan)


@kernel
def _best_turns(scanned: Doubles, to_turns: Doubles, to_tilts: Doubles) -> Doubles:
    """From (cell, direction, tilt). A near tie, as when flat is best, goes to the turn of 0."""
    turns = np.zeros(len(scanned))
    fine, curve = np.empty((SCAN_DIRECTIONS, to_tilts.shape[1])), np.empty(to_tilts.shape[1])
    for cell in range(len(scanned)):
        for direction in range(SCAN_DIRECTIONS):
            _blend(scanned[cell, direction], to_tilts, fine[direction])
        best, most = 0, -np.inf
        for reach, stride in _STAGES:
            for turn in range(best - reach, best + reach, stride):
                peak = _peak(to_turns[turn % 360], fine, curve)
                if peak > most:
                    best, most = turn, peak
        if most > _peak(to_turns[0], fine, curve) * (1 + _NEAR_TIE):
            turns[cell] = best
    return turns


@formula
def _blend(shares: Doubles, rows: Doubles, blended: Doubles) -> None:
    for column in range(len(blended)):
        blended[column] = 0.0
    for row in range(len(shares)):
        share = shares[row]
        for column in range(len(blended)):
            blended[column] += share * rows[row, column]


@formula
def _peak(shares: Doubles, curves: Doubles, curve: Doubles) -> float:
    """The top of the parabola through the highest point of the blended curves."""
    _blend(shares, curves, curve)
    top, most = 0, curve[0]
    for tilt in range(len(curve)):
        if curve[tilt] > most:
            top, most = tilt, curve[tilt]
    top = min(max(top, 1), len(curve) - 2)
    before, value, after = curve[top - 1], curve[top], curve[top + 1]
    slope, bend = (after - before) / 2, min((after + before) / 2 - value, -1e-30)
    offset = min(max(-slope / (2 * bend), -1.0), 1.0)
    return float(value + offset * (slope + offset * bend))


@cache
def _turn_interpolation() -> Doubles:
    """(whole degree, scanned direction): Fourier interpolation, as a matrix."""
    spectrum = np.fft.rfft(np.eye(SCAN_DIRECTIONS), axis=0)
    # The highest harmonic of an even count stands for two.
    spectrum[-1] /= 2
    return np.ascontiguousarray(np.fft.irfft(spectrum, 360, axis=0) * 360 / SCAN_DIRECTIONS)
