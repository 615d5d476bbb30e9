"""A face of a panel as the direct evaluator takes it: all that depends on its tilt alone."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tiltmap.search.curves.planes import Tilts
from tiltmap.search.samples import Doubles, Records, lanes, records
from tiltmap.search.vectors import LANES, load
from tiltmap.solar.formula import Values, formula
from tiltmap.solar.pv import martin_ruiz_diffuse
from tiltmap.solar.views import Views, view_factors

FRONT, REAR = range(2)


class Face(NamedTuple):
    tilt: Values
    """The panel's, in degrees."""
    cos: Values
    sin: Values
    gcr: Values
    iam_sky: Values
    iam_ground: Values
    views: Views


_FACE = lanes("f4", "tilt", "cos", "sin", "iam_sky", "iam_ground", *Views._fields)


def face_table(tilts: Doubles, gcr: float) -> Records:
    """(row, plane, FRONT or REAR), from degrees as (row, plane, lane)."""
    distinct, each = np.unique(tilts.ravel(), return_inverse=True)
    slopes = np.radians([distinct, 180 - distinct])
    cos, sin = np.cos(slopes), np.sin(slopes)
    numbers = distinct, cos, sin, *martin_ruiz_diffuse(slopes), *view_factors(cos, sin, gcr)
    by_tilt = np.stack(np.broadcast_arrays(*numbers), axis=1, dtype=np.float32)
    table = records((*tilts.shape[:2], 2), _FACE)
    by_lane = table.view(np.float32).reshape(-1, 2, len(numbers), LANES)
    by_lane[:] = np.moveaxis(by_tilt.take(each.reshape(-1, LANES), axis=2), 2, 0)
    return table


@cache
def shared_faces(tilts: Tilts, gcr: float) -> Records:
    """A `face_table` of one row, which serves all cells."""
    return face_table(np.repeat(np.array(tilts)[None, :, None], LANES, axis=2), gcr)


@formula
def face_at(table: Records, row: int, plane: int, side: int, gcr: Values) -> Face:
    own = table[row, plane, side]
    views = Views(
        load(own["sky"]),
        load(own["ground"]),
        load(own["horizon"]),
        load(own["open_sky"]),
        load(own["sin_half_tilt_cubed"]),
        load(own["ground_to_sky"]),
    )
    angles = load(own["tilt"]), load(own["cos"]), load(own["sin"])
    return Face(*angles, gcr, load(own["iam_sky"]), load(own["iam_ground"]), views)
