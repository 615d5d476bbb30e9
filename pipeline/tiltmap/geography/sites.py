"""The user's sites: a table with latitudes and longitudes, or points from a GIS."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.geography.kml import read_placemarks
from tiltmap.geography.points import Points
from tiltmap.geography.shapes import Overlays
from tiltmap.geography.site_names import name_column
from tiltmap.geography.site_roofs import read_roofs
from tiltmap.grid import Site, wrap_longitude
from tiltmap.tabular import Sheet, Table, find_table, key, read_sheets
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, PLACE_NAMES, keys

MAX_SITES = 50_000

# A GIS exports points as X and Y, which count only where no column names a latitude.
_Y = keys("y point_y y_coord y_coordinate ycoord coord_y centroid_y inside_y")
_X = keys("x point_x x_coord x_coordinate xcoord coord_x centroid_x inside_x")
_LATITUDE, _LONGITUDE = (*LATITUDE_NAMES, *_Y), (*LONGITUDE_NAMES, *_X)
_GIS_FORMATS = (
    ".geojson", ".json", ".shp", ".gpkg", ".zip", ".fgb", ".gml", ".gdb", ".gpx", ".mif",
)  # fmt: skip
_KNOWN = {*_LATITUDE, *_LONGITUDE, *PLACE_NAMES}
_UNIT = re.compile(r"[(\[]?(-|°|deg\w*|dd)[ _]?[ns]?(orth|outh)?[)\]]?", re.IGNORECASE)
_SUMMARIES = keys("total grand_total sum average mean المجموع الإجمالي المتوسط")


def read_sites(path: Path | str, encoding: str | None = None) -> Overlays:
    """Sites in the file's order, with their roofs and other columns. Raises InputError."""
    lat, lon, fields = _read_points(Path(path), encoding)
    _check_count(len(lat), fields.name)
    roofs, taken = read_roofs(fields, lat)
    titles = ["" if index in taken else title for index, title in enumerate(fields.header)]
    columns = [fields.names(index) if title else [] for index, title in enumerate(titles)]
    named = name_column(titles, columns)
    names = [""] * len(lat) if named is None else columns[named]
    names = [name or f"Site {number}" for number, name in enumerate(names, 1)]
    return Overlays(
        sites=tuple(map(Site, names, lat.tolist(), wrap_longitude(lon).tolist())),
        site_columns=tuple(
            (title, cells)
            for title, cells in zip(titles, columns, strict=True)
            if title and key(title) != "name"
        ),
        roofs=roofs,
    )


def _read_points(path: Path, encoding: str | None) -> Points:
    suffix = path.suffix.lower()
    if suffix in (".kml", ".kmz"):
        return read_placemarks(path)
    if suffix not in (*_GIS_FORMATS, ".dbf"):
        return _from_sheet(_sheet_of_sites(read_sheets(path, encoding=encoding), path))
    # GeoPandas is slow to import, and a table does not need it.
    from tiltmap.geography.gis_points import attribute_sheet, read_points

    return _from_sheet(attribute_sheet(path)) if suffix == ".dbf" else read_points(path)


def _check_count(count: int, name: str) -> None:
    if count > MAX_SITES:
        raise InputError(f"{name} has more than {MAX_SITES:,} sites. Split it.")


def _from_sheet(sheet: Sheet) -> Points:
    table = find_table([sheet], lambda name: key(name) in _KNOWN)
    lat, lon = table.find(*_LATITUDE), table.find(*_LONGITUDE)
    if lat is None or lon is None:
        raise InputError(
            f"{table.name} has no {'latitude' if lat is None else 'longitude'} column. --sites"
            f" needs a header row with name, latitude and longitude. {table.describe_header()}"
        )
    _check_count(len(table), table.name)
    table.check_widths()
    table = _without_total(_with_units_in_header(table, lat))
    try:
        lats, lons = table.coordinates(lat, "latitude"), table.coordinates(lon, "longitude")
    except InputError as error:
        if key(table.header[lat]) not in _Y:
            raise
        raise InputError(
            f"{error} If X and Y are in metres, give --sites the layer itself, as a Shapefile or"
            " a GeoPackage, which names its coordinate system."
        ) from None
    titles = ["" if index in (lat, lon) else title for index, title in enumerate(table.header)]
    return Points(lats, lons.round(10), replace(table, header=titles))


def _sheet_of_sites(sheets: list[Sheet], path: Path) -> Sheet:
    found = [
        sheet
        for sheet in sheets
        if any(key(cell) in _LATITUDE for row in sheet.top() for cell in row)
    ]
    if len(found) > 1:
        raise InputError(
            f"{path.name} has {len(found)} sheets with coordinates. Give --sites a file with one."
        )
    return (found or sheets)[0]


def _with_units_in_header(table: Table, lat: int) -> Table:
    """A first row without a digit is one of units."""
    units = table.cells[0].tolist()
    if len(table) == 1 or any(map(str.isdigit, "".join(units))) or not _UNIT.fullmatch(units[lat]):
        return table
    header = [
        f"{title} ({unit.strip('()[]')})" if unit.strip("-") else title
        for title, unit in zip(table.header, units, strict=True)
    ]
    return replace(table.where(slice(1, None)), header=header)


def _without_total(table: Table) -> Table:
    if len(table) == 1 or key(table.cells[-1, 0]) not in _SUMMARIES:
        return table
    message = f"{table.name}: the last row, '{table.cells[-1, 0]}', is not taken for a site."
    warnings.warn(message, TiltmapWarning, stacklevel=3)
    return table.where(slice(-1))
