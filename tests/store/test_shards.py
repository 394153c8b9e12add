import shutil

import pytest
import xarray as xr
import zarr

import lppgrid
from lppgrid import StoreError
from lppgrid.store import strict
from lppgrid.store.opening import find_store
from tests.sweep import small
from tests.sweep.small import files, flip_bit

SHARDED = small.MANY_TASKS._replace(task=200_000, tasks=2, files=0)
SHARD = "benefit/c/0/0/0/0/0"
DAMAGE = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-5]),
    "index": lambda path: flip_bit(path, 0),
    "chunk": lambda path: flip_bit(path, 0.9),
}


@pytest.fixture(scope="module")
def sharded(tmp_path_factory, threads):
    small.run(store := tmp_path_factory.mktemp("sharded") / "a.zarr", threads, limits=SHARDED)
    assert find_store(store).root.spec("benefit").chunks_per_file[:2] == (2, 3)
    return store


@pytest.mark.filterwarnings("error")
def test_the_values_are_the_same_through_any_reader(sharded, reference):
    small.assert_same_values(sharded, reference)
    xr.testing.assert_equal(xr.open_zarr(sharded, chunks=None), lppgrid.open(reference))
    assert len(files(sharded)) < len(files(reference))
    assert "is sound" in lppgrid.verify(sharded, recompute=1)


@pytest.mark.parametrize("form", ["folder", "exported", "deflated"])
def test_one_design_reads_only_its_own_bytes(form, sharded, reference, tmp_path, monkeypatch):
    store = sharded
    if form == "exported":
        store = lppgrid.export(sharded, tmp_path / "a.zip")
    elif form == "deflated":
        store = shutil.make_archive(tmp_path / "a", "zip", sharded)
    one, expected = (lppgrid.open(s).benefit.sel(theta=0.6, pi=0.5) for s in (store, reference))
    expected, sizes, read = expected.compute(), [], strict.read_range
    monkeypatch.setattr(strict, "read_key", lambda *_: pytest.fail("read a whole shard"))
    monkeypatch.setattr(strict, "read_range", lambda *a: sizes.append(a[3] - a[2]) or read(*a))
    xr.testing.assert_equal(one.compute(scheduler="sync"), expected)
    assert sum(sizes) < 1.1 * one.nbytes


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_caught_and_repaired(damage, sharded, tmp_path, threads):
    store = shutil.copytree(sharded, tmp_path / "a.zarr")
    DAMAGE[damage](store / SHARD)
    with pytest.raises(StoreError, match=f"damaged:\n  {SHARD}"):
        lppgrid.verify(store)
    with pytest.raises(StoreError, match=f"damaged: chunk {SHARD}"):
        lppgrid.open(store).benefit.compute(scheduler="sync")
    if damage == "chunk":
        assert small.run(store, threads).computed == 1
        assert files(store) == files(sharded)


def test_neighbouring_chunks_that_are_read_together_are_each_checked(sharded, tmp_path):
    store = shutil.copytree(sharded, tmp_path / "a.zarr")
    data, reader = (store / SHARD).read_bytes(), find_store(store).strict()
    for start in (0, 100):
        assert reader.read_range(SHARD, start, len(data)) == data[start:]
    DAMAGE["chunk"](store / SHARD)
    with pytest.raises(StoreError, match="fails its checksum"):
        reader.read_range(SHARD, 100, len(data))


def test_a_chunk_that_was_dropped_from_its_shard_is_damage(sharded, tmp_path):
    store = shutil.copytree(sharded, tmp_path / "a.zarr")
    zarr.open_array(store / "benefit")[1, 1] = float("nan")
    with pytest.raises(StoreError, match="is missing in part"):
        lppgrid.open(store).benefit[1, 1].compute(scheduler="sync")


def test_it_can_be_widened_and_exported_in_part(sharded, reference, tmp_path, threads):
    narrow = small.study(theta=0.6)
    small.run(tmp_path / "a.zarr", threads, narrow, from_store=sharded, limits=SHARDED)
    lppgrid.export(sharded, tmp_path / "b.zarr", variables=["benefit"], sel={"theta": 0.6})
    expected = lppgrid.open(reference).benefit.sel(theta=0.6).values
    for name in ("a.zarr", "b.zarr"):
        found = lppgrid.open(tmp_path / name).benefit.values
        assert found.tobytes() == expected.tobytes()
