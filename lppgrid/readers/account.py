"""What a reader says of how it understood a file, so that `plan` can show a misreading.

A reader calls `say`, as it would a logger. `Inputs` listens, and keeps the lines with the file.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby

from lppgrid.errors import InputError, ResultWarning

Account = list[tuple[str, str]]

_current: ContextVar[Account | None] = ContextVar("account", default=None)
_guessing: ContextVar[bool] = ContextVar("guessing", default=False)


@contextmanager
def listening() -> Iterator[Account]:
    """Collects the topic and the text of all that is said within the block."""
    account: Account = []
    token = _current.set(account)
    try:
        yield account
    finally:
        _current.reset(token)


def say(topic: str, text: str) -> None:
    """Never quote a census's rows here: accounts travel to the workers."""
    account = _current.get()
    if account is not None and text and (topic, text) not in account:
        account.append((topic, text))


def warn(message: str) -> None:
    """For a doubt that the user should see at once."""
    warnings.warn(message, ResultWarning, stacklevel=2)


def ask(question: str) -> None:
    """Stop for a doubt that could change a number. Within `guessing`, the caller goes on."""
    if not _guessing.get():
        raise InputError(question)
    warn(f"the store's study leaves this open, so it is read as before: {question}")


def assume(question: str) -> None:
    """For a doubt in a file whose plain reading is far the likeliest. Studies rely on that one."""
    warn(f"{question} Until then, the plain reading is taken.")


@contextmanager
def guessing() -> Iterator[None]:
    """For a stored study, which may be older than a question and cannot be given its answer."""
    token = _guessing.set(True)
    try:
        yield
    finally:
        _guessing.reset(token)


def row_numbers(lines: Iterable[int]) -> str:
    """The rows in short form, or "" if there are none.

    >>> row_numbers([1, 2, 3, 9])
    'rows 1-3, 9'
    """
    ordered = sorted(set(lines))
    spans = []
    for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        first, *rest = (line for _, line in run)
        spans.append(f"{first}-{rest[-1]}" if rest else str(first))
    if len(spans) > 8:
        spans[8:] = [f"... ({len(ordered):,} in all)"]
    return f"{'row' if len(ordered) == 1 else 'rows'} {', '.join(spans)}" if spans else ""
