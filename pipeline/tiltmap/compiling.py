"""How the kernels are compiled: once, cached on disk, and free of the GIL."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import event

from tiltmap.errors import TiltmapWarning

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for SIMD. NaN keeps its meaning, as it marks missing values.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED = re.compile(rb"@kernel|@formula|numba|\blanes\(")


def kernel(function: _Function, variant: str = "", *, fastmath: bool = True) -> _Function:
    """Compile `function` at its first call. `variant` tells closures of one function apart.

    Call a kernel with one set of types only. Numba numbers a function's cache files without a lock,
    so two workers that compiled different types at once could each load the other's code.

    Arrays of records come from the caller. A record does not keep its array alive, so Numba would
    free one made in the kernel while its records are still being written.
    """
    # Numba names a cache file after the function, and notices edits to that function's file only.
    mark = f"_{variant}{_kernel_digest()}{_processor_digest()}"
    function.__qualname__ += mark
    options: dict[str, Any] = _OPTIONS | {"fastmath": fastmath and _FAST_MATH}
    compiled = uncached = numba.njit(**options)(function)
    # Numba raises this where neither the package's folder nor the user's cache can be written.
    with suppress(RuntimeError):
        compiled = numba.njit(cache=True, **options)(function)

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        tried = compiled
        try:
            return tried(*arguments)
        except Exception as error:  # Unpickling a damaged file can raise anything.
            if tried is uncached:
                raise
            # A fault that is not the cache's is raised again here.
            found, compiled = uncached(*arguments), uncached
            _discard(Path(tried.stats.cache_path), function.__name__ + mark, error)
            return found

    return cast(_Function, run)


def _discard(folder: Path, name: str, error: Exception) -> None:
    """Let the next run make a kernel's cache files again."""
    with suppress(OSError):
        for file in folder.glob(f"*{name}-*"):
            file.unlink()
    if isinstance(error, OSError):
        warnings.warn(
            f"Compiled code cannot be kept in {folder} ({error.strerror}), so each run compiles it"
            " again. Make room there, or set NUMBA_CACHE_DIR to another folder.",
            TiltmapWarning,
            stacklevel=1,
        )


@contextmanager
def when_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, as soon as any thread of this process begins to compile a kernel."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, event: Any) -> None:
        # Numba compiles under one lock, so no two threads are here at once.
        if self._pending:
            self._pending.pop()()

    def on_end(self, event: Any) -> None:
        pass


@cache
def _processor_digest() -> str:
    """Nodes of a cluster that share a disk may differ, and must not share cache files."""
    features = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    return sha256(features.encode()).hexdigest()[:4]


@cache
def code_digest() -> str:
    """A mark of the code of the physics and the search, which changes whenever a result might."""
    return _digest(_sources())


@cache
def _kernel_digest() -> str:
    """The same for the files that hold compiled code, or the layouts and constants that it uses."""
    return _digest(filter(_COMPILED.search, _sources()))


def _sources() -> list[bytes]:
    package = Path(__file__).parent
    files = sorted([*package.glob("solar/**/*.py"), *package.glob("search/**/*.py")])
    return [file.read_bytes() for file in (Path(__file__), *files)]


def _digest(sources: Iterable[bytes]) -> str:
    return sha256(b"".join(sources)).hexdigest()[:8]
