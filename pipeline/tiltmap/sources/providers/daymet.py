"""Daymet, whose `srad` is a mean over the daylight: times `dayl` / 86400, it is the day's mean.

Its grids come as one file for each variable, so the length of the day is often not at hand. It is
then worked out as Daymet does, from sunrise to sunset of the sun's centre, without refraction.
"""

import re
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.solar.sun import ephemeris
from tiltmap.sources.cf import coordinates_of, file_name, global_text, named, text
from tiltmap.sources.formats.table.document import Description, Document
from tiltmap.sources.formats.table.notes import noted_position
from tiltmap.sources.formats.table.time_columns import read_stamps
from tiltmap.sources.interpret.decoding import described_as, unpacked
from tiltmap.sources.interpret.position import crs_of
from tiltmap.sources.interpret.regridding import METRES
from tiltmap.sources.interpret.time_axis import find_time, read_time
from tiltmap.sources.lazy import mapped
from tiltmap.sources.origin import with_origin
from tiltmap.sources.provider import Provider
from tiltmap.sources.stamps import DAY, SECOND, Times, gaps_between
from tiltmap.sources.units import parse_unit
from tiltmap.tabular import Table
from tiltmap.tabular.limits import check_shape
from tiltmap.tabular.words import LATITUDE_NAMES

DAYMET = Provider(
    "Daymet",
    "Daymet, ORNL DAAC (Thornton et al. 2021)",
    {"ghi": "srad|ghi"},
    units="W/m2",
)

_SECONDS = 86_400
_SRAD, _DAYL = r"srad\W*(W\W*m\W*2\W*)?", r"dayl\W*(s\W*)?"
_BY_DAYL = Note(
    "daymet_dayl", "Daymet's srad is a mean over the daylight, so it is multiplied by dayl / 86400."
)
_BY_SUN = Note(
    "daymet_sun",
    "Daymet's srad is a mean over the daylight, so it is multiplied by the share of the day for "
    "which the sun is up.",
)


def adapt(data: xr.Dataset) -> xr.Dataset:
    # A GeoTIFF's one variable is named for its quantity.
    by_file = "srad" not in data.variables and "srad" in file_name(data).lower()
    if (srad := named(data, "ghi" if by_file else "srad")) is None:
        return data
    said = [
        file_name(data),
        text(srad, "long_name"),
        *(global_text(data, a) for a in ("source", "citation")),
    ]
    dayl = named(data, "dayl")
    is_own = dayl is not None or re.search("daymet|daylight average", " ".join(said).lower())
    if not is_own or parse_unit(text(srad, "units") or "W/m2") != parse_unit("W/m2"):
        return data  # In another unit, someone has made it a total already.
    if (
        dayl is not None
        and set(dayl.dims) <= set(srad.dims)
        and text(dayl, "units")[:1] in ("", "s")
    ):
        mean, note = mapped(_by_day_length, unpacked(srad), unpacked(dayl)), _BY_DAYL
    else:
        mean, note = _by_sun(data, srad), _BY_SUN
    return with_origin(data.assign({srad.name: described_as(mean, srad)}), [note], provider=DAYMET)


def read_table(document: Document) -> Description | None:
    if not (document.opening(r"\bsrad") and document.opening(r"daymet|\bdayl(\b|_)")):
        return None
    table = document.table_with("srad") or document.table_with("srad W m 2")
    return _described(table, noted_position(table), document) if table else None


def read_json(document: Document) -> Description | None:
    (lat, lon), series = document.json["loc"], document.json["data"]
    check_shape(document.name, len(series["yday"]), len(series))
    return _described(Table.of(document.name, series), (float(lat), float(lon)), document)


def daylight_share(lat: Any, declination: Any) -> Any:
    """The share of a day for which the sun's centre is up. `lat` in degrees, the other radians."""
    return np.arccos(np.clip(-np.tan(np.radians(lat)) * np.tan(declination), -1, 1)) / np.pi


def _described(
    table: Table, position: tuple[float, float] | None, document: Document
) -> Description | None:
    names = table.matching(_SRAD)
    if not names or parse_unit(document.settings.units or "W/m2") != parse_unit("W/m2"):
        return None
    table.check_widths()
    table, lat = table.renamed({"yday": "doy"}), table.find(*LATITUDE_NAMES)
    place = position or document.settings.at
    if dayl := table.matching(_DAYL):
        share, note = table.numbers(table.header.index(dayl[0])) / _SECONDS, _BY_DAYL
        if not (share * _SECONDS > 24).any():
            return None  # A crop model's table has the same names, with hours and daily totals.
    elif lat is not None or place:
        north = place[0] if place and lat is None else table.coordinates(lat or 0, "latitude")
        stamps = read_stamps(table, document.settings).stamps
        share, note = daylight_share(north, _declination(stamps)), _BY_SUN
    else:
        return Description(table, DAYMET)  # It is refused for want of a position.
    srad = table.numbers(table.header.index(names[0]))
    # A code for a missing value must stay one.
    mean = np.where((srad < 0) | (share < 0), np.nan, srad * share).round(4)
    table = table.with_column(names[0], mean)
    return Description(table, DAYMET, position, {"ghi": names[0]}, assumptions=(note,))


def _declination(stamps: Times) -> NDArray[np.float64]:
    """In the middle of each day or month, as the Americas have it."""
    gaps = gaps_between(stamps)
    if len(gaps) and gaps.min() >= 27 * DAY:
        stamps = stamps.astype("datetime64[M]") + 14 * DAY
    return ephemeris(stamps.astype("datetime64[D]") + 18 * 3600 * SECOND).declination


def _by_day_length(srad: Any, dayl: Any) -> Any:
    return srad * dayl / np.float32(_SECONDS)


def _by_sun(data: xr.Dataset, srad: xr.DataArray) -> xr.Variable:
    terms = unpacked(srad), _declinations(data, srad)
    others = {name.lower(): data[name] for name, _ in coordinates_of(data, srad)}
    if (lat := others.get("lat", others.get("latitude"))) is not None:
        return mapped(_over_the_day, *terms, unpacked(lat))
    crs, y, x = crs_of(data, srad), others.get("y"), others.get("x")
    if crs is None or y is None or x is None:
        raise InputError(
            "Daymet's srad has no latitudes. Add coordinates named lat and lon, or for one place "
            "give a file that has dayl too, with --at LAT LON."
        )
    metres = METRES.get(text(y, "units"), 1.0)
    axes = (xr.Variable(axis.dims, axis.values * metres) for axis in (y, x))
    return mapped(partial(_in_projection, crs.to_wkt()), *terms, *axes)


def _declinations(data: xr.Dataset, srad: xr.DataArray) -> xr.Variable:
    time = find_time(data, srad, set())
    if time is None:
        raise InputError("Daymet's srad has no dates, on which the length of its days depends.")
    axis = read_time(data, time, use_bounds=False)
    stamps = axis.stamps + 14 * DAY * (axis.label == "start" and len(axis.stamps) == 1)
    declination = np.zeros(time.shape or (1,))
    declination[axis.positions] = _declination(stamps)
    return xr.Variable(time.dims, declination.reshape(time.shape))


def _in_projection(wkt: str, srad: Any, declination: Any, y: Any, x: Any) -> Any:
    import pyproj

    east, north = (axis.astype(float) for axis in np.broadcast_arrays(x, y))
    to_degrees = pyproj.Transformer.from_crs(wkt, "EPSG:4326", always_xy=True)
    return _over_the_day(srad, declination, to_degrees.transform(east, north)[1])


def _over_the_day(srad: Any, declination: Any, lat: Any) -> Any:
    return srad * daylight_share(lat, declination).astype(np.float32)
