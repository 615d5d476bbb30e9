"""A result's values over the periods that people plan by: a year's total, a schedule's settings."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.measures import YEAR_DAYS

_YEARLY = {
    "kWh m-2 day-1": ("kWh m-2 year-1", 1),
    "kWh kW-1 day-1": ("kWh kW-1 year-1", 1),
    "kWh ha-1 day-1": ("MWh ha-1 year-1", 1 / 1000),
}


class TiltPeriod(NamedTuple):
    months: list[int]
    tilt: xr.DataArray
    other_dates: xr.DataArray
    """The cells that keep this tilt for other months."""


def is_periodic(name: str) -> bool:
    """Whether a variable has a value for each month or season."""
    return not {"month", "season"}.isdisjoint(VARIABLES[name].dims)


def with_every_month(result: xr.Dataset) -> xr.Dataset:
    """In order, with NaN for those that a selection left out."""
    return result.reindex(month=np.arange(1, 13), copy=False)


def yearly_units(units: str) -> tuple[str, float]:
    """The units of a year's total, and the factor to them. Only a day's energy has one."""
    if units not in _YEARLY:
        return units, 1.0
    return _YEARLY[units][0], _YEARLY[units][1] * YEAR_DAYS


def per_year(values: xr.DataArray) -> xr.DataArray:
    units, factor = yearly_units(values.attrs["units"])
    return values.copy(data=values.values * factor).assign_attrs(units=units)


def tilt_periods(tilts: xr.DataArray) -> list[TiltPeriod]:
    """The settings of one schedule, (month, ...), on the dates that most of its cells share."""
    tilts = tilts.transpose("month", ...).sortby("month")
    if len(tilts) < 12:  # A selection of months hides the dates.
        return [TiltPeriod([int(tilt["month"])], tilt, tilt > np.inf) for tilt in tilts]
    values = tilts.values.reshape(12, -1)
    changes = (values != np.roll(values, 1, axis=0))[:, np.isfinite(values).all(axis=0)]
    if not changes.size:
        return [TiltPeriod(list(range(1, 13)), tilts[0], tilts[0] > np.inf)]
    bits = 1 << np.arange(12)
    commonest = np.bincount(bits @ changes).argmax()
    starts = np.flatnonzero(commonest & bits).tolist() or [0]
    settings = []
    for start, stop in zip(starts, [*starts[1:], starts[0] + 12], strict=True):
        inside = np.arange(start, stop) % 12
        tilt = tilts[inside[(len(inside) - 1) // 2]]
        kept = (tilts[inside] == tilt).all("month")
        if len(starts) > 1:
            kept &= (tilts[[start - 1, stop % 12]] != tilt).all("month")
        settings.append(TiltPeriod((inside + 1).tolist(), tilt, tilt.notnull() & ~kept))
    return settings
