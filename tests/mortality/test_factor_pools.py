"""The stochastic models inside whole studies."""

import numpy as np
import pytest
import yaml

import lppgrid
from lppgrid.errors import InputError
from tests.mortality.plain_factors import PRESETS
from tests.studies import PIPELINES, computed

# These runs are too short and too small for the default measures.
pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.errors.ResultWarning")


def study(mortality, years=6, **pool):
    return {
        "name": "longevity",
        "seed": 1,
        "scenarios": 40,
        "years": years,
        "market": {"model": "path", "rate": "4%"},
        "mortality": mortality,
        "pool": {"age": 70, "deposit": 1000, "hurdle": "4%", **pool},
        "keep": ["benefit", "iea", "mea", "cea"],
    }


def simulate(settings):
    return computed(settings, "benefit", "iea", "mea", "cea").isel(cohort=0)


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("m", [1, 12])
@pytest.mark.parametrize("pool", [{"pool_size": 200}, {"open": True, "years_running": 2}])
def test_pensions_move_by_their_experience_factors(name, m, pool):
    cube = simulate(study({"preset": name}, payments_per_year=m, **pool))
    later = cube.isel(time=slice(1, None))
    change = cube.benefit.values[:, 1:] / cube.benefit.values[:, :-1]
    np.testing.assert_allclose(change, later.iea * later.mea * later.cea, 1e-5)
    np.testing.assert_allclose(later.iea, 1, 1e-6)
    assert (later.mea.std("scenario") > 0).all() and (later.cea.std("scenario") > 0).all()
    assert abs(change.mean() - 1) < 4 * change.std() / change.size**0.5


@pytest.mark.parametrize("name", ["us-plat-long-memory", "us-female-cbd"])
def test_without_volatility_pensions_are_level(name):
    calm = {"preset": name, "level_volatility": 0, "slope_volatility": 0}
    pool = {"open": True, "years_running": 3, "guarantee": 5, "payments_per_year": 4}
    benefit = simulate(study(calm, age=112, years=7, **pool)).benefit
    np.testing.assert_allclose(benefit / benefit.isel(time=0), 1, 1e-6)


def test_a_grid_sweeps_memory():
    cube = simulate(study({"preset": "us-plat"}) | {"grid": {"memory": [0, 0.3]}})
    spread = cube.benefit.isel(time=-1).std("scenario")
    assert spread.sel(memory=0.3) > 1.3 * spread.sel(memory=0)


@pytest.mark.parametrize(
    ("pool", "message"),
    [({"age": 60}, "age 60 is outside the plat model"), ({"start_year": 2000}, "Start in 2021")],
)
def test_a_pool_that_the_model_cannot_serve_is_refused_on_loading(pool, message):
    with pytest.raises(InputError, match=message):
        lppgrid.load(study({"preset": "us-plat"}, **pool))


def test_pensions_drift_down_unless_annuities_expect_improvement():
    path = PIPELINES / "gsa-longevity.yaml"
    settings = yaml.safe_load(path.read_text()) | {"scenarios": 256}
    settings["grid"] = {"expected_improvement": settings["grid"]["expected_improvement"]}
    benefit = lppgrid.simulate(lppgrid.load(settings)).benefit.compute(scheduler="sync")
    kept = (benefit.sel(time=20) / benefit.sel(time=0)).median("scenario").squeeze()
    assert kept.sel(expected_improvement=False) < 0.95
    assert kept.sel(expected_improvement=True) == pytest.approx(1, abs=0.03)
