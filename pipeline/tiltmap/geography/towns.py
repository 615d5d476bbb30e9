"""The world's towns: all of 15,000 people or more, seats of provinces, and smaller ones at home."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from tiltmap.geography.countries import Bounds, find_country
from tiltmap.geography.data_files import load_town_lines
from tiltmap.grid import wrap_longitude
from tiltmap.notes import Note

TOWNS_CREDIT = Note("towns_credit", "Towns: GeoNames (CC BY 4.0)")

CAPITAL, SEAT, OTHER, DISTRICT = range(4)
_WEIGHTS = {CAPITAL: 10, SEAT: 3, OTHER: 1, DISTRICT: 0.1}
_LEAST_PEOPLE = {CAPITAL: 150_000, SEAT: 20_000, OTHER: 5000, DISTRICT: 0}
"""GeoNames has no number for some towns, and counts only the centre of some capitals."""
_CHIEF_PEOPLE = 1_000_000


class Town(NamedTuple):
    name: str
    lat: float
    lon: float
    arabic: str
    """Empty where it is not known, as the province's names may be."""
    country: str
    province: str
    population: int
    rank: int
    """CAPITAL, SEAT of a province, OTHER, or DISTRICT for a part or suburb of a city."""
    province_arabic: str
    keys: tuple[str, ...]
    """The search keys of its own names."""
    other_keys: tuple[str, ...]
    """Those of former names, nicknames and other languages."""

    @classmethod
    def from_line(cls, line: str) -> "Town":
        lat, lon, rank, people, name, arabic, country, province, in_arabic, *keys = line.split("\t")
        own, others = (tuple(filter(None, text.split("|"))) for text in keys)
        about = (arabic, country, province, int(people), int(rank), in_arabic, own, others)
        return cls(name, float(lat), float(lon), *about)

    @property
    def is_chief(self) -> bool:
        """Whether a map names it before all others."""
        return bool(_is_chief(self.population, self.rank))


def importance(population: int, rank: int) -> float:
    """What orders towns on a map and among namesakes."""
    return max(population, _LEAST_PEOPLE[rank]) * _WEIGHTS[rank]


def _is_chief(population: Any, rank: Any) -> Any:
    """Capitals, the seats of provinces, and cities of a million."""
    return (rank <= SEAT) | ((rank == OTHER) & (population >= _CHIEF_PEOPLE))


def main_towns(
    bounds: Bounds, limit: int | None = 30, country: str | None = None, districts: bool = False
) -> tuple[Town, ...]:
    """The towns in W, S, E, N (W < E), in that window's longitudes.

    The chief towns come first and then the rest, each in order of importance.
    """
    west, south, east, north = bounds
    lat, lon, ranks, people = town_numbers().T
    lon = wrap_longitude(lon, west)
    inside = (lon <= east) & (south <= lat) & (lat <= north) & (districts | (ranks != DISTRICT))
    ranks, people = ranks[inside], people[inside]
    weights = np.array(list(map(importance, people.tolist(), ranks.tolist())))
    order = np.flatnonzero(inside)[np.lexsort((-weights, ~_is_chief(people, ranks)))]
    lines = load_town_lines()
    towns = [
        Town.from_line(lines[index])._replace(lon=round(float(lon[index]), 3))
        for index in (order[:limit] if country is None else order)
    ]
    return tuple(towns if country is None else _of_country(towns, country)[:limit])


def _of_country(towns: list[Town], country: str) -> list[Town]:
    """GeoNames lists no town under an area without an ISO code, so there the outline decides."""
    area = find_country(country)
    listed = [town for town in towns if town.country == area.name]
    return listed or [t for t in towns if shapely.intersects_xy(area.geometry, t.lon, t.lat)]


@cache
def town_numbers() -> NDArray[np.float64]:
    """A row for each town: its latitude, longitude, rank and population."""
    return np.loadtxt(load_town_lines(), usecols=range(4), comments=None)
