"""One task a tile, where a map is wide and its record short.

A cluster spends milliseconds on each task, and sends chunks from worker to worker between them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from dask.task_spec import GraphNode, Task

_MOST_TASKS = 16
"""A tile with more has a long record, whose parts should run side by side."""
_FEWEST_TILES_A_THREAD = 4


def fused_by_tile(graph: Mapping[Any, Any], tiles: Sequence[Any], threads: int) -> dict[Any, Any]:
    """`graph`, with each key of `tiles` running the tasks that it alone needs."""
    fused = dict(graph)
    too_few = len(tiles) < _FEWEST_TILES_A_THREAD * threads
    if too_few or not all(isinstance(task, GraphNode) for task in fused.values()):
        return fused
    users = Counter(key for task in fused.values() for key in task.dependencies)
    for tile in tiles:
        if own := _own_keys(fused, users, tile):
            fused[tile] = Task.fuse(*(fused.pop(key).substitute({}, key=key) for key in own))
    return fused


def _own_keys(graph: Mapping[Any, GraphNode], users: Counter[Any], tile: Any) -> list[Any]:
    """None at all if they are too many."""
    own, own_users = [tile], Counter[Any]()
    for key in own:
        for needed in graph[key].dependencies:
            own_users[needed] += 1
            # A key that is not in the graph is data that the cluster already holds.
            if own_users[needed] == users[needed] and needed in graph:
                own.append(needed)
        if len(own) > _MOST_TASKS:
            return []
    return own
