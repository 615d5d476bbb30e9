"""Shapes, labels and images, drawn straight onto a Matplotlib renderer.

A page of maps has thousands of them. As Matplotlib artists in axes they take several times as long,
and cannot be drawn once and copied to every map. Positions are in inches, right and down from the
top left corner. Line widths are in points.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, TransformedPath
from numpy.typing import NDArray
from PIL import Image

from tiltmap.writers.figures.style import INK
from tiltmap.writers.figures.text import POINTS, Font, bidi_ordered, font_properties, outline

Align = Literal["left", "centre", "right"]
_SHARE_LEFT = {"left": 0.0, "centre": 0.5, "right": 1.0}
# In font sizes.
_MIDDLE_OF_DIGITS, _HALO = 0.35, 0.26


class Pen(NamedTuple):
    """Where marks go: a renderer, and the place on it of their corner."""

    renderer: RendererBase
    dots: float
    """In an inch."""
    left: float
    top: float
    frame: Bbox | None = None
    clip_path: TransformedPath | None = None

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.left + x * self.dots, self.top - y * self.dots

    @property
    def transform(self) -> Affine2D:
        return Affine2D.from_values(self.dots, 0, 0, -self.dots, self.left, self.top)

    @property
    def draws_pixels(self) -> bool:
        return isinstance(self.renderer, RendererAgg)

    def context(
        self, colour: str | None, width: float = 0, alpha: float = 1
    ) -> GraphicsContextBase:
        context = self.renderer.new_gc()
        context.set_linewidth(width if colour else 0)
        if colour:
            context.set_foreground(to_rgba(colour, alpha), isRGBA=True)
            context.set_joinstyle("round")
        context.set_snap(False)
        context.set_clip_rectangle(self.frame)
        if self.clip_path is not None:
            context.set_clip_path(self.clip_path)
        return context


class Shape(NamedTuple):
    path: Path
    fill: str | None = None
    stroke: str | None = None
    width: float = 0.5
    alpha: float = 1.0
    dashes: tuple[float, ...] = ()

    def draw(self, pen: Pen) -> None:
        if not len(self.path):
            return
        context = pen.context(self.stroke, self.width, self.alpha)
        if self.dashes:
            context.set_dashes(0, self.dashes)
        fill = to_rgba(self.fill, self.alpha) if self.fill else None
        pen.renderer.draw_path(context, self.path, pen.transform, fill)
        context.restore()


class Label(NamedTuple):
    """One line of text. `y` is the middle of its digits."""

    text: str
    x: float
    y: float
    font: Font
    colour: str = INK
    align: Align = "centre"
    angle: float = 0.0
    """Degrees anticlockwise."""
    halo: str | None = None
    """The colour of an edge that clears lines away from the letters."""

    def draw(self, pen: Pen) -> None:
        if not self.text.strip():
            return
        line, (x, y) = bidi_ordered(self.text), pen.at(self.x, self.y)
        if not pen.draws_pixels:
            self._write(line, pen, x, y)
            return
        # The same few numbers stand on every map, so their pixels are kept.
        pixels, left, bottom = _sprite(self._replace(x=0, y=0), line, pen.dots)
        pen.renderer.draw_image(pen.context(None), round(x) + left, round(y) + bottom, pixels)

    def _placing(self, dots: float) -> Affine2D:
        before = self.font.width(self.text) / self.font.height * _SHARE_LEFT[self.align]
        start = Affine2D().translate(-before, -_MIDDLE_OF_DIGITS)
        return start.scale(self.font.height * dots).rotate_deg(self.angle)

    def _write(self, line: str, pen: Pen, x: float, y: float) -> None:
        place = self._placing(pen.dots).translate(x, y)
        if self.halo:
            context = pen.context(self.halo, _HALO * self.font.size, to_rgba(self.halo)[3])
            pen.renderer.draw_path(context, outline(line, self.font.bold), place)
            context.restore()
        if pen.draws_pixels:
            letters = outline(line, self.font.bold)
            pen.renderer.draw_path(pen.context(None), letters, place, to_rgba(self.colour))
            return
        context, (x, y) = pen.context(self.colour), place.transform((0, 0))
        if pen.renderer.flipy():
            y = pen.renderer.get_canvas_width_height()[1] - y
        pen.renderer.draw_text(context, x, y, line, font_properties(self.font), self.angle)
        context.restore()


@lru_cache(maxsize=2048)
def _sprite(label: Label, line: str, dots: float) -> tuple[NDArray[np.uint8], int, int]:
    """A label's pixels, from the bottom, and the corner of those from its own position."""
    points = label._placing(dots).transform(outline(line, label.font.bold).vertices)
    edge = _HALO * label.font.height * dots
    left, bottom = np.floor(points.min(axis=0, initial=0) - edge).astype(int).tolist()
    right, top = np.ceil(points.max(axis=0, initial=0) + edge).astype(int).tolist()
    blank = RendererAgg(right - left, top - bottom, dots)
    label._write(line, Pen(blank, dots, 0, 0), -left, -bottom)
    return np.asarray(blank.buffer_rgba())[::-1].copy(), left, bottom


class RasterImage(NamedTuple):
    pixels: NDArray[np.uint8]
    """(rows from the top, columns, RGBA)."""
    box: tuple[float, float, float, float]
    """Left, top, right, bottom."""

    def draw(self, pen: Pen) -> None:
        (left, top), (right, bottom) = pen.at(*self.box[:2]), pen.at(*self.box[2:])
        finer = pen.renderer.get_image_magnification()
        size = max(round((right - left) * finer), 1), max(round((top - bottom) * finer), 1)
        image = Image.fromarray(self.pixels[::-1])
        pixels = np.array(image.resize(size, Image.Resampling.BILINEAR))
        context = pen.context(None)
        pen.renderer.draw_image(context, left, bottom, pixels)
        context.restore()


@dataclass(frozen=True)
class Group:
    """Marks moved to (x, y), and cut to a `size` or a `clip_path` if it has one."""

    marks: Sequence["Mark"]
    x: float = 0.0
    y: float = 0.0
    size: tuple[float, float] | None = None
    clip_path: Path | None = None

    def draw(self, pen: Pen) -> None:
        left, top = pen.at(self.x, self.y)
        # A cached group lands on whole pixels, and the rest must lie under it.
        if pen.draws_pixels:
            left, top = round(left), round(top)
        pen = pen._replace(left=left, top=top)
        if self.size:
            right, bottom = pen.at(*self.size)
            pen = pen._replace(frame=Bbox.from_extents(left, bottom, right, top))
        if self.clip_path is not None:
            pen = pen._replace(clip_path=TransformedPath(self.clip_path, pen.transform))
        for mark in self.marks:
            mark.draw(pen)


@dataclass(frozen=True)
class CachedGroup:
    """Marks that many maps share. For a raster file they are drawn once, and then copied."""

    marks: Sequence["Mark"]
    size: tuple[float, float]
    _pixels: dict[float, NDArray[np.uint8]] = field(default_factory=dict, repr=False)

    def draw(self, pen: Pen) -> None:
        if not pen.draws_pixels:
            Group(self.marks).draw(pen)
            return
        width, height = (round(side * pen.dots) for side in self.size)
        if pen.dots not in self._pixels:
            blank = RendererAgg(width, height, pen.dots)
            Group(self.marks).draw(Pen(blank, pen.dots, 0, height))
            self._pixels[pen.dots] = np.asarray(blank.buffer_rgba())[::-1].copy()
        pen.renderer.draw_image(
            pen.context(None), pen.left, pen.top - height, self._pixels[pen.dots]
        )


class Mark(Protocol):
    def draw(self, pen: Pen) -> None: ...


class Drawing(Artist):
    """Marks as one artist: those of a whole page in its figure, or of a map on its axes."""

    def __init__(self, marks: Sequence[Mark]) -> None:
        super().__init__()
        self.marks = marks
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if self.get_visible():
            box = (self.axes or self.figure).bbox
            Group(self.marks).draw(Pen(renderer, renderer.points_to_pixels(POINTS), box.x0, box.y1))


def rectangle(left: float, top: float, width: float, height: float) -> Path:
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    return Path(corners * (width, height) + (left, top), closed=True)


def disc(centre: NDArray[np.float64], radius: float) -> Path:
    return Path.circle(tuple(centre), radius)


def polylines(lines: Sequence[Any]) -> Path:
    """One path of several lines, each a sequence of points."""
    if not len(lines):
        return Path(np.empty((0, 2)))
    points = np.concatenate(lines)
    codes = np.full(len(points), Path.LINETO, Path.code_type)
    codes[np.cumsum([0, *map(len, lines[:-1])])] = Path.MOVETO
    return Path(points, codes)
