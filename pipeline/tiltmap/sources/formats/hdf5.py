"""Large reads from NetCDF-4 files, past the NetCDF library, which serves one thread at a time.

h5py only finds the bytes. Threads then copy and unpack them side by side, with libdeflate, which is
twice as quick as zlib. Whatever is unusual or damaged is left to the library, which can say what
it is.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from deflate import DeflateError, zlib_decompress
from numpy.typing import NDArray
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from tiltmap.sources.files import File
from tiltmap.sources.formats import Key

FEWEST_VALUES = 500_000
FEWEST_IN_A_CHUNK = 10_000
"""Below these, the library is as quick."""
_MOST_HELD = 64_000_000
"""Values in the chunks that one read meets, which are all held in memory, packed."""

_DEFLATE, _SHUFFLE = 1, 2
_PIPELINES = ([_DEFLATE], [_SHUFFLE, _DEFLATE])


def read_directly(file: File, variable: str, key: Key) -> NDArray[Any] | None:
    """The stored values, or None where the library should read them."""
    box = [part if isinstance(part, slice) else slice(part, part + 1) for part in key]
    if any(part.start is None or part.stop is None or part.step for part in box):
        return None
    if math.prod(_shape(box)) < FEWEST_VALUES:
        return None
    faults: tuple[Any, ...] = OSError, RuntimeError, ValueError, DeflateError
    try:
        layout = _layout(file, variable)
        if layout is None or not layout.holds(box):
            return None
        values = (
            _read_chunks(file, variable, layout, box)
            if layout.chunks
            else _read_run(file, layout, box)
        )
    except faults:
        return None
    kept = tuple(slice(None) if isinstance(part, slice) else 0 for part in key)
    return None if values is None else values[kept]


class _Layout(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int | None
    """In the file, of a variable without chunks."""
    chunks: tuple[int, ...] | None
    filters: list[int]

    def holds(self, box: list[slice]) -> bool:
        """A variable may be shorter here than its unlimited dimension is to the library."""
        return len(self.shape) == len(box) and all(
            0 <= part.start < part.stop <= size for part, size in zip(box, self.shape, strict=True)
        )


@contextmanager
def _stored(file: File, variable: str) -> Iterator[Any]:
    import h5py

    # In some installations both libraries share one copy of HDF5.
    with (
        file.plain_path() as path,
        NETCDF4_PYTHON_LOCK,
        h5py.File(path, "r", locking=False) as source,
    ):
        stored = source.get(variable)
        yield stored if isinstance(stored, h5py.Dataset) else None


@lru_cache(maxsize=64)
def _layout(file: File, variable: str) -> _Layout | None:
    with _stored(file, variable) as stored:
        if stored is None or stored.dtype.kind not in "fiu" or not stored.dtype.isnative:
            return None
        made = stored.id.get_create_plist()
        filters = [made.get_filter(number)[0] for number in range(made.get_nfilters())]
        return _Layout(stored.shape, stored.dtype, stored.id.get_offset(), stored.chunks, filters)


def _read_run(file: File, layout: _Layout, box: list[slice]) -> NDArray[Any] | None:
    """Whole maps of a variable without chunks, which lie one after the other."""
    shape, dtype = _shape(box), layout.dtype
    if layout.offset is None or shape[1:] != layout.shape[1:]:
        return None
    start = layout.offset + box[0].start * math.prod(shape[1:]) * dtype.itemsize
    with file.plain_path() as path:
        return np.fromfile(path, dtype, math.prod(shape), offset=start).reshape(shape)


def _read_chunks(
    file: File, variable: str, layout: _Layout, box: list[slice]
) -> NDArray[Any] | None:
    sizes = layout.chunks or ()
    if layout.filters not in _PIPELINES or math.prod(sizes) < FEWEST_IN_A_CHUNK:
        return None
    starts = [range(a.start // n * n, a.stop, n) for a, n in zip(box, sizes, strict=True)]
    if math.prod(map(len, starts)) * math.prod(sizes) > _MOST_HELD:
        return None
    packed = {}
    with _stored(file, variable) as stored:
        for corner in product(*starts):
            skipped_filters, packed[corner] = stored.id.read_direct_chunk(corner)
            if skipped_filters:
                return None
    return _unpack(packed, layout, box)


def _unpack(
    packed: dict[tuple[int, ...], bytes], layout: _Layout, box: list[slice]
) -> NDArray[Any]:
    """`packed` has each chunk by its corner."""
    sizes, dtype = layout.chunks or (), layout.dtype
    values = np.empty(_shape(box), dtype)
    while packed:
        corner, content = packed.popitem()
        unpacked = np.frombuffer(
            zlib_decompress(content, math.prod(sizes) * dtype.itemsize), np.uint8
        )
        shared = [
            slice(max(a.start, first), min(a.stop, first + n))
            for a, first, n in zip(box, corner, sizes, strict=True)
        ]
        target, within = values[_from(shared, [part.start for part in box])], _from(shared, corner)
        if _SHUFFLE in layout.filters:
            # The filter stores all first bytes, then all second bytes, and so on.
            by_value = target[..., None].view(np.uint8)
            for place, plane in enumerate(unpacked.reshape(dtype.itemsize, *sizes)):
                by_value[..., place] = plane[within]
        else:
            target[:] = unpacked.view(dtype).reshape(sizes)[within]
    return values


def _shape(box: list[slice]) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in box)


def _from(box: list[slice], corner: Any) -> tuple[slice, ...]:
    return tuple(slice(a.start - at, a.stop - at) for a, at in zip(box, corner, strict=True))
