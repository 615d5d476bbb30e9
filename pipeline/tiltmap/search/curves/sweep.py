"""The irradiation on a hundred or so planes at once: rows at every tilt, and the azimuth scan.

A row's shade, or a dozen directions, would scatter `moments` over many buckets. Here the moments
are summed as if nothing were ever in the way. A sun then visits only the planes that lose some of
it, to their own backs or to the next row, and notes the loss. All skies share those visits.
"""

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.planes import Bearing, Tilts, sun_toward, tilt_table, views_at
from tiltmap.search.curves.weights import weigh
from tiltmap.search.samples import Batch, Doubles, Floats, Indices, Record, Records, lanes, records
from tiltmap.search.vectors import LANES, Vector, add_to, filled, load, store, take
from tiltmap.solar.formula import ZERO, Values, formula, where
from tiltmap.solar.plane import global_of, ground_light, plane_irradiance, unshaded_incidence
from tiltmap.solar.skies.terms import COS_87, Terms
from tiltmap.solar.views import under_skyline
from tiltmap.vocabulary import SKIES

_MOST_SKIES = len(SKIES)
_WEIGHTS = np.dtype(
    [("dni", "f4", (LANES,))]
    + [(name, "f4", (_MOST_SKIES, LANES)) for name in ("sun", "near_sun", "both")]
)
"""Wh/m², or a sum of them times a factor. `sun` is each sky's beam and circumsolar light together.
The last two are its `klucher_circumsolar` and `klucher_both`, which go with cos²θ."""
_SAMPLE, _FIRST_MOMENT, _RECORDS = 0, 1, 7
"""One sample's weights. Then their sums times the sun's three parts and their squares, and times
the three products of two parts."""
_EVEN = lanes("f4", "isotropic", "horizon", "klucher_horizon", "ground", "beam", "diffuse")
"""A sky's sums that serve every plane."""

_Skies = tuple[int, int]
"""How many there are, and a bit for each that has light with cos²θ."""


def add_curves(
    batch: Batch, skies: Indices, bearing: Bearing, tilts: Tilts, albedo: Doubles, curves: Floats
) -> None:
    """Add Wh/m² to the batch's part of `curves`, which is (side, sky, group, tilt, lane).

    `skies` is what `weights.numbered` gives.
    """
    groups, turns = batch.groups, np.array(bearing.turns)
    hidden = np.array([bearing.hidden(tilts, side, groups) for side in range(len(turns))])
    _sweep(
        batch.samples, batch.edges, skies, bearing.headings(0, groups),
        np.stack([np.cos(turns), np.sin(turns)], axis=1, dtype=np.float32),
        tilt_table(tilts, bearing.gcr), np.float32(bearing.gcr), albedo, hidden,
        curves, groups.start,
        records(_RECORDS, _WEIGHTS, zeroed=True),
        records((len(turns), len(tilts)), _WEIGHTS, zeroed=True),
        records(len(skies), _EVEN, zeroed=True),
        np.zeros((len(skies), len(turns), LANES), np.float32),
    )  # fmt: skip


@kernel
def _sweep(
    samples: Records,
    edges: Indices,
    skies: Indices,
    heading: Floats,
    turns: Floats,
    tilts: Floats,
    gcr: Values,
    albedo: Doubles,
    hidden: Records,
    curves: Floats,
    first_group: int,
    sums: Records,
    losses: Records,
    even: Records,
    along: Floats,
) -> None:
    """`hidden` is (turn, group, tilt), where one group may serve all."""
    for group in range(len(edges) - 1):
        east, north, any_squares = load(heading, group, 0), load(heading, group, 1), 0
        for at in range(edges[group], edges[group + 1]):
            sample = samples[at]
            sun = (
                load(sample["up"]),
                sun_toward(sample, east, north),
                sun_toward(sample, north, -east),
            )
            squares = _weigh_sample(sample, sun, skies, turns, sums[_SAMPLE], even, along)
            any_squares |= squares
            _add_moments(sums, sun, (len(skies), squares))
            for turn in range(len(turns)):
                toward = where(sun[0] > 0, _toward(sun, turns, turn), 0.0)
                own = sums[_SAMPLE], (len(skies), squares)
                _add_losses(own, (sun[0], toward), tilts, gcr, losses, turn)
        for turn in range(len(turns)):
            for tilt in range(len(tilts)):
                loss, sin = losses[turn, tilt], tilts[tilt, 1]
                normal = tilts[tilt, 0], sin * turns[turn, 0], sin * turns[turn, 1]
                land = hidden[turn, min(group, hidden.shape[1] - 1), tilt]
                views = under_skyline(views_at(tilts, tilt), load(land["sky"]), load(land["band"]))
                stopped = gcr * (_dni_on(sums, normal) - take(loss["dni"]))
                beam, diffuse = load(even[0]["beam"]), load(even[0]["diffuse"])
                lit = ground_light(beam, diffuse, stopped, views.ground_to_sky)
                for sky in range(len(skies)):
                    caught = _caught(sums, loss, normal, sky, any_squares)
                    projected = _projected(caught, even[sky], load(along, sky, turn))
                    poa = plane_irradiance(projected, views, load(albedo, group), lit)
                    add_to(curves, global_of(poa), turn, skies[sky, 0], first_group + group, tilt)
        sums.view(np.float32).fill(0)
        even.view(np.float32).fill(0)
        along.fill(0)


@formula
def _toward(sun: Vector, turns: Floats, turn: int) -> Vector:
    """sin θz cos Δ. A sun's parts are up, ahead of the cell's azimuth, and to the right of it."""
    return sun[1] * turns[turn, 0] + sun[2] * turns[turn, 1]


@formula
def _weigh_sample(
    sample: Record,
    sun: Vector,
    skies: Indices,
    turns: Floats,
    weights: Record,
    even: Records,
    along: Floats,
) -> int:
    """Set `weights`, and add what serves every tilt. Gives the bits of `_Skies`."""
    hours, squares = load(sample["hours"]), 0
    beam = hours * load(sample["beam"])
    store(weights["dni"], beam / max(sun[0], COS_87))
    add_to(even[0]["beam"], beam)
    add_to(even[0]["diffuse"], hours * load(sample["diffuse"]))
    for sky in range(len(skies)):
        terms, sums = weigh(skies[sky, 1], (sample,)), even[sky]
        store(weights["sun"], hours * (terms.beam + terms.circumsolar), sky)
        store(weights["near_sun"], hours * terms.klucher_circumsolar, sky)
        store(weights["both"], hours * terms.klucher_both, sky)
        squares |= int(np.any(terms.klucher_circumsolar > 0)) << sky
        add_to(sums["isotropic"], hours * terms.isotropic)
        add_to(sums["horizon"], hours * terms.horizon)
        add_to(sums["klucher_horizon"], hours * terms.klucher_horizon)
        add_to(sums["ground"], hours * terms.ground)
        for turn in range(len(turns) if np.any(terms.ground_along_sun > 0) else 0):
            add_to(
                along, hours * terms.ground_along_sun * abs(_toward(sun, turns, turn)), sky, turn
            )
    return squares


@formula
def _add_moments(sums: Records, sun: Vector, skies: _Skies) -> None:
    weights = sums[_SAMPLE]
    for part in range(3):
        own, product = sums[_FIRST_MOMENT + part], sums[_FIRST_MOMENT + 3 + part]
        add_to(own["dni"], load(weights["dni"]) * sun[part])
        _add_linear(own, weights, sun[part], skies)
        _add_squares(own, weights, sun[part] * sun[part], skies)
        _add_squares(product, weights, sun[part] * sun[(part + 1) % 3], skies)


@formula
def _add_losses(
    sample: tuple[Record, _Skies],
    sun: Vector,
    tilts: Floats,
    gcr: Values,
    losses: Records,
    turn: int,
) -> None:
    """From the steepest tilt down, for as long as any lane may lose. The others add exactly 0."""
    (weights, skies), (up, toward) = sample, sun
    shades = (toward > 0) & ((up * up + toward * toward) * (1.001 * gcr * gcr) > up * up)
    for tilt in range(len(tilts) - 1, -1, -1):
        cos, sin, loss = tilts[tilt, 0], tilts[tilt, 1], losses[turn, tilt]
        cos_incidence = up * cos + toward * sin
        lost = cos_incidence - unshaded_incidence(cos_incidence, up, gcr)
        if np.any(abs(lost) > 0):
            _add_linear(loss, weights, lost, skies)
            _add_squares(loss, weights, lost * cos_incidence, skies)
            if gcr > 0:
                # Light that meets the back of a row does not reach the ground either.
                met = unshaded_incidence(abs(cos_incidence), up, gcr)
                add_to(loss["dni"], load(weights["dni"]) * (cos_incidence - met))
        elif not np.any(shades & (toward * cos < up * sin)):
            break


@formula
def _add_linear(sums: Record, weights: Record, factor: Vector, skies: _Skies) -> None:
    for sky in range(_MOST_SKIES):
        if sky < skies[0]:
            add_to(sums["sun"], factor * load(weights["sun"], sky), sky)


@formula
def _add_squares(sums: Record, weights: Record, factor: Vector, skies: _Skies) -> None:
    for sky in range(_MOST_SKIES):
        if skies[1] >> sky & 1:
            add_to(sums["near_sun"], factor * load(weights["near_sun"], sky), sky)
            add_to(sums["both"], factor * load(weights["both"], sky), sky)


@formula
def _dni_on(sums: Records, normal: Values) -> Vector:
    total = filled(0)
    for part in range(3):
        total += normal[part] * load(sums[_FIRST_MOMENT + part]["dni"])
    return total


@formula
def _caught(sums: Records, loss: Record, normal: Values, sky: int, squares: int) -> Vector:
    """The sums of `sun`, `near_sun` and `both` on a plane. It leaves the sky's `loss` at 0."""
    sun, near_sun, both = -take(loss["sun"], sky), filled(0), filled(0)
    for part in range(3):
        sun += normal[part] * load(sums[_FIRST_MOMENT + part]["sun"], sky)
    if squares >> sky & 1:
        near_sun, both = -take(loss["near_sun"], sky), -take(loss["both"], sky)
        for part in range(3):
            own, product = sums[_FIRST_MOMENT + part], sums[_FIRST_MOMENT + 3 + part]
            half = normal[part] * normal[(part + 1) % 3]
            square, mixed = normal[part] * normal[part], half + half
            near_sun += square * load(own["near_sun"], sky) + mixed * load(product["near_sun"], sky)
            both += square * load(own["both"], sky) + mixed * load(product["both"], sky)
    return max(sun, 0.0), max(near_sun, 0.0), max(both, 0.0)


@formula
def _projected(caught: Vector, even: Record, along: Vector) -> Terms:
    return Terms(
        beam=caught[0],
        circumsolar=ZERO,
        isotropic=load(even["isotropic"]),
        horizon=load(even["horizon"]),
        klucher_horizon=load(even["klucher_horizon"]),
        klucher_circumsolar=caught[1],
        klucher_both=caught[2],
        ground=load(even["ground"]),
        ground_along_sun=along,
    )
