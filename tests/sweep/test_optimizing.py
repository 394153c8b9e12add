import pytest

import lppgrid
from tests.studies import computed, small

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

GRID = {
    "theta": [0.2, 0.4, 0.7, 1.0],
    "pi": [0.2, 0.4, 0.6, 0.8],
    "hurdle": {"follows": "pi", "values": ["3%", "4%", "5%", "6%"]},
}
POOL = {"age": 90, "open": True, "years_running": 20, "rule": "funded-ratio", "pool_size": "inf"}
WHERE = ["sd_appr<=0.05", "rmsd_rr<=5%"]


@pytest.fixture(scope="module")
def swept():
    return computed(small(POOL, grid=GRID, scenarios=4000, years=20, keep=[]))


def test_the_chosen_design_is_simulated_afresh(swept):
    best = lppgrid.optimize(swept, maximize="pi", where=WHERE)
    assert best.feasible and best.binding == tuple(WHERE) and not best.notes
    assert best.design["hurdle"] == pytest.approx(0.02 + best.design["pi"] * 0.05)
    same_seed = computed(small(POOL, scenarios=4000, years=20, keep=[]), **best.design)
    for name in ("sd_appr", "rmsd_rr", "mbar"):
        assert best.simulated[name] != same_seed[name].item()
        error = best.simulated[f"{name}_se"] * 2**0.5
        assert best.simulated[name] == pytest.approx(best.predicted[name], abs=4 * error)


def test_a_selected_label_stays_fixed(swept):
    best = lppgrid.optimize(swept.sel(theta=0.7), maximize="pi", where=WHERE[0])
    assert best.simulated["rmsd_rr"] == pytest.approx(best.predicted["rmsd_rr"], rel=0.1)


def test_nothing_feasible_gives_no_design(swept):
    with pytest.warns(lppgrid.ResultWarning, match="No design"):
        best = lppgrid.optimize(swept, maximize="pi", where="sd_appr<=0.001")
    assert (best.feasible, best.design, best.simulated) == (False, None, {})
    assert best.nearest["pi"] == pytest.approx(0.2)


def test_labels_that_are_not_numbers_are_simulated_as_written():
    grid = {"pi": [0.2, 0.5], "open": [False, True], "actual": {"cases": {"a": {"multiplier": 2}}}}
    study = small(POOL | {"years_running": 1}, grid=grid, scenarios=400, years=20, cohorts="all")
    best = lppgrid.optimize(computed(study), maximize="mean_appr")
    assert (best.design["open"], best.design["actual"]) == (False, "a")
    assert best.simulated["mean_appr"] == pytest.approx(best.predicted["mean_appr"], rel=0.05)
