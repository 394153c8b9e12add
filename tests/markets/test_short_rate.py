import numpy as np
import pytest
from pydantic import ValidationError
from scipy.integrate import quad_vec, solve_ivp
from scipy.linalg import expm

from lppgrid.markets.short_rate import ShortRate
from tests.markets.market_presets import assert_mean, context, preset

FITTED = preset("us-rates")["rates"] | {"initial": [0.01, -0.02, 0.005]}


def shocks(model):
    a, b, c = model.correlation
    return np.array([[1, a, b], [a, 1, c], [b, c, 1]]) * np.outer(*[model.volatility] * 2)


@pytest.mark.parametrize("years", [1 / 52, 1, 30])
def test_transitions_equal_their_integrals(years):
    model = ShortRate(**FITTED)
    drift = np.diag([*-np.array(model.reversion), 0])
    drift[3, :3] = 1
    noise = np.pad(shocks(model), (0, 1))
    expected = quad_vec(lambda t: expm(drift * t) @ noise @ expm(drift * t).T, 0, years)[0]
    matrix, covariance = model.transition(years)
    np.testing.assert_allclose(matrix, expm(drift * years), atol=1e-12)
    # The closed form cancels over short steps, to the rounding of terms near 0.1.
    np.testing.assert_allclose(covariance, expected, rtol=1e-9, atol=1e-16)


def test_bond_prices_solve_the_pricing_equations():
    model, maturities = ShortRate(**FITTED), np.array([0, 0.25, 5, 30])

    def slope(_, state):
        b, drift = state[1:], np.multiply(model.volatility, model.risk_price)
        return [model.mean_rate + drift @ b - b @ shocks(model) @ b / 2, *1 - b * model.reversion]

    solved = solve_ivp(slope, (0, 30), np.zeros(4), t_eval=maturities, rtol=1e-11, atol=1e-13).y
    np.testing.assert_allclose(np.column_stack(model.loadings(maturities)), solved.T, atol=1e-9)


def test_yields_are_level_beyond_the_last_maturity():
    maturities = np.array([20.0, 30, 60, 100])
    yields = ShortRate(**FITTED).log_prices(np.array(FITTED["initial"]), maturities) / maturities
    assert yields[0] != yields[1]
    np.testing.assert_allclose(yields[2:], yields[1])


def test_without_a_price_of_risk_bonds_cost_their_mean_discount():
    model = ShortRate(**FITTED | {"risk_price": [0, 0, 0]})
    factors, cash = model.paths(context(10, 4), range(8192))
    discount = np.exp(-cash.cumsum(0))
    prices = np.exp(model.log_prices(np.array(model.initial), np.arange(1, 41) / 4))
    assert_mean(discount, prices)
    assert_mean(discount[9] * np.exp(model.log_prices(factors[:, 10], [7.5])[0]), prices[-1])


def test_steps_within_a_year_have_the_exact_law():
    model = ShortRate(**FITTED)
    factors, cash = model.paths(context(1, 12), range(16384))
    for step in (1, 7, 12):
        matrix, covariance = model.transition(step / 12)
        state = np.vstack([factors[:, step], cash[:step].sum(0) - model.mean_rate * step / 12])
        gaps = state - (matrix[:, :3] @ model.initial)[:, None]
        assert_mean(gaps, 0)
        assert_mean(gaps[:, None] * gaps, covariance)


@pytest.mark.parametrize("volatility", [FITTED["volatility"], [0.01, 0, 0], [0, 0, 0]])
def test_every_frequency_has_the_same_whole_years(volatility):
    model = ShortRate(**FITTED | {"volatility": volatility})
    factors, cash = model.paths(context(3), range(4))
    finer, weekly = model.paths(context(3, 52), range(4))
    np.testing.assert_allclose(finer[:, ::52], factors, atol=1e-8)
    np.testing.assert_allclose(weekly.reshape(3, 52, 4).sum(1), cash, atol=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"correlation": [0.9, 0.9, -0.9]}, "semi-definite"), ({"reversion": 0.1}, "list of three")],
)
def test_unsound_settings_are_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        ShortRate(**FITTED | changes)
