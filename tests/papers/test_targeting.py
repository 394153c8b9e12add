"""Bégin and Sanders (2024). Checked figures come from an independent calculation."""

import numpy as np
import pytest

import lppgrid
from lppgrid.calibrate.har import fit_horizon
from lppgrid.investment.settings import Investment
from lppgrid.investment.targeting import allocation, mortality_moments
from lppgrid.markets.base import Outlook
from lppgrid.readers.history import read_columns
from lppgrid.study.shipped import shipped_studies
from tests.markets.market_presets import assert_mean, preset
from tests.studies import computed


@pytest.mark.parametrize(
    ("lives", "p", "benefit", "forecast", "first", "second", "share"),
    [
        (1000, 0.999, 0, 0.15, 1.000001002, 1.000003007, 0.664583),
        (250, 0.91, 0, 0.15, 1.000397510, 1.001194925, 0.479810),
        (250, 0.95, 0.25, 0.30, 0.987658596, 0.975589029, 0.311214),
        (30, 0.97, 0.75, 0.15, 0.977767210, 0.956098136, 0.651136),
        (10, 0.95, 0, 0.15, 1.005926700, 1.018665948, 0),
    ],
)
def test_propositions_2_and_3(lives, p, benefit, forecast, first, second, share):
    lives, p = np.full((1, 1), float(lives)), np.full((1, 1), p)
    assert np.ravel(mortality_moments(lives, p, benefit)) == pytest.approx(
        [first, second], abs=5e-10
    )
    found = allocation(
        Investment(policy="volatility-target", target_volatility=0.1),
        Outlook(*map(np.asarray, (0.03, 0.07, forecast))),
        steps_per_year=12,
        hurdle_force=0.0753,
        lives=lives,
        survival=p,
        death_benefit=benefit,
    )
    assert found.item() == pytest.approx(share, abs=5e-7)


def test_table_1_on_public_data(shared):
    days = read_columns(shared("data/sp500_daily_rv_mfgarch.csv"), ["return", "rv"]).dropna()
    fit = fit_horizon(days["return"].to_numpy() / 100, days["rv"].to_numpy() / 1e4, 21)
    checked = [0.0322, 0.0997, 0.2875, 0.3463, -0.7571, -2.0541, -1.4523]
    assert fit.days == 4559
    assert fit.coefficients == pytest.approx(checked, abs=5e-5)
    assert fit.r_squared == pytest.approx(0.674, abs=5e-4)


# The paper's parameters are not public, so its tables give expectations and not figures to hit.
TARGET, FIXED = {"policy": "volatility-target"}, {"policy": "fixed"}


def simulate(name, **overrides):
    study = lppgrid.load(shipped_studies()[name], overrides={"scenarios": 1024} | overrides)
    return computed(study, "benefit", "allocation").squeeze("cohort")


@pytest.fixture(scope="module")
def sizes():
    return simulate("targeting-pool-size")


@pytest.fixture(scope="module")
def base(sizes):
    return sizes.sel(pool_size=1000)


def test_table_2_fixed_mix_at_75(base):
    benefit = base.benefit.sel(FIXED).sel(time=10).values / 1000
    found = [benefit.mean(), benefit.std(), *np.percentile(benefit, [5, 25, 50, 75, 95])]
    assert found == pytest.approx([104.4, 36.1, 53.3, 78.9, 100.2, 125.5, 169.8], rel=0.15)


def test_table_2_targeting_is_ahead_in_most_scenarios(base):
    ahead = base.benefit.sel(TARGET) > base.benefit.sel(FIXED)
    assert (ahead.sel(time=[10, 20, 30]).mean("scenario") > 0.8).all()


def test_volatility_is_near_10_percent_and_targeting_holds_it_longer(base):
    change = (base.benefit / base.benefit.shift(time=1)).isel(time=slice(1, None))
    volatility = (
        change.coarsen(time=12).construct(time=("year", "month")).std(["month", "scenario"])
    )
    near = abs(volatility * 12**0.5 - 0.1) < 0.015
    years = near.argmin("year")
    assert 27 <= years.sel(FIXED) <= 33
    assert years.sel(TARGET) >= years.sel(FIXED) + 3


def test_the_allocation_falls_to_zero_sooner_in_small_pools(sizes):
    share = sizes.allocation.sel(TARGET).sel(time=slice(1, None)).fillna(0).mean("scenario")
    assert (share.sel(time=45) < 1e-3).all()
    assert (np.diff((share < 0.05).argmax("time")) > 0).all()


@pytest.mark.filterwarnings("ignore:abar is left out")
@pytest.mark.parametrize("payments", [12, 52])
def test_without_a_premium_targeting_gains_nothing(payments):
    """A forecast that saw its own step would gain, since volatility rises as prices fall."""
    overrides = {"years": 8, "payments_per_year": payments, "market.equity.premium": 0}
    benefit = simulate("volatility-targeting", **overrides).benefit.sel(time=8)
    assert_mean((benefit.sel(TARGET) - benefit.sel(FIXED)).values, 0)


def test_the_gain_is_the_premium_on_the_extra_equity(base):
    growth = (base.benefit / base.benefit.shift(time=1)).sel(time=slice(0.01, 20))
    gain = growth.sel(TARGET) - growth.sel(FIXED)
    extra = base.allocation.sel(TARGET) - base.allocation.sel(FIXED)
    premium = preset("us-equity")["equity"]["premium"]
    assert_mean((gain - extra * np.expm1(premium / 12)).mean("time").values, 0)
