"""The world's first-level divisions: provinces, governorates, states and regions."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import shapely

from tiltmap.geography.countries import Bounds, areas_within, clip_lines, find_country, shared_edges
from tiltmap.geography.data_files import load_layer
from tiltmap.geography.shapes import Area
from tiltmap.notes import Note

OUTLINE_FAULTS = {
    ("Iraq", "Baghdad"): Note(
        "outline_is_city", "the outline is the city's, far smaller than the governorate"
    ),
    ("Iraq", "Sulaymaniyah"): Note("outline_with_halabja", "with Halabja"),
}
"""What a table should say of a province, by its country and name, where the source is far off."""

JOINED_NOTE = Note(
    "provinces_joined",
    "Provinces with a + share one total, as the built-in borders between them are far off. Give"
    " true outlines with --zones for a total of each.",
)
_JOINED = {"Iraq": (("Baghdad", "Babil", "Diyala", "Salah al-Din"), ("Najaf", "Anbar"))}
"""Against Iraq's own outlines, Baghdad has 13% of its area, Babil 125% and Najaf 73%. Each group
is within 3%."""


def provinces_by_country(bounds: Bounds, only: str | None = None) -> dict[str, tuple[Area, ...]]:
    """The provinces that reach into W, S, E, N (W < E), whole, by their country's name."""
    found = {
        country: tuple(area for area in areas if areas_within([area], bounds))
        for country, areas in _near(bounds, only).items()
    }
    return {country: areas for country, areas in found.items() if areas}


@cache
def country_outline(name: str) -> shapely.Geometry:
    """That of its provinces together, so that their totals add up to its own."""
    provinces = _near((-180, -90, 180, 90), name).get(name) or [find_country(name)]
    return shapely.union_all([area.geometry for area in provinces])


def joined_for_totals(areas: Iterable[Area]) -> tuple[Area, ...]:
    """With each wrong built-in outline joined to the provinces that hold its ground.

    Other areas, such as a user's zones, stay as they are.
    """
    kept: dict[object, Area] = {}
    for index, area in enumerate(areas):
        group = next((names for names in _JOINED.get(area.country, ()) if area.name in names), None)
        kept[group or index] = _joined(area.country, group) if group else area
    return tuple(kept.values())


def _joined(country: str, names: tuple[str, ...]) -> Area:
    known = [row[:2] for row in load_layer("provinces").rows]
    parts = [_province(known.index([country, name])) for name in names]
    outline = shapely.union_all([part.geometry for part in parts])
    return Area(" + ".join(names), outline, " + ".join(part.arabic for part in parts), country)


def provinces_within(bounds: Bounds) -> tuple[Area, ...]:
    """The provinces cut to the window, in its longitudes."""
    return areas_within((area for areas in _near(bounds).values() for area in areas), bounds)


def province_lines(bounds: Bounds) -> shapely.MultiLineString:
    """The borders between provinces of one country, each once: no coast or national border."""
    lines = [line for areas in _near(bounds).values() for line in shared_edges(areas)]
    return clip_lines(shapely.MultiLineString(lines), bounds)


def _province(index: int) -> Area:
    layer = load_layer("provinces")
    country, name, arabic = layer.rows[index]
    return Area(name, layer.shape(index), arabic, country)


def _near(bounds: Bounds, only: str | None = None) -> dict[str, list[Area]]:
    layer, found = load_layer("provinces"), defaultdict(list)
    for index in layer.near(bounds):
        if only in (None, country := layer.rows[index][0]):
            found[country].append(_province(index))
    return found
