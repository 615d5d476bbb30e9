"""Weather models' runs and steps: in GRIB, or as cfgrib lays them out in a Dataset or NetCDF.

ERA5's fields only need their valid times, as its own module knows its periods. ERA5-Land's
messages even name the wrong ones. Any other model's totals and means go by what its file says.
"""

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Index
from tiltmap.notes import Note
from tiltmap.radiation import HOUR
from tiltmap.sources.cf import global_text, name_of, stored_chunks, text
from tiltmap.sources.formats.grib import END, RUN, START
from tiltmap.sources.interpret.decoding import described_as, unpacked
from tiltmap.sources.interpret.time_axis import read_time
from tiltmap.sources.lazy import deferred, is_dask, read_box
from tiltmap.sources.origin import dataset_of, origin_of, with_origin
from tiltmap.sources.provider import UNKNOWN, Provider
from tiltmap.sources.providers.era5 import ERA5, HOUR_BY_HOUR
from tiltmap.sources.stamps import DAY, SECOND, Times, since_start
from tiltmap.sources.units import parse_unit

DIFFERENCED = Note(
    "forecast_totals",
    "Totals or means since the start of a forecast are taken apart into their steps.",
)
LATEST_RUN = Note("latest_run", "Where forecasts overlap, the latest run is taken.")

PRIORITY = -2
"""It puts the time axis right for the others."""

_ERA5_CLASSES = ("ea", "l5")
_NAMES = {
    **ERA5.names,
    "ghi": f"{ERA5.names['ghi']}|sdswrf|dswrf",
    "dhi": "aswdifd_s",
    "bhi": f"{ERA5.names['bhi']}|aswdir_s|tidirswrf",
}
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "nanosecond": 1e-9}
_PACKING_NOISE = 2e4
"""J/m², by which a total of many days may seem to fall."""


class Series(NamedTuple):
    """Each step of the series is one field, less the field before it where both began together."""

    start: Times
    end: Times
    later: Index
    earlier: Index
    """-1 where there is nothing to take off."""
    carried: NDArray[np.float64]
    """The earlier field's period, in lengths of the step."""
    assumptions: tuple[str, ...]


def series_of(run: Times, start: Times, end: Times, *, is_instant: bool) -> Series:
    """From each field's run and period. One that is not known starts where it ends."""
    order = np.lexsort((end, start, run))
    if not is_instant and (end > run).any():
        order = order[end[order] > run[order]]  # A total at step 0 is of no time at all.
    run, start, end = run[order], start[order], end[order]
    nested = np.r_[False, (run[1:] == run[:-1]) & (start[1:] == start[:-1]) & (end[1:] > end[:-1])]
    own_start = np.where(nested, np.roll(end, 1), start)
    carried = (own_start - start) / np.maximum(end - own_start, SECOND)
    by_time = np.lexsort((run, end))
    kept = by_time[np.r_[end[by_time][1:] != end[by_time][:-1], True]]
    notes = [DIFFERENCED] * bool(nested.any()) + [LATEST_RUN] * (len(kept) < len(order))
    earlier = np.where(nested, np.roll(order, 1), -1)
    return Series(
        own_start[kept], end[kept], order[kept], earlier[kept], carried[kept], tuple(notes)
    )


def as_series(
    variable: xr.DataArray, along: tuple[Hashable, ...], series: Series, dim: str, *, is_mean: bool
) -> xr.Variable:
    """The variable on `dim`. Its fields were numbered through the dimensions `along`."""
    fields, blocks = unpacked(variable), dict(stored_chunks(variable))
    sizes = {dim: len(series.end)} | {d: n for d, n in fields.sizes.items() if d not in along}
    series = series._replace(carried=series.carried * is_mean)
    read = partial(_step_values, fields, {d: fields.sizes[d] for d in along}, series)
    values = described_as(deferred(read, sizes, fields), variable)
    if blocks:
        depth = int(np.prod([blocks.get(one, 1) for one in along]))
        values.encoding = {"preferred_chunks": blocks | {dim: depth}}
    return values


def _step_values(
    variable: xr.Variable, along: dict[Hashable, int], series: Series, wanted: slice, *cells: slice
) -> Any:
    later, earlier = series.later[wanted], series.earlier[wanted]
    needed = np.r_[later, earlier[earlier >= 0]]
    (outer, _), *inner = along.items()
    each = int(np.prod([size for _, size in inner]))
    first, last = int(needed.min()) // each, int(needed.max()) // each
    whole = {outer: slice(first, last + 1)} | {one: slice(0, size) for one, size in inner}
    others = (dim for dim in variable.dims if dim not in along)
    fields = read_box(variable, whole | dict(zip(others, cells, strict=True)))
    fields = fields.reshape(-1, *fields.shape[len(along) :])
    values = fields[later - first * each]
    if not (earlier >= 0).any():
        return values
    column = (-1, *[1] * (values.ndim - 1))
    carried = series.carried[wanted].astype(np.float32).reshape(column)
    before = fields[np.where(earlier >= 0, earlier, later) - first * each]
    # The step's own mean is the mean so far, and what it takes to move that.
    rise = (values - before) * (1 + carried) + before * (carried > 0)
    return np.where((earlier >= 0).reshape(column), rise, values)


def adapt(data: xr.Dataset) -> xr.Dataset:
    if "GRIB_marsClass" in data.attrs and any(f"/{RUN}" in str(name) for name in data.variables):
        return _from_messages(data)
    step = data.variables.get("step")
    has_runs = step is not None and step.dims == ("step",) and "time" in data.variables
    return _from_cube(data) if has_runs else data


def _from_messages(data: xr.Dataset) -> xr.Dataset:
    product, stream = global_text(data, "grib_marsclass"), global_text(data, "grib_marsstream")
    is_era5 = product in _ERA5_CLASSES
    variables = {str(name): v for name, v in data.variables.items() if "/" not in str(name)}
    notes: list[str] = []
    for variable in [data[name] for name in variables if f"{name}/{RUN}" in data.variables]:
        run, start, end = (data[f"{variable.name}/{part}"].values for part in (RUN, START, END))
        kind = text(variable, "GRIB_stepType")
        if is_era5 and stream == "moda":
            run = end = end.astype("datetime64[M]").astype(end.dtype)
        is_instant = is_era5 or kind not in ("accum", "avg")
        series = series_of(run, end if is_instant else start, end, is_instant=is_instant)
        variables |= _timed(variable, variable.dims[1:2], series, is_mean=kind == "avg")
        notes += series.assumptions if _is_light(variable.name) else ()
    attrs, provider = data.attrs, _model(data, variables)
    if is_era5:
        attrs = {"history": f"stream={stream}"}
        provider = UNKNOWN if product == "l5" else HOUR_BY_HOUR
    return with_origin(dataset_of(variables, attrs, origin_of(data)), notes, provider=provider)


def _from_cube(data: xr.Dataset) -> xr.Dataset:
    time, leads, origin = data["time"], _leads(data.variables["step"]), origin_of(data)
    along = (*time.dims, "step")
    cubes = [
        data[n]
        for n, v in data.variables.items()
        if set(along) < set(v.dims) and "bnds" not in str(n)
    ]
    if time.ndim > 1 or leads is None or not any(_is_light(cube.name) for cube in cubes):
        return data
    runs = read_time(data, time, use_bounds=False).stamps
    run, end = np.repeat(runs, len(leads)), (runs[:, None] + leads).ravel()
    is_era5 = global_text(data, "grib_centre") in ("", "ecmf") and _has_era5_steps(runs, leads)
    variables = {
        str(name): v
        for name, v in data.variables.items()
        if not set(along) & set(v.dims) and name not in ("time", "valid_time")
    }
    notes: list[str] = []
    warnings, is_timed = [], False
    for variable in cubes:
        kind, is_light = text(variable, "GRIB_stepType"), _is_light(variable.name)
        is_total = is_light and not is_era5 and _is_running(variable, along)
        is_instant = not is_light or kind == "instant"
        series = series_of(run, run if is_total else end, end, is_instant=is_instant)
        variables |= _timed(variable, along, series, is_mean=False)
        if is_light:
            notes += series.assumptions
            is_timed |= is_total or is_instant
            warnings += [_unknown_periods(origin.name)] if kind == "avg" and not is_era5 else []
    provider = origin.provider
    if is_timed:
        provider = _model(data, variables)
    elif is_era5 and (runs != runs.astype("datetime64[D]")).all():
        provider = HOUR_BY_HOUR
    return with_origin(
        dataset_of(variables, data.attrs, origin), notes, warnings, provider=provider
    )


def _unknown_periods(file: str) -> Note:
    return Note(
        "unknown_periods",
        "{file}: its means may be over several steps each, and cfgrib does not keep their periods. "
        "Give the GRIB file itself.",
        file=file,
    )


def _timed(
    variable: xr.DataArray, along: tuple[Hashable, ...], series: Series, *, is_mean: bool
) -> dict[str, xr.Variable]:
    """The variable on an axis of its own, with that axis and the bounds of its periods."""
    dim, lengths = f"{variable.name}_time", np.unique(series.end - series.start)
    if len(lengths) > 1 and _is_light(variable.name):
        raise InputError(
            f"The steps of '{variable.name}' are from {lengths[0] / HOUR:g} to "
            f"{lengths[-1] / HOUR:g} hours long. Give each run's steps from its first, all of "
            "one length."
        )
    timed = {
        name_of(variable): as_series(variable, along, series, dim, is_mean=is_mean),
        dim: xr.Variable(dim, series.end, {"standard_name": "time", "bounds": f"{dim}_bnds"}),
    }
    if lengths[-1] > 0 * SECOND:
        timed[f"{dim}_bnds"] = xr.Variable((dim, "bnds"), np.c_[series.start, series.end])
    return timed


def _model(data: xr.Dataset, variables: dict[str, xr.Variable]) -> Provider:
    centre = global_text(data, "institution") or Note("unnamed_centre", "an unnamed centre")
    periods = any(f"{name}_time_bnds" in variables for name in variables if _is_light(name))
    source = Note("weather_model", "Weather model of {centre}", centre=centre)
    return Provider(source, centre, _NAMES, label="end" if periods else "instant")


def _is_light(name: Hashable) -> bool:
    return any(str(name).lower() in _NAMES[q].split("|") for q in ("ghi", "dhi", "bhi"))


def _leads(step: xr.Variable) -> np.ndarray | None:
    values = np.zeros(0) if is_dask(step) else step.values
    if values.dtype.kind == "m":
        return values.astype("timedelta64[s]")
    seconds = _SECONDS.get(text(step, "units").lower().rstrip("s"))
    return np.round(values * seconds).astype(int) * SECOND if seconds and values.size else None


def _has_era5_steps(runs: Times, leads: np.ndarray) -> bool:
    """ERA5 runs for 12 hours from 06 and 18 UTC, and ERA5-Land for a day from 00 UTC."""
    hours = set(since_start(runs, "D") / HOUR)
    return (hours <= {6, 18} and leads.max() <= 12 * HOUR) or (hours == {0} and leads.max() <= DAY)


def _is_running(variable: xr.DataArray, along: tuple[Hashable, ...]) -> bool:
    """A forecast's totals run on from its start, unless someone has differenced them."""
    unit = parse_unit(text(variable, "units"))
    if unit is None or unit.per != "step":
        return False
    if is_dask(variable):
        return True
    box: dict[Hashable, slice] = {"step": slice(None)} | {
        dim: slice(0, 8) if dim in along else slice(size // 2, size // 2 + 8)
        for dim, size in variable.sizes.items()
        if dim != "step"
    }
    rises = np.diff(read_box(unpacked(variable), box), axis=0) * unit.joules
    return not (rises < -_PACKING_NOISE).any()
