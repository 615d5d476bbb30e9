"""Albedo, air temperature and wind, brought from their own grid and steps to the radiation's.

Weather that came with the radiation keeps its steps. The rest become monthly means.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.climate.tiled import tiles_of
from tiltmap.errors import InputError
from tiltmap.grid import Degrees, Grid, Index
from tiltmap.notes import Note, with_notes
from tiltmap.radiation import Steps, time_blocks
from tiltmap.sources.chunks import Chunks, Sizes, choose_chunks, edges_of, even_chunks
from tiltmap.sources.combine.attributes import describe_variable
from tiltmap.sources.combine.blocks import chunked
from tiltmap.sources.combine.lattice import lattice_of
from tiltmap.sources.combine.mosaic import mosaic, patches_of, stored_blocks
from tiltmap.sources.extent import nearest_cells, reach
from tiltmap.sources.lazy import DIMS, NO_VALUES, is_dask, reindexed, take
from tiltmap.sources.listing import as_list, on_grid, picked
from tiltmap.sources.origin import Origin, origin_of
from tiltmap.sources.provider import WEATHER
from tiltmap.sources.stamps import month_index
from tiltmap.vocabulary import MONTH_NAMES

_MOST_SAMPLES = 5
"""A cell's albedo is the mean at up to this many by this many points of a finer raster."""
_LONGEST_SOURCE_SIDE = 2000
_CACHED_VALUES = 1_000_000
_WORDS = {
    "albedo": (Note("albedo", "albedo"), Note("albedo_default", "the built-in map's")),
    "temp_air": (Note("temperature", "temperature"), Note("temperature_default", "the climate's")),
}
"""Each quantity's name, and what stands in for it."""
_UNITS = {"temp_air": "degC", "wind_speed": "m s-1"}


def weather_variables(
    records: list[xr.Dataset], steps: Steps, grid: Grid, chunks: Chunks, token: str
) -> dict[str, xr.Variable]:
    """`temp_air` and `wind_speed`, where the records fit together and reach the radiation."""
    arrays, sources = {}, {}
    for quantity in WEATHER:
        own = [record for record in records if origin_of(record).quantity == quantity]
        name = f"{quantity}-{tokenize(token, [origin_of(record).token for record in own])}"
        with suppress(InputError):
            if own and (values := _on_radiation(own, steps, grid, chunks, name)) is not None:
                arrays[quantity] = values.data
                described = (describe_variable(origin_of(record)) for record in own)
                sources[quantity] = list(dict.fromkeys(described))
    if "wind_speed" not in arrays and {"wind_east", "wind_north"} <= set(arrays):
        arrays["wind_speed"] = np.hypot(arrays["wind_east"], arrays["wind_north"])
        sources["wind_speed"] = [
            Note("both", "{one} and {other}", one=sources["wind_east"], other=sources["wind_north"])
        ]
    return {
        name: xr.Variable(
            DIMS,
            arrays[name],
            {
                "units": units,
                "source": Note("input_variable", "the input's {names}", names=sources[name]),
            },
        )
        for name, units in _UNITS.items()
        if name in arrays
    }


def _on_radiation(
    records: list[xr.Dataset], steps: Steps, grid: Grid, chunks: Chunks, name: str
) -> xr.Variable | None:
    """At the same steps and in the nearest cells, and NaN where there are none."""
    own_steps, own, places = lattice_of(records)
    times = np.minimum(np.searchsorted(own_steps.start, steps.start), len(own_steps.start) - 1)
    if grid.is_list and not own.is_list:
        return _at_places(records, steps, grid, own, name)
    cells = _sampled(grid._replace(height=None, width=None), own)
    found = [(times, own_steps.start[times] == steps.start), *(axis[:2] for axis in cells)]
    if not all(inside.any() for _, inside in found):
        return None
    patches = patches_of(list(zip(records, places, strict=True)))
    values = mosaic(patches, (len(own_steps.start), *own.shape))
    index = [np.where(inside, at, -1) for at, inside in found]
    stored = stored_blocks(patches, np.arange(len(values)), values.shape[1:])
    return chunked(reindexed(values, index), name, chunks, stored and _blocks_at(stored, index))


def _at_places(
    records: list[xr.Dataset], steps: Steps, places: Grid, own: Grid, name: str
) -> xr.Variable | None:
    """A grid's weather, by way of those of its rows and columns that hold the places."""
    *cells, found = own.nearest(places.lat, places.lon[:, 0], (reach(own.height), reach(own.width)))
    centres = np.where(found, own.centres(*cells), (places.lat, places.lon[:, 0]))
    (lat, rows), (lon, columns) = (np.unique(axis, return_inverse=True) for axis in centres)
    chunks = choose_chunks(steps, (len(lat), len(lon)), None)
    values = _on_radiation(records, steps, Grid(lat, lon, None, None), chunks, name)
    return None if values is None else xr.Variable(DIMS, picked(values.data, rows, columns))


def _blocks_at(stored: Chunks, index: list[Index]) -> Chunks:
    """The stored blocks, as they fall on these positions."""
    sizes = []
    for lengths, at in zip(stored, index, strict=True):
        blocks = edges_of(lengths).searchsorted(at, "right")
        sizes.append(
            tuple(np.diff(np.flatnonzero(np.diff(blocks, prepend=-1, append=-1))).tolist())
        )
    return sizes[0], sizes[1], sizes[2]


def with_monthly(radiation: xr.Dataset, records: list[xr.Dataset]) -> xr.Dataset:
    """With albedo or temperature as a mean for each month."""
    origin, grid = origin_of(records[0]), Grid.of(radiation)
    quantity, tiles = origin.quantity, tiles_of(radiation)
    steps, source, places = lattice_of(records)
    if grid.is_list and not source.is_list:
        return as_list(with_monthly(on_grid(radiation), records))
    if source.is_list and not grid.is_list and max(grid.shape) > 1:
        raise InputError(
            f"The {_WORDS[quantity][0]} of {origin.name} is for scattered places. A map needs a "
            "raster, or one number."
        )
    rows, columns = _sampled(grid, source)
    if not (rows.inside.any() and columns.inside.any()):
        raise InputError(
            f"The {_WORDS[quantity][0]} of {origin.name} ({source.describe()}) is outside the map "
            f"({grid.describe()})."
        )
    used = np.unique(rows.cells), np.unique(columns.cells)
    down, across = map(_source_tiles, (rows, columns), used, tiles)
    chunks = (time_blocks(steps, max(down) * max(across) * _thinning(used)), down, across)
    months = month_index(steps.year_month)
    means = _monthly_means(_at_cells(records, places, used, chunks), months, origin.name, quantity)
    values = xr.Variable(
        ("month", "lat", "lon"), _on_cells(means, (rows, columns), used, ((12,), *tiles))
    )
    if quantity == "albedo":
        values.attrs = {"units": "1"}
    else:
        values = values if np.ptp(months) else values[0]
        values.attrs = {"units": "degC", "source": PurePath(origin.name).name}
    radiation = radiation.assign({quantity: values})
    whole = bool(rows.inside.all() and columns.inside.all())
    return with_notes(
        radiation.assign_coords(month=np.arange(1, 13)) if "month" in values.dims else radiation,
        variables=[f"{quantity}: {describe_variable(origin)}"],
        assumptions=[_assumption(origin, one_map=not np.ptp(months))],
        warnings=_warnings(origin, set(months.tolist()), whole),
    )


class _Samples(NamedTuple):
    """The source cells under points spread over each cell of one axis."""

    cells: Index
    inside: NDArray[np.bool_]
    per_cell: int


def _at_cells(
    records: list[xr.Dataset],
    places: list[tuple[Index, Index, Index]],
    used: tuple[Index, Index],
    chunks: Chunks,
) -> da.Array:
    """All the steps, in the rows and columns that are used."""
    origin, (count, rows, columns) = origin_of(records[0]), map(sum, chunks)
    patches = patches_of(
        [
            (record, (t, _renumbered(y, used[0]), _renumbered(x, used[1])))
            for record, (t, y, x) in zip(records, places, strict=True)
        ]
    )
    values = mosaic(patches, (count, rows, columns))
    # A long record's is refused by the first task of the search, which spares opening it again.
    if origin.quantity == "albedo" and not is_dask(values) and len(chunks[0]) == 1:
        _refuse_other_scale(values[:24, :32, :32].values, origin.name)
    token = tokenize([origin_of(record).token for record in records], places, used, chunks)
    stored = stored_blocks(patches, np.arange(count), (rows, columns))
    return chunked(values, f"{origin.quantity}-{token}", chunks, stored).data  # type: ignore[no-any-return]


def _sampled(grid: Grid, source: Grid) -> tuple[_Samples, _Samples]:
    """Along the rows and the columns. A list reaches only another, or one cell."""
    if not source.is_list:
        return (
            _samples(grid.lat, grid.height, source.lat, source.height, turn=False),
            _samples(grid.lon, grid.width, source.lon, source.width, turn=True),
        )
    rows, _, near = source.nearest(*grid.centres(np.arange(len(grid.lat)), 0), (reach(None),) * 2)
    in_reach = np.array([grid.is_list or max(grid.shape) == 1])
    return _Samples(rows, near, 1), _Samples(np.zeros(1, np.intp), in_reach, 1)


def _samples(
    centres: Degrees, size: float | None, source: Degrees, source_size: float | None, *, turn: bool
) -> _Samples:
    count = min(max(round((size or 0) / (source_size or np.inf)), 1), _MOST_SAMPLES)
    points = (centres[:, None] + (size or 0) * ((np.arange(count) + 0.5) / count - 0.5)).ravel()
    return _Samples(*nearest_cells(points, source, source_size, turn=turn), count)


def _source_tiles(samples: _Samples, used: Index, tiles: Sizes) -> Sizes:
    """Cut where the map's tiles are, so that a tile reads little albedo but its own."""
    firsts = np.searchsorted(used, samples.cells[samples.per_cell * edges_of(tiles)[:-1]])
    sizes = np.diff(np.union1d(firsts, [0, len(used)])).tolist()
    most = max(1, _LONGEST_SOURCE_SIDE // _thinning((used,)))
    return tuple(part for size in sizes for part in even_chunks(size, most))


def _thinning(used: tuple[Index, ...]) -> int:
    """How many source cells are read for each one that is used."""
    return math.prod(int(np.median(np.diff(index))) if len(index) > 1 else 1 for index in used)


def _renumbered(places: Index, used: Index) -> Index:
    return np.where(np.isin(places, used), np.searchsorted(used, places), -1)


def _monthly_means(values: da.Array, months: Index, name: str, quantity: str) -> da.Array:
    # One map, or the maps of one calendar month, stands for the whole year.
    member = months[:, None] == (np.arange(12) if np.ptp(months) else months[:1])
    blocks = da.blockwise(
        _monthly_sums, "tkmyx", values, "tyx", da.from_array(member, (values.chunks[0], -1)), "tm",
        new_axes={"k": 2},
        adjust_chunks={"t": 1},
        file=name,
        is_albedo=quantity == "albedo",
        meta=np.empty((0,) * 5, np.float32),
    )  # fmt: skip
    return blocks.sum(axis=0).map_blocks(_mean, drop_axis=0, meta=NO_VALUES)


def _mean(sums: NDArray[np.float32]) -> NDArray[np.float32]:
    total, count = sums
    return np.asarray(total / np.where(count > 0, count, np.float32(np.nan)))


def _monthly_sums(
    values: NDArray[np.float32], member: NDArray[np.bool_], file: str, is_albedo: bool
) -> NDArray[np.float32]:
    """Sums and counts. An albedo of 0 is what products write at night: no ground is black."""
    sums, other_scale = np.zeros((1, 2, member.shape[1], *values.shape[1:]), np.float32), False
    # A few steps at a time stay in the processor's cache, and can be counted in bytes.
    at_once = min(max(_CACHED_VALUES // values[0].size, 1), 255)
    for month in np.flatnonzero(member.any(axis=0)):
        steps, (total, count) = np.flatnonzero(member[:, month]), sums[0, :, month]
        for first in range(0, len(steps), at_once):
            part = take(values, steps[first : first + at_once], 0)
            if is_albedo:
                # As whole numbers, floats keep their order, and a sign or NaN puts one past 1.
                if part.view(np.uint32).max() > np.float32(1).view(np.uint32):
                    other_scale |= bool((part > 1).any())
                    part = np.where((part > 0) & (part <= 1), part, 0)
                valid = part > 0
            else:
                part = np.where(valid := np.isfinite(part), part, 0)
            total += part.sum(axis=0)
            count += valid.view(np.uint8).sum(axis=0, dtype=np.uint8)
    if other_scale:
        _refuse_other_scale(values, file)
    return sums


def _refuse_other_scale(values: NDArray[np.float32], name: str) -> None:
    if np.count_nonzero(values > 1) > np.count_nonzero(values > 0) / 2:
        raise InputError(
            f"The albedo of {name} reaches {np.nanmax(values):g}, but albedo is a share from 0 "
            "to 1. Set its unit to % or give it a scale factor, or use --albedo with a number."
        )


def _on_cells(
    means: da.Array, samples: tuple[_Samples, _Samples], used: tuple[Index, Index], chunks: Chunks
) -> da.Array:
    rows, columns = samples
    for axis, (along, cells) in enumerate(zip(samples, used, strict=True), start=1):
        means = take(means, np.searchsorted(cells, along.cells), axis)
    if not (rows.inside.all() and columns.inside.all()):
        means = da.where(rows.inside[:, None], means, np.float32(np.nan))
        means = da.where(columns.inside, means, np.float32(np.nan))
    counts = (rows.per_cell, columns.per_cell)
    fine = (tuple(n * size for size in sizes) for n, sizes in zip(counts, chunks[1:], strict=True))
    return means.rechunk((-1, *fine)).map_blocks(
        _cell_means, *counts, chunks=chunks, meta=NO_VALUES
    )


def _cell_means(points: NDArray[np.float32], rows: int, columns: int) -> NDArray[np.float32]:
    grouped = points.reshape(len(points), -1, rows, points.shape[2] // columns, columns)
    known = np.isfinite(grouped).sum(axis=(2, 4), dtype=np.float32)
    means = np.nansum(grouped, axis=(2, 4)) / np.where(known > 0, known, np.float32(np.nan))
    return means.repeat(12 // len(means), axis=0)


def _assumption(origin: Origin, *, one_map: bool) -> Note:
    file = PurePath(origin.name).name
    kind = Note("one_map", "one map for the whole year")
    kind = kind if one_map else Note("monthly_means", "a mean for each month")
    if origin.quantity == "albedo":
        return Note(
            "albedo_from", "Albedo is {kind}, without zeros, from {file}.", kind=kind, file=file
        )
    return Note("temperature_from", "Temperature is {kind} from {file}.", kind=kind, file=file)


def _warnings(origin: Origin, months: set[int], whole: bool) -> Iterator[Note]:
    what, default = _WORDS[origin.quantity]
    about = {"file": origin.name, "what": what, "default": default}
    absent = [Note("month", name) for index, name in enumerate(MONTH_NAMES) if index not in months]
    if absent and len(months) > 1:
        yield Note(
            "months_absent",
            "{file} has no {what} for {months}: it is {default} then.",
            months=absent,
            **about,
        )
    if not whole:
        yield Note(
            "part_of_map",
            "The {what} of {file} covers part of the map: elsewhere it is {default}.",
            **about,
        )
