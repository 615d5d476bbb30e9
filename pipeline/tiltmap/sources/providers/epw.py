"""EnergyPlus weather files: hours 1 to 24 end their step, in local standard time."""

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import notes_text, position_of
from tiltmap.sources.provider import Provider
from tiltmap.sources.providers import pvgis
from tiltmap.tabular import Sheet, Table, key
from tiltmap.tabular.cells import TEXT
from tiltmap.tabular.numbers import is_number

_FIELDS = {"year": 0, "month": 1, "day": 2, "hour": 3, "minute": 4, "GHI": 13, "DNI": 14, "DHI": 15}
_OPTIONAL_FIELDS = {"temp_air (degC)": 6, "wind_speed (m/s)": 21, "albedo": 32}


def read_table(document: Document) -> Description | None:
    sheet = document.sheets[0]
    kinds = [key(row[0]) for row in sheet.top()]
    if "location" not in kinds or "dataperiods" not in kinds:
        return None
    location, periods = (
        sheet.cells[kinds.index(kind)].tolist() for kind in ("location", "dataperiods")
    )
    if len(location) <= _FIELDS["DHI"] or kinds[-1] == "dataperiods":
        raise InputError(f"{document.name} is an EPW header without whole rows of weather.")
    lat, lon, zone = _location_numbers(location, document.name)
    position = position_of(lat, lon)
    table = _rows(sheet, kinds.index("dataperiods") + 1, document.settings.decimal)
    offset = pvgis.time_offset(notes_text(table))
    if offset is not None or location[1:5] == ["unknown", "-", "unknown", "ECMWF/ERA"]:
        return pvgis.from_epw(_stamped(table, hourly=True, back=0), position, zone, offset)
    hourly = periods[2] in ("1", "")
    provider = Provider(
        Note("source_epw", "EPW weather file"),
        Note("credit_epw", "{name}, an EnergyPlus weather file", name=document.name),
        units="W/m2",
        label="end",
        clock=zone,
    )
    return Description(_stamped(table, hourly=hourly, back=0 if hourly else 1), provider, position)


def _location_numbers(location: list[str], name: str) -> list[str]:
    """Latitude, longitude and zone. Commas in the place's name move them, and fields may follow."""
    for first in range(6, len(location) - 2):
        cells = location[first : first + 3]
        if all(map(is_number, cells)):
            lat, lon, zone = (float(cell.replace(",", ".")) for cell in cells)
            # A station's number before them is no latitude, or leaves no zone after them.
            if abs(lat) <= 90 and abs(lon) <= 360 and abs(zone) <= 14 and not zone * 4 % 1:
                return cells
    raise InputError(f"{name} has no latitude, longitude and time zone in its LOCATION line.")


def _rows(sheet: Sheet, first: int, decimal: str | None) -> Table:
    fields = _FIELDS | {n: i for n, i in _OPTIONAL_FIELDS.items() if i < sheet.cells.shape[1]}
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
