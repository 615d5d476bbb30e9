"""A file's Dataset as one for each quantity, on (time, lat, lon) and still in the file's unit.

The steps and the unit are left open, as they need the whole record.
"""

import os
import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize

from tiltmap.errors import InputError
from tiltmap.grid import Grid, Index, position_coords
from tiltmap.notes import Note
from tiltmap.radiation import HOUR
from tiltmap.sources.cf import TABLE_DIMS, file_name, global_text, name_of, stored_chunks, text
from tiltmap.sources.files import File
from tiltmap.sources.glossary import NOT_GLOBAL, PLAIN, read_loosely, read_name
from tiltmap.sources.interpret.decoding import decoded
from tiltmap.sources.interpret.position import EVERYWHERE, Space, read_space
from tiltmap.sources.interpret.quantities import (
    choose_only,
    choose_variables,
    find_weather,
    look_alike,
    sensor_in,
    vertical_coordinate,
)
from tiltmap.sources.interpret.regridding import regridded
from tiltmap.sources.interpret.time_axis import find_time, time_axis_of
from tiltmap.sources.lazy import DIMS, as_slice, is_dask, oriented
from tiltmap.sources.origin import Origin, dataset_of, origin_of, with_origin
from tiltmap.sources.provider import LIGHT, RADIATION, WEATHER, Provider
from tiltmap.sources.sensors import Sensor, Weather
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    UTC,
    Clock,
    Label,
    TimeAxis,
    gaps_between,
    parse_clock,
)
from tiltmap.sources.units import parse_unit
from tiltmap.tabular.text import quoted

MAX_AXIS_LENGTH = 20_000_000
"""Thirty years of one-minute values are 16 million steps."""
_WIDEST_SOLAR_GRID = 2.0
_STEP_HINTS = {
    r"monthly|\bmon\b|\bp1m\b|p0000-01-00|tavgm|[a-z]{3}mm\d{8}|_mon\b": MONTH,
    r"daily|\bday\b|\bp1d\b|p0000-00-01|[a-z]{3}dm\d{8}": DAY,
    r"hourly|\b1hr\b|\bpt1h\b": HOUR,
}

_Axes = dict[object, tuple[Space, TimeAxis]]
"""Those of a file that have been read, which its variables share."""


def quantities_in(data: xr.Dataset) -> tuple[list[xr.Dataset], bool]:
    """Every quantity in a file, and whether it has any radiation or albedo."""
    chosen = choose_variables(data)
    axes: _Axes = {}
    found = [part for q in chosen if q in LIGHT for part in _on_axes(data, q, chosen[q], axes)]
    if "albedo" in chosen and origin_of(data).settings.albedo is None:
        found = _with_albedo(found, data, chosen["albedo"], axes)
    choice = find_weather(data, origin_of(data).settings.variable)
    weather = list(_weather(data, choice, axes))
    for noted in (found, weather):
        if noted and choice.assumptions:
            noted[0] = with_origin(noted[0], choice.assumptions)
    return found + weather, bool(chosen)


def only_quantity(data: xr.Dataset, quantity: str) -> list[xr.Dataset]:
    """Of a file that was given for one quantity, as with --albedo."""
    variable = choose_only(data, quantity)
    sensor = sensor_in(data, variable, quantity) if quantity in WEATHER else None
    return _on_axes(data, quantity, variable, {}, sensor)


def _with_albedo(
    found: list[xr.Dataset], data: xr.Dataset, albedo: xr.DataArray, axes: _Axes
) -> list[xr.Dataset]:
    origin = origin_of(data)
    try:
        parts = _on_axes(data, "albedo", albedo, axes)
        return found + parts if not origin.is_table or _has_shares(albedo) else found
    except InputError as error:
        if not found or "albedo" in origin.settings.variable:
            raise
        warning = Note(
            "albedo_unused",
            "{name} of {file} is not used as albedo. {reason}",
            name=quoted(name_of(albedo)),
            file=origin.name,
            reason=error.args[0],
        )
        return [with_origin(found[0], warnings=[warning]), *found[1:]]


def _has_shares(column: xr.DataArray) -> bool:
    """Many tables have a column of albedo that is all codes for "missing"."""
    values = column.values / (100 if "%" in name_of(column) + text(column, "units") else 1)
    shares, larger = ((values > 0) & (values <= 1)).sum(), ((values > 1) & (values < 99)).sum()
    if larger > shares:
        raise InputError(
            Note(
                "albedo_no_share",
                "It is not a share from 0 to 1. If it is in percent, name the column 'albedo (%)'.",
            )
        )
    return bool(shares > ((values > 1) & (values < 100)).sum())


def _weather(data: xr.Dataset, weather: Weather, axes: _Axes) -> Iterator[xr.Dataset]:
    """Most runs do not use it, so a fault in it stops nothing unless it was asked for by name."""
    settings = origin_of(data).settings
    for quantity, sensor in weather.sensors.items():
        if quantity == "temp_air" and settings.temperature is not None:
            continue
        try:
            parts = _on_axes(data, quantity, data[sensor.name], axes, sensor)
        except InputError:
            if quantity in settings.variable:
                raise
            continue
        refusal = weather.refusals.get(quantity)
        yield from (with_origin(part, refusal=refusal) if refusal else part for part in parts)


def _on_axes(
    data: xr.Dataset,
    quantity: str,
    variable: xr.DataArray,
    axes: _Axes,
    sensor: Sensor | None = None,
) -> list[xr.Dataset]:
    """One Dataset, or one for each version of the data and each clock."""
    if max(variable.shape, default=0) > MAX_AXIS_LENGTH:
        raise InputError(f"'{variable.name}' has an axis over the limit of {MAX_AXIS_LENGTH:,}.")
    space, time = _axes_of(data, quantity, variable, axes)
    if not len((time := _about_years(time, origin_of(data), quantity)).stamps):
        return []
    dims, grid = (time.dim, *space.dims), space.grid
    origin = _described(data, quantity, variable, space, time, sensor)
    level = {vertical_coordinate(data, variable)[0]: sensor.level or 0} if sensor else {}
    chunks = stored_chunks(variable)
    chunks = {new: chunks.get(old, 1) for new, old in zip(DIMS, dims, strict=True) if chunks}
    parts = []
    for selection, preliminary in _selections(data, variable, dims, level):
        values = variable.variable.isel(selection) if selection else variable.variable
        values, missing = decoded(oriented(values, dims), variable)
        if len(time.positions) < len(values):
            values = values[as_slice(time.positions)]
        values = regridded(values, grid, space.locator) if space.locator else values
        for clock, chosen in _clocks(origin, time, grid).items():
            along = {"lat" if grid.is_list else "lon": as_slice(chosen)}
            own = values if len(chosen) == len(grid.lon) else values.isel(along)
            own = xr.Variable(DIMS, own, encoding={"missing": missing, "preferred_chunks": chunks})
            coords = _coords(time) | position_coords(
                grid.lat[along.get("lat", ...)], grid.lon[chosen]
            )
            token = origin.token or _token_of(own, data, variable)
            token = f"{token}/{variable.name}{selection}"
            part = replace(origin, token=token, clock=clock, preliminary=preliminary)
            parts.append(dataset_of({quantity: own}, grid.attrs, part, coords))
    return parts


def _about_years(time: TimeAxis, origin: Origin, quantity: str) -> TimeAxis:
    """The stamps of --years, and those beside them whose steps may turn out to be in them."""
    if not origin.settings.years or time.climatology or origin.provider.typical:
        return time
    first, last = origin.settings.years
    margin = 0 * DAY if quantity == "albedo" else DAY
    begin, end = np.datetime64(f"{first}") - margin, np.datetime64(f"{last + 1}") + margin
    return time.keep((time.stamps >= begin) & (time.stamps < end))


def _coords(time: TimeAxis) -> dict[str, xr.Variable]:
    along: dict[str, Any] = {"stamp": time.stamps}
    if time.ends is not None:
        along["stamp_end"] = time.ends.astype(time.stamps.dtype)
    if time.repeats.any() or (time.weights != 1).any():
        along |= {"weight": time.weights, "repeat": time.repeats}
    return {name: xr.Variable("time", values) for name, values in along.items()}


def _token_of(values: xr.Variable, data: xr.Dataset, variable: xr.DataArray) -> str:
    """Of a user's own values, and of the attributes that decide what they mean."""
    source = str(variable.encoding.get("source", ""))
    file = File.at(Path(source)).token if os.path.isfile(source) else None  # noqa: PTH113
    # Dask loads a Variable to tokenize it, but only pickles an object that it does not know.
    held = values.data.name if is_dask(values) else SimpleNamespace(values=values)
    return tokenize(held, file, data.attrs, [one.attrs for one in data.variables.values()])


def _axes_of(
    data: xr.Dataset, quantity: str, variable: xr.DataArray, axes: _Axes
) -> tuple[Space, TimeAxis]:
    origin, is_light = origin_of(data), quantity in LIGHT
    if origin.is_table:
        return _table_axes(data)
    if quantity in WEATHER and (variable.dims, True) in axes:
        return axes[variable.dims, True]
    if (variable.dims, is_light) not in axes:
        placeless = not is_light and _is_series(data, variable)
        space = EVERYWHERE if placeless else read_space(data, variable, origin.settings.at)
        time = time_axis_of(
            data,
            variable,
            {str(dim) for dim in space.dims if dim},
            usual=_usual_label(origin.provider, variable),
            use_bounds=is_light and not origin.settings.time_label,
            may_be_undated=not is_light,
        )
        axes[variable.dims, is_light] = space, time
    return axes[variable.dims, is_light]


def _table_axes(data: xr.Dataset) -> tuple[Space, TimeAxis]:
    origin = origin_of(data)
    if origin.fault:
        raise origin.fault
    time, lat, lon = (data.variables[dim] for dim in TABLE_DIMS)
    sizes = lat.attrs["cell"], lon.attrs["cell"]
    ends = data.variables.get(f"{TABLE_DIMS[0]}_end")
    said = time.attrs if ends is None else time.attrs | {"ends": ends.values}
    grid = Grid(lat.values, lon.values, *sizes, origin.places)
    return Space(TABLE_DIMS[1:], grid), TimeAxis.of(TABLE_DIMS[0], time.values, **said)


def _is_series(data: xr.Dataset, variable: xr.DataArray) -> bool:
    time = find_time(data, variable, set())
    return variable.dims == (() if time is None else time.dims)


def _selections(
    data: xr.Dataset, variable: xr.DataArray, axes: tuple[Hashable, ...], level: dict[Any, int]
) -> list[tuple[dict[Hashable, int], bool]]:
    """The position along each other dimension, and whether it gives a preliminary version."""
    versions = origin_of(data).versions
    selection = {dim: level.get(dim, 0) for dim in variable.dims if dim not in axes}
    for dim in selection:
        if variable.sizes[dim] != 1 and dim not in level and dim not in versions:
            advice = "If they are members or levels, select one, and save or pass that."
            if re.search("step|lead|forecast|hour", str(dim).lower()):
                advice = "Each has its own time, so put them along one axis of time, and save that."
            raise InputError(
                f"'{variable.name}' has {variable.sizes[dim]} values along '{dim}' for each time "
                f"and place. {advice}"
            )
    for dim in versions.keys() & selection.keys():
        return [(selection | {dim: at}, not final) for at, final in enumerate(versions[dim])]
    return [(selection, False)]


def _clocks(origin: Origin, time: TimeAxis, grid: Grid) -> dict[Clock | None, Index]:
    """The longitudes that are on each clock: NASA POWER's LST changes every 15°."""
    everywhere, asked = np.arange(len(grid.lon)), origin.settings.clock
    said = asked or time.clock or origin.named_clock or origin.provider.clock
    if said is None:
        return {None if origin.is_table else UTC: everywhere}
    gaps = gaps_between(time.stamps)
    step = time.step if time.step is not None else gaps.min() if len(gaps) else HOUR
    if step >= DAY or (origin.quantity == "albedo" and not origin.is_table):
        parse_clock(asked or "utc", 0.0)  # It must be a clock, even if unused.
        return {UTC: everywhere}
    if isinstance(said, Clock):
        return {said: everywhere}
    if said.strip().lower() == "lst":
        clocks = [parse_clock(said, float(lon)) for lon in grid.lon.flat]
        return {c: np.flatnonzero([c == one for one in clocks]) for c in dict.fromkeys(clocks)}
    clock = parse_clock(said, float(grid.lon.mean()))
    if clock.solar and np.ptp(grid.lon) > _WIDEST_SOLAR_GRID:
        raise InputError(
            f"--clock solar suits a point or a grid under {_WIDEST_SOLAR_GRID:g}° wide, as each "
            "longitude has its own solar time."
        )
    return {clock: everywhere}


def _described(
    data: xr.Dataset,
    quantity: str,
    variable: xr.DataArray,
    space: Space,
    time: TimeAxis,
    sensor: Sensor | None,
) -> Origin:
    origin = origin_of(data)
    units = sensor.units if sensor else _units(origin, quantity, variable)
    warnings = [*origin.warnings, *time.warnings]
    if quantity in RADIATION and quantity not in origin.named and (kind := look_alike(variable)):
        name, what = quoted(name_of(variable)), NOT_GLOBAL[kind][0]
        warnings.append(Note("not_global", "{name} is {what}.", name=name, what=what))
    assumed = _assumptions(origin, quantity, variable, space, units)
    credit, accumulated = global_text(data, "credit"), origin.settings.accumulated
    return replace(
        origin,
        assumptions=(*origin.assumptions, *time.assumptions, *assumed),
        warnings=tuple(warnings),
        provider=replace(origin.provider, credit=credit) if credit else origin.provider,
        places=space.grid.places,
        quantity=quantity,
        variable=name_of(variable).strip(),
        units=units,
        nameless=bool(variable.attrs.get("nameless")),
        sensor=sensor,
        history=global_text(data, "history"),
        label=origin.settings.time_label or time.label,
        usual_label=_usual_label(origin.provider, variable),
        step=time.step,
        hinted_step=_hinted_step(data, variable) if len(time.stamps) < 3 else None,
        running=origin.running if accumulated is None else accumulated,
        climatology=time.climatology,
    )


def _assumptions(
    origin: Origin, quantity: str, variable: xr.DataArray, space: Space, units: str | None
) -> Iterator[Note]:
    if space.locator and space.dims[1]:
        yield Note(
            "regridded",
            "The input is not on latitude and longitude, so it is regridded by the nearest cell to "
            "{height:g}° × {width:g}°.",
            height=space.grid.height,
            width=space.grid.width,
        )
    is_stated = origin.is_table or text(variable, "units")
    if units and units == origin.provider.units and not is_stated:
        yield Note(
            "unit_of_provider",
            "The files state no unit, so it is {source}'s: {units}.",
            source=origin.provider.source,
            units=units,
        )
    if quantity not in RADIATION or quantity in origin.named or look_alike(variable):
        return
    if variable.attrs.get("nameless"):
        yield Note("nameless", "The files' names give no quantity, so it is global horizontal.")
    elif quantity not in origin.settings.variable and _is_plain(name_of(variable), origin.is_table):
        name = quoted(name_of(variable))
        yield Note("taken_as_global", "{name} is taken as global horizontal.", name=name)


def _is_plain(name: str, is_table: bool) -> bool:
    said = read_name(name).quantity
    plain = said == PLAIN or (not said and (read_loosely(name) or [None])[0] == PLAIN)
    return plain and (is_table or name.lower() != "srad")


def _units(origin: Origin, quantity: str, variable: xr.DataArray) -> str | None:
    own = text(variable, "units") or text(variable, "unit") or text(variable, "Units")
    in_name, usual = read_name(name_of(variable)).units, origin.provider.units
    if quantity == "albedo":
        return own or ("%" if "%" in name_of(variable) else "1")
    known = in_name if in_name and (quantity == "sunshine" or parse_unit(in_name)) else None
    usual = "" if quantity == "sunshine" and parse_unit(usual) else usual
    return origin.settings.units or own or known or usual or in_name or None


def _usual_label(provider: Provider, variable: xr.DataArray) -> Label | None:
    method = re.search(r"time: *(point|mean)", text(variable, "cell_methods"))
    if method and method[1] == "point" and provider.label is None:
        return "instant"
    if method and method[1] == "mean" and provider.label == "instant":
        return "start"  # Those who publish instants stamp their means so.
    return provider.label


def _hinted_step(data: xr.Dataset, variable: xr.DataArray) -> np.timedelta64 | None:
    texts = (
        text(variable, "long_name"),
        global_text(data, "frequency", "time_coverage_resolution"),
        name_of(variable),
        file_name(data),
        global_text(data, "title", "filename"),
    )
    hints = (
        s for said in texts for hint, s in _STEP_HINTS.items() if re.search(hint, said.lower())
    )
    return next(hints, None)
