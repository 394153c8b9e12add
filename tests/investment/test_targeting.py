import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.errors import InputError
from lppgrid.investment.settings import Investment
from lppgrid.investment.targeting import allocation, mortality_moments
from lppgrid.markets.base import Outlook


def plain_moments(n, p, benefit):
    """Binomial sums in extended precision, with weights built outward from the mode."""
    mode, reach = min(int((n + 1) * p), n), int(12 * (n * p * (1 - p)) ** 0.5) + 40
    up = np.arange(mode, min(n, mode + reach), dtype=np.longdouble)
    down = np.arange(mode, max(0, mode - reach), -1, dtype=np.longdouble)
    odds = np.longdouble(p) / (1 - np.longdouble(p))
    k = np.concatenate([[mode], up + 1, down - 1])
    weights = np.concatenate(
        [[1], np.cumprod(odds * (n - up) / (up + 1)), np.cumprod(down / (n - down + 1) / odds)]
    )
    x = np.where(k > 0, p * (1 - benefit) * n / np.maximum(k, 1) + p * benefit, 0)
    return [float(weights @ x**power / weights.sum()) for power in (1, 2)]


def share(lives=1000, survival=0.99, benefit=0.0, volatility=0.15, premium=0.07, **settings):
    return allocation(
        Investment(policy="volatility-target", **settings),
        Outlook(*map(np.asarray, (0.03, premium, volatility))),
        steps_per_year=12,
        hurdle_force=0.0753,
        lives=None if lives is None else np.full((1, 1), float(lives)),
        survival=np.full((1, 1), survival),
        death_benefit=benefit,
    ).item()


@pytest.mark.parametrize("n", [1, 2, 7, 30, 61, 119, 120, 121, 1000, 10**5, 10**9])
def test_moments_equal_binomial_sums(n):
    chances = [1e-12, 5.9e-8, 6.1e-8, 1e-4, 0.059, 0.061, 0.3, 0.5, 0.501, 0.9, 0.999, 1 - 1e-12]
    found = mortality_moments(np.array(float(n)), np.array(chances), 0.25)
    expected = [plain_moments(n, p, 0.25) for p in chances]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=2e-14)


def test_certain_survival_and_certain_death():
    found = mortality_moments(np.array([1.0, 1e9, 5, 0]), np.array([1, 1, 0, 0.9]), 0.3)
    np.testing.assert_allclose(found, [[1, 1, 0, 0]] * 2, rtol=1e-15)


@given(
    lives=st.integers(1, 5000),
    survival=st.floats(0.8, 0.99999),
    benefit=st.floats(0, 1),
    volatility=st.floats(0.02, 0.9),
    premium=st.floats(0, 0.15),
)
def test_the_share_meets_the_target_or_nothing_can(lives, survival, benefit, volatility, premium):
    held = share(lives, survival, benefit, volatility, premium)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    weights /= weights.sum()
    equity = np.exp((premium - volatility**2 / 2) / 12 + volatility * nodes / 12**0.5)
    growth = np.exp((0.03 - 0.0753) / 12) * (held * equity + 1 - held)
    first, second = plain_moments(lives, survival, benefit)
    reached = (12 * (weights @ growth**2 * second - (weights @ growth * first) ** 2)) ** 0.5
    assert reached == pytest.approx(0.1, rel=1e-9) if held > 0 else reached >= 0.1


def test_an_infinite_pool_is_the_limit_of_large_ones():
    assert share(None, 0.9, 0.5) == pytest.approx(share(10**9, 0.9, 0.5), rel=1e-6)
    assert share(None, 0.9, 0.5) == pytest.approx(share(None, 0.9) / 0.95)


def test_nothing_is_held_for_nobody():
    assert share(0) == share(5, 0.0) == share(None, 0.0) == 0
    assert share(0, targeted_risk="investment") == 0


def test_investment_risk_alone_ignores_the_members():
    assert share(10, 0.95, 0.5, targeted_risk="investment") == share(None)


def test_cap_and_assumed_premium():
    assert share(volatility=0.05) > share(volatility=0.05, leverage_cap=1.5) == 1.5
    assert share(assumed_premium=0.02) == share(premium=0.02) != share()


def test_riskless_equity_needs_a_cap():
    assert share(None, volatility=0.0, leverage_cap=2) == 2
    with pytest.raises(InputError, match="leverage_cap.*without limit"):
        share(None, volatility=0.0)
