"""The extent that zones and sites set, where the user gives no other."""

from itertools import compress

import numpy as np
import shapely
import xarray as xr

from tiltmap.errors import InputError
from tiltmap.geography.countries import bbox_of, touching_cells
from tiltmap.geography.shapes import Area, Overlays
from tiltmap.grid import Box, Grid, Index, Site
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.extent import masked_outside, places_in
from tiltmap.sources.listing import cells_listed, on_grid
from tiltmap.sources.opening import open_with

_MARGIN = 0.5
"""Degrees of map around sites."""
_WIDEST_MAP = 40
"""Degrees. Sites that lie further apart get their own cells, and nothing between."""


def open_around(inputs: list[str], reading: ReadSettings, overlays: Overlays) -> xr.Dataset:
    """The radiation where the settings ask for it, or else where the zones and sites are."""
    zones, sites = overlays.zones, overlays.sites
    is_set = reading.bbox or reading.country or reading.at or reading.place
    if is_set or reading.dem or reading.horizon or not (zones or sites):
        return open_with(inputs, reading)
    area = shapely.union_all([zone.geometry for zone in zones])
    lat, lon = np.array([site[1:3] for site in sites]).reshape(-1, 2).T
    shapes = [*shapely.get_parts(area), *shapely.points(lon, lat)]
    box = Box.of(bbox_of(Area("", shapely.GeometryCollection(shapes))))
    scattered = max(box.east - box.west, box.north - box.south) > _WIDEST_MAP
    if not zones:
        box = box.widened(2 * _MARGIN, 2 * _MARGIN)
    bbox = box.west, max(box.south, -90), box.east, min(box.north, 90)
    radiation = open_with(inputs, reading.around(bbox, "--zones" if zones else "--sites"))
    grid = Grid.of(radiation)
    if not grid.is_map or not (zones or scattered):
        return radiation
    rows, columns, found = grid.cells_of(lat, lon)
    if zones:
        inside = touching_cells(area, *grid[:4])
        inside[rows[found], columns[found]] = True
    if not (inside if zones else found).any():
        raise InputError(f"The zones and sites are outside the data: {grid.describe()}.")
    if not zones:
        return _sites_cells(radiation, list(compress(sites, found)), rows[found], columns[found])
    masked = masked_outside(radiation, inside)
    # Land outside the zones is no part of their potential.
    masked.encoding["outline"] = area
    return masked


def _sites_cells(
    radiation: xr.Dataset, sites: list[Site], rows: Index, columns: Index
) -> xr.Dataset:
    """Each cell that holds a site, as a place under the name of its first."""
    listed = cells_listed(radiation, *np.unique([rows, columns], axis=1))
    centres = map(Site, (site.name for site in sites), *Grid.of(radiation).centres(rows, columns))
    return on_grid(listed.assign_attrs(places_in(Grid.of(listed), centres)))
