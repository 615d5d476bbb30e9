"""Text split into rows of cells, by the separator that it turns out to use."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from tiltmap.errors import InputError
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import is_number

Row = tuple[int, list[str]]
"""A line's number in the file, and its cells."""

# A comma comes late, because a table with another separator may be full of decimal commas.
_SEPARATORS = "\t;|؛،,"
_DECLARED = re.compile(r'\s*"?sep=(.)', re.IGNORECASE)
_WHOLE_LINES = re.compile(r"(?s).{1,100000}[^\n]*\n?")
_SAMPLE_LINES = 200
_MAX_LINES_IN_CELL = 10


def find_separator(text: str) -> str:
    """The separator of the table in `text`. A space stands for any run of white space."""
    if declared := _DECLARED.match(text):
        return declared[1]
    # The end of a file is mostly data, however long the notes above the header are.
    tail = text.rstrip()[-200_000:].split("\n")
    lines = [re.sub(r'"[^"]*"', "0", line).rstrip(", ") for line in tail]
    lines = [line for line in lines if line and not line.startswith("# ")][-_SAMPLE_LINES:]
    agreeing = {
        separator: _agreeing([line.count(separator) for line in lines]) for separator in _SEPARATORS
    }
    best = max(agreeing.values())
    if _spaced_lines(lines) > best:
        return " "
    enough = max(0.75 * best, min(best, 2), 1)
    return next((mark for mark, count in agreeing.items() if count >= enough), ",")


def split_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    lines = _lines(text, separator, name)
    if separator == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    elif separator != ",":
        # A spreadsheet that took the file for comma-separated pads its lines with commas.
        lines = (line.rstrip(", \n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num - number > _MAX_LINES_IN_CELL:
                raise csv.Error
            if not (number == 1 and _DECLARED.match(text)):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {number}: a quotation mark is not closed, or the line is no table row."
        ) from None


def _lines(text: str, separator: str, name: str) -> Iterator[str]:
    def split(piece: re.Match[str]) -> list[str]:
        lines = io.StringIO(piece[0], newline="\n").readlines()
        if len(longest := max(lines, key=len)) > csv.field_size_limit():
            check_shape(name, 1, longest.count(separator))  # before it becomes a list of cells
        return lines

    return chain.from_iterable(map(split, _WHOLE_LINES.finditer(text)))


def _agreeing(counts: list[int]) -> int:
    """The most lines that have the same number of separators, other than none."""
    return max(Counter(filter(None, counts)).values(), default=0)


def _spaced_lines(lines: list[str]) -> int:
    """`_agreeing` for white space, if it parts the lines into a header and numbers."""
    rows = [line.split() for line in lines if not re.search(r"[\t;|]|,\s|\s,", line)]
    widths = Counter(len(row) for row in rows if len(row) > 1 and is_number(row[-1]))
    if not widths:
        return 0
    width, count = widths.most_common(1)[0]
    return count + any(len(row) == width and not is_number(row[-1]) for row in rows)
