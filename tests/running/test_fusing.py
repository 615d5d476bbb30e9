"""Tasks joined by tile give what they gave apart, and shared work is still done once."""

from operator import add, mul

import dask
import pytest
from dask.task_spec import List, Task, TaskRef

from tiltmap.running.fusing import fused_by_tile

TILES = [("tile", number) for number in range(8)]


def graph_of(parts):
    """Each tile reads each part once and uses it twice, and all tiles share the reader."""
    tasks = [Task("reader", int, "3")]
    for tile in TILES:
        squares = []
        for part in range(parts):
            read = Task(("read", tile[1], part), add, TaskRef("reader"), tile[1])
            checked = Task(("checked", tile[1], part), abs, read.ref())
            squares.append(Task(("square", tile[1], part), mul, read.ref(), checked.ref()))
            tasks += [read, checked]
        tasks += [*squares, Task(tile, sum, List(*(square.ref() for square in squares)))]
    return {task.key: task for task in tasks}


def test_a_short_record_leaves_one_task_a_tile_and_what_tiles_share():
    fused = fused_by_tile(graph_of(2), TILES, threads=2)
    assert set(fused) == {"reader", *TILES}
    assert list(dask.get(fused, TILES)) == [2 * (3 + number) ** 2 for number in range(8)]


@pytest.mark.parametrize(("parts", "threads"), [(12, 2), (2, 3)], ids=["long", "few tiles"])
def test_tasks_stay_apart_where_threads_would_idle(parts, threads):
    graph = graph_of(parts)
    assert fused_by_tile(graph, TILES, threads) == graph


def test_data_that_the_cluster_holds_stays_a_dependency():
    graph = {tile: Task(tile, abs, TaskRef(("held", tile[1]))) for tile in TILES}
    assert fused_by_tile(graph, TILES, 1)["tile", 5].dependencies == {("held", 5)}
