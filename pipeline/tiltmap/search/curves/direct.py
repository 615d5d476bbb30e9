"""Samples × a few planes, by the plane equation as it stands: for all that does not add up.

It serves yield, the rear side, the roof and trackers, and is the reference for `moments`.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from tiltmap.search.compiling import kernel
from tiltmap.search.curves.faces import FRONT, REAR, Face, face_at, shared_faces
from tiltmap.search.curves.planes import Bearing, RoofPlanes, Tilts, sun_toward
from tiltmap.search.curves.slopes import beam_on_land, from_slopes
from tiltmap.search.curves.tracking import Trackers, hidden_from_trackers, turned_tracker
from tiltmap.search.curves.weights import WEIGHTS, terms_of, weigh_run
from tiltmap.search.samples import Batch, Doubles, Floats, Indices, Record, Records, lanes, records
from tiltmap.search.skyline import Skyline
from tiltmap.search.vectors import LANES, Vector, add_to, gather, load, store
from tiltmap.settings.search import SearchSettings
from tiltmap.solar import pv
from tiltmap.solar.formula import ONE, TINY, ZERO, Values, formula, larger
from tiltmap.solar.plane import (
    ground_light,
    ground_radiosity,
    plane_irradiance,
    project,
    row_shadow,
    unshaded_incidence,
)
from tiltmap.solar.quick_math import single
from tiltmap.solar.row_ground import ground_table, table_places
from tiltmap.solar.skies.terms import Terms
from tiltmap.solar.soiling import soiling_ratio
from tiltmap.solar.views import Views, under_skyline
from tiltmap.vocabulary import MODULES, MOUNTINGS

QUANTITIES = ("light", "added_light", "aim", "front_aim")
"""`light` is Wh/m² on the front, and on the rear at its bifaciality. `added_light` is what it has
over the front of `moments` and `sweep`. `aim` is the Wh a kWp before the system's losses, or
`light` again where yield is not asked for. `front_aim` is what it would be without the rear."""
LIGHT, ADDED_LIGHT, AIM, FRONT_AIM = range(len(QUANTITIES))

_LIT = lanes("f4", "light", "entering", "rear_light", "rear_entering", "plain_light", "clean")
"""What `_on_face` gives for each face at one sample, the front's light over evenly lit ground, and
the share that dust leaves."""
_HELD = lanes("f4", "aim", "front_aim")
"""A system's output at one sample, from its planes so far."""
_RUN = 8
"""Samples that go through each stage together. In one long chain, each step waits for the last."""
_NO_TABLE = np.empty(0, np.float32)


class FixedPlanes(NamedTuple):
    faces: Records
    """A `face_table`, with one row or one for each of the batch's groups."""
    heading: Floats
    """(group, plane or 1, east and north, lane)."""
    gcr: Values
    soiling: Values


class Panels(NamedTuple):
    """Planes as a batch meets them."""

    planes: FixedPlanes | Trackers
    number: int
    hidden: tuple[Records, Records] | None
    """What a skyline hides from fronts and from rears: (group, plane), or (sample, tracker)."""
    shares: tuple[float, ...] = (1.0,)
    """Those of the planes of one system, which have one inverter."""


class ByStep(NamedTuple):
    """Where one system's aim is kept apart in time."""

    system: int
    values: Floats
    """(group, lane, step)."""
    factors: Floats
    """For each step, by which its aim is multiplied as it is added."""


_NO_STEPS = ByStep(-1, np.empty((0, LANES, 0), np.float32), _NO_TABLE)


class _System(NamedTuple):
    module: tuple[Values, ...]
    mounting: tuple[Values, ...]
    bifacial: Values
    shade_blocks: Values
    ground: Floats
    """The `ground_table` of bifacial rows."""
    ceiling: Values
    """The W a kWp, before the system's losses, at which the inverter clips."""
    shares: Floats


class _Sun(NamedTuple):
    """How the sun meets a face, under any sky."""

    cos_incidence: Vector
    caught: Vector
    toward: Vector
    useful: Vector
    """The share of the beam that enters the glass to any use."""


class _Scratch(NamedTuple):
    """Each is (sky, sample of a run)."""

    weights: Records
    lit: Records
    held: Records


def fixed_panels(
    batch: Batch,
    bearing: Bearing,
    side: int,
    tilts: Tilts,
    soiling: float,
    settings: SearchSettings,
) -> Panels:
    hidden = (
        bearing.hidden(tilts, side, batch.groups),
        bearing.hidden(tilts, side, batch.groups, rear=bool(settings.bifacial)),
    )
    faces, heading = shared_faces(tilts, settings.gcr), bearing.headings(side, batch.groups)
    heading = heading.reshape(len(heading), 1, 2, LANES)
    planes = FixedPlanes(faces, heading, *single([settings.gcr, soiling]))
    return Panels(planes, len(tilts), hidden if bearing.skyline else None)


def roof_panels(batch: Batch, roof: RoofPlanes, soiling: float, settings: SearchSettings) -> Panels:
    """A roof's planes, which are one system."""
    groups, shares = batch.groups, settings.roof_shares or (1.0,)
    planes = FixedPlanes(
        roof.faces[groups], roof.headings[groups], *single([settings.gcr, soiling])
    )
    hidden = roof.hidden and (roof.hidden[FRONT][groups], roof.hidden[REAR][groups])
    return Panels(planes, len(shares), hidden, shares)


def tracker_panels(
    batch: Batch, skyline: Skyline | None, soiling: float, settings: SearchSettings
) -> Panels:
    trackers = Trackers.of(settings, soiling)
    hidden = hidden_from_trackers(batch, skyline, trackers) if skyline else None
    return Panels(trackers, len(trackers.gcrs), hidden)


def evaluate(
    batch: Batch,
    skies: Indices,
    panels: Panels,
    albedo: Doubles,
    settings: SearchSettings,
    by_step: ByStep = _NO_STEPS,
) -> Floats:
    """The sums of QUANTITIES, as (sky, quantity, group, system, lane).

    `skies` is what `weights.numbered` gives.
    """
    shape = len(albedo), len(skies), panels.number, len(QUANTITIES), LANES
    sums = records(shape, np.dtype("f4"), zeroed=True)
    scratch = _Scratch(*(records((len(skies), _RUN), kind) for kind in (WEIGHTS, _LIT, _HELD)))
    kind = settings.pv, bool(settings.gcr), bool(settings.bifacial)
    _evaluator(*kind, isinstance(panels.planes, Trackers), panels.hidden is not None)(
        batch.samples, batch.edges, skies, albedo.astype(np.float32), panels.planes, panels.hidden,
        _system(panels, settings), scratch, sums, by_step,
    )  # fmt: skip
    parts = len(panels.shares)
    sums = reduce(np.add, (sums[:, :, part::parts] for part in range(parts)))
    return sums.transpose(1, 3, 0, 2, 4)


def _system(panels: Panels, settings: SearchSettings) -> _System:
    mounting, blocks, gcrs = settings.mounting, settings.shade_blocks, [settings.gcr]
    if isinstance(panels.planes, Trackers):
        # They stand in the open air, and backtrack.
        mounting, blocks, gcrs = "free", 0, panels.planes.gcrs.tolist()
    ceiling = 1000 / settings.dc_ac / (1 - settings.losses / 100) if settings.dc_ac else 1e30
    return _System(
        single(MODULES[settings.module]),
        single(MOUNTINGS[mounting]),
        np.float32(settings.bifacial),
        np.float32(blocks),
        ground_table(tuple(gcrs), settings.height) if settings.bifacial else _NO_TABLE,
        np.float32(ceiling),
        np.array(panels.shares, np.float32),
    )


@cache
def _evaluator(
    electric: bool, in_rows: bool, two_faced: bool, tracking: bool, shaded: bool
) -> Callable[..., None]:
    """A kernel for each kind of system, so that what it lacks costs nothing."""
    shine = _shining(electric, in_rows, two_faced, tracking, shaded)

    def evaluate(
        samples: Records,
        edges: Indices,
        skies: Indices,
        albedo: Floats,
        planes: FixedPlanes | Trackers,
        hidden: tuple[Records, Records] | None,
        system: _System,
        room: _Scratch,
        sums: Floats,
        by_step: ByStep,
    ) -> None:
        parts = len(system.shares)
        for group in range(len(edges) - 1):
            for first in range(edges[group], edges[group + 1], _RUN):
                run = samples[first : min(first + _RUN, edges[group + 1])]
                for sky in range(len(skies)):
                    weigh_run(skies[sky, 1], (run, room.weights[sky]))
                for plane in range(sums.shape[2]):
                    at, (own, part) = (group, first, plane), divmod(plane, parts)
                    shine(run, at, planes, hidden, system, load(albedo, group), room)
                    for sky in range(len(skies)):
                        found = room.lit[sky], room.held[sky], sums[group, sky, plane]
                        _add_run(run, found, system, part, electric, two_faced)
                    if own == by_step.system and part == parts - 1:
                        _add_steps(run, room.held[0], by_step.values[group], by_step.factors)

    return kernel(evaluate, variant=f"{electric:d}{in_rows:d}{two_faced:d}{tracking:d}{shaded:d}_")


def _shining(
    electric: bool, in_rows: bool, two_faced: bool, tracking: bool, shaded: bool
) -> Callable[..., None]:
    placed: Any = turned_tracker if tracking else _fixed_plane
    seen: Any = _under_skyline if shaded else _in_the_open

    @formula
    def shine(
        run: Records, at: Any, planes: Any, hidden: Any, system: _System, albedo: Vector, room: Any
    ) -> None:
        """Fill _LIT for one plane. `at` is the group, the run's first sample, and the plane."""
        group, first, plane = at
        for number in range(len(run)):
            sample, row = run[number], first + number if tracking else group
            face, back, toward, clean = placed(planes, sample, group, plane)
            front = seen(face, sample, hidden, FRONT, row, plane)
            rear = _without_band(seen(back, sample, hidden, REAR, row, plane))
            sun = _sun_on(face, sample, toward, in_rows, system.shade_blocks)
            even = _even_ground(sample, face, toward) if in_rows else ONE
            if two_faced:
                under = system.ground, plane if tracking else 0, face.tilt, sample, toward
                ahead, behind = _ground_seen(under, FRONT), _ground_seen(under, REAR)
                rear_sun = _sun_on(back, sample, -toward, in_rows, ZERO)
            for sky in range(len(room.lit)):
                terms, found = terms_of(room.weights[sky, number]), room.lit[sky, number]
                store(found["clean"], clean)
                light, entering = _on_face(terms, albedo, front, sun, even)
                if two_faced:
                    store(found["plain_light"], light)
                    ground = _lit(sample, terms, behind)
                    light, entering = _on_face(terms, albedo, rear, rear_sun, ground)
                    store(found["rear_light"], system.bifacial * light)
                    store(found["rear_entering"], system.bifacial * entering)
                    ground = _lit(sample, terms, ahead)
                    light, entering = _on_face(terms, albedo, front, sun, ground)
                store(found["light"], light)
                store(found["entering"], entering if electric else light)

    return shine


@formula
def _fixed_plane(
    planes: FixedPlanes, sample: Record, group: int, plane: int
) -> tuple[Face, Face, Vector, Values]:
    """As `turned_tracker`."""
    heading = planes.heading[group, min(plane, planes.heading.shape[1] - 1)]
    toward = sun_toward(sample, load(heading, 0), load(heading, 1))
    faces, row, gcr = planes.faces, min(group, len(planes.faces) - 1), planes.gcr
    front, rear = face_at(faces, row, plane, FRONT, gcr), face_at(faces, row, plane, REAR, gcr)
    return front, rear, toward, soiling_ratio(planes.soiling, front.tilt)


@formula
def _under_skyline(
    face: Face, sample: Record, hidden: tuple[Records, Records], side: int, row: int, plane: int
) -> tuple[Face, Views, Vector]:
    """A face with what it sees, and the slopes' light on it as a share of the level ground's."""
    land = hidden[side][row, plane]
    views = under_skyline(face.views, load(land["sky"]), load(land["band"]))
    return face, views, from_slopes(land, ONE, beam_on_land(sample))


@formula
def _in_the_open(
    face: Face, sample: Record, hidden: None, side: int, row: int, plane: int
) -> tuple[Face, Views, Values]:
    return face, face.views, ZERO


@formula
def _without_band(seen: tuple[Face, Views, Values]) -> tuple[Face, Views, Values]:
    """Perez fitted his horizon band to planes that face up. pvlib's rears lack it too."""
    return seen[0], under_skyline(seen[1], ZERO, ONE), seen[2]


@formula
def _even_ground(sample: Record, face: Face, toward: Vector) -> Vector:
    """The share of the light that reaches the ground between rows, on average."""
    up, beam = load(sample["up"]), load(sample["beam"])
    stopped = beam * row_shadow(up * face.cos + toward * face.sin, up, face.gcr) / larger(up, TINY)
    return ground_light(beam, load(sample["diffuse"]), stopped, face.views.ground_to_sky)


@formula
def _ground_seen(under: Any, side: int) -> tuple[Vector, Vector]:
    """The shares of the sun's light and of the sky's that reach the ground which a face sees."""
    table, gcr_number, tilt, sample, toward = under
    sun, sky = table_places(gcr_number, tilt, side, load(sample["up"]), toward)
    return gather(table, sun), gather(table, sky)


@formula
def _lit(sample: Record, terms: Terms, shares: tuple[Vector, Vector]) -> Vector:
    """The same for all the light. Circumsolar light casts shadows as the sun does."""
    beam = load(sample["beam"])
    direct = beam + terms.circumsolar * load(sample["up"])
    return shares[1] + (shares[0] - shares[1]) * direct / larger(
        beam + load(sample["diffuse"]), TINY
    )


@formula
def _sun_on(face: Face, sample: Record, toward: Vector, in_rows: bool, blocks: Values) -> _Sun:
    up = load(sample["up"])
    cos_incidence = up * face.cos + toward * face.sin
    caught, useful = larger(cos_incidence, ZERO), pv.martin_ruiz_beam(cos_incidence)
    if in_rows:
        whole, caught = caught, unshaded_incidence(cos_incidence, up, face.gcr)
        if blocks:
            useful *= pv.martinez_beam_share((whole - caught) / larger(whole, TINY), blocks)
    return _Sun(cos_incidence, caught, toward, useful)


@formula
def _on_face(
    terms: Terms, albedo: Vector, seen: tuple[Face, Views, Values], sun: _Sun, lit_ground: Values
) -> tuple[Vector, Vector]:
    """The W/m² on one face of a panel, and the part of it that enters the glass to any use."""
    face, views, slopes = seen
    projected = project(terms, sun.cos_incidence, sun.caught, sun.toward)
    poa = plane_irradiance(projected, views, albedo, lit_ground)
    # Slopes stand where sky would be, and their light meets the glass as the sky's does.
    above = poa.sky + albedo * ground_radiosity(terms, sun.toward) * slopes
    entering = poa.beam * sun.useful + above * face.iam_sky + poa.ground * face.iam_ground
    return poa.beam + above + poa.ground, entering


@formula
def _add_run(
    run: Records, arrays: Any, system: _System, part: int, electric: bool, two_faced: bool
) -> None:
    """From one sky's _LIT on one plane, to its `sums`. A system's last plane has its aim."""
    (lit, held, sums), share = arrays, system.shares[part]
    light_sum, aim_sum, last = load(sums, LIGHT), load(sums, AIM), part == len(system.shares) - 1
    for number in range(len(run)):
        sample, found, own = run[number], lit[number], held[number]
        air, hours = (load(sample["temp_air"]), load(sample["wind_speed"])), load(sample["hours"])
        light, entering = load(found["light"]), load(found["entering"])
        kept = share * load(found["clean"])
        aim = kept * (_power(system, air, light, entering) if electric else light)
        if two_faced:
            front = _with_others(aim, own["front_aim"], part, system)
            light += load(found["rear_light"])
            entering += load(found["rear_entering"])
            aim = kept * (_power(system, air, light, entering) if electric else light)
            add_to(sums, hours * kept * (light - load(found["plain_light"])), ADDED_LIGHT)
            if last:
                add_to(sums, hours * front, FRONT_AIM)
        aim = _with_others(aim, own["aim"], part, system)
        light_sum += hours * kept * light
        if last:
            aim_sum += hours * aim
    store(sums, light_sum, LIGHT)
    store(sums, aim_sum, AIM)


@formula
def _add_steps(run: Records, held: Records, energy: Floats, factors: Floats) -> None:
    """To `energy` as (lane, step)."""
    for number in range(len(run)):
        aim, step = held[number]["aim"], np.uint64(run[number]["step"])
        store(aim, load(aim) * load(run[number]["hours"]) * factors[step])
        for lane in range(np.uint64(len(energy))):
            energy[lane, step] += aim[lane]


@formula
def _with_others(power: Vector, held: Floats, part: int, system: _System) -> Vector:
    """The output of this plane and those before it, through their one inverter."""
    power = min(power + load(held) if part else power, system.ceiling)
    store(held, power)
    return power


@formula
def _power(system: _System, air: tuple[Vector, Vector], light: Vector, entering: Vector) -> Vector:
    temperature = pv.faiman_temperature(light, air[0], air[1], system.mounting)
    return pv.huld_power(entering, temperature, system.module)
