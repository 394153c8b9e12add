"""A folder's own reader gives what xarray and zarr give."""

import copy
import pickle

import dask.array
import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given
from hypothesis import strategies as st

import lppgrid
from lppgrid.store import on_demand
from lppgrid.store.folder import read_folder
from lppgrid.store.format import ArraySpec, read_root, write_template, writing_every_chunk
from lppgrid.store.opening import as_dataset, find_store
from tests.studies import small

SHAPE = (5, 7, 4)


@pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")
def test_labels_of_every_kind_come_back_as_through_zarr(tmp_path, threads):
    grid = {
        "compounding": ["yearly", "continuous"],
        "open": [False, True],
        "pool_size": [5, "inf"],
        "mixing": {"follows": "compounding", "values": ["exact", "log"]},
    }
    store = tmp_path / "labels.zarr"
    ours = lppgrid.run(small(grid=grid, years=6, scenarios=8, cohorts="all"), store, threads)
    theirs = as_dataset(find_store(store))
    assert "compressors" in theirs.mbar.encoding and "compressors" not in ours.mbar.encoding
    xr.testing.assert_identical(ours, theirs)
    assert repr(ours) == repr(theirs) and list(ours.coords) == list(theirs.coords)
    assert [i.dtype for i in ours.indexes.values()] == [i.dtype for i in theirs.indexes.values()]
    for name, variable in ours.variables.items():
        other = theirs.variables[name]
        assert (variable.dtype, variable.chunks) == (other.dtype, other.chunks)
        assert variable.encoding.items() <= other.encoding.items()


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    """Chunks that do not divide the array."""
    folder, values = tmp_path_factory.mktemp("numbered"), np.arange(140.0).reshape(SHAPE)
    spec = ArraySpec("a", ("x", "y", "z"), SHAPE, (2, 3, 4), "float64", {})
    write_template(zarr.storage.LocalStore(folder), [spec], {})
    writing_every_chunk(zarr.open_array(folder / "a"))[...] = values
    return read_folder(folder, read_root(folder, "numbered"), "numbered").a, values


def picks(size):
    position = st.integers(-size, size - 1)
    forward = st.builds(slice, st.integers(0, 9), st.integers(0, 9), st.integers(1, 3))
    backward = st.builds(slice, st.none(), st.none(), st.integers(-3, -1))
    return position | forward | backward | st.lists(position, min_size=1, max_size=3)


@given(st.tuples(*map(picks, SHAPE)))
def test_any_selection_reads_the_right_values(numbered, key):
    lazy, values = numbered
    xr.testing.assert_identical(lazy[key], lazy.copy(data=values)[key])


@pytest.mark.parametrize(
    "use",
    [
        lambda found: found,
        lambda found: pickle.loads(pickle.dumps(found)),
        copy.deepcopy,
        lambda found: found.isel(theta=slice(None)),
        lambda found: found * 1,
    ],
)
def test_paths_are_dask_arrays_however_they_are_first_used(use, reference):
    variable = use(lppgrid.open(reference)).variables["benefit"]
    assert isinstance(variable.data, dask.array.Array) and type(variable) is xr.Variable
    np.testing.assert_array_equal(variable, xr.open_zarr(reference).benefit)


def test_paths_are_chunked_at_once_if_xarray_changes(reference, monkeypatch):
    monkeypatch.setattr(on_demand, "_SLOT", None)
    variable = lppgrid.open(reference).variables["benefit"]
    assert type(variable) is xr.Variable and isinstance(variable.data, dask.array.Array)


def test_a_surface_can_be_changed_in_memory_and_not_on_disk(reference):
    found = lppgrid.open(reference)
    found.mbar[0] = -1
    assert (found.mbar[0] == -1).all() and (lppgrid.open(reference).mbar > 0).all()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_an_array_that_another_tool_added_is_read_by_zarr(finished):
    added = xr.Dataset({"cost": ("theta", [1.5, 2.5])}, attrs=lppgrid.open(finished).attrs)
    added.to_zarr(
        finished,
        mode="a",
        encoding={"cost": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}},
    )
    assert lppgrid.open(finished).cost.values.tolist() == [1.5, 2.5]
