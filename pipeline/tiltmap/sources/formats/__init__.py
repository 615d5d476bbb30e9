"""Formats: from a file to lazy Datasets, in the file's own units.

NetCDF and Zarr stay as they are stored. The others have no such axes, so their readers also work
out times and places: a GeoTIFF's from its names, and a table's through the provider that knows it.
"""

from collections.abc import Callable

import xarray as xr

from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File, Kind
from tiltmap.sources.formats.geotiff import open_geotiff
from tiltmap.sources.formats.grib import open_grib
from tiltmap.sources.formats.netcdf import open_netcdf
from tiltmap.sources.formats.stores import open_store
from tiltmap.sources.formats.table import open_table

FORMATS: dict[Kind, Callable[[File, ReadSettings], list[xr.Dataset]]] = {
    "netcdf": open_netcdf,
    "zarr": open_store,
    "grib": open_grib,
    "geotiff": open_geotiff,
    "table": open_table,
}
"""Each gives a Dataset for every group or grid in the file."""
