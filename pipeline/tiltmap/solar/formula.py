"""The decorator that lets one formula serve both Python and the compiled kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

Values = Any
"""A float, an array of floats, or in a kernel a vector of them."""

ZERO, ONE, TINY = np.float32(0), np.float32(1), np.float32(1e-30)
"""Unlike literals, these leave single precision single, which runs twice as many lanes at once."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# NumPy's rule for division by zero spares each division a test that would stop SIMD.
INLINED: Any = {"error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}


def formula(function: _Function) -> _Function:
    """Leave `function` plain Python, and let a kernel that calls it inline it at no cost."""
    register_jitable(**INLINED)(function)
    return function


def larger(one: Values, other: Values) -> Values:
    """`np.maximum` in Python. In a kernel it is `max`, which spends no time looking for NaN."""
    return np.maximum(one, other)


def smaller(one: Values, other: Values) -> Values:
    """The twin of `larger`."""
    return np.minimum(one, other)


def where(condition: Values, chosen: Values, other: Values) -> Values:
    """`np.where` in Python, and a choice between two numbers in a kernel."""
    return np.where(condition, chosen, other)


def look_up(table: tuple[Values, ...], index: Values) -> Values:
    """`table[index]`, for a few numbers in single precision and an index that is a whole float."""
    return np.take(table, np.asarray(index, np.intp))


def bits(x: Values) -> Values:
    """The integer that has the same bits as `x` in single precision, as a float."""
    return np.float32(np.float32(x).view(np.int32))


def _in_kernels(function: Callable[..., Values], on_numbers: Callable[..., Values]) -> None:
    def choose(*kinds: Any) -> Callable[..., Values] | None:
        numbers = all(isinstance(kind, types.Number | types.Boolean) for kind in kinds)
        return on_numbers if numbers else None

    overload(function, jit_options=INLINED, strict=False)(choose)


_in_kernels(larger, lambda one, other: max(one, other))
_in_kernels(smaller, lambda one, other: min(one, other))
_in_kernels(where, lambda condition, chosen, other: chosen if condition else other)
