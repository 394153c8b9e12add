import hashlib
import json
import subprocess
import sys
from pathlib import Path

import dask
import pytest
import xarray as xr

import lppgrid
from lppgrid.store import strict
from lppgrid.sweep.planning.plan import Limits
from tests.sweep import small

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.zarr"
FORMAT_1_VALUES = "6c0b24842cb348beea92a5b0653b70b5e0ed080face7a7ec22446a0e55e51236"
FORMAT_2_VALUES = {
    "sharded": "4e3a9f8ac464696b811e18f55920391769f8f743a4d0ec92f66a799859741e63",
    "surfaces": "233b7a02d3c844d1a6fcf31039e779d2070613ebef2153e69b79ffdbc1eabcab",
}


def digest(dataset):
    values = {name: [v.dims, v.values.tolist()] for name, v in dataset.variables.items()}
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def test_a_store_of_format_1_opens_whole():
    opened = lppgrid.open(FORMAT_1)
    assert opened.attrs["lppgrid_format"] == 1 and digest(opened) == FORMAT_1_VALUES
    assert lppgrid.verify(FORMAT_1)
    assert lppgrid.load(json.loads(opened.attrs["study"])).grid["pi"] == [0.25, 0.75]


@pytest.mark.parametrize("name", FORMAT_2_VALUES)
def test_a_store_of_format_2_opens_whole(name):
    store = FORMAT_1.parent / "format-2" / f"{name}.zip"
    opened = lppgrid.open(store)
    assert opened.attrs["lppgrid_format"] == 2 and digest(opened) == FORMAT_2_VALUES[name]
    assert lppgrid.verify(store)
    assert lppgrid.load(json.loads(opened.attrs["study"])).grid["pi"] == [0.25, 0.75]


def test_xarray_opens_a_store_without_lppgrid_and_without_a_warning(reference):
    code = (
        "import sys; sys.modules['lppgrid'] = None; import xarray, warnings\n"
        "warnings.simplefilter('error')\n"
        "print(*xarray.open_zarr(sys.argv[1]).load().variables)"
    )
    done = subprocess.run([sys.executable, "-c", code, reference], capture_output=True, text=True)
    assert not done.stderr
    assert set(done.stdout.split()) == set(lppgrid.open(reference).variables)


def test_opening_computes_nothing_and_a_design_reads_only_its_chunks(reference, monkeypatch):
    keys, read = [], strict.read_key
    monkeypatch.setattr(strict, "read_key", lambda store, key: keys.append(key) or read(store, key))
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        opened = lppgrid.open(reference)
    assert keys and not {key.split("/c/")[0] for key in keys} & set(opened.data_vars)

    keys.clear()
    opened.benefit.sel(theta=0.6, pi=0.8).compute(scheduler="threads")
    assert keys and all(key.startswith("benefit/c/1/2/") for key in keys)


def test_values_depend_on_neither_the_chunks_nor_the_workers(reference, tmp_path):
    cluster = tmp_path / "cluster.yaml"
    cluster.write_text("kind: local\nscale: 3\n")
    small.run(tmp_path / "whole.zarr", cluster=cluster, limits=Limits())
    one, other = (xr.open_zarr(store) for store in (reference, tmp_path / "whole.zarr"))
    assert one.rr.chunks != other.rr.chunks
    xr.testing.assert_equal(one.compute(scheduler="threads"), other.compute(scheduler="threads"))
