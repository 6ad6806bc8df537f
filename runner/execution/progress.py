"""Progress on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from zoograze.runner.execution.compiling import before_compiling

_SECONDS_BETWEEN_LINES = 3.0
#: The first advances hold compiling and what a resumed run had already done, which would spoil the estimate.
_UNTIMED_ADVANCES = 3


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Bar:
    """A moving bar on a terminal, and a line now and then in a log."""

    def __init__(self, total: float, progress: Progress | None) -> None:
        self._total, self._done, self._progress = total, 0.0, progress
        self._started = self._shown = self._head_start = 0.0
        self._advances = 0
        if progress is not None:
            self._task = progress.add_task("", total=total)
            self._show(progress, "Starting")

    def advance(self, amount: float) -> None:
        self._done += amount
        if self._progress is None:
            return
        now, self._advances = time.monotonic(), self._advances + 1
        if self._advances <= _UNTIMED_ADVANCES:
            self._started, self._shown, self._head_start = now, now, self._done
            self._progress.update(self._task, completed=self._done, refresh=True)
        elif now - self._shown > (0.1 if self._progress.console.is_terminal else _SECONDS_BETWEEN_LINES):
            left = (now - self._started) * (self._total - self._done) / max(self._done - self._head_start, 1e-9)
            self._shown = now
            self._show(self._progress, f"About {duration(left)} left")

    def say(self, words: str) -> None:
        if self._progress is not None:
            self._show(self._progress, words)

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Take the bar off the screen while something else is printed."""
        moving = self._progress if self._progress is not None and self._progress.console.is_terminal else None
        if moving is not None:
            moving.stop()
        yield
        self._advances = 0
        if moving is not None:
            moving.start()

    def _show(self, progress: Progress, words: str) -> None:
        progress.update(self._task, completed=self._done, description=words, refresh=True)
        if not progress.console.is_terminal:
            print(f"{self._done / self._total:4.0%} {words}", file=sys.stderr, flush=True)


@contextmanager
def progress_bar(total: float, shown: bool) -> Iterator[Bar]:
    if not shown:
        yield Bar(total, None)
        return
    console = Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}"))
    # The bar is redrawn as it advances. A thread of its own would stop the run from forking its workers.
    with Progress(
        *columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
    ) as progress:
        bar = Bar(total, progress)
        with before_compiling(cache(partial(bar.say, "Compiling the model. Later runs will start sooner"))):
            yield bar
