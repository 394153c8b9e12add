"""What must hold in any mixture of spouses, refunds, limits, wind-ups and pools that exist."""

import numpy as np
import pytest
from hypothesis import given, settings

import lppgrid
from lppgrid.mortality.base import Life
from lppgrid.study.loading import resolve
from tests.schemes.pool.random_pools import FLOWS, ON_FUNDED_RATIO, pools
from tests.schemes.pool.test_against_oracle import money_gap
from tests.studies import computed, small

SINGLE = {"age": None, "deposit": None, "pool_size": None}
SPOUSE = {"age": 84, "share": 0.6, "table": "soa:2790"}


def assumed_path(study, found):
    """Each cohort's pension if the common factor is always 1."""
    pool = study["pool"]
    per_year = pool.get("adjustments_per_year") or pool["payments_per_year"]
    years = np.floor((found.time - np.maximum(found.entry_time, 0)) * per_year + 1e-9) / per_year
    own = found.own_hurdle.fillna(pool["hurdle"]) if "own_hurdle" in found else pool["hurdle"]
    growth = (1 + pool["indexation"]) * (1 + pool["hurdle"]) / (1 + own)
    return found.initial_benefit * growth**years


@settings(max_examples=25)
@given(pools())
def test_money_adds_up(study):
    found = computed(study | {"keep": ["benefit", "fund", *FLOWS]})
    assert (found.fund >= 0).all() and (found.payments <= found.fund).all()
    assert money_gap(found).max() < 2e-6
    if (
        not found.depleted.any()
        and "wind_up" not in study["pool"]
        and "guarantee" not in str(study)
    ):
        # The fund's payments are the pensions of the members and of the widowed.
        weight = found.survival + found.get("spouse_share", 0) * found.get("widowed", 0)
        if not study["pool"]["years_running"] and "when_underfunded" not in str(study):
            paid = (found.benefit * weight * found.initial_count).sum("cohort")
            expected = found.payments * study["pool"]["payments_per_year"]
            np.testing.assert_allclose(*np.broadcast_arrays(paid, expected), rtol=1e-5, atol=1e-3)


@settings(max_examples=25)
@given(pools(as_assumed=True))
def test_the_common_factor_is_one_when_all_assumptions_are_met(study):
    found = computed(study)
    factor = (found.benefit / assumed_path(study, found)).where(found.survival > 1e-6)
    assert abs(factor - 1).max() < 1e-5
    assert abs(found.rr - 1).max() < 1e-5


@settings(max_examples=25)
@given(pools(ON_FUNDED_RATIO))
def test_limits_bind_and_floors_hold_until_a_wind_up_or_an_empty_fund(study):
    found, pool = computed(study), study["pool"]
    limits, every = pool["limits"], pool["payments_per_year"]
    per_year = pool.get("adjustments_per_year") or every
    ended = np.fmin(found.depletion_time, found.get("wind_up_time", np.nan)).fillna(np.inf)
    benefit = found.benefit.where(found.time < ended - 1e-6).astype(float)
    level = (benefit / assumed_path(study, found)).transpose(..., "time").values
    factors, adjusts = (
        level[..., 1:] / level[..., :-1],
        np.arange(1, level.shape[-1]) % (every // per_year) == 0,
    )
    assert not (abs(factors[..., ~adjusts] - 1) > 1e-6).any()
    factors = factors[..., adjusts] ** per_year
    assert not (factors < 1 - limits["max_cut"] - 1e-5).any()
    if limits["floor"]:
        first = found.get("stated_pension", found.initial_benefit).fillna(found.initial_benefit)
        joined = found.entry_time >= 0
        assert not (benefit < limits["floor"] * first * (1 - 1e-6)).where(joined, False).any()
    else:
        assert not (factors > 1 + (limits["max_rise"] or np.inf) + 1e-5).any()
        if not limits["max_rise"]:
            change = abs(factors - 1)
            assert not ((change > 1e-5) & (change < limits["dead_band"] - 1e-5)).any()


@pytest.mark.parametrize("payments", [1, 4])
@pytest.mark.parametrize("years_running", [0, 2])
def test_a_finite_pools_mean_head_counts_are_the_expected_ones(payments, years_running):
    pool = {"age": 88, "spouse": SPOUSE, "payments_per_year": payments}
    study = small(
        pool | {"years_running": years_running}, scenarios=2000, years=20, cohorts="all",
        grid={"pool_size": [1000 if years_running else 7, "inf"]},
    )  # fmt: skip
    found = computed(study, "survival", "widowed").astype(float)
    for name in ("survival", "widowed"):
        finite, expected = found[name][0], found[name][1].mean("scenario")
        error = finite.std("scenario") / 2000**0.5
        # Earlier cohorts start from rounded counts.
        assert (abs(finite.mean("scenario") - expected) <= 4.5 * error + 1e-3).all()
    design = resolve(study).first
    lives = Life("", 88), Life("", 84, 0, "soa:2790")
    member, spouse = (np.prod(1 - design.mortality.rates(x, design.context)[:9]) for x in lives)
    widowed = found.widowed.sel(pool_size=np.inf, cohort="members", time=9)[0]
    assert widowed == pytest.approx(spouse * (1 - member), rel=1e-6)


def test_couples_of_a_census_each_take_their_own_deposit_with_them(tmp_path):
    deposits = [1e4, 2e4, 4e4, 8e5]
    rows = "".join(f"95,{deposit},93,50%\n" for deposit in deposits)
    (census := tmp_path / "members.csv").write_text("age,deposit,partner,share\n" + rows)
    members = {"file": str(census), "columns": {"spouse_age": "partner", "spouse_share": "share"}}
    study = small(SINGLE | {"members": members}, scenarios=400, years=12)
    found = computed(study | {"keep": ["benefit", "payments"]}).squeeze("cohort")
    found = found.transpose("scenario", "time")
    paid_on = (found.payments / found.benefit * np.mean(deposits)).values
    shares = np.array(np.meshgrid(*[[0, 0.5, 1]] * 4)).reshape(4, -1).T
    for time in (3, 6):
        counts = found.survival[:, time].values * 4, found.widowed[:, time].values * 4
        for members, widowed, amount in zip(*counts, paid_on[:, time], strict=True):
            fits = ((shares == 1).sum(1) == members) & ((shares == 0.5).sum(1) == widowed)
            assert members + widowed == 0 or np.isclose(shares[fits] @ deposits, amount).any()
    weight = (found.survival + 0.5 * found.widowed).values[:, 3]
    assert np.nan_to_num(paid_on[:, 3]).mean() / sum(deposits) == pytest.approx(weight.mean(), 0.1)


def test_a_wind_up_comes_at_the_first_adjustment_with_too_few_lives_and_turns_entrants_away():
    pool = {"age": 100, "pool_size": 4, "open": True, "wind_up": {"lives": 4, "loading": 0.1}}
    found = computed(small(pool, years=8, scenarios=60, cohorts="all", keep=["benefit", "fund"]))
    earlier = (4 * found.survival).where(found.entry_time < found.time, 0).sum("cohort")
    few = (earlier < 3.5) & (found.time > 0)
    np.testing.assert_array_equal(found.wind_up_time, found.time.where(few).min("time"))
    assert not found.survival.where(found.entry_time >= found.wind_up_time, 0).any()
    assert not found.fund.where(found.time > found.wind_up_time, 0).any()
    after = found.benefit.where(found.time >= found.wind_up_time)
    assert (after.max("time") - after.min("time")).max() == 0


def test_money_back_and_spouses_are_priced_on_each_path_of_stochastic_mortality():
    members = [
        {"name": "refund", "age": 90, "deposit": 1e5, "money_back": True},
        {"name": "couple", "age": 90, "deposit": 1e5, "spouse": {"age": 88, "share": 0.6}},
    ]
    pool = SINGLE | {"members": members, "pool_size": "inf", "open": True}
    study = small(pool, market={"model": "path", "rate": 0.04}, mortality={"preset": "us-plat"})
    found = computed(study | {"years": 5, "scenarios": 200, "cohorts": [0, 3]})
    first = found.entry_benefit / found.initial_benefit
    assert abs(first.where(found.entry_time == 0) - 1).max() < 1e-4
    assert first.where(found.entry_time == 3).std("scenario").max() > 1e-3
    assert abs(found.mean_rr - 1).max() < 0.01 and abs(found.mean_appr - 1).max() < 0.01


def test_rows_in_payment_keep_their_counts_while_entrants_are_rescaled():
    members = [{"name": "new", "age": 65, "deposit": 1e5, "count": 3}]
    members.append({"name": "old", "age": 80, "pension": 1e4, "count": 10})
    pool = SINGLE | {"members": members, "assets": 9e5, "open": True}
    found = computed(small(pool, grid={"pool_size": [50, "inf"]}, cohorts=[0, 1]))
    assert found.cohort.values.tolist() == ["new", "old", "new+1"]
    assert found.initial_count.values.tolist() == [[50, 10, 50], [3, 10, 3]]
    np.testing.assert_allclose(found.initial_deposit.sel(cohort="old"), 9e4)
    first = found.benefit.sel(time=0, cohort=["new", "old"])
    np.testing.assert_allclose((first / found.initial_benefit).values, 1, rtol=1e-6)


@pytest.mark.parametrize("engine", ["auto", "plain"])
def test_experience_counts_what_was_overpaid_between_adjustments(engine):
    pool = {"payments_per_year": 12, "adjustments_per_year": 1, "window": 1, "pool_size": "inf"}
    market = {"model": "path", "rate": 0.04, "shocks": {1: -0.3}}
    study = small(pool, market=market, years=3, scenarios=1, keep=["benefit", "mea"])
    found = computed(study, engine=engine, rule=["immediate", "staggered"])
    np.testing.assert_allclose(*found.benefit.values, rtol=1e-6)
    np.testing.assert_allclose(found.mea[..., 1:], 1, rtol=1e-6)


def test_money_back_can_take_pensions_to_nothing_and_the_user_is_told():
    pool = {"age": 78, "money_back": True, "pool_size": "inf"}
    market = {"model": "path", "rate": 0.04, "shocks": {1: -0.3}}
    study = small(pool, market=market, mortality={"table": "soa:2790"}, years=10, scenarios=1)
    found = computed(study)
    assert found.benefit.sel(time=9) == 0 and found.depletion == 0
    assert any("Money-back deepens cuts" in note for note in lppgrid.load(study).remarks)


def row(**changes):
    return SINGLE | {"members": [{"age": 70, "deposit": 1e5} | changes]}


IN_PAYMENT = SINGLE | {"members": [{"age": 70, "pension": 1e4}], "assets": 1e5}


@pytest.mark.parametrize(
    ("pool", "said"),
    [
        ({"money_back": True, "death_benefit": 0.1}, "death_benefit"),
        ({"money_back": True, "guarantee": 5}, "guarantee"),
        ({"money_back": True, "spouse": SPOUSE}, "below 100%"),
        ({"money_back": True, "hurdle": 0}, "not positive"),
        ({"money_back": True, "hurdle": None, "margin": 0.1}, "not positive"),
        (row(money_back=True, hurdle=-0.01), "not positive"),
        (IN_PAYMENT | {"money_back": True}, "already in payment"),
        (IN_PAYMENT | {"assets": None}, "needs `assets`"),
        (IN_PAYMENT | {"years_running": 2}, "years_running"),
        (IN_PAYMENT | {"open": True}, "who joins"),
        (IN_PAYMENT | {"basis": "cohort"}, "one fund"),
        ({"assets": 1e6}, "`pension` in payment"),
        (row(pension=1e4), "beside `deposit`"),
        (row(improvement="soa:2798"), "base_year"),
        ({"rule": "staggered", "limits": {"max_cut": 0.05}}, "previous pensions"),
        ({"rule": "funded-ratio", "asset_smoothing": 5}, "previous pensions"),
        ({"payments_per_year": 12, "adjustments_per_year": 5}, "must divide"),
        ({"corridor": {"low": 1.2}}, "above `high`"),
        ({"wind_up": {"loading": 0.05}}, "Give a `time`"),
        ({"wind_up": {"time": 26}}, "after the run ends"),
        ({"wind_up": {"lives": 5}, "pool_size": "inf"}, "infinite pool"),
        ({"spouse": {"age": 10, "share": 0.5}}, "the spouse in members"),
        ({"pricing_table": "soa:3534", "age": 30}, "pricing_table"),
    ],
)
def test_what_has_no_meaning_is_refused_before_the_run(pool, said):
    with pytest.raises(lppgrid.InputError, match=said):
        lppgrid.load(small(pool))


def test_a_listed_cohort_must_exist():
    with pytest.raises(lppgrid.InputError, match="nobody joins at time 10"):
        lppgrid.load(small(cohorts=[0, 10]))
