"""A cache, shared by threads, of arrays that do not depend on the scenario."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


class Memo:
    """Keeps the values used last, up to `limit` bytes of arrays."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._size = 0
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        """The value of `key`: an array, or an object whose attributes are counted."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # Built outside the lock, since builders use the cache too. A race only repeats work.
        value = build()
        parts = [value] if isinstance(value, np.ndarray) else vars(value).values()
        size = _OVERHEAD + sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
        with self._lock:
            if key not in self._entries:
                self._entries[key] = (value, size)
                self._size += size
            while self._size > self._limit:
                self._size -= self._entries.popitem(last=False)[1][1]
        return value


_OVERHEAD = 2048

MEMO = Memo(limit=256 * 2**20)
