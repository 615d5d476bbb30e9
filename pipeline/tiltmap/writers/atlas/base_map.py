"""What is drawn under and over the values: land, borders, zones and their names."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr
from shapely.geometry.base import BaseGeometry

from tiltmap.geography.countries import Bounds, areas_within, clip, load_countries
from tiltmap.geography.grid import Grid
from tiltmap.geography.shapes import Area
from tiltmap.writers.atlas.wording import MAX_DRAWN, shortened
from tiltmap.writers.labels import lead_sky
from tiltmap.writers.zonal import region_means, zone_regions

_MAX_VERTICES = 60_000
_POINT_MARGIN = 3.0
_ZONE_TOLERANCE = 1e-4
"""In degrees: about 10 m, as a click is named after the zone whose outline holds it."""
_BORDER_TOLERANCE = 1 / 3000
"""As a share of the map's span: a fraction of a pixel in the first view."""


def base_map(result: xr.Dataset, zones: Sequence[Area]) -> dict[str, Any]:
    """`home` is the first view, and `window` all that can be seen by panning: W, S, E, N."""
    home = _home(result)
    span = max(home[2] - home[0], home[3] - home[1])
    window = _widened(home, max(1.2 * span, 5))
    countries = areas_within(load_countries(), window)
    drawn = zones if len(zones) <= MAX_DRAWN else ()
    seen = [zone for zone in drawn if not clip(zone.geometry, window).is_empty]
    outlines = _described(areas_within(seen, window), home, _ZONE_TOLERANCE)
    return {
        "home": home,
        "window": window,
        "country": result.attrs.get("country"),
        "countries": _described(countries, home, span * _BORDER_TOLERANCE),
        "zones": [zone | mean for zone, mean in zip(outlines, _means(result, seen), strict=True)],
    }


def _home(result: xr.Dataset) -> Bounds:
    grid = Grid.of(result)
    if grid.is_map:
        return grid.bounds
    return _widened((grid.lon[0], grid.lat[0], grid.lon[-1], grid.lat[-1]), _POINT_MARGIN)


def _widened(bounds: Bounds, margin: float) -> Bounds:
    west, south, east, north = map(float, bounds)
    aside = min(margin, max(0, 360 - (east - west)) / 2)
    return west - aside, max(south - margin, -90), east + aside, min(north + margin, 90)


def _described(areas: Sequence[Area], home: Bounds, tolerance: float) -> list[dict[str, Any]]:
    """Each area's name, where to write it, and its polygons as rings of x and of y."""
    shapes = _simplified([area.geometry for area in areas], tolerance)
    return [
        {"name": shortened(area.name), "label": _label(area.geometry, home), **_rings(shape)}
        for area, shape in zip(areas, shapes, strict=True)
    ]


def _simplified(shapes: Sequence[BaseGeometry], tolerance: float) -> Sequence[BaseGeometry]:
    """With few enough vertices in all. An area that would vanish is left as a rectangle."""
    simple = shapely.simplify(np.array(shapes, dtype=object), tolerance, preserve_topology=False)
    while shapely.get_num_coordinates(simple).sum() > _MAX_VERTICES:
        tolerance *= 2
        simple = shapely.simplify(simple, tolerance, preserve_topology=False)
    return [
        shapely.oriented_envelope(_largest(shape)) if kept.is_empty else kept
        for shape, kept in zip(shapes, simple, strict=True)
    ]


def _largest(shape: BaseGeometry) -> BaseGeometry:
    return max(shape.geoms, key=lambda part: part.area)


def _rings(shape: BaseGeometry) -> dict[str, Any]:
    polygons = [
        [shapely.get_coordinates(ring).round(4) for ring in shapely.get_rings(polygon)]
        for polygon in shapely.get_parts(shape)
    ]
    return {
        name: [[ring[:, axis].tolist() for ring in rings] for rings in polygons]
        for axis, name in enumerate(("xs", "ys"))
    }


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
    numbered = [Area(str(number), zone.geometry) for number, zone in enumerate(zones)]
    regions = zone_regions(result, numbered)
    year = result[["tilt_annual", "gain_annual"]].sel(sky=lead_sky(result))
    means = region_means(year, regions)
    columns = [means[name].values for name in ("tilt_annual", "gain_annual", "tilt_annual_share")]
    rows = Counter(region.name for region in regions)
    found = {
        region.name: {"mean": dict(zip(("tilt", "gain", "share"), row.tolist(), strict=True))}
        for region, row in zip(regions, np.column_stack(columns), strict=True)
        if rows[region.name] == 1 and np.isfinite(row).all()
    }
    return [found.get(zone.name, {}) for zone in numbered]
