"""The `clear` sky."""

from tiltmap.solar.formula import formula
from tiltmap.solar.skies.terms import COS_85, Light, Terms, direct_normal, sin_zenith


@formula
def circumsolar(light: Light) -> Terms:
    """All diffuse light comes from the sun's direction, and the ground reflects unevenly.

    Sky diffuse = Id max(cos θ, 0) / max(cos θz, cos 85°)
    Ground = I ρ (1 - cos β)/2 · [1 + sin²(θz/2)] · |cos Δ|, from Temps and Coulson (1977),
    Solar Energy 19(2), 179-184. Δ is the sun's azimuth less the plane's.
    """
    sin_half_zenith_squared = (1.0 - light.cos_zenith) / 2
    cos_azimuth_gap = min(abs(light.toward) / max(sin_zenith(light), 1e-30), 1.0)
    return Terms(
        sun=direct_normal(light) + light.diffuse / max(light.cos_zenith, COS_85),
        dome=0.0,
        ground=(light.beam + light.diffuse) * (1.0 + sin_half_zenith_squared) * cos_azimuth_gap,
        low_dome=0.0,
        horizon=0.0,
        glow=0.0,
        low_glow=0.0,
    )
