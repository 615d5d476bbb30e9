"""What the lines above a table's header say: its position, and what its values are."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tiltmap.errors import InputError
from tiltmap.notes import Note
from tiltmap.sources import glossary
from tiltmap.sources.glossary import (
    looks_like_unit,
    not_global,
    split_units,
    units_in,
    unknown_words,
)
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import TEXT, CellError
from tiltmap.tabular.numbers import Axis, is_number, parse_coordinate, plain_angles
from tiltmap.tabular.positions import with_whole_positions
from tiltmap.tabular.words import (
    LATITUDE_NAMES,
    LATITUDE_WORDS,
    LONGITUDE_NAMES,
    LONGITUDE_WORDS,
    PLACE_NAMES,
    month_number,
    says,
    stems,
)

_NUMBER = r"\d+(?:[.,]\d+)?"
_SIDE = r"(?:north|south|east|west|[NSEW]|(?:شمال|جنوب|شرق|غرب)[ای]?)\b"
_LABEL = r"(?<![\w/])(?:{name})\b\.? ?(?P<remark>[(\[][^)\]]*[)\]])?[\s:=]*(?=(?:[NSEW] ?)?[+-]?\d)"
_VALUE = re.compile(
    # Minutes and seconds follow a mark, or a space if a compass letter closes them.
    rf"(?:[NSEW] ?)?[+-]?(?:\d+(?: {_NUMBER}){{1,2}} ?{_SIDE}"
    rf"|(?:\d+ ?[°o:'-] ?(?=\d\d?(?!\d))){{0,2}}{_NUMBER}"
    rf"(?: ?[°o'\"]+(?![a-z]{{2}}))?(?:[ \t]?{_SIDE})?)",
    re.IGNORECASE,
)
_AXES: dict[Axis, tuple[str, tuple[str, ...]]] = {
    "latitude": (
        "lat|latitude|latitud|breite|enlem|(?:خط|دائر[ةه]) (?:ال)?عرض|عرض جغرافیایی",
        LATITUDE_NAMES,
    ),
    "longitude": (
        "lon|long|lng|longitude|longitud|länge|boylam|(?:خط|قوس) (?:ال)?طول|طول جغرافیایی",
        LONGITUDE_NAMES,
    ),
}
_LON_LAT = re.compile(r" at (-?\d+\.\d+)E, ?(-?\d+\.\d+)N")
"""As Climate Engine names a column."""

SUNSHINE = Note("sunshine", "sunshine duration")
_PARTS = {
    Note("diffuse", "diffuse radiation"): glossary.DIFFUSE,
    Note("direct", "direct radiation"): glossary.DIRECT,
}
_ABOUT_THE_PLACE = {
    *LATITUDE_WORDS,
    *LONGITUDE_WORDS,
    *stems(
        "n s e w north south east west altitude elevation alt m time zone timezone utc gmt clock "
        "year years annual table data unit units دائرة خط عرض طول ارتفاع جدول سنة للفترة مدة"
    ),
}
_ASIDE = re.compile(r"\W*(source|note|credit|المصدر|ملاحظة)", re.IGNORECASE)
_TILT_ANGLE = re.compile(
    r"(?:\b(?:tilt|slope)\w*|ميل\w*)\W{0,3}[1-9]\d?\b"
    r"|\bat [1-9]\d? ?(?:°|deg\w*)(?! ?(?:[\d'′]|[NSEW]\b|north|south|lat))",
    re.IGNORECASE,
)
_OF_SOMETHING_ELSE = re.compile(r"%|℃|° ?[CF]|\b(?:mm|hours?|hrs?)\b|ساع[ةا]|ملم", re.IGNORECASE)
_OF_RADIATION = re.compile(r"[^\W\d]\W*[2²]\b|\b(?:[kmg]?w ?h?|[km]?j|k?cal)\b", re.IGNORECASE)


def notes_text(table: Table) -> str:
    """A line for each row, with tabs between its cells."""
    return "\n".join("\t".join(filter(None, row)) for row in table.notes)


def noted(table: Table, label: str) -> str | None:
    """The rest of the line after a label, which is a regular expression, and its colon."""
    found = re.search(rf"{label}(?: ?\([^)\n]*\))?[ \t]*[:=\t][ \t]*(.+)", notes_text(table), re.I)
    return found[1].strip() if found else None


def noted_below(table: Table, *names: str) -> str | None:
    """The number under one of `names`, where the notes are a row of names and a row of values."""
    for above, below in zip(table.notes, table.notes[1:], strict=False):
        if not any(map(is_number, above)):
            for name, value in zip(above, below, strict=True):
                if key(name) in names and (
                    is_number(value) or re.match(r"-?\d+ ?°", plain_angles(value))
                ):
                    return value
    return None


def noted_position(table: Table) -> tuple[float, float] | None:
    table = replace(table, notes=_with_parts_joined(table))
    latitude, longitude = (_coordinate(table, axis) for axis in _AXES)
    if latitude is not None and longitude is not None:
        return latitude, longitude
    pairs = {found.groups() for name in table.header if (found := _LON_LAT.search(name))}
    if len(pairs) != 1:
        return None
    east, north = pairs.pop()
    return position_of(north, east)


def _with_parts_joined(table: Table) -> list[list[str]]:
    """The notes, where a row of names and a row of values hold degrees and minutes apart."""
    notes = list(table.notes)
    for row, (above, below) in enumerate(pairwise(table.notes)):
        if not any(map(is_number, above)) and set(map(key, above)) & set(LATITUDE_NAMES):
            cells, lines = np.array([below], dtype=TEXT), np.array([row + 2])
            pair = with_whole_positions(replace(table, header=above, cells=cells, lines=lines))
            blank = [""] * (len(above) - len(pair.header))
            notes[row : row + 2] = pair.header + blank, pair.cells[0].tolist() + blank
    return notes


def position_of(lat: str, lon: str) -> tuple[float, float]:
    return coordinate(lat, "latitude"), coordinate(lon, "longitude")


def found_position(text: str, *patterns: str) -> tuple[float, float] | None:
    """From a pattern for the latitude and one for the longitude, each with one group."""
    lat, lon = (re.search(pattern, text) for pattern in patterns)
    return position_of(lat[1], lon[1]) if lat and lon else None


def coordinate(text: str, axis: Axis) -> float:
    try:
        return parse_coordinate(text, axis)
    except CellError as error:
        raise InputError(f"In the header, {error}") from None


def _coordinate(table: Table, axis: Axis) -> float | None:
    pattern, names = _AXES[axis]
    if (value := noted_below(table, *names)) is not None:
        return coordinate(value, axis)
    for name, *cells in table.notes:
        values = set(filter(None, cells))  # once for each column
        if key(name) in names and len(values) == 1 and sum(map(bool, cells)) > 1:
            return coordinate(values.pop(), axis)
    text = plain_angles(notes_text(table))
    label = re.search(_LABEL.format(name=pattern), text, re.IGNORECASE)
    found = _VALUE.match(text, label.end()) if label else None
    # A number that follows may be the rest of it, so no part is taken for the whole.
    if not label or not found or re.match(r"[ \t:°'-]*[+-]?\d", text[found.end() :]):
        return None
    degrees = coordinate(found[0].replace("\t", " "), axis)
    remark = (label["remark"] or "").lower()
    if re.fullmatch(r".(?:positive |deg\w* |° ?)?(?:s|w|south|west).", remark):
        return -degrees
    return degrees


@dataclass(frozen=True)
class Titles:
    above: list[str]
    """The lines above the header."""
    others: list[str]
    """The header's own cells, and the notes among and below the rows."""
    sheet: str = ""
    """A worksheet's name. It is often a place or "Sheet1", so only its known words count."""

    @cached_property
    def units(self) -> dict[str, str]:
        """The units of radiation that they name, by their spelling in lower case."""
        found = filter(None, map(units_in, sorted(self.above + self.others)))
        return {units.lower(): units for units in found}

    @cached_property
    def unknown_unit(self) -> str | None:
        """What they give as a unit, if it is none of radiation that is known."""
        for line in self.above:
            if not re.search(r"\d\s*°|[=:]\s*[+-]?\d", line):  # a position, or a fact of the site
                in_brackets = split_units(line[-200:])[1]
                loose = next((word for word in line.split() if _OF_RADIATION.search(word)), None)
                if found := in_brackets if in_brackets and looks_like_unit(in_brackets) else loose:
                    return found
        return None

    @property
    def unknown_unit_is_certain(self) -> bool:
        """Whether it is surely meant as the values' unit, as `(Baghdad/Iraq)` is not."""
        unit = self.unknown_unit or ""
        return bool(_OF_RADIATION.search(unit) or _OF_SOMETHING_ELSE.search(unit))

    @cached_property
    def speak_of_light(self) -> bool:
        """`Solar` alone is enough only beside a unit of radiation, or with nothing unknown."""

        def is_enough(line: str) -> bool:
            rest = " ".join(word for word in stems(line) if not says(word, glossary.OF_THE_SUN))
            return bool(self.units) or _speaks_of_light(rest) or not unknown_words(line)

        # A sheet's name does not vouch for a title that is not understood.
        lines = self._lines if self.above else self._with_sheet
        return any(_speaks_of_light(line) and is_enough(line) for line in lines)

    @cached_property
    def ambiguous_line(self) -> str | None:
        """A line about radiation that may not mean the mean on level ground."""
        level = f"ghi {glossary.HORIZONTAL}"
        about_light = filter(_speaks_of_light, self._with_sheet)
        lines = (line for line in about_light if not says(line, level))
        return next((line for line in lines if says(line, glossary.MAYBE_NOT_GLOBAL)), None)

    @cached_property
    def other_radiation(self) -> Note | None:
        """What they describe, if it is radiation other than the global on the horizontal."""
        # Metadata mentions much, so where a line speaks of light, only such lines count.
        lines = [line for line in self._lines if _speaks_of_light(line)] or self._lines
        lines += [line for line in self._lines if not_global(line) == "tilted"]
        for line in [*lines, self.sheet]:
            if kind := not_global(line) or ("tilted" if _TILT_ANGLE.search(line) else None):
                return glossary.NOT_GLOBAL[kind][0]
            parts = [part for part, terms in _PARTS.items() if says(line, terms)]
            if len(parts) == 1:
                return parts[0]
        return None

    @property
    def also_say_global(self) -> bool:
        """Whether, beside `other_radiation`, they name what it is the opposite of."""
        other = self.other_radiation.id if self.other_radiation else ""
        if other in ("diffuse", "direct"):
            return any(says(line, glossary.GLOBAL) for line in self._with_sheet)
        level = any(says(line, f"ghi {glossary.HORIZONTAL}") for line in self._with_sheet)
        plain = (line for line in self._lines if not not_global(line))
        return (level and other == "tilted") or any(says(line, "ghi") for line in plain)

    @cached_property
    def other_measure(self) -> Note | None:
        """What they name that is not radiation at all."""
        if self.units and self.speak_of_light:
            return None
        # A title of radiation outweighs the name of a sheet that was copied, or is a wind farm's.
        lines = self._lines if self.above and self.speak_of_light else self._with_sheet
        if any(says(line, glossary.SUNSHINE) and not says(line, "peak") for line in lines):
            return SUNSHINE
        named = (
            measure
            for measure, terms in glossary.OTHER_MEASURES.items()
            for line in lines
            if says(line, terms) and not says(line, glossary.GLOBAL)
        )
        return next(named, None)

    def not_understood(self, places: set[str]) -> str | None:
        """A line that says something unknown of the values. `places` are the table's own."""
        known = _ABOUT_THE_PLACE.union(*map(stems, places))
        for line in self.above:
            label = key(re.split(r"[:=\s]", line.strip("# "), maxsplit=1)[0])
            if label in PLACE_NAMES or "ال" + label in PLACE_NAMES or _ASIDE.match(line):
                continue
            left = set(unknown_words(_without_unit(line))) - known
            if any(not month_number(word) and not re.search(r"\d", word) for word in left):
                return line
        return None

    @cached_property
    def _lines(self) -> list[str]:
        lines = (line for line in self.above + self.others if not _ASIDE.match(line))
        return [_without_unit(line) for line in lines]

    @property
    def _with_sheet(self) -> list[str]:
        return [*self._lines, self.sheet] if self.sheet else self._lines


def _without_unit(line: str) -> str:
    units = units_in(line)
    if not units or says(units, "peak"):
        return line
    return re.sub(rf"\s*[(\[]?{re.escape(units)}[)\]]?", " ", line).strip()


def _speaks_of_light(line: str) -> bool:
    return says(line, f"ghi globalstrahlung *strahlung peak_sun* {glossary.LIGHT}")
