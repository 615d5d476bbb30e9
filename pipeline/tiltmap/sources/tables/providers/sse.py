"""The global tables of NASA's Surface meteorology and Solar Energy (SSE) data set."""

import re

from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.months import melt_months, month_columns
from tiltmap.sources.tables.notes import noted, notes_text
from tiltmap.sources.tables.quantities import PLAIN, read_name


def from_text(document: Document) -> Description | None:
    table = document.table_with("lat", "lon", "jan", "dec")
    if table is None or not re.search(r"\(SSE\)", notes_text(table), re.IGNORECASE):
        return None
    months = month_columns(table.header)
    if months is None:
        return None
    keep = [column for name in ("lat", "lon") if (column := table.find(name)) is not None]
    parameter = " ".join((noted(table, "Parameter") or "value").split())
    corners = re.search(r"lower\s+left\s+corner", notes_text(table), re.IGNORECASE)
    return Description(
        melt_months(table, months, keep, [parameter] * len(table)),
        "NASA SSE",
        "NASA Langley Research Center, Surface meteorology and Solar Energy (SSE)",
        columns={"ghi": parameter} if read_name(parameter).quantity == PLAIN else {},
        cell_corner=0.5 if corners else 0.0,
    )
