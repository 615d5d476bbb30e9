"""Make the country outlines and names in pipeline/tiltmap/geography/data.

npm pack world-atlas@2.0.2
pip install pycountry "shapely>=2.1"
python scripts/make_borders.py world-atlas-2.0.2.tgz
"""

import gettext
import json
import sys
import tarfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pycountry
import shapely
from shapely.affinity import translate

DATA = Path(__file__).parents[1] / "pipeline/tiltmap/geography/data"
STEPS_PER_DEGREE = 250
TOLERANCE = 0.006
"""How far, in degrees, an outline may move when it is simplified."""
SMALL_ARC = 0.3
"""Arcs that span fewer degrees are kept whole, so that small islands and states keep a shape."""

# Natural Earth draws these apart from the country under which ISO 3166 lists them.
PART_OF = {
    "Ashmore and Cartier Is.": "Australia",
    "Baikonur": "Kazakhstan",
    "Cyprus U.N. Buffer Zone": "Cyprus",
    "N. Cyprus": "Cyprus",
    "Somaliland": "Somalia",
    "USNB Guantanamo Bay": "Cuba",
}
MOVED_PARTS = [("Russia", "Ukraine", shapely.Point(34, 45))]
"""From, to, and a point in the part: ISO 3166 lists Crimea under Ukraine."""
# Names to show, where neither Natural Earth nor ISO 3166 has today's short name.
RENAMED = {
    "Dem. Rep. Congo": "DR Congo",
    "Falkland Is.": "Falkland Islands",
    "Macedonia": "North Macedonia",
    "St-Martin": "Saint Martin",
    "Turkey": "Türkiye",
    "British Virgin Is.": "British Virgin Islands",
    "U.S. Virgin Is.": "US Virgin Islands",
    "United States of America": "United States",
    "eSwatini": "Eswatini",
}
ALSO_KNOWN_AS = {
    "Cabo Verde": ["Cape Verde"],
    "Congo": ["Congo-Brazzaville"],
    "Côte d'Ivoire": ["Ivory Coast"],
    "DR Congo": ["DRC", "Democratic Republic of the Congo", "Congo-Kinshasa"],
    "Eswatini": ["Swaziland"],
    "Macao": ["Macau"],
    "Myanmar": ["Burma"],
    "Netherlands": ["Holland"],
    "Palestine": ["Palestinian Territories", "West Bank and Gaza", "فلسطين"],
    "Iran": ["إيران"],
    "Saudi Arabia": ["KSA", "السعودية", "المملكة العربية السعودية"],
    "South Korea": ["Republic of Korea"],
    "Syria": ["سوريا", "سورية"],
    "Timor-Leste": ["East Timor"],
    "United Arab Emirates": ["UAE", "Emirates", "الإمارات"],
    "United Kingdom": ["UK", "Britain", "Great Britain"],
    "Vatican": ["Vatican City", "Holy See"],
}


def read_arcs(topology):
    """TopoJSON arcs in degrees. Simplifying an arc moves the border of both neighbours alike."""
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for steps in topology["arcs"]:
        points = np.cumsum(steps, axis=0) * scale + origin
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        if np.ptp(points, axis=0).max() > SMALL_ARC:
            points = shapely.get_coordinates(shapely.LineString(points).simplify(TOLERANCE))
        arcs.append(points)
    return arcs


def ring_area(indices, arcs):
    """The inside of a ring drawn on the sphere, cut at the antimeridian."""
    points = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indices])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    if len(points) < 4:
        return shapely.Polygon()
    first, last = points[0, 0], points[-1, 0]
    if abs(last - first) > 180:  # Antarctica's coast goes round the pole.
        points = np.concatenate([points, [(last, -90), (first, -90)]])
    area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([translate(area, turn) & world for turn in (-360, 0, 360)])


def outline(polygons, arcs):
    areas = []
    for shell, *holes in polygons:
        area = ring_area(shell, arcs)
        for hole in holes:
            area -= ring_area(hole, arcs)
        areas.append(area)
    whole = shapely.transform(shapely.union_all(areas), lambda xy: xy * STEPS_PER_DEGREE)
    parts = shapely.get_parts(shapely.get_parts(whole))
    parts = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    snapped = shapely.set_precision(shapely.MultiPolygon(parts), 1)
    return shapely.MultiPolygon([part for part in shapely.get_parts(snapped) if not part.is_empty])


def names_of(name, code):
    """The name to show, then the others by which a user may ask for the country."""
    iso = pycountry.countries.get(numeric=code) if code else None
    if iso is None:
        return [name.replace(" Is.", " Islands").replace(" I.", " Island")]
    arabic = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, languages=["ar"])
    shown = RENAMED.get(name, iso.name if "." in name else name)
    official = [getattr(iso, key, iso.name) for key in ("name", "common_name", "official_name")]
    others = [name, *official, iso.alpha_2, iso.alpha_3, arabic.gettext(iso.name)]
    return list(dict.fromkeys([shown, *others, *ALSO_KNOWN_AS.get(shown, [])]))


def main(archive):
    with tarfile.open(archive) as package:
        topology = json.load(package.extractfile("package/countries-10m.json"))
    arcs = read_arcs(topology)
    polygons, codes = defaultdict(list), {}
    for shape in topology["objects"]["countries"]["geometries"]:
        name = shape["properties"]["name"]
        codes[name] = shape.get("id")
        rings = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
        polygons[PART_OF.get(name, name)] += rings

    for source, target, point in MOVED_PARTS:
        part = next(
            rings for rings in polygons[source] if ring_area(rings[0], arcs).contains(point)
        )
        polygons[source].remove(part)
        polygons[target].append(part)

    countries = [(names_of(name, codes[name]), outline(polygons[name], arcs)) for name in polygons]
    # A few reefs, and the Vatican, are smaller than the source's own precision.
    names, shapes = zip(*sorted(item for item in countries if not item[1].is_empty), strict=True)
    _, points, offsets = shapely.to_ragged_array(shapes)
    steps = np.diff(points.round().astype("<i4"), axis=0, prepend=0).astype("<i4")
    np.savez_compressed(
        DATA / "outlines.npz",
        # Like bytes compress best side by side.
        step_bytes=np.ascontiguousarray(steps.view(np.uint8).T),
        steps_per_degree=STEPS_PER_DEGREE,
        **dict(zip(("rings", "polygons", "countries"), offsets, strict=True)),
    )
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in names)
    (DATA / "names.json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
