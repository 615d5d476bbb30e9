"""NetCDF and Zarr that follow the CF conventions, compressed and written tile by tile."""

from contextlib import closing
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pyproj
import xarray as xr
from xarray.backends import NetCDF4DataStore

from tiltmap._version import __version__
from tiltmap.geography.shapes import Overlays
from tiltmap.grid import Grid
from tiltmap.netcdf_lock import NETCDF_LOCK
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.netcdf_chunks import FILTERS, fill_variables
from tiltmap.writers.yearly_sums import with_yearly_sums

_TITLE = "Best tilt for solar panels, and what it gains"
_CHUNK_SIDE = 256
"""Cells a side in a file chunk, where the data has no tiles of its own."""

_YIELD_COMMENT = (
    "A daily mean. Multiply by the days of its period (365 for a year) for the sum. A yield per kW"
    " is per kWp of rated power: multiply by a system's size for its kWh."
)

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
    "elevation": {"standard_name": "surface_altitude"},
    "slope": {"standard_name": "ground_slope_angle"},
    "aspect": {"standard_name": "ground_slope_direction"},
}


def write_netcdf(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    save_netcdf(with_yearly_sums(result), folder / "tiltmap.nc", _TITLE)


def write_zarr(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """Zarr's format 2, since format 3 has no standard yet for text or consolidated metadata."""
    described = _with_cf(_in_equal_tiles(with_yearly_sums(result)), _TITLE)
    described.to_zarr(folder / "tiltmap.zarr", zarr_format=2, consolidated=True)


def save_netcdf(data: xr.Dataset, path: Path, title: str) -> None:
    """Write any Dataset on a grid of lat and lon. Its variables need `units` and `long_name`."""
    described = _with_cf(_in_equal_tiles(data), title)
    encoding = {name: _encoding(described[name]) for name in described.variables}
    try:
        # This defines every variable, and writes those that are not lazy. xarray would define
        # them outside its lock, while another thread reads.
        with NETCDF_LOCK, closing(NetCDF4DataStore.open(path, "w", lock=False)) as store:
            described.dump_to_store(store, encoding=encoding)
        lazy = {str(name): values.data for name, values in described.items() if values.chunks}
        fill_variables(path, lazy)
    except RuntimeError as error:
        # This is how both libraries report a full disk.
        raise OSError(f"{path.name} could not be written ({error})") from error


def _in_equal_tiles(data: xr.Dataset) -> xr.Dataset:
    """The maps as lazy tiles of one size, which are the file's chunks, and the rest in memory."""
    names = [name for name, values in data.items() if _is_map(values) and values.dtype.kind == "f"]
    tiles = next((data[name].chunksizes for name in names if data[name].chunks), {})
    size = {axis: max(tiles.get(axis, [_CHUNK_SIDE])) for axis in ("lat", "lon")}
    # A name spares Dask a hash of every value.
    maps = {name: data[name].variable.chunk(size, name=uuid4().hex) for name in names}
    rest = data.drop_vars(names).compute().variables
    return data.assign({name: maps.get(name, rest.get(name)) for name in data})


def _is_map(values: xr.DataArray | xr.Variable) -> bool:
    return {"lat", "lon"} <= set(values.dims)


def _with_cf(data: xr.Dataset, title: str) -> xr.Dataset:
    described = data.drop_vars(["crs", "spatial_ref"], errors="ignore").drop_encoding().copy()
    for name, variable in described.variables.items():
        variable.attrs = {**variable.attrs, **_CF_ATTRIBUTES.get(str(name), {})}
        if _is_map(variable):
            variable.attrs["grid_mapping"] = "crs"
        if str(name).startswith("pv_yield") and not str(name).endswith("_total"):
            variable.attrs["comment"] = _YIELD_COMMENT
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
    if not _is_map(variable):
        if variable.dtype.kind in "OUT":
            return {"dtype": str}
        # GDAL's classic reader and older tools know no 64-bit integers.
        return {"_FillValue": None} | ({"dtype": "int32"} if variable.dtype.kind == "i" else {})
    # One layer of one tile a chunk, so that a map is read without unpacking the others.
    tiles = variable.variable.chunksizes or {dim: (size,) for dim, size in variable.sizes.items()}
    chunks = tuple(tiles[dim][0] if dim in ("lat", "lon") else 1 for dim in variable.dims)
    return FILTERS | {"chunksizes": chunks}
