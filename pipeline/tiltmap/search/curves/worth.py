"""Weighs samples by the hour of a tariff or a demand.

A month's off-peak weight multiplies its plain sums. Only what an hour has above that is summed
again, so hours and months off the peak cost nothing.
"""

import numpy as np
import pandas as pd

from tiltmap.compiling import kernel
from tiltmap.errors import InputError
from tiltmap.search.samples import Batch, Doubles, Floats, Indices, Records
from tiltmap.search.samples.batches import Block
from tiltmap.search.vectors import Vector, load, store
from tiltmap.settings.search import SearchSettings
from tiltmap.solar.formula import Values, formula, look_up, where
from tiltmap.solar.horizon import compass_turns
from tiltmap.solar.quick_math import single
from tiltmap.sources.stamps import Clock, parse_clock

_HOURS_A_RADIAN = 12 / np.pi
_Day = tuple[tuple[Values, ...], ...]
"""A number for each hour, in three tables of eight, which each fit a register."""


def weights_of(settings: SearchSettings) -> Doubles:
    """(month, hour), from settings whose table has been read."""
    return np.array(settings.weights, float) if settings.weights else np.ones((12, 24))


def clock_of(settings: SearchSettings) -> Clock:
    try:
        if settings.weights_clock.strip().lower() != "lst":
            return parse_clock(settings.weights_clock, 0)
    except InputError:
        pass
    raise InputError(
        f"Cannot use --weights-clock {settings.weights_clock}. Give solar, UTC, an offset such as"
        " +03:00, or a zone such as Asia/Baghdad."
    )


class Premium:
    """What each hour of one month is worth above the month's `least`."""

    def __init__(self, block: Block, month: int, settings: SearchSettings) -> None:
        weights, clock = weights_of(settings)[month], clock_of(settings)
        # Where few hours have the least weight, taking it out would spare no samples.
        least = weights.min()
        self.least = np.float32(least if (weights == least).mean() > 0.5 else 0)
        self._by_hour = tuple(map(single, (weights.astype(np.float32) - self.least).reshape(3, 8)))
        self._places = block.places.sines
        # A clock is ahead of the sun by a part for the place, and a part for the step.
        self._by_lon = np.float32(0 if clock.solar else -_HOURS_A_RADIAN)
        self._by_step = np.zeros(len(block.timeline))
        if not clock.solar:
            utc = pd.to_datetime(np.round(block.timeline["utc_days"] * 86400), unit="s")
            local = utc.tz_localize("UTC").tz_convert(clock.zone or "UTC").tz_localize(None)
            hours = (local - utc.normalize()) / pd.Timedelta(hours=1)
            solar = 12 + block.timeline["hour_angle"] * _HOURS_A_RADIAN
            self._by_step = (np.array(hours) + (0 if clock.zone else clock.offset) - solar) % 24

    def __bool__(self) -> bool:
        return any(map(any, self._by_hour))

    def weigh(self, batch: Batch) -> None:
        """Multiply the samples' hours by their premium, and drop the samples that have none."""
        clock = self._by_lon, self._by_step, self._by_hour
        _weigh(batch.samples, batch.edges, self._places[batch.groups], *clock)


@kernel
def _weigh(
    samples: Records,
    edges: Indices,
    places: Floats,
    by_lon: Values,
    by_step: Doubles,
    by_hour: _Day,
) -> None:
    first = kept = 0
    for group in range(len(edges) - 1):
        sin, cos = load(places, group, 0), load(places, group, 1)
        by_place = by_lon * load(places, group, 2)
        for at in range(first, edges[group + 1]):
            sample = samples[at]
            meridian = load(sample["up"]) * cos - load(sample["north"]) * sin
            solar = 24 * compass_turns(load(sample["east"]), -meridian)
            # A sample is spread over an hour at most, and so lies in two.
            half = min(load(sample["half_width"]) * _HOURS_A_RADIAN, 0.5)
            start = solar + by_place + by_step[sample["step"]] - half
            start = where(start > -48, start - 24 * np.floor(start * (1 / 24)), 0.0)
            hour = min(np.floor(max(start, 0.0)), 23.0)
            later = max(start + 2 * half - (hour + 1), 0.0) / max(2 * half, 1e-6)
            own, following = _at(by_hour, hour), _at(by_hour, where(hour < 23, hour + 1, 0.0))
            hours = load(sample["hours"]) * (own + later * (following - own))
            if np.any(hours > 0):
                if kept < at:
                    samples[kept] = sample
                store(samples[kept]["hours"], hours)
                kept += 1
        first, edges[group + 1] = edges[group + 1], kept


@formula
def _at(day: _Day, hour: Vector) -> Vector:
    within = hour - 8 * np.floor(hour * (1 / 8))
    later = where(hour < 16, look_up(day[1], within), look_up(day[2], within))
    return where(hour < 8, look_up(day[0], within), later)
