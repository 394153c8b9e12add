import openpyxl
import pytest
import xarray as xr

import lppgrid
from lppgrid import write_report
from lppgrid.report.board import workbook
from lppgrid.report.board.figures import figure_names
from tests.report.pages import filled, pool, texts

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")

MEMBERS = [{"name": name, "age": 70, "deposit": 1e5} for name in ("a", "b", "c", "d", "e")]


def columns(sheet):
    return {column[0].value: column[1:] for column in sheet.columns}


def cohorts(values):
    return lambda cube: xr.DataArray(values, dims="cohort")


def test_each_design_has_a_row_of_formatted_numbers(grid_store, tmp_path):
    cube = lppgrid.open(grid_store).squeeze("cohort")
    book = openpyxl.load_workbook(write_report(grid_store, tmp_path / "board.xlsx"))
    assert book.sheetnames == ["Summary", "Designs", "Measures", "Assumptions"]
    found = columns(sheet := book["Designs"])
    order = ("theta", "pi", "hurdle", "pool_size")
    for title, name, shape in (
        ("Minimum benefit at risk", "mbar", "#,##0"),
        ("Variability of the lifetime pension", "sd_appr", "0.0%"),
        ("Standard error: Minimum benefit at risk", "mbar_se", "#,##0"),
    ):
        stored = cube[name].transpose(*order).values.ravel()
        assert [cell.value for cell in found[title]] == pytest.approx(stored)
        assert found[title][0].number_format == shape
    assert [cell.value for cell in found["Pool size"][:2]] == [20, "infinite"]
    assert (found["Hurdle rate"][2].value, found["Hurdle rate"][2].number_format) == (0.05, "0%")
    assert sheet.freeze_panes == "E2" and sheet.column_dimensions["A"].width >= 16
    meanings = {row[3]: row[1] for row in book["Measures"].values}
    assert "lowest pension over the next 5 years" in meanings["mbar"]
    assert "the fund runs out" in meanings["depletion"]


def test_several_cohorts_lead_with_the_whole_pool_and_the_worst(tmp_path, monkeypatch):
    study = pool({"age": None, "deposit": None, "members": MEMBERS}, currency="CHF", title="=1+1")
    cube = filled(study, mbar=cohorts([100, 900, 200, 300, 400]), depletion=0, depletion_se=0)
    cube["initial_count"] = ("cohort", [6, 1, 1, 1, 1])
    monkeypatch.setattr(workbook, "_MOST_CELLS", 5 * (1 + 2 * len(figure_names(cube))))
    book = openpyxl.load_workbook(out := write_report(cube, tmp_path / "board.xlsx"))
    (whole,) = columns(book["Whole pool"])["Minimum benefit at risk"]
    assert (whole.value, whole.number_format) == (pytest.approx(240), '"CHF "#,##0')
    summary = {row[0]: row[1:4] for row in book["Summary"].values}
    assert summary["Minimum benefit at risk"] == (pytest.approx(240), 900, "b")
    worst = columns(book["Worst cohort"])
    assert worst["Minimum benefit at risk"][0].value == 900
    assert worst["Which cohort: Minimum benefit at risk"][0].value == "b"
    # The worst cohort counts although the detail has no room for it.
    assert [cell.value for cell in columns(book["Cohorts"])["Cohort"]] == ["a", "c", "e"]
    assert any("3 of the 5 cohorts" in str(text) for text in texts(out, "Summary"))

    (unseen,) = columns(book["Whole pool"])["Chance that the fund runs out"]
    assert (unseen.value, unseen.number_format) == (0, '"< 7.3%"')
    assert (book["Summary"]["A1"].value, book["Summary"]["A1"].data_type) == ("=1+1", "s")
