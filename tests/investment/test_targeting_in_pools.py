"""The policy inside the engine."""

import numpy as np
import pytest

import lppgrid
from lppgrid.markets import equity
from lppgrid.runtime import streams
from lppgrid.study.shipped import shipped_studies
from tests.markets.market_presets import assert_mean
from tests.studies import computed

pytestmark = pytest.mark.filterwarnings("ignore:.bar is left out")

NORMAL = {"model": "normal", "equity_mean": 0.07, "equity_volatility": 0.15, "riskless": 0.03}


def simulate(market, mortality, years, scenarios, **pool):
    study = {
        "name": "targeting",
        "seed": 1,
        "scenarios": scenarios,
        "years": years,
        "market": market,
        "mortality": mortality,
        "investment": {"policy": "volatility-target", "target_volatility": 0.12},
        "pool": {"age": 88, "deposit": 1e5, "hurdle": 0.05} | pool,
        "keep": ["benefit", "allocation"],
    }
    cube = computed(study, "benefit", "allocation")
    return cube.squeeze("cohort").transpose("time", "scenario")


@pytest.mark.parametrize(
    ("size", "payments", "death_benefit"), [(40, 12, 0), (40, 1, 0.25), ("inf", 4, 0.75)]
)
def test_volatility_equals_the_target_where_the_assumptions_are_true(size, payments, death_benefit):
    pool = {"pool_size": size, "payments_per_year": payments, "death_benefit": death_benefit}
    cube = simulate(NORMAL, {"table": "soa:2791"}, 2, 20_000, **pool)
    change = cube.benefit.values[1:] / cube.benefit.values[:-1]
    assert (cube.allocation[1:] > 0).all()
    assert_mean(payments * ((change - change.mean(1, keepdims=True)) ** 2).mean(0), 0.12**2)


@pytest.mark.parametrize("payments", [12, 52])
def test_another_future_changes_no_earlier_allocation(payments, monkeypatch):
    """From the day on which step 5 of the second year starts, every equity shock is another."""
    market, mortality = {"preset": ["us-rates", "us-equity", "us-har"]}, {"table": "soa:2791"}
    pool = {"pool_size": 500, "payments_per_year": payments}
    before = simulate(market, mortality, 2, 256, **pool).allocation.values
    draw, day = equity.draw_luck, 252 * 5 // payments

    def other_luck(seed, block, year, *rest):
        luck = draw(seed, block, year, *rest)
        if year == 1:
            luck.normals[day:] *= -1
            luck.arrivals[3:, luck.arrivals[1] >= day] += 1
        return luck

    monkeypatch.setattr(equity, "draw_luck", other_luck)
    after = simulate(market, mortality, 2, 256, **pool).allocation.values
    # A step's allocation is stored at its end.
    changed = payments + 5 + 2
    np.testing.assert_array_equal(after[:changed], before[:changed])
    assert (after[changed] != before[changed]).all()


def test_a_longer_run_changes_no_earlier_allocation():
    """The later rates, deaths and mortality do not exist in the shorter run."""
    market, mortality = {"preset": ["us-rates", "us-equity", "us-har"]}, {"preset": "us-plat"}
    pool = {"pool_size": 100, "payments_per_year": 12, "start_year": 2022}
    short, long = (simulate(market, mortality, years, 256, **pool).allocation for years in (1, 3))
    np.testing.assert_array_equal(short, long[:13])


def test_the_market_is_simulated_once_for_the_whole_grid(monkeypatch):
    years, draw = [], equity.draw_luck
    overrides = {"scenarios": 2 * streams.BLOCK, "years": 2, "death_benefit": [0, 0.5]}
    study = lppgrid.load(shipped_studies()["targeting-investment-risk"], overrides=overrides)
    cube = lppgrid.simulate(study)
    monkeypatch.setattr(equity, "draw_luck", lambda *a: years.append(a[1:3]) or draw(*a))
    cube.benefit.compute()
    assert sorted(years) == [(0, 0), (0, 1), (1, 0), (1, 1)]
