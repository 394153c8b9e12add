"""A store in which a missing or altered chunk is an error. Zarr would read a missing one as NaN."""

import re
from collections.abc import Collection

import google_crc32c
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.store.keys import PlainStore, read_key

REPAIR = "Run its study again, with the same --out, to repair it."

_CHUNK = re.compile(r"([^/]+)/c(/\d+)*")


def fault(chunk: bytes | None, *, checksum: bool = True) -> str | None:
    """What is wrong with a chunk, whose last four bytes are the CRC-32C of the rest."""
    if chunk is None:
        return "is missing"
    # Four zeros, as a power cut may leave, are the right checksum of nothing.
    if len(chunk) <= (4 if checksum else 0):
        return "is empty or unreadable"
    if checksum and google_crc32c.value(chunk[:-4]) != int.from_bytes(chunk[-4:], "little"):
        return "fails its checksum"
    return None


class StrictStore(PlainStore):
    """The arrays in `unfinished` may lack chunks, and those in `unchecked` have no checksums."""

    def __init__(
        self,
        store: Store,
        shown: str = "the store",
        *,
        unfinished: Collection[str] = (),
        unchecked: Collection[str] = (),
    ) -> None:
        super().__init__(read_only=store.read_only)
        self._store, self._shown = store, shown
        self._unfinished, self._unchecked = unfinished, unchecked

    def __str__(self) -> str:
        return str(self._store)

    def read(self, key: str) -> bytes | None:
        data, chunk = read_key(self._store, key), _CHUNK.fullmatch(key)
        if not chunk or (data is None and chunk[1] in self._unfinished):
            return data
        if problem := fault(data, checksum=chunk[1] not in self._unchecked):
            raise StoreError(f"{self._shown} is damaged: chunk {key} {problem}. {REPAIR}")
        return data
