"""The planes to try in each cell, and what the cell's skyline hides from them."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from tiltmap.search.samples import Doubles, Floats, Record, Records, records
from tiltmap.search.skyline import HIDDEN, Skyline
from tiltmap.search.vectors import Vector, load
from tiltmap.settings.search import SearchSettings
from tiltmap.solar.formula import formula
from tiltmap.solar.views import Views, view_factors
from tiltmap.vocabulary import ROW_WIDTH

Tilts = tuple[float, ...]
"""In degrees."""

TILTS = 91
WHOLE_DEGREES: Tilts = tuple(map(float, range(TILTS)))

SCAN_DIRECTIONS = 12


@dataclass(frozen=True)
class Bearing:
    """The directions that planes face: each cell's azimuth, and turns from it, in radians."""

    azimuths: Doubles
    """(group, lane), clockwise from north."""
    turns: tuple[float, ...]
    skyline: Skyline | None
    gcr: float
    _hidden: dict[tuple[Tilts, int, bool], Records] = field(default_factory=dict)
    _headings: dict[int, Floats] = field(default_factory=dict)

    def headings(self, side: int, groups: slice) -> Floats:
        if side not in self._headings:
            self._headings[side] = headings_of(self.azimuths + self.turns[side])
        return self._headings[side][groups]

    def hidden(self, tilts: Tilts, side: int, groups: slice, rear: bool = False) -> Records:
        """HIDDEN as (group, tilt). Without a skyline, one row of zeros serves all groups."""
        if self.skyline is None:
            return nothing_hidden(len(tilts))
        key = tilts, side, rear
        if key not in self._hidden:
            azimuths = self.azimuths + self.turns[side] + np.pi * rear
            slopes = 180 - np.array(tilts) if rear else np.array(tilts)
            self._hidden[key] = self.skyline.hidden_views(azimuths, slopes, self.gcr)
        return self._hidden[key][groups]


class RoofPlanes(NamedTuple):
    """The planes of each cell's roof. All its arrays begin with the group."""

    absent: np.ndarray
    """(group, 1, lane): whether the cell has no roof."""
    faces: Records
    headings: Floats
    hidden: tuple[Records, Records] | None


class Planes(NamedTuple):
    """What a search tries in some groups of cells. It is the same in every month."""

    bearings: list[Bearing]
    """One for each sky, or one for all. Its turns are the sides of the tilt curve."""
    tilts: Tilts
    roof: RoofPlanes | None = None

    @property
    def scanning(self) -> bool:
        """Whether these are the coarse planes of the scan for the best azimuth."""
        return len(self.bearings[0].turns) == SCAN_DIRECTIONS


def search_planes(
    latitudes: Doubles, best: Doubles | None, skyline: Skyline | None, settings: SearchSettings
) -> Planes:
    """`best` is the scan's answer, as (sky, group, lane) in degrees, if there was a scan."""
    by_sky = equator_azimuths(latitudes)[None]
    if best is not None:
        by_sky = np.where(np.isnan(best), by_sky, np.radians(best, dtype=float))
    elif isinstance(settings.azimuth, float):
        by_sky = np.full_like(by_sky, np.radians(settings.azimuth))
    either_way = settings.limit_cost or (settings.lowest_tilt(np.degrees(latitudes)) < 0).any()
    turns = (0.0, np.pi) if either_way else (0.0,)
    return Planes([Bearing(one, turns, skyline, settings.gcr) for one in by_sky], WHOLE_DEGREES)


def scan_planes(latitudes: Doubles, skyline: Skyline | None, settings: SearchSettings) -> Planes:
    turns = tuple(np.arange(SCAN_DIRECTIONS) * 2 * np.pi / SCAN_DIRECTIONS)
    bearing = Bearing(equator_azimuths(latitudes), turns, skyline, settings.gcr)
    return Planes([bearing], scan_tilts(settings))


def scan_tilts(settings: SearchSettings) -> Tilts:
    return _every(15 if settings.pv and not settings.gcr else 9)


def node_tilts(settings: SearchSettings) -> Tilts:
    """The tilts at which yield and the rear's light are evaluated, for a spline to join."""
    if settings.shade_blocks:
        # A block fails at the first touch of shade, which no spline follows.
        return WHOLE_DEGREES
    if settings.bifacial and settings.height < ROW_WIDTH / 2:
        # The rear's light falls fast as a row's foot nears the ground.
        return _every(2.5)
    if settings.gcr:
        return _every(7.5) if settings.pv or settings.bifacial else ()
    return _every(15) if settings.pv else ()


@cache
def tilt_table(tilts: Tilts, gcr: float) -> Floats:
    """For each tilt its cosine and sine, then its `Views`."""
    cos, sin = np.cos(np.radians(tilts)), np.sin(np.radians(tilts))
    return np.stack([cos, sin, *view_factors(cos, sin, gcr)], axis=1, dtype=np.float32)


@formula
def views_at(table: Floats, row: int) -> Views:
    return Views(
        table[row, 2], table[row, 3], table[row, 4], table[row, 5], table[row, 6], table[row, 7]
    )


@formula
def sun_toward(sample: Record, east: Vector, north: Vector) -> Vector:
    """sin θz cos Δ, for a plane with these `Bearing.headings`."""
    return load(sample["east"]) * east + load(sample["north"]) * north


def _every(degrees: float) -> Tilts:
    return tuple(np.arange(0.0, TILTS, degrees).tolist())


def equator_azimuths(latitudes: Doubles) -> Doubles:
    return np.where(latitudes >= 0, np.pi, 0.0)


def headings_of(azimuths: Doubles) -> Floats:
    """The parts of each cell's direction, as (..., east and north, lane)."""
    return np.stack([np.sin(azimuths), np.cos(azimuths)], axis=-2, dtype=np.float32)


@cache
def nothing_hidden(tilts: int) -> Records:
    return records((1, tilts), HIDDEN, zeroed=True)
