"""From a record's stamps to intervals in UTC: options first, then the file, then the sun."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import wrap_longitude
from tiltmap.notes import Note
from tiltmap.radiation import HOUR, Steps
from tiltmap.solar.sun import ephemeris
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.interpret.records import (
    ends_of,
    is_energy,
    is_small,
    point_longitude,
    reference_light,
    spacing_of,
)
from tiltmap.sources.origin import origin_of, stamps_of, with_coords, with_origin
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    ONE_MONTH,
    SECOND,
    UTC,
    Clock,
    Label,
    Times,
    describe_stamps,
    describe_step,
    month_index,
    month_steps,
    since_start,
    steps_from_bounds,
    steps_from_stamps,
    typical_months,
)

FEWEST_DAYS = 28
"""From which each month of a record is judged by the sun. A shorter one is judged as a whole."""
_SURE_DAYS = 10
"""Of shorter stretches of real records, up to 4% were taken for a clock half an hour off."""

_MIDDLE_AFTER: dict[Label, float] = {"start": 0.5, "end": -0.5, "middle": 0.0, "instant": 0.0}
"""The middle of a step, in steps after its stamp."""
_FIT_HOURS = 0.125
"""Half the gap to the next possible reading is 0.25, and true solar time misses by 0.15."""
_DRIFT = " The light moves against the stamps through the year, as under summer time or solar time."

_BOTH = Note("both", "{one} and {other}", one="--clock", other="--time-label")
_ASK_LABEL = " and --time-label (start, middle, end or instant)"
_LABELS: dict[Label, Note] = {
    "start": Note("label_start", "the start"),
    "middle": Note("label_middle", "the middle"),
    "end": Note("label_end", "the end"),
    "instant": Note("label_instant", "the instant"),
}


def with_intervals(
    record: xr.Dataset, steps: Steps, words: str, label: Label | None, clock: Clock, **known: Any
) -> xr.Dataset:
    """With the time coordinates of a radiation Dataset, and what its stamps were taken to mark.

    A coordinate `factor`, from its unit to W/m², may be added where the unit does not tell.
    """
    known = {"running": False, **known, "stamps": words, "label": label, "clock": clock}
    return with_origin(with_coords(record, steps.coords()), **known)


def find_intervals(record: xr.Dataset) -> xr.Dataset:
    provider = origin_of(record).provider
    timed = (provider.intervals or plain_intervals)(record)
    return _as_typical(timed) if provider.typical or _mixes_years(timed) else timed


def plain_intervals(record: xr.Dataset) -> xr.Dataset:
    """Each value is a mean or a total over the spacing of the stamps, or over its bounds."""
    stamps, ends, own = stamps_of(record), ends_of(record), origin_of(record).provider.step
    if ends is not None and (ends - stamps).min() >= 23 * HOUR:
        steps = steps_from_bounds(stamps, ends)
        return with_intervals(record, steps, describe_stamps("start", steps), None, UTC)
    step = own if own is not None else spacing_of(record)
    return _whole_days(record, step) if step >= DAY else _within_days(record, step)


def _whole_days(record: xr.Dataset, step: np.timedelta64) -> xr.Dataset:
    origin, stamps = origin_of(record), stamps_of(record)
    if origin.running:
        raise InputError(f"--accumulated is for steps under a day, not a {describe_step(step)}.")
    if origin.is_table and origin.step is not None:  # The months are named or numbered.
        return with_intervals(record, month_steps(stamps), "the month", None, UTC)
    said = origin.label or origin.provider.day_label
    if said is None and step == MONTH and origin.is_table:
        _refuse_month_eves(stamps)
    label = said or "start"
    steps = steps_from_stamps(stamps, label, step=step)
    assumed = [_guessed(label)] if origin.label is None and DAY < step < 27 * DAY else []
    words = describe_stamps("start", steps)
    return with_intervals(record, steps, words, label, UTC, assumptions=assumed)


def _refuse_month_eves(times: Times) -> None:
    """Local midnight on the first, written in UTC, falls on the month before's last evening."""
    left = (times.astype("datetime64[M]") + ONE_MONTH - times) / HOUR
    if (ambiguous := (left > 0.1) & (left < 12)).any():
        raise InputError(
            f"{times[ambiguous][0]} may end one month or begin the next on another clock. "
            "Write months as 2020-01, or give --time-label end if it ends the month."
        )


def _within_days(record: xr.Dataset, step: np.timedelta64) -> xr.Dataset:
    origin, stamps, ends = origin_of(record), stamps_of(record), ends_of(record)
    clock, label, assumptions = _clock_and_label(record, step)
    # A grid's own label, once the user has replaced it, no longer holds after a delay.
    is_usual = origin.is_table or not origin.settings.time_label
    shift = origin.provider.shift if is_usual else 0.0
    delay = round(shift * 3600) * SECOND
    # Totals since midnight restart on the file's clock, wherever the place is.
    lon = None if origin.running else point_longitude(record)
    if ends is not None:
        steps = steps_from_bounds(stamps + delay, ends + delay, clock, lon=lon)
    else:
        steps = steps_from_stamps(stamps + delay, label, clock, step=step, lon=lon)
    words = describe_stamps(label, steps, clock)
    words += f", {shift * 60:.0f} minutes after the stamp" if shift else ""
    if is_usual and origin.provider.note:
        assumptions.append(origin.provider.note)
    is_unsure = origin.clock is None and np.ptp(stamps) < _SURE_DAYS * DAY - step
    return with_intervals(
        record,
        steps,
        words,
        None if ends is not None else label,
        clock,
        running=bool(origin.running),
        assumptions=assumptions,
        warnings=[_few_days(origin.name, clock)] if is_unsure else [],
    )


def _clock_and_label(record: xr.Dataset, step: np.timedelta64) -> tuple[Clock, Label, list[str]]:
    origin, stamps = origin_of(record), stamps_of(record)
    clock, label = origin.clock, "start" if ends_of(record) is not None else origin.label
    label = label or ("end" if origin.running else origin.usual_label)
    if clock and label:
        return clock, label, []
    past_midnight = stamps[0] - stamps[0].astype("datetime64[D]")
    halfway = bool(clock) and step >= HOUR and past_midnight % step == step // 2
    ask = not origin.running and (is_small(record) or not halfway)
    measure = _mean_day_lag if np.ptp(stamps) < (FEWEST_DAYS - 1) * DAY else monthly_lags
    lags = measure(record, (clock or UTC).to_utc(stamps)) if ask else np.array([])
    if len(lags):
        miss, offset, found = _best_reading(lags, record, step, label)
        if miss <= max(_FIT_HOURS, step / HOUR / 8 if clock else 0):
            if clock and halfway and found == "middle":
                return clock, found, []
            settled = clock or Clock.fixed(offset)
            options = "--time-label" if clock else "--clock" if label else _BOTH
            return settled, found, [_settled(settled, found, miss, options)]
    if clock is None:
        raise _unsettled(label, _DRIFT if len(lags) and lags.std() > _FIT_HOURS else "")
    guess: Label = "end" if is_energy(record) else "middle"
    return (clock, "middle", []) if halfway else (clock, guess, [_guessed(guess)])


def _best_reading(
    lags: Floats, record: xr.Dataset, step: np.timedelta64, label: Label | None
) -> tuple[float, float, Label]:
    """The miss, offset and label under which the light is nearest to solar noon in every month."""
    labels: list[Label] = [label] if label else ["start", "end", "middle"]
    nearest = round(wrap_longitude(float(np.median(record["lon"]))) / 15)
    # UTC, and the whole and half hours that a civil clock near the place may be ahead of it.
    zones = [] if origin_of(record).clock else [nearest + half / 2 for half in range(-4, 7)]
    fits = []
    for rank, one in enumerate(labels):
        for offset in (0.0, *zones):
            misses = (lags + _MIDDLE_AFTER[one] * (step / HOUR) - offset + 12) % 24 - 12
            miss = round(float(np.sqrt(np.mean(misses**2))), 6)
            # Readings that miss alike give the same intervals, so the plainest is named.
            fits.append((miss, offset != 0, offset % 1 != 0, rank, offset, one))
    miss, *_, offset, found = min(fits)
    return miss, offset, found


class _Daylight(NamedTuple):
    """Of the cell with the most values."""

    times: Times
    hour_angle: Floats
    weights: Floats
    """Dim and bright hours weigh almost alike, which follows sunrise and sunset, not the clouds."""
    known: NDArray[np.bool_]
    whole: bool


def _daylight(record: xr.Dataset, utc: Times) -> _Daylight | None:
    if (light := reference_light(record)) is None:
        return None
    cell = int(np.isfinite(light.values).sum(axis=0).argmax())
    times, values = utc[light.which], light.values[:, cell]
    hour_angle = ephemeris(times).greenwich_hour_angle + np.radians(light.lon[cell])
    share = 0.1 if spacing_of(record) <= 1.5 * HOUR else 2.0  # Long steps show no sunrise.
    ceiling = share * np.nanpercentile(values, 98) if (values > 0).any() else 0
    weights = np.clip(np.nan_to_num(values), 0, ceiling)
    return _Daylight(times, hour_angle, weights, np.isfinite(values), light.whole)


def monthly_lags(record: xr.Dataset, utc: Times) -> Floats:
    """For each month with enough light, the hours by which the middle of its daylight comes after
    solar noon, if each value holds at its time in `utc`. Empty if the sun cannot tell.
    """
    if np.ptp(utc) < (FEWEST_DAYS - 1) * DAY or (light := _daylight(record, utc)) is None:
        return np.array([])
    times, hour_angle, weights, _, whole = light
    months, days = month_index(times), np.unique(times[weights > 0].astype("datetime64[D]"))
    if np.ptp(since_start(times, "D")) < 6 * HOUR or (whole and len(days) < FEWEST_DAYS):
        return np.array([])
    east, up = (np.bincount(months, weights * part(hour_angle), 12) for part in (np.sin, np.cos))
    # Under the midnight sun the light has no middle.
    clear = np.hypot(east, up) > 0.2 * np.bincount(months, weights, 12)
    lit = np.bincount(month_index(days), minlength=12) >= (10 if whole else 3)
    lags = np.arctan2(east, up)[clear & lit] * 12 / np.pi
    return lags if whole or not len(lags) else np.median(lags, keepdims=True)


def _mean_day_lag(record: xr.Dataset, utc: Times) -> Floats:
    """As `monthly_lags`, but one, for the mean day of a record that runs round the clock."""
    if (light := _daylight(record, utc)) is None:
        return np.array([])
    slots = since_start(light.times[light.known], "D") // (step := spacing_of(record))
    _, each, counts = np.unique(slots, return_inverse=True, return_counts=True)
    weights = light.weights[light.known] / counts[each]
    middle = (weights * np.exp(1j * light.hour_angle[light.known])).sum()
    is_clear = len(counts) >= DAY // step and abs(middle) > 0.2 * weights.sum()
    return np.array([np.angle(middle) * 12 / np.pi] if is_clear else [])


def _settled(clock: Clock, label: Label, miss: float, options: str) -> Note:
    return Note(
        "stamps_by_sun",
        "The stamps are taken as {label} of each step in {clock}, which centres the light on solar "
        "noon to within {minutes:.0f} min. {options} can say otherwise.",
        label=_LABELS[label],
        clock=clock.name,
        minutes=max(miss * 60, 1),
        options=options,
    )


def _guessed(label: Label) -> Note:
    return Note(
        "stamps_guessed",
        "The input does not say what its time stamps mark, so they are taken as {label} of each "
        "step. --time-label changes that.",
        label=_LABELS[label],
    )


def _few_days(file: str, clock: Clock) -> Note:
    return Note(
        "clock_from_few_days",
        "{file}: it names no clock, and the sun of so few days can be half an hour out. If its "
        "stamps are not in {clock}, give --clock.",
        file=file,
        clock=clock.name,
    )


def _unsettled(label: Label | None, remark: str) -> InputError:
    also = ("", "") if label else (" or what a stamp marks", _ASK_LABEL)
    return InputError(
        f"The table does not say which clock its stamps follow{also[0]}, and the sun does not "
        f"settle it.{remark} Give --clock (UTC, +03:00, Asia/Baghdad or solar){also[1]}."
    )


def _local_middles(timed: xr.Dataset) -> Times:
    clock = origin_of(timed).clock or UTC
    return timed.variables["time"].values + round(clock.offset * 3600) * SECOND


def _mixes_years(timed: xr.Dataset) -> bool:
    """Whether the steps run from January to December once, with the months from several years."""
    middles = _local_middles(timed)
    if timed.variables["hours"].values.sum() > 370 * 24 or np.ptp(middles) < 366 * DAY:
        return False
    months, counts = np.unique(middles.astype("datetime64[M]"), return_counts=True)
    # Stamps that were written on another clock leave a few hours in the neighbouring months.
    whole = months[counts > counts.max() / 4].astype(int)
    return len(whole) == 12 == len(set(whole % 12)) and bool(np.ptp(whole) > 11)


def _as_typical(timed: xr.Dataset) -> xr.Dataset:
    """Move every step to the same date of 2001, and drop those that it has no day for."""
    steps, middles = Steps.of(timed), _local_middles(timed)
    months = middles.astype("datetime64[M]")
    moved = typical_months(month_index(middles))
    move = moved.astype("datetime64[s]") - months.astype("datetime64[s]")
    timed = with_origin(timed, climatology=True)
    if steps.length.min() >= 27 * 24:
        return with_coords(timed, month_steps(moved).coords())
    steps = replace(steps, start=steps.start + move, end=steps.end + move)
    return with_coords(timed, steps.coords()).isel(
        time=(middles + move).astype("datetime64[M]") == moved
    )
