"""Joins a Dask cluster, or starts one and stops it again."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import dask
from dask.base import get_scheduler
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, comm

from tiltmap.errors import InputError
from tiltmap.running.batch import BatchJobs
from tiltmap.running.disk import reason
from tiltmap.running.progress import Progress
from tiltmap.running.workers import Workers
from tiltmap.settings.computing import ClusterSettings, ComputeSettings

CONNECT_SECONDS = 10
LOOPBACK = "127.0.0.1"
_NO_PROFILER = {"distributed.worker.profile.enabled": False}
# A terminal sends Ctrl-C to the workers too, and each would print a traceback.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
# Collecting garbage among the modules takes as long as importing them, and again at the exit.
_IMPORT_TILTMAP = (
    "import gc; gc.disable(); import tiltmap.search.graph.tasks, tiltmap.sources.combine;"
    " gc.freeze(); gc.enable()"
)


@contextmanager
def connect(settings: ComputeSettings, progress: Progress) -> Iterator[Workers]:
    """The workers that `settings` name, or else those of the caller's active client."""
    with ExitStack() as stack:
        if settings.scheduler:
            yield Workers(stack.enter_context(_join(settings.scheduler)), progress)
        elif settings.cluster:
            yield _start(settings.cluster, stack, progress)
        else:
            yield Workers(get_scheduler().__self__, progress)


def _join(address: str) -> Client:
    try:
        # The other protocols need the Client's credentials.
        if "://" not in address or address.startswith("tcp"):
            # In a thread, as a notebook already runs an event loop in this one.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(asyncio.run, _probe(address)).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        why = "no answer" if isinstance(error, OSError) else reason(error)
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {why}. Check that it is running, and"
            " that --scheduler has its own port (often 8786) and not the dashboard's."
        ) from None


async def _probe(address: str) -> None:
    """A Client waits for ever on a port that is open and silent, as a dashboard's is."""
    channel = await asyncio.wait_for(comm.connect(address, CONNECT_SECONDS), CONNECT_SECONDS)
    await channel.close()


def _start(settings: ClusterSettings, stack: ExitStack, progress: Progress) -> Workers:
    # Dask serves HTTP even with its dashboard off, and by default on every interface.
    scheduler = {
        "dashboard": bool(settings.dashboard),
        "dashboard_address": f"{LOOPBACK}:{settings.dashboard or 0}",
    }
    jobs = None
    if settings.kind == "local":
        # Only the dashboard shows what Dask's profiler samples, a hundred times a second.
        with dask.config.set({} if settings.dashboard else _NO_PROFILER):
            cluster = stack.enter_context(_local_cluster(settings, scheduler))
    else:
        jobs = BatchJobs(settings, scheduler)
        stack.enter_context(jobs.submitted())
        cluster = jobs.cluster
        progress.note(f"Submitted {settings.kind} jobs: {', '.join(jobs.ids)}.")
    if settings.dashboard:
        progress.note(f"Dashboard: http://{LOOPBACK}:{cluster.scheduler.http_server.port}/status")
    client = stack.enter_context(Client(cluster, set_as_default=False))
    return Workers(client, progress, jobs.check_alive if jobs else None)


def _local_cluster(settings: ClusterSettings, scheduler: dict[str, object]) -> LocalCluster:
    processes = settings.processes or settings.cores or CPU_COUNT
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
