"""A 95% interval of each kind of measure covers the truth in about 95% of seeds."""

import functools

import numpy as np
import pytest

from lppgrid.measures import surfaces
from lppgrid.measures.settings import read_measure
from lppgrid.measures.statistics import PensionPaths, scenario_statistics

SEEDS, SCENARIOS, YEARS = 300, 500, 16


@functools.cache
def paths():
    """Random walks of the pension in a small pool. The leading axis is the seed."""
    benefit, weight = np.empty((2, SEEDS, 1, YEARS + 1, SCENARIOS), np.float32)
    for seed in range(SEEDS):
        random = np.random.default_rng(seed)
        steps = random.normal(0, 0.05, (YEARS + 1, SCENARIOS))
        steps[0] = 0
        last_payments = random.geometric(0.12, (8, 1, SCENARIOS)) - 1
        weight[seed, 0] = (last_payments >= np.arange(YEARS + 1)[:, None]).mean(axis=0)
        benefit[seed, 0] = np.where(weight[seed, 0] > 0, 1000 * np.exp(steps.cumsum(0)), np.nan)
    return PensionPaths(
        benefit=benefit,
        weight=weight,
        prices=1.01 ** np.arange(YEARS + 1)[:, None],
        initial=np.array([[1000.0]]),
        entry_times=[0],
        entry_ages=[80],
        steps_per_year=1,
    )


def coverage(settings, surface=0):
    """The truth is the estimate from all seeds' scenarios together."""
    measure = read_measure("x", settings)
    each = [values[:, 0] for values in scenario_statistics({"x": measure}, paths()).values()]
    first = [np.array([[1000.0]])] if "statistic" in settings else []
    estimate, error = surfaces.estimate(measure, *each, *first)[surface : surface + 2]
    truth = surfaces.estimate(measure, *(own.reshape(1, -1) for own in each), *first)[surface]
    return np.mean(abs(estimate - truth) <= 1.96 * error), error.mean() / estimate.std()


@pytest.mark.parametrize(
    ("settings", "surface"),
    [
        ({"statistic": "min", "level": 0.9, "relative": True}, 0),
        ({"kind": "cut", "size": "10%", "horizon": 15}, 0),
        ({"kind": "cut", "size": "5%", "real": True}, 2),
        ({"kind": "pension", "age": 95}, 0),
        ({"kind": "pension", "time": 8, "level": 0.9, "real": True, "relative": True}, 0),
        ({"kind": "certainty-equivalent", "risk_aversion": 0.5}, 0),
        ({"kind": "certainty-equivalent", "risk_aversion": 1, "discount": 0.03}, 0),
        ({"kind": "certainty-equivalent", "risk_aversion": 5, "real": True}, 0),
    ],
)
def test_intervals_cover_and_are_no_wider_than_the_spread_over_seeds(settings, surface):
    covered, width = coverage(settings, surface)
    # Three binomial deviations of 300 seeds below 95%.
    assert covered > 0.912
    assert 0.85 < width < 1.15


@pytest.mark.parametrize("tolerance", [0.1, 0.13, 0.16, 0.2])
@pytest.mark.parametrize("two_sided", [False, True])
def test_intervals_of_whole_stable_years_cover(tolerance, two_sided):
    settings = {"kind": "stable-years", "tolerance": tolerance, "two_sided": two_sided}
    with np.errstate(all="ignore"):
        assert coverage(settings)[0] > 0.912
