import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.schemes.pool.scheme import Pool
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation.compute import simulate_region
from tests.studies import NORMAL, PRI_2012, computed, small

RULES = ["immediate", "staggered", "escalation", "funded-ratio"]
OPEN = {"age": 95, "open": True, "years_running": 2, "rule": "funded-ratio", "theta": 0.5}


@given(st.integers(0, 999), st.integers(60, 110), st.integers(0, 10), st.integers(0, 60))
def test_immediate_repays_one_cohort_exactly_whatever_the_returns(seed, age, hurdle, volatility):
    pool = {"age": age, "hurdle": hurdle / 100, "pool_size": "inf"}
    market = NORMAL | {"equity_volatility": volatility / 100}
    found = computed(small(pool, seed=seed, market=market), "rr", "depleted")
    np.testing.assert_array_equal(found.rr, 1)
    assert not found.depleted.any()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("is_open", [False, True])
def test_a_pool_on_its_assumptions_pays_its_targets(rule, is_open):
    pool = OPEN | {"rule": rule, "open": is_open, "age": 65, "years_running": 60, "guarantee": 5}
    study = small(
        pool | {"pool_size": "inf", "indexation": "1%", "start_year": 2070},
        market={"model": "path", "rate": "4%"}, mortality=PRI_2012,
        scenarios=1, years=60, cohorts="all",
    )  # fmt: skip
    found = computed(study)
    np.testing.assert_allclose([found.avg_appr, found.rr], 1, rtol=1e-6)
    assert found.depletion == 0


@settings(max_examples=12)
@given(
    st.sampled_from(["escalation", "funded-ratio"]),
    st.integers(0, 290),
    st.integers(1, 40),
    st.permutations(range(3)),
)
def test_a_scenario_does_not_depend_on_what_is_computed_with_it(rule, start, count, order):
    grid = {"pi": [0.2, 0.5, 0.9], "hurdle": [0.02, 0.04, 0.06], "pool_size": [5, 50, 5000]}
    study = small(OPEN | {"rule": rule}, years=8, grid=grid, scenarios=330)
    names = ["benefit", "rr", "mbar_statistic"]
    whole = simulate_region(resolve(study), names, {})
    alone = {dim: labels[order[0]] for dim, labels in grid.items()}
    single = resolve(study, overrides=alone | {"scenarios": start + count})
    part = simulate_region(single, names, {"scenario": range(start, start + count)})
    shuffled = simulate_region(resolve(study), names, dict.fromkeys(grid, order))
    for name in names:
        cut = whole[name][order[0], order[0], order[0], :, start : start + count]
        np.testing.assert_array_equal(part[name], cut)
        np.testing.assert_array_equal(shuffled[name], whole[name][np.ix_(order, order, order)])


@pytest.mark.parametrize("rule", RULES)
def test_a_design_does_not_depend_on_those_that_step_with_it(rule):
    """More designs than there are slots, and old cohorts that die out among younger ones."""
    members = [{"age": 90, "deposit": 1e5}, {"age": 112, "deposit": 3e4, "guarantee": 2}]
    pool = {"members": members, "age": None, "deposit": None, "rule": rule, "death_benefit": 0.1}
    study = small(
        OPEN | pool, market=NORMAL | {"equity_volatility": 0.6}, years=9, scenarios=20,
        grid={"pi": np.linspace(0, 1, 17).tolist()}, cohorts="all",
    )  # fmt: skip
    loaded, names = resolve(study), ["benefit", "rr", "depleted"]
    whole = simulate_region(loaded, names, {})
    for chosen in ([16], [12, 3], [5, 11, 0, 13]):
        for name, part in simulate_region(loaded, names, {"pi": chosen}).items():
            np.testing.assert_array_equal(part, whole[name][chosen])


SWEEPS = {
    "seed": [1, 2],
    "years": [6, 9],
    "equity_mean": [0.03, 0.08],
    "inflation": [0, 0.03],
    "table": ["soa:3534", "soa:2791"],
    "base_year": [2012, 2020],
    "actual.multiplier": [0.7, 1.0],
    "revision.multiplier": [0.7, 1.0],
    "pi": [0.1, 0.9],
    "mixing": ["exact", "log"],
    "brokerage": [0, 0.02],
    "policy": ["fixed", "volatility-target"],
    "measures.abar.horizon": [2, 4],
    "measures.abar.level": [0.6, 0.8],
    "measures.abar.comparator": ["expected", 9000],
    "measures.abar.real": [False, True],
    "age": [90, 95],
    "deposit": [1e4, 1e5],
    "guarantee": [0, 4],
    "pool_size": [7, "inf"],
    "open": [False, True],
    "years_running": [0, 3],
    "entrants.growth": [0, 0.2],
    "when_underfunded": [0.5, 1],
    "start_year": [2020, 2050],
    "hurdle": [0.02, 0.05],
    "compounding": ["yearly", "continuous"],
    "indexation": [0, 0.02],
    "rule": ["immediate", "funded-ratio"],
    "theta": [0.2, 0.9],
    "basis": ["group", "cohort"],
    "death_benefit": [0, 0.5],
    "payments_per_year": [1, 4],
    "window": [2, 3],
    "margin": [0, 0.01],
    "members": [[{"name": "members", "age": age, "deposit": age * 10}] for age in (90, 99)],
    "spouse": [None, {"age": 90, "share": 0.6}],
    "spouse.age": [85, 99],
    "money_back": [False, True],
    "pricing_table": [None, "soa:2790"],
    "asset_smoothing": [1, 3],
    "max_cut": [0.01, 1],
    "floor": [0, 1],
    "corridor.low": [0.8, 1],
    "adjustments_per_year": [1, 2],
    "wind_up": [None, {"time": 2}],
    "assets": [1e5, 2e5],
}
NEEDS = {
    "window": {"rule": "staggered"},
    "margin": {"hurdle": None},
    "members": {"age": None, "deposit": None},
    "spouse.age": {"spouse": {"age": 90, "share": 0.6}},
    "asset_smoothing": {"rule": "immediate"},
    "max_cut": {"rule": "immediate"},
    "floor": {"rule": "gradual"},
    "corridor.low": {"rule": "corridor"},
    "adjustments_per_year": {"payments_per_year": 2, "indexation": 0.02},
    "assets": {
        "age": None,
        "deposit": None,
        "years_running": 0,
        "assets": 1e5,
        "members": [{"age": 95, "deposit": 1e4}, {"age": 97, "pension": 1e4}],
    },
}


def test_every_pool_setting_is_swept_below():
    assert set(Pool.model_fields) - {"entrants", "limits"} <= set(SWEEPS)


@pytest.mark.parametrize("key", SWEEPS)
def test_a_swept_design_equals_its_own_run(key):
    """Fails if a variable lacks a dimension that it depends on, or a stage is shared wrongly."""
    second = "expenses" if key in ("pi", "margin", "brokerage", "policy") else "pool.theta"
    second = "expenses" if key in ("theta", "rule") or "rule" in NEEDS.get(key, {}) else second
    study = small(
        OPEN | {"start_year": 2030} | NEEDS.get(key, {}),
        mortality=PRI_2012 | {"revision": {"time": 3, "multiplier": 0.9}},
        market=NORMAL | {"inflation": 0.01},
        measures={"abar": {"horizon": 3, "real": True}},
        grid={second: [0.0, 0.05]},
        **{"years": 6, "scenarios": 12, "cohorts": "all"},
        keep=["benefit", "fund", "mea", "allocation", "payments"],
    )
    swept = computed(study | {"grid": {key: SWEEPS[key]} | study["grid"]})
    alone = computed(study, **{key: SWEEPS[key][1]})
    ours = swept.isel({key: 1}, drop=True).sel(cohort=alone.cohort)
    if key == "payments_per_year":
        yearly = (1 + alone.fund_return).isel(time=slice(1, None)).coarsen(time=4).prod() - 1
        np.testing.assert_allclose(ours.fund_return[..., 1:], yearly, atol=1e-6)
        np.testing.assert_allclose(ours.payments.sum("time"), alone.payments.sum("time"), 1e-6)
        alone = alone[["benefit", "survival", "fund", "rr", "mbar"]].sel(time=ours.time)
    for name, values in alone.data_vars.items():
        xr.testing.assert_allclose(*xr.broadcast(ours[name], values), rtol=1e-6, atol=1e-7)
    assert not swept.isel({key: 0}, drop=True).equals(swept.isel({key: 1}, drop=True))


def test_cohorts_are_ordered_by_entry_and_then_by_row():
    members = [{"name": "b", "age": 90, "deposit": 1}, {"age": 70, "deposit": 1, "count": 3}]
    pool = {"members": members, "age": None, "deposit": None, "open": True, "years_running": 1}
    found = computed(small(pool, years=1, cohorts="all"), "survival")
    assert found.cohort.values.tolist() == ["b-1", "age70-1", "b", "age70", "b+1", "age70+1"]
    assert found.entry_time.values.tolist() == [-1, -1, 0, 0, 1, 1]
    assert found.entry_age.values.tolist() == [90, 70] * 3
    assert found.survival.sel(cohort="b+1", scenario=0).values.tolist() == [0, 1]


def test_entrants_follow_their_schedule():
    entrants = {"schedule": {2: "50%", 4: 2}, "growth": "10%", "until": 5}
    study = small(OPEN | {"entrants": entrants, "pool_size": 100}, years=6, keep=["deposits"])
    joined = computed(study, "deposits").deposits[0] / 100_000
    assert joined.values.tolist() == [100, 110, 61, 67, 293, 322, 0]


def test_entrants_fall_off_while_the_pool_is_underfunded():
    pool = OPEN | {"entrants": {"when_underfunded": "25%"}}
    found = computed(small(pool, keep=["deposits", "funded_ratio"]), "deposits", "funded_ratio")
    np.testing.assert_allclose(found.deposits / 100_000, xr.where(found.funded_ratio < 1, 5, 20))


def test_a_swept_start_year_moves_the_ages_of_a_census(tmp_path):
    (census := tmp_path / "members.csv").write_text("date of birth,deposit\n1950-03-14,1000\n")
    pool = {"members": census, "age": None, "deposit": None}
    found = computed(small(pool, grid={"start_year": [2025, 2028]}), "initial_benefit")
    assert found.cohort.values.tolist() == ["age74", "age77"]
    assert found.initial_benefit.notnull().values.tolist() == [[True, False], [False, True]]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"guarantee": 12, "death_benefit": 0.3},
        {"basis": "cohort"},
        {"entrants": {"when_underfunded": 0.3}},
    ],
)
def test_stopping_when_the_reported_cohorts_are_gone_changes_nothing(rule, options):
    """A kept path of the fund needs every step, and so do the last cohorts to join."""
    study = small(OPEN | {"rule": rule, "pool_size": 3} | options, scenarios=64)
    early = computed(study)
    whole = computed(study | {"keep": ["benefit", "fund"], "cohorts": "all"})
    whole = whole.sel(cohort=early.cohort)
    assert not early.survival.sel(time=18).any()
    xr.testing.assert_equal(early, whole[list(early.data_vars)])
