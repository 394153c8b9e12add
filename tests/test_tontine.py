import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lppgrid import InputError, tontine

FUNDS, FORCES = [150, 200, 300, 600], [0.04, 0.03, 0.02, 0.01]
PLANS = ["separable", "least-variance"]
member = st.tuples(st.floats(100, 1e5) | st.just(0.0), st.floats(0.005, 0.6))
groups = st.lists(member, min_size=1, max_size=6).map(lambda rows: np.array(rows).T)


def sabin(plan):
    return lambda *group: tontine.settle_sabin(*group, plan=plan, cap=True)


@pytest.mark.parametrize("settle", [tontine.settle_dgn, tontine.settle_gsa, *map(sabin, PLANS)])
@given(group=groups, data=st.data())
def test_pooling_conserves_the_groups_money(settle, group, data):
    funds, rates = group
    died = data.draw(st.lists(st.integers(0, len(funds) - 1), unique=True))
    credits, after, estates = settle(funds, rates, died)
    assert_allclose(after.sum() + estates.sum(), funds.sum(), rtol=1e-12)
    assert min(after.min(), estates.min()) >= 0
    assert not after[died].any() and not np.delete(estates, died).any()
    assert_allclose(np.delete(funds + credits, died), np.delete(after, died))


def expected_gain(settle, funds, q):
    """Over every set of deaths in the period."""
    total = -np.array(funds, float)
    for died in map(np.array, itertools.product([False, True], repeat=len(funds))):
        settled = settle(funds, q, died)
        total += np.where(died, q, 1 - q).prod() * (settled.funds + settled.estates)
    return total


@given(groups)
def test_dgn_is_fair_in_any_group(group):
    assert_allclose(expected_gain(tontine.settle_dgn, *group), 0, atol=1e-8)


def test_gsa_is_fair_only_to_like_members():
    q = np.full(3, 0.1)
    assert_allclose(expected_gain(tontine.settle_gsa, [5, 5, 5], q), 0, atol=1e-12)
    assert np.sign(expected_gain(tontine.settle_gsa, [5, 5, 8], q)).tolist() == [1, 1, -1]


@pytest.mark.parametrize("plan", PLANS)
@given(group=groups, data=st.data())
def test_sabin_is_fair_at_each_death(plan, group, data):
    (funds, forces), settle = group, sabin(plan)
    order = data.draw(st.permutations(range(len(funds))))
    for count in range(len(funds)):
        before, rate = settle(funds, forces, order[:count]), 0
        for dead in order[count:]:
            after = settle(funds, forces, [*order[:count], dead])
            rate += forces[dead] * (after.funds + after.estates - before.funds - before.estates)
        assert_allclose(rate, 0, atol=1e-9 * funds.sum())


def test_a_plan_of_ones_own_gives_way_to_the_nearest_fair_one():
    funds, in_pairs = [100] * 6, np.eye(6)[::-1]
    before = tontine.settle_sabin(funds, 0.1, [0], plan=in_pairs).funds
    assert_allclose(before, [0, 100, 100, 100, 100, 200])
    after = np.array(
        [tontine.settle_sabin(funds, 0.1, [0, d], plan=in_pairs).funds for d in range(1, 6)]
    )
    assert_allclose((after - before).sum(axis=0), 0, atol=1e-8)
    # The partner still gets all but what the widowed member must receive for it to be fair.
    assert_allclose(after[0], [0, 0, 100, 100, 150, 250])


@pytest.mark.parametrize("seed", range(4))
def test_the_plans_match_plain_solvers(seed):
    from scipy.optimize import fsolve, minimize

    random = np.random.default_rng(seed)
    risks = random.lognormal(0, 1, 5)
    risks[0] = risks[1:].sum() * random.uniform(0.7, 0.98)
    risks, off = risks / risks.sum(), 1 - np.eye(5)

    def separable(w):
        return off * w / (1 - w[:, None])

    weights = fsolve(lambda w: [*(risks @ separable(w) - risks)[1:], w.sum() - 1], risks)
    assert_allclose(tontine.separable_plan(risks, 1), separable(weights), atol=1e-7)

    def faults(shares):
        plan = off * shares.reshape(5, 5)
        return [*(risks @ plan - risks)[1:], *(plan.sum(axis=1) - 1)]

    least = minimize(
        lambda shares: shares @ shares, off.ravel() / 4, jac=lambda shares: 2 * shares, tol=1e-13,
        bounds=[(0, 1)] * 25, constraints={"type": "eq", "fun": faults},
    )  # fmt: skip
    assert_allclose(tontine.least_variance_plan(risks, 1).ravel(), least.x, atol=1e-6)


@pytest.mark.parametrize("make", [tontine.separable_plan, tontine.least_variance_plan])
@pytest.mark.parametrize("funds", [[3, 3], [5, 2, 3], [5, 5, 0, 1e-3], [4.9999, 2, 3], range(60)])
def test_plans_are_fair_at_the_edges(make, funds):
    plan = make(funds, 0.1)
    tontine.check_plan(plan, funds, 0.1, tolerance=1e-8)
    assert_allclose(tontine.expected_gains(plan, funds, 0.1), 0, atol=1e-10)


def test_over_half_of_the_risk_is_refused_or_capped():
    funds = [100, 700, 200]
    for refuse in (tontine.separable_plan, lambda *group: tontine.settle_sabin(*group, [0])):
        with pytest.raises(InputError, match=r"position 1 holds 70\.00% of the risk"):
            refuse(funds, 0.1)
    settled = tontine.settle_sabin(funds, 0.1, [1], cap=True)
    assert_allclose([settled.funds, settled.estates], [[200, 0, 400], [0, 400, 0]])


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (np.eye(4)[[1, 0, 0, 0]], "not fair: the member at position 0 expects to receive 18 "),
        (np.full((4, 4), 0.25), "position 0 has a share of their own fund"),
        ((1 - np.eye(4)) * 0.3, "add up to 0.9"),
        (np.full((4, 4), 1 / 3) - np.eye(4) * 4 / 3, r"has -1 at \[0, 0\]"),
        (np.eye(3), "each of 4 members"),
        ("seperable", "Did you mean 'separable'"),
    ],
)
def test_bad_plans_are_refused(plan, message):
    with pytest.raises(InputError, match=message):
        tontine.settle_sabin(FUNDS, FORCES, [0], plan=plan)


@pytest.mark.parametrize(
    ("funds", "forces", "died", "message"),
    [
        ([1, np.nan], 0.1, [0], r"funds: has nan at \[1\]"),
        (["a"], 0.1, [0], "funds: must be an array of numbers"),
        ([], 0.1, [], "one amount for each member"),
        (FUNDS, [0.1, 0.1], [0], "one for each of 4 members"),
        (FUNDS, FORCES, [4], "positions from 0 to 3"),
        (FUNDS, FORCES, [-1], "positions from 0 to 3"),
        (FUNDS, FORCES, [0, 1, 0, 0], "lists a member twice"),
        (FUNDS, FORCES, [True, True, False, False], "needs the order"),
    ],
)
def test_bad_arrays_are_refused(funds, forces, died, message):
    with pytest.raises(InputError, match=message):
        tontine.settle_sabin(funds, forces, died)


def test_importing_the_rules_is_light():
    code = "import sys, lppgrid.tontine; sys.exit(bool({'numba', 'xarray'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
