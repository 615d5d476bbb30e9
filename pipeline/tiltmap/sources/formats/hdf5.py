"""Large reads of the two usual layouts of NetCDF-4, on every core.

The NetCDF library serves one thread at a time, even while it decompresses, and takes two or three
times as long over these. It reads all else, and explains whatever fails here.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from io import FileIO
from itertools import product
from typing import Any, NamedTuple

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from tiltmap.sources.files import File, explained

_SHUFFLE_AND_DEFLATE = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE)
_FEWEST_IN_A_CHUNK = 50_000
"""Values. Over smaller chunks, Python's loop loses to the library's."""
_MOST_SURPLUS = 8
"""How many times wider than a box the rows may be that are read for it."""
_CACHED_VALUES = 250_000


class _Layout(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    offset: int | None
    """If its values simply lie one after the other."""
    chunks: tuple[int, ...] | None
    """If they are large, shuffled and deflated."""


def read_directly(file: File, name: str, box: tuple[slice, ...], lock: Any) -> NDArray[Any] | None:
    """The stored numbers, or None if the library must read them. `lock` is the library's."""
    if not (layout := _layout(file, name, lock)) or len(layout.shape) != len(box):
        return None
    if any(side.stop > size for side, size in zip(box, layout.shape, strict=True)):
        return None  # A variable may be shorter than its unlimited dimension.
    shape = tuple(side.stop - side.start for side in box)
    if layout.offset and shape[1:] == layout.shape[1:]:
        start = layout.offset + box[0].start * math.prod(shape[1:]) * layout.dtype.itemsize
        with explained(file.name, ValueError), file.plain_path() as path:
            return np.fromfile(path, layout.dtype, math.prod(shape), offset=start).reshape(shape)
    if layout.offset and len(box) > 2 and layout.shape[-1] <= _MOST_SURPLUS * shape[-1]:
        with explained(file.name), file.plain_path() as path, FileIO(path) as source:
            return _by_rows(source, layout.offset, layout, box)
    if not (sizes := layout.chunks):
        return None
    along = (range(s.start - s.start % n, s.stop, n) for s, n in zip(box, sizes, strict=True))
    corners = list(product(*along))
    if len(corners) * math.prod(sizes) > 2 * math.prod(shape):
        return None  # All the chunks are held at once, so they must not be much more than the box.
    with suppress(OSError, RuntimeError, ValueError, isal_zlib.error):  # type: ignore[arg-type]
        with _opened(file, lock) as root:
            packed = list(map(root[name].id.read_direct_chunk, corners))
        if any(skipped_filters for skipped_filters, _ in packed):
            return None
        values = np.empty(shape, layout.dtype)
        for corner, (_, content) in zip(corners, packed, strict=True):
            firsts = np.subtract(corner, [side.start for side in box])
            target = values[tuple(map(slice, firsts.clip(0), firsts + sizes))]
            _decompress(content, sizes, (-firsts).clip(0), target)
        return values
    return None


def _by_rows(
    source: FileIO, offset: int, layout: _Layout, box: tuple[slice, ...]
) -> NDArray[Any] | None:
    """One read for each map. A memory map would end the process if the file were cut short."""
    *leading, rows, columns = (range(side.start, side.stop) for side in box)
    corners = np.ravel_multi_index(np.ix_(*leading, rows[:1], [0]), layout.shape)
    starts = iter((offset + corners.ravel() * layout.dtype.itemsize).tolist())
    width = layout.shape[-1]
    values = np.empty((corners.size, len(rows), len(columns)), layout.dtype)
    at_once = max(_CACHED_VALUES // (len(rows) * width), 1)
    for part in np.split(values, range(at_once, len(values), at_once)):
        wide = part if len(columns) == width else np.empty((*part.shape[:2], width), layout.dtype)
        for room in wide:
            source.seek(next(starts))
            if source.readinto(room) != room.nbytes:
                return None
        if wide is not part:
            part[:] = wide[..., box[-1]]
    return values.reshape(*corners.shape[:-2], *values.shape[1:])


def _decompress(
    content: bytes, sizes: tuple[int, ...], skipped: NDArray[Any], target: NDArray[Any]
) -> None:
    """A chunk holds all the first bytes of its values, then all the second, and so on."""
    raw = isal_zlib.decompress(content, bufsize=math.prod(sizes) * target.itemsize)
    by_byte = target[..., None].view(np.uint8)
    for place, plane in enumerate(np.frombuffer(raw, np.uint8).reshape(target.itemsize, *sizes)):
        by_byte[..., place] = plane[tuple(map(slice, skipped, skipped + target.shape))]


@lru_cache(maxsize=64)
def _layout(file: File, name: str, lock: Any) -> _Layout | None:
    with suppress(OSError, KeyError), _opened(file, lock) as root:
        stored = root[name]
        made = stored.id.get_create_plist()
        filters = tuple(made.get_filter(number)[0] for number in range(made.get_nfilters()))
        usual = filters == _SHUFFLE_AND_DEFLATE and math.prod(stored.chunks) >= _FEWEST_IN_A_CHUNK
        if stored.dtype.kind in "fiu" and stored.dtype.isnative:
            chunks = stored.chunks if usual else None
            return _Layout(stored.dtype, stored.shape, stored.id.get_offset(), chunks)
    return None


@contextmanager
def _opened(file: File, lock: Any) -> Iterator[h5py.File]:
    with lock, file.plain_path() as path, h5py.File(path, locking=False) as root:
        yield root
