"""Zarr's shards: files that hold many chunks, so that a large cube is not a great many files.

A shard starts with an index, which gives the offset and the length of each of its chunks. The index
and each chunk end in their own CRC-32C, so one chunk can be read and checked without the rest.
"""

import math
from collections.abc import Iterable
from typing import cast

import numpy as np

from lppgrid.store.checksum import fault, with_checksum
from lppgrid.store.format import ArraySpec

# Zarr's offset and length for a chunk that the shard lacks.
_ABSENT = 2**64 - 1


def pack(spec: ArraySpec, chunks: Iterable[tuple[tuple[int, ...], bytes]]) -> bytes:
    """A shard of `chunks`, each given with its position in the shard."""
    index = np.full((*spec.chunks_per_file, 2), _ABSENT, "<u8")
    shard = bytearray(index_size(spec))
    for position, chunk in chunks:
        index[position] = len(shard), len(chunk)
        shard += chunk
    shard[: index_size(spec)] = with_checksum(index.tobytes())
    # A copy would double what a task holds, and every writer takes any buffer.
    return cast(bytes, shard)


def index_size(spec: ArraySpec) -> int:
    return 16 * math.prod(spec.chunks_per_file) + 4


def parse_index(spec: ArraySpec, key: str, data: bytes) -> np.ndarray:
    """The offset and length of each chunk in the shard `key`, but for those beyond the array."""
    index = np.frombuffer(data, "<u8", 2 * math.prod(spec.chunks_per_file))
    numbers = map(int, key.split("/")[2:])
    within = [
        slice(-(-size // chunk) - number * count)
        for size, chunk, number, count in zip(
            spec.shape, spec.chunks, numbers, spec.chunks_per_file, strict=True
        )
    ]
    return index.reshape(*spec.chunks_per_file, 2)[tuple(within)]


def index_fault(spec: ArraySpec, key: str, data: bytes | None) -> str | None:
    """What is wrong with the index at the start of `data`."""
    if data is None or len(data) < index_size(spec):
        return fault(data and b"")
    if problem := fault(data[: index_size(spec)]):
        return problem
    return "is missing in part" if (parse_index(spec, key, data) == _ABSENT).any() else None


def chunks_fault(index: np.ndarray, data: bytes, start: int, stop: float) -> str | None:
    """What is wrong with the chunks in `data`, which was read from byte `start` up to `stop`."""
    for offset, length in index.reshape(-1, 2).tolist():
        within = start <= offset and offset + length <= stop
        if within and (problem := fault(data[offset - start : offset - start + length])):
            return problem
    return None


def file_fault(spec: ArraySpec, key: str, data: bytes | None) -> str | None:
    """What is wrong with one whole file of an array, be it a chunk or a shard."""
    if not spec.shards or data is None:
        return fault(data)
    return index_fault(spec, key, data) or chunks_fault(
        parse_index(spec, key, data), data, 0, math.inf
    )
