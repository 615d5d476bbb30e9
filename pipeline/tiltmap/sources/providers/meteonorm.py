"""Meteonorm's typical years: its monthly table, its standard hours and minutes, and its exports
for PVsyst and PV*SOL. Stamps end their step in local standard time.
"""

import re
from dataclasses import replace

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import coordinate, noted_position, notes_text
from tiltmap.sources.formats.table.tidying import with_units_row, without_summaries
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import SECOND, TYPICAL_YEAR
from tiltmap.tabular import Table, key
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.numbers import is_number

METEONORM = Provider("Meteonorm", "Meteonorm, Meteotest AG", label="end", typical=True)
PRIORITY = -2
"""The export for PVsyst has two separators, and must not be split into cells."""

_HOURS = 8760
_NUMBER = r"([+-]?\d+(?:\.\d+)?)"
_DEGREES, _GAP = r"([+-]?\d{1,3}\.\d+)", r" *[,;\t] *"
_EXPORT = r'\A\s*+(?:".*"|[^,;\t\n]+)[,;\t ]*\n[\s,;]*+"?' + _GAP.join(
    [_DEGREES, _DEGREES, _NUMBER, _NUMBER, r"(-30|0|30)(?![\d.]).*$"]
)
"""A name; then latitude, degrees west, elevation, hours behind UTC, and the time reference."""
_STANDARD = re.compile(
    rf"{_NUMBER} *\[[^\]]*([NS])\]\W*?{_NUMBER} *\[[^\]]*([EW])\]\W*?{_NUMBER} *\[m\]\W*?"
    rf"{_NUMBER} *\[time ?zone[^\]]*\]\W*?{_NUMBER} *\[time ref",
    re.IGNORECASE,
)
_EXPORTED = {"gh": "GHI", "dh": "DHI", "ta": "temp_air (degC)", "ff": "wind_speed (m/s)"}
_UNIT = r"( ?[(\[].*)?"


def read_table(document: Document) -> Description | None:
    if document.text and (header := document.opening(_EXPORT)):
        return _from_export(document, header)
    if not document.opening(r"\b[GH][_ ]Gh\b"):
        return None
    table = document.table_with("G_Gh") or document.table_with("H_Gh")
    return _from_standard(with_units_row(table), document) if table else None


def _from_standard(table: Table, document: Document) -> Description:
    light = "G" if table.find("G_Gh") is not None else "H"
    provider = replace(METEONORM, units="W/m2" if light == "G" else "kWh/m2")
    position, reference = noted_position(table), -30.0
    if stated := _STANDARD.search(notes_text(table)):
        lat, north, lon, east, _, zone, minutes = stated.groups()
        position = _signed(lat, north), _signed(lon, east)
        provider, reference = replace(provider, clock=zone), float(minutes)
    # Its years are those from which it drew each month.
    names = {"m": "month", "dm": "day", "dy": "doy", "h": "hour", "mi": "minute", "y": ""}
    table = table.renamed(names)
    if table.find("hour") is not None:
        minute = table.find("minute")
        if minute is None or not table.numbers(minute).any():
            provider = replace(provider, shift=(reference + 30) / 60)
            provider = provider if light == "G" else replace(provider, units="")
    elif (month := table.find("month", "monat", "mois", "mes", "mese")) is not None:
        table, _ = without_summaries(table, [month])
    codes = {"ghi": "Gh", "dhi": "Dh", "bhi": "Bh", "dni": "Bn"}
    columns = document.pick(
        table,
        **{quantity: f"<?{light}[_ ]{code}>?{_UNIT}" for quantity, code in codes.items()},
        temp_air=f"Ta{_UNIT}",
        wind_speed=f"FF{_UNIT}",
    )
    if table.find("hour") is not None and not table.matching("month|doy"):
        raise InputError(
            f"{table.name} has no months or days. Export it with the column dy, or with m and dm."
        )
    return Description(table, provider, position, columns)


def _signed(number: str, side: str) -> float:
    """South and west are written with a minus, with their letter, or with both."""
    degrees = coordinate(number, "latitude" if side.upper() in "NS" else "longitude")
    return -abs(degrees) if side.upper() in "SW" else degrees


def _from_export(document: Document, header: re.Match[str]) -> Description | None:
    body = document.text[header.end() :]
    check_shape(document.name, body.count("\n"), len(_EXPORTED))
    numbered = enumerate(body.split("\n"), header[0].count("\n") + 1)
    rows = {n: cells for n, line in numbered if (cells := re.findall(r'[^\s,;"]+', line))}
    top = list(rows.values())[:4]
    is_named = bool(top) and "gh" in map(key, top[0])
    if is_named:
        names, skipped = [key(name) for name in top[0]], 1
    elif [len(row) for row in top[:3]] == [12] * 3 and all(map(is_number, top[0])):
        names, skipped = list(_EXPORTED), 3  # after the months' means
    else:
        return None
    lines = np.array(list(rows)[skipped:])
    if len(lines) != _HOURS:
        raise InputError(
            f"{document.name} has {len(lines):,} rows without dates, and not the {_HOURS:,} hours "
            "of a year. Export it again."
        )
    if odd := [line for line in lines if len(rows[line]) != len(names)]:
        raise InputError(f"{document.name}, line {odd[0]}: the row has not {len(names)} values.")
    columns = {
        _EXPORTED[name]: [rows[line][index] for line in lines]
        for index, name in enumerate(names)
        if name in _EXPORTED
    }
    table = replace(Table.of(document.name, columns), lines=lines, separator="\t")
    table = table.with_column("time", TYPICAL_YEAR + np.arange(1, _HOURS + 1) * 3600 * SECOND)
    lat, west, _, behind, reference = header.groups()
    position = coordinate(lat, "latitude"), -coordinate(west, "longitude")
    provider = replace(
        METEONORM, units="W/m2", clock=f"{-float(behind):+g}", shift=(int(reference) + 30) / 60
    )
    ambiguous = is_named and all(re.search(r"\.[0-5]\d?$", text) for text in (lat, west))
    if ambiguous and document.settings.at:
        return Description(table, provider)
    warning = Note(
        "position_in_minutes",
        "{file}: its position may be in degrees and minutes, as PV*SOL writes them. It is taken as "
        "decimal degrees. --at can say otherwise.",
        file=document.name,
    )
    return Description(table, provider, position, warnings=(warning,) if ambiguous else ())
