"""NREL's typical years, TMY2 and TMY3, and its stations' data from MIDC.

In all of them a stamp ends its step, in local standard time.
"""

import re
from dataclasses import replace

from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import position_of
from tiltmap.sources.provider import Provider
from tiltmap.tabular import Table
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import is_number

_TMY2_HEADER = re.compile(
    r"\s*\d{5} .{1,30}? (-?\d+) +([NS] *\d+ +\d+) +([EW] *\d+ +\d+) +-?\d+ *\n", re.IGNORECASE
)
_TMY2_FIELDS = {
    "month": slice(2, 4),
    "day": slice(4, 6),
    "hour": slice(6, 8),
    "GHI": slice(16, 20),
    "DNI": slice(22, 26),
    "DHI": slice(28, 32),
}
_TMY2_TENTHS = {"temp_air (degC)": slice(66, 70), "wind_speed (m/s)": slice(94, 97)}


PRIORITY = -1
"""TMY2 has fixed columns, and must not be split into cells."""

MIDC = Provider("NREL MIDC", "NREL Measurement and Instrumentation Data Center", label="end")

_ZONES = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10, "AST": -4}
_ZONE = rf"(?:HOUR-)?({'|'.join(_ZONES)})"
# Any other word may turn the instrument, as in `Global 40-South PSP`, or narrow its spectrum.
_SENSOR = r"(Horiz\w*|Primary|Secondary|PSP|SPP|CMP?\d+(-\d)?|LI-?200\w*|MS-?\d+|SR\d+|8-48)"
_REMARK = r"( \((vent|cor|vent/cor|calc|platform|tracker|band_corr)\))? \[W/m\^2\]"
_LIGHT = {
    "ghi": f"(Avg )?Global {_SENSOR}{_REMARK}",
    "dhi": f"(Avg )?Diffuse( {_SENSOR})?{_REMARK}",
    "dni": rf"(Avg )?Direct (Normal|s?NIP|CHP?1(-\d)?){_REMARK}",
}


def read_table(document: Document) -> Description | None:
    return _from_tmy2(document) or _from_tmy3(document) or _from_midc(document)


def _from_tmy3(document: Document) -> Description | None:
    table = document.table_with("date", "time", "ETR", "GHI source")
    rows = [list(filter(None, row)) for row in table.notes] if table else []
    station = next((row for row in rows if len(row) > 5 and all(map(is_number, row[-4:]))), None)
    if table is None or station is None:
        return None
    zone, lat, lon, _ = station[-4:]
    table = document.in_date_order(table, table.find("date") or 0, "mdy")
    return _described(table, "TMY3", lat, lon, zone)


def _from_tmy2(document: Document) -> Description | None:
    header = _TMY2_HEADER.match(document.text)
    if header is None:
        return None
    check_shape(document.name, document.text.count("\n"), len(_TMY2_FIELDS))
    lines = [line.strip() for line in document.text[header.end() :].split("\n") if line.strip()]
    if not lines:
        return None
    # A line that was cut short within a number must not give a smaller number.
    columns = {
        name: [line[field] if len(line) >= field.stop else "" for line in lines]
        for name, field in _TMY2_FIELDS.items()
    }
    for name, field in _TMY2_TENTHS.items():
        columns[name] = [_tenths(line[field]) if len(line) >= field.stop else "" for line in lines]
    zone, lat, lon = header.groups()
    return _described(Table.of(document.name, columns, first_line=2), "TMY2", lat, lon, zone)


def _tenths(digits: str) -> str:
    """All nines are a missing value."""
    return f"{digits[:-1]}.{digits[-1]}" if digits.strip("9") else ""


def _described(table: Table, edition: str, lat: str, lon: str, zone: str) -> Description:
    provider = Provider(
        f"NREL {edition}",
        f"{edition}, National Renewable Energy Laboratory",
        units="Wh/m2",
        label="end",
        clock=zone,
        typical=True,
    )
    return Description(table, provider, position_of(lat, lon))


def _from_midc(document: Document) -> Description | None:
    """The column of times is named for its zone. The files state no position."""
    zone = document.opening(rf"(?:DATE \(MM/DD/YYYY\)|\bDOY)\W+{_ZONE}\b")
    table = (document.table_with("date") or document.table_with("year", "doy")) if zone else None
    if zone is None or table is None:
        return None
    table = table.renamed({_ZONE: "time"})
    if (date := table.find("date")) is not None:
        table = document.in_date_order(table, date, "mdy")
    rivals = {q: pattern for q, pattern in _LIGHT.items() if len(table.matching(pattern)) > 1}
    usual = _usual_columns(table, rivals) if rivals else {}
    columns = usual | document.pick(
        table,
        **{quantity: pattern for quantity, pattern in _LIGHT.items() if quantity not in usual},
        temp_air=r"(Avg )?((Tower )?Dry Bulb Temp|Air Temperature|Temperature @ 2m) \[deg C\]",
        wind_speed=r"(Avg )+Wind Speed @ (\d|10|\d\d(?=ft))(m|ft) \[m/s\]",
    )
    return Description(table, replace(MIDC, clock=f"{_ZONES[zone[1].upper()]}"), columns=columns)


def _usual_columns(table: Table, rivals: dict[str, str]) -> dict[str, str]:
    """Of several instruments for one quantity, that which pvlib takes at the likeliest station."""
    from pvlib.iotools.midc import MIDC_VARIABLE_MAP

    names = max(MIDC_VARIABLE_MAP.values(), key=lambda site: len(site.keys() & set(table.header)))
    taken = {names[name][:3]: name for name in reversed(names) if name in table.header}
    return {quantity: taken[quantity] for quantity in rivals if quantity in taken}
