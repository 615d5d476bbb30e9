"""The words for variables, layers, directions and sources, the same in every format."""

import json
import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from tiltmap.vocabulary import DESIGN_SKY, MONTH_NAMES, SKIES, VARIABLES

MOUNTS = {
    "gain_annual": "Fixed at the best tilt",
    "gain_one_axis": "One-axis tracker",
    "gain_one_axis_rows": "One-axis trackers, hiding sky and ground",
    "gain_two_axis": "Two-axis tracker",
}
"""The yearly gains that compare ways of mounting a panel."""

_UNITS = {
    "degree": "°",
    "percent": "%",
    "kWh m-2 day-1": "kWh/m² per day",
    "W m-2": "W/m²",
    "1": "",
}
_COMPASS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip


def unit_label(units: str) -> str:
    """CF units as people write them: `kWh m-2 day-1` is `kWh/m² per day`."""
    return _UNITS.get(units.replace("W h", "Wh"), units)


def variable_label(name: str) -> str:
    """Such as `Best fixed tilt for the year (°)`."""
    return with_units(VARIABLES[name].long_name, VARIABLES[name].units)


def with_units(text: str, units: str) -> str:
    return f"{text} ({unit_label(units)})" if unit_label(units) else text


def layer_label(dim: str, value: Any) -> str:
    """One value of a dimension: `March`, `All-sky (Perez)`, `2 settings a year`, `DJF`."""
    if dim == "month":
        return MONTH_NAMES[int(value) - 1]
    if dim == "sky" and str(value) in SKIES:
        return f"{SKIES[str(value)].label} ({SKIES[str(value)].model})"
    if dim == "adjustments":
        return "1 setting a year" if value == 1 else f"{value} settings a year"
    return str(value)


def season_labels(result: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """Each season's name with its months, such as `DJF (Dec–Feb)`."""
    seasons = json.loads(result["season"].attrs["months"])
    return {name: f"{name} ({_months_label(months)})" for name, months in seasons.items()}


def _months_label(months: list[int]) -> str:
    short = [name[:3] for name in MONTH_NAMES]
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    runs = []
    for first in starts:
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        runs.append(short[first - 1] + (f"–{short[last - 1]}" if last != first else ""))
    return ", ".join(runs) or "all year"


def lead_sky(result: xr.Dataset) -> str:
    """The sky to show first: the one to build by, if it was computed."""
    skies = [str(sky) for sky in result["sky"].values]
    return DESIGN_SKY if DESIGN_SKY in skies else skies[0]


def coordinates_label(lat: float, lon: float) -> str:
    """Such as `33.3°N, 44.4°E`."""
    return f"{degrees_label(lat, 'NS')}, {degrees_label(lon, 'EW')}"


def degrees_label(degrees: float, sides: str) -> str:
    """A latitude for the `sides` `NS`, or a longitude for `EW`, which may continue past 180."""
    signed = round(float(degrees - 360 if degrees > 180 else degrees), 3)
    return f"{abs(signed):g}°{sides[signed < 0]}"


def direction_label(azimuth: float) -> str:
    """`south` for 180, and `200° clockwise from north (about south)` between the points."""
    degrees = round(azimuth) % 360
    point = _COMPASS[round(degrees / 45) % 8]
    return f"{degrees}° clockwise from north (about {point})" if degrees % 45 else point


def facing_sentence(result: xr.Dataset) -> str:
    """Which way the panels of a result face, and what a negative tilt means if one is allowed."""
    facing, lat = str(result.attrs.get("facing", "equator")), result["lat"].values
    if facing == "best":
        way = "each place's best direction for the year"
    elif facing != "equator":
        way = direction_label(float(facing))
    elif lat.min() < 0 <= lat.max():
        way = "the equator: south in the northern hemisphere, north in the southern"
    else:
        way = "south" if lat.min() >= 0 else "north"
    sentence = f"Panels face {way}. Tilt is measured from the horizontal."
    if search_settings(result).get("min_tilt", 0) < 0:
        sentence += " A negative tilt faces the opposite way."
    return sentence


def source_sentence(attrs: Mapping[Any, Any], beside: str = "") -> str:
    """The data's name and period, and its true resolution unless that or `beside` has told it."""
    size = attrs.get("source_resolution")
    facts = [attrs.get("source"), attrs.get("period")]
    sentence = f"Data: {', '.join(str(fact) for fact in facts if fact) or 'source not named'}."
    if not size or size == "point":
        return sentence
    told = re.search(rf"(?<![\d.]){re.escape(size)} grid", f"{sentence} {beside}")
    return sentence if told else f"{sentence} Source resolution: {size}."


def search_settings(result: xr.Dataset) -> dict[str, Any]:
    """The settings with which a result was made."""
    return json.loads(result.attrs.get("settings", "{}"))
