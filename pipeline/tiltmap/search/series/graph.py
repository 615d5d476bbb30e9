"""The lazy series: one task for each tile and run of months, which also takes the zones' sums."""

import math
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from scipy import sparse

from tiltmap.climate.tiled import axes_on
from tiltmap.errors import InputError
from tiltmap.radiation import Steps
from tiltmap.search.curves.roofs import OWN_ROOF
from tiltmap.search.graph.months import by_cell
from tiltmap.search.graph.ordering import in_time_order, read_after
from tiltmap.search.graph.tasks import SERIES, cut_record
from tiltmap.search.graph.tile import RecordPart
from tiltmap.search.inputs import Inputs
from tiltmap.search.samples import Doubles, Floats, Indices
from tiltmap.search.samples.batches import Places
from tiltmap.search.samples.timeline import is_whole_days
from tiltmap.search.series.steps import HOURS, capacity_factors
from tiltmap.settings.search import SearchSettings

_MOST_BYTES_HELD = 500_000_000


class Members(NamedTuple):
    """The systems that zones or sites are made of, in the order of their cells."""

    cells: Indices
    """In the flattened grid. A cell comes again for each further roof in it."""
    roofs: Doubles
    """(tilt and azimuth, member): NaN without a roof of its own."""
    weights: sparse.csc_array
    """(region, member)."""


def series_steps(inputs: Inputs) -> tuple[Steps, bool]:
    """The steps of the series, and whether they are the hours of mean days in solar time."""
    whole_days = is_whole_days(inputs.whole.timeline)
    if not whole_days.any():
        return inputs.steps, False
    if not whole_days.all():
        raise InputError(
            "A series has either real hours or mean days, and this input mixes steps of hours with"
            " days or months. Give the two kinds of file in separate runs."
        )
    months = np.array([run.serial for run in inputs.whole.runs], "datetime64[M]")
    first, after = (edge.astype("datetime64[D]") for edge in (months, months + np.timedelta64(1)))
    start = (first[:, None] + (14 * HOURS + np.arange(HOURS)).astype("timedelta64[h]")).ravel()
    steps = Steps.between(start, start + np.timedelta64(1, "h"))
    return Steps(steps.start, steps.end, np.repeat((after - first).astype(float), HOURS)), True


def lazy_series(
    inputs: Inputs,
    planes: tuple[da.Array, da.Array] | None,
    members: Members | None,
    settings: SearchSettings,
    tracker: str | None,
) -> da.Array:
    """(time, lat, lon), or with `members` the weighted means as (time, region).

    `planes` are each cell's tilt and azimuth, where the settings have no roof and no tracker.
    """
    arrays, tiles = dict(inputs.arrays), inputs.arrays["ghi"].chunks[1:]
    slices, parts = zip(*cut_record(inputs.whole, arrays["ghi"]), strict=True)
    lengths = tuple(steps.stop - steps.start for steps in slices)
    if planes:
        arrays |= {name: own[None] for name, own in zip(OWN_ROOF, planes, strict=True)}
    series = {name: arrays.pop(name).rechunk({0: lengths}) for name in SERIES if name in arrays}
    long = sum(array.nbytes for array in series.values()) > _MOST_BYTES_HELD
    if long and planes:
        series = read_after(series, arrays.values())
    arrays |= series
    if series_steps(inputs)[1]:
        lengths = tuple(HOURS * len(part.runs) for part in parts)
    arguments: list[Any] = [_lazy_objects(parts), "t", *axes_on(*inputs.grid, tiles)]
    arguments += [_members_by_tile(members, tiles), "yx"] if members else [None, None]
    for name, array in arrays.items():
        arguments += [array, ("t" if name in SERIES else name, "y", "x")]
    added = {"sum": 2, "region": members.weights.shape[0]} if members else {}
    rows, columns = (1, 1) if members else tiles
    found = da.blockwise(
        partial(_of_tile, list(arrays), settings, tracker), ("t", "y", "x", *added), *arguments,
        token="series", new_axes=added, concatenate=True, align_arrays=False,
        adjust_chunks={"t": lengths, "y": rows, "x": columns},
        meta=np.empty((0,) * (3 + len(added)), np.float32),
    )  # fmt: skip
    found = in_time_order(found)
    if not members:
        return found
    sums = found.sum(axis=(1, 2), keepdims=True) if math.prod(found.numblocks[1:]) > 1 else found
    return sums.map_blocks(_means, drop_axis=(1, 2, 3), meta=np.empty((0, 0), np.float32))


def _means(sums: Floats) -> Floats:
    totals, weights = sums[:, 0, 0].swapaxes(0, 1)
    return np.asarray(totals / np.where(weights > 0, weights, np.float32(np.nan)))


def _lazy_objects(items: Any, shape: tuple[int, ...] = (-1,)) -> da.Array:
    """One to a chunk."""
    array = np.fromiter(items, object).reshape(shape)
    return da.from_array(array, 1)


def _members_by_tile(members: Members, tiles: tuple[tuple[int, ...], ...]) -> da.Array:
    (rows, columns), (heights, widths) = np.divmod(members.cells, sum(tiles[1])), tiles
    found = []
    for top, height in zip(np.cumsum([0, *heights]), heights, strict=False):
        for left, width in zip(np.cumsum([0, *widths]), widths, strict=False):
            y, x = rows - top, columns - left
            own = np.flatnonzero((y >= 0) & (y < height) & (x >= 0) & (x < width))
            cells = (y * width + x)[own]
            found.append(Members(cells, members.roofs[:, own], members.weights[:, own]))
    return _lazy_objects(found, (len(heights), len(widths)))


def _of_tile(
    names: list[str],
    settings: SearchSettings,
    tracker: str | None,
    parts: np.ndarray,
    lat: Doubles,
    lon: Doubles,
    chosen: np.ndarray | None,
    *values: np.ndarray,
) -> Floats:
    """(step, lat, lon), or the sums of members' output and weight as (step, 1, 1, 2, region)."""
    part: RecordPart = parts.item()
    arrays = dict(zip(names, map(by_cell, values), strict=True))
    if chosen is None:
        months = capacity_factors(arrays, part, Places.of(lat, lon, slice(None)), settings, tracker)
        return np.concatenate(list(months)).reshape(-1, len(lat), lon.shape[-1])
    cells, roofs, weights = chosen.item()
    if not len(cells):
        steps = HOURS * len(part.runs) if is_whole_days(part.timeline).all() else len(part.timeline)
        return np.zeros((steps, 1, 1, 2, weights.shape[0]), np.float32)
    if not np.array_equal(cells, np.arange(len(lat) * lon.shape[-1])):
        arrays = {name: array.take(cells, axis=-1) for name, array in arrays.items()}
    if not np.isnan(roofs).all():
        for name, own in zip(OWN_ROOF, roofs, strict=True):
            arrays[name] = np.where(np.isnan(roofs[0]), arrays.get(name, np.nan), own).reshape(
                1, -1
            )
    months = capacity_factors(arrays, part, Places.of(lat, lon, cells), settings, tracker)
    return np.concatenate([_weighted(month, weights) for month in months])[:, None, None]


def _weighted(factors: Floats, weights: sparse.csc_array) -> Floats:
    """(step, 2, region): the weighted sum over the members that have a value, and their weight."""
    sums = weights @ factors.T
    present = np.broadcast_to(weights.sum(axis=1)[:, None], sums.shape)
    if np.isnan(sums).any():
        known = ~np.isnan(factors.T)
        sums, present = weights @ np.where(known, factors.T, 0), weights @ known
    return np.stack([sums.T, present.T], axis=1, dtype=np.float32)
