"""Applies a sky model to samples, giving the `Terms` that serve every plane."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, cast

import numba
import numpy as np

from tiltmap.search.samples import Indices, Record, Records, lanes
from tiltmap.search.vectors import load, store
from tiltmap.solar.formula import formula
from tiltmap.solar.plane import sky_terms
from tiltmap.solar.skies import SkyModel, sky_model
from tiltmap.solar.skies.terms import COS_87, Light, Terms
from tiltmap.vocabulary import SKIES

WEIGHTS = lanes("f4", *Terms._fields)
"""In W/m²."""

_BySky = Callable[[int, tuple[Any, ...]], Any]


@cache
def sky_number(sky: str) -> int:
    return list(SKIES).index(sky)


def numbered(skies: Sequence[str], rows: Sequence[int]) -> Indices:
    """For each of the `rows` of `skies`, that row and its `sky_number`."""
    return np.array([(row, sky_number(skies[row])) for row in rows], np.int64)


def by_sky(make: Callable[[SkyModel], Callable[..., Any]]) -> _BySky:
    """From a maker of one model's formula, the formula of a `sky_number` and a tuple of arguments.

    Each model gets its own copy of the code, which leaves out the terms that it lacks.
    """
    chain = None
    for number, sky in enumerate(SKIES):
        chain = _link(number, formula(make(sky_model(sky))), chain)
    assert chain
    return chain


def _link(number: int, own: Callable[..., Any], others: _BySky | None) -> _BySky:
    """Compiled code cannot look a function up in a table, so a model passes other skies on."""

    def first(sky: int, arguments: tuple[Any, ...]) -> Any:
        return own(*arguments)

    def later(sky: int, arguments: tuple[Any, ...]) -> Any:
        return own(*arguments) if sky == number else others(sky, arguments)  # type: ignore[misc]

    # Spliced in before typing: as a function, each link would compile all those below it again.
    return cast(_BySky, numba.njit(inline="always")(later if others else first))


@formula
def sample_terms(model: SkyModel, sample: Record) -> Terms:
    """As vectors, in W/m²."""
    up, beam, dhi = load(sample["up"]), load(sample["beam"]), load(sample["diffuse"])
    sin_zenith = np.sqrt(load(sample["east"]) ** 2 + load(sample["north"]) ** 2)
    dni = beam / max(up, COS_87)
    light = Light(beam + dhi, dhi, dni, load(sample["dni_extra"]), up, sin_zenith)
    return sky_terms(model, light, load(sample["visible"]), load(sample["lit_ground"]))


@by_sky
def weigh(model: SkyModel) -> Callable[[Record], Terms]:
    """`weigh(sky, (sample,))` gives the `sample_terms` under the sky of a `sky_number`."""
    return lambda sample: sample_terms(model, sample)


@by_sky
def weigh_run(model: SkyModel) -> Callable[[Records, Records], None]:
    """`weigh_run(sky, (samples, weights))` keeps the same for each of some samples."""

    def weigh_each(samples: Records, weights: Records) -> None:
        for number in range(len(samples)):
            _keep_terms(sample_terms(model, samples[number]), weights[number])

    return weigh_each


@formula
def terms_of(weights: Record) -> Terms:
    return Terms(
        load(weights["beam"]),
        load(weights["circumsolar"]),
        load(weights["isotropic"]),
        load(weights["horizon"]),
        load(weights["klucher_horizon"]),
        load(weights["klucher_circumsolar"]),
        load(weights["klucher_both"]),
        load(weights["ground"]),
        load(weights["ground_along_sun"]),
    )


@formula
def _keep_terms(terms: Terms, weights: Record) -> None:
    store(weights["beam"], terms.beam)
    store(weights["circumsolar"], terms.circumsolar)
    store(weights["isotropic"], terms.isotropic)
    store(weights["horizon"], terms.horizon)
    store(weights["klucher_horizon"], terms.klucher_horizon)
    store(weights["klucher_circumsolar"], terms.klucher_circumsolar)
    store(weights["klucher_both"], terms.klucher_both)
    store(weights["ground"], terms.ground)
    store(weights["ground_along_sun"], terms.ground_along_sun)
