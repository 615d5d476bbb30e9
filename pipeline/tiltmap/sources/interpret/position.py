"""Where a variable's cells are."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import TURN, Degrees, Grid, Site, spacing, wrap_longitude
from tiltmap.sources.cf import as_text, coordinates_of, global_text, named, text
from tiltmap.sources.extent import chosen_places, is_grid, place_name
from tiltmap.sources.interpret.regridding import (
    Locator,
    by_list,
    by_position,
    by_projection,
    read_crs,
)
from tiltmap.sources.lazy import is_dask

_MARKS = {
    "lat": ({"lat", "latitude", "lats", "nav_lat", "xlat"}, "latitude", "north"),
    "lon": ({"lon", "longitude", "lons", "long", "nav_lon", "xlong"}, "longitude", "east"),
}
_PLANE_MARKS = {
    "lat": ({"y", "rlat"}, {"projection_y_coordinate", "grid_latitude"}, "Y"),
    "lon": ({"x", "rlon"}, {"projection_x_coordinate", "grid_longitude"}, "X"),
}
_LONGEST_NAME = 256


class Space(NamedTuple):
    dims: tuple[Hashable | None, Hashable | None]
    """The dimensions of rows and columns. A point may have none."""
    grid: Grid
    locator: Locator | None = None
    """For values that are not stored by latitude and longitude."""


EVERYWHERE = Space((None, None), Grid(np.zeros(1), np.zeros(1), TURN, TURN))
"""One cell that holds the Earth, for an albedo that is one number or one series."""


def read_space(data: xr.Dataset, variable: xr.DataArray, at: tuple[float, float] | None) -> Space:
    others = list(coordinates_of(data, variable))
    lat, lon = (named(data, _geographic(others, axis)) for axis in _MARKS)
    crs = crs_of(data, variable)
    plane = crs is not None and (crs.is_projected or crs.is_derived)
    if lat is not None and lon is not None and not (is_dask(lat) or is_dask(lon)):
        if lat.ndim == 2 and set(lat.dims) == set(lon.dims):
            return _curvilinear(lat, lon)
        if lat.ndim == 1 and lat.dims == lon.dims:
            return _listed(data, lat, lon, at)
        if not plane or text(lat, "standard_name") == "latitude" or not lat.dims:
            return _rectilinear(data, lat, lon)
    y, x = (named(data, _in_plane(others, axis) or _geographic(others, axis)) for axis in _MARKS)
    if y is None or x is None:
        return _point(data, variable, at)
    if crs is not None and not (is_dask(y) or is_dask(x)):
        if not plane:
            return _rectilinear(data, y, x)
        grid, locator = by_projection(crs.to_wkt(), _values(y), _values(x), text(x, "units"))
        return Space((y.dims[0], x.dims[0]), grid, locator)
    if lat is not None and lon is not None:
        raise InputError(f"'{lat.name}' and '{lon.name}' are Dask arrays. Load them first.")
    raise InputError(
        f"The axes '{y.name}' and '{x.name}' are not marked as latitude and longitude, and there "
        "is no grid mapping that says where they are. If they are degrees, name them lat and lon."
    )


def _geographic(others: list[tuple[str, xr.Variable]], axis: str) -> str:
    """The name of the coordinate. Empty if there is none."""
    names, standard, direction = _MARKS[axis]
    units = {
        f"degree{s}{sep}{d}" for s in ("", "s") for sep in "_ " for d in (direction, direction[0])
    }
    for name, other in others:
        rotated = text(other, "standard_name").startswith("grid_") or name in ("rlat", "rlon")
        marked = text(other, "standard_name") == standard or text(other, "units").lower() in units
        if (marked or name.lower() in names) and not rotated and other.ndim <= 2:
            return name
    return ""


def _in_plane(others: list[tuple[str, xr.Variable]], axis: str) -> str:
    names, standard, letter = _PLANE_MARKS[axis]
    for name, other in others:
        marked = text(other, "standard_name") in standard or text(other, "axis") == letter
        if (marked or name.lower() in names) and other.ndim == 1:
            return name
    return ""


def crs_of(data: xr.Dataset, variable: xr.DataArray) -> Any:
    """The pyproj CRS of a variable's grid mapping, or of the file's. None if there is none."""
    own = data.variables.get(text(variable, "grid_mapping"))
    for mapping in data.variables.values() if own is None else [own]:
        if {"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(mapping.attrs):
            return read_crs(mapping.attrs)
    return None


def _values(coordinate: xr.DataArray) -> NDArray[np.float64]:
    """Unmasked, as NASA POWER declares 0 as the fill value of its coordinates."""
    values = coordinate.to_numpy()
    if values.dtype.kind not in "iuf":
        raise InputError(f"The values of '{coordinate.name}' are not numbers.")
    if values.dtype == np.float32 and values.ndim <= 1:
        values = values.astype(str)  # 33.1, and not 33.099998
    attrs = coordinate.attrs
    values = values.astype(np.float64) * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    if attrs.get("_FillValue") is None and np.isnan(values).sum() == 1 and values.size > 2:
        values = _with_zero_restored(values)
    return np.atleast_1d(values).round(9)


def _with_zero_restored(values: Degrees) -> Degrees:
    """xarray has masked that 0 in a Dataset that the user opened."""
    restored = np.nan_to_num(values)
    return restored if np.ptp(np.diff(restored)) < 1e-4 else values


def _rectilinear(data: xr.Dataset, lat: xr.DataArray, lon: xr.DataArray) -> Space:
    lats, lons = _values(lat), _values(lon)
    height, width = _size(data, lat, lats), _size(data, lon, lons)
    dims = (lat.dims[0] if lat.dims else None, lon.dims[0] if lon.dims else None)
    return Space(dims, _checked(lats, lons, height, width))


def _listed(
    data: xr.Dataset,
    lat: xr.DataArray,
    lon: xr.DataArray,
    at: tuple[float, float] | None,
) -> Space:
    """Places along one dimension, as stations or the land cells of a grid are stored."""
    whole = _checked(_values(lat), _values(lon), None, None)
    if len(whole.lat) == 1:
        return Space((None, None), whole)
    points = whole.lat + 1j * whole.lon
    if len(np.unique(points)) < len(points):
        raise InputError(f"Two of its places along '{lat.dims[0]}' have the same position.")
    names = _names_along(data, lat.dims)
    if names is None and is_grid(points):
        return Space((lat.dims[0], None), *by_list(points, np.arange(len(points))))
    points = whole.lat + 1j * wrap_longitude(whole.lon)
    chosen = chosen_places(points, at)
    places = tuple(
        Site(place_name(names[i] if names else "", point), point.real, point.imag)
        for i, point in zip(chosen, points[chosen].tolist(), strict=True)
    )
    if len(chosen) > 1:
        return Space((lat.dims[0], None), Grid.of_points(points.real, points.imag, places))
    grid, locator = by_list(points[chosen], chosen)
    return Space((lat.dims[0], None), grid._replace(places=places), locator)


def _names_along(data: xr.Dataset, dims: tuple[Hashable, ...]) -> list[str] | None:
    for name in sorted(data.variables, key=lambda name: "name" not in str(name).lower()):
        other = data.variables[name]
        fits = other.dims[:1] == dims and other.ndim <= 2 and other.shape[1:] <= (_LONGEST_NAME,)
        if fits and not text(other, "units") and (names := as_text(other)) is not None:
            return names
    return None


def _curvilinear(lat: xr.DataArray, lon: xr.DataArray) -> Space:
    lats, lons = _values(lat), _values(lon)
    lons = lons if lon.dims == lat.dims else lons.T
    rows, columns = lat.dims
    for dims, north, east in (((rows, columns), lats, lons), ((columns, rows), lats.T, lons.T)):
        if np.ptp(north, axis=1).max() < 1e-6 and np.ptp(east, axis=0).max() < 1e-6:
            north, east = north[:, 0], east[0]
            return Space(dims, _checked(north, east, spacing(north), spacing(east)))
    return Space((rows, columns), *by_position(lats, lons))


def _point(data: xr.Dataset, variable: xr.DataArray, at: tuple[float, float] | None) -> Space:
    if sum(size > 1 for size in variable.shape) > 1:
        raise InputError(
            f"'{variable.name}' has the dimensions {', '.join(map(str, variable.dims))}, but no "
            "latitude and longitude. Add coordinates named lat and lon."
        )
    try:
        lat, lon = (float(global_text(data, *_MARKS[axis][0])) for axis in _MARKS)
    except ValueError:
        if at is None:
            raise InputError("It gives no position. Give it with --at LAT LON.") from None
        lat, lon = at
    return Space((None, None), _checked(np.array([lat]), np.array([lon]), None, None))


def _size(data: xr.Dataset, coordinate: xr.DataArray, centres: Degrees) -> float | None:
    if len(centres) > 1:
        return spacing(centres)
    bounds = data.variables.get(text(coordinate, "bounds"))
    if bounds is not None and not is_dask(bounds):
        return float(np.ptp(bounds.values)) or None
    return abs(float(coordinate.attrs.get("step", 0))) or None


def _checked(lat: Degrees, lon: Degrees, height: float | None, width: float | None) -> Grid:
    if not (lat.size and lon.size):
        raise InputError("It holds no cells.")
    if not ((np.abs(lat) <= 90.001).all() and (np.abs(lon) <= 540).all()):
        raise InputError(
            f"Its latitudes ({lat.min():g} to {lat.max():g}) and longitudes ({lon.min():g} to "
            f"{lon.max():g}) cannot be degrees. They may be swapped, or in a map projection."
        )
    return Grid(np.clip(lat, -90, 90), lon, height or width, width or height)
