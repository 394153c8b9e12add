"""A history replayed from one start or from all, in each scheme."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lppgrid
from lppgrid import InputError
from lppgrid.study.loading import resolve
from tests.studies import NORMAL, computed, small

RANDOM = np.random.default_rng(0)
YEARS = pd.DataFrame(
    {
        "equity": RANDOM.normal(0.08, 0.17, 30),
        "riskless": RANDOM.uniform(0.01, 0.05, 30),
        "inflation": RANDOM.uniform(0, 0.06, 30),
    },
    pd.RangeIndex(1990, 2020, name="year"),
)
MONTHS = pd.DataFrame(
    {"equity": RANDOM.normal(0.006, 0.04, 66), "riskless": 0.002},
    pd.period_range("1999-07", periods=66, freq="M", name="month"),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("histories")
    YEARS.to_csv(path / "years.csv")
    MONTHS.to_csv(path / "months.csv")
    YEARS.set_axis([f"{year}-06-30" for year in YEARS.index]).to_csv(
        path / "june.csv", index_label="date"
    )
    return path


@pytest.fixture
def replay(folder):
    """A large pool on a history, with `scenarios` left out."""

    def make(file="years.csv", start="every", pool=None, **top):
        history = {"file": str(folder / file), "units": "decimal"}
        market = {"model": "history", "history": history, "start": start}
        study = small({"pool_size": "inf"} | (pool or {}), market=market, years=20)
        del study["scenarios"]
        return study | top

    return make


def test_one_start_pays_what_a_hand_calculation_gives(replay):
    found = computed(replay(start=2000))
    years = YEARS.loc[2000:]
    assert found.sizes["scenario"] == 1 and found.first_year == 2000
    assert_array_equal(found.year, range(2000, 2021))
    growth = np.cumprod((1 + (years.equity + years.riskless) / 2) / 1.04)
    assert_allclose((found.benefit / found.initial_benefit)[0, 0, 1:], growth, rtol=1e-5)
    assert_allclose(found.price_index[0, 1:], np.cumprod(1 + years.inflation), rtol=1e-6)


def test_every_start_is_a_scenario_and_has_no_standard_error(replay):
    study = replay(measures={"mbar": {"real": True}})
    found = computed(study)
    assert_array_equal(found.first_year, range(1990, 2001))
    assert found.year.dims == ("scenario", "time") and found.year[-1, -1] == 2020
    assert_array_equal(found.benefit[:, 7], computed(replay(start=1997)).benefit[:, 0])
    real = (found.benefit / found.price_index).isel(time=slice(1, 6)).min("time")
    assert_allclose(found.mbar_statistic, real, rtol=1e-5)
    assert all(found[name].isnull().all() for name in found if name.endswith("_se"))
    assert found.attrs["sampling"] == "history" and "They overlap" in found.attrs["notes"]
    assert not resolve(study).notes


def test_months_are_compounded_from_each_start(replay):
    found = computed(replay("months.csv", pool={"payments_per_year": 4}, years=5))
    assert_allclose(found.first_year, 1999.5 + np.arange(7) / 12)
    quarters = (1 + MONTHS.equity.values[2:62]).reshape(20, 3).prod(axis=1) - 1
    assert_allclose(found.equity_return[2, 1:], quarters, rtol=1e-5)
    alone = computed(replay("months.csv", "1999-09", {"payments_per_year": 4}, years=5))
    assert_array_equal(alone.equity_return[0], found.equity_return[2])
    assert_allclose(alone.year, 1999 + 8 / 12 + alone.time)


def test_years_that_end_in_june_begin_in_july(replay):
    found = computed(replay("june.csv", 1995), "equity_return")
    assert found.first_year == 1995.5
    assert found.equity_return[0, 1] == pytest.approx(YEARS.equity[1996])


def test_starts_and_lengths_can_be_swept(replay):
    found = computed(replay(grid={"start": [1990, 1999]}), "equity_return")
    assert found.year.dims == ("start", "time") and found.year[1, 0] == 1999
    assert_allclose(found.equity_return[:, 0, 1], YEARS.equity[[1990, 1999]], rtol=1e-6)
    assert resolve(replay(grid={"years": [20, 25]})).scenarios == 6


def test_the_number_of_scenarios_suits_the_history(replay):
    overruled = resolve(replay(scenarios=500))
    assert overruled.scenarios == 11 and "has 11 starts" in overruled.notes[0]
    assert not resolve(json.loads(overruled.settings_json) | {"market": replay()["market"]}).notes
    assert resolve(replay(start=2000, pool={"pool_size": 50})).scenarios == 1000
    lucky = resolve(replay(start=2000, pool={"pool_size": 50}, scenarios=1))
    assert "one draw of deaths" in lucky.notes[0]


def test_only_a_history_without_prices_uses_the_inflation_setting(replay):
    assert "own price index" in resolve(replay(), overrides={"inflation": "2%"}).notes[0]
    found = computed(replay("months.csv", years=5), "price_index", inflation="2%")
    assert_allclose(found.price_index, np.exp(0.02 * np.arange(6)))


def test_a_margin_rests_on_the_whole_history_and_not_on_the_years_replayed(replay):
    study = replay(start=2000, pool={"hurdle": None, "margin": "1%"})
    mean = (YEARS.equity + YEARS.riskless).mean() / 2
    assert computed(study, "hurdle_rate").hurdle_rate == pytest.approx(mean - 0.01)


@pytest.mark.parametrize(
    ("scheme", "settings"),
    [
        ("tontine", {"age": 70, "deposit": 1000, "pool_size": "inf", "hurdle": "3%"}),
        ("db", {"age": 55, "salary": 1, "accrual_rate": "2%", "valuation_rate": "3%"}),
    ],
)
def test_the_other_schemes_replay_it_too(replay, scheme, settings):
    study = replay(keep=["equity_return"]) | {scheme: settings}
    del study["pool"]
    found = computed(study)
    assert_allclose(found.equity_return[4, 1:], YEARS.equity.loc[1994:2013], rtol=1e-6)
    assert all(found[name].isnull().all() for name in found if name.endswith("_se"))
    assert not lppgrid.load(study).notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": 2005}, "only 15 whole years from 2005.*`years` to 15 or less, or start by 2000"),
        ({"years": 31}, "only 30 whole years.*a longer history"),
        ({"start": 1980}, "market.start: .*from 1990 to 2019"),
        ({"start": "2000-07"}, "no year that begins in 2000-07"),
        ({"start": "soon"}, "must be a year such as 2000"),
        ({"file": "months.csv", "start": 1999, "years": 2}, "from 1999-07 to 2004-12"),
        ({"pool": {"payments_per_year": 12}}, "the history is yearly"),
        ({"grid": {"start": [1990, "every"]}}, "different numbers of starts"),
    ],
)
def test_refusals(replay, changes, message):
    with pytest.raises(InputError, match=message):
        resolve(replay(**changes))


def test_a_history_cannot_be_swept_beside_a_random_market(replay):
    cases = {"past": replay()["market"], "random": NORMAL}
    with pytest.raises(InputError, match="beside a random market"):
        resolve(replay(grid={"market": {"cases": cases}}))


def test_a_bootstrap_draws_the_years_of_a_yearly_history(replay):
    market = {"model": "bootstrap", "history": replay()["market"]["history"], "riskless": 0}
    design = resolve(replay(market=market | {"block_months": 48})).first
    drawn = design.market.simulate(design.context, range(500)).equity
    excess = ((1 + YEARS.equity) / (1 + YEARS.riskless) - 1).values
    places = abs(drawn[..., None] - excess).argmin(axis=-1)
    assert_allclose(drawn, excess[places], atol=1e-12)
    # A block of four years ends after one year in four, and a new one may follow on by chance.
    assert np.mean(np.diff(places, axis=0) % 30 == 1) == pytest.approx(0.75 + 0.25 / 30, abs=0.02)
    with pytest.raises(InputError, match="the history is yearly"):
        resolve(replay(market=market, pool={"payments_per_year": 12}))
