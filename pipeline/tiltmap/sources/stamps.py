"""From a file's time stamps, what they mark and their clock, to intervals in UTC.

Steps come back in the order of the stamps. Days and months keep their dates whatever the clock,
since they count as whole local days.
"""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal, NoReturn, Self
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Index, wrap_longitude
from tiltmap.notes import Note
from tiltmap.radiation import HOUR, TIME_DTYPE, Steps
from tiltmap.solar.sun import ephemeris, wrap_angle
from tiltmap.vocabulary import MONTH_NAMES

Label = Literal["start", "middle", "end", "instant"]
Times = NDArray[np.datetime64]

ONE_MONTH = np.timedelta64(1, "M")
SECOND = np.timedelta64(1, "s")
DAY = np.timedelta64(86400, "s")
MONTH = np.timedelta64(31 * 86400, "s")
"""The step of monthly values, each of which then gets its own month's length."""
TYPICAL_YEAR = np.datetime64("2001-01")
WIDEST_SAMPLING = 6 * HOUR
"""Values further apart than this cannot stand for the time between them."""

_STEP_WORDS = {
    86400: (Note("step_day", "day"), Note("step_days", "{count} days", count=2)),
    3600: (Note("step_hour", "hour"), Note("step_hours", "{count} hours", count=2)),
    60: (Note("step_minute", "minute"), Note("step_minutes", "{count} minutes", count=2)),
    1: (Note("step_second", "second"), Note("step_seconds", "{count} seconds", count=2)),
}
_OFFSET = re.compile(r"(?:utc|gmt|ut)? ?([+-]?)(\d{1,2})(?::?(\d\d)|([.,]\d+))? ?h?")


@dataclass(frozen=True)
class Clock:
    """The clock on which stamps are written."""

    name: str = "UTC"
    offset: float = 0.0
    """Hours ahead of UTC; for a zone, in winter; for solar time, on average."""
    zone: str | None = None
    """A named zone, whose summer time is followed."""
    solar: bool = False

    @classmethod
    def fixed(cls, offset: float) -> "Clock":
        hours, minutes = divmod(round(abs(offset) * 60), 60)
        sign = "-" if offset < 0 else "+"
        return cls(f"UTC{sign}{hours:02}:{minutes:02}" if offset else "UTC", offset)

    def to_utc(self, stamps: Times) -> Times:
        stamps = stamps.astype(TIME_DTYPE)
        if self.zone:
            return _zone_to_utc(stamps, self.zone)
        mean_time = stamps - _seconds(self.offset * 3600)
        return mean_time - _equation_of_time(mean_time) if self.solar else mean_time


UTC = Clock()


@dataclass(frozen=True)
class TimeAxis:
    """Stamps as they are written, and what the file itself says of them."""

    dim: str | None
    stamps: Times
    positions: Index
    """Where each stamp is in the file. Steps that are no use are left out."""
    weights: NDArray[np.float64]
    """Real days for each day of the file's calendar."""
    repeats: NDArray[np.bool_]
    label: Label | None = None
    step: np.timedelta64 | None = None
    """With `label`, known where the file gives bounds or numbers its months."""
    ends: Times | None = None
    """Where each stamp starts an interval whose end is written beside it."""
    clock: Clock | str | None = None
    climatology: bool = False
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, dim: str | None, stamps: Times, **known: Any) -> Self:
        count = len(stamps)
        defaults: dict[str, Any] = {"weights": np.ones(count), "repeats": np.zeros(count, bool)}
        return cls(dim, stamps.astype(TIME_DTYPE), np.arange(count), **defaults | known)

    def keep(self, wanted: NDArray[Any]) -> Self:
        names = ("stamps", "positions", "weights", "repeats", "ends")
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: a[wanted] for name, a in arrays.items() if a is not None})


def parse_clock(text: str, lon: float) -> Clock:
    """Read `UTC`, an offset, a zone's name, or at `lon` true `solar` time or NASA POWER's `LST`."""
    word = text.strip().lower().replace("−", "-")
    if word in ("utc", "ut", "gmt", "z"):
        return UTC
    if word in ("solar", "tst", "lst"):
        hours = (wrap_longitude(lon) if lon > 180 else lon) / 15
        if word == "lst":
            return Clock(f"local solar time ({Clock.fixed(round(hours)).name})", round(hours))
        return Clock("true solar time", hours, solar=True)
    if match := _OFFSET.fullmatch(word):
        sign, whole, minutes, fraction = match.groups(default="")
        hours = float(whole + fraction.replace(",", ".")) + int(minutes or 0) / 60
        if hours <= 14 and int(minutes or 0) < 60:
            return Clock.fixed(-hours if sign == "-" else hours)
    return _named_zone(text)


def since_start(stamps: Times, unit: Literal["D", "M"]) -> NDArray[np.timedelta64]:
    """The time from the start of each stamp's day or month."""
    return stamps - stamps.astype(f"datetime64[{unit}]")


def month_index(stamps: Times) -> NDArray[np.int64]:
    """Each stamp's month of the year, where January is 0."""
    return stamps.astype("datetime64[M]").astype(np.int64) % 12


def gaps_between(stamps: Times) -> NDArray[np.timedelta64]:
    """The times from each distinct stamp to the next."""
    gaps = np.diff(np.sort(stamps.astype(TIME_DTYPE).view(np.int64)))
    return gaps[gaps > 0].view("timedelta64[s]")


def infer_step(stamps: Times) -> np.timedelta64:
    """The spacing of stamps that may have gaps, repeats and any order. MONTH if monthly."""
    gaps = gaps_between(stamps)
    if not len(gaps):
        raise InputError("One time stamp does not show how long a step is. Give a longer record.")
    if gaps.min() >= 27 * DAY:
        return MONTH if gaps.min() <= MONTH + DAY else refuse_step(gaps.min())
    # Loggers' clocks jitter by a second or two.
    grain = 60 if np.median(gaps / SECOND) >= 55 else 1
    gaps = _seconds(np.maximum(np.round(gaps / SECOND / grain), 1) * grain)
    lengths, counts = np.unique(gaps, return_counts=True)
    step = lengths[counts >= 0.2 * counts.max()][0]
    if 23 * HOUR <= step <= 25 * HOUR:
        return DAY
    if step < DAY:
        _refuse_changing_step(stamps, gaps, step)
    return step


def steps_from_stamps(
    stamps: Times,
    label: Label,
    clock: Clock = UTC,
    *,
    step: np.timedelta64 | None = None,
    lon: float | None = None,
) -> Steps:
    """The interval of each stamp.

    `step` is the length of an interval, where the file states it; else it is the stamps' spacing.
    Give a point's `lon`, so that its months begin locally even when it is stamped in UTC.
    """
    stamps = stamps.astype(TIME_DTYPE)
    if np.isnat(stamps).any():
        raise InputError("Some time stamps are missing.")
    length = infer_step(stamps) if step is None else step.astype("timedelta64[s]")
    if length >= DAY:
        return _whole_days(stamps, label, length)
    start = clock.to_utc(stamps) - {"start": 0 * length, "end": length}.get(label, length // 2)
    steps = Steps.between(
        start, start + length, instant=label == "instant", solar_offset=_month_clock(clock, lon)
    )
    return steps if step is None else weigh_sample(steps)


def steps_from_bounds(
    start: Times, end: Times, clock: Clock = UTC, *, lon: float | None = None
) -> Steps:
    """Steps of a file that gives both ends of each interval."""
    start, end = start.astype(TIME_DTYPE), end.astype(TIME_DTYPE)
    length = end - start
    if np.isnat(length).any() or (length <= 0 * SECOND).any():
        raise InputError("Some time intervals are missing, or end before they start.")
    if length.max() > MONTH + DAY:
        refuse_step(length.max())
    if length.min() >= 23 * HOUR:
        first, last = ((edge + DAY // 2).astype("datetime64[D]") for edge in (start, end))
        return Steps.between(first, last)
    start = clock.to_utc(start)
    return weigh_sample(Steps.between(start, start + length, solar_offset=_month_clock(clock, lon)))


def select_steps(steps: Steps, index: Any) -> Steps:
    """The steps at some positions, or under a mask."""
    return replace(steps, start=steps.start[index], end=steps.end[index], hours=steps.hours[index])


def weigh_sample(steps: Steps) -> Steps:
    """Let steps that are a regular sample, such as every third hour, stand for the time between."""
    gaps = gaps_between(steps.start)
    if len(gaps) == 0 or np.ptp(steps.length) > 0:
        return steps
    spacing = gaps.min()
    if spacing > WIDEST_SAMPLING or spacing / HOUR < 1.5 * steps.length[0]:
        return steps
    return replace(steps, hours=np.full(len(steps.start), spacing / HOUR))


def previous_totals(steps: Steps) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For totals since midnight: the steps that can be known, and the step to subtract from each.

    The second is -1 for a day's first step. A step is lost if the one before it is absent.
    """
    local = steps.start + _seconds(steps.solar_offset * 3600)
    first = local == local.astype("datetime64[D]")
    order = np.argsort(steps.end, kind="stable")
    before = order[np.minimum(np.searchsorted(steps.end[order], steps.start), len(order) - 1)]
    known = np.flatnonzero(first | (steps.end[before] == steps.start))
    return known, np.where(first, -1, before)[known]


def english_month(word: str) -> int | None:
    """1 to 12 for an English month's name or its first letters, and 13 for the year."""
    word = word.strip().lower()
    names = [*(name.lower() for name in MONTH_NAMES), "annual"]
    return next((n for n, name in enumerate(names, 1) if word[2:] and name.startswith(word)), None)


def month_steps(months: ArrayLike) -> Steps:
    """Whole months, from any time within each."""
    first = np.asarray(months).astype("datetime64[M]")
    return Steps.between(first, first + ONE_MONTH)


def typical_months(index: ArrayLike) -> Times:
    """The months of the typical year, where January is 0."""
    return TYPICAL_YEAR + np.asarray(index) * ONE_MONTH


def climatology_steps(months: ArrayLike = range(1, 13)) -> Steps:
    """Long-term means of the calendar months numbered 1 to 12."""
    return month_steps(typical_months(np.asarray(months, dtype=int) - 1))


def mean_day_steps(
    months: Times, since_midnight: NDArray[np.timedelta64], step: np.timedelta64
) -> Steps:
    """Steps of each month's mean day, which begin `since_midnight` (UTC) on its middle day."""
    whole = month_steps(months)
    start = whole.middle.astype("datetime64[D]") + since_midnight
    steps = weigh_sample(Steps.between(start, start + step))
    return replace(steps, hours=steps.hours * whole.length / 24)


def days_each(steps: Steps) -> NDArray[np.float64]:
    """The days that a step stands for, if it is an hour of a month's mean day; else 1."""
    if not np.any(steps.of_mean_days):
        return np.ones(len(steps.start))
    return np.where(steps.of_mean_days, month_steps(steps.middle).length / 24, 1)


def refuse_step(step: np.timedelta64) -> NoReturn:
    """Raise the error for a step that is longer than a month."""
    kind = "annual only" if step >= 359 * DAY else f"{step / DAY:.0f} days apart"
    raise InputError(
        f"The values are {kind}. The best tilt depends on how the light is spread over the year, "
        "so monthly or finer values are needed."
    )


def describe_step(step: np.timedelta64) -> Note:
    """A step in words: `hour`, `30 minutes`, `month`."""
    if step >= 27 * DAY:
        return Note("step_month", "month")
    seconds = int(step / SECOND)
    size = next(size for size in _STEP_WORDS if seconds % size == 0)
    one, several = _STEP_WORDS[size]
    return one if seconds == size else Note(several.id, several.message, count=seconds // size)


def describe_stamps(label: Label, steps: Steps, clock: Clock = UTC) -> str:
    """What stamps mark, such as `end of the hour, UTC`."""
    step = _seconds(np.median(steps.length) * 3600)
    if step >= DAY:
        return f"the {describe_step(step)}"
    if label == "instant":
        return f"an instant every {describe_step(step)}, {clock.name}"
    return f"{label} of the {describe_step(step)}, {clock.name}"


def _seconds(count: Any) -> Any:
    """A timedelta64, or an array of them."""
    return np.round(count).astype("int64") * SECOND


def _month_clock(clock: Clock, lon: float | None) -> float:
    if clock.offset or lon is None:
        return float(clock.offset)
    return parse_clock("solar", lon).offset


def _whole_days(stamps: Times, label: Label, length: np.timedelta64) -> Steps:
    if label == "instant":
        raise InputError(
            f"One instant every {describe_step(length)} cannot show a day's light. If the values "
            "are means, say what their stamps mark with --time-label start, middle or end."
        )
    if length >= 27 * DAY:
        return month_steps(stamps - DAY // 2 if label == "end" else stamps)
    back = {"start": 0 * length, "middle": (length - DAY) // 2, "end": length - DAY // 2}[label]
    start = (stamps - back).astype("datetime64[D]").astype(TIME_DTYPE)
    # Ten-day and eight-day products cut a step short at the end of a month or a year.
    later = np.append(np.unique(start), start.max() + length)
    following = later[np.searchsorted(later, start, side="right")]
    return Steps.between(start, np.minimum(start + length, following))


def _refuse_changing_step(
    stamps: Times, gaps: NDArray[np.timedelta64], step: np.timedelta64
) -> None:
    """Twelve like gaps in a row are a second step length, and not missing values."""
    run = 12
    if len(gaps) < run:
        return
    other = (gaps != step) & (gaps < DAY)
    repeated = np.concatenate([[0], np.cumsum(other[1:] & (gaps[1:] == gaps[:-1]))])
    begins = np.flatnonzero(repeated[run - 1 :] - repeated[: 1 - run] == run - 1)
    if len(begins):
        raise InputError(
            f"There is a value every {describe_step(step)}, but every "
            f"{describe_step(gaps[begins[0]])} from {np.unique(stamps)[begins[0]]}. "
            "Give one part at a time."
        )


def _named_zone(text: str) -> Clock:
    names = {name.lower(): name for name in available_timezones()}
    name = names.get(text.strip().lower().replace(" ", "_"))
    if name is None:
        raise InputError(
            f"'{text}' is not a clock. Give --clock as UTC, an offset such as +03:00, "
            "a zone such as Asia/Baghdad, or solar."
        )
    seasons = pd.DatetimeIndex(["2020-01-15", "2020-07-15"])
    ahead = seasons - seasons.tz_localize(ZoneInfo(name)).tz_convert(None)
    return Clock(name, ahead.min() / pd.Timedelta(hours=1), zone=name)


def _zone_to_utc(stamps: Times, zone: str) -> Times:
    local = pd.DatetimeIndex(stamps)
    # When clocks go back, an hour's stamps come twice, and summer time is the earlier.
    summer = ~local.duplicated(keep="first" if stamps[0] <= stamps[-1] else "last")
    aware = local.tz_localize(ZoneInfo(zone), ambiguous=summer, nonexistent="shift_forward")
    utc = aware.tz_convert(None)
    clashes = utc.duplicated() & ~local.duplicated()
    if clashes.any():
        raise InputError(
            f"The stamps run through an hour that clocks in {zone} skipped on "
            f"{local[clashes][0]:%Y-%m-%d}, so they do not follow its summer time. "
            "Give --clock as a fixed offset, such as +03:00."
        )
    return utc.to_numpy().astype(TIME_DTYPE)


def _equation_of_time(utc: Times) -> np.timedelta64:
    """How far true solar time is ahead of mean solar time."""
    since_noon = since_start(utc, "D") / DAY - 0.5
    angle = wrap_angle(ephemeris(utc).greenwich_hour_angle - 2 * np.pi * since_noon)
    return _seconds(angle / (2 * np.pi) * 86400)
