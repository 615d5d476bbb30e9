"""Cloud Optimized GeoTIFFs, written by window, each with a QGIS style beside it."""

from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import dask.config
import dask.system
import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401 - for `.rio`
import xarray as xr
from rasterio.crs import CRS
from rasterio.transform import Affine

from tiltmap._version import __version__
from tiltmap.geography.shapes import Overlays
from tiltmap.grid import Grid
from tiltmap.settings.writing import WriteSettings
from tiltmap.writers.colours import ColourScale, scale_for
from tiltmap.writers.crs import LON_LAT, raster_in
from tiltmap.writers.decimation import decimated
from tiltmap.writers.geojson import save_places
from tiltmap.writers.labels import layer_label
from tiltmap.writers.layers import AMOUNTS, chosen_layers
from tiltmap.writers.qgis import save_style
from tiltmap.writers.yearly_sums import with_yearly_sums

_TAGS = (
    "source", "source_resolution", "period", "credit", "assumptions", "warnings", "country",
    "sky_meaning", "facing", "settings", "typical_error", "place",
)  # fmt: skip
_WINDOW_SIDE = 512
_GDAL = {"GDAL_CACHEMAX": 128 * 2**20, "GDAL_PAM_ENABLED": False, "COG_TMP_COMPRESSION": "NONE"}
_VALUES_FOR_SCALE = 16_000_000


def write_geotiffs(
    result: xr.Dataset, folder: Path, overlays: Overlays, settings: WriteSettings
) -> None:
    """A raster for each variable and sky. Named places lie on no grid, and become points."""
    folder = folder / "geotiff"
    folder.mkdir()
    layers = result[chosen_layers(result, settings)]
    if not settings.layers:
        layers = with_yearly_sums(layers)
    if len(Grid.of(result).places) > 1:
        save_places(layers, folder / "places.geojson")
        return
    for name in map(str, layers.data_vars):
        variable = layers[[name]]
        if variable[name].size <= _VALUES_FOR_SCALE:
            variable = variable.compute()
        scale = _scale_of(variable, name)
        if "sky" not in variable.dims:
            save_geotiff(variable, name, folder / f"{name}.tif", scale, settings.crs)
            continue
        for sky in variable["sky"].values:
            save_geotiff(
                variable.sel(sky=sky), name, folder / f"{name}_{sky}.tif", scale, settings.crs
            )


def save_geotiff(
    data: xr.Dataset,
    name: str,
    path: Path,
    scale: ColourScale | None = None,
    crs: str | None = None,
) -> None:
    """Write one variable and its style. Every dimension but lat and lon becomes named bands."""
    units, grid, plain = data[name].attrs["units"], Grid.of(data), path.with_suffix(".plain.tif")
    raster = _as_raster(data[name].transpose(..., "lat", "lon"), grid)
    # A small raster gets a small block, which spares writing and copying its padding.
    height, width = (min(_WINDOW_SIDE, -(-size // 16) * 16) for size in raster.shape[1:])
    blocks = {"tiled": True, "blockxsize": width, "blockysize": height, "bigtiff": "IF_SAFER"}
    try:
        with rasterio.Env(**_GDAL):
            raster.rio.to_raster(
                plain, tags=_tags(data, name), windowed=True, recalc_transform=False, **blocks
            )
            _check_whole(plain)
            warping = raster_in(crs, grid) if crs else {}
            if warping and name in AMOUNTS:
                warping["warp_resampling"] = "SUM"
            _copy_as_cog(plain, path, units, warping)
            _check_whole(path)
    finally:
        plain.unlink(missing_ok=True)
    save_style(path.with_suffix(".qml"), scale or _scale_of(data, name), units)


def _scale_of(data: xr.Dataset, name: str) -> ColourScale:
    layers = data[name].size // (data.sizes["lat"] * data.sizes["lon"])
    return scale_for(name, decimated(data[name], _VALUES_FOR_SCALE // layers).values).widening()


def _as_raster(variable: xr.DataArray, grid: Grid) -> xr.DataArray:
    """As (band, y, x) on equal cells, north up. Lazy if the variable is."""
    values, rows, columns = variable.data.reshape(-1, *variable.shape[-2:]), grid.rows, grid.columns
    if len(rows.source) != len(grid.lat):
        values = values[:, rows.source]
    if len(columns.source) != len(grid.lon):
        values = values[:, :, columns.source]
    if variable.name in AMOUNTS:  # A cell that became several shares its amount among them.
        down, across = (np.bincount(axis.source)[axis.source] for axis in (rows, columns))
        values = values / down[:, None] / across
    about = {"long_name": tuple(_band_names(variable)), "_FillValue": np.nan}
    raster = xr.DataArray(values[:, ::-1].astype("f4"), dims=("band", "y", "x"), attrs=about)
    raster.rio.write_crs(_lon_lat(), inplace=True)
    corner = Affine(columns.step, 0, columns.start, 0, -rows.step, rows.stop)
    return raster.rio.write_transform(corner, inplace=True)


@cache
def _lon_lat() -> CRS:
    return CRS.from_string(LON_LAT)


def _copy_as_cog(source: Path, target: Path, units: str, warping: dict[str, Any]) -> None:
    """GDAL makes this layout only as a copy of a finished raster, which it reads block by block."""
    with rasterio.open(source, "r+") as raster:
        raster.units = [units] * raster.count
        is_small = max(raster.shape) <= 128 and not warping
    try:
        rasterio.shutil.copy(
            source,
            target,
            driver="COG",
            compress="DEFLATE",
            level=1,
            predictor="FLOATING_POINT",
            blocksize=128 if is_small else 256,
            # Averages of directions, or across a coast, would be values that hold nowhere.
            resampling="NEAREST",
            bigtiff="IF_SAFER",
            num_threads=dask.config.get("num_workers", None) or dask.system.CPU_COUNT,
            **warping,
        )
    except Exception as error:  # GDAL's own errors have no public class.
        raise OSError(f"{target.name} could not be written ({error})") from error


def _check_whole(path: Path) -> None:
    """When the disk fills as GDAL closes a file, it leaves the file short and raises nothing."""
    length = path.stat().st_size
    with rasterio.open(path) as raster:
        for (row, column), _ in raster.block_windows(1):
            start, size = (
                int(raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not size or start + size > length:
                raise OSError(f"{path.name} was cut short. The disk may be full")


def _band_names(variable: xr.DataArray) -> list[str]:
    labels = [
        [layer_label(str(dim), value) for value in variable[dim].values]
        for dim in variable.dims[:-2]
    ]
    return [", ".join(parts) or variable.attrs["long_name"] for parts in product(*labels)]


def _tags(data: xr.Dataset, name: str) -> dict[str, str]:
    variable = data[name]
    tags = {key: data.attrs[key] for key in _TAGS if key in data.attrs}
    tags |= {
        "variable": name,
        "units": variable.attrs["units"],
        "TIFFTAG_IMAGEDESCRIPTION": variable.attrs["long_name"],
        "TIFFTAG_SOFTWARE": f"tiltmap {__version__}",
    }
    if "sky" in variable.coords and not variable["sky"].ndim:
        tags["sky"] = variable["sky"].item()
    return {key: str(value) for key, value in tags.items()}
