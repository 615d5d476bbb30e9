"""PVGIS typical years, monthly radiation and hourly series on level ground, as CSV or JSON."""

import re
from dataclasses import replace

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import noted, noted_position, notes_text
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import Label
from tiltmap.tabular import Table

PVGIS = Provider(
    "PVGIS",
    "PVGIS © European Union",
    {"temp_air": "t2m", "wind_speed": "ws10m"},
    units="W/m2",
    label="instant",
    clock="UTC",
    horizon_included=True,  # Its default, of which a CSV says nothing.
)

_WEATHER_UNITS = {"t2m": "degC", "ws10m": "m/s"}
_CODE = re.compile(r"[GH][bd]?\(\w+\)(_m)?", re.IGNORECASE)
_LEVEL_PLANE = {"G(i)": "ghi", "Gb(i)": "bhi", "Gd(i)": "dhi"}


def read_table(document: Document) -> Description | None:
    table = document.table_with("time") or document.table_with("year", "month")
    column = table.find("time", "year") if table else None
    if table is None or column is None or not any(map(_CODE.fullmatch, table.header)):
        return None
    stamps = table.column(column)
    if table.header[column].lower() == "time" and not re.fullmatch(r"\d{8}:\d{4}", stamps[0]):
        return None  # somebody has rewritten the stamps, perhaps on another clock
    # A legend and the copyright follow the data.
    legend = next((n for n, stamp in enumerate(reversed(stamps)) if stamp[:1].isdigit()), 0)
    table = table.where(slice(len(table) - legend))
    slope, azimuth = noted(table, "Slope") or "", noted(table, "Azimuth") or ""
    level = bool(re.match(r"0\b(?![.,]\d*[1-9])", slope) and re.match(r"-?\d", azimuth))
    return _described(table, noted_position(table), time_offset(notes_text(table)), level)


def read_json(document: Document) -> Description | None:
    inputs, outputs = document.json["inputs"], document.json["outputs"]
    rows = outputs.get("tmy_hourly") or outputs.get("hourly") or outputs["monthly"]
    if not isinstance(rows, list):
        raise InputError(
            f"{document.name} holds a PV system's output, not horizontal radiation. "
            "Download PVGIS's TMY or monthly radiation."
        )
    table = Table.of_rows(document.name, rows)
    place = inputs["location"]
    slope = inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
    offset = place.get("irradiance_time_offset")
    position = (float(place["latitude"]), float(place["longitude"]))
    stated = _described(table, position, None if offset is None else float(offset), slope == 0)
    shaded = bool(inputs.get("meteo_data", {}).get("use_horizon", True))
    return replace(stated, provider=replace(stated.provider, horizon_included=shaded))


def from_epw(
    table: Table, position: tuple[float, float], zone: str, offset: float | None
) -> Description:
    """An EPW's hour is the CSV's hour in UTC plus the header's zone, and not an hour's end.

    The time offset that newer files state counts from an hour later.
    """
    provider = replace(_typical_year(None if offset is None else offset + 1), clock=zone)
    return Description(table, provider, position)


def time_offset(header: str) -> float | None:
    """The hours from a stamp to the moment of its radiation, where a header gives them."""
    found = re.search(r"Irradiance\sTime\sOffset\s\(h\):\s*(-?\d+(?:[.,]\d+)?)", header, re.I)
    return float(found[1].replace(",", ".")) if found else None


def _typical_year(offset: float | None) -> Provider:
    """Satellite values hold for an instant. ERA5's are means, and their offset is half an hour."""
    label: Label = "middle" if offset == 0.5 else "instant"
    source = Note("source_pvgis_tmy", "PVGIS typical year")
    return replace(PVGIS, source=source, label=label, shift=offset or 0.0, typical=True)


def _described(
    table: Table, position: tuple[float, float] | None, offset: float | None, level: bool
) -> Description:
    names = [name.lower() for name in table.header]
    provider, columns = PVGIS, {}
    if "month" in names:
        table, provider = _with_diffuse(table), replace(PVGIS, units="kWh/m2/month")
    elif "time(utc)" in names:
        provider = _typical_year(offset)
    elif level:
        columns = {part: name for name, part in _LEVEL_PLANE.items() if name.lower() in names}
    return Description(table, provider, position, columns, _WEATHER_UNITS)


def _with_diffuse(table: Table) -> Table:
    """Add diffuse radiation, which monthly files give as its share `Kd` of the global."""
    names = [name.lower() for name in table.header]
    if "kd" not in names or "h(h)_m" not in names or "hd(h)_m" in names:
        return table
    diffuse = table.numbers(names.index("kd")) * table.numbers(names.index("h(h)_m"))
    return table.with_column("Hd(h)_m", np.char.mod("%.4f", diffuse))
