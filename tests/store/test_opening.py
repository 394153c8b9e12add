import json
import pickle
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import zarr

import lppgrid
from lppgrid import StoreError
from lppgrid.store.location import without_credentials
from tests.commands import command
from tests.sweep.small import files, flip_bit

DAMAGE = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "zeros": lambda path: path.write_bytes(bytes(4)),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-5]),
    "flipped": lambda path: flip_bit(path, random.Random(path.name).random()),
}


def set_attrs(store, **attrs):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= attrs
    (store / "zarr.json").write_text(json.dumps(root))


def test_plain_xarray_sees_the_same(reference):
    opened = lppgrid.open(reference)
    assert opened.benefit.chunks and opened.rr.chunks
    xr.testing.assert_identical(opened, xr.open_zarr(reference))


@pytest.mark.parametrize("inside", [".", "reference.zarr"])
def test_a_zip_opens_and_survives_pickling(inside, reference, tmp_path):
    folder = reference if inside == "." else reference.parent
    opened = lppgrid.open(shutil.make_archive(tmp_path / "a", "zip", folder, inside))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(opened)), xr.open_zarr(reference))


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["benefit", "mbar", "theta", "cohort", "entry_age"])
def test_a_damaged_chunk_is_an_error(name, damage, finished, capsys):
    DAMAGE[damage](max(path for path in (finished / name / "c").rglob("*") if path.is_file()))
    with pytest.raises(StoreError, match=f"small.zarr is damaged: chunk {name}/c/"):
        pickle.loads(pickle.dumps(lppgrid.open(finished)))[name].load()
    if damage == "flipped":
        assert command("show", finished, "benefit", "mbar", "--sel", "scenario=599") == 2
        said = capsys.readouterr()
        assert not said.out and "fails its checksum" in said.err


def test_damage_inside_a_zip_is_an_error(reference, tmp_path):
    file = tmp_path / "a.zip"
    shutil.make_archive(tmp_path / "a", "zip", reference)
    data = file.read_bytes()
    flip_bit(file, (data.index(b"benefit/c/0/0/0/0/0") + 200) / len(data))
    with pytest.raises(StoreError, match="chunk benefit/c/0/0/0/0/0"):
        lppgrid.open(file).benefit.load()
    file.write_bytes(data[:-100])
    with pytest.raises(StoreError, match="not a zip or a damaged one"):
        lppgrid.open(file)


def test_an_unfinished_store_opens_only_on_request(finished):
    (finished / "benefit/c/0/0/0/0/0").unlink()
    with pytest.raises(StoreError, match="is missing"):
        lppgrid.open(finished, partial=True).benefit.load()
    set_attrs(finished, complete=False)
    with pytest.raises(StoreError, match="unfinished.*partial=True"):
        lppgrid.open(finished)
    start = lppgrid.open(finished, partial=True).benefit.isel(pi=0, cohort=0, scenario=0, time=0)
    assert np.isnan(start.values).tolist() == [True, False]
    flip_bit(finished / "benefit/c/1/0/0/0/0")
    with pytest.raises(StoreError, match="checksum"):
        start.load()


def test_what_is_no_store_of_ours_is_named(finished, tmp_path):
    def refusal(store):
        with pytest.raises(StoreError) as error:
            lppgrid.open(store, partial=True)
        return str(error.value)

    set_attrs(finished, lppgrid_format=3)
    assert "in store format 3, and this lppgrid reads only formats up to 2" in refusal(finished)
    (finished / "zarr.json").write_bytes(files(finished)["zarr.json"][:900])
    assert "zarr.json cannot be read" in refusal(finished)
    assert "there is no store" in refusal(tmp_path / "absent.zarr")
    assert not (tmp_path / "absent.zarr").exists()
    zarr.create_group(tmp_path / "theirs")
    assert "not a store that lppgrid wrote" in refusal(tmp_path / "theirs")
    assert "starts with s3://" in refusal("ftp://127.0.0.1/a.zarr")


def test_a_surface_can_be_changed_in_memory_and_not_on_disk(reference):
    found = lppgrid.open(reference)
    found.mbar[0] = -1
    assert (found.mbar[0] == -1).all() and (lppgrid.open(reference).mbar > 0).all()


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_an_array_that_another_tool_added_is_read(finished):
    added = xr.Dataset({"cost": ("theta", [1.5, 2.5])}, attrs=lppgrid.open(finished).attrs)
    encoding = {"cost": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}}
    added.to_zarr(finished, mode="a", encoding=encoding)
    assert lppgrid.open(finished).cost.values.tolist() == [1.5, 2.5]


@pytest.mark.parametrize("opener", [lppgrid.open, xr.open_zarr])
def test_xarray_can_save_a_surface_as_netcdf(opener, reference, tmp_path):
    surface = opener(reference)[["mbar"]]
    surface.to_netcdf(tmp_path / "mbar.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "mbar.nc"), surface)


def test_reading_a_surface_imports_no_engine(reference):
    script = (
        "import sys, lppgrid; found = lppgrid.open(sys.argv[1]); found.mbar.values;"
        "found.mbar.sel(theta=0.6).values;"
        "print([m for m in ('numba', 'distributed', 'pydantic') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, reference]).split() == [b"[]"]


@pytest.mark.parametrize(
    ("location", "shown"),
    [
        ("s3://KEY:se/cr+et@bucket/a.zarr", "s3://bucket/a.zarr"),
        ("https://ann:p?s#s@host/a.zarr?token=1@2", "https://host/a.zarr"),
        ("https://token@host:8443/a.zarr", "https://host:8443/a.zarr"),
        ("http://host:80/me@work/a.zarr", "http://host:80/me@work/a.zarr"),
        ("runs/what?@.zarr", "runs/what?@.zarr"),
    ],
)
def test_credentials_are_never_shown(location, shown):
    assert without_credentials(location) == shown
