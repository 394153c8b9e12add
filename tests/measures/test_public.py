"""What every measure on a cube promises."""

import functools
import subprocess
import sys

import pytest
import xarray as xr

from lppgrid import InputError, measures
from tests.measures.cubes import cube, lazy, no_compute, simulate

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning", "error::RuntimeWarning")

CLOSED_FORMS = {"abar_lognormal", "average_benefit_moments", "mbar_quadrature"}
SIDES = {"design": {"theta": 1}, "against": {"theta": 0.3}, "variable": "benefit"}
ON_A_CUBE = {name: getattr(measures, name) for name in measures.__all__ if name not in CLOSED_FORMS}
ON_A_CUBE["outperformance"] = functools.partial(measures.outperformance, **SIDES)
ON_A_CUBE["pension"] = functools.partial(measures.pension, age=85)
ON_A_CUBE["stable_years"] = functools.partial(measures.stable_years, tolerance="10%")
ON_A_CUBE["certainty_equivalent"] = functools.partial(
    measures.certainty_equivalent, risk_aversion=0.5
)
ON_A_CUBE["appr"] = lambda dataset: measures.appr(dataset).to_dataset()
each = pytest.mark.parametrize("name", ON_A_CUBE)


@each
def test_lazy_in_and_lazy_out_with_labels(name):
    with no_compute():
        found = ON_A_CUBE[name](lazy("grid"))
    for variable in found.data_vars.values():
        assert variable.chunks and variable.attrs["long_name"] and variable.attrs["units"]
    xr.testing.assert_allclose(found.compute(), ON_A_CUBE[name](cube("grid")))


@each
def test_selecting_before_or_after_is_the_same(name):
    part = {"pool_size": 50, "cohort": "members"}
    whole = ON_A_CUBE[name](cube("grid"))
    xr.testing.assert_allclose(ON_A_CUBE[name](cube("grid").sel(part)), whole.sel(part))
    one, listed = (ON_A_CUBE[name](cube("grid").sel(scenario=s)) for s in (7, [7]))
    listed = listed.squeeze("scenario") if "scenario" in listed.dims else listed
    xr.testing.assert_allclose(one.reset_coords(drop=True), listed.reset_coords(drop=True))


@pytest.mark.parametrize("name", sorted(ON_A_CUBE.keys() - {"by_generation"}))
def test_a_cube_without_paths_is_refused(name):
    with pytest.raises(InputError, match=r"which the cube lacks.*keep: \[benefit\]"):
        ON_A_CUBE[name](simulate(keep=[], grid={"theta": [0.3, 1]}))


@pytest.mark.parametrize(
    "name", sorted(ON_A_CUBE.keys() - {"by_generation", "funnel", "outperformance"})
)
def test_missing_times_are_refused(name):
    for times in (5, [0, 1, 3], slice(1, None)):
        with pytest.raises(InputError, match="needs every time from 0"):
            ON_A_CUBE[name](cube("grid").sel(time=times))


def test_only_a_dataset_with_something_in_it_is_measured():
    with pytest.raises(InputError, match="takes a Dataset"):
        measures.funnel(cube("grid").benefit)
    with pytest.raises(InputError, match="the selection is empty"):
        measures.funnel(cube("grid").sel(scenario=slice(500, 600)))


def test_the_settings_import_nothing_heavy():
    code = "import sys, lppgrid.measures.settings; print({'xarray', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(callable(getattr(measures, name)) for name in dir(measures))
