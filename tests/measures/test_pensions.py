"""The kinds of measure, as a study stores them and as functions on its cube give them."""

import functools
import json

import numpy as np
import pytest
import xarray as xr

from lppgrid import InputError, ResultWarning, measures
from tests.measures.cubes import MARKET, MEMBERS
from tests.studies import computed

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

MEASURES = {
    "bar": {"statistic": "min", "horizon": 4, "level": 0.9, "relative": True, "real": True},
    "cut": {"kind": "cut", "size": "3%", "horizon": 8, "real": True},
    "pension": {"kind": "pension", "age": 78, "level": 0.8, "relative": True, "real": True},
    "stable_years": {"kind": "stable-years", "tolerance": "15%", "level": 0.7, "two_sided": True},
    "certainty_equivalent": {
        "kind": "certainty-equivalent", "risk_aversion": 3, "discount": "1%", "real": True,
    },
}  # fmt: skip
SAVERS = [{key: row[key] for key in row if key != "guarantee"} for row in MEMBERS]
POOL = {"age": 70, "deposit": 100_000, "hurdle": "4%", "pool_size": 30}
STUDIES = {
    "tontine": {
        "tontine": {"members": SAVERS, "hurdle": "4%", "payments_per_year": 2},
        "grid": {"rule": ["dgn", "gsa"], "years": [10, 12]},
    },
    "pool": {
        "pool": POOL | {"rule": "funded-ratio"},
        "grid": {"theta": [0.5, 1], "age": [70, 76, 100]},
    },
    "generations": {
        "pool": POOL | {"open": True, "years_running": 2, "payments_per_year": 2},
        "cohorts": "all",
    },
    "stochastic": {
        "pool": POOL | {"open": True}, "cohorts": "all", "mortality": {"preset": "us-female-cbd"},
    },
    "couples": {
        "pool": POOL | {"spouse": {"age": 66, "share": "60%"}},
        "grid": {"spouse.share": ["40%", "80%"], "hurdle": ["3%", "5%"], "pool_size": [30, "inf"]},
    },
}  # fmt: skip


def study(name, **changes):
    plain = {"scenarios": 60, "years": 12, "market": MARKET, "mortality": {"table": "soa:2791"}}
    return plain | {"measures": MEASURES | {"mbar": None, "abar": None}} | STUDIES[name] | changes


@functools.cache
def cube(name):
    return computed(study(name), engine="plain" if name == "stochastic" else "auto")


def on_cube(dataset, name):
    settings = {key: value for key, value in MEASURES[name].items() if key != "kind"}
    return getattr(measures, "benefit_at_risk" if name == "bar" else name)(dataset, **settings)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("name", STUDIES)
def test_a_function_on_the_cube_gives_the_stored_surfaces(name, measure):
    stored = cube(name)
    assert stored[measure].notnull().any()
    for surface, found in on_cube(stored, measure).items():
        expected = stored[surface].transpose(*found.dims)
        np.testing.assert_allclose(found, expected, rtol=2e-5, atol=1e-7, err_msg=surface)
        assert found.attrs["units"] == expected.attrs["units"]


@pytest.mark.parametrize("name", ["tontine", "pool"])
def test_the_surfaces_need_no_paths(name):
    found = computed(study(name, keep=[]))
    assert "time" not in found.dims
    for measure in MEASURES:
        xr.testing.assert_allclose(found[measure], cube(name)[measure], rtol=1e-6)


@pytest.mark.parametrize("name", ["tontine", "pool"])
def test_a_measures_settings_can_be_swept(name):
    grid = {"risk_aversion": [1, 3], "size": [0, "3%"], "pension.level": [0.5, 0.8]}
    swept, alone = (
        computed(study(name, grid=own, keep=[]), "cut", "pension", "certainty_equivalent")
        for own in (grid, {})
    )
    assert "pension.level" not in swept.pension_statistic.dims
    for measure, dim in zip(("certainty_equivalent", "cut", "pension"), grid, strict=True):
        assert swept[measure].dims == (dim, "cohort")
        np.testing.assert_array_equal(swept[measure][1], alone[measure])
    for surface in ("certainty_equivalent", "cut_yearly", "pension"):
        assert swept[surface][0, 0] > swept[surface][1, 0]


def test_relative_benefit_at_risk_is_a_share_of_the_first_pension():
    stored = cube("tontine")
    amount = measures.benefit_at_risk(stored, horizon=4, level=0.9, real=True).drop_vars("horizon")
    xr.testing.assert_allclose(stored.bar, amount.bar / stored.initial_benefit, rtol=1e-5)
    xr.testing.assert_allclose(stored.bar_se, amount.bar_se / stored.initial_benefit, rtol=1e-4)


def test_a_cohort_past_the_age_has_no_pension_at_it():
    assert cube("tontine").pension.isnull().all(["rule", "years"]).values.tolist() == [False, True]


def test_a_certainty_equivalent_of_nothing_comes_with_a_warning():
    stored = cube("tontine").copy(deep=True)
    stored.benefit.loc[{"scenario": 3, "time": 2}] = 0
    with pytest.warns(ResultWarning, match="falls to 0 in any scenario"):
        assert (on_cube(stored, "certainty_equivalent").certainty_equivalent == 0).all()


@pytest.mark.filterwarnings("error::lppgrid.ResultWarning")
@pytest.mark.parametrize("measure", MEASURES)
def test_a_history_has_no_standard_errors_and_is_not_told_to_add_scenarios(measure):
    history = cube("tontine").isel(scenario=[0, 1]).assign_attrs(sampling="history")
    found = on_cube(history, measure)
    assert found[measure].notnull().any() and found[f"{measure}_se"].isnull().all()


def test_bad_requests_are_refused():
    stored = cube("tontine")
    with pytest.raises(InputError, match="horizon: 13 years is beyond"):
        measures.cut(stored, horizon=13)
    with pytest.raises(InputError, match="Give an `age`, or a `time`"):
        measures.pension(stored)
    surfaces_only = stored[["cut"]].assign_attrs(study=json.dumps({"outcomes": False}))
    with pytest.raises(InputError, match="only surfaces"):
        measures.cut(surfaces_only)


@pytest.mark.parametrize("name", ["tontine", "generations"])
def test_real_terms_follow_each_scenario_of_a_history(name, tmp_path):
    random = np.random.default_rng(0)
    inflation, equity = random.uniform(0, 0.12, 30).round(4), random.normal(0.08, 0.15, 30).round(4)
    rows = [f"{1970 + i},{equity[i]},0.03,{inflation[i]}\n" for i in range(30)]
    file = tmp_path / "past.csv"
    file.write_text("year,equity_return,riskless_return,inflation\n" + "".join(rows))
    data = study(name, market={"model": "history", "history": str(file)}, grid={})
    del data["scenarios"]
    for scheme in data.keys() & {"pool", "tontine"}:
        data[scheme] = data[scheme] | {"payments_per_year": 1}
    stored = computed(data)
    prices = np.cumprod([1, *1 + inflation])
    np.testing.assert_allclose(stored.price_index.sel(scenario=5), prices[5:18] / prices[5])
    for measure in MEASURES:
        found = on_cube(stored, measure)[measure]
        np.testing.assert_allclose(found, stored[measure], rtol=2e-5, atol=1e-7, err_msg=measure)

    # Beside a market with constant inflation, each keeps its own prices.
    past = data["market"] | {"start": 1975}
    fixed = past | {"history": {"file": str(file), "inflation_column": "none"}, "inflation": "2%"}
    markets = {"cases": {"fixed": fixed, "past": past}}
    both = computed(data | {"scenarios": 4, "grid": {"market": markets}})
    np.testing.assert_allclose(both.price_index[1, 3], stored.price_index.sel(scenario=5))
    np.testing.assert_allclose(both.price_index[0, 3], np.exp(0.02 * np.arange(13)))
    np.testing.assert_allclose(on_cube(both, "bar").bar, both.bar, rtol=2e-5, atol=1e-7)
