"""Zarr stores as plain keys and bytes. A folder can be read without importing zarr."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zarr.abc.store import Store


def read_key(store: "Store | Path", key: str) -> bytes | None:
    if isinstance(store, Path):
        try:
            return (store / key).read_bytes()
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return None

    from zarr.core.buffer import default_buffer_prototype
    from zarr.core.sync import sync
    from zarr.storage import LocalStore

    from lppgrid.store.plain import PlainStore

    if isinstance(store, PlainStore):
        return store.read(key)
    if isinstance(store, LocalStore):
        # Zarr's own reading would create the folder, or fail for want of it.
        return read_key(store.root, key)
    found = sync(store.get(key, default_buffer_prototype()))
    return None if found is None else found.to_bytes()


def write_key(store: "Store", key: str, data: bytes) -> None:
    from zarr.core.buffer import default_buffer_prototype
    from zarr.core.sync import sync

    value = default_buffer_prototype().buffer.from_bytes(data)
    if hasattr(store, "set_sync"):
        store.set_sync(key, value)
    else:
        sync(store.set(key, value))
