"""A DEM as one surface on cells of latitude and longitude, read a block at a time.

Blocks are fixed by the DEM alone, so a cell has the same height whichever tile of a map asks.
"""

import math
import mmap
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import shapely
from affine import Affine
from dask.base import tokenize
from rasterio.warp import Resampling, reproject
from shapely.affinity import translate

from tiltmap.errors import InputError
from tiltmap.geography.countries import touching_land
from tiltmap.grid import TURN, Degrees, Grid, wrap_longitude
from tiltmap.remote import without_secrets
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File
from tiltmap.sources.terrain.finding import find_dem
from tiltmap.sources.terrain.formats import DEGREES, Heights, open_raster
from tiltmap.sources.terrain.tiles import DemMosaic, DemTile, to_degrees

COARSENING = 8
"""Each level's cells are so many times as wide as those of the level below."""
MAX_DEM_SIDE = 1_500_000
"""The equator at 1″ has 1,296,000."""
LOWEST_LAND = -440.0
"""Metres: the shore of the Dead Sea."""
_CASPIAN, _CASPIAN_LEVEL = (46.5, 36.4, 55.0, 47.3), -28.0
_FINE_BLOCK, _COARSE_BLOCK = 512, 64
_EARTH = pyproj.Geod(ellps="WGS84")


@dataclass(frozen=True)
class Dem:
    """Rows count from the south. Two are equal if they have the same `token`."""

    token: str
    """The same in every process, until a file or a setting changes."""
    name: str = field(compare=False)
    lattice: Affine = field(compare=False)
    shape: tuple[int, int] = field(compare=False)
    mosaics: list[DemMosaic] = field(compare=False)
    behind: list[File] = field(compare=False)
    outline: shapely.Geometry = field(compare=False)

    @property
    def tiles(self) -> list[DemTile]:
        return [tile for mosaic in self.mosaics for tile, _, _ in mosaic.parts]

    @property
    def grid(self) -> Grid:
        return self.cells(range(self.shape[0]), range(self.shape[1]))

    def cells(self, rows: range | np.ndarray, columns: range | np.ndarray) -> Grid:
        width, _, west, _, height, south = self.lattice[:6]
        lat = south + (np.asarray(rows) + 0.5) * height
        lon = west + (np.asarray(columns) + 0.5) * width
        return Grid(lat.round(10), lon.round(10), height, width)

    def cell_metres(self, lat: Degrees) -> tuple[Degrees, Degrees]:
        """A cell's height and width on the ground."""
        north, east = metres_a_degree(lat)
        return north * self.lattice.e, east * self.lattice.a

    def cell_size(self, cells: Grid) -> float:
        """The longer side of a cell in metres, in the middle of a map."""
        return float(np.max(self.cell_metres(cells.lat[[len(cells.lat) // 2]])))

    def confirm(self) -> None:
        """Raise InputError if a file that no read will look at has changed since it was opened."""
        for file in self.behind:
            file.confirm()

    def window(self, rows: range, columns: range, level: int = 0) -> Heights:
        """Metres in a level's cells, with NaN in voids and beyond the edge."""
        side = _COARSE_BLOCK if level else _FINE_BLOCK
        heights = np.full((len(rows), len(columns)), np.nan, np.float32)
        blocks = [
            range(max(cells.start, 0) // side, -(-min(cells.stop, size) // side))
            for cells, size in zip((rows, columns), self.shape_at(level), strict=True)
        ]
        for row, column in product(*blocks):
            block = _coarse(self, level, row, column) if level else _fine(self, row, column)
            (into_y, from_y), (into_x, from_x) = _cut(rows, row, side), _cut(columns, column, side)
            part = block[from_y, from_x]
            heights[into_y, into_x][: part.shape[0], : part.shape[1]] = part
        return heights

    def shape_at(self, level: int) -> tuple[int, int]:
        return -(-self.shape[0] // COARSENING**level), -(-self.shape[1] // COARSENING**level)


def open_dem(settings: ReadSettings) -> Dem:
    """The DEM that the settings name. Only the files' headers are read."""
    assert settings.dem is not None
    name = Path(without_secrets(settings.dem)).resolve().name
    files = find_dem(settings.dem)
    tiles = [DemTile.of(open_raster(file, settings), settings) for file in files.tiles]
    tiles, outlines = _side_by_side(tiles)
    outline = shapely.union_all(shapely.make_valid(outlines))
    lattice, shape = _lattice(tiles, outline.bounds)
    if max(shape) > MAX_DEM_SIDE:
        raise InputError(
            f"{name} spans {shape[0]:,} × {shape[1]:,} cells, and the limit is "
            f"{MAX_DEM_SIDE:,} a side. Give the tiles of one region."
        )
    mosaics = [DemMosaic(DEGREES, lattice)]
    for tile in tiles:
        if not any(mosaic.add(tile) for mosaic in mosaics):
            mosaics.append(DemMosaic(tile.crs, tile.transform))
            mosaics[-1].add(tile)
    tokens = [file.token for file in (*files.tiles, *files.behind)]
    variable = settings.variable.get("elevation")
    token = tokenize(tokens, variable, settings.dem_units, settings.dem_crs)
    return Dem(token, name, lattice, shape, mosaics, files.behind, outline)


def metres_a_degree(lat: Degrees) -> tuple[Degrees, Degrees]:
    """Of latitude and of longitude, on the WGS 84 ellipsoid."""
    angle = np.radians(np.clip(lat, -89.9, 89.9))
    bulge = 1 - _EARTH.es * np.sin(angle) ** 2
    across = np.radians(_EARTH.a) / np.sqrt(bulge)
    return across * (1 - _EARTH.es) / bulge, across * np.cos(angle)


def _side_by_side(tiles: list[DemTile]) -> tuple[list[DemTile], list[shapely.Polygon]]:
    """The tiles and their outlines, with those east of the antimeridian beyond those west of it."""
    outlines = [tile.outline() for tile in tiles]
    middles = np.array([outline.centroid.x for outline in outlines])
    if np.ptp(wrap_longitude(middles, 0)) < np.ptp(middles) - 1:
        for at in np.flatnonzero(middles < 0):
            outlines[at] = translate(outlines[at], TURN)
            tiles[at] = tiles[at].turned() if tiles[at].crs == DEGREES else tiles[at]
    return tiles, outlines


def _lattice(tiles: list[DemTile], bounds: tuple[float, ...]) -> tuple[Affine, tuple[int, int]]:
    """Cells like those of the finest tile, over the bounds of all."""
    own = min(map(_own_lattice, tiles), key=lambda cells: round(math.log(cells.determinant), 3))
    (west, east), (south, north) = ~own @ np.reshape(bounds, (2, 2)).T
    # An edge that is a rounding error past a line of the lattice adds no cell.
    left, bottom = math.floor(west + 0.05), math.floor(south + 0.05)
    shape = math.ceil(north - 0.05) - bottom, math.ceil(east - 0.05) - left
    return own @ Affine.translation(left, bottom), shape


def _own_lattice(tile: DemTile) -> Affine:
    """A tile's cells if they are in degrees, else cells that are as large on the ground."""
    width, turn, x, shear, height, y = tile.transform[:6]
    if tile.crs == DEGREES and not turn and not shear:
        return Affine(abs(width), 0, x, 0, abs(height), y)
    corners = np.array([[0, 1, 1, 0], [0, 0, 1, 1]]) + np.array(tile.raster.shape)[::-1, None] / 2
    lon, lat = to_degrees(tile.crs, *(tile.transform @ corners))
    side = math.sqrt(abs(_EARTH.polygon_area_perimeter(lon, lat)[0]))
    height, width = (float(f"{side / metres:.3g}") for metres in metres_a_degree(lat[0]))
    return Affine.scale(width, height)


def _cut(cells: range, block: int, side: int) -> tuple[slice, slice]:
    """Where the cells that a block has lie in a window, and in the block."""
    first, stop = max(cells.start, block * side), min(cells.stop, (block + 1) * side)
    return slice(first - cells.start, stop - cells.start), slice(first % side, stop - block * side)


def _read_fine(dem: Dem, row: int, column: int) -> Heights:
    rows, columns = (
        range(block * _FINE_BLOCK, min((block + 1) * _FINE_BLOCK, size))
        for block, size in zip((row, column), dem.shape, strict=True)
    )
    heights = dem.mosaics[0].read(rows, columns)
    for mosaic in dem.mosaics[1:]:
        if (empty := np.isnan(heights)).any():
            np.copyto(heights, _warped(mosaic, dem.lattice, rows, columns), where=empty)
    return _with_water(heights, dem.cells(rows, columns)) if (heights < 0).any() else heights


# Enough for the surroundings of one tile of a map, which the next mostly shares: 20 MB.
@lru_cache(20)
def _fine(dem: Dem, row: int, column: int) -> Heights:
    heights = _read_fine(dem, row, column)
    # In pages of its own. On the heap, a kept block would pin the freed memory around it.
    kept: Heights = np.ndarray(heights.shape, np.float32, mmap.mmap(-1, heights.nbytes))
    kept[:] = heights
    return kept


@lru_cache(256)
def _coarse(dem: Dem, level: int, row: int, column: int) -> Heights:
    side = _COARSE_BLOCK * COARSENING
    rows, columns = (range(block * side, (block + 1) * side) for block in (row, column))
    finer = dem.window(rows, columns, level - 1).reshape((_COARSE_BLOCK, COARSENING) * 2)
    with np.errstate(invalid="ignore"):
        return (np.nansum(finer, (1, 3)) / np.isfinite(finer).sum((1, 3))).astype(np.float32)


def _warped(mosaic: DemMosaic, lattice: Affine, rows: range, columns: range) -> Heights:
    """Cubic, which keeps ridges. On cells of latitude and longitude, north is true north."""
    target = lattice @ Affine.translation(columns.start, rows.start)
    points: Any = np.meshgrid(np.linspace(0, len(columns), 5), np.linspace(0, len(rows), 5))
    to_source = pyproj.Transformer.from_crs(DEGREES, mosaic.crs, always_xy=True)
    with np.errstate(invalid="ignore"):
        x, y = ~mosaic.transform @ to_source.transform(*(target @ points))
    found = np.isfinite(x) & np.isfinite(y)
    down = _around(y[found], [own for _, own, _ in mosaic.parts])
    across = _around(x[found], [own for _, _, own in mosaic.parts])
    if not (down and across):
        return np.full((len(rows), len(columns)), np.nan, np.float32)
    corner = mosaic.transform @ Affine.translation(across.start, down.start)
    with (
        _in_memory(down, across, mosaic.crs, corner) as source,
        _in_memory(rows, columns, DEGREES, target) as warped,
    ):
        source.write(mosaic.read(down, across), 1)
        bands = rasterio.band(source, 1), rasterio.band(warped, 1)
        reproject(*bands, resampling=Resampling.cubic, XSCALE=1, YSCALE=1)
        return np.asarray(warped.read(1))


def _in_memory(rows: range, columns: range, crs: pyproj.CRS, transform: Affine) -> Any:
    """For bare arrays, rasterio changes the filters of warnings, which is not safe in threads."""
    size = len(columns), len(rows), 1
    return rasterio.open("", "w+", "MEM", *size, crs.to_wkt(), transform, "float32", np.nan)


def _around(positions: np.ndarray, owned: list[range]) -> range:
    """The cells that a cubic needs at these positions, of those that some tile has."""
    if not len(positions):
        return range(0)
    ends = [end for cells in owned for end in (cells[0], cells[-1])]
    first, last = math.floor(positions.min()) - 4, math.ceil(positions.max()) + 4
    return range(max(first, min(ends)), min(last, max(ends)) + 1)


def _with_water(heights: Heights, cells: Grid) -> Heights:
    """The water's surface in place of the sea floor. Land below sea level stays as it is."""
    west, south, east, north = _CASPIAN
    caspian = np.outer(
        (south < cells.lat) & (cells.lat < north), (west < cells.lon) & (cells.lon < east)
    )
    sea_level = np.where(caspian, _CASPIAN_LEVEL, 0.0)
    lowest = np.where(touching_land(cells.lat, cells.lon, None, None), LOWEST_LAND, sea_level)
    return np.maximum(heights, lowest, dtype=np.float32)
