"""Ends a command at once on Ctrl-C or SIGTERM."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tiltmap.cli.console import messages


@contextmanager
def stopping_promptly(advice: str = "") -> Iterator[None]:
    """Let the block clean up after either signal, then exit with 1 without waiting for threads."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        messages.print(f"Interrupted. {advice}".rstrip(), style="yellow")
        sys.stdout.flush()
        sys.stderr.flush()
        # A normal exit would wait for Dask's threads, which may be deep in a long task.
        os._exit(1)
    finally:
        signal.signal(signal.SIGTERM, before)
