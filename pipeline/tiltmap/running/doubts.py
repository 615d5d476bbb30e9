"""Doubts that arise only while a result is computed, such as a late check of a large input."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import xarray as xr

from tiltmap.errors import TiltmapWarning


@contextmanager
def noting_doubts(note: Callable[[str], None]) -> Iterator[None]:
    """Pass each TiltmapWarning that is shown within the block to `note` too."""
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note_and_show(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
            if issubclass(category, TiltmapWarning):
                note(str(message))
            show(message, category, *rest, **named)

        warnings.showwarning = note_and_show
        yield


def with_doubts(result: xr.Dataset, doubts: Iterable[str]) -> xr.Dataset:
    """The result with these in its `warnings` attribute, once each."""
    lines = dict.fromkeys([*result.attrs.get("warnings", "").splitlines(), *doubts])
    return result.assign_attrs(warnings="\n".join(lines)) if lines else result
