import numpy as np
import pytest

from lppgrid import InputError, measures
from tests.measures.cubes import cube, lazy, simulate


@pytest.mark.parametrize("study", ["generations", "stochastic", "monthly", "dying"])
def test_appr_weighted_by_survivors_is_the_stored_average(study):
    since = cube(study).entry_time.values >= 0
    stored, paths = cube(study).isel(cohort=since), measures.appr(lazy(study)).isel(cohort=since)
    average = (paths.compute() * stored.survival).sum("time") / stored.survival.sum("time")
    np.testing.assert_allclose(average, stored.avg_appr, rtol=1e-5)


def test_indexed_pensions_start_on_target_in_cohorts_from_the_past():
    start = measures.appr(cube("generations")).sel(time=0, cohort=["members-2", "members"])
    np.testing.assert_allclose(start, 1, rtol=1e-6)


@pytest.mark.parametrize(
    ("study", "cohort", "horizon", "steps"),
    [
        ("dying", "members", None, slice(None)),
        ("monthly", "young", 6, slice(0, 73, 12)),
        ("generations", "members+2", 5, slice(2, 8)),
    ],
)
def test_volatility_equals_a_plain_loop(study, cohort, horizon, steps):
    paths = measures.appr(cube(study)).sel(cohort=cohort).values[:, steps]
    living = [path[~np.isnan(path)] for path in paths]
    plain = [np.diff(np.log(path)).std(ddof=1) for path in living if len(path) > 2]
    found = measures.appr_volatility(lazy(study), horizon=horizon).sel(cohort=cohort).compute()
    assert found.appr_volatility == pytest.approx(np.mean(plain))
    assert found.appr_volatility_se == pytest.approx(np.std(plain, ddof=1) / len(plain) ** 0.5)
    assert found.omitted == 200 - len(plain)


def test_volatility_hides_neither_a_short_run_nor_an_empty_fund():
    late = measures.appr_volatility(cube("generations"), horizon=5).appr_volatility
    assert np.isnan(late).values.tolist() == (late.entry_time > 7).values.tolist()
    with pytest.raises(InputError, match="horizon: must be from 2 to 12"):
        measures.appr_volatility(cube("generations"), horizon=13)
    crash = {"model": "path", "rate": "4%", "shocks": {1: "-90%"}}
    dry = simulate(market=crash, scenarios=1, pool={"theta": 0})
    assert measures.appr_volatility(dry).appr_volatility == np.inf


def test_generations_agree_with_the_stored_surfaces():
    stored, found = cube("generations"), measures.by_generation(lazy("generations")).compute()
    assert found.generation.values.tolist() == list(range(1, 16))
    for name in ("mean_rr", "mean_rr_se", "mean_appr", "mean_appr_se"):
        np.testing.assert_allclose(found[name], stored[name], rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(found.rr.sel(quantile=0.5), stored.rr.median("scenario"), rtol=1e-6)
    alive = stored.survival.sel(time=12).mean("scenario")
    np.testing.assert_allclose(found.alive_at_end, alive, rtol=1e-5)


def test_generations_need_every_cohort_but_no_path():
    with pytest.raises(InputError, match="cohorts: all"):
        measures.by_generation(simulate(pool={"open": True}))
    outcomes = simulate(pool={"open": True}, cohorts="all", keep=[])
    assert measures.by_generation(outcomes).sizes["cohort"] == 13
