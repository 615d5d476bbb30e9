"""The areas and places of a run: the user's own, and the built-in ones that its result covers."""

import xarray as xr

from tiltmap.errors import InputError
from tiltmap.geography.provinces import provinces_by_country
from tiltmap.geography.shapes import Overlays
from tiltmap.geography.towns import SEAT, main_towns
from tiltmap.grid import Grid, Site
from tiltmap.settings.writing import PROVINCES, WriteSettings

_OTHER_TOWNS = 12
"""How many of a country's largest towns join its capital and the seats of its provinces."""


def read_overlays(writing: WriteSettings, encoding: str | None) -> Overlays:
    """The user's files. They are read before the search, so that a fault shows at once."""
    overlays = Overlays()
    if writing.sites:
        from tiltmap.geography.sites import read_sites

        overlays = read_sites(writing.sites, encoding)
    if writing.zones and writing.zones != PROVINCES:
        # GeoPandas is slow to import, and most runs have no zones.
        from tiltmap.geography.zones import read_zones

        return overlays._replace(zones=read_zones(writing.zones, writing.zone_name))
    if writing.zone_name:
        raise InputError("--zone-name names a field of the --zones file. Give that file too.")
    return overlays


def with_builtin(overlays: Overlays, writing: WriteSettings, result: xr.Dataset) -> Overlays:
    """Add `--zones provinces`, and the provinces and main towns of a map of one country."""
    grid, country = Grid.of(result), result.attrs.get("country")
    if writing.zones != PROVINCES and not (country and grid.is_map):
        return overlays
    by_country = provinces_by_country(grid.bounds, country)
    provinces = tuple(area for areas in by_country.values() for area in areas)
    if writing.zones == PROVINCES:
        if not provinces:
            raise InputError("--zones provinces: no province lies in this region. Leave it out.")
        overlays = overlays._replace(zones=provinces)
    if country and grid.is_map:
        towns = main_towns(grid.bounds, None, country)
        others = [town for town in towns if town.rank > SEAT][:_OTHER_TOWNS]
        chosen = [town for town in towns if town.rank <= SEAT or town in others]
        sites = tuple(Site(town.name, town.lat, town.lon, town.arabic) for town in chosen)
        overlays = overlays._replace(provinces=provinces, towns=sites)
    return overlays
