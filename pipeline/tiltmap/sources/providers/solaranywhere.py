"""SolarAnywhere's CSV, in its own layout or TMY3's. The first line is as in TMY3, with a remark."""

import re

from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import notes_text, position_of
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import Label
from tiltmap.tabular import Table
from tiltmap.tabular.numbers import is_number

PRIORITY = -2
"""Its TMY3 layout would pass for NREL's typical year."""

_LABELS: dict[str, Label] = {
    "end": "end",
    "mid": "middle",
    "cen": "middle",
    "beg": "start",
    "sta": "start",
    "ins": "instant",
}


def read_table(document: Document) -> Description | None:
    if not document.opening(r"Clean Power Research|ObservationTime ?\(LST\)"):
        return None
    table = document.table_with("ObservationTime") or document.table_with("date", "GHI source")
    if table is None:
        return None
    station, notes = _station(table), notes_text(table)
    gmt, local = r"ObservationTime ?\(GMT\)", r"ObservationTime ?\(LST\)"
    table = table.renamed({local: "time", gmt: ""} if station else {local: "", gmt: "time (UTC)"})
    date = table.find("date", "time")
    if date is None:
        return None
    table = document.in_date_order(table, date, "mdy")
    method = re.search(r"Averaging Method: *(\w{3})", notes, re.IGNORECASE)
    provider = Provider(
        "SolarAnywhere",
        "SolarAnywhere, Clean Power Research",
        units="W/m2",
        label=_LABELS.get(method[1].lower()) if method else None,
        clock=station[0] if station else None,
        typical=bool(re.search(r"Type: *(Typical|Probability|Average)", notes, re.IGNORECASE)),
    )
    columns = document.pick(
        table,
        ghi=r"GHI \(W.*|Global Horizontal Irradiance.*",
        dhi=r"DHI \(W.*|Diffuse Horizontal Irradiance.*",
        dni=r"DNI \(W.*|Direct Normal Irradiance.*",
        temp_air=r"Dry-bulb \(C\)|AmbientTemperature \(deg C\)",
        wind_speed=r"(Wspd|WindSpeed) \(m/s\)",
    )
    return Description(table, provider, position_of(*station[1:]) if station else None, columns)


def _station(table: Table) -> list[str]:
    """The zone, latitude and longitude, which the elevation and the remark follow."""
    for row in table.notes:
        for first in range(2, len(row) - 3):
            if all(map(is_number, row[first : first + 4])):
                return row[first : first + 3]
    return []
