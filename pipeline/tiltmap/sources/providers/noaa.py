"""The daily files of NOAA's SURFRAD and SOLRAD stations. A stamp ends its step, in UTC."""

import numpy as np
import pandas as pd

from tiltmap.errors import InputError
from tiltmap.solar.sun import ephemeris
from tiltmap.solar.top_of_atmosphere import step_cos_zenith
from tiltmap.sources.formats.table.document import Description, Document, as_table, read_with
from tiltmap.sources.provider import Provider
from tiltmap.tabular.limits import check_shape

PRIORITY = -2

_HEADER = r"\A\s*(.+)\n\s*((?:-?[\d.]+[ \t]+){3}(m|-?\d+)[ \t]+version[ \t]+\d+)[ \t]*$"
"""A name; then the position, the elevation, and `m` for SURFRAD or the zone for SOLRAD."""
_SOLRAD_WIDTHS = (5, 4, 3, 3, 3, 3, 7, 7, 8, 2, 8, 2, 8, 2)
"""As far as the diffuse. pvlib reads SOLRAD by fixed columns, which an editor may have moved."""
_FIELDS = {"SURFRAD": (48,), "SOLRAD": (22, 31)}


def read_table(document: Document) -> Description | None:
    header = document.opening(_HEADER) if document.text else None
    if header is None:
        return None
    network = "SURFRAD" if header[3].lower() == "m" else "SOLRAD"
    first_line = header[0].count("\n") + 1
    body = document.text[header.end() :]
    check_shape(document.name, body.count("\n"), _FIELDS[network][0])
    rows = [line.split() for line in body.split("\n")]
    for number, row in enumerate(rows, first_line):
        if row and len(row) not in _FIELDS[network]:
            raise InputError(
                f"{document.name}, line {number}: the row is not whole. Download the file again."
            )
    lines = (" ".join(row) if network == "SURFRAD" else _in_columns(row) for row in rows if row)
    text = "\n".join([header[1], header[2], *lines])
    data, station = read_with(f"read_{network.lower()}", text, document.name)
    provider = Provider(
        f"NOAA {network}",
        f"{network}, NOAA Global Monitoring Laboratory",
        units="W/m2",
        label="end",
        clock="UTC",
    )
    lat = station["latitude"]
    position = lat, _east(lat, station["longitude"], data)
    return Description(as_table(data, document.name, first_line + 1), provider, position)


def _in_columns(row: list[str]) -> str:
    fields = zip(row, _SOLRAD_WIDTHS, strict=False)
    return "".join(text.rjust(width) for text, width in fields)


def _east(lat: float, lon: float, data: pd.DataFrame) -> float:
    """Some files count longitude westward. Their own zenith angles show which."""
    sun = ephemeris(data.index.tz_convert(None).to_numpy())
    stated = np.cos(np.radians(pd.to_numeric(data["solar_zenith"], errors="coerce"))).clip(0)

    def miss(east: float) -> float:
        angle = sun.greenwich_hour_angle + np.radians(east)
        return float(np.abs(step_cos_zenith(lat, sun.declination, angle, 0.01) - stated).sum())

    return min(-abs(lon), abs(lon), key=miss)
