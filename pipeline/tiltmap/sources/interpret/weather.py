"""Air temperature and wind, which ride along with the radiation and are read only when used."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.grid import TURN, Grid, Index, centres_at
from tiltmap.radiation import Steps
from tiltmap.sources.interpret.decoding import physical
from tiltmap.sources.interpret.negatives import by_time_and_place
from tiltmap.sources.interpret.records import steps_at
from tiltmap.sources.lazy import Values, is_dask, mapped
from tiltmap.sources.origin import origin_of, stamps_of, values_of, with_coords, with_values
from tiltmap.sources.provider import RADIATION
from tiltmap.sources.stamps import (
    DAY,
    SECOND,
    UTC,
    Clock,
    Times,
    gaps_between,
    month_index,
    select_steps,
)
from tiltmap.sources.weather_units import TO_CELSIUS, temperature_unit, wind_factor
from tiltmap.tabular.text import quoted

_FAR_FROM_CLIMATE = 16.0
"""K. A mountain or a cold spell is within this of the climate, and Fahrenheit is beyond it."""


def beside_radiation(weather: list[xr.Dataset], light: list[xr.Dataset]) -> Iterator[xr.Dataset]:
    """Weather goes row by row with its own files' radiation, and else with the nearest stamp."""
    if not (weather and light):
        return
    leading = min((origin_of(record).quantity for record in light), key=RADIATION.index)
    light = [record for record in light if origin_of(record).quantity == leading]
    own = {_files_and_columns(record): record for record in light}
    stamps = np.concatenate([_utc(record, UTC) for record in light])
    order = np.argsort(stamps, kind="stable")
    start, end, hours = (
        np.concatenate([record.variables[name].values for record in light])[order]
        for name in ("time_start", "time_end", "hours")
    )
    every, clock = Steps(start, end, hours), origin_of(light[0]).clock or UTC
    for record in _nearest_the_panel(weather):
        other = own.get(_files_and_columns(record))
        if other is not None and (kept := _same_rows(record, other)) is not None:
            steps, repeat = Steps.of(other), other.variables["repeat"]
        else:
            kept, found = _nearest(_utc(record, clock), stamps[order], every)
            steps, repeat = (
                select_steps(every, found),
                xr.Variable("time", np.zeros(len(kept), bool)),
            )
        if len(kept):
            yield in_usual_units(
                with_coords(steps_at(record, kept), steps.coords() | {"repeat": repeat})
            )


def in_usual_units(record: xr.Dataset) -> xr.Dataset:
    """In °C or m/s."""
    origin, values, grid = origin_of(record), values_of(record), Grid.of(record)
    if origin.refusal:
        values = mapped(partial(_refuse, f"{origin.name}: {origin.refusal}"), values)
    elif origin.quantity != "temp_air":
        height = origin.sensor.height if origin.sensor else None
        values = physical(values, wind_factor(origin.units, height), 95, fresh=origin.is_fresh)
    else:
        unit, factor = temperature_unit(origin.units) or (None, 1.0)
        what = f"{origin.name}: {quoted(origin.variable)}"
        values = physical(values, factor, 70 if unit == "°C" else 400, fresh=origin.is_fresh)
        convert = partial(_celsius, what, unit, grid.width != TURN, not is_dask(values))
        values = by_time_and_place(convert, values, Steps.of(record), grid)
    return with_values(record, values, climatology=False)


def _nearest_the_panel(weather: list[xr.Dataset]) -> Iterator[xr.Dataset]:
    """Without what another file has better for the same time, as 100 m beside 10 m."""
    spans: dict[tuple[bool, tuple[float, ...]], list[np.datetime64]] = {}
    for record in weather:
        origin, stamps = origin_of(record), stamps_of(record)
        if origin.sensor and not origin.is_table:
            kind = origin.quantity == "temp_air", origin.sensor.rank
            ends = [*spans.get(kind, ()), stamps.min(), stamps.max()]
            spans[kind] = [min(ends), max(ends)]
    for record in weather:
        origin, stamps = origin_of(record), stamps_of(record)
        wanted = np.ones(len(stamps), bool)
        for (is_air, rank), (first, last) in spans.items():
            if (
                origin.sensor
                and is_air == (origin.quantity == "temp_air")
                and rank < origin.sensor.rank
            ):
                file = record.variables["file"].values
                wanted &= ~np.isin(file, file[(stamps >= first) & (stamps <= last)])
        if wanted.any():
            yield steps_at(record, np.flatnonzero(wanted))


def _refuse(why: str, values: Values) -> Values:
    raise InputError(why)


def _same_rows(weather: xr.Dataset, light: xr.Dataset) -> Index | None:
    """Where the weather has the radiation's stamps, which may have lost a leap day."""
    rows = np.flatnonzero(np.isin(stamps_of(weather), stamps_of(light)))
    return rows if np.array_equal(stamps_of(weather)[rows], stamps_of(light)) else None


def _files_and_columns(record: xr.Dataset) -> tuple[object, ...]:
    return origin_of(record).files, record.variables["lon"].values.tobytes()


def _utc(record: xr.Dataset, if_unnamed: Clock) -> Times:
    clock = origin_of(record).clock or if_unnamed
    return stamps_of(record) - round(clock.offset * 3600) * SECOND


def _nearest(weather: Times, stamps: Times, steps: Steps) -> tuple[Index, Index]:
    """The weather's stamps that have one of the radiation's `stamps`, and which."""
    length = np.median(steps.end - steps.start)
    gaps = gaps_between(weather)
    none = np.zeros(0, np.intp)
    if length >= DAY:
        grain = "datetime64[M]" if length >= 27 * DAY else "datetime64[D]"
        keys, wanted = weather.astype(grain), steps.middle.astype(grain)
        # One hour of a day, or one day of a month, is not its mean.
        if len(np.unique(keys)) < len(np.unique(weather)):
            return none, none
        _, kept, found = np.intersect1d(keys, wanted, return_indices=True)
        return kept, found
    if len(gaps) and gaps.min() > 1.5 * np.median(steps.hours) * 3600 * SECOND:
        return none, none
    order = np.argsort(weather, kind="stable")
    near = np.arange(*np.searchsorted(stamps, weather[order[[0, -1]]] + [-length, length + SECOND]))
    middles = weather[order[:-1]] + np.diff(weather[order]) // 2
    nearest = order[np.searchsorted(middles, stamps[near])]
    close = np.abs(weather[nearest] - stamps[near]) <= length // 2
    kept, first = np.unique(nearest[close], return_index=True)
    return kept, near[close][first]


def _celsius(
    what: str,
    unit: str | None,
    has_place: bool,
    fresh: bool,
    values: Values,
    middle: Values,
    hours: Values,
    lat: Values,
    lon: Values,
) -> Values:
    """The unit is checked against the built-in climate, or found from it if none is stated."""
    mean, usual = _mean_and_climate(values, middle, lat.ravel(), lon[0], has_place)
    if np.isnan(mean):
        return values
    misses = {name: abs(mean * scale + zero - usual) for name, (scale, zero) in TO_CELSIUS.items()}
    best = min(misses, key=lambda name: misses[name])
    if unit is None and misses[best] > _FAR_FROM_CLIMATE:
        raise InputError(
            f"{what} has no unit that is known, and its mean of {mean:.1f} is far from the "
            f"{usual:.0f} °C usual there in °C, K and °F. Give --temperature instead."
        )
    # A few hours can be far from their month's mean, but not as far as kelvins are.
    far = _FAR_FROM_CLIMATE if hours.sum() >= 72 or hours.max() < 0.01 else 100
    if unit is not None and misses[unit] > far and misses[best] < misses[unit] / 2:
        raise InputError(
            f"{what} is said to be in {unit}, but its mean of {mean:.1f} fits {best}: about "
            f"{usual:.0f} °C is usual there. Correct the unit in the file, or give --temperature."
        )
    scale, zero = TO_CELSIUS[unit or best]
    scaled = values if scale == 1 else values * np.float32(scale)
    return np.add(scaled, np.float32(zero), out=scaled if fresh else None)


def _mean_and_climate(
    values: Values, middle: Values, lat: Values, lon: Values, has_place: bool
) -> tuple[float, float]:
    """Of the cell with the most values: their mean, and the usual °C at the same times."""
    from tiltmap.climate import air_temperature

    row: Any = 0
    column: Any = 0
    if not np.isfinite(values[:, 0, 0]).all():
        row, column = np.unravel_index(np.isfinite(values).sum(axis=0).argmax(), values.shape[1:])
    times = np.isfinite(values[:, row, column])
    if not times.any():
        return np.nan, np.nan
    months = month_index(middle.ravel()[times])
    place = centres_at(lat, lon, row, column)
    usual = air_temperature(*place)[:, 0, 0] if has_place else np.full(12, np.nan)
    # One map may be a month or the whole year.
    expected = usual[months].mean() if len(values) > 1 else usual.mean()
    return float(values[times, row, column].mean()), float(np.nan_to_num(expected, nan=15.0))
