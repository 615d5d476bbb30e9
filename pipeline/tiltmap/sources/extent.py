"""The part of a grid, or of a list of places, that `bbox`, `country` and `at` ask for."""

import json
from collections.abc import Iterable

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.geography.countries import bbox_of, find_country, touching_cells
from tiltmap.grid import (
    SLACK,
    Box,
    Degrees,
    Grid,
    Index,
    Site,
    longitude_near,
    turns_east_of,
    wrap_longitude,
)
from tiltmap.notes import Note
from tiltmap.radiation import Steps
from tiltmap.settings.reading import ReadSettings

MAX_CELLS = 100_000_000
"""The whole globe at 0.05° has 26 million."""
_REACH_OF_A_POINT = 0.5
_WIDEST_MEANT = 300
"""Degrees. A box across the antimeridian that is wider is more likely a slip."""

MAX_PLACES = 2000
"""Their result is a grid with a row and a column for each."""
MAX_GRID_VALUES = 100_000_000
"""Of a table's times by its cells or places."""
NEAR_DEGREES = 0.25
"""How far --at may be from the place that it picks."""

Points = NDArray[np.complex128]
"""Latitudes, with the longitudes as their imaginary parts."""


Crop = tuple[Grid, Index, Index]
"""A part of a grid, and where its rows and columns are in the whole."""


class OutsideError(InputError):
    """What was asked for misses the data."""

    covers: str = ""
    """The extent of the data, in words."""


def asked_box(settings: ReadSettings, height: float, width: float) -> Box | None:
    """The box in which cells of this size have their centres, if the settings give one."""
    if settings.bbox:
        box = Box.of(settings.bbox)
        return box.widened(height, width) if settings.extent_of else box
    if settings.country:
        return Box.of(bbox_of(find_country(settings.country))).widened(height, width)
    return None


def crop(grid: Grid, settings: ReadSettings) -> Crop:
    """The cells with their centres in the box, or the one that holds the place."""
    part = _asked_cells(grid, settings)
    if part is None:
        error = OutsideError(
            f"{describe_request(settings)} is outside the data: {grid.describe()}."
            + ("" if settings.extent_of else _swapped_hint(grid, settings))
        )
        error.covers = grid.describe()
        raise error
    refuse_too_many_cells(len(part[1]), len(part[2]))
    return part


def _asked_cells(grid: Grid, settings: ReadSettings) -> Crop | None:
    if settings.at:
        return _cell_at(grid, *settings.at)
    if box := asked_box(settings, grid.height or 0.0, grid.width or 0.0):
        return _cells_in(grid, box)
    return grid, np.arange(grid.shape[0]), np.arange(grid.shape[1])


def _swapped_hint(grid: Grid, settings: ReadSettings) -> str:
    if settings.bbox and settings.bbox[0] > settings.bbox[2]:
        east, south, west, north = settings.bbox
        if _cells_in(grid, Box.of((west, south, east, north))):
            return f" West comes first: did you mean {west:g} {south:g} {east:g} {north:g}?"
    if settings.at and _cell_at(grid, settings.at[1], settings.at[0]):
        return " The latitude comes first: did you mean --at {1:g} {0:g}?".format(*settings.at)
    if settings.bbox:
        west, east = settings.bbox[1::2]
        south, north = sorted(settings.bbox[::2])
        if _cells_in(grid, Box.of((west, south, east, north))):
            return f" Longitudes come first: did you mean {west:g} {south:g} {east:g} {north:g}?"
    return ""


def describe_request(settings: ReadSettings) -> Note:
    if settings.at:
        lat, lon = settings.at
        return Note(
            "asked_place", "The place at latitude {lat:g}, longitude {lon:g}", lat=lat, lon=lon
        )
    if settings.extent_of:
        return Note("asked_extent", "The extent of {what}", what=settings.extent_of)
    if settings.bbox:
        return Note("asked_box", "The box (--bbox W S E N) {edges}", edges=_edges(*settings.bbox))
    return Note("asked_country", "The country '{name}'", name=settings.country)


def _edges(*degrees: float) -> str:
    return " ".join(f"{edge:g}" for edge in degrees)


def shortfall(grid: Grid, settings: ReadSettings) -> list[str]:
    """A warning, if a box looks swapped, or the grid stops more than a cell short of it."""
    box = None if settings.extent_of else asked_box(settings, 0, 0)
    if box and settings.bbox and settings.bbox[0] > settings.bbox[2]:
        east, south, west, north = settings.bbox
        if box.east - box.west > _WIDEST_MEANT:
            return [
                Note(
                    "box_swapped",
                    "{request} runs eastward round {width:g}° of the Earth. If west and east are "
                    "swapped, give --bbox {edges}.",
                    request=describe_request(settings),
                    width=box.east - box.west,
                    edges=_edges(west, south, east, north),
                )
            ]
    if box is None or settings.at or grid.height is None or grid.width is None:
        return []
    short_north_south = box.north - box.south - np.ptp(grid.lat) > 2 * grid.height + SLACK
    short_east_west = box.east - box.west - np.ptp(grid.lon) > 2 * grid.width + SLACK
    if not (short_north_south or short_east_west):
        return []
    return [
        Note(
            "past_the_data",
            "{request} reaches past the data, so the map has {extent}.",
            request=describe_request(settings),
            extent=grid.describe(),
        )
    ]


def refuse_too_many_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The map would have {rows:,} × {columns:,} cells, and the limit is {MAX_CELLS:,}. "
            "Take a part with --bbox or --country."
        )


def steps_in_years(steps: Steps, settings: ReadSettings, *, typical: bool) -> NDArray[np.bool_]:
    """Whether each step is in --years. All are, if it is not given."""
    if not settings.years:
        return np.ones(len(steps.start), bool)
    if typical:
        raise InputError("--years does not apply to long-term means or a typical year.")
    (first, last), years = (
        settings.years,
        steps.year_month.astype("datetime64[Y]").astype(int) + 1970,
    )
    if not (inside := (years >= first) & (years <= last)).any():
        raise no_such_years(settings)
    return inside


def no_such_years(settings: ReadSettings) -> InputError:
    return InputError(
        "The input has no radiation in --years {} {}. `tiltmap inspect` without that option shows "
        "its period.".format(*settings.years or ())
    )


def mask_to_country(radiation: xr.Dataset, settings: ReadSettings) -> xr.Dataset:
    """NaN in the cells that do not touch the country, if one is asked for."""
    if not settings.country:
        return radiation
    area = find_country(settings.country)
    if (grid := Grid.of(radiation)).is_list:
        inside = shapely.intersects_xy(area.geometry, wrap_longitude(grid.lon), grid.lat[:, None])
    else:
        inside = touching_cells(area.geometry, *grid[:4])
    if not inside.any():
        raise InputError(f"No part of the data that was asked for is in {area.name}.")
    return masked_outside(radiation, inside).assign_attrs(country=area.name)


def masked_outside(radiation: xr.Dataset, inside: NDArray[np.bool_]) -> xr.Dataset:
    mask = xr.Variable(("lat", "lon"), inside)
    masked = {
        name: values.variable.where(mask)
        for name, values in radiation.data_vars.items()
        if name not in ("albedo", "temp_air", "wind_speed")
    }
    return radiation.assign(masked)


def _cell_at(grid: Grid, lat: float, lon: float) -> Crop | None:
    within = reach(grid.height), reach(grid.width)
    rows, columns, near = grid.nearest(np.array([lat]), np.array([lon]), within)
    north, east = grid.centres(rows, columns)
    return (grid._replace(lat=north, lon=wrap_longitude(east)), rows, columns) if near else None


def reach(size: float | None) -> float:
    """How far from its centre a place can be and still be in a cell of this size."""
    # A little over half a cell, as Gaussian latitudes are not evenly spaced.
    return _REACH_OF_A_POINT if size is None else 0.51 * size + SLACK


def nearest_cells(
    points: Degrees, centres: Degrees, size: float | None, *, turn: bool = False
) -> tuple[Index, NDArray[np.bool_]]:
    """The nearest of ascending centres, and whether each point is in it. Longitudes `turn`."""
    if turn:
        points = longitude_near(points, (centres[0] + centres[-1]) / 2)
    cells = np.searchsorted((centres[1:] + centres[:-1]) / 2, points)
    return cells, np.abs(centres[cells] - points) <= reach(size)


def _cells_in(grid: Grid, box: Box) -> Crop | None:
    rows = np.flatnonzero((grid.lat >= box.south - SLACK) & (grid.lat <= box.north + SLACK))
    lon = grid.lon if box.goes_round else wrap_longitude(grid.lon, box.west - SLACK)
    if grid.is_list:
        rows = rows[box.goes_round | (lon[rows, 0] <= box.east + SLACK)]
        if not len(rows):
            return None
        lon = lon[rows, 0] + min(turns_east_of(lon[rows].min(), -180), 0)
        return Grid.of_points(grid.lat[rows], lon, grid.places), rows, np.zeros(1, np.intp)
    order = np.argsort(lon)
    columns = order if box.goes_round else order[lon[order] <= box.east + SLACK]
    if len(rows) and len(columns):
        lon = lon[columns] + min(turns_east_of(lon[columns[0]], -180), 0)
        return grid._replace(lat=grid.lat[rows], lon=lon), rows, columns
    if grid.height is None:
        return None
    # A box narrower than a cell takes the row or column that holds its middle.
    middle = _cell_at(
        grid,
        grid.lat[rows[0]] if len(rows) else (box.south + box.north) / 2,
        lon[columns[0]] if len(columns) else (box.west + box.east) / 2,
    )
    if middle is None:
        return None
    cell, row, column = middle
    rows = rows if len(rows) else row
    part = grid._replace(lat=grid.lat[rows], lon=lon[columns] if len(columns) else cell.lon)
    return part, rows, columns if len(columns) else column


def is_grid(points: Points) -> bool:
    """Whether distinct points are one, or fill much of a regular grid."""
    axes = [np.unique(points.real), np.unique(points.imag)]
    gaps = [np.diff(axis) for axis in axes if len(axis) > 1]
    regular = all(np.ptp(gap) < 0.05 * gap.min() for gap in gaps)
    filled = len(points) >= max(4, 0.3 * len(axes[0]) * len(axes[1]))
    return len(points) == 1 or (regular and filled)


def chosen_places(points: Points, at: tuple[float, float] | None) -> NDArray[np.intp]:
    """The positions in the list of the places to read: all, or the one that `at` picks."""
    if at and len(points) > 1:
        return np.array([_nearest_place(points, at)])
    if len(points) > MAX_PLACES:
        raise InputError(
            f"It has {len(points):,} places, and the limit is {MAX_PLACES:,}. "
            "Pick one with --at, or split the file."
        )
    return np.arange(len(points))


def place_name(name: str, point: complex) -> str:
    return name or f"{point.real:g}, {point.imag:g}"


def refuse_too_many_values(shape: tuple[int, int, int]) -> None:
    if np.prod(shape) > MAX_GRID_VALUES:
        raise InputError(
            f"It needs a grid of {' × '.join(map(str, shape))} values, and the limit is "
            f"{MAX_GRID_VALUES:,}. Pick one place with --at, or split the file."
        )


def _nearest_place(points: Points, at: tuple[float, float]) -> int:
    east = wrap_longitude(points.imag - at[1]) * np.cos(np.radians(at[0]))
    distances = np.hypot(points.real - at[0], east)
    nearest = int(distances.argmin())
    if distances[nearest] > NEAR_DEGREES:
        raise InputError(
            f"None of its places is within {NEAR_DEGREES}° of --at {at[0]:g} {at[1]:g}. "
            f"The nearest is at {points[nearest].real:g} {points[nearest].imag:g}."
        )
    return nearest


def places_in(grid: Grid, places: Iterable[Site]) -> dict[str, str]:
    """The attribute `places`, if the grid has any: each one's cell, under the name of its first."""
    if not (places := list(dict.fromkeys(places))):
        return {}
    lat, lon = np.array([place[1:3] for place in places]).T
    *cells, found = grid.nearest(lat, lon, (2 * SLACK, 2 * SLACK))
    named: dict[tuple[float, float], str] = {}
    for at, centre in enumerate(np.column_stack(grid.centres(*cells)).tolist()):
        if found[at]:
            named.setdefault(tuple(centre), places[at].name)
    said = [{"name": name, "lat": lat, "lon": lon} for (lat, lon), name in named.items()]
    return {"places": json.dumps(said, ensure_ascii=False)} if said else {}
