"""What `run` and `show` print, on Datasets made by hand."""

import csv
import io
import json

import numpy as np
import pytest
import xarray as xr

from lppgrid.report.text import first_look, summarise
from tests.commands import command


@pytest.fixture
def pool():
    """The young hold three quarters of the deposits."""
    ds = xr.Dataset(coords={"rule": ["=base", "slow"], "cohort": ["young", "old"]})
    both = ("rule", "cohort")
    ds["initial_count"], ds["initial_deposit"] = ("cohort", [30, 20]), ("cohort", [200, 100])
    ds["initial_benefit"] = "cohort", [1000.0, 2000], {"units": "currency a year"}
    ds["mean_appr"] = both, [[1.0, 0.8], [0.9, 1.3]]
    ds["sd_appr"] = both, [[0.1, 0.5], [0.3, np.nan]]
    ds["depletion"] = "rule", [0, 0.25], {"units": "share of scenarios"}
    for name in ("mean_appr", "sd_appr", "depletion"):
        ds[f"{name}_se"] = ds[name] / 10
    for name, variable in ds.data_vars.items():
        variable.attrs = {"long_name": name.upper(), "units": "ratio"} | variable.attrs
    return ds.assign_attrs(
        title="A pool", grid="rule", headline="sd_appr depletion", scenarios=2000
    )


@pytest.fixture
def show(capsys, monkeypatch):
    def shown(dataset, *words):
        monkeypatch.setattr("lppgrid.store.opening.open_for_reading", lambda _: dataset)
        status, (out, err) = command("show", "store", *words), capsys.readouterr()
        return err if status else out

    return shown


def rows(text, first):
    return [" ".join(line.split()[1:]) for line in text.splitlines() if line.split()[:1] == [first]]


def test_the_summary_leads_with_the_whole_pool_and_counts_nans(pool):
    text = summarise(pool)
    assert rows(text, "initial_benefit") == ["INITIAL_BENEFIT 1,250 1,250 -"]
    assert rows(text, "sd_appr") == [
        "SD_APPR 0.2000 0.3000 0.0300",
        "SD_APPR 0.3000 0.5000 0.0500 old",
        "is NaN in 1 of its 4 values, and the table leaves out what is NaN.",
    ]
    assert rows(text, "depletion") == ["DEPLETION <0.0015 0.2500 0.0250"]


def test_the_summary_of_one_design_has_no_ranges(pool):
    assert rows(summarise(pool.isel(rule=[0])), "sd_appr")[1] == "SD_APPR 0.5000 0.0500 old"


def test_show_leads_with_the_whole_pool_and_the_worst_cohort(pool, show):
    text = show(pool)
    assert rows(text, "=base") == [
        "1,250 0.9500 ± 0.0950 0.2000 ± 0.0200 <0.0015",
        "0.8000 ± 0.0800 old 0.5000 ± 0.0500 old",
    ]
    assert "weighted by deposits" in text and "left out of sd_appr" in text
    assert "weighted equally" in show(pool.drop_vars("initial_count"))


@pytest.mark.parametrize(
    "words", [["--by-cohort"], ["--sel", "cohort=young,old"], ["initial_benefit"]]
)
def test_the_detail_is_one_option_away(pool, show, words):
    text = show(pool, *words)
    assert "whole pool" not in text and "1,000" in text and "2,000" in text


def test_csv_and_json_keep_their_rows_and_stored_values(pool, show):
    records = json.loads(show(pool, "--format", "json"))
    table = list(csv.DictReader(io.StringIO(show(pool, "--format", "csv"))))
    columns = ["rule", "cohort", "sd_appr", "sd_appr_se", "depletion", "depletion_se"]
    assert list(records[0]) == list(table[0]) == columns and len(records) == len(table) == 4
    assert (records[0]["rule"], records[0]["depletion"]) == ("=base", 0)
    assert (table[0]["rule"], table[0]["depletion"]) == ("'=base", "0.0")


def test_a_bound_rests_on_the_scenarios_that_were_counted(pool, show):
    pool["depletion_omitted"] = "rule", [1900, 0]
    assert "<0.0296" in show(pool, "depletion")


def test_a_certainty_equivalent_of_zero_is_explained(pool, show):
    pool["sd_appr"] = (pool.sd_appr * 0).assign_attrs(
        pool.sd_appr.attrs, measure="certainty-equivalent"
    )
    assert "falls to 0" in show(pool) and "falls to 0" in summarise(pool)


def test_a_history_has_no_errors_and_shows_its_years(pool, show):
    history = pool.isel(cohort=[0]).assign_attrs(sampling="history", scenarios=1)
    for name in ("mean_appr", "sd_appr", "depletion"):
        history[f"{name}_se"] = history[f"{name}_se"] * np.nan
    history = history.assign_coords(scenario=[0], time=[0, 1], year=("time", [2000, 2001]))
    paid = np.full((2, 1, 1, 2), 1000.0)
    history["benefit"] = ("rule", "cohort", "scenario", "time"), paid, {"units": "currency a year"}
    history["price_index"] = ("scenario", "time"), [[1, 1.25]]
    for text in (summarise(history), show(history)):
        assert not {"±", "<"} & set(text) and "NaN" not in text
    assert rows(show(history, *first_look(history)), "slow")[-1] == "1 2001 1,000 800"
    deaths = history.isel(scenario=[0, 0, 0]).assign_coords(scenario=[0, 1, 2])
    deaths["benefit"].values[..., 0, :] = 500
    deaths["benefit"].values[..., 2, :] = np.nan
    assert rows(show(deaths, *first_look(deaths)), "slow")[-1] == "1 2001 525 750 975 420 600 780"
    assert "as in 5%" in show(deaths, "benefit", "--quantiles", "5,50")
    assert "no standard errors" in show(history)
    assert "have no time" in show(history, "--sel", "year=2001")
    assert "paths of money" in show(history, "--real")


def test_stable_years_that_reach_the_end_of_the_run_are_a_lower_bound(pool, show):
    pool["sd_appr"].attrs |= {"measure": "stable-years", "units": "years"}
    assert "lower bound" not in show(pool.assign_attrs(study='{"years": 30}'))
    pool["sd_appr"][0, 0] = 30
    assert "lower bound" in show(pool.assign_attrs(study='{"years": 30}'))


def test_a_tontine_that_fell_back_from_its_plan_says_so(pool):
    assert "up to 2.0% of scenarios" in summarise(pool.assign(fallback=("rule", [0, 0.02])))


def test_the_summary_gives_an_existing_pools_valuation(pool):
    opening = {"opening_liability": 2e7, "opening_funded_ratio": 0.9}
    text = summarise(pool.assign(**opening, opening_adjustment=("rule", [-0.1, -1e-9])))
    assert "20,000,000" in text and "ratio: 90.00%" in text and "-10.00% to +0.00%" in text
