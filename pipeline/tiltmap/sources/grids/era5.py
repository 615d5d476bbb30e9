"""ERA5 and ERA5-Land, whose products share names and units but total over different periods."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tiltmap.radiation import HOUR
from tiltmap.solar.sun import ephemeris
from tiltmap.sources.grids.timing import Record, Timing, plain_timing
from tiltmap.sources.stamps import (
    DAY,
    SECOND,
    describe_stamps,
    describe_step,
    mean_day_steps,
    steps_from_stamps,
)
from tiltmap.sources.top_of_atmosphere import daily_toa, step_toa
from tiltmap.sources.units import flux_factor, parse_unit

_MOST_IN_AN_HOUR = 5.2e6
"""J/m², at the top of the atmosphere."""
_PACKING_NOISE = 2000.0
_DAYLIGHT = 1e5
_POLAR_NIGHT = 2e6
_PEAK_CLEARNESS = (0.15, 0.9)
"""The range for the brightest of some weeks' values, in any climate."""
_CLOUD_MISFIT = 0.1
"""What the seasons of the clouds may add to the misfit of the right reading."""
_MARGIN = 50.0
"""W/m², since the sample's cells lie around the place whose sun is taken."""
_RUNNING = (
    "Values are taken as totals since 00 UTC, as in ERA5-Land, and are differenced. "
    "--no-accumulated changes that."
)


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
    step = spacing if running else _step_under_a_day(record, stream, spacing)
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
    several = np.ptp(record.stamps) > 2 * DAY
    return bool(stream == "mnth" or (several and not stream)) and _on_firsts(record)


def _is_hour_of_each_day(record: Record, stream: str, spacing: np.timedelta64) -> bool:
    """Whether stamps a day or more apart are single hours, and not means of the time between."""
    times = record.stamps - record.stamps.astype("datetime64[D]")
    averaged = re.search(r"(day|mon)(mean|sum|avg)", record.history)
    if record.step is not None or averaged or stream == "moda" or (times % HOUR).any():
        return False
    if not times.any():
        return spacing == DAY and _suits_last_hour(record)
    return bool(spacing < 27 * DAY or stream)


def _suits_last_hour(record: Record) -> bool:
    """Whether values at 00:00 suit the hour before it far better than a day's total or mean."""
    samples = list(filter(None, map(record.sample, (0, 0.25, 0.5, 0.75))))
    if not samples or not record.is_energy or record.accumulated or _on_land_grid(record):
        return False
    lat, lon = np.median(record.grid.lat), np.median(record.grid.lon)
    peaks, last_hour, day = [], [], []
    for stamps, values in samples:
        sun = ephemeris(stamps - 1800 * SECOND)
        peaks.append(np.fmax.reduce(values, axis=None) * _joules(record) / 3600)
        last_hour.append(step_toa(sun, lat, lon, 1).max())
        day.append(daily_toa(sun, lat).max())

    as_day = min(_misfit(peaks, day), _misfit(peaks, np.multiply(day, 24)))
    return _misfit(peaks, last_hour) + _CLOUD_MISFIT < as_day


def _misfit(peaks: ArrayLike, above: ArrayLike) -> float:
    """The share of `peaks` that one clearness leaves unexplained; infinite if no sky gives them."""
    peaks, above = np.asarray(peaks), np.asarray(above)
    low, high = _PEAK_CLEARNESS
    if not np.all((low * (above - _MARGIN) <= peaks) & (peaks <= high * (above + _MARGIN))):
        return np.inf
    clearness = peaks.sum() / max(above.sum(), 1)
    return float(np.linalg.norm(peaks - clearness * above) / (np.linalg.norm(peaks) + _MARGIN))


def _is_running(record: Record, spacing: np.timedelta64) -> bool:
    if record.accumulated is not None or not record.is_energy or spacing >= DAY:
        return bool(record.accumulated)
    if (sample := record.sample(0)) is not None:
        stamps, values = sample
        joules = values * _joules(record)
        days = (stamps - SECOND).astype("datetime64[D]")
        same_day = days[1:] == days[:-1]
        rises, levels = np.diff(joules, axis=0)[same_day], joules[1:][same_day]
        if (rises < -_PACKING_NOISE).any():
            return False
        held_through_night = (rises > 0).any() and ((rises == 0) & (levels > _DAYLIGHT)).any()
        if held_through_night or (levels > _MOST_IN_AN_HOUR).any():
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
    period = _period_of_totals(record, spacing)
    seconds = {"hour": 3600, "day": 86400, "month": timing.steps.length * 3600}[period]
    factor = np.full(len(record.stamps), _joules(record)) / seconds
    note = f"ERA5's values are taken as the total for one {period}."
    return replace(timing, factor=factor, assumptions=(note,))


def _period_of_totals(record: Record, spacing: np.timedelta64) -> str:
    """A day, as ECMWF has it. A user's own mean or sum of hours is 24 or 30 times off that."""
    sample = record.sample(0)
    if sample is None:
        return "day"
    stamps, values = sample
    above = daily_toa(ephemeris(stamps + spacing // 2), np.median(record.grid.lat)).mean() * 86400
    clearness = np.fmax.reduce(values.mean(axis=0)) * _joules(record) / max(above, 1)
    if above < _POLAR_NIGHT or not clearness > 0:
        return "day"
    return "hour" if clearness < 1 / 24 else "month" if clearness > 3 and spacing > DAY else "day"


def _step_under_a_day(record: Record, stream: str, spacing: np.timedelta64) -> np.timedelta64:
    """A download may keep only some hours, so the spacing is not the period of a total."""
    if stream == "enda":
        return 3 * HOUR
    if HOUR < spacing < DAY and record.is_energy:
        samples = filter(None, map(record.sample, (0, 0.5)))
        if any((values * _joules(record) > _MOST_IN_AN_HOUR).any() for _, values in samples):
            return spacing
    return min(spacing, HOUR)
