"""Any two settings, swept together, give what each design gives when it is run alone."""

import random

import numpy as np
import pytest

import lppgrid
from lppgrid.schemes.tile import Tile
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation.compute import simulate_region
from tests.schemes.pool.test_invariants import NEEDS, OPEN, SWEEPS
from tests.studies import NORMAL, PRI_2012, computed, small

COMMON = {
    key: SWEEPS[key]
    for key in ("seed", "years", "equity_mean", "table", "actual.multiplier", "pi", "mixing")
} | {"expenses": [0, 0.01], "pool_size": [7, "inf"], "start_year": [2020, 2050]}
BASE = {"seed": 1, "scenarios": 9, "years": 6, "market": NORMAL, "mortality": PRI_2012}
POOL = {
    key: values
    for key, values in SWEEPS.items()
    if key not in ("members", "assets", "payments_per_year") and not key.startswith("measures.")
}
SCHEMES = {
    "pool": (small(OPEN | {"start_year": 2030}, **BASE, cohorts="all"), POOL | COMMON),
    "tontine": (
        BASE | {"tontine": {"age": 90, "deposit": 1e5, "pool_size": 9, "hurdle": 0.03}},
        COMMON
        | {key: SWEEPS[key] for key in ("age", "deposit", "hurdle")}
        | {"rule": ["dgn", "gsa"], "pooled": [0.5, 1], "withdrawal": ["annuity", 9000]},
    ),
    "db": (
        BASE | {"db": {"age": 62, "salary": 5e4, "pool_size": 20, "accrual_rate": 0.015}},
        COMMON
        | {"age": [60, 63], "accrual_rate": [0.01, 0.02], "valuation_rate": [0.02, 0.05]}
        | {"amortisation": [1, 7], "discount_rate": [0, 0.04], "db.level": [0.6, 0.8]}
        | {"initial_funded_ratio": [0.7, 1.1], "insolvency_probability": [0.01, 0.3]},
    ),
}


def check_against_own_runs(study, grid):
    swept = computed(study | {"grid": grid})
    for places in ((1, 1), (0, 1), (1, 0)):
        at = dict(zip(grid, places, strict=True))
        alone = computed(study, **{key: grid[key][place] for key, place in at.items()})
        ours = swept.isel(at, drop=True, missing_dims="ignore")
        ours = ours.sel({dim: alone[dim] for dim in ("cohort", "time") if dim in alone.dims})
        for name, values in alone.data_vars.items():
            np.testing.assert_allclose(ours[name], values, 1e-6, 1e-7, err_msg=f"{name} at {at}")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_random_pairs(scheme):
    (base, settings), chance, checked = SCHEMES[scheme], random.Random(14), 0
    for _ in range(20 if scheme == "pool" else 8):
        grid = {key: settings[key] for key in chance.sample(sorted(settings), 2)}
        section = dict(base[scheme])
        for key in grid if scheme == "pool" else ():
            section |= NEEDS.get(key, {})
        if scheme == "pool" and "hurdle" not in grid and chance.random() < 0.3:
            section |= {"hurdle": None, "margin": 0.01}
        study = base | {scheme: section}
        try:
            resolve(study | {"grid": grid})
        except lppgrid.InputError:
            continue  # The two have no meaning together.
        check_against_own_runs(study, grid)
        checked += 1
    assert checked >= 5


def test_a_margin_gives_a_first_pension_at_every_brokerage():
    study = small({"hurdle": None, "margin": "1%"}, years=6)
    check_against_own_runs(study, {"brokerage": [0, 0.005], "pi": [0.2, 0.8]})
    found = computed(study, brokerage=[0, 0.005, 0.01])
    assert found.initial_benefit.notnull().all() and found.mbar.notnull().all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_value_that_nothing_filled_is_an_internal_error(scheme, monkeypatch):
    put, name = Tile.put, {"pool": "rr", "tontine": "gain", "db": "cost"}[scheme]

    def forgetful(tile, variable, index, *rest, **more):
        if variable != name or not any(index):
            put(tile, variable, index, *rest, **more)

    monkeypatch.setattr(Tile, "put", forgetful)
    study = resolve(SCHEMES[scheme][0] | {"grid": {"seed": [1, 2]}})
    with pytest.raises(RuntimeError, match=f"nothing filled {name} in the design seed=2"):
        simulate_region(study, [name], {})
