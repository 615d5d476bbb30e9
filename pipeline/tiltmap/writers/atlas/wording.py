"""The page's words, once for each language. words.js and texts.js put them in place."""

import re
from typing import Any

import xarray as xr

from tiltmap.geography.countries import BORDERS_CREDIT
from tiltmap.geography.shapes import Overlays
from tiltmap.geography.towns import TOWNS_CREDIT
from tiltmap.grid import Grid
from tiltmap.notes import notes_in
from tiltmap.vocabulary import DESIGN_SKY, SKIES
from tiltmap.writers import labels
from tiltmap.writers.answer import error_sentence, roof_label
from tiltmap.writers.atlas.layers import GROUPS, MAIN_MEASURES, TOTAL, AtlasLayers, variable_of
from tiltmap.writers.atlas.menus import period_key
from tiltmap.writers.figures.notes import error_of, region_name
from tiltmap.writers.land import Listing, land_sentences, ranking
from tiltmap.writers.language import _, using, worded
from tiltmap.writers.measures import Measure, Period, periods_of
from tiltmap.writers.zonal import points_of
from tiltmap.writers.zonal_tables import ranked_areas

MAX_DRAWN = 5_000
"""The most zones, and the most sites, that the page shows. The tables take more."""

_MOST_RANKED = 200
_LONGEST_NAME = 80
_LEFT_TO_RIGHT = re.compile(r"\d+(\.\d+)?[°%]|--[a-z][a-z-]+")


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def words_in(
    code: str,
    result: xr.Dataset,
    shown: AtlasLayers,
    overlays: Overlays,
    reduced_by: tuple[int, int],
) -> dict[str, Any]:
    """`reduced_by` is the step between the cells kept: of every layer, and of the finest."""
    with using(code) as language:
        words = {**_labels(result, shown), **_prose(result)}
        words["land"] = _land(result, overlays) if "capacity" in result else None
        words["notices"] = _notices(overlays, *reduced_by)
        return (_with_angles_whole(words) if language.right_to_left else words) | {
            "key": code,
            "name": language.name,
            "rightToLeft": language.right_to_left,
            "notice": language.notice,
        }


def _with_angles_whole(words: Any) -> Any:
    """Among right-to-left words, 15° would be drawn as °15, and --zones as zones--."""
    if isinstance(words, dict):
        return {key: _with_angles_whole(value) for key, value in words.items()}
    if isinstance(words, list):
        return list(map(_with_angles_whole, words))
    return _LEFT_TO_RIGHT.sub("\u2066\\g<0>\u2069", words) if isinstance(words, str) else words


def _labels(result: xr.Dataset, shown: AtlasLayers) -> dict[str, Any]:
    names = [name for measure in shown.packed for name in measure.variables.values()]
    counts = result["adjustments"].values if "adjustments" in result.dims else ()
    measures = {measure.key: _measure(measure, measure) for measure in shown.measures}
    for daily in shown.measures:
        if total := shown.per_year.get(daily.key):
            measures[total.key] = _measure(daily, total)
    notes = {
        "years": _("P90 covers the weather only, not the data's error."),
        "roof": _("The roof: {roof}.", roof=roof_label(result)),
    }
    return {
        "titles": {name: _title(name) for name in names},
        "errors": {name: error_of(result, name.removesuffix(TOTAL), DESIGN_SKY) for name in names},
        "measures": measures,
        "groups": {k: {"title": _(one.title), "note": notes.get(k)} for k, one in GROUPS.items()},
        "skies": {str(sky): _sky(str(sky)) for sky in result["sky"].values},
        "periods": {period_key(each): _period(each) for each in periods_of(result)},
        "adjustments": {str(n): {"label": labels.layer_label("adjustments", n)} for n in counts},
        "directions": [labels.direction_label(degrees) for degrees in range(360)],
        "months": labels.month_names(),
        "initials": [labels.direction_initials(degrees) for degrees in range(0, 360, 45)],
    }


def _title(name: str) -> str:
    return _(variable_of(name).long_name)


def _measure(named: Measure, counted: Measure) -> dict[str, str]:
    main = MAIN_MEASURES.get(named.key)
    # Of a measure's titles, the year's is the one that names no period, if any does.
    name = named.variables.get("year") or next(iter(named.variables.values()))
    return {"label": _(main) if main else _title(name), "units": labels.unit_label(counted.units)}


def _sky(key: str) -> dict[str, str]:
    words = {field: _(text) for field, text in SKIES[key]._asdict().items()}
    return words | {"title": labels.layer_label("sky", key)}


def _period(period: Period) -> dict[str, str]:
    if period.span != "month":
        return {"label": period.label}
    return {"label": period.label, "short": labels.month_names(short=True)[period.months[0] - 1]}


def _prose(result: xr.Dataset) -> dict[str, Any]:
    def lines(attribute: str) -> list[str]:
        return labels.attribute_lines(result.attrs, attribute)

    region = _region(result)
    assumed = {note.id: worded(note) for note in notes_in(result.attrs, "assumptions")}
    credits = [*lines("credit"), worded(BORDERS_CREDIT), worded(TOWNS_CREDIT)]
    return {
        "title": _("Solar tilt atlas: {region}", region=region),
        "region": region,
        "source": labels.source_sentence(result.attrs),
        "cells": _cells_sentence(result),
        "mapNote": _terrain_sentence(result),
        "facing": labels.facing_sentence(result),
        "error": error_sentence(result),
        "system": assumed.get("electricity"),
        "dust": assumed.get("dust"),
        "roof": roof_label(result),
        "skyMeaning": lines("sky_meaning"),
        "assumptions": lines("assumptions"),
        "warnings": lines("warnings"),
        "credits": list(dict.fromkeys(credits)),
    }


def _region(result: xr.Dataset) -> str:
    if name := region_name(result):
        return name
    grid = Grid.of(result)
    if len(grid.places) > 1:
        return _("{count} places", count=len(grid.places))
    if grid.places:
        return shortened(grid.places[0].name)
    return labels.extent_label(result)


def _cells_sentence(result: xr.Dataset) -> str:
    if points_of(result):
        return _("The values are for the marked places only.")
    height, width = (result.attrs.get(size) for size in ("cell_height", "cell_width"))
    if not height or not width or "terrain_resolution" in result.attrs:
        return ""
    size = " × ".join(dict.fromkeys(f"{degrees:.3g}°" for degrees in (height, width)))
    return _(
        "Results are computed on cells of {size}. They hold no finer detail than the source.",
        size=size,
    )


def _terrain_sentence(result: xr.Dataset) -> str:
    if "terrain_resolution" not in result.attrs:
        return ""
    return _(
        "The shade is as fine as the DEM ({size}). The weather is not: it has only the detail of"
        " its source.",
        size=labels.listed(labels.attribute_lines(result.attrs, "terrain_resolution")),
    )


def _land(result: xr.Dataset, overlays: Overlays) -> dict[str, Any]:
    areas = ranked_areas(result, overlays)
    listing = ranking(result, areas) if 1 < len(areas) <= _MOST_RANKED else Listing("", {})
    return {
        "sentences": list(land_sentences(result)),
        "title": listing.title,
        "header": list(listing.columns),
        "rows": listing.rows,
        "remarks": list(listing.remarks),
    }


def _notices(overlays: Overlays, reduced_by: int, finest: int) -> list[str]:
    notices = []
    if len(overlays.zones) > MAX_DRAWN:
        too_many = _("The {count} zones are too many to draw here. The tables list them all.")
        notices.append(too_many.format(count=f"{len(overlays.zones):,}"))
    if len(overlays.sites) > MAX_DRAWN:
        too_many = _("The {count} sites are too many to draw here. The tables list them all.")
        notices.append(too_many.format(count=f"{len(overlays.sites):,}"))
    if reduced_by > 1:
        sentences = [
            _(
                "The grid is reduced for display: this page holds one row and one column in"
                " {step}.",
                step=reduced_by,
            ),
            _("The year's main layers keep one in {step}.", step=finest)
            if finest > 1
            else _("The year's main layers keep every cell."),
            _("The NetCDF file, the GeoTIFFs and the tables use every cell."),
        ]
        notices.append(" ".join(sentences))
    return notices
