"""Tables with a column for each month, or for each place, turned into a row for each value."""

from dataclasses import replace

import numpy as np

from tiltmap.sources.tables.quantities import read_name, units_in, unusable
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import TEXT, distinct
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, month_number, plain_digits

VALUE = "value"
"""The name of the values of a table that gives them none."""
_MONTHS = list(range(1, 13))


def month_of(cell: str) -> int | None:
    """The month that a cell gives by name or number."""
    if is_number(cell):
        digits = plain_digits(cell).replace(",", ".").partition(".")
        whole = digits[0].isdigit() and not digits[2].strip("0") and len(digits[0]) <= 2
        return int(digits[0]) if whole and int(digits[0]) in _MONTHS else None
    return month_number(cell)


def month_columns(header: list[str]) -> list[int] | None:
    """The columns of January to December, if a header has all twelve."""
    spellings = [[month_number(name) for name in header]]
    if sum(map(is_number, header)) == 12:  # more numbers are hours or days
        spellings.append([month_of(name) for name in header])
    for months in spellings:
        if sorted(filter(None, months)) == _MONTHS:
            return [months.index(month) for month in _MONTHS]
    return None


def melt_months(
    table: Table, months: list[int], keep: list[int], names: list[str] | None = None
) -> Table:
    """Twelve rows for each row, with the columns in `keep` and a column `month`.

    `names` says what each row holds. Each distinct name becomes a column.
    """
    columns, codes = distinct(names or [VALUE] * len(table))
    header = [*(table.header[column] for column in keep), "month", *columns]
    check_shape(table.name, 12 * len(table), len(header))
    cells = np.zeros((len(table), 12, len(header)), dtype=TEXT)
    cells[:, :, : len(keep)] = table.cells[:, None, keep]
    cells[:, :, len(keep)] = [str(month) for month in _MONTHS]
    for code in range(len(columns)):
        cells[codes == code, :, len(keep) + 1 + code] = table.cells[codes == code][:, months]
    long = cells.reshape(-1, len(header))
    return replace(table, header=header, cells=long, lines=np.repeat(table.lines, 12))


def names_radiation(cells: list[str]) -> bool:
    """Whether a column says what its rows hold, and not where they are."""
    return any(read_name(cell).quantity or unusable(cell) or units_in(cell) for cell in set(cells))


def melt_places(table: Table) -> Table | None:
    """A table with a column for each place, and rows for their latitudes and longitudes."""
    first = next(index for index in range(len(table.header)) if any(table.column(index)[:3]))
    labels = [key(cell) for cell in table.column(first)[:40]]
    rows = [
        next((row for row, label in enumerate(labels) if label in names), None)
        for names in (LATITUDE_NAMES, LONGITUDE_NAMES)
    ]
    latitude, longitude = rows
    if latitude is None or longitude is None:
        return None
    places = [i for i, cell in enumerate(table.cells[latitude].tolist()) if cell and i != first]
    body = table.where(~np.isin(np.arange(len(table)), [latitude, longitude]))
    cells = np.zeros((len(body), len(places), 5), dtype=TEXT)
    cells[:, :, 0] = body.cells[:, [first]]
    cells[:, :, 1] = [table.header[place] for place in places]
    cells[:, :, 2] = table.cells[latitude, places]
    cells[:, :, 3] = table.cells[longitude, places]
    cells[:, :, 4] = body.cells[:, places]
    coordinates = [str(table.cells[row, first]) for row in (latitude, longitude)]
    return replace(
        table,
        header=["time", "place", *coordinates, VALUE],
        cells=cells.reshape(-1, 5),
        lines=np.repeat(body.lines, len(places)),
        notes=[*table.notes, table.header],
    )
