"""Bégin and Sanders (2023), section 4.1 and Table 1, by the closed forms."""

import math
from functools import cache

import pytest
from scipy import optimize, stats

import lppgrid
from lppgrid.measures.closed_forms import abar_lognormal, average_benefit_moments, mbar_quadrature
from tests.papers.printed import TABLE_1
from tests.studies import PIPELINES

CELLS = [
    (hurdle, inflation, printed)
    for hurdle, (_, *terms) in TABLE_1.items()
    for inflation, printed in zip((0, 0.02), terms, strict=True)
]
# From an independent calculation: benefit, mean, SD, mBaR, aBaR, real mBaR, real aBaR
CHECKED = {
    0.030: (8566.8, 13942.3, 4997.9, 2068.7, 2624.0, 2619.5, 2028.5),
    0.045: (10000.0, 10752.4, 3526.9, 2897.5, 2522.6, 3529.1, 1966.7),
    0.060: (11513.4, 8569.0, 2550.7, 3884.5, 2407.1, 4582.1, 1893.4),
}


@cache
def initial_benefits():
    study = PIPELINES / "benefit-at-risk.yaml"
    return lppgrid.simulate(study).initial_benefit.compute()


def pool(hurdle, inflation=0):
    return {
        "initial_benefit": initial_benefits().sel(hurdle=hurdle).item(),
        "mean_return": 0.045,
        "volatility": 0.075,
        "hurdle": hurdle,
        "inflation": inflation,
    }


@pytest.mark.parametrize("hurdle", CHECKED)
def test_checked_figures(hurdle):
    nominal, real = pool(hurdle), pool(hurdle, 0.02)
    ours = (
        nominal["initial_benefit"],
        *average_benefit_moments(**nominal, horizon=50),
        *(measure(**p) for p in (nominal, real) for measure in (mbar_quadrature, abar_lognormal)),
    )
    assert ours == pytest.approx(CHECKED[hurdle], abs=0.05)


@pytest.mark.parametrize("hurdle, inflation, printed", CELLS)
def test_table_1_benefits_means_and_mbars(hurdle, inflation, printed):
    terms = pool(hurdle, inflation)
    assert round(terms["initial_benefit"]) == TABLE_1[hurdle][0]
    assert round(average_benefit_moments(**terms, horizon=50)[0]) == printed[0]
    assert mbar_quadrature(**terms) == pytest.approx(printed[2], rel=0.003)


@pytest.mark.parametrize("horizon, printed", [(3, 2292), (7, 3355)])
def test_mbar_at_other_horizons(horizon, printed):
    assert mbar_quadrature(**pool(0.045), horizon=horizon) == pytest.approx(printed, rel=0.003)


def mismatched_lognormal(mean, deviation):
    """Solve Var = (exp(s^2) - 1) exp(2 m + 2 s), where the identity has exp(2 m + s^2)."""

    def location(s):
        return math.log(mean) - s**2 / 2

    s = optimize.brentq(
        lambda s: math.expm1(s**2) * math.exp(2 * location(s) + 2 * s) - deviation**2, 0, 1
    )
    return stats.lognorm(s, scale=math.exp(location(s)))


@pytest.mark.parametrize("hurdle, inflation, printed", CELLS)
def test_printed_sd_and_abar_follow_from_a_wrong_variance(hurdle, inflation, printed):
    terms = pool(hurdle, inflation)
    mean, deviation = average_benefit_moments(**terms, horizon=50)
    assert round(mismatched_lognormal(mean, deviation).std()) == printed[1]
    twenty = mismatched_lognormal(*average_benefit_moments(**terms, horizon=20))
    assert round(twenty.mean() - twenty.ppf(0.1)) == printed[3]
    assert deviation > 1.15 * printed[1] and abar_lognormal(**terms) > 1.1 * printed[3]
