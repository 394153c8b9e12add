"""The compiled passes over time and over scenarios give what the plain ones do."""

import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lppgrid.measures import estimate_kernels, estimates
from lppgrid.measures.settings import read_measure
from lppgrid.measures.statistics import PensionPaths, scenario_statistics

seeds = st.integers(0, 999)


def awkward_rows(seed, size):
    random = np.random.default_rng(seed)
    rows = random.lognormal(10, 0.2, (12, size)).astype(np.float32)
    rows[1, random.random(size) < 0.6] = rows[2] = np.nan
    rows[3] = 7
    rows[4] = rows[4].round(-3)
    rows[5, random.random(size) < 0.3] = 0
    rows[6].sort()
    rows[7] = -np.sort(rows[7])
    rows[8] = 1 + rows[8] * 1e-9
    rows[8, -1] = -1e9
    rows[9, -1], rows[10, :600] = -np.inf, np.inf
    return rows


@given(seeds, st.integers(2000, 2300), st.floats(0, 1))
def test_the_lowest_values_are_exactly_the_same(seed, size, share):
    rows, needed = awkward_rows(seed, size), max(round(share * size), 1)
    plain = estimates.lowest_in_order(rows, needed)
    for found, expected in zip(estimate_kernels.lowest_in_order(rows, needed), plain, strict=True):
        assert_array_equal(found, expected)


@given(seeds, st.integers(2000, 2300), st.sampled_from([0.5, 0.9, 0.975]))
def test_accelerated_estimates_agree(seed, size, level):
    rows = awkward_rows(seed, size)[:9]

    def every_estimate():
        return [
            *estimates.mean_and_deviation(rows),
            *estimates.mean_and_distance(rows, 1.0),
            *estimates.shortfall(rows, None, level),
            *estimates.quantile(rows, 1 - level),
        ]

    with estimates.accelerated():
        found = every_estimate()
    assert_allclose(found, every_estimate(), rtol=1e-9, atol=1e-9)


def test_estimates_outside_a_sweep_need_no_numba():
    code = (
        "import sys, numpy; from lppgrid.measures import estimates, pensions;"
        "estimates.shortfall(numpy.ones((2, 5000), 'f4'), None, 0.9); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@given(seeds, st.integers(1, 20), st.sampled_from([0, 0.5, 1, 2, 3, 3.5, 4, 5, 20]), st.booleans())
def test_compiled_statistics_agree_and_ignore_their_neighbours(seed, count, aversion, shared):
    random = np.random.default_rng(seed)
    shape = (2, 3, 2, 13, count)
    benefit = 1e4 * np.exp(random.normal(0, 0.1, shape).cumsum(axis=-2)).astype(np.float32)
    benefit[random.random(shape) < 0.02] = 0
    weight = np.clip(1 - random.random((3, 2, 1, count)) * np.arange(13)[:, None] / 4, 0, 1)
    benefit[:, weight == 0] = np.nan
    prices = np.exp(random.normal(0.01, 0.02, (13, count)).cumsum(axis=0))
    initial = random.normal(1e4, 100, (2, 1, 2, count))
    settings = [
        {"kind": "cut", "size": 0.05},
        {"kind": "stable-years", "tolerance": 0.2, "two_sided": shared},
        {"kind": "certainty-equivalent", "risk_aversion": aversion, "discount": 0.02},
    ]
    measures = {own["kind"]: read_measure("x", own | {"real": True}) for own in settings}

    def statistics(scenarios, compiled):
        paths = PensionPaths(
            benefit=benefit[..., scenarios],
            weight=weight[..., scenarios],
            prices=prices[:, :1] if shared else prices[:, scenarios],
            initial=initial[..., :1] if shared else initial[..., scenarios],
            entry_times=[-1, 1],
            entry_ages=[100, 70],
            steps_per_year=2,
        )
        return np.array([*scenario_statistics(measures, paths, compiled=compiled).values()])

    found = statistics(slice(None), True)
    assert_allclose(found, statistics(slice(None), False), rtol=2e-7)
    assert_array_equal(found[..., -1:], statistics(slice(-1, None), True))
