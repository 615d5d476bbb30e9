"""Readings below zero: a pyranometer's offset at night, and a fault by day."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from tiltmap.grid import Grid, centres_at, position_coords
from tiltmap.notes import Note
from tiltmap.radiation import Steps
from tiltmap.solar.sun import Ephemeris, ephemeris
from tiltmap.solar.top_of_atmosphere import step_toa
from tiltmap.sources.lazy import Values, mapped
from tiltmap.sources.origin import origin_of, values_of, with_origin, with_values
from tiltmap.tabular.text import quoted

_ROUNDING = -0.05
"""W/m². Packing leaves zeros a little off, which is not worth a look at the sun."""
_NIGHT_OFFSET = -50.0
"""W/m². Pyranometers read a little below zero in the dark, and never this much."""
_WILD = -100.0
"""W/m². Below this, a grid's values are left for the checks to see."""
_DAYLIGHT = 100.0
"""W/m² above the atmosphere, beyond which a reading below zero is no such offset."""


def by_time_and_place(
    function: Callable[..., Values], values: xr.Variable, steps: Steps, grid: Grid
) -> xr.Variable:
    """`function` of the values, each step's middle and hours, and latitude and longitude."""
    return mapped(function, values, *time_and_place(steps, grid))


def time_and_place(steps: Steps, grid: Grid) -> list[xr.Variable]:
    hours = steps.length * (1e-3 if steps.instant else 1)
    times = xr.Variable("time", steps.middle), xr.Variable("time", hours)
    return [*times, *position_coords(grid.lat, grid.lon).values()]


def without_negatives(
    values: Values, middle: Values, hours: Values, lat: Values, lon: Values
) -> Values:
    """A reading a little below zero is 0 at night, and missing by day. For `by_time_and_place`."""
    if not np.fmin.reduce(values, axis=None) < _ROUNDING:
        return values
    at = step, row, column = np.nonzero((values < _ROUNDING) & (values >= _WILD))
    steps, each = np.unique(step, return_inverse=True)
    values = values.copy()
    if len(steps):
        sun = Ephemeris(*(term[each] for term in ephemeris(middle.ravel()[steps])))
        top = step_toa(sun, *centres_at(lat.ravel(), lon[0], row, column), hours.ravel()[step])
        values[at] = np.where((top > _DAYLIGHT) | (values[at] < _NIGHT_OFFSET), np.nan, 0)
    return values


def with_negatives_counted(column: xr.Dataset, as_written: xr.Variable) -> xr.Dataset:
    """A table's column in memory, without values below zero. Those that are lost warn."""
    origin, flux = origin_of(column), values_of(column).compute()
    if not (flux.values < _ROUNDING).any():
        return with_values(column, flux)
    floored = flux.where(flux >= _WILD)
    kept = by_time_and_place(without_negatives, floored, Steps.of(column), Grid.of(column))
    lost = np.isnan(kept.load().values) & ~np.isnan(flux.values)
    column = with_values(column, floored if origin.running else kept)
    if not lost.any():
        return column
    warning = Note(
        "negative_values",
        "{file}: values of {name} that are below zero, such as {value:g}, are taken as missing "
        "({count:,} in all).",
        file=origin.name,
        name=quoted(origin.variable),
        value=as_written.values[lost][0],
        count=lost.sum(),
    )
    return with_origin(column, warnings=[warning])
