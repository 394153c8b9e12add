"""Figures for real pools' forms and rules, from an independent calculation.

A man of 65 on CPM2014 pays in 100,000 at a hurdle of 4%. His wife is 62.
"""

import numpy as np
import pytest

from tests.papers.printed import WISCONSIN
from tests.studies import PIPELINES, computed

WIFE = {"age": 62, "table": "soa:2791"}


def pensions(row=None, pool=None, mortality=None, shocks=None):
    study = {
        "scenarios": 1,
        "years": 20,
        "market": {"model": "path", "rate": "4%", "shocks": shocks or {}},
        "mortality": {"table": "soa:2790"} | (mortality or {}),
        "pool": {
            "members": [{"age": 65, "deposit": 100_000} | (row or {})],
            "pool_size": "inf",
            "hurdle": "4%",
        }
        | (pool or {}),
    }
    return computed(study, "benefit").benefit.values.ravel()


@pytest.mark.parametrize(
    ("row", "first"),
    [
        ({}, 7093.40),
        ({"spouse": WIFE | {"share": 0.6}}, 6203.91),
        ({"spouse": WIFE | {"share": 1}}, 5725.29),
        ({"spouse": WIFE | {"share": 0.6}, "guarantee": 10}, 6145.55),
        ({"money_back": True}, 6607.67),
        ({"money_back": True, "spouse": WIFE | {"share": 1}}, 5685.19),
    ],
)
def test_each_form_pays_its_level_pension(row, first):
    np.testing.assert_allclose(pensions(row), first, rtol=0, atol=0.006)


def test_a_rows_own_hurdle_pays_more_at_first_and_then_drifts():
    paid = pensions({"hurdle": "7%"})
    assert paid[0] == pytest.approx(9077.01, abs=0.006)
    assert paid[10] / paid[0] == pytest.approx(0.7525, abs=5e-5)


def test_a_man_priced_as_a_woman_gets_the_difference_at_the_next_adjustment():
    paid = pensions(pool={"pricing_table": "soa:2791"})
    assert paid[0] == pytest.approx(6580.75, abs=0.006)
    np.testing.assert_allclose(paid[1:] / paid[0], 1.0838, rtol=0, atol=5.1e-5)


@pytest.mark.parametrize(
    ("row", "first"),
    [
        ({"improvement": "soa:2798"}, 6667.07),
        ({"table": "soa:2791", "improvement": "soa:2799"}, 6301.53),
    ],
)
def test_each_sex_has_its_own_improvement(row, first):
    paid = pensions(row, {"start_year": 2027}, {"base_year": 2014})
    np.testing.assert_allclose(paid, first, rtol=0, atol=0.006)


@pytest.mark.parametrize(
    ("pool", "expected"),
    [
        ({}, [0.8] * 5),
        ({"limits": {"max_cut": "5%"}}, [0.95, 0.9025, 0.8574, 0.7738, 0.7684]),
        ({"asset_smoothing": 5}, [0.96, 0.9119, 0.8636, 0.7663, 0.7663]),
        ({"money_back": True}, [0.7842, 0.7543, 0.7484, 0.7471, 0.7470]),
        (
            {"rule": "corridor", "corridor": {"low": "90%", "high": "110%"}},
            [0.8889, 0.8811, 0.8732, 0.8568, 0.8119],
        ),
        ({"rule": "gradual", "window": 5}, [0.9564, 0.92, 0.8894, 0.8417, 0.7703]),
        (
            {"rule": "gradual", "window": 5, "wind_up": {"time": 3, "loading": "5%"}},
            [0.9564, 0.92, 0.74, 0.74, 0.74],
        ),
    ],
)
def test_each_design_passes_on_one_bad_year(pool, expected):
    paid = pensions(pool=pool, shocks={1: "-16.8%"})
    np.testing.assert_allclose(paid[[1, 2, 3, 5, 10]] / paid[0], expected, rtol=0, atol=5.1e-5)


def test_this_years_adjustment():
    found = computed(PIPELINES / "year-end.yaml", scenarios=2)
    assert found.opening_liability == pytest.approx(19_340_317, abs=0.5)
    assert found.opening_adjustment == pytest.approx(-0.06930, abs=5e-6)
    np.testing.assert_allclose(found.initial_benefit / [10_000, 20_000], 1 - 0.06930, atol=5e-6)


def test_wisconsins_rule_on_its_published_returns():
    checked = [0.9, 4.4, 7.1, -2.8, -3.1, -1.7, -6.0, -8.4, 5.8, 3.3]
    checked += [0.7, 1.5, 2.3, -0.5, 1.8, 5.1, 6.9, 0.9, 2.2, 0.8]
    paid = computed(PIPELINES / "wisconsin.yaml", "benefit").benefit.values.ravel()
    # The return of the year 1986 + n is passed on at time n + 1.
    ours = 100 * (paid[20:] / paid[19:-1] - 1)
    np.testing.assert_allclose(ours, checked, rtol=0, atol=0.051)
    error = np.sqrt(np.mean((ours - list(WISCONSIN.values())) ** 2))
    assert error == pytest.approx(0.87, abs=0.005)
