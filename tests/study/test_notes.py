"""What a study says before and after its run, of things that would otherwise mislead."""

import re

import numpy as np
import pytest

from lppgrid.report.plan_text import describe_plan
from lppgrid.schemes.membership import apportion
from lppgrid.study.implied import implied
from lppgrid.study.loading import resolve
from lppgrid.sweep.planning.plan import Plan
from tests.schemes.db.plain_db import ANNUITY, BASE, VAR
from tests.studies import NORMAL, computed, small

QUIET = {"scenarios": 1000, "years": 55}
SMOOTHED = {"rule": "funded-ratio", "theta": 0.5}
ROWS = {"age": None, "deposit": None}
FLAT = {"model": "path", "rate": "4%"}


def pool(settings=None, **top):
    return resolve(small({"age": 65} | (settings or {}), **QUIET | top))


def only(notes, words):
    (note,) = [note for note in notes if words in note]
    return note


def test_a_sound_study_has_nothing_to_say():
    study = pool()
    assert study.notes == study.remarks == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (SMOOTHED, "empty a closed pool"),
        ({"rule": "staggered"}, "empty a closed pool"),
        ({"rule": "gradual"}, "(the gradual rule) can empty"),
        ({"rule": "corridor"}, "(a corridor"),
        ({"limits": {"floor": "80%"}}, "(a floor)"),
        ({"limits": {"max_cut": "5%"}, "open": True}, "(a limit on cuts) lets"),
        ({"asset_smoothing": 5}, "(asset smoothing)"),
        ({"payments_per_year": 12, "adjustments_per_year": 1}, "fixed between adjustments"),
        ({"rule": "gradual", "open": True, "wind_up": {"time": 20}}, "one cut at the wind-up"),
        (SMOOTHED | {"open": True}, "living on new deposits"),
        (SMOOTHED | {"open": True, "entrants": {"until": 5}}, "empty a closed pool"),
        (SMOOTHED | {"open": True, "basis": "cohort"}, "empty a closed pool"),
    ],
)
def test_smoothing_is_explained(settings, words):
    (remark,) = pool(settings).remarks
    assert words in remark


def test_the_remarks_of_all_designs_are_kept_and_each_kind_said_once():
    grid = {"theta": [1, 0.5, 0.2], "open": [False, True], "death_benefit": [0, 0.2], "pi": [0, 1]}
    remarks = pool(SMOOTHED, grid=grid).remarks
    assert len(remarks) == 3
    assert len(pool(grid={"rule": ["gradual", "corridor"], "floor": [0, 0.8]}).remarks) == 1
    assert "(For theta=0.2, open=true." in only(remarks, "new deposits")
    assert "(For death_benefit=0.2." in only(remarks, "not priced")


def test_a_run_that_ends_early_says_how_long_a_lifetime_is():
    alive = computed(small({"age": 65, "pool_size": "inf"}, years=38), "survival", scenarios=1)
    words = f"The run ends with {alive.survival.values.ravel()[-1]:.0%} of those aged 65"
    remark = only(pool(SMOOTHED, years=38).remarks, words)
    enough = int(re.search(r"set `years` to (\d+)", remark)[1])
    assert only(pool(SMOOTHED, years=enough - 1).remarks, "The run ends")
    assert not any("The run ends" in note for note in pool(SMOOTHED, years=enough).remarks)


def test_late_cohorts_are_cut_short_only_where_they_are_reported():
    assert "from time 16 on" in only(pool({"open": True}, cohorts="all").remarks, "cut short")
    assert not pool({"open": True}).remarks
    assert not pool({"open": True, "entrants": {"until": 15}}, cohorts="all").remarks


def test_the_fall_from_a_death_benefit_is_the_one_that_is_simulated():
    study = small({"age": 65, "pool_size": "inf", "death_benefit": "50%"}, market=FLAT, years=30)
    benefit = computed(study, "benefit", scenarios=1).benefit.values.ravel()
    fall = 1 - benefit[30] / benefit[0]
    assert fall > 0.5 and only(resolve(study).remarks, f"{fall:.0%} below target by age 95")


@pytest.mark.parametrize(("cap", "said"), [(None, True), (2, True), (1, False)])
def test_leverage_can_wipe_out_a_fund(cap, said):
    remarks = pool(investment={"policy": "volatility-target", "leverage_cap": cap}).remarks
    assert any("depletion stays 0" in remark for remark in remarks) == said


def test_a_rescaled_census_is_described_as_it_really_is(tmp_path):
    ages = np.repeat(np.arange(60, 97), np.arange(37, 0, -1) ** 2 // 10 + 1)
    (file := tmp_path / "c.csv").write_text("age,deposit\n" + "".join(f"{a},1000\n" for a in ages))
    census = {"age": None, "deposit": None, "members": str(file)}
    study = pool(census | {"pool_size": 25})
    kept = 60 + np.flatnonzero(apportion(np.bincount(ages)[60:], 25))
    assert kept.max() < 85
    assert f"25 aged 60 to {kept.max()}, with 25,000 in all" in describe_plan(study, Plan(study))
    assert "aged 60 to 96" in only(study.notes, f"leaves 25 aged 60 to {kept.max()}")
    assert not pool(census | {"pool_size": 1000}).notes
    swept = pool(census | {"pool_size": None}, grid={"pool_size": [25, 1000]})
    assert "(For pool_size=25." in only(swept.notes, "age profile")


def test_rescaled_rows_of_a_plan_are_checked_too():
    assert only(resolve(BASE, overrides={"pool_size": 1}).notes, "leaves 1 aged 77")


def test_what_a_lognormal_market_and_a_table_imply():
    lines = implied(pool().designs)
    mean = np.exp(0.07 + 0.15**2 / 2)
    volatility = mean * np.expm1(0.15**2) ** 0.5
    assert lines["equity"] == f"mean return {mean - 1:.1%} a year, volatility {volatility:.1%}"
    assert lines["bonds"] == "mean return 2.0% a year, volatility 0.0%"
    assert lines["negative yields"] == "in 0% of scenarios"
    lived = computed(small({"age": 65, "pool_size": "inf"}, **QUIET), "survival", scenarios=1)
    years = float(lived.survival.sum()) - 0.5
    assert re.fullmatch(
        f"CPM2014.*Female: life expectancy {years:.1f} years at 65", lines["mortality"]
    )
    assert implied(pool({"payments_per_year": 12}).designs) == lines


def test_a_grid_implies_a_range_and_each_table_has_a_line():
    rows = [{"age": 65, "deposit": 1}, {"age": 70, "deposit": 1, "table": "soa:2790"}]
    members = {"age": None, "deposit": None, "members": rows}
    lines = implied(pool(members, grid={"riskless": ["-0.5%", "2%"]}).designs)
    assert lines["bonds"].startswith("mean return -0.5% to 2.0%")
    assert "0% to 100% of scenarios" in lines["negative yields"]
    assert re.fullmatch(".*Female.* at 65\n.*Male.* at 70", lines["mortality"])


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"hurdle": "0.045%"}, "If you meant 4.5%"),
        ({"hurdle": "12%"}, "far above the fund's expected return of 5.2%"),
        ({"mbar.level": "2.5%"}, "write 97.5%"),
        ({"market": VAR | {"bond_maturity": 30}}, "bonds expect more than equity"),
        ({"equity_mean": "30%"}, "equity a mean return of 36.51%"),
        ({"equity_volatility": "0.15%"}, "equity a volatility of 0.16%"),
        ({"riskless": "-1%"}, "negative in 100%"),
        ({"mortality": {"preset": "us-female-cbd", "last_age": 70}}, "life expectancy of 5."),
        ({"mortality.revision": {"time": 5}}, "revision has no effect"),
        ({"mortality.actual": {"entry_times": [0]}}, "actual has no effect"),
    ],
)
def test_what_is_implausible_comes_with_a_warning(overrides, words):
    assert only(resolve(small({"age": 65}, **QUIET), overrides=overrides).notes, words)


def test_a_revision_that_changes_some_design_is_not_idle():
    mortality = {"table": "soa:2791", "revision": {"time": 5}}
    assert not pool(mortality=mortality, grid={"revision.multiplier": [1, 0.9]}).notes


@pytest.mark.parametrize(
    ("base", "overrides", "words"),
    [
        (BASE, {"inflation": "2%"}, "market.inflation has no effect"),
        (BASE, {"db.level": "5%"}, "write 95%"),
        (ANNUITY, {"expenses": "1%"}, "investment.expenses has no effect"),
        (ANNUITY, {"market": NORMAL}, "market.equity_mean"),
    ],
)
def test_notes_of_a_defined_benefit_study(base, overrides, words):
    assert only(resolve(base, overrides=overrides).notes, words)
    assert not any(words in note for note in resolve(base).notes)


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "gradual", "window": 1},
        {"rule": "corridor", "corridor": {"low": 1}},
        {"limits": {"max_rise": "2%"}},
        {"pricing_table": "soa:2791"},
    ],
)
def test_options_that_cannot_mislead_bring_no_remark(settings):
    assert not pool(settings).remarks


def test_a_spouse_can_outlast_the_run():
    assert "of spouses aged 45 alive" in pool({"spouse": {"age": 45, "share": 0.6}}).remarks[0]


def test_only_the_listed_later_cohorts_can_be_cut_short():
    assert not pool({"open": True}, cohorts=[0, 10]).remarks
    assert "from time 20 on" in pool({"open": True}, cohorts=[0, 10, 20]).remarks[0]


def test_one_price_for_all_and_a_hurdle_of_a_row_are_explained():
    rows = [{"name": "keen", "age": 65, "deposit": 1, "hurdle": "6%"}, {"age": 70, "deposit": 1}]
    remarks = pool(ROWS | {"members": rows, "pricing_table": "soa:2790"}).remarks
    assert only(remarks, "priced on the pricing_table")
    assert only(remarks, f"keen moves by {1.04 / 1.06 - 1:.1%} a year")


def test_an_existing_pool_has_its_valuation_in_the_plan():
    rows = [{"age": 75, "pension": 1000, "count": 30}, {"age": 65, "deposit": 9000, "count": 7}]
    settings = ROWS | {"members": rows, "assets": 300_000, "pool_size": 14, "rule": "gradual"}
    study = small(settings | {"open": True}, grid={"window": [1, 4]})
    stored = computed(study, "opening_liability", "opening_funded_ratio", "opening_adjustment")
    lines = implied(resolve(study).designs)
    assert lines["members"] == "14 aged 65, with 126,000 in all"
    assert lines["in payment"] == "30 aged 75, with pensions of 30,000 a year"
    assert lines["liability"] == f"{stored.opening_liability.max().item():,.0f}"
    assert lines["funded ratio"] == f"{stored.opening_funded_ratio.max().item():.2%}"
    assert lines["adjustment"].splitlines() == [
        f"{change:+.2%} this year, for window={window}"
        for window, change in zip([1, 4], stored.opening_adjustment.values, strict=True)
    ]


def test_an_existing_pool_in_the_wrong_units_or_with_an_idle_size_is_warned_of():
    monthly = [{"age": 75, "pension": 1000 / 12, "count": 30}]
    notes = pool(ROWS | {"members": monthly, "assets": 300_000}).notes
    assert only(notes, "for a whole year") and only(notes, "pool_size has no effect")
