"""Unpacked slabs on temporary disk, from which each tile takes its part.

A slab is stored as where each part starts, then the parts. A part has a byte for each step to say
whether its map is lit, then the lit maps. That leaves out a quarter of an hourly record.
"""

import math
import os
import shutil
import sys
import tempfile
import threading
import weakref
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from io import BufferedIOBase, BufferedRandom
from pathlib import Path
from typing import Any, Protocol

import dask.array as da
import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

Parts = Callable[[], Iterable[NDArray[np.float32]]]
"""Unpacks a slab, and gives its values tile by tile."""

STAGED = "staged-"
"""Begins the name of a Dask array that is read by way of a stage."""

_DISK_KEPT_FREE = 0.1
_ARRAYS_STAGED = 5
_LOCK_FILES = 64
_DEEP, _DEEP_STEPS = "-deep", 744
"""A slab of more steps may outlast a round, and is kept until its own last step is passed."""
_START = np.dtype(np.int64)


def slab_name(box: tuple[slice, ...]) -> str:
    steps, rows, columns = box
    if steps.stop - steps.start > _DEEP_STEPS:
        return f"{steps.stop - 1}-{rows.start}-{columns.start}{_DEEP}"
    return f"{steps.start}-{rows.start}-{columns.start}"


def _step_of(slab: str) -> int:
    return int(slab.partition("-")[0])


class Stage(Protocol):
    def keep(self, slab: str, size: int, parts: Parts, wait: bool) -> bool:
        """Stage a slab of `size` bytes, if it is not there yet and there is room.

        Without `wait`, gives False at once if another is at work on it.
        """

    def fill(self, slab: str, part: int, values: NDArray[np.float32]) -> bool:
        """Read a slab's part of that number into `values`, or tell that it is not staged."""

    def release(self, step: int) -> None:
        """Give up at least the slabs whose `slab_name` begins with an earlier step."""


class _OwnStage:
    """One process's, in nameless files, which the system removes however the process ends."""

    def __init__(self) -> None:
        self._files: dict[int, BufferedRandom] = defaultdict(tempfile.TemporaryFile)
        """By the step until which they are kept."""
        weakref.finalize(self, _close_before, self._files, math.inf)
        self._starts: dict[str, tuple[BufferedRandom, int]] = {}
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._lock = threading.Lock()

    def keep(self, slab: str, size: int, parts: Parts, wait: bool) -> bool:
        with self._lock:
            turn = self._turns[slab]
        if not turn.acquire(wait):
            return False
        try:
            if slab not in self._starts and _has_room(tempfile.gettempdir(), size):
                content = _stored(parts())
                with self._lock:
                    file = self._files[_step_of(slab) if slab.endswith(_DEEP) else -1]
                    start = file.seek(0, os.SEEK_END)
                    file.writelines(content)
                    self._starts[slab] = file, start
        finally:
            turn.release()
        return True

    def fill(self, slab: str, part: int, values: NDArray[np.float32]) -> bool:
        with self._lock:
            if slab not in self._starts:
                return False
            return _read_part(*self._starts[slab], part, values)

    def release(self, step: int) -> None:
        with self._lock:
            _close_before(self._files, step)
            self._starts = {slab: at for slab, at in self._starts.items() if not at[0].closed}


def _close_before(files: dict[int, BufferedRandom], step: float) -> None:
    for until in [until for until in files if until < step]:
        files.pop(until).close()


class _WorkersStage:
    """Shared by the Dask workers whose folders lie side by side, as a machine's do.

    Each writes in its own folder, which Dask clears away after it, and reads in all.
    """

    def __init__(self, worker_folder: Path, name: str) -> None:
        self._folder = worker_folder / f"tiltmap-{name}"
        self._folder.mkdir(exist_ok=True)
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._root = worker_folder.parent
        self._found: dict[str, Path] = {}

    def keep(self, slab: str, size: int, parts: Parts, wait: bool) -> bool:
        if self._find(slab):
            return True
        number = zlib.crc32(f"{self._folder.name}{slab}".encode()) % _LOCK_FILES
        turn = FileLock(self._root / f"tiltmap-{self._folder.stat().st_uid}-{number}.lock")
        try:
            with turn.acquire(blocking=wait):
                if not self._find(slab) and _has_room(self._folder, size):
                    draft = self._folder / f"{slab}.draft"
                    with draft.open("wb") as file:
                        file.writelines(_stored(parts()))
                    draft.replace(self._folder / slab)
        except Timeout:
            return False
        return True

    def fill(self, slab: str, part: int, values: NDArray[np.float32]) -> bool:
        # A slab goes with the worker that staged it.
        with suppress(OSError):
            if path := self._find(slab):
                with path.open("rb") as file:
                    return _read_part(file, 0, part, values)
        self._found.pop(slab, None)
        return False

    def release(self, step: int) -> None:
        for path in self._folder.glob("*"):  # Which is empty if the worker has gone.
            if _step_of(path.name) < step and not path.suffix:
                path.unlink(missing_ok=True)

    def _find(self, slab: str) -> Path | None:
        if known := self._found.get(slab):
            return known
        user = self._folder.stat().st_uid
        with os.scandir(self._root) as entries:
            folders = [entry.path for entry in entries if entry.is_dir()]
        for folder in folders:
            path = Path(folder, self._folder.name, slab)
            with suppress(OSError):
                if path.stat().st_uid == user:
                    self._found[slab] = path
                    return path
        return None


@lru_cache(maxsize=_ARRAYS_STAGED)
def _stage(name: str, folder: Path | None) -> Stage:
    stage = _WorkersStage(folder, name) if folder else _OwnStage()
    _stages.add(stage)
    return stage


_stages: weakref.WeakSet[Stage] = weakref.WeakSet()
_choosing = threading.Lock()


def stage_for(name: str) -> Stage:
    """The stage of the array of that name. It lasts from one tile's computation to the next."""
    with _choosing:
        return _stage(name, worker_folder())


def is_staged(array: da.Array) -> bool:
    return any(name.startswith(STAGED) for name in array.dask.layers)


def release(step: int) -> None:
    """Free this process's disk of the steps before one. Any that is wanted again is read again."""
    with _choosing:
        for stage in _stages:
            stage.release(step)


def release_on_worker(step: int) -> None:
    """The task that frees the disk for a round runs on one worker, and each has maps of its own."""
    if step and worker_folder():
        release(step)


def worker_folder() -> Path | None:
    # Importing dask.distributed is slow, and without it this is no worker.
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            return Path(distributed.get_worker().local_directory)
    return None


def _has_room(folder: str | Path, size: int) -> bool:
    disk = shutil.disk_usage(folder)
    return disk.free - size > _DISK_KEPT_FREE * disk.total


def _stored(parts: Iterable[NDArray[np.float32]]) -> list[memoryview]:
    content: list[NDArray[Any]] = []
    for part in map(np.ascontiguousarray, parts):
        lit = part.view(np.uint32).max(axis=(1, 2)) > 0
        content += [lit, part if lit.all() else part[lit]]
    sizes = [_START.itemsize * len(content) // 2, *(values.nbytes for values in content)]
    starts = np.cumsum(sizes, dtype=_START)[:-1:2].copy()
    return [values.data for values in (starts, *content)]


def _read_part(
    file: BufferedIOBase, slab_start: int, part: int, values: NDArray[np.float32]
) -> bool:
    """Tells whether it was all there."""
    start, lit = np.zeros(1, _START), np.zeros(len(values), bool)

    def read_into(room: NDArray[Any]) -> bool:
        return file.readinto(room.data) == room.nbytes

    file.seek(slab_start + part * _START.itemsize)
    if not read_into(start):
        return False
    file.seek(slab_start + int(start[0]))
    if not read_into(lit):
        return False
    values[~lit] = 0
    lit_runs = np.flatnonzero(np.diff(lit, prepend=False, append=False)).reshape(-1, 2)
    return all(read_into(values[first:stop]) for first, stop in lit_runs)
