"""Time series of the CAMS Radiation Service, from SoDa or the Atmosphere Data Store."""

from dataclasses import replace

import numpy as np

from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.notes import noted, noted_position
from tiltmap.tabular import Table
from tiltmap.tabular.cells import TEXT

_PERIOD = "Observation period"


def from_csv(document: Document) -> Description | None:
    table = document.table_with(_PERIOD)
    column = table.find(_PERIOD) if table else None
    if table is None or column is None:
        return None
    return Description(
        _with_both_ends(table, column),
        "CAMS Radiation Service",
        "Copernicus Atmosphere Monitoring Service (CAMS) Radiation Service",
        noted_position(table),
        units="Wh/m2",
        step_totals=True,
        clock=soda_clock(noted(table, "Time reference")),
    )


def soda_clock(reference: str | None) -> str | None:
    """The clock that a SoDa header gives as its time reference."""
    said = (reference or "").lower()
    if "solar" in said or "tst" in said:
        return "solar"
    return "UTC" if said.startswith("universal") else reference


def _with_both_ends(table: Table, column: int) -> Table:
    start, _, end = zip(*(cell.partition("/") for cell in table.column(column)), strict=True)
    cells = np.column_stack([table.cells, np.array(end, dtype=TEXT)])
    cells[:, column] = start
    header = [*table.header, "end"]
    header[column] = "start"
    return replace(table, header=header, cells=cells)
