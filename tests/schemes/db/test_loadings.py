import numpy as np
import pytest
from numpy.testing import assert_allclose

import lppgrid
from lppgrid.mortality.base import Life
from lppgrid.schemes.db.loadings import loading
from tests.mortality.plain_factors import context
from tests.schemes.db.plain_db import ANNUITY, assert_each_equals_its_own_run, outputs, study

TABLE = {"mortality": {"table": "soa:2791"}}
ANNUITANT = {"kind": "annuity", "age": 67}


@pytest.mark.parametrize("age", [60, 67, 90])
def test_the_value_is_the_payments_to_the_survivors(age):
    loaded = study({"db.age": age, "db.indexation": 0.02, "years": 1}, ANNUITY)
    deaths = loaded.first.mortality.paths(context(70, seed=0), range(20)).deaths(Life("a", age))
    alive, payment, expected = np.ones(20), 1, 0
    for time, q in enumerate(deaths):
        if age + time >= 67:
            expected, payment = expected + alive * payment / 1.03**time, payment * 1.02
        alive = alive * (1 - q)
    assert_allclose(outputs(loaded).annuity_value, expected, rtol=1e-6)


def test_a_table_needs_a_loading_only_for_few_lives():
    """A group's variance is one life's over its size, and one life's follows from the table."""
    changes = TABLE | {"scenarios": 4000, "db": ANNUITANT, "grid": {"pool_size": [25, "inf"]}}
    loaded = study(changes, ANNUITY)
    found = lppgrid.simulate(loaded).compute()
    q = loaded.first.mortality.rates(Life("a", 67), loaded.first.context)
    dying, paid = q * np.cumprod([1, *(1 - q[:-1])]), np.cumsum(1.03 ** -np.arange(len(q)))
    deviation = (dying @ (paid - dying @ paid) ** 2 / 25) ** 0.5
    assert_allclose(found.fair_premium, dying @ paid, atol=4 * deviation / 4000**0.5)
    assert found.annuity_value[0].std() == pytest.approx(deviation, rel=4 / 8000**0.5)
    assert found.loading[0] > 0.05
    assert_allclose([found.loading[1], found.loading_se[1]], 0, atol=1e-12)


def test_the_standard_error_is_the_spread_over_samples():
    samples = np.random.default_rng(1).lognormal(0, 0.6, (800, 2000))
    loadings, errors = loading(samples, 0.9)
    assert_allclose(loadings, np.quantile(samples, 0.9, axis=1) / samples.mean(axis=1) - 1)
    assert errors.mean() == pytest.approx(loadings.std(), rel=4 / 1600**0.5)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("seed", [1, 2]),
        ("db.retirement_age", [60, 70]),
        ("db.discount_rate", [0, 0.05]),
        ("db.indexation", [0, 0.05]),
        ("db.pool_size", [5, "inf"]),
        ("db.start_year", [2010, 2050]),
        ("mortality.last_age", [90, 120]),
        ("mortality.actual", [{"multiplier": 1}, {"multiplier": 2}]),
    ],
)
def test_a_swept_annuity_equals_its_own_run(key, values):
    grid = {"db.age": [66, 40], key: values}
    swept = assert_each_equals_its_own_run({}, grid, ANNUITY).annuity_value
    assert (swept[:, 0] != swept[:, 1]).any()
