"""A window on the world, and the geography that lies in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
import xarray as xr
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.countries import (
    areas_within,
    border_lines,
    clip,
    disputed_lines,
    find_country,
    load_countries,
    mainland_within,
    touching_land,
)
from tiltmap.geography.provinces import province_lines
from tiltmap.geography.shapes import Area, Overlays
from tiltmap.geography.towns import Town, main_towns
from tiltmap.geography.water import lakes_within, rivers_within
from tiltmap.grid import TURN, Box, Grid, Site, longitude_near, wrap_longitude
from tiltmap.writers.figures.view import View

_LEAST_LAND = 0.05
_INWARD = 1e-6 * np.array([1, 1, -1, -1])
_LEAST_SPAN_FOR_OUTLINES = 0.7
"""In degrees. Closer in, the built-in rivers and coasts are visibly out of place."""
_MOST_SPAN_FOR_PROVINCES = 25.0
_AROUND_SITES = 2.2
_MOST_TOWNS = 150
_SAME_LINE = 0.02
"""Degrees between two drawings of one border."""


@dataclass(frozen=True, eq=False)
class Basemap:
    """Shapes are in degrees, within the view's bounds, whose longitudes may continue past 180."""

    view: View
    overlays: Overlays
    country: Area | None = None
    """The one country to which the data is masked, if any."""
    has_terrain: bool = False

    @classmethod
    def of(cls, data: xr.Dataset, overlays: Overlays | None = None, crs: str | None = None) -> Self:
        """Around the data, or around the main land of its country."""
        bounds, name = Grid.of(data).bounds, data.attrs.get("country")
        country = find_country(name) if name else None
        if country:
            bounds = mainland_within(country, bounds)
        view = View.of_box(bounds, crs)
        if country and not (land := clip(country.geometry, bounds)).is_empty:
            view = view.around(land, 0.04)
        return cls(view, overlays or Overlays(), country, "elevation" in data)

    @classmethod
    def around(cls, sites: tuple[Site, ...], shape: float) -> Self:
        """Shows where the sites are. `shape` is the width over the height of its room."""
        lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
        lon = min(lon, wrap_longitude(lon, 0), key=np.ptp)
        shrink = np.cos(np.radians(min(abs(lat.min() + lat.max()) / 2, 70)))
        height = 1.2 * max(np.ptp(lat), np.ptp(lon) * shrink / shape) + 2 * _AROUND_SITES
        x, y = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
        width = min(height * shape / shrink, TURN)
        box = Box(x - width / 2, max(y - height / 2, -90), x + width / 2, min(y + height / 2, 90))
        view = View.of_box(box)
        if height < _MOST_SPAN_FOR_PROVINCES:
            view = View.of_rectangle(view.projection, view.extent)
        return cls(view, Overlays(sites=sites))

    @property
    def bounds(self) -> Box:
        return self.view.bounds

    def cropped(self, data: xr.Dataset) -> xr.Dataset:
        """The data less the cells outside the window, such as those of far islands."""
        grid, (west, south, east, north) = Grid.of(data), self.bounds
        rows = np.flatnonzero((grid.lat_edges[1:] > south) & (grid.lat_edges[:-1] < north))
        lon = longitude_near(grid.lon, (west + east) / 2)
        reach = np.diff(grid.lon_edges) / 2
        columns = np.flatnonzero((lon + reach > west) & (lon - reach < east))
        return data.isel(lat=slice(rows[0], rows[-1] + 1), lon=slice(columns[0], columns[-1] + 1))

    def without_sea(self, data: xr.Dataset) -> xr.Dataset:
        """The data less the sea cells that the map hides, which must not stretch its scale."""
        if self.country or not self.is_masked:
            return data
        grid = Grid.of(data)
        land = touching_land(grid.lat, grid.lon, grid.rows.step, grid.columns.step)
        return data.where(xr.DataArray(land, dims=("lat", "lon")))

    @property
    def aspect_ratio(self) -> float:
        return self.view.aspect_ratio

    @property
    def span(self) -> float:
        """The longer side, in degrees of latitude."""
        west, south, east, north = self.bounds
        return max(north - south, (east - west) * float(np.cos(np.radians(south + north) / 2)))

    def outlines(self, shapes: Any) -> Any:
        """Of polygons, less the cuts at the bounds."""
        return shapely.clip_by_rect(shapely.boundary(shapes), *self.bounds + _INWARD)

    @cached_property
    def countries(self) -> tuple[Area, ...]:
        return areas_within(load_countries(), self.bounds)

    @cached_property
    def land(self) -> BaseGeometry:
        parts = shapely.get_parts([area.geometry for area in self.countries] or None)
        return shapely.disjoint_subset_union_all(parts)

    @cached_property
    def disputed_borders(self) -> BaseGeometry:
        return disputed_lines(self.bounds)

    @cached_property
    def agreed_borders(self) -> BaseGeometry:
        borders = border_lines(self.bounds)
        if self.disputed_borders.is_empty:
            return borders
        return borders - self.disputed_borders.buffer(_SAME_LINE, quad_segs=2)

    @cached_property
    def country_shape(self) -> BaseGeometry:
        """The `country`, in the window. Empty without one."""
        shown = areas_within([self.country] if self.country else [], self.bounds)
        return shown[0].geometry if shown else shapely.MultiPolygon()

    @cached_property
    def is_masked(self) -> bool:
        """Whether the data is cut at the edge of the country, or of the land."""
        shapes = (
            [self.country_shape] if self.country else [area.geometry for area in self.countries]
        )
        # Cut to the outlines of small islands, the cells would be too small to see.
        if shapely.area(shapes).sum() < _LEAST_LAND * shapely.box(*self.bounds).area:
            return False
        return bool(self.country) or not (self.has_terrain or self.is_close_up)

    @property
    def is_close_up(self) -> bool:
        return self.span < _LEAST_SPAN_FOR_OUTLINES

    @cached_property
    def zones(self) -> tuple[Area, ...]:
        return areas_within(self.overlays.zones, self.bounds)

    @cached_property
    def provinces(self) -> tuple[Area, ...]:
        """Those to name. The user's zones take their place."""
        return () if self.zones else areas_within(self.overlays.provinces, self.bounds)

    @cached_property
    def province_lines(self) -> BaseGeometry:
        too_far = self.span > _MOST_SPAN_FOR_PROVINCES and not self.country
        if self.zones or too_far or self.is_close_up:
            return shapely.MultiLineString()
        lines = province_lines(self.bounds)
        return lines & self.country_shape if self.country else lines

    def rivers(self, max_rank: int) -> list[BaseGeometry]:
        rivers = () if self.is_close_up else rivers_within(self.bounds, max_rank)
        return [river.geometry for river in rivers]

    @cached_property
    def lakes(self) -> list[BaseGeometry]:
        return [] if self.is_close_up else [lake.geometry for lake in lakes_within(self.bounds)]

    @cached_property
    def towns(self) -> tuple[Town, ...]:
        """The most important first."""
        return main_towns(self.bounds, _MOST_TOWNS, self.country.name if self.country else None)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        west, south, east, north = self.bounds
        sites = (s._replace(lon=wrap_longitude(s.lon, west)) for s in self.overlays.sites)
        return tuple(site for site in sites if site.lon <= east and south <= site.lat <= north)
