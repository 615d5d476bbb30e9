"""From months, years, days or places across, to a table with a row for each time and place."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.sources.formats.table.notes import notes_text
from tiltmap.sources.formats.table.time_columns import month_of, role_of, time_roles
from tiltmap.sources.glossary import not_global, read_name, units_in
from tiltmap.sources.stamps import month_steps
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import TEXT, distinct
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.words import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    PLACE_NAMES,
    month_number,
    plain_digits,
)

VALUE = "value"
"""The name of the values of a table that gives them none."""
WHERE = (*LATITUDE_NAMES, *LONGITUDE_NAMES, *PLACE_NAMES)
"""The names of the columns that say where a row is."""
_MONTHS = list(range(1, 13))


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
    return _melt(table, dict(zip(months, _MONTHS, strict=True)), "month", keep, names)


def months_across(table: Table, months: list[int]) -> Table:
    """A row's text names its place or its quantity. Places without positions become columns."""
    others = [column for column in range(len(table.header)) if column not in months]
    keep = [i for i in others if key(table.header[i]) in LATITUDE_NAMES + LONGITUDE_NAMES]
    # After the months, `Year` is their mean or total.
    roles = {
        i: role_of(table.header[i])
        for i in others
        if i < min(months) or role_of(table.header[i]) == "day"
    }
    header = list(table.header)
    for column in roles:
        if roles[column] in (None, "date") and _counts_days(table.column(column)):
            header[column], roles[column] = "day", "day"
        elif roles[column] is None and all(map(year_in, table.column(column))):
            header[column], roles[column] = "year", "year"
    keep += [column for column, role in roles.items() if role in ("year", "day", "hour")]
    texts = [
        i for i in others if i not in keep and any(c and not is_number(c) for c in table.column(i))
    ]
    labels = [column for column in texts if _names_radiation(table.column(column))]
    place = table.find(*PLACE_NAMES)
    if table.find(*LATITUDE_NAMES) is not None:
        place = next((i for i in texts if i not in labels), None) if place is None else place
    elif not labels and (place is None or len(set(table.column(place))) > 1):
        labels, place = texts[:1] if place is None else [place], None
    if place is not None:
        header[place] = "place"
        keep, labels = [*keep, place], [column for column in labels if column != place]
    names = [" ".join(filter(None, row)) or VALUE for row in table.cells[:, labels].tolist()]
    long = melt_months(replace(table, header=header), months, keep, names)
    return _real_days(long) if "day" in roles.values() else long


def years_or_days_across(table: Table) -> Table | None:
    """A table with its months down, and a column for each year or for each day of the month."""
    roles = time_roles(table)
    if "day" in roles or not {"month", "time"} & set(roles):
        return None
    years = {i: year for i, name in enumerate(table.header) if (year := year_in(name))}
    days = {
        i: int(plain_digits(n)) for i, n in enumerate(table.header) if re.fullmatch(r"\d\d?", n)
    }
    keep = [i for i, name in enumerate(table.header) if key(name) in WHERE or i in roles.values()]
    if years and "year" not in roles and not any(read_name(n).quantity for n in table.header):
        return _melt(table, years, "year", keep)
    if list(days.values()) == list(range(1, 32)):
        header = ["month" if i == roles.get("time") else n for i, n in enumerate(table.header)]
        return _real_days(_melt(replace(table, header=header), days, "day", keep))
    return None


def _melt(
    table: Table, across: dict[int, int], role: str, keep: list[int], names: list[str] | None = None
) -> Table:
    """`across` gives the month, year or day that each column of values is for."""
    columns, codes = distinct(names or [VALUE] * len(table))
    header = [*(table.header[column] for column in keep), role, *columns]
    check_shape(table.name, len(across) * len(table), len(header))
    cells = np.zeros((len(table), len(across), len(header)), dtype=TEXT)
    cells[:, :, : len(keep)] = table.cells[:, None, keep]
    cells[:, :, len(keep)] = [str(number) for number in across.values()]
    for code in range(len(columns)):
        cells[codes == code, :, len(keep) + 1 + code] = table.cells[codes == code][:, list(across)]
    long = cells.reshape(-1, len(header))
    return replace(table, header=header, cells=long, lines=np.repeat(table.lines, len(across)))


def year_in(cell: str) -> int | None:
    found = re.fullmatch(r"((?:19|20)\d\d)(?:\.0)?", plain_digits(cell))
    return int(found[1]) if found else None


def _counts_days(cells: list[str]) -> bool:
    return [plain_digits(cell) for cell in cells] == [str(day) for day in range(1, 32)]


def _real_days(table: Table) -> Table:
    """Without such cells as 31 April, and with the year that a title gives."""
    roles = time_roles(table)
    titled = set(re.findall(r"(?<![\d.])(?:19|20)\d\d(?![\d.])", plain_digits(notes_text(table))))
    if "year" not in roles and len(titled) == 1:
        table = table.with_column("year", [titled.pop()] * len(table))
        roles = time_roles(table)
    months = np.array([month_of(cell) or 1 for cell in table.column(roles["month"])])
    years = np.nan_to_num(table.numbers(roles["year"])) if "year" in roles else 2001
    first = ((years - 1970) * 12 + months - 1).astype(int).astype("datetime64[M]")
    lengths = month_steps(first).length / 24
    return table.where(~(table.numbers(roles["day"]) > lengths))


def _names_radiation(cells: list[str]) -> bool:
    """Whether a column says what its rows hold, and not where they are."""
    return any(
        read_name(cell).quantity or not_global(cell) or units_in(cell) for cell in set(cells)
    )


def places_across(table: Table) -> Table | None:
    """A table with a column for each place, and rows for their latitudes and longitudes."""
    first = next(index for index in range(len(table.header)) if any(table.column(index)[:3]))
    labels = [key(cell) for cell in table.column(first)[:40]]
    latitude, longitude = (
        next((row for row, label in enumerate(labels) if label in names), None)
        for names in (LATITUDE_NAMES, LONGITUDE_NAMES)
    )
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
    )
