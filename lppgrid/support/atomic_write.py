"""Writing a file or a folder so that it appears whole or not at all, and replaces none unasked."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from lppgrid.errors import InputError


def check_file(path: Path, overwrite: bool) -> None:
    """Refuse, before any work starts, a place that a new file cannot or may not take."""
    check_folder(path)
    if os.path.exists(path) and not path.is_file():
        raise InputError(
            f"{path} is not a file, and even --overwrite leaves it alone. Name another."
        )
    if os.path.exists(path) and not overwrite:
        raise already_there(path)


def check_folder(path: Path) -> None:
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {path.parent}. Create it, or name another.")


def write_file(path: Path, data: bytes, overwrite: bool) -> None:
    """A link at `path` stays, and leads to the new content."""
    check_file(path, overwrite)
    with atomic_write(Path(os.path.realpath(path)), overwrite) as draft:
        draft.write_bytes(data)


def already_there(path: Path) -> InputError:
    return InputError(f"{path} exists. Name another, or pass --overwrite.")


@contextlib.contextmanager
def atomic_write(path: Path, overwrite: bool) -> Iterator[Path]:
    """A place beside `path`, which takes that name if the block succeeds and is gone otherwise."""
    try:
        folder = tempfile.TemporaryDirectory(".partial", ".export-", path.parent)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    with folder as name:
        yield (draft := Path(name) / "draft")
        if not overwrite:
            _claim(draft, path)
        elif path.is_dir():
            _swap(draft, path)
        else:
            os.replace(draft, path)


def _claim(draft: Path, path: Path) -> None:
    """A link fails if something has taken the name meanwhile, where a rename would replace it."""
    try:
        os.link(draft, path)
    except OSError:
        if path.exists():
            raise already_there(path) from None
        draft.rename(path)  # Folders, and some file systems, have no links.


def _swap(draft: Path, path: Path) -> None:
    old = draft.with_name("replaced")
    try:
        path.rename(old)
        draft.rename(path)
    finally:
        if not path.exists():
            old.rename(path)
