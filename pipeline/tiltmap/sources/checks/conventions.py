"""What the checks are told of how an input was read."""

import json
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tiltmap.radiation import TIME_DTYPE, Steps
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.stamps import Label

FEWEST_DAYS = 3.5
"""Fewer are not compared with the climate."""


class FileExtent(NamedTuple):
    """The part of the radiation Dataset that one file gives: its first and last of each axis."""

    name: str
    start: tuple[np.datetime64, np.datetime64]
    lat: tuple[float, float]
    lon: tuple[float, float]

    def holds(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        (south, north), (west, east) = self.lat, self.lon
        return (lat >= south) & (lat <= north) & (lon >= west) & (lon <= east)

    def among(self, steps: Steps) -> slice:
        first, last = np.array(self.start, TIME_DTYPE)
        return slice(steps.start.searchsorted(first), steps.start.searchsorted(last, "right"))


@dataclass(frozen=True)
class ReadConventions:
    """How the global radiation was read, from which a remedy is reckoned."""

    name: str = "The data"
    unit: str | None = None
    label: Label | None = None
    """None where --time-label would change nothing."""
    utc_offset: float | None = None
    """None for a clock with no fixed offset."""
    clock_given: bool = False
    label_given: bool = False
    is_point: bool = False
    """Whether --at gave the position, or could."""
    differenced: bool = False
    """Whether the values are taken for running totals unseen: by an option, or by their grid."""
    scanned: bool = False
    """Whether a stamp is the start of a Meteosat scan, which reaches the cells later."""
    if_too_dark: str = ""
    files: tuple[FileExtent, ...] = ()
    lazy: bool = False
    """Whether the values are the user's own Dask arrays, which only a search may compute."""
    told: tuple[str, ...] = ()
    """The checks that have already warned."""

    def moved(self, by: np.timedelta64) -> Self:
        """For steps that have been moved."""
        files = (f._replace(start=(f.start[0] + by, f.start[1] + by)) for f in self.files)
        return replace(self, files=tuple(files))

    def as_json(self) -> str:
        return json.dumps(vars(self), default=_plain)

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        files = (FileExtent(name, *map(tuple, ends)) for name, *ends in fields.pop("files"))
        return cls(**fields | {"files": tuple(files), "told": tuple(fields["told"])})


def _plain(value: np.generic) -> object:
    return str(value) if isinstance(value, np.datetime64) else value.item()
