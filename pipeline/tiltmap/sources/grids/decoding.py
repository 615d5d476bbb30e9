"""From stored numbers to physical values: windows, fill values, packing and units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from tiltmap.sources.extent import Index
from tiltmap.sources.grids.contents import Store
from tiltmap.sources.grids.datasets import read_only
from tiltmap.sources.pieces import Values, Window, take

# Markers that files use without declaring them. Other negatives are left for the checks to see.
_LOW_MARKERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768)
_HIGH_MARKERS = (9999, 32767, 65535, 99999)
_HUGE = 1e14
_IMPOSSIBLE_FLUX = 2500
_WIDEST_GAP = 64
_MOST_SPANS = 4


@dataclass(frozen=True)
class Coding:
    """How a variable is stored. Fills and limits are in stored units."""

    scale: float = 1.0
    offset: float = 0.0
    fills: tuple[float, ...] = ()
    low: float = -_HUGE
    high: float = _HUGE
    unsigned: bool = False

    @classmethod
    def of(cls, attrs: Mapping[str, Any]) -> Self:
        (scale, *_), (offset, *_) = (
            _numbers(attrs.get("scale_factor")) or [1.0],
            _numbers(attrs.get("add_offset")) or [0.0],
        )
        fills = _numbers(attrs.get("_FillValue")) + _numbers(attrs.get("missing_value"))
        limits = [-_HUGE, _HUGE]
        for key, ends in (("valid_range", (0, 1)), ("valid_min", (0,)), ("valid_max", (1,))):
            # On packed values, limits that are not whole numbers are in unpacked units.
            unpacked = np.asarray(attrs.get(key, 0)).dtype.kind == "f"
            for end, limit in zip(ends, _numbers(attrs.get(key)), strict=False):
                limits[end] = (limit - offset) / scale if unpacked and scale > 0 else limit
        unsigned = str(attrs.get("_Unsigned", "")).lower() == "true"
        low, high = np.clip(limits, -_HUGE, _HUGE).tolist()
        return cls(scale, offset, tuple(fills), low, high, unsigned)

    def decode(self, stored: NDArray[Any], factor: NDArray[np.float64]) -> NDArray[np.float32]:
        """Values times each step's factor, in place where `stored` allows it."""
        with np.errstate(over="ignore"):
            values = np.require(stored, np.float32, ["C", "W"])
            fills = np.array([*self.fills, *self._undeclared(factor)], np.float32)
        self._mask(values, fills, stored.dtype)
        scale = (self.scale * factor).astype(np.float32)
        if (scale != 1).any():
            values *= scale
        if self.offset:
            values += (self.offset * factor).astype(np.float32)
        return values

    def _undeclared(self, factor: NDArray[np.float64]) -> list[float]:
        if self.offset or self.unsigned:
            return []
        flux = self.scale * factor.max()
        return [*_LOW_MARKERS, *(m for m in _HIGH_MARKERS if m * flux > _IMPOSSIBLE_FLUX)]

    def _mask(self, values: NDArray[np.float32], fills: NDArray[np.float32], stored: Any) -> None:
        # Two quick passes show that most blocks have nothing to mask.
        least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        for fill in np.unique(fills[(fills >= least) & (fills <= most)]):
            np.putmask(values, values == fill, np.nan)
        if self.unsigned and stored.kind == "i":
            values[values < 0] += 256.0**stored.itemsize
        elif least < self.low or most > self.high:
            np.putmask(values, (values < self.low) | (values > self.high), np.nan)


@dataclass(frozen=True)
class StoredField:
    """A variable in a store, read as (time, lat, lon) whatever its own dimensions."""

    store: Store
    name: str
    layout: tuple[str | int, ...]
    """For each dimension, `t`, `y` or `x`, or the position to take."""
    coding: Coding
    factor: NDArray[np.float64]
    """For each stored step, from the variable's unit to ours."""

    def read(self, window: Window) -> Values:
        stored = gather(self._read_box, window)
        factor = self.factor[window[0]][:, None, None]
        if isinstance(stored, da.Array):
            factors = da.from_array(factor, (stored.chunks[0], 1, 1))
            meta = np.empty((0, 0, 0), np.float32)
            return da.map_blocks(_decode_block, stored, factors, self.coding, meta=meta)
        return self.coding.decode(stored, factor[:1] if np.ptp(factor) == 0 else factor)

    def _read_box(self, *box: slice) -> Any:
        slices = dict(zip("tyx", box, strict=True))
        key = tuple(slices[part] if isinstance(part, str) else part for part in self.layout)
        present = [part for part in self.layout if isinstance(part, str)]
        axes = present + [axis for axis in "tyx" if axis not in present]
        stored = self.store.read(self.name, key)[(..., *[None] * (3 - len(present)))]
        return stored.transpose([axes.index(axis) for axis in "tyx"])


def gather(read: Callable[..., Any], window: Window) -> Any:
    """The window, from a function that reads boxes. Wide gaps are not read."""
    times, rows, columns = spans = [_spans(index) for index in window]
    boxes = [[[read(t, y, x) for x in columns] for y in rows] for t in times]
    values = boxes[0][0][0] if all(len(parts) == 1 for parts in spans) else np.block(boxes)
    for axis, (index, parts) in enumerate(zip(window, spans, strict=True)):
        was_read = np.concatenate([np.arange(part.start, part.stop) for part in parts])
        values = take(values, np.searchsorted(was_read, index), axis)
    return values


def _spans(index: Index) -> list[slice]:
    ordered = np.sort(index)
    gaps = np.flatnonzero(np.diff(ordered) > _WIDEST_GAP) + 1
    runs = np.split(ordered, gaps) if len(gaps) < _MOST_SPANS else [ordered]
    return [slice(int(run[0]), int(run[-1]) + 1) for run in runs]


def _decode_block(
    stored: NDArray[Any], factor: NDArray[np.float64], coding: Coding
) -> NDArray[np.float32]:
    return coding.decode(read_only(np.asarray(stored)), factor)


def _numbers(value: Any) -> list[float]:
    try:
        return [] if value is None else np.asarray(value, dtype=float).ravel().tolist()
    except ValueError:
        return []
