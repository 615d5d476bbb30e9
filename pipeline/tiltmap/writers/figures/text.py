"""Measuring, wrapping and directing text. Font sizes are in points, and lengths in inches."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from tiltmap.writers.figures.style import font_families
from tiltmap.writers.language import FONT_FILES, in_use

POINTS = 72
"""In an inch."""
_MEASURED_AT = 100
_LEFT_TO_RIGHT, _RIGHT_TO_LEFT = "\N{LEFT-TO-RIGHT MARK}", "\N{RIGHT-TO-LEFT MARK}"
_LETTER, _RIGHT_TO_LEFT_LETTER = re.compile(r"[^\W\d_²]"), re.compile("[\u0590-\u08ff]")
_SIGNED = re.compile(r"(−|--)?(\d+(?:[.,]\d+)*|(?<=--)[a-z][a-z-]*)([°%])?")
"""A number with its sign and unit, or an option with its dashes."""
_NUMBER = re.compile("[0-9.,°%−↑↓]{2,}")
"""A page has hundreds. They need no shaping, and are put together from their signs."""
_UNBROKEN = re.compile(r"\S*\d (?:k?m|م)\b\S*|\S+")
"""A word, or a length with its unit."""


class Font(NamedTuple):
    size: float
    bold: bool = False

    @property
    def height(self) -> float:
        return self.size / POINTS

    @property
    def leading(self) -> float:
        """From one line of a paragraph to the next. Arabic letters reach further up and down."""
        return self.height * (1.55 if in_use().right_to_left else 1.35)

    def width(self, line: str) -> float:
        return _width(line, self.bold) * self.height

    def shortened(self, text: str, room: float) -> str:
        """On one line, cut with an ellipsis if it is wider than `room`."""
        line = " ".join(text[:400].split())
        while len(line) > 1 and (width := self.width(line)) > room:
            line = line[: min(int(len(line) * room / width), len(line) - 2)].rstrip() + "…"
        return line

    def fitted(self, line: str, room: float) -> "Font":
        """This font, or a smaller one in which the line fits."""
        return self._replace(size=self.size * min(1, room / max(self.width(line), room)))

    def wrapped(self, text: str, room: float) -> list[str]:
        space = self.width("n n") - self.width("nn")
        lines: list[str] = []
        left = 0.0
        for word in (self.shortened(word, room) for word in _UNBROKEN.findall(text)):
            width = self.width(word)
            if width + space > left:
                lines.append(word)
                left = room - width
            else:
                lines[-1] += f" {word}"
                left -= width + space
        return lines


@cache
def font_properties(font: Font) -> FontProperties:
    weight = "bold" if font.bold else "normal"
    return FontProperties(family=font_families(), weight=weight, size=font.size)


@cache
def _font_files(bold: bool) -> tuple[str, ...]:
    weight = "bold" if bold else "normal"
    others = (FontProperties(family=[family], weight=weight) for family in font_families()[1:])
    return str(FONT_FILES[weight]), *map(findfont, others)


def _face(bold: bool) -> FT2Font:
    """Matplotlib would look for the files again for every line, which is slow."""
    face = get_font(_font_files(bold))
    face.set_size(_MEASURED_AT, POINTS)
    return face


@lru_cache(maxsize=4096)
def outline(line: str, bold: bool) -> Path:
    """The letters' shapes in a font of size 1, from the left end of the baseline."""
    if _NUMBER.fullmatch(line):
        starts = np.cumsum([0, *(_advance(sign, bold) for sign in line[:-1])])
        signs = [outline(sign, bold) for sign in line]
        moved = [sign.vertices + np.array([x, 0]) for sign, x in zip(signs, starts, strict=True)]
        return Path(np.concatenate(moved), np.concatenate([sign.codes for sign in signs]))
    placed, shapes, _boxes = text_to_path.get_glyphs_with_font(_face(bold), line)
    points = np.concatenate([shapes[glyph][0] + (x, y) for glyph, x, y, _size in placed])
    return Path(points / _MEASURED_AT, np.concatenate([shapes[glyph][1] for glyph, *_ in placed]))


@lru_cache(maxsize=8192)
def _width(line: str, bold: bool) -> float:
    if _NUMBER.fullmatch(line):
        return sum(_advance(sign, bold) for sign in line)
    return _measured(line, bold)


@cache
def _advance(sign: str, bold: bool) -> float:
    return _measured(f"0{sign}0", bold) - _measured("00", bold)


def _measured(line: str, bold: bool) -> float:
    face = _face(bold)
    face.set_text(line, flags=LoadFlags.NO_HINTING)
    return face.get_width_height()[0] / 64 / _MEASURED_AT


def bidi_ordered(line: str) -> str:
    """The line as Matplotlib must be given it, to come out in the direction of the language in use.

    Unicode would take the direction from the first letter, which may be that of a name. After an
    Arabic word it would also show `−5°` as `°5−`. Its invisible marks cannot mend that inside a
    line, where a PDF draws them as spaces, so the signs change sides instead.
    """
    first = _LETTER.search(line)
    if not first or not _RIGHT_TO_LEFT_LETTER.search(line):
        return line
    begins_at_right = bool(_RIGHT_TO_LEFT_LETTER.match(first[0]))
    if not in_use().right_to_left:
        return _LEFT_TO_RIGHT + line if begins_at_right and re.search("[A-Za-z]", line) else line

    def turned(match: re.Match[str]) -> str:
        before = _LETTER.findall(line, 0, match.start())
        if before and _RIGHT_TO_LEFT_LETTER.match(before[-1]):
            return "".join(reversed(match.groups("")))
        # With no word before it, only the minus sign strays.
        return match[0] if before else f"{match[2]}{match[3] or ''}{match[1] or ''}"

    return ("" if begins_at_right else _RIGHT_TO_LEFT) + _SIGNED.sub(turned, line)
