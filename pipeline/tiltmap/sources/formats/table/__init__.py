"""Text, JSON and spreadsheet files. Each column becomes a variable on time and place."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Degrees, Grid, Index, Site, spacing, wrap_longitude
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.cf import TABLE_DIMS
from tiltmap.sources.extent import (
    Points,
    chosen_places,
    is_grid,
    place_name,
    refuse_too_many_values,
)
from tiltmap.sources.files import File
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.time_columns import read_stamps
from tiltmap.sources.lazy import deferred
from tiltmap.sources.origin import Origin, dataset_of
from tiltmap.sources.provider import defined
from tiltmap.sources.stamps import TimeAxis, parse_clock
from tiltmap.tabular import Table, key
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, words

_ONLY_NINES = re.compile(r"-?9{2,}(\.9*)?0*")


def open_table(file: File, settings: ReadSettings) -> list[xr.Dataset]:
    stated = _describe(Document.open(file.path, settings))
    notes = stated.table.left_out + stated.assumptions, stated.warnings
    origin = Origin(
        file.name, file.token, settings, *notes, stated.provider, stated.columns, is_table=True
    )
    try:
        table, grid, time, cells = _layout(stated, settings)
        coords, origin = _coords(grid, time), replace(origin, places=grid.places)
        sizes = dict(zip(TABLE_DIMS, (len(time.stamps), *grid.shape), strict=True))
    except InputError as error:
        table, cells, coords, sizes = stated.table, np.zeros(0, np.intp), {}, {"table:row": 0}
        origin = replace(origin, fault=error)
    units, variables = {**stated.column_units, **stated.table.units}, {}
    for name, alone in zip(stated.variable_names, table.columns_alone(), strict=True):
        if name:
            column = _Column(partial(_array, alone, cells, tuple(sizes.values())))
            variables[name] = deferred(column, sizes)
            variables[name].attrs = {"units": units.get(key(alone.header[0]), "")}
    return [dataset_of(variables, {}, origin, coords)]


def _describe(document: Document) -> Description:
    if document.json is None:
        return next(filter(None, (read(document) for read in defined("read_table"))))
    for read in defined("read_json"):
        try:
            if found := read(document):
                return found
        except InputError:
            raise
        except (LookupError, TypeError, AttributeError, ValueError):
            continue  # a part of the reply is absent, or has another shape
    raise InputError(
        f"{document.name} is JSON, but not a whole reply of a provider that tiltmap knows, such "
        "as NASA POWER or PVGIS. Give other data as a CSV table."
    )


class _Column:
    """It is parsed when it is first read, so an unused one costs nothing."""

    def __init__(self, parse: Callable[[], NDArray[np.float32]]) -> None:
        self._parse = parse

    @cached_property
    def _parsed(self) -> NDArray[np.float32] | InputError:
        try:
            return self._parse()
        except InputError as error:
            return error.with_traceback(None)

    def __call__(self, *box: slice) -> NDArray[np.float32]:
        if isinstance(self._parsed, InputError):
            raise self._parsed
        return self._parsed[box]

    def __getstate__(self) -> dict[str, Any]:
        return {"_parsed": self._parsed}


def _layout(stated: Description, settings: ReadSettings) -> tuple[Table, Grid, TimeAxis, Index]:
    """The rows that --at leaves, their axes, and each row's place in the flattened array."""
    table, lat, lon, named = _positions(stated, settings.at)
    if named:
        points, row = np.unique(lat + 1j * lon, return_inverse=True)
        grid, column = Grid.of_points(points.real, points.imag, named), np.zeros_like(row)
    else:
        (lats, row), (lons, column) = (np.unique(axis, return_inverse=True) for axis in (lat, lon))
        height, width = spacing(lats), spacing(lons)
        grid = Grid(lats, lons, height or width, width or height)
    time = read_stamps(table, settings)
    keys = time.stamps.view(np.int64) * 2
    clock = settings.clock or time.clock or stated.provider.clock
    if isinstance(clock, str) and "/" in clock and parse_clock(clock, 0).zone:
        # The hour in which clocks go back comes twice.
        keys += pd.DataFrame({"t": keys, "y": row, "x": column}).duplicated().to_numpy()
    step, _ = pd.factorize(keys)
    time = time.keep(np.unique(step, return_index=True)[1])
    shape = len(time.stamps), *grid.shape
    refuse_too_many_values(shape)
    return table, grid, time, np.ravel_multi_index((step, row, column), shape)


def _coords(grid: Grid, time: TimeAxis) -> dict[str, xr.Variable]:
    said = ("label", "step", "clock", "climatology", "assumptions", "warnings")
    along, rows, columns = TABLE_DIMS
    coords = {
        along: xr.Variable(along, time.stamps, {name: getattr(time, name) for name in said}),
        rows: xr.Variable(rows, grid.lat, {"cell": grid.height}),
        columns: xr.Variable(TABLE_DIMS[-grid.lon.ndim :], grid.lon, {"cell": grid.width}),
    }
    return coords if time.ends is None else coords | {f"{along}_end": xr.Variable(along, time.ends)}


def _array(table: Table, cells: Index, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Each value of one column in its cell. Rows that share a cell must agree."""
    with np.errstate(over="ignore"):
        values = table.numbers(0).astype(np.float32)
    array = np.full(np.prod(shape), np.nan, np.float32)
    array[cells] = values
    if not np.array_equal(array[cells], values, equal_nan=True):
        _merge_repeats(table, array, cells, values)
    return array.reshape(shape)


def _merge_repeats(table: Table, array: NDArray[Any], cells: Index, values: NDArray[Any]) -> None:
    codes = [bool(_ONLY_NINES.fullmatch(cell)) for cell in table.column(0)]
    rows = np.flatnonzero(~np.isnan(values) & ~np.array(codes))
    array[cells[rows]] = values[rows]
    differs = ~np.isclose(array[cells[rows]], values[rows], rtol=1e-4, atol=0.01)
    if differs.any():
        same = rows[cells[rows] == cells[rows][differs.argmax()]]
        raise table.error(
            same[-1],
            f"the same time and place as on line {table.lines[same[0]]}, with another value. "
            "Remove one, or give --clock a zone if the stamps follow summer time.",
        )


def _positions(
    stated: Description, at: tuple[float, float] | None
) -> tuple[Table, Degrees, Degrees, tuple[Site, ...]]:
    """The rows to read, where each is, and the places if they are not a grid."""
    table = stated.table
    lat_column, lon_column = table.find(*LATITUDE_NAMES), table.find(*LONGITUDE_NAMES)
    name_column = table.find(*PLACE_NAMES)
    if lat_column is None or lon_column is None:
        north, east = _one_position(table, name_column, stated.position or at)
        east = wrap_longitude(east) if east > 180 else east
        return table, np.full(len(table), north), np.full(len(table), east), ()
    lat = table.coordinates(lat_column, "latitude") + stated.cell_corner
    lon = table.coordinates(lon_column, "longitude") + stated.cell_corner
    points, codes = np.unique(lat + 1j * lon, return_inverse=True)
    if name_column is None and is_grid(points):
        return table, lat, lon, ()
    lon = np.where(lon > 180, wrap_longitude(lon), lon)
    if not (rows := np.isin(codes, chosen_places(points, at))).all():
        table, lat, lon = table.where(rows), lat[rows], lon[rows]
    names = [""] * len(table) if name_column is None else table.names(name_column)
    return table, lat, lon, _named_places(table, names, lat + 1j * lon)


def _one_position(
    table: Table, name_column: int | None, position: tuple[float, float] | None
) -> tuple[float, float]:
    names = sorted(set(table.column(name_column)) - {""}) if name_column is not None else []
    if len(names) > 1:
        raise InputError(
            f"{table.name} has several places, such as {quoted(names[0])} and {quoted(names[1])}, "
            "but not their positions. Add columns lat and lon."
        )
    if position is None:
        raise InputError(
            f"{table.name} does not say where it is. Give the place with --at LAT LON, or add "
            "columns lat and lon."
        )
    return float(position[0]), float(position[1])


def _named_places(table: Table, names: list[str], points: Points) -> tuple[Site, ...]:
    seen: dict[complex, str] = {}
    rows = pd.DataFrame({"name": names, "lat": points.real, "lon": points.imag}).drop_duplicates()
    for row, name, point in zip(rows.index, rows["name"], points[rows.index].tolist(), strict=True):
        known = seen[point] = seen.get(point) or name
        if name and name != known and words(name) != words(known):
            raise table.error(row, f"{quoted(name)} has the same position as {quoted(known)}.")
    return tuple(Site(place_name(name, at), at.real, at.imag) for at, name in seen.items())
