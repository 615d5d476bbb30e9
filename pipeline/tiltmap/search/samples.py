"""Samples: moments of light, each with one sun, into which steps of any length are turned."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.solar.formula import formula
from tiltmap.solar.skies.terms import COS_87

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indices = NDArray[np.int64]

# Rows of an array of samples. A sample with the sun down has UP = 0.
UP, EAST, NORTH, BEAM, DIFFUSE, HOURS, DNI_EXTRA = range(7)
SAMPLE_ROWS = 7

# Columns of a cell's totals. The first three are in Wh/m². SEEN and LOST are the hours with and
# without a value, where a day's 24 are shared out by the height of the sun.
GLOBAL_SUM, DIFFUSE_SUM, IMPOSSIBLE_SUM, SEEN, LOST, VALUES = range(6)
TOTAL_COLUMNS = 6

# What the input has beside global radiation.
NO_COMPONENT, DIFFUSE_COMPONENT, NORMAL_COMPONENT = range(3)

LOWEST_FLUX, HIGHEST_FLUX = -50.0, 2300.0
"""W/m². Beyond a sensor's offset at night, and beyond sunlight focused by a cloud's edge."""
TWILIGHT_MARGIN = 50.0
"""W/m² by which a value may pass the extraterrestrial before it counts as impossible."""


class Batch(NamedTuple):
    """The samples of a run of cells: cell `cells.start + i` has `edges[i]` to `edges[i + 1]`."""

    cells: slice
    samples: Floats
    edges: Indices


@formula
def add_sample(
    samples: Floats,
    count: int,
    sun: tuple[float, float, float],
    beam: float,
    diffuse: float,
    hours: float,
    dni_extra: float,
) -> float:
    """Store a sample, moving any beam that the sun cannot have sent to diffuse. Gives diffuse."""
    up, east, north = sun
    kept = min(beam, dni_extra * up) if up >= COS_87 else 0.0
    diffuse += beam - kept
    at = np.uint64(count)
    samples[UP, at] = max(up, 0.0)
    samples[EAST, at] = east
    samples[NORTH, at] = north
    samples[BEAM, at] = kept
    samples[DIFFUSE, at] = diffuse
    samples[HOURS, at] = hours
    samples[DNI_EXTRA, at] = dni_extra
    return diffuse


@formula
def given_diffuse(total: float, kind: int, component: float, projection: float) -> float:
    """Diffuse, from 0 to `total`, by the input's own component; NaN where that is missing.

    `projection` takes direct normal to the horizontal.
    """
    if kind == NO_COMPONENT or np.isnan(component):
        return np.nan
    diffuse = component if kind == DIFFUSE_COMPONENT else total - component * projection
    return min(max(diffuse, 0.0), total)


@formula
def impossible_part(flux: float, extraterrestrial: float) -> float:
    if not LOWEST_FLUX <= flux <= HIGHEST_FLUX:
        return np.inf
    return max(flux - extraterrestrial - TWILIGHT_MARGIN, 0.0)
