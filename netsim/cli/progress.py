"""A bar with the time left, on a terminal only, for work that lasts."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BEFORE = 1.0
_SECONDS_BETWEEN = 0.1


class _Bar:
    def __init__(self) -> None:
        self.due = time.monotonic() + _SECONDS_BEFORE
        self.shown: Progress | None = None

    def update(self, done: float, total: float) -> None:
        if time.monotonic() < self.due:
            return
        bar = self.shown or self.start(done, total)
        bar.update(bar.task_ids[0], completed=done, total=total, refresh=True)
        self.due = time.monotonic() + _SECONDS_BETWEEN

    def start(self, done: float, total: float) -> Progress:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeRemainingColumn

        # It has no thread of its own, which would keep workers from being forked.
        self.shown = Progress(
            BarColumn(),
            "{task.completed:,.0f} of {task.total:,.0f} runs,",
            TimeRemainingColumn(compact=True),
            "left",
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.shown.add_task("", completed=int(done), total=total)
        self.shown.start()
        return self.shown


@contextmanager
def progress_bar(wanted: bool) -> Iterator[Callable[[float, float], None] | None]:
    bar = _Bar()
    try:
        yield bar.update if wanted and sys.stderr.isatty() else None
    finally:
        if bar.shown:
            bar.shown.stop()
