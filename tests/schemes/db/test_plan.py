import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lppgrid
from lppgrid.measures.optimum import search
from lppgrid.schemes.db import liabilities, roster
from lppgrid.study.loading import resolve
from tests.schemes.db.plain_db import (
    CBD,
    MEMBERS,
    assert_each_equals_its_own_run,
    outputs,
    plain_plan,
    study,
)
from tests.studies import PIPELINES, PRI_2012

FLAT = {"market": {"model": "path", "rate": 0.04}, "investment": {}, "scenarios": 1}
CASES = {
    "curve": {},
    "spread": {"db.credit_spread": 0.01, "mortality.actual": {"multiplier": 0.7}},
    "one yield": {"db.valuation_maturity": 5, "db.credit_spread": 0.005, "db.open": False},
    "fixed rate": {"db.valuation_rate": 0.05, "db.credit_spread": 0.01, "db.discount_rate": 0.06},
    "revised": {"mortality": PRI_2012 | {"revision": {"time": 4, "multiplier": 0.8}}},
    "own table": {"db.members.2.table": "soa:3534"},
    "empty fund": {"db.initial_funded_ratio": 0.1, "db.lower_funded_ratio": 0},
    "finite": {"db.pool_size": None, "mortality.actual": {"multiplier": 8}},
    "stochastic": {"mortality": CBD | {"actual": {"multiplier": 1.5, "cohorts": ["old"]}}},
    "stochastic finite": {"mortality": CBD, "db.pool_size": 6, "db.valuation_rate": 0.03},
}


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_equals_the_plain_plan(changes):
    loaded = study(changes)
    found = outputs(loaded)
    for scenario in (0, 2):
        for name, expected in plain_plan(loaded.first, scenario).items():
            assert_allclose(found[name][scenario], expected, rtol=1e-6, atol=1e-6, err_msg=name)


def test_one_member_by_hand():
    """At 63, with 10 years served, on a table that ends at 66 and with no interest."""
    mortality = CBD | {"last_age": 66, "level": -25, "level_volatility": 0, "slope_volatility": 0}
    member = {"age": 63, "salary": 1000, "service": 10}
    plan = {"members": [member], "pool_size": "inf", "accrual_rate": 0.02, "salary_growth": 0.1}
    changes = {"market.rate": 0, "mortality": mortality, "db": plan | {"indexation": 0.05}}
    found = outputs(study(FLAT | changes | {"years": 4})).isel(scenario=0)
    assert_allclose(found.payments, [0, 0, 264, 277.2, 0], rtol=1e-6)
    assert_allclose(found.normal_cost, [45.1, 45.1, 0, 0, 0], rtol=1e-6)
    assert_allclose(found.liability, [451, 496.1, 541.2, 277.2, 0], rtol=1e-6)
    assert_allclose(found.cost, 45.1 + 45.1 / 1.03, rtol=1e-6)
    assert np.isnan(found.funded_ratio[-1])


rates = st.floats(-0.01, 0.07)


@settings(max_examples=12)
@given(rates, rates, rates, st.booleans(), st.booleans(), st.integers(0, 60), st.integers(62, 70))
def test_experience_as_assumed_needs_no_supplement(rate, growth, index, fixed, open, past, retire):
    changes = {
        "market.rate": rate,
        "years": 12,
        "db.valuation_rate": rate if fixed else "curve",
        "db.salary_growth": growth,
        "db.indexation": index,
        "db.open": open,
        "db.years_running": past,
        "db.retirement_age": retire,
        "db.lower_funded_ratio": 1,
        "db.upper_funded_ratio": 1,
    }
    found = outputs(study(FLAT | changes))
    assert not found.supplementary_contribution.any()
    assert not found.expected_claim.any()
    assert_array_equal(found.regular_contribution, found.normal_cost)
    assert_allclose(found.funded_ratio, 1, rtol=1e-6)


@pytest.mark.parametrize(
    "mortality", [PRI_2012, CBD | {"level_volatility": 0, "slope_volatility": 0}]
)
def test_foreseen_improvement_needs_no_supplement(mortality):
    found = outputs(study(FLAT | {"mortality": mortality, "db.lower_funded_ratio": 1}))
    assert not found.supplementary_contribution.any()
    assert_allclose(found.funded_ratio, 1, rtol=1e-6)


@settings(max_examples=15)
@given(st.floats(0, 2), st.floats(0, 1), st.floats(1, 2), st.integers(1, 50), st.integers(1, 30))
def test_money_adds_up(initial, lower, upper, amortisation, size):
    names = ("initial_funded_ratio", "lower_funded_ratio", "upper_funded_ratio", "amortisation")
    changes = dict(zip(names, (initial, lower, upper, amortisation), strict=True))
    found = outputs(study({f"db.{k}": v for k, v in (changes | {"pool_size": size}).items()}))
    found = found.astype(float)
    left = found.fund - found.payments
    carried = (left.shift(time=1) * (1 + found.fund_return)).fillna(initial * found.liability)
    paid_in = found.regular_contribution + found.supplementary_contribution
    rounding = 1e-6 * float(found.liability.max())
    assert_allclose(found.fund, carried + paid_in, rtol=1e-6, atol=rounding)
    assert left.min() >= -rounding
    assert found.supplementary_contribution.min() >= 0


@pytest.mark.parametrize("amortisation", [1, 7])
def test_at_the_earned_rate_amortisation_only_moves_the_cost(amortisation):
    changes = FLAT | {"db.discount_rate": 0.04, "db.lower_funded_ratio": 1}
    funded = outputs(study(changes))
    short = outputs(
        study(changes | {"db.initial_funded_ratio": 0.8, "db.amortisation": amortisation})
    )
    assert_allclose(short.cost - funded.cost, 0.2 * funded.liability[:, 0], rtol=1e-5)


def test_a_claim_is_the_deficit_in_a_geometric_year():
    changes = {"scenarios": 4000, "db.initial_funded_ratio": 0.5, "db.years_running": 0}
    found = outputs(study(FLAT | changes | {"keep": ["funded_ratio", "liability"]}))
    deficit = ((1 - found.funded_ratio) * found.liability).values[0] / 1.03 ** np.arange(10)
    shares = np.isclose(found.claim.values[:, None], [*deficit[1:], 0], rtol=1e-5).mean(axis=0)
    assert shares.sum() == pytest.approx(1)
    assert_allclose(shares, [*(0.1 * 0.9 ** np.arange(9)), 0.9**9], atol=4 * 0.5 / 4000**0.5)
    error = found.claim.std() / 4000**0.5
    assert abs(found.claim.mean() - found.expected_claim.mean()) < 4 * error


def test_surfaces_are_the_tail_of_the_cost():
    grid = {"pi": [0.1, 0.6], "db.level": [0.5, 0.9]}
    found = lppgrid.simulate(study({"scenarios": 201, "keep": [], "grid": grid})).compute()
    assert found.cost.dims == ("pi", "scenario")
    for name in ("cost", "claim"):
        ordered = np.sort(found[name].values.astype(float))
        assert_allclose(found[f"{name}_cvar"][:, 1], ordered[:, 180:].mean(axis=1))
    assert_allclose(found.cost_var, np.sort(found.cost)[:, [100, 180]])
    assert_allclose(found.mean_cost, found.cost.mean("scenario"), rtol=1e-6)
    assert_allclose(found.mean_claim, found.expected_claim.mean("scenario"), rtol=1e-6)
    assert (found.cost_cvar_se > 0).all()


SWEEPS = {
    "seed": [1, 2],
    "years": [9, 5],
    "market.bond_maturity": [5, 20],
    "market.mean.long_yield": [0.04, 0.06],
    "mortality.level_drift": [0, -0.03],
    "mortality.actual": [{"multiplier": 1}, {"multiplier": 3}],
    "investment.pi": [0, 0.7],
    "investment.real_estate": [0, 0.3],
    "db.start_year": [2010, 2040],
    "db.members": [MEMBERS, MEMBERS[:1]],
    "db.members.1.service": [1, 9],
    "db.pool_size": [20, "inf"],
    "db.open": [False, True],
    "db.years_running": [0, 3],
    "db.retirement_age": [63, 66],
    "db.accrual_rate": [0.01, 0.02],
    "db.salary_growth": [0, 0.05],
    "db.indexation": [0, 0.05],
    "db.valuation_rate": [0.02, "curve"],
    "db.valuation_maturity": [2, 30],
    "db.credit_spread": [0, 0.02],
    "db.initial_funded_ratio": [0.7, 1.5],
    "db.lower_funded_ratio": [0.5, 1],
    "db.upper_funded_ratio": [1, None],
    "db.amortisation": [1, 20],
    "db.insolvency_probability": [0, 0.3],
    "db.discount_rate": [0, 0.08],
}
SMALL = {"mortality": CBD, "db.years_running": 1, "db.initial_funded_ratio": 0.9, "scenarios": 6}


@pytest.mark.parametrize("key", SWEEPS)
def test_a_swept_design_equals_its_own_run(key):
    cost = assert_each_equals_its_own_run(SMALL, {key: SWEEPS[key]})
    changed = cost.expected_claim if "insolvency" in key else cost.cost
    assert (changed[0] != changed[1]).any()


def test_every_setting_is_swept_above():
    covered = {key.removeprefix("db.") for key in SWEEPS} | {"kind", "age", "salary", "level"}
    assert covered >= set(type(study().first.scheme).model_fields)


@pytest.mark.parametrize("rates", [[0.02, 0.03], [0.02, "curve"]])
def test_crossed_sweeps_equal_their_own_runs(rates):
    keys = ("investment.pi", "market.mean.long_yield", "db.amortisation")
    grid = {key: SWEEPS[key] for key in keys} | {"db.valuation_rate": rates}
    swept = assert_each_equals_its_own_run({"db.years_running": 0}, grid)
    assert ("market.mean.long_yield" in swept.liability.dims) == ("curve" in rates)
    assert swept.payments.dims == ("scenario", "time")


def test_plans_and_annuities_share_a_grid():
    plan = {"age": 60, "salary": 100, "accrual_rate": 0.02}
    grid = {"db.kind": ["annuity", "plan"], "db.age": [61, 55], "db.salary": [100, 200]}
    assert_each_equals_its_own_run({"mortality": CBD, "db": plan, "keep": None}, grid)


def test_liabilities_are_valued_once_for_all_mixes_and_rules(monkeypatch):
    calls, value = [], liabilities.value
    monkeypatch.setattr(liabilities, "value", lambda *given: calls.append(1) or value(*given))
    keys = ("investment.pi", "db.amortisation", "db.credit_spread", "investment.real_estate")
    found = outputs(study({"grid": {key: SWEEPS[key] for key in keys}}))
    assert len(calls) == 2
    assert found.liability.dims == ("db.credit_spread", "scenario", "time")


@pytest.mark.parametrize("case", ["spread", "finite", "stochastic", "stochastic finite"])
def test_a_scenario_does_not_depend_on_the_tile_or_batch(case, monkeypatch):
    loaded = study(CASES[case] | {"scenarios": 300, "years": 4})
    whole = outputs(loaded)
    monkeypatch.setattr(roster, "_LARGEST", 16)
    for part in (range(7, 8), range(239, 275)):
        assert outputs(loaded, scenario=part).identical(whole.isel(scenario=part))


def test_the_pipeline_has_its_least_cvar_inside_the_grid():
    """On a table, which is quicker and leaves the mix much the same."""
    changes = {"mortality": {"table": "soa:2791"}, "scenarios": 1000, "pool_size": "inf"}
    loaded = resolve(PIPELINES / "db-plan.yaml", overrides=changes)
    surfaces = lppgrid.simulate(loaded)[["cost_cvar"]].compute()
    best = search(surfaces, minimize="cost_cvar")
    assert set(best.design) == {"pi", "real_estate"}
    assert not best.edge
    assert best.predicted["cost_cvar"] <= surfaces.cost_cvar.min()
