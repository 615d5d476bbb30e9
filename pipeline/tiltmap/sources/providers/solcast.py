"""Solcast's CSV, old and new, and its JSON. A value is the mean of the period before its stamp."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.provider import Provider
from tiltmap.tabular import Table

SOLCAST = Provider(
    "Solcast", Note("credit_solcast", "Solcast, a DNV company"), units="W/m2", label="end"
)

_PERIOD = re.compile(r"PT(\d+)([MH])", re.IGNORECASE)
_DEGREES = r"(-?\d{1,3}\.\d+)_(-?\d{1,3}\.\d+)"
_POSITION_IN_NAME = re.compile(rf"(?:csv_|json_)?{_DEGREES}_(?:.*_)?PT\d+[MH]", re.IGNORECASE)


def read_table(document: Document) -> Description | None:
    if not document.opening(r"period[_ ]?end"):
        return None
    table = document.table_with("period_end", "period")
    return _described(table, document) if table else None


def read_json(document: Document) -> Description | None:
    for part in ("estimated_actuals", "forecasts", "data"):
        rows = document.json.get(part)
        if rows and isinstance(rows, list) and {"period_end", "period"} <= rows[0].keys():
            return _described(Table.of_rows(document.name, rows), document)
    return None


def _described(table: Table, document: Document) -> Description | None:
    periods = {_minutes(cell) for cell in set(table.column(table.find("period") or 0))}
    if None in periods:
        return None
    # With one length, the end says all. Rows of several lengths need their starts.
    step = np.timedelta64(60 * (periods.pop() or 0), "s") if len(periods) == 1 else None
    table = table.renamed({"period|period[_ ]?start" if step else "period": ""})
    columns = document.pick(
        table,
        ghi="ghi",
        dhi="dhi",
        dni="dni",
        bhi="ebh",
        albedo="albedo(_?daily)?",
        temp_air="air_?temp",
        wind_speed="wind_?speed_?10m",
    )
    named = None if document.settings.at else _POSITION_IN_NAME.match(document.name)
    note = Note(
        "position_in_name",
        "The file states no position, so that in its name is taken. --at can say otherwise.",
    )
    return Description(
        table,
        replace(SOLCAST, step=step),
        (float(named[1]), float(named[2])) if named else None,
        columns,
        {"airtemp": "degC", "windspeed10m": "m/s"},
        assumptions=(note,) if named else (),
    )


def _minutes(period: str) -> int | None:
    found = _PERIOD.fullmatch(period)
    return int(found[1]) * (60 if found[2].upper() == "H" else 1) if found else None
