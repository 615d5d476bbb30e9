"""How the kernels are compiled: once, cached on disk, and free of the GIL."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for SIMD. NaN keeps its meaning, as it marks missing values.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function, variant: str = "") -> _Function:
    """Compile `function` at its first call. `variant` tells closures of one function apart."""
    # Numba names a cache file after the function, and notices edits to that function's file only.
    function.__qualname__ += f"_{variant}{code_digest()}"
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return cast(_Function, numba.njit(**options)(function))


@cache
def code_digest() -> str:
    """A mark of the code of the physics and the search, which changes whenever a result might."""
    package = Path(__file__).parent.parent
    files = sorted([*package.glob("solar/**/*.py"), *package.glob("search/**/*.py")])
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
