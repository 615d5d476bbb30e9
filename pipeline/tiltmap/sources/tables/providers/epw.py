"""EnergyPlus weather files: hours 1 to 24 end their step, in local standard time."""

from tiltmap.errors import InputError
from tiltmap.sources.tables.description import Description
from tiltmap.sources.tables.document import Document
from tiltmap.sources.tables.notes import coordinate, notes_text
from tiltmap.sources.tables.providers import pvgis
from tiltmap.tabular import Sheet, Table, key
from tiltmap.tabular.cells import TEXT

_FIELDS = {"year": 0, "month": 1, "day": 2, "hour": 3, "minute": 4, "GHI": 13, "DNI": 14, "DHI": 15}
_ALBEDO_FIELD = 32


def from_epw(document: Document) -> Description | None:
    sheet = document.sheets[0]
    kinds = [key(row[0]) for row in sheet.top()]
    if "location" not in kinds or "dataperiods" not in kinds:
        return None
    location, periods = (
        sheet.cells[kinds.index(kind)].tolist() for kind in ("location", "dataperiods")
    )
    if len(location) <= _FIELDS["DHI"] or kinds[-1] == "dataperiods":
        raise InputError(f"{document.name} is an EPW header without whole rows of weather.")
    # A comma in the place's name moves the numbers along, so they are counted from the end.
    last = max(9, *(index for index, cell in enumerate(location) if cell))
    lat, lon, zone = location[last - 3 : last]
    position = (coordinate(lat, "latitude"), coordinate(lon, "longitude"))
    table = _rows(sheet, kinds.index("dataperiods") + 1, document.settings.decimal)
    offset = pvgis.time_offset(notes_text(table))
    if offset is not None or location[1:5] == ["unknown", "-", "unknown", "ECMWF/ERA"]:
        # PVGIS writes UTC whatever zone its header names, and its 00:00 as hour 1.
        start = _stamped(table, hourly=True, back=1)
        return pvgis.typical_year(start, position, None if offset is None else offset + 1)
    hourly = periods[2] in ("1", "")
    return Description(
        _stamped(table, hourly=hourly, back=0 if hourly else 1),
        "EPW weather file",
        f"{document.name}, an EnergyPlus weather file",
        position,
        units="W/m2",
        label="end",
        clock=zone,
    )


def _rows(sheet: Sheet, first: int, decimal: str | None) -> Table:
    fields = _FIELDS | ({"albedo": _ALBEDO_FIELD} if sheet.cells.shape[1] > _ALBEDO_FIELD else {})
    cells = sheet.cells[first:, list(fields.values())]
    notes = sheet.cells[:first].tolist()
    mark = decimal or ("." if sheet.separator == "," else None)
    return Table(sheet.name, list(fields), cells, sheet.lines[first:], notes, sheet.separator, mark)


def _stamped(table: Table, *, hourly: bool, back: int) -> Table:
    """Move the hours back. Minutes count from the hour's start, and hourly files misuse them."""
    hour, minute, year = (table.header.index(name) for name in ("hour", "minute", "year"))
    table.cells[:, hour] = (table.numbers(hour) - back).astype(TEXT)
    if hourly:
        table.cells[:, minute] = "0"
    if not ((table.numbers(year) >= 1800) & (table.numbers(year) <= 2300)).all():
        table.header[year] = ""  # typical years are also written with no real year
    return table
