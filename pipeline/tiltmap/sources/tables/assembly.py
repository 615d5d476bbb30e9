"""From a provider's description of a file to its Reading."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.reading import Reading
from tiltmap.sources.stamps import Clock, previous_totals, select_steps
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.from_sun import Values
from tiltmap.sources.tables.places import Located, locate
from tiltmap.sources.tables.quantities import choose_columns
from tiltmap.sources.tables.time_columns import read_stamps
from tiltmap.sources.tables.timing import Timing, Witness, find_timing
from tiltmap.sources.tables.values import Converter, read_column
from tiltmap.tabular import Table

MAX_GRID_VALUES = 100_000_000
"""Of times by latitudes by longitudes. Scattered places have a latitude and a longitude each."""


def assemble(stated: Description, settings: ReadSettings) -> Reading:
    columns = choose_columns(stated.table, {**stated.columns, **settings.variable})
    located = locate(stated, settings)
    table = located.table
    stamps = read_stamps(table, settings.date_order)
    names = {quantity: table.header[column] for quantity, column in columns.items()}
    raw = _filled({q: read_column(table, column) for q, column in columns.items()})
    light = None if settings.accumulated else raw.get("ghi")
    witness = Witness(light, float(located.lon[0])) if located.is_point else None
    timing = find_timing(stamps, stated, settings, witness)
    converter = Converter(located, timing.steps, stated, settings)
    values = _filled(converter.convert(names, raw))
    data = _grid(located, timing, values)
    return Reading(
        data=_differenced(data, timing.clock) if settings.accumulated else data,
        name=table.name,
        source=stated.source,
        credit=stated.credit,
        variables={quantity: converter.variables[quantity] for quantity in values},
        stamps=timing.words,
        assumptions=(*stated.assumptions, *timing.assumptions, *converter.assumptions),
        warnings=tuple(converter.warnings),
        places=located.places,
        climatology=timing.typical,
    )


def _filled(values: dict[str, Values]) -> dict[str, Values]:
    """Without the empty columns beside the main one. That may be empty in one file of several."""
    main = next(iter(values))
    return {name: one for name, one in values.items() if name == main or not np.isnan(one).all()}


def _grid(located: Located, timing: Timing, values: dict[str, Values]) -> xr.Dataset:
    rows = np.arange(len(located.lat))
    rows = rows if timing.leap_day is None else rows[~timing.leap_day]
    _, first, when = np.unique(timing.steps.start[rows], return_index=True, return_inverse=True)
    (lat, north), (lon, east) = (
        np.unique(axis[rows], return_inverse=True) for axis in (located.lat, located.lon)
    )
    shape = (len(first), len(lat), len(lon))
    if np.prod(shape) > MAX_GRID_VALUES:
        raise InputError(
            f"{located.table.name} needs a grid of {' × '.join(map(str, shape))} values, and the "
            f"limit is {MAX_GRID_VALUES:,}. Pick one place with --at, or split the table."
        )
    steps = select_steps(timing.steps, rows[first])
    _check_apart(located.table, steps, rows[first])
    cells = np.ravel_multi_index((when, north, east), shape)
    arrays = {
        quantity: _scatter(located.table, rows, cells, one[rows], shape)
        for quantity, one in values.items()
    }
    return xr.Dataset(
        {quantity: (("time", "lat", "lon"), array) for quantity, array in arrays.items()},
        {**steps.coords(), "lat": lat, "lon": lon},
    )


def _differenced(data: xr.Dataset, clock: Clock) -> xr.Dataset:
    """Each step's own light, from totals that begin again at the clock's midnight."""
    known, before = previous_totals(replace(Steps.of(data), solar_offset=clock.offset))
    differenced = data.copy()
    for quantity in set(data) - {"albedo"}:
        totals = data[quantity].values
        own = np.full_like(totals, np.nan)
        own[known] = totals[known] - np.where(before[:, None, None] < 0, 0, totals[before])
        if (own < -1).sum() > 0.05 * (own > 1).sum():
            raise InputError(
                "The values often fall during the day, so they are not totals since midnight. "
                "Leave out --accumulated, or check --clock and --time-label."
            )
        differenced[quantity] = data[quantity].copy(data=np.maximum(own, 0))
    return differenced


def _check_apart(table: Table, steps: Steps, rows: NDArray[np.intp]) -> None:
    """Refuse steps that cover much of the same time, which would then count twice."""
    shared = (steps.end[:-1] - steps.start[1:]) / (steps.end[:-1] - steps.start[:-1])
    if (shared > 0.5).sum() > len(shared) / 100:
        first = int((shared > 0.5).argmax())
        raise table.error(
            rows[first + 1], f"the row's time overlaps that of line {table.lines[rows[first]]}."
        )


def _scatter(
    table: Table,
    rows: NDArray[np.intp],
    cells: NDArray[np.intp],
    values: Values,
    shape: tuple[int, ...],
) -> NDArray[np.float32]:
    """Put each value in its cell. Rows that share a cell must agree."""
    known = ~np.isnan(values)
    rows, cells, values = rows[known], cells[known], values[known]
    array = np.full(np.prod(shape), np.nan, dtype=np.float32)
    array[cells] = values
    differs = ~np.isclose(array[cells], values, rtol=1e-4, atol=0.01)
    if differs.any():
        same = rows[cells == cells[differs.argmax()]]
        raise table.error(
            same[-1],
            f"the same time and place as on line {table.lines[same[0]]}, with another value. "
            "Remove one, or give --clock a zone if the stamps follow summer time.",
        )
    return array.reshape(shape)
