"""The order of the tasks of a long record, so that it is never in memory whole."""

from collections.abc import Iterable, Mapping
from itertools import accumulate
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias, DataNode, GraphNode, List, Task, TaskRef

from tiltmap.sources.combine import staging

_BARRIER, _IN_ORDER = "barrier-", "in-order-"


def barrier(token: str, step: int, keys: Iterable[Any]) -> list[Task]:
    """The last of these waits for all `keys`, frees the disk of earlier steps, and gives `step`.

    A task for each key stands between, or a cluster would bring all their values to one worker.
    """
    reached = [
        Task((f"reached-{token}", step, number), _nothing, TaskRef(key))
        for number, key in enumerate(keys)
    ]
    return [*reached, Task((_BARRIER + token, step), _go_on, step, List(*map(Task.ref, reached)))]


def is_barrier(key: Any) -> bool:
    """The key of a barrier is its name and its step."""
    return isinstance(key, tuple) and key[0].startswith(_BARRIER)


def _nothing(_: Any) -> None:
    pass


def _go_on(step: int, _: Any) -> int:
    if step:
        staging.release(step)
    return step


def read_after(series: Mapping[str, da.Array], first: Iterable[da.Array]) -> dict[str, da.Array]:
    """The same arrays, from tasks of their own that begin once all of `first` is computed.

    Dask's `bind` is meant for this, but behind a slice or a concatenation it uses the old tasks.
    """
    arrays = list(series.values())
    earlier: list[Any] = list(first)
    token = tokenize([array.name for array in earlier], [array.name for array in arrays])
    waits = barrier(token, 0, flatten([array.__dask_keys__() for array in earlier]))
    merged = HighLevelGraph.merge(*(array.dask for array in arrays))
    graph = da.optimize(merged, [array.__dask_keys__() for array in arrays])
    renamed = {
        key: (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"
        for key in graph
    }
    data = {key for key, task in graph.items() if not isinstance(task, Task | Alias)}
    tasks: dict[Any, Any] = {task.key: task for task in waits}
    for key, new in renamed.items():
        task = graph[key] if isinstance(graph[key], GraphNode) else DataNode(key, graph[key])
        tasks[new] = task.substitute({old: renamed[old] for old in task.dependencies}, new)
        if key not in data and task.dependencies <= data:
            tasks[new] = Task(new, getitem, List(tasks[new], waits[-1].ref()), 0)
    shared, again = HighLevelGraph.from_collections(token, tasks, earlier), {}
    for name, array in series.items():
        own = f"{name}-again-{token}"
        keys = {(own, *key[1:]): renamed[key] for key in flatten(array.__dask_keys__())}
        layers: Any = {**shared.layers, own: {key: Alias(key, old) for key, old in keys.items()}}
        whole = HighLevelGraph(layers, {**shared.dependencies, own: {token}})
        again[name] = da.Array(whole, own, array.chunks, meta=array)
    return again


def in_time_order(array: da.Array) -> da.Array:
    """The same array, whose chunks follow all those before them on the first axis.

    Else Dask begins with the last chunk, whose check of the input waits on all the others.
    """
    name, places = _IN_ORDER + array.name, list(np.ndindex(array.numblocks[1:]))
    tasks: list[Task] = []
    for number, step in enumerate(accumulate(array.chunks[0][:-1], initial=0)):
        if step:
            tasks += barrier(name, step, [(name, number - 1, *place) for place in places])
        begun = step and tasks[-1].ref()
        for place in places:
            own = TaskRef((array.name, number, *place))
            tasks.append(Task((name, number, *place), _from_step, own, begun))
    sources: list[Any] = [array]
    graph = HighLevelGraph.from_collections(name, {task.key: task for task in tasks}, sources)
    return da.Array(graph, name, array.chunks, meta=array)


def begun_at(array: da.Array, step: int) -> da.Array:
    """The same array, whose chunks from `step` on no longer wait for `in_time_order`'s before."""
    layers: Any = dict(array.dask.layers)
    for name in [name for name in layers if name.startswith(_IN_ORDER)]:
        key = _BARRIER + name, step
        layers[name] = {**layers[name], key: DataNode(key, step)}
    graph = HighLevelGraph(layers, array.dask.dependencies)
    return da.Array(graph, array.name, array.chunks, meta=array)


def _from_step(chunk: Any, step: int) -> Any:
    staging.release_on_worker(step)
    return chunk
