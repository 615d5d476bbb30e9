"""The finished tiles of a lazy result, kept on disk so that a killed run can resume."""

import math
import os
import shutil
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.task_spec import Task
from isal.isal_zlib import crc32
from numpy.typing import NDArray

from tiltmap.running.disk import writing_to
from tiltmap.running.late_warnings import with_warnings
from tiltmap.writers.blanks import is_blank

TileIndex = tuple[int, int]
"""A tile's row and column."""

IN_MEMORY_BYTES = 256_000_000
_CHECKSUM_BYTES = 4
_WARNINGS = "warnings.txt"


class TileVariable(NamedTuple):
    """One variable's share of every tile."""

    name: str
    leading: tuple[int, ...]
    """Its shape before lat and lon."""
    dtype: np.dtype[Any]

    @property
    def maps(self) -> int:
        return math.prod(self.leading)


class PackedTile(NamedTuple):
    """A tile without its blank maps, such as the sea's or a missing month's."""

    blank: NDArray[np.bool_]
    """For each map of each variable."""
    maps: list[NDArray[Any]]
    """For each variable, the others as (map, cell)."""

    @classmethod
    def of(cls, blocks: Sequence[NDArray[Any]]) -> Self:
        blanks, kept = [], []
        for block in blocks:
            maps = np.ascontiguousarray(block).reshape(math.prod(block.shape[:-2]), -1)
            blank = np.array([is_blank(values) for values in maps], bool)
            blanks.append(blank)
            kept.append(maps[~blank] if blank.any() else maps)
        return cls(np.concatenate(blanks), kept)


def tiled(result: xr.Dataset) -> dict[str, da.Array]:
    """The lazy gridded variables, chunked alike in lat and lon, which come last, and no other way.

    A result straight from `optimize` already is, and passes unchanged.
    """
    lazy = {
        str(name): variable.variable.transpose(..., "lat", "lon").data
        for name, variable in result.data_vars.items()
        if variable.chunks and {"lat", "lon"} <= set(variable.dims)
    }
    if not lazy:
        return {}
    grid = max(lazy.values(), key=lambda array: array.size).chunks[-2:]
    return {name: lazy[name].rechunk((*lazy[name].shape[:-2], *grid)) for name in sorted(lazy)}


@dataclass(frozen=True)
class TileStore:
    """One file a tile: a byte for each map to say whether it is blank, the others, a checksum."""

    folder: Path
    parts: tuple[TileVariable, ...]
    heights: tuple[int, ...]
    widths: tuple[int, ...]

    @classmethod
    def open(cls, root: Path, arrays: dict[str, da.Array], token: str) -> Self:
        """The store below `root` for the result with this token. Those of other results go."""
        parts = tuple(
            TileVariable(name, array.shape[:-2], array.dtype) for name, array in arrays.items()
        )
        heights, widths = arrays[parts[0].name].chunks[-2:]
        folder = root.absolute() / tokenize(token, parts, heights, widths)
        folder.mkdir(parents=True, exist_ok=True)
        for other in root.iterdir():
            if other.name != folder.name:
                shutil.rmtree(other, ignore_errors=True)
        return cls(folder, parts, heights, widths)

    @property
    def tiles(self) -> list[TileIndex]:
        return list(product(range(len(self.heights)), range(len(self.widths))))

    def missing(self) -> list[TileIndex]:
        return [tile for tile in self.tiles if not self._is_whole(tile)]

    def save(self, tile: TileIndex, packed: PackedTile) -> None:
        """Keep a tile. It is not flushed: the checksum exposes what a power cut loses."""
        # Under a name of its own, as a thread of an interrupted run may still be saving this tile.
        temporary = self.folder / uuid.uuid4().hex
        pairs = zip(self.parts, packed.maps, strict=True)
        maps = (np.ascontiguousarray(values, part.dtype) for part, values in pairs)
        with writing_to(self.folder):
            try:
                with temporary.open("wb") as file:
                    _write(file, [packed.blank, *maps])
                temporary.replace(self._path(tile))
            finally:
                temporary.unlink(missing_ok=True)

    def note(self, warning: str) -> None:
        """Keep a warning with the tiles, as a run that resumes does not meet it again."""
        with writing_to(self.folder), (self.folder / _WARNINGS).open("ab") as file:
            file.write(f"{warning}\n".encode(errors="replace"))

    def backing(self, result: xr.Dataset) -> xr.Dataset:
        """`result` with the tiles' warnings and values, which are in memory if they are few."""
        noted = self.folder / _WARNINGS
        late_warnings = noted.read_text("utf-8", "replace").splitlines() if noted.exists() else []
        backed = with_warnings(result, sorted(late_warnings)).copy()
        for part in self.parts:
            variable = result[part.name].variable.transpose(..., "lat", "lon")
            backed[part.name] = variable.copy(data=self._array(part))  # type: ignore[arg-type]
        return backed.load() if backed.nbytes <= IN_MEMORY_BYTES else backed

    def _array(self, part: TileVariable) -> da.Array:
        """Chunked by tile and by sky, so that a writer which takes one sky reads no other."""
        split, whole = part.leading[:-1], part.leading[-1:]
        chunks = (*((1,) * size for size in split), *whole, self.heights, self.widths)
        name = f"{part.name}-{tokenize(self.folder)}"
        first_map = sum(earlier.maps for earlier in self.parts[: self.parts.index(part)])
        graph, read = {}, partial(_read, self._value_bytes(), part.dtype)
        for tile in self.tiles:
            shape = (*(1 for _ in split), *whole, *self._extent(tile))
            for count, index in enumerate(np.ndindex(split)):
                key = (name, *index, *(0 for _ in whole), *tile)
                first = first_map + count * math.prod(whole)
                graph[key] = Task(key, read, self._path(tile), first, shape)
        return da.Array(
            graph,
            name,
            chunks,
            meta=np.empty((0,) * len(chunks), part.dtype),
            shape=(*part.leading, sum(self.heights), sum(self.widths)),
        )

    def _path(self, tile: TileIndex) -> Path:
        return self.folder / f"{tile[0]}-{tile[1]}.tile"

    def _extent(self, tile: TileIndex) -> tuple[int, int]:
        return self.heights[tile[0]], self.widths[tile[1]]

    def _value_bytes(self) -> NDArray[np.int64]:
        """For each map."""
        return np.concatenate([np.full(part.maps, part.dtype.itemsize) for part in self.parts])

    def _is_whole(self, tile: TileIndex) -> bool:
        path, sizes = self._path(tile), self._value_bytes() * math.prod(self._extent(tile))
        content = memoryview(path.read_bytes() if path.is_file() else b"")
        if len(content) < len(sizes):
            return False
        size = len(sizes) + sizes[~np.frombuffer(content, bool, len(sizes))].sum()
        if len(content) != size + _CHECKSUM_BYTES:
            return False
        return crc32(content[:size]) == int.from_bytes(content[size:])


def _write(file: BinaryIO, arrays: Iterable[NDArray[Any]]) -> None:
    checksum = 0
    for values in arrays:
        content = values.reshape(-1).view(np.uint8).data
        checksum = crc32(content, checksum)
        file.write(content)
    file.write(checksum.to_bytes(_CHECKSUM_BYTES))


def _read(
    value_bytes: NDArray[np.int64],
    dtype: np.dtype[Any],
    path: Path,
    first_map: int,
    shape: tuple[int, ...],
) -> NDArray[Any]:
    maps = np.empty((math.prod(shape[:-2]), math.prod(shape[-2:])), dtype)
    with path.open("rb") as file:
        blanks = np.frombuffer(file.read(len(value_bytes)), bool)
        file.seek(int(value_bytes[:first_map] @ ~blanks[:first_map]) * maps.shape[1], os.SEEK_CUR)
        for values, blank in zip(maps, blanks[first_map:], strict=False):
            if blank:
                values.fill(np.nan)
            elif file.readinto(values.view(np.uint8).data) != values.nbytes:
                raise OSError(f"{path} is cut short")
    return maps.reshape(shape)
