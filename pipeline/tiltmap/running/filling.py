"""Computes the tiles that a store lacks, all variables of a tile together."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import dask
import dask.array as da
import numpy as np
from dask.base import get_scheduler, tokenize
from dask.callbacks import Callback
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT
from dask.task_spec import Task, TaskRef
from numpy.typing import NDArray

from tiltmap.late_notes import listening
from tiltmap.running.disk import writing_to
from tiltmap.running.progress import Progress
from tiltmap.running.rounds import by_rounds
from tiltmap.running.tiles import SERIES, PackedTile, TileIndex, TileStore
from tiltmap.search.graph.ordering import begun_at

if TYPE_CHECKING:
    from tiltmap.running.workers import Workers

_TILES_A_THREAD, _MANY_TILES = 4, 32
"""With fewer tiles, a task for each round would leave cores idle, and the run is short anyway."""


class Filler(NamedTuple):
    """Fills a run's stores below `root`, from where an earlier run has left them."""

    root: Path
    start: Callable[[], "Workers | None"]
    """Makes Dask compute where the run is to, from the first call on."""
    progress: Progress

    def tiles(self, arrays: dict[str, da.Array], token: str) -> TileStore:
        store, missing = self._open(self.root, arrays, token, "tiles")
        if begun := store.begun():
            self.progress.note(f"Resuming: {begun} tiles go on from within the record.")
        self._fill(store, arrays, missing, "Computing")
        return store

    def series(self, values: da.Array, token: str) -> da.Array:
        """The same array, read from a store in which each of its chunks is a tile of one row."""
        row = (1,), tuple(map(math.prod, product(*values.chunks)))
        store, missing = self._open(
            self.root / SERIES, {SERIES: _reshaped(values, row)}, token, "parts of the series"
        )
        if missing:
            first = missing[0][1] // math.prod(values.numblocks[1:])
            rest = _reshaped(begun_at(values, sum(values.chunks[0][:first])), row)
            self._fill(store, {SERIES: rest}, missing, "Computing the series")
        return _reshaped(store.only_map(values.dtype), values.chunks)

    def _open(
        self, root: Path, arrays: dict[str, da.Array], token: str, what: str
    ) -> tuple[TileStore, list[TileIndex]]:
        with writing_to(root):
            store = TileStore.open(root, arrays, token)
            missing, total = store.missing(), len(store.tiles)
        if kept := total - len(missing):
            self.progress.note(f"Resuming: {kept} of {total} {what} are already computed.")
        return store, missing

    def _fill(
        self, store: TileStore, arrays: dict[str, da.Array], missing: list[TileIndex], stage: str
    ) -> None:
        total = len(store.tiles)

        def report(share: float) -> None:
            self.progress.step(stage, total - (1 - share) * len(missing), total)

        if missing:
            workers = self.start()
            report(0)
            with listening(store.note, workers and workers.client):
                fill(store, arrays, missing, workers, report)


def _reshaped(array: da.Array, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    """Each chunk in turn, in the shape of the next of `chunks`."""
    name = f"reshaped-{tokenize(array.name, chunks)}"
    keys = ((name, *index) for index in np.ndindex(*map(len, chunks)))
    each = zip(keys, flatten(array.__dask_keys__()), product(*chunks), strict=True)
    layer: Any = {key: Task(key, np.reshape, TaskRef(old), shape) for key, old, shape in each}
    sources: list[Any] = [array]
    graph = HighLevelGraph.from_collections(name, layer, sources)
    return da.Array(graph, name, chunks, dtype=array.dtype)


def fill(
    store: TileStore,
    arrays: dict[str, da.Array],
    tiles: list[TileIndex],
    workers: "Workers | None",
    report: Callable[[float], None],
) -> None:
    """Compute and save `tiles`, and `report` the share that is done along the way.

    The share counts tasks, as decades of a small area are one tile.
    """
    if workers:
        _fill_from_cluster(store, arrays, tiles, workers, report)
        return
    threads = dask.config.get("num_workers", None) or CPU_COUNT
    graph, keys = _by_tile(partial(_save, store), store, arrays, tiles, threads)

    def after_task(key: Any, value: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        left = sum(len(state[kind]) for kind in ("waiting", "ready", "running"))
        report(len(state["finished"]) / (len(state["finished"]) + left))

    with Callback(posttask=after_task):
        get_scheduler(cls=da.Array)(graph, keys)


def _fill_from_cluster(
    store: TileStore,
    arrays: dict[str, da.Array],
    tiles: list[TileIndex],
    workers: "Workers",
    report: Callable[[float], None],
) -> None:
    """Tiles come back to be saved here, as a worker may not see the output folder."""
    from distributed.utils import key_split_group

    graph, keys = _by_tile(_pack, store, arrays, tiles, workers.threads())
    tile_of = dict(zip(keys, tiles, strict=True))
    # Decades of hours make a graph that Dask warns of, with advice that a user cannot follow.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        futures = workers.client.get(graph, keys, sync=False)
    groups, furthest = set(map(key_split_group, graph)), 0.0

    def advance(share: float) -> None:
        nonlocal furthest
        report(furthest := max(furthest, share))

    def count_tasks() -> None:
        # The count is also 0 before the scheduler has taken the graph in.
        if left := workers.tasks_left(groups):
            advance(1 - left / len(graph))

    try:
        for done, future in enumerate(workers.finished(futures, count_tasks), 1):
            store.save(tile_of[future.key], workers.fetch(future, futures))
            future.release()
            advance(done / len(tiles))
    finally:
        # The caller's own client lives on, and must not go on computing after a failure.
        for future in futures:
            future.release()


def _by_tile(
    function: Callable[..., Any],
    store: TileStore,
    arrays: dict[str, da.Array],
    tiles: list[TileIndex],
    threads: int,
) -> tuple[dict[Any, Any], list[Any]]:
    """The graph and keys of each `function(tile, *blocks)`, in which shared work is done once."""
    name = f"tile-{tokenize(function, [array.name for array in arrays.values()], tiles)}"
    layer: dict[Any, Task] = {}
    for index, tile in enumerate(tiles):
        blocks = [TaskRef((a.name, *(0,) * (a.ndim - 2), *tile)) for a in arrays.values()]
        layer[name, index] = Task((name, index), function, tile, *blocks)
    sources: list[Any] = list(arrays.values())
    graph = da.optimize(HighLevelGraph.from_collections(name, layer, sources), list(layer))
    is_wide = len(store.tiles) >= min(_TILES_A_THREAD * threads, _MANY_TILES)
    if SERIES not in arrays and (is_wide or store.begun()):
        graph = by_rounds(graph, dict(zip(layer, map(store.checkpoint, tiles), strict=True)))
    return graph, list(layer)


def _save(store: TileStore, tile: TileIndex, *blocks: NDArray[Any]) -> None:
    store.save(tile, PackedTile.of(blocks))


def _pack(tile: TileIndex, *blocks: NDArray[Any]) -> PackedTile:
    return PackedTile.of(blocks)
