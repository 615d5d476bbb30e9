"""A header and the rows below it, with columns read as names, numbers, times or coordinates."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tiltmap.errors import InputError
from tiltmap.tabular.cells import TEXT, CellError, Cells, distinct
from tiltmap.tabular.dates import ParsedTimes, parse_times
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import Axis, decimal_marks, is_number, parse_coordinate, parse_numbers
from tiltmap.tabular.positions import with_whole_positions
from tiltmap.tabular.sheets import Sheet
from tiltmap.tabular.text import encoding_advice, quoted
from tiltmap.tabular.words import key

_SAMPLE_ROWS = 500


@dataclass(frozen=True)
class Table:
    """Columns are addressed by their index, which `find` gives. Faults raise InputError."""

    name: str
    header: list[str]
    cells: Cells
    lines: NDArray[np.intp]
    notes: list[list[str]]
    """The rows above the header."""
    separator: str = ""
    decimal: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """From a row of units that has been taken out, by the key of each column's name."""
    left_out: tuple[str, ...] = ()
    """A sentence on any rows of totals or notes that have been taken out."""
    sample: Cells | None = None
    """Of one column alone: the first rows of the whole table, which may show its decimal mark."""

    @classmethod
    def below(cls, sheet: Sheet, row: int, decimal: str | None = None) -> Self:
        """The table whose header is a given row of a sheet. Repeats of the header are dropped."""
        body = slice(row + 1, None)
        header, notes = sheet.cells[row].tolist(), sheet.cells[:row].tolist()
        table = cls(
            sheet.name,
            header,
            sheet.cells[body],
            sheet.lines[body],
            notes,
            sheet.separator,
            decimal,
        )
        repeats = (table.cells == sheet.cells[row]).all(axis=1)
        table = table.where(~repeats) if repeats.any() else table
        if not len(table):
            raise InputError(f"{sheet.name} has a header but no rows of data.")
        return table

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Sequence[object]], first_line: int = 1) -> Self:
        """Of values that did not come as cells, such as those of a JSON file."""
        texts = [["" if v is None else str(v).strip() for v in one] for one in columns.values()]
        cells = np.array(texts, dtype=TEXT).T
        return cls(name, list(columns), cells, first_line + np.arange(len(cells)), [], decimal=".")

    @classmethod
    def of_rows(cls, name: str, rows: Sequence[Mapping[str, object]]) -> Self:
        names = {column: None for row in rows for column in row}
        check_shape(name, len(rows), len(names))
        return cls.of(name, {column: [row.get(column) for row in rows] for column in names})

    def __len__(self) -> int:
        return len(self.cells)

    def where(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> Self:
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def columns_alone(self) -> Iterator[Self]:
        """Each column as a table that does not keep the others in memory."""
        sample = self.cells[:_SAMPLE_ROWS].copy()
        for column, name in enumerate(self.header):
            yield replace(self, header=[name], cells=self.cells[:, [column]], sample=sample)

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, compared by `key`."""
        keys = [key(name) for name in self.header]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)

    def matching(self, pattern: str) -> list[str]:
        """The names of the columns that a pattern matches whole, in any letter case."""
        return [name for name in self.header if re.fullmatch(pattern, name, re.IGNORECASE)]

    def renamed(self, names: Mapping[str, str]) -> Self:
        """With a new name for the columns that each pattern matches. An empty one hides them."""
        new = {old: name for pattern, name in names.items() for old in self.matching(pattern)}
        return replace(self, header=[new.get(old, old) for old in self.header])

    def with_column(self, name: str, values: ArrayLike) -> Self:
        """With these values, in place of the column of that name if there is one."""
        column = np.asarray(values).astype(TEXT)
        if name not in self.header:
            cells = np.column_stack([self.cells, column])
            return replace(self, header=[*self.header, name], cells=cells)
        cells = self.cells.copy()
        cells[:, self.header.index(name)] = column
        return replace(self, cells=cells)

    def column(self, column: int) -> list[str]:
        """A column's cells as they are."""
        return self.cells[:, column].tolist()

    def names(self, column: int) -> list[str]:
        """A column's cells, each on one line."""
        forms, codes = distinct(self.column(column))
        return np.array([" ".join(form.split()) for form in forms], object)[codes].tolist()

    def numbers(self, column: int) -> NDArray[np.float64]:
        """A column's numbers, with NaN for empty cells, `n/a` and spreadsheet errors."""
        cells = self.column(column)
        with self._located(cells, column):
            return parse_numbers(cells, cache(lambda: self._decimal_mark(cells)))

    def coordinates(self, column: int, axis: Axis) -> NDArray[np.float64]:
        """Degrees north or east. A header such as `Longitude (W)` turns the sign."""
        cells = self.column(column)
        forms, codes = distinct(cells)
        with self._located(cells, column):
            degrees = np.array([parse_coordinate(form, axis) for form in forms])[codes]
        turned = re.search(r"[(\[°_ ](s|w|south|west)[)\]]?$", self.header[column].lower())
        return -np.abs(degrees) if turned and (degrees >= 0).all() else degrees

    def times(self, cells: list[str], order: str | None = None) -> ParsedTimes:
        """Stamps from one text for each row, which the caller may have joined from columns."""
        with self._located(cells):
            return parse_times(cells, order)

    def check_widths(self) -> None:
        """Refuse a row that runs past the header, as one with an unquoted decimal comma does."""
        width = max(index for index, name in enumerate(self.header) if name) + 1
        beyond = (self.cells[:, width:] != "").any(axis=1)
        if self.separator in (",", " ") and beyond.any():
            cause = "comma" if self.separator == "," else "space"
            raise self.error(
                int(beyond.argmax()),
                f"the row has more cells than the header. Put cells that hold a {cause} in "
                "quotes, or separate the columns with semicolons.",
            )

    def error(self, row: int, problem: str) -> InputError:
        place = "line" if self.separator else "row"
        return InputError(f"{self.name}, {place} {self.lines[row]}: {problem}")

    def describe_header(self) -> str:
        """A sentence that lists the columns, for a message about one that is missing."""
        names = [quoted(name) for name in self.header if name]
        listed = ", ".join(names[:20]) + (" …" if len(names) > 20 else "")
        return f"Its columns are {listed}.{encoding_advice(' '.join(self.header))}"

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """The option, else what the column shows, else what the rest of the table shows."""
        if self.decimal:
            return self.decimal
        sample = self.cells[:_SAMPLE_ROWS] if self.sample is None else self.sample
        marks = decimal_marks(set(cells)) or decimal_marks(sample.ravel())
        if not marks and self.separator in (",", " ") and not any("," in cell for cell in cells):
            return "."
        return marks.pop() if len(marks) == 1 else None

    @contextmanager
    def _located(self, cells: list[str], column: int | None = None) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cell = quoted(error.cell) if error.cell else "the empty cell"
            under = "" if column is None else f" under {quoted(self.header[column])}"
            problem = f"{cell}{under} {error.problem}{encoding_advice(error.cell)}"
            raise self.error(cells.index(error.cell), problem) from None


def find_table(
    sheets: Sequence[Sheet], is_known: Callable[[str], bool], *, decimal: str | None = None
) -> Table:
    """The table under the row that has the most column names that `is_known` accepts.

    If no name is known, the header is taken to be the first of the widest rows.
    """
    found = [(sheet, *_header_row(sheet, is_known)) for sheet in sheets]
    enough = min(2, max(known for _, _, known in found))
    found = [one for one in found if one[2] >= enough]
    if len(found) > 1 and enough:
        names = "; ".join(sheet.name for sheet, _, _ in found)
        raise InputError(f"Several sheets hold a table ({names}). Choose one with --sheet.")
    sheet, row, _ = found[0]
    return with_whole_positions(Table.below(sheet, row, decimal))


def _header_row(sheet: Sheet, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """The header's row and how many of its names are known."""
    rows = sheet.top()
    reach = [max(index for index, cell in enumerate(row) if cell) for row in rows]
    # A title may have a known word in it, but it reaches no further than the first column.
    known = [
        sum(is_known(cell) for cell in row if cell) if end > 0 or max(reach) == 0 else 0
        for row, end in zip(rows, reach, strict=True)
    ]
    most = max(known)
    if not most:
        return reach.index(max(reach)), 0
    candidates = [row for row, count in zip(rows, known, strict=True) if count == most]
    # Among equals, notes such as `Site, Baghdad` come before the header and numbers after it.
    wordy = [row for row in candidates if not any(map(is_number, row))]
    return rows.index(wordy[-1] if wordy else candidates[0]), most
