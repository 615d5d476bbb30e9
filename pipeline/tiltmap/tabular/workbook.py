"""The rows of an .xlsx workbook, as the text that a clean CSV would hold."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tiltmap.errors import InputError
from tiltmap.tabular import limits
from tiltmap.tabular.separators import Row
from tiltmap.tabular.text import tidy


def worksheets(content: bytes, name: str, wanted: str | None) -> list[tuple[str, Iterator[Row]]]:
    """The title and rows of each visible sheet, or of the wanted one."""
    import openpyxl

    with _explained(name):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [s for s in book.worksheets if s.title.strip().lower() == wanted.strip().lower()]
        if not sheets:
            titles = ", ".join(book.sheetnames)
            raise InputError(f"{name} has no sheet '{wanted}'. Give --sheet one of: {titles}.")
    return [(sheet.title, _rows(sheet, name)) for sheet in sheets]


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of its zip and XML parsers through
        raise InputError(
            f"{name} is damaged, or is not an .xlsx workbook. Save the table as .xlsx or CSV."
        ) from None


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong extent
    with _explained(name):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            limits.check_shape(name, number, 1)
            filled = len(values)
            while filled and values[filled - 1] is None:
                filled -= 1
            yield number, [_text(value) for value in values[:filled]]


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for a thousand and more.
        text = repr(value).removesuffix(".0")
        return text + "0" if re.search(r"\.\d{3}$", text) else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):
        if value.year == 1900:  # 24:00 in a column of times
            return _text(value - datetime.datetime(1899, 12, 31))
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else tidy(str(value))
