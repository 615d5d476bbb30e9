"""The ground and the air as lazy arrays on the search's tiles: the input's, or the built-in."""

import dask.array as da
import xarray as xr

from tiltmap import climate
from tiltmap.climate.tiled import (
    ALBEDO_CREDIT,
    Tiles,
    has_albedo_map,
    on_cells,
    tiles_of,
    with_albedo_map,
    with_gaps_from_map,
)
from tiltmap.errors import InputError
from tiltmap.notes import with_notes
from tiltmap.vocabulary import DEFAULT_ALBEDO

TERRAIN = ("elevation", "slope", "aspect", "skyline_cut_off")
"""What the result takes over from the radiation as it is."""


def lazy(values: xr.DataArray) -> da.Array:
    array: da.Array = (values if values.chunks else values.chunk()).data
    return array


def on_tiles(values: xr.DataArray, tiles: Tiles, *leading: str) -> da.Array:
    """(*leading, lat, lon), in one chunk along each of `leading` but time."""
    dims = (*leading, "lat", "lon")
    if set(values.dims) != set(dims):
        raise InputError(f"{values.name} needs the dimensions {dims}, not {values.dims}.")
    array = lazy(values.transpose(*dims))
    along = [array.chunks[0] if dim == "time" else -1 for dim in leading]
    return array.rechunk((*along, *tiles))


def monthly_albedo(radiation: xr.Dataset, tiles: Tiles) -> da.Array:
    albedo = radiation["albedo"] if "albedo" in radiation else xr.DataArray(DEFAULT_ALBEDO)
    return _by_month(albedo.rename("albedo"), tiles)


def with_albedo(radiation: xr.Dataset) -> xr.Dataset:
    """The radiation with the built-in map's albedo wherever it has none of its own."""
    if "albedo" not in radiation or has_albedo_map(radiation):
        return with_albedo_map(radiation)
    own = radiation["albedo"]
    if own.chunks is None and not own.ndim and own.notnull():
        return radiation
    values = with_gaps_from_map(_by_month(own, tiles_of(radiation)), radiation)
    filled = radiation.assign(albedo=(("month", "lat", "lon"), values, own.attrs))
    return with_notes(filled, credit=[ALBEDO_CREDIT])


def air_arrays(radiation: xr.Dataset, tiles: Tiles) -> dict[str, da.Array]:
    """The input's series, and each month's mean temperature and daily range for what they lack."""
    series = {
        name: on_tiles(radiation[name], tiles, "time")
        for name in ("temp_air", "wind_speed")
        if name in radiation and "time" in radiation[name].dims
    }
    mean, daily_range = (
        on_cells(read, (12,), radiation)
        for read in (climate.air_temperature, climate.daily_temperature_range)
    )
    if "temp_air" in radiation and "temp_air" not in series:
        own = _by_month(radiation["temp_air"], tiles)
        missing = da.isnan(own)
        mean = da.where(missing, mean, own)
        if "month" not in radiation["temp_air"].dims:
            daily_range = da.where(missing, daily_range, 0)
    if "wind_speed" in radiation and "wind_speed" not in series:
        ghi = radiation["ghi"].chunk()
        series["wind_speed"] = on_tiles(xr.zeros_like(ghi) + radiation["wind_speed"], tiles, "time")
    return series | {"temp_monthly": mean, "temp_range": daily_range}


def _by_month(values: xr.DataArray, tiles: Tiles) -> da.Array:
    """(month, lat, lon), from any of those dimensions."""
    sizes = {"month": 12, "lat": sum(tiles[0]), "lon": sum(tiles[1])}
    if any(sizes.get(str(name)) != size for name, size in values.sizes.items()):
        raise InputError(
            f"{values.name} may have the dimensions {sizes} only, not {dict(values.sizes)}."
        )
    chunks = (12,), *tiles
    if not values.ndim and not values.chunks:
        return da.full(tuple(sizes.values()), float(values), dtype=float, chunks=chunks)
    missing = [name for name in sizes if name not in values.dims]
    spread = lazy(values.drop_vars(missing, errors="ignore").expand_dims(missing).transpose(*sizes))
    return da.broadcast_to(spread, tuple(sizes.values())).rechunk(chunks)
