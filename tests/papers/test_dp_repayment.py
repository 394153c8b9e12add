"""Ma and Vanderweide (2025), sections 5.1 and 10.

Each figure has an independent calculation with MP-2020 beside the printed one, which used MP-2021.
"""

import pytest

import lppgrid
from lppgrid import measures
from tests.studies import PIPELINES

STUDY = PIPELINES / "annuity-forms.yaml"


@pytest.fixture(scope="module")
def cube():
    return lppgrid.simulate(STUDY).squeeze().compute()


@pytest.mark.parametrize(
    ("guarantee", "checked", "printed"),
    [(0, 42_642, 42_600), (10, 41_227, 41_200), (20, 37_869, 37_800)],
)
def test_pension(cube, guarantee, checked, printed):
    pension = float(cube.initial_benefit.sel(guarantee=guarantee))
    assert pension == pytest.approx(checked, abs=0.5)
    assert pension == pytest.approx(printed, rel=0.005)


@pytest.mark.parametrize(("age", "checked", "printed"), [(65, 0.0853, 0.085), (83, 1.0087, 1.007)])
def test_repayment_on_death(cube, age, checked, printed):
    rr = float(measures.repayment_by_age(cube).rr.sel(guarantee=0, age_at_death=age))
    assert rr == pytest.approx(checked, abs=5e-5)
    assert rr == pytest.approx(printed, rel=0.005)


def test_repayment_at_120_follows_the_reports_formula_and_not_its_printed_1_407(cube):
    rr = float(measures.repayment_by_age(cube).rr.sel(guarantee=0, age_at_death=120))
    assert rr == pytest.approx(1.449, abs=5e-4)
    assert rr == pytest.approx(42_600 / 500_000 * (1 - 1.06**-56) / 0.06 * 1.06, rel=0.005)


def test_repayment_on_death_within_the_guarantee(cube):
    rr = measures.repayment_by_age(cube).rr.sel(guarantee=20, age_at_death=slice(65, 84))
    assert rr.values == pytest.approx([0.92] * 20, abs=0.005)


@pytest.mark.parametrize(
    ("guarantee", "age", "checked", "printed"), [(0, 83, 0.1117, 0.1113), (20, 88, 0.0386, 0.039)]
)
def test_break_even_age_and_expected_loss(cube, guarantee, age, checked, printed):
    found = measures.break_even(cube).sel(guarantee=guarantee)
    assert found.break_even_age == age
    assert float(found.expected_loss) == pytest.approx(checked, abs=5e-5)
    assert float(found.expected_loss) == pytest.approx(printed, abs=5e-4)
