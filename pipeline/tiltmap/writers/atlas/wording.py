"""The page's menus and prose."""

from typing import Any

import xarray as xr

from tiltmap.geography.countries import BORDERS_CREDIT
from tiltmap.geography.grid import Grid
from tiltmap.geography.shapes import Overlays
from tiltmap.vocabulary import DESIGN_SKY, SKIES
from tiltmap.writers import labels
from tiltmap.writers.colours import SKY_COLOURS
from tiltmap.writers.measures import Measure, measures_of, periods_of
from tiltmap.writers.zonal import points_of

MAX_DRAWN = 5_000
"""The most zones, and the most sites, that the page shows. The tables take more."""

_LONGEST_NAME = 80
_MAIN_MEASURES = {"tilt": "Tilt", "gain": "Gain", "poa": "Irradiation"}


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def choices(result: xr.Dataset) -> dict[str, Any]:
    """What the controls offer, and the words that the scripts need."""
    skies = [str(sky) for sky in result["sky"].values]
    settings = labels.search_settings(result)
    counts = result["adjustments"].values if "adjustments" in result.dims else ()
    return {
        "measures": [_measure(measure) for measure in measures_of(result)],
        "skies": [
            {"key": sky, "colour": SKY_COLOURS[sky], **SKIES[sky]._asdict()} for sky in skies
        ],
        "leadSky": labels.lead_sky(result),
        "designSky": DESIGN_SKY,
        "periods": [
            {"key": _period_key(period.span, period.position), **period._asdict()}
            for period in periods_of(result)
        ],
        "adjustments": [
            {"key": str(count), "label": labels.layer_label("adjustments", count)}
            for count in counts
        ],
        "facing": str(result.attrs.get("facing", "equator")),
        "directions": [labels.direction_label(degrees) for degrees in range(360)],
        "inRows": settings.get("gcr", 0) > 0,
        "ownDaysOnly": settings.get("classify_days", False),
        "source": {key: result.attrs.get(key, "") for key in ("source", "source_resolution")},
    }


def _period_key(span: str, position: int) -> str:
    return span if span == "year" else f"{span}-{position + 1}"


def _measure(measure: Measure) -> dict[str, Any]:
    return measure._asdict() | {
        "label": _MAIN_MEASURES.get(measure.key, measure.long_name),
        "main": measure.key in _MAIN_MEASURES,
        "units": labels.unit_label(measure.units),
        "suffix": measure.suffix,
    }


def prose(result: xr.Dataset, overlays: Overlays, reduced_by: int) -> dict[str, Any]:
    """The template's text."""

    def lines(attribute: str) -> list[str]:
        return str(result.attrs.get(attribute, "")).splitlines()

    return {
        "region": _region(result),
        "source": labels.source_sentence(result.attrs),
        "cells": _cells_sentence(result),
        "facing": labels.facing_sentence(result),
        "sky_meaning": [line.replace("_", "-") for line in lines("sky_meaning")],
        "assumptions": lines("assumptions"),
        "warnings": lines("warnings"),
        "notices": _notices(overlays, reduced_by),
        "credits": [*lines("credit"), BORDERS_CREDIT],
        "version": result.attrs.get("tiltmap_version", ""),
    }


def _region(result: xr.Dataset) -> str:
    if country := result.attrs.get("country"):
        return country
    grid = Grid.of(result)
    if grid.places:
        return (
            shortened(grid.places[0].name)
            if len(grid.places) == 1
            else f"{len(grid.places)} places"
        )
    return f"{_span(grid.lat, 'NS')}, {_span(grid.lon, 'EW')}"


def _span(centres: Any, sides: str) -> str:
    return " to ".join(dict.fromkeys(labels.degrees_label(end, sides) for end in centres[[0, -1]]))


def _cells_sentence(result: xr.Dataset) -> str:
    if points_of(result):
        return "The values are for the marked places only."
    height, width = (result.attrs.get(size) for size in ("cell_height", "cell_width"))
    if not height or not width:
        return ""
    size = " × ".join(dict.fromkeys(f"{degrees:.3g}°" for degrees in (height, width)))
    return f"Results are computed on cells of {size}. They hold no finer detail than the source."


def _notices(overlays: Overlays, reduced_by: int) -> list[str]:
    notices = [
        f"The {len(items):,} {kind} are too many to draw here. The tables list them all."
        for kind, items in overlays._asdict().items()
        if len(items) > MAX_DRAWN
    ]
    if reduced_by > 1:
        notices.append(
            f"The grid is reduced for display: this page holds one row and one column in"
            f" {reduced_by}. The NetCDF file, the GeoTIFFs and the tables use every cell."
        )
    return notices
