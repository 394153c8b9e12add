import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from zarr.storage import MemoryStore

from lppgrid.store.chunks import read_region, write_region
from lppgrid.store.format import ArraySpec, write_template


def template(shape, chunks, dtype="float32", shards=None):
    store, dims = MemoryStore(), tuple("abc"[: len(shape)])
    write_template(store, [ArraySpec("x", dims, shape, chunks, dtype, {}, shards=shards)], {})
    return store


@given(
    st.lists(st.tuples(st.integers(1, 7), st.integers(1, 4)), max_size=3),
    st.sampled_from(["float32", "float64", "int8"]),
    st.sampled_from([None, 2, 3]),
)
def test_chunks_are_coded_as_zarr_codes_them(axes, dtype, per_shard):
    shape, chunks = tuple(size for size, _ in axes), tuple(chunk for _, chunk in axes)
    values = (np.arange(np.prod(shape, dtype=int)) % 100).reshape(shape).astype(dtype)
    shards = tuple(per_shard * chunk for chunk in chunks) if per_shard else None
    ours, theirs = (template(shape, chunks, dtype, shards) for _ in range(2))
    write_region(ours, "x", {}, values)
    np.testing.assert_array_equal(zarr.open_array(ours, path="x")[...], values)

    zarr.open_array(theirs, path="x").with_config({"write_empty_chunks": True})[...] = values
    region = {dim: range(size // 2, size) for dim, size in zip("abc", shape, strict=False)}
    expected = values[tuple(slice(size // 2, None) for size in shape)]
    np.testing.assert_array_equal(read_region(theirs, "x", region), expected)


def test_a_write_into_part_of_a_chunk_is_refused():
    with pytest.raises(AssertionError, match="whole chunks"):
        write_region(template((6,), (4,)), "x", {"a": range(2, 6)}, np.zeros(4))
    with pytest.raises(AssertionError, match="whole chunks"):
        write_region(template((8,), (2,), shards=(4,)), "x", {"a": range(2)}, np.zeros(2))
