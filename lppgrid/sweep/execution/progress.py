"""The progress bar and its notes, on standard error."""

import contextlib
import datetime
import importlib.util
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    Task,
    TimeElapsedColumn,
    TimeRemainingColumn,
)


class _Waiting(ProgressColumn):
    def render(self, task: Task) -> str:
        slow = not task.completed and (task.elapsed or 0) > 5
        return "(a first run compiles its kernels)" if slow else ""


class _TextBar:
    """A line that rewrites itself, for a notebook in which rich has no widgets to draw with."""

    _WIDTH, _SECONDS_BETWEEN = 30, 0.2

    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._start = self._drawn = time.monotonic()
        self.draw()

    def advance(self) -> None:
        self._done += 1
        if time.monotonic() - self._drawn > self._SECONDS_BETWEEN:
            self.draw()

    def draw(self, end: str = "") -> None:
        self._drawn = time.monotonic()
        bar = "#" * (self._WIDTH * self._done // max(self._total, 1))
        elapsed = datetime.timedelta(seconds=round(self._drawn - self._start))
        line = f"\rTasks [{bar:{self._WIDTH}}] {self._done}/{self._total} {elapsed}"
        print(line, end=end, file=sys.stderr, flush=True)


class Display:
    """With `shown` None, only a person sees anything."""

    def __init__(self, shown: bool | None) -> None:
        self._console = console = Console(stderr=True)
        self._shown = console.is_terminal or console.is_jupyter if shown is None else shown

    def say(self, note: str) -> None:
        if self._shown:
            self._console.print(note, markup=False, highlight=False, emoji=False, soft_wrap=True)

    @contextlib.contextmanager
    def bar(self, total: int) -> Iterator[Callable[[], None]]:
        """Yields the function that counts a task."""
        if self._shown and self._console.is_jupyter and not importlib.util.find_spec("ipywidgets"):
            text_bar = _TextBar(total)
            try:
                yield text_bar.advance
            finally:
                text_bar.draw(end="\n")
            return
        counts = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        with Progress(
            "Tasks",
            *counts,
            _Waiting(),
            console=self._console,
            disable=not self._shown,
            redirect_stdout=False,
        ) as progress:
            bar = progress.add_task("", total=total)
            yield lambda: progress.advance(bar)
