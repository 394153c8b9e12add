"""The worked examples of Donnelly (2018), Methods of pooling longevity risk."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lppgrid
from lppgrid import tontine
from lppgrid.mortality.tables import load_table
from lppgrid.readers.inputs import Inputs
from tests.studies import PIPELINES

FUNDS, FALLING = [100, 200, 300, 400], [0.04, 0.03, 0.02, 0.01]
EXAMPLE_4 = [2, 6, 3, 2], [0.55464, 0.15983, 0.14447, 0.14107]
EXAMPLE_5 = [150, 200, 300, 600], FALLING


@pytest.mark.parametrize(
    ("forces", "dead", "after"),
    [
        (0.01, 0, [10, 220, 330, 440]),
        (0.01, 3, [140, 280, 420, 160]),
        (FALLING, 0, [20, 230, 330, 420]),
    ],
)
def test_dgn_examples_1_and_2(forces, dead, after):
    settled = tontine.settle_dgn(FUNDS, forces, [dead])
    assert_allclose(settled.funds + settled.estates, after, rtol=1e-14)
    assert settled.funds[dead] == 0


def test_dgn_example_3():
    q = load_table("soa:2386", Inputs()).rates(75)[[0, 1, 2, 3, 25]]
    assert_allclose(q, [0.035378, 0.039732, 0.044589, 0.049992, 0.36992])
    counts, deaths = [100, 96, 92, 88, 1], [2, 2, 0, 5, 0]
    each = np.array([100_000, 96_500, 93_000, 89_500, 12_500])
    funds, chances = np.repeat(each, counts), np.repeat(q, counts)
    died = np.concatenate([np.arange(n) < d for n, d in zip(counts, deaths, strict=True)])
    # One more member stands for the ages that the slides omit, and brings the totals to theirs.
    released, risk = 5_818_500 - funds[died].sum(), 6_358_500 - funds @ chances
    settled = tontine.settle_dgn([*funds, released], [*chances, risk / released], [*died, True])

    last = np.cumsum(counts) - 1
    credits = np.array([3237.33, 3508.50, 3794.58, 4094.28, 4231.28])
    assert_allclose(settled.credits[last], credits, rtol=1e-4)
    assert_allclose(settled.funds[last], each + credits, rtol=1e-4)
    assert_allclose(settled.estates[[0, last[2] + 1]], credits[[0, 3]], rtol=1e-4)


def test_the_expected_credit_on_the_slides_is_a_survivors():
    q, expected = np.array(FALLING), np.zeros(4)
    for died in map(np.array, itertools.product([False, True], repeat=4)):
        chance = np.where(died, q, 1 - q).prod()
        expected += chance * tontine.settle_dgn(FUNDS, q, died).credits / (1 - q)
    risks = q * FUNDS
    assert_allclose(expected, risks * (1 - risks / risks.sum()))


@pytest.mark.parametrize(
    ("make", "of_a", "of_b"),
    [
        (tontine.separable_plan, [0.63967, 0.22215, 0.13818], [0.73992, 0.16034, 0.09973]),
        (tontine.least_variance_plan, [0.64105, 0.21909, 0.13987], [0.80746, 0.13051, 0.06202]),
    ],
)
def test_sabins_two_plans_for_the_members_of_example_4(make, of_a, of_b):
    plan = make(*EXAMPLE_4)
    assert_allclose(plan[0], [0, *of_a], atol=5e-6)
    assert_allclose(plan[1], [of_b[0], 0, *of_b[1:]], atol=5e-6)


def test_the_least_variance_plan_of_example_4_is_the_least_norm_solution():
    risks, others = np.multiply(*EXAMPLE_4), np.eye(4).ravel() == 0
    equations = np.vstack([np.kron(risks, np.eye(4)), np.kron(np.eye(4), np.ones(4))])
    shares = np.linalg.lstsq(equations[:, others], [*risks, 1, 1, 1, 1])[0]
    assert_allclose(tontine.least_variance_plan(*EXAMPLE_4).ravel()[others], shares, atol=1e-11)
    # D's share of B's fund is 0.0620249, which gives 0.06203 if it is rounded twice.
    assert shares[5] == pytest.approx(0.06203, abs=1e-5)


def test_example_4_is_part_of_another_fair_plan():
    from scipy.optimize import linprog

    plan = np.zeros((4, 4))
    plan[:2] = [0, 0.61302, 0.23766, 0.14932], [0.75754, 0, 0.14814, 0.09432]
    # The slides print two rows. Find the other two that make the whole fair.
    risks = np.multiply(*EXAMPLE_4)
    equations = np.vstack([np.kron(risks[2:], np.eye(4)), np.kron(np.eye(2), np.ones(4))])
    bounds = [(0, float(i != d)) for d in (2, 3) for i in range(4)]
    found = linprog(
        np.zeros(8), A_eq=equations, b_eq=[*(risks - risks @ plan), 1, 1], bounds=bounds
    )
    plan[2:] = found.x.reshape(2, 4).clip(0)

    after = [tontine.settle_sabin(*EXAMPLE_4, [dead], plan=plan).funds for dead in (0, 1)]
    printed = [0, 7.22604, 3.47532, 2.29864], [6.54524, 0, 3.88884, 2.56592]
    assert_allclose(after, printed, atol=5e-6)
    for make in (tontine.separable_plan, tontine.least_variance_plan):
        assert np.abs(make(*EXAMPLE_4) - plan)[:2].max() > 0.02


def test_example_5():
    assert_allclose(tontine.separable_plan(*EXAMPLE_5), (1 - np.eye(4)) / 3)
    assert_allclose(tontine.settle_sabin(*EXAMPLE_5, [0]).funds, [0, 250, 350, 650])
    in_pairs = np.eye(4)[::-1]
    assert_allclose(tontine.settle_sabin(*EXAMPLE_5, [0], plan=in_pairs).funds, [0, 200, 300, 750])


@pytest.fixture(scope="module")
def drawdown():
    return lppgrid.simulate(PIPELINES / "tontine-drawdown.yaml").isel(cohort=0, scenario=0)


def test_what_a_perfect_pool_sustains(drawdown):
    benefit = drawdown.benefit.sel(rule="separable", withdrawal="for-life", time=range(56))
    assert_allclose(benefit.T, [[5383.95, 6564.79]] * 56, atol=0.006)


def test_a_level_withdrawal_lasts_just_up_to_that_amount():
    study = {
        "scenarios": 1,
        "years": 56,
        "market": {"model": "path", "rate": "2%"},
        "mortality": {"table": "soa:2386"},
        "tontine": {"age": 65, "deposit": 100_000, "rule": "separable"},
        "grid": {"withdrawal": [6564.78, 6564.80]},
    }
    assert np.isnan(lppgrid.simulate(study).ruin_age.values.ravel()).tolist() == [True, False]


def test_drawing_4000_alone_lasts_25_payments(drawdown):
    alone = drawdown.sel(rule="drawdown", rate=0, withdrawal="level")
    assert alone.benefit.values[:56].tolist() == [4000] * 25 + [0] * 31
    assert alone.ruin_age == 90
    assert_allclose(alone.ruin, alone.survival.sel(time=25))


def test_gsa_is_unfair_to_the_wealthy_in_a_small_group_and_the_explicit_rules_are_fair():
    study = lppgrid.load(PIPELINES / "tontine-fairness.yaml", overrides={"scenarios": 4000})
    small = lppgrid.simulate(study).sel(pool_size=10)
    score = (small.mean_gain / small.mean_gain_se).compute()
    assert (abs(score.drop_sel(rule="gsa")) < 4).all()
    assert score.sel(rule="gsa", cohort="small") > 10
    assert score.sel(rule="gsa", cohort="large") < -10
