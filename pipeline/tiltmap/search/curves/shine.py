"""The light on each face of a plane, for a few samples at a time: the first stage of `direct`."""

from typing import Any, NamedTuple

from numba.extending import overload

from tiltmap.search.curves.faces import FRONT, REAR, Face, face_at
from tiltmap.search.curves.planes import sun_toward
from tiltmap.search.curves.slopes import beam_on_land, from_slopes
from tiltmap.search.curves.tracking import Trackers, turned_tracker
from tiltmap.search.curves.weights import terms_of
from tiltmap.search.samples import Floats, Record, Records, lanes
from tiltmap.search.vectors import Vector, filled, gather, load, store
from tiltmap.solar import pv
from tiltmap.solar.formula import INLINED, ONE, TINY, ZERO, Values, formula, larger
from tiltmap.solar.plane import (
    ground_light,
    ground_radiosity,
    plane_irradiance,
    project,
    row_shadow,
    unshaded_incidence,
)
from tiltmap.solar.row_ground import table_places
from tiltmap.solar.skies.terms import Terms
from tiltmap.solar.soiling import soiling_ratio
from tiltmap.solar.views import Views, under_skyline

LIT = lanes("f4", "light", "entering", "rear_light", "rear_entering", "plain_light", "clean")
"""What `_on_face` gives for each face at one sample, the front's light over evenly lit ground, and
the share that dust leaves."""
At = tuple[int, int, int]
"""The group, its run's first sample, and the plane."""
Kind = tuple[bool, bool, bool]
"""Whether a system is electric, in rows and tracking."""


class FixedPlanes(NamedTuple):
    faces: Records
    """A `face_table`, with one row or one for each of the batch's groups."""
    heading: Floats
    """(group, plane or 1, east and north, lane)."""
    gcr: Values
    soiling: Values


class System(NamedTuple):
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


class Scratch(NamedTuple):
    """Each is (sky, sample of a run)."""

    weights: Records
    lit: Records
    held: Records


@formula
def shine(
    run: Records,
    at: At,
    planes: FixedPlanes | Trackers,
    hidden: tuple[Records, Records] | None,
    albedo: Vector,
    system: System,
    kind: Kind,
    room: Scratch,
) -> None:
    """Fill LIT for one plane."""
    (group, first, plane), (electric, in_rows, tracking) = at, kind
    for number in range(len(run)):
        sample, row = run[number], first + number if tracking else group
        face, _, toward, clean = _placed(planes, sample, group, plane)
        front = _seen(face, sample, hidden, FRONT, row, plane)
        sun = _sun_on(face, sample, toward, in_rows, system.shade_blocks)
        even = _even_ground(sample, face, toward) if in_rows else ONE
        for sky in range(len(room.lit)):
            terms, found = terms_of(room.weights[sky, number]), room.lit[sky, number]
            light, entering = _on_face(terms, albedo, front, sun, even)
            store(found["light"], light)
            store(found["entering"], entering if electric else light)
            store(found["clean"], clean)


@formula
def shine_on_both(
    run: Records,
    at: At,
    planes: FixedPlanes | Trackers,
    hidden: tuple[Records, Records] | None,
    albedo: Vector,
    system: System,
    kind: Kind,
    room: Scratch,
) -> None:
    """After `shine`: light the rear, and the front again over ground as rows really shade it."""
    (group, first, plane), (in_rows, tracking) = at, kind[1:]
    for number in range(len(run)):
        sample, row = run[number], first + number if tracking else group
        face, back, toward = _placed(planes, sample, group, plane)[:3]
        front = _seen(face, sample, hidden, FRONT, row, plane)
        rear = _without_band(_seen(back, sample, hidden, REAR, row, plane))
        sun = _sun_on(face, sample, toward, in_rows, system.shade_blocks)
        rear_sun = _sun_on(back, sample, -toward, in_rows, ZERO)
        under = system.ground, plane if tracking else 0, face.tilt, sample, toward
        ahead, behind = _ground_seen(under, FRONT), _ground_seen(under, REAR)
        for sky in range(len(room.lit)):
            terms, found = terms_of(room.weights[sky, number]), room.lit[sky, number]
            store(found["plain_light"], load(found["light"]))
            light, entering = _on_face(terms, albedo, front, sun, _lit(sample, terms, ahead))
            store(found["light"], light)
            store(found["entering"], entering)
            light, entering = _on_face(terms, albedo, rear, rear_sun, _lit(sample, terms, behind))
            store(found["rear_light"], system.bifacial * light)
            store(found["rear_entering"], system.bifacial * entering)


def _placed(planes: Any, sample: Record, group: int, plane: int) -> Any:
    """`_fixed_plane` or `turned_tracker`, which a kernel chooses as it is compiled."""


@overload(_placed, jit_options=INLINED, strict=False)
def _choose_placed(planes: Any, sample: Record, group: int, plane: int) -> Any:
    own: Any = turned_tracker if planes.instance_class is Trackers else _fixed_plane
    return lambda planes, sample, group, plane: own(planes, sample, group, plane)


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
def _seen(
    face: Face,
    sample: Record,
    hidden: tuple[Records, Records] | None,
    side: int,
    row: int,
    plane: int,
) -> tuple[Face, Views, Values]:
    """A face with what it sees, and the slopes' light on it as a share of the level ground's."""
    if hidden is None:
        return face, face.views, filled(0)
    land = hidden[side][row, plane]
    views = under_skyline(face.views, load(land["sky"]), load(land["band"]))
    return face, views, from_slopes(land, ONE, beam_on_land(sample))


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
