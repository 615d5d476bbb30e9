"""A variable's time axis, in any calendar or spelling, as real dates."""

import re
from dataclasses import replace
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.radiation import HOUR, TIME_DTYPE
from tiltmap.sources.cf import coordinates_of, named, text
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.lazy import is_dask
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    ONE_MONTH,
    SECOND,
    TYPICAL_YEAR,
    Label,
    TimeAxis,
    Times,
    english_month,
    gaps_between,
    month_index,
    refuse_step,
    typical_months,
)

_NAMES = (
    "valid_time",
    "time",
    "date",
    "datetime",
    "timestamp",
    "t",
    "month",
    "months",
    "dayofyear",
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_YEAR = 13
"""NASA POWER's month number for the whole year."""


def time_axis_of(
    data: xr.Dataset,
    variable: xr.DataArray,
    spatial: set[str],
    *,
    usual: Label | None,
    use_bounds: bool,
    may_be_undated: bool,
) -> TimeAxis:
    """`spatial` are the variable's dimensions in space, and `usual` is its provider's label."""
    coordinate = find_time(data, variable, spatial)
    if coordinate is None:
        return _undated(variable, spatial, may_be_undated)
    time = read_time(data, coordinate, use_bounds=use_bounds)
    if use_bounds and usual == "instant" and time.step is not None and time.step < DAY:
        time = read_time(data, coordinate, use_bounds=False)
    bounds = _find_bounds(data, coordinate)
    unread = use_bounds and bounds is not None and is_dask(bounds) and usual is None
    if bounds is not None and unread and (time.stamps == time.stamps.astype("datetime64[D]")).any():
        warning = Note(
            "bounds_unread",
            "'{name}' is a Dask array and is not read, so it is not known whether stamps start or "
            "end their steps. Load it first, or give time_label.",
            name=bounds.name,
        )
        time = replace(time, warnings=(warning,))
    if not len(time.stamps):
        refuse_step(365 * DAY)
    return time


def _undated(variable: xr.DataArray, spatial: set[str], allowed: bool) -> TimeAxis:
    others = {str(dim): size for dim, size in variable.sizes.items() if dim not in spatial}
    for dim, size in others.items():
        if size in (12, 13) and dim.lower() in ("month", "months", "time", "band"):
            note = Note(
                "undated_months", "The twelve undated steps are taken as January to December."
            )
            known = {"label": "start", "step": MONTH, "climatology": True, "assumptions": (note,)}
            return TimeAxis.of(dim, typical_months(range(12)), **known)
    if long := [dim for dim, size in others.items() if size > 1]:
        raise InputError(f"'{variable.name}' runs along '{long[0]}', which has no dates.")
    if not allowed:
        raise NoRadiationError(
            "It is one map with no month or date, such as an annual mean. The best tilt depends "
            "on how the light is spread over the year, so monthly or finer values are needed."
        )
    return TimeAxis.of(next(iter(others), None), typical_months([0]), climatology=True)


def find_time(data: xr.Dataset, variable: xr.DataArray, spatial: set[str]) -> xr.DataArray | None:
    """The coordinate that dates `variable`: one along a dimension, else a scalar."""
    found = [
        (not other.dims, rank, order, name)
        for order, (name, other) in enumerate(coordinates_of(data, variable))
        if other.ndim <= 1 and spatial.isdisjoint(other.dims)
        if (rank := _rank(name, other)) is not None
    ]
    return data[min(found)[-1]] if found else None


def read_time(data: xr.Dataset, time: xr.DataArray, *, use_bounds: bool) -> TimeAxis:
    if is_dask(time):
        raise InputError(f"The coordinate '{time.name}' is a Dask array. Load it first.")
    values = np.atleast_1d(time.to_numpy())
    if not values.size:
        raise InputError("It holds no time steps.")
    dim = str(time.dims[0]) if time.dims else None
    dates = _dates(values, time)
    if dates is None:
        return _numbered(dim, values, time)
    axis = _real_dates(dim, dates)
    if "climatology" in time.attrs or _is_placeholder_year(axis.stamps):
        return _as_climatology(axis)
    bounds = _find_bounds(data, time) if use_bounds else None
    if bounds is None or is_dask(bounds) or bounds.shape != (*time.shape, 2):
        return axis
    start, end = (_dates(edge, bounds, time) for edge in bounds.to_numpy().reshape(-1, 2).T)
    return axis if start is None or end is None else _bounded(axis, start, end)


def _find_bounds(data: xr.Dataset, time: xr.DataArray) -> xr.DataArray | None:
    return named(data, text(time, "bounds") or f"{time.name}_bnds")


def _rank(name: str, other: xr.Variable) -> int | None:
    if name.lower() in _NAMES:
        return _NAMES.index(name.lower())
    marked = text(other, "standard_name") == "time" or text(other, "axis") == "T"
    return len(_NAMES) if marked or " since " in text(other, "units") else None


def _dates(values: NDArray[Any], *described_by: xr.DataArray) -> NDArray[Any] | None:
    """datetime64, or cftime objects for a model's calendar. None if the values are not dates."""
    if values.dtype.kind == "M" or isinstance(values[0], cftime.datetime):
        return values
    if values.dtype.kind in "OUS":
        return _parsed(values)
    units = next((text(v, "units") for v in described_by if " since " in text(v, "units")), None)
    if units is None:
        return None
    calendar = (text(described_by[-1], "calendar") or "standard").lower()
    try:
        return _from_epoch(values.astype(np.float64), units, calendar)
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(f"Its times, in '{units}', cannot be read as dates ({error}).") from None


def _parsed(values: NDArray[Any]) -> Times | None:
    words = [v.decode() if isinstance(v, bytes) else str(v) for v in values]
    if not all(re.match(r"\d{4}-\d\d", word) for word in words):
        return None
    if all(re.search(r"[T ]00:00:00[+-]", word) for word in words):
        words = [word[:10] for word in words]  # Local days and months keep their dates.
    dates = pd.to_datetime(words, format="ISO8601", utc=True, errors="coerce")
    return dates.tz_convert(None).to_numpy()


def _from_epoch(values: NDArray[np.float64], units: str, calendar: str) -> NDArray[Any]:
    if not (np.abs(values) < 1e19).all():
        raise ValueError("some are missing")
    unit, _, epoch = units.partition(" since ")
    unit = unit.strip().lower().rstrip("s") or "second"
    if short := re.fullmatch(r"\s*(\d{4})(-\d\d?)?\s*", epoch):
        epoch = f"{short[1]}{short[2] or '-01'}-01"
        units = f"{units.partition(' since ')[0]} since {epoch}"
    if unit in ("month", "year"):
        first = cftime.num2date(0, f"days since {epoch}", "360_day")
        months = (first.year - 1970) * 12 + first.month - 1
        return np.floor(months + values * (12 if unit == "year" else 1)).astype("datetime64[M]")
    if unit == "nanosecond":
        values, units = values / 1e9, f"seconds since {epoch}"
    if calendar not in _REAL_CALENDARS:
        return cftime.num2date(values, units, calendar)
    # cftime makes an object of each date, which is slow, so it is asked for two only.
    whole = np.floor(values[0])
    first, later = cftime.num2date([whole, whole + 1000], units, calendar)
    seconds = (values - whole) * (later - first).total_seconds() / 1000
    return _real_dates(None, np.array([first])).stamps + np.round(seconds).astype(int) * SECOND


def _real_dates(dim: str | None, dates: NDArray[Any]) -> TimeAxis:
    """A model's days go to real days of the same month, so that the sun is in its season."""
    if dates.dtype.kind == "M":
        if np.isnat(dates).any():
            raise InputError("Some of its time stamps are missing.")
        return TimeAxis.of(dim, dates + np.timedelta64(500, "ms"))
    parts = np.array([(d.year, d.month, d.day, d.hour, d.minute, d.second) for d in dates])
    year, month, day = parts[:, :3].T
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    real = ((months + ONE_MONTH).astype(TIME_DTYPE) - months) / DAY
    calendar = dates[0].calendar
    model = np.full(len(dates), 30.0) if calendar == "360_day" else real
    if calendar in ("all_leap", "366_day", "julian"):
        model = np.array([date.daysinmonth for date in dates])
    moved, before = (np.floor((day - back) * real / model).astype(int) for back in (0.5, 1.5))
    seconds = parts[:, 3:] @ [3600, 60, 1] + np.array([d.microsecond >= 5e5 for d in dates])
    note = Note(
        "model_calendar",
        "The {calendar} calendar's days are placed on real days of the same month.",
        calendar=calendar,
    )
    return TimeAxis.of(
        dim,
        months.astype(TIME_DTYPE) + moved * DAY + seconds * SECOND,
        weights=real / model,
        repeats=moved == before,
        assumptions=() if calendar in _REAL_CALENDARS else (note,),
    )


def _bounded(axis: TimeAxis, start: NDArray[Any], end: NDArray[Any]) -> TimeAxis:
    lengths = (end - start).astype("timedelta64[ms]") + np.timedelta64(500, "ms")
    length = np.sort(lengths.astype("timedelta64[s]"))[len(lengths) // 2]
    if length <= 0 * SECOND:
        return axis
    if _are_stale(axis, start, end, length):
        note = Note(
            "stale_bounds",
            "The time bounds are left over from shorter steps, as after resampling, and unused.",
        )
        return replace(axis, assumptions=(*axis.assumptions, note))
    if length > MONTH + DAY:
        # Means of each month over many years have bounds that span the years.
        if len(np.unique(month_index(axis.stamps))) == len(start) > 4:
            return _as_climatology(axis)
        refuse_step(length)
    if 25 * HOUR < length < 27 * DAY:
        whole_days = (length + HOUR) // DAY * DAY
        return replace(_real_dates(axis.dim, start), label="start", step=whole_days)
    step = MONTH if length >= 27 * DAY else DAY if length >= 18 * HOUR else length
    return replace(_real_dates(axis.dim, start + (end - start) / 2), label="middle", step=step)


def _are_stale(axis: TimeAxis, start: NDArray[Any], end: NDArray[Any], length: Any) -> bool:
    """Averaged along with the values, bounds keep their length and drift from their stamps."""
    gaps = gaps_between(axis.stamps)
    if not len(gaps) or gaps.min() < 1.5 * length:
        return False
    middles = _real_dates(None, start + (end - start) / 2).stamps
    return bool(np.median(np.abs(middles - axis.stamps)) > 0.6 * length)


def _is_placeholder_year(stamps: Times) -> bool:
    """Climatologies are often dated in the year 0 or 1."""
    return len(stamps) == 12 and stamps.max() < np.datetime64("0002-01-01")


def _as_climatology(axis: TimeAxis) -> TimeAxis:
    months = axis.stamps.astype("datetime64[M]")
    typical = typical_months(month_index(months))
    stamps = typical.astype(TIME_DTYPE) + (axis.stamps - months)
    in_month = stamps.astype("datetime64[M]") == typical  # 2001 has no 29 February.
    step = MONTH if len(np.unique(typical)) == len(typical) else None
    return replace(axis, stamps=stamps, step=step, climatology=True).keep(in_month)


def _numbered(dim: str | None, values: NDArray[Any], time: xr.DataArray) -> TimeAxis:
    """Months by name or number, days of the year, and dates written as YYYYMM[DD[HH]]."""
    numbers = _as_numbers(values, time)
    least, most = numbers.min(), numbers.max()
    is_a_year_of_days = len(numbers) in (365, 366) and least == 1 < most < 367
    if is_a_year_of_days or str(time.name).lower() == "dayofyear":
        days = TYPICAL_YEAR.astype(TIME_DTYPE) + (numbers - 1).astype(int) * DAY
        return TimeAxis.of(dim, days, step=DAY, climatology=True).keep(numbers <= 365)
    if least == 0 and sorted(numbers) in (list(range(12)), list(range(13))):
        numbers, least, most = numbers + 1, 1, most + 1
    if least >= 1 and most <= _YEAR and not (numbers % 1).any():
        months = typical_months(numbers.astype(int) - 1)
        axis = TimeAxis.of(dim, months, label="start", step=MONTH, climatology=True)
        return axis.keep(numbers != _YEAR)
    digits = len(str(int(most)))
    pattern = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H"}.get(digits, "")
    whole = numbers.astype(np.int64)
    dates = pd.to_datetime(whole.astype(str), format=pattern or "%Y%m", errors="coerce").to_numpy()
    useful = (whole % 100 != _YEAR) | (digits != 6)
    if digits == 4 and least >= 1800:
        refuse_step(365 * DAY)
    if not pattern or np.isnat(dates[useful]).any():
        raise _not_dates(time, values)
    stamps = dates.astype(TIME_DTYPE) + np.round(numbers % 1 * 86400).astype(int) * SECOND
    known = {"label": "start", "step": MONTH} if digits == 6 else {}
    return TimeAxis.of(dim, stamps, **known).keep(useful)


def _as_numbers(values: NDArray[Any], time: xr.DataArray) -> NDArray[np.float64]:
    if values.dtype.kind in "OUS":
        words = [v.decode() if isinstance(v, bytes) else str(v) for v in values]
        values = np.array([int(w) if w.isdecimal() else english_month(w) or np.nan for w in words])
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise _not_dates(time, values)
    return values.astype(np.float64)


def _not_dates(time: xr.DataArray, values: NDArray[Any]) -> InputError:
    return InputError(
        f"The values of '{time.name}' ({values[0]} and on) are not dates. Give them CF units, "
        "such as 'hours since 2020-01-01', or number the months from 1 to 12."
    )
