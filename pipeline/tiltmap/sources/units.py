"""Units of radiation, as they are spelled."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.sources.stamps import month_steps
from tiltmap.tabular.numbers import split_factor
from tiltmap.tabular.words import plain_digits

Period = Literal["second", "step", "month", "year"]

# A unit is a size times powers of these. Months and years have no fixed length in seconds.
_JOULE, _METRE, _SECOND, _MONTH, _YEAR = np.eye(5, dtype=int)
_WATT = _JOULE - _SECOND
_UNITS = {
    "j|joules?": (1.0, _JOULE),
    "m|meters?|metres?": (1.0, _METRE),
    "s|secs?|seconds?": (1.0, _SECOND),
    "mo|mon|mth|months?|monthly": (1.0, _MONTH),
    "y|yr|years?|yearly|a|annum": (1.0, _YEAR),
    "mins?|minutes?": (60.0, _SECOND),
    "h|hrs?|hours?": (3600.0, _SECOND),
    "d|days?|daily": (86400.0, _SECOND),
    "cm|centimeters?|centimetres?": (0.01, _METRE),
    "ft|foot|feet": (0.3048, _METRE),
    "w|watts?": (1.0, _WATT),
    "kw|kilowatts?": (1e3, _WATT),
    "milliwatts?": (1e-3, _WATT),
    "megawatts?": (1e6, _WATT),
    "kj|kilojoules?": (1e3, _JOULE),
    "mj|megajoules?": (1e6, _JOULE),
    "cal|calories?": (4.184, _JOULE),
    "kcal": (4184.0, _JOULE),
    "btus?": (1055.056, _JOULE),
    "ly|langleys?": (41840.0, _JOULE - 2 * _METRE),
}
_PERIODS: dict[Period, NDArray[np.int_] | int] = {
    "step": 0,
    "second": _SECOND,
    "month": _MONTH,
    "year": _YEAR,
}
# Units' words in Arabic, Persian, Russian and others. Model-translated.
_TRANSLATIONS = {
    "cal": "سعر[ةه]?(?: حراري[ةه])?|سعرات(?: حراري[ةه])?|كالوري|کالری|кал",
    "ly": "لان[كجغ]لي",
    "kilo": "[كک][يی]لو ?",
    "mega": "م[يی]?[كغجگ]ا ?",
    "milli": "م[يی]?لل?[يی] ?",
    "watt": "وا[طت]",
    "joule": "جول|ژول",
    "cm": "سم|سنتيمتر|سانت[يی] ?متر|см",
    "m": "متر|م|м",
    "2": " ?(?:ال)?مربع",
    "h": "ساع[ةهت]|ч",
    "/": r"لكل|في ال|بال|\b(?:بر|pro|par|por)\b",
    "day": "يوم|روز|jour|tag|d[ií]a|giorno|gün|сут(?:ки)?|день",
    "month": "شهر|ماه|mois|monat|m[eê]s|mese|ay|мес(?:яц)?",
    "kw": "квт",
    "w": "вт",
    "mj": "мдж",
}
_REWRITES = (
    (r"/m\*m\b", "/m2"),
    (r"â(?=[²2])|[{}^*()\[\]]", ""),
    (r"[−–‑]", "-"),
    (r"^([km])[ .](?=[wj])", r"\1"),
    (r"^(?:psh|(?:peak )?sun[ -]?hours)(?: ?(?:/|per) ?day)?$", "kwh/m2/day"),
    (r"^mj/hr$", "mj/m2/hr"),  # NASA POWER leaves the area out.
    (r"(?:square|sq)[ ._]*(met(?:er|re)s?|m|cm|f[eo]*t)", r"\g<1>2"),
    (r" squared", "2"),
    (r"(?<![a-z])per(?![a-z])", "/"),
    (r"(?<=2)[ .]*/ ?j$", "/day"),  # jour
    # By the square centimetre it is milli, and by the square metre mega, whatever the case.
    (r"^(?:mw|milliwatts?)(?=\W*/\W*cm2\W*/\W*(?:d|day)$)", "milliwatt h"),
    (r"^mw(?=.*cm)", "milliwatt "),
    (r"^mw ?(?=h)", "megawatt "),
)
_TERM = r"[ .·⋅_×-]*(/?)[ ._]*({word})(-?[12])?"
_LONGEST_TEXT = 60


class Unit(NamedTuple):
    per: Period
    """The time over which a value is a total. A flux is a total per second."""
    joules: float
    """J/m² in that time, for a value of 1."""


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The meaning of a unit of radiation, or None if `text` is not one."""
    size, text = split_factor(text)
    terms = _split(_normalized(text)) if len(text) <= _LONGEST_TEXT else None
    if not terms:
        return None
    powers, divides = np.zeros_like(_JOULE), False
    for slash, spellings, power in terms:
        # As people write units, all that follows a slash divides.
        divides = divides or slash
        power = -abs(power) if divides else power
        factor, dimension = _UNITS[spellings]
        size, powers = size * factor**power, powers + dimension * power
    for per, period in _PERIODS.items():
        if np.array_equal(powers + period, _JOULE - 2 * _METRE):
            return Unit(per, size)
    return None


def flux_factor(text: str, steps: Steps) -> NDArray[np.float64]:
    """For each step, the factor from a value in the unit `text` to a mean flux in W/m²."""
    unit = parse_unit(text)
    if unit is None:
        raise InputError(
            f"'{text}' is not a unit of radiation that tiltmap knows. Give the same unit with "
            "--units, spelled like W/m2, Wh/m2, J/m2, kWh/m2/day, MJ/m2/day or '0.1 W/m2'."
        )
    if unit.per == "year":
        raise InputError(
            f"'{text}' is a yearly total. The best tilt depends on how the light is spread over "
            "the year, so monthly or finer values are needed."
        )
    if unit.per == "second":
        return np.full(len(steps.start), unit.joules)
    if unit.per == "month":
        return unit.joules / (month_steps(steps.year_month).length * 3600)
    if steps.instant:
        raise InputError(
            f"'{text}' is a total over a step, which an instant cannot have. "
            "Check --units and --time-label."
        )
    return unit.joules / (steps.length * 3600)


def _normalized(text: str) -> str:
    text = _translated(unicodedata.normalize("NFKC", text).lower().strip())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.rstrip(". ")


def _translated(text: str) -> str:
    text = plain_digits(text).replace("\\", "/")
    for english, words in _TRANSLATIONS.items():
        # Short words must stand alone. The others may run together, as in "kilowatt".
        alone = english in ("m", "h", "w", "cm", "day", "month")
        pattern = rf"(?<![^\W\d])(?:{words})(?![^\W\d])" if alone else f"(?:{words})"
        text = re.sub(pattern, english, text)
    return text


def _split(text: str) -> list[tuple[bool, str, int]] | None:
    """Terms as (after a slash, unit, power). They may run together, as in `kwhm-2`."""
    terms = []
    while text:
        found = [
            (match, name)
            for name, spelling in _spellings()
            if (match := spelling.match(text)) is not None
        ]
        if not found:
            return None
        match, name = max(found, key=lambda pair: pair[0].end())
        terms.append((bool(match[1]), name, int(match[3] or 1)))
        text = text[match.end() :]
    return terms


@cache
def _spellings() -> list[tuple[str, re.Pattern[str]]]:
    return [
        (words, re.compile(_TERM.format(word=word)))
        for words in _UNITS
        for word in words.split("|")
    ]
