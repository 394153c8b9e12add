"""Maurer (2013), figure 2: loadings on an annuity from 67 for US women under the CBD model."""

import numpy as np
import pytest
from scipy.special import expit

import lppgrid
from tests.mortality.plain_factors import preset
from tests.studies import PIPELINES

AGES, LEVELS = [20, 66], [0.995, 0.9999]
# Age, level, the checked figure and its rounding.
FIGURES = [
    (20, 0.995, 0.224, 0.0005),
    (20, 0.9999, 0.33, 0.005),
    (66, 0.995, 0.098, 0.0005),
    (66, 0.9999, 0.145, 0.0005),
]


@pytest.fixture(scope="module")
def found():
    changes = {"age": AGES, "db.level": LEVELS, "scenarios": 100_000}
    ds = lppgrid.simulate(lppgrid.load(PIPELINES / "longevity-loadings.yaml", overrides=changes))
    loading, error = ds[["loading", "loading_se"]].compute().to_dataarray().values
    return lambda age, level: (
        loading[AGES.index(age), LEVELS.index(level)],
        error[AGES.index(age), LEVELS.index(level)],
    )


def plain_values(normals, age):
    model, ages = preset("us-female-cbd"), np.arange(age, 120)[:, None]
    one, rho = normals[0], model.correlation
    two = rho * one + (1 - rho**2) ** 0.5 * normals[1]
    level = model.level + np.cumsum(model.level_drift + model.level_volatility * one, axis=0)
    slope = model.slope + np.cumsum(model.slope_drift + model.slope_volatility * two, axis=0)
    alive = np.cumprod(1 - expit(level + slope * (ages - model.centre_age)), axis=0)
    return (alive * 1.03 ** (age - ages - 1.0) * (ages + 1 >= 67)).sum(axis=0)


def importance_sampled(age, level, known_years=0, count=10_000):
    """The loading to about 0.05 points, from paths shifted three deviations toward long lives."""
    shape = (2, 120 - age, -1)
    normals = np.random.default_rng(1).standard_normal((*shape[:2], count // 2))
    normals = np.concatenate([normals, -normals], axis=-1)
    nudges = 1e-4 * np.eye(2 * shape[1]).reshape(shape)
    slopes = plain_values(nudges, age) - plain_values(-nudges, age)
    slopes.reshape(shape)[:, :known_years] = normals[:, :known_years] = 0
    shift = 3 * (slopes / np.linalg.norm(slopes)).reshape(shape)
    values = plain_values(normals + shift, age)
    weights = np.exp(-(normals * shift).sum(axis=(0, 1)) - 4.5) / count
    order = np.argsort(-values)
    quantile = values[order][np.searchsorted(np.cumsum(weights[order]), 1 - level)]
    return quantile / plain_values(normals, age).mean() - 1


@pytest.mark.parametrize(("age", "level", "checked", "rounding"), FIGURES)
def test_loading(found, age, level, checked, rounding):
    loading, error = found(age, level)
    assert error < 0.04 * checked
    assert loading == pytest.approx(checked, abs=4 * error + rounding)
    precise = importance_sampled(age, level)
    assert loading == pytest.approx(precise, abs=4 * np.hypot(error, 0.0005))


def test_the_printed_figures(found):
    """The paper says over 20% and around 32% at age 20, and around 9% and 14% at 66."""
    assert found(20, 0.995)[0] > 0.20
    for age, level, printed in [(20, 0.9999, 0.32), (66, 0.995, 0.09), (66, 0.9999, 0.14)]:
        loading, error = found(age, level)
        assert loading == pytest.approx(printed, abs=4 * error + 0.01)


def test_the_printed_figures_at_66_fit_a_first_year_that_is_known():
    """The paper does not say when its first shock falls. Ours falls in the first year."""
    assert [round(importance_sampled(66, level, 1), 2) for level in LEVELS] == [0.09, 0.14]
