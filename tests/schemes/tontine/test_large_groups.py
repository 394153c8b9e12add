"""The separable plan's short cuts in large groups, against settling death by death."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lppgrid.schemes.deaths import stream_keys
from lppgrid.schemes.tontine import book, sabin

SCENARIOS = 2000
CROWD = [(300, 1, 0.01), (200, 1, 0.05), (20, 1, 0.3)]


def gains(rows, multiplier=1.0, scenarios=SCENARIOS, perfect=False):
    """One step's gain by scenario and row, over the row's expected credit."""
    count, pot, q = np.array(rows, float).T
    actual = q * multiplier
    opening = {book.COUNT: count, book.POT: pot, book.Q: q, book.ACTUAL: actual}
    pages, sizes = book.open_book(opening, scenarios)
    dying = np.random.default_rng(1).binomial(count.astype(int), actual, (scenarios, len(q)))
    pages[:, book.DYING] = dying = count * actual if perfect else dying
    sabin.settle(pages, sizes, None, perfect, stream_keys(1, np.arange(scenarios)))
    held = (count - dying) * pages[:, book.POT] + pages[:, book.ESTATE]
    assert_allclose(held.sum(axis=1), count @ pot, rtol=1e-12)
    return (held - count * pot) / (count * pot * q)


@pytest.mark.parametrize(
    ("rows", "multiplier"),
    [
        ([(60, 1, 0.02), (60, 1, 0.03)], 1),
        ([(200, 1, 0.01), (100, 3, 0.05), (20, 1, 0.25)], 1),
        ([(200, 1, 0.01), (100, 3, 0.05), (20, 1, 0.25)], 0.6),
        ([(100, 1, 0.3), (60, 1, 0.4), (2, 0.6, 0.55)], 1),
        ([*CROWD, (1, 20, 0.05)], 1),
        ([*CROWD, (1, 150, 0.05)], 1.5),
        ([*CROWD, (1, 340, 0.05)], 1),
        ([*CROWD, (1, 375, 0.05)], 1),
    ],
)
def test_a_short_cut_moves_no_expected_credit_by_half_a_percent(rows, multiplier, monkeypatch):
    quick = gains(rows, multiplier)
    monkeypatch.setattr(sabin, "SMALL_GROUP", np.inf)
    exact = gains(rows, multiplier)
    moved = quick - exact
    assert np.abs(moved).max() > 1e-6
    assert (np.abs(moved.mean(axis=0)) + 3 * moved.std(axis=0) / SCENARIOS**0.5 < 0.005).all()
    assert_allclose(quick.std(axis=0), exact.std(axis=0), rtol=0.03)


def test_a_perfect_pool_is_the_limit_even_if_mortality_is_not_as_assumed(monkeypatch):
    rows = [(20_000, 1, 0.02), (10_000, 1, 0.3)]
    perfect = gains(rows, 1.5, 1, perfect=True)
    monkeypatch.setattr(sabin, "SMALL_GROUP", np.inf)
    monkeypatch.setattr(np.random, "default_rng", lambda _: AsExpected())
    assert_allclose(gains(rows, 1.5, 1), perfect, atol=1e-3)


class AsExpected:
    def binomial(self, count, q, shape):
        return np.broadcast_to(np.round(count * q), shape)


def test_the_order_of_deaths_keeps_a_long_step_fair():
    # Any order but that of the times of death would be unfair at such different forces.
    found = gains([(1, 10, 0.2), (1, 1, 0.9), (2, 2, 0.6)], scenarios=100_000)
    assert (np.abs(found.mean(axis=0)) < 4 * found.std(axis=0) / 100_000**0.5).all()
