"""Cutting an array into blocks, so that an export holds only one at a time."""

import itertools
import math
from collections.abc import Iterator, Sequence


def blocks(shape: Sequence[int], chunks: Sequence[int], most: int) -> Iterator[tuple[slice, ...]]:
    """Whole chunks, as many as make up to `most` values, with the last axis running fastest.

    >>> [(rows.start, rows.stop) for rows, _ in blocks((5, 4), (1, 1), 9)]
    [(0, 2), (2, 4), (4, 5)]
    """
    sizes = list(chunks)
    for axis in reversed(range(len(shape))):
        sizes[axis] = min(sizes[axis] * max(most // math.prod(sizes), 1), shape[axis])
        if sizes[axis] < shape[axis]:
            break
    cuts = [
        [slice(start, min(start + size, length)) for start in range(0, length, size)]
        for length, size in zip(shape, sizes, strict=True)
    ]
    return itertools.product(*cuts)
