"""Global rasters, stored in blocks so that a window costs only the blocks under it.

A raster is one `.npz` file with an array for each block that has values. Its pixels run from the
south pole and from 180°W. They are whole multiples of `scale_factor`, each stored as the
difference from its western neighbour, which compresses well.
"""

import threading
import zipfile
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from tiltmap.grid import wrap_longitude

FOLDER = Path(__file__).parent / "data"
BLOCK_DEGREES = 30
_MISSING = -(2**15)
PARSING = threading.Lock()
"""NumPy parses a header with `ast`, which Python 3.11 cannot do in two threads at once."""

CellSize = float | tuple[float | None, float | None] | None
"""In degrees: one size, or the height and the width. None is a point."""
Floats = NDArray[np.float32]


class _Overlap(NamedTuple):
    """Along one axis, the cells that reach into one block."""

    block: int
    cells: NDArray[np.intp]
    pixels: slice
    weights: csr_array
    """(cell, pixel): the length that the two share, in pixels.

    Sparse, as a cell has few pixels, and a dense product's own threads fight Dask's.
    """


class GlobalRaster(NamedTuple):
    name: str
    pixel_degrees: float
    scale_factor: float
    leading: tuple[int, ...] = ()
    """The shape before latitude and longitude."""
    folder: Path = FOLDER

    @property
    def path(self) -> Path:
        return self.folder / f"{self.name}.npz"

    @property
    def block_size(self) -> int:
        """The pixels along one side of a block."""
        return round(BLOCK_DEGREES / self.pixel_degrees)

    def read(self, lat: ArrayLike, lon: ArrayLike, cell_size: CellSize = None) -> Floats:
        """Each cell's mean over the pixels that have values, as (*leading, lat, lon); else NaN.

        A cell counts as at least one pixel wide, which for a point is bilinear interpolation.
        With `lon` of the shape (lat, 1), each row has a longitude of its own.
        """
        lat, lon = np.atleast_1d(lat).astype(float), np.atleast_1d(lon).astype(float)
        height, width = cell_size if isinstance(cell_size, tuple) else (cell_size, cell_size)
        area = np.zeros((len(lat), lon.shape[-1]))
        total, is_list = np.zeros((*self.leading, *area.shape)), lon.ndim == 2
        sums = _sums_in_pairs if is_list else _weighted_sums
        across = list(self._overlaps(wrap_longitude(lon.ravel()) + 180, width))
        for rows in self._overlaps(lat + 90, height):
            for columns in across:
                cells: tuple[Any, Any] = rows.cells[:, None], columns.cells
                if is_list:
                    cells = np.intersect1d(rows.cells, columns.cells), 0
                number = rows.block, columns.block % (360 // BLOCK_DEGREES)
                if not len(cells[0]) or (block := _read_block(self, *number)) is None:
                    continue
                packed = block[..., rows.pixels, columns.pixels]
                known = packed != _MISSING
                total[..., *cells] += sums(packed * known, rows, columns)
                area[cells] += sums(known[(0,) * len(self.leading)], rows, columns)
        return (total * (self.scale_factor / np.where(area > 1e-9, area, np.nan))).astype(
            np.float32
        )

    def write(self, values: NDArray[np.floating]) -> None:
        """Store the whole globe. A pixel that is NaN anywhere in `leading` has no value."""
        known = np.isfinite(values).all(axis=tuple(range(len(self.leading))))
        packed = np.where(known, np.round(values / self.scale_factor), _MISSING).astype("<i2")
        with zipfile.ZipFile(self.path, "w") as archive:
            for row, column in np.ndindex(180 // BLOCK_DEGREES, 360 // BLOCK_DEGREES):
                rows, columns = (
                    slice(n * self.block_size, (n + 1) * self.block_size) for n in (row, column)
                )
                if known[rows, columns].any():
                    # ZipInfo's fixed date makes the same values give the same file.
                    entry = zipfile.ZipInfo(_member(row, column))
                    entry.compress_type = zipfile.ZIP_DEFLATED
                    with archive.open(entry, "w") as member:
                        np.save(member, np.diff(packed[..., rows, columns], prepend=np.int16(0)))

    def _overlaps(self, centres: NDArray[np.float64], size: float | None) -> Iterator[_Overlap]:
        """`centres` are in degrees from the raster's first edge."""
        half = max((size or 0) / self.pixel_degrees, 1) / 2
        low, high = centres / self.pixel_degrees - half, centres / self.pixel_degrees + half
        for block in range(
            int(low.min() // self.block_size), int(high.max() // self.block_size) + 1
        ):
            start, stop = low - block * self.block_size, high - block * self.block_size
            cells = np.flatnonzero((stop > 0) & (start < self.block_size))
            if len(cells):
                start, stop = start[cells, None], stop[cells, None]
                first, end = (
                    max(int(start.min()), 0),
                    min(int(np.ceil(stop.max())), self.block_size),
                )
                edges = np.arange(first, end)
                shared = np.minimum(stop, edges + 1) - np.maximum(start, edges)
                yield _Overlap(block, cells, slice(first, end), _positive_part(shared))


def _positive_part(values: NDArray[np.float64]) -> csr_array:
    """Put together by hand, as SciPy's conversion takes longer than a few cells' sums."""
    rows, columns = np.nonzero(values > 0)
    starts = rows.searchsorted(np.arange(len(values) + 1))
    return csr_array((values[rows, columns], columns, starts), values.shape)


def _weighted_sums(pixels: NDArray[Any], rows: _Overlap, columns: _Overlap) -> NDArray[np.float64]:
    """The weighted sum of the pixels in each cell."""
    for overlap in (rows, columns):
        along = np.moveaxis(pixels, -2, 0)
        sums = overlap.weights @ along.reshape(len(along), -1)
        pixels = np.moveaxis(sums.reshape(-1, *along.shape[1:]), 0, -1)
    return pixels


def _sums_in_pairs(pixels: NDArray[Any], rows: _Overlap, columns: _Overlap) -> NDArray[np.float64]:
    """The same for those cells of a list that are among both."""
    _, down, across = np.intersect1d(rows.cells, columns.cells, return_indices=True)
    along = np.moveaxis(pixels, -2, 0)
    sums = (rows.weights[down] @ along.reshape(len(along), -1)).reshape(-1, *along.shape[1:])
    return np.einsum("c...x,cx->...c", sums, columns.weights[across].toarray())


def _member(row: int, column: int) -> str:
    return f"{row}_{column}.npy"


@cache
def _members(raster: GlobalRaster) -> frozenset[str]:
    with zipfile.ZipFile(raster.path) as archive:
        return frozenset(archive.namelist())


@lru_cache(maxsize=160)
def _read_block(raster: GlobalRaster, row: int, column: int) -> NDArray[np.int16] | None:
    if (name := _member(row, column)) not in _members(raster):
        return None
    with zipfile.ZipFile(raster.path) as archive, archive.open(name) as member, PARSING:
        return np.cumsum(np.lib.format.read_array(member), axis=-1, dtype=np.int16)
