import importlib.util
import pickle

import numpy as np
import pandas as pd
import pytest

from lppgrid.errors import InputError
from lppgrid.markets.bootstrap import Bootstrap
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext

EXCESS = np.random.default_rng(0).normal(0.004, 0.04, 30)


@pytest.fixture
def context(tmp_path):
    months = pd.period_range("2000-01", periods=len(EXCESS), freq="M", name="month")
    columns = {"equity_return": np.expm1(EXCESS + 0.003), "riskless_return": np.expm1(0.003)}
    pd.DataFrame(columns, months).to_csv(tmp_path / "history.csv")
    inputs = Inputs(tmp_path)
    return lambda years=4, steps_per_year=12: RunContext(
        7, 1000, years, steps_per_year, None, inputs
    )


def market(history="history.csv", **settings):
    return Bootstrap(model="bootstrap", history=history, riskless="2.4%", **settings)


def test_paths_equal_a_plain_walk_through_the_history(context):
    uniforms = streams.generator(7, "bootstrap", 0).random((48, 2, streams.BLOCK))
    paths = market(block_months=6).simulate(context(), range(20))
    for scenario in range(20):
        place = None
        for month, (restart, where) in enumerate(uniforms[:, :, scenario]):
            place = int(where * 30) if place is None or restart < 1 / 6 else (place + 1) % 30
            assert np.log1p(paths.equity[month, scenario]) == pytest.approx(EXCESS[place] + 0.002)
    np.testing.assert_allclose(np.log1p(paths.bond), 0.002)
    np.testing.assert_allclose(paths.curve(3, np.array([10])), np.full((1, 20), np.exp(-0.24)))


@pytest.mark.parametrize("steps_per_year", [1, 2, 4, 6])
def test_longer_steps_compound_the_same_months(context, steps_per_year):
    months = market().simulate(context(), range(10)).equity
    steps = market().simulate(context(4, steps_per_year), range(10)).equity
    np.testing.assert_allclose(1 + steps, (1 + months).reshape(len(steps), -1, 10).prod(axis=1))


def test_a_scenario_depends_on_neither_the_years_nor_the_other_scenarios(context):
    whole = market().simulate(context(years=9), range(600)).equity
    np.testing.assert_array_equal(
        market().simulate(context(), range(250, 520)).equity, whole[:48, 250:520]
    )


def test_workers_need_no_file(context, tmp_path):
    market().check(context())
    (tmp_path / "history.csv").unlink()
    assert market().simulate(pickle.loads(pickle.dumps(context())), range(3)).equity.shape == (
        48,
        3,
    )


def test_days_are_compounded_to_whole_months(context, tmp_path):
    days = pd.bdate_range("2000-01-20", "2001-02-10", name="date")
    pd.DataFrame({"equity": 0.001, "rf": 0}, days).to_csv(tmp_path / "days.csv")
    logs = np.log1p(market("days.csv").simulate(context(), range(50)).equity) - 0.002
    assert set((logs / np.log(1.001)).round(6).ravel()) == {20, 21, 22, 23}


@pytest.mark.skipif(not importlib.util.find_spec("arch"), reason="needs arch")
def test_the_packaged_history_has_its_true_dates(context):
    history = {"file": "arch:french", "start": 1987, "end": 1987}
    logs = np.log1p(market(history).simulate(context(), range(50)).equity) - 0.002
    assert len(np.unique(logs)) == 12
    assert logs.min() == pytest.approx(np.log((1 - 0.2324 + 0.006) / 1.006))  # October's crash
    assert not context().inputs.hashes


@pytest.mark.parametrize(
    "history, steps_per_year, message",
    [
        ("history.csv", 52, "market.model: .*whole months"),
        ("absent.csv", 1, "market.history: there is no file"),
        ({"file": "history.csv", "start": 2002}, 1, "gives 6 months"),
        ("arch:frnch", 1, "Did you mean 'arch:french'"),
        ("arch:french", 1, r'pip install "lppgrid\[history\]"'),
    ],
)
def test_refusals(context, monkeypatch, history, steps_per_year, message):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=message):
        market(history).check(context(4, steps_per_year))
