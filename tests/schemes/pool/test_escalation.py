"""The short form of the escalation rule, against the exact one and the plain version."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.schemes.pool import roster, valuation
from lppgrid.schemes.pool.fast import escalation
from lppgrid.schemes.pool.fast.escalated_values import TERMS, TOLERANCE, escalated
from lppgrid.study.loading import resolve
from tests.schemes.pool.test_against_oracle import MEASURES, check_study
from tests.studies import NORMAL, PRI_2012, computed, small

POOL = {"rule": "escalation", "age": 65, "open": True, "years_running": 4, "start_year": 2030}


def made(study):
    design = resolve(study).first
    pool = design.scheme
    members = roster.rosters(pool, design)[0]
    priced = valuation.value(pool, design, members, pool.hurdle)
    return escalated(priced)


@settings(max_examples=15)
@given(
    st.integers(50, 120),
    st.sampled_from([-0.1, 0, 0.05, 0.3]),
    st.sampled_from([0, 10, 45]),
    st.sampled_from([1, 12]),
)
def test_the_polynomials_hold_everywhere_in_their_range(age, hurdle, guarantee, m):
    pool = {"age": age, "hurdle": hurdle, "guarantee": guarantee, "payments_per_year": m}
    values = made(small(POOL | pool, years=3, mortality=PRI_2012))
    x = np.linspace(values.lowest, values.highest, 301)[:, None]
    powers, pivoted = x ** np.arange(TERMS), np.exp(-values.pivot * x[:, 0])
    np.testing.assert_allclose(powers @ values.cash, pivoted, rtol=1.1 * TOLERANCE)
    for cell in range(len(values.ahead)):
        payments = values.exact.terms[values.exact.offset[cell] :][: values.ahead[cell]]
        payments = payments * values.exact.scale[cell]
        assert payments.sum() == pytest.approx(1, rel=1e-12)
        exact = np.exp(x * np.arange(1, len(payments) + 1)) @ payments
        short = powers @ values.short.terms[values.short.offset[cell] :][:TERMS]
        np.testing.assert_allclose(short, exact * pivoted, rtol=1.1 * TOLERANCE)


def wild(**changes):
    market = NORMAL | {"equity_volatility": 0.9, "inflation": 0.02}
    return small(
        POOL | changes.pop("pool", {}), market=market, investment={"pi": 1}, years=12,
        **{"mortality": PRI_2012, "cohorts": "all", "measures": MEASURES} | changes,
    )  # fmt: skip


def test_roots_inside_and_outside_the_range_equal_the_plain_version():
    study = wild(scenarios=2, seed=3)
    steps = np.diff(np.log(check_study(study)[0].benefit.sel(cohort="members")))
    values = made(study)
    outside = (steps < values.lowest) | (steps > values.highest)
    assert 2 <= outside.sum() <= len(steps) - 2


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pool": {"guarantee": 15, "payments_per_year": 4, "indexation": 0.02}},
        {"mortality": {"preset": "us-plat"}},
    ],
)
def test_the_short_form_changes_no_stored_digit_but_the_last(changes, monkeypatch):
    study, prepare = wild(scenarios=200, **changes), escalation.prepare
    short = computed(study, "benefit").benefit

    def with_no_range(*given):
        rule = prepare(*given)
        return rule._replace(values=rule.values._replace(lowest=0.0, highest=0.0))

    monkeypatch.setattr(escalation, "prepare", with_no_range)
    exact = computed(study, "benefit").benefit
    np.testing.assert_allclose(short, exact, rtol=2**-23)
    assert (short != exact).where(exact.notnull()).mean() < 0.01


def test_the_last_payment_takes_the_whole_fund_and_is_no_depletion():
    pool = {"rule": "escalation", "age": 65, "guarantee": 56, "hurdle": 0}
    found = computed(small(pool, years=56, scenarios=200), "depleted", "rr")
    assert not found.depleted.any()
    np.testing.assert_allclose(found.rr, 1, rtol=1e-6)
