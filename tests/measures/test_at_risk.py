import dask.array as da
import numpy as np
import pytest
import xarray as xr

from lppgrid import InputError, ResultWarning, measures
from lppgrid.measures import blocks
from tests.measures.cubes import MEASURES, cube, lazy, no_compute, simulate


@pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")
@pytest.mark.parametrize(
    "study", ["grid", "generations", "dying", "monthly", "stochastic", "lengths"]
)
def test_benefit_at_risk_equals_the_stored_surfaces(study):
    for name, settings in MEASURES.items():
        found = measures.benefit_at_risk(lazy(study), **settings).compute()
        assert np.isfinite(found.bar).any()
        for part in ("", "_se", "_shortfall", "_shortfall_se", "_omitted"):
            stored = cube(study)[name + part]
            xr.testing.assert_allclose(
                found["bar" + part].drop_vars("horizon"), stored, rtol=1e-5, atol=0.01
            )


def test_the_hard_cases_are_among_those_studies():
    assert cube("dying").gap_omitted > 100
    late = cube("generations").mbar.swap_dims(cohort="entry_time")
    assert np.isfinite(late.sel(entry_time=7)) and np.isnan(late.sel(entry_time=8))
    assert cube("stochastic").entry_benefit.isel(cohort=-1).std() > 0


def test_each_horizon_equals_a_plain_quantile():
    one = cube("grid").sel(theta=1, pool_size=50, cohort="members")
    found = measures.benefit_at_risk(one, horizon=range(1, 11), level="90%")
    for horizon in range(1, 11):
        loss = float(one.initial_benefit) - one.benefit.values[:, 1 : horizon + 1].min(axis=1)
        assert found.bar.sel(horizon=horizon) == pytest.approx(np.quantile(loss, 0.9), abs=0.01)


def test_a_level_benefit_risks_exactly_nothing():
    level = simulate(market={"model": "path", "rate": "4%"}, scenarios=1)
    with pytest.warns(ResultWarning, match="Use 400 or more"):
        assert measures.benefit_at_risk(level).bar.values.tolist() == [0]


@pytest.mark.filterwarnings("error")
def test_a_tail_that_deaths_thin_out_warns_when_computed():
    found = measures.benefit_at_risk(lazy("dying"), statistic="at", horizon=7, level=0.95)
    with pytest.warns(ResultWarning, match="died out"):
        found.compute()


def test_a_stored_measures_setting_does_not_label_the_result():
    swept = simulate(grid={"measures.mbar.horizon": [2, 3], "measures.mbar.level": [0.8, 0.9]})
    names = [str(dim) for dim in swept.mbar.dims if dim != "cohort"]
    found = measures.benefit_at_risk(swept.isel(dict.fromkeys(names, 0)), level=0.7)
    assert set(found.coords) == {"cohort", "entry_age", "entry_time", "horizon"}
    assert found.horizon == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 13}, "horizon: 13 years is beyond the cube's last time, 12"),
        ({"horizon": 2.5}, "horizon: must be a whole number"),
        ({"horizon": []}, "horizon: is empty"),
        ({"level": 97.5}, "write 97.5% or 0.975"),
        ({"statistic": "max"}, "statistic: 'max' is unknown. Choose from: min, mean, at"),
        ({"comparator": "expect"}, "Did you mean 'expected'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        measures.benefit_at_risk(cube("dying"), **options)


def test_payments_that_were_not_stored_are_never_skipped():
    both = cube("frequencies")
    for part in (both, both.sel(payments_per_year=4)):
        with pytest.raises(InputError, match="holds 1 of the 4 times"):
            measures.benefit_at_risk(part, level=0.9)
    with pytest.raises(InputError, match="without drop=True"):
        measures.benefit_at_risk(both.sel(payments_per_year=4, drop=True), level=0.9)
    with pytest.raises(InputError, match="holds 1 of the 12 times"):
        measures.benefit_at_risk(cube("monthly").isel(time=slice(None, None, 12)), level=0.9)

    yearly = both.sel(payments_per_year=1)
    assert measures.benefit_at_risk(yearly, level=0.9).bar == yearly.mbar
    assert np.allclose(measures.benefit_at_risk(both, **MEASURES["gap"]).bar, both.gap)


def test_named_cases_count_by_their_values():
    named = simulate(grid={"payments_per_year": {"cases": {"slow": 1, "fast": 12}}})
    with pytest.raises(InputError, match="holds 1 of the 12 times"):
        measures.benefit_at_risk(named.sel(payments_per_year="fast"), level=0.9)
    assert measures.benefit_at_risk(named.sel(payments_per_year="slow"), level=0.9).bar.size == 1


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_the_funnel_equals_plain_quantiles_of_the_living():
    dying, levels = cube("dying"), [0, 0.1, 0.5, 1]
    found = measures.funnel(lazy("dying"), quantiles=levels, real=True).compute()
    plain = np.nanquantile((dying.benefit / dying.price_index).values, levels, axis=1)
    np.testing.assert_allclose(found.benefit.transpose("quantile", ...), plain, rtol=1e-9)
    np.testing.assert_array_equal(found.omitted, (dying.survival == 0).sum("scenario"))


def test_the_funnel_refuses_what_it_cannot_measure():
    with pytest.raises(InputError, match="real: needs money"):
        measures.funnel(cube("grid"), variable="survival", real=True)
    with pytest.raises(InputError, match="a value for each scenario"):
        measures.funnel(cube("grid"), variable="mbar")
    with pytest.raises(InputError, match="write 95% or 0.95"):
        measures.funnel(cube("grid"), quantiles=[95])
    with pytest.warns(ResultWarning, match="only 2 of 200"):
        measures.funnel(cube("grid"), quantiles=[0.01, 0.5])


def test_blocks_stay_small_however_many_scenarios_there_are():
    def largest(values):
        (found,) = blocks.along("scenario", lambda a: [a.sum(axis=-1)], values, outputs=1)
        return values.sizes["scenario"] * np.prod(found.data.chunksize), found.data.chunksize

    dims = ("theta", "scenario", "time")
    huge = xr.Variable(dims, da.ones((2, 1_000_000, 56), chunks=(2, 100_000, 56)))
    assert largest(huge)[0] <= blocks.BLOCK
    assert largest(xr.Variable(dims, da.ones((4, 1000, 56), chunks=(1, 100, 56))))[1] == (1, 56)


def test_splitting_blocks_changes_no_number(monkeypatch):
    whole = measures.benefit_at_risk(cube("generations"), horizon=[2, 5], level=0.9)
    monkeypatch.setattr(blocks, "BLOCK", 1500)
    with no_compute():
        split = measures.benefit_at_risk(lazy("generations"), horizon=[2, 5], level=0.9)
    xr.testing.assert_identical(split.compute(), whole)
