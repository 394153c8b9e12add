"""What a pool's size is worth: Bernhardt and Donnelly (2021), and Milevsky and Salisbury (2015)."""

import numpy as np
import pytest
from scipy.stats import binom

from lppgrid.measures import surfaces
from lppgrid.measures.settings import CertaintyEquivalent
from lppgrid.measures.statistics import PensionPaths, scenario_statistics
from tests.studies import PIPELINES, computed

# Lives: years for which the pension stays above 95%, or within 5%, with 90% confidence.
STABLE_ABOVE = {2000: 19.4}
STABLE_WITHIN = {2000: 17, 10_000: 25}
# Lives: basis points by which the certainty equivalent falls short of the first pension.
LOADINGS = {20: 129.8, 100: 27.4, 500: 5.74}


def test_stable_years():
    found = computed(PIPELINES / "pool-size.yaml", "above", "within", pool_size=[2000, 10_000])
    for name, printed in (("above", STABLE_ABOVE), ("within", STABLE_WITHIN)):
        for lives, years in printed.items():
            # The printed years come from a lower bound.
            assert found[name].sel(pool_size=lives).item() == pytest.approx(years, abs=1)


@pytest.mark.parametrize(("lives", "summed"), [(20, 129.6), (100, 27.4), (500, 5.73)])
def test_the_certainty_equivalent_on_exact_chances(lives, summed):
    """Each number of survivors stands for a scenario, weighted by its binomial chance."""
    years = np.arange(60 * 12 + 1)[:, None] / 12
    survival = np.exp(np.exp((60 - 87.25) / 9.5) * (1 - np.exp(years / 9.5)))
    alive = np.arange(1, lives + 1)
    paths = PensionPaths(
        benefit=(lives * survival / alive).astype(np.float32)[None],
        weight=(binom.pmf(alive, lives, survival) * alive / lives)[None],
        prices=np.ones_like(years),
        initial=np.ones((1, 1)),
        entry_times=[0],
        entry_ages=[60],
        steps_per_year=12,
    )
    measure = CertaintyEquivalent(risk_aversion=1, discount=np.expm1(0.03), last_age=120)
    worth, _ = surfaces.estimate(measure, *scenario_statistics({"x": measure}, paths).values())
    shortfall = 1e4 * (1 - worth.item())
    assert float(f"{shortfall:.{4 if lives == 20 else 3}g}") == summed
    # The paper pays continuously, and not monthly.
    assert shortfall == pytest.approx(LOADINGS[lives], rel=0.003)


def test_the_certainty_equivalent_of_a_simulated_pool():
    found = computed(PIPELINES / "pool-worth.yaml", "worth", "initial_benefit", scenarios=2000)
    shortfall = 1e4 * (1 - found.worth / found.initial_benefit).squeeze()
    error = 1e4 * (found.worth_se / found.initial_benefit).squeeze()
    assert found.pool_size.values.tolist() == list(LOADINGS)
    assert (abs(shortfall - list(LOADINGS.values())) < 3 * error).all()
    assert shortfall[0] > 3 * error[0]
