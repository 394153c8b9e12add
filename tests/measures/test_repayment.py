import numpy as np
import pytest

from lppgrid import InputError, measures
from tests.measures.cubes import MARKET, cube, lazy, simulate


def plain_rr(one, per_year):
    """By payments received in life, for one cohort in one scenario."""
    entry = int(one.entry_time) * per_year
    values, discount = [], 1.0
    for step, benefit in enumerate(one.benefit.values[entry:], entry):
        if step > entry:
            discount /= 1 + float(one.fund_return.values[step])
        values.append(float(benefit) / per_year * discount / float(one.initial_deposit))
    sure = int(one.guarantee_years) * per_year
    return [sum(values[: max(count, sure)]) for count in range(1, len(values) + 1)]


@pytest.mark.parametrize(
    ("study", "cohort", "per_year"),
    [("monthly", "young", 12), ("monthly", "old", 12), ("generations", "members+3", 1)],
)
def test_repayment_equals_a_plain_sum(study, cohort, per_year):
    one = cube(study).sel(cohort=cohort, scenario=150)
    found = measures.repayment_by_age(lazy(study)).sel(cohort=cohort, scenario=150).compute()
    plain = plain_rr(one, per_year)
    ages = int(one.entry_age) + np.arange(len(plain)) / per_year
    own = found.sel(age_at_death=ages, method="nearest", tolerance=1e-9)
    np.testing.assert_allclose(own.rr, plain, rtol=1e-9)
    assert found.rr.count() == np.isfinite(plain).sum()
    alive = one.survival.values[-len(plain) :]
    np.testing.assert_allclose(own.deaths[:-1], -np.diff(alive), atol=1e-7)


@pytest.mark.parametrize("guarantee", [0, 10])
def test_deaths_and_repayments_add_up_to_the_stored_ratio(guarantee):
    closed = simulate(years=55, pool={"guarantee": guarantee, "pool_size": 50}).compute()
    found = measures.repayment_by_age(closed)
    np.testing.assert_allclose(found.deaths.sum("age_at_death"), 1, atol=1e-6)
    np.testing.assert_allclose((found.rr * found.deaths).sum("age_at_death"), closed.rr, rtol=1e-5)


def test_break_even_summarises_the_repayments():
    paths, found = measures.repayment_by_age(cube("grid")), measures.break_even(lazy("grid"))
    loss = (paths.deaths * (1 - paths.rr).clip(min=0)).sum("age_at_death")
    np.testing.assert_allclose(found.expected_loss, loss.mean("scenario"), atol=1e-6)
    error = loss.std("scenario", ddof=1) / np.sqrt(200)
    np.testing.assert_allclose(found.expected_loss_se, error, atol=1e-6)
    ages = paths.age_at_death.where(paths.rr >= 1, 999).min("age_at_death")
    median = ages.quantile(0.5, "scenario", method="lower").transpose(*found.break_even_age.dims)
    np.testing.assert_array_equal(found.break_even_age, median)


def test_a_run_that_ends_too_soon_gives_no_figure():
    path = {"model": "path", "rate": "4%"}
    runs = simulate(market=path, scenarios=1, grid={"years": [10, 30, 55]}).squeeze()
    found = measures.break_even(runs).compute()
    short, enough, whole = (found.sel(years=years) for years in (10, 30, 55))
    assert np.isnan(short.expected_loss) and np.isnan(short.break_even_age)
    assert short.unsettled > 0.1
    assert enough.break_even_age == whole.break_even_age
    assert enough.expected_loss == pytest.approx(float(whole.expected_loss))
    paths = measures.repayment_by_age(runs).sel(years=10).compute()
    assert (paths.rr.count(), paths.deaths.count()) == (11, 10)


@pytest.mark.parametrize(
    "pool", [{"guarantee": 20}, {"guarantee": 10, "age": 105, "pool_size": 2}], ids=str
)
def test_guaranteed_payments_that_the_cube_lacks_give_no_figure(pool):
    short = simulate(pool=pool, scenarios=20)
    assert measures.repayment_by_age(short).rr.isel(age_at_death=0).count() < 2
    assert np.isnan(measures.break_even(short).expected_loss).all()


def test_cohorts_from_before_time_0_give_no_figure():
    past = cube("generations").sel(cohort="members-1")
    for found in (measures.repayment_by_age(past), measures.break_even(past)):
        assert not found.to_dataarray().count()


def test_a_grid_over_age_lines_up_by_age_at_death():
    found = measures.repayment_by_age(simulate(scenarios=1, grid={"age": [65, 70]})).rr.squeeze()
    assert found.notnull().idxmax("age_at_death").values.tolist() == [65, 70]


@pytest.mark.parametrize("measure", [measures.repayment_by_age, measures.break_even])
def test_what_the_cube_cannot_tell_is_refused(measure):
    with pytest.raises(InputError, match="needs every payment"):
        measure(cube("frequencies"))
    bequests = simulate(grid={"death_benefit": [0, 0.5]})
    with pytest.raises(InputError, match="cannot count death benefits"):
        measure(bequests)
    assert measure(bequests.sel(death_benefit=0)).death_benefit == 0
    pool, trading = {"basis": "cohort", "open": True}, {"brokerage": "1%"}
    with pytest.raises(InputError, match="each cohort's own returns"):
        measure(simulate(pool=pool, market=MARKET, investment=trading))
