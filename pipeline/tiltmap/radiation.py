"""The radiation Dataset, which every source makes and the search reads.

docs/architecture.md lists its variables, coordinates and attributes.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

HOUR = np.timedelta64(1, "h")
TIME_DTYPE = "datetime64[s]"

# The search holds a tile's curves, about 17 kB a cell, and one month of its values at the least.
MAX_TILE_CELLS = 40_000
BLOCK_VALUES = 8_000_000
"""The number of values to aim for in one chunk of one variable."""


@dataclass(frozen=True)
class Steps:
    """The time axis: the interval in UTC over which each value is a mean flux.

    `hours` is the time that each step stands for in a sum. It is the interval's own length,
    except where the steps are a regular sample of the time (every third hour, a 360-day year).
    With `instant`, a value holds for the middle of its interval only.
    `solar_offset` is the hours from UTC to the clock on which months begin; 0 for a grid.
    """

    start: NDArray[np.datetime64]
    end: NDArray[np.datetime64]
    hours: NDArray[np.float64]
    instant: bool = False
    solar_offset: float = 0.0

    @classmethod
    def between(
        cls,
        start: NDArray[np.datetime64],
        end: NDArray[np.datetime64],
        *,
        instant: bool = False,
        solar_offset: float = 0.0,
    ) -> Self:
        """Steps that each stand for their own interval."""
        start, end = start.astype(TIME_DTYPE), end.astype(TIME_DTYPE)
        return cls(start, end, (end - start) / HOUR, instant, solar_offset)

    @classmethod
    def of(cls, radiation: xr.Dataset) -> Self:
        """The steps of a radiation Dataset."""
        # A user's `chunk` makes these lazy too. They are too small to send to a cluster.
        start, end, hours = (
            radiation.variables[name].compute(scheduler="synchronous").values
            for name in ("time_start", "time_end", "hours")
        )
        conventions = radiation.variables["time"].attrs
        return cls(
            start.astype(TIME_DTYPE, copy=False),
            end.astype(TIME_DTYPE, copy=False),
            hours.astype(np.float64, copy=False),
            bool(conventions.get("instant", 0)),
            float(conventions.get("solar_offset", 0.0)),
        )

    def coords(self) -> dict[str, xr.Variable]:
        """The time coordinates of a radiation Dataset."""
        conventions = {"instant": int(self.instant), "solar_offset": self.solar_offset}
        return {
            "time": xr.Variable("time", self.middle, conventions),
            "time_start": xr.Variable("time", self.start),
            "time_end": xr.Variable("time", self.end),
            "hours": xr.Variable("time", self.hours),
        }

    @property
    def middle(self) -> NDArray[np.datetime64]:
        return self.start + (self.end - self.start) // 2

    @property
    def length(self) -> NDArray[np.float64]:
        """Each interval's length in hours."""
        return (self.end - self.start) / HOUR

    @property
    def of_mean_days(self) -> NDArray[np.bool_]:
        """Whether each step is an hour of a month's mean day, standing for all the month's days."""
        # A minute sampled every hour also stands for many times its length, but for few hours.
        return (self.hours >= 27 * self.length) & (self.hours > 6)

    @property
    def year_month(self) -> NDArray[np.datetime64]:
        """The month of the record to which each step belongs."""
        shift = np.timedelta64(round(self.solar_offset * 3600), "s")
        return (self.middle + shift).astype("datetime64[M]")

    def month_runs(self) -> NDArray[np.intp]:
        """The index at which each month of the record begins, then the number of steps."""
        months = self.year_month
        changes = np.flatnonzero(months[1:] != months[:-1]) + 1
        return np.concatenate([[0], changes, [len(months)]])


def with_data(radiation: xr.Dataset, name: str, data: Any) -> xr.Dataset:
    """With other values of one variable. `assign` would spend longer on aligning it."""
    changed = radiation.copy()
    changed.variables[name].data = data
    return changed


def time_blocks(steps: Steps, cells: int) -> tuple[int, ...]:
    """Lengths of time chunks for a tile of `cells` cells: whole months, which spares a copy."""
    blocks: list[int] = []
    for length in np.diff(steps.month_runs()).tolist():
        if not blocks or (blocks[-1] + length) * cells > BLOCK_VALUES:
            blocks.append(0)
        blocks[-1] += length
    return tuple(blocks)
