"""How the kernels are compiled: once, cached on disk, and free of the GIL."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for SIMD. NaN keeps its meaning, as it marks missing values.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}


def kernel(function: _Function, variant: str = "") -> _Function:
    """Compile `function` at its first call. `variant` tells closures of one function apart.

    Call a kernel with one set of types only. Numba numbers a function's cache files without a lock,
    so two workers that compiled different types at once could each load the other's code.

    Arrays of records come from the caller. A record does not keep its array alive, so Numba would
    free one made in the kernel while its records are still being written.
    """
    # Numba names a cache file after the function, and notices edits to that function's file only.
    function.__qualname__ += f"_{variant}{code_digest()}{_processor_digest()}"
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return subroutine(function)


def subroutine(function: _Function) -> _Function:
    """Compile a function for kernels to call. It is cached as a part of each of them."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))


@cache
def _processor_digest() -> str:
    """Nodes of a cluster that share a disk may differ, and must not share cache files."""
    features = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    return sha256(features.encode()).hexdigest()[:4]


@cache
def code_digest() -> str:
    """A mark of the code of the physics and the search, which changes whenever a result might."""
    package = Path(__file__).parent.parent
    files = sorted([*package.glob("solar/**/*.py"), *package.glob("search/**/*.py")])
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
