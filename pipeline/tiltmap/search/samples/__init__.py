"""Samples: moments of light, each with one sun, into which steps of any length are turned.

The kernels take cells in groups of LANES, side by side, so that their inner loops run as SIMD.
"""

import math
import threading
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tiltmap.compiling import kernel
from tiltmap.search.vectors import LANES, Vector, load, prefetch, store
from tiltmap.solar.formula import Values, formula, larger, smaller, where
from tiltmap.solar.skies.terms import COS_87

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indices = NDArray[np.int64]
Records = NDArray[Any]
Record = Any
"""One item of an array made by `lanes`: `record["name"][lane]` is a number."""

_CACHE_LINE = 64
_STEPS_AHEAD = 24
"""A day of hours: by night most arrays are not read, so a nearer step would never be needed."""
_KEPT = threading.local()


def lanes(kind: str, *names: str) -> np.dtype[Any]:
    """A record type with a number of each name for each cell of a group."""
    return np.dtype([(name, kind, (LANES,)) for name in names])


def records(shape: int | tuple[int, ...], dtype: np.dtype[Any], zeroed: bool = False) -> Records:
    """A new array that begins on a line of the cache, so that no SIMD load straddles two."""
    size = (shape if isinstance(shape, int) else math.prod(shape)) * dtype.itemsize
    memory = (np.zeros if zeroed else np.empty)(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _CACHE_LINE)


def kept_records(name: str, count: int, dtype: np.dtype[Any]) -> Records:
    """This thread's array of that name, which starts as zeros and then is as it was last left.

    Fresh memory for every month would cost more in page faults than the sky models do.
    """
    kept = vars(_KEPT)
    if name not in kept or len(kept[name]) < count:
        kept[name] = records(count, dtype, zeroed=True)
    return cast(Records, kept[name][:count])


_LIGHT = lanes("f4", "up", "east", "north", "beam", "diffuse", "hours", "dni_extra", "visible")
"""The sun's direction, with `up` 0 if it is down; W/m² on the horizontal; their duration; and the
share of it for which the sun is above the skyline."""
_EXTENT = lanes("f4", "half_width", "lit_ground")
"""The hour angle to each side of the sun that the sample stands for, and the share of its light
that the skyline leaves the level ground."""
_AIR = lanes("f4", "temp_air", "wind_speed")
_WHEN = ("step", "i8"), ("day", "i8"), ("pad", "i8", 6)
SAMPLE = np.dtype([*_LIGHT.descr, *_EXTENT.descr, *_AIR.descr, *_WHEN])
"""`step` counts within the block, and `day` among a long step's traced days. That and the air are
set only where they are needed."""

TOTALS = lanes("f8", "ghi", "dhi", "impossible", "seen", "lost", "values")
"""Three sums in Wh/m²; the hours with and without a value, where a day's 24 are shared out by the
height of the sun, and polar night has none; and a count of values."""

# What the input has beside global radiation.
NO_COMPONENT, DIFFUSE_COMPONENT, NORMAL_COMPONENT = range(3)

LOWEST_FLUX, HIGHEST_FLUX = -50.0, 2300.0
"""W/m². Beyond a sensor's offset at night, and beyond sunlight focused by a cloud's edge."""
TWILIGHT_MARGIN = 50.0
"""W/m² by which a value may pass the extraterrestrial before it counts as impossible."""


class Batch(NamedTuple):
    """The samples of a run of groups: the i-th has `edges[i]` to `edges[i + 1]`."""

    groups: slice
    samples: Records
    edges: Indices

    @property
    def used(self) -> Records:
        return self.samples[: self.edges[-1]]


def in_groups(values: np.ndarray) -> np.ndarray:
    """From (..., cell) to (..., group, lane). The last cell fills the last group."""
    cells = values.shape[-1]
    filled = values[..., np.minimum(np.arange(cells + -cells % LANES), cells - 1)]
    return np.ascontiguousarray(filled).reshape(*values.shape[:-1], -1, LANES)


@kernel
def sum_groups(values: Floats, edges: Indices) -> Doubles:
    """(group, 1, lane), from (sample, lane)."""
    sums = np.zeros((len(edges) - 1, 1, LANES))
    for group in range(len(sums)):
        for at in range(edges[group], edges[group + 1]):
            for lane in range(values.shape[1]):
                sums[group, 0, lane] += values[at, lane]
    return sums


@formula
def load_cells(values: Floats, at: int, first: int, spare: Floats) -> Vector:
    """A group's values at one step, from (step, cell). The last cell fills the last group."""
    if first + LANES <= values.shape[1]:
        # A walk down the long rows would wait on memory at each.
        prefetch(values, at + _STEPS_AHEAD, first)
        prefetch(values, at + _STEPS_AHEAD, first + LANES)
        return load(values, at, first)
    for lane in range(LANES):
        spare[lane] = values[at, min(first + lane, values.shape[1] - 1)]
    return load(spare)


@formula
def set_sample(
    sample: Record,
    sun: tuple[Vector, Vector, Vector],
    light: tuple[Vector, Vector],
    hours: Values,
    dni_extra: Values,
    half_width: Vector,
) -> None:
    """Store a sample in full sight of its sun. `light` is its beam and diffuse."""
    store(sample["up"], max(sun[0], 0.0))
    store(sample["east"], sun[1])
    store(sample["north"], sun[2])
    store(sample["beam"], light[0])
    store(sample["diffuse"], light[1])
    store(sample["hours"], hours)
    store(sample["dni_extra"], dni_extra)
    store(sample["half_width"], half_width)
    store(sample["visible"], 1.0)
    store(sample["lit_ground"], 1.0)


@formula
def possible_beam(beam: Values, up: Values, dni_extra: Values) -> Values:
    """As much of a beam on the horizontal as the sun can have sent."""
    return where(up >= COS_87, smaller(beam, dni_extra * up), 0.0)


@formula
def diffuse_part(
    total: Values, kind: int, component: Values, projection: Values, estimate: Values
) -> Values:
    """Diffuse, from 0 to `total`: by the input's own component, else the `estimate`d share.

    `projection` takes direct normal to the horizontal.
    """
    given = component if kind == DIFFUSE_COMPONENT else total - component * projection
    missing = (kind == NO_COMPONENT) | np.isnan(component)
    return where(missing, total * estimate, smaller(larger(given, 0.0), total))


@formula
def impossible_part(flux: Values, extraterrestrial: Values) -> Values:
    absurd = (flux < LOWEST_FLUX) | (flux > HIGHEST_FLUX)
    return where(absurd, np.inf, larger(flux - extraterrestrial - TWILIGHT_MARGIN, 0.0))
