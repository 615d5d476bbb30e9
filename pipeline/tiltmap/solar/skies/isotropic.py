"""The `cloudy` sky."""

from tiltmap.solar.formula import formula
from tiltmap.solar.skies.terms import Light, Terms, direct_normal


@formula
def isotropic(light: Light) -> Terms:
    """Liu and Jordan (1963), Solar Energy 7(2), 53-74: a sky of even brightness.

    Sky diffuse = Id (1 + cos β)/2
    """
    return Terms(
        sun=direct_normal(light),
        dome=light.diffuse,
        ground=light.beam + light.diffuse,
        low_dome=0.0,
        horizon=0.0,
        glow=0.0,
        low_glow=0.0,
    )
