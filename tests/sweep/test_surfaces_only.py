"""Stores of studies with `outcomes: false`."""

import shutil

import numpy as np
import pytest
import xarray as xr
import zarr

import lppgrid
from lppgrid import StoreError
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation import surfaces
from lppgrid.sweep.planning import resources
from lppgrid.sweep.planning.plan import Limits, Plan
from lppgrid.sweep.reuse import extending
from tests import studies
from tests.commands import command
from tests.sweep import small
from tests.sweep.small import files
from tests.sweep.test_earlier_stores import FIXTURES

LIMITS = Limits(task=8000)


@pytest.fixture(scope="module")
def lean(tmp_path_factory, threads):
    store = tmp_path_factory.mktemp("lean") / "lean.zarr"
    assert small.run(store, threads, small.study(outcomes=False), limits=LIMITS).tasks > 1
    return store


def test_the_surfaces_are_those_of_a_full_run(lean, reference):
    found, full = lppgrid.open(lean), lppgrid.open(reference)
    assert not {"scenario", "time"} & set(found.dims) and found.attrs["scenarios"] == 600
    assert set(found) >= {name.removesuffix("_se") for name in full if name.endswith("_se")}
    xr.testing.assert_equal(found, full[list(found)])
    xr.testing.assert_equal(found, lppgrid.simulate(small.study(outcomes=False)).compute())


@pytest.mark.parametrize(
    "source",
    [
        studies.small({"open": True}, years=6, cohorts="all", grid={"mbar.level": [0.6, 0.9]}),
        FIXTURES / "tontine.yaml",
        FIXTURES / "db.yaml",
    ],
    ids=["pool", "tontine", "db"],
)
def test_quantiles_are_exact_where_the_scenarios_do_not_fit_a_task(source):
    study = resolve(source, overrides={"scenarios": 600, "outcomes": False})
    plan, full = Plan(study, Limits(task=500)), studies.computed(source, scenarios=600)
    assert plan.at_once["scenario"] == 256
    task = next(plan.simulations())
    found = surfaces.compute_region(study, task.names, task.region, at_once=task.at_once)
    assert found.keys() == study.contents.stored.keys()
    for name, values in found.items():
        expected = full[name].isel(task.region, missing_dims="ignore")
        np.testing.assert_array_equal(values, expected, name)


def test_a_box_that_is_taken_in_parts_has_the_same_surfaces():
    grid = {"pool_size": [5, 9, 20], "mbar.level": [0.6, 0.9], "hurdle": [0.03, 0.04]}
    source = studies.small(years=6, grid=grid)
    study, full = resolve(source, overrides={"outcomes": False}), studies.computed(source)
    at_once = {"pool_size": 2, "mbar.level": 1, "hurdle": 1}
    found = surfaces.compute_region(study, list(study.contents.stored), {}, at_once=at_once)
    for name, values in found.items():
        np.testing.assert_array_equal(values, full[name], name, strict=True)


def test_it_is_repaired_and_verified(lean, tmp_path, threads):
    store = shutil.copytree(lean, tmp_path / "a.zarr")
    small.flip_bit(store / "mbar/c/0/0/0")
    assert small.run(store, threads, small.study(outcomes=False)).computed == 1
    assert files(store) == files(lean)
    assert "2 of 6 designs gave the same values." in lppgrid.verify(store, recompute=2)

    zarr.open_array(store / "mbar")[0, 0] *= 1.001
    with pytest.raises(StoreError, match="theta=0.2, pi=0.2: mbar\nIt was edited"):
        lppgrid.verify(store, recompute=6)
    (store / "theta/c/0").unlink()
    with pytest.raises(StoreError, match="other values of mbar"):
        small.run(store, threads, small.study(outcomes=False))


@pytest.mark.parametrize(
    ("old", "change", "simulated"),
    [
        ("lean", {"pi": [0.8, 0.3, 0.2]}, 2 * 600),
        ("lean", {"scenarios": 610}, 6 * 610),
        ("lean", {"outcomes": True}, 6 * 600),
        ("reference", {}, 0),
        ("reference", {"scenarios": 610}, 6 * 10),
    ],
)
def test_widening_copies_what_it_can(old, change, simulated, request, monkeypatch):
    wider, counts = small.study(**{"outcomes": False, **change}), []
    old, scheme = request.getfixturevalue(old), type(wider.first.scheme)
    simulate, extension = scheme.simulate, extending.Extension(old, wider)

    def counting(self, tile):
        counts.append(tile.arrays["rr"].size if tile.wants("rr") else 0)
        simulate(self, tile)

    with monkeypatch.context() as patch:
        patch.setattr(scheme, "simulate", counting)
        found = extension.fill(
            wider, list(wider.contents.stored),
            {dim: range(wider.contents.sizes[dim]) for dim in ("theta", "pi", "scenario")},
            at_once={"theta": 1, "pi": 2},
        )  # fmt: skip
    assert sum(counts) == simulated
    fresh = studies.computed(small.STUDY, **change)
    for name, values in found.items():
        np.testing.assert_array_equal(values, fresh[name], name)


def test_the_commands_work_on_it(lean, tmp_path, capsys):
    file, out = small.study_file(tmp_path, outcomes=False, keep=["fund"]), tmp_path / "wider.zarr"
    assert command("run", file, "--set", "theta=0.2,0.6,1", "--from", lean, "--out", out) == 0
    said = capsys.readouterr()
    assert "600 scenarios" in said.out and "fund will not be stored" in said.err
    assert command("show", out, "mbar", "--sel", "theta=1") == 0
    assert command("optimize", out, "--minimize", "mbar") == 0
    assert command("report", out, "--out", tmp_path / "report.html") == 0


def test_it_is_suggested_when_the_disk_is_short(tmp_path):
    for outcomes in (True, False):
        study = small.study(scenarios=10**9, outcomes=outcomes, theta=np.linspace(0.1, 1, 100))
        problem = resources.shortage(Plan(study), tmp_path)
        assert "With `outcomes: false` only" in problem if outcomes else problem is None
