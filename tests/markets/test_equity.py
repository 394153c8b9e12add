import numpy as np
import pytest

from lppgrid.markets.equity import DAYS, Equity, Luck, draw_luck
from tests.markets.market_presets import assert_mean, preset

# The first variance fails Feller's condition: 2 x 8 x 0.008 is far below 0.7^2.
MODEL = Equity(
    premium=0.07,
    first={"mean": 0.008, "reversion": 8, "volatility": 0.7, "correlation": -0.8},
    second={"mean": 0.012, "reversion": 3, "volatility": 0.15, "correlation": -0.3},
    jumps={"intensity": 3, "mean": -0.02, "volatility": 0.03, "variance_rise": 0.02},
)


@pytest.fixture(scope="module")
def third_year():
    variances = MODEL.start(8192)
    for year in range(3):
        found = MODEL.year(variances, draw_luck(1, 0, year, 8192, 3))
    return found


def test_the_kernel_equals_a_plain_loop():
    luck, state = draw_luck(1, 0, 0, 8, 10), MODEL.start(8)
    v, found = state.copy(), MODEL.year(state, luck).daily()
    mean, speed, sigma, rho = (
        np.array([[getattr(law, name)] for law in (MODEL.first, MODEL.second)])
        for name in ("mean", "reversion", "volatility", "correlation")
    )
    dt, dipped = 1 / DAYS, False
    pull = np.float32(1 - np.exp(-speed * dt))
    scale = np.float32(sigma * np.sqrt((1 - np.exp(-2 * speed * dt)) / (2 * speed * dt)))
    for day, z in enumerate(luck.normals):
        now, dipped = np.maximum(v, 0), dipped or (v < 0).any()
        realised = now.sum(0) * dt
        returns = (0.07 - 3 * (np.exp(-0.02 + 0.03**2 / 2) - 1)) * dt - realised / 2
        returns += (rho * np.sqrt(now * dt) * z[:2]).sum(0)
        returns += np.sqrt(((1 - rho**2) * now).sum(0) * dt) * z[2]
        v += pull * (np.float32(mean) - now) + scale * np.sqrt(now * dt) * np.float32(z[:2])
        for level, time, path, normal, exponential in luck.arrivals.T:
            if level < 3 and int(time) == day:
                returns[int(path)] += -0.02 + 0.03 * normal
                realised[int(path)] += (-0.02 + 0.03 * normal) ** 2
                v[0, int(path)] += np.float32(
                    0.02 * exponential * np.exp(-8 * (day + 1 - time) * dt)
                )
        np.testing.assert_allclose([found[0][day], found[1][day]], [returns, realised], atol=1e-9)
    np.testing.assert_allclose(state, v, atol=1e-8)
    assert dipped


def test_returns_have_the_premium_and_the_long_run_variance(third_year):
    returns, realised = third_year.daily()
    variance = 0.008 + 3 * 0.02 / 8 + 0.012 + 3 * (0.02**2 + 0.03**2)
    assert realised.min() >= 0
    assert_mean(np.exp(returns.sum(0)), np.exp(0.07))
    assert_mean(realised.sum(0), variance)
    assert_mean(((returns - returns.mean()) ** 2).sum(0), variance)
    assert_mean(np.bincount(third_year.jump_path, minlength=8192), 3)


@pytest.mark.parametrize("lag", [0, 21, 63])
def test_variance_has_its_closed_form_autocovariance(third_year, lag):
    first, second = 0.008 + 3 * 0.02 / 8, 0.012
    spreads = [(0.7**2 * first + 3 * 2 * 0.02**2) / (2 * 8), 0.15**2 * second / (2 * 3)]
    gaps = third_year.variance * DAYS - first - second
    expected = spreads @ np.exp(-np.array([8, 3]) * lag / DAYS)
    assert_mean((gaps[lag:] * gaps[: DAYS - lag]).mean(0), expected)


def test_falls_raise_the_variance(third_year):
    returns, _ = third_year.daily()
    products = ((returns[:-1] - returns.mean()) * np.diff(third_year.variance, axis=0)).mean(0)
    expected = -0.8 * 0.7 * (0.008 + 3 * 0.02 / 8) - 0.3 * 0.15 * 0.012 - 3 * 0.02 * 0.02
    # Half a day's reversion has already worked on each shock.
    assert_mean(products * DAYS**2, expected * np.exp(-4 / DAYS))


def test_weeks_are_equal_and_uncorrelated_although_days_are_cut():
    flat = {"mean": 0.02, "reversion": 1, "volatility": 0}
    model = Equity(premium=0.02, first=flat, second=flat)
    year = model.year(model.start(8192), draw_luck(1, 0, 0, 8192, 0))
    weeks = year.by_step(52, np.random.default_rng(1).standard_normal((52, 8192)))
    assert_mean(weeks**2, 0.04 / 52)
    assert_mean((weeks[1:] * weeks[:-1]).mean(0), 0)


def test_a_higher_intensity_only_adds_jumps():
    low, high = draw_luck(1, 0, 0, 16, 1), draw_luck(1, 0, 0, 16, 9)
    np.testing.assert_array_equal(low.normals, high.normals)
    np.testing.assert_array_equal(low.arrivals, high.arrivals[:, : low.arrivals.shape[1]])


def test_the_last_bit_of_an_input_does_not_grow_into_another_path():
    settings = preset("us-equity")["equity"]
    other = settings | {"second": {k: v * (1 + 1e-15) for k, v in settings["second"].items()}}
    models = Equity(**settings), Equity(**other)
    states = [model.start(64) for model in models]
    for year in range(10):
        luck = draw_luck(1, 0, year, 64, 20)
        models[0].year(states[0], luck)
        models[1].year(states[1], Luck(*(values * (1 + 1e-15) for values in luck)))
    np.testing.assert_array_equal(*states)
