"""The progress bar and its notes, on standard error."""

import contextlib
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
        return "(a first run compiles its kernels)" * slow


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
