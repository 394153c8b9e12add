"""A store in which a missing or altered chunk is an error. Zarr would read a missing one as NaN."""

import re
from collections.abc import Collection

from zarr.abc.store import Store

from lppgrid.store.checksum import sound
from lppgrid.store.keys import read_key
from lppgrid.store.plain import PlainStore

_CHUNK = re.compile(r"([^/]+)/c(/\d+)*")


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
        return sound(data, key, self._shown, checksum=chunk[1] not in self._unchecked)
