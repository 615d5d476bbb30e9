"""Which column holds which quantity, and in what units, from the columns' names."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from tiltmap.errors import InputError
from tiltmap.sources.files import NoRadiationError
from tiltmap.sources.provider_names import (
    CLEAR_SKY_CODES,
    CM_SAF,
    CMOR,
    ERA5,
    MERRA_2,
    NET_CODES,
    POWER,
    TOA_CODES,
)
from tiltmap.sources.units import parse_unit
from tiltmap.tabular import Table
from tiltmap.tabular.text import quoted
from tiltmap.tabular.words import keys, words

PLAIN = "radiation"
"""What a name such as `Solar radiation` tells. Failing a clearer column, it is global."""

# A name is compared without its units and without the words that do not change its meaning.
_NAMES = {
    "ghi": "ghi global glob global_shortwave gh h(h)_m hglob globhor swdown globalstrahlung الكلي",
    "dhi": "dhi diffuse dif diff dh gd(h) hd(h)_m diffhor diffusstrahlung المنتشر",
    "bhi": "bhi gb(h) beamhor",
    "dni": "dni bni direct_normal beam_normal gb(n) hb(n)_m",
    "albedo": "albedo alb",
}
# In a table, CM SAF's `sid` is more likely a station's number.
_CODES = (POWER, ERA5, MERRA_2, CMOR, {"ghi": CM_SAF["ghi"]})
_QUANTITY_OF = {
    "".join(words(name)): quantity
    for source in (_NAMES, *_CODES)
    for quantity, names in source.items()
    for name in names.split()
}
_LIGHT = keys(
    "radiation irradiance irradiation insolation solar solarradiation shortwave rad srad irr slr "
    "slrw slrkw slrmj "
    "rayonnement radiación radiação الإشعاع إشعاع"
)
_NEUTRAL = _LIGHT + keys(
    "horizontal horiz hor mean average avg daily monthly hourly total tot sum measured surface "
    "ground incident incoming downward downwards downwelling on a at the of الشمسي الأفقي معدل"
)
_UNUSABLE = {
    rf"\b(net|{NET_CODES})\b": "net radiation, which leaves out what the ground reflects",
    rf"\b(clear ?sky|[gbd][hn]ic|{CLEAR_SKY_CODES})\b": "clear-sky radiation, without the clouds",
    rf"\b(toa|top of (the )?atmosphere|extra ?terrestrial|etrn?|{TOA_CODES})\b": (
        "radiation at the top of the atmosphere"
    ),
    r"\b(poa|gti|tilted|inclined|in plane|plane of array|[gh][bdr]? i|globinc)\b": (
        "radiation on a tilted plane"
    ),
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*(?:\([^()]*\))?[^()\[\]]*)[)\]]")
_FACTOR = re.compile(r"(?:\d|[⁰-⁹²³]|(?<![a-z])(?:k|m|kilo|mega|milli|tenths? of))$", re.IGNORECASE)
"""What would change the size of a unit that follows it, as in `0.1 MJ/m2`."""
_LONGEST_NAME = 200


class Name(NamedTuple):
    quantity: str | None
    """A quantity, PLAIN, or None for any other column."""
    units: str | None
    """What the name gives as its units, which may be no unit of radiation."""


@lru_cache(maxsize=4096)
def read_name(name: str) -> Name:
    if len(name) > _LONGEST_NAME or not re.search(r"[^\W\d]{2}|\w\(", name):
        return Name(None, None)
    if (whole := "".join(words(name))) in _QUANTITY_OF:
        return Name(_QUANTITY_OF[whole], None)
    bare, units = _split_units(name)
    if unusable(name):
        return Name(None, units)
    said = words(bare)
    core = "".join(word for word in said if word not in _NEUTRAL)
    if core in ("direct", "beam") and any(word.startswith("hor") for word in said):
        return Name("bhi", units)
    if not core and any(word in _LIGHT for word in said):
        return Name(PLAIN, units)
    return Name(_QUANTITY_OF.get(core) or _abbreviated(name, core), units)


def unusable(text: str) -> str | None:
    """What a name or title describes, if it is radiation from which no tilt can be found."""
    said = " ".join(words(text))
    return next((kind for pattern, kind in _UNUSABLE.items() if re.search(pattern, said)), None)


def speaks_of_light(text: str) -> bool:
    return bool({"ghi", *_LIGHT} & set(words(text)))


def units_in(text: str) -> str | None:
    """The unit of radiation with which a name or a title ends, or that it has in brackets."""
    units = _split_units(text[-_LONGEST_NAME:])[1]
    return units if units and parse_unit(units) else None


def choose_columns(table: Table, named: Mapping[str, str]) -> dict[str, int]:
    """The column of each quantity, global first. `named` goes before the names' meaning."""
    chosen = {quantity: _column_named(table, name) for quantity, name in named.items()}
    found: dict[str | None, list[int]] = {}
    for column, name in enumerate(table.header):
        if column not in chosen.values():
            found.setdefault(read_name(name).quantity, []).append(column)
    if PLAIN in found:
        found.setdefault("ghi", found[PLAIN])
    for quantity in _NAMES:
        if quantity not in chosen and quantity in found:
            first, *others = found[quantity]
            if others:
                raise InputError(
                    f"{quoted(table.header[first])} and {quoted(table.header[others[0]])} may each "
                    f"be {quantity}. Choose one with --variable {quantity}=NAME."
                )
            chosen[quantity] = first
    if not chosen:
        raise _no_radiation(table)
    return {quantity: chosen[quantity] for quantity in _NAMES if quantity in chosen}


def _no_radiation(table: Table) -> NoRadiationError:
    for kind in _UNUSABLE.values():
        if names := [name for name in table.header if unusable(name) == kind]:
            return NoRadiationError(
                f"{table.name} has no global horizontal radiation: {quoted(names[0])} is {kind}. "
                "The best tilt is found from the real light on level ground."
            )
    if sum(bool(re.fullmatch(r"h?\d\d?(:00)?", name.lower())) for name in table.header) > 12:
        return NoRadiationError(
            f"{table.name} has a column for each hour or day. Give it a row for each time "
            "instead, with columns time and ghi."
        )
    return NoRadiationError(
        f"{table.name} has no column of radiation. {table.describe_header()} "
        "If one is global horizontal radiation, name it with --variable ghi=NAME."
    )


def _column_named(table: Table, wanted: str) -> int:
    for spelling in (str.strip, words, lambda name: words(_split_units(name)[0])):
        matches = [i for i, name in enumerate(table.header) if spelling(name) == spelling(wanted)]
        if len(matches) == 1 and words(wanted):
            return matches[0]
    raise InputError(
        f"{table.name} has no single column '{wanted}', which --variable names. "
        f"{table.describe_header()}"
    )


def _abbreviated(name: str, core: str) -> str | None:
    """The quantity of a name that repeats itself, as in `Global horizontal (GHI)`."""
    for quantity in ("ghi", "dhi", "dni"):
        if quantity in words(name) and _QUANTITY_OF.get(core.replace(quantity, "")) == quantity:
            return quantity
    return None


def _split_units(name: str) -> tuple[str, str | None]:
    """A name without its units, and the units."""
    brackets = [found for found in _BRACKETS.finditer(name) if len(found[1].strip()) > 1]
    for found in reversed(brackets):
        if parse_unit(found[1]):
            return name.replace(found[0], " "), found[1].strip()
    for gap in re.finditer(r"^|[\s_,:=]+", name):
        before, ending = name[: gap.start()], name[gap.end() :].strip()
        if _FACTOR.search(before) or not re.search(r"2|²|/|ly|langley|psh|^peak", ending, re.I):
            continue
        # Names that are meant for programs run the units together: ghi_kwh_m2_day, ghi_wm2.
        slashed = re.sub(r"_per_|_|(?<=[wjh])(?=m2)", "/", ending, flags=re.IGNORECASE)
        if units := next(filter(parse_unit, (ending, slashed)), None):
            return re.sub(r"\bin$", "", before), units.rstrip(")]")
    if brackets and "".join(words(brackets[-1][1])) not in _QUANTITY_OF:
        return name.replace(brackets[-1][0], " "), brackets[-1][1].strip()
    return name, None
