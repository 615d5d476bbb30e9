"""The `semi_cloudy` sky."""

from tiltmap.solar.formula import formula
from tiltmap.solar.skies.terms import Light, Terms, direct_normal, sin_zenith


@formula
def klucher(light: Light) -> Terms:
    """Klucher (1979), Solar Energy 23(2), 111-114, multiplied out.

    Sky diffuse = Id (1 + cos β)/2 · [1 + F sin³(β/2)] · [1 + F max(cos θ, 0)² sin³θz]
    F = 1 - (Id/I)²
    """
    total = light.beam + light.diffuse
    clearness = 1.0 - (light.diffuse / max(total, 1e-30)) ** 2
    glow = light.diffuse * clearness * sin_zenith(light) ** 3
    return Terms(
        sun=direct_normal(light),
        dome=light.diffuse,
        ground=total,
        low_dome=light.diffuse * clearness,
        horizon=0.0,
        glow=glow,
        low_glow=glow * clearness,
    )
