"""The plain engine equals the scalar oracle, and money adds up, on random memberships."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.schemes import deaths
from lppgrid.schemes.pool import roster, survivors
from lppgrid.schemes.pool.cohorts import Lives
from lppgrid.schemes.pool.intake import intake
from lppgrid.study.loading import resolve
from tests.schemes.pool import oracle
from tests.schemes.pool.random_pools import FLOWS, MEASURES
from tests.studies import NORMAL, PRI_2012, computed, small

RULES = ["immediate", "staggered", "escalation", "funded-ratio"]
FUND_PATHS = ["fund", "funded_ratio", "iea", "mea", "cea", "dbea"]

rows = st.fixed_dictionaries(
    {
        "age": st.integers(88, 112),
        "deposit": st.sampled_from([1e4, 2.5e5]),
        "count": st.integers(1, 6),
        "guarantee": st.sampled_from([0, 0, 3, 12]),
        "table": st.sampled_from([None, "soa:2791"]),
    }
)


@st.composite
def studies(draw, rule):
    def one_of(*values):
        return draw(st.sampled_from(values))

    pool = {
        "age": None,
        "deposit": None,
        "members": draw(st.lists(rows, min_size=1, max_size=3)),
        "pool_size": one_of(None, 40, "inf"),
        "start_year": 2030,
        "open": draw(st.booleans()),
        "years_running": one_of(0, 3),
        "entrants": one_of({}, {"until": 2}, {"schedule": {2: 2}}, {"when_underfunded": 0.5}),
        "hurdle": one_of(0.0, 0.04, 0.12),
        "indexation": one_of(0, 0.02),
        "rule": rule,
        "theta": one_of(0.0, 0.3, 1.0),
        "window": one_of(2, 5),
        "payments_per_year": one_of(1, 1, 2),
        "death_benefit": one_of(0, 0, 0.4),
    }
    if "when_underfunded" not in pool["entrants"]:
        pool["basis"] = one_of("group", "group", "cohort")
    return small(
        pool,
        seed=draw(st.integers(0, 99)),
        scenarios=2,
        years=one_of(6, 11),
        market=NORMAL | {"equity_volatility": one_of(0.15, 0.6), "inflation": 0.02},
        investment={"pi": one_of(0.3, 1.0), "expenses": 0.005, "brokerage": one_of(0, 0, 0.01)},
        mortality=PRI_2012
        | one_of({}, {"actual": {"multiplier": 0.8}}, {"revision": {"time": 2, "multiplier": 0.7}}),
        cohorts="all",
        measures=MEASURES,
    )


def oracle_run(study, found, scenario):
    """The oracle on the engine's returns and survivors: its cohorts and its funds' paths."""
    design = resolve(study).first
    own, context, mortality = design.scheme, design.context, design.mortality
    everybody = roster.rosters(own.model_copy(update={"basis": "group"}), design)[0]
    risks, lives, scenarios = survivors.risks(design, everybody, None), [], range(scenario + 1)
    for deterred in (False, True):
        joined = intake(own, design, everybody, deterred=deterred)
        buffer = deaths.new_buffer(len(everybody.cells.time), scenarios)
        drawn = survivors.draw(everybody, joined, risks, buffer, scenarios)
        lives.append(Lives(drawn, len(scenarios)))

    cohorts = {}
    for number, seat in enumerate(everybody.seats):
        group, entry = seat.group, seat.life.entry
        ratio = found.funded_ratio.sel(time=max(entry, 0)) if own.deterred else 1
        drawn = lives[bool(ratio < 1 - 1e-7)]
        cells, life = everybody.cells.of[everybody.cells.first_status[number]], seat.life
        heads, units = (a[cells, scenario] * (cells >= 0) for a in (drawn.heads, drawn.units))
        revised = mortality.revised(life, context)
        if size := drawn.size[number, 0]:
            cohorts[seat.label] = oracle.Cohort(
                entry, group.deposit, group.guarantee, mortality.rates(life, context),
                revised and revised[1], size, heads, units,
            )  # fmt: skip

    market, mix = design.market.simulate(context, range(scenario, scenario + 1)), design.investment
    m, equity = own.payments_per_year, market.equity[:, 0]
    growth = 1 + mix.pi * equity + (1 - mix.pi) * market.bond[:, 0] - mix.expenses / m
    pool = oracle.Pool(
        own.rule, own.hurdle, m, own.theta, own.window, own.indexation, own.death_benefit,
        mortality.revision.time if mortality.revision else np.inf,
    )  # fmt: skip
    trading = (mix.brokerage, [mix.pi] * context.steps, 1 + equity) if mix.brokerage else None
    funds = [[c] for c in cohorts.values()] if own.basis == "cohort" else [list(cohorts.values())]
    return cohorts, [oracle.simulate(pool, fund, growth, trading) for fund in funds], m


def check_cohorts(found, cohorts, m):
    steps = found.sizes["time"] - 1
    for label in found.cohort.values:
        ours = found.sel(cohort=label)
        if label not in cohorts:
            assert ours.benefit.isnull().all() and ours.rr.isnull() and not ours.survival.any()
            continue
        cohort = cohorts[label]
        benefit = [cohort.benefit.get(step, np.nan) for step in range(steps + 1)]
        np.testing.assert_allclose(ours.benefit, benefit, rtol=1e-6, atol=1e-5)
        np.testing.assert_allclose(ours.survival, cohort.heads / cohort.size, rtol=1e-6)
        np.testing.assert_allclose([ours.avg_appr, ours.rr], oracle.outcomes(cohort), rtol=1e-6)
        statistics = [ours[f"{name}_statistic"] for name in MEASURES]
        asked = [("min", 3), ("mean", 5, 0.02), ("at", 2)]
        expected = [oracle.statistic(cohort, m, steps, *question) for question in asked]
        np.testing.assert_allclose(statistics, expected, rtol=1e-6, atol=1e-5)


def check_study(study, engine="auto"):
    keep = {"keep": ["benefit", *FUND_PATHS, *FLOWS]}
    found = computed(study | keep, engine=engine).isel(scenario=1)
    cohorts, funds, m = oracle_run(study, found, 1)
    check_cohorts(found, cohorts, m)
    assert found.depleted == max(fund["depleted"] for fund in funds)
    scale = float(found.fund.max())
    for name in ["fund", *FLOWS]:
        expected = sum(fund[name] for fund in funds)
        np.testing.assert_allclose(found[name], expected, atol=2e-6 * scale, err_msg=name)
    if study["pool"].get("basis") != "cohort":
        for name in FUND_PATHS[1:]:
            np.testing.assert_allclose(found[name], funds[0][name], 1e-6, 1e-9, err_msg=name)
        np.testing.assert_allclose(found.fund_return, funds[0]["growth"] - 1, atol=1e-6)
    return found, cohorts, m


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=12)
@given(data=st.data())
def test_equals_the_oracle(rule, data):
    study = data.draw(studies(rule))
    found, cohorts, m = check_study(study, "plain")
    # And so do the kernels. Without the fund's paths, the funded-ratio rule takes its own.
    lean = computed(study).isel(scenario=1)
    check_cohorts(lean, cohorts, m)
    assert lean.depleted == found.depleted


@pytest.mark.parametrize("rule", RULES)
def test_each_death_releases_that_members_own_deposit(rule, tmp_path):
    census = tmp_path / "members.csv"
    deposits = [1e4, 2e4, 5e4, 9e5, 3e4, 3e5]
    census.write_text("age,deposit\n" + "".join(f"{a},{d}\n" for a in (90, 95) for d in deposits))
    pool = {"age": None, "deposit": None, "pool_size": None, "members": str(census)}
    study = small(
        pool | {"rule": rule, "death_benefit": 0.2, "years_running": 1},
        market=NORMAL | {"inflation": 0.02},
        **{"scenarios": 2, "years": 12, "cohorts": "all", "measures": MEASURES},
    )
    cohort = check_study(study)[1]["age90"]
    assert not np.allclose(cohort.units, cohort.heads)
    subsets = np.array([[i >> k & 1 for k in range(6)] for i in range(64)])
    for heads, units in zip(cohort.heads, cohort.units, strict=True):
        possible = subsets[subsets.sum(axis=1) == heads] @ deposits / np.mean(deposits)
        assert np.isclose(possible, units).any()


@pytest.mark.parametrize("rule", RULES)
def test_old_entrants_die_out_among_younger_ones(rule):
    members = [{"age": 117, "deposit": 3e4, "guarantee": 2}, {"age": 90, "deposit": 1e5}]
    pool = {"age": None, "deposit": None, "members": members, "open": True, "start_year": 2030}
    check_study(
        small(
            pool | {"rule": rule, "death_benefit": 0.2},
            market=NORMAL | {"inflation": 0.02},
            mortality=PRI_2012,
            **{"scenarios": 2, "years": 9, "cohorts": "all", "measures": MEASURES},
        )
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("payments", [1, 2])
def test_an_open_pool_of_one_age_with_level_pensions(rule, payments):
    """The usual pool, whose sums take a short cut."""
    pool = {"age": 105, "open": True, "years_running": 3, "payments_per_year": payments}
    check_study(
        small(
            pool | {"rule": rule, "theta": 0.5},
            market=NORMAL | {"inflation": 0.02},
            **{"scenarios": 2, "years": 14, "cohorts": "all", "measures": MEASURES},
        )
    )


def money_gap(found):
    """What each step leaves unexplained, beside the largest fund."""
    found = found.astype(float)
    left = (found.fund - found.payments).shift(time=1)
    closing = (
        left * (1 + found.fund_return) + found.deposits - found.death_payments - found.residual
    )
    return abs(closing - found.fund).max("time") / found.fund.max("time")


@pytest.mark.parametrize("rule", RULES)
def test_money_adds_up_when_the_fund_runs_dry_or_the_last_member_dies(rule):
    pool = {"age": 95, "pool_size": 5, "rule": rule, "theta": 0.1, "hurdle": "10%"}
    found = computed(small(pool, scenarios=300, keep=["benefit", "fund", *FLOWS])).squeeze("cohort")
    assert money_gap(found).max() < 1e-6
    assert (found.residual.sum("time") > 0).any() and not found.fund.isel(time=-1).any()
    assert bool(found.depleted.any()) == (rule in ("staggered", "funded-ratio"))
    pensions = (found.benefit * found.survival * 5).fillna(0)
    np.testing.assert_allclose(pensions, found.payments, rtol=1e-5, atol=1e-4)
    discount = 1 / (1 + found.fund_return.fillna(0).astype(float)).cumprod("time")
    np.testing.assert_allclose(
        found.rr + (found.residual * discount).sum("time") / 5e5, 1, rtol=1e-5
    )
