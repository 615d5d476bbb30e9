"""Which variable holds which quantity, and why the ones that look like radiation will not do."""

import re
from collections.abc import Mapping
from functools import cache

import xarray as xr

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources.cf import coordinates_of, global_text, name_of, text
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.glossary import (
    DIFFUSE,
    DIRECT,
    GLOBAL,
    LIGHT,
    NOT_GLOBAL,
    PLAIN,
    not_global,
    read_loosely,
    read_name,
    split_units,
)
from tiltmap.sources.lazy import is_dask
from tiltmap.sources.origin import origin_of, with_origin
from tiltmap.sources.provider import RADIATION, UNKNOWN, WEATHER, Provider, providers
from tiltmap.sources.sensors import ALOFT, Sensor, Weather, choose_weather, heights_of, sensor_of
from tiltmap.sources.units import parse_unit
from tiltmap.tabular.text import encoding_advice, pasteable, quoted
from tiltmap.tabular.words import says, words

SUNSHINE_ADVICE = "With --sunshine, the radiation is estimated from hours of sunshine."

_DOWN = "downwelling_shortwave_flux_in_air"
_STANDARD_NAMES = {
    "ghi": (
        f"surface_{_DOWN}",
        "surface_downwelling_shortwave_flux",
        "surface_incoming_shortwave_flux",
        f"integral_wrt_time_of_surface_{_DOWN}",
        f"integral_of_surface_{_DOWN}_wrt_time",
    ),
    "dhi": (f"surface_diffuse_{_DOWN}", f"diffuse_{_DOWN}"),
    "bhi": (f"surface_direct_{_DOWN}", f"direct_{_DOWN}"),
    "dni": ("surface_direct_along_beam_shortwave_flux_in_air",),
    "sunshine": ("duration_of_sunshine",),
    "albedo": ("surface_albedo",),
}
_IN_ANY_GRID = {
    "ghi": "ghi|rsds|sis|srad|swdown|dswrf|sdswrf|global_horizontal_irradi(?:ance|ation)",
    "dhi": "dhi|rsdsdiff|diffuse_horizontal_irradi(?:ance|ation)",
    "bhi": "bhi|rsdsdir|(?:direct|beam)_horizontal_irradi(?:ance|ation)",
    "dni": "dni|bni|(?:direct|beam)_normal_irradi(?:ance|ation)",
    "albedo": "albedo|surface_albedo|sal",
}
_EXTREMES = re.compile(r"max|min(?!ute)", re.IGNORECASE)
_MOST_LISTED = 60

_Candidates = dict[str, dict[int, list[xr.DataArray]]]
"""For each quantity, the variables that may hold it, by how clearly they say so."""


def with_provider(data: xr.Dataset) -> xr.Dataset:
    """One that is not known is made from what the file says of itself."""
    if origin_of(data).provider is not UNKNOWN:
        return data
    found = next((provider for provider in providers() if provider.owns(data)), None)
    if found is None:
        own = Note("own_data", "the user's own data")
        credit = _brief(global_text(data, "credit", "attribution", "institution"))
        found = Provider(_brief(global_text(data, "source", "title")) or own, credit or own)
    return with_origin(data, provider=found)


def choose_variables(data: xr.Dataset) -> dict[str, xr.DataArray]:
    """The file's variable for each quantity but the weather, in the order of `_STANDARD_NAMES`."""
    origin = origin_of(data)
    settings = origin.settings
    unread = RADIATION if settings.from_sunshine else ()
    given = _given(
        data, {q: n for q, n in origin.named.items() if q not in unread} | settings.variable
    )
    taken = {name_of(variable) for variable in given.values()}
    others = [v for v in _data(data, scalars=True) if name_of(v) not in taken]
    candidates = _candidates(others, origin.provider, origin.is_table)
    unwanted: tuple[str, ...] = RADIATION if settings.from_sunshine else ("sunshine",)
    if "ghi" in given and look_alike(given["ghi"]):
        unwanted += RADIATION  # Clear-sky global does not go with the real diffuse.
    if not settings.from_sunshine:
        candidates = _with_loose_names(candidates, others, given.get("ghi"), origin.is_table)
    chosen = {}
    for quantity in _STANDARD_NAMES:
        if quantity in given:
            chosen[quantity] = given[quantity]
        elif quantity in candidates and quantity not in (*unwanted, *settings.variable):
            chosen[quantity] = _best(candidates, quantity)
    return chosen


def find_weather(data: xr.Dataset, named: Mapping[str, str]) -> Weather:
    """The file's temperature and wind. `named` is what --variable gives."""
    asked = {q: name for q, name in named.items() if q in WEATHER}
    given = {q: name_of(v) for q, v in _given(data, asked).items()}
    stated = {name: q for q, name in (dict(origin_of(data).named) | given).items() if q in WEATHER}
    patterns = [pair for pair in _patterns(origin_of(data).provider, True) if pair[0] in WEATHER]
    sensors = []
    for variable in _data(data, scalars=True):
        known = (q for q, pattern in patterns if pattern.fullmatch(name_of(variable).lower()))
        quantity = stated.get(name_of(variable)) or next(known, None)
        if sensor_of(name_of(variable), variable.attrs, (), quantity):
            sensors.append(sensor_in(data, variable, quantity))
    return choose_weather(filter(None, sensors), asked | given)


def sensor_in(data: xr.Dataset, variable: xr.DataArray, quantity: str | None) -> Sensor | None:
    heights = vertical_coordinate(data, variable)[1]
    return sensor_of(name_of(variable), variable.attrs, heights, quantity)


def vertical_coordinate(data: xr.Dataset, variable: xr.DataArray) -> tuple[str | None, list[float]]:
    """The dimension of a variable's levels, if it has one, and their heights."""
    if origin_of(data).is_table:
        return None, []
    linked = text(variable, "coordinates").split() or list(map(str, data.variables))
    for name, other in coordinates_of(data, variable):
        applies = other.dims == (name,) or (not other.dims and name in linked)
        if not applies or is_dask(other) or not heights_of(name, other.attrs, 0):
            continue
        if heights := heights_of(name, other.attrs, other.values):
            return (name if other.dims else None), heights
    for dim, size in variable.sizes.items():
        if dim not in data.variables and size > 1 and heights_of(str(dim), {}, 0) is not None:
            return str(dim), [ALOFT] * size
    return None, []


def choose_only(data: xr.Dataset, quantity: str) -> xr.DataArray:
    """The variable of a file that was given for one quantity: the one so named, or its only map."""
    origin = origin_of(data)
    if quantity in origin.settings.variable:
        found = _by_name(data, origin.settings.variable[quantity])
    else:
        maps = [v for v in _data(data) if v.ndim >= 2]
        only = maps[0] if len(maps) == 1 and not parse_unit(text(maps[0], "units")) else None
        candidates = _candidates(_data(data, scalars=True), origin.provider, origin.is_table)
        found = _best(candidates, quantity) if quantity in candidates else only
        if quantity == "temp_air":
            weather = find_weather(data, {})
            if quantity in weather.refusals and only is None:
                raise InputError(weather.refusals[quantity])
            if sensor := weather.sensors.get(quantity):
                found = data[sensor.name]
            elif only is not None and sensor_of(name_of(only), only.attrs):
                found = None
    if found is None:
        what = "air temperature" if quantity == "temp_air" else quantity
        raise NoRadiationError(
            f"No {what} is in it. {_holdings(data)} Name it with --variable {quantity}=NAME."
        )
    return found


def look_alike(variable: xr.DataArray) -> str | None:
    """The kind in NOT_GLOBAL of a variable that could be taken for radiation on the ground."""
    described = (name_of(variable), text(variable, "standard_name"), text(variable, "long_name"))
    kind = next(filter(None, map(not_global, described)), None)
    # The wind's and the ground's own descriptions have such words as "upward" and "reflected".
    harmless = read_name(name_of(variable)).quantity in ("albedo", *WEATHER)
    return None if harmless or "albedo" in " ".join(described).lower() else kind


def why_no_radiation(data: xr.Dataset) -> str:
    provider, settings = origin_of(data).provider, origin_of(data).settings
    arrays, holds = _data(data), _holdings(data)
    noun = "column" if origin_of(data).is_table else "variable"
    # Beside any other, that of the top of the atmosphere is only there for reference.
    alike = min(filter(look_alike, arrays), key=lambda v: "top" in str(look_alike(v)), default=None)
    sunshine = next((v for v in arrays if _meaning(v, provider, False)[0] == "sunshine"), None)
    unknown = [v for v in arrays if parse_unit(text(v, "units")) and _may_be_global(v)]
    if named := [name for q, name in settings.variable.items() if q in (*RADIATION, "sunshine")]:
        why = f"It has no {noun} '{named[0]}'. {holds}"
    elif settings.from_sunshine:
        why = f"It has no {noun} of sunshine. {holds} Name it with --variable sunshine=NAME."
    elif sunshine is not None:
        why = f"{quoted(name_of(sunshine))} is sunshine duration, not radiation. {SUNSHINE_ADVICE}"
    elif direct := [v for v in arrays if says(name_of(v), DIRECT) and says(name_of(v), LIGHT)]:
        why = (
            f"{quoted(name_of(direct[0]))} is direct radiation. Give global horizontal "
            f"radiation, or name it with --variable ghi=NAME. {holds}"
        )
    elif alike is not None:
        why = _refusal(alike)
    elif sum(bool(re.fullmatch(r"h?\d\d?(:00)?", name_of(v).lower())) for v in arrays) > 12:
        why = (
            "It has a column for each hour or day. Give it a row for each time instead, with "
            "columns time and ghi."
        )
    else:
        name = _listed(unknown) if len(unknown) == 1 else "NAME"
        why = (
            f"It has no {noun} of radiation that tiltmap knows. {holds} If one is global "
            f"horizontal radiation, name it with --variable ghi={name}."
        )
    return why


def _given(data: xr.Dataset, named: Mapping[str, str]) -> dict[str, xr.DataArray]:
    given = {q: v for q, name in named.items() if (v := _by_name(data, name)) is not None}
    for quantity in set(given) & set(RADIATION):
        # A table's header is a few typed words, which its owner may know better.
        if look_alike(given[quantity]) not in (None, "clear sky") and not origin_of(data).is_table:
            raise InputError(_refusal(given[quantity]))
    return given


def _by_name(data: xr.Dataset, wanted: str) -> xr.DataArray | None:
    names, group = list(map(str, data.data_vars)), origin_of(data).group
    wanted = wanted.removeprefix("/").removeprefix(f"{group}/") if group else wanted
    if wanted in names:
        return data[wanted]
    if wanted.endswith("…"):  # as messages shorten a long name
        begun = [name for name in names if quoted(name) == f"'{wanted}'"]
        return data[begun[0]] if len(begun) == 1 else None
    for spelling in (str.strip, words, lambda name: words(split_units(name)[0])):
        matches = [name for name in names if spelling(name) == spelling(wanted)]
        if len(matches) == 1 and words(wanted):
            return data[matches[0]]
    return None


def _candidates(variables: list[xr.DataArray], provider: Provider, is_table: bool) -> _Candidates:
    found: _Candidates = {}
    for variable in variables:
        quantity, rank = _meaning(variable, provider, is_table)
        if quantity and quantity not in WEATHER and not look_alike(variable):
            found.setdefault(quantity, {}).setdefault(rank, []).append(variable)
    return found


def _with_loose_names(
    candidates: _Candidates,
    variables: list[xr.DataArray],
    ghi: xr.DataArray | None,
    is_table: bool,
) -> _Candidates:
    """Names with more words, where none is plain. Diffuse and direct may add no new words."""
    loose = [
        (variable, *said)
        for variable in variables
        if (said := read_loosely(name_of(variable)))
        and not look_alike(variable)
        and parse_unit(text(variable, "units") or "W/m2" * is_table)
    ]
    found: _Candidates = {}
    allowed = set(words(name_of(ghi))) if ghi is not None else set()
    for variable, quantity, others in loose:
        if quantity in ("ghi", PLAIN) and ghi is None and "ghi" not in candidates:
            found.setdefault("ghi", {}).setdefault(quantity == PLAIN, []).append(variable)
            allowed |= others
    for variable, quantity, others in loose:
        if quantity in RADIATION[1:] and others <= allowed:
            found.setdefault(quantity, {0: []})[0].append(variable)
    return found | candidates


def _best(candidates: _Candidates, quantity: str) -> xr.DataArray:
    ranked = candidates[quantity]
    first, *others = ranked[min(ranked)]
    if others:
        raise InputError(
            f"Several variables could be {quantity}: {_listed([first, *others])}. "
            f"Choose with --variable {quantity}=NAME."
        )
    if quantity == "ghi" and not _may_be_global(first):
        raise InputError(
            f"{quoted(name_of(first))} is named as global radiation, but described as "
            f"{quoted(text(first, 'long_name') or text(first, 'standard_name'))}. Give global "
            "horizontal radiation."
        )
    return first


def _meaning(variable: xr.DataArray, provider: Provider, is_table: bool) -> tuple[str | None, int]:
    """The variable's quantity, and how clearly it is said: 0 is the clearest."""
    name = name_of(variable).lower()
    for rank, (quantity, pattern) in enumerate(_patterns(provider, is_table)):
        if pattern.fullmatch(name):
            return quantity, rank
    for quantity, standard in _STANDARD_NAMES.items():
        if {text(variable, "standard_name"), name} & set(standard):
            return quantity, 1000
    units = text(variable, "units")
    for rank, title in enumerate((name_of(variable), text(variable, "long_name")), 1001):
        said = read_name(title).quantity
        # In a grid, a name such as `diff` may be anything unless its unit is one of radiation.
        if said in (*RADIATION, PLAIN) and not is_table and not parse_unit(units or "W/m2"):
            continue
        if said and not (title != name_of(variable) and _EXTREMES.search(name)):
            return ("ghi", rank + 2) if said == PLAIN else (said, rank)
    return None, 0


def _patterns(provider: Provider, is_table: bool) -> list[tuple[str, re.Pattern[str]]]:
    """A table's columns are not ranked by the common names, so any rivals are asked about."""
    return _compiled(*provider.names.items(), *(() if is_table else _IN_ANY_GRID.items()))


@cache
def _compiled(*pairs: tuple[str, str]) -> list[tuple[str, re.Pattern[str]]]:
    return [(q, re.compile(one)) for q, names in pairs for one in re.split(r"\|(?![^(]*\))", names)]


def _may_be_global(variable: xr.DataArray) -> bool:
    described = text(variable, "long_name") or text(variable, "standard_name")
    one_part = says(described, DIFFUSE) != says(described, DIRECT)
    return not look_alike(variable) and not (one_part and not says(described, GLOBAL))


def _data(data: xr.Dataset, *, scalars: bool = False) -> list[xr.DataArray]:
    """Not the axes, their bounds, or positions."""
    bounds = {text(one, "bounds") for one in data.variables.values()}
    return [
        data[name]
        for name, one in data.data_vars.variables.items()
        if (one.dims or scalars)
        and name not in bounds
        and not re.match(r"degrees?(_?[nsew]|$)", text(one, "units").lower())
    ]


def _refusal(variable: xr.DataArray) -> str:
    kind = look_alike(variable) or ""
    anyway = f", or use it anyway with --variable ghi={_listed([variable])}"
    advice = anyway if kind == "clear sky" else ""
    return (
        f"{quoted(name_of(variable))} is {NOT_GLOBAL[kind][0]}. Give global horizontal radiation"
        f"{advice}."
    )


def _holdings(data: xr.Dataset) -> str:
    return f"It holds: {_listed(_data(data))}.{encoding_advice(' '.join(map(str, data.variables)))}"


def _listed(variables: list[xr.DataArray]) -> str:
    names = [name_of(v) if name_of(v).isidentifier() else pasteable(name_of(v)) for v in variables]
    return ", ".join(names[:_MOST_LISTED] + ["…"] * (len(names) > _MOST_LISTED)) or "nothing"


def _brief(said: str) -> str:
    line = " ".join(said.split())
    return line if len(line) <= 120 else line[:119] + "…"
