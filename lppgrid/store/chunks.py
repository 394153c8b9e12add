"""A task's access to a store's arrays. Each write covers whole chunks."""

from collections.abc import Mapping

import numpy as np
import zarr
from zarr.abc.store import Store

from lppgrid.store.format import writing_every_chunk
from lppgrid.store.strict import StrictStore

Region = Mapping[str, range]


def write_region(store: Store, name: str, region: Region, values: np.ndarray) -> None:
    """`region` may name dimensions that the array lacks. Those that it leaves out are whole."""
    array = writing_every_chunk(zarr.open_array(store, path=name, mode="r+", zarr_format=3))
    slices = _slices(array, region)
    for part, chunk, size in zip(slices, array.chunks, array.shape, strict=True):
        # Two writers in one chunk would lose data silently.
        if part.start % chunk or (part.stop % chunk and part.stop != size):
            raise AssertionError(f"a task does not own whole chunks of {name}: {region}")
    array[slices] = values.reshape([part.stop - part.start for part in slices])


def read_region(store: Store, name: str, region: Region) -> np.ndarray:
    array = zarr.open_array(StrictStore(store), path=name, mode="r+", zarr_format=3)
    return np.asarray(array[_slices(array, region)])


def _slices(array: zarr.Array, region: Region) -> tuple[slice, ...]:
    dims = getattr(array.metadata, "dimension_names", None) or ()
    parts = (region.get(dim, range(size)) for dim, size in zip(dims, array.shape, strict=True))
    return tuple(slice(part.start, part.stop) for part in parts)
