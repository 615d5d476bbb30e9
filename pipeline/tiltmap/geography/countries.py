"""The world's countries, by name or by window, and the cells that an outline touches."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from tiltmap.errors import InputError
from tiltmap.geography.data_files import load_layer, load_rows
from tiltmap.geography.shapes import Area
from tiltmap.geography.spelling import near_keys, search_key
from tiltmap.grid import TURN, TURNS, Box, cell_edges, turns_east_of
from tiltmap.notes import Note

BORDERS_CREDIT = Note("borders_credit", "Borders: Natural Earth")

Bounds = tuple[float, float, float, float]

_NEAR_DEGREES = 3.0
"""Land within so many degrees of the main land is framed with it."""
_MAJOR_SHARE = 0.25
"""So is land of at least this share of the country, however far: Borneo, but not Alaska."""


@cache
def load_countries() -> tuple[Area, ...]:
    """Every country and territory in order of name, cut at the antimeridian."""
    layer = load_layer("countries")
    kind = shapely.GeometryType.MULTIPOLYGON
    outlines = shapely.from_ragged_array(kind, layer.points, layer.offsets)
    rows = zip(layer.rows, outlines, strict=True)
    return tuple(Area(name, outline, arabic) for (name, arabic, *_), outline in rows)


@cache
def country_keys() -> dict[str, str]:
    """The name of a country, by the search key of each of its names and codes."""
    return {search_key(name): row[0] for row in load_rows("countries") for name in row if name}


def arabic_name_of(country: str) -> str:
    return next((row[1] for row in load_rows("countries") if row[0] == country), "")


def find_country(name: str) -> Area:
    """The country with this English or Arabic name, abbreviation or ISO code."""
    known, wanted = country_keys(), search_key(name)
    if wanted in known:
        return next(country for country in load_countries() if country.name == known[wanted])
    offers = list(dict.fromkeys(f"'{known[key]}'" for key in near_keys(wanted, known, 3)))[:3]
    advice = (
        f"Did you mean {' or '.join(offers)}?"
        if offers
        else "Give --country an English name or an ISO code, or use --bbox."
    )
    raise InputError(f"No country is called '{name}'. {advice}")


def disputed_lines(bounds: Bounds) -> shapely.MultiLineString:
    """The borders in a window that Natural Earth classes as disputed, indefinite or of control."""
    layer = load_layer("disputed")
    lines = shapely.get_parts([layer.shape(index) for index in layer.near(bounds)] or None)
    return clip_lines(shapely.MultiLineString(list(lines)), bounds)


def border_lines(bounds: Bounds) -> shapely.MultiLineString:
    """The borders between countries in a window, each once, and no coast."""
    near = [load_countries()[index] for index in load_layer("countries").near(bounds)]
    return clip_lines(shapely.MultiLineString(shared_edges(near) if near else []), bounds)


def shared_edges(areas: list[Area]) -> list[shapely.LineString]:
    """The lines along which some built-in areas meet."""
    rings = shapely.get_rings(shapely.get_parts([area.geometry for area in areas]))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    points = xy[:, 0] + 1j * xy[:, 1]
    # Neighbours run along an edge in opposite ways; sorting its ends makes the two alike.
    edges = np.sort(np.column_stack([points[:-1], points[1:]])[ring[:-1] == ring[1:]], axis=1)
    edges = edges[np.lexsort((edges[:, 1], edges[:, 0]))]
    shared = edges[1:][(edges[1:] == edges[:-1]).all(axis=1)]
    if not len(shared):
        return []
    segments = shapely.linestrings(np.stack([shared.real, shared.imag], axis=-1))
    return list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments))))


def mainland_bounds(area: Area) -> Bounds:
    """The box W, S, E, N round an area without its distant parts. W < E, and E may pass 180."""
    parts = shapely.get_parts(area.geometry)
    boxes = shapely.bounds(parts)
    sizes = shapely.area(parts) * np.cos(np.radians(boxes[:, 1::2].mean(axis=1)))
    middles = boxes[:, ::2].mean(axis=1)
    turns = turns_east_of(middles, middles[sizes.argmax()] - TURN / 2)
    hulls = np.array(list(map(translate, shapely.convex_hull(parts), turns)))
    kept = sizes >= min(_MAJOR_SHARE * sizes.sum(), sizes.max())
    tree, added = shapely.STRtree(hulls), kept.copy()
    while added.any():
        reached = np.zeros_like(kept)
        reached[tree.query(hulls[added], "dwithin", _NEAR_DEGREES)[1]] = True
        # A chain of islets leads nowhere, or Japan's would reach the tropics.
        added = reached & ~kept & (sizes >= 0.002 * sizes.sum())
        kept |= added
    near = tree.query(hulls[kept], "dwithin", _NEAR_DEGREES / 6)[1]
    west, south, east, north = shapely.total_bounds(hulls[near]).tolist()
    turn = float(turns_east_of(west, -180))
    return west + turn, south, east + turn, north


def mainland_within(area: Area, bounds: Bounds) -> Box:
    """The part of `bounds` that frames an area's main land, or all of it if they do not meet."""
    frame = shapely.box(*mainland_bounds(area))
    boxes = (shapely.box(*bounds) & translate(frame, turn) for turn in TURNS)
    shared = max(boxes, key=lambda box: box.area)
    return Box(*(shared.bounds if shared.area else bounds))


def bbox_of(area: Area) -> Bounds:
    """The narrowest box W, S, E, N around an area. W > E where it crosses the antimeridian."""
    boxes = shapely.bounds(shapely.get_parts(area.geometry))
    boxes = boxes[np.argsort(boxes[:, 0])]
    wests, easts = boxes[:, 0], np.maximum.accumulate(boxes[:, 2])
    # The box leaves out the widest gap between parts; gap 0 is the one over the antimeridian.
    widest = np.argmax(np.append(wests[0] + TURN - easts[-1], wests[1:] - easts[:-1]))
    _, south, _, north = area.geometry.bounds
    return float(wests[widest]), south, float(easts[widest - 1]), north


def clip(geometry: BaseGeometry, bounds: Bounds) -> BaseGeometry:
    """The polygons of `geometry` inside W, S, E, N (W < E), in that window's longitudes.

    A window from 170 to 190 holds Samoa at 188. Parts that meet at 180 are joined.
    """
    west, south, east, north = bounds
    left, bottom, right, top = geometry.bounds
    parts, pieces = shapely.get_parts(geometry), []
    if west <= left and right <= east and south <= bottom and top <= north:
        return shapely.multipolygons(parts)
    for turn in TURNS:
        if left + turn < east and right + turn > west and bottom < north and top > south:
            window, own = shapely.box(west - turn, south, east - turn, north), parts.copy()
            cut = ~shapely.covers(window, parts)
            own[cut] = shapely.intersection(parts[cut], window)
            own = shapely.get_parts(own)
            pieces.append(translate(shapely.MultiPolygon(list(own[shapely.area(own) > 0])), turn))
    parts = shapely.get_parts(pieces or None)
    if len(pieces) > 1:
        parts = shapely.get_parts(shapely.disjoint_subset_union_all(parts))
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()


def clip_lines(lines: BaseGeometry, bounds: Bounds) -> shapely.MultiLineString:
    """The lines inside W, S, E, N (W < E), in that window's longitudes."""
    west, south, east, north = bounds
    left, _bottom, right, _top = lines.bounds
    pieces = [
        translate(shapely.clip_by_rect(lines, west - turn, south, east - turn, north), turn)
        for turn in TURNS
        if left + turn < east and right + turn > west
    ]
    parts = shapely.get_parts(pieces or None)
    return shapely.multilinestrings(parts[shapely.length(parts) > 0]) or shapely.MultiLineString()


def areas_within(areas: Iterable[Area], bounds: Bounds) -> tuple[Area, ...]:
    """Those of the areas that reach into the window, each cut to it by `clip`."""
    cut = (area._replace(geometry=clip(area.geometry, bounds)) for area in areas)
    return tuple(area for area in cut if not area.geometry.is_empty)


def touching_cells(
    geometry: BaseGeometry,
    lat: ArrayLike,
    lon: ArrayLike,
    cell_height: float | None,
    cell_width: float | None,
) -> NDArray[np.bool_]:
    """Which cells (lat, lon) share any area with a geometry. Cells of no size are points."""
    return _touching([Area("", geometry)], lat, lon, cell_height, cell_width)


def touching_land(
    lat: ArrayLike, lon: ArrayLike, cell_height: float | None, cell_width: float | None
) -> NDArray[np.bool_]:
    """Which cells (lat, lon) hold any land. The Caspian is sea; other lakes are land."""
    return _touching(load_countries(), lat, lon, cell_height, cell_width)


def _touching(
    areas: Iterable[Area], lat: ArrayLike, lon: ArrayLike, height: float | None, width: float | None
) -> NDArray[np.bool_]:
    from rasterio.features import rasterize  # GDAL is slow to load, and only masks need it.

    rows, columns = cell_edges(lat, height), cell_edges(lon, width)
    inside = areas_within(areas, (columns[0], rows[0], columns[-1], rows[-1]))
    touched = np.zeros((len(rows) - 1, len(columns) - 1), dtype=bool)
    if not inside:
        return touched
    if not height or not width:
        for area in inside:
            touched |= shapely.intersects_xy(area.geometry, *np.meshgrid(lon, lat))
        return touched

    def to_cells(points: NDArray[np.float64]) -> NDArray[np.float64]:
        x = np.interp(points[:, 0], columns, np.arange(len(columns)))
        return np.column_stack([x, np.interp(points[:, 1], rows, np.arange(len(rows)))])

    # Counting in cells serves uneven axes too, once long edges are cut short enough to bend.
    shapes = shapely.segmentize([area.geometry for area in inside], min(height, width))
    polygons = shapely.get_parts(shapely.transform(shapes, to_cells))
    return rasterize(polygons, touched.shape, all_touched=True, dtype="uint8").astype(bool)
