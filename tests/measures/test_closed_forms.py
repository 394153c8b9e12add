import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lppgrid.errors import InputError
from lppgrid.measures.closed_forms import abar_lognormal, average_benefit_moments, mbar_quadrature

POOL = {"initial_benefit": 100.0, "mean_return": 0.05, "volatility": 0.1, "hurdle": 0.04}


@pytest.mark.parametrize("hurdle", [0.0, 0.05, 0.2])
def test_closed_forms_agree_with_plain_simulation(hurdle):
    count, pool = 100_000, POOL | {"hurdle": hurdle, "horizon": 8, "inflation": 0.01}
    steps = np.random.default_rng(1).normal(0.04 - hurdle, 0.1, (count, 8))
    benefits = 100 * np.exp(steps.cumsum(axis=1))
    beyond = np.mean(100 - benefits.min(axis=1) > mbar_quadrature(**pool, level=0.9))
    assert beyond == pytest.approx(0.1, abs=4 * math.sqrt(0.09 / count))
    mean, deviation = average_benefit_moments(**pool)
    assert benefits.mean() == pytest.approx(mean, abs=4 * deviation / count**0.5)
    assert benefits.mean(axis=1).std() == pytest.approx(deviation, rel=4 / count**0.5)


@pytest.mark.parametrize("horizon", [2, 5, 40, 150])
def test_a_walk_without_drift_stays_up_with_sparre_andersens_chance(horizon):
    stays_up = math.comb(2 * horizon, horizon) / 4**horizon
    pool = POOL | {"hurdle": 0.05, "horizon": horizon}
    assert mbar_quadrature(**pool, level=stays_up) == pytest.approx(0, abs=1e-7)


def test_over_one_year_both_are_the_lognormal_quantile():
    shortfall = 120 - stats.lognorm(0.1, scale=100 * math.exp(0.01)).ppf(0.05)
    for measure in (mbar_quadrature, abar_lognormal):
        assert measure(**POOL, horizon=1, level=0.95, comparator=120) == pytest.approx(shortfall)


@pytest.mark.parametrize("volatility", [0, 1e-12])
@pytest.mark.parametrize("hurdle", [0.03, 0.05, 0.07])
def test_without_volatility_the_path_is_known(hurdle, volatility):
    pool = POOL | {"volatility": volatility, "hurdle": hurdle, "horizon": 10}
    path = 100 * np.exp((0.05 - hurdle) * np.arange(1, 11))
    assert mbar_quadrature(**pool) == pytest.approx(100 - path.min(), abs=1e-8)
    assert abar_lognormal(**pool) == pytest.approx(0, abs=1e-8)
    assert average_benefit_moments(**pool) == pytest.approx((path.mean(), 0), abs=1e-8)


@pytest.mark.parametrize("hurdle", [0.041, 0.059])
def test_nothing_jumps_where_the_drift_takes_over(hurdle):
    low, high = (
        mbar_quadrature(**POOL | {"hurdle": hurdle, "volatility": volatility}, horizon=150)
        for volatility in (0.001 - 1e-11, 0.001 + 1e-11)
    )
    assert low == pytest.approx(high, abs=1e-7)


@given(st.floats(0, 0.99), st.floats(-0.25, 0.5), st.integers(1, 60), st.floats(0.001, 0.99))
def test_mbar_grows_with_horizon_and_level_and_is_at_most_everything(spread, hurdle, years, level):
    pool = POOL | {"volatility": spread, "hurdle": hurdle}
    base = mbar_quadrature(**pool, horizon=years, level=level)
    assert base - 1e-6 <= mbar_quadrature(**pool, horizon=years + 1, level=level) <= 100
    assert base - 1e-6 <= mbar_quadrature(**pool, horizon=years, level=0.999) <= 100


@pytest.mark.parametrize(
    "key, value",
    [
        ("hurdle", 4.5),
        ("volatility", -0.1),
        ("level", 1),
        ("level", 97.5),
        ("horizon", 0),
        ("horizon", 2.5),
        ("initial_benefit", 0),
        ("mean_return", math.nan),
        ("comparator", "initial"),
    ],
)
@pytest.mark.parametrize("measure", [mbar_quadrature, abar_lognormal])
def test_bad_input_is_refused_by_name(measure, key, value):
    with pytest.raises(InputError, match=f"^{key}: "):
        measure(**POOL | {key: value})
