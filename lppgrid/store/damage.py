"""Reading every chunk of a store, to find the ones that are missing or altered."""

import itertools
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from zarr.abc.store import Store

from lppgrid.store.checksum import fault
from lppgrid.store.format import ROOT, Root
from lppgrid.store.keys import read_key
from lppgrid.store.shards import file_fault

_THREADS, _THREADS_FOR_SHARDS, _KEYS_AT_A_TIME = 8, 3, 256
_MEANING = ("shape", "data_type", "chunk_grid", "fill_value", "attributes", "dimension_names")


def inspect_keys(store: Store, root: Root) -> Iterator[tuple[str, str | None]]:
    """Each array's metadata and chunks, with what is wrong or else None."""

    def inspect(key: str) -> tuple[str, str | None]:
        name, data = key.partition("/")[0], read_key(store, key)
        if key.endswith(ROOT):
            return key, _metadata_fault(data, root.documents[name])
        return key, chunk_fault(root, key, data)

    keys = itertools.chain.from_iterable(
        itertools.chain([f"{name}/{ROOT}"], root.spec(name).chunk_keys()) for name in root.documents
    )
    # Each thread holds a whole file, and a shard is large.
    sharded = any(root.spec(name).shards for name in root.documents)
    with ThreadPoolExecutor(_THREADS_FOR_SHARDS if sharded else _THREADS) as threads:
        while batch := list(itertools.islice(keys, _KEYS_AT_A_TIME)):
            yield from threads.map(inspect, batch)


def chunk_fault(root: Root, key: str, data: bytes | None) -> str | None:
    """What is wrong with a chunk or a shard. One that another tool added may have no checksum."""
    name = key.partition("/")[0]
    if root.has_checksums(name):
        return file_fault(root.spec(name), key, data)
    return fault(data, checksum=False)


def _metadata_fault(data: bytes | None, consolidated: Any) -> str | None:
    if data is None:
        return "is missing"
    try:
        own = json.loads(data)
        same = all(own.get(key) == consolidated.get(key) for key in (*_MEANING, "codecs"))
    except (ValueError, AttributeError):
        return "cannot be read"
    return None if same else f"disagrees with the store's {ROOT}"
