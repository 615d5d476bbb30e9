"""The air's temperature and the wind at each sample, which set a module's temperature."""

from typing import NamedTuple, Self

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.samples import LANES, Batch, Floats, Indices, Records, load_cells
from tiltmap.search.vectors import Vector, load, store
from tiltmap.solar.day_shape import daily_warmth
from tiltmap.solar.formula import TINY, formula


class Air(NamedTuple):
    """Each is (step, cell), where one row may serve all steps."""

    temp_air: Floats
    daily_range: Floats
    """In K, where `temp_air` is a mean of whole days. Else 0."""
    wind_speed: Floats

    @classmethod
    def of(cls, *arrays: np.ndarray) -> Self:
        # Numba compiles again for another layout, and for arrays that a cluster made read-only.
        return cls(*(np.require(values, np.float32, ["C", "W"]) for values in arrays))

    def only(self, steps: np.ndarray) -> Self:
        return self.of(*(values[steps] if len(values) > 1 else values for values in self))


def set_air(batch: Batch, air: Air, latitudes: np.ndarray, mirrored: bool) -> None:
    """A `mirrored` sample stands for a morning and an afternoon, and takes their mean."""
    sin, cos = (sine(latitudes).astype(np.float32) for sine in (np.sin, np.cos))
    lopsided = np.float32(not mirrored)
    _set_air(batch.samples, batch.edges, batch.groups.start, air, sin, cos, lopsided)


@kernel
def _set_air(
    samples: Records,
    edges: Indices,
    first_group: int,
    air: Air,
    sin_lat: Floats,
    cos_lat: Floats,
    lopsided: np.float32,
) -> None:
    spare = np.empty(LANES, np.float32)
    for group in range(len(edges) - 1):
        sin, cos, first = load(sin_lat, group), load(cos_lat, group), (first_group + group) * LANES
        for at in range(edges[group], edges[group + 1]):
            sample = samples[at]
            cells = sample["step"], first, spare
            temperature, swing = _at(air.temp_air, *cells), _at(air.daily_range, *cells)
            if np.any(~(swing == 0)):
                # The sun's direction in the equator's plane: cos δ (cos ω, sin ω).
                noon = load(sample["up"]) * cos - load(sample["north"]) * sin
                west = -load(sample["east"])
                warmth = daily_warmth(noon, lopsided * west) / (np.sqrt(noon**2 + west**2) + TINY)
                temperature += swing * warmth
            store(sample["temp_air"], temperature)
            store(sample["wind_speed"], _at(air.wind_speed, *cells))


@formula
def _at(values: Floats, step: int, first: int, spare: Floats) -> Vector:
    return load_cells(values, min(step, len(values) - 1), first, spare)
