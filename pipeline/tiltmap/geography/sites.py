"""The user's sites: a table of name, latitude and longitude."""

import warnings
from pathlib import Path

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.geography.shapes import Site
from tiltmap.tabular import Sheet, Table, find_table, key, read_sheets
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, keys

MAX_SITES = 50_000

# A GIS exports points as X and Y.
_LATITUDE, _LONGITUDE = (*LATITUDE_NAMES, "y"), (*LONGITUDE_NAMES, "x")
_KNOWN = {*_LATITUDE, *_LONGITUDE, *PLACE_NAMES}
_SUMMARIES = keys("total grand_total sum average mean المجموع الإجمالي المتوسط")


def read_sites(path: Path | str, encoding: str | None = None) -> tuple[Site, ...]:
    """Read sites, in the file's order, from a text table or an .xlsx. Raises InputError."""
    path = Path(path)
    sheet = _sheet_of_sites(read_sheets(path, encoding=encoding), path)
    table = find_table([sheet], lambda name: key(name) in _KNOWN)
    lat, lon = table.find(*_LATITUDE), table.find(*_LONGITUDE)
    if lat is None or lon is None:
        raise InputError(
            f"{table.name} has no {'latitude' if lat is None else 'longitude'} column. --sites"
            f" needs a header row with name, latitude and longitude. {table.describe_header()}"
        )
    if len(table) > MAX_SITES:
        raise InputError(f"{table.name} has more than {MAX_SITES:,} sites. Split it.")
    table.check_widths()
    table = _without_total(table)
    lats, lons = table.coordinates(lat, "latitude"), table.coordinates(lon, "longitude")
    lons[lons > 180] -= 360
    return tuple(map(Site, _names(table, {lat, lon}), lats.tolist(), lons.round(10).tolist()))


def _sheet_of_sites(sheets: list[Sheet], path: Path) -> Sheet:
    found = [
        sheet
        for sheet in sheets
        if any(key(cell) in _LATITUDE for row in sheet.top() for cell in row)
    ]
    if len(found) > 1:
        raise InputError(
            f"{path.name} has {len(found)} sheets with coordinates. Give --sites a file with one."
        )
    return (found or sheets)[0]


def _without_total(table: Table) -> Table:
    if len(table) == 1 or key(table.cells[-1, 0]) not in _SUMMARIES:
        return table
    message = f"{table.name}: the last row, '{table.cells[-1, 0]}', is not taken for a site."
    warnings.warn(message, TiltmapWarning, stacklevel=3)
    return table.where(slice(-1))


def _names(table: Table, coordinates: set[int]) -> list[str]:
    """From the column of names, else the first of words, else the first other; else numbered."""
    column = table.find(*PLACE_NAMES)
    if column is None:
        others = [i for i, title in enumerate(table.header) if title and i not in coordinates]
        worded = [i for i in others if not all(map(is_number, filter(None, table.column(i))))]
        column = next(iter(worded + others), None)
    names = [""] * len(table) if column is None else table.names(column)
    return [name or f"Site {number}" for number, name in enumerate(names, 1)]
