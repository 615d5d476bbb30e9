"""The workers of a cluster: collecting their results, and explaining their faults."""

import concurrent.futures
import os
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from dask.core import flatten
from distributed import Client, Future, KilledWorker, Scheduler
from distributed.comm import CommClosedError

from tiltmap._version import __version__
from tiltmap.errors import InputError, TiltmapError
from tiltmap.running.progress import Progress

POLL_SECONDS = 1.0
LONGEST_QUEUE_POLL_SECONDS = 60.0
_RESUME = "The same command resumes from the finished tiles."
_UNFINISHED: tuple[Any, ...] = ("waiting", "queued", "no-worker", "processing")
# Asked with the standard library alone, so that it works where tiltmap cannot be imported.
_ASK_VERSION = (pkgutil.resolve_name, "tiltmap:__version__")


class Workers:
    """`check_jobs` is called now and then while there are none, and raises if none will come.

    `expected` is the number of threads that the jobs will bring.
    """

    def __init__(
        self,
        client: Client,
        progress: Progress,
        check_jobs: Callable[[], None] | None = None,
        expected: int = 0,
    ) -> None:
        self.client = client
        self._progress = progress
        self._check_jobs = check_jobs
        self._expected = expected
        self._sizes: dict[str, int] = {}
        self._checked: set[str] = set()
        self._unseen: dict[str, str] = {}
        self._idle_since: float | None = None
        self._next_job_check = 0.0

    @contextmanager
    def watching(self, inputs: Sequence[str]) -> Iterator[None]:
        """Check the cluster, then turn its failures within the block into messages."""
        self._sizes = _file_sizes(inputs)
        try:
            self._check_scheduler()
            # A worker that lacks tiltmap dies of its first real task, before it can be asked why.
            # So wait for one with a harmless task, which also makes an adaptive cluster grow.
            self._wait([self.client.submit(os.getpid, pure=False)])
            yield
        except (CancelledError, CommClosedError) as error:
            raise TiltmapError(
                f"The connection to the Dask scheduler was lost. {_RESUME}"
            ) from error
        except KilledWorker as error:
            raise TiltmapError(
                "Several workers in a row died on one task, most often for lack of memory. Give"
                f" each process more, and check that every node has tiltmap. {_RESUME}"
            ) from error

    def get(self, graph: Any, keys: Any, **_: Any) -> Any:
        """A Dask scheduler function that watches the workers while it waits."""
        futures = self.client.get(graph, keys, sync=False)
        every = list(flatten([futures]))
        self._wait(every)
        return self.fetch(futures, every)

    def finished(
        self, futures: Sequence[Future], meanwhile: Callable[[], None] = lambda: None
    ) -> Iterator[Future]:
        """Each future as it ends, once every worker that may have had a hand in it is checked.

        `meanwhile` is called now and then while none ends.
        """
        ended: SimpleQueue[Future] = SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        left = len(futures)
        while left:
            try:
                future = ended.get(timeout=POLL_SECONDS)
            except Empty:
                self._check_workers()
                meanwhile()
                continue
            self._check_workers()
            if future.status == "lost":
                future.add_done_callback(ended.put)
                continue
            if future.status == "error" and not isinstance(future.exception(), KilledWorker):
                self._blame_unseen_input()
            if future.status != "finished":
                future.result()
            left -= 1
            yield future

    def fetch(self, finished: Any, others: Sequence[Future]) -> Any:
        """The values of finished futures. A worker may die first, so the watch goes on."""
        fetched: concurrent.futures.Future[Any] = concurrent.futures.Future()

        def wait_for_value() -> None:
            try:
                fetched.set_result(self.client.gather(finished))
            except BaseException as error:
                fetched.set_exception(error)

        threading.Thread(target=wait_for_value, daemon=True).start()
        while concurrent.futures.wait([fetched], POLL_SECONDS).not_done:
            self._check_workers()
            for other in others:
                if other.status == "error":
                    other.result()
        return fetched.result()

    def threads(self) -> int:
        return max(sum(self.client.nthreads().values()), self._expected)

    def tasks_left(self, groups: set[str]) -> int:
        """The tasks of these groups that the scheduler has yet to see done."""
        return self.client.run_on_scheduler(_count_unfinished, groups)

    def _wait(self, futures: Sequence[Future]) -> None:
        for _ in self.finished(futures):
            pass

    def _check_scheduler(self) -> None:
        try:
            version = self.client.run_on_scheduler(*_ASK_VERSION)
        except (ImportError, AttributeError) as error:
            version = error
        _check_version("scheduler", version)

    def _check_workers(self) -> None:
        if self.client.status != "running":
            raise CommClosedError
        present = self.client.nthreads()
        if new := [address for address in present if address not in self._checked]:
            self._check_new(new)
            self._progress.note(f"Workers: {len(present)}. Threads: {sum(present.values())}.")
        if present:
            self._idle_since = None
        else:
            self._wait_for_workers()

    def _check_new(self, addresses: list[str]) -> None:
        for address, version in self._ask(addresses, *_ASK_VERSION).items():
            _check_version(f"worker {address}", version)
        for address, sizes in self._ask(addresses, _file_sizes, list(self._sizes)).items():
            for name, size in self._sizes.items():
                if name not in sizes:
                    self._unseen.setdefault(address, name)
                elif sizes[name] != size:
                    raise InputError(
                        f"The worker {address} sees another file at {name}: {sizes[name]} bytes"
                        f" there, {size} here. Put the input on storage that all machines share."
                    )
        self._checked.update(addresses)

    def _ask(
        self, addresses: list[str], function: Callable[..., Any], *args: Any
    ) -> dict[str, Any]:
        """Each worker's answer or exception. One that has just died gives neither."""
        answers = self.client.run(function, *args, workers=addresses, on_error="return")
        return {who: answer for who, answer in answers.items() if not isinstance(answer, OSError)}

    def _wait_for_workers(self) -> None:
        now = time.monotonic()
        if self._idle_since is None:
            self._progress.note("Waiting for workers to join.")
            self._idle_since = self._next_job_check = now
        if self._check_jobs and now >= self._next_job_check:
            self._check_jobs()
            # Less and less often, as a batch system is shared and a queue can take hours.
            self._next_job_check = now + min(
                (now - self._idle_since) / 2, LONGEST_QUEUE_POLL_SECONDS
            )

    def _blame_unseen_input(self) -> None:
        # An unseen file is no fault in itself: a table is read here, and travels in the graph.
        for address, name in self._unseen.items():
            raise InputError(
                f"The worker {address} cannot see the input {name}. Put it on storage that every"
                " machine mounts at the same path."
            )


def _count_unfinished(groups: set[str], dask_scheduler: Scheduler) -> int:
    known = dask_scheduler.task_groups
    return sum(known[name].states[state] for name in groups & known.keys() for state in _UNFINISHED)


def _check_version(who: str, version: str | Exception) -> None:
    if isinstance(version, Exception):
        raise InputError(
            f"The {who} lacks tiltmap ({version}). Install tiltmap {__version__} in the Python"
            " environment of the scheduler and of every worker."
        )
    if version != __version__:
        raise InputError(
            f"The {who} has tiltmap {version}, and this is {__version__}. Install the same version"
            " on every machine, and restart the scheduler and the workers."
        )


def _file_sizes(names: Sequence[str]) -> dict[str, int]:
    """The size of each input that can be read from here; 0 for a folder, such as a Zarr store."""
    return {
        name: Path(name).stat().st_size if Path(name).is_file() else 0
        for name in names
        if os.access(name, os.R_OK)
    }
