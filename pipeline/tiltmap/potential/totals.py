"""The potential of zones. Cells that a border cuts are overlaid again, so the totals are exact."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
import xarray as xr
from dask import threaded
from dask.base import tokenize
from scipy import sparse

from tiltmap.errors import TiltmapWarning
from tiltmap.grid import Grid
from tiltmap.potential.cells import Cells, polygons_of
from tiltmap.potential.variables import land_of
from tiltmap.settings.search import stored_settings

if TYPE_CHECKING:
    from tiltmap.potential.land import Land

Zones = Sequence[shapely.Geometry] | None
"""Polygons in degrees. None is the whole result."""

_MOST_KEPT = 8
_overlaid: dict[str, list[sparse.csr_array]] = {}
"""The latest, as each format asks for the same."""


def zone_totals(result: xr.Dataset, zones: Zones = None) -> xr.Dataset:
    """Along `region`. `area_km2`, which has a result, is `usable_km2` and all `excluded_km2`."""
    parts = _parts(result, zones)
    left = np.array([part.sum(axis=1) for part in parts])
    density = stored_settings(result.attrs).density

    def summed(per_km2: xr.DataArray) -> xr.Variable:
        """Of an amount on each km² of usable ground."""
        values = per_km2.transpose(..., "lat", "lon").fillna(0).values
        totals = parts[-1] @ values.reshape(-1, parts[-1].shape[1]).T.astype(float)
        dims = [dim for dim in per_km2.dims if dim not in ("lat", "lon")]
        return xr.Variable((*dims, "region"), totals.T.reshape(*values.shape[:-2], -1))

    usable = result["usable_share"].where(result["usable_share"] > 0)
    gwh = result["generation"] / result["capacity"].where(usable > 0) * density
    totals = {
        "area_km2": ("region", left[0]),
        "usable_km2": ("region", left[-1]),
        "excluded_km2": (("exclusion", "region"), np.maximum(left[:-1] - left[1:], 0)),
        "capacity_mw": ("region", left[-1] * density),
        "generation_gwh": summed(gwh),
    }
    if "selected_share" in result:
        chosen = result["selected_share"] / usable
        km2 = summed(chosen)
        totals |= {
            "selected_km2": km2,
            "selected_mw": km2 * density,
            "selected_gwh": summed(gwh * chosen),
        }
    coords = {name: result[name].variable for name in ("sky", "exclusion") if name in result.coords}
    return xr.Dataset(totals, coords)


def zone_capacities(result: xr.Dataset, zones: Zones = None) -> sparse.csr_array:
    """The MW of each zone in each cell of the flattened (lat, lon) grid."""
    return _parts(result, zones)[-1] * stored_settings(result.attrs).density


def _parts(result: xr.Dataset, zones: Zones) -> list[sparse.csr_array]:
    """The km² of each zone in each cell: in all, and what is left after each exclusion."""
    cells = Cells.of(Grid.of(result))
    excluded = result["excluded_share"].transpose("exclusion", "lat", "lon").values
    shares = np.concatenate([excluded, result["usable_share"].transpose("lat", "lon").values[None]])
    left = np.nan_to_num(shares)[::-1].cumsum(axis=0)[::-1]
    if zones is None:
        return [sparse.csr_array((one * cells.km2).reshape(1, -1)) for one in left]
    token = tokenize(result.attrs.get("land"), *cells, left, shapely.to_wkb(zones).tolist())
    if token not in _overlaid:
        if (land := land_of(result)) is None:
            warnings.warn(
                "The files of --exclude or --dem have changed or are not here. A cell's usable "
                "land is shared among its zones by their areas, so small zones' totals are rough.",
                TiltmapWarning,
                stacklevel=3,
            )
        _overlaid[token] = _overlay(left, cells, zones, land)
        for old in list(_overlaid)[:-_MOST_KEPT]:
            del _overlaid[old]
    return _overlaid[token]


def _overlay(
    left: Any, cells: Cells, zones: Sequence[shapely.Geometry], land: "Land | None"
) -> list[sparse.csr_array]:
    shapes, (height, width) = cells.clipped(zones), cells.shape
    tree = shapely.STRtree(shapes)

    def overlaid(rows: slice, columns: slice) -> tuple[np.ndarray, ...]:
        block, whole = cells.part(rows, columns), left[:, rows, columns].reshape(len(left), -1)
        frame = shapely.box(*block.bounds)
        meeting = tree.query(frame, "intersects") if whole[0].any() else np.zeros(0, int)
        areas = polygons_of(shapely.intersection(shapes[meeting], frame))
        if land is None or shapely.covers(areas, frame).all():
            covered = block.covered_by(areas).tocoo()
            area, cell, shares = covered.row, covered.col, covered.data * whole[:, covered.col]
        else:
            area, cell, shares = land.parts(areas, block)
        row, column = np.divmod(cell.astype(np.intp), block.shape[1])
        flat, kept = (row + rows.start) * width + column + columns.start, whole[0, cell] > 0
        return meeting[area[kept]], flat[kept], (shares * block.km2[row, column])[:, kept]

    tasks = {("overlay", i): (partial(overlaid, *block),) for i, block in enumerate(cells.blocks())}
    entries = threaded.get(tasks, list(tasks))
    zone, cell, km2 = (np.concatenate(one, axis=-1) for one in zip(*entries, strict=True))
    return [sparse.csr_array((one, (zone, cell)), (len(zones), height * width)) for one in km2]
