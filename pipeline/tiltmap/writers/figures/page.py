"""The page around a figure: title above, legend and notes below. All lengths are in inches."""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from tiltmap.writers.figures.style import DPI, INK, MUTED

WIDTH = 7.2
"""The text width of an A4 or Letter page, so that type prints at its stated size."""
MARGIN = 0.2
_LINE_SPACING = 1.4
_TITLE = {"size": 13, "weight": "bold"}
_SUBTITLE = {"size": 8.5}
_NOTES = {"size": 6.5}

Box = tuple[float, float, float, float]


class Caption(NamedTuple):
    title: str
    subtitle: str
    legend: str = ""
    """The quantity and its units, for the colour bar."""
    notes: tuple[str, ...] = ()


class Page:
    """A figure as tall as its body and its wrapped text need. Make it within `report_style`."""

    def __init__(self, caption: Caption, body_height: float) -> None:
        self.figure = Figure(figsize=(WIDTH, 1), dpi=DPI)
        self._caption = caption
        title = _wrap(caption.title, _TITLE)
        subtitle = _wrap(caption.subtitle, _SUBTITLE)
        notes = [line for note in caption.notes for line in _wrap(note, _NOTES)]
        subtitle_top = MARGIN + _height(title, _TITLE) + 0.02
        self._body_top = subtitle_top + _height(subtitle, _SUBTITLE) + 0.1
        notes_top = self._body_top + body_height + 0.1
        self._height = round(notes_top + _height(notes, _NOTES) + MARGIN, 2)
        self.figure.set_figheight(self._height)
        self._write(title, MARGIN, _TITLE, INK)
        self._write(subtitle, subtitle_top, _SUBTITLE, INK)
        self._write(notes, notes_top, _NOTES, MUTED)

    def box(self, left: float, top: float, width: float, height: float) -> Box:
        """The rectangle for `add_axes`, with `top` measured down from the top of the body."""
        bottom = 1 - (self._body_top + top + height) / self._height
        return left / WIDTH, bottom, width / WIDTH, height / self._height

    def save(self, path: Path) -> None:
        described = path.suffix.lower() in (".png", ".pdf", ".svg")
        self.figure.savefig(path, metadata={"Title": self._caption.title} if described else None)

    def _write(self, lines: list[str], top: float, font: dict, colour: str) -> None:
        for number, line in enumerate(lines):
            baseline = top + (number * _LINE_SPACING + 1) * font["size"] / 72
            # The mark keeps a line that begins with an Arabic name in left-to-right order.
            text = line if line.isascii() else f"\N{LEFT-TO-RIGHT MARK}{line}"
            self.figure.text(MARGIN / WIDTH, 1 - baseline / self._height, text, c=colour, **font)


def text_size(text: str, font: dict) -> tuple[float, float]:
    """The width and height of text in a font, given as keywords of `FontProperties`."""
    lines = text.split("\n")
    return max(_width(line, **font) for line in lines), len(lines) * font["size"] * 1.15 / 72


@lru_cache(maxsize=2048)
def _width(line: str, **font: Any) -> float:
    measure = RendererAgg(1, 1, DPI).get_text_width_height_descent
    return measure(line, FontProperties(**font), ismath=False)[0] / DPI


def _wrap(text: str, font: dict) -> list[str]:
    space = _width("n n", **font) - _width("nn", **font)
    lines: list[str] = []
    room = 0.0
    for word in text.split():
        width = _width(word, **font) + space
        if width > room:
            lines.append(word)
            room = WIDTH - 2 * MARGIN - width
        else:
            lines[-1] += f" {word}"
            room -= width
    return lines


def _height(lines: list[str], font: dict) -> float:
    return len(lines) * font["size"] * _LINE_SPACING / 72
