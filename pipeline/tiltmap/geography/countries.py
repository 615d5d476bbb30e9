"""The world's countries, by name or by window, and the cells that an outline touches."""

import json
import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from importlib.resources import files

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from tiltmap.errors import InputError
from tiltmap.geography.grid import cell_edges
from tiltmap.geography.shapes import Area

BORDERS_CREDIT = "Borders: Natural Earth"

Bounds = tuple[float, float, float, float]
_DATA = files("tiltmap.geography") / "data"


@cache
def load_countries() -> tuple[Area, ...]:
    """Every country and territory in order of name, cut at the antimeridian."""
    with (_DATA / "outlines.npz").open("rb") as file, np.load(file) as stored:
        steps = np.ascontiguousarray(stored["step_bytes"].T).view("<i4")
        points = steps.cumsum(axis=0) / stored["steps_per_degree"]
        offsets = (stored["rings"], stored["polygons"], stored["countries"])
    outlines = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, points, offsets)
    return tuple(Area(names[0], shape) for names, shape in zip(_names(), outlines, strict=True))


def find_country(name: str) -> Area:
    """The country with this English or Arabic name, abbreviation or ISO code."""
    known = {
        _plain(spelling): country
        for names, country in zip(_names(), load_countries(), strict=True)
        for spelling in names
    }
    wanted = _plain(name)
    if wanted in known:
        return known[wanted]
    spelt_out = [spelling for spelling in known if len(spelling) > 3]
    near = get_close_matches(wanted, spelt_out, n=3, cutoff=0.7)
    near += [spelling for spelling in spelt_out if len(wanted) > 3 and wanted in spelling]
    offers = list(dict.fromkeys(f"'{known[spelling].name}'" for spelling in near))[:3]
    advice = (
        f"Did you mean {' or '.join(offers)}?"
        if offers
        else "Give --country an English name or an ISO code, or use --bbox."
    )
    raise InputError(f"No country is called '{name}'. {advice}")


def bbox_of(area: Area) -> Bounds:
    """The narrowest box W, S, E, N around an area. W > E where it crosses the antimeridian."""
    boxes = shapely.bounds(shapely.get_parts(area.geometry))
    boxes = boxes[np.argsort(boxes[:, 0])]
    wests, easts = boxes[:, 0], np.maximum.accumulate(boxes[:, 2])
    # The box leaves out the widest gap between parts; gap 0 is the one over the antimeridian.
    widest = np.argmax(np.append(wests[0] + 360 - easts[-1], wests[1:] - easts[:-1]))
    _, south, _, north = area.geometry.bounds
    return float(wests[widest]), south, float(easts[widest - 1]), north


def clip(geometry: BaseGeometry, bounds: Bounds) -> BaseGeometry:
    """The polygons of `geometry` inside W, S, E, N (W < E), in that window's longitudes.

    A window from 170 to 190 holds Samoa at 188. Parts that meet at 180 are joined.
    """
    west, south, east, north = bounds
    left, bottom, right, top = geometry.bounds
    pieces = [
        translate(geometry & shapely.box(west - turn, south, east - turn, north), turn)
        for turn in (-360, 0, 360)
        if left + turn < east and right + turn > west and bottom < north and top > south
    ]
    parts = shapely.get_parts(shapely.union_all(pieces) if len(pieces) != 1 else pieces)
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def areas_within(areas: Iterable[Area], bounds: Bounds) -> tuple[Area, ...]:
    """Those of the areas that reach into the window, each cut to it by `clip`."""
    cut = (Area(area.name, clip(area.geometry, bounds)) for area in areas)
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


@cache
def _names() -> list[list[str]]:
    return json.loads((_DATA / "names.json").read_text(encoding="utf-8"))


def _plain(name: str) -> str:
    """A name without its case, accents, vowel marks, punctuation and small words."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ı", "i"))
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "".join("saint" if w == "st" else w for w in words if w not in ("the", "and")) or letters
