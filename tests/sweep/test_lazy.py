import numpy as np
import pytest
import xarray as xr

from lppgrid.sweep.evaluation import lazy as module
from tests.studies import PIPELINES, computed, lazy, small

POOL = {"age": 95, "open": True, "rule": "funded-ratio"}


@pytest.fixture
def regions(monkeypatch):
    """The regions that have been simulated."""
    seen, simulate_region = [], module.simulate_region

    def watched(study, names, region):
        if names != ["initial_benefit"]:
            seen.append({dim: list(part) for dim, part in region.items()})
        return simulate_region(study, names, region)

    monkeypatch.setattr(module, "simulate_region", watched)
    return seen


def test_a_slice_computes_only_that_slice(regions):
    found = lazy(PIPELINES / "benchmark.yaml", keep=["benefit"], scenarios=1_000_000)
    one = found.sel(theta=0.6, pi=0.5, hurdle=0.06, pool_size=100, scenario=slice(5000, 5002))
    assert not regions
    assert np.isfinite(one.benefit.isel(time=3).values).all()
    design = {"theta": [4], "pi": [4], "hurdle": [4], "pool_size": [1]}
    assert regions == [design | {"scenario": [5000, 5001, 5002]}]


def test_the_surfaces_of_one_design_share_one_simulation(regions):
    found = lazy(PIPELINES / "benchmark.yaml", scenarios=500, seed=5)
    found[["mbar", "mbar_se", "sd_appr", "rmsd_rr"]].isel(
        theta=1, pi=2, hurdle=3, pool_size=0
    ).load()
    assert regions == [{"theta": [1], "pi": [2], "hurdle": [3], "pool_size": [0]}]


@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"theta": [2, 0], "scenario": slice(None, None, -7), "cohort": 1},
        {"pool_size": -1, "time": [3, 1], "scenario": 5, "cohort": slice(2, 5)},
        {"theta": slice(0)},
    ],
)
def test_any_selection_equals_the_same_selection_of_the_whole(choice):
    grid = {"theta": [0.2, 0.5, 1], "pool_size": [5, 50]}
    study = small(POOL, years=6, cohorts="all", grid=grid)
    xr.testing.assert_equal(lazy(study).isel(choice).compute(), computed(study).isel(choice))
