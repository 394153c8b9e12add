"""The store format: one flat Dataset in plain Zarr v3."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lppgrid.errors import StoreError
from lppgrid.schema.variables import fill_value
from lppgrid.store.keys import read_key, write_key

# Reading a folder does without zarr, which takes longer to import than a surface does to read.
if TYPE_CHECKING:
    import zarr
    from zarr.abc.store import Store

FORMAT = 1
ROOT = "zarr.json"
BLOSC: dict[str, Any] = {"cname": "lz4", "clevel": 5, "shuffle": "shuffle", "blocksize": 0}

Arrays = Mapping[str, "zarr.Array"]


class ArraySpec(NamedTuple):
    """A variable, or a coordinate if it has `values`."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: str
    attrs: Mapping[str, Any]
    values: np.ndarray | None = None

    def chunk_keys(self, region: Mapping[str, range] | None = None) -> Iterator[str]:
        """The chunks that hold `region`, which is whole along the dimensions that it omits."""
        numbers = []
        for dim, size, chunk in zip(self.dims, self.shape, self.chunks, strict=True):
            part = (region or {}).get(dim, range(size))
            numbers.append(map(str, range(part.start // chunk, -(-part.stop // chunk))))
        return ("/".join((self.name, "c", *index)) for index in itertools.product(*numbers))


class Root(NamedTuple):
    """A store's consolidated metadata: its attributes, and the document of each array."""

    attrs: Mapping[str, Any]
    documents: Mapping[str, Mapping[str, Any]]

    def spec(self, name: str) -> ArraySpec:
        document = self.documents[name]
        dims, chunks = document.get("dimension_names"), document["chunk_grid"]["configuration"]
        return ArraySpec(
            name, tuple(dims or ()), tuple(document["shape"]), tuple(chunks["chunk_shape"]),
            str(document["data_type"]), document.get("attributes", {}),
        )  # fmt: skip

    def has_checksums(self, name: str) -> bool:
        return self.documents[name]["codecs"][-1]["name"] == "crc32c"

    def is_as_written(self, name: str) -> bool:
        """Whether the array is laid out as a run writes it, and not as by another tool."""
        spec = self.spec(name)
        if spec.dtype != "string" and not re.fullmatch(r"bool|(float|int)\d+", spec.dtype):
            return False
        ours = _document(spec._replace(dtype=spec.dtype.replace("string", "object")), ())
        return ours == self.documents[name]

    def marked(self, *, complete: bool) -> Root:
        return self._replace(attrs={**self.attrs, "complete": complete})


def describe_arrays(arrays: Sequence[ArraySpec], attrs: Mapping[str, Any]) -> Root:
    """The metadata of an unfinished store. Zarr's own functions take ten times as long."""
    labels = [spec for spec in arrays if spec.values is not None and spec.dims != (spec.name,)]
    documents = {spec.name: _document(spec, labels) for spec in arrays}
    attrs = {"lppgrid_format": FORMAT, "complete": False, **attrs}
    return Root(attrs, dict(sorted(documents.items())))


def write_template(store: Store, arrays: Sequence[ArraySpec], attrs: Mapping[str, Any]) -> Root:
    """Write the metadata and the coordinates of an unfinished store."""
    import zarr

    root = describe_arrays(arrays, attrs)
    # The root goes first, so that whatever a kill leaves is known to be ours.
    write_root(store, root)
    for spec in arrays:
        write_key(store, f"{spec.name}/{ROOT}", json.dumps(root.documents[spec.name]).encode())
        if spec.values is not None:
            array = zarr.open_array(store, path=spec.name, mode="r+", zarr_format=3)
            writing_every_chunk(array)[...] = np.asarray(spec.values)
    return root


def write_root(store: Store, root: Root) -> None:
    # Over HTTP a store without consolidated metadata opens empty, with no error.
    consolidated = {"kind": "inline", "must_understand": False, "metadata": root.documents}
    group = {"zarr_format": 3, "node_type": "group", "attributes": root.attrs}
    write_key(store, ROOT, json.dumps(group | {"consolidated_metadata": consolidated}).encode())


def read_root(store: Store | Path, shown: str) -> Root:
    """Refuses whatever is not a store in the format that this release knows."""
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
    import zarr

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
            f"format {FORMAT}. Install a later release."
        )
    root = Root(attrs, group["consolidated_metadata"]["metadata"])
    for name in root.documents:
        spec = root.spec(name)
        if not len(spec.dims) == len(spec.shape) == len(spec.chunks) or 0 in spec.chunks:
            raise ValueError(name)
        root.has_checksums(name)
    if attrs["lppgrid_format"] != FORMAT or not isinstance(attrs["complete"], bool):
        raise ValueError("attributes")
    return root


def _document(spec: ArraySpec, labels: Sequence[ArraySpec]) -> dict[str, Any]:
    attributes = dict(spec.attrs)
    names = [label.name for label in labels if set(label.dims) <= set(spec.dims)]
    if names and spec.values is None:
        attributes["coordinates"] = " ".join(names)
    fill: Any
    if spec.dtype == "object":
        kind, fill, size, layout = "string", "", 1, {"name": "vlen-utf8", "configuration": {}}
    else:
        kind, fill, size = spec.dtype, fill_value(spec.dtype), np.dtype(spec.dtype).itemsize
        fill = "NaN" if math.isnan(fill) else fill
        layout = {"name": "bytes", "configuration": {"endian": "little"}}
    blosc = {"typesize": size, **BLOSC}
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(spec.shape),
        "data_type": kind,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(spec.chunks)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill,
        # Blosc alone lets nearly every flipped bit through.
        "codecs": [layout, {"name": "blosc", "configuration": blosc}, {"name": "crc32c"}],
        "attributes": attributes,
        "dimension_names": list(spec.dims),
    }
