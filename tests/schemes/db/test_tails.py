"""The surplus that a plan leaves, and the errors of its tail measures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lppgrid
from lppgrid.measures import estimates
from tests.schemes.db.plain_db import outputs, study


def test_the_surplus_is_what_the_cost_leaves_out():
    found = lppgrid.simulate(study({"scenarios": 200, "grid": {"pi": [0.1, 0.7]}})).compute()
    last = found.isel(time=-1)
    above = (last.funded_ratio - 1).clip(0) * last.liability / 1.03**9
    assert (above == 0).any() and (above > 0).any()
    assert_allclose(found.surplus, above, rtol=1e-4, atol=1)
    assert_allclose(found.mean_surplus, above.mean("scenario"), rtol=1e-4)
    assert "mean_surplus" in found.attrs["headline"].split()


@pytest.fixture(scope="module")
def plan():
    """A closed plan on long bonds, whose rare claims are very skewed, and a long run of it."""
    changes = {
        "scenarios": 100_000,
        "years": 30,
        "keep": [],
        "market.bond_maturity": 20,
        "db": {"age": 45, "salary": 1, "accrual_rate": 0.02, "insolvency_probability": 0.005},
    }
    loaded = study(changes)
    return loaded, outputs(loaded)


@pytest.mark.parametrize(("name", "scenarios"), [("claim", 2000), ("cost", 400)])
def test_the_interval_of_a_cvar_covers_the_truth(plan, name, scenarios):
    loaded, long_run = plan
    losses = long_run[name].values
    truth = estimates.upper_tail(losses, 0.95).beyond
    runs = np.array([np.random.default_rng(seed).choice(losses, scenarios) for seed in range(600)])
    reduction = loaded.contents.reductions["claim_cvar" if name == "claim" else "cost_var"]
    *_, cvar, error = reduction.compute(loaded.first, np.array([]), runs)
    assert 0.93 <= np.mean(abs(cvar - truth) < 1.96 * error) <= 0.98
    assert error.mean() < 1.3 * cvar.std()
