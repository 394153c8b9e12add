import numpy as np
import pytest

from lppgrid import InputError, measures
from tests.measures.cubes import cube, lazy

SIDES = {"design": {"theta": 0.1 + 0.2}, "against": {"theta": "100%"}}


def test_outperformance_counts_scenarios():
    found = measures.outperformance(lazy("grid"), **SIDES, variable="benefit").compute()
    assert "theta" not in found.coords
    slow, fast = cube("grid").benefit.sel(pool_size=50, cohort="members").values
    own = found.sel(pool_size=50, cohort="members")
    assert (own.tied[0], own.ahead[0]) == (1, 0)
    for time in (10, 38):
        both = ~np.isnan(slow[:, time] + fast[:, time])
        wins = (slow[:, time] > fast[:, time])[both]
        assert own.ahead[time] == pytest.approx(wins.mean())
        assert own.ahead_se[time] == pytest.approx(wins.std(ddof=1) / len(wins) ** 0.5)
        assert own.omitted[time] == 200 - both.sum()
    assert own.omitted[38] > 0


def test_a_setting_that_does_not_move_the_variable_ties():
    found = measures.outperformance(cube("grid"), **SIDES, variable="fund_return")
    assert (found.tied[1:] == 1).all()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"thet": 1}, "Did you mean 'theta'"),
        ({"theta": 7}, "theta has no label 7. Choose from: 0.3, 1.0"),
        ({}, "must name a design"),
    ],
)
def test_unknown_designs_are_refused(design, message):
    with pytest.raises(InputError, match=message):
        measures.outperformance(cube("grid"), design=design, against={"theta": 1})


@pytest.mark.parametrize(
    ("study", "cohort", "per_year"), [("monthly", "old", 12), ("generations", "members+4", 1)]
)
def test_representative_scenarios_rank_the_weighted_return(study, cohort, per_year):
    part = {"cohort": cohort, "scenario": slice(50, 150)}
    one = cube(study).sel(part)
    chance = one.survival.values.astype(float).mean(axis=0)[:-1:per_year]
    growth = 1 + one.fund_return.values[:, 1:].astype(float)
    weighted = (growth.reshape(101, 12, per_year).prod(axis=-1) - 1) @ chance / chance.sum()
    found = measures.representative_scenarios(lazy(study).sel(part)).compute()
    assert found.scenario.values.tolist() == (50 + np.argsort(weighted)[[25, 50, 75]]).tolist()
    np.testing.assert_allclose(found.weighted_return, np.quantile(weighted, [0.25, 0.5, 0.75]))


def test_a_cohort_with_no_year_in_the_run_has_no_scenario():
    found = measures.representative_scenarios(cube("lengths")).scenario.sel(cohort="members+9")
    assert (found.sel(years=9) == -1).all() and (found.sel(years=12) >= 0).all()
