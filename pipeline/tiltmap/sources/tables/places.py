"""Where a table's rows are: one point, a grid, or named places."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.tables.description import Description
from tiltmap.tabular import Table
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, words

MAX_PLACES = 300
NEAR_DEGREES = 0.25
"""How far --at may be from the place that it picks."""

Place = tuple[str, float, float]


@dataclass(frozen=True)
class Located:
    table: Table
    """The rows to read, which --at may have cut down to one place's."""
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    places: tuple[Place, ...] = ()

    @property
    def is_point(self) -> bool:
        return not (np.ptp(self.lat) or np.ptp(self.lon))


def locate(stated: Description, settings: ReadSettings) -> Located:
    table = stated.table
    lat_column, lon_column = table.find(*LATITUDE_NAMES), table.find(*LONGITUDE_NAMES)
    name_column = table.find(*PLACE_NAMES)
    if lat_column is None or lon_column is None:
        return _one_position(table, name_column, stated.position or settings.at)
    lat = table.coordinates(lat_column, "latitude") + stated.cell_corner
    lon = table.coordinates(lon_column, "longitude") + stated.cell_corner
    points, first_rows, codes = np.unique(lat + 1j * lon, return_index=True, return_inverse=True)
    if name_column is None and _is_grid(points):
        return Located(table, lat, lon)
    if settings.at and len(points) > 1:
        rows = codes == _nearest(points, settings.at)
        table, lat, lon = table.where(rows), lat[rows], lon[rows]
        first_rows = np.array([0])
    if len(first_rows) > MAX_PLACES:
        raise InputError(
            f"{table.name} has {len(first_rows):,} places, and the limit is {MAX_PLACES}. "
            "Pick one with --at, or split the table."
        )
    lon = np.where(lon > 180, lon - 360, lon)
    names = [""] * len(table) if name_column is None else table.names(name_column)
    places = tuple(
        (names[row] or f"{lat[row]:g}, {lon[row]:g}", float(lat[row]), float(lon[row]))
        for row in np.sort(first_rows)
    )
    _check_one_name_each(table, names, lat + 1j * lon)
    return Located(table, lat, lon, places)


def _one_position(
    table: Table, name_column: int | None, position: tuple[float, float] | None
) -> Located:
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
    lat, lon = position
    return Located(table, np.full(len(table), lat), np.full(len(table), lon - 360 * (lon > 180)))


def _is_grid(points: NDArray[np.complex128]) -> bool:
    """Whether points are one, or fill much of a regular grid."""
    axes = [np.unique(points.real), np.unique(points.imag)]
    gaps = [np.diff(axis) for axis in axes if len(axis) > 1]
    regular = all(np.ptp(gap) < 0.05 * gap.min() for gap in gaps)
    filled = len(points) >= max(4, 0.3 * len(axes[0]) * len(axes[1]))
    return len(points) == 1 or (regular and filled)


def _nearest(points: NDArray[np.complex128], at: tuple[float, float]) -> int:
    east = ((points.imag - at[1] + 180) % 360 - 180) * np.cos(np.radians(at[0]))
    distances = np.hypot(points.real - at[0], east)
    nearest = int(distances.argmin())
    if distances[nearest] > NEAR_DEGREES:
        raise InputError(
            f"None of the table's places is within {NEAR_DEGREES}° of --at {at[0]:g} {at[1]:g}. "
            f"The nearest is at {points[nearest].real:g} {points[nearest].imag:g}."
        )
    return nearest


def _check_one_name_each(table: Table, names: list[str], points: NDArray[np.complex128]) -> None:
    seen: dict[complex, str] = {}
    for row, (name, point) in enumerate(zip(names, points.tolist(), strict=True)):
        if name and seen.setdefault(point, name) != name and words(seen[point]) != words(name):
            raise table.error(
                row, f"{quoted(name)} has the same position as {quoted(seen[point])}."
            )
