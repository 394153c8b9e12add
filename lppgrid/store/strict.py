"""A store in which a missing chunk is an error. Zarr would read it as NaN."""

import re
from typing import Any

from zarr.storage import WrapperStore

from lppgrid.errors import StoreError

_CHUNK = re.compile(r"[^/]+/c(/\d+)*")


class StrictStore(WrapperStore):
    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        found = await self._store.get(key, prototype, byte_range)
        if found is None and _CHUNK.fullmatch(key):
            raise StoreError(f"the store is damaged: chunk {key} is missing.")
        return found
