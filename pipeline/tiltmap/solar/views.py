"""How much of the sky and the ground a tilted plane sees, alone or inside long parallel rows.

`gcr` is the ground coverage ratio, a row's width over the rows' spacing; 0 is a single panel.
The factors for rows are means over the row's width, by Hottel's crossed strings.
"""

import math
from typing import NamedTuple

import numpy as np

from tiltmap.solar.formula import Values, formula

_TAN_HORIZON_BAND = math.tan(math.radians(6.5))
"""The height of the band that Perez's horizon term stands for."""


class Views(NamedTuple):
    """The factor that each weight of `skies.terms.Terms` takes, but for the incidence angle."""

    dome: Values
    ground: Values
    low_dome: Values
    horizon: Values
    glow: Values
    low_glow: Values
    ground_to_sky: Values
    """The share of the sky that the ground between the rows sees."""


@formula
def view_factors(cos_tilt: Values, sin_tilt: Values, gcr: float) -> Views:
    # From a row's foot to the top of the row in front, and of the row behind, in row spacings.
    front = np.sqrt(np.maximum(1 + gcr * (gcr - 2 * cos_tilt), 0.0))
    behind = np.sqrt(1 + gcr * (gcr + 2 * cos_tilt))
    # (1 + gcr - front) / (2 gcr) and its twin, in a form that holds at gcr = 0.
    dome = (1 + cos_tilt) / (1 + gcr + front)
    ground = (1 - cos_tilt) / (1 + gcr + behind)
    open_dome = (1 + cos_tilt) / 2
    sin_half_tilt_cubed = np.sqrt((1 - cos_tilt) / 2) ** 3
    return Views(
        dome=dome,
        ground=ground,
        low_dome=dome * sin_half_tilt_cubed,
        horizon=sin_tilt * _horizon_share(cos_tilt, sin_tilt, gcr),
        # The glow around the sun is hidden by the row's shadow instead.
        glow=open_dome,
        low_glow=open_dome * sin_half_tilt_cubed,
        # A row's back sees as much sky as its front sees ground.
        ground_to_sky=1 - gcr * (dome + ground),
    )


@formula
def _horizon_share(cos_tilt: Values, sin_tilt: Values, gcr: float) -> Values:
    """The share of the horizon band above the next row: all at a row's top, then ever less."""
    hidden_at_foot = gcr * (sin_tilt + _TAN_HORIZON_BAND * cos_tilt) / _TAN_HORIZON_BAND
    partly = np.minimum(hidden_at_foot, 1.0)
    return (1 - partly / 2) / np.maximum(hidden_at_foot, 1.0)
