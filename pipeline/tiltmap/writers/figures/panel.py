"""One map: a field on its backdrop, with the numbers that a reader takes from it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex, to_rgba_array
from numpy.typing import NDArray
from scipy import ndimage

from tiltmap.writers.colours import ColourScale
from tiltmap.writers.crs import Points
from tiltmap.writers.figures.backdrop import Backdrop
from tiltmap.writers.figures.cells import SAMPLE, PageCells, even_cells
from tiltmap.writers.figures.contours import Contours, smooth_classes
from tiltmap.writers.figures.drawing import Group, Label, Mark, RasterImage, Shape, polylines
from tiltmap.writers.figures.facing import arrow
from tiltmap.writers.figures.frame import area_path, joined
from tiltmap.writers.figures.label_placement import LabelPlacer
from tiltmap.writers.figures.place_names import HALO
from tiltmap.writers.figures.style import MUTED
from tiltmap.writers.figures.text import Font
from tiltmap.writers.labels import number_label, span_label, unit_symbol
from tiltmap.writers.language import _
from tiltmap.writers.layers import BY_CELL

_LEAST_CELLS_FOR_CONTOURS = 5
"""Along each axis. Fewer are shown as the blocks that they are."""
_PALER = 0.42
"""The share of white in printed colours, so that dark type shows on all of them."""
_MOST_PLAIN_CLASSES = 18
_MARKED = "#0b3fd1"
_STEPS_ASIDE = np.array([(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1)])
# In inches.
_HATCHING, _PIXEL = 0.05, 0.008


class Panel(NamedTuple):
    title: str
    values: xr.DataArray
    """(lat, lon), with its `units` and the result's cell size among its attributes.

    Tilts are as `facing.as_mapped` gives them.
    """
    scale: ColourScale
    hatched: xr.DataArray | None = None
    """Cells of which the caption has something to say."""
    marked: xr.DataArray | None = None
    """Cells to outline, on a grid of their own."""
    aside: str = ""
    """Stands beside the title, in place of the range of the values."""

    def label(self, value: float, azimuth: float = np.nan) -> str:
        """A value with its unit, and a tilt with the way that it faces."""
        units, ahead = self.values.attrs.get("units", ""), self.values.attrs.get("ahead")
        if self.scale.names:
            return _(self.scale.names[round(value) - 1])
        if str(self.values.name).endswith("_share"):
            return f"{value:.0f}%"
        if ahead is not None and np.isnan(azimuth):
            azimuth = ahead + 180 * (value < 0)
        if np.isnan(azimuth) or not round(value):
            return number_label(value, units)
        return number_label(abs(value), units) + arrow(azimuth)

    def range_label(self) -> str:
        known = self.values.values[np.isfinite(self.values.values)]
        ends = [float(known.min()), float(known.max())] if known.size else []
        if not ends:
            return ""
        backward = "ahead" in self.values.attrs and ends[1] < 0
        return span_label(*map(self.label, ends[::-1] if backward else ends))


@lru_cache(maxsize=32)
def printed_palette(scale: ColourScale) -> list[str]:
    """Of many classes, neighbours would look alike, so every other one is paler still."""
    colours = to_rgba_array(scale.palette())
    white = _PALER + (len(colours) > _MOST_PLAIN_CLASSES) * np.resize(
        [-0.01, 0.08], (len(colours), 1)
    )
    return [to_hex(colour) for colour in white + (1 - white) * colours]


def has_contours(panel: Panel, shade: xr.DataArray | None) -> bool:
    """Under terrain, and for directions all round the compass, lines would be a tangle."""
    all_round = panel.scale.high - panel.scale.low >= 360 and panel.scale.compass
    is_smooth = shade is None and not all_round and panel.values.name not in BY_CELL
    return is_smooth and min(panel.values.shape) >= _LEAST_CELLS_FOR_CONTOURS


def draw_panel(panel: Panel, backdrop: Backdrop, shade: xr.DataArray | None = None) -> Group:
    """The map, cut to its frame. `shade` is the hill shading, on the same cells."""
    frame = backdrop.frame
    whole = _Field(panel, even_cells(panel.values), PageCells.of(panel.values, frame), backdrop)
    if not whole.known.any():
        notice = Label(_("No result"), frame.width / 2, frame.height / 2, Font(8, True), MUTED)
        marks: list[Mark] = [backdrop.under, backdrop.over, notice._replace(halo="white")]
        return Group(marks, size=frame.size)
    placer, numbers = backdrop.placer.copy(), whole.values_at_places()
    hatched = (
        None
        if panel.hatched is None
        else even_cells(panel.hatched.assign_attrs(panel.values.attrs))
    )
    field: list[Mark] = []
    if has_contours(panel, shade):
        # Tilt jumps where panels turn round or a schedule's dates change: each part has its lines.
        kinds = (whole.values < 0) * ("ahead" in panel.values.attrs) + 2 * (
            0 if hatched is None else hatched
        )
        for part in (
            whole.where(kinds == kind) for kind in np.flatnonzero(np.bincount(kinds.ravel()))
        ):
            if part.known.any():
                bands, labels = part.contoured(placer)
                field.append(Group(bands, clip_path=area_path(part.cells.area(part.known))))
                numbers += labels
    else:
        field.append(Group([whole.image(shade)], clip_path=area_path(frame.outline)))
    if shade is None:
        numbers += whole.spot_values(placer, numbers)
    if hatched is not None and hatched.any():
        field.append(
            Group([_hatching(*frame.size)], clip_path=area_path(whole.cells.area(hatched)))
        )
    marks = [backdrop.under, *field, backdrop.over, *numbers]
    if panel.marked is not None and panel.marked.any():
        cells = PageCells.of(panel.marked, frame).area(even_cells(panel.marked))
        edge = area_path(joined(cells) & backdrop.showing)
        marks += [Shape(edge, _MARKED, alpha=0.25), Shape(edge, None, _MARKED, 1.8)]
    return Group(marks, size=frame.size)


@dataclass(frozen=True)
class _Field:
    panel: Panel
    values: NDArray[np.floating]
    """On the even cells."""
    cells: PageCells
    backdrop: Backdrop

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values)

    def where(self, chosen: NDArray[np.bool_]) -> "_Field":
        return _Field(self.panel, np.where(chosen, self.values, np.nan), self.cells, self.backdrop)

    @cached_property
    def _showing(self) -> NDArray[np.bool_]:
        return self.backdrop.open_to_data & np.isfinite(
            self.cells.pick(self.values, self.cells.samples)
        )

    def shows(self, points: Points) -> NDArray[np.bool_]:
        """For points (..., xy), whether the reader sees a value there."""
        return self.backdrop.frame.look_up(self._showing, points)

    def contoured(self, placer: LabelPlacer) -> tuple[list[Mark], list[Label]]:
        frame, detail, scale = self.backdrop.frame, self.backdrop.detail, self.panel.scale
        blur, font = 0.036 + 0.002 * frame.side, Font(min(detail.font.size + 0.3, 6.2), bold=True)
        classes = smooth_classes(
            scale.place(self.values), scale.levels, self.cells.cell_size, blur, self.cells.samples
        )
        contours, palette = Contours.of(*frame.samples(SAMPLE), classes), printed_palette(scale)
        has_arrows = "ahead" in self.panel.values.attrs
        symbol = unit_symbol(self.panel.values.attrs.get("units", ""))
        texts = [
            self.panel.label(level) if has_arrows else scale.label(level) + symbol
            for level in scale.levels
        ]
        # An arrow that turned with its line would point another way.
        steepest = 18 if has_arrows else 90
        labels = contours.labels(texts, palette, font, placer, self.shows, frame.width, steepest)
        return contours.marks(palette, 0.3 * detail.weight + 0.3), labels

    def image(self, shade: xr.DataArray | None) -> RasterImage:
        scale, positions = self.panel.scale, self.cells.sampled(_PIXEL)
        values = self.cells.pick(scale.place(self.values), positions)
        classes = np.digitize(np.nan_to_num(values), scale.levels[1:-1], right=True)
        colours = to_rgba_array(printed_palette(scale)).astype(np.float32)[classes]
        if shade is not None:
            light = even_cells(shade)
            colours[..., :3] *= ndimage.map_coordinates(
                light, positions - 0.5, order=1, mode="nearest"
            )[..., None]
        colours[..., 3] = np.isfinite(values)
        pixels = (colours.clip(0, 1) * 255).round().astype(np.uint8)
        return RasterImage(pixels, (0, 0, *self.backdrop.frame.size))

    def _texts(self, lon: Points, lat: Points) -> list[str]:
        """What the cells at these places hold. Empty where they hold nothing."""
        positions, data = self.cells.positions(lon, lat), self.panel.values
        values = self.cells.pick(self.values, positions)
        azimuths = np.full_like(values, np.nan)
        if "azimuth" in data.coords:
            azimuths = self.cells.pick(
                even_cells(data.copy(data=data["azimuth"].values)), positions
            )
        return [
            self.panel.label(value, azimuth) if np.isfinite(value) else ""
            for value, azimuth in zip(values.tolist(), azimuths.tolist(), strict=True)
        ]

    def values_at_places(self) -> list[Label]:
        slots = self.backdrop.slots
        lon, lat = np.reshape([(slot.place.lon, slot.place.lat) for slot in slots], (-1, 2)).T
        texts = zip(slots, self._texts(lon, lat), strict=True)
        return [slot.label._replace(text=text) for slot, text in texts if text]

    def spot_values(self, placer: LabelPlacer, numbers: list[Label]) -> list[Label]:
        """The values of cells on an even lattice, in the parts of the map that have no number."""
        frame, font = self.backdrop.frame, Font(self.backdrop.detail.font.size + 0.2)
        apart = 0.55 + 0.1 * frame.side
        taken = np.reshape([(label.x, label.y) for label in numbers], (-1, 2))
        spots = []
        for node in _lattice(self.cells, apart):
            # Lines mostly run east and west, and a label serves the whole length of its own.
            if (np.hypot(*((taken - node) * (0.55, 1.8)).T) < 0.75 * apart).any():
                continue
            candidates = node + _STEPS_ASIDE * (0.16, 0.1)
            candidates = candidates[
                self.shows(candidates[:, None] + _STEPS_ASIDE[:5] * (0.13, 0.05)).all(axis=1)
            ]
            position = placer.place(candidates, (font.width("00.0%"), 1.3 * font.height))
            if position is not None:
                spots.append(position)
        texts = self._texts(*frame.degrees(np.array(spots))) if spots else []
        return [
            Label(text, x, y, font, halo=HALO) for text, (x, y) in zip(texts, spots, strict=True)
        ]


@lru_cache(maxsize=8)
def _lattice(cells: PageCells, apart: float) -> Points:
    """In the middle of cells: between two large ones, a number could be either's."""
    x, y = cells.frame.samples(apart)
    nodes = cells.middles(np.dstack(np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2)))
    return np.unique(nodes[np.isfinite(nodes).all(axis=-1)], axis=0)


def _hatching(width: float, height: float) -> Shape:
    lines = [[(x, 0), (x - height, height)] for x in np.arange(0, width + height, _HATCHING)]
    return Shape(polylines(lines), stroke="white", width=0.6, alpha=0.8)
