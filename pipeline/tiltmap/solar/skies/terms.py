"""The form in which every sky model is written: weights that do not depend on the tilt.

With θ the angle of incidence, the irradiance on a plane of tilt β over ground of albedo ρ is

    sun · max(cos θ, 0)
    + dome · (1 + cos β)/2 + low_dome · (1 + cos β)/2 · sin³(β/2) + horizon · sin β
    + [glow + low_glow · sin³(β/2)] · (1 + cos β)/2 · max(cos θ, 0)²
    + ground · ρ (1 - cos β)/2

Weights add across time, which is what lets the search take every tilt in one pass.
"""

import math
from typing import NamedTuple

from tiltmap.solar.formula import formula

COS_85 = math.cos(math.radians(85))
COS_87 = math.cos(math.radians(87))


class Light(NamedTuple):
    """One moment's light on the horizontal, in W/m². The sun is up."""

    beam: float
    """0 where the zenith angle is beyond 87°."""
    diffuse: float
    dni_extra: float
    cos_zenith: float
    toward: float
    """The sun's horizontal component in the direction that the plane faces: sin θz cos Δ."""


class Terms(NamedTuple):
    """The weights of the module's equation, in W/m²."""

    sun: float
    dome: float
    ground: float
    low_dome: float
    horizon: float
    glow: float
    low_glow: float


@formula
def direct_normal(light: Light) -> float:
    return light.beam / max(light.cos_zenith, COS_87)


@formula
def sin_zenith(light: Light) -> float:
    return math.sqrt(max(1.0 - light.cos_zenith**2, 0.0))
