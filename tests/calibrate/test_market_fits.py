"""Each fit recovers the parameters of data simulated from its own model."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from lppgrid.calibrate.equity import fit_equity
from lppgrid.calibrate.har import fit_forecast, fit_horizon
from lppgrid.calibrate.short_rate import fit_rates, zero_yields
from lppgrid.calibrate.short_rate_kernels import kalman
from lppgrid.calibrate.var import assume_real_estate, fit_var, unsmooth
from lppgrid.errors import InputError
from lppgrid.markets.equity import Equity, draw_luck
from lppgrid.markets.short_rate import ShortRate
from lppgrid.markets.var import VectorAutoregression
from tests.markets.market_presets import context, preset


def test_zero_yields_reprice_the_par_bonds():
    maturities = np.array([0.25, *np.arange(1, 21) / 2])
    zeros = 0.05 - 0.03 * np.exp(-maturities / 4)
    prices = np.exp(-zeros * maturities)
    par = np.r_[4 * (1 / prices[0] - 1), 2 * (1 - prices[1:]) / prices[1:].cumsum()]
    found = zero_yields(np.array([par, par * np.nan]), maturities)
    np.testing.assert_allclose(found, [zeros, zeros * np.nan])


def test_the_kalman_filter_equals_the_joint_normal_density():
    generator = np.random.default_rng(1)
    slopes, level, noise = generator.random((4, 3)), generator.random(4), generator.random(4)
    decay, shocks = np.array([0.9, 0.5, 0.2]), np.eye(3) + 0.3
    spread = shocks / (1 - np.outer(decay, decay))
    yields = generator.standard_normal((5, 4))
    yields[1, 2] = yields[3] = np.nan

    def between(s, t):
        states = decay[:, None] ** max(s - t, 0) * spread * decay ** max(t - s, 0)
        return slopes @ states @ slopes.T + np.diag(noise) * (s == t)

    seen = np.isfinite(yields).ravel()
    joint = np.block([[between(s, t) for t in range(5)] for s in range(5)])[seen][:, seen]
    expected = -multivariate_normal.logpdf((yields - level).ravel()[seen], cov=joint)
    found = kalman(yields, level, slopes, noise, decay, shocks, np.zeros(3), spread.copy())
    assert found + seen.sum() * np.log(2 * np.pi / 1e6) / 2 == pytest.approx(expected)


def test_vasicek():
    true = ShortRate(
        mean_rate=0.04,
        reversion=[0.08, 0.5, 2.0],
        volatility=[0.01, 0.015, 0.02],
        correlation=[-0.4, 0.2, -0.5],
        risk_price=[0.15, 0.1, 0.2],
    )
    maturities, generator = np.array([0.25, 1, 2, 5, 10, 30]), np.random.default_rng(1)
    factors = true.paths(context(60, 26), range(1))[0][..., 0]
    # The fit takes the sample's mean for the long-run mean.
    factors -= factors.mean(1, keepdims=True)
    yields = -true.log_prices(factors, maturities).T / maturities
    yields += 3e-4 * generator.standard_normal(yields.shape)
    yields[generator.random(yields.shape) < 0.03] = np.nan
    fit = fit_rates(yields, maturities, 1 / 26)
    found = ShortRate(**fit.settings)
    assert found.mean_rate == pytest.approx(0.04, abs=5e-4)
    assert found.reversion == pytest.approx(true.reversion, rel=0.05)
    assert found.volatility == pytest.approx(true.volatility, rel=0.1)
    assert found.correlation == pytest.approx(true.correlation, abs=0.1)
    # A drift is known to one volatility over the root of the years, but their sum shapes the curve.
    assert found.risk_price == pytest.approx(true.risk_price, abs=60**-0.5)
    mean_curves = [model.loadings(maturities)[0] / maturities for model in (found, true)]
    assert mean_curves[0] == pytest.approx(mean_curves[1], abs=1e-3)
    assert fit.errors == pytest.approx(3e-4, rel=0.25)
    assert fit.latest == pytest.approx(factors[:, -1], abs=0.004)


def test_equity():
    true = Equity(
        premium=0.06,
        first={"mean": 0.008, "reversion": 20, "volatility": 0.6, "correlation": -0.8},
        second={"mean": 0.012, "reversion": 1.5, "volatility": 0.15, "correlation": -0.5},
        jumps={"intensity": 3, "mean": -0.02, "volatility": 0.015, "variance_rise": 0.04},
    )
    state = true.start(1)
    days = [true.year(state, draw_luck(3, 0, year, 1, 3)).daily()[0] for year in range(200)]
    settings = fit_equity(np.ravel(days), [(12.0, 0.8)], 0).settings
    found = Equity(**settings)
    assert found.premium == pytest.approx(0.06, abs=4 * 0.17 / 200**0.5)
    assert found.long_run == pytest.approx(true.long_run, rel=0.25)
    assert found.jump_variance == pytest.approx(true.jump_variance, rel=0.4)
    for name in ("first", "second", "jumps"):
        assert settings[name] == pytest.approx(true.model_dump(exclude_none=True)[name], rel=0.4)


def test_har():
    true, generator = np.array([0.03, 0.3, 0.3, 0.15, -0.7, -1.6, -1.0]), np.random.default_rng(1)
    realised, returns = [1e-4] * 21, [0.0] * 21
    for noise, shock in generator.standard_normal((20_000, 2)):
        terms = [1, *[(252 * sum(realised[-q:]) / q) ** 0.5 for q in (1, 5, 21)]]
        terms += [min(sum(returns[-q:]) / q, 0) for q in (1, 5, 21)]
        realised.append((true @ terms + 0.01 * noise) ** 2 / 252)
        returns.append(realised[-1] ** 0.5 * shock)
    fit = fit_horizon(np.array(returns), np.array(realised), 1)
    errors = 0.01 * np.diag(np.linalg.inv(fit.products)) ** 0.5
    assert fit.days == 20_000
    assert (abs(fit.coefficients - true) < 4 * errors).all()


def test_var():
    true = VectorAutoregression(**preset("us-var"))
    history = true.states(context(5000), range(1))[..., 0]
    found = VectorAutoregression(model="var", **fit_var(history))
    shocks = np.diag(true.covariance)
    errors = np.sqrt(np.outer(shocks, np.diag(np.linalg.inv(np.cov(history.T)))) / 5000)
    assert (abs(np.subtract(found.matrix, true.matrix)) < 4 * errors).all()
    errors = np.sqrt(2 * np.outer(shocks, shocks) / 5000)
    assert (abs(np.subtract(found.covariance, true.covariance)) < 4 * errors).all()
    assert dict(found.mean) == pytest.approx(dict(true.mean), abs=0.01)


def test_unsmoothing_recovers_the_true_returns():
    true, appraised = np.random.default_rng(1).normal(0.06, 0.12, 20_000), [0.06]
    for value in true:
        appraised.append(0.6 * appraised[-1] + 0.4 * value)
    found, weight = unsmooth(np.array(appraised))
    assert weight == pytest.approx(0.6, abs=4 * (0.64 / 20_000) ** 0.5)
    assert np.std(found - true) < 0.005
    assert found.std() == pytest.approx(
        np.std(appraised) * ((1 + weight) / (1 - weight)) ** 0.5, 1e-3
    )


@pytest.mark.parametrize("correlation", [-1, 0.4, 1])
def test_assumed_real_estate_gives_a_sound_market(correlation):
    fit = fit_var(np.random.default_rng(1).normal(0.05, 0.02, (40, 3)))
    found = VectorAutoregression(model="var", **assume_real_estate(fit, 0.06, 0.1, correlation))
    equity, *_, real_estate = np.sqrt(np.diag(found.covariance))
    assert (real_estate, found.covariance[0][3]) == pytest.approx((0.1, correlation * 0.1 * equity))


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: fit_equity(np.zeros(500)), "about 10 years"),
        (lambda: fit_equity(np.tile([1.0, -1], 2000)), "its units"),
        (lambda: fit_rates(np.zeros((100, 2)), np.array([1.0, 5]), 0.1), "at least 4 maturities"),
        (lambda: fit_forecast(np.full(900, 0.01), np.full(900, 0.01)), "not volatilities"),
        (lambda: fit_forecast(np.full(900, 0.01), np.full(900, 1e-4)), "nothing to fit"),
        (lambda: fit_var(np.zeros((9, 3))), "needs 15"),
        (lambda: fit_var(np.zeros((30, 3))), "is constant"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused(fit, message):
    with pytest.raises(InputError, match=message):
        fit()
