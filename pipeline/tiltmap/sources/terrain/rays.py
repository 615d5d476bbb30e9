"""The compiled search for a skyline: rays that go out from each cell, over the Earth's curve.

All cells of a row lie at one latitude, so their rays are parallel and cross the DEM's lines in
step. That makes the inner loop SIMD, and leaves no cell's result depending on its neighbours'.
"""

import math
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from tiltmap.compiling import kernel
from tiltmap.sources.terrain.formats import Heights

EARTH_RADIUS = 6_371_000.0
FULL_STEPS = 64
"""A ray looks at every line of cells this far out, then at steps of this part of its length."""
CREASE_LINES = 32
"""So far out, a ray looks for a valley's floor between two cells. Beyond, to pass over one raises
the skyline by less than 0.5° under walls of 30°."""
CREASE_REACH = 2
"""The cells to each side of those two that show a crease. A window has so many to spare."""

ROW = np.dtype(
    [
        ("y", "i8"),  # the observers' row in the window of terrain
        ("y_part", "f8"),  # and their share of the way to the next row
        ("cell_height", "f8"),  # of the window's cells; lengths are in metres
        ("cell_width", "f8"),
        ("near", "f8"),  # the part of the rays to follow in this window
        ("far", "f8"),
        ("ends", "?"),  # whether they stop at `far`
    ]
)
RUN = np.dtype([("first", "i8"), ("stop", "i8"), ("x", "i8"), ("x_part", "f8")])
"""Observers of a row that are one cell of the window apart, and the first one's column in it."""
_Line = tuple[int, int, int, int]
"""The row and column before a ray's crossing of a line of cells, and the step along that line."""


# Fast math would drop the zero that `_follow` adds.
@partial(kernel, fastmath=False)
def cast_rays(
    terrain: Heights,
    observers: Heights,
    rows: NDArray[Any],
    runs: NDArray[Any],
    tangents: NDArray[np.float32],
    cut_off: NDArray[np.float32],
) -> None:
    """Raise `tangents` (direction, row, column) to the steepest terrain that each ray meets.

    `observers` are heights as (row, column). `cut_off` counts their rays that end in a void.
    """
    for direction in range(len(tangents)):
        azimuth = 2 * math.pi * direction / len(tangents)
        for at in range(len(rows)):
            row = rows[at]
            pace = math.cos(azimuth) / row["cell_height"], math.sin(azimuth) / row["cell_width"]
            for run in runs[: len(runs) if row["near"] < row["far"] else 0]:
                cells = slice(run["first"], run["stop"])
                _follow(
                    terrain, row, run, pace, observers[at, cells], tangents[direction, at, cells]
                )
                if row["ends"]:
                    _count_voids(terrain, row, run, pace, cut_off[at, cells])


@numba.njit(error_model="numpy", forceinline=True)
def _follow(
    terrain: Heights, row: Any, run: Any, pace: tuple[float, float], own: Heights, best: Heights
) -> None:
    """`pace` is in rows and columns a metre. The ray is read where it crosses the closer lines."""
    by_rows = abs(pace[0]) >= abs(pace[1])
    speed = pace[0] if by_rows else pace[1]
    start = (row["y_part"] if by_rows else run["x_part"]) * np.sign(speed)
    lines = math.floor(start + row["near"] * abs(speed)) + 1 - start
    while lines <= row["far"] * abs(speed):
        distance = lines / abs(speed)
        y, y_part = _split(row["y_part"] + distance * pace[0])
        x, x_part = _split(run["x_part"] + distance * pace[1])
        y, x, dy, dx = y + row["y"], x + run["x"], int(y_part > 0), int(x_part > 0)
        first = max(CREASE_REACH - x, 0)
        stop = min(len(own), terrain.shape[1] - CREASE_REACH - x - dx)
        if CREASE_REACH <= y < len(terrain) - CREASE_REACH - dy and first < stop:
            part, inverse = np.float32(y_part + x_part), np.float32(1 / distance)
            drop = np.float32(distance / (2 * EARTH_RADIUS))
            line, creased = (y, x + first, dy, dx), part > 0 and lines <= CREASE_LINES
            for cell in range(np.uint64(stop - first)):
                at, before = np.uint64(first) + cell, _on_line(terrain, line, 0, cell)
                height = before + part * (_on_line(terrain, line, 1, cell) - before)
                if creased:
                    height -= _dip(terrain, line, part, cell)
                tangent = (height - own[at]) * inverse - drop
                # A void compares as false, so rays pass over it. Without the zero, LLVM would
                # store under a mask, which takes AMD's processors longer than all the rest.
                best[at] = (tangent if tangent > best[at] else best[at]) + np.float32(0)
        lines += 1 + int(lines) // FULL_STEPS


@numba.njit(error_model="numpy", forceinline=True)
def _on_line(terrain: Heights, line: _Line, step: int, cell: Any) -> Any:
    y, x, dy, dx = line
    return terrain[np.uint64(y + step * dy), np.uint64(x + step * dx) + cell]


@numba.njit(error_model="numpy", forceinline=True)
def _dip(terrain: Heights, line: _Line, part: Any, cell: Any) -> Any:
    """How far a crease between a line's cells 0 and 1 lies below the straight way between them.

    Each wall is carried on to where they meet. Of the bend at either cell, only that counts which
    the next cell outward lacks: so a V is met exactly, and a rounded hollow is left as it is.
    """
    a, b = _on_line(terrain, line, -2, cell), _on_line(terrain, line, -1, cell)
    c, d = _on_line(terrain, line, 0, cell), _on_line(terrain, line, 1, cell)
    e, f = _on_line(terrain, line, 2, cell), _on_line(terrain, line, 3, cell)
    one = part * (_bend(b, c, d) - abs(_bend(a, b, c)))
    other = (np.float32(1) - part) * (_bend(c, d, e) - abs(_bend(d, e, f)))
    dip = one if one < other else other
    # Beside a void there is none.
    return dip if (one > 0) & (other > 0) else np.float32(0)


@numba.njit(error_model="numpy", forceinline=True)
def _bend(before: Any, middle: Any, after: Any) -> Any:
    return (after - middle) - (middle - before)


@numba.njit(error_model="numpy", forceinline=True)
def _split(position: float) -> tuple[int, float]:
    """A whole number and a share, which is 0 where rounding alone keeps it off a line."""
    whole = math.floor(position + 1e-7)
    return whole, position - whole if position - whole > 1e-7 else 0.0


@numba.njit(error_model="numpy", forceinline=True)
def _count_voids(
    terrain: Heights, row: Any, run: Any, pace: tuple[float, float], counts: Heights
) -> None:
    y = row["y"] + math.floor(row["y_part"] + row["far"] * pace[0] + 0.5)
    x = run["x"] + math.floor(run["x_part"] + row["far"] * pace[1] + 0.5)
    for cell in range(len(counts)):
        inside = 0 <= y < len(terrain) and 0 <= x + cell < terrain.shape[1]
        counts[cell] += not inside or np.isnan(terrain[y, x + cell])
