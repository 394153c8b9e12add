"""Reusing large arrays' memory, since the page faults of fresh memory cost more than filling it."""

import contextlib
import math
import weakref
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

import numpy as np

_LARGE = 1 << 20
# By size in bytes, the memory of arrays that are no longer in use.
_SPARE: ContextVar[dict[int, list[np.ndarray]] | None] = ContextVar("spare", default=None)


@contextlib.contextmanager
def recycling() -> Iterator[None]:
    """Within this block, `full` reuses the memory of its earlier arrays once they are gone."""
    if _SPARE.get() is not None:
        yield
        return
    spare: dict[int, list[np.ndarray]] = defaultdict(list)
    token = _SPARE.set(spare)
    try:
        yield
    finally:
        _SPARE.reset(token)
        spare.clear()


def full(shape: Sequence[int], value: float, dtype: str) -> np.ndarray:
    """As `np.full`."""
    size, spare = math.prod(shape) * np.dtype(dtype).itemsize, _SPARE.get()
    if spare is None or size < _LARGE:
        return np.full(shape, value, dtype)
    if not spare[size]:
        # Memory of another size would otherwise be held beside the new.
        for unused in spare.values():
            unused.clear()
    memory = spare[size].pop() if spare[size] else np.empty(size, np.uint8)
    # Every view of `array` holds on to it, so it is finalised only after the last of them.
    array = np.frombuffer(memory.data, dtype)
    weakref.finalize(array, spare[size].append, memory)
    array.fill(value)
    return array.reshape(shape)
