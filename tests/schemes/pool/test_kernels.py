"""The compiled kernels give what the plain engine gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.schemes.pool import simulation
from lppgrid.study.loading import resolve
from lppgrid.sweep.evaluation.compute import simulate_region
from tests.schemes.pool.random_pools import FUND_PATHS, MEASURES, RULES, pools
from tests.studies import NORMAL, small


def check_engines_agree(study):
    loaded = resolve(study)
    names = list(loaded.contents.outputs)
    plain = simulate_region(loaded.on_engine("plain"), names, {})
    for name, fast in simulate_region(loaded, names, {}).items():
        scale = np.abs(fast[np.isfinite(fast)]).max(initial=0)
        np.testing.assert_allclose(fast, plain[name], 2e-6, 1e-9 * scale + 1e-9, err_msg=name)
    return plain


@pytest.fixture
def no_plain_engine(monkeypatch):
    """So that a test cannot compare the plain engine with itself."""
    run = simulation.PlainRunner.run

    def only_if_asked(runner, *given):
        assert runner.point.tile.engine == "plain"
        return run(runner, *given)

    monkeypatch.setattr(simulation.PlainRunner, "run", only_if_asked)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=15)
@given(data=st.data())
def test_on_random_mixtures_of_options(rule, data):
    study = data.draw(pools([rule], wind_up=False))
    keep = data.draw(st.sampled_from([["benefit"], ["benefit", *FUND_PATHS]]))
    check_engines_agree(study | {"keep": keep})


HURDLES = {"hurdle": [0.01, 0.04, 0.08], "pi": [0.2, 0.9]}
ROWS = [{"age": 100, "deposit": 1e5, "hurdle": 0.06}, {"age": 98, "deposit": 2e5}]
OWN_HURDLE = {"age": None, "deposit": None, "members": ROWS}


@pytest.mark.parametrize(
    ("pool", "grid"),
    [
        ({"rule": "funded-ratio"}, {"theta": np.linspace(0, 1, 14).tolist(), "pi": [0.2, 0.9]}),
        ({"rule": "funded-ratio", "money_back": True}, {"theta": [0.1, 1], "hurdle": [0.02, 0.06]}),
        ({"rule": "corridor"}, {"low": [0.8, 1], "pi": [0.2, 0.9], "hurdle": [0.02, 0.06]}),
        ({"limits": {"floor": 0.9}, "asset_smoothing": 4}, {"pi": np.linspace(0, 1, 14).tolist()}),
        ({"rule": "staggered", "spouse": {"age": 97, "share": 0.6}}, {"pi": [0.2, 0.9]}),
        # What may, and what may not, be weighed once for all hurdles.
        ({"indexation": 0.02, "guarantee": 3, "rule": "funded-ratio"}, HURDLES),
        ({"death_benefit": 0.3}, HURDLES),
        ({"rule": "gradual", "entrants": {"when_underfunded": 0.4}}, HURDLES),
        (OWN_HURDLE, HURDLES),
        (OWN_HURDLE | {"rule": "funded-ratio"}, HURDLES),
    ],
)
@pytest.mark.parametrize("cohorts", ["initial", [-2, 0, 3]])
def test_on_designs_that_share_a_call(pool, grid, cohorts, no_plain_engine):
    pool = {"age": 100, "open": True, "years_running": 2, "pool_size": 3} | pool
    top = {"scenarios": 12, "years": 9, "measures": MEASURES, "cohorts": cohorts}
    check_engines_agree(small(pool, grid=grid, **top))


@pytest.mark.parametrize("rule", ["immediate", "escalation", "funded-ratio"])
def test_with_spouses_under_stochastic_mortality(rule, no_plain_engine):
    pool = {"age": 95, "rule": rule, "open": True, "spouse": {"age": 92, "share": 0.6}}
    study = small(pool, mortality={"preset": "us-plat"}, scenarios=9, years=6, cohorts="all")
    check_engines_agree(study | {"measures": MEASURES, "keep": ["benefit", "mea", "cea"]})


def test_with_the_measures_that_read_whole_paths(no_plain_engine):
    measures = {
        "cut": {"kind": "cut", "size": 0.05, "horizon": 5},
        "worth": {"kind": "certainty-equivalent", "risk_aversion": 3, "real": True},
        "steady": {"kind": "stable-years", "tolerance": 0.1},
    }
    pool = {"age": 95, "spouse": {"age": 92, "share": 0.6}, "open": True}
    pool["entrants"] = {"when_underfunded": 0.5}
    check_engines_agree(
        small(
            pool, market=NORMAL | {"inflation": 0.02}, scenarios=20, years=9, cohorts=[0, 3],
            grid={"pi": [0.2, 0.9], "hurdle": [0.03, 0.05]}, measures=measures, keep=[],
        )
    )  # fmt: skip
