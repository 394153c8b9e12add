"""Bégin and Sanders (2023), Table 2: benefit at risk on bootstrapped S&P/TSX returns."""

import importlib.util

import numpy as np
import pytest
import yaml

import lppgrid
from tests.papers.printed import ABAR_65, MBAR_65, MBAR_75
from tests.studies import PIPELINES

PIPELINE = PIPELINES / "bar-bootstrap.yaml"


def surfaces(names, age=65, history=None, scenarios=50_000, **changes):
    study = yaml.safe_load(PIPELINE.read_text(encoding="utf-8")) | changes
    study["scenarios"], study["pool"]["age"] = scenarios, age
    if history:
        study["market"]["history"] = str(history)
    names = [*names, *(f"{name}_se" for name in names)]
    ds = lppgrid.simulate(study)[[*names, "initial_benefit"]].squeeze("cohort").compute()
    return ds[names] * 10_000 / ds.initial_benefit


def test_at_65(shared):
    ds = surfaces(["mbar", "abar"], 65, shared("data/tsx_monthly.csv"))
    np.testing.assert_allclose(ds.mbar, MBAR_65, rtol=0.05)
    np.testing.assert_allclose(ds.abar, ABAR_65, rtol=0.05)
    # From an independent calculation on the same history
    large = ds.sel(pool_size=np.inf)
    assert abs(large.mbar - 2962) < 4 * large.mbar_se and abs(large.abar - 1934) < 4 * large.abar_se


def test_at_75(shared):
    ds = surfaces(["mbar"], 75, shared("data/tsx_monthly.csv"), 20_000)
    np.testing.assert_allclose(ds.mbar, MBAR_75, rtol=0.05)


def test_ten_lives_at_95_have_more_at_risk_than_printed(shared):
    ds = surfaces(["mbar"], 95, shared("data/tsx_monthly.csv"), 20_000, grid={"pool_size": [10]})
    # The report prints 5,099. A plain NumPy simulation of a million scenarios gives 5,761.
    assert abs(ds.mbar - 5761) < 4 * ds.mbar_se < abs(ds.mbar - 5099)


@pytest.mark.skipif(not importlib.util.find_spec("arch"), reason="needs arch")
def test_the_shipped_study_needs_no_file():
    ds = surfaces(["abar"], scenarios=2000)
    assert ds.abar.sel(pool_size=10) > ds.abar.sel(pool_size=np.inf) > 0
