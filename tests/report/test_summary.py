"""The opening summary and the assumptions, as the page and the workbook are given them."""

import json

import pytest

import lppgrid
from lppgrid import write_report
from lppgrid.report.board import recommendation
from lppgrid.report.board.assumptions import describe_assumptions
from lppgrid.report.board.record import Record
from tests.commands import command
from tests.report.pages import content, filled, pool, summary_text, texts
from tests.studies import NORMAL, PIPELINES, PRI_2012, lazy

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

RISING = {"sd_appr": lambda cube: cube.pi / 4, "depletion": 0}


def by_equity(settings=None, **values):
    return filled(pool(settings, grid={"pi": [0.2, 0.4, 0.6]}, keep=[]), **RISING | values)


def assumptions(cube):
    return {table.title: dict(table.rows) for table in describe_assumptions(Record(cube))}


def test_the_command_opens_with_what_optimize_chooses(grid_store, tmp_path):
    goal = {"maximize": "pi", "where": ["sd_appr<=20%", "hurdle<=4%", "theta>=0.6"]}
    best = lppgrid.optimize(grid_store, **goal)
    limits = [word for limit in goal["where"] for word in ("--where", limit)]
    out = tmp_path / "r.html"
    assert command("report", grid_store, "--out", out, "--maximize", "pi", *limits) == 0
    text = summary_text(out)
    assert f"Equity share: {100 * best.design['pi']:.3g}%" in text
    assert "Variability of the lifetime pension: at most 20%" in text
    assert best.notes and all(note in text for note in best.notes)
    rows = [row for block in content(out)["summary"] for row in block.get("rows", ())]
    _, predicted, checked, _ = next(row for row in rows if row[0].startswith("Variability"))
    assert predicted["value"] == pytest.approx(best.predicted["sd_appr"])
    assert checked["value"] == pytest.approx(best.simulated["sd_appr"])


def test_the_page_opens_on_a_neighbour_that_meets_the_limits(tmp_path):
    goal = {"maximize": "pi", "where": "sd_appr<=14.5%", "scenarios": 0}
    out = write_report(by_equity(), tmp_path / "r.html", **goal)
    assert "The recommended design\nEquity share: 58%" in summary_text(out)
    assert "and meets every limit: Equity share: 40%" in summary_text(out)
    assert content(out)["axes"][0]["chosen"] == 1


@pytest.mark.parametrize(
    ("where", "heading"),
    [
        ("sd_appr<=1%", "No design meets the limits"),
        ("pi==0.5", "The best design found"),
        ("depletion<=40%", "The recommended design"),
    ],
)
def test_a_miss_or_a_fund_that_runs_out_unasked_is_not_recommended(tmp_path, where, heading):
    out = tmp_path / "r.html"
    write_report(by_equity(depletion=0.3), out, maximize="pi", where=where, scenarios=0)
    assert heading in summary_text(out).splitlines()


def test_a_design_whose_check_clearly_breaks_a_limit_is_not_recommended(tmp_path):
    # The made-up surface is far below what the engine gives on fresh scenarios.
    cube = by_equity(sd_appr=lambda cube: cube.pi / 100)
    out = write_report(cube, tmp_path / "r.html", maximize="pi", where="sd_appr ≤ 0.5%")
    assert "not recommended as it stands, because it broke a limit" in summary_text(out)


def test_limits_without_an_objective_are_refused(tmp_path):
    with pytest.raises(lppgrid.InputError, match="--maximize"):
        write_report(by_equity(), tmp_path / "r.html", where="sd_appr<=12%")


@pytest.mark.parametrize("is_open", [True, False])
def test_an_open_pools_figures_are_said_to_hold_only_from_time_0(tmp_path, is_open):
    out = write_report(by_equity({"open": is_open}), tmp_path / "r.html")
    assert ("only for those who join at time 0" in summary_text(out)) == is_open


def test_the_runs_notes_stand_in_the_summary_with_a_key(tmp_path):
    cube = by_equity().assign_attrs(notes="sd_appr covers 25 years.\nsoa:3534 ends at 120.")
    text = summary_text(write_report(cube, tmp_path / "r.html"))
    assert "Warnings\nsd_appr covers 25 years.\nPri-2012 Male Retiree ends at 120." in text
    assert "`sd_appr` is “Variability of the lifetime pension”" in text


def test_a_users_rule_is_described_and_never_run(tmp_path, monkeypatch):
    cube = by_equity()
    study = json.loads(cube.attrs["study"])
    study["pool"] |= {"rule": "buffer", "buffer": {"speed": 0.25, "floor": 0}, "other": {"x": 1}}
    cube.attrs |= {"study": json.dumps(study), "plugins": '{"buffer": "ab12", "other": "cd34"}'}
    asked, find = [], recommendation.find_optimum

    def spy(dataset, **goal):
        asked.append(goal["scenarios"])
        return find(dataset, **goal)

    monkeypatch.setattr(recommendation, "find_optimum", spy)
    out = write_report(cube, tmp_path / "r.html", maximize="pi", scenarios=500)
    assert set(asked) == {0} and "a report never runs" in summary_text(out)
    shown = assumptions(cube)["Pool"]
    assert (shown["Rule"], shown["Buffer speed"], shown["Buffer floor"]) == ("buffer", "0.25", "0")
    assert not {"Other x", "Adjustment speed"} & set(shown)


def test_assumptions_speak_a_boards_language():
    study = pool(mortality=PRI_2012, currency="£", grid={"hurdle": ["3%", 0.05]})
    study["pool"]["hurdle"] = None
    tables = assumptions(lazy(study))
    assert tables["Settings that were compared"]["Hurdle rate"] == "3%; 5%"
    assert tables["Pool"]["Deposit"] == "£100,000"
    assert tables["Market"]["Volatility of equity"] == "15%"
    assert tables["Mortality"]["Table"] == "Pri-2012 Male Retiree"
    assert "Pri-2012 Male Retiree" in str(tables["What the assumptions imply"])
    assert "soa:" not in str(tables)


@pytest.mark.parametrize("recorded", [True, False])
def test_assumptions_hold_no_setting_that_plays_no_part(recorded):
    grid = {"rule": ["staggered", "immediate"], "pi": [0, 1]}
    cube = lazy(pool({"rule": None}, market=NORMAL | {"inflation": "2%"}, grid=grid))
    if not recorded:  # As in a store of the first release.
        cube.attrs = {k: v for k, v in cube.attrs.items() if k not in ("idle", "implied")}
    tables = assumptions(cube)
    shared = {
        "Age",
        "Deposit",
        "Pool size",
        "Open to new members",
        "Hurdle rate",
        "Payments a year",
    }
    assert set(tables["Pool"]) == shared | {"Smoothing window"}
    assert set(tables["Investment"]) == {"Yearly expenses"}
    assert not any("Inflation" in title for title in tables["Market"])
    assert set(assumptions(cube.sel(rule="immediate"))["Pool"]) == shared


@pytest.mark.parametrize("scheme", ["pool", "tontine", "db"])
@pytest.mark.parametrize("suffix", ["html", "xlsx"])
def test_stores_of_the_first_release_are_reported(tmp_path, scheme, suffix):
    store = PIPELINES.parent / "tests" / "fixtures" / "release-1" / f"{scheme}.zip"
    out = write_report(store, tmp_path / f"r.{suffix}")
    assert "What was compared" in (summary_text(out) if suffix == "html" else texts(out, "Summary"))
