"""One file of a DEM: how to read it, where it lies, and what it says of its values."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pyproj
import rasterio
import rioxarray  # noqa: F401  It registers the accessor.
import xarray as xr
from affine import Affine
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from tiltmap.errors import InputError
from tiltmap.netcdf_lock import NETCDF_LOCK
from tiltmap.remote import Reader
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File, explained, kind_of
from tiltmap.sources.formats.geotiff import read_bands
from tiltmap.sources.formats.stores import open_store

Heights = NDArray[np.float32]
"""(row, column), with NaN where there is no value."""

DEGREES = pyproj.CRS.from_epsg(4326)
_DRIVERS = ["GTiff", "VRT", "AAIGrid", "DTED", "EHdr", "HFA", "USGSDEM", "SRTMHGT"]
_HEIGHT_NAMES = re.compile(
    r"(?:.*_)?(?:dem|dsm|dtm|elevation|elev|altitude|topo|topography|orog|orography)"
    r"|z|hgt|height|heights|alt|band1|band_data"
)
_EAST_NAMES = re.compile(r"x|lon|long|longitude|easting|projection_x_coordinate")
_IN_DEGREES = re.compile(r"\b(?:lon|long|longitude|degrees?_?e(?:ast)?)\b")


@dataclass(frozen=True)
class Raster:
    file: File
    read: Callable[[slice, slice], Heights]
    """Some rows and columns, in the file's own unit."""
    shape: tuple[int, ...]
    transform: Affine
    """From column and row to the coordinates of a cell's corner."""
    crs: pyproj.CRS | None
    units: str
    title: str
    """What the file calls its values."""
    is_bytes: bool


def open_raster(file: File, settings: ReadSettings) -> Raster:
    """Raises InputError for any other thing."""
    if not ((head := file.head()) or file.is_store):
        raise InputError(f"{file.name} is empty. Download or copy it again.")
    if file.is_store or kind_of(head) == "netcdf":
        with explained(file.name, RuntimeError, UnicodeError), _grids(file, settings) as data:
            return _from_grids(file, data, settings, classic=head.startswith(b"CDF"))
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            return _from_gdal(file)
    except RasterioError as error:
        if kind_of(head) == "geotiff" or b"<VRT" in head:
            with explained(file.name, RasterioError):
                raise
        if ".hgt" in file.path.name.lower():
            raise InputError(
                f"{file.name} is truncated or is no SRTM tile, or has been renamed. A tile is "
                "placed by its name alone, such as N36E044.hgt. Download it again."
            ) from error
        raise InputError(
            f"{file.name} is not a DEM: it is no GeoTIFF, SRTM .hgt, NetCDF, Zarr, VRT or ASCII "
            "grid. If it is a download, that may have failed. A table of a skyline goes with "
            "--horizon."
        ) from error


def _from_gdal(file: File) -> Raster:
    with rasterio.Env(), file.for_gdal() as (name, how):
        if file.remote:
            raster = rasterio.open(name, driver="GTiff", **how)
        else:  # GDAL's other drivers would follow a file that names a web service.
            raster = rasterio.io.DatasetReader(str(name), driver=_DRIVERS)
        with raster:
            driver, transform, crs = raster.driver, raster.transform, raster.crs
            layers = [kind for kind in raster.colorinterp if kind.name != "alpha"]
            if len(layers) == 1:
                said = {"units": raster.units[0], "long_name": raster.descriptions[0]}
                tags = raster.tags() | raster.tags(1) | {k: v for k, v in said.items() if v}
                shape, dtype = raster.shape, raster.dtypes[0]
    if len(layers) != 1:
        raise InputError(
            f"{file.name} is not a DEM: it has {len(layers)} bands, and a DEM has one band of "
            "heights. It may be a picture, or a value for each month."
        )
    if transform.is_identity:
        raise InputError(
            f"{file.name} does not say where it is on the Earth: it has no CRS and no "
            "coordinates. Export it again as a GeoTIFF."
        )
    read, title = partial(_read_band, file, driver), PurePath(file.name).stem
    return Raster(file, read, shape, transform, *_described(crs, tags, title, dtype))


def _described(
    crs: Any, attrs: dict[Any, Any], title: str, dtype: Any
) -> tuple[Any, str, str, bool]:
    """The last fields of a Raster."""
    tags = {str(name).lower(): str(text) for name, text in attrs.items()}
    return (
        pyproj.CRS(crs.to_wkt()) if crs else None,
        tags.get("units") or tags.get("unit", ""),
        f"{title} {tags.get('long_name', '')}",
        np.dtype(dtype).itemsize == 1,
    )


def _read_band(file: File, driver: str, *window: slice) -> Heights:
    return read_bands(file, driver, slice(1), *window)[0]


@contextmanager
def _grids(file: File, settings: ReadSettings) -> Iterator[xr.Dataset]:
    """Of Zarr, or of NetCDF, which xarray would open outside its lock."""
    if file.is_store:
        (stored,) = open_store(file, settings)
        yield xr.decode_cf(stored.drop_encoding(), decode_times=False)
        return
    source: Any = Reader(file.remote) if file.remote else file.found().path
    engine = "h5netcdf" if file.remote else "netcdf4"
    with (
        NETCDF_LOCK,
        xr.open_dataset(source, engine=engine, decode_times=False, lock=False) as data,
    ):
        yield data


def _read_grid(
    file: File, settings: ReadSettings, name: str, dims: tuple[Any, ...], *window: slice
) -> Heights:
    with explained(file.name, RuntimeError), _grids(file, settings) as data:
        grid = data[name].squeeze(drop=True).transpose(*dims)
        return grid.variable[window].values.astype(np.float32)


def _from_grids(file: File, data: xr.Dataset, settings: ReadSettings, *, classic: bool) -> Raster:
    # The library reads the missing end of a classic file as zeros, which would pass for sea.
    stored = sum(v.size * v.encoding["dtype"].itemsize for v in data.variables.values() if classic)
    if file.size < stored:
        raise InputError(f"{file.name} is truncated. Download or copy it again.")
    grid = _height_variable(file, data, settings.variable.get("elevation")).squeeze(drop=True)
    if grid.ndim != 2 or not set(grid.dims) <= set(grid.coords):
        raise InputError(
            f"{file.name} is not a DEM: '{grid.name}' has the dimensions "
            f"{', '.join(map(str, grid.dims))}, and a DEM has two, each with its coordinates."
        )
    if any(map(_EAST_NAMES.fullmatch, _labels(grid[grid.dims[0]]).split())):
        grid = grid.transpose()
    y, x = (grid[dim] for dim in grid.dims)
    (top, height), (left, width) = _spacing(file, y), _spacing(file, x)
    names = grid.attrs.get("grid_mapping"), "spatial_ref", "crs"
    mapping = next((data[name] for name in names if name in data.variables), None)
    crs = (
        None
        if mapping is None
        else grid.assign_coords(spatial_ref=mapping.variable).rio.write_grid_mapping().rio.crs
    )
    in_degrees = _IN_DEGREES.search(f"{_labels(x)} {x.attrs.get('units', '')}")
    read, title = (
        partial(_read_grid, file, settings, str(grid.name), grid.dims),
        _labels(grid).replace("_", " "),
    )
    transform = Affine(width, 0, left, 0, height, top)
    dtype, crs = grid.encoding.get("dtype", float), crs or (in_degrees and DEGREES)
    return Raster(file, read, grid.shape, transform, *_described(crs, grid.attrs, title, dtype))


def _labels(variable: xr.DataArray) -> str:
    return f"{variable.name} {variable.attrs.get('standard_name', '')}".lower()


def _height_variable(file: File, data: xr.Dataset, name: str | None) -> xr.DataArray:
    grids = {str(k): v for k, v in data.items() if v.ndim >= 2 and not str(k).endswith("bnds")}
    named = [
        key for key, v in grids.items() if any(map(_HEIGHT_NAMES.fullmatch, _labels(v).split()))
    ]
    choices = [name] if name else named or list(grids)
    if len(choices) == 1 and choices[0] in grids:
        return grids[choices[0]]
    if not grids:
        raise InputError(f"{file.name} is not a DEM: it holds no grid.")
    problem = f"has no grid '{name}'" if name else "is not a DEM, or does not say which grid is"
    raise InputError(
        f"{file.name} {problem}. Its grids are {', '.join(list(grids)[:20])}. "
        "Name the heights with --variable elevation=NAME."
    )


def _spacing(file: File, axis: xr.DataArray) -> tuple[float, float]:
    """The outer edge of the first cell, and the step to the next."""
    centres = axis.values.astype(float)
    if str(axis.attrs.get("units")).lower() in ("km", "kilometre", "kilometer"):
        centres *= 1000
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    rounding = np.spacing(np.float32(np.abs(centres).max()))
    off = np.abs(centres - centres[0] - step * np.arange(len(centres))).max()
    if not (step and off <= 0.05 * abs(step) + rounding):
        raise InputError(
            f"{file.name} has uneven steps in '{axis.name}'. Resample it to an even grid first."
        )
    return float(centres[0] - step / 2), float(step)
