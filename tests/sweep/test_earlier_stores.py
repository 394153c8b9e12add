"""Stores of the last release, which had fewer settings and variables, and some wrong values."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

import lppgrid
from lppgrid import InputError, ResultWarning, StoreError
from lppgrid.store.format import read_root, write_root
from lppgrid.store.location import locate
from lppgrid.study import corrections
from tests.studies import computed
from tests.sweep.small import files

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release-1"
SCHEMES = ["pool", "tontine", "db"]
CORRECTED = {"margin": "initial_benefit", "annuity": "total_bequest", "db": "claim_cvar_se"}

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")


def unpacked(name, folder):
    with zipfile.ZipFile(FIXTURES / f"{name}.zip") as archive:
        archive.extractall(folder / "old.zarr")
    return folder / "old.zarr"


def study(name, **overrides):
    return lppgrid.load(FIXTURES / f"{name}.yaml", overrides=overrides)


def read_metadata(store):
    return read_root(locate(store, read_only=True), "")


def assert_as_computed_today(store, loaded):
    stored, fresh = lppgrid.open(store).compute(scheduler="sync"), computed(loaded, outcomes=True)
    for name, values in stored.data_vars.items():
        expected = fresh[name].broadcast_like(values)
        np.testing.assert_allclose(values, expected, rtol=1e-5, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("name", SCHEMES)
def test_it_gives_the_same_numbers_today(name):
    assert "4 of 4 designs gave the same" in lppgrid.verify(FIXTURES / f"{name}.zip", recompute=4)


@pytest.mark.parametrize(("name", "surface"), [("pool", "mbar"), ("tontine", "mbar"),
                                               ("db", "mean_cost")])  # fmt: skip
def test_it_can_be_optimised_reported_and_saved(name, surface, tmp_path):
    store = FIXTURES / f"{name}.zip"
    cube = lppgrid.open(store)
    one = cube.isel({dim: 0 for dim in ("cohort", "rule") if dim in cube.dims})
    best = lppgrid.optimize(one, minimize=surface)
    assert best.predicted[surface] == pytest.approx(one[surface].min().item())
    assert np.isfinite(best.simulated[surface])
    lppgrid.write_report(store, tmp_path / "report.html")
    assert surface in (tmp_path / "report.html").read_text()
    cube[[surface]].to_netcdf(tmp_path / "surface.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "surface.nc"), cube[[surface]])


@pytest.mark.parametrize(
    ("name", "complete"),
    [("pool", True), *((name, False) for name in (*SCHEMES, "margin", "annuity"))],
)
def test_it_is_resumed_or_repaired_in_its_own_arrays(name, complete, tmp_path, threads):
    store = unpacked(name, tmp_path)
    before, root = files(store), read_metadata(store)
    write_root(locate(store, read_only=False), root.marked(complete=complete))
    for array in root.documents:
        (store / list(root.spec(array).chunk_keys())[-1]).unlink()
    lppgrid.run(study(name), store, threads)

    after = read_metadata(store)
    assert files(store).keys() == before.keys() and after.documents == root.documents
    assert after.attrs["complete"] is True and after.attrs["study"] == root.attrs["study"]
    assert ("corrections" in after.attrs) == (name in CORRECTED)
    assert_as_computed_today(store, study(name))


def test_a_sound_store_is_left_alone_and_another_study_is_refused(tmp_path):
    store = unpacked("margin", tmp_path)
    before = files(store)
    with pytest.warns(ResultWarning, match="since been corrected:\n  initial_benefit, mbar"):
        lppgrid.run(study("margin"), store)
    with pytest.raises(InputError, match="study:\n  seed: 1 in the store, 2 now\nChoose"):
        lppgrid.run(study("margin", seed=2), store)
    with pytest.raises(InputError, match="study:\n  outcomes: true in the store, false now\n"):
        lppgrid.run(study("margin", outcomes=False), store)
    assert files(store) == before


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *((name, {"pi": [0.25, 0.5, 0.75], "scenarios": 30}) for name in SCHEMES),
        ("margin", {"brokerage": ["1%", "2%"]}),
        ("annuity", {"scenarios": 30}),
        ("db", {"outcomes": False}),
    ],
)
def test_it_is_widened_to_what_a_fresh_run_gives(name, change, tmp_path, threads):
    wider, out = study(name, **change), tmp_path / "wider.zarr"
    cube = lppgrid.run(wider, out, threads, from_store=FIXTURES / f"{name}.zip")
    assert set(cube) == set(lppgrid.simulate(wider))
    assert_as_computed_today(out, wider)


@pytest.mark.parametrize("name", CORRECTED)
def test_a_corrected_value_is_no_damage_unless_the_store_claims_the_correction(name, tmp_path):
    store = unpacked(name, tmp_path)
    report = lppgrid.verify(store, recompute=4)
    assert "except for those that lppgrid has corrected" in report and CORRECTED[name] in report

    root = read_metadata(store)
    claimed = root._replace(attrs=root.attrs | {"corrections": " ".join(corrections.NAMES)})
    write_root(locate(store, read_only=False), claimed)
    with pytest.raises(StoreError, match=f"{CORRECTED[name]}.*\n(.*\n)*It was edited"):
        lppgrid.verify(store, recompute=4)


def test_a_correction_excuses_no_other_edit(tmp_path):
    store = unpacked("margin", tmp_path)
    zarr.open_array(store / "sd_appr")[1] *= 1.001
    with pytest.raises(StoreError, match="brokerage=0.01: sd_appr\nIt was edited"):
        lppgrid.verify(store, recompute=2)
