"""Maurer (2013): the lifetime of a US woman of 20 under the CBD model."""

import numpy as np
import pytest

from lppgrid.mortality.base import Life
from tests.mortality.plain_factors import context, preset

SCENARIOS = 10_000


@pytest.fixture(scope="module")
def alive():
    deaths = preset("us-female-cbd").paths(context(101), range(SCENARIOS)).deaths(Life("a", 20))
    return np.cumprod(1 - deaths, axis=0)


def assert_median(values, checked, rounding):
    error = 1.2533 * values.std() / SCENARIOS**0.5
    assert np.median(values) == pytest.approx(checked, abs=4 * error + rounding)


def test_median_chance_of_reaching_70(alive):
    assert_median(alive[49], 0.874, 0.0005)
    assert round(np.median(alive[49]), 2) == 0.87


def test_median_years_left(alive):
    """The paper prints 64.5, between the curtate figure and the complete one."""
    curtate = alive.sum(axis=0)
    assert_median(curtate, 64.2, 0.05)
    assert np.median(curtate) < 64.5 < np.median(curtate) + 0.5
