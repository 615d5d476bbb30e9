"""A Zarr store at an address, in which a chunk that is not found is an error.

Zarr reads such a chunk as the fill value, as its writers leave out chunks that hold nothing else.
That is safe only for the store's empty past and future, and only if the fill value is not 0.
"""

import asyncio
import re
from collections.abc import Iterable
from typing import Any

from zarr.abc.store import RangeByteRequest
from zarr.api.asynchronous import open_group
from zarr.storage import WrapperStore

from tiltmap.errors import TiltmapError

_CHUNK = re.compile(r"([^/]+)/(?:c[./])?(\d+(?:[./]\d+)*)")
_TIME = re.compile("time|date|day|month", re.IGNORECASE)


class WholeStore(WrapperStore):
    def __init__(self, store: Any, name: str = "") -> None:
        super().__init__(store)
        self._name, self._inner = name, store
        self._found: dict[str, bool] = {}
        self._group: Any = None

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        content = await super().get(key, prototype, byte_range)
        self._found[key] = content is not None
        if content is None and (chunk := _CHUNK.fullmatch(key)):
            self._group = self._group or await open_group(self._inner, mode="r")
            array = await self._group.getitem(chunk[1])
            index = tuple(map(int, re.split("[./]", chunk[2])))
            if array.size > 1 and not await self._is_in_empty_end(array, index, prototype):
                raise TiltmapError(
                    f"{self._name} lacks its chunk {key} (404). Run the same command again to go"
                    " on. If the store leaves out chunks on purpose, as for the sea or the night,"
                    " give --sparse-store."
                )
        return content

    async def _is_in_empty_end(self, array: Any, index: tuple[int, ...], prototype: Any) -> bool:
        """Judged by the chunks beside it, and by some before and after it, ever further away."""
        about = array.metadata
        dims = array.attrs.get("_ARRAY_DIMENSIONS") or getattr(about, "dimension_names", None)
        times = [axis for axis, dim in enumerate(dims or ()) if _TIME.search(dim or "")]
        if not (times and about.fill_value and array.ndim > 1):
            return False
        sizes = zip(array.shape, array.shards or array.chunks, strict=True)
        counts, time = [-(-length // size) for length, size in sizes], times[0]

        async def any_at(moves: Iterable[tuple[int, int]]) -> bool:
            keys = (
                about.encode_chunk_key((*index[:axis], index[axis] + by, *index[axis + 1 :]))
                for axis, by in moves
                if 0 <= index[axis] + by < counts[axis]
            )
            asked = (self._has(f"{array.path}/{key}", prototype) for key in keys)
            return any(await asyncio.gather(*asked))

        far = [2**power for power in range(counts[time].bit_length())]
        beside, after, before = await asyncio.gather(
            any_at((axis, by) for axis in range(array.ndim) if axis != time for by in (-1, 1)),
            any_at((time, by) for by in far),
            any_at((time, -by) for by in far),
        )
        return not (beside or (after and before))

    async def _has(self, key: str, prototype: Any) -> bool:
        # An address that is signed for GET refuses HEAD.
        if key not in self._found:
            byte = await self._inner.get(key, prototype, RangeByteRequest(0, 1))
            self._found[key] = byte is not None
        return self._found[key]
