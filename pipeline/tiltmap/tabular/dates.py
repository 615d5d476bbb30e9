"""Dates and times of day, in the spellings that people and spreadsheets use.

A column is read as a whole, so that one order of day and month holds for all of it.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tiltmap.tabular.cells import CellError, distinct
from tiltmap.tabular.words import month_number, plain_digits

_DAY = 86_400
_EXCEL_EPOCH = np.datetime64("1899-12-30")
_LONGEST_STAMP = 80
_NOT_A_DATE = "is not a date that exists or can be read. Write dates as 2020-01-31 13:00."

# Of a date whose parts are joined by spaces, and whose month's name is `m` and its number.
_IN_ANY_ORDER = "%Y %m %d|%Y %m|%m %Y|%d m%m %Y|m%m %d %Y|%Y m%m %d|m%m %Y|%Y m%m|m%m %y|%y m%m"
_IN_ORDER = {
    "dmy": "%d %m %Y|%d %m %y|%d m%m %y|m%m %d %y",
    "mdy": "%m %d %Y|%m %d %y|%d m%m %y|m%m %d %y",
    "ymd": "%y %m %d|%y m%m %d",
}
_CLOCK = re.compile(
    r"(\d{1,2})(?::(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?)? ?(?:([apصم])\.?(?:m\.?)?)?"
    r" ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_DATE_THEN_CLOCK = re.compile(r"(.+?)(?:t|[ ,_]+)(\d{1,2}(?::\d.*| ?[ap]\.?m\.?))")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)(?:([0-3]\d)(?:[t:_ ]?(\d\d)(\d\d)?(\d\d)?(z)?)?)?")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_UNIX = re.compile(r"0|-?\d{7,13}(?:\.0+)?|-?\d\.\d+[eE]\+?(?:0?9|1[012])")
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_MONTH_NAME = re.compile(r"[^\d\s.,/_-]+(?: [^\d\s.,/_-]+)*")

Stamps = NDArray[np.datetime64]


class ParsedTimes(NamedTuple):
    stamps: Stamps
    """As written, on the table's own clock."""
    offsets: NDArray[np.float64] | None
    """Hours ahead of UTC, where the stamps say so."""


def parse_times(cells: list[str], order: str | None = None) -> ParsedTimes:
    """Stamps from dates, with or without a time of day. A month alone gives its first day."""
    forms, codes = distinct(cells)  # A table of several places has each stamp many times.
    stamps, offsets = _parse_distinct(forms, order)
    return ParsedTimes(stamps[codes], None if offsets is None else offsets[codes])


def _parse_distinct(cells: list[str], order: str | None) -> ParsedTimes:
    if all(map(_UNIX.fullmatch, cells)) and not _COMPACT.fullmatch(cells[0]):
        counts = np.array(cells, dtype=float)
        if (most := np.abs(counts).max()) > 1e8:
            seconds = counts / (1000 if most > 1e10 else 1)
            return ParsedTimes(seconds.round().astype("datetime64[s]"), np.zeros(len(cells)))
    days, clocks = zip(*map(_split, cells), strict=True)
    day_forms, day_codes = distinct(list(days))
    clock_forms, clock_codes = distinct(list(clocks))
    try:
        midnights = _days(day_forms, order, len(clock_forms) == 1)
        seconds, offsets = np.array([_clock(form) for form in clock_forms]).T[:, clock_codes]
    except CellError as error:
        row = days.index(error.cell) if error.cell in day_forms else clocks.index(error.cell)
        raise CellError(cells[row], error.problem) from None
    unzoned = np.isnan(offsets)
    if unzoned.any() and not unzoned.all():
        raise CellError(cells[unzoned.argmax()], "has no offset from UTC, though other rows do.")
    stamps = midnights[day_codes] + seconds.astype("timedelta64[s]")
    return ParsedTimes(stamps, None if unzoned.all() else offsets)


def _split(cell: str) -> tuple[str, str]:
    """A stamp's date and its time of day, each as text."""
    if len(cell) > _LONGEST_STAMP:
        raise CellError(cell, _NOT_A_DATE)
    text = plain_digits(cell).lower()
    if _SERIAL.fullmatch(text):
        since = np.timedelta64(serial_seconds(float(text.replace(",", "."))), "s")
        text = str(_EXCEL_EPOCH + since).lower()
    if parts := _DATE_THEN_CLOCK.fullmatch(text):
        return parts[1], parts[2]
    if parts := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = parts.groups("")
        return f"{year}-{month}-{day or 1}", f"{hour or 0}:{minute or 0}:{second or 0}{zone}"
    return text, "0"


def serial_seconds(days: float) -> int:
    """Seconds from a spreadsheet's count of days, which is often saved with few decimals."""
    seconds = days * _DAY
    minute = round(seconds / 60) * 60
    return minute if abs(seconds - minute) < 5 else round(seconds)


def _clock(text: str) -> tuple[int, float]:
    """Seconds since midnight, up to 24:00, and the offset from UTC in hours or NaN."""
    if parts := _CLOCK.fullmatch(text):
        hour, minute, second = (float(p.replace(",", ".")) for p in parts.groups("0")[:3])
        half, utc, sign, zone_hours, zone_minutes = parts.groups("")[3:]
        if half and hour <= 12:
            hour = hour % 12 + (12 if half in "pم" else 0)
        seconds = round(hour * 3600 + minute * 60 + second)
        offset = int(zone_hours or 0) + int(zone_minutes or 0) / 60 if sign or utc else np.nan
        if minute < 60 and second <= 60 and seconds <= _DAY and not offset > 14:
            return seconds, -offset if sign == "-" else offset
    raise CellError(text, "has no time of day that can be read. Write it as 13:00 or 13:00+03:00.")


def _days(forms: list[str], order: str | None, whole_days: bool) -> Stamps:
    """The dates, in the one order of day, month and year that fits them all."""
    texts = np.array([_parts(form) for form in forms], dtype=object)
    # `Jan-20` is a spreadsheet's January 2020, unless the next row is in January too.
    if re.fullmatch(r"(?:\d\d )?(m\d+)(?: \d\d)?\|(?:\d\d \1|\1 \d\d)", "|".join(texts[:2])):
        raise CellError(forms[0], "has no year. Write dates as 2020-01-31.")
    plain = _filled(np.full(len(texts), "NaT", "datetime64[D]"), texts, _IN_ANY_ORDER)
    readings = {name: _filled(plain, texts, _IN_ORDER[name]) for name in _IN_ORDER}
    readings = {order: readings[order]} if order else readings
    whole = {name: days for name, days in readings.items() if not np.isnat(days).any()}
    if not whole:
        furthest = max(np.isnat(days).argmax() for days in readings.values())
        problem = f"is not a date in the order {order}." if order else _NOT_A_DATE
        raise CellError(forms[furthest], problem)
    if "ymd" in whole and len(forms) > 31:
        # Two-digit years fit at either end, but only one reading keeps the rows in order.
        whole = {n: days for n, days in whole.items() if (days[1:] >= days[:-1]).all()} or whole
    if whole_days and len(forms) >= 12:
        # The firsts of twelve months, and not the first twelve days of January.
        whole = {n: d for n, d in whole.items() if (d == d.astype("datetime64[M]")).all()} or whole
    (first_name, first), *others = whole.items()
    for name, days in others:
        for row in np.flatnonzero(first != days):
            one, other = (f"{d.day} {d:%B %Y}" for d in (first[row].item(), days[row].item()))
            advice = f"Give --date-order {first_name} or --date-order {name}."
            raise CellError(forms[row], f"may be {one} or {other}. {advice}")
    return first


def _parts(form: str) -> str:
    text = _MONTH_NAME.sub(lambda name: f" m{month_number(name[0])} ", _FILLER.sub("", form))
    return " ".join(re.findall(r"\w+", text.replace("_", " ")))


def _filled(days: Stamps, texts: NDArray[np.object_], formats: str) -> Stamps:
    """`days`, with what it lacks read by the first of the formats that fits."""
    days = days.copy()
    for form in formats.split("|"):
        if not (lacking := np.isnat(days)).any():
            break
        found = pd.to_datetime(texts[lacking], format=form, errors="coerce")
        if "%y" in form:
            found = found.where(found.year < 2050, found - pd.DateOffset(years=100))
        days[lacking] = found.where((found.year >= 1800) & (found.year <= 2300))
    return days
