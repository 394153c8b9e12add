import json

import numpy as np
import pytest

import lppgrid
from lppgrid.study.loading import resolve
from lppgrid.study.overrides import parse_overrides
from tests.studies import NORMAL, PIPELINES, lazy, small

DESIGN_GRID = (PIPELINES / "design-grid.yaml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("deposit: 500000", "deposti: 500000", [":29: pool.deposti", "'deposit'"]),
        ("scenarios: 2000", "senarios: 2000", [":4: senarios", "'scenarios'"]),
        ("hurdle: [5%, 6%, 7%]", "hurdle: [5%, 6]", [":37: grid.hurdle", "write 6% or 0.06"]),
        ("hurdle: [5%, 6%, 7%]", "hurdel: [5%]", ["grid.hurdel", "'hurdle'"]),
        ("to: 1.0", "to: 1.2", ["grid.theta", "from 0 to 1"]),
        ("step: 0.2", "step: 0.3", ["grid.theta", "do not land on"]),
        ("step: 0.2", "stepp: 0.2", ["grid.theta", "'step'"]),
        ("age: 65", "age: 125", ["pool.age", "to 120"]),
        ("age: 65", "age: 65.5", ["pool.age", "whole number"]),
        ("age: 65", "age: [65, 70]", ["pool.age", "under `grid`"]),
        ("age: 65", "age: 65\n  age: 66", ["age", "28"]),
        ("table: soa:3534", "table: soa:3610", ["mortality.table", "improvement"]),
        ("  base_year: 2012\n", "", ["mortality.base_year", "2012"]),
        ("years: 55", "years: 15", ["measures.abar.horizon", "`years`"]),
        ("rule: funded-ratio", "rule: immediate", ["grid.theta", "cannot affect"]),
        ("rule: funded-ratio", "rule: funded ratio", ["pool.rule", "'funded-ratio'"]),
        ("model: vasicek-equity", "model: vasicek", ["market.model", "'vasicek-equity'"]),
        ("  duration: 13\n", "", ["market.duration", "missing"]),
        ("open: true", "open: often", ["pool.open", "true or false"]),
        ("open: true", "payments_per_year: 12", ["market.model", "yearly steps"]),
        ("[10, 100, 1000]", "[10, 100, 1e2]", ["grid.pool_size", "twice"]),
        ("[10, 100, 1000]", "[10, 0]", ["grid.pool_size", "inf"]),
        ("[10, 100, 1000]", "100", ["grid.pool_size", "list"]),
        ("[5%, 6%, 7%]", "{follows: pi, values: [5%]}", ["grid.hurdle", "one for each"]),
        ("[5%, 6%, 7%]", "{follows: py, values: [5%]}", ["grid.hurdle", "no dimension"]),
        ("  pi: [", "  horizon: [", ["grid.horizon", "measures.mbar.horizon or"]),
        ("  pi: [", "  scenarios: [", ["grid.scenarios", "cannot be swept"]),
        ("  pi: [", "  pool.theta: [", ["same setting"]),
        ("keep: [benefit]", "keep: [benefits]", ["keep", "'benefit'"]),
        ("  mbar: {", "  mbr: {", ["measures.mbr", "statistic"]),
        ("  mbar: {", "  rr: {statistic: min, ", ["measures.rr", "Rename"]),
        ("level: 90%", "level: 90", ["measures.abar.level", "90%"]),
        ("pool:", "tontine: {}\npool:", ["exactly one"]),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_mend(tmp_path, old, new, words):
    assert old in DESIGN_GRID
    (path := tmp_path / "study.yaml").write_text(DESIGN_GRID.replace(old, new))
    with pytest.raises(lppgrid.InputError) as caught:
        lppgrid.load(path)
    for word in [str(path), *words]:
        assert word in str(caught.value)


@pytest.mark.parametrize(
    ("grid", "changes"),
    [
        ({"window": [2, 3]}, {}),
        ({"inflation": [0, 0.02]}, {}),
        ({"start_year": [2020, 2030]}, {}),
        ({"entrants.growth": [0, 0.02]}, {}),
        ({"basis": ["group", "cohort"]}, {}),
        ({"target_volatility": [0.1, 0.2]}, {}),
        ({"pi": [0.1, 0.2]}, {"market": {"model": "path", "rate": 0.04}}),
    ],
)
def test_a_grid_key_that_cannot_affect_the_result_is_refused(grid, changes):
    with pytest.raises(lppgrid.InputError, match="cannot affect the result"):
        lppgrid.load(small(grid=grid, **changes))


def test_a_limit_between_two_settings_is_checked_at_every_corner():
    study = small(grid={"mbar.horizon": [5, 22, 10], "years": [30, 25, 21]})
    with pytest.raises(lppgrid.InputError, match="22 years is beyond the run's 21"):
        lppgrid.load(study)


def test_ranges_include_both_ends_and_labels_are_round():
    grid = {
        "pi": {"from": 0.1, "to": 0.7, "step": 0.1},
        "hurdle": {"follows": "pi", "values": {"from": "3%", "to": "6%", "step": "0.5%"}},
        "expenses": np.arange(4) * 0.001 * 3,
        "pool_size": [10, "1e3", "inf"],
    }
    found = lazy(small(grid=grid))
    assert found.pi.values.tolist() == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert found.expenses.values.tolist() == [0, 0.003, 0.006, 0.009]
    assert found.pool_size.values.tolist() == [10, 1000, np.inf]
    assert found.hurdle.dims == ("pi",) and found.hurdle.sel(pi=0.6) == 0.055


def test_each_variable_has_only_the_dimensions_that_it_depends_on():
    found = lazy(PIPELINES / "design-grid.yaml")
    assert found.benefit.dims == (
        "theta",
        "pi",
        "hurdle",
        "pool_size",
        "cohort",
        "scenario",
        "time",
    )
    assert found.survival.dims == ("pool_size", "cohort", "scenario", "time")
    assert found.equity_return.dims == ("scenario", "time")
    assert found.fund_return.dims == ("pi", "scenario", "time")
    assert found.initial_benefit.dims == ("hurdle", "cohort")
    assert found.depletion.dims == ("theta", "pi", "hurdle", "pool_size")


def test_whole_sections_can_be_swept_as_cases():
    cases = {"calm": {"model": "path", "rate": "4%"}, "wild": NORMAL}
    found = lazy(small(grid={"market": {"cases": cases}}))
    assert found.equity_return.sel(market="calm", time=1).values == pytest.approx(0.04)
    assert found.equity_return.sel(market="wild", time=1).std() > 0.05


def test_overrides_replace_or_sweep():
    texts = ["pi=0.4", "theta=0.3,0.9", "years_running=[0, 5]", "scenarios=1e3", "keep=fund"]
    study = resolve(PIPELINES / "risk-sharing.yaml", overrides=parse_overrides(texts))
    assert study.grid == {"theta": [0.3, 0.9], "years_running": [0, 5]}
    assert (study.design_count, study.scenarios, study.first.keep) == (4, 1000, ("fund",))
    assert (study.first.investment.pi, study.first.scheme.hurdle) == (0.4, 0.055)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("thta=1", "--set thta: .*'theta'"),
        ("theta=1.5", "--set theta: .*from 0 to 1"),
        ("pi=0.3", "hurdle follows it"),
        ("deposit=500,000", "comma"),
        ("theta", "KEY=VALUE"),
    ],
)
def test_a_bad_override_is_named(text, words):
    with pytest.raises(lppgrid.InputError, match=words):
        resolve(PIPELINES / "risk-sharing.yaml", overrides=parse_overrides([text]))


def test_notes_tell_of_what_was_left_out_thin_or_without_effect():
    study = resolve(small({"theta": 0.5}, years=10))
    assert [note.split()[0] for note in study.notes] == ["abar", "pool.theta", "mbar"]
    with pytest.warns(lppgrid.ResultWarning):
        assert "abar" not in lppgrid.simulate(study)


@pytest.mark.parametrize("path", sorted(PIPELINES.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_resolved_study_loads_back_as_itself(path):
    study = resolve(path)
    assert study.name == path.stem and not study.notes
    assert resolve(json.loads(study.settings_json)).settings_json == study.settings_json


def test_the_resolved_study_names_files_without_their_folders(tmp_path):
    (table := tmp_path / "own.csv").write_text(
        "age,qx\n" + "".join(f"{a},{min(0.01 * 1.1 ** (a - 60), 1)}\n" for a in range(60, 110))
    )
    attrs = lazy(small(grid={"table": [table, "soa:2791"]})).attrs
    assert str(tmp_path) not in json.dumps(attrs)
    assert list(json.loads(attrs["inputs"])) == ["own.csv"]

    (twin := tmp_path / "other" / "own.csv").parent.mkdir()
    twin.write_text(table.read_text() + "110,1\n")
    with pytest.raises(lppgrid.InputError, match="two different input files"):
        lppgrid.load(small(mortality={"table": table, "actual": {"table": twin}}))


def table_in(folder, rate):
    folder.mkdir()
    (folder / "q.csv").write_text(f"age,q\n80,{rate}\n81,{rate}\n82,1\n")
    return str(folder / "q.csv")


def test_two_files_that_a_store_would_record_as_one_are_refused(tmp_path, monkeypatch):
    tables = [table_in(tmp_path / "a", 0.1), table_in(tmp_path / "b", 0.2)]
    with pytest.raises(lppgrid.InputError, match="two different input files are called q.csv"):
        lppgrid.load(small(grid={"table": {"cases": dict(zip("ab", tables, strict=True))}}))
    monkeypatch.chdir(tmp_path)
    study = small(grid={"table": ["a/q.csv", "b/q.csv"]})
    assert set(json.loads(lazy(study).attrs["inputs"])) == {"a/q.csv", "b/q.csv"}


def test_a_file_that_an_override_replaces_is_no_longer_an_input(tmp_path):
    old, new = table_in(tmp_path / "a", 0.1), table_in(tmp_path / "b", 0.2)
    study = lppgrid.load(small(mortality={"table": old}))
    before = lazy(study).attrs["inputs"]
    changed = lazy(study, table=new).attrs["inputs"]
    assert changed == lazy(small(mortality={"table": new})).attrs["inputs"] != before
    assert lazy(study, seed=2).attrs["inputs"] == before
