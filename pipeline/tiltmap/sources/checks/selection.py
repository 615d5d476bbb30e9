"""Takes the sample of an input, chunk by chunk: a few cells that have values, at every step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import gcd
from typing import NamedTuple

import numpy as np
import xarray as xr
from dask import threaded
from numpy.typing import NDArray

from tiltmap.grid import centres_at
from tiltmap.radiation import Steps
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.checks.conventions import FileExtent
from tiltmap.sources.checks.sample import Sample
from tiltmap.sources.stamps import select_steps

Index = NDArray[np.intp]

_VALUES = 5000
"""The size of a sample, unless one cell alone has more steps."""
_MOST_STEPS = 100_000
"""Of more, steps under an hour are thinned."""
_SCOUTED_STEPS = 50
_GOLDEN = (5**0.5 - 1) / 2


class Taken(NamedTuple):
    """What one chunk gives to the sample."""

    which: Index
    """Of the steps of the whole record."""
    cells: Index
    """Flat indices into the chunk's map."""
    values: dict[str, Floats]
    """Each quantity, on (step, cell)."""


class Sampling(NamedTuple):
    steps: Steps
    files: Sequence[FileExtent]
    stride: int

    @classmethod
    def of(cls, steps: Steps, files: Sequence[FileExtent]) -> "Sampling":
        an_hour = max(1, round(1 / float(np.median(steps.hours))))
        longest = min(an_hour, -(-len(steps.start) // _MOST_STEPS))
        # In no rhythm that the days share.
        stride = next(n for n in range(longest, 0, -1) if gcd(n, 24 * an_hour) == 1)
        return cls(steps, files, stride)

    def take(
        self, which: Index, lat: Floats, lon: Floats, chunk: Mapping[str, NDArray[np.floating]]
    ) -> Taken:
        scouted = np.unique((np.arange(_SCOUTED_STEPS) * _GOLDEN % 1 * len(which)).astype(int))
        counts = np.isfinite(chunk["ghi"][scouted]).sum(axis=0, dtype=np.uint8)
        if not counts.any():
            counts = np.isfinite(chunk["ghi"]).sum(axis=0)
        cells = self._best_covered(np.arange(counts.size), counts.ravel(), lat, lon)
        kept = np.flatnonzero(which % self.stride == 0)
        at = (kept[:, None], *np.divmod(cells, lon.shape[-1]))
        return Taken(which[kept], cells, {name: chunk[name][at].astype(float) for name in chunk})

    def gather(self, parts: Sequence[Taken], lat: Floats, lon: Floats) -> Sample:
        """The chunks of one tile mostly give the same cells. It has none if they have no values."""
        cells, each = np.unique(np.concatenate([part.cells for part in parts]), return_inverse=True)
        counts = np.concatenate([np.isfinite(part.values["ghi"]).sum(axis=0) for part in parts])
        cells = self._best_covered(cells, np.bincount(each, counts), lat, lon)
        values = {
            name: np.concatenate([_at_cells(part, name, cells) for part in parts])
            for name in parts[0].values
        }
        steps = select_steps(self.steps, np.concatenate([part.which for part in parts]))
        steps = replace(steps, hours=steps.hours * self.stride)
        return Sample(steps, *centres_at(lat, lon, *np.divmod(cells, lon.shape[-1])), values)

    def _best_covered(self, cells: Index, counts: NDArray, lat: Floats, lon: Floats) -> Index:
        """Some cells spread over the area of each file, of those that have the most values."""
        areas = {(file.lat, file.lon): file for file in self.files}.values()
        centres = centres_at(lat, lon, *np.divmod(cells, lon.shape[-1])) if areas else ()
        most, chosen = max(1, _VALUES // len(self.steps.start) // (len(areas) or 1)), []
        for count in (counts * file.holds(*centres) for file in areas) if areas else [counts]:
            good = cells[count > count.max(initial=0) / 2]
            spread = good * _GOLDEN + 0.5
            spread -= np.floor(spread)
            chosen.append(good[spread.argpartition(most)[:most]] if len(good) > most else good)
        return np.unique(np.concatenate(chosen))


def quantities(radiation: xr.Dataset) -> list[str]:
    return [name for name in ("ghi", "dhi", "bhi", "dni") if name in radiation]


def sample_of(radiation: xr.Dataset, files: Sequence[FileExtent] = ()) -> Sample:
    """Of a Dataset that is in memory."""
    sampling = Sampling.of(Steps.of(radiation), files)
    axes = radiation["lat"].values, radiation["lon"].values
    values = {name: radiation[name].values for name in quantities(radiation)}
    taken = sampling.take(np.arange(radiation.sizes["time"]), *axes, values)
    return sampling.gather([taken], *axes)


def computed_here(data: xr.Dataset) -> xr.Dataset:
    """In this process, so that no cluster starts work and no progress bar appears."""
    return data.compute(scheduler=threaded.get, callbacks=[])


def _at_cells(part: Taken, name: str, cells: Index) -> Floats:
    values = np.full((len(part.which), len(cells)), np.nan)
    _, wanted, own = np.intersect1d(cells, part.cells, return_indices=True)
    values[:, wanted] = part.values[name][:, own]
    return values
