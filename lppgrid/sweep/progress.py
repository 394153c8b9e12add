"""The progress bar, on standard error."""

import contextlib
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TimeRemainingColumn,
)


@contextlib.contextmanager
def progress_bar(total: int, shown: bool | None) -> Iterator[Callable[[], None]]:
    """Yields the function that counts a task. With `shown` None, only a person sees the bar."""
    console = Console(stderr=True)
    shown = console.is_terminal or console.is_jupyter if shown is None else shown
    columns = (
        "Tasks",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as progress:
        bar = progress.add_task("", total=total)
        yield lambda: progress.advance(bar)
