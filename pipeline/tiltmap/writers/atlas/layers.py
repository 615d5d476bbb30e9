"""The result's values as the page holds them: rounded as shown, packed, and reduced to fit.

Each layer is one list: the grid's cells row by row from the south-west, then the spots. A spot is
a named place or a site. It carries its own cell's values, whatever is left of the grid.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tiltmap.geography.grid import EvenAxis, Grid
from tiltmap.geography.shapes import Site
from tiltmap.vocabulary import VARIABLES
from tiltmap.writers.atlas.wording import MAX_DRAWN, shortened
from tiltmap.writers.colours import scale_for
from tiltmap.writers.measures import measures_of
from tiltmap.writers.reduced import reduced
from tiltmap.writers.zonal import points_of, region_means, site_regions

MAX_VALUES = 18_000_000
"""What a phone can unpack and hold: all the usual layers of a global 1° grid."""

_MISSING = -(2**29)
_FEWEST_CELLS = 100


class Spots(NamedTuple):
    described: list[dict[str, Any]]
    values: xr.Dataset


def spots_of(result: xr.Dataset, sites: Sequence[Site]) -> Spots:
    """The result's own points, else the sites that lie on its grid."""
    grid = Grid.of(result)
    places = points_of(result) or (sites if len(sites) <= MAX_DRAWN else ())
    regions = site_regions(result, places)
    found = [pair for pair in zip(places, regions, strict=True) if len(pair[1].cells)]
    if not found:
        return Spots([], xr.Dataset())
    described = []
    for place, region in found:
        row, column = divmod(region.cells[0], len(grid.lon))
        where = {"lat": place.lat, "lon": round(grid.unwrap(place.lon), 9)}
        centre = {"lat": grid.lat[row], "lon": grid.lon[column]}
        described.append({"name": shortened(place.name), **where, "centre": centre})
    return Spots(described, region_means(result, [region for _, region in found]))


def cell_data(result: xr.Dataset, spots: Spots, room: int) -> dict[str, Any]:
    """The grid and every variable, in at most `room` bytes of JSON."""
    common = {"spots": spots.described, "missing": _MISSING}
    if points_of(result):
        return common | {"grid": None, "reducedBy": 1, "variables": _variables(None, result, spots)}
    values_a_cell = sum(result[name][..., 0, 0].size for name in VARIABLES if name in result)
    most = MAX_VALUES // values_a_cell
    while True:
        shown = reduced(result, most)
        data = common | {
            "grid": _grid(Grid.of(shown), Grid.of(result)),
            "reducedBy": shown.attrs.get("reduced_by", 1),
            "variables": _variables(shown, result, spots),
        }
        size, cells = len(json.dumps(data)), shown.sizes["lat"] * shown.sizes["lon"]
        if size <= room or cells <= _FEWEST_CELLS:
            return data
        most = max(int(cells * room / size), _FEWEST_CELLS)


def _grid(shown: Grid, whole: Grid) -> dict[str, Any]:
    west, south, east, north = whole.bounds
    return {
        "lat": _axis(shown.lat, np.r_[south, shown.lat_edges[1:-1], north], shown.rows),
        "lon": _axis(shown.lon, np.r_[west, shown.lon_edges[1:-1], east], shown.columns),
    }


def _axis(centres: np.ndarray, edges: np.ndarray, even: EvenAxis) -> dict[str, Any]:
    pixels = {"start": even.start, "stop": even.stop, "source": even.source.tolist()}
    return {"centres": centres.tolist(), "edges": edges.tolist(), "pixels": pixels}


def _variables(gridded: xr.Dataset | None, result: xr.Dataset, spots: Spots) -> dict[str, Any]:
    variables = {}
    for measure in measures_of(result):
        for name in measure.variables.values():
            dims = VARIABLES[name].dims
            shape = [result.sizes[dim] for dim in dims]
            sources = [part[name] for part in (gridded, spots.values) if part]
            layers = np.hstack(
                [part.transpose(*dims, ...).values.reshape(np.prod(shape), -1) for part in sources]
            )
            # Rounded before they are classed, so that a colour agrees with the number shown.
            units = np.rint(layers.astype(np.float64) * 10**measure.decimals)
            shown = units / 10**measure.decimals
            variables[name] = {
                "title": VARIABLES[name].long_name,
                "dims": dims,
                "shape": shape,
                "decimals": measure.decimals,
                "scales": [_scale(name, layer) for layer in shown],
                "commonScale": _scale(name, shown),
                "packed": _pack(units),
            }
    return variables


def _scale(name: str, values: np.ndarray) -> dict[str, Any]:
    scale = scale_for(name, values)
    return {
        "levels": scale.levels,
        "labels": [scale.label(level) for level in scale.levels],
        "palette": scale.palette(),
        "openTop": bool(scale.open_top),
        "compass": scale.compass,
    }


def _pack(whole_numbers: np.ndarray) -> str:
    """Steps from one value to the next, zigzagged and split into byte planes, which deflate well.

    `unpack` in data.js undoes it.
    """
    bounded = whole_numbers.ravel().clip(_MISSING + 1, -_MISSING - 1)
    numbers = np.nan_to_num(bounded, nan=_MISSING).astype("<i4")
    steps = np.diff(numbers, prepend=np.int32(0))
    planes = ((steps << 1) ^ (steps >> 31)).view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()
