"""SoDa's HelioClim-3 CSV, whose stamps end their step."""

import re

from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.notes import noted, noted_position, notes_text
from tiltmap.sources.tables.providers.cams import soda_clock

_SHADED = "HelioClim-3 has already taken the shade of the terrain off these values."


def from_csv(document: Document) -> Description | None:
    table = document.table_with("date")
    if table is None or not re.search("HelioClim", notes_text(table), re.IGNORECASE):
        return None
    if not table.header[table.find("date") or 0].startswith("#") and not table.find("global horiz"):
        return None  # a person's own table, which only credits HelioClim
    shaded = (noted(table, r"shadows due to relief\?") or "").startswith("1")
    return Description(
        table,
        "SoDa HelioClim-3",
        "HelioClim-3, MINES ParisTech / Armines / Transvalor",
        noted_position(table),
        units="Wh/m2",
        step_totals=True,
        label=None if table.find("time") is None else "end",
        clock=soda_clock(noted(table, "Time reference")),
        assumptions=(_SHADED,) if shaded else (),
    )
