"""The intervals and the unit factor of a record, which may be spread over many files."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.radiation import HOUR, Steps
from tiltmap.sources.extent import Grid
from tiltmap.sources.stamps import (
    DAY,
    SECOND,
    Clock,
    Label,
    Times,
    describe_stamps,
    describe_step,
    infer_step,
    steps_from_stamps,
)
from tiltmap.sources.units import flux_factor, parse_unit


@dataclass(frozen=True)
class Record:
    """All that is known about the times of one variable."""

    stamps: Times
    clock: Clock
    units: str
    label: Label | None
    """From the options or the bounds, and so binding."""
    usual_label: Label | None
    """From the provider's custom or the cell methods, for steps under a day."""
    day_label: Label
    step: np.timedelta64 | None
    """From the bounds."""
    hinted_step: np.timedelta64 | None
    """From the attributes, for a record too short to show its step."""
    accumulated: bool | None
    history: str
    grid: Grid
    sample: Callable[[float], tuple[Times, NDArray[np.float32]] | None]
    """From this share of the way through the first file, some stamps and the middle cells' values
    in the file's unit. None for Dask arrays."""

    @property
    def is_energy(self) -> bool:
        unit = parse_unit(self.units)
        return unit is not None and unit.per == "step"

    @property
    def point_lon(self) -> float | None:
        return float(self.grid.lon[0]) if self.grid.height is None else None

    def spacing(self) -> np.timedelta64:
        if self.step is not None:
            return self.step
        if self.hinted_step is not None and np.ptp(self.stamps) == 0 * SECOND:
            return self.hinted_step
        return infer_step(self.stamps)


@dataclass(frozen=True)
class Timing:
    steps: Steps
    factor: NDArray[np.float64]
    words: str
    assumptions: tuple[str, ...] = ()
    running: bool = False


def plain_timing(record: Record) -> Timing:
    """Each value is a mean or a total over the spacing of the stamps, or over its bounds."""
    step = record.spacing()
    label, assumptions = _label(record, step)
    if record.accumulated and step >= DAY:
        raise InputError(f"--accumulated is for steps under a day, not a {describe_step(step)}.")
    # Totals since midnight restart on the file's clock, wherever the place is.
    lon = None if record.accumulated else record.point_lon
    steps = steps_from_stamps(record.stamps, label, record.clock, step=step, lon=lon)
    words = describe_stamps(label, steps, record.clock)
    factor = flux_factor(record.units, steps)
    return Timing(steps, factor, words, assumptions, bool(record.accumulated))


def _label(record: Record, step: np.timedelta64) -> tuple[Label, tuple[str, ...]]:
    if step == DAY or step >= 27 * DAY:
        return record.label or record.day_label, ()
    if step > DAY:
        return (record.label, ()) if record.label else _guessed(record.day_label)
    if known := record.label or ("end" if record.accumulated else record.usual_label):
        return known, ()
    past_midnight = record.stamps[0] - record.stamps[0].astype("datetime64[D]")
    if step >= HOUR and past_midnight % step == step // 2:
        return "middle", ()
    return _guessed("end" if record.is_energy else "middle")


def _guessed(label: Label) -> tuple[Label, tuple[str, ...]]:
    return label, (
        f"The input does not say what its time stamps mark, so they are taken as the {label} of "
        "each step. --time-label changes that.",
    )
