"""The `all_sky` sky."""

import numpy as np

from tiltmap.solar.atmosphere import quick_air_mass
from tiltmap.solar.formula import ONE, TINY, ZERO, formula, larger, look_up, where
from tiltmap.solar.quick_math import acute_arccos
from tiltmap.solar.skies.terms import COS_85, Light, Terms, some_terms

# The all-sites composite. A row is a bin: its lowest clearness, then f11, f12, f13, f21, f22, f23.
_BINS = np.array(
    (
        (0.000, -0.008, 0.588, -0.062, -0.060, 0.072, -0.022),
        (1.065, 0.130, 0.683, -0.151, -0.019, 0.066, -0.029),
        (1.230, 0.330, 0.487, -0.221, 0.055, -0.064, -0.026),
        (1.500, 0.568, 0.187, -0.295, 0.109, -0.152, -0.014),
        (1.950, 0.873, -0.392, -0.362, 0.226, -0.462, 0.001),
        (2.800, 1.132, -1.237, -0.412, 0.288, -0.823, 0.056),
        (4.500, 1.060, -1.600, -0.359, 0.264, -1.127, 0.131),
        (6.200, 0.678, -0.327, -0.250, 0.156, -1.377, 0.251),
    ),
    np.float32,
)
_LOWEST, _F11, _F12, _F13, _F21, _F22, _F23 = map(tuple, _BINS.T)
_KAPPA = np.float32(1.041)


@formula
def perez(light: Light) -> Terms:
    """Perez, Ineichen, Seals, Michalsky and Stewart (1990), Solar Energy 44(5), 271-289.

    Sky diffuse = Id [(1 - F1)(1 + cos β)/2 + F1 max(cos θ, 0) / max(cos θz, cos 85°) + F2 sin β]

    The usual floor of this sum at 0 is left out, as it is the one part that depends on the tilt
    and the step together.
    """
    zenith = acute_arccos(light.cos_zenith)
    brightness = light.dhi * quick_air_mass(light.cos_zenith) / light.dni_extra
    clearness = ONE + light.dni / (larger(light.dhi, TINY) * (ONE + _KAPPA * zenith**3))
    row = ZERO
    for lowest in _LOWEST[1:]:
        row = row + where(clearness >= lowest, ONE, ZERO)
    f1 = look_up(_F11, row) + look_up(_F12, row) * brightness + look_up(_F13, row) * zenith
    f2 = look_up(_F21, row) + look_up(_F22, row) * brightness + look_up(_F23, row) * zenith
    f1 = larger(f1, ZERO)
    return some_terms(
        beam=light.dni,
        isotropic=light.dhi * (ONE - f1),
        circumsolar=f1 * (light.dhi / larger(light.cos_zenith, COS_85)),
        horizon=light.dhi * f2,
        ground=light.ghi,
    )
