import numpy as np
import pytest
from scipy.stats import binom

from lppgrid.schemes import deaths
from lppgrid.simd import lanes
from lppgrid.simd.jit import kernel
from tests.studies import computed, small

BLOCKS = 500
KEYS = deaths.stream_keys(7, np.arange(3))


@kernel
def _uniforms(key, out):
    for block in range(len(out)):
        lanes.store(out, (block,), lanes.uniform(key, block * lanes.WIDTH))


@pytest.mark.parametrize("lives", [1, 10, 30, 100, 300, 2500, 10**6])
@pytest.mark.parametrize("q", [0, 1e-4, 0.02, 0.1, 0.5, 0.9, 0.97, 0.999, 1])
def test_deaths_are_the_exact_binomial_quantile(lives, q):
    """The second step starts from a different number in each lane."""
    alive, luck, chances = lanes.empty(BLOCKS, 3), lanes.empty(BLOCKS), np.array([0, 0.3, q])
    with np.errstate(divide="ignore"):
        force = -np.log1p(-chances)
    opening = np.array([lives, 0.0, 0.0])
    deaths.kernels.draw_survivors(
        np.array([-1, 0, 1]), opening, chances, force, KEYS, 0, False, alive
    )
    _uniforms(KEYS[2], luck)
    before, dead = alive[:, 1], alive[:, 1] - alive[:, 2]
    assert (binom.cdf(dead, before, q) >= luck).all()
    assert (binom.cdf(dead - 1, before, q) < luck).all()


def test_survivors_are_binomial_and_pool_sizes_share_their_luck():
    study = small(scenarios=4000, grid={"pool_size": [200, 800, "inf"]})
    alive = computed(study, "survival").survival.sel(time=10).squeeze().astype(float)
    chance = float(alive.sel(pool_size=np.inf)[0])
    counts = alive.sel(pool_size=200).values * 200
    assert counts.mean() == pytest.approx(200 * chance, abs=4 * counts.std() / 4000**0.5)
    assert counts.var() == pytest.approx(200 * chance * (1 - chance), rel=4 * (2 / 4000) ** 0.5)
    assert np.corrcoef(alive[:2])[0, 1] > 0.95


def test_each_member_is_as_likely_to_die_as_another():
    heads = np.empty((BLOCKS, 2, lanes.WIDTH))
    heads[:] = np.array([4, 2])[:, None]
    units = heads.copy()
    deaths.kernels.draw_units(np.arange(2), np.array([1.0, 2, 4, 8]), KEYS[0], 0, heads, units)
    pairs, counts = np.unique(units[:, 1], return_counts=True)
    assert pairs.tolist() == [3, 5, 6, 9, 10, 12]
    assert abs(counts - counts.mean()).max() < 4 * counts.mean() ** 0.5
