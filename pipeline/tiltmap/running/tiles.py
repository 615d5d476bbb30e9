"""The finished tiles of a lazy result, kept on disk so that a killed run can resume."""

import json
import math
import shutil
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, Self

import dask.array as da
import numpy as np
import xarray as xr
import zarr
from dask.base import tokenize
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec

from tiltmap.notes import notes_in, with_notes
from tiltmap.running.disk import flush, writing_to
from tiltmap.writers.blanks import is_blank

TileIndex = tuple[int, int]
"""A tile's row and column."""
_Stored = dict[TileIndex, zarr.Array]

IN_MEMORY_BYTES = 256_000_000
SERIES = "series"
"""The folder, among the stores of results, for those of series."""
_MAPS_A_CHUNK = 24
_CODECS = BloscCodec(cname="lz4", shuffle="shuffle"), Crc32cCodec()
"""LZ4 halves the disk for about as much time as it spares in writing."""


class PackedTile(NamedTuple):
    """Every map of every variable in turn, without the blank ones: sea, or a missing month."""

    kept: list[int]
    """The number of each map that has values."""
    maps: NDArray[Any]

    @classmethod
    def of(cls, blocks: Sequence[NDArray[Any]]) -> Self:
        shape = blocks[0].shape[-2:]
        every = [values for block in blocks for values in block.reshape(-1, *shape)]
        kept = [number for number, values in enumerate(every) if not is_blank(values)]
        dtype = np.result_type(np.float32, *blocks)
        return cls(kept, np.array([every[number] for number in kept], dtype).reshape(-1, *shape))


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
    """A Zarr array with checksums for each tile, which gets its name when it is finished."""

    folder: Path
    names: tuple[str, ...]
    heights: tuple[int, ...]
    widths: tuple[int, ...]

    @classmethod
    def open(cls, root: Path, arrays: dict[str, da.Array], token: str) -> Self:
        """The store below `root` for the result with this token. Those of other results go."""
        heights, widths = next(iter(arrays.values())).chunks[-2:]
        folder = root.absolute() / tokenize(token, list(arrays), heights, widths)
        folder.mkdir(parents=True, exist_ok=True)
        for other in root.iterdir():
            if other.name not in (folder.name, SERIES):
                shutil.rmtree(other, ignore_errors=True)
        return cls(folder, tuple(arrays), heights, widths)

    @property
    def tiles(self) -> list[TileIndex]:
        return list(product(range(len(self.heights)), range(len(self.widths))))

    def missing(self) -> list[TileIndex]:
        return [tile for tile in self.tiles if not _is_whole(_path(self.folder, tile))]

    def checkpoint(self, tile: TileIndex) -> Path:
        """Where a tile that goes through a long record keeps how far it has come."""
        return _path(self.folder, tile).with_suffix(".checkpoint")

    def begun(self) -> int:
        """The number of tiles that have a checkpoint."""
        return sum(self.checkpoint(tile).exists() for tile in self.tiles)

    def save(self, tile: TileIndex, packed: PackedTile) -> None:
        """Keep a tile. It is not flushed: the checksums expose what a power cut loses."""
        # Under a name of its own, as a thread of an interrupted run may still be saving this tile.
        temporary, path = self.folder / uuid.uuid4().hex, _path(self.folder, tile)
        with writing_to(self.folder):
            try:
                zarr.create_array(
                    temporary,
                    data=packed.maps,
                    chunks=(min(_MAPS_A_CHUNK, len(packed.kept) or 1), *packed.maps.shape[1:]),
                    chunk_key_encoding={"name": "default", "separator": "."},
                    compressors=_CODECS,
                    attributes={"kept": packed.kept},
                    config={"write_empty_chunks": True},
                )
                shutil.rmtree(path, ignore_errors=True)
                temporary.replace(path)
                self.checkpoint(tile).unlink(missing_ok=True)
            finally:
                shutil.rmtree(temporary, ignore_errors=True)

    def note(self, attrs: dict[str, str]) -> None:
        """Keep a warning with the tiles, as a run that resumes does not meet it again."""
        draft = self.folder / uuid.uuid4().hex
        with writing_to(self.folder):
            draft.write_text(json.dumps(attrs))
            flush(draft)
            draft.replace(self.folder / f"{tokenize(attrs['warnings'])}.json")

    def backing(self, result: xr.Dataset) -> xr.Dataset:
        """`result` with the tiles' warnings and values, which are in memory if they are few."""
        noted = (json.loads(path.read_text()) for path in self.folder.glob("*.json"))
        late = sorted(note for attrs in noted for note in notes_in(attrs, "warnings"))
        backed, first = with_notes(result, warnings=late), 0
        stored = self._stored()
        for name in self.names:
            variable = result[name].variable.transpose(..., "lat", "lon")
            numbers = first + np.arange(math.prod(variable.shape[:-2])).reshape(variable.shape[:-2])
            first += numbers.size
            backed[name] = variable.copy(data=self._array(stored, numbers, variable.dtype))  # type: ignore[arg-type]
        return backed.load() if backed.nbytes <= IN_MEMORY_BYTES else backed

    def only_map(self, dtype: np.dtype[Any]) -> da.Array:
        """Of a store that has no other."""
        return self._array(self._stored(), np.array(0), dtype)

    def _stored(self) -> _Stored:
        return {tile: _opened(_path(self.folder, tile)) for tile in self.tiles}

    def _array(self, stored: _Stored, numbers: NDArray[np.intp], dtype: np.dtype[Any]) -> da.Array:
        """The maps of these numbers. A chunk has one sky, as most writers take one at a time."""
        by_sky = [(1,) * size for size in numbers.shape[:-1]]
        return da.map_blocks(
            partial(_read, stored, numbers, dtype),
            chunks=(*by_sky, *((size,) for size in numbers.shape[-1:]), self.heights, self.widths),
            name=f"tiles-{tokenize(self.folder, numbers)}",
            dtype=dtype,
            meta=np.empty((0,) * (numbers.ndim + 2), dtype),
        )


def _path(folder: Path, tile: Sequence[int]) -> Path:
    return folder / f"{tile[0]}-{tile[1]}.tile"


def _opened(path: Path) -> zarr.Array:
    return zarr.open_array(path, mode="r", zarr_format=3)


def _is_whole(path: Path) -> bool:
    try:
        stored = _opened(path)
        stored[...]
    except (OSError, ValueError):
        return False
    # Zarr would fill a lost chunk in.
    return stored.nchunks_initialized == stored.nchunks


def _read(
    tiles: _Stored, numbers: NDArray[np.intp], dtype: np.dtype[Any], block_id: tuple[int, ...]
) -> NDArray[Any]:
    stored = tiles[block_id[-2], block_id[-1]]
    wanted = numbers[tuple(slice(index, index + 1) for index in block_id[:-3])]
    kept = np.array(stored.attrs["kept"], int) - wanted.min()
    start, stop = kept.searchsorted([0, wanted.size]).tolist()
    maps = np.empty((wanted.size, *stored.shape[1:]), dtype)
    if stop - start < wanted.size:
        maps.fill(np.nan)
    if start < stop:
        maps[kept[start:stop]] = stored[start:stop]
    return maps.reshape(wanted.shape + maps.shape[1:])
