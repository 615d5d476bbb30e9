"""Samples × a few planes, by the plane equation as it stands: for all that does not add up.

It serves yield, the rear side, the roof and trackers, and is the reference for `moments`.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.faces import FRONT, REAR, shared_faces
from tiltmap.search.curves.planes import Bearing, RoofPlanes, Tilts
from tiltmap.search.curves.shine import (
    LIT,
    FixedPlanes,
    Scratch,
    System,
    shine,
    shine_on_both,
)
from tiltmap.search.curves.tracking import Trackers, hidden_from_trackers
from tiltmap.search.curves.weights import WEIGHTS, weigh_run
from tiltmap.search.samples import Batch, Doubles, Floats, Indices, Records, lanes, records
from tiltmap.search.skyline import Skyline
from tiltmap.search.vectors import LANES, Vector, add_to, load, store
from tiltmap.settings.search import SearchSettings
from tiltmap.solar import pv
from tiltmap.solar.formula import formula
from tiltmap.solar.quick_math import single
from tiltmap.solar.row_ground import ground_table
from tiltmap.vocabulary import MODULES, MOUNTINGS

QUANTITIES = ("light", "added_light", "aim", "front_aim")
"""`light` is Wh/m² on the front, and on the rear at its bifaciality. `added_light` is what it has
over the front of `moments` and `sweep`. `aim` is the Wh a kWp before the system's losses, or
`light` again where yield is not asked for. `front_aim` is what it would be without the rear."""
LIGHT, ADDED_LIGHT, AIM, FRONT_AIM = range(len(QUANTITIES))
_HELD = lanes("f4", "aim", "front_aim", "dim")
"""A system's output at one sample, from its planes so far; and the `dimness` of one's front."""
_RUN = 8
"""Samples that go through each stage together. In one long chain, each step waits for the last."""
_NO_TABLE = np.empty(0, np.float32)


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
    scratch = Scratch(*(records((len(skies), _RUN), kind) for kind in (WEIGHTS, LIT, _HELD)))
    kind = settings.pv, bool(settings.gcr), bool(settings.bifacial)
    _evaluator(*kind, isinstance(panels.planes, Trackers), panels.hidden is not None)(
        batch.samples, batch.edges, skies, albedo.astype(np.float32), panels.planes, panels.hidden,
        _system(panels, settings), scratch, sums, by_step,
    )  # fmt: skip
    parts = len(panels.shares)
    sums = reduce(np.add, (sums[:, :, part::parts] for part in range(parts)))
    return sums.transpose(1, 3, 0, 2, 4)


def _system(panels: Panels, settings: SearchSettings) -> System:
    mounting, blocks, gcrs = settings.mounting, settings.shade_blocks, [settings.gcr]
    if isinstance(panels.planes, Trackers):
        # They stand in the open air, and backtrack.
        mounting, blocks, gcrs = "free", 0, panels.planes.gcrs.tolist()
    ceiling = 1000 / settings.dc_ac / (1 - settings.losses / 100) if settings.dc_ac else 1e30
    return System(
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

    # Numba's cache knows a closure by its pickle, which only plain values keep from run to run.
    def evaluate(
        samples: Records,
        edges: Indices,
        skies: Indices,
        albedo: Floats,
        planes: FixedPlanes | Trackers,
        hidden: tuple[Records, Records] | None,
        system: System,
        room: Scratch,
        sums: Floats,
        by_step: ByStep,
    ) -> None:
        kind, parts = (electric, in_rows, tracking), len(system.shares)
        for group in range(len(edges) - 1):
            for first in range(edges[group], edges[group + 1], _RUN):
                run = samples[first : min(first + _RUN, edges[group + 1])]
                for sky in range(len(skies)):
                    weigh_run(skies[sky, 1], (run, room.weights[sky]))
                for plane in range(sums.shape[2]):
                    at, ground = (group, first, plane), load(albedo, group)
                    shine(run, at, planes, hidden, ground, system, kind, room)
                    if two_faced:
                        shine_on_both(run, at, planes, hidden, ground, system, kind, room)
                    for sky in range(len(skies)):
                        found = room.lit[sky], room.held[sky], sums[group, sky, plane]
                        _add_run(run, found, system, plane % parts, electric, two_faced)
                    if plane == (by_step.system + 1) * parts - 1:
                        _add_steps(run, room.held[0], by_step.values[group], by_step.factors)

    return kernel(evaluate, variant=f"{electric:d}{in_rows:d}{two_faced:d}{tracking:d}{shaded:d}_")


@formula
def _add_run(
    run: Records, arrays: Any, system: System, part: int, electric: bool, two_faced: bool
) -> None:
    """From one sky's LIT on one plane, to its `sums`. A system's last plane has its aim."""
    (lit, held, sums), share = arrays, system.shares[part]
    light_sum, aim_sum, last = load(sums, LIGHT), load(sums, AIM), part == len(system.shares) - 1
    for number in range(len(run) if electric else 0):
        store(held[number]["dim"], pv.dimness(load(lit[number]["entering"])))
    for number in range(len(run)):
        sample, found, own = run[number], lit[number], held[number]
        air, hours = (load(sample["temp_air"]), load(sample["wind_speed"])), load(sample["hours"])
        light, entering = load(found["light"]), load(found["entering"])
        kept = share * load(found["clean"])
        aim = kept * (_power(system, air, light, entering, load(own["dim"])) if electric else light)
        if two_faced:
            front = _with_others(aim, own["front_aim"], part, system)
            light += load(found["rear_light"])
            entering += load(found["rear_entering"])
            dim = pv.dimness(entering)
            aim = kept * (_power(system, air, light, entering, dim) if electric else light)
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
def _with_others(power: Vector, held: Floats, part: int, system: System) -> Vector:
    """The output of this plane and those before it, through their one inverter."""
    power = min(power + load(held) if part else power, system.ceiling)
    store(held, power)
    return power


@formula
def _power(
    system: System, air: tuple[Vector, Vector], light: Vector, entering: Vector, dim: Vector
) -> Vector:
    temperature = pv.faiman_temperature(light, air[0], air[1], system.mounting)
    return pv.huld_power(entering, dim, temperature, system.module)
