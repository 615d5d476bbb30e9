"""Means of a result over zones, weighted by true area, and its values at sites."""

import json
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.countries import clip
from tiltmap.geography.shapes import Area
from tiltmap.grid import TURN, Grid, Site
from tiltmap.potential.cells import Cells, km2_of
from tiltmap.writers.facing import REFERENCE, SIGNED, compass_point, reference_azimuth, turned
from tiltmap.writers.labels import direction_label, primary_sky
from tiltmap.writers.language import _

_VALUES_AT_ONCE = 12_000_000
_DIRECTIONS = ("azimuth_annual", "azimuth_weighted", "aspect", "roof_azimuth")
# The length of the mean of unit vectors, under which directions have no useful mean: about ±25°.
_AGREEMENT = 0.9


class Region(NamedTuple):
    """The cells that one row of a table stands for."""

    name: str
    cells: NDArray[np.intp]
    """Indices into the flattened (lat, lon) grid. None at all for a region outside it."""
    weights: NDArray[np.float64]
    """The region's area in each cell, in km². A site has a weight of 1."""
    size: float
    """Its whole weight, with what lies outside the grid."""
    shape: BaseGeometry
    part: str = ""
    """Which part of a zone it is, if the zone is split."""
    origin: int = 0
    """Its zone's or site's place among those given."""


def points_of(result: xr.Dataset) -> tuple[Site, ...]:
    """The places of a result whose values have no area; none for a grid of cells."""
    grid = Grid.of(result)
    if grid.places or grid.is_map or "cell_height" in result.attrs:
        return grid.places
    return (Site("", float(grid.lat[0]), float(grid.lon[0])),)


def place_of(result: xr.Dataset) -> Site:
    """The place that a result of one cell was asked for, or else the cell's centre."""
    centre = result["lat"].item(), result["lon"].item()
    lat, lon = json.loads(result.attrs.get("read_settings", "{}")).get("at") or centre
    *_cell, inside = Grid.of(result).cells_of(np.array([lat]), np.array([lon]))
    name, arabic = (result.attrs.get(key, "") for key in ("place", "place_arabic"))
    return Site(name, *((lat, lon) if inside.all() else centre), arabic)


def site_regions(result: xr.Dataset, sites: Sequence[Site]) -> list[Region]:
    """For each site, the cell that holds it. One outside the grid gets none."""
    grid = Grid.of(result)
    lat, lon = np.array([(site.lat, site.lon) for site in sites], float).reshape(-1, 2).T
    rows, columns, inside = grid.cells_of(lat, lon)
    cells, points = rows * len(grid.lon) + columns, shapely.points(np.column_stack([lon, lat]))
    return [
        Region(site.name, cells[i : i + found], np.ones(found), 1.0, points[i], origin=i)
        for i, (site, found) in enumerate(zip(sites, inside.astype(int), strict=True))
    ]


def zone_weights(data: xr.Dataset, zones: Sequence[BaseGeometry]) -> sparse.csr_array:
    """The km² of each zone in each cell of the flattened grid. Points have none."""
    if points_of(data):
        return sparse.csr_array((len(zones), data.sizes["lat"] * data.sizes["lon"]))
    cells = Cells.of(Grid.of(data))
    weights = cells.covered_by(cells.clipped(zones))
    weights.data *= cells.km2.flat[weights.indices]
    return weights


def zone_regions(result: xr.Dataset, zones: Sequence[Area]) -> list[Region]:
    """For each zone, its area in each cell.

    Tilts that are measured towards different sides have no common mean. So a zone gives a region
    for each side of the equator or, with `--azimuth best`, for each way that its cells face.
    """
    grid, facing = Grid.of(result), result.attrs.get("facing", "equator")
    shapes = [zone.geometry for zone in zones]
    weights = zone_weights(result, shapes)
    cells, km2 = (np.split(one, weights.indptr[1:-1]) for one in (weights.indices, weights.data))
    wholes = [
        Region(zone.name, cells[index], km2[index], size, zone.geometry, origin=index)
        for index, (zone, size) in enumerate(zip(zones, km2_of(shapes).tolist(), strict=True))
    ]
    if facing == "best" and "azimuth_annual" in result:
        ways = compass_point(_leading_azimuth(result).transpose("lat", "lon").values).ravel()
        return [part for whole in wholes for part in _by_way(grid, whole, ways[whole.cells])]
    if facing in ("equator", "best"):
        return [part for whole in wholes for part in _by_hemisphere(grid, whole)]
    return wholes


def _leading_azimuth(result: xr.Dataset) -> xr.DataArray:
    azimuths = result["azimuth_annual"]
    return azimuths.sel(sky=primary_sky(result), drop=True) if "sky" in azimuths.dims else azimuths


def _by_hemisphere(grid: Grid, whole: Region) -> list[Region]:
    north = grid.lat[whole.cells // len(grid.lon)] >= 0
    if north.all() or not north.any():
        return [whole]
    divide = grid.lat_edges[np.searchsorted(grid.lat, 0)]
    northern = shapely.box(-2 * TURN, divide, 2 * TURN, 90)
    return [
        _part(whole, north, whole.shape & northern, _("north of the equator")),
        _part(whole, ~north, whole.shape - northern, _("south of the equator")),
    ]


def _by_way(grid: Grid, whole: Region, ways: NDArray[np.float64]) -> list[Region]:
    if len(found := np.unique(ways[np.isfinite(ways)])) < 2:
        return [whole]
    inside, parts = clip(whole.shape, grid.bounds), []
    for way in found:
        shape = inside & _outline(grid, whole.cells[ways == way])
        label = _("best facing {way}", way=direction_label(way))
        parts.append(_part(whole, ways == way, shape, label))
    return parts


def _outline(grid: Grid, cells: NDArray[np.intp]) -> BaseGeometry:
    """From one box for each run of cells along a row."""
    rows, columns = np.divmod(np.sort(cells), len(grid.lon))
    starts = np.append(True, (np.diff(rows) != 0) | (np.diff(columns) != 1))
    west, east = grid.lon_edges[columns[starts]], grid.lon_edges[columns[np.roll(starts, -1)] + 1]
    south, north = grid.lat_edges[rows[starts]], grid.lat_edges[rows[starts] + 1]
    return shapely.union_all(shapely.box(west, south, east, north))


def _part(whole: Region, side: NDArray[np.bool_], shape: BaseGeometry, part: str) -> Region:
    # An overlay can leave lines and points beside its polygons.
    shape = shape.buffer(0)
    cells, weights, size = whole.cells[side], whole.weights[side], km2_of([shape]).item()
    return whole._replace(cells=cells, weights=weights, size=size, shape=shape, part=part)


def region_weights(regions: Sequence[Region], result: xr.Dataset) -> sparse.csc_array:
    """(region, cell of the flattened grid)."""
    return sparse.csr_array(
        (
            np.concatenate([region.weights for region in regions]),
            np.concatenate([region.cells for region in regions]),
            np.cumsum([0] + [len(region.cells) for region in regions]),
        ),
        shape=(len(regions), result.sizes["lat"] * result.sizes["lon"]),
    ).tocsc()


def region_means(result: xr.Dataset, regions: Sequence[Region]) -> xr.Dataset:
    """Each variable's mean over each region's cells that have a value, along `region`.

    `<variable>_share` is the share of the region that has one. The mean of directions is circular,
    and NaN where they disagree. A tilt is the mean of the cells that face the way that most of
    the region does, and `<variable>_opposed` is the share of the rest.
    """
    weights = region_weights(regions, result)
    if "azimuth_annual" in result and any(len(region.cells) > 1 for region in regions):
        # The regions suit one sky. Under another, some of their cells may be best the other way.
        apart = (result["azimuth_annual"] - _leading_azimuth(result)) * (np.pi / 180)
        result = turned(result, xr.ufuncs.cos(apart) < 0)
    sizes = np.array([region.size for region in regions])
    found: dict[Hashable, Any] = {}
    for name, variable in result.data_vars.items():
        if not {"lat", "lon"} <= set(variable.dims):
            continue
        values = variable.variable.transpose(..., "lat", "lon")
        dims = (*values.dims[:-2], "region")
        if name in SIGNED:
            mean, known, opposed = _mean_of_most(values, weights)
            found[f"{name}_opposed"] = dims, opposed
        elif name in _DIRECTIONS:
            mean, known = _circular_mean(values, weights)
        else:
            total, known = _sums(values, weights, np.nan_to_num, np.isfinite)
            mean = _ratio(total, known)
        found |= {name: (dims, mean), f"{name}_share": (dims, known / sizes)}
    means = xr.Dataset(found, result.drop_vars(["lat", "lon"]).coords, result.attrs)
    rows = [
        region.cells[0] // result.sizes["lon"] if len(region.cells) else 0 for region in regions
    ]
    lat = xr.DataArray(result["lat"].values[rows], dims="region")
    reference = reference_azimuth(means.assign(lat=lat))
    if "azimuth_annual" in means:
        scattered = means["azimuth_annual"].isnull() & (means["azimuth_annual_share"] > 0)
        reference = reference.where(~scattered)
    return means.assign({REFERENCE: reference})


def _sums(
    variable: xr.Variable, weights: sparse.csc_array, *terms: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Each term's weighted sums as (term, ..., region), read a band of rows at a time."""
    *layers, height, width = variable.shape
    count = int(np.prod(layers))
    totals = np.zeros((len(terms), weights.shape[0], count))
    step = max(1, _VALUES_AT_ONCE // (count * width))
    for row in range(0, height, step):
        band = weights[:, row * width : (row + step) * width]
        used = np.flatnonzero(np.diff(band.indptr))
        if used.size:
            values = variable[..., row : row + step, :].values.reshape(count, -1).T[used]
            for total, term in zip(totals, terms, strict=True):
                total += band[:, used] @ term(values)
    return totals.transpose(0, 2, 1).reshape(len(terms), *layers, -1)


def _ratio(total: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)


def _mean_of_most(tilts: xr.Variable, weights: sparse.csc_array) -> tuple[np.ndarray, ...]:
    forward, ahead, backward, behind = _sums(
        tilts, weights,
        lambda tilt: np.fmax(tilt, 0), lambda tilt: tilt >= 0,
        lambda tilt: np.fmin(tilt, 0), lambda tilt: tilt < 0,
    )  # fmt: skip
    mean = np.where(behind > ahead, _ratio(backward, behind), _ratio(forward, ahead))
    return mean, ahead + behind, _ratio(np.minimum(ahead, behind), ahead + behind)


def _circular_mean(azimuths: xr.Variable, weights: sparse.csc_array) -> tuple[np.ndarray, ...]:
    east, north, known = _sums(
        azimuths * (np.pi / 180), weights,
        lambda angle: np.nan_to_num(np.sin(angle)), lambda angle: np.nan_to_num(np.cos(angle)),
        np.isfinite,
    )  # fmt: skip
    mean = np.degrees(np.arctan2(east, north)).round(1) % 360
    return np.where(_ratio(np.hypot(east, north), known) >= _AGREEMENT, mean, np.nan), known
