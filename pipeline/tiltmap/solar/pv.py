"""From light to electricity: Martin and Ruiz's reflection, Faiman's heat and Huld's efficiency.

Each function takes numbers or arrays. Those that kernels call work in single precision.
"""

import numpy as np

from tiltmap.solar.formula import ONE, TINY, ZERO, Values, formula, larger, smaller
from tiltmap.solar.quick_math import fit_polynomial, log, polynomial, single

ANGULAR_LOSS = 0.16
"""Martin and Ruiz's a_r."""
DEFAULT_WIND_SPEED = 2.0
"""m/s."""

_PER_STC_IRRADIANCE, _STC_TEMPERATURE = single((1e-3, 25))
_SHADE_TOLERANCE = np.float32(1e-4)
"""A shadow on less of a row than this is rounding."""

_BEAM_IAM = single(
    fit_polynomial(lambda cos: np.expm1(-cos / ANGULAR_LOSS) / np.expm1(-1 / ANGULAR_LOSS), 8)
)


@formula
def martin_ruiz_beam(cos_incidence: Values) -> Values:
    """The share of the beam that enters the glass, relative to normal incidence, to 10⁻⁴.

    IAM = (1 - exp(-cos θ / a_r)) / (1 - exp(-1 / a_r))
    Martin and Ruiz (2001), Solar Energy Materials and Solar Cells 70, 25-38.
    """
    return polynomial(_BEAM_IAM, larger(cos_incidence, ZERO))


def martin_ruiz_diffuse(tilt: Values) -> tuple[Values, Values]:
    """The same share for an even sky and for the ground, at a `tilt` of 0 to π radians.

    IAM = 1 - exp(-(c1 + c2 x) x / a_r), where for the ground x = sin β + (β - sin β)/(1 - cos β).
    The sky is the ground of a plane turned over. c1 = 4/3π, and c2 = a_r/2 - 0.154 (IEC 61853-3).
    """

    def from_ground(beta: Values) -> Values:
        x = np.sin(beta) + (beta - np.sin(beta)) / np.maximum(1 - np.cos(beta), 1e-6)
        return 1 - np.exp(-(4 / (3 * np.pi) + (ANGULAR_LOSS / 2 - 0.154) * x) * x / ANGULAR_LOSS)

    return from_ground(np.pi - tilt), from_ground(tilt)


_SKY_IAM = single(fit_polynomial(lambda x: martin_ruiz_diffuse(x * np.pi / 2)[0], 7))
_GROUND_IAM = single(fit_polynomial(lambda x: martin_ruiz_diffuse(x * np.pi / 2)[1], 8))
_PER_RIGHT_ANGLE = np.float32(2 / np.pi)


@formula
def quick_martin_ruiz_diffuse(tilt: Values) -> tuple[Values, Values]:
    """`martin_ruiz_diffuse` for kernels, to 2 × 10⁻⁴, at a `tilt` of 0 to π/2."""
    upright = tilt * _PER_RIGHT_ANGLE
    return polynomial(_SKY_IAM, upright), polynomial(_GROUND_IAM, upright)


@formula
def faiman_temperature(
    poa_global: Values, temp_air: Values, wind_speed: Values, u: Values
) -> Values:
    """The module's temperature in °C, from W/m² on it, the air's °C and the wind's m/s.

    Tm = Ta + G / (U0 + U1 v), with `u` one of `vocabulary.MOUNTINGS`.
    Faiman (2008), Progress in Photovoltaics 16(4), 307-315.
    """
    return temp_air + poa_global * (ONE / (u[0] + u[1] * wind_speed))


@formula
def dimness(effective_irradiance: Values) -> Values:
    """The L of `huld_power`, which a kernel works out sooner in a loop of its own."""
    return log(larger(effective_irradiance, ZERO) * _PER_STC_IRRADIANCE + TINY)


@formula
def huld_power(effective_irradiance: Values, dim: Values, temp_module: Values, k: Values) -> Values:
    """Direct current in W a kWp, from the W/m² that enter the glass and the module's °C.

    P = G [1 + k1 L + k2 L² + T (k3 + k4 L + k5 L²) + k6 T²], with L = ln(G/1000) and T = Tm - 25.
    Huld et al. (2011), Solar Energy Materials and Solar Cells 95, 3359-3369. `k` is one of
    `vocabulary.MODULES`. In the dimmest light the fit turns negative, and the power is 0.
    """
    k1, k2, k3, k4, k5, k6 = k
    light, hot = larger(effective_irradiance, ZERO), temp_module - _STC_TEMPERATURE
    efficiency = ONE + dim * (k1 + k2 * dim) + hot * (k3 + dim * (k4 + k5 * dim) + k6 * hot)
    return light * larger(efficiency, ZERO)


@formula
def martinez_beam_share(shaded_fraction: Values, blocks: Values) -> Values:
    """The share of a row's remaining beam that yields power, as its shaded blocks are bypassed.

    1 - Nsb / (Ntb + 1), for `blocks` stacked up the slope and a shadow that rises from the foot.
    Martínez-Moreno, Muñoz and Lorenzo (2010), Solar Energy Materials and Solar Cells 94, 2298-2303.
    """
    shaded = np.ceil(larger(shaded_fraction - _SHADE_TOLERANCE, ZERO) * blocks)
    return ONE - smaller(shaded, blocks) / (blocks + ONE)
