"""The store format: one flat Dataset in plain Zarr v3.

Format 2 may have shards, and may lack outcomes. Its attribute `complete` is 0 or 1, since netCDF
cannot hold the boolean of format 1. A store of format 1 stays so when it is resumed.
"""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.schema.variables import fill_value
from lppgrid.store.keys import read_key, write_key

FORMAT = 2
ROOT = "zarr.json"
BLOSC: dict[str, Any] = {"cname": "lz4", "clevel": 5, "shuffle": "shuffle", "blocksize": 0}
_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
# With the index first, a reader need not ask for the length of a shard.
_SHARD_INDEX = {"index_codecs": [_BYTES, {"name": "crc32c"}], "index_location": "start"}

Arrays = Mapping[str, zarr.Array]


class ArraySpec(NamedTuple):
    """A variable, or a coordinate if it has `values`. With `shards`, a file holds many chunks."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: str
    attrs: Mapping[str, Any]
    values: np.ndarray | None = None
    shards: tuple[int, ...] | None = None

    @property
    def file_shape(self) -> tuple[int, ...]:
        return self.shards or self.chunks

    @property
    def chunks_per_file(self) -> tuple[int, ...]:
        return tuple(n // chunk for n, chunk in zip(self.file_shape, self.chunks, strict=True))

    @property
    def file_count(self) -> int:
        return math.prod(-(-n // own) for n, own in zip(self.shape, self.file_shape, strict=True))

    def key(self, position: Iterable[int]) -> str:
        return "/".join((self.name, "c", *map(str, position)))

    def chunk_keys(self, region: Mapping[str, range] | None = None) -> Iterator[str]:
        """The files that hold `region`, which is whole along the dimensions that it omits."""
        numbers = []
        for dim, size, step in zip(self.dims, self.shape, self.file_shape, strict=True):
            part = (region or {}).get(dim, range(size))
            numbers.append(range(part.start // step, -(-part.stop // step)))
        return map(self.key, itertools.product(*numbers))


class Root(NamedTuple):
    """A store's consolidated metadata: its attributes, and the document of each array."""

    attrs: Mapping[str, Any]
    documents: Mapping[str, Mapping[str, Any]]

    @property
    def variables(self) -> list[str]:
        """The arrays that a run computes, as against the coordinates."""
        return str(self.attrs.get("variables", "")).split()

    def spec(self, name: str) -> ArraySpec:
        document, sharding = self.documents[name], self._sharding(name)
        file_shape = tuple(document["chunk_grid"]["configuration"]["chunk_shape"])
        return ArraySpec(
            name,
            dims=tuple(document.get("dimension_names") or ()),
            shape=tuple(document["shape"]),
            chunks=tuple(sharding["chunk_shape"]) if sharding else file_shape,
            dtype=str(document["data_type"]),
            attrs=document.get("attributes", {}),
            shards=file_shape if sharding else None,
        )

    def codec_names(self, name: str) -> list[str]:
        """The steps by which each chunk is coded."""
        return [codec["name"] for codec in (self._sharding(name) or self.documents[name])["codecs"]]

    def has_checksums(self, name: str) -> bool:
        return self.codec_names(name)[-1] == "crc32c"

    def marked(self, *, complete: bool) -> "Root":
        flag = complete if self.attrs["lppgrid_format"] == 1 else int(complete)
        return self._replace(attrs={**self.attrs, "complete": flag})

    def _sharding(self, name: str) -> Mapping[str, Any] | None:
        """The settings of the array's shards, if they are laid out as lppgrid does it."""
        codec = self.documents[name]["codecs"][-1]
        if codec["name"] != "sharding_indexed":
            return None
        settings = codec["configuration"]
        return settings if settings | _SHARD_INDEX == settings else None


def describe_arrays(arrays: Sequence[ArraySpec], attrs: Mapping[str, Any]) -> Root:
    """The metadata of an unfinished store. Zarr's own functions take ten times as long."""
    labels = [spec for spec in arrays if spec.values is not None and spec.dims != (spec.name,)]
    documents = {spec.name: _document(spec, labels) for spec in arrays}
    # These come first, so that even a root that was cut short is known to be ours.
    ours = {"lppgrid_format": FORMAT, "complete": 0}
    return Root({**ours, **attrs, **ours}, dict(sorted(documents.items())))


def write_template(store: Store, arrays: Sequence[ArraySpec], attrs: Mapping[str, Any]) -> Root:
    """Write the metadata and the coordinates of an unfinished store."""
    root = describe_arrays(arrays, attrs)
    write_metadata(store, root, arrays)
    return root


def write_metadata(store: Store, root: Root, arrays: Iterable[ArraySpec]) -> None:
    """Write `root`, its document for each of `arrays`, and the values of the coordinates."""
    # The root goes first, so that whatever a kill leaves is known to be ours.
    write_root(store, root)
    for spec in arrays:
        write_key(store, f"{spec.name}/{ROOT}", json.dumps(root.documents[spec.name]).encode())
        if spec.values is not None:
            array = zarr.open_array(store, path=spec.name, mode="r+", zarr_format=3)
            writing_every_chunk(array)[...] = np.asarray(spec.values)


def write_root(store: Store, root: Root) -> None:
    # Over HTTP a store without consolidated metadata opens empty, with no error.
    consolidated = {"kind": "inline", "must_understand": False, "metadata": root.documents}
    group = {"zarr_format": 3, "node_type": "group", "attributes": root.attrs}
    write_key(store, ROOT, json.dumps(group | {"consolidated_metadata": consolidated}).encode())


def read_root(store: Store, shown: str) -> Root:
    """Refuses whatever is not a store in a format that this release knows."""
    if (data := read_key(store, ROOT)) is None:
        if read_key(store, ".zgroup") is not None:
            raise StoreError(f"{shown} is in Zarr format 2. Open it with xarray.open_zarr.")
        raise StoreError(f"there is no store at {shown}.")
    if data.strip(b"\0") and not is_ours(data):
        raise StoreError(f"{shown} is not a store that lppgrid wrote.")
    try:
        return _parse(json.loads(data), shown)
    except StoreError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise StoreError(
            f"{shown} is damaged: its {ROOT} cannot be read. Run its study again with --overwrite."
        ) from None


def open_arrays(store: Store) -> Arrays:
    """For reading, as the root describes them. Their own metadata may be damaged."""
    return dict(zarr.open_group(store, mode="r", zarr_format=3, use_consolidated=True).arrays())


def is_ours(root: bytes) -> bool:
    """Whether lppgrid wrote this root document, even if it no longer parses."""
    return b'"lppgrid_format"' in root


def writing_every_chunk(array: zarr.Array) -> zarr.Array:
    """Zarr skips a chunk of fill values, which would then look like a lost one."""
    return array.with_config({"write_empty_chunks": True})


def _parse(group: Any, shown: str) -> Root:
    attrs = group["attributes"]
    if attrs["lppgrid_format"] > FORMAT:
        raise StoreError(
            f"{shown} is in store format {attrs['lppgrid_format']}, and this lppgrid reads only "
            f"formats up to {FORMAT}. Install a later release."
        )
    root = Root(attrs, group["consolidated_metadata"]["metadata"])
    for name in root.documents:
        spec = root.spec(name)
        ranks = {len(spec.dims), len(spec.shape), len(spec.chunks), len(spec.file_shape)}
        if len(ranks) > 1 or 0 in spec.chunks or 0 in spec.chunks_per_file:
            raise ValueError(name)
        root.has_checksums(name)
    if attrs["lppgrid_format"] not in range(1, FORMAT + 1) or attrs["complete"] not in (0, 1):
        raise ValueError("attributes")
    return root


def _document(spec: ArraySpec, labels: Sequence[ArraySpec]) -> dict[str, Any]:
    attributes = dict(spec.attrs)
    names = [label.name for label in labels if set(label.dims) <= set(spec.dims)]
    if names and spec.values is None:
        attributes["coordinates"] = " ".join(names)
    fill: Any
    layout: Mapping[str, Any]
    if spec.dtype == "object":
        kind, fill, size, layout = "string", "", 1, {"name": "vlen-utf8", "configuration": {}}
    else:
        kind, fill, size = spec.dtype, fill_value(spec.dtype), np.dtype(spec.dtype).itemsize
        fill = "NaN" if math.isnan(fill) else fill
        layout = _BYTES
    blosc = {"typesize": size, **BLOSC}
    # Blosc alone lets nearly every flipped bit through.
    codecs = [layout, {"name": "blosc", "configuration": blosc}, {"name": "crc32c"}]
    if spec.shards:
        sharding = {"chunk_shape": list(spec.chunks), "codecs": codecs, **_SHARD_INDEX}
        codecs = [{"name": "sharding_indexed", "configuration": sharding}]
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(spec.shape),
        "data_type": kind,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(spec.file_shape)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill,
        "codecs": codecs,
        "attributes": attributes,
        "dimension_names": list(spec.dims),
    }
