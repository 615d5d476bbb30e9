"""The share of each cell that is left after each exclusion in turn.

Shapes are overlaid exactly. Rasters and the slope then take their share of what is left, counted
in pixels that are no larger than their own.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, NamedTuple, Self

import numpy as np
import rasterio
import shapely
from dask.base import tokenize
from numpy.typing import NDArray
from rasterio.features import rasterize
from scipy import sparse

from tiltmap.errors import InputError
from tiltmap.geography.provinces import country_outline
from tiltmap.grid import Box
from tiltmap.potential.cells import Cells, Geometries, Shares, northing
from tiltmap.potential.masks import DRIVERS, Classes, Mask, Masks, Pixels, Slopes
from tiltmap.potential.shapes import Shapes, built_in, read_shapes
from tiltmap.remote import without_secrets
from tiltmap.settings.potential import PotentialSettings
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.files import File
from tiltmap.sources.terrain.dem import open_dem

_FEWEST_PIXELS, _FINEST = 2048, 64
"""A coarse raster's pixels are cut up until the map has so many a side, by at most so much."""


class Parts(NamedTuple):
    """Of some areas in some cells."""

    area: NDArray[np.intp]
    cell: NDArray[np.intp]
    shares: Shares
    """As (1 + exclusion, part): the share of the cell that is in the map, and is left of it."""


@dataclass(frozen=True)
class Land:
    token: str
    """The same in every process, until a file or a setting changes."""
    box: Box
    outlines: list[Shapes]
    """Ground outside any of them is no part of the map."""
    layers: list[Shapes]
    masks: list[Masks]
    pixel: tuple[float, float]

    @classmethod
    def open(
        cls,
        settings: PotentialSettings,
        reading: ReadSettings,
        attrs: Mapping[Any, Any],
        box: Box,
        outline: shapely.Geometry | None = None,
    ) -> Self:
        """Reads the shapes, and checks the rasters."""
        layers, masks, tokens = built_in(box), list[Masks](), []
        for exclusion, name in zip(settings.exclude, _names(settings), strict=True):
            file = File.at(Path(exclusion.path).expanduser())
            path = file.path
            # A Shapefile's CRS is in a file of its own.
            beside = [File.at(part).token for part in [path.with_suffix(".prj")] if part.exists()]
            tokens.append((file.token, beside, exclusion.model_dump_json(exclude={"path"})))
            if path.suffix.lower() in DRIVERS:
                masks.append(Classes.open(exclusion, file, name, box))
            else:
                layers.append(read_shapes(exclusion, path, name, box))
        if settings.max_slope:
            if not reading.dem:
                raise InputError("--max-slope takes the slope from a DEM. Give one with --dem.")
            masks.append(slopes := Slopes(open_dem(reading), settings.max_slope))
            tokens.append((slopes.dem.token, [], str(settings.max_slope)))
        country = attrs.get("country")
        outlines = [country_outline(country) if country else None, outline]
        own = np.min([one.pixel for one in masks] or [(1, 1)], axis=0)
        sides = np.array([box.north - box.south, box.east - box.west])
        return cls(
            tokenize(tokens, country),
            box,
            [Shapes.of("", shapely.get_parts(one), is_kept=True) for one in outlines if one],
            layers,
            masks,
            tuple(np.clip(sides / _FEWEST_PIXELS, own / _FINEST, own).tolist()),
        )

    @property
    def names(self) -> list[str]:
        """Of the exclusions, in the order in which they take their ground."""
        return [one.name for one in self.layers] + [n for one in self.masks for n in one.names]

    def near(self, box: Box) -> "Land":
        outlines, layers = ([one.near(box) for one in own] for own in (self.outlines, self.layers))
        return replace(self, outlines=outlines, layers=layers)

    def shares(self, cells: Cells) -> Shares:
        """As (1 + exclusion, lat, lon): the share that is in the map, and that is left of it."""
        shares = np.zeros((1 + len(self.names), *cells.shape))
        for rows, columns in cells.blocks():
            block = cells.part(rows, columns)
            parts = self.parts(np.array([shapely.box(*block.bounds)]), block)
            shares[:, rows, columns][:, *np.divmod(parts.cell, block.shape[1])] = parts.shares
        return shares

    def parts(self, areas: Geometries, block: Cells) -> Parts:
        """Of some areas within a block, for all of which the exclusions are read once."""
        areas = areas.copy()
        for outline in self.outlines:
            outline.take_from(areas, block.bounds)
        whole = block.covered_by(areas).tocoo()
        area, cell, shares = whole.row, whole.col, [whole.data]
        if not whole.nnz:
            return Parts(area, cell, np.zeros((1 + len(self.names), 0)))
        for layer in self.layers:
            cut, left = layer.take_from(areas, block.bounds), shares[-1]
            if cut.any():
                covered = block.covered_by(np.where(cut, areas, shapely.Polygon()))[area, cell]
                left = np.where(cut[area], np.minimum(covered, left), left)
            shares.append(left)
        if self.masks:
            with rasterio.Env():  # Else each area would set up its own.
                before, *after = (one[area, cell] for one in self._pixel_areas(areas, block))
            # A sliver that holds no pixel's centre is kept.
            kept = np.divide(after, before, np.ones_like(after), where=before > 0)
            shares.extend(shares[-1] * kept)
        return Parts(area, cell, np.array(shares))

    def _pixel_areas(self, areas: Geometries, block: Cells) -> Iterator[sparse.csr_array]:
        """As (area, cell): how much ground its pixels hold, and what each mask leaves of that."""
        count = 1 + sum(len(one.names) for one in self.masks)
        entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros((count, 0)))]
        size = (
            (len(edges) - 1) * math.ceil(np.diff(edges).mean() / side - 1e-6)
            for edges, side in zip(block, self.pixel, strict=True)
        )
        for window in Pixels.over(block.bounds, *size).windows():
            meeting = np.flatnonzero(shapely.intersects(shapely.box(*window.bounds), areas))
            masks = (
                [mask for one in self.masks for mask in one.read(window)] if len(meeting) else []
            )
            for index in meeting:
                where, own = window.around(Box(*areas[index].bounds))
                cells, sums = _by_cell(areas[index], [mask[where] for mask in masks], own, block)
                entries.append((np.full(len(cells), index), cells, sums))
        area, cell, sums = (np.concatenate(one, axis=-1) for one in zip(*entries, strict=True))
        shape = len(areas), math.prod(block.shape)
        return (sparse.csr_array((one, (area, cell)), shape) for one in sums)


def _by_cell(
    area: shapely.Geometry, masks: list[Mask], pixels: Pixels, block: Cells
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The pixels' cells, and the ground of `area` in each: in all, and after each mask."""
    rows, tops = np.unique(np.searchsorted(block.lat, pixels.lat) - 1, True)
    columns, firsts = np.unique(np.searchsorted(block.lon, pixels.lon) - 1, True)
    weights = np.diff(northing(pixels.south + pixels.height * np.arange(pixels.rows + 1)))
    size = {"width": pixels.columns, "height": pixels.rows, "count": 1, "dtype": "uint8"}
    # For an array, rasterio would swap the filter of warnings, which is not safe among threads.
    with rasterio.open("", "w+", "MEM", transform=pixels.transform, **size) as canvas:
        rasterize([area], dst_path=canvas, transform=pixels.transform)
        left = canvas.read(1)
    sums = []
    for mask in [np.zeros(1, bool), *masks]:
        left &= ~mask
        by_row = np.add.reduceat(left, firsts, axis=1, dtype=np.int32)
        sums.append(np.add.reduceat(by_row * weights[:, None], tops).ravel())
    return (rows[:, None] * block.shape[1] + columns).ravel(), np.array(sums)


def _names(settings: PotentialSettings) -> list[str]:
    """The files' names, numbered where two are alike."""
    names = [PurePath(without_secrets(one.path)).name for one in settings.exclude]
    return [
        f"{name} ({names[: index + 1].count(name)})" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
