import csv
import errno
import json
import os
import shutil
import tracemalloc
import zipfile
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from zarr.storage import LocalStore, ZipStore

import lppgrid
from lppgrid import InputError, StoreError
from lppgrid.store import export_arrays, export_tables
from lppgrid.store.export import export
from lppgrid.store.lease import leased
from lppgrid.store.selection import to_table
from tests.commands import command
from tests.store.to_share import COHORTS, make_store
from tests.sweep.small import flip_bit

PART = {"sel": {"hurdle": ["7%", 0.05], "scenario": [6, 0, 1]}, "variables": ["benefit", "mbar"]}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("export") / "source.zarr")


@pytest.fixture(scope="module")
def source(store):
    return lppgrid.open(store).compute()


def plain(path):
    """As somebody without lppgrid would read it."""
    if path.suffix == ".nc":
        return xr.load_dataset(path)
    return xr.open_zarr(ZipStore(path) if path.suffix == ".zip" else path, chunks=None).load()


def assert_same(found, wanted):
    assert found.cohort.values.tolist() == wanted.cohort.values.tolist()
    found, wanted = (each.drop_vars("cohort") for each in (found, wanted))
    xr.testing.assert_equal(found, wanted)
    for name, variable in wanted.variables.items():
        assert (found[name].dtype, found[name].attrs) == (variable.dtype, variable.attrs)


@pytest.mark.parametrize(
    ("name", "version"), [("a.zarr", 3), ("a.zip", 3), ("a.zarr", 2), ("a.zip", 2), ("a.nc", 3)]
)
def test_a_whole_export_equals_its_source(store, source, tmp_path, name, version):
    target = export(store, tmp_path / name, zarr_format=version)
    assert os.listdir(tmp_path) == [name]
    assert_same(found := plain(target), source)
    assert found.attrs == source.attrs
    if version == 3 and name != "a.nc":
        xr.testing.assert_identical(lppgrid.open(target).compute(), source)


@pytest.mark.parametrize(("name", "version"), [("a.zip", 3), ("a.zarr", 2), ("a.nc", 3)])
def test_a_selection_holds_its_part_and_says_so(
    store, source, tmp_path, monkeypatch, name, version
):
    monkeypatch.setattr(export_arrays, "BLOCK", 1)
    found = plain(export(store, tmp_path / name, zarr_format=version, **PART))
    wanted = source[["benefit", "mbar", "mbar_se"]].sel(hurdle=[0.07, 0.05], scenario=[6, 0, 1])
    assert_same(found, wanted)
    assert json.loads(found.attrs["selection"])[0]["variables"] == ["benefit", "mbar"]
    assert found.attrs["variables"] == "benefit mbar mbar_se"


def test_exports_keep_checksums(store, tmp_path):
    part = export(store, tmp_path / "part.zarr", **PART)
    assert lppgrid.open(part).benefit.sel(hurdle=0.07).isnull().all()
    flip_bit(part / "benefit/c/0/0/0/0")
    with pytest.raises(StoreError, match="fails its checksum"):
        lppgrid.open(part).benefit.compute()
    old = export(store, tmp_path / "old.zarr", zarr_format=2, variables="benefit")
    flip_bit(old / "benefit/0.0.0.0")
    with pytest.raises(zlib.error):
        plain(old)
    with zipfile.ZipFile(export(store, tmp_path / "a.zip")) as archive:
        assert archive.read("mbar/c/0/0/0/0") == (store / "mbar/c/0/0/0/0").read_bytes()


def test_a_real_run_can_be_measured_from_its_export_but_not_resumed(tmp_path):
    study = {
        "scenarios": 1, "years": 20, "market": {"model": "path", "rate": "3%"},
        "mortality": {"table": "soa:2791"}, "grid": {"hurdle": ["4%", "5%"]},
        "pool": {"age": 90, "deposit": 1000, "rule": "funded-ratio"},
    }  # fmt: skip
    cube = lppgrid.run(study, tmp_path / "run.zarr")
    part = export(tmp_path / "run.zarr", tmp_path / "part.zarr", sel={"hurdle": "5%"})
    found, wanted = (lppgrid.measures.break_even(each) for each in (lppgrid.open(part), cube))
    xr.testing.assert_identical(found, wanted.sel(hurdle=[0.05]))
    with pytest.raises(InputError, match="exported part"):
        lppgrid.run(study, part)


def test_csv_holds_the_surfaces_and_no_formula(store, source, tmp_path, monkeypatch):
    monkeypatch.setattr(export_tables, "ROWS_AT_A_TIME", 12)
    target = export(store, tmp_path / "a.csv")
    found = pd.read_csv(target, keep_default_na=False, na_values="")
    assert list(found.cohort[:5]) == ["'=1+1", "007", "Zoë, \x07", "#N/A", "'-2+3"]
    wanted = to_table(source[["hurdle_rate", "mbar", "mbar_se"]])
    pd.testing.assert_frame_equal(found.drop(columns="cohort"), wanted.drop(columns="cohort"))
    assert (wanted.mbar < 0).any() and target.read_bytes().startswith(b"\xef\xbb\xbf")


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers(store, source, tmp_path):
    workbook = openpyxl.load_workbook(export(store, tmp_path / "a.xlsx"))
    assert {c.data_type for sheet in workbook for row in sheet for c in row} == {"s", "n", "b"}
    found = {
        column[0]: list(column[1:]) for column in zip(*workbook["Results"].values, strict=True)
    }
    assert found["cohort"][:5] == [name.replace("\x07", "\ufffd") for name in COHORTS]
    assert set(found["pool_size"]) == {10, "inf"}
    np.testing.assert_allclose(np.array(found["mbar"], float), source.mbar.values.ravel(), 1e-15)
    about = [row[:3] for row in workbook["About"].values]
    assert ("title", "=A study", None) in about and ("mbar", None, "currency a year") in about


def test_the_command_exports_any_variable_as_rows(store, source, tmp_path, capsys):
    choice = ["--variable", "benefit", "--sel", "hurdle=5%", "--sel", "cohort=007"]
    assert command("export", store, tmp_path / "a.csv", *choice) == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    values = source.benefit.sel(hurdle=0.05, cohort="007").values.ravel()
    assert [row["benefit"] for row in rows] == [str(value) for value in values]
    assert command("export", store, tmp_path / "b.csv", "--variable", "hurdle_rate,mbra") == 2
    assert "Did you mean 'mbar'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.txt", {}, "must end in one of"),
        ("none/a.nc", {}, "there is no folder"),
        ("a.nc", {"zarr_format": 2}, "applies only to"),
        ("a.zarr", {"zarr_format": 4}, "2 or 3"),
        ("a.nc", {"sel": {"hurdle": 0.08}}, "hurdle has: 0.05, 0.06, 0.07"),
        ("a.nc", {"sel": {"hurdle": []}}, "a label or a list"),
        ("a.xlsx", {}, "that is 60 rows, and a sheet holds 59"),
    ],
)
def test_bad_requests_leave_nothing(store, tmp_path, monkeypatch, name, options, message):
    monkeypatch.setattr(export_tables, "SHEET_ROWS", 59)
    with pytest.raises(InputError, match=message):
        export(store, tmp_path / name, **options)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("name", ["a.zip", "a.nc", "a.csv", "a.xlsx"])
@pytest.mark.parametrize("harm", [flip_bit, os.remove])
def test_damage_is_an_error_and_spares_the_old_target(store, tmp_path, name, harm):
    damaged = shutil.copytree(store, tmp_path / "damaged.zarr")
    harm(damaged / "mbar_se/c/0/0/0/0")
    (tmp_path / name).write_text("old")
    with pytest.raises(StoreError, match="chunk mbar_se/c/0/0/0/0"):
        export(damaged, tmp_path / name, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == [name, "damaged.zarr"]
    assert (tmp_path / name).read_text() == "old"


def test_an_unfinished_store_is_refused(tmp_path):
    with pytest.raises(StoreError, match="unfinished"):
        export(make_store(tmp_path / "a.zarr", complete=False), tmp_path / "a.zip")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failure_midway_leaves_no_half_file(store, tmp_path, monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(export_arrays, "write_root", fail)
    with pytest.raises(type(failure)):
        export(store, tmp_path / "a.zarr")
    assert not os.listdir(tmp_path)


def test_only_overwrite_replaces_and_only_an_idle_store(store, tmp_path):
    target = export(store, tmp_path / "a.zarr")
    with pytest.raises(InputError, match="pass --overwrite"):
        export(store, target)
    with leased(LocalStore(target)), pytest.raises(StoreError, match="another run is writing"):
        export(store, target, overwrite=True)
    export(store, target, variables=["depleted"], overwrite=True)
    assert list(lppgrid.open(target)) == ["depleted"] and not (target / "mbar").exists()

    (target / "minutes.txt").write_text("mine")
    (tmp_path / "folder.csv").mkdir()
    for path in (target, tmp_path / "folder.csv"):
        with pytest.raises(InputError, match="leaves it alone"):
            export(store, path, overwrite=True)


def test_a_file_that_appears_meanwhile_is_not_replaced(store, tmp_path, monkeypatch):
    def write(_, draft):
        draft.write_text("ours")
        (tmp_path / "a.nc").write_text("theirs")

    monkeypatch.setattr(export_arrays, "write_netcdf", write)
    with pytest.raises(InputError, match="exists"):
        export(store, tmp_path / "a.nc")
    assert (tmp_path / "a.nc").read_text() == "theirs"


def test_the_source_is_never_the_target(store, tmp_path):
    (tmp_path / "link.zarr").symlink_to(store)
    (outer := tmp_path / "outer.zarr").mkdir()
    zipped = export(store, outer / "a.zip")
    pairs = [(store, store), (store, tmp_path / "link.zarr"), (store, store / "a.csv")]
    for origin, target in (*pairs, (zipped, zipped), (zipped, outer)):
        with pytest.raises(InputError, match="is the store itself"):
            export(origin, target, overwrite=True)


def test_memory_does_not_grow_with_the_store(tmp_path, monkeypatch):
    import netCDF4  # noqa: F401  Its import is not the export's memory.

    monkeypatch.setattr(export_arrays, "BLOCK", 1 << 16)
    labels = {"scenario": np.arange(2048), "time": np.arange(1024)}
    variables = {"benefit": ("float32", {"scenario": 64, "time": 1024})}
    large = make_store(tmp_path / "large.zarr", labels=labels, variables=variables)
    for name, options in (("a.zip", {}), ("a.nc", {}), ("a.zarr", {"variables": ["benefit"]})):
        tracemalloc.start()
        export(large, tmp_path / name, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2048 * 1024 * 4 / 3, name


def test_a_netcdf_file_can_be_opened_again_while_it_is_open(store, tmp_path):
    import netCDF4

    target = export(store, tmp_path / "a.nc")
    # Checked first, since variable-length strings would crash this process below.
    with netCDF4.Dataset(target) as file:
        assert str not in [variable.dtype for variable in file.variables.values()]
    with xr.open_dataset(target) as first:
        for _ in range(3):
            with xr.open_dataset(target) as again:
                assert again.cohort.values.tolist() == COHORTS
        assert first.mbar.sel(cohort=COHORTS[2]).notnull().any()


def test_a_sharded_store_is_exported_in_every_format(source, tmp_path):
    sharded = make_store(tmp_path / "sharded.zarr", shards={"benefit": (4, 5, 8, 4)})
    for name, version in (("a.zarr", 3), ("a.zip", 3), ("b.zarr", 2), ("a.nc", 3)):
        assert_same(plain(export(sharded, tmp_path / name, zarr_format=version)), source)
    part = export(sharded, tmp_path / "part.zarr", sel={"scenario": [6, 0, 1, 2, 3]})
    assert_same(lppgrid.open(part).compute(), source.sel(scenario=[6, 0, 1, 2, 3]))
    assert len([path for path in (part / "benefit/c").rglob("*") if path.is_file()]) == 1

    flip_bit(sharded / "benefit/c/0/0/0/0", 0.9)
    for name in ("c.zip", "c.nc"):
        with pytest.raises(StoreError, match="fails its checksum"):
            export(sharded, tmp_path / name)
