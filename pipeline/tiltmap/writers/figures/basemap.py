"""What lies under and over the data on a map: land, borders, zones and the graticule."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import cartopy.crs as ccrs
import numpy as np
import shapely
import xarray as xr
from cartopy.mpl.geoaxes import GeoAxes
from cartopy.mpl.ticker import LatitudeFormatter, LongitudeFormatter
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from tiltmap.geography.countries import (
    Bounds,
    areas_within,
    find_country,
    load_countries,
    touching_land,
)
from tiltmap.geography.grid import Grid
from tiltmap.geography.shapes import Area, Overlays, Site
from tiltmap.writers.figures.style import INK

SEA, LAND = "#e9f1f6", "#e4e2de"
_LEAST_LAND = 0.05
_MOST_OBLONG = 3.0
"""A window longer than this many times its breadth is widened, so that one row still shows."""


@dataclass(frozen=True)
class Basemap:
    """A window on the world, in an equirectangular projection true to scale at its middle.

    Tilt follows latitude, so parallels are kept straight. A map's x is the longitude less
    `centre`, which lets it cross the antimeridian without reprojecting anything.
    """

    bounds: Bounds
    countries: tuple[Area, ...]
    zones: tuple[Area, ...]
    sites: tuple[Site, ...]
    country: tuple[Area, ...]
    """The one country to which the data is masked, if any."""
    mask: tuple[Area, ...]
    """The country or the land, at whose edge the data's cells are cut. Empty for open sea."""
    _traced: dict[float, "Outlines"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, data: xr.Dataset, overlays: Overlays | None = None) -> Self:
        grid, overlays, name = Grid.of(data), overlays or Overlays(), data.attrs.get("country")
        west, south, east, north = bounds = _window(grid.bounds, 0.03 if name else 0.0)
        # Shapes are cut beyond the frame, where the cut does not show as a border.
        spare = (east - west) / 50
        wider = (west - spare, south - spare, east + spare, north + spare)
        countries = areas_within(load_countries(), wider)
        country = areas_within([find_country(name)] if name else [], wider)
        mask = country or countries
        # Cut to the outlines of small islands, the cells would be too small to see.
        if sum(area.geometry.area for area in mask) < _LEAST_LAND * (east - west) * (north - south):
            mask = ()
        sites = (site._replace(lon=grid.unwrap(site.lon)) for site in overlays.sites)
        return cls(
            bounds,
            countries,
            areas_within(overlays.zones, wider),
            tuple(s for s in sites if west <= s.lon <= east and south <= s.lat <= north),
            country,
            mask,
        )

    def without_sea(self, data: xr.Dataset) -> xr.Dataset:
        """The data less the sea cells that the map hides, which must not stretch its scale."""
        if self.country or not self.mask:
            return data
        grid = Grid.of(data)
        land = touching_land(grid.lat, grid.lon, grid.rows.step, grid.columns.step)
        return data.where(xr.DataArray(land, dims=("lat", "lon")))

    @property
    def centre(self) -> float:
        return (self.bounds[0] + self.bounds[2]) / 2

    @property
    def shape(self) -> float:
        """The map's width over its height."""
        west, south, east, north = self.bounds
        return (east - west) * _narrowing(south, north) / (north - south)

    @cached_property
    def projection(self) -> ccrs.Projection:
        return ccrs.PlateCarree(central_longitude=(self.centre + 180) % 360 - 180)

    def outlines(self, width: float) -> "Outlines":
        """The shapes, with no more detail than shows on a map `width` inches wide."""
        if width not in self._traced:
            self._traced[width] = self._trace(width)
        return self._traced[width]

    def _trace(self, width: float) -> "Outlines":
        detail = (self.bounds[2] - self.bounds[0]) / width / 300

        def trace(areas: Iterable[Area]) -> Path:
            return _path([area.geometry for area in areas], self.centre, detail)

        land, country = trace(self.countries), trace(self.country)
        mask = (country if self.country else land) if self.mask else None
        return Outlines(land, trace(self.zones), country, mask)

    def frame(self, axes: GeoAxes, size: tuple[float, float], left: bool, bottom: bool) -> None:
        """Set the extent, and draw the graticule with labels on the sides asked for."""
        west, south, east, north = self.bounds
        x = _round_degrees(west, east, size[0] / 0.38) - self.centre
        y = _round_degrees(south, north, size[1] / 0.3)
        axes.set_aspect("auto")
        axes.set_facecolor(SEA)
        if bottom:
            # A label at the very edge of a small map would run into its neighbour's.
            clear = (east - west) * (0.5 - (0.1 if size[0] < 4 else 0.0) / size[0])
            axes.set_xticks(x[np.abs(x) <= clear])
            axes.xaxis.set_major_formatter(LongitudeFormatter())
        if left:
            axes.set_yticks(y)
            axes.yaxis.set_major_formatter(LatitudeFormatter())
        x_limits = (west - self.centre, east - self.centre)
        axes.set(xlim=x_limits, ylim=(south, north))
        axes.tick_params(labelsize=7.5 if size[0] > 4 else 6, pad=2)
        lines = [[(at, south), (at, north)] for at in x] + [[(e, at) for e in x_limits] for at in y]
        graticule = LineCollection(lines, colors=INK, alpha=0.2, linewidths=0.3, zorder=2)
        axes.add_collection(graticule, autolim=False)


@dataclass(frozen=True)
class Outlines:
    land: Path
    zones: Path
    country: Path
    mask: Path | None

    def draw(self, axes: GeoAxes, weight: float) -> None:
        """Land goes under the data, and lines over it. `weight` is a border's width in points."""
        line = {"fill": False, "joinstyle": "round", "zorder": 3}
        patches = [
            PathPatch(self.land, facecolor=LAND, linewidth=0, zorder=0),
            PathPatch(self.land, edgecolor=INK, alpha=0.75, linewidth=weight, **line),
            PathPatch(self.zones, edgecolor="white", alpha=0.8, linewidth=2.6 * weight, **line),
            PathPatch(self.zones, edgecolor=INK, linewidth=weight, **line),
            PathPatch(self.country, edgecolor=INK, linewidth=1.8 * weight, **line),
        ]
        for patch in patches:
            if len(patch.get_path()):
                axes.add_artist(patch)


def _narrowing(south: float, north: float) -> float:
    """A degree of longitude over one of latitude, mid-way. Held at 70°: at a pole it is 0."""
    return float(np.cos(np.radians(min(abs(south + north) / 2, 70))))


def _window(bounds: Bounds, border: float) -> Bounds:
    west, south, east, north = bounds
    narrowing = _narrowing(south, north)
    width, height = (east - west) * (1 + 2 * border), (north - south) * (1 + 2 * border)
    width, height = (
        min(max(width, height / narrowing / _MOST_OBLONG), 360),
        min(max(height, width * narrowing / _MOST_OBLONG / 1.5), 180),
    )
    x = (west + east) / 2
    y = float(np.clip((south + north) / 2, height / 2 - 90, 90 - height / 2))
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def _round_degrees(low: float, high: float, room: float) -> NDArray[np.float64]:
    steps = [1, 1.5, 3, 6, 9, 10] if high - low > 80 else [1, 2, 5, 10]
    if high - low < 2:  # Labels with decimals are longer.
        room /= 1.4
    ticks = np.round(MaxNLocator(int(np.clip(room, 2, 8)), steps=steps).tick_values(low, high), 6)
    return ticks[(ticks >= low) & (ticks <= high)]


def _path(shapes: list[BaseGeometry], centre: float, detail: float) -> Path:
    if not shapes:
        return Path(np.empty((0, 2)))
    polygons = shapely.simplify(shapely.get_parts(shapes), detail, preserve_topology=False)
    # Matplotlib leaves a hole empty only if it runs against its outer ring.
    oriented = [orient(part) for part in shapely.get_parts(polygons) if not part.is_empty]
    rings = [
        shapely.get_coordinates(ring) - (centre, 0)
        for ring in shapely.get_rings(np.array(oriented, object))
    ]
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
