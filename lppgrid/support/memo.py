"""A cache that is bounded in bytes as well as in entries."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: list[Any] = field(default_factory=list)
    size: int = 0


class Memo:
    """The most recently used values. Of the threads that want a value, only one makes it."""

    def __init__(self, count: int, size: int = 256 << 20) -> None:
        self._count, self._size = count, size
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key not in self._entries:
                # Room is made first, so that a large value never stands beside its successor.
                held = sum(entry.size for entry in self._entries.values())
                while len(self._entries) >= self._count or held > self._size:
                    held -= self._entries.popitem(last=False)[1].size
                self._entries[key] = _Entry()
            self._entries.move_to_end(key)
            entry = self._entries[key]
        with entry.lock:
            if not entry.value:
                entry.value.append(make())
                entry.size = _bytes(entry.value) if self._count > 1 else 0
            return entry.value[0]


def _bytes(value: Any) -> int:
    """Of the arrays in `value`. A list is judged by its first item, if that holds none."""
    if hasattr(value, "__dataclass_fields__"):
        value = vars(value)
    if isinstance(value, dict):
        value = tuple(value.values())
    if isinstance(value, list) and value:
        first = _bytes(value[0])
        return first and first + sum(map(_bytes, value[1:]))
    if isinstance(value, tuple):
        return sum(map(_bytes, value))
    return value.nbytes if hasattr(type(value), "nbytes") else 0
