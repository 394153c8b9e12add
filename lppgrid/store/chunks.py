"""Direct access to the arrays that a run writes. Each write covers whole files.

Chunks are coded here, in the caller's own thread. Zarr would pass each one through its event loop
and a thread pool, which costs more than computing it.
"""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numcodecs import blosc
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.schema.variables import fill_value
from lppgrid.store import shards
from lppgrid.store.checksum import REPAIR, fault, refuse_damage, with_checksum
from lppgrid.store.format import BLOSC, ROOT, ArraySpec, Root
from lppgrid.store.keys import read_key, read_range, write_key

Region = Mapping[str, range]
Slices = tuple[slice, ...]


def write_region(store: Store, name: str, region: Region, values: np.ndarray) -> None:
    """`region` may name dimensions that the array lacks. Those that it leaves out are whole."""
    spec = _spec(store, name)
    parts = _parts(spec, region)
    for part, step, size in zip(parts, spec.file_shape, spec.shape, strict=True):
        # Two writers in one file would lose data silently.
        if part.start % step or (part.stop % step and part.stop != size):
            raise AssertionError(f"a task does not own whole chunks of {name}: {region}")
    values = values.reshape([len(part) for part in parts])
    for number, _, in_region in _pieces(spec.file_shape, parts):
        own = np.asarray(values[in_region])
        if spec.shards:
            chunks = _pieces(spec.chunks, [range(size) for size in own.shape])
            shard = shards.pack(spec, ((at, _encode(spec, own[cut])) for at, _, cut in chunks))
            write_key(store, spec.key(number), shard)
        else:
            write_key(store, spec.key(number), _encode(spec, own))


def read_region(store: Store, name: str, region: Region) -> np.ndarray:
    """A missing or altered chunk raises `StoreError`."""
    spec = _spec(store, name)
    parts, kind = _parts(spec, region), _stored_type(spec)
    values, chunk = np.empty([len(part) for part in parts], kind), np.empty(spec.chunks, kind)
    for number, in_file, in_region in _pieces(spec.file_shape, parts):
        key, target = spec.key(number), values[in_region] if in_region else values
        for data, in_chunk, in_target in _read_file(store, spec, key, in_file):
            refuse_damage(fault(data), key, "the store")
            blosc.decompress(memoryview(data or b"")[:-4], chunk.reshape(-1))
            target[in_target] = chunk[in_chunk]
    return values


def _read_file(
    store: Store, spec: ArraySpec, key: str, wanted: Slices
) -> Iterator[tuple[bytes | None, Slices, Slices]]:
    """Each of the file's chunks that holds some of `wanted`, and where the two overlap."""
    if not spec.shards:
        yield read_key(store, key), wanted, ()
        return
    start = read_range(store, key, 0, shards.index_size(spec))
    refuse_damage(shards.index_fault(spec, key, start), key, "the store")
    index = shards.parse_index(spec, key, start or b"")
    for at, in_chunk, in_wanted in _pieces(spec.chunks, [range(s.start, s.stop) for s in wanted]):
        offset, length = index[at].tolist()
        yield read_range(store, key, offset, offset + length), in_chunk, in_wanted


def _encode(spec: ArraySpec, values: np.ndarray) -> bytes:
    kind = _stored_type(spec)
    if values.shape != spec.chunks:
        # Zarr stores a whole chunk even at the array's edge.
        values, edge = np.full(spec.chunks, fill_value(spec.dtype), kind), values
        values[tuple(map(slice, edge.shape))] = edge
    values = np.ascontiguousarray(values, kind)
    return with_checksum(
        blosc.compress(values, BLOSC["cname"].encode(), BLOSC["clevel"], blosc.SHUFFLE)
    )


def _spec(store: Store, name: str) -> ArraySpec:
    try:
        root = Root({}, {name: json.loads(read_key(store, f"{name}/{ROOT}") or b"")})
        if root.codec_names(name) == ["bytes", "blosc", "crc32c"]:
            return root.spec(name)
    except (ValueError, LookupError, TypeError):
        pass
    raise StoreError(f"{store} is damaged: {name}/{ROOT} is not as lppgrid wrote it. {REPAIR}")


def _stored_type(spec: ArraySpec) -> np.dtype:
    return np.dtype(spec.dtype).newbyteorder("<")


def _parts(spec: ArraySpec, region: Region) -> list[range]:
    return [region.get(dim, range(size)) for dim, size in zip(spec.dims, spec.shape, strict=True)]


def _pieces(
    block: Sequence[int], parts: Sequence[range]
) -> Iterator[tuple[tuple[int, ...], Slices, Slices]]:
    """Each block that `parts` touch: its position, and the overlap within it and within them."""
    by_dim = []
    for part, size in zip(parts, block, strict=True):
        edges = range(part.start - part.start % size, part.stop, size)
        spans = [(edge, max(edge, part.start), min(edge + size, part.stop)) for edge in edges]
        by_dim.append([
            (edge // size, slice(a - edge, b - edge), slice(a - part.start, b - part.start))
            for edge, a, b in spans
        ])  # fmt: skip
    for piece in itertools.product(*by_dim):
        position, in_block, in_parts = zip(*piece, strict=True) if piece else ((), (), ())
        yield position, in_block, in_parts
