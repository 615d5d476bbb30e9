"""A strip's twelve months of sums, with the weights that make them means of days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Self

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.direct import ADDED_LIGHT, AIM, LIGHT
from tiltmap.search.curves.month_sums import MonthSums
from tiltmap.search.curves.planes import TILTS, WHOLE_DEGREES, Tilts, node_tilts
from tiltmap.search.results.coverage import Calendar, Coverage, measure_coverage
from tiltmap.search.samples import TOTALS, Doubles, Floats, Records
from tiltmap.search.samples.day_kinds import KINDS
from tiltmap.search.vectors import LANES, filled, load, store
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_DAYS

DAYS = np.array(MONTH_DAYS, float)
_NO_FACTORS = np.empty((0, TILTS, LANES), np.float32)

MonthCurves = list[Floats]
"""For each month, (side, sky, group, tilt, lane)."""


@dataclass
class Year:
    settings: SearchSettings
    latitudes: Doubles
    """(group, lane), in radians."""
    sums: list[MonthSums]
    totals: Records
    """(month, group)."""
    coverage: Coverage
    weights: Doubles
    """(month, group, lane): from a sum to the kWh of one such month. NaN if it is missing."""
    lacks_month: np.ndarray = field(init=False)
    """For each month, whether it is missing in every cell."""
    light: MonthCurves = field(init=False)
    """The irradiation, with the rear's share."""
    aim: MonthCurves = field(init=False)
    """What the tilt maximises: yield before the system's losses, or else `light`."""

    @property
    def day_shares(self) -> Doubles:
        """(month, sky, group, lane): the share of the month's days to which the sky applies.

        Where days are not classified it is 1, in a shape that broadcasts.
        """
        if not self.settings.classify_days:
            return np.ones((12, len(self.settings.sky), 1, 1))
        return _by_sky(self._kind_hours * self.coverage.per_hour[:, None], self.settings)

    @property
    def kind_shares(self) -> Doubles:
        """The same, among the days that have a kind."""
        hours = self._kind_hours
        return _by_sky(hours / np.maximum(hours.sum(axis=1, keepdims=True), 1e-30), self.settings)

    @property
    def _kind_hours(self) -> Doubles:
        return np.stack([month.kind_hours[:, :, 0] for month in self.sums])

    def __post_init__(self) -> None:
        self.lacks_month = np.asarray(np.isnan(self.weights).all(axis=(1, 2)))
        self.light = self.aim = [sums.curves for sums in self.sums]
        if not self.sums[0].nodes.size:
            return
        if self.settings.bifacial:
            added = (self.between_nodes(sums.nodes[ADDED_LIGHT]) for sums in self.sums)
            self.light = self.aim = list(map(np.add, self.light, added))
        if self.settings.pv:
            # The light is exact at every degree. Only the efficiency is interpolated.
            shares = (s.nodes[AIM] / np.maximum(s.nodes[LIGHT], 1e-30) for s in self.sums)
            self.aim = list(map(self.between_nodes, shares, self.light))

    def twin(self, name: str) -> Self | None:
        """The year of one of the months' `twins`, if they have it."""
        sums = [month.twins[name] for month in self.sums if name in month.twins]
        return replace(self, sums=sums) if sums else None

    def between_nodes(self, nodes: np.ndarray, factors: Floats | None = None) -> Floats:
        """From (side, sky, group, node, lane) to whole degrees, and times any `factors`."""
        tilts = node_tilts(self.settings)
        if tilts == WHOLE_DEGREES:
            return nodes.astype(np.float32) * (1 if factors is None else factors)
        curves = np.empty((*nodes.shape[:-2], TILTS, LANES), np.float32)
        matrix = spline(tilts, WHOLE_DEGREES).astype(np.float32)
        # One sky of a strip is contiguous within its tile's curves, and so needs no copy.
        for sky in np.ndindex(nodes.shape[:2]):
            given = nodes[sky], _NO_FACTORS if factors is None else factors[sky]
            # Numba compiles again for arrays that a cluster made read-only.
            values, times = (np.require(part, np.float32, ["C", "W"]) for part in given)
            _join_nodes(matrix, values, times, curves[sky])
        return curves

    def total(self, months: list[np.ndarray]) -> Doubles:
        """The year's kWh, from each month's sums as (..., group, something, lane)."""
        total, part = np.zeros(months[0].shape), np.empty(months[0].shape)
        for weights, values in zip(self.weights, months, strict=True):
            total += np.multiply(weights[:, None], values, out=part)
        return total


def gather_year(
    months: Mapping[int, MonthSums],
    groups: slice,
    latitudes: Doubles,
    calendar: Calendar,
    settings: SearchSettings,
) -> Year:
    """Take `groups`, which lie at `latitudes`, from the sums of the months that have steps."""
    parts = {month: sums.mapped(lambda v: v[..., groups, :, :]) for month, sums in months.items()}
    empty = next(iter(parts.values())).mapped(lambda v: _zeros(v.shape, v.dtype))
    sums = [parts.get(month, empty) for month in range(12)]
    counts = np.array([month.counts for month in sums])
    totals = counts.reshape(*counts.shape[:2], -1).view(TOTALS)[..., 0]
    coverage = measure_coverage(totals, latitudes, calendar, settings.min_coverage)
    # Twilight in polar night gives no direction to tilt toward.
    to_daily = KWH_PER_DAY_PER_WATT * coverage.per_hour * ~coverage.polar_night
    return Year(
        settings,
        latitudes,
        sums,
        totals,
        coverage,
        DAYS[:, None, None] * to_daily,
    )


@lru_cache(maxsize=32)
def _zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """For the months without steps, which are only read."""
    return np.zeros(shape, dtype)


@cache
def spline(known: Tilts, wanted: Tilts) -> Doubles:
    """(wanted, known): a cubic spline, as a matrix."""
    from scipy.interpolate import CubicSpline

    return np.ascontiguousarray(CubicSpline(known, np.eye(len(known)))(wanted))


@kernel
def _join_nodes(matrix: Floats, nodes: Floats, factors: Floats, curves: Floats) -> None:
    """Each curve is `matrix` times its `nodes`, and times its `factors` if there are any."""
    for curve in range(len(curves)):
        for tilt in range(len(matrix)):
            value = filled(0)
            for node in range(matrix.shape[1]):
                value += matrix[tilt, node] * load(nodes, curve, node)
            if len(factors):
                value = max(value, 0.0) * load(factors, curve, tilt)
            store(curves, value, curve, tilt)


def _by_sky(by_kind: Doubles, settings: SearchSettings) -> Doubles:
    """From (month, kind, ...) to (month, sky, ...), with 1 for a sky that takes all days."""
    shares = np.ones((12, len(settings.sky), *by_kind.shape[2:]))
    for row, sky in enumerate(settings.sky):
        if sky in KINDS:
            shares[:, row] = by_kind[:, KINDS.index(sky)]
    return shares
