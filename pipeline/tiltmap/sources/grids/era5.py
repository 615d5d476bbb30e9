"""ERA5 and ERA5-Land, whose products share names and units but total over different periods."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.radiation import HOUR
from tiltmap.sources.grids.timing import Record, Timing, plain_timing
from tiltmap.sources.stamps import (
    DAY,
    SECOND,
    describe_stamps,
    describe_step,
    mean_day_steps,
    steps_from_stamps,
)
from tiltmap.sources.units import flux_factor, parse_unit

_MOST_IN_AN_HOUR = 5.2e6
"""J/m², at the top of the atmosphere."""
_PACKING_NOISE = 2000.0
_RUNNING = "Values are totals since 00 UTC, as in ERA5-Land, and each step's own share is taken."


def era5_timing(record: Record) -> Timing:
    stream = _stream(record.history)
    if np.ptp(record.stamps) == 0 * SECOND:
        monthly = stream == "moda" or (not stream and _on_firsts(record))
        record = replace(record, hinted_step=31 * DAY if monthly else HOUR)
    spacing = record.spacing()
    if spacing >= DAY and not _is_hour_of_each_day(record, stream, spacing):
        return _days_or_months(record, spacing)
    if record.step is not None:
        return replace(plain_timing(record), running=_is_running(record, spacing))
    running = _is_running(record, spacing)
    # A download may keep only some hours, so the spacing is not the period of a total.
    step = spacing if running else 3 * HOUR if stream == "enda" else min(spacing, HOUR)
    label = record.label or "end"
    lon = None if running else record.point_lon
    steps = steps_from_stamps(record.stamps, label, record.clock, step=step, lon=lon)
    notes = [_RUNNING] if running else []
    if step < spacing:
        notes.append(f"Each value is for the {describe_step(step)} before its stamp only.")
    if _is_mean_day(record, stream):
        months = record.stamps.astype("datetime64[M]")
        steps = mean_day_steps(months, steps.start - months, step)
        notes.append("The values are each month's mean day, hour by hour.")
    words = describe_stamps(label, steps, record.clock)
    return Timing(steps, flux_factor(record.units, steps), words, tuple(notes), running)


def _stream(history: str) -> str:
    found = re.search(r"stream\W{1,6}(oper|moda|mnth|enda)", history)
    return found[1] if found else ""


def _on_firsts(record: Record) -> bool:
    """Whether all stamps are from the first of a month to the midnight that ends it."""
    return bool((record.stamps - record.stamps.astype("datetime64[M]") <= DAY).all())


def _is_mean_day(record: Record, stream: str) -> bool:
    several = len(np.unique(record.stamps.astype("datetime64[M]"))) > 1
    return _on_firsts(record) and (stream == "mnth" or (several and not stream))


def _is_hour_of_each_day(record: Record, stream: str, spacing: np.timedelta64) -> bool:
    """Whether stamps a day or more apart are single hours, and not means of the time between."""
    times = record.stamps - record.stamps.astype("datetime64[D]")
    averaged = re.search(r"(day|mon)(mean|sum|avg)", record.history)
    if record.step is not None or averaged or stream == "moda" or (times % HOUR).any():
        return False
    return bool(times.any()) and (spacing < 27 * DAY or bool(stream))


def _is_running(record: Record, spacing: np.timedelta64) -> bool:
    if record.accumulated is not None or not record.is_energy or spacing >= DAY:
        return bool(record.accumulated)
    if (sample := record.sample()) is not None:
        stamps, values = sample
        joules = values * _joules(record)
        days = (stamps - SECOND).astype("datetime64[D]")
        same_day = days[1:] == days[:-1]
        rises, levels = np.diff(joules, axis=0)[same_day], joules[1:][same_day]
        if (rises < -_PACKING_NOISE).any():
            return False
        if ((levels > _MOST_IN_AN_HOUR) | ((rises == 0) & (levels > 50 * _PACKING_NOISE))).any():
            return True
    return _on_land_grid(record)


def _on_land_grid(record: Record) -> bool:
    return abs((record.grid.height or 0) - 0.1) < 1e-3


def _joules(record: Record) -> float:
    unit = parse_unit(record.units)
    return unit.joules if unit else 1.0


def _days_or_months(record: Record, spacing: np.timedelta64) -> Timing:
    midnights = not (record.stamps - record.stamps.astype("datetime64[D]")).any()
    land = _on_land_grid(record) if record.accumulated is None else record.accumulated
    closes_day = spacing == DAY and midnights and land and record.is_energy
    record = replace(record, accumulated=None, day_label="end" if closes_day else "start")
    timing = plain_timing(record)
    if not record.is_energy:
        return timing
    period, seconds = ("hour", 3600) if _are_hourly_totals(record) else ("day", 86400)
    note = f"ERA5's values are taken as the mean total for one {period}."
    factor = np.full(len(record.stamps), _joules(record) / seconds)
    return replace(timing, factor=factor, assumptions=(note,))


def _are_hourly_totals(record: Record) -> bool:
    """Whether a day's or month's value is the mean of its hours' totals, as averaging leaves it."""
    sample = record.sample()
    # Polewards of 55°, a winter day's total can be as small as a mean hour's is elsewhere.
    if sample is None or np.abs(record.grid.lat).max() > 55 or len(sample[0]) < 12:
        return False
    return bool(0 < np.fmax.reduce(sample[1], axis=None) * _joules(record) < 1.7e6)
