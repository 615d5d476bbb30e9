"""From stored numbers to physical values. xarray masks and scales them, and this adds the ways
to say "missing" that it does not know: valid ranges, NetCDF's default fill, and undeclared codes.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from netCDF4 import default_fillvals
from numpy.typing import ArrayLike, NDArray

from tiltmap.errors import InputError
from tiltmap.sources.cf import stored_chunks
from tiltmap.sources.interpret.negatives import without_negatives
from tiltmap.sources.lazy import mapped

# Codes that files use without declaring them. The positive ones count only where they are too much.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 9900, 9999, 9999.9, 99999, 999999)
_LOW_CODES = (*(-nines for nines in _NINES), -32767, -32768)
_HIGH_CODES = (*_NINES, 32767, 65535)
_HUGE = 1e14
_CACHED_VALUES = 1_000_000
"""Fewer would stay in a nearer cache, but threads would queue for the GIL between the passes."""
_CODING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")

Limits = tuple[float, float]


class Missing(NamedTuple):
    """What may still stand for "missing" in a variable that xarray has decoded, in its unit."""

    fills: tuple[float, ...] = ()
    slack: float = 0.0
    """Half a stored count, by which scaling may have moved a fill."""
    one: float = 1.0
    """The size of a stored 1, by which codes were scaled. 0 where any number may be a value."""
    limits: Limits = (-_HUGE, _HUGE)
    as_written: Limits = (-_HUGE, _HUGE)
    """Limits are meant to be packed as the values are, but some producers leave them unscaled."""

    def among(self, most: float | None) -> tuple[list[float], Limits]:
        """The fills and limits, if no real value is more than `most`."""
        codes = [*_LOW_CODES, *(c for c in _HIGH_CODES if most and c * self.one > most)]
        scaled = [c * self.one for c in codes if self.one and not (self.slack and c % 1)]
        (low, high), (first, last) = self.limits, self.as_written
        cuts_light = most is None or high < 0.6 * most or low > 0.01 * most
        if cuts_light and (most is None or 0.2 * most <= last <= 1.5 * most or last == _HUGE):
            low, high = min(low, first), max(high, last)
        return [*self.fills, *scaled], (low, high)


def decoded(values: xr.Variable, stored: xr.DataArray) -> tuple[xr.Variable, Missing]:
    """`values`, a part of `stored`, decoded by xarray if they are not yet; and what that leaves."""
    if stored.dtype.kind not in "iufbO":
        raise InputError(f"The values of '{stored.name}' are not numbers.")
    real = np.float64 if stored.dtype.itemsize > 2 and stored.dtype != np.float32 else np.float32
    coding: dict[str, Any] = {
        key: real(number)
        for key, neutral in (("scale_factor", 1), ("add_offset", 0))
        for number in _numbers(stored.attrs.get(key))[:1]
        if number != neutral
    }
    if stored.dtype.kind == "i" and _is_unsigned(stored.attrs):
        coding["_Unsigned"] = "true"
    if np.isfinite(_numbers(stored.attrs.get("_FillValue"))).any():
        coding["_FillValue"] = np.ravel(stored.attrs["_FillValue"]).astype(stored.dtype)[0]
    if coding:
        values = mapped(partial(_decode, coding, real), values, dtype=real)
    return values, _missing(stored)


def _decode(coding: dict[str, Any], real: Any, stored: NDArray[Any]) -> NDArray[Any]:
    block = xr.Dataset({"values": ("value", stored.ravel(), coding)})
    return xr.decode_cf(block)["values"].values.astype(real, copy=False).reshape(stored.shape)


def _missing(stored: xr.DataArray) -> Missing:
    said = stored.encoding | stored.attrs  # xarray moves what it has applied to `encoding`.
    dtype, unsigned = np.dtype(stored.encoding.get("dtype", stored.dtype)), _is_unsigned(said)
    scale = (_numbers(said.get("scale_factor")) or [1.0])[0]
    offset = (_numbers(said.get("add_offset")) or [0.0])[0]
    slack = abs(scale) / 2 if dtype.kind in "iu" and (scale != 1 or offset) else 0.0

    def unpacked(number: float) -> float:
        return (number % 256.0**dtype.itemsize if unsigned else number) * scale + offset

    own = _numbers(said.get("_FillValue"))
    fills = [fill for fill in _numbers(said.get("missing_value")) if fill not in own]
    if not (own or unsigned) and dtype.kind in "iu" and dtype.itemsize > 1:
        fills.append(float(default_fillvals[dtype.str[1:]]))
    limits, as_written = [-_HUGE, _HUGE], [-_HUGE, _HUGE]
    for key, ends in (("valid_range", (0, 1)), ("valid_min", (0,)), ("valid_max", (1,))):
        # Limits that are not whole numbers are not packed.
        is_packed = np.asarray(said.get(key, 0)).dtype.kind != "f"
        for end, limit in zip(ends, _numbers(said.get(key)), strict=False):
            side = 1 - end if is_packed and scale < 0 else end
            limits[side] = (unpacked(limit) if is_packed else limit) + (2 * side - 1) * slack
            as_written[side] = limits[side] if scale < 0 or unsigned else limit
    low, high, first, last = np.clip(limits + as_written, -_HUGE, _HUGE).tolist()
    one = 0.0 if offset or unsigned else scale
    known = tuple(unpacked(fill) for fill in fills if np.isfinite(fill))
    return Missing(known, slack, one, (low, high), (first, last))


def _is_unsigned(attrs: Mapping[Any, Any]) -> bool:
    return str(attrs.get("_Unsigned", "")).lower() == "true"


def _numbers(value: Any) -> list[float]:
    try:
        return [] if value is None else np.asarray(value, dtype=float).ravel().tolist()
    except ValueError:
        return []


def physical(
    values: xr.Variable,
    factor: ArrayLike = 1.0,
    most: float | None = None,
    *,
    fresh: bool = False,
    light_at: Sequence[xr.Variable] = (),
) -> xr.Variable:
    """Decoded values times a factor, or one for each step, with NaN wherever they are missing.

    No real value is then more than `most`. `values.encoding` has their `missing`. `fresh` says that
    each read of them gives a new array, as a file's does, which may then be overwritten. Light that
    is given its `time_and_place` comes `without_negatives`, which then need no pass of their own.
    """
    factors = np.asarray(factor, np.float32)
    missing: Missing = values.encoding["missing"]
    fills, limits = missing.among(most and most / float(factors.max()))
    each = xr.Variable("time", factors) if np.ptp(factors) else xr.Variable((), factors.flat[0])
    scale = partial(_scaled, np.unique(fills), missing.slack, limits, fresh)
    return mapped(scale, values, each, *light_at)


def unpacked(stored: xr.DataArray) -> xr.Variable:
    """Any variable's values in its own unit, with NaN wherever they are missing."""
    values, missing = decoded(xr.Variable(stored.dims, stored.variable), stored)
    values.encoding = {"missing": missing}
    return physical(values)


def described_as(values: xr.Variable, stored: xr.DataArray) -> xr.Variable:
    """Values that were worked out from `stored`, with what it says of itself but for its coding."""
    values.attrs = {
        name: value
        for name, value in stored.attrs.items()
        if name not in _CODING and not str(name).startswith("valid_")
    }
    values.encoding = {"preferred_chunks": stored_chunks(stored)}
    return values


def _scaled(
    fills: NDArray[np.float64],
    slack: float,
    limits: Limits,
    fresh: bool,
    values: NDArray[Any],
    factor: NDArray[np.float32],
    *light_at: NDArray[Any],
) -> NDArray[np.float32]:
    """A few maps at a time, which stay in the processor's cache from one pass to the next."""
    if not values.ndim:
        return _scaled(fills, slack, limits, fresh, values[None], factor[None]).reshape(())
    # Maps that are read from the north come as a reversed view, and are turned where they lie.
    own = values[:, ::-1] if values.ndim > 1 and values.strides[1] < 0 else values
    is_room = fresh and own.dtype == np.float32 and own.flags.c_contiguous
    result = own if is_room else np.empty(values.shape, np.float32)
    at_once = max(_CACHED_VALUES * len(values) // max(values.size, 1), 1)
    real = values.dtype if slack and values.dtype.kind == "f" else np.float32
    is_signed = False
    with np.errstate(over="ignore"):
        codes, is_scaled = fills.astype(real), (factor != 1).any()
        for first in range(0, len(values), at_once):
            steps = slice(first, first + at_once)
            part = values[steps].astype(real, order="C", copy=result is not values)
            bounds = _bounds(part)
            is_signed |= bounds[0] < 0
            _mask(part, bounds, codes, slack, limits)
            if is_scaled or result is not values:
                np.multiply(part, factor[steps] if len(factor) > 1 else factor, out=result[steps])
    return without_negatives(result, *light_at) if light_at and is_signed else result


def _mask(
    values: NDArray[Any], bounds: Limits, fills: NDArray[Any], slack: float, limits: Limits
) -> None:
    (least, most), (low, high) = bounds, limits
    fills = fills[(fills >= least - slack) & (fills <= most + slack)]
    if (fills < 0).sum() > 2:
        # One fill far below zero brings all the codes into range, yet few of them are there.
        negative = np.unique(values[values < 0])
        fills = fills[[fill >= 0 or (abs(negative - fill) <= slack).any() for fill in fills]]
    for fill in fills:
        np.putmask(values, abs(values - fill) <= slack if slack else values == fill, np.nan)
    if least < low or most > high:
        np.putmask(values, (values < low) | (values > high), np.nan)


def _bounds(values: NDArray[Any]) -> tuple[Any, Any]:
    """Limits that hold all the numbers. One quick pass shows that most blocks need no masking."""
    if values.dtype == np.float32:
        # As whole numbers, floats keep their order, and a sign or NaN puts one past infinity.
        most = values.view(np.uint32).max(initial=0).view(np.float32)
        if np.isfinite(most) and not np.signbit(most):
            return 0, most
    return np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
