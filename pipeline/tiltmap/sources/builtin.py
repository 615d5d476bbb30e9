"""The built-in data: MERRA-2's distributions of daily GHI on a 3° grid, interpolated.

What is interpolated is the clearness index, so that the fall of sunlight with latitude stays
exact between the nodes.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import dask.array as da
import gsee_climate_data
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import MAX_TILE_CELLS
from tiltmap.settings.reading import HOME_BBOX, ReadSettings
from tiltmap.solar.sun import ephemeris
from tiltmap.sources.chunks import even_chunks
from tiltmap.sources.extent import (
    SLACK,
    Box,
    Degrees,
    Grid,
    asked_box,
    describe_request,
    refuse_too_many_cells,
    wrap_longitude,
)
from tiltmap.sources.stamps import climatology_steps
from tiltmap.sources.top_of_atmosphere import daily_toa, with_place_axis

DAYS = 30
"""The number of equally likely daily means that stand for a month."""
_SPACING = 3.0
_SOUTH, _NORTH, _WEST = -57.0, 72.0, -180.0
_DARK = 5.0
"""W/m² at the top of the atmosphere below which a clearness index is noise."""
_FILLED_RINGS = 6

Table = NDArray[np.float64]
Taps = Callable[[Degrees], dict[int, Degrees]]


class _Nodes(NamedTuple):
    land: NDArray[np.bool_]
    """(lat, lon): where the source has values."""
    clearness: Table
    """(month, lat, lon), continued out to sea."""


def open_builtin(settings: ReadSettings) -> xr.Dataset:
    """The radiation Dataset of the built-in data, before any albedo or country mask."""
    grid = _grid(settings)
    if not _near_land(_thinned(grid.lat), _thinned(grid.lon)).any():
        raise InputError(
            f"{describe_request(settings)} is outside the built-in data, which covers the larger "
            "land masses from 57°S to 72°N. Give radiation files, or see `tiltmap fetch power`."
        )
    variables = {
        "ghi": (("time", "lat", "lon"), _lazy(_ghi, (12,), grid), {"units": "W m-2"}),
        "ghi_days": (
            ("time", "day", "lat", "lon"),
            _lazy(_ghi_days, (12, DAYS), grid),
            {"units": "W m-2"},
        ),
    }
    coords = {**climatology_steps().coords(), "lat": grid.lat, "lon": grid.lon}
    target = "the place" if settings.at else f"{settings.resolution:g}°"
    attrs = {
        "source": "NASA MERRA-2 (built-in, 3° grid)",
        "source_resolution": "3°",
        "period": "2011-2015",
        "inputs": "built-in",
        "variables": "ghi: distributions of daily means (W m-2)",
        "stamps": "the month",
        "credit": "NASA MERRA-2 (Gelaro et al. 2017), via GSEE (Pfenninger and Staffell 2016)",
        "assumptions": f"The built-in data is on a 3° grid and is interpolated to {target}. "
        "It is for a first look, and shows nothing smaller than about 300 km.",
    }
    return xr.Dataset(variables, coords, attrs | grid.attrs)


def _grid(settings: ReadSettings) -> Grid:
    if settings.at:
        lat, lon = np.array(settings.at)[:, None]
        return Grid(lat, wrap_longitude(lon), None, None)
    size = settings.resolution
    box = asked_box(settings, size, size) or Box.of(HOME_BBOX)
    lat = _multiples(size, max(box.south, -90), min(box.north, 90))
    lon = _multiples(size, box.west, box.east)
    lon = lon[lon < lon[0] + 360 - SLACK]
    refuse_too_many_cells(len(lat), len(lon))
    return Grid(lat, lon - 360 * (lon[0] >= 180), size, size)


def _multiples(size: float, low: float, high: float) -> Degrees:
    """Centres on multiples of the cell size, so that the maps of adjoining boxes line up."""
    counts = np.arange(math.ceil((low - SLACK) / size), math.floor((high + SLACK) / size) + 1)
    return np.round(counts * size, 9) if len(counts) else np.array([(low + high) / 2])


def _thinned(centres: Degrees) -> Degrees:
    return np.append(centres[:: max(1, len(centres) // 500)], centres[-1])


def _lazy(make: Callable[[Degrees, Degrees], Any], leading: tuple[int, ...], grid: Grid) -> Any:
    side = math.isqrt(MAX_TILE_CELLS)
    lat, lon = (da.from_array(axis, (even_chunks(len(axis), side),)) for axis in grid[:2])
    extra = dict(zip("td", leading, strict=False))
    token = tokenize(gsee_climate_data.__version__, grid.lat, grid.lon)
    return da.blockwise(
        make, (*extra, "y", "x"), lat, "y", lon, "x",
        new_axes=extra,
        name=f"builtin{make.__name__}-{token}",
        meta=np.empty((0,) * (len(extra) + 2), np.float32),
    )  # fmt: skip


def _ghi(lat: Degrees, lon: Degrees) -> NDArray[np.float32]:
    clearness = _interpolate(_nodes().clearness, lat, lon, _cubic)
    ghi = np.maximum(clearness, 0) * _extraterrestrial(lat)[:, :, None]
    return np.where(_near_land(lat, lon), ghi, np.nan).astype(np.float32)


def _ghi_days(lat: Degrees, lon: Degrees) -> NDArray[np.float32]:
    # Linear weights keep the ratios positive, and their mean at 1.
    days = np.empty((12, DAYS, len(lat), len(lon)), np.float32)
    for month, (ratios, ghi) in enumerate(zip(_day_ratios(), _ghi(lat, lon), strict=True)):
        days[month] = _interpolate(ratios, lat, lon, _linear) * ghi
    return days


def _near_land(lat: Degrees, lon: Degrees) -> NDArray[np.bool_]:
    """Whether any of the nodes around a cell has values."""
    in_range = (lat >= _SOUTH - _SPACING / 2) & (lat <= _NORTH + _SPACING / 2)
    return (_interpolate(_nodes().land, lat, lon, _around) > 0) & in_range[:, None]


def _around(t: Degrees) -> dict[int, Degrees]:
    return {-1: 1.0 * (t == 0), 0: np.ones_like(t), 1: np.ones_like(t)}


def _linear(t: Degrees) -> dict[int, Degrees]:
    return {0: 1 - t, 1: t}


def _cubic(t: Degrees) -> dict[int, Degrees]:
    """Catmull-Rom weights: through every node, and with no crease along the nodes' lines."""
    return {
        -1: -t * (1 - t) ** 2 / 2,
        0: 1 - t**2 * (5 - 3 * t) / 2,
        1: t * (1 + 4 * t - 3 * t**2) / 2,
        2: -(t**2) * (1 - t) / 2,
    }


def _interpolate(table: NDArray[Any], lat: Degrees, lon: Degrees, taps: Taps) -> Table:
    row, north = np.divmod((lat - _SOUTH) / _SPACING, 1)
    column, east = np.divmod((lon - _WEST) / _SPACING, 1)
    rows = np.zeros((*table.shape[:-2], len(lat), table.shape[-1]))
    for step, weight in taps(north).items():
        rows += table.take(row.astype(int) + step, axis=-2, mode="clip") * weight[:, None]
    cells = np.zeros((*rows.shape[:-1], len(lon)))
    for step, weight in taps(east).items():
        cells += rows.take(column.astype(int) + step, axis=-1, mode="wrap") * weight
    return cells


def _extraterrestrial(lat: Degrees) -> Table:
    """Each month's mean flux on the horizontal at the top of the atmosphere, (month, lat)."""
    noons = np.arange("2001-01-01T12", "2002-01-01", 24, dtype="datetime64[h]")
    daily = daily_toa(with_place_axis(ephemeris(noons)), lat)
    _, firsts, days = np.unique(
        noons.astype("datetime64[M]"), return_index=True, return_counts=True
    )
    return np.add.reduceat(daily, firsts) / days[:, None]


def _distributions() -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Daily means and their probabilities, (lat, lon, month, bin). NaN where there are none."""
    with gsee_climate_data.load() as stored, np.errstate(invalid="ignore"):
        values, weights = stored["xk"], stored["pk"]
        return values, weights / weights.sum(axis=-1, keepdims=True)


@cache
def _nodes() -> _Nodes:
    values, probabilities = _distributions()
    ghi = np.moveaxis((values * probabilities).sum(axis=-1), -1, 0)
    above = _extraterrestrial(np.arange(_SOUTH, _NORTH + 1, _SPACING))[:, :, None]
    clearness = ghi / np.where(above > _DARK, above, np.nan)
    return _Nodes(np.isfinite(ghi).any(axis=0), _continued(clearness, 0.0))


@cache
def _day_ratios() -> Table:
    """Equally likely days as multiples of their month's mean, (month, day, lat, lon)."""
    values, probabilities = _distributions()
    below = np.cumsum(probabilities, axis=-1) - probabilities / 2
    shares = (np.arange(DAYS) + 0.5) / DAYS
    days = np.full((*values.shape[:-1], DAYS), np.nan)
    for node in zip(*np.nonzero(np.isfinite(below[..., 0])), strict=True):
        # The distributions were smoothed, which took their tails below zero.
        days[node] = np.maximum(np.interp(shares, below[node], values[node]), 0)
    with np.errstate(invalid="ignore"):
        ratios = days / days.mean(axis=-1, keepdims=True)
    return _continued(ratios.transpose(2, 3, 0, 1), 1.0)


def _continued(table: Table, far_out: float) -> Table:
    """Empty nodes filled ring by ring with their neighbours' mean, so that coasts interpolate."""
    for _ in range(_FILLED_RINGS):
        known = np.isfinite(table)
        with np.errstate(invalid="ignore"):
            mean = _neighbours(np.where(known, table, 0)) / _neighbours(known.astype(float))
        table = np.where(known, table, mean)
    return np.nan_to_num(table, nan=far_out)


def _neighbours(table: Table) -> Table:
    total = np.roll(table, 1, axis=-1) + np.roll(table, -1, axis=-1)
    total[..., 1:, :] += table[..., :-1, :]
    total[..., :-1, :] += table[..., 1:, :]
    return total
