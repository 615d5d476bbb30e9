"""The built-in climate on the cells of a radiation Dataset, lazily and in the same tiles."""

from collections.abc import Callable, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize

from tiltmap.climate.storage import CellSize
from tiltmap.climate.surface import albedo_with_snow
from tiltmap.notes import Note, with_notes
from tiltmap.radiation import MAX_TILE_CELLS

Tiles = tuple[tuple[int, ...], tuple[int, ...]]
"""The chunks in lat and lon."""

ALBEDO_MAP, SNOWY_MAP = "the built-in map", "the built-in map, with snow"
"""The `source` of the built-in data's albedo, and of the one that other input is given."""
ALBEDO_CREDIT = Note("credit_albedo", "Albedo: NASA Blue Marble")


def tiles_of(radiation: xr.Dataset) -> Tiles:
    """The input's own chunks in lat and lon, cut down where they are too large for a tile."""
    chunks, sizes = radiation["ghi"].variable.chunksizes, radiation.sizes
    rows, columns = (chunks.get(name, (sizes[name],)) for name in ("lat", "lon"))
    columns = _cut(columns, MAX_TILE_CELLS)
    return _cut(rows, MAX_TILE_CELLS // max(columns)), columns


def _cut(sizes: tuple[int, ...], most: int) -> tuple[int, ...]:
    return tuple(min(most, size - first) for size in sizes for first in range(0, size, most))


def axes_on(lat: np.ndarray, lon: np.ndarray, tiles: Sequence[tuple[int, ...]]) -> list[Any]:
    """For `blockwise` over "yx": each tile's latitudes and longitudes, of a grid or a list."""
    own = slice(-lon.ndim, None)
    return [da.from_array(lat, tiles[:1]), "y", da.from_array(lon, tiles[own]), "yx"[own]]


def read_tiles(
    read: Callable[..., Any],
    leading: tuple[int, ...],
    lat: np.ndarray,
    lon: np.ndarray,
    tiles: Tiles,
    **options: Any,
) -> da.Array:
    """`read(lat, lon, **options)` for each tile, as (*leading, lat, lon)."""
    extra = dict(zip("td", leading, strict=False))
    return da.blockwise(
        read, (*extra, "y", "x"), *axes_on(lat, lon, tiles),
        new_axes=extra,
        align_arrays=False,
        name=f"builtin_{read.__name__}-{tokenize(lat, lon, tiles, options)}",
        meta=np.empty((0,) * (len(extra) + 2), np.float32),
        **options,
    )  # fmt: skip


def on_cells(
    read: Callable[..., Any], leading: tuple[int, ...], radiation: xr.Dataset, **options: Any
) -> da.Array:
    """`read_tiles` on the cells of `radiation`."""
    lat, lon = radiation["lat"].values, radiation["lon"].values
    return read_tiles(read, leading, lat, lon, tiles_of(radiation), **options)


def has_albedo_map(radiation: xr.Dataset) -> bool:
    source = radiation["albedo"].attrs.get("source") if "albedo" in radiation else None
    return source in (ALBEDO_MAP, SNOWY_MAP)


def with_albedo_map(radiation: xr.Dataset) -> xr.Dataset:
    """Any radiation Dataset, with the built-in albedo in place of its own."""
    if has_albedo_map(radiation):
        return radiation
    months = on_cells(albedo_with_snow, (12,), radiation, cell_size=_cell_size(radiation))
    mapped = radiation.assign(
        albedo=(("month", "lat", "lon"), months, {"units": "1", "source": SNOWY_MAP})
    ).assign_coords(month=np.arange(1, 13))
    lines = mapped.attrs.get("variables", "").splitlines()
    kept = "\n".join(line for line in lines if not line.startswith("albedo:"))
    return with_notes(
        mapped.assign_attrs(variables=kept),
        variables=[f"albedo: {SNOWY_MAP}"],
        credit=[ALBEDO_CREDIT],
    )


def with_gaps_from_map(albedo: da.Array, radiation: xr.Dataset) -> da.Array:
    """An albedo on (month, lat, lon) and the radiation's tiles. Few tiles need the map."""
    axes = axes_on(radiation["lat"].values, radiation["lon"].values, albedo.chunks[1:])
    return da.blockwise(
        _filled, "tyx", albedo, "tyx", *axes,
        cell_size=_cell_size(radiation), align_arrays=False, meta=albedo,
    )  # fmt: skip


def _filled(own: np.ndarray, lat: np.ndarray, lon: np.ndarray, cell_size: CellSize) -> np.ndarray:
    missing = np.isnan(own)
    return np.where(missing, albedo_with_snow(lat, lon, cell_size), own) if missing.any() else own


def _cell_size(radiation: xr.Dataset) -> CellSize:
    return radiation.attrs.get("cell_height"), radiation.attrs.get("cell_width")
