"""A run's progress on standard error: bars on a terminal, plain log lines elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars

from tiltmap.cli.console import messages
from tiltmap.remote import download_progress
from tiltmap.running.progress import Progress

# Seconds between log lines.
_PAUSE, _LONGEST_SILENCE = 2, 300


@contextmanager
def progress_display() -> Iterator[Progress]:
    """It shows downloads by itself."""
    with _display() as progress:
        earlier = download_progress.set(progress.step)
        try:
            yield progress
        finally:
            download_progress.reset(earlier)


@contextmanager
def _display() -> Iterator[Progress]:
    if not messages.is_interactive:
        yield LogLines()
        return
    display = bars.Progress(
        bars.SpinnerColumn(finished_text="✓"),
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=messages,
        redirect_stdout=False,
        refresh_per_second=5,
    )
    with display:
        yield Bars(display)


class Bars(Progress):
    def __init__(self, display: bars.Progress) -> None:
        self._display = display
        self._stages: dict[str, bars.TaskID] = {}

    def step(self, stage: str, done: float, total: int = 1) -> None:
        if stage not in self._stages:
            # Without a total the bar pulses, which suits a stage that cannot tell how far it is.
            self._stages[stage] = self._display.add_task(stage, total=None)
        if done:
            self._display.update(self._stages[stage], completed=done, total=total)

    def note(self, text: str) -> None:
        messages.print(text)


class LogLines(Progress):
    """A line at the start of a stage, then one for each tenth of it that takes a while."""

    def __init__(self) -> None:
        self._stage, self._tenths = "", 0
        self._last_time = time.monotonic()

    def step(self, stage: str, done: float, total: int = 1) -> None:
        share = done / total
        tenths, silence = int(share * 10), time.monotonic() - self._last_time
        if stage != self._stage:
            self.note(stage)
        elif share < 1 and silence >= (_PAUSE if tenths > self._tenths else _LONGEST_SILENCE):
            self.note(f"{stage}: {int(share * 100)}%")
        else:
            return
        self._stage, self._tenths = stage, tenths

    def note(self, text: str) -> None:
        self._last_time = time.monotonic()
        messages.print(f"{time.strftime('%H:%M:%S')} {text}")
