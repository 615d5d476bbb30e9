"""The Baseline Surface Radiation Network: station-to-archive files, and PANGAEA's tables.

A stamp starts its step, in UTC.
"""

import re

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document, as_table, read_with
from tiltmap.sources.formats.table.notes import found_position, notes_text
from tiltmap.sources.provider import Provider
from tiltmap.tabular.limits import check_shape

BSRN = Provider(
    "BSRN",
    Note(
        "credit_bsrn",
        "Baseline Surface Radiation Network (Driemel et al. 2018), and the station's scientist",
    ),
    units="W/m2",
    label="start",
    clock="UTC",
)
PRIORITY = -2

_BASIC_RECORD = re.compile(r"^\*[UC]0100.*\n", re.MULTILINE)
_PANGAEA_CODES = {"ghi": "SWD", "dhi": "DIF", "dni": "DIR"}
_PANGAEA_POSITION = r"\bLATITUDE: (-?[\d.]+) \*", r"\bLONGITUDE: (-?[\d.]+) \*"
_LINE_LENGTH = 54
"""As far as the maximum of the direct. The lines of the basic record have fixed columns."""


def read_table(document: Document) -> Description | None:
    if document.text and document.opening(r"\A\s*\*[UC]0001\s"):
        return _from_archive(document)
    if document.opening(r"\A\W*DATA DESCRIPTION") and document.opening(r"\bBSRN\b"):
        return _from_pangaea(document)
    return None


def _from_archive(document: Document) -> Description:
    text = document.text.strip()
    check_shape(document.name, text.count("\n") // 2, 26)
    text = re.sub(r"\n\n+", "\n", text) + "\n"
    record = _BASIC_RECORD.search(text)
    rows = text[record.end() :].partition("*")[0].splitlines() if record else []
    if not record or len(rows) % 2 or any(len(row) < _LINE_LENGTH for row in rows):
        raise InputError(
            f"{document.name} has no whole record 0100, which holds the radiation. "
            "Download it again."
        )
    data, station = read_with("read_bsrn", text, document.name)
    table = as_table(data, document.name, text.count("\n", 0, record.end()) + 1, 2)
    return Description(table, BSRN, (round(station["latitude"], 6), round(station["longitude"], 6)))


def _from_pangaea(document: Document) -> Description | None:
    table = document.table_with("Date/Time", "SWD")
    if table is None:
        return None
    place = found_position(notes_text(table), *_PANGAEA_POSITION)
    light = {quantity: rf"{code} \[W/m\*\*2\]" for quantity, code in _PANGAEA_CODES.items()}
    columns = document.pick(table, **light, temp_air=r"T2 \[.*C\]")
    for name in columns.values():
        # PANGAEA writes a mark before a value that is questionable, invalid or of unknown quality.
        cells = table.cells[:, table.header.index(name)]
        cells[np.strings.lstrip(cells, "?/*#") != cells] = ""
    units = {"swd": "W/m2", "dif": "W/m2", "dir": "W/m2", "t2": "degC"}
    return Description(table, BSRN, place, columns, units)
