"""A piece: one quantity of one file, with its place in time and space, not yet read."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tiltmap.radiation import Steps
from tiltmap.sources.extent import Grid, Index

Values = Any
"""float32 on (time, lat, lon): a NumPy array, or a Dask array where the user's data is one."""
Window = tuple[Index, Index, Index]
"""Positions along time, latitude and longitude, of which every combination is wanted."""


class Field(Protocol):
    def read(self, window: Window) -> Values:
        """The values in W/m², or as a share for albedo. The caller may change the array."""


@dataclass(frozen=True)
class Origin:
    """Where a piece comes from, and what was assumed in reading it."""

    name: str
    source: str
    credit: str
    variable: str
    stamps: str
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    places: tuple[tuple[str, float, float], ...] = ()
    climatology: bool = False


@dataclass(frozen=True)
class Piece:
    """`steps` and `grid` may be in any order. `positions` gives each one's index in `field`."""

    quantity: str
    field: Field
    steps: Steps
    grid: Grid
    positions: Window
    origin: Origin
    token: str
    chunks: tuple[int, int, int] | None = None
    """The blocks that must be read whole. None where any window is cheap."""
    lazy: bool = False
    """Whether the field gives Dask arrays, which opening must not compute."""
    repeats: NDArray[np.bool_] | None = None
    """Steps of a model's calendar that share their real date with the day before."""
    running: bool = False
    """Whether values are totals since midnight, divided by the step's length."""
    preliminary: bool = False
    """Whether it only fills the gaps of other pieces."""


def take(values: Values, index: Index, axis: int) -> Values:
    """`values` at `index` along an axis; a view where a slice can do it."""
    return values[(slice(None),) * axis + (as_slice(index),)]


def as_slice(index: Index) -> slice | Index:
    """The slice for consecutive positions, up or down; else the positions."""
    first, last = int(index[0]), int(index[-1])
    step = 1 if last >= first else -1
    if abs(last - first) + 1 != len(index) or (np.diff(index) != step).any():
        return index
    return slice(first, last + step if last + step >= 0 else None, step)
