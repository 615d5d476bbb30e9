"""What the lines above a table's header say."""

import re

from tiltmap.errors import InputError
from tiltmap.tabular import Table, key
from tiltmap.tabular.cells import CellError
from tiltmap.tabular.numbers import Axis, is_number, parse_coordinate
from tiltmap.tabular.words import LATITUDE_NAMES, LONGITUDE_NAMES, plain_digits

_NUMBER = r"\d+(?:[.,]\d+)?"
_COORDINATE = (
    r"(?<![\w/])(?:{name})\b\.? ?(?P<remark>\([^)]*\))?[\s:=]*"
    rf"(?P<value>(?:[NSEW] ?)?[+-]?{_NUMBER}(?: ?[°o'′\"]+(?: ?{_NUMBER}[ '′\"]+){{{{0,2}}}})?"
    r"(?:[ \t]?(?:[NSEW]|north|south|east|west)\b)?)(?P<more>[ \t]+[+-]?\d)?"
)
_AXES: dict[Axis, tuple[str, tuple[str, ...]]] = {
    "latitude": ("lat|latitude|خط العرض", LATITUDE_NAMES),
    "longitude": ("lon|long|lng|longitude|خط الطول", LONGITUDE_NAMES),
}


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
                if key(name) in names and is_number(value):
                    return value
    return None


def noted_position(table: Table) -> tuple[float, float] | None:
    latitude, longitude = (_coordinate(table, axis) for axis in _AXES)
    return None if latitude is None or longitude is None else (latitude, longitude)


def coordinate(text: str, axis: Axis) -> float:
    try:
        return parse_coordinate(text, axis)
    except CellError as error:
        raise InputError(f"In the header, {error}") from None


def _coordinate(table: Table, axis: Axis) -> float | None:
    pattern, names = _AXES[axis]
    found = re.search(_COORDINATE.format(name=pattern), plain_digits(notes_text(table)), re.I)
    value = noted_below(table, *names)
    if value is not None:
        return coordinate(value, axis)
    if found is None or found["more"]:
        return None
    degrees = coordinate(found["value"].replace("\t", " "), axis)
    remark = (found["remark"] or "").lower()
    if re.fullmatch(r"\((?:positive |deg\w* |° ?)?(?:s|w|south|west)\)", remark):
        return -degrees
    return degrees
