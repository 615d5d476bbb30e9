"""A wide map that goes through a long record in rounds, as one task for each tile and round.

The search's own graph has a dozen tasks for that, and a scheduler cannot hand them out as fast as
many workers do them. What a tile carries from one round to the next is then one value, which is
saved now and then, so that a run can resume in mid-record.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import time
from typing import Any, NamedTuple

import dask.core
from dask.sizeof import sizeof
from dask.task_spec import DataNode, GraphNode, Task, TaskRef

from tiltmap.running.checkpoints import Checkpoint, signing_key
from tiltmap.search.graph.ordering import barrier, is_barrier

Graph = dict[Any, GraphNode]

CHECKPOINT_SECONDS = 300
_MOST_REPEATED = 2
"""Each tile does for itself what tiles share. This bounds the tasks, over those of the graph."""


class _Round(NamedTuple):
    tasks: Graph
    carried: list[Any]
    """The keys whose values later rounds need. Of the last round, the tile's own."""


@dataclass(frozen=True)
class _Tile:
    rounds: list[_Round]
    checkpoint: Checkpoint
    seconds: float
    """Between two checkpoints."""
    done: int = 0
    values: Mapping[Any, Any] | None = field(default_factory=dict)
    """What the rounds that are `done` have left. None while that is still in the checkpoint."""
    saved_at: float = 0

    def __dask_tokenize__(self) -> str:
        """The path names the result and the tile. To hash the tasks takes longer than all else."""
        return str(self.checkpoint.path)


@sizeof.register(_Tile)
def _size(tile: _Tile) -> int:
    return sum(map(sizeof, (tile.values or {}).values()))


def by_rounds(graph: Graph, checkpoints: Mapping[Any, Path]) -> Graph:
    """A graph for the same keys, each of which is a tile's and has a path for its checkpoint."""
    needs = {key: task.dependencies for key, task in graph.items()}
    # What a user has persisted on a cluster is in no graph.
    if not any(map(is_barrier, graph)) or set().union(*needs.values()) - graph.keys():
        return graph
    order = dask.core.toposort(graph, needs)
    barriers = list(filter(is_barrier, order))
    # Within a tile's own tasks, a barrier is only its value.
    data: Graph = {key: task for key, task in graph.items() if isinstance(task, DataNode)}
    data |= {key: DataNode(key, key[1]) for key in barriers}
    due = _rounds_due(needs, order, barriers, data)
    fused, signature, count = {}, signing_key(), 0
    name = next(iter(checkpoints))[0]
    chains = [[(f"round-{name}", key[1], n) for n in range(len(barriers))] for key in checkpoints]
    waits = [
        barrier(f"{name}-{key[0]}", key[1], ends)
        for key, ends in zip(barriers, zip(*chains, strict=True), strict=True)
    ]
    for (key, path), chain in zip(checkpoints.items(), chains, strict=True):
        rounds = _rounds_of(key, len(barriers) + 1, graph, due, data)
        count += sum(each not in data for own in rounds for each in own.tasks)
        if count > _MOST_REPEATED * len(graph):
            return graph
        tile = DataNode(None, _Tile(rounds, Checkpoint(path, signature), CHECKPOINT_SECONDS))
        fused[chain[0]] = Task(chain[0], _begin, tile)
        for number, (before, own) in enumerate(zip(chain, [*chain[1:], key], strict=True), 1):
            fused[own] = Task(own, _advance, TaskRef(before), number, waits[number - 1][-1].ref())
    return {**fused, **{task.key: task for tasks in waits for task in tasks}}


def _rounds_due(
    needs: Mapping[Any, frozenset[Any]], order: list[Any], barriers: list[Any], data: Graph
) -> dict[Any, int]:
    """Each task's round: the last that will do, unless a value would be carried for it alone."""
    due = dict.fromkeys(order, len(barriers)) | {key: n for n, key in enumerate(barriers)}
    later: dict[Any, list[Any]] = defaultdict(list)
    for key in reversed(order):
        for need in needs[key]:
            due[need] = min(due[need], due[key])
    due |= {key: n for n, key in enumerate(barriers, 1)}
    for key in order:
        for need in needs[key]:
            if due[need] < due[key] and need not in data:
                later[need].append(key)
    # So the checks take their sample from a chunk at once, though only the last round wants it.
    for key in {keys[0] for keys in later.values() if len(keys) == 1}:
        due[key] = max(due[need] for need in needs[key] if need not in data or is_barrier(need))
    return due


def _rounds_of(
    last: Any, count: int, graph: Graph, due: Mapping[Any, int], data: Graph
) -> list[_Round]:
    rounds = [_Round({}, []) for _ in range(count)]
    until, left = {last: count}, [last]
    while left:
        key = left.pop()
        tasks = rounds[due[key]].tasks
        tasks[key] = graph[key]
        for need in graph[key].dependencies:
            if need in data:
                tasks[need] = data[need]
                continue
            if need not in until:
                left.append(need)
            until[need] = max(until.get(need, 0), due[key])
    for key, stop in until.items():
        for own in rounds[due[key] : stop]:
            own.carried.append(key)
    return rounds


def _begin(tile: _Tile) -> _Tile:
    """A checkpoint is not held from now on, as all the tiles' together may outgrow the memory."""
    resumed = _resumed(replace(tile, saved_at=time()))
    return replace(resumed, values=None) if resumed.done else _advance(resumed, 0)


def _advance(tile: _Tile, number: int, *_: Any) -> Any:
    """The tile after the round of that number, and after the last its result."""
    if tile.values is None and tile.done <= number:
        tile = _resumed(tile)
    # More than one round only if the checkpoint has gone since the run began.
    for tasks, carried in tile.rounds[tile.done : number + 1]:
        known = {key: DataNode(key, value) for key, value in (tile.values or {}).items()}
        values = dask.core.get(tasks | known, carried)
        if tile.done == len(tile.rounds) - 1:
            return values[0]
        tile = replace(tile, done=tile.done + 1, values=dict(zip(carried, values, strict=True)))
        if time() - tile.saved_at >= tile.seconds:
            tile.checkpoint.save((tile.done, tile.values))
            tile = replace(tile, saved_at=time())
    return tile


def _resumed(tile: _Tile) -> _Tile:
    done, values = tile.checkpoint.load() or (0, {})
    fits = 0 < done < len(tile.rounds) and set(tile.rounds[done - 1].carried) == set(values)
    return replace(tile, done=done, values=values) if fits else replace(tile, done=0, values={})
