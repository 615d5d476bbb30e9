"""Renewables.ninja's CSV and JSON, whose stamps start their hour in UTC.

Its weather files have global horizontal radiation. That of its PV files is on the panel's plane.
"""

import json
import re

from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import notes_text, position_of
from tiltmap.sources.provider import Provider
from tiltmap.tabular import Table
from tiltmap.tabular.limits import check_shape

_NUMBER = r"-?\d+(?:\.\d+)?"


def read_table(document: Document) -> Description | None:
    if not document.opening(r"^\W*# ?Renewables\.ninja"):
        return None
    table = document.table_with("time") or document.table_with("UTC")
    return _described(table, notes_text(table), document) if table else None


def read_json(document: Document) -> Description | None:
    steps, about = document.json["data"], document.json["metadata"]
    if not {"params", "units"} <= about.keys():
        return None
    names = list(next(iter(steps.values())))
    check_shape(document.name, len(steps), len(names))
    columns = {"time": list(steps)} | {n: [row[n] for row in steps.values()] for n in names}
    return _described(Table.of(document.name, columns), json.dumps(about), document)


def _described(table: Table, notes: str, document: Document) -> Description:
    def parameter(name: str) -> str | None:
        found = re.search(rf'\b{name}"*:[\s"]*({_NUMBER})', notes, re.IGNORECASE)
        return found[1] if found else None

    patterns = {"ghi": "swgdn|(ir)?radia(nce|tion)_surface"}
    on_plane = bool(table.matching("(irradiance_)?direct"))
    if on_plane and not all(float(parameter(name) or 1) == 0 for name in ("tilt", "tracking")):
        raise NoRadiationError(
            f"{table.name} is a PV file of Renewables.ninja, whose irradiance is on the panel's "
            "plane. Download its weather data with the ground-level solar irradiance, or the PV "
            "data at a tilt of 0 with no tracking."
        )
    if on_plane:
        patterns = {"bhi": "(irradiance_)?direct", "dhi": "(irradiance_)?diffuse"}
    # A PV file's wind is absent, and a wind file's is at the hub.
    table = table.renamed({"local_time|wind_speed": ""})
    columns = document.pick(table, **patterns, temp_air="t2m|temperature")
    titled = re.search(rf"\) - ({_NUMBER}),?\s+({_NUMBER})", notes)
    lat, lon = titled.groups() if titled else (parameter("lat"), parameter("lon"))
    provider = Provider(
        "Renewables.ninja",
        "Renewables.ninja (Pfenninger and Staffell 2016)",
        units="kW/m2" if on_plane else "W/m2",
        label=None if re.search("sarah", notes, re.IGNORECASE) else "start",
        clock="UTC",
    )
    position = position_of(lat, lon) if lat and lon else None
    return Description(table, provider, position, columns)
