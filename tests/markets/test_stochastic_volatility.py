import numpy as np
import pytest

from lppgrid.markets.har import FREQUENCIES
from lppgrid.markets.stochastic_volatility import StochasticVolatility
from tests.markets.market_presets import assert_mean, context, preset

FITTED = preset("us-rates") | preset("us-equity") | preset("us-har")
MARKET = StochasticVolatility(**FITTED)
ALL = ("outlook", "curve")


def test_a_scenario_depends_on_nothing_but_its_index():
    whole = MARKET.simulate(context(3, 26), range(512), ALL)
    part = MARKET.simulate(context(2, 26), range(250, 260), ALL)
    bare = MARKET.simulate(context(2, 26), range(250, 260))
    for found, expected in [
        (part.outlook.volatility, whole.outlook.volatility),
        (part.outlook.riskless, whole.outlook.riskless),
        *[(paths.equity, whole.equity) for paths in (part, bare)],
        *[(paths.bond, whole.bond) for paths in (part, bare)],
    ]:
        np.testing.assert_array_equal(found, expected[:52, 250:260])
    assert bare.outlook is None


@pytest.mark.parametrize("steps", FREQUENCIES[1:])
def test_every_frequency_has_the_same_years(steps):
    yearly, finer = (MARKET.simulate(context(2, m), range(256)) for m in (1, steps))
    for name in ("equity", "bond"):
        compounded = (1 + getattr(finer, name)).reshape(2, steps, -1).prod(1)
        np.testing.assert_allclose(compounded, 1 + getattr(yearly, name), rtol=1e-9)


@pytest.mark.parametrize("steps", [12, 52])
def test_no_use_of_the_forecast_earns_more_than_the_premium(steps):
    paths = MARKET.simulate(context(4, steps), range(2048), ALL)
    surprise = (1 + paths.equity) / (1 + paths.bond) - np.exp(MARKET.equity.premium / steps)
    volatility = paths.outlook.volatility
    assert_mean(surprise.mean(0), 0)
    assert_mean((surprise / volatility).mean(0), 0)
    assert_mean((surprise[1:] * np.diff(np.log(volatility), axis=0)).mean(0), 0)
    assert np.corrcoef(np.abs(surprise).ravel(), volatility.ravel())[0, 1] > 0.4


def test_long_bonds_and_the_riskless_rate_are_on_the_curve():
    paths = StochasticVolatility(**FITTED, bond_maturity=10).simulate(context(1, 4), range(3), ALL)
    prices = np.array([paths.curve(time, np.array([0.25, 9.75, 10])) for time in range(5)])
    np.testing.assert_allclose(1 + paths.bond, prices[1:, 1] / prices[:-1, 2])
    np.testing.assert_allclose(paths.outlook.riskless, -4 * np.log(prices[:-1, 0]))
    np.testing.assert_array_equal(paths.equity, MARKET.simulate(context(1, 4), range(3)).equity)


def test_an_outlook_needs_a_forecast():
    assert "outlook" in MARKET.offers
    assert "outlook" not in StochasticVolatility(**FITTED | {"forecast": None}).offers
