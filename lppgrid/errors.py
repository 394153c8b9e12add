"""The errors that a user can mend, and the warning that they should read."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that the user must mend. The command line prints it and exits with status 2.

    `key` is the dotted path of the setting at fault, which the study loader turns into a
    file name and a line.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message, key)
        self.message = message
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.message}" if self.key else self.message


class StoreError(InputError):
    """A store that is missing, unfinished, damaged or of a newer format."""


class ResultWarning(UserWarning):
    """A result was computed, but should be read with care."""


def suggest(word: object, choices: Iterable[object]) -> str:
    """A sentence that names the nearest valid choice, or else all of them.

    >>> suggest("hurdel", ["hurdle", "theta"])
    "Did you mean 'hurdle'?"
    """
    names = [str(choice) for choice in choices]
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(names)}."
