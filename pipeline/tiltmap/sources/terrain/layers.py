"""The radiation Dataset on a DEM's cells, with the DEM's lazy layers beside it."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

import dask.array as da
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks
from dask.base import tokenize

from tiltmap.climate.tiled import axes_on
from tiltmap.errors import InputError
from tiltmap.grid import TURN, Box, Degrees, Grid, turns_east_of, wrap_longitude
from tiltmap.notes import Note, notes_in, with_notes
from tiltmap.radiation import BLOCK_VALUES, MAX_TILE_CELLS, Steps
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.chunks import Sizes, even_chunks
from tiltmap.sources.extent import Index, asked_box, describe_request, refuse_too_many_cells
from tiltmap.sources.terrain.checks import dem_warnings
from tiltmap.sources.terrain.dem import Dem, open_dem
from tiltmap.sources.terrain.interpolation import interpolated, neighbours_of
from tiltmap.sources.terrain.opening import Terrain
from tiltmap.sources.terrain.skylines import DIRECTIONS, ground, skylines

MAX_DEM_CELLS = 10**10
"""Under one map. The home region at 1″ has 2.9 × 10⁹."""
_MARGIN = 3.0
"""Degrees of radiation read around the map, so that the coarsest has a cell on each side."""
_BUILTIN_CELL = 0.02
_ROW_MULTIPLE = 32
"""The search takes so many cells side by side, and is quickest when they share a latitude."""
_COPERNICUS = {
    "WorldDEM-30": r"copernicus_dsm_(?:cog_)?10_|(?:cop|glo)(?:ernicus)?[-_ dem]*30",
    "WorldDEM™-90": r"copernicus_dsm_(?:cog_)?30_|(?:cop|glo)(?:ernicus)?[-_ dem]*90",
}
"""The names of its tiles, which count in tenths of a second of arc, and of cuts from them."""
_UNITS = {"elevation": "m", "slope": "degree", "aspect": "degree", "skyline_cut_off": "percent"}


@dataclass(frozen=True)
class DemTerrain(Terrain):
    dem: Dem
    cells: Grid
    warnings: list[Note]

    @classmethod
    def of(cls, settings: ReadSettings) -> Self:
        dem = open_dem(settings)
        cells = _asked_cells(dem, settings)
        doubts = dem_warnings(dem, cells, settings.skyline_distance)
        return cls(settings, dem, cells, list(doubts))

    def outside(self, covers: str) -> InputError:
        return InputError(
            f"The DEM is outside the radiation: {self.dem.name} covers {_covers(self.dem)}, and "
            f"the radiation has {covers}."
        )

    def _extent(self, builtin: bool) -> dict[str, Any]:
        if self.settings.at:
            return {"resolution": None}
        size = min(max(self.cells.height or 0, _BUILTIN_CELL), 3) if builtin else None
        return {"bbox": _around(self.cells), "country": None, "resolution": size}

    def _skylines(self, radiation: xr.Dataset) -> tuple[xr.Dataset, da.Array]:
        dem, cells, at = self.dem, self.cells, self.settings.at
        if not at and Grid.of(radiation).is_list:
            cells = Grid.of(radiation)
        elif not at:
            radiation = self._on_cells(radiation)
        rows, columns = _positions(dem, cells)
        if at and np.isnan(ground(dem, rows, columns)[0]).all():
            raise InputError(
                f"{dem.name} has no height at {at[0]:g}, {at[1]:g}: that is a void, the sea, or "
                "outside its tiles. Take a place beside it, or a DEM without voids."
            )
        size = f"{float(f'{dem.cell_size(cells):.2g}'):g} m"
        files = [tile.raster.file for tile in dem.tiles]
        radiation = with_notes(
            radiation.assign_attrs(terrain_resolution=size),
            inputs=[str(file.archive or file.name) for file in files],
            assumptions=_assumptions(dem, radiation, self.settings, size),
            warnings=self.warnings,
            credit=_credit(" ".join(file.name for file in files + dem.behind)),
        )
        return _with_layers(radiation, dem, self.settings.skyline_distance * 1000, rows, columns)

    def _on_cells(self, radiation: xr.Dataset) -> xr.Dataset:
        dem, cells, old = self.dem, self.cells, Grid.of(radiation)
        covered = math.prod(side.inside.mean() for side in neighbours_of(old, cells))
        if not covered:
            raise self.outside(old.describe())
        tiles = choose_tiles(cells, Steps.of(radiation))
        heights = _lazily(partial(ground, dem), "ground", 3, dem, _positions(dem, cells), tiles)[0]
        moved = interpolated(radiation, cells, heights)
        moved.attrs.pop("places", None)
        short = Note(
            "dem_past_radiation",
            "{file} reaches past the radiation, so {share:.0%} of the map is empty.",
            file=dem.name,
            share=1 - covered,
        )
        return with_notes(moved, warnings=[short] if covered < 0.995 else [])


def _asked_cells(dem: Dem, settings: ReadSettings) -> Grid:
    """The DEM's own cells within what is asked for, or those of --resolution, or the one place."""
    whole = dem.grid
    if settings.at:
        cells = Grid(np.array(settings.at[:1]), whole.unwrap(np.array(settings.at[1:])), None, None)
        rows, columns = _positions(dem, cells)
        if not (0 <= rows[0] < dem.shape[0] and 0 <= columns[0] < dem.shape[1]):
            raise _missed(dem, settings)
        return cells
    box = asked_box(settings, dem.lattice.e, dem.lattice.a) or Box(-180, -90, 180, 90)
    lat = whole.lat[(whole.lat >= box.south - 1e-9) & (whole.lat <= box.north + 1e-9)]
    lon = wrap_longitude(whole.lon, box.west - 1e-9)
    lon = whole.lon if box.goes_round else np.sort(lon[lon <= box.east + 1e-9])
    if not (len(lat) and len(lon)):
        raise _missed(dem, settings)
    if len(lat) * len(lon) > MAX_DEM_CELLS:
        raise InputError(
            f"{dem.name} has {len(lat):,} × {len(lon):,} cells under the map, and the limit is "
            f"{MAX_DEM_CELLS:,}. Take a part with --bbox, or a coarser DEM."
        )
    cells = whole._replace(lat=lat, lon=lon.round(10))
    if "resolution" in settings.model_fields_set:
        size = settings.resolution
        cells = Grid(_multiples(size, lat), _multiples(size, lon), size, size)
    try:
        refuse_too_many_cells(len(cells.lat), len(cells.lon))
    except InputError as error:
        raise InputError(f"{error} Or take larger cells with --resolution.") from None
    return cells._replace(lon=cells.lon + turns_east_of(cells.lon[0], -180))


def _multiples(size: float, within: Degrees) -> Degrees:
    counts = np.arange(math.ceil(within[0] / size - 1e-6), math.floor(within[-1] / size + 1e-6) + 1)
    return (counts * size).round(9) if len(counts) else within[[len(within) // 2]]


def _positions(dem: Dem, cells: Grid) -> tuple[Index, Index]:
    """The rows and columns of the DEM that hold the cells' centres."""
    rows = (cells.lat - dem.lattice.f) / dem.lattice.e
    columns = (dem.grid.unwrap(cells.lon) - dem.lattice.c) / dem.lattice.a
    return np.floor(rows + 1e-6).astype(np.intp), np.floor(columns + 1e-6).astype(np.intp)


def _covers(dem: Dem) -> str:
    west, south, east, north = dem.outline.bounds
    return f"latitudes {south:.5g} to {north:.5g} and longitudes {west:.6g} to {east:.6g}"


def _missed(dem: Dem, settings: ReadSettings) -> InputError:
    return InputError(
        f"{describe_request(settings)} is outside the DEM: {dem.name} covers {_covers(dem)}."
    )


def _around(cells: Grid) -> tuple[float, float, float, float]:
    south, north = max(cells.lat[0] - _MARGIN, -90), min(cells.lat[-1] + _MARGIN, 90)
    if np.ptp(cells.lon) + 2 * _MARGIN >= TURN:
        return -180, south, 180, north
    west, east = wrap_longitude(cells.lon[[0, -1]] + (-_MARGIN, _MARGIN)).round(6)
    return west, south, east, north


def choose_tiles(cells: Grid, steps: Steps) -> tuple[Sizes, Sizes]:
    """Tiles that are nearly square, which makes their overlap least, and hold a month at once."""
    most = min(MAX_TILE_CELLS, max(BLOCK_VALUES // int(np.diff(steps.month_runs()).max()), 1))
    width = max(math.isqrt(most) // _ROW_MULTIPLE * _ROW_MULTIPLE, min(most, _ROW_MULTIPLE))
    height = even_chunks(len(cells.lat), most // min(width, len(cells.lon)))[0]
    return normalize_chunks((height, width), (len(cells.lat), len(cells.lon)))  # type: ignore[no-any-return]


def _lazily(
    work: Callable[[Index, Index], np.ndarray],
    name: str,
    layers: int,
    dem: Dem,
    cells: tuple[Index, Index],
    tiles: tuple[Sizes, ...],
) -> da.Array:
    """(layer, lat, lon), from `work` on each tile's rows and columns of the DEM."""
    token = tokenize(dem.token, cells, tiles, _code_digest())
    return da.blockwise(
        work, "kyx", *axes_on(*cells, tiles), align_arrays=False,
        new_axes={"k": layers}, name=f"{name}-{token}", meta=np.empty((0, 0, 0), np.float32),
    )  # fmt: skip


def _with_layers(
    radiation: xr.Dataset, dem: Dem, distance: float, rows: Index, columns: Index
) -> tuple[xr.Dataset, da.Array]:
    tiles = (radiation["ghi"].chunks or radiation["ghi"].chunk().chunks)[1:]  # type: ignore[index]
    where = dem, (rows, columns), tiles
    lie = _lazily(partial(ground, dem), "ground", 3, *where)
    work = partial(skylines, dem, distance)
    seen = _lazily(work, f"skyline-{distance:.0f}m", DIRECTIONS + 1, *where)
    layers = {
        name: xr.Variable(("lat", "lon"), values, {"units": units})
        for (name, units), values in zip(_UNITS.items(), [*lie, seen[-1]], strict=True)
    }
    known = layers["elevation"].notnull()
    light = {
        name: radiation[name].variable.where(known)
        for name in ("ghi", "ghi_days")
        if name in radiation
    }
    return radiation.assign(layers | light), seen[:-1]


@cache
def _code_digest() -> str:
    """A mark of this package's code, so that a run is not resumed with other skylines."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _assumptions(
    dem: Dem, radiation: xr.Dataset, settings: ReadSettings, size: str
) -> Iterator[Note]:
    weather = Note("weather_of_place", "that of one place")
    if (coarse := notes_in(radiation.attrs, "source_resolution")) not in ([], ["point"]):
        weather = Note("weather_of_cells", "from cells of {size}", size=coarse)
    yield Note(
        "shade_detail",
        "The shade is as fine as the DEM ({size}), and the weather is not: it is {weather}, and "
        "knows nothing of height, valley fog or cloud on ridges.",
        size=size,
        weather=weather,
    )
    yield Note(
        "skylines_from_dem",
        "Skylines are from {file}, in {number} directions out to {distance:g} km, as seen from the "
        "ground.",
        file=dem.name,
        number=DIRECTIONS,
        distance=settings.skyline_distance,
    )
    if not all(tile.units_known for tile in dem.tiles):
        yield Note("dem_in_metres", "The DEM names no unit, and its heights are taken as metres.")
    if "resolution" in settings.model_fields_set and not settings.at:
        yield Note(
            "cell_centres",
            "Each cell has the skyline, height and slope of its centre, not its mean.",
        )


def _credit(names: str) -> Iterator[Note]:
    """The notice that the Copernicus DEM's licence asks of whatever is made from it."""
    for product, pattern in _COPERNICUS.items():
        if re.search(pattern, names, re.IGNORECASE):
            yield Note(
                "copernicus_dem",
                "Produced using Copernicus {product} © DLR e.V. 2010-2014 and © Airbus Defence and "
                "Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all "
                "rights reserved",
                product=product,
            )
