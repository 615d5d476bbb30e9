"""A run's progress on standard error: bars on a terminal, plain log lines elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars

from tiltmap.cli.console import messages
from tiltmap.running.progress import Progress

_LINES_A_STAGE = 10
_LONGEST_SILENCE_SECONDS = 60


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if not messages.is_interactive:
        yield LogLines()
        return
    display = bars.Progress(
        bars.SpinnerColumn(finished_text="✓"),
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[count]}"),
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

    def step(self, stage: str, done: int, total: int) -> None:
        if stage not in self._stages:
            self._stages[stage] = self._display.add_task(stage, total=total, count="")
        count = f"{done} of {total}" if total > 1 else ""
        self._display.update(self._stages[stage], completed=done, count=count)

    def note(self, text: str) -> None:
        messages.print(text)


class LogLines(Progress):
    """A line at the start of a stage, at each tenth of it, and at a step after a long silence."""

    def __init__(self) -> None:
        self._last: tuple[str, int] | None = None
        self._last_time = time.monotonic()

    def step(self, stage: str, done: int, total: int) -> None:
        # A stage of one part gets one line, at its start.
        place = stage, done * _LINES_A_STAGE // total if total > 1 else 0
        overdue = total > 1 and time.monotonic() - self._last_time > _LONGEST_SILENCE_SECONDS
        if place != self._last or overdue:
            self._last = place
            self.note(f"{stage}: {done} of {total}" if total > 1 else stage)

    def note(self, text: str) -> None:
        self._last_time = time.monotonic()
        messages.print(f"{time.strftime('%H:%M:%S')} {text}")
