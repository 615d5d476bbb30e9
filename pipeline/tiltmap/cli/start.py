"""The program's first and last moments. It imports nothing slow, so that Ctrl-C is met at once."""

import gc
import os
import signal
from typing import Any, NoReturn

# Importing the libraries makes a million objects and no garbage. By default Python would spend a
# third of a short run searching them.
_IMPORTED_OBJECTS, _YOUNG_OBJECTS = 1_000_000, 200_000


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit_now)
    gc.set_threshold(_IMPORTED_OBJECTS)
    gc.callbacks.append(lambda *_: gc.set_threshold(_YOUNG_OBJECTS))
    # Python's tracker removes the semaphores that an interrupted cluster leaves, and would warn.
    quiet = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    from tiltmap.cli import app

    try:
        app.main()
    finally:
        # Spares the last collection, at exit.
        gc.freeze()


def _exit_now(*_: Any) -> NoReturn:
    """For the moments before and after a command, when there is nothing to clean up."""
    os.write(2, b"Interrupted.\n")
    os._exit(1)
