"""From a table's stamps to intervals in UTC: options first, then the file, then the sun."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR, Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources import stamps as clocks
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    SECOND,
    TYPICAL_YEAR,
    UTC,
    Clock,
    Label,
    Times,
    select_steps,
)
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.from_sun import Values, lags_behind_sun
from tiltmap.sources.tables.time_columns import Stamps

_MIDDLE_AFTER: dict[Label, float] = {"start": 0.5, "end": -0.5, "middle": 0.0, "instant": 0.0}
"""The middle of a step, in steps after its stamp."""
_FIT_HOURS = 0.125
"""Half the gap to the next possible reading is 0.25, and true solar time misses by 0.15."""


_DRIFT = " The light moves against the stamps through the year, as under summer time or solar time."


class Witness(NamedTuple):
    """The light at a table's one place, by which its clock can be told."""

    values: Values | None
    lon: float


@dataclass(frozen=True)
class Timing:
    steps: Steps
    """One for each row."""
    words: str
    assumptions: tuple[str, ...] = ()
    clock: Clock = UTC
    typical: bool = False
    leap_day: NDArray[np.bool_] | None = None
    """The rows of a typical year that 2001 has no day for."""


def find_timing(
    stamps: Stamps, stated: Description, settings: ReadSettings, witness: Witness | None
) -> Timing:
    """`witness` is None for a table of several places."""
    label = settings.time_label or stated.label or stamps.label
    if stamps.monthly:
        timing = Timing(clocks.month_steps(stamps.times), "the month")
    elif stamps.ends is not None and (stamps.ends - stamps.times).min() >= 23 * HOUR:
        steps = clocks.steps_from_bounds(stamps.times, stamps.ends)
        timing = Timing(steps, clocks.describe_stamps("start", steps))
    elif (step := _step(stamps, stated)) >= DAY:
        timing = _whole_days(stamps.times, label, step)
    else:
        timing = _within_days(stamps, label, step, stated, settings, witness)
    if not stamps.dated:
        return replace(timing, typical=True)
    return _as_typical(timing) if stated.typical or _mixes_years(timing) else timing


def _step(stamps: Stamps, stated: Description) -> np.timedelta64:
    if stamps.ends is not None:
        return np.median(stamps.ends - stamps.times)
    if stated.step is not None:
        return stated.step
    # Each month's representative day, such as 14 November and 10 December, stands for its month.
    times = np.unique(stamps.times)
    one_a_month = (
        len(times) >= 12 and (np.diff(times.astype("datetime64[M]")).astype(int) == 1).all()
    )
    return MONTH if one_a_month else clocks.infer_step(times)


def _whole_days(times: Times, label: Label | None, step: np.timedelta64) -> Timing:
    if label is None and step == MONTH:
        _refuse_month_eves(times)
    steps = clocks.steps_from_stamps(times, label or "start", step=step)
    assumed: tuple[str, ...] = ()
    if label is None and DAY < step < MONTH:
        assumed = ("Each date is taken as the first day of its step; --time-label changes that.",)
    return Timing(steps, clocks.describe_stamps("start", steps), assumed)


def _refuse_month_eves(times: Times) -> None:
    """Local midnight on the first, written in UTC, falls on the month before's last evening."""
    left = (times.astype("datetime64[M]") + 1 - times) / HOUR
    if (doubtful := (left > 0.1) & (left < 12)).any():
        raise InputError(
            f"{times[doubtful][0]} may end one month or begin the next on another clock. "
            "Write months as 2020-01, or give --time-label end if it ends the month."
        )


def _within_days(
    stamps: Stamps,
    label: Label | None,
    step: np.timedelta64,
    stated: Description,
    settings: ReadSettings,
    witness: Witness | None,
) -> Timing:
    lon = witness.lon if witness else None
    times, clock = _stated_clock(stamps, stated, settings, lon)
    assumptions: tuple[str, ...] = ()
    label = "start" if stamps.ends is not None else label
    if clock is None or label is None:
        clock, label, assumption = _settle(times, step, clock, label, witness)
        assumptions += (assumption,)
    shift = stated.shift
    if shift is None:
        shift, assumption = _measure_shift(clock.to_utc(times), witness)
        assumptions += (assumption,)
    times = times + round(shift * 3600) * SECOND
    if stamps.ends is not None:
        steps = clocks.steps_from_bounds(
            times, times + (stamps.ends - stamps.times), clock, lon=lon
        )
    elif witness is None:
        # Each stamp comes once for each place, which a zone would take for its repeated hour.
        once, rows = np.unique(times, return_inverse=True)
        steps = select_steps(clocks.steps_from_stamps(once, label, clock, step=stated.step), rows)
    else:
        steps = clocks.steps_from_stamps(times, label, clock, step=stated.step, lon=lon)
    words = clocks.describe_stamps(label, steps, clock)
    words += f", {shift * 60:.0f} minutes after the stamp" if shift else ""
    return Timing(steps, words, assumptions, clock)


def _stated_clock(
    stamps: Stamps, stated: Description, settings: ReadSettings, lon: float | None
) -> tuple[Times, Clock | None]:
    """The stamps on one clock, and that clock if the options or the file give it."""
    if stamps.offsets is not None and settings.clock is None:
        winter = float(stamps.offsets.min())
        summer = np.round((stamps.offsets - winter) * 3600).astype(int) * SECOND
        return stamps.times - summer, Clock.fixed(winter)
    text = settings.clock or stamps.clock or stated.clock
    return stamps.times, None if text is None else clocks.parse_clock(text, lon)


def _settle(
    times: Times,
    step: np.timedelta64,
    clock: Clock | None,
    label: Label | None,
    witness: Witness | None,
) -> tuple[Clock, Label, str]:
    """The clock and label under which the light is centred on solar noon in every month."""
    lags = _lags((clock or UTC).to_utc(times), witness)
    if witness is None or not len(lags):
        raise _unsettled(clock, label, "")
    labels: list[Label] = [label] if label else ["start", "end", "middle"]
    fits = []
    for rank, one in enumerate(labels):
        for offset in [0.0] if clock else _usual_offsets(witness.lon):
            misses = (lags + _MIDDLE_AFTER[one] * (step / HOUR) - offset + 12) % 24 - 12
            miss = round(float(np.sqrt(np.mean(misses**2))), 6)
            # Readings that miss alike give the same intervals, so the plainest is named.
            fits.append((miss, offset != 0, offset % 1 != 0, rank, offset, one))
    miss, *_, offset, found_label = min(fits)
    if miss > _FIT_HOURS:
        raise _unsettled(clock, label, _DRIFT if np.std(lags) > _FIT_HOURS else "")
    found = clock or Clock.fixed(offset)
    assumption = (
        f"The stamps are taken as the {found_label} of each step in {found.name}, which centres "
        f"the light on solar noon to within {max(miss * 60, 1):.0f} min. "
        f"{_options(clock, label)} can say otherwise."
    )
    return found, found_label, assumption


def _lags(utc: Times, witness: Witness | None) -> Values:
    if witness is None or witness.values is None:
        return np.array([])
    return lags_behind_sun(utc, witness.values, witness.lon)


def _usual_offsets(lon: float) -> list[float]:
    """UTC, and the whole and half hours that a civil clock near a longitude may be ahead of it."""
    nearest = round(((lon + 180) % 360 - 180) / 15)
    return [0.0, *(nearest + half / 2 for half in range(-4, 7))]


def _options(clock: Clock | None, label: Label | None) -> str:
    return " and ".join(["--clock"] * (clock is None) + ["--time-label"] * (label is None))


def _unsettled(clock: Clock | None, label: Label | None, remark: str) -> InputError:
    unsaid = [
        ("which clock its stamps follow", "--clock (UTC, +03:00, Asia/Baghdad or solar)", clock),
        ("what a stamp marks", "--time-label (start, middle, end or instant)", label),
    ]
    questions, options = zip(*((q, o) for q, o, known in unsaid if known is None), strict=True)
    return InputError(
        f"The table does not say {' or '.join(questions)}, and the sun does not settle it."
        f"{remark} Give {' and '.join(options)}."
    )


def _measure_shift(utc: Times, witness: Witness | None) -> tuple[float, str]:
    lags = _lags(utc, witness)
    minutes = int(np.clip(round(-float(np.median(lags)) * 12) * 5, 0, 30)) if len(lags) else 0
    return minutes / 60, (
        "The file does not say how long after each stamp its radiation was observed. "
        f"By the sun it is taken as {minutes} minutes."
    )


def _local_middles(timing: Timing) -> Times:
    return timing.steps.middle + round(timing.clock.offset * 3600) * SECOND


def _mixes_years(timing: Timing) -> bool:
    """Whether the rows run from January to December once, with the months from several years."""
    months = _local_middles(timing).astype("datetime64[M]")
    distinct, counts = np.unique(months, return_counts=True)
    # Stamps that were written on another clock leave a few hours in the neighbouring months.
    whole = distinct[counts > counts.max() / 4].astype(int)
    return len(whole) == 12 == len(set(whole % 12)) and bool(np.ptp(whole) > 11)


def _as_typical(timing: Timing) -> Timing:
    """Move every step to the same date of 2001."""
    steps, middles = timing.steps, _local_middles(timing)
    months = middles.astype("datetime64[M]")
    moved = TYPICAL_YEAR + months.astype(int) % 12
    if steps.length.min() >= 27 * 24:
        return replace(timing, steps=clocks.month_steps(moved), typical=True)
    move = moved.astype("datetime64[s]") - months.astype("datetime64[s]")
    return replace(
        timing,
        steps=replace(steps, start=steps.start + move, end=steps.end + move),
        typical=True,
        leap_day=(middles + move).astype("datetime64[M]") != moved,
    )
