"""What people add to a table by hand: a row of units, totals, footnotes and merged cells."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.errors import InputError
from tiltmap.sources.tables.months import month_columns, month_of
from tiltmap.sources.tables.quantities import units_in
from tiltmap.sources.tables.time_columns import role_of, time_roles
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import distinct
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, keys, words

_SUMMARIES = keys(
    "total totals sum mean average avg annual ann year yearly min max minimum maximum summe jahr "
    "moyenne année anual المجموع المعدل المتوسط السنوي السنة"
)
_MOST_HEADER_ROWS = 3


def with_units_row(table: Table) -> Table:
    """Join rows of units, as loggers write them below the header, to the columns' names."""
    for _ in range(_MOST_HEADER_ROWS):
        row = table.cells[0].tolist()
        if len(table) == 1 or any(re.match(r"[+-]?\d", cell) or month_of(cell) for cell in row):
            break
        header = [
            f"{name} ({cell.strip('()[]')})" if units_in(cell) or _is_clock(cell) else name
            for name, cell in zip(table.header, row, strict=True)
        ]
        table = replace(table.where(slice(1, None)), header=header)
    return table


def _is_clock(cell: str) -> bool:
    return cell == "%" or bool({"utc", "gmt"} & set(words(cell)))


def with_named_times(table: Table) -> Table:
    """Call the first column `time`, if none is named as a time and it looks like one."""
    if time_roles(table):
        return table
    for column, cell in enumerate(table.cells[0].tolist()):
        if re.match(r"\d+[-/.]\w+[-/.]\d|\d{4}-\d\d$", cell) or (
            month_of(cell) and not is_number(cell)
        ):
            header = list(table.header)
            header[column] = "time"
            return replace(table, header=header, notes=[*table.notes, table.header])
    return table


def without_summaries(table: Table, columns: list[int]) -> tuple[Table, tuple[str, ...]]:
    """Drop totals and footnotes, and say so. `columns` are the times, or the twelve months."""
    if not columns:
        return table, ()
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
            return table, ()
        raise InputError(f"{table.name} has no rows of dated or monthly values below its header.")
    if not extra.any():
        return table, ()
    first = int(extra.argmax())
    text = next(filter(None, table.cells[first].tolist()))
    more = f" and {extra.sum() - 1} more like it are" if extra.sum() > 1 else " is"
    said = f"Line {table.lines[first]} ({quoted(text)}){more} left out as a total or a note."
    return table.where(~extra), (said,)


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
