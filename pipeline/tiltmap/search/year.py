"""A strip's twelve months of sums, with the weights that make them means of days."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tiltmap.search.coverage import Coverage, Record, measure_coverage
from tiltmap.search.day_kinds import KINDS
from tiltmap.search.month_sums import MonthSums
from tiltmap.search.samples import Doubles, Floats
from tiltmap.settings.search import SearchSettings
from tiltmap.vocabulary import KWH_PER_DAY_PER_WATT, MONTH_DAYS

DAYS = np.array(MONTH_DAYS, float)


@dataclass(frozen=True)
class Year:
    latitudes: Doubles
    """For each cell, in radians."""
    totals: Doubles
    """(month, cell, column)."""
    coverage: Coverage
    curves: Floats
    """(month, side, sky, cell, tilt)."""
    trackers: Doubles
    """(month, sky, cell, tracker)."""
    weights: Doubles
    """(month, sky, cell): from a sum to the kWh/m² of one such month. NaN if it is missing."""
    day_shares: Doubles
    """(month, sky, cell): the share of the month's days to which the sky applies."""


def gather_year(
    months: Mapping[int, MonthSums],
    cells: slice,
    latitudes: Doubles,
    record: Record,
    settings: SearchSettings,
) -> Year:
    """Take `cells`, which lie at `latitudes`, from the sums of the months that have steps."""

    def stacked(name: str, *where: object) -> np.ndarray:
        parts = {month: getattr(sums, name)[where] for month, sums in months.items()}
        nothing = np.zeros_like(next(iter(parts.values())))
        return np.stack([parts.get(month, nothing) for month in range(12)])

    totals = stacked("totals", cells)
    coverage = measure_coverage(totals, latitudes, record, settings.min_coverage)
    # Twilight in polar night gives no direction to tilt toward.
    weights = DAYS[:, None] * KWH_PER_DAY_PER_WATT * coverage.per_hour * ~coverage.polar_night
    return Year(
        latitudes,
        totals,
        coverage,
        stacked("curves", ..., cells, slice(None)),
        stacked("trackers", ..., cells, slice(None)),
        np.repeat(weights[:, None], len(settings.sky), axis=1),
        _day_shares(stacked("kind_hours", ..., cells), settings),
    )


def _day_shares(kind_hours: Doubles, settings: SearchSettings) -> Doubles:
    shares = np.ones((12, len(settings.sky), kind_hours.shape[-1]))
    if settings.classify_days:
        all_hours = np.maximum(kind_hours.sum(axis=1), 1e-30)
        for row, sky in enumerate(settings.sky):
            if sky in KINDS:
                shares[:, row] = kind_hours[:, KINDS.index(sky)] / all_hours
    return shares
