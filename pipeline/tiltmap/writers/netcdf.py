"""NetCDF that follows the CF conventions, compressed and written tile by tile."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj
import xarray as xr

from tiltmap._version import __version__
from tiltmap.geography.grid import Grid
from tiltmap.geography.shapes import Overlays

_CHUNK_SIDE = 256
"""Cells a side in a file chunk, where the data has no tiles of its own."""

_CF_ATTRIBUTES: dict[str, dict[str, str]] = {
    "lat": {
        "standard_name": "latitude",
        "long_name": "Latitude of the cell's centre",
        "units": "degrees_north",
        "axis": "Y",
    },
    "lon": {
        "standard_name": "longitude",
        "long_name": "Longitude of the cell's centre",
        "units": "degrees_east",
        "axis": "X",
    },
    "sky": {"long_name": "Sky model"},
    "month": {"long_name": "Month of the year", "units": "1"},
    "season": {"long_name": "Season"},
    "adjustments": {"long_name": "Settings of the tilt in a year", "units": "1"},
    "ghi": {"standard_name": "surface_downwelling_shortwave_flux_in_air"},
    "dhi": {"standard_name": "surface_diffuse_downwelling_shortwave_flux_in_air"},
}


def write_netcdf(result: xr.Dataset, folder: Path, overlays: Overlays) -> None:
    save_netcdf(result, folder / "tiltmap.nc", "Best tilt for solar panels, and what it gains")


def save_netcdf(data: xr.Dataset, path: Path, title: str) -> None:
    """Write any Dataset on a grid of lat and lon. Its variables need `units` and `long_name`."""
    described = _with_cf(_in_equal_tiles(data), title)
    encoding = {name: _encoding(described[name]) for name in described.variables}
    # Chunks are written whole, so the usual cache of 64 MB a variable would only hold memory.
    usual_cache = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(2**20)
    try:
        described.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:
        if not str(error).startswith("NetCDF:"):
            raise
        # This is how the library reports a full disk.
        raise OSError(f"{path.name} could not be written ({error})") from error
    finally:
        netCDF4.set_chunk_cache(*usual_cache)


def _in_equal_tiles(data: xr.Dataset) -> xr.Dataset:
    """File chunks are all of one size. A tile that ended inside one would have it packed twice."""
    for variable in data.data_vars.values():
        if variable.chunks and {"lat", "lon"} <= set(variable.dims):
            return data.chunk({axis: max(variable.chunksizes[axis]) for axis in ("lat", "lon")})
    return data


def _with_cf(data: xr.Dataset, title: str) -> xr.Dataset:
    described = data.drop_vars("crs", errors="ignore").drop_encoding().copy()
    for name, variable in described.variables.items():
        variable.attrs = {**variable.attrs, **_CF_ATTRIBUTES.get(str(name), {})}
        if {"lat", "lon"} <= set(variable.dims):
            variable.attrs["grid_mapping"] = "crs"
        if "units" in variable.attrs:
            # CF takes its units from UDUNITS, which knows the kilowatt hour only with a space.
            variable.attrs["units"] = variable.attrs["units"].replace("Wh", "W h")
    described.attrs = {
        **data.attrs,
        "Conventions": "CF-1.11",
        "title": title,
        "history": f"Written by tiltmap {__version__}",
    }
    return described.assign_coords(crs=((), np.int32(0), _crs_attributes(Grid.of(data))))


def _crs_attributes(grid: Grid) -> dict[str, Any]:
    attributes = {"long_name": "Coordinate reference system", **pyproj.CRS(4326).to_cf()}
    if 1 in (len(grid.lat), len(grid.lon)) and len(grid.places) <= 1:
        # GDAL cannot find the cell size from an axis of one cell.
        rows, columns = grid.rows, grid.columns
        top, step = (rows.stop, -rows.step) if len(grid.lat) == 1 else (rows.start, rows.step)
        transform = (columns.start, columns.step, 0, top, 0, step)
        attributes["GeoTransform"] = " ".join(map(str, transform))
    return attributes


def _encoding(variable: xr.DataArray) -> dict[str, Any]:
    if not {"lat", "lon"} <= set(variable.dims):
        if variable.dtype.kind in "OUT":
            return {"dtype": str}
        # GDAL's classic reader and older tools know no 64-bit integers.
        return {"_FillValue": None} | ({"dtype": "int32"} if variable.dtype.kind == "i" else {})
    # One layer of one tile a chunk, so that a map is read without unpacking the others.
    tile = {
        axis: variable.chunksizes[axis][0] if variable.chunks else min(size, _CHUNK_SIDE)
        for axis, size in variable.sizes.items()
        if axis in ("lat", "lon")
    }
    chunks = tuple(tile.get(str(dim), 1) for dim in variable.dims)
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
