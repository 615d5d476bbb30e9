"""The user's zones: named, valid polygons in WGS 84, cut at the antimeridian."""

import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj.exceptions import ProjError
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.geography.feature_files import read_features
from tiltmap.geography.shapes import Area
from tiltmap.grid import TURN, TURNS
from tiltmap.remote import local_copy

# An edge that spans more longitude than this is meant to go the short way, across 180°.
_JUMP = 270
# Edges that are straight in a projection bend in degrees, so they get this many points first.
_POINTS_ACROSS = 64
_NAME_WORDS = ("name", "nom", "اسم")


def read_zones(path: Path | str, name_field: str | None = None) -> tuple[Area, ...]:
    """Read zones from a GIS file, or a .zip of one, in any CRS.

    `name_field` is FIELD, or LAYER:FIELD in a file of several layers. Raises InputError.
    """
    path = local_copy(path)
    features, field = read_features(path, name_field)
    shapes = _areas(features.geometry, path) if isinstance(features, GeoDataFrame) else []
    if all(shape.is_empty for shape in shapes):
        raise InputError(f"{path} holds no polygons. For a table of points, use --sites.")
    zones = list(map(Area, _names(features, field, path), shapes))
    if empty := [zone.name for zone in zones if zone.geometry.is_empty]:
        _warn(f"{path}: left out {len(empty)} feature(s) with no area, such as '{empty[0]}'.")
    return tuple(zone for zone in zones if not zone.geometry.is_empty)


def read_geometries(path: Path, layer: str | None) -> np.ndarray:
    """The single polygons, lines and points of a file of exclusions, in WGS 84."""
    features, _ = read_features(path, layer, "exclude")
    shapes = features.geometry.dropna() if isinstance(features, GeoDataFrame) else GeoSeries()
    if shapes.is_empty.all():
        raise InputError(f"{path} holds no shapes.")
    if not _has_crs(shapes):
        raise InputError(
            f"{path} names no coordinate system. Set its CRS in a GIS and save it again"
            " (a Shapefile keeps it in a .prj file)."
        )
    projected = not shapes.crs.is_geographic
    parts = shapely.get_parts(shapely.get_parts(in_degrees(shapes, path).array))
    parts = parts[~shapely.is_empty(parts)]
    for index in np.flatnonzero(np.ptp(shapely.bounds(parts)[:, ::2], axis=1) > _JUMP):
        shape = parts[index]
        if shapely.get_dimensions(shape) == 2:
            parts[index] = _valid_area(shape, projected)
        elif _crosses_antimeridian(points := shapely.get_coordinates(shape), projected):
            parts[index] = shapely.linestrings(np.unwrap(points, period=TURN, axis=0))
    return parts


def _warn(message: str) -> None:
    warnings.warn(message, TiltmapWarning, stacklevel=3)


def _names(features: GeoDataFrame, field: str | None, path: Path) -> list[str]:
    """A different name for each feature."""
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    field = _asked_field(table, field, path) if field else _likely_field(table, path)
    values = table[field] if field else [None] * len(table)
    names = [field_text(value) or f"Zone {number}" for number, value in enumerate(values, 1)]
    counts, seen = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        if counts[name] > 1:
            seen[name] += 1
            names[index] = f"{name} ({seen[name]})"
    if seen:
        _warn(
            f"{path}: several zones are named '{next(iter(seen))}'. Namesakes are kept apart, and"
            " numbered in the file's order. --zone-name chooses another field."
        )
    return names


def field_text(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    # A column of whole-number codes is read as floats when one is missing.
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(str(value).split())


def _asked_field(table: pd.DataFrame, field: str, path: Path) -> str:
    alike = [name for name in table if name.strip().casefold() == field.strip().casefold()]
    if not alike:
        raise InputError(
            f"{path} has no field '{field}' for --zone-name."
            f" Its fields are: {', '.join(table) or 'none'}."
        )
    return field if field in alike else alike[0]


def _likely_field(table: pd.DataFrame, path: Path) -> str | None:
    for field in table:
        if field.strip().casefold() == "name":
            return field
    if len(table.columns) == 1:
        return table.columns[0]
    texts = [field for field in table if pd.api.types.infer_dtype(table[field]) == "string"]
    if len(texts) == 1:
        return texts[0]

    def score(field: str) -> tuple[bool, int, bool]:
        is_code = table[field].str.contains(r"\d", na=False).all()
        is_name = any(word in field.casefold() for word in _NAME_WORDS)
        return not is_code, table[field].nunique(), is_name

    best = max(texts, key=score, default=None)
    if len(table.columns):
        how = f"named from the field '{best}'" if best else "numbered"
        _warn(f"{path}: the zones are {how}. --zone-name chooses from: {', '.join(table)}.")
    return best


def _areas(shapes: GeoSeries, path: Path) -> list[BaseGeometry]:
    """Each feature's area in WGS 84; empty where it has none."""
    projected = _has_crs(shapes) and not shapes.crs.is_geographic
    shapes = in_degrees(shapes.fillna(shapely.Polygon()), path)
    areas = np.array(shapes.array, dtype=object)
    west, _south, east, _north = shapely.bounds(areas).T
    wide = east - west > _JUMP
    if not projected and any(_crosses_antimeridian(ring, False) for ring in _rings(areas[wide])):
        _warn(f"{path}: an outline that jumps round the globe is taken the short way, across 180°.")
    sound = shapes.geom_type.isin(["Polygon", "MultiPolygon"]).values & shapely.is_valid(areas)
    faulty = wide | ~sound | ~(np.maximum(-west, east) <= 180)
    areas[faulty] = [_valid_area(shape, projected) for shape in areas[faulty]]
    return list(areas)


def _has_crs(shapes: GeoSeries) -> bool:
    return shapes.crs is not None and not shapes.crs.name.lower().startswith("undefined")


def in_degrees(shapes: GeoSeries, path: Path) -> GeoSeries:
    """The shapes in WGS 84. Raises InputError if they cannot be placed on the Earth."""
    unknown = not _has_crs(shapes)
    if not unknown:
        shapes = _reproject(shapes, not shapes.crs.is_geographic, path)
    points = shapely.get_coordinates(shapes.array)
    if not (np.abs(points) <= (360.001, 90.001)).all():
        raise InputError(
            f"{path}: its coordinates are not longitude and latitude, and it names no coordinate"
            " system that fits them. Set its CRS in a GIS and save it again"
            " (a Shapefile keeps it in a .prj file)."
        )
    if unknown:
        _warn(f"{path} names no coordinate system. It is read as longitude and latitude (WGS 84).")
    return shapes


def _reproject(shapes: GeoSeries, projected: bool, path: Path) -> GeoSeries:
    if projected:
        bounds = shapes.bounds
        size = np.maximum(bounds.maxx - bounds.minx, bounds.maxy - bounds.miny)
        shapes = shapes.segmentize(np.where(size > 0, size / _POINTS_ACROSS, 1))
    try:
        return shapes.to_crs(4326)
    except ProjError:
        raise InputError(
            f"{path}: its coordinate system, {shapes.crs.name}, is not tied to the Earth."
            " Set its CRS in a GIS and save it again."
        ) from None


def _polygons(shapes: object) -> np.ndarray:
    # Twice, as a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object)))
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[is_polygon & ~shapely.is_empty(parts)]


def _rings(shapes: object) -> list[np.ndarray]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(_polygons(shapes))]


def _crosses_antimeridian(ring: np.ndarray, projected: bool) -> bool:
    lon = ring[:, 0]
    jumps = np.abs(np.diff(lon)) > _JUMP
    if not projected:
        # An edge drawn to the map's rim, as in a box round the world, means what it says.
        on_rim = np.isclose(np.abs(lon), 180) | np.isclose(lon, TURN)
        jumps &= ~(on_rim[:-1] | on_rim[1:])
    return bool(jumps.any())


def _valid_area(shape: BaseGeometry, projected: bool) -> BaseGeometry:
    """The valid area of `shape`, within -180° to 180°."""
    pieces = []
    for polygon in _polygons([shape]):
        shell, *holes = (_ring_area(ring, projected) for ring in _rings([polygon]))
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    polygons = _polygons([shapely.union_all(pieces)])
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))


def _ring_area(ring: np.ndarray, projected: bool) -> BaseGeometry:
    if _crosses_antimeridian(ring, projected):
        ring[:, 0] = np.unwrap(ring[:, 0], period=TURN)
        if abs(ring[-1, 0] - ring[0, 0]) > 180:  # It goes round a pole.
            pole = np.copysign(90, ring[:, 1].mean())
            ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    area = shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)
    if np.abs(ring[:, 0]).max() <= 180:
        return area
    world = shapely.box(-180, -90, 180, 90)
    copies = [translate(area, turn).intersection(world) for turn in TURNS]
    return shapely.union_all(_polygons(copies))
