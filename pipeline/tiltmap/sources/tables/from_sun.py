"""Units and clocks that a table leaves unsaid, where the sun leaves only one possibility."""

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR, Steps
from tiltmap.solar.sun import ephemeris
from tiltmap.sources.stamps import Times
from tiltmap.sources.units import flux_factor

Values = NDArray[np.float64]

FEWEST_DAYS = 28
"""A shorter record may have no clear day in it."""

_FLUXES = ("W/m2", "kW/m2")
_TOTALS = ("kWh/m2", "Wh/m2", "MJ/m2", "kJ/m2", "J/m2", "J/cm2", "cal/cm2")
_PEAK_CLEARNESS = (0.4, 1.1)
"""The range of the highest values over the highest light above the atmosphere, in any climate."""
_PEAK_MONTHLY_CLEARNESS = (0.27, 0.9)


def usual_units(steps: Steps) -> list[str]:
    """The units in which values of this step length are commonly given."""
    if steps.instant:
        return list(_FLUXES)
    longest = steps.length.max()
    daily = [f"{total}/day" for total in _TOTALS] if longest >= 24 else []
    return [*_FLUXES, *daily, *(_TOTALS if longest != 24 else ())]


def fitting_units(candidates: list[str], values: Values, steps: Steps, top: Values) -> list[str]:
    """Those candidates that make global radiation plausible, once for each size of unit."""
    lit = ~np.isnan(values) & (top > 0)
    if not lit.any():
        return []
    low, high = _PEAK_MONTHLY_CLEARNESS if steps.length.max() > 24 else _PEAK_CLEARNESS
    fitting: dict[float, str] = {}
    for units in candidates:
        factor = flux_factor(units, steps)
        flux = values * factor
        if steps.length.max() >= 24:
            clearness = np.percentile(flux[lit] / np.maximum(top[lit], 50), 95)
        else:
            # Peaks are compared whenever they fall, so that a wrong clock does not matter.
            clearness = np.nanpercentile(flux, 98) / max(np.percentile(top, 98), 50)
        if low <= clearness <= high:
            fitting.setdefault(round(float(np.log(factor[0])), 6), units)
    return list(fitting.values())


def settle_units(column: str, values: Values, steps: Steps, top: Values) -> str:
    """The only usual unit that fits a column of global radiation."""
    days = len(np.unique(steps.middle.astype("datetime64[D]"))) * max(1, steps.length.max() / 24)
    fitting = fitting_units(usual_units(steps), values, steps, top) if days >= FEWEST_DAYS else []
    if len(fitting) == 1:
        return fitting[0]
    examples = " or ".join(fitting) or "W/m2, Wh/m2, kWh/m2/day or MJ/m2/day"
    raise InputError(
        f"{column} has no units, and its values do not settle them. "
        f"Give --units, such as {examples}."
    )


def settle_period(units: str, values: Values, steps: Steps, top: Values) -> str:
    """Whether `kWh/m2` beside a month is the month's total or that of its mean day."""
    daily = f"{units}/day"
    # Read as a daily mean, a month's total is many times what the sun can give.
    too_bright = np.nansum(values * flux_factor(daily, steps)) > 2 * top[~np.isnan(values)].sum()
    return units if too_bright else daily


def lags_behind_sun(times: Times, values: Values, lon: float) -> Values:
    """For each month with enough light, the hours by which its middle of daylight, with the
    stamps read as UTC, comes after solar noon.
    """
    hour_angle = ephemeris(times).greenwich_hour_angle + np.radians(lon)
    # Weighing dim and bright hours almost alike follows sunrise and sunset, not the clouds.
    ceiling = 0.1 * np.nanpercentile(values, 98) if (values > 0).any() else 0
    weights = np.clip(np.nan_to_num(values), 0, ceiling)
    months = times.astype("datetime64[M]").astype(int) % 12
    days = np.unique(times[weights > 0].astype("datetime64[D]"))
    lit_days = np.bincount(days.astype("datetime64[M]").astype(int) % 12, minlength=12)
    east, up = (np.bincount(months, weights * part(hour_angle), 12) for part in (np.sin, np.cos))
    # Under the midnight sun the light has no middle.
    clear = np.hypot(east, up) > 0.2 * np.bincount(months, weights, 12)
    if len(days) < FEWEST_DAYS or np.ptp((times - times.astype("datetime64[D]")) / HOUR) < 6:
        return np.array([])
    return np.arctan2(east, up)[clear & (lit_days >= 10)] * 12 / np.pi
