"""Stations' minutes with their quality flags, as IEA PVPS Task 16 publishes them."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import found_position, notes_text
from tiltmap.sources.provider import Provider

_POSITION = r"(?i)latitude\s+deg\s+N\s+(-?[\d.,]+)", r"(?i)longitude\s+deg\s+E\s+(-?[\d.,]+)"


def read_table(document: Document) -> Description | None:
    code = document.opening(r"^\W*# ?stationcode\W+(\w+)")
    table = document.table_with("year", "month", "day", "hour", "minute") if code else None
    if code is None or table is None:
        return None
    table.check_widths()
    notes = notes_text(table)
    at_end = re.search(r"end\s+of\s+the\s+period", notes, re.IGNORECASE)
    provider = Provider(
        Note("source_station", "Station {code}", code=code[1]),
        document.name,
        units="W/m2",
        label="end" if at_end else None,
        clock="UTC" if re.search(r"is\s+in\s+UTC(?! ?[+-])", notes, re.IGNORECASE) else None,
    )
    columns = document.pick(table, ghi="GHI", dhi="DIF", dni="DNI")
    stated = Description(table, provider, found_position(notes, *_POSITION), columns)
    if (usable := table.find("usable")) is not None and (bad := table.numbers(usable) == 0).any():
        table.cells[np.ix_(bad, [table.header.index(name) for name in columns.values()])] = ""
        note = Note(
            "rows_unusable",
            "The {count:,} rows that are marked as not usable are left out.",
            count=bad.sum(),
        )
        return replace(stated, assumptions=(note,))
    return stated
