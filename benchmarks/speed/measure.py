"""Timing, peak memory, and the row that a benchmark reports."""

import gc
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import psutil
import xarray as xr

import tiltmap

REPEATS = 5
QUICK_REPEATS = 12
"""For jobs of about a second or less, which a shared machine can slow for many turns in a row."""


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool
    detail: str


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def solve(source: Any, **settings: Any) -> xr.Dataset:
    """From opening the input to the result in memory."""
    return tiltmap.optimize(tiltmap.open_radiation(source), **settings).compute()


def race(*jobs: Callable[[], Any], repeats: int = REPEATS) -> tuple[list[float], list[Any]]:
    """Each job's median time and its value. The jobs take turns, so that noise falls on all."""
    seconds, values = np.empty((repeats, len(jobs))), [job() for job in jobs]
    for turn, index in np.ndindex(seconds.shape):
        gc.collect()
        start = time.perf_counter()
        jobs[index]()
        seconds[turn, index] = time.perf_counter() - start
    return np.median(seconds, axis=0).tolist(), values


def alone(job: Callable[[], Any], warm_up: Callable[[], Any]) -> tuple[Cost, Any]:
    """Run `job` in a new process, whose whole resident memory is the peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_watched, job, warm_up).result()


def _watched(job: Callable[[], Any], warm_up: Callable[[], Any]) -> tuple[Cost, Any]:
    warm_up()
    process, done, seen = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.01):
            seen.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    value = job()
    seconds = time.perf_counter() - start
    done.set()
    return Cost(seconds, max(seen) / 1e9), value


def require_agreement(ours: Any, theirs: Any, tolerance: float, what: str) -> float:
    """The largest relative difference. A time counts for nothing if the results differ."""
    difference = float(np.max(np.abs(np.asarray(ours) / np.asarray(theirs) - 1)))
    if not difference <= tolerance:
        raise SystemExit(f"{what}: the results differ by {difference:.2%}.")
    return difference
