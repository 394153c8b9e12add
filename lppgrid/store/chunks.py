"""Direct access to the arrays that a run writes. Each write covers whole chunks.

Chunks are coded here, in the caller's own thread. Zarr would pass each one through its event loop
and a thread pool, which costs more than computing it.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc

from lppgrid.errors import StoreError
from lppgrid.schema.variables import fill_value
from lppgrid.store.checksum import REPAIR, sound
from lppgrid.store.format import BLOSC, ROOT, ArraySpec, Root
from lppgrid.store.keys import read_key, write_key

if TYPE_CHECKING:
    from zarr.abc.store import Store

Region = Mapping[str, range]
Slices = tuple[slice, ...]


def write_region(store: Store, name: str, region: Region, values: np.ndarray) -> None:
    """`region` may name dimensions that the array lacks. Those that it leaves out are whole."""
    spec = _spec(store, name)
    parts = _parts(spec, region)
    for part, step, size in zip(parts, spec.chunks, spec.shape, strict=True):
        # Two writers in one chunk would lose data silently.
        if part.start % step or (part.stop % step and part.stop != size):
            raise AssertionError(f"a task does not own whole chunks of {name}: {region}")
    values, kind = values.reshape([len(part) for part in parts]), stored_type(spec)
    for key, in_chunk, in_region in _pieces(spec, parts):
        chunk = np.asarray(values[in_region])
        if chunk.shape != spec.chunks:
            chunk, edge = np.full(spec.chunks, fill_value(spec.dtype), kind), chunk
            chunk[in_chunk] = edge
        chunk = np.ascontiguousarray(chunk, kind)
        data = blosc.compress(chunk, BLOSC["cname"].encode(), BLOSC["clevel"], blosc.SHUFFLE)
        write_key(store, key, data + google_crc32c.value(data).to_bytes(4, "little"))


def read_region(store: Store, name: str, region: Region) -> np.ndarray:
    """A missing or altered chunk raises `StoreError`."""
    spec = _spec(store, name)
    return read_parts(store, spec, _parts(spec, region), "the store")


def read_parts(
    store: Store | Path, spec: ArraySpec, parts: Sequence[range], shown: str
) -> np.ndarray:
    """`parts` has a range of step 1 for each dimension."""
    kind = stored_type(spec)
    values, chunk = np.empty([len(part) for part in parts], kind), np.empty(spec.chunks, kind)
    for key, in_chunk, in_region in _pieces(spec, parts):
        data = memoryview(sound(read_key(store, key), key, shown))[:-4]
        if spec.dtype == "string":
            chunk = VLenUTF8().decode(blosc.decompress(data)).reshape(spec.chunks)
        else:
            blosc.decompress(data, chunk.reshape(-1))
        values[in_region] = chunk[in_chunk]
    return values


def _spec(store: Store, name: str) -> ArraySpec:
    try:
        document = json.loads(read_key(store, f"{name}/{ROOT}") or b"")
        if [codec["name"] for codec in document["codecs"]] == ["bytes", "blosc", "crc32c"]:
            return Root({}, {name: document}).spec(name)
    except (ValueError, LookupError, TypeError):
        pass
    raise StoreError(f"{store} is damaged: {name}/{ROOT} is not as lppgrid wrote it. {REPAIR}")


def stored_type(spec: ArraySpec) -> np.dtype:
    if spec.dtype == "string":
        return np.dtypes.StringDType()
    return np.dtype(spec.dtype).newbyteorder("<")


def _parts(spec: ArraySpec, region: Region) -> list[range]:
    return [region.get(dim, range(size)) for dim, size in zip(spec.dims, spec.shape, strict=True)]


def _pieces(spec: ArraySpec, parts: Sequence[range]) -> Iterator[tuple[str, Slices, Slices]]:
    """Each chunk that `parts` touch: its key, and where they overlap, within it and within them."""
    by_dim = []
    for part, size in zip(parts, spec.chunks, strict=True):
        edges = range(part.start - part.start % size, part.stop, size)
        spans = [(edge, max(edge, part.start), min(edge + size, part.stop)) for edge in edges]
        by_dim.append([
            (str(edge // size), slice(a - edge, b - edge), slice(a - part.start, b - part.start))
            for edge, a, b in spans
        ])  # fmt: skip
    for piece in itertools.product(*by_dim):
        numbers, in_chunk, in_region = zip(*piece, strict=True) if piece else ((), (), ())
        yield "/".join((spec.name, "c", *numbers)), in_chunk, in_region
