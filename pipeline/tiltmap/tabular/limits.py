"""The largest tables that are read. Anything larger is refused before it is held in memory."""

from tiltmap.errors import InputError

MAX_BYTES = 250_000_000
"""Of a text file, and of what a gzip file or a workbook unpacks to."""
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
MAX_TITLE_ROWS = 200
"""The header must be among this many first rows."""


def check_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise _too_large(name, f"{MAX_BYTES / 1e6:g} MB, unpacked")


def check_shape(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise _too_large(name, f"{limit:,} {what}")


def _too_large(name: str, limit: str) -> InputError:
    return InputError(
        f"{name} is over the limit for a table ({limit}). "
        "Remove what is not needed, or split it into several files."
    )
