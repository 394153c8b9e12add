"""Bégin and Sanders (2023), simulated. Checked figures come from an independent calculation."""

import numpy as np
import pytest

from tests.studies import PIPELINES, computed, small


def within_four_errors(found, name, checked):
    gaps = (found[name].squeeze().values - checked) / found[f"{name}_se"].squeeze().values
    assert abs(gaps).max() < 4, gaps


def test_annuity_factors_and_initial_benefits():
    study = PIPELINES / "benefit-at-risk.yaml"
    found = computed(study, "initial_benefit", age=[65, 66]).initial_benefit.squeeze()
    assert (143_410 / found.sel(hurdle=0.045)).values == pytest.approx([14.3410, 14.0339], abs=5e-5)
    printed = [8567, 9035, 9513, 10000, 10496, 11001, 11513]
    assert found.sel(age=65).values == pytest.approx(printed, abs=0.5)


def test_section_3_2_five_deaths_in_a_hundred_and_a_return_of_three_percent():
    pool = {"age": 65, "deposit": 143_410, "pool_size": 100, "hurdle": "4.5%"}
    study = small(
        pool | {"compounding": "continuous"},
        market={"model": "path", "rate": np.expm1(0.03)},
        **{"years": 1, "scenarios": 30_000, "keep": ["benefit", "iea", "mea"]},
    )
    found = computed(study, "benefit", "survival", "iea", "mea").sel(time=1).squeeze()
    example = found.isel(scenario=np.flatnonzero(np.isclose(found.survival, 0.95))[0])
    assert [example.mea, example.iea] == pytest.approx([1.0467, 0.9851], abs=5e-5)
    assert example.benefit == pytest.approx(10_311, abs=0.5)


def test_the_shipped_study_gives_the_checked_bars():
    found = computed(PIPELINES / "benefit-at-risk.yaml", "mbar", "abar")
    infinite = found.sel(pool_size=np.inf, hurdle=[0.03, 0.045, 0.06])
    within_four_errors(infinite, "mbar", [2068.7, 2897.5, 3884.5])
    within_four_errors(infinite, "abar", [2580, 2482, 2367])
    finite = found.sel(hurdle=0.045, pool_size=[10, 100, 1000])
    within_four_errors(finite, "mbar", [2996, 2908, 2897])
    within_four_errors(finite, "abar", [2759, 2508, 2484])


def test_small_pools_by_age():
    study = PIPELINES / "bar-small-pools.yaml"
    found = computed(study, "mbar", "abar", pool_size=[10, 100, 1000])
    np.testing.assert_allclose(found.initial_benefit, 10_000, atol=0.5)
    checked = [[2996, 3171, 3854, 5748], [2908, 2934, 3056, 3683], [2897, 2900, 2914, 3004]]
    within_four_errors(found, "mbar", checked)
    within_four_errors(found.sel(age=65), "abar", [2759, 2508, 2484])


def test_table_1_in_real_terms_and_over_fifty_years():
    study = PIPELINES / "bar-real-terms.yaml"
    found = computed(study, "real_mbar", "lifetime", hurdle=[0.03, 0.045, 0.06], scenarios=40_000)
    within_four_errors(found, "real_mbar", [2619.5, 3529.1, 4582.1])
    average = found.lifetime_statistic.squeeze().astype(float)
    found["mean"], found["sd"] = average.mean("scenario"), average.std("scenario")
    found["mean_se"] = found.sd / 200
    found["sd_se"] = ((average - found["mean"]) ** 2).std("scenario") / (400 * found.sd)
    within_four_errors(found, "mean", [13_942.3, 10_752.4, 8569.0])
    within_four_errors(found, "sd", [4997.9, 3526.9, 2550.7])


def test_a_margin_is_measured_from_the_expected_log_return():
    found = computed(PIPELINES / "bar-margin.yaml", "hurdle_rate", "mbar", pi=[0.25, 0.5])
    expected = (0.02 + 0.05 * found.pi - found.margin).transpose("pi", "margin")
    np.testing.assert_allclose(found.hurdle_rate, expected, atol=1e-12)
    within_four_errors(
        found.sel(pi=0.5, margin=[0.015, 0, -0.015]), "mbar", [2068.7, 2897.5, 3884.5]
    )
