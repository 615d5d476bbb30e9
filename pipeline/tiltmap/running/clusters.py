"""Joins a Dask cluster, or starts one and stops it again."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from dask.base import get_scheduler
from distributed import Client, comm

from tiltmap.errors import InputError
from tiltmap.running.batch import BatchJobs
from tiltmap.running.disk import reason
from tiltmap.running.local_cluster import LOOPBACK, local_cluster
from tiltmap.running.progress import Progress
from tiltmap.running.workers import Workers
from tiltmap.settings.computing import ClusterSettings, ComputeSettings

CONNECT_SECONDS = 10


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
        cluster = stack.enter_context(local_cluster(settings, scheduler))
    else:
        jobs = BatchJobs(settings, scheduler)
        stack.enter_context(jobs.submitted())
        cluster = jobs.cluster
        progress.note(f"Submitted {settings.kind} jobs: {', '.join(jobs.ids)}.")
    if settings.dashboard:
        progress.note(f"Dashboard: http://{LOOPBACK}:{cluster.scheduler.http_server.port}/status")
    # The scheduler is in this process, so a tile that came by way of it would be copied twice.
    client = stack.enter_context(Client(cluster, set_as_default=False, direct_to_workers=True))
    threads = settings.jobs * (settings.cores or 0)
    return Workers(client, progress, jobs.check_alive if jobs else None, threads)
