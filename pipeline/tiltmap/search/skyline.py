"""Skylines as the search takes them: the shade on samples, and the sky that planes lose."""

import math

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.samples import (
    LANES,
    Batch,
    Doubles,
    Floats,
    Indices,
    Record,
    Records,
    lanes,
    records,
)
from tiltmap.search.vectors import Vector, filled, load, store
from tiltmap.solar.formula import Values, formula, where
from tiltmap.solar.horizon import (
    SkyStrips,
    band_weights,
    compass_turns,
    hidden_band,
    hidden_part,
    level_share,
    rise_with_declination,
    row_over_band,
    share_in_sight,
    sky_strips,
    skyline_integrals,
    sun_later,
)
from tiltmap.solar.quick_math import arccos

_DIRECTIONS_A_PART = 24
"""A sample's sun crosses about 1/24 of the circle, and is looked for at each direction in it."""
_TRACKED_AZIMUTHS, _TRACKED_TILT_STEP = 24, 10
_NO_SPREADS = np.empty((0, 0, 2))


HIDDEN = lanes("f4", "sky", "band", "up", "east", "north")
"""What a skyline hides from a plane: a view factor of the sky, and a share of the horizon band.
Then the `lean` of `horizon.slope_light`."""


class Skyline:
    """The skylines of some groups of cells."""

    def __init__(self, horizon: Floats, latitudes: Doubles) -> None:
        """From degrees as (direction, group, lane), and radians as (group, lane). NaN is open."""
        directions, groups, _ = horizon.shape
        # North comes again at the end, so that every direction has a next one.
        self._degrees = np.empty((groups, directions + 1, LANES), np.float32)
        np.fmax(horizon.swapaxes(0, 1), 0, out=self._degrees[:, :-1])
        self._degrees[:, -1] = self._degrees[:, 0]
        self._sines = np.sin(self._degrees * np.float32(np.pi / 180))
        self._sin_lat, self._cos_lat = (f(latitudes).astype(np.float32) for f in (np.sin, np.cos))
        self._highest = self._sines.max(axis=1)
        self._tables: dict[float, Floats] = {}
        self._sky_view = 1 - (self._sines[:, :-1] ** 2).mean(axis=1)

    def hide_sun(
        self, batch: Batch, mirrored: bool = False, spreads: Doubles | None = None
    ) -> None:
        """Set each sample's `lit_ground`, and `visible`: the share of it with the sun in sight.

        A `mirrored` sample stands for the morning too, and takes the mean of the two shares.
        `spreads` are the `declination_spreads`, if the samples stand for several days.
        """
        parts = max(self._sines.shape[1] // _DIRECTIONS_A_PART, 2), 1 + mirrored
        own = self._sines, self._sin_lat, self._cos_lat, self._highest, self._sky_view
        sines, sin_lat, cos_lat, highest, sky_view = (values[batch.groups] for values in own)
        _shade(
            batch.samples, batch.edges, sines, sin_lat, cos_lat, highest, sky_view, parts,
            _NO_SPREADS if spreads is None else spreads, _scratch(),
        )  # fmt: skip

    def hidden_views(self, azimuths: Doubles, tilts: Values, gcr: float = 0.0) -> Records:
        """HIDDEN as (group, tilt), for `azimuths` in radians as (group, lane).

        `tilts` run from 0 to 180 degrees, so that the rear of a panel is a plane too.
        """
        groups, directions = len(self._degrees), self._degrees.shape[1] - 1
        tilts, azimuths = np.asarray(tilts, float), np.full((groups, LANES), azimuths)
        hidden, turns = records((groups, len(tilts)), HIDDEN), azimuths / (2 * np.pi) % 1
        _hide(
            self._degrees, turns, np.sin(azimuths), np.cos(azimuths),
            sky_strips(directions, tilts, gcr), band_weights(directions), row_over_band(tilts, gcr),
            hidden, _scratch(),
        )  # fmt: skip
        return hidden

    def tracked_views(
        self, batch: Batch, normals: tuple[Floats, Floats, Floats], gcr: float = 0.0
    ) -> Records:
        """HIDDEN for each sample, of planes whose `normals` (up, east, north) change with it."""
        if gcr not in self._tables:
            azimuths = np.linspace(0, 2 * np.pi, _TRACKED_AZIMUTHS + 1)
            tilts = np.arange(0, 91, _TRACKED_TILT_STEP)
            table = np.stack([self.hidden_views(one, tilts, gcr) for one in azimuths], axis=1)
            self._tables[gcr] = table.view(np.float32).reshape(*table.shape, -1, LANES)
        planes = [np.ascontiguousarray(part, np.float32) for part in np.broadcast_arrays(*normals)]
        found = _look_up(self._tables[gcr][batch.groups], batch.edges, *planes)
        return found.reshape(len(found), -1).view(HIDDEN)[:, 0]


def _scratch() -> Floats:
    """Room for `_skylines_toward`."""
    return np.empty((3, LANES), np.float32)


@kernel
def _shade(
    samples: Records,
    edges: Indices,
    sines: Floats,
    sin_lat: Floats,
    cos_lat: Floats,
    highest: Floats,
    sky_view: Floats,
    parts: tuple[int, int],
    spreads: Doubles,
    scratch: Floats,
) -> None:
    for group in range(len(edges) - 1):
        place, top = (load(sin_lat, group), load(cos_lat, group)), load(highest, group)
        for at in range(edges[group], edges[group + 1]):
            sample, days = samples[at], (0.0, 0.0)
            if len(spreads):
                step, day = sample["step"], sample["day"]
                days = spreads[step, day, 0], spreads[step, day, 1]
            lowest = load(sample["up"]) - load(sample["half_width"]) - (abs(days[0]) + days[1])
            if len(spreads) and at > edges[group] and _same_sun(sample, samples[at - 1]):
                store(sample["visible"], load(samples[at - 1]["visible"]))
            elif np.any((lowest <= top) & (top > 0)):
                share = _follow_sun(sample, place, days, parts, sines[group], scratch)
                store(sample["visible"], share)
            else:
                store(sample["visible"], 1.0)
            light = load(sample["beam"]), load(sample["diffuse"]), load(sample["visible"])
            store(
                sample["lit_ground"],
                level_share(light[0], light[1], light[2], load(sky_view, group)),
            )


@formula
def _same_sun(sample: Record, other: Record) -> bool:
    """A month's sunny and dull states share each point of the sun's path."""
    gap = abs(load(sample["up"]) - load(other["up"]))
    gap += abs(load(sample["east"]) - load(other["east"]))
    same_day = (sample["step"] == other["step"]) & (sample["day"] == other["day"])
    return bool(same_day and not np.any(gap > 0))


@formula
def _follow_sun(
    sample: Record,
    place: tuple[Vector, Vector],
    days: tuple[float, float],
    parts: tuple[int, int],
    sines: Floats,
    scratch: Floats,
) -> Vector:
    """Go through a sample's time in equal parts, which count by the height of their sun.

    `place` is the latitude's sine and cosine, and `days` the sample's `declination_spreads`.
    `parts` is their number, and the number of sides of noon on which they lie.
    """
    sun = load(sample["up"]), load(sample["east"]), load(sample["north"])
    rise = rise_with_declination(sun[0], sun[2], place[0], place[1])
    blur, lost, whole = days[1] * abs(rise) + 1e-30, filled(0), filled(0)
    for side in range(parts[1]):
        last_up = last_skyline = filled(0)
        for point in range(parts[0] + 1):
            later = load(sample["half_width"]) * (2 * point / parts[0] - 1)
            up, east, north = sun_later(sun, place[0], place[1], later)
            up, turns = max(up, 0.0), compass_turns((1 - 2 * side) * east, north)
            skyline = _skylines_toward(sines, turns, scratch)
            if point:
                # Sunrise over open ground is in the sampling already, and needs no spread.
                spread = min((last_skyline + skyline) * 0.5 / blur, 1.0)
                lift = spread * days[0] * rise
                clearances = last_up - last_skyline + lift, up - skyline + lift
                share = share_in_sight(clearances[0], clearances[1], spread * blur)
                weight = last_up + up + 1e-9
                lost, whole = lost + weight * (1 - share), whole + weight
            last_up, last_skyline = up, skyline
    return max(1 - lost / whole, 0.0)


@formula
def _skylines_toward(skylines: Floats, turns: Vector, scratch: Floats) -> Vector:
    """From a group's (direction, lane), each lane's in the direction of its `turns`."""
    count = len(skylines) - 1
    position = where(turns > 0, turns, 0.0) * count
    sides = min(np.floor(position), count - 1)
    store(scratch, sides, 0)
    if np.any(~(sides == scratch[0, 0])):
        for lane in range(LANES):
            side = np.uint32(scratch[0, lane])
            scratch[1, lane], scratch[2, lane] = skylines[side, lane], skylines[side + 1, lane]
        before, after = load(scratch, 1), load(scratch, 2)
    else:
        # Neighbours mostly look between the same two directions.
        before, after = load(skylines, int(scratch[0, 0])), load(skylines, int(scratch[0, 0]) + 1)
    return before + (position - sides) * (after - before)


@kernel
def _hide(
    degrees: Floats,
    facing_turns: Doubles,
    facing_east: Doubles,
    facing_north: Doubles,
    strips: SkyStrips,
    in_band: Doubles,
    next_row: Doubles,
    hidden: Records,
    scratch: Floats,
) -> None:
    count = len(in_band)
    turned, land = np.empty((count, LANES), np.float32), np.empty((count, 5, LANES), np.float32)
    for group in range(len(degrees)):
        facing = load(facing_east, group), load(facing_north, group)
        for side in range(count):
            turns = load(facing_turns, group) + side / count
            skyline = _skylines_toward(degrees[group], turns - np.floor(turns), scratch)
            store(turned, skyline, side)
            _describe_land(skyline, facing, 2 * np.pi * side / count, land[side])
        total = filled(0)
        for tilt in range(len(next_row)):
            _sum_strips(strips, tilt, land, hidden[group, tilt])
            if tilt == 0 or next_row[tilt] != next_row[tilt - 1]:
                total = _sum_band(turned, in_band, next_row[tilt])
            store(hidden[group, tilt]["band"], total)


@formula
def _describe_land(
    skyline: Vector, facing: tuple[Vector, Vector], turn: float, land: Floats
) -> None:
    """One direction's two `skyline_integrals`, then its slope's normal less the vertical."""
    level, upright = skyline_integrals(skyline)
    sine_squared = min(max(2 * level, 0.0), 1.0)
    ahead, right = math.cos(turn) * np.sqrt(sine_squared), math.sin(turn) * np.sqrt(sine_squared)
    store(land, level, 0)
    store(land, upright, 1)
    store(land, np.sqrt(1 - sine_squared) - 1, 2)
    store(land, -(facing[0] * ahead + facing[1] * right), 3)
    store(land, -(facing[1] * ahead - facing[0] * right), 4)


@formula
def _sum_strips(strips: SkyStrips, tilt: int, land: Floats, hidden: Record) -> None:
    sky = up = east = north = filled(0)
    for side in range(len(land)):
        view = filled(0)
        for strip in range(side, strips.level_from.shape[1], len(land)):
            at = tilt, strip
            flat = strips.level_weight[at], strips.level_from[at], strips.level_to[at]
            steep = strips.upright_weight[at], strips.upright_from[at], strips.upright_to[at]
            view += hidden_part(load(land, side, 0), flat[0], flat[1], flat[2]) + (
                hidden_part(load(land, side, 1), steep[0], steep[1], steep[2])
            )
        sky, up = sky + view, up + view * load(land, side, 2)
        east, north = east + view * load(land, side, 3), north + view * load(land, side, 4)
    store(hidden["sky"], sky)
    store(hidden["up"], up)
    store(hidden["east"], east)
    store(hidden["north"], north)


@formula
def _sum_band(turned: Floats, in_band: Doubles, next_row: float) -> Vector:
    total = filled(0)
    for side in range(len(in_band)):
        if in_band[side] > 0:
            total += in_band[side] * hidden_band(load(turned, side), next_row)
    return total


@kernel
def _look_up(table: Floats, edges: Indices, up: Floats, east: Floats, north: Floats) -> Floats:
    """Bilinear in a `table` of (group, azimuth, tilt, field, lane)."""
    found = np.zeros((len(up), table.shape[3], LANES), np.float32)
    for group in range(len(edges) - 1):
        for at in range(edges[group], edges[group + 1]):
            for lane in range(LANES):
                around = compass_turns(east[at, lane], north[at, lane]) * _TRACKED_AZIMUTHS
                steep = math.degrees(arccos(up[at, lane])) / _TRACKED_TILT_STEP
                side = max(min(int(around), table.shape[1] - 2), 0)
                tilt = max(min(int(steep), table.shape[2] - 2), 0)
                for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
                    weight = (1 - abs(around - side - i)) * (1 - abs(steep - tilt - j))
                    for field in range(table.shape[3]):
                        corner = table[group, side + i, tilt + j, field, lane]
                        found[at, field, lane] += weight * corner
    return found
