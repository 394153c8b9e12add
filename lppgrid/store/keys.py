"""Zarr stores as plain keys and bytes."""

import os
from pathlib import Path
from typing import Any

from zarr.abc.store import Store
from zarr.buffer import default_buffer_prototype
from zarr.storage import LocalStore

from lppgrid.store.plain import PlainStore


def read_key(store: Store | Path, key: str) -> bytes | None:
    """The bytes at `key`, or None if there are none."""
    if isinstance(store, PlainStore):
        return store.read(key)
    return read_range(store, key, 0, None)


def read_range(store: Store | Path, key: str, start: int, stop: int | None) -> bytes | None:
    """`read_key(store, key)[start:stop]`, reading only those bytes where the store can.

    A negative `start` with no `stop` gives the last bytes.
    """
    if isinstance(store, LocalStore):
        # Zarr's own reading would create the folder, or fail for want of it.
        store = store.root
    if isinstance(store, Path):
        return read_file(store / key, start, stop)
    source: Any = store
    if hasattr(source, "read_range"):
        return source.read_range(key, start, stop)
    found = source.get_sync(key)
    return None if found is None else found.to_bytes()[start:stop]


def read_file(path: str | Path, start: int = 0, stop: int | None = None) -> bytes | None:
    """A slice of a file's bytes, or None if there is no such file."""
    try:
        with open(path, "rb") as file:
            if start == 0 and stop is None:
                return file.read()
            wanted = range(os.fstat(file.fileno()).st_size)[start:stop]
            file.seek(wanted.start)
            return file.read(len(wanted))
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


def write_key(store: Store, key: str, data: bytes) -> None:
    target: Any = store  # Zarr's base class does not declare `set_sync`.
    target.set_sync(key, default_buffer_prototype().buffer.from_bytes(data))
