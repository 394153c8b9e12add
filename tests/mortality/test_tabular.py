import numpy as np
import pytest
from pymort import MortXML

from lppgrid.mortality.actual import life_expectancy
from lppgrid.mortality.base import Life
from lppgrid.study.loading import resolve
from tests.studies import PRI_2012, computed, small

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def rates(mortality, life=Life("members", 65), which="rates"):  # noqa: B008
    design = resolve(small({"age": 65, "start_year": 2030}, mortality=mortality)).first
    return getattr(design.mortality, which)(life, design.context)


def test_improvement_follows_each_age_through_the_calendar():
    table, scale = (MortXML.from_id(n).Tables[0].Values["vals"].to_dict() for n in (3534, 3610))
    last_year = max(year for _, year in scale)
    expected = [
        table[age] * np.prod([1 - scale[age, min(s, last_year)] for s in range(2013, year + 1)])
        for age, year in zip(range(65, 120), range(2033, 2100), strict=False)
    ]
    np.testing.assert_allclose(rates(PRI_2012, Life("members", 65, 3)), [*expected, 1], rtol=1e-12)


def test_each_way_in_which_actual_mortality_may_differ():
    def actual(**change):
        return rates({"table": "soa:2791", "actual": change}, which="actual_rates")

    assumed = rates({"table": "soa:2791"})
    np.testing.assert_allclose(actual(multiplier=0.9), [*assumed[:-1] * 0.9, 1])
    np.testing.assert_allclose(actual(age_shift=2), [*assumed[2:], 1, 1])
    np.testing.assert_allclose(actual(age_shift=-2)[2:], [*assumed[:-3], 1])
    np.testing.assert_allclose(actual(table="soa:3534")[:-1], rates({"table": "soa:3534"})[:50])
    assert life_expectancy(actual(extra_years=1.5)) == pytest.approx(life_expectancy(assumed) + 1.5)


def test_a_revision_changes_pensions_once_by_the_ratio_of_annuities():
    market, keep = {"model": "path", "rate": "4%"}, ["benefit", "cea", "mea"]
    mortality = {"table": "soa:2791", "revision": {"time": 5, "table": "soa:2790"}}
    pool = {"pool_size": "inf"}
    found = computed(small(pool, market=market, mortality=mortality, keep=keep, scenarios=1))
    tables = {"table": ["soa:2791", "soa:2790"]}
    old, new = computed(small({"age": 85}, grid=tables), "initial_benefit").initial_benefit
    np.testing.assert_allclose(found.cea[0, 1:7], [1, 1, 1, 1, (new / old).item(), 1], rtol=1e-6)
    np.testing.assert_allclose(found.mea[0, 1:6], 1, rtol=1e-6)
    assert found.mea[0, 6] < 1
