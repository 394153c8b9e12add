"""The store format: one flat Dataset in plain Zarr v3."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.abc.store import Store
from zarr.codecs import BloscCodec, Crc32cCodec

from lppgrid.variables import fill_value

FORMAT = 1


class ArraySpec(NamedTuple):
    """A variable, or a coordinate if it has `values`."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: str
    attrs: Mapping[str, Any]
    values: np.ndarray | None = None


def write_template(store: Store, arrays: Sequence[ArraySpec], attrs: Mapping[str, Any]) -> None:
    """Write the metadata and the coordinates of an unfinished store."""
    root = zarr.create_group(
        store, attributes={"lppgrid_format": FORMAT, "complete": False, **attrs}
    )
    labels = [spec for spec in arrays if spec.values is not None and spec.dims != (spec.name,)]
    for spec in arrays:
        attributes = dict(spec.attrs)
        names = [label.name for label in labels if set(label.dims) <= set(spec.dims)]
        if names and spec.values is None:
            attributes["coordinates"] = " ".join(names)
        text = spec.dtype == "object"
        array = root.create_array(
            spec.name,
            shape=spec.shape,
            chunks=spec.chunks,
            dtype=str if text else spec.dtype,
            fill_value="" if text else fill_value(spec.dtype),
            # Blosc alone lets nearly every flipped bit through.
            compressors=[BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()],
            dimension_names=spec.dims,
            attributes=attributes,
        )
        if spec.values is not None:
            writing_every_chunk(array)[...] = spec.values
    with warnings.catch_warnings():
        # Over HTTP a store without consolidated metadata opens empty, with no error.
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(store)


def writing_every_chunk(array: zarr.Array) -> zarr.Array:
    """Zarr skips a chunk of fill values, which would then look like a lost one."""
    return array.with_config({"write_empty_chunks": True})
