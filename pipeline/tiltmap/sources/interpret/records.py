"""A variable's files, joined along time; and the samples by which the sun can judge how to read it.

A record has its variable on (time, lat, lon), in the files' own unit, and these along time:

    stamp       as written
    stamp_end   where a table writes each interval's end beside its start
    weight      real days for each day of the files' calendar
    repeat      whether a step of that calendar shares its real date with the day before
    file        a position in `Origin.files`

`time_block`, `lat_block` and `lon_block` number any blocks that must be read whole.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray

from tiltmap.errors import InputError
from tiltmap.grid import Degrees, Grid, Index
from tiltmap.solar.top_of_atmosphere import Floats
from tiltmap.sources.cf import stored_chunks
from tiltmap.sources.interpret.decoding import physical
from tiltmap.sources.lazy import DIMS, as_slice, concatenated, gather, is_dask, reindexed
from tiltmap.sources.origin import Origin, dataset_of, origin_of, stamps_of, values_of
from tiltmap.sources.stamps import (
    DAY,
    MONTH,
    SECOND,
    Times,
    describe_step,
    gaps_between,
    infer_step,
)
from tiltmap.sources.units import parse_unit

_SAMPLE_STEPS = 48
_SAMPLE_SIDE = 16
_REFERENCE_SIDE = 4
_CHEAP_VALUES = 3_000_000
_CHEAP_FILES = 24
_RUNS, _DAYS_A_RUN = 6, 4
_IF_ABSENT = {"weight": 1.0, "repeat": False}


class _Kept(NamedTuple):
    """All that is kept of each of thousands of files."""

    name: str
    token: str
    values: xr.Variable
    stamps: Times
    calendar: dict[str, NDArray[Any]] | None


def records_of(files: Iterable[xr.Dataset]) -> list[xr.Dataset]:
    """One record for each variable and grid, whose files differ in nothing but their times."""
    alike: dict[object, tuple[xr.Dataset, list[_Kept], dict[str, None], dict[str, None]]] = {}
    for file in files:
        origin = origin_of(file)
        _, kept, assumptions, warnings = alike.setdefault(_likeness(file), (file, [], {}, {}))
        name = f"{origin.name}/{origin.group}" if origin.group else origin.name
        calendar = {key: file.variables[key].values for key in _IF_ABSENT if key in file.variables}
        bare = xr.Variable(DIMS, values_of(file))
        kept.append(_Kept(name, origin.token, bare, stamps_of(file), calendar or None))
        assumptions |= dict.fromkeys(origin.assumptions)
        warnings |= dict.fromkeys(origin.warnings)
    return [
        _joined(first, kept, assumptions=tuple(assumptions), warnings=tuple(warnings))
        for first, kept, assumptions, warnings in alike.values()
    ]


def kind_of(origin: Origin) -> tuple[object, ...]:
    """What variables share whose stamps are read alike.

    Each table stands alone, as two that look alike may be on different clocks.
    """
    own = origin.name if origin.is_table else None
    known = origin.provider.source if origin.provider.names or own else None
    stamps = origin.clock, origin.usual_label, origin.label, origin.step, origin.climatology
    return own, known, *stamps


def _likeness(file: xr.Dataset) -> tuple[object, ...]:
    origin, values = origin_of(file), values_of(file)
    variable = origin.quantity, origin.variable, origin.units, origin.preliminary
    about = origin.provider, origin.sensor, origin.refusal
    cells = (file.variables[axis].values.tobytes() for axis in DIMS[1:])
    chunks = stored_chunks(values)
    storage = values.encoding["missing"], values.dtype, chunks.get("lat"), chunks.get("lon")
    # A file of one chunk in time has as many steps in it as its month has.
    depth = chunks.get("time", 1) if chunks.get("time", 1) < len(values) else None
    grid = *cells, *file.attrs.values(), origin.places
    return kind_of(origin), variable, about, grid, storage, depth, _spacing(stamps_of(file))


def _spacing(stamps: Times) -> np.timedelta64 | None:
    return min(gaps.min(), 27 * DAY) if len(gaps := gaps_between(stamps)) >= 3 else None


def _joined(first: xr.Dataset, files: list[_Kept], **notes: Any) -> xr.Dataset:
    files.sort(key=lambda file: file.stamps[0])
    counts = [len(file.stamps) for file in files]
    along = {
        "stamp": np.concatenate([file.stamps for file in files]),
        "file": np.arange(len(files), dtype=np.int32).repeat(counts),
    }
    for key, usual in _IF_ABSENT.items():
        parts = (
            file.calendar[key] if file.calendar else np.full(len(file.stamps), usual)
            for file in files
        )
        along[key] = np.concatenate(list(parts))
    coords = dict(first.coords.variables)
    coords.update((name, xr.Variable("time", array)) for name, array in along.items())
    values = concatenated([file.values for file in files])
    values.encoding = values_of(first).encoding
    if chunks := stored_chunks(values_of(first)):
        depth = chunks["time"] if chunks["time"] < first.sizes["time"] else max(counts)
        begins = np.concatenate([np.arange(count) % depth == 0 for count in counts])
        coords["time_block"] = xr.Variable("time", begins.cumsum(dtype=np.int32))
        for dim in DIMS[1:]:
            coords[f"{dim}_block"] = xr.Variable(dim, np.arange(first.sizes[dim]) // chunks[dim])
    names, axes = tuple(file.name for file in files), [one.values for one in coords.values()]
    token = tokenize([file.token for file in files], axes)
    origin = replace(origin_of(first), name=names[0], files=names, token=token, **notes)
    record = dataset_of({origin.quantity: values}, first.attrs, origin, coords)
    # Maps that run from the north are turned before they are scaled, which copies them anyway.
    lat = coords["lat"].values
    return record.isel(lat=slice(None, None, -1)) if lat[0] > lat[-1] else record


def as_one(records: list[xr.Dataset]) -> xr.Dataset:
    """The stamps of all a variable's records, by which they are read, with the first's values.

    `position` numbers the steps, and `file` is -1 for those of the others.
    """
    _refuse_mixed_steps(records)
    first, stamps = records[0], np.concatenate([stamps_of(record) for record in records])
    own, values = first.sizes["time"], physical(values_of(first))
    if len(stamps) > own and not is_dask(values):
        steps = np.where(np.arange(len(stamps)) < own, np.arange(len(stamps)), -1)
        values = reindexed(values, (steps, *map(np.arange, values.shape[1:])))
    elif len(stamps) > own:
        values = values[np.arange(len(stamps)) % own]
    values.encoding = {"preferred_chunks": stored_chunks(values_of(first))}
    files = np.pad(first.variables["file"].values, (0, len(stamps) - own), constant_values=-1)
    along = {"stamp": stamps, "file": files, "position": np.arange(len(stamps))}
    if "stamp_end" in first.variables:
        along["stamp_end"] = np.concatenate([record["stamp_end"].values for record in records])
    coords = {name: xr.Variable("time", array) for name, array in along.items()}
    coords |= {axis: first.variables[axis] for axis in DIMS[1:]}
    names = tuple(name for record in records for name in origin_of(record).files)
    origin = replace(origin_of(first), files=names, assumptions=(), warnings=())
    return dataset_of({origin.quantity: values}, first.attrs, origin, coords)


def _refuse_mixed_steps(records: list[xr.Dataset]) -> None:
    """A file of daily means among hourly ones would pass for a few of the hours."""
    spacings = {
        spacing: origin_of(record).name
        for record in records
        if (spacing := _spacing(_first_file(record)[1])) is not None
    }
    if spacings and max(spacings) > 1.5 * min(spacings):
        fine, coarse = min(spacings), max(spacings)
        raise InputError(
            f"{spacings[fine]} has a value every {describe_step(fine)}, but {spacings[coarse]} "
            f"every {describe_step(coarse)}. Give files with one length of step."
        )


def _first_file(record: xr.Dataset) -> tuple[Index, Times]:
    steps = np.flatnonzero(record.variables["file"].values == 0)
    return steps, stamps_of(record)[steps]


def steps_at(record: xr.Dataset, positions: Index) -> xr.Dataset:
    is_all = np.array_equal(positions, np.arange(record.sizes["time"]))
    return record if is_all else record.isel(time=as_slice(positions))


def ends_of(record: xr.Dataset) -> Times | None:
    return record.variables["stamp_end"].values if "stamp_end" in record.variables else None


def spacing_of(record: xr.Dataset) -> np.timedelta64:
    origin, stamps, ends = origin_of(record), stamps_of(record), ends_of(record)
    if origin.step is not None:
        return origin.step
    if ends is not None:
        return np.median(ends - stamps)
    if origin.hinted_step is not None and np.ptp(stamps) == 0 * SECOND:
        return origin.hinted_step
    # Each month's representative day, such as 14 November or 10 December, stands for its month.
    if (gaps_between(stamps[:5000]) >= DAY).any():
        months = np.unique(stamps[:5000]).astype("datetime64[M]")
        if len(months) >= 12 and (np.diff(months).astype(int) == 1).all():
            return MONTH
    return infer_step(stamps)


def is_energy(record: xr.Dataset) -> bool:
    unit = parse_unit(origin_of(record).units or "")
    return unit is not None and unit.per == "step"


def point_longitude(record: xr.Dataset) -> float | None:
    grid = Grid.of(record)
    return float(grid.lon[0]) if grid.height is None and grid.lon.shape == (1,) else None


def is_small(record: xr.Dataset) -> bool:
    """Whether `reference_light` can afford every step."""
    origin, count = origin_of(record), record.sizes["time"] * _cells_read(record)
    return origin.is_table or (len(origin.files) <= _CHEAP_FILES and count <= _CHEAP_VALUES)


def sample(
    record: xr.Dataset, share: float, steps: int = _SAMPLE_STEPS
) -> tuple[Times, NDArray[np.float32]] | None:
    """From this share of the way through the first file, some stamps and the middle cells' values.

    None for a Dask array.
    """
    if is_dask(values_of(record)):
        return None
    own, stamps = _first_file(record)
    order = np.argsort(stamps)[int(share * len(stamps)) :][:steps]
    return stamps[order], _read(record, own[order], *_middle_cells(record, _SAMPLE_SIDE))


class ReferenceLight(NamedTuple):
    """Some of a record's values in the file's own unit, by which the sun can judge a reading."""

    which: Index
    """Which of the record's stamps."""
    values: Floats
    """On (stamp, cell)."""
    lat: Degrees
    lon: Degrees
    whole: bool
    """Whether it has every stamp, and not a few days here and there."""


def reference_light(record: xr.Dataset) -> ReferenceLight | None:
    """The middle cells, at every stamp or on some days.

    None for a Dask array, and where a few days would be too much to decompress.
    """
    grid, whole = Grid.of(record), is_small(record)
    index = np.flatnonzero(record.variables["file"].values >= 0)
    index = index if whole else _some_days(index, stamps_of(record), _cells_read(record))
    if is_dask(values_of(record)) or not len(index):
        return None
    # A wider look costs little, and finds the land where the middle is sea.
    for side in (_REFERENCE_SIDE, int(np.sqrt(_CHEAP_VALUES / len(index)))):
        rows, columns = _middle_cells(record, side)
        values = _read(record, index, rows, columns)
        lit = np.flatnonzero((values > 0).any(axis=0))
        if len(lit):
            lit = lit[:: -(-len(lit) // _REFERENCE_SIDE**2)]
            row, column = np.divmod(lit, len(columns))
            where = grid.centres(rows[row], columns[column])
            return ReferenceLight(index, values[:, lit].astype(np.float64), *where, whole)
    return None


def _some_days(index: Index, stamps: Times, cells: int) -> Index:
    """Runs of a few days, or single months, spread over the record. Fewer where they cost much."""
    times = stamps[index]
    firsts = np.sort(times)[((np.arange(_RUNS) + 0.5) / _RUNS * len(times)).astype(int)]
    runs = [index[(times >= first) & (times < first + _DAYS_A_RUN * DAY)] for first in firsts]
    affordable = int(_CHEAP_VALUES // (len(runs[0]) * cells)) if len(runs[0]) > 1 else _RUNS
    return np.unique(np.concatenate(runs[:: -(-_RUNS // affordable)])) if affordable else index[:0]


def _cells_read(record: xr.Dataset) -> int:
    """For each step of the middle cells."""
    chunks = stored_chunks(values_of(record))
    return chunks.get("lat", _REFERENCE_SIDE) * chunks.get("lon", record.sizes["lon"])


def _middle_cells(record: xr.Dataset, side: int) -> tuple[Index, Index]:
    rows, columns = (
        np.arange(max(0, (length - side) // 2), length)[: max(side, 1)]
        for length in values_of(record).shape[1:]
    )
    return rows, columns


def _read(record: xr.Dataset, *index: Index) -> NDArray[np.float32]:
    return gather(values_of(record), index).reshape(len(index[0]), -1)
