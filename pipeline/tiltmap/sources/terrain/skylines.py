"""The skyline and the lie of the ground at chosen cells of a DEM."""

import math
from collections.abc import Callable, Iterator
from itertools import count, pairwise, product

import numpy as np

from tiltmap.sources.extent import Index
from tiltmap.sources.terrain.dem import COARSENING, Dem
from tiltmap.sources.terrain.formats import Heights
from tiltmap.sources.terrain.rays import CREASE_REACH, FULL_STEPS, ROW, RUN, cast_rays

DIRECTIONS = 48
REACH_CELLS = FULL_STEPS * COARSENING
"""How far a ray goes in one level's cells: until its steps are as long as the next level's."""
_WIDEST_PART = 512
"""Cells of the DEM. It bounds the window of terrain, however far apart the chosen cells lie."""


def skylines(dem: Dem, distance: float, rows: Index, columns: Index) -> Heights:
    """(DIRECTIONS + 1, row, column): the skyline within `distance` metres, in degrees.

    The last layer is the percentage of directions in which the DEM ends too soon.
    """
    dem.confirm()
    return _in_parts(lambda y, x: _skylines(dem, distance, y, x), DIRECTIONS + 1, rows, columns)


def ground(dem: Dem, rows: Index, columns: Index) -> Heights:
    """(3, row, column): elevation, slope and aspect, which is NaN where the ground is level.

    Slopes are Horn's (1981), as in GDAL and GRASS.
    """
    dem.confirm()
    return _in_parts(lambda y, x: _ground(dem, y, x), 3, rows, columns)


def _in_parts(
    work: Callable[[Index, Index], Heights], layers: int, rows: Index, columns: Index
) -> Heights:
    if columns.ndim == 2:  # a list of places
        return np.concatenate(list(map(work, rows[:, None], columns)), axis=1)
    parts = list(product(_close_together(rows), _close_together(columns)))
    if len(parts) == 1:
        return work(rows, columns)
    whole = np.empty((layers, len(rows), len(columns)), np.float32)
    for down, across in parts:
        whole[:, down, across] = work(rows[down], columns[across])
    return whole


def _close_together(cells: Index) -> Iterator[slice]:
    changes = np.flatnonzero(np.diff((cells - cells.min()) // _WIDEST_PART)) + 1
    return (slice(*ends) for ends in pairwise([0, *changes.tolist(), len(cells)]))


def _span(cells: Index, margin: int) -> range:
    return range(cells.min() - margin, cells.max() + margin + 1)


def _ground(dem: Dem, rows: Index, columns: Index) -> Heights:
    down, across = _span(rows, 1), _span(columns, 1)
    window = dem.window(down, across)

    def heights(north: int, east: int) -> Heights:
        return window[np.ix_(rows - down.start + north, columns - across.start + east)]

    own = heights(0, 0)

    def rise(north: int, east: int) -> Heights:
        """From the cell behind to the cell ahead. Beside a void, twice the half that is known."""
        ahead, behind = heights(north, east) - own, own - heights(-north, -east)
        return np.where(np.isnan(ahead), behind, ahead) + np.where(np.isnan(behind), ahead, behind)

    northward, eastward = np.nan_to_num(rise(1, 0)), np.nan_to_num(rise(0, 1))
    up_right, up_left = rise(1, 1), rise(1, -1)
    up_right = np.where(np.isnan(up_right), northward + eastward, up_right)
    up_left = np.where(np.isnan(up_left), northward - eastward, up_left)
    height, width = dem.cell_metres(dem.cells(rows, columns).lat[:, None])
    north = (2 * northward + up_right + up_left) / (8 * height)
    east = (2 * eastward + up_right - up_left) / (8 * width)
    slope = np.where(np.isnan(own), np.nan, np.degrees(np.arctan(np.hypot(north, east))))
    aspect = np.where(slope > 0.005, np.degrees(np.arctan2(-east, -north)) % 360, np.nan)
    return np.array([own, slope, aspect], np.float32)


def _skylines(dem: Dem, distance: float, rows: Index, columns: Index) -> Heights:
    down, across = _span(rows, 0), _span(columns, 0)
    own = dem.window(down, across)[np.ix_(rows - down.start, columns - across.start)]
    layers = np.zeros((DIRECTIONS + 1, *own.shape), np.float32)
    finest = np.minimum(*dem.cell_metres(dem.cells(rows, columns).lat))
    near = np.zeros(len(rows))
    for level in count():
        if np.isnan(own).all() or (near >= distance).all():
            break
        far = np.minimum(REACH_CELLS * COARSENING**level * finest, distance)
        _cast_in_level(dem, level, (rows, columns), own, (near, far, far >= distance), layers)
        near = far
    np.arctan(layers[:-1], out=layers[:-1])
    layers[:-1] *= np.float32(180 / np.pi)
    layers[-1] *= 100 / DIRECTIONS
    layers[:, np.isnan(own)] = np.nan
    return layers


def _cast_in_level(
    dem: Dem,
    level: int,
    cells: tuple[Index, Index],
    own: Heights,
    reach: tuple[np.ndarray, np.ndarray, np.ndarray],
    layers: Heights,
) -> None:
    scale, rows = COARSENING**level, np.zeros(len(own), ROW)
    rows["near"], rows["far"], rows["ends"] = reach
    sizes = [scale * size for size in dem.cell_metres(dem.cells(*cells).lat)]
    rows["cell_height"], rows["cell_width"] = sizes
    (y, y_part), (x, x_part) = (np.divmod((one + 0.5) / scale - 0.5, 1) for one in cells)
    down, across = (
        _span(at.astype(int), math.ceil((rows["far"] / size).max()) + 2 + CREASE_REACH)
        for at, size in zip((y, x), sizes, strict=True)
    )
    down, across = (
        range(max(span.start, -CREASE_REACH), min(span.stop, size + CREASE_REACH))
        for span, size in zip((down, across), dem.shape_at(level), strict=True)
    )
    rows["y"], rows["y_part"] = y - down.start, y_part
    order = np.lexsort((x, x_part))
    runs = _runs(x[order] - across.start, x_part[order])
    in_order = (np.diff(order) == 1).all()
    found = layers if in_order else layers.take(order, axis=2)
    terrain = dem.window(down, across, level)
    cast_rays(terrain, own.take(order, axis=1), rows, runs, found[:-1], found[-1])
    if not in_order:
        layers[:, :, order] = found


def _runs(x: np.ndarray, x_part: np.ndarray) -> np.ndarray:
    firsts = np.flatnonzero(np.append(True, (np.diff(x) != 1) | (np.diff(x_part) != 0)))
    runs = np.empty(len(firsts), RUN)
    runs["first"], runs["stop"] = firsts, [*firsts[1:], len(x)]
    runs["x"], runs["x_part"] = x[firsts], x_part[firsts]
    return runs
