"""The period that each of ERA5's or ERA5-Land's values is for, which their files do not say.

Downloads hold hours, totals since 00 UTC, days, months or months' mean days, and users resample
them. The stamps, the file's history and a sample of the values tell which.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Grid
from tiltmap.notes import Note
from tiltmap.radiation import HOUR, TIME_DTYPE, Steps
from tiltmap.solar.sun import ephemeris
from tiltmap.solar.top_of_atmosphere import daily_toa, step_toa, with_place_axis
from tiltmap.sources.interpret.intervals import monthly_lags, plain_intervals, with_intervals
from tiltmap.sources.interpret.records import (
    is_energy,
    point_longitude,
    reference_light,
    sample,
    spacing_of,
)
from tiltmap.sources.origin import origin_of, stamps_of, with_coords, with_origin
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    SECOND,
    UTC,
    Times,
    describe_stamps,
    describe_step,
    mean_day_steps,
    since_start,
    steps_from_stamps,
)
from tiltmap.sources.units import flux_factor, parse_unit

_MOST_IN_AN_HOUR = 5.2e6
"""J/m², at the top of the atmosphere."""
_FIRST_STEPS = 4
_PACKING_NOISE = 2000.0
_DAYLIGHT = 1e5
_MISSED_LIGHT = 0.005
_POLAR_NIGHT = 2e6
_PEAK_CLEARNESS = (0.15, 0.9)
"""The range for the brightest of some weeks' values, in any climate."""
_CLOUD_MISFIT = 0.1
"""What the seasons of the clouds may add to the misfit of the right reading."""
_MARGIN = 50.0
"""W/m², since the sample's cells lie around the place whose sun is taken."""
_RUNNING = Note(
    "era5_land_totals",
    "Values are taken as totals since 00 UTC, as in ERA5-Land, and are differenced. "
    "--no-accumulated changes that.",
)


def intervals(record: xr.Dataset) -> xr.Dataset:
    stream = _stream(origin_of(record).history)
    if np.ptp(stamps_of(record)) == 0 * SECOND:
        monthly = stream == "moda" or (not stream and _on_firsts(record))
        record = with_origin(record, hinted_step=31 * DAY if monthly else HOUR)
    if _is_merged_months(record, stream):
        record = _restamped(record, "datetime64[M]", step=31 * DAY)
    spacing = spacing_of(record)
    if spacing == DAY and _closes_running_total(record):
        return _days_or_months(_restamped(record, "datetime64[D]", running=False), spacing)
    if spacing >= DAY and not _is_hour_of_each_day(record, stream, spacing):
        return _days_or_months(record, spacing)
    running = _is_running(record, spacing)
    timed: xr.Dataset | None
    if origin_of(record).step is not None:
        timed = plain_intervals(record)
    elif running or (timed := _resampled(record, spacing)) is None:
        timed = _hours(record, stream, spacing, running)
    provider = origin_of(record).provider
    provider = replace(provider, source="ECMWF ERA5-Land") if running else provider
    return with_origin(timed, running=running, provider=provider)


def hour_by_hour(record: xr.Dataset) -> xr.Dataset:
    return intervals(with_origin(record, running=bool(origin_of(record).running)))


def _restamped(record: xr.Dataset, grain: str, **known: Any) -> xr.Dataset:
    """With each stamp at the start of its day or month."""
    stamps = stamps_of(record).astype(grain).astype(TIME_DTYPE)
    return with_origin(with_coords(record, {"stamp": xr.Variable("time", stamps)}), **known)


def _hours(record: xr.Dataset, stream: str, spacing: np.timedelta64, running: bool) -> xr.Dataset:
    origin, stamps = origin_of(record), stamps_of(record)
    step = spacing if running else _step_under_a_day(record, stream, spacing)
    label, clock = origin.label or "end", origin.clock or UTC
    lon = None if running else point_longitude(record)
    steps = steps_from_stamps(stamps, label, clock, step=step, lon=lon)
    notes = [_RUNNING] if running else []
    if step < spacing:
        said = {"step": describe_step(step)}
        notes = [Note("era5_sample", "Each value is for the {step} before its stamp only.", **said)]
    if _is_mean_day(record, stream):
        months = stamps.astype("datetime64[M]")
        steps = mean_day_steps(months, steps.start - months, step)
        notes.append(Note("era5_mean_days", "The values are each month's mean day, hour by hour."))
    words = describe_stamps(label, steps, clock)
    return with_intervals(record, steps, words, label, clock, assumptions=notes)


def _resampled(record: xr.Dataset, spacing: np.timedelta64) -> xr.Dataset | None:
    """A user's means or sums of several hours, if the sun shows that they are no single hours.

    xarray and pandas stamp them with their first hour's stamp, which is that hour's end.
    """
    origin = origin_of(record)
    if origin.label or not HOUR < spacing <= 6 * HOUR:
        return None
    clock, hours = origin.clock or UTC, spacing / HOUR
    lags = monthly_lags(record, clock.to_utc(stamps_of(record)))
    # Hours from a stamp to the start of its step: as a first hour, a last hour and a middle one.
    starts = (-1.0, -hours, -hours / 2 - 0.5)
    if not len(lags):
        return None
    start = min(starts[::-1], key=lambda start: abs(np.median(lags) + start + hours / 2))
    if start == starts[-1]:
        return None
    stamps = stamps_of(record) + round(start * 3600) * SECOND
    steps = steps_from_stamps(stamps, "start", clock, step=spacing, lon=point_longitude(record))
    summed = _step_under_a_day(record, "", spacing) == spacing or _is_summed(record, steps)
    factor = flux_factor(origin.units or "", steps)
    factor *= hours if is_energy(record) and not summed else 1
    note = Note(
        "era5_resampled",
        "By the sun, each value is {kind} of {hours:g} of ERA5's hours, from {before:g} h before "
        "its stamp.",
        kind=Note("sum", "the sum") if summed else Note("mean", "the mean"),
        hours=hours,
        before=-start,
    )
    words = f"{-start:g} h into the {describe_step(spacing)}, {clock.name}"
    timed = with_intervals(record, steps, words, None, clock, assumptions=[note])
    return with_coords(timed, {"factor": xr.Variable("time", factor)})


def _is_summed(record: xr.Dataset, steps: Steps) -> bool:
    """Whether, as one hour's total, the brightest values would be more than the sun gives."""
    light = reference_light(record)
    if light is None or not is_energy(record):
        return False
    sun = ephemeris(steps.middle[light.which])
    top = step_toa(sun, light.lat[0], light.lon[0], steps.length[0]).max()
    return bool(np.nanmax(light.values[:, 0]) * _joules(record) / 3600 > 1.05 * top)


def _is_merged_months(record: xr.Dataset, stream: str) -> bool:
    """A monthly download stamps totals at 06:00 and the rest at 00:00, and merging keeps both."""
    since_first = set(since_start(stamps_of(record), "M") / HOUR)
    return since_first == {0, 6} and stream in ("moda", "") and origin_of(record).step is None


def _closes_running_total(record: xr.Dataset) -> bool:
    """Whether one late hour of each day was kept of ERA5-Land's totals since 00 UTC."""
    origin, hour = origin_of(record), since_start(stamps_of(record), "D") / HOUR
    if np.ptp(hour) or not hour[0] or hour[0] % 1 or origin.step is not None:
        return False
    averaged = re.search(r"day(mean|sum|avg)", origin.history)
    if averaged or origin.running is False or not is_energy(record):
        return False
    if not (origin.running or _exceeds_an_hour(record)):
        return False
    left = 24 - hour[0]
    sun = with_place_axis(ephemeris(stamps_of(record)[::7] + round(left * 1800) * SECOND))
    lat, lon = np.median(Grid.of(record).lat), np.sort(Grid.of(record).lon, axis=None)[[0, -1]]
    late = step_toa(sun, lat, lon, left).sum(axis=0).max() * left / 24
    missed = late / daily_toa(sun, lat).sum()
    if missed > _MISSED_LIGHT:
        raise InputError(
            f"Its values are totals from 00 UTC to {hour[0]:02.0f}:00, which leave out "
            f"{missed:.0%} of the daylight there. Take those at 00:00, which close the day "
            "before, or all hours."
        )
    return True


def _stream(history: str) -> str:
    found = re.search(r"stream\W{1,6}(oper|moda|mnth|enda)", history)
    return found[1] if found else ""


def _on_firsts(record: xr.Dataset) -> bool:
    """Whether all stamps are from the first of a month to the midnight that ends it."""
    return bool((since_start(stamps_of(record), "M") <= DAY).all())


def _is_mean_day(record: xr.Dataset, stream: str) -> bool:
    several = np.ptp(stamps_of(record)) > 2 * DAY
    return bool(stream == "mnth" or (several and not stream)) and _on_firsts(record)


def _is_hour_of_each_day(record: xr.Dataset, stream: str, spacing: np.timedelta64) -> bool:
    """Whether stamps a day or more apart are single hours, and not means of the time between."""
    times = since_start(stamps_of(record), "D")
    averaged = re.search(r"(day|mon)(mean|sum|avg)", origin_of(record).history)
    if origin_of(record).step is not None or averaged or stream == "moda" or (times % HOUR).any():
        return False
    if not times.any():
        return spacing == DAY and _suits_last_hour(record)
    return bool(spacing < 27 * DAY or stream)


def _suits_last_hour(record: xr.Dataset) -> bool:
    """Whether values at 00:00 suit the hour before it far better than a day's total or mean."""
    samples = list(filter(None, map(partial(sample, record), (0, 0.25, 0.5, 0.75))))
    if not samples or not is_energy(record) or origin_of(record).running or _on_land_grid(record):
        return False
    lat, lon = np.median(Grid.of(record).lat), np.median(Grid.of(record).lon)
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


def _is_running(record: xr.Dataset, spacing: np.timedelta64) -> bool:
    if origin_of(record).running is not None or not is_energy(record) or spacing >= DAY:
        return bool(origin_of(record).running)
    # A few steps often show a fall, and each may be a whole global map to unpack.
    first = sample(record, 0, steps=_FIRST_STEPS)
    if first and (_within_days(record, *first)[0] < -_PACKING_NOISE).any():
        return False
    if (some := sample(record, 0)) is not None:
        rises, levels = _within_days(record, *some)
        if (rises < -_PACKING_NOISE).any():
            return False
        held_through_night = (rises > 0).any() and ((rises == 0) & (levels > _DAYLIGHT)).any()
        if held_through_night or (levels > _MOST_IN_AN_HOUR).any():
            return True
    return _on_land_grid(record)


def _within_days(record: xr.Dataset, stamps: Times, values: NDArray[np.float32]) -> tuple[Any, Any]:
    """The rise in J/m² from each step to the next of the same day, and the level reached."""
    joules = values * _joules(record)
    days = (stamps - SECOND).astype("datetime64[D]")
    same_day = days[1:] == days[:-1]
    return np.diff(joules, axis=0)[same_day], joules[1:][same_day]


def _on_land_grid(record: xr.Dataset) -> bool:
    return abs((Grid.of(record).height or 0) - 0.1) < 1e-3


def _joules(record: xr.Dataset) -> float:
    unit = parse_unit(origin_of(record).units or "")
    return unit.joules if unit else 1.0


def _days_or_months(record: xr.Dataset, spacing: np.timedelta64) -> xr.Dataset:
    origin, stamps = origin_of(record), stamps_of(record)
    midnights = not since_start(stamps, "D").any()
    land = _on_land_grid(record) if origin.running is None else origin.running
    closes_day = spacing == DAY and midnights and land and is_energy(record)
    provider = replace(origin.provider, day_label="end" if closes_day else "start")
    timed = plain_intervals(with_origin(record, running=None, provider=provider))
    if not is_energy(record):
        return timed
    period = _period_of_totals(record, spacing)
    hours = Steps.of(timed).length if period == MONTH else np.full(len(stamps), period / HOUR)
    note = Note(
        "era5_totals",
        "ERA5's values are taken as the total for one {step}.",
        step=describe_step(period),
    )
    factor = xr.Variable("time", _joules(record) / (hours * 3600))
    return with_origin(with_coords(timed, {"factor": factor}), assumptions=[note])


def _period_of_totals(record: xr.Dataset, spacing: np.timedelta64) -> np.timedelta64:
    """A day, as ECMWF has it. A user's own mean or sum of hours is 24 or 30 times off that."""
    if (some := sample(record, 0)) is None:
        return DAY
    stamps, values = some
    sun = ephemeris(stamps + spacing // 2)
    above = daily_toa(sun, np.median(Grid.of(record).lat)).mean() * 86400
    clearness = np.fmax.reduce(values.mean(axis=0)) * _joules(record) / max(above, 1)
    if above < _POLAR_NIGHT or not clearness > 0:
        return DAY
    return HOUR if clearness < 1 / 24 else MONTH if clearness > 3 and spacing > DAY else DAY


def _step_under_a_day(record: xr.Dataset, stream: str, spacing: np.timedelta64) -> np.timedelta64:
    """A download may keep only some hours, so the spacing is not the period of a total."""
    if stream == "enda":
        return 3 * HOUR
    is_longer = HOUR < spacing < DAY and is_energy(record) and _exceeds_an_hour(record)
    return spacing if is_longer else min(spacing, HOUR)


def _exceeds_an_hour(record: xr.Dataset) -> bool:
    """Whether some totals are more than one hour can have."""
    samples = filter(None, map(partial(sample, record), (0, 0.5)))
    return any((values * _joules(record) > _MOST_IN_AN_HOUR).any() for _, values in samples)
