import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import lppgrid
from lppgrid.report.optimum import as_json, as_text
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
    assert best.feasible and best.binding == tuple(WHERE)
    assert all("sampling error" in note or "pool is open" in note for note in best.notes)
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


def noted(best, words):
    return any(words in note for note in best.notes)


def test_a_check_that_breaks_a_limit_is_reported(swept):
    flattering = swept.assign(rmsd_rr=swept.rmsd_rr * 0.9)
    best = lppgrid.optimize(flattering, maximize="pi", where=WHERE)
    (note,) = (note for note in best.notes if "breaks the limit rmsd_rr<=5%" in note)
    assert f"{best.simulated['rmsd_rr']:.4f} ±" in note and "Do not count on" in note


@pytest.fixture
def made():
    """Three generations. Later ones bear more risk, and a higher hurdle drains the fund."""
    ds = xr.Dataset(coords={"hurdle": [0.04, 0.06], "cohort": ["m", "m+10", "m+20"]})
    ds.coords["entry_time"] = "cohort", [0, 10, 20]
    rise, ones = (ds.hurdle - 0.04) / 0.02, xr.ones_like(ds.entry_time)
    ds["initial_count"], ds["initial_deposit"] = ones, ones
    ds["initial_benefit"] = (ds.hurdle * ones * 1e5).assign_attrs(units="currency a year")
    ds["mean_appr"] = 1 - 0.1 * rise * ones
    ds["sd_appr"] = (0.1 + 0.1 * rise) * (1 + ds.entry_time / 20)
    ds["depletion"] = 0.1 * rise
    for name in ("mean_appr", "sd_appr", "depletion"):
        ds[f"{name}_se"] = ds[name] / 100
    study = {"scenarios": 2000, "years": 21, "cohorts": [0, 10, 20], "pool": {"open": True}}
    return ds.assign_attrs(scheme="pool", headline="sd_appr depletion", study=json.dumps(study))


def highest_hurdle(ds, *where, **options):
    return lppgrid.optimize(ds, maximize="hurdle", where=where, scenarios=0, **options)


def test_depletion_and_drift_are_warned_of_in_the_notes_and_the_text(made):
    with pytest.warns(lppgrid.ResultWarning, match="runs out in 10.0% of scenarios"):
        best = highest_hurdle(made)
    text = as_text(best, made)
    assert noted(best, "average 90.0% of it") and all(note in text for note in best.notes)
    assert "Objective: hurdle = 0.06" in text and "6,000" in text and "mean_appr  " in text
    assert not noted(highest_hurdle(made, "depletion<=20%"), "runs out")
    safe = highest_hurdle(made, "hurdle<=4.1%")
    assert not noted(safe, "runs out") and not noted(safe, "drift")


def test_a_share_with_no_case_is_printed_as_a_bound(made):
    best = highest_hurdle(made, "depletion<=0")
    assert best.predicted["depletion"] == 0 and "<0.0015" in as_text(best, made)
    assert noted(best, "2,000 scenarios cannot show")


def test_the_cohort_that_binds_is_named(made):
    best = highest_hurdle(made, "sd_appr<=25%")
    assert best.design["hurdle"] == pytest.approx(0.045)
    assert best.binding_cohorts == {"sd_appr<=25%": "m+20"}
    assert "Binding: sd_appr<=25% (cohort m+20)" in as_text(best, made)
    assert json.loads(as_json(best))["limits"][0]["predicted"] == pytest.approx(0.25)


def test_an_open_pool_says_whom_its_limits_cover(made):
    assert noted(highest_hurdle(made.sel(cohort="m")), "only for those who join at time 0.")
    assert noted(highest_hurdle(made), "at times 0, 10, 20.")
    made.attrs["study"] = made.study.replace("true", "false")
    assert not noted(highest_hurdle(made), "join")


def test_under_all_cohorts_the_first_generation_decides_unless_asked(made):
    made.attrs["study"] = made.study.replace("[0, 10, 20]", '"all"')
    best = highest_hurdle(made, "sd_appr<=15%")
    assert best.design["hurdle"] == pytest.approx(0.05)
    assert best.predicted["sd_appr"] == pytest.approx(0.15)
    assert noted(best, "0.3000 ± 0.0030 for cohort m+20") and noted(best, "--every-cohort")
    assert not highest_hurdle(made, "sd_appr<=15%", every_cohort=True).feasible


def test_a_store_without_its_census_gets_the_optimum_unchecked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (census := tmp_path / "members.csv").write_text(
        "age,deposit,count\n80,100000,30\n85,50000,20\n"
    )
    pool = {"members": "members.csv", "age": None, "deposit": None, "pool_size": None}
    swept = computed(small(pool, grid={"pi": [0.2, 0.5, 0.8]}, scenarios=400, keep=[]))
    checked = lppgrid.optimize(swept, maximize="pi", where="mbar<=30%")
    (row,) = checked.limits.itertuples()
    assert row.predicted == pytest.approx(0.3) and row.simulated == pytest.approx(0.3, abs=0.06)
    assert checked.binding_cohorts == {"mbar<=30%": row.cohort} and row.cohort in checked.cohorts
    census.unlink()
    unchecked = lppgrid.optimize(swept, maximize="pi", where="mbar<=30%")
    assert unchecked.design == checked.design and not unchecked.simulated
    assert noted(unchecked, "check was skipped") and noted(unchecked, "members.csv")
    with pytest.raises(lppgrid.InputError, match="no study file"):
        lppgrid.optimize(swept, maximize="pi", study="typo.yaml")


def test_a_history_is_not_checked_and_gets_no_advice_to_add_scenarios(made):
    history = made.assign({name: made[name] * np.nan for name in made if name.endswith("_se")})
    best = lppgrid.optimize(
        history.assign_attrs(sampling="history"), maximize="hurdle", where="depletion<=0"
    )
    assert noted(best, "hindsight") and not noted(best, "cannot show")
    assert not best.simulated and not {"±", "<0"} & set(as_text(best, history).split())


def test_a_million_designs_are_searched_in_little_memory():
    ds = xr.Dataset(
        coords={"theta": np.linspace(0.204, 1, 200), "pi": np.linspace(0.104, 0.9, 200)}
    )
    ds = ds.assign_coords(hurdle=np.linspace(0.04, 0.07, 7), pool_size=[25, 100, 500, 2500])
    ds["pool_size"].attrs["whole"] = 1
    ds["sd_appr"] = ds.pi * ds.theta * (1 + 25 / ds.pool_size) * (1 + ds.hurdle)
    for number in range(20):
        ds[f"other_{number}"] = ds.sd_appr
    tracemalloc.start()
    best = lppgrid.optimize(ds, maximize="pi", where="sd_appr<=0.15", scenarios=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert best.design["pi"] == pytest.approx(0.15 / 0.204 / 1.01 / 1.04)
    assert peak < ds.nbytes / 2


def test_a_stored_cohort_that_drifts_is_named():
    stored = lppgrid.open(Path(__file__).parents[1] / "fixtures" / "release-1" / "pool.zip")
    drifting = stored.assign(
        mean_appr=stored.mean_appr * np.where(stored.cohort == "older", 0.5, 1)
    )
    best = lppgrid.optimize(drifting, maximize="pi", scenarios=0)
    assert noted(best, "pensions of cohort older drift")
