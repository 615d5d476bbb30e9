"""A file as rectangles of text cells, before any row is known to be the header."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.tabular import limits
from tiltmap.tabular.cells import TEXT, Cells
from tiltmap.tabular.numbers import is_number
from tiltmap.tabular.separators import Row, find_separator, split_rows
from tiltmap.tabular.text import decode, read_bytes
from tiltmap.tabular.workbook import SIGNATURES, worksheets

_BATCH_CELLS = 50_000
_FILLED_LINE = re.compile(r"[^\s,;|\"][^\n]*")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with each cell stripped of spaces."""

    name: str
    """The file, and the sheet if there are several, as messages should name them."""
    cells: Cells
    lines: NDArray[np.intp]
    """Each row's number in the file."""
    separator: str = ""
    """Empty for a workbook."""
    title: str = ""
    """The name on a worksheet's tab."""

    def top(self) -> list[list[str]]:
        """The rows among which a header is looked for."""
        return self.cells[: limits.MAX_TITLE_ROWS].tolist()


def read_sheets(
    path: Path, *, encoding: str | None = None, sheet: str | None = None
) -> list[Sheet]:
    """The one sheet of a text file, gzipped or not, or a workbook's sheets that have cells."""
    content = read_content(path, encoding=encoding, sheet=sheet)
    return [text_sheet(content, path.name)] if isinstance(content, str) else content


def read_content(path: Path, *, encoding: str | None, sheet: str | None) -> str | list[Sheet]:
    """A file's text, for formats that are not split into cells, or a workbook's sheets."""
    content = read_bytes(path)
    if not content.startswith(SIGNATURES):
        return decode(content, path.name, encoding)
    titled = worksheets(content, path.name, sheet)
    sheets = [
        _gather(rows, f"{path.name}, sheet '{title}'" if len(titled) > 1 else path.name)
        for title, rows in titled
    ]
    pairs = zip(titled, sheets, strict=True)
    if filled := [replace(_resplit(one), title=tab) for (tab, _), one in pairs if one.cells.size]:
        return filled
    raise InputError(f"{path.name} is empty.")


def text_sheet(text: str, name: str) -> Sheet:
    return _resplit(_split(text, name))


def _resplit(sheet: Sheet) -> Sheet:
    """Split the lines of a CSV that a spreadsheet opened into its first column, and saved so."""
    whole_lines = [
        not any(rest) and re.search(r"\d[;,\t]|[;,\t]\d", first) and not is_number(first)
        for first, *rest in sheet.cells[-2:].tolist()
    ]
    has_columns = any(map(is_number, sheet.cells[-20:, 1:].ravel().tolist()))
    if has_columns or not all(whole_lines):
        return sheet
    gaps = np.diff(sheet.lines, prepend=1)
    rows = (",".join(row.tolist()).rstrip(",") for row in sheet.cells)
    return _split(
        "".join("\n" * gap + row for gap, row in zip(gaps, rows, strict=True)), sheet.name
    )


def _split(text: str, name: str) -> Sheet:
    limits.check_shape(name, text.count("\n"), 1)
    separator = find_separator(text)
    rows = split_rows(text, separator, name)
    top = _within_limit(islice(rows, limits.MAX_TITLE_ROWS), text, name)
    sheet = _gather(chain(top, rows), name, separator)
    if not sheet.cells.size:
        raise InputError(f"{name} is empty.")
    return sheet


def _within_limit(rows: Iterator[Row], text: str, name: str) -> Iterator[Row]:
    """The rows, until one is so wide that the text's lines would be too many cells.

    That is known at the header, so such a file is refused without being parsed.
    """
    lines, counted = text.count("\n") + 1, False
    for row in rows:
        width = len(row[1])
        if lines * width > limits.MAX_CELLS and any(row[1]):
            if not counted:  # A spreadsheet may save a million empty rows below a small table.
                lines, counted = sum(1 for _ in _FILLED_LINE.finditer(text)), True
            limits.check_shape(name, lines, width)
        yield row


def _gather(rows: Iterator[Row], name: str, separator: str = "") -> Sheet:
    """Pack cells a batch at a time, so that few are ever Python objects at once.

    No row is kept as a list, as the garbage collector would take longer over them than all else.
    """
    blocks: list[Cells] = []
    lines, lengths, waiting, width = array("q"), array("q"), list[str](), 0
    for number, row in rows:
        if (text := "".join(row).strip()) and text[:3] != "```":
            lines.append(number)
            lengths.append(len(row))
            waiting += map(str.strip, row)
            if len(row) > width or len(waiting) > _BATCH_CELLS:
                limits.check_shape(name, len(lines), width := max(width, len(row)))
                blocks.append(np.array(waiting, dtype=TEXT))
                waiting.clear()
    limits.check_shape(name, len(lines), width)
    filled = np.arange(width) < np.array(lengths)[:, None]
    flat = np.concatenate([*blocks, np.array(waiting, dtype=TEXT)])
    blocks.clear()
    cells = np.zeros(filled.shape, dtype=TEXT)
    cells[filled] = flat
    return Sheet(name, cells, np.array(lines, dtype=np.intp), separator)
