"""From a fault's size and how the input was read, to the option that would mend it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.stamps import Clock
from tiltmap.sources.units import flux_factor

CHECK_VARIABLE = "name the global horizontal radiation with --variable ghi=NAME"

_UNITS_WITHIN_DAY = ("W/m2", "Wh/m2", "J/m2", "kJ/m2", "MJ/m2", "kWh/m2", "kW/m2", "J/cm2")
_UNITS_OF_DAYS = (
    "W/m2", "kWh/m2/day", "MJ/m2/day", "Wh/m2/day", "kJ/m2/day", "J/m2/day",
    "kWh/m2/month", "MJ/m2/month", "Wh/m2/month", "J/cm2/day",
)  # fmt: skip
_USUAL_CLEARNESS = 0.52
_LABEL_POSITIONS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_LAG_TOLERANCE = 0.25
_WHOLE_ZONES = tuple(map(float, range(-11, 13)))
_HALF_ZONES = (-9.5, -3.5, 3.5, 4.5, 5.5, 6.5, 9.5, 10.5)


@dataclass(frozen=True)
class Understanding:
    """How the input was read, from the attributes of the radiation Dataset."""

    name: str
    unit: str | None
    label: str | None
    utc_offset: float | None
    """None for a clock with no fixed offset."""
    is_point: bool
    differenced: bool
    """Whether the user said that the values are running totals."""

    @classmethod
    def of(cls, radiation: xr.Dataset) -> Self:
        attrs = radiation.attrs
        settings = json.loads(attrs.get("read_settings", "{}"))
        stamps = attrs.get("stamps", "")
        unit = re.search(r"^ghi\b.*\(([^()\n]*)\)", attrs.get("variables", ""), re.MULTILINE)
        label = re.search(r"start|middle|end|instant", stamps)
        clock = re.search(r"UTC(?:([+-]\d\d):(\d\d))?", stamps)
        return cls(
            name=_name(attrs.get("inputs", "").splitlines()),
            unit=settings.get("units") or (unit[1] if unit else None),
            label=label[0] if label else None,
            utc_offset=_offset(clock) if clock else None,
            is_point=attrs.get("source_resolution") == "point",
            differenced=bool(settings.get("accumulated")),
        )

    def unit_remedy(self, sample: Sample, clearness: float) -> str:
        """Offer the units in which values of this mean clearness would be ordinary."""
        if self.differenced and clearness < _USUAL_CLEARNESS:
            return "They are probably not running totals: drop --accumulated, or check --units."
        if likely := self._likely_units(sample, clearness):
            cause = f"The unit is probably not {self.unit}: try {_either('--units', likely)}."
        else:
            cause = "The unit may be wrong: give the true one with --units."
        return f"{cause} If it is right, {CHECK_VARIABLE}."

    def differencing_remedy(self) -> str:
        return " If they are not running totals, drop --accumulated." if self.differenced else ""

    def lag_remedy(self, lag: float, step: float) -> str:
        """Offer each reading of the stamps that would undo `lag`. Both arguments are in hours."""
        if options := self._stamp_options(lag, step):
            return f"The stamps are probably misread: try {' or '.join(options)}."
        return "Give the clock of the stamps with --clock, and what they mark with --time-label."

    def _stamp_options(self, lag: float, step: float) -> list[str]:
        position = _LABEL_POSITIONS.get(self.label or "", 0.5)
        shifts = {
            f"--time-label {label}": (other - position) * step
            for label, other in _LABEL_POSITIONS.items()
            if other != position and step > _LAG_TOLERANCE and self.label
        }
        alone = [flag for flag, shift in shifts.items() if abs(shift - lag) <= _LAG_TOLERANCE]
        if self.utc_offset is None:
            return alone
        if alone or self._clock_option(lag, _WHOLE_ZONES):
            return alone + self._clock_option(lag, _WHOLE_ZONES + _HALF_ZONES)
        return self._clock_option(lag, _HALF_ZONES) + [
            f"{clock} {flag}"
            for flag, shift in shifts.items()
            for clock in self._clock_option(lag - shift, _WHOLE_ZONES)
        ]

    def _clock_option(self, lag: float, zones: tuple[float, ...]) -> list[str]:
        exact = _wrap_hours((self.utc_offset or 0) + lag)
        offset = min(zones, key=lambda zone: abs(zone - exact))
        if abs(offset - exact) > _LAG_TOLERANCE or offset == self.utc_offset:
            return []
        return [f"--clock {Clock.fixed(offset).name.removeprefix('UTC') or 'UTC'}"]

    def _likely_units(self, sample: Sample, clearness: float) -> list[str]:
        candidates = _UNITS_WITHIN_DAY if sample.within_day else _UNITS_OF_DAYS
        used = _factor(self.unit, sample)
        fitting: dict[float, str] = {}
        for unit in candidates:
            would_be = round(clearness * _factor(unit, sample) / used, 3)
            if 0.25 <= would_be <= 0.82 and would_be != round(clearness, 3):
                fitting.setdefault(would_be, unit)
        return [fitting[k] for k in sorted(fitting, key=lambda k: abs(k - _USUAL_CLEARNESS))][:2]


def at_option(lat: float, lon: float) -> str:
    return f"--at {lat:g} {lon:g}"


def _factor(unit: str | None, sample: Sample) -> float:
    try:
        return float(np.mean(flux_factor(unit or "", sample.steps)))
    except InputError:
        return np.nan


def _either(flag: str, values: list[str]) -> str:
    return " or ".join(f"{flag} {value}" for value in values)


def _wrap_hours(hours: float) -> float:
    return (hours + 11.75) % 24 - 11.75


def _offset(clock: re.Match[str]) -> float:
    if not clock[1]:
        return 0.0
    return float(clock[1]) + float(clock[1][0] + clock[2]) / 60


def _name(inputs: list[str]) -> str:
    if len(inputs) < 2:
        return inputs[0] if inputs else "The data"
    return f"{Path(inputs[0]).name} and {len(inputs) - 1} more"
