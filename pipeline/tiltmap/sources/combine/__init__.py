"""The records of many files, joined by time, quantity and tile into one Dataset on Dask."""

from functools import partial

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap._version import __version__
from tiltmap.errors import InputError
from tiltmap.grid import Grid, Index, position_coords
from tiltmap.notes import note_attrs
from tiltmap.radiation import Steps
from tiltmap.remote import without_secrets
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.checks import FEWEST_DAYS, FileExtent, ReadConventions
from tiltmap.sources.chunks import choose_chunks, needs_staging
from tiltmap.sources.combine.attributes import describe
from tiltmap.sources.combine.blocks import chunked
from tiltmap.sources.combine.companions import weather_variables
from tiltmap.sources.combine.components import no_global, steps_with_global, with_global_and_diffuse
from tiltmap.sources.combine.lattice import lattice_of
from tiltmap.sources.combine.mosaic import (
    Patch,
    mosaic,
    patches_of,
    refuse_conflicts,
    steps_held,
    stored_blocks,
)
from tiltmap.sources.extent import crop, steps_in_years
from tiltmap.sources.files import about
from tiltmap.sources.interpret.negatives import by_time_and_place, without_negatives
from tiltmap.sources.lazy import Values, deferred, gather, is_dask, reindexed, take
from tiltmap.sources.origin import origin_of, values_of
from tiltmap.sources.provider import WEATHER
from tiltmap.sources.stamps import previous_totals, select_steps

_MOST_STAGED_ON_OPENING = 64_000_000
"""Values. Where one chunk needs more, as of global hourly maps, only the search checks them."""


def combine(
    records: list[xr.Dataset], settings: ReadSettings
) -> tuple[xr.Dataset, ReadConventions]:
    """The radiation Dataset, and what its checks need to know."""
    light = [record for record in records if origin_of(record).quantity not in WEATHER]
    weather = [record for record in records if origin_of(record).quantity in WEATHER]
    every, grid, patches = _placed(light, settings)
    held = {quantity: steps_held(own, len(every.start)) for quantity, own in patches.items()}
    running = _running(light)
    asked = steps_in_years(every, settings, typical=origin_of(light[0]).climatology)
    kept, earlier = _kept_steps(every, steps_with_global(held, every) & asked, light, bool(running))
    patches = {quantity: own for quantity, own in patches.items() if held[quantity][kept].any()}
    steps, shape = select_steps(every, kept), grid.shape

    leading = "ghi" if "ghi" in patches else "dhi"
    stored = {quantity: stored_blocks(own, kept, shape) for quantity, own in patches.items()}
    chunks = choose_chunks(steps, shape, stored[leading])
    tokens = [origin_of(record).token for record in light]
    said = without_secrets(settings.model_dump_json(exclude={"max_transfer"}))
    token = tokenize(tokens, said, steps.start, grid[:2], chunks, __version__)
    # Direct that only goes into global or diffuse can hold the result, which spares a chunk.
    is_spent = not {"ghi", "dhi"} <= patches.keys() and all(origin_of(r).is_fresh for r in light)
    given = {}
    for quantity, own in patches.items():
        values = mosaic(own, (len(every.start), *shape))
        refuse_conflicts(own, values)
        values = _of_steps(values, kept, earlier if quantity in running else None)
        if quantity in running:
            values = by_time_and_place(without_negatives, values, steps, grid)
        read = quantity != "bhi" or not is_spent
        given[quantity] = chunked(
            values, f"{quantity}-{token}", chunks, stored[quantity], read=read
        )

    riding = weather_variables(weather, steps, grid, chunks, token)
    coords = steps.coords() | position_coords(grid.lat, grid.lon)
    complete = {quantity for quantity in patches if held[quantity][kept].all()}
    given, assumed = with_global_and_diffuse(given, complete, steps, grid)
    attrs = describe(light + weather if riding else light, steps, grid)
    radiation = xr.Dataset(given | riding, coords, note_attrs(attrs, assumptions=assumed))
    first = next(record for record in light if origin_of(record).quantity == leading)
    files = _file_extents(patches[leading], kept, steps, grid)
    staged = max(chunks[0]) * shape[0] * shape[1] if needs_staging(stored[leading], chunks) else 0
    lazy = is_dask(values_of(first)) or staged > _MOST_STAGED_ON_OPENING
    return radiation, _conventions(first, steps, files, lazy)


def _placed(
    records: list[xr.Dataset], settings: ReadSettings
) -> tuple[Steps, Grid, dict[str, list[Patch]]]:
    """All the steps, the cells that are asked for, and each quantity's patches on them."""
    steps, whole, places = lattice_of(records)
    with about(_brief_names(records)):
        grid, rows, columns = crop(whole, settings)
    row_of, column_of = map(_inverse, (rows, columns), whole.shape)
    placed: dict[str, list[tuple[xr.Dataset, tuple[Index, ...]]]] = {}
    for record, (t, y, x) in zip(records, places, strict=True):
        own = placed.setdefault(origin_of(record).quantity, [])
        own.append((record, (t, row_of[y], column_of[x])))
    return steps, grid, {quantity: patches_of(own) for quantity, own in placed.items()}


def _inverse(chosen: Index, length: int) -> Index:
    places = np.full(length, -1)
    places[chosen] = np.arange(len(chosen))
    return places


def _running(records: list[xr.Dataset]) -> set[str]:
    """The quantities that are totals since midnight."""
    origins = map(origin_of, records)
    kinds = {(origin.quantity, bool(origin.running)): origin.name for origin in origins}
    for (quantity, running), name in kinds.items():
        if running and (quantity, False) in kinds:
            raise InputError(
                f"{name} holds totals since midnight, but {kinds[quantity, False]} does not. "
                "Give one kind at a time."
            )
    return {quantity for quantity, running in kinds if running}


def _kept_steps(
    steps: Steps, usable: NDArray[np.bool_], records: list[xr.Dataset], running: bool
) -> tuple[Index, Index | None]:
    """The steps to keep, and for totals since midnight the step to subtract from each."""
    if not usable.any():
        raise no_global({origin.quantity: origin.name for origin in map(origin_of, records)})
    if not running:
        return np.flatnonzero(usable), None
    known, earlier = previous_totals(steps)
    if not usable[known].any():
        raise InputError(
            f"{_brief_names(records)}: the values are totals since midnight, and no step has the "
            "total before it. Give consecutive steps, or --no-accumulated if they are not totals."
        )
    return known[usable[known]], earlier[usable[known]]


def _of_steps(values: xr.Variable, kept: Index, earlier: Index | None) -> xr.Variable:
    """The kept steps, each less an earlier one where `earlier` is not -1."""
    if earlier is not None:
        sizes = {**values.sizes, "time": len(kept)}
        return deferred(partial(_read_differences, values, kept, earlier), sizes, values)
    if len(kept) == len(values):
        return values
    return reindexed(values, (kept, *map(np.arange, values.shape[1:])))


def _read_differences(
    values: xr.Variable, kept: Index, earlier: Index, times: slice, *cells: slice
) -> Values:
    steps, earlier = kept[times], earlier[times]
    needed = np.union1d(steps, earlier[earlier >= 0])
    totals = gather(values, (needed, *(np.arange(side.start, side.stop) for side in cells)))
    before = take(totals, np.searchsorted(needed, np.where(earlier < 0, steps, earlier)), 0)
    before = np.where(earlier[:, None, None] < 0, np.float32(0), before)
    return take(totals, np.searchsorted(needed, steps), 0) - before


def _file_extents(
    patches: list[Patch], kept: Index, steps: Steps, grid: Grid
) -> tuple[FileExtent, ...]:
    """What each file gives, if there are several that can be judged alone."""
    files: dict[str, FileExtent] = {}
    hours = np.append(0, steps.hours.cumsum())
    for patch in patches:
        times, rows, columns = patch.places
        lat, lon = grid.centres(rows[:, None], columns[[0, -1]])
        (south, north), (west, east) = (lat.min(), lat.max()), (lon.min(), lon.max())
        numbers, firsts = np.unique(patch.file, return_index=True)
        lasts = np.unique(patch.file[::-1], return_index=True)[1]
        begins, ends = (
            kept.searchsorted(times[firsts]),
            kept.searchsorted(times[::-1][lasts], "right"),
        )
        for at in np.flatnonzero(hours[ends] - hours[begins] >= 24 * FEWEST_DAYS):
            name, start = (
                patch.files[numbers[at]],
                (steps.start[begins[at]], steps.start[ends[at] - 1]),
            )
            files.setdefault(name, FileExtent(name, start, (south, north), (west, east)))
    return tuple(files.values()) if len(files) > 1 else ()


def _conventions(
    first: xr.Dataset, steps: Steps, files: tuple[FileExtent, ...], lazy: bool
) -> ReadConventions:
    """From the first record of the leading quantity."""
    origin, own = origin_of(first), Grid.of(first)
    clock, settings, provider = origin.clock, origin.settings, origin.provider
    within_day = bool(steps.length.max() < 24)
    return ReadConventions(
        unit=origin.units,
        label=origin.label,
        utc_offset=None if clock is None or clock.zone or clock.solar else clock.offset,
        is_point=own.height is None and (own.lat[0], own.lon.flat[0]) == settings.at,
        differenced=bool(settings.accumulated or (origin.running and is_dask(values_of(first)))),
        if_too_dark="" if within_day else provider.if_too_dark,
        files=files,
        lazy=lazy,
        scanned=within_day and provider.scanned,
        clock_given=bool(settings.clock),
        label_given=bool(settings.time_label),
    )


def _brief_names(records: list[xr.Dataset]) -> str:
    first, *others = dict.fromkeys(name for record in records for name in origin_of(record).files)
    return f"{first} and {len(others)} more" if others else first
