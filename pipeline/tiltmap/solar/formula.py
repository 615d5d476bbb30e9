"""The decorator that lets one formula serve both Python and the compiled kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

Values = Any
"""A float, or an array of floats."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Leave `function` plain Python, and let a kernel that calls it inline it at no cost."""
    # NumPy's rule for division by zero spares each division a test that would stop SIMD.
    register_jitable(error_model="numpy", forceinline=True)(function)
    return function
