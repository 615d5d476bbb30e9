"""What is drawn under and over the values: land, borders, waters, zones and towns."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.countries import (
    Bounds,
    areas_within,
    clip,
    disputed_lines,
    find_country,
    load_countries,
    mainland_within,
)
from tiltmap.geography.provinces import province_lines, provinces_within
from tiltmap.geography.shapes import Area
from tiltmap.geography.water import lakes_within, rivers_within
from tiltmap.grid import TURN, Grid
from tiltmap.writers.atlas.packing import pack_json, shape_steps
from tiltmap.writers.atlas.towns import named_places
from tiltmap.writers.atlas.wording import MAX_DRAWN, shortened
from tiltmap.writers.facing import REFERENCE
from tiltmap.writers.labels import primary_sky
from tiltmap.writers.zonal import region_means, zone_regions

_MAX_VERTICES = 60_000
_POINT_MARGIN = 3.0
_ZONE_TOLERANCE = 1e-4
"""In degrees: about 10 m, as a click is named after the zone whose outline holds it."""
_BORDER_TOLERANCE = 1 / 5000
"""As a share of the map's span: a pixel, when the first view is enlarged ten times."""
_ZONE_STEPS, _BUILT_IN_STEPS = 100_000, 1_000
_ZONE_MEANS = {
    "tilt": "tilt_annual",
    "azimuth": REFERENCE,
    "gain": "gain_annual",
    "share": "tilt_annual_share",
}
_LEAST_LAND = 0.05
_MOST_SQUARE_DEGREES = 10_000
"""Of a map that has provinces. Those of a continent or the world would double its page."""


def basemap_of(result: xr.Dataset, zones: Sequence[Area]) -> dict[str, Any]:
    """`home` is the first view, and `window` all that can be seen by panning: W, S, E, N."""
    covered = _covered(result)
    country = find_country(name) if (name := result.attrs.get("country")) else None
    home = mainland_within(country, covered) if country else covered
    span = _span(home)
    window, near = _widened(covered, max(1.8 * span, 5)), _widened(home, max(0.7 * span, 1))
    tolerance = span * _BORDER_TOLERANCE
    countries = areas_within(load_countries(), window)
    content = {
        # A neighbour's sliver within a thin country's frame is no place for its name.
        "countries": _areas(countries, _widened(home, span / 5) if country else home, tolerance),
        "disputed": _lines([disputed_lines(window)], tolerance),
        **_provinces(home, near, tolerance),
        **_waters(home, near, tolerance),
        "zones": _zones(result, zones, home, window),
        **named_places(near, covered, country.name if country else None),
    }
    return {
        "home": home,
        "window": window,
        "country": result.attrs.get("country"),
        "landOnly": _ends_at_coast(result, countries, home),
        "baseMap": pack_json(content),
    }


def _covered(result: xr.Dataset) -> Bounds:
    grid = Grid.of(result)
    if grid.is_map:
        return grid.bounds
    return _widened((grid.lon[0], grid.lat[0], grid.lon[-1], grid.lat[-1]), _POINT_MARGIN)


def _ends_at_coast(result: xr.Dataset, countries: Sequence[Area], home: Bounds) -> bool:
    """The built-in data is for land. A DEM has a truer coast, and atolls would show no colour."""
    if "typical_error" not in result.attrs or "elevation" in result:
        return False
    land = shapely.area(shapely.clip_by_rect([area.geometry for area in countries], *home)).sum()
    return bool(land > _LEAST_LAND * shapely.box(*home).area)


def _span(bounds: Bounds) -> float:
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def _widened(bounds: Bounds, margin: float) -> Bounds:
    west, south, east, north = map(float, bounds)
    aside = min(margin, max(0, TURN - (east - west)) / 2)
    return west - aside, max(south - margin, -90), east + aside, min(north + margin, 90)


def _provinces(home: Bounds, near: Bounds, tolerance: float) -> dict[str, Any]:
    if shapely.box(*home).area > _MOST_SQUARE_DEGREES:
        return {"provinces": [], "provinceLines": []}
    return {
        "provinces": _areas(provinces_within(_widened(home, 1)), home, tolerance),
        "provinceLines": _lines([province_lines(near)], tolerance),
    }


def _waters(home: Bounds, near: Bounds, tolerance: float) -> dict[str, Any]:
    rivers = rivers_within(near)
    lines = _lines([river.geometry for river in rivers], tolerance)
    lakes = [lake for lake in lakes_within(near) if lake.geometry.area > (4 * tolerance) ** 2]
    return {
        "rivers": [line | {"rank": river.rank} for line, river in zip(lines, rivers, strict=True)],
        "lakes": _areas(lakes, home, tolerance),
    }


def _zones(
    result: xr.Dataset, zones: Sequence[Area], home: Bounds, window: Bounds
) -> list[dict[str, Any]]:
    drawn = zones if len(zones) <= MAX_DRAWN else ()
    seen = [zone for zone in drawn if not clip(zone.geometry, window).is_empty]
    outlines = _areas(areas_within(seen, window), home, _ZONE_TOLERANCE, _ZONE_STEPS)
    return [zone | mean for zone, mean in zip(outlines, _means(result, seen), strict=True)]


def _areas(
    areas: Sequence[Area], home: Bounds, tolerance: float, steps: int = _BUILT_IN_STEPS
) -> list[dict[str, Any]]:
    """Each area's names, where to write them, and its rings. One that would vanish is a box."""
    described = []
    shapes = _simplified([area.geometry for area in areas], tolerance)
    for area, shape in zip(areas, shapes, strict=True):
        kept = shapely.oriented_envelope(_largest(area.geometry)) if shape.is_empty else shape
        names = {"name": shortened(area.name), "arabic": area.arabic, "country": area.country}
        described.append(
            {**names, "label": _label(area.geometry, home), **shape_steps(kept, steps)}
        )
    return described


def _lines(lines: Sequence[BaseGeometry], tolerance: float) -> list[dict[str, Any]]:
    return [shape_steps(line, _BUILT_IN_STEPS) for line in _simplified(lines, tolerance)]


def _simplified(shapes: Sequence[BaseGeometry], tolerance: float) -> Sequence[BaseGeometry]:
    """With few enough vertices in all. A line always keeps its ends, so those are not counted."""
    simple = shapely.simplify(np.array(shapes, dtype=object), tolerance, preserve_topology=False)
    while (count := shapely.get_num_coordinates(simple).sum()) > (
        most := _MAX_VERTICES + 2 * shapely.get_num_geometries(simple).sum()
    ):
        tolerance *= max(count / most, 2)
        simple = shapely.simplify(simple, tolerance, preserve_topology=False)
    return simple


def _largest(shape: BaseGeometry) -> BaseGeometry:
    return max(shape.geoms, key=lambda part: part.area)


def _label(shape: BaseGeometry, home: Bounds) -> dict[str, float]:
    """The middle of the widest spot of an area, within the first view if much of it is there."""
    at_home = clip(shape, home)
    enough = min(0.15 * shape.area, 0.03 * shapely.box(*home).area)
    shown = at_home if at_home.area > enough else shape
    largest = _largest(shown)
    size = largest.area**0.5
    lon, lat = shapely.maximum_inscribed_circle(largest, size / 20).coords[0]
    return {"lon": round(lon, 4), "lat": round(lat, 4), "size": round(size, 4)}


def _means(result: xr.Dataset, zones: Sequence[Area]) -> list[dict[str, Any]]:
    """The year's mean tilt and gain of each zone that has data and faces one way."""
    if not zones:
        return []
    regions = zone_regions(result, zones)
    names = [name for name in ("tilt_annual", "gain_annual", "azimuth_annual") if name in result]
    means = region_means(result[names].sel(sky=[primary_sky(result)]), regions).squeeze("sky")
    table = np.column_stack([means[name].values for name in _ZONE_MEANS.values()])
    one_way = np.isfinite(table).all(axis=1) & (means["tilt_annual_opposed"].values == 0)
    parts = Counter(region.origin for region in regions)
    found = {
        region.origin: {"mean": dict(zip(_ZONE_MEANS, row, strict=True))}
        for region, row, is_whole in zip(regions, table.tolist(), one_way, strict=True)
        if is_whole and parts[region.origin] == 1
    }
    return [found.get(index, {}) for index in range(len(zones))]
