import os
import subprocess
import sys

SEARCH_ON_MANY_THREADS = """
import tiltmap

result = tiltmap.optimize(tiltmap.open_radiation(resolution=0.1).chunk(lat=20, lon=40).persist())
alone = result.compute(scheduler="synchronous")
print([result.compute(num_workers=16).identical(alone) for _ in range(3)])
"""


def test_threads_that_share_one_heap_give_the_result_of_one():
    """With a single arena, glibc hands what one thread frees straight to another."""
    ran = subprocess.run(
        [sys.executable, "-c", SEARCH_ON_MANY_THREADS],
        env=os.environ | {"MALLOC_ARENA_MAX": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (ran.returncode, ran.stdout.strip()) == (0, "[True, True, True]"), ran.stderr
