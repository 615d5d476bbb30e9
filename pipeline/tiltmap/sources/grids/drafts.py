"""A draft: one variable of one file, understood but for its steps, which need the whole record."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.extent import Grid, Index
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.grids.contents import Contents, Stored
from tiltmap.sources.grids.decoding import Coding, StoredField
from tiltmap.sources.grids.providers import Provider, identify, name_and_credit
from tiltmap.sources.grids.regridding import Locator
from tiltmap.sources.grids.space_axes import EVERYWHERE, Space, read_space
from tiltmap.sources.grids.time_axis import TimeAxis, find_bounds, find_time, read_time
from tiltmap.sources.grids.variables import choose_albedo, choose_variables, look_alike
from tiltmap.sources.pieces import Origin
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    TYPICAL_YEAR,
    UTC,
    Clock,
    Label,
    gaps_between,
    parse_clock,
    refuse_step,
)

MAX_AXIS_LENGTH = 20_000_000
"""Thirty years of one-minute values are 16 million steps."""
_FINAL_EXPERIMENT = 1
_WIDEST_SOLAR_GRID = 2.0
_STEP_HINTS = {
    r"monthly|\bmon\b|\bp1m\b|p0000-01-00|tavgm|[a-z]{3}mm\d{8}|_mon\b": MONTH,
    r"daily|\bday\b|\bp1d\b|p0000-00-01|[a-z]{3}dm\d{8}": DAY,
    r"hourly|\b1hr\b|\bpt1h\b": HOUR,
}


@dataclass(frozen=True)
class Draft:
    quantity: str
    field: StoredField
    provider: Provider
    time: TimeAxis
    grid: Grid
    columns: Index
    locator: Locator | None
    chunks: tuple[int, int, int] | None
    lazy: bool
    preliminary: bool
    units: str
    clock: Clock
    usual_label: Label | None
    hinted_step: np.timedelta64 | None
    history: str
    origin: Origin


def draft_radiation(contents: Contents, settings: ReadSettings) -> list[Draft]:
    """Every quantity in a container. An albedo that cannot be used is left out, with a warning."""
    provider = identify(contents)
    chosen = choose_variables(contents, provider, settings.variable)
    albedo = chosen.pop("albedo", None)
    drafts: list[Draft] = []
    axes: dict[tuple[str, ...], tuple[Space, TimeAxis]] = {}
    for quantity, variable in chosen.items():
        if variable.dims not in axes:
            axes[variable.dims] = _axes(contents, provider, quantity, variable, settings)
        drafts += _drafts(contents, provider, quantity, variable, axes[variable.dims], settings)
    if albedo is None or settings.albedo is not None:
        return drafts
    try:
        return drafts + _albedo_drafts(contents, provider, albedo, settings)
    except InputError as error:
        if not drafts or "albedo" in settings.variable:
            raise
        warning = f"The variable '{albedo.name}' of {contents.name} is not used as albedo. {error}"
        origin = replace(drafts[0].origin, warnings=(*drafts[0].origin.warnings, warning))
        return [replace(drafts[0], origin=origin), *drafts[1:]]


def draft_albedo(contents: Contents, settings: ReadSettings) -> list[Draft]:
    provider = identify(contents)
    variable = choose_albedo(contents, provider, settings.variable)
    return _albedo_drafts(contents, provider, variable, settings)


def _albedo_drafts(
    contents: Contents, provider: Provider, variable: Stored, settings: ReadSettings
) -> list[Draft]:
    axes = _axes(contents, provider, "albedo", variable, settings)
    return _drafts(contents, provider, "albedo", variable, axes, settings)


def _axes(
    contents: Contents, provider: Provider, quantity: str, variable: Stored, settings: ReadSettings
) -> tuple[Space, TimeAxis]:
    if max(variable.shape, default=0) > MAX_AXIS_LENGTH:
        raise InputError(f"'{variable.name}' has an axis over the limit of {MAX_AXIS_LENGTH:,}.")
    placeless = quantity == "albedo" and _is_series(contents, variable)
    space = EVERYWHERE if placeless else read_space(contents, variable, settings.at)
    spatial = {dim for dim in space.dims if dim}
    coordinate = find_time(contents, variable, spatial)
    if coordinate is None:
        return space, _undated(quantity, variable, spatial)
    if settings.time_label or quantity == "albedo":
        time = read_time(contents, coordinate, use_bounds=False)
    else:
        time = _dated(contents, coordinate, _usual_label(provider, variable))
    return space, _good_steps(contents, time)


def _is_series(contents: Contents, variable: Stored) -> bool:
    time = find_time(contents, variable, set())
    return variable.dims == (time.dims if time else ())


def _usual_label(provider: Provider, variable: Stored) -> Label | None:
    method = re.search(r"time: *(point|mean)", variable.text("cell_methods"))
    if method and method[1] == "point" and provider.label is None:
        return "instant"
    if method and method[1] == "mean" and provider.label == "instant":
        return "start"  # CM SAF stamps its means so.
    return provider.label


def _drafts(
    contents: Contents,
    provider: Provider,
    quantity: str,
    variable: Stored,
    axes: tuple[Space, TimeAxis],
    settings: ReadSettings,
) -> list[Draft]:
    space, time = axes
    letters = {time.dim: "t", space.dims[0]: "y", space.dims[1]: "x"}
    units = _units(provider, quantity, variable, settings)
    stored = dict(zip(variable.dims, variable.chunks or (), strict=False))
    t, y, x = (stored.get(dim or "", 1) for dim in (time.dim, *space.dims))
    clocks = {UTC: np.arange(len(space.grid.lon))}
    if quantity != "albedo":
        clocks = _clocks(contents, time, space.grid, settings)
    ones = np.ones(time.positions[-1] + 1)
    return [
        Draft(
            quantity=quantity,
            field=StoredField(
                variable.store, variable.name, layout, Coding.of(variable.attrs), ones
            ),
            provider=provider,
            time=time,
            grid=space.grid._replace(lon=space.grid.lon[columns]),
            columns=columns,
            locator=space.locator,
            chunks=(t, y, x) if variable.chunks else None,
            lazy=variable.load is None,
            preliminary=preliminary,
            units=units,
            clock=clock,
            usual_label=_usual_label(provider, variable),
            hinted_step=_hinted_step(contents, variable),
            history=contents.text("history"),
            origin=_origin(contents, provider, variable, units, time, space),
        )
        for layout, preliminary in _layouts(contents, variable, letters)
        for clock, columns in clocks.items()
    ]


def _dated(contents: Contents, coordinate: Stored, usual: Label | None) -> TimeAxis:
    time = read_time(contents, coordinate, use_bounds=True)
    if usual == "instant" and time.step is not None and time.step < DAY:
        return read_time(contents, coordinate, use_bounds=False)
    bounds = find_bounds(contents, coordinate)
    at_midnight = (time.stamps == time.stamps.astype("datetime64[D]")).any()
    if bounds and bounds.load is None and usual is None and at_midnight:
        warning = (
            f"'{bounds.name}' is a Dask array and is not read, so it is not known whether stamps "
            "start or end their steps. Load it first, or give time_label."
        )
        return replace(time, warnings=(warning,))
    return time


def _good_steps(contents: Contents, time: TimeAxis) -> TimeAxis:
    if not len(time.stamps):
        refuse_step(365 * DAY)
    status = contents.variables.get("record_status")
    if status and status.load and status.dims == (time.dim,):  # CM SAF: 0 is a good record.
        time = time.keep(status.load()[time.positions] == 0)
    if not len(time.stamps):
        raise NoRadiationError("Its record_status marks every step as empty or bad.")
    return time


def _undated(quantity: str, variable: Stored, spatial: set[str]) -> TimeAxis:
    others = {d: n for d, n in zip(variable.dims, variable.shape, strict=True) if d not in spatial}
    for dim, size in others.items():
        if size in (12, 13) and dim.lower() in ("month", "months", "time", "band"):
            note = "The twelve undated steps are taken as January to December."
            known = {"label": "start", "step": MONTH, "climatology": True, "assumptions": (note,)}
            return TimeAxis.of(dim, TYPICAL_YEAR + np.arange(12), **known)
    if long := [dim for dim, size in others.items() if size > 1]:
        raise InputError(f"'{variable.name}' runs along '{long[0]}', which has no dates.")
    if quantity != "albedo":
        raise NoRadiationError(
            "It is one map with no month or date, such as an annual mean. The best tilt depends "
            "on how the light is spread over the year, so monthly or finer values are needed."
        )
    return TimeAxis.of(next(iter(others), None), TYPICAL_YEAR + np.arange(1), climatology=True)


def _layouts(
    contents: Contents, variable: Stored, axes: dict[str | None, str]
) -> list[tuple[tuple[str | int, ...], bool]]:
    """How to index each dimension. ERA5's final and preliminary slices each get a layout."""
    layout: list[str | int] = [axes.get(dim, 0) for dim in variable.dims]
    for dim, size in zip(variable.dims, variable.shape, strict=True):
        if size > 1 and dim not in axes and dim != "expver":
            raise InputError(
                f"'{variable.name}' has {size} values along '{dim}' for each time and place. "
                "Select one of them, or their mean, and save or pass that."
            )
    if "expver" not in variable.dims:
        return [(tuple(layout), False)]
    axis = variable.dims.index("expver")
    versions = contents.variables.get("expver")
    numbers = versions.load() if versions and versions.load else np.arange(variable.shape[axis]) + 1
    return [
        ((*layout[:axis], position, *layout[axis + 1 :]), int(number) != _FINAL_EXPERIMENT)
        for position, number in enumerate(numbers)
    ]


def _units(provider: Provider, quantity: str, variable: Stored, settings: ReadSettings) -> str:
    own = variable.text("units") or variable.text("unit") or variable.text("Units")
    if quantity == "albedo":
        return own or "1"
    if units := settings.units or own or provider.units:
        return units
    raise InputError(
        f"'{variable.name}' has no units. Give them with --units, such as W/m2 or kWh/m2/day."
    )


def _clocks(
    contents: Contents, time: TimeAxis, grid: Grid, settings: ReadSettings
) -> dict[Clock, Index]:
    """The columns that are on each clock: NASA POWER's LST changes every 15° of longitude."""
    local = re.search(r"(?i)_lst(\.|$| )", contents.file_name) or re.search(
        r"\bLST\b", contents.text("time_standard")
    )
    text = (settings.clock or ("lst" if local else "utc")).strip().lower()
    everywhere = np.arange(len(grid.lon))
    gaps = gaps_between(time.stamps)
    step = time.step if time.step is not None else gaps.min() if len(gaps) else HOUR
    if step >= DAY:
        parse_clock(text, 0.0)  # Days keep their dates on any clock, but it must be a clock.
        return {UTC: everywhere}
    if text == "lst":
        clocks = [parse_clock(text, float(lon)) for lon in grid.lon]
        return {c: np.flatnonzero([c == other for other in clocks]) for c in dict.fromkeys(clocks)}
    clock = parse_clock(settings.clock or text, float(grid.lon.mean()))
    if clock.solar and np.ptp(grid.lon) > _WIDEST_SOLAR_GRID:
        raise InputError(
            f"--clock solar suits a point or a grid under {_WIDEST_SOLAR_GRID:g}° wide, as each "
            "longitude has its own solar time."
        )
    return {clock: everywhere}


def _hinted_step(contents: Contents, variable: Stored) -> np.timedelta64 | None:
    words = (
        variable.text("long_name"),
        contents.text("frequency", "time_coverage_resolution"),
        variable.name,
        contents.file_name,
        contents.text("title", "filename"),
    )
    hints = (
        step
        for text in words
        for hint, step in _STEP_HINTS.items()
        if re.search(hint, text.lower())
    )
    return next(hints, None)


def _origin(
    contents: Contents,
    provider: Provider,
    variable: Stored,
    units: str,
    time: TimeAxis,
    space: Space,
) -> Origin:
    assumptions, warnings = list(time.assumptions), list(time.warnings)
    if space.locator:
        assumptions.append(
            "The input is not on latitude and longitude, so it is regridded by the nearest cell "
            f"to {space.grid.height:g}° × {space.grid.width:g}°."
        )
    if units == provider.units and not variable.text("units"):
        assumptions.append(f"The files state no unit, so it is {provider.source}'s: {units}.")
    if reason := look_alike(variable):
        warnings.append(f"'{variable.name}' is {reason}.")
    return Origin(
        contents.name,
        *name_and_credit(provider, contents),
        variable=f"{variable.name} ({units})",
        stamps="",
        assumptions=tuple(assumptions),
        warnings=tuple(warnings),
        climatology=time.climatology,
    )
