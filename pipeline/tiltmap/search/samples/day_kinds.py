"""Sorts days into clear, semi-cloudy and cloudy by their clearness index."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltmap.compiling import kernel
from tiltmap.search.samples import LANES, Batch, Doubles, Floats, Indices, Record, Records
from tiltmap.search.samples.batches import Block
from tiltmap.search.samples.timeline import Timeline, is_whole_days, mean_up_of_days
from tiltmap.solar.formula import formula
from tiltmap.solar.sun import sunset_hour_angle, wrap_angle

KINDS = ("cloudy", "semi_cloudy", "clear")
"""In order of clearness."""
NO_KIND = len(KINDS)
LEAST_OF_A_DAY = 11.0
"""The least daylight coverage at which a day is classified, in hours of 24 weighted by the sun."""


_STEP = np.dtype(
    [
        (name, "f8")
        for name in (
            "level",
            "swing",
            "sunset",
            "sin_sunset",
            "daily_up",
            "half_width",
            "sin",
            "cos",
        )
    ]
)
"""A row's sun at one step: cos θz is level + swing · cos ω. `sin` and `cos` are of `half_width`."""


class _Day(NamedTuple):
    level: float
    swing: float
    sunset: float
    sin_sunset: float
    daily_up: float


def classify_days(
    block: Block, cloudy_up_to: float, clear_from: float
) -> tuple[NDArray[np.uint8], Doubles]:
    """The kind of the day of each (step, cell), and the hours of each (kind, cell) with values.

    A day runs from solar midnight to midnight. Its clearness is over the steps that have values.
    """
    kinds = np.empty(block.ghi.shape, np.uint8)
    cells = len(block.ghi[0])
    hours = np.zeros((len(KINDS), cells))
    timeline, places = block.timeline, block.places
    edges = places.rows.ravel()[:cells].searchsorted(range(len(places.row_latitudes) + 1))
    suns = _row_suns(timeline, places.row_latitudes[:, None])
    for sun, (first, stop) in zip(suns, pairwise(edges), strict=True):
        longitudes = places.longitudes.ravel()[first:stop]
        kinds[:, first:stop], hours[:, first:stop] = _classify_row(
            block.ghi[:, first:stop].astype(np.float32, order="C"),
            timeline,
            sun,
            np.array([longitudes, np.sin(longitudes), np.cos(longitudes)]),
            (cloudy_up_to, clear_from),
        )
    return kinds, hours


def _row_suns(timeline: Timeline, latitudes: Doubles) -> Records:
    suns = np.empty((len(latitudes), len(timeline)), _STEP)
    suns["level"] = np.sin(latitudes) * timeline["sin_declination"]
    suns["swing"] = np.cos(latitudes) * timeline["cos_declination"]
    suns["sunset"] = sunset_hour_angle(latitudes, timeline["declination"])
    suns["sin_sunset"] = np.sin(suns["sunset"])
    suns["daily_up"] = mean_up_of_days(timeline, latitudes)
    # The integral is a difference, which an instant's sliver of width would lose to rounding.
    half_width = np.maximum(timeline["half_width"], 1e-4)
    suns["half_width"], suns["sin"], suns["cos"] = (
        half_width,
        np.sin(half_width),
        np.cos(half_width),
    )
    return suns


@kernel
def _classify_row(
    ghi: Floats, timeline: Timeline, suns: Records, longitudes: Doubles, limits: tuple[float, float]
) -> tuple[NDArray[np.uint8], Doubles]:
    """`longitudes` has their sines and cosines below them."""
    steps, columns = ghi.shape
    kinds = np.full((steps, columns), NO_KIND, np.uint8)
    kind_hours = np.zeros((len(KINDS), columns))
    first, sums = np.zeros(columns, np.int64), np.zeros((3, columns))
    received, possible, seen, up = sums[0], sums[1], sums[2], np.empty(columns)
    for at in range(steps):
        step, sun = timeline[at], suns[at]
        hours, dni_extra, daily_up = step["hours"], step["dni_extra"], sun["daily_up"]
        _set_mean_up(step, sun, longitudes, up)
        # Without branches, so that it runs on several columns at once.
        for column in range(columns):
            value = ghi[at, column]
            counted = 0.0 if np.isnan(value) else hours
            received[column] += counted * (value if value > 0 else 0.0)
            possible[column] += counted * up[column] * dni_extra
            seen[column] += counted * up[column] / daily_up if daily_up > 0 else 0.0
        for column in range(columns):
            if at + 1 == steps or _parts_days(step, timeline[at + 1], longitudes[0, column]):
                if seen[column] >= LEAST_OF_A_DAY:
                    clearness = received[column] / possible[column]
                    kind = int(clearness > limits[0]) + int(clearness >= limits[1])
                    kind_hours[kind, column] += seen[column]
                    for earlier in range(first[column], at + 1):
                        kinds[earlier, column] = NO_KIND if np.isnan(ghi[earlier, column]) else kind
                first[column] = at + 1
                received[column] = possible[column] = seen[column] = 0.0
    return kinds, kind_hours


@formula
def _parts_days(step: Record, following: Record, longitude: float) -> bool:
    """A step of a whole day is a day of its own, whatever its date."""
    turns = longitude / (2 * np.pi)
    midnight = np.floor(step["utc_days"] + turns) != np.floor(following["utc_days"] + turns)
    return bool(midnight | is_whole_days(step) | is_whole_days(following))


@formula
def _set_mean_up(step: Record, sun: Record, longitudes: Doubles, up: Doubles) -> None:
    """`solar.sun.mean_cos_zenith` of a step, with sums of angles in place of sines."""
    # Numbers taken out of their records are known not to change within the loop.
    hour_angle, sin_hour, cos_hour = (
        step["hour_angle"], step["sin_hour_angle"], step["cos_hour_angle"],
    )  # fmt: skip
    half_width, sin_half, cos_half = sun["half_width"], sun["sin"], sun["cos"]
    day = _Day(sun["level"], sun["swing"], sun["sunset"], sun["sin_sunset"], sun["daily_up"])
    whole_days = is_whole_days(step)
    for column in range(len(up)):
        sin_lon, cos_lon = longitudes[1, column], longitudes[2, column]
        sin, cos = sin_hour * cos_lon + cos_hour * sin_lon, cos_hour * cos_lon - sin_hour * sin_lon
        middle = hour_angle + longitudes[0, column]
        end = _integral(day, middle + half_width, sin * cos_half + cos * sin_half)
        start = _integral(day, middle - half_width, sin * cos_half - cos * sin_half)
        up[column] = day.daily_up if whole_days else (end - start) / (2 * half_width)


@formula
def _integral(day: _Day, hour_angle: float, sin_hour_angle: float) -> float:
    today = wrap_angle(hour_angle)
    lit = min(max(today, -day.sunset), day.sunset)
    sin_lit = sin_hour_angle if lit == today else math.copysign(day.sin_sunset, today)
    return float((hour_angle - today) * day.daily_up + lit * day.level + sin_lit * day.swing)


def cut_to_kind(batch: Batch, hours: Floats, kinds: NDArray[np.uint8], kind: int) -> None:
    """Give the samples their `hours` on days of one kind, and else none. `kinds` is the block's."""
    _cut_to_kind(batch.samples, batch.edges, hours, kinds, batch.groups.start, kind)


@kernel
def _cut_to_kind(
    samples: Records,
    edges: Indices,
    hours: Floats,
    kinds: NDArray[np.uint8],
    first_group: int,
    kind: int,
) -> None:
    for group in range(len(edges) - 1):
        first, last = (first_group + group) * LANES, kinds.shape[1] - 1
        for at in range(edges[group], edges[group + 1]):
            sample = samples[at]
            step = sample["step"]
            for lane in range(LANES):
                wanted = kinds[step, np.uint64(min(first + lane, last))] == kind
                sample["hours"][lane] = hours[at, lane] * wanted
