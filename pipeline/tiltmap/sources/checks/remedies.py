"""From the size of a fault, the options that would mend it."""

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.checks.conventions import ReadConventions
from tiltmap.sources.checks.findings import Options, Remedy
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.stamps import Clock
from tiltmap.sources.units import flux_factor

CHECK_VARIABLE = Note(
    "check_variable",
    "If the values are another quantity, such as direct normal or for a tilted plane, name the "
    "global horizontal radiation with --variable ghi=NAME.",
)
STAMPS_MISREAD = Note("stamps_misread", "The stamps are probably misread")
NOT_RUNNING_TOTALS = Remedy(
    Note(
        "not_totals", "They may not be totals since midnight on this clock: give --no-accumulated."
    ),
    ({"accumulated": False},),
)

_UNITS_WITHIN_DAY = ("W/m2", "Wh/m2", "J/m2", "kJ/m2", "MJ/m2", "kWh/m2", "kW/m2", "J/cm2")
_UNITS_OF_DAYS = (
    "W/m2", "kWh/m2/day", "MJ/m2/day", "Wh/m2/day", "kJ/m2/day", "J/m2/day",
    "kWh/m2/month", "MJ/m2/month", "Wh/m2/month", "J/cm2/day", "mWh/cm2/day", "cal/cm2/day",
)  # fmt: skip
_USUAL_CLEARNESS = 0.52
_NEAR_CLIMATE = 0.17
"""In logarithms: how near to the climate a unit must bring the values to be offered."""
_ONLY_A_UNIT = 3.2
"""No other fault changes the values by this factor, so a unit is offered on a looser fit."""
_LABEL_POSITIONS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_LAG_TOLERANCE = 0.25
_WHOLE_ZONES = tuple(map(float, range(-11, 13)))
_HALF_ZONES = (-9.5, -3.5, 3.5, 4.5, 5.5, 6.5, 9.5, 10.5)


def unit_remedy(sample: Sample, read: ReadConventions) -> Remedy:
    """Offer the units in which values of this mean clearness would be ordinary."""
    if read.differenced and sample.clearness < _USUAL_CLEARNESS:
        return NOT_RUNNING_TOTALS
    if likely := likely_units(sample, read):
        return likely.then(_lost_factor(sample)).then(CHECK_VARIABLE)
    cause = read.if_too_dark if sample.clearness < _USUAL_CLEARNESS else ""
    if sample.clearness >= _USUAL_CLEARNESS and not sample.within_day:
        cause = "They may be means over the hours of daylight only."
    no_unit = Note("no_unit", "No usual unit fits. If the true one is known, give it with --units.")
    return Remedy(cause).then(no_unit).then(CHECK_VARIABLE)


def _lost_factor(sample: Sample) -> str:
    """Tenths of W/m² look much like MJ/m² a day, which would make them 16% too high."""
    tens = np.log10((sample.usual_clearness or _USUAL_CLEARNESS) / max(sample.clearness, 1e-12))
    if abs(round(tens)) not in (1, 2) or abs(tens - round(tens)) * np.log(10) > _NEAR_CLIMATE:
        return ""
    return Note(
        "lost_factor",
        "If a scale factor was lost, multiply the values by {factor:g} instead.",
        factor=10.0 ** round(tens),
    )


def likely_units(sample: Sample, read: ReadConventions) -> Remedy | None:
    used, usual = _factor(read.unit, sample), sample.usual_clearness
    fitting: dict[float, tuple[float, str]] = {}
    for unit in _UNITS_WITHIN_DAY if sample.within_day else _UNITS_OF_DAYS:
        change = _factor(unit, sample) / used
        miss = abs(np.log(max(sample.clearness, 1e-12) * change / (usual or _USUAL_CLEARNESS)))
        large = not 1 / _ONLY_A_UNIT < change < _ONLY_A_UNIT
        near = large or usual is None or miss < _NEAR_CLIMATE
        # Units by the square centimetre are alike in size, and rare where no such is named.
        rare = unit.startswith(("mWh", "cal")) and not _by_centimetre(read.unit)
        is_ordinary = 0.25 <= sample.clearness * change <= 0.82
        if is_ordinary and abs(change - 1) > 0.01 and near and not rare:
            # Watts are often written for the watt-hours of a day.
            kin = abs(24 * change - 1) < 0.01
            fitting.setdefault(round(float(np.log(change)), 3), (-np.inf if kin else miss, unit))
    best = sorted(fitting.values())[:2]
    best = [pair for pair in best if usual is None or pair[0] <= best[0][0] + _NEAR_CLIMATE / 2]
    if not best:
        return None
    cause = Note("not_that_unit", "The unit is probably not {unit}", unit=read.unit)
    return Remedy.trying(cause, [{"units": u} for _, u in best])


def lag_remedy(read: ReadConventions, lag: float, step: float) -> Remedy:
    """Offer each reading of the stamps that would undo `lag`. Both arguments are in hours."""
    if options := _stamp_options(read, lag, step):
        return Remedy.trying(STAMPS_MISREAD, options)
    return Remedy(
        Note(
            "give_clock",
            "Give the clock of the stamps with --clock, and what they mark with --time-label.",
        )
    )


def _stamp_options(read: ReadConventions, lag: float, step: float) -> list[Options]:
    position = _LABEL_POSITIONS.get(read.label or "", 0.5)
    shifts = {
        label: (other - position) * step
        for label, other in _LABEL_POSITIONS.items()
        if other != position and step > _LAG_TOLERANCE and read.label
    }
    alone: list[Options] = [
        {"time_label": label} for label, by in shifts.items() if abs(by - lag) <= _LAG_TOLERANCE
    ]
    if read.utc_offset is None:
        return alone
    if alone or _clock_option(read.utc_offset, lag, _WHOLE_ZONES):
        return alone + _clock_option(read.utc_offset, lag, _WHOLE_ZONES + _HALF_ZONES)
    return _clock_option(read.utc_offset, lag, _HALF_ZONES) + [
        {**clock, "time_label": label}
        for label, by in shifts.items()
        for clock in _clock_option(read.utc_offset, lag - by, _WHOLE_ZONES)
    ]


def _clock_option(used: float, lag: float, zones: tuple[float, ...]) -> list[Options]:
    exact = (used + lag + 11.75) % 24 - 11.75
    offset = min(zones, key=lambda zone: abs(zone - exact))
    if abs(offset - exact) > _LAG_TOLERANCE or offset == used:
        return []
    return [{"clock": Clock.fixed(offset).name.removeprefix("UTC") or "UTC"}]


def _by_centimetre(unit: str | None) -> bool:
    return any(word in (unit or "").lower() for word in ("cm", "سم"))


def _factor(unit: str | None, sample: Sample) -> float:
    try:
        return float(np.mean(flux_factor(unit or "", sample.steps)))
    except InputError:
        return np.nan
