import numpy as np
import pytest
from pydantic import ValidationError

from lppgrid.errors import InputError
from lppgrid.markets.har import FREQUENCIES, Forecast, Forecaster
from tests.markets.market_presets import preset

FITTED = preset("us-har")["forecast"]


def days(seed, years=3):
    generator = np.random.default_rng(seed)
    realised = 1e-4 * generator.lognormal(size=(252 * years, 2))
    return realised**0.5 * generator.standard_normal(realised.shape), realised


def forecasts(returns, realised, steps, **changes):
    operator = Forecaster(Forecast(**FITTED | changes), steps, 0.03, 2)
    years = zip(returns.reshape(-1, 252, 2), realised.reshape(-1, 252, 2), strict=True)
    return np.concatenate([operator.year(*year) for year in years])


def plain_forecasts(returns, realised, steps, refit):
    horizon = round(252 / steps)
    history = FITTED["regressions"][horizon]
    padded = np.r_[np.full(21, 0.03 / 252), realised], np.r_[np.zeros(21), returns]

    def terms(day):
        variances, logs = ([x[day + 21 - q : day + 21].mean() for q in (1, 5, 21)] for x in padded)
        return [1, *np.sqrt(252 * np.array(variances)), *np.minimum(logs, 0)]

    x = np.array([terms(day) for day in range(len(returns))])
    y = np.sqrt([252 * realised[day : day + horizon].mean() for day in range(len(returns))])
    for step in range(len(returns) // 252 * steps):
        day = 252 * step // steps
        seen = slice(21, max(day - horizon + 1, 0) if refit else 0)
        products = history["products"] + x[seen].T @ x[seen]
        sums = np.dot(history["products"], history["coefficients"]) + x[seen].T @ y[seen]
        yield x[day] @ np.linalg.solve(products, sums)


@pytest.mark.parametrize(("steps", "refit"), [(1, True), (12, True), (52, True), (12, False)])
def test_the_kernel_equals_a_refit_at_every_step(steps, refit):
    returns, realised = days(1)
    expected = list(plain_forecasts(returns[:, 1], realised[:, 1], steps, refit))
    found = forecasts(returns, realised, steps, refit=refit)
    np.testing.assert_allclose(found[:, 1], expected, rtol=1e-9)


@pytest.mark.parametrize("steps", FREQUENCIES)
def test_another_future_changes_no_earlier_forecast(steps):
    step = steps + steps // 3
    # The day in which the step starts is already its future.
    future = np.arange(756)[:, None] >= 252 * step // steps
    before = forecasts(*days(1), steps)
    after = forecasts(*np.where(future, days(2), days(1)), steps)
    np.testing.assert_array_equal(after[: step + 1], before[: step + 1])
    assert (after[step + 1] != before[step + 1]).all()


def test_forecasts_keep_to_the_floor():
    regressions = {21: {"coefficients": [-1, 0, 0, 0, 0, 0, 0]}}
    found = forecasts(*days(1), 12, regressions=regressions, refit=False, least_volatility=0.05)
    assert (found == 0.05).all()


def test_what_is_missing_is_named():
    forecast = Forecast(regressions={21: {"coefficients": [0.1] * 7}})
    with pytest.raises(InputError, match="no fit for 5 days"):
        forecast.check(52, "market.forecast")
    with pytest.raises(InputError, match="21.products.*refit: false"):
        forecast.check(12, "market.forecast")
    with pytest.raises(ValidationError, match="7 numbers"):
        Forecast(regressions={21: {"coefficients": [0.1]}})
    with pytest.raises(ValidationError, match="not positive definite"):
        Forecast(regressions={21: {"coefficients": [0.1] * 7, "products": [[1] * 7] * 7}})
