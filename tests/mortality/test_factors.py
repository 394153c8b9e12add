import numpy as np
import pytest
from pydantic import ValidationError

from lppgrid.errors import InputError
from lppgrid.mortality.base import Life
from tests.mortality.plain_factors import PRESETS, context, preset

LIFE = Life("a", 65)


@pytest.mark.parametrize("name", PRESETS)
def test_a_later_start_projects_the_state_centrally(name):
    model = preset(name, 0)
    later = model.rates(LIFE, context(5, start_year=model.year + 8))
    np.testing.assert_allclose(later, model.rates(Life("a", 65, 7), context(5)), 1e-9)
    earlier = model.rates(Life("a", 65, -7), context(5, start_year=model.year + 8))
    np.testing.assert_allclose(earlier, model.rates(LIFE, context(5)), 1e-9)


def test_the_drift_runs_backward_before_the_models_year():
    model = preset("us-female-cbd")
    q = model.rates(Life("a", 60, -11), context(5))[0]
    level, slope = model.level - 10 * model.level_drift, model.slope - 10 * model.slope_drift
    assert np.log(q / (1 - q)) == pytest.approx(level + slope * (60 - model.centre_age))


def test_without_improvement_every_generation_has_the_rates_of_time_zero():
    model = preset("us-plat", expected_improvement=False)
    for entry in (-70, -5, 9):
        rates = model.rates(Life("a", 65, entry), context(10))
        np.testing.assert_allclose(rates, model.rates(LIFE, context(10)))


def test_the_past_matters_only_with_memory():
    def rates(**changes):
        return preset("us-plat", **changes).rates(LIFE, context(5))

    none = {"past_levels": [], "past_slopes": []}
    np.testing.assert_allclose(rates(**none), rates())
    assert np.abs(rates(memory=0.3, **none) / rates(memory=0.3) - 1).max() > 0.01


def test_actual_mortality_scales_each_path():
    model, run = preset("us-plat", actual={"multiplier": 0.8}), context(10)
    paths = model.paths(run, range(4))
    ratio = model.actual_deaths(LIFE, run, paths) / paths.deaths(LIFE)
    np.testing.assert_allclose(ratio, 0.8, 2e-3)


@pytest.mark.parametrize(
    ("life", "message"),
    [
        (Life("a", 64), "age 64 is outside the plat model. Use an age from 65 to 120"),
        (Life("a", 121), "age 121 is outside"),
        (Life("a", 65, 0, "soa:2791"), "member 'a' has a `table`, but the plat model"),
    ],
)
def test_lives_that_the_model_cannot_serve(life, message):
    model, run = preset("us-plat"), context(5)
    for use in (
        lambda: model.check_lives([life], run),
        lambda: model.rates(life, run),
        lambda: model.paths(run, range(1)).deaths(life),
    ):
        with pytest.raises(InputError, match=message):
            use()


@pytest.mark.parametrize(
    ("changes", "start_year", "message"),
    [
        ({}, 2020, "mortality.year: .* Start in 2021 or later"),
        ({"last_age": 65}, None, "mortality.last_age: must be above"),
        ({"actual": {"table": "soa:2791"}}, None, "mortality.actual.0.table"),
        ({"ages": [60, 104]}, None, "has 40 values, but `ages` 60 to 104 need 45"),
        ({"ages": [104, 65]}, None, "first age and then a higher one"),
        ({"past_levels": [0.1]}, None, "Give both for the same years"),
        ({"memory": 0.5}, None, "must be from -0.49 to 0.49"),
    ],
)
def test_settings_that_are_refused(changes, start_year, message):
    with pytest.raises((InputError, ValidationError), match=message):
        preset("us-plat", **changes).check(context(5, start_year=start_year))
