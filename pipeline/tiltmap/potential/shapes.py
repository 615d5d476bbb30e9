"""Ground that is given as polygons, lines and points, with a buffer in metres."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.geography.countries import load_countries
from tiltmap.geography.towns import DISTRICT, town_numbers
from tiltmap.geography.water import lakes_within
from tiltmap.grid import TURNS, Box
from tiltmap.potential.cells import EDGE_DEGREES, Geometries, polygons_of
from tiltmap.settings.potential import Exclusion
from tiltmap.sources.terrain.dem import metres_a_degree

PEOPLE_A_KM2 = 8000
"""The built-in data has no outlines of towns, so each is a circle that holds its people so."""
_SEGMENTS = 12
"""Of a quarter circle, which then lacks 0.3% of its area."""


@dataclass(frozen=True, eq=False)
class Shapes:
    name: str
    shapes: NDArray[np.object_]
    """Valid, and in degrees."""
    buffers: NDArray[np.float64]
    """Metres, for each shape."""
    is_kept: bool = False
    """Whether it is all other ground that cannot be used."""

    @classmethod
    def of(cls, name: str, shapes: object, buffers: object = 0.0, is_kept: bool = False) -> Self:
        parts = np.array(shapes, dtype=object)
        return cls(name, parts, np.broadcast_to(np.asarray(buffers, float), len(parts)), is_kept)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def near(self, box: Box) -> "Shapes":
        """The parts whose buffers can reach into a box, in that box's longitudes."""
        metres = self.buffers.max(initial=0) * 1.02
        rise = metres / metres_a_degree(np.zeros(1))[0][0]
        poleward = np.array([max(abs(box.south), abs(box.north)) + rise])
        run = min(metres / metres_a_degree(poleward)[1][0], 90)
        shapes, buffers = [self.shapes[:0]], [self.buffers[:0]]
        for turn in TURNS:
            window = shapely.box(
                box.west - run - turn, box.south - rise, box.east + run - turn, box.north + rise
            )
            if not len(index := np.sort(self._tree.query(window, "intersects"))):
                continue
            found = self.shapes[index]
            cut = ~shapely.covers(window, shapely.envelope(found))
            found[cut] = shapely.intersection(found[cut], window)
            if turn:
                found = shapely.transform(found, partial(np.add, [turn, 0]))
            shapes.append(found)
            buffers.append(self.buffers[index])
        return replace(self, shapes=np.concatenate(shapes), buffers=np.concatenate(buffers))

    def area(self, box: Box) -> shapely.Geometry:
        """All the ground that they cover in a box, and perhaps some outside it."""
        near = self.near(box)
        shapes = _buffered(near.shapes, near.buffers) if near.buffers.any() else near.shapes
        return polygons_of(np.array([shapely.disjoint_subset_union_all(shapes)]))[0]

    def take_from(self, areas: Geometries, box: Box) -> NDArray[np.bool_]:
        """Cuts the ground that cannot be used out of some areas in a box. Gives which it cut."""
        shapely.prepare(ground := self.area(box))
        cut = ~shapely.covers(ground, areas) if self.is_kept else shapely.intersects(ground, areas)
        overlay = shapely.intersection if self.is_kept else shapely.difference
        areas[cut] = polygons_of(overlay(areas[cut], ground))
        return np.asarray(cut)


def _buffered(shapes: NDArray[np.object_], metres: NDArray[np.float64]) -> NDArray[np.object_]:
    """Each in a sinusoidal projection about its own middle, where distances and areas are true."""
    bounds = shapely.bounds(shapes)
    middles, north = bounds[:, ::2].mean(axis=1), metres_a_degree(bounds[:, 1::2].mean(axis=1))[0]
    shapes = shapely.segmentize(shapes, EDGE_DEGREES)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    lon, lat = points.T
    flat = np.column_stack([(lon - middles[owner]) * metres_a_degree(lat)[1], lat * north[owner]])
    shapes = shapely.buffer(shapely.set_coordinates(shapes, flat), metres, quad_segs=_SEGMENTS)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    lat = points[:, 1] / north[owner]
    lon = points[:, 0] / metres_a_degree(lat)[1] + middles[owner]
    return _valid(shapely.set_coordinates(shapes, np.column_stack([lon, lat])))


def _valid(shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    faulty = ~shapely.is_valid(shapes)
    shapes[faulty] = shapely.make_valid(shapes[faulty], method="structure")
    return shapes


def built_in(box: Box) -> list[Shapes]:
    land = shapely.get_parts([country.geometry for country in load_countries()])
    lakes = np.array([lake.geometry for lake in lakes_within(box)], dtype=object)
    towns = town_numbers()
    # A district's people are counted in its city's.
    lat, lon, _, people = towns[towns[:, 2] != DISTRICT].T
    radii = 1000 * np.sqrt(people / PEOPLE_A_KM2 / np.pi)
    return [
        Shapes.of("sea", land, is_kept=True).near(box),
        Shapes.of("lakes", lakes),
        Shapes.of("built_up", shapely.points(lon, lat), radii).near(box),
    ]


def read_shapes(exclusion: Exclusion, path: Path, name: str, box: Box) -> Shapes:
    # GeoPandas is slow to import, and the built-in shapes do without.
    from tiltmap.geography.zones import read_geometries

    if exclusion.values:
        raise InputError(f"{path} holds shapes, and `values` are the classes of a raster.")
    shapes = read_geometries(path, exclusion.layer)
    if not exclusion.buffer and ((kinds := shapely.get_dimensions(shapes)) < 2).any():
        raise InputError(
            f"{path} has {'lines' if 1 in kinds else 'points'}, which cover no ground. Give them "
            "a buffer in metres: under [[exclude]] in a config, as buffer = 100."
        )
    found = Shapes.of(name, _valid(shapes), exclusion.buffer)
    extent = Shapes.of(name, [shapely.box(*shapely.total_bounds(shapes))], exclusion.buffer)
    if not len(extent.near(box).shapes):
        raise misses(path, Box(*shapely.total_bounds(shapes)), box)
    return found.near(box)


def misses(path: Path | str, own: Box, region: Box) -> InputError:
    its, ours = (
        f"latitudes {box.south:.2f} to {box.north:.2f}, longitudes {box.west:.2f} to {box.east:.2f}"
        for box in (own, region)
    )
    return InputError(
        f"{path} lies outside the region: it has {its}, and the region {ours}. Check its "
        "coordinate system, or leave it out of --exclude."
    )
