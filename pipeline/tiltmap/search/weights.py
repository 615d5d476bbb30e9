"""Applies a sky model to samples, giving the weights of `solar.skies.terms` in Wh/m²."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.samples import BEAM, DIFFUSE, DNI_EXTRA, HOURS, UP, Batch, Floats
from tiltmap.solar.skies import MODELS
from tiltmap.solar.skies.terms import Light, Terms

# Rows of an array of weights, in the order of Terms.
SUN, DOME, GROUND, LOW_DOME, HORIZON, GLOW, LOW_GLOW = range(len(Terms._fields))


def sky_weights(sky: str, batch: Batch, toward: Floats) -> Floats:
    """(term, sample). `toward` is each sample's `Light.toward`."""
    weights = np.empty((len(Terms._fields), len(toward)), np.float32)
    _weigher(sky)(batch.samples, toward, weights)
    return weights


@cache
def _weigher(sky: str) -> Callable[[Floats, Floats, Floats], None]:
    """A kernel for each model, so that the model is inlined and a sky not asked for is free."""
    model = MODELS[sky]

    def weigh(samples: Floats, toward: Floats, weights: Floats) -> None:
        for at in range(len(toward)):
            up, diffuse, hours = samples[UP, at], samples[DIFFUSE, at], samples[HOURS, at]
            terms = model(Light(samples[BEAM, at], diffuse, samples[DNI_EXTRA, at], up, toward[at]))
            # With the sun down, every sky is isotropic.
            day = hours if up > 0 else 0.0
            night = 0.0 if up > 0 else hours * diffuse
            weights[SUN, at] = day * terms.sun
            weights[DOME, at] = day * terms.dome + night
            weights[GROUND, at] = day * terms.ground + night
            weights[LOW_DOME, at] = day * terms.low_dome
            weights[HORIZON, at] = day * terms.horizon
            weights[GLOW, at] = day * terms.glow
            weights[LOW_GLOW, at] = day * terms.low_glow

    weigh.__qualname__ = f"weigh_{sky}"
    return kernel(weigh)
