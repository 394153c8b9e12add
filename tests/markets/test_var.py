import numpy as np
import pytest
from pydantic import ValidationError
from scipy.linalg import solve_discrete_lyapunov

from lppgrid.errors import InputError
from lppgrid.markets.var import VectorAutoregression
from tests.markets.market_presets import assert_mean, context, preset

ALL = ("outlook", "curve", "real_estate")


def market(**changes):
    return VectorAutoregression(**preset("us-var") | changes)


def test_states_settle_to_the_stationary_law():
    model = market()
    gaps = model.states(context(70), range(8192))[-1].T - list(preset("us-var")["mean"].values())
    expected = solve_discrete_lyapunov(np.array(model.matrix), np.array(model.covariance))
    assert_mean(gaps.T, 0)
    assert_mean(gaps.T[:, None] * gaps.T, expected)


def test_the_curve_meets_both_yields_and_is_flat_outside_them():
    model = market(initial={"short_yield": "1%", "long_yield": "3%"})
    maturities = np.array([0, 0.5, 1, 10**0.5, 10, 100])
    prices = model.simulate(context(2), range(3), ALL).curve(0, maturities)
    expected = np.exp(-maturities * [0.01, 0.01, 0.01, 0.02, 0.03, 0.03])
    np.testing.assert_allclose(prices, np.outer(expected, np.ones(3)))


@pytest.mark.parametrize("maturity", [None, 1, 4.5, 30])
def test_bonds_earn_what_the_curve_says(maturity):
    paths = market(bond_maturity=maturity).simulate(context(3), range(5), ALL)
    held = np.array([maturity or 10.0])
    expected = [paths.curve(t + 1, held - 1)[0] / paths.curve(t, held)[0] - 1 for t in range(3)]
    np.testing.assert_allclose(paths.bond, expected, atol=1e-14)


def test_the_outlook_is_the_law_of_the_next_return():
    paths = market(initial={"equity": -0.5}).simulate(context(4), range(8192), ALL)
    riskless, premium, volatility = vars(paths.outlook).values()
    surprise = np.log1p(paths.equity) - (riskless + premium - volatility**2 / 2)
    assert_mean(surprise, 0)
    assert_mean(surprise**2, volatility**2)
    assert_mean(surprise * (premium - premium.mean(1, keepdims=True)), 0)


def test_a_scenario_depends_on_nothing_but_its_index():
    whole = market().simulate(context(6), range(600), ALL)
    part = market().simulate(context(4), range(250, 260))
    for name in ("equity", "bond", "real_estate"):
        np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[:4, 250:260])


def test_three_variables_and_no_risk():
    mean = {"equity": 0.07, "short_yield": 0.03, "long_yield": 0.03}
    model = market(mean=mean, matrix=[[0] * 3] * 3, covariance=[[0] * 3] * 3)
    paths = model.simulate(context(2), range(2))
    assert "real_estate" not in model.offers and not model.random
    np.testing.assert_allclose(paths.bond, np.expm1(0.03))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": np.eye(4).tolist()}, "not stationary"),
        ({"matrix": [[0] * 3] * 3}, "4 rows of 4"),
        ({"covariance": (1e-4 * (2 - np.eye(4))).tolist()}, "not positive semi-definite"),
        ({"covariance": (-1e-4 * np.eye(4)).tolist()}, "not positive semi-definite"),
        ({"covariance": (1e-4 * np.tri(4)).tolist()}, "symmetric"),
        ({"covariance": np.eye(4).tolist()}, "as decimals"),
    ],
)
def test_unsound_settings_are_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        market(**changes)


def test_monthly_steps_are_refused():
    with pytest.raises(InputError, match="only yearly"):
        market().check(context(1, 12))
