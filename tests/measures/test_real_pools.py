"""The functions on a cube, for pools with spouses, own hurdles, stated assets or a wind-up."""

import functools

import numpy as np
import pytest

from lppgrid import InputError, measures
from tests.studies import computed, small

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

ROW = {"age": 80, "deposit": 100_000, "count": 10}
BY_ROWS = {"age": None, "deposit": None, "pool_size": None}
EXISTING = BY_ROWS | {
    "members": [{"age": 85, "pension": 9000, "count": 20}, ROW],
    "assets": 1e6,
    "open": True,
}
POOLS = {
    "spouse": {"spouse": {"age": 76, "share": "60%"}},
    "money_back": {"money_back": True},
    "hurdles": BY_ROWS | {"members": [ROW, ROW | {"age": 78, "hurdle": "6%"}]},
    "assets": EXISTING,
    "stochastic": EXISTING,
    "wind_up": {"wind_up": {"time": 6, "loading": "5%"}, "open": True},
    "yearly": {"payments_per_year": 4, "adjustments_per_year": 1},
}


@functools.cache
def cube(name):
    top = {"mortality": {"preset": "us-female-cbd"}} if name == "stochastic" else {}
    cut = {"fall": {"kind": "cut", "size": "5%"}, "mbar": {"relative": True}}
    study = small(POOLS[name] | {"indexation": "1%"}, years=10, cohorts="all", measures=cut, **top)
    return computed(study, engine="plain")


@pytest.mark.parametrize("name", POOLS)
def test_appr_weighted_by_those_paid_is_the_stored_average(name):
    stored = cube(name)
    weight = stored.survival + stored.get("spouse_share", 0) * stored.get("widowed", 0)
    average = (measures.appr(stored) * weight).sum("time") / weight.sum("time")
    np.testing.assert_allclose(average, stored.avg_appr, rtol=2e-6)


@pytest.mark.parametrize("name", POOLS)
def test_other_functions_agree_with_the_stored_surfaces(name):
    stored = cube(name)
    np.testing.assert_allclose(measures.cut(stored, size="5%").cut, stored.fall)
    np.testing.assert_allclose(
        measures.benefit_at_risk(stored, relative=True).bar, stored.mbar, atol=1e-6
    )
    np.testing.assert_allclose(measures.by_generation(stored).mean_appr, stored.mean_appr)


@pytest.mark.parametrize("name", ["spouse", "money_back", "assets", "wind_up"])
def test_repayment_by_age_refuses_what_the_paths_do_not_show(name):
    with pytest.raises(InputError, match=f"cannot follow a pool with `{name}`"):
        measures.break_even(cube(name))


@pytest.mark.parametrize("name", ["hurdles", "yearly"])
def test_repayment_by_age_averages_to_the_cohorts_own(name):
    stored = computed(small(POOLS[name], years=42, scenarios=5), engine="plain")
    by_age = measures.repayment_by_age(stored)
    np.testing.assert_allclose((by_age.rr * by_age.deaths).sum("age_at_death"), stored.rr, 1e-5)


def test_a_selection_that_drops_what_is_needed_is_refused():
    with pytest.raises(InputError, match="needs initial_target"):
        measures.appr(cube("assets").drop_vars("initial_target"))
    with pytest.raises(InputError, match="needs spouse_share"):
        without = cube("spouse").drop_vars(["widowed", "spouse_share"])
        measures.certainty_equivalent(without, risk_aversion=2)
