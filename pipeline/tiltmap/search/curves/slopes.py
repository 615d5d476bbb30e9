"""The light that a skyline's slopes send to planes. They reflect as each sky's ground does."""

from collections.abc import Callable

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.planes import sun_toward
from tiltmap.search.curves.weights import by_sky, sample_terms
from tiltmap.search.samples import Batch, Doubles, Floats, Indices, Record, Records
from tiltmap.search.vectors import Vector, add_to, filled, load
from tiltmap.solar.formula import TINY, Values, formula
from tiltmap.solar.horizon import slope_light
from tiltmap.solar.plane import ground_radiosity
from tiltmap.solar.skies import SkyModel
from tiltmap.solar.skies.terms import COS_87

_Beam = tuple[Vector, Vector, Vector]
"""Direct normal times the sun's up, east and north."""


def add_curves(
    batch: Batch,
    skies: Indices,
    headings: Floats,
    albedo: Doubles,
    hidden: Records,
    curves: Floats,
    mirrored: bool,
) -> None:
    """As `moments.add_curves`. In a `mirrored` batch, east and west cancel."""
    _add(
        batch.samples, batch.edges, skies, headings, albedo, hidden,
        curves, batch.groups.start, np.float32(not mirrored),
    )  # fmt: skip


@kernel
def _add(
    samples: Records,
    edges: Indices,
    skies: Indices,
    heading: Floats,
    albedo: Doubles,
    hidden: Records,
    curves: Floats,
    first_group: int,
    east_counts: np.float32,
) -> None:
    for group in range(len(edges) - 1):
        for sky in range(len(skies)):
            level = up = east = north = filled(0)
            for at in range(edges[group], edges[group + 1]):
                sample = samples[at]
                toward = sun_toward(sample, load(heading, group, 0), load(heading, group, 1))
                own = load(sample["hours"]) * _from_level(skies[sky, 1], (sample, toward))
                beam = beam_on_land(sample)
                level, up = level + own, up + own * beam[0]
                east, north = east + own * beam[1], north + own * beam[2]
            for tilt in range(hidden.shape[1]):
                light = from_slopes(hidden[group, tilt], level, (up, east * east_counts, north))
                add_to(
                    curves, load(albedo, group) * light, skies[sky, 0], first_group + group, tilt
                )


@by_sky
def _from_level(model: SkyModel) -> Callable[[Record, Vector], Vector]:
    return lambda sample, toward: ground_radiosity(sample_terms(model, sample), toward)


@formula
def beam_on_land(sample: Record) -> _Beam:
    """The beam that is in sight, over all the light on the site's level ground."""
    up, beam = load(sample["up"]), load(sample["beam"])
    level = (beam + load(sample["diffuse"])) * load(sample["lit_ground"])
    dni = load(sample["visible"]) * beam / max(max(up, COS_87) * level, TINY)
    return dni * up, dni * load(sample["east"]), dni * load(sample["north"])


@formula
def from_slopes(land: Record, level: Values, beam: _Beam) -> Vector:
    """`slope_light`, for a plane with the HIDDEN of `land`."""
    lean = load(land["up"]), load(land["east"]), load(land["north"])
    return slope_light(load(land["sky"]), lean, level, beam)
