"""The unit of radiation that is not stated, or not in full, as the sun settles it."""

import re
import shlex
from functools import partial

import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.radiation import Steps
from tiltmap.solar.sun import ephemeris
from tiltmap.solar.top_of_atmosphere import Floats, step_toa, with_place_axis
from tiltmap.sources.interpret.records import ReferenceLight, reference_light
from tiltmap.sources.origin import origin_of
from tiltmap.sources.stamps import select_steps
from tiltmap.sources.units import flux_factor, parse_unit
from tiltmap.tabular.text import quoted

_FEWEST_DAYS = 28
"""A shorter record may have no clear day in it, so its size tells no unit."""
_FLUXES = ("W/m2", "kW/m2")
_TOTALS = ("kWh/m2", "Wh/m2", "MJ/m2", "kJ/m2", "J/m2", "J/cm2", "cal/cm2")
_RIVAL_FLUXES = ("0.1 W/m2",)
_RIVAL_TOTALS = ("mWh/cm2", "Btu/ft2")
_WHOLE_RIVAL_TOTALS = ("0.1 MJ/m2",)
"""Rivals are too rare to be guessed, and too common to be ruled out. Some are whole numbers."""
_PEAK_CLEARNESS = (0.4, 1.1)
"""The range of the highest values over the highest light above the atmosphere, in any climate."""
_PEAK_MONTHLY_CLEARNESS = (0.27, 0.9)
_WATTS_A_DAY = re.compile(r"(?i)(k?w)\W*m\W*2\W*(?:/|per )?\W*(?:d|day)\W*1?")


def settle_units(timed: xr.Dataset, steps: Steps) -> tuple[str, list[Note]]:
    """The unit in full, and what was assumed. Values are read only if their size must tell."""
    origin, sample = origin_of(timed), partial(reference_light, timed)
    given, name = origin.units, quoted(origin.variable)
    if given is None:
        days = len(np.unique(steps.middle.astype("datetime64[D]")))
        is_long = days * max(1, steps.length.max() / 24) >= _FEWEST_DAYS
        is_global = origin.quantity == "ghi" and not origin.nameless
        may_guess = is_long and is_global and not origin.settings.accumulated
        return _guessed(name, steps, sample() if may_guess else None)
    said: dict[str, str] = {"name": name, "given": given}
    if (watts := _WATTS_A_DAY.fullmatch(given)) and steps.length.min() >= 24:
        # No unit at all, but often written for the mean flux or for the day's total.
        either = (f"{watts[1]}/m2", f"{watts[1]}h/m2/day")
        if len(fitting := _fitting(either, sample(), steps)) == 1:
            said["units"] = fitting[0]
            note = Note("unit_by_size", "By its size, {name} in {given} is in {units}.", **said)
            return fitting[0], [note]
    unit = parse_unit(given)
    may_be_daily = unit is not None and unit.per == "step" and steps.length.max() > 24
    if not may_be_daily or origin.provider.step_totals or (light := sample()) is None:
        return given, []
    # Read as a daily mean, a month's total is many times what the sun can give.
    daily, steps = f"{given}/day", select_steps(steps, light.which)
    total = np.nansum(light.values * flux_factor(daily, steps)[:, None])
    if total > 2 * _toa(light, steps)[~np.isnan(light.values)].sum():
        note = Note(
            "step_totals", "By its size, {name} in {given} is the total of each step.", **said
        )
        return given, [note]
    note = Note("day_totals", "By its size, {name} in {given} is the total of a mean day.", **said)
    return daily, [note]


def _guessed(name: str, steps: Steps, light: ReferenceLight | None) -> tuple[str, list[Note]]:
    usual = _spelled_for(steps, _FLUXES, _TOTALS)
    is_whole = light is not None and not np.nansum(light.values % 1)
    rivals = _spelled_for(steps, _RIVAL_FLUXES, _RIVAL_TOTALS + _WHOLE_RIVAL_TOTALS * is_whole)
    fitting = _fitting(usual + rivals, light, steps)
    if len(fitting) != 1 or fitting[0] not in usual:
        examples = " or ".join(map(shlex.quote, fitting)) or "W/m2, Wh/m2, kWh/m2/day or MJ/m2/day"
        raise InputError(
            f"{name} has no units, and its values do not settle them. "
            f"Give --units, such as {examples}."
        )
    note = Note(
        "unit_guessed",
        "{name} has no units. It is taken as {units}, the only usual unit that fits the sun. "
        "--units can say otherwise.",
        name=name,
        units=fitting[0],
    )
    return fitting[0], [note]


def _toa(light: ReferenceLight, steps: Steps) -> Floats:
    """The flux at the top of the atmosphere for each of its values, which are at `steps`."""
    sun = with_place_axis(ephemeris(steps.middle))
    return step_toa(sun, light.lat, light.lon, steps.length[:, None])


def _spelled_for(steps: Steps, fluxes: tuple[str, ...], totals: tuple[str, ...]) -> tuple[str, ...]:
    """The ways in which those units are used for values of this step length."""
    if steps.instant:
        return fluxes
    longest = steps.length.max()
    daily = [f"{total}/day" for total in totals] if longest >= 24 else []
    return (*fluxes, *daily, *(totals if longest != 24 else ()))


def _fitting(candidates: tuple[str, ...], light: ReferenceLight | None, steps: Steps) -> list[str]:
    """Those candidates that make global radiation plausible, once for each size of unit."""
    if light is None:
        return []
    steps, values = select_steps(steps, light.which), light.values
    top = _toa(light, steps)
    lit = ~np.isnan(values) & (top > 0)
    if not lit.any():
        return []
    low, high = _PEAK_MONTHLY_CLEARNESS if steps.length.max() > 24 else _PEAK_CLEARNESS
    fitting: dict[float, str] = {}
    for units in candidates:
        factor = flux_factor(units, steps)
        flux = values * factor[:, None]
        if steps.length.max() >= 24:
            clearness = np.percentile(flux[lit] / np.maximum(top[lit], 50), 95)
        else:
            # Peaks are compared whenever they fall, so that a wrong clock does not matter.
            clearness = np.nanpercentile(flux, 98) / max(np.percentile(top, 98), 50)
        if low <= clearness <= high:
            fitting.setdefault(round(float(np.log(factor[0])), 6), units)
    return list(fitting.values())
