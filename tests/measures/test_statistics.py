"""Each measure's statistic, on paths small enough to follow by hand."""

import numpy as np
import pytest

from lppgrid.measures import surfaces
from lppgrid.measures.settings import read_measure
from lppgrid.measures.statistics import PensionPaths, scenario_statistics

NAN = np.nan
# By scenario and year. The cohort dies out in the third and fourth.
PENSIONS = [
    [100, 100, 100, 100, 100],
    [100, 110, 99, 80, 90],
    [100, 94, 94, NAN, NAN],
    [100, NAN, NAN, NAN, NAN],
]


def batch(pensions=PENSIONS, entry=0, **changes):
    benefit = np.array(pensions, np.float32).T[None]
    given = {
        "benefit": benefit,
        "weight": np.where(np.isnan(benefit), 0.0, 1.0),
        "prices": np.ones((benefit.shape[1], 1)),
        "initial": np.array([[100.0]]),
        "entry_times": [entry],
        "entry_ages": [65],
        "steps_per_year": 1,
    }
    return PensionPaths(**given | changes)


def statistics(paths, **settings):
    found = scenario_statistics({"m": read_measure("m", settings)}, paths)
    return [values[0] for values in found.values()]


def estimated(paths, **settings):
    return surfaces.estimate(read_measure("m", settings), *statistics(paths, **settings))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"statistic": "min", "horizon": 3}, [100, 80, 94, NAN]),
        ({"statistic": "mean", "horizon": 3}, [100, 289 / 3, 94, NAN]),
        ({"statistic": "at", "horizon": 3}, [100, 80, NAN, NAN]),
        ({"statistic": "min", "horizon": 5}, [NAN] * 4),
        ({"kind": "cut"}, [0, 2, 1, NAN]),
        ({"kind": "cut", "horizon": 1}, [0, 0, 1, NAN]),
        ({"kind": "cut", "size": "10%"}, [0, 1, 0, NAN]),  # 110 to 99 is not more than 10%
        ({"kind": "pension", "age": 67}, [100, 99, 94, NAN]),
        ({"kind": "pension", "time": 0}, [100] * 4),
        ({"kind": "pension", "time": 3, "relative": True}, [1, 0.8, NAN, NAN]),
        ({"kind": "pension", "age": 64}, [NAN] * 4),
        ({"kind": "pension", "age": 70}, [NAN] * 4),
        ({"kind": "stable-years", "tolerance": "5%"}, [4, 3, 1, 4]),
        ({"kind": "stable-years", "tolerance": "6%"}, [4, 3, 4, 4]),
        ({"kind": "stable-years", "tolerance": "6%", "two_sided": True}, [4, 1, 4, 4]),
        ({"kind": "certainty-equivalent", "risk_aversion": 0}, [100, 95.8, 96, 100]),
        (
            {"kind": "certainty-equivalent", "risk_aversion": 1, "last_age": 66},
            [100, 11_000**0.5, 9400**0.5, 100],
        ),
        (
            {"kind": "certainty-equivalent", "risk_aversion": 2, "last_age": 66, "discount": 0.25},
            [100, 1.8 / (1 / 100 + 0.8 / 110), 1.8 / (1 / 100 + 0.8 / 94), 100],
        ),
        ({"kind": "certainty-equivalent", "risk_aversion": 2, "last_age": 64}, [NAN] * 4),
    ],
)
def test_statistics_by_hand(settings, expected):
    np.testing.assert_allclose(statistics(batch(), **settings)[0], expected, rtol=1e-6)


def test_times_count_from_a_later_entry_and_ages_from_an_earlier_one():
    later = batch([[NAN, NAN, 100, 90, 95]], entry=2)
    assert statistics(later, kind="pension", age=66)[0] == 90
    assert statistics(later, kind="pension", time=2)[0] == 95
    assert statistics(later, kind="stable-years", tolerance="5%")[0] == 1
    assert statistics(later, kind="stable-years", tolerance="50%")[0] == 2
    assert np.isnan(statistics(later, kind="cut", horizon=3)[0])
    earlier = batch([[100, 90, 95]], entry=-10)
    assert statistics(earlier, kind="pension", age=76)[0] == 90
    assert statistics(earlier, kind="pension", time=1)[0] == 90


def test_a_cut_is_judged_at_whole_years_and_stability_at_every_payment():
    paths = batch([[100, 80, 100, 120, 100]], steps_per_year=2)
    assert statistics(paths, kind="cut")[0] == 0
    assert statistics(paths, kind="stable-years", tolerance="5%")[0] == 0.5


def test_rounding_is_no_cut():
    paths = batch([[100, np.nextafter(np.float32(100), 0), 99.999]])
    assert statistics(paths, kind="cut")[0] == 1


def test_real_terms_use_each_scenarios_own_prices():
    prices = np.array([[1, 1.25, 1.25], [1, 1, 2]]).T
    paths = batch([[NAN, 100, 100]] * 2, entry=1, prices=prices)
    found = {"real": True, "time": 1, "kind": "pension"}
    assert statistics(paths, **found)[0].tolist() == [80, 50]
    assert statistics(paths, **found, relative=True)[0].tolist() == [1, 0.5]
    assert statistics(paths, kind="cut", real=True)[0].tolist() == [0, 1]


def test_the_chances_of_a_cut_leave_out_years_with_nobody():
    chance, _, yearly, _, omitted = estimated(batch(), kind="cut")
    assert (chance, yearly, omitted) == pytest.approx((2 / 3, 3 / 10, 1))


@pytest.mark.parametrize("aversion", [0, 0.5, 1, 1 + 1e-15, 3, 20])
def test_the_certainty_equivalent_weights_by_the_actual_survivors(aversion):
    pensions = np.array(PENSIONS) * 1e4
    weights = np.where(np.isnan(pensions), 0, np.random.default_rng(0).random(pensions.shape))
    paths = batch(pensions, weight=weights.T[None], initial=np.array([[1e6]]))
    found, _ = estimated(paths, kind="certainty-equivalent", risk_aversion=aversion, discount=0.03)
    weights = weights / 1.03 ** np.arange(5)
    power = 1 - aversion
    if abs(power) < 1e-9:
        expected = np.exp(np.nansum(weights * np.log(pensions)) / weights.sum())
    else:
        expected = (np.nansum(weights * pensions**power) / weights.sum()) ** (1 / power)
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("aversion", "expected"), [(0.5, 56.25), (1, 0), (3, 0)])
def test_a_pension_of_nothing_is_worth_nothing_from_log_utility_on(aversion, expected):
    paths = batch([[100, 100], [100, 0]])
    found, error = estimated(paths, kind="certainty-equivalent", risk_aversion=aversion)
    assert found == pytest.approx(expected) and np.isfinite(error)
