"""The words for variables, layers, directions and sources, the same in every format.

They come in the language in use: see `language.using`.
"""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tiltmap.geography.spelling import SAME_LETTERS
from tiltmap.grid import wrap_longitude
from tiltmap.notes import notes_in
from tiltmap.settings.search import stored_settings
from tiltmap.vocabulary import DEFAULT_SEASONS, DESIGN_SKY, MONTH_NAMES, SKIES, VARIABLES
from tiltmap.writers.language import ENGLISH, N_, _, in_use, worded
from tiltmap.writers.over_fixed import OVER_FIXED

_MOUNTS = {
    "gain_one_axis": N_("One-axis tracker"),
    "gain_one_axis_rows": N_("One-axis trackers in rows"),
    "gain_two_axis": N_("Two-axis tracker"),
}

SMALL_ANGLE = "small angle"
"""Stands for degrees where the tenths matter."""

_UNITS = {
    "degree": "°",
    SMALL_ANGLE: "°",
    "percent": "%",
    "kWh m-2 day-1": N_("kWh/m² per day"),
    "kWh m-2 year-1": N_("kWh/m² per year"),
    "kWh kW-1 day-1": N_("kWh/kWp per day"),
    "kWh kW-1 year-1": N_("kWh/kWp per year"),
    "kWh ha-1 day-1": N_("kWh/ha per day"),
    "kWh ha-1 year-1": N_("kWh/ha per year"),
    "MWh ha-1 year-1": N_("MWh/ha per year"),
    "kWh m-2": N_("kWh/m²"),
    "kWh kW-1": N_("kWh/kWp"),
    "kWh ha-1": N_("kWh/ha"),
    "kWh": N_("kWh"),
    "kWh year-1": "kWh per year",
    "km2": N_("km²"),
    "MW": N_("MW"),
    "GWh year-1": N_("GWh a year"),
    "W m-2": N_("W/m²"),
    "m": N_("m"),
    "1": "",
}
_COMPASS = (
    N_("north"), N_("north-east"), N_("east"), N_("south-east"),
    N_("south"), N_("south-west"), N_("west"), N_("north-west"),
)  # fmt: skip
_INITIALS = N_("N"), N_("NE"), N_("E"), N_("SE"), N_("S"), N_("SW"), N_("W"), N_("NW")
_SIZES = {1e6: N_("{size} GWp"), 1e3: N_("{size} MWp"), 1: N_("{size} kWp")}
_DECIMALS = {"degree": 1, SMALL_ANGLE: 1, "percent": 1, "1": 2}
# Persian and Kurdish letters follow those that they are drawn from.
_SORTED_AS = str.maketrans(SAME_LETTERS | {"پ": "بۿ", "چ": "جۿ", "ژ": "زۿ", "ڤ": "فۿ", "گ": "كۿ"})
_HEMISPHERES = {
    "N": N_("{degrees}°N"), "S": N_("{degrees}°S"), "E": N_("{degrees}°E"), "W": N_("{degrees}°W"),
}  # fmt: skip
_SCHEDULES = {
    1: N_("1 setting a year"), 2: N_("2 settings a year"),
    4: N_("4 settings a year"), 12: N_("12 settings a year"),
}  # fmt: skip


def unit_label(units: str) -> str:
    """CF units as people write them: `kWh m-2 day-1` is `kWh/m² per day`."""
    return _(_UNITS.get(units.replace("W h", "Wh"), units))


def number_label(value: float, units: str) -> str:
    """With the digits that the data bears, and ° or %: `31°`, `0.1%`, `17%`, `5.4`, `1,850`."""
    size = abs(value)
    if units == "degree":
        decimals = 0
    elif units in ("percent", SMALL_ANGLE):
        decimals = int(size < 9.95)
    else:
        is_total = units.startswith("kWh") and "day" not in units
        decimals = 0 if is_total or size >= 19.95 else 1 if size >= 0.995 else 2
        value = float(f"{value:.3g}") if size >= 1000 else value
    return f"{value:z,.{decimals}f}".replace("-", "−") + unit_symbol(units)


def decimals_of(units: str) -> int:
    """The digits of one place's values, in every format."""
    return _DECIMALS.get(units, 2 if units in ("kWh m-2 day-1", "kWh kW-1 day-1") else 0)


def place_label(value: float, units: str) -> str:
    """One place's value: `31.5°`, `15.9%`, `4.37`, `1,598`, or a dash for none."""
    if not np.isfinite(value):
        return "–"
    return f"{value:z,.{decimals_of(units)}f}".replace("-", "−") + unit_symbol(units)


def tilt_label(tilt: float, azimuth: float) -> str:
    """Such as `24.1° N`. `azimuth` is the way that a positive tilt faces."""
    slope = place_label(abs(tilt), "degree")
    return f"{slope} {direction_initials(azimuth + 180 * (tilt < 0))}" if abs(tilt) > 0 else slope


def tilt_labels(tilts: ArrayLike, azimuth: float) -> list[str]:
    """One place's tilts: each with its way, unless all face the way of a positive one."""
    signed = np.asarray(tilts, float)
    if (signed < 0).any():
        return [tilt_label(tilt, azimuth) for tilt in signed]
    return [place_label(tilt, "degree") for tilt in signed]


def size_label(kwp: float) -> str:
    """A system's size: `5 kWp`, `2.5 MWp`, `1 GWp`."""
    each = next((each for each in _SIZES if kwp >= each), 1)
    return _(_SIZES[each], size=f"{kwp / each:,.6g}")


def energy_unit(kwh: float) -> tuple[str, float]:
    """The unit in which this much is easy to read, and the kWh in one of it."""
    if kwh >= 1e6:
        return _("GWh"), 1e6
    return (_("MWh"), 1e3) if kwh >= 1e5 else (_("kWh"), 1)


def energy_number(kwh: float, each: float = 1) -> str:
    """Three figures, and no part of a kWh, in a unit of `each` kWh."""
    return f"{float(f'{round(kwh):.3g}') / each:,.10g}" if np.isfinite(kwh) else "–"


def energy_label(kwh_per_kwp: ArrayLike, kwp: float) -> str:
    """What a system makes: `7,970 kWh`, `1.59 GWh`, or the range of several. Empty for none.

    It is worked from the whole kWh/kWp, which a reader sees and the atlas holds.
    """
    if not len(ends := kwp * _ends(kwh_per_kwp).round()):
        return ""
    unit, each = energy_unit(ends[-1])
    if kwp == 1 and ends[0] == ends[1]:
        return f"{place_label(ends[0], 'kWh')} {unit}"
    numbers = (energy_number(end, each) for end in ends)
    return f"{span_label(*numbers)} {unit}"


def unit_symbol(units: str) -> str:
    """The unit, if it is short enough to follow every number."""
    return _UNITS[units] if units in ("degree", "percent", SMALL_ANGLE) else ""


def range_label(values: ArrayLike, units: str) -> str:
    """Such as `28° to 34°`, or one place's value with all its digits. Empty without any value."""
    if not len(ends := _ends(values)):
        return ""
    label = place_label if np.isfinite(np.asarray(values)).sum() == 1 else number_label
    return span_label(*(label(end, units) for end in ends))


def _ends(values: ArrayLike) -> np.ndarray:
    known = np.asarray(values)
    known = known[np.isfinite(known)]
    return np.array([known.min(), known.max()] if known.size else [], float)


def span_label(low: str, high: str) -> str:
    return low if low == high else _("{low} to {high}", low=low, high=high)


def variable_title(name: str) -> str:
    """Such as `Best fixed tilt for the year`."""
    return _((VARIABLES | OVER_FIXED)[name].long_name)


def variable_label(name: str) -> str:
    """Such as `Best fixed tilt for the year (°)`."""
    return with_units(variable_title(name), (VARIABLES | OVER_FIXED)[name].units)


def with_units(text: str, units: str) -> str:
    return f"{text} ({unit_label(units)})" if unit_label(units) else text


def month_names(short: bool = False) -> list[str]:
    return [_(name[:3] if short else name) for name in MONTH_NAMES]


def layer_label(dim: str, value: Any) -> str:
    """One value of a dimension: `March`, `All-sky (Perez)`, `2 settings a year`, `DJF`."""
    if dim == "month":
        return month_names()[int(value) - 1]
    if dim == "sky" and str(value) in SKIES:
        return f"{_(SKIES[str(value)].label)} ({_(SKIES[str(value)].model)})"
    if dim == "adjustments":
        return _(_SCHEDULES[int(value)])
    return str(value)


def sky_label(sky: str) -> str:
    """Among others, where the one to build by says so."""
    label = layer_label("sky", sky)
    return _("{sky}: build by this", sky=label) if sky == DESIGN_SKY else label


def mount_label(result: xr.Dataset, gain: str) -> str:
    if gain == "gain_two_axis" and stored_settings(result.attrs).gcr:
        return _("Two-axis tracker, standing alone")
    return _(_MOUNTS[gain])


def season_labels(result: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """Each season's name with its months, such as `DJF (Dec–Feb)`."""
    seasons = json.loads(result["season"].attrs["months"])
    # The default names are initials of English months, and mean nothing in another language.
    return {
        name: months_label(months)
        if in_use() != ENGLISH and name in DEFAULT_SEASONS
        else f"{name} ({months_label(months)})"
        for name, months in seasons.items()
    }


def months_label(months: list[int]) -> str:
    """Such as `Nov–Jan` or `Mar, May–Jun`."""
    short = month_names(short=in_use() == ENGLISH)
    starts = [month for month in months if (month - 2) % 12 + 1 not in months]
    runs = []
    for first in starts:
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        runs.append(short[first - 1] + (f"–{short[last - 1]}" if last != first else ""))
    return listed(runs) or _("all year")


def listed(items: Iterable[object]) -> str:
    """With the commas of the language in use."""
    return _(", ").join(map(str, items))


def primary_sky(result: xr.Dataset) -> str:
    """The sky to show first: the one to build by, if it was computed."""
    skies = [str(sky) for sky in result["sky"].values]
    return DESIGN_SKY if DESIGN_SKY in skies else skies[0]


def coordinates_label(lat: float, lon: float) -> str:
    """Such as `33.3°N, 44.4°E`."""
    return listed([degrees_label(lat, "NS"), degrees_label(lon, "EW")])


def extent_label(result: xr.Dataset) -> str:
    """Such as `29°N to 37°N, 39°E to 48°E`."""
    return listed(
        span_label(*(degrees_label(end, sides) for end in result[axis].values[[0, -1]]))
        for axis, sides in (("lat", "NS"), ("lon", "EW"))
    )


def degrees_label(degrees: float, sides: str) -> str:
    """A latitude for the `sides` `NS`, or a longitude for `EW`, which may continue past 180."""
    signed = round(float(wrap_longitude(degrees) if degrees > 180 else degrees), 3)
    return _(_HEMISPHERES[sides[signed < 0]], degrees=f"{abs(signed):g}")


def direction_label(azimuth: float) -> str:
    """`south` for 180, and `200° clockwise from north (about south)` between the points."""
    degrees = round(azimuth) % 360
    point = _(_COMPASS[round(degrees / 45) % 8])
    if not degrees % 45:
        return point
    return _("{degrees}° clockwise from north (about {point})", degrees=degrees, point=point)


def direction_initials(azimuth: float) -> str:
    return _(_INITIALS[round(azimuth / 45) % 8]) if np.isfinite(azimuth) else ""


def facing_label(result: xr.Dataset) -> str:
    """Which way the panels of a result face, in words that follow `facing`."""
    facing, lat = str(result.attrs.get("facing", "equator")), result["lat"].values
    if facing == "best":
        return _("each place's best direction for the year")
    if facing != "equator":
        return direction_label(float(facing))
    if lat.min() < 0 <= lat.max():
        return _("the equator: south in the northern hemisphere, north in the southern")
    return direction_label(180 if lat.min() >= 0 else 0)


def facing_sentence(result: xr.Dataset) -> str:
    """Which way the panels of a result face, and what a negative tilt means if one is allowed."""
    way = facing_label(result)
    sentence = _("Panels face {way}. Tilt is measured from the horizontal.", way=way)
    if stored_settings(result.attrs).lowest_tilt(result["lat"].values).min() < 0:
        sentence += " " + _("A negative tilt faces the opposite way.")
    return sentence


def source_sentence(attrs: Mapping[Any, Any]) -> str:
    """The data's name, period and true resolution. The built-in data's name tells the last."""
    facts = [*attribute_lines(attrs, "source"), *attribute_lines(attrs, "period")]
    sentence = _("Data: {source}.", source=listed(facts) or _("source not named"))
    if attrs.get("source_resolution") in (None, "", "point") or attrs.get("inputs") == "built-in":
        return sentence
    size = listed(attribute_lines(attrs, "source_resolution"))
    return f"{sentence} {_('Source resolution: {size}.', size=size)}"


def attribute_lines(attrs: Mapping[Any, Any], name: str) -> list[str]:
    """The lines of an attribute such as `assumptions`, in the language in use."""
    return [worded(note) for note in notes_in(attrs, name)]


def name_order(name: str) -> list[str]:
    """Sorts `Site 2` before `Site 10`, `Şırnak` among the S, and البصرة under ب."""
    letters = unicodedata.normalize("NFKD", re.sub(r"^\s*ال(?=\w\w)", "", name.casefold()))
    bare = re.sub(r"[^\w\s]", "", letters.translate(_SORTED_AS)).strip()
    return [
        "".join(str(int(digit)) for digit in part).zfill(20) if part.isdecimal() else part
        for part in re.split(r"(\d+)", bare)
    ]
