"""What people add to a table: rows of units, totals and footnotes, and merged cells."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.formats.table.reshaping import WHERE, month_columns
from tiltmap.sources.formats.table.time_columns import month_of, role_of, time_roles
from tiltmap.sources.glossary import (
    DIFFUSE,
    DIRECT,
    looks_like_unit,
    not_global,
    read_name,
    units_in,
)
from tiltmap.sources.weather_units import temperature_unit, wind_unit
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import distinct
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.positions import with_whole_positions
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, keys, says, words

_SUMMARIES = keys(
    "total totals sum mean average avg annual ann year yearly min max minimum maximum summe jahr "
    "moyenne année anual المجموع المعدل المتوسط السنوي السنة الشهري معدل مجموع"
)
_MOST_HEADER_ROWS = 3
_LIKE_A_DATE = re.compile(
    r"\d+[-/.]\w+[-/.]\d|\d{4}-\d\d$|\d{4}_\d\d_\d\d$|[A-Za-z]{3,9} \d\d?, \d{4}"
    r"|(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d(?:T?\d\d){0,3})?$"
)


def with_upper_header(table: Table) -> Table:
    """Above a row of months, the other columns may be named a row higher, in merged cells."""
    months = month_columns(table.header) or []
    below = [month_of(cell) for cell in table.cells[0, months].tolist()]
    if len(table) > 1 and below == list(range(1, 13)):
        table = table.where(slice(1, None))  # the months again, as numbers
    upper = table.notes[-1] if table.notes else []
    columns = [i for i, name in enumerate(upper) if name and i not in months]
    if (
        not any(map(is_number, upper))
        and any(
            (key(upper[i]) in WHERE or role_of(upper[i]) == "year")
            and key(table.header[i]) not in WHERE
            for i in columns
        )
        and (len(columns) > 1 or not table.header[columns[0]])
    ):
        header = [
            f"{upper[i]} {name}".strip() if i in columns else name
            for i, name in enumerate(table.header)
        ]
        over_months = [name if i in months else "" for i, name in enumerate(upper)]
        table = replace(table, header=header, notes=[*table.notes[:-1], over_months])
    return with_whole_positions(table)


def with_units_row(table: Table) -> Table:
    """Join rows of units, as loggers write them below the header, to the columns' names."""
    for _ in range(_MOST_HEADER_ROWS):
        row = table.cells[0].tolist()
        if len(table) == 1 or any(re.match(r"[+-]?\d", cell) or month_of(cell) for cell in row):
            break
        if len(list(filter(None, row))) == 1 and row[0] and len(row) > 1 and not _is_clock(row[0]):
            break  # a title between the header and its rows
        header = [_with_lower_cell(*pair) for pair in zip(table.header, row, strict=True)]
        table = replace(table.where(slice(1, None)), header=header)
    return table


def _with_lower_cell(name: str, cell: str) -> str:
    """A unit is kept even if it is not known, so that no other is guessed in its place."""
    if _is_unit(cell) or _is_clock(cell) or cell[:1] in ("(", "["):
        return f"{name} ({cell.strip('()[]')})"
    if not_global(cell) or says(cell, f"{DIFFUSE} {DIRECT} global horizontal normal"):
        return f"{name} {cell}".strip()
    return name


def _is_unit(cell: str) -> bool:
    of_weather = cell and (temperature_unit(cell) or wind_unit(cell))
    return bool(of_weather or units_in(cell) or looks_like_unit(cell))


def under_names(table: Table) -> Table:
    """If the header is a row of units, the table under the row of names above it."""
    above = table.notes[-1] if table.notes else []
    rest = [i for i, name in enumerate(table.header) if name and not role_of(name)]
    bare = [
        i for i in rest if _is_unit(table.header[i]) and not read_name(table.header[i]).quantity
    ]
    if not (above and bare) or 2 * len(bare) < len(rest) or any(map(is_number, above)):
        return table
    if not all(above[i] for i in rest) or sum(map(bool, above)) < min(2, len(rest)):
        return table
    header = [
        lower if role_of(lower) and not role_of(name) else _with_lower_cell(name, lower)
        for name, lower in zip(above, table.header, strict=True)
    ]
    return replace(table, header=header, notes=table.notes[:-1])


def with_noted_units(table: Table) -> Table:
    """A row above the header that is labelled `unit` gives each column's."""
    for label, *cells in table.notes:
        if key(label) in ("unit", "units") and sum(map(bool, cells)) > 1:
            named = zip(table.header[1:], cells, strict=True)
            header = [f"{name} ({cell})" if cell else name for name, cell in named]
            notes = [row for row in table.notes if row[0] != label]
            return replace(table, header=table.header[:1] + header, notes=notes)
    return table


def _is_clock(cell: str) -> bool:
    return bool({"utc", "gmt"} & set(words(cell)))


def with_named_times(table: Table) -> Table:
    """Call the first column `time`, if none is named as a time and it looks like one."""
    if time_roles(table):
        return table
    for column, cell in enumerate(table.cells[0].tolist()):
        if _LIKE_A_DATE.match(cell) or (month_of(cell) and not is_number(cell)):
            header = list(table.header)
            header[column] = "time"
            return replace(table, header=header)
    return table


def without_added_rows(table: Table) -> Table:
    """A provider's table, without the units above its rows and the totals or notes below them.

    It is asked of every table that may be a provider's, so only the two ends are looked at.
    """
    first = table.cells[0].tolist()
    units = {
        key(name): cell.strip("()[]")
        for name, cell in zip(table.header, first, strict=True)
        if units_in(cell) or looks_like_unit(cell)
    }
    is_added = units or not re.search(r"\w", "".join(first))  # A dash stands for no unit.
    if is_added and len(table) > 1 and not any(re.match(r"[+-]?\d", c) or _dated(c) for c in first):
        table = replace(table.where(slice(1, None)), units=units)
    end, totals = len(table), []
    while end > 1 and not re.match(r"[+.-]?\d", label := _first_text(table, end - 1)):
        if _is_summary(label):
            totals.append(end - 1)
        elif _dated(label) or (table.cells[end - 1] != "").sum() > 1:
            break
        end -= 1
    return replace(table.where(slice(end)), left_out=_left_out(table, totals[::-1]))


def _first_text(table: Table, row: int) -> str:
    return next(filter(None, table.cells[row].tolist()), "")


def _left_out(table: Table, rows: list[int]) -> tuple[str, ...]:
    if not rows:
        return ()
    first = {"line": table.lines[rows[0]], "text": quoted(_first_text(table, rows[0]))}
    if len(rows) == 1:
        return (
            Note("row_left_out", "Line {line} ({text}) is left out as a total or a note.", **first),
        )
    note = Note(
        "rows_left_out",
        "Line {line} ({text}) and {more} more like it are left out as a total or a note.",
        more=len(rows) - 1,
        **first,
    )
    return (note,)


def without_summaries(table: Table, columns: list[int]) -> tuple[Table, list[str]]:
    """The table without totals and footnotes, and the footnotes.

    `columns` are the times, or the twelve months.
    """
    if not columns:
        return table, []
    is_data = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells, codes = distinct(table.column(column))
        is_data |= np.array([bool(re.match(r"[+.-]?\d", c) or _dated(c)) for c in cells])[codes]
    extra = np.zeros(len(table), dtype=bool)
    across = month_columns(table.header) is not None
    last = len(table) - int(is_data[::-1].argmax())
    for row in range(len(table)) if across else np.flatnonzero(~is_data):
        texts = [cell for cell in table.cells[row].tolist() if cell and not is_number(cell)]
        is_note = not is_data[row] and not any(map(is_number, table.cells[row].tolist()))
        extra[row] = any(map(_is_summary, texts)) or (is_note and (row >= last or len(texts) == 1))
    if extra.all():
        if across and is_data.any():
            return table, []
        raise InputError(f"{table.name} has no rows of dated or monthly values below its header.")
    if not extra.any():
        return table, []
    rows = (row for row in table.cells[extra].tolist() if not any(map(is_number, row)))
    said = table.left_out + _left_out(table, np.flatnonzero(extra).tolist())
    return replace(table.where(~extra), left_out=said), [" ".join(filter(None, r)) for r in rows]


def _dated(cell: str) -> bool:
    """Whether a cell begins with a month's name or holds a date's numbers."""
    first = cell.replace("-", " ").split()[:1]
    named = month_of(cell) or (first and month_of(first[0]))
    return bool(named or re.match(r"\w+,? \d\d? \w+ \d{4}|\w+,? \w+ \d\d?,? \d{4}", cell))


def _is_summary(cell: str) -> bool:
    said = words(cell)
    return bool(said) and all(word in (*_SUMMARIES, "grand", "daily", "monthly") for word in said)


def filled_down(table: Table) -> Table:
    """Repeat a place, a year or a date that is written once for a block of rows."""
    filled = table.cells != ""
    name = table.find(*PLACE_NAMES)
    cells = table.cells
    for column, title in enumerate(table.header):
        is_place = column == name or key(title) in LATITUDE_NAMES + LONGITUDE_NAMES
        is_date = role_of(title) == "year" or (
            role_of(title) == "date" and {"time", "hour"} & time_roles(table).keys()
        )
        if (is_place or is_date) and not filled[:, column].all():
            # A row that names a new place does not take its position from the place before.
            begins = filled[:, column] | (
                filled[:, name] if is_place and name is not None else False
            )
            source = np.maximum.accumulate(np.where(begins, np.arange(len(table)), 0))
            cells = cells.copy() if cells is table.cells else cells
            cells[:, column] = table.cells[source, column]
    return replace(table, cells=cells)
