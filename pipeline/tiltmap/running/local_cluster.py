"""Starts worker processes on this machine, which leave Ctrl-C to the process that started them."""

import logging
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import resource_tracker

import dask
from dask.system import CPU_COUNT
from distributed import LocalCluster

from tiltmap.settings.computing import ClusterSettings

LOOPBACK = "127.0.0.1"
_NO_PROFILER = {"distributed.worker.profile.enabled": False}
# For Windows, which cannot block a signal.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
# Collecting garbage among the modules takes as long as importing them, and again at the exit.
_IMPORT_TILTMAP = (
    "import gc; gc.disable(); import tiltmap.search.graph.tasks, tiltmap.sources.combine;"
    " gc.freeze(); gc.enable()"
)


def start_local_cluster(settings: ClusterSettings, scheduler: dict[str, object]) -> LocalCluster:
    """`scheduler` has the keywords of Dask's."""
    starter = ThreadPoolExecutor(1)
    started = starter.submit(_start, settings, scheduler)
    starter.shutdown(wait=False)
    try:
        return started.result()
    except KeyboardInterrupt:
        started.add_done_callback(lambda late: late.exception() or late.result().close())
        raise


def _start(settings: ClusterSettings, scheduler: dict[str, object]) -> LocalCluster:
    if os.name == "posix":
        _start_quiet_tracker()
        # A terminal sends Ctrl-C to the workers too, and each would print a traceback. Threads and
        # processes inherit this thread's mask, so it holds while a worker is still importing.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    processes = settings.processes or settings.cores or CPU_COUNT
    # Only the dashboard shows what Dask's profiler samples, a hundred times a second.
    with dask.config.set({} if settings.dashboard else _NO_PROFILER):
        return LocalCluster(
            n_workers=processes,
            threads_per_worker=max(1, (settings.cores or CPU_COUNT) // processes),
            memory_limit=settings.memory // processes if settings.memory else "auto",
            host=LOOPBACK,
            preload=[_IGNORE_CTRL_C, _IMPORT_TILTMAP],
            dashboard_address=None,
            scheduler_kwargs=scheduler,
            silence_logs=logging.CRITICAL,
        )


def _start_quiet_tracker() -> None:
    """Python's tracker removes the semaphores that an interrupt leaves, and would warn of them."""
    before = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [before, "ignore:resource_tracker"]))
    try:
        resource_tracker.ensure_running()
    finally:
        if before is None:
            del os.environ["PYTHONWARNINGS"]
        else:
            os.environ["PYTHONWARNINGS"] = before
