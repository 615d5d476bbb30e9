"""Named areas and places, in degrees of longitude and latitude (WGS 84)."""

from typing import NamedTuple

from shapely.geometry.base import BaseGeometry


class Area(NamedTuple):
    name: str
    geometry: BaseGeometry


class Site(NamedTuple):
    name: str
    lat: float
    lon: float


class Overlays(NamedTuple):
    """The user's own zones and sites, for the tables and the maps."""

    zones: tuple[Area, ...] = ()
    sites: tuple[Site, ...] = ()
