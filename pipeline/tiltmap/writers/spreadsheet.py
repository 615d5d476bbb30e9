"""CSV that a spreadsheet opens rightly: any script survives, and text is never run as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

Cell = str | float | None
"""Text, a number already rounded for display, or nothing. NaN is nothing too."""

# Spreadsheets skip leading blanks, and East Asian ones take the full-width signs as well.
_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def escape_formula(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """A table for standard output: plain newlines, and no byte-order mark."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_field, row) for row in [header, *rows])
    return stream.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write a table as UTF-8 with a byte-order mark, without which Excel garbles Arabic."""
    _save(path, header, (map(_field, row) for row in rows))


def write_columns(path: Path, columns: Mapping[str, np.ndarray]) -> None:
    """The same for a long table, in which rounded numbers and text repeat: each is set once."""
    texts = []
    for cells in columns.values():
        codes, distinct = pd.factorize(cells)
        texts.append(np.array([*map(_field, distinct.tolist()), ""], object)[codes])
    _save(path, list(columns), zip(*texts, strict=True))


def _save(path: Path, header: Sequence[str], rows: Iterable[Iterable[str]]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream).writerows(chain([map(_field, header)], rows))


def _field(cell: Cell) -> str:
    if isinstance(cell, str):
        # csv quotes only the line ending in use, and a bare carriage return would start a row.
        return escape_formula(cell.replace("\r\n", "\n").replace("\r", "\n"))
    if cell is None or not math.isfinite(cell):
        return ""
    return str(abs(cell) if cell == 0 else cell)
