"""The order of the tasks of a long record, so that it is never in memory whole."""

from collections.abc import Iterable, Mapping
from operator import getitem
from typing import Any

import dask.array as da
from dask.base import tokenize
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias, DataNode, GraphNode, List, Task, TaskRef

from tiltmap.sources.combine import staging

_BARRIER = "barrier-"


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
    """The same array, each of whose chunks follows the one before it on the first axis.

    Else Dask begins with the last chunk, whose check of the input waits on all the others.
    """
    name = f"in-order-{array.name}"
    tasks: dict[Any, Task] = {}
    for _, step, *place in flatten(array.__dask_keys__()):
        key = name, step, *place
        before = [TaskRef((name, step - 1, *place))] if step else []
        tasks[key] = Task(key, getitem, List(TaskRef((array.name, step, *place)), *before), 0)
    sources: list[Any] = [array]
    graph = HighLevelGraph.from_collections(name, tasks, sources)
    return da.Array(graph, name, array.chunks, meta=array)
