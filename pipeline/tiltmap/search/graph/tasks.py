"""The Dask graph of a search: for each tile, sum the record part by part, then finish.

Parts are summed side by side and added in one chain, so that memory does not grow with the record.

Where the tiles share decompressed maps on temporary disk, they go through the record together, a
round at a time, so that the disk does not grow with it either.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from operator import itemgetter
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, List, Task, TaskRef

from tiltmap.compiling import code_digest
from tiltmap.radiation import BLOCK_VALUES
from tiltmap.search.graph.months import by_cell
from tiltmap.search.graph.ordering import barrier
from tiltmap.search.graph.shelf import shelved, taken_down
from tiltmap.search.graph.tile import RecordPart, RecordSums, SearchPlan, Tile
from tiltmap.search.samples import Doubles
from tiltmap.search.samples.timeline import MonthRun
from tiltmap.sources.chunks import slices_of
from tiltmap.sources.combine import staging

PART_CELL_MONTHS = 20_000
"""Bounds the curves that one task returns, at about 30 MB."""
ROUND_STEPS = 1400
"""Two months of hours, which take half as much disk as a tile's sums."""

SERIES = ("ghi", "dhi", "dni", "temp_air", "wind_speed")
"""The arrays that run along time."""


def search_graph(
    arrays: Mapping[str, da.Array],
    record: RecordPart,
    grid: tuple[Doubles, Doubles],
    plan: SearchPlan,
    shapes: Mapping[str, tuple[int, ...]],
) -> dict[str, da.Array]:
    """Lazy arrays of what `plan.finish` gives, whose `shapes` before (lat, lon) are known.

    `arrays` share their chunks in lat and lon, and are otherwise chunked in time only.
    """
    token = tokenize(
        {name: array.name for name, array in arrays.items()},
        record.timeline.view(np.uint8), record.runs, grid, plan.calendar,
        plan.settings.model_dump_json(), plan.finish.__name__, code_digest(),
    )  # fmt: skip
    name, chunks = f"tilt-search-{token}", arrays["ghi"].chunks[-2:]
    (lat, lon), (rows, columns) = grid, map(slices_of, chunks)
    positions = list(product(*(range(len(sizes)) for sizes in chunks)))
    parts = cut_record(record, arrays["ghi"])
    rounds = _rounds(parts) if staging.is_staged(arrays["ghi"]) else [range(len(parts))]
    tasks: list[Any] = []
    starts: list[Any] = [0]
    for before, numbers in pairwise(rounds):
        ends = ((f"add-{name}", *position, before[-1]) for position in positions)
        tasks += barrier(name, parts[numbers[0]][0].start, ends)
        starts.append(tasks[-1].ref())
    for row, column in positions:
        # The longitudes of a list go by its rows.
        tile = Tile(plan, lat[rows[row]], lon[rows[row] if lon.ndim == 2 else columns[column]])
        begun = zip(starts, rounds, strict=True)
        tasks += _tile_tasks((name, row, column), tile, parts, begun, arrays)
    sources: list[Any] = list(arrays.values())
    graph = HighLevelGraph.from_collections(name, {task.key: task for task in tasks}, sources)
    # Each chunk of this is a tile's answers by name.
    answers = da.Array(graph, name, chunks, meta=np.empty((0, 0), object))
    return {
        variable: answers.map_blocks(
            itemgetter(variable),
            name=f"{variable}-{name}",
            new_axis=range(len(shape)),
            chunks=(*((size,) for size in shape), *chunks),
            meta=np.empty((0,) * (len(shape) + 2), np.float32),
        )
        for variable, shape in shapes.items()
    }


def cut_record(record: RecordPart, ghi: da.Array) -> list[tuple[slice, RecordPart]]:
    """Whole months that one task can hold, with the steps of the record that they are."""
    cells = max(ghi.chunks[-2]) * max(ghi.chunks[-1])
    if staging.is_staged(ghi):  # A few cells picked from wide maps need rounds as much as all do.
        cells = max(cells, BLOCK_VALUES // ROUND_STEPS)
    if len(record.timeline) * cells <= BLOCK_VALUES:
        return [(slice(0, len(record.timeline)), record)]
    chunk_starts = set(np.cumsum(ghi.chunks[0]).tolist())
    groups: list[list[MonthRun]] = [[record.runs[0]]]
    for run in record.runs[1:]:
        group = groups[-1]
        full = (run.stop - group[0].start) * cells > BLOCK_VALUES
        full |= (len(group) + 1) * cells > PART_CELL_MONTHS
        # Ending where a chunk ends spares a copy, unless that makes tasks too small to pay.
        worthwhile = (run.start - group[0].start) * cells > BLOCK_VALUES // 8
        if full or (worthwhile and run.start in chunk_starts):
            groups.append([])
        groups[-1].append(run)
    parts = []
    for group in groups:
        first, stop = group[0].start, group[-1].stop
        runs = [MonthRun(serial, start - first, end - first) for serial, start, end in group]
        parts.append((slice(first, stop), RecordPart(record.timeline[first:stop], runs)))
    return parts


def _rounds(parts: Sequence[tuple[slice, RecordPart]]) -> list[range]:
    """The numbers of each round's parts."""
    firsts = [0]
    for number, (steps, _) in enumerate(parts):
        if steps.start - parts[firsts[-1]][0].start >= ROUND_STEPS:
            firsts.append(number)
    return [range(*ends) for ends in pairwise([*firsts, len(parts)])]


def _tile_tasks(
    key: tuple[str, int, int],
    tile: Tile,
    parts: Sequence[tuple[slice, RecordPart]],
    rounds: Iterable[tuple[Any, range]],
    arrays: Mapping[str, da.Array],
) -> list[Any]:
    name, position = key[0], key[1:]

    def task(task_key: tuple[Any, ...], work: Any, number: int, begun: Any = 0) -> Task:
        steps, part = parts[number]
        taken = [
            _chunks_of(array, name in SERIES, steps, position) for name, array in arrays.items()
        ]
        cuts = {name: [cut for _, cut in found] for name, found in zip(arrays, taken, strict=True)}
        chunks = [List(*(TaskRef(chunk) for chunk, _ in found)) for found in taken]
        return Task(task_key, partial(_on_steps, work, part, cuts), begun, *chunks)

    if len(parts) == 1:
        return [task(key, tile.search_whole, 0)]
    tasks: list[Any] = []
    running: Any = DataNode(None, None)
    for begun, numbers in rounds:
        # All at once, so that their places on the shelf are free by the end of the round.
        due = {run.month for number in numbers for run in parts[number][1].runs}
        for number in numbers:
            summed = task((f"sum-{name}", *position, number), tile.sum_part, number, begun)
            last = number == len(parts) - 1
            add = partial(
                _add, tile, range(12) if last else due, waits=number == numbers[-1] and not last
            )
            added = Task((f"add-{name}", *position, number), add, running, summed.ref())
            tasks += [summed, added]
            running = added.ref()
    # A task for each strip, or all workers but one would idle while a lone tile is finished.
    strips = [
        Task((f"finish-{name}", *position, number), partial(tile.finish, cells), running)
        for number, cells in enumerate(tile.strips)
    ]
    return [*tasks, *strips, Task(key, tile.join, List(*(strip.ref() for strip in strips)))]


def _add(
    tile: Tile, due: Container[int], running: RecordSums | None, more: Any, waits: bool
) -> RecordSums:
    """Sums that wait for the next round go to disk, as a cluster's workers put theirs anyway."""
    months, this_year, spread = running or ({}, {}, None)
    serials = [serial for serial, _ in more]
    months = taken_down(months, due)
    if any(serial - 11 in tile.plan.years for serial in serials):
        this_year = taken_down(this_year)
    sums = tile.add(RecordSums(months, this_year, spread), more)
    if waits and not staging.worker_folder():
        return sums._replace(months=shelved(sums.months), this_year=shelved(sums.this_year))
    return sums


def _chunks_of(
    array: da.Array, in_time: bool, steps: slice, position: tuple[int, ...]
) -> list[tuple[tuple[Any, ...], slice]]:
    """The keys of the chunks that hold `steps` of a tile, and the part of each to take."""
    between = (0,) * (array.ndim - 3)
    if not in_time:
        return [((array.name, 0, *between, *position), slice(None))]
    edges = np.cumsum([0, *array.chunks[0]])
    first = int(edges.searchsorted(steps.start, "right")) - 1
    starts = edges[first : edges.searchsorted(steps.stop) + 1].tolist()
    return [
        (
            (array.name, first + offset, *between, *position),
            slice(max(steps.start - start, 0), min(steps.stop, stop) - start),
        )
        for offset, (start, stop) in enumerate(pairwise(starts))
    ]


def _on_steps(
    work: Any,
    part: RecordPart,
    cuts: Mapping[str, list[slice]],
    round_start: int,
    *chunks: list[np.ndarray],
) -> Any:
    staging.release_on_worker(round_start)
    arrays = {}
    for (name, own_cuts), own_chunks in zip(cuts.items(), chunks, strict=True):
        taken = [chunk[cut] for chunk, cut in zip(own_chunks, own_cuts, strict=True)]
        arrays[name] = by_cell(taken[0] if len(taken) == 1 else np.concatenate(taken))
    return work(part, arrays)
