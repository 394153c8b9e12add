"""A store in which a missing or altered chunk is an error. Zarr would read a missing one as NaN."""

import re

from zarr.abc.store import Store

from lppgrid.store import shards
from lppgrid.store.checksum import fault, refuse_damage
from lppgrid.store.damage import chunk_fault
from lppgrid.store.format import Root
from lppgrid.store.keys import read_key, read_range
from lppgrid.store.plain import PlainStore

_CHUNK = re.compile(r"([^/]+)/c(/\d+)*")


class StrictStore(PlainStore):
    """Checks what it reads against `root`. Only an unfinished store's variables may lack chunks."""

    def __init__(self, store: Store, root: Root, shown: str) -> None:
        super().__init__(read_only=store.read_only)
        self._store, self._shown = store, shown
        # The attributes are left behind, since a copy of this store goes with each task.
        self._root = root._replace(attrs={})
        self._unfinished = () if root.attrs["complete"] else root.variables

    def __str__(self) -> str:
        return str(self._store)

    def read(self, key: str) -> bytes | None:
        data, name = read_key(self._store, key), self._array_of(key)
        if name and not (data is None and name in self._unfinished):
            refuse_damage(chunk_fault(self._root, key, data), key, self._shown)
        return data

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        name = self._array_of(key)
        if not name or stop is None or not (spec := self._root.spec(name)).shards:
            return super().read_range(key, start, stop)
        data = read_range(self._store, key, start, stop)
        if data is None and name in self._unfinished:
            return None
        if data is None or start == 0:
            refuse_damage(shards.index_fault(spec, key, data), key, self._shown)
        # Zarr mostly asks for the index or for one chunk, but may join neighbouring chunks.
        if fault(data):
            first = data if start == 0 else self.read_range(key, 0, shards.index_size(spec))
            index = shards.parse_index(spec, key, first or b"")
            refuse_damage(shards.chunks_fault(index, data or b"", start, stop), key, self._shown)
        return data

    def _array_of(self, key: str) -> str | None:
        """The array of which `key` is a chunk, if it is one."""
        chunk = _CHUNK.fullmatch(key)
        return chunk[1] if chunk and chunk[1] in self._root.documents else None
