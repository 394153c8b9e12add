import numpy as np
import pytest
from scipy.stats import binom

from lppgrid.schemes.deaths.binomial import binomial
from lppgrid.simd import lanes
from lppgrid.simd.jit import kernel
from lppgrid.simd.lanes import load

SHAPE = (4000, lanes.WIDTH)


@kernel
def _deaths(lives, q, force, u, out):
    scratch = np.empty((4, lanes.WIDTH))
    for row in range(len(out)):
        at = (row,)
        dead = binomial(load(lives, at), load(q, at), load(force, at), load(u, at), scratch)
        lanes.store(out, at, dead)


def check(lives, q, u):
    dead = np.empty(SHAPE)
    _deaths(lives, q, -np.log1p(-q), u, dead)
    assert (binom.cdf(dead, lives, q) >= u).all()
    assert (binom.cdf(dead - 1, lives, q) < u).all()


def pools(random, most, shape):
    lives = np.floor(most ** random.random(shape) * random.uniform(0.8, 1.2, SHAPE))
    odds = 10 ** random.uniform(-5, 3, shape) * random.uniform(0.9, 1.1, SHAPE)
    return lives, odds / (1 + odds)


@pytest.mark.parametrize("most", [30, 3000, 10**7])
@pytest.mark.parametrize("distance", [1e-7, 1e-6, 1e-5, 1e-4, 1e-3])
def test_a_uniform_beside_a_step_falls_on_its_own_side(most, distance):
    """Only one lane is close, so that the others do not hide its fault by raising a doubt."""
    random = np.random.default_rng(0)
    (lives, q), u = pools(random, most, (SHAPE[0], 1)), random.random(SHAPE)
    step = binom.cdf(binom.ppf(u[:, 0], lives[:, 0], q[:, 0]), lives[:, 0], q[:, 0])
    u[:, 0] = (step + distance * random.choice([-1, 1], len(step))).clip(1e-7, 1 - 1e-7)
    check(lives, q, u)


def test_lanes_may_be_quite_unlike_each_other():
    random = np.random.default_rng(0)
    check(*pools(random, 10**5, SHAPE), random.random(SHAPE))
