import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lppgrid.measures import estimates
from tests.studies import computed, small


@given(st.integers(0, 99), st.integers(1, 300), st.sampled_from([0.5, 0.9, 0.975]), st.booleans())
def test_estimates_equal_numpys(seed, count, level, against_mean):
    generator = np.random.default_rng(seed)
    values = generator.lognormal(size=(4, count)).round(1).astype(np.float32)
    values[1, generator.random(count) < 0.3] = values[2] = np.nan
    exact = values.astype(float)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        mean = np.nanmean(exact, axis=1)
        losses = (mean[:, None] if against_mean else 2.0) - exact
        quantile = np.nanquantile(losses, level, axis=1)
        moments = [mean, np.nanstd(exact, axis=1, ddof=1), np.nanmean((exact - 1) ** 2, 1) ** 0.5]

    tail = estimates.shortfall(values, None if against_mean else 2.0, level)
    np.testing.assert_allclose(tail.quantile, quantile, atol=1e-12)
    np.testing.assert_array_equal(tail.omitted, np.isnan(values).sum(axis=1))
    worst = np.sort(losses[0])[int(np.ceil(level * (count - 1) - 1e-9)) :]
    assert tail.beyond[0] == pytest.approx(worst.mean())
    found = [*estimates.mean_and_deviation(values)[::2], estimates.mean_and_distance(values, 1)[2]]
    np.testing.assert_allclose(found, moments, atol=1e-12)


def test_standard_errors_agree_with_the_spread_over_seeds():
    seeds = 300
    pool = {"age": 80, "pool_size": 200, "rule": "funded-ratio", "theta": 0.3, "hurdle": "4%"}
    study = small(pool, scenarios=1000, years=20, keep=[], grid={"seed": list(range(seeds))})
    found = computed(study)
    assert 0.05 < found.depletion.mean() < 0.95
    for name in (name for name in found.data_vars if f"{name}_se" in found):
        ratio = float((found[f"{name}_se"] ** 2).mean() ** 0.5 / found[name].std(ddof=1))
        assert ratio == pytest.approx(1, abs=4 / (2 * seeds) ** 0.5), name
