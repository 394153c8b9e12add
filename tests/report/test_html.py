import json

import pytest

import lppgrid
from lppgrid import write_report
from lppgrid.report.board import html, summaries
from lppgrid.report.board.record import Record
from tests.commands import command
from tests.report.pages import content, filled, pool, summary_text
from tests.studies import lazy


@pytest.fixture(scope="module")
def one_design(grid_store):
    return lppgrid.open(grid_store).sel(theta=0.6, pi=0.5, hurdle=0.05, pool_size=20).compute()


def test_the_command_selects_and_overwrites_only_when_asked(grid_store, tmp_path, capsys):
    out = tmp_path / "r.html"
    out.write_text("mine")
    arguments = [grid_store, "--out", out, "--sel", "hurdle=5%", "--sel", "pi=0.5"]
    assert command("report", *arguments) == 2
    assert "--overwrite" in capsys.readouterr().err and out.read_text() == "mine"
    assert command("report", *arguments, "--overwrite") == 0
    assert "Each of 6 designs" in summary_text(out)
    assert str(grid_store.parent) not in out.read_text("utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("s.zip", "must end in .html"),
        ("s.pdf", "print it to PDF"),
        ("folder.html", "not a file"),
        ("no/r.html", "no folder"),
    ],
)
def test_a_bad_target_is_refused(one_design, tmp_path, name, said):
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(lppgrid.InputError, match=said):
        write_report(one_design, tmp_path / name, overwrite=True)


def test_a_failure_leaves_the_old_file_and_nothing_else(one_design, tmp_path):
    (out := tmp_path / "r.html").write_text("old")
    with pytest.raises(lppgrid.InputError, match="no surface"):
        write_report(one_design[["benefit"]], out, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_reshaped_dataset_is_refused(one_design, tmp_path):
    for reshaped in (one_design.squeeze(drop=True), one_design.swap_dims(cohort="entry_age")):
        with pytest.raises(lppgrid.InputError, match="own dimensions"):
            write_report(reshaped, tmp_path / "r.html")


def test_a_grid_that_no_thinning_fits_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(html, "_ROOM", 100)
    with pytest.raises(lppgrid.InputError, match="9 designs .* --sel .* on theta, pi"):
        write_report(
            lazy(pool(grid={"theta": [0, 0.5, 1], "pi": [0, 0.5, 1]})), tmp_path / "r.html"
        )
    assert not list(tmp_path.iterdir())


def test_a_fine_grid_is_thinned_around_a_design_chosen_from_all_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(html, "_ROOM", 100_000)
    fine = {"from": 0, "to": 1, "step": 0.01}
    study = pool(grid={"theta": fine, "pi": fine}, keep=[], scenarios=2)
    cube = filled(study, sd_appr=lambda c: (c.theta - 0.37) ** 2 + (c.pi - 0.61) ** 2, depletion=0)
    out = write_report(cube, tmp_path / "r.html", minimize="sd_appr", scenarios=0)
    assert "Each of 10,201 designs" in summary_text(out) and "grid is thinned" in summary_text(out)
    for axis, best in zip(content(out)["axes"][:2], ("37%", "61%"), strict=True):
        labels = axis["labels"]
        assert len(labels) < 30 and (labels[0], labels[-1]) == ("0%", "100%")
        assert labels[axis["chosen"]] == best


def test_the_benchmarks_grid_stays_small(tmp_path):
    out = write_report(filled("benchmark"), tmp_path / "r.html")
    assert "2,268 designs" in summary_text(out) and "thinned" not in summary_text(out)
    assert out.stat().st_size < 15e6


def test_summaries_keep_within_the_room(grid_store, tmp_path, monkeypatch):
    monkeypatch.setattr(html, "_ROOM", 40_000)
    found = content(write_report(grid_store, tmp_path / "r.html"))
    assert len(json.dumps(found, separators=(",", ":"))) <= 40_000
    assert found["funnel"]["only"]["pool_size"] == [1]


def test_other_generations_go_before_other_designs(tmp_path, monkeypatch):
    cube = lazy(pool({"open": True}, cohorts="all", grid={"theta": [0.5, 1]})).compute()
    monkeypatch.setattr(summaries, "MOST_READ", cube.benefit.size - 1)
    found = content(write_report(cube, tmp_path / "r.html"))
    assert (found["funnel"]["only"], found["generations"]["only"]) == ({"cohort": [0]}, {})


def test_some_scenarios_never_stand_beside_surfaces_of_all(one_design, tmp_path):
    found = content(write_report(one_design.isel(scenario=slice(9)), tmp_path / "r.html"))
    assert found["scenarios"] == 400
    assert "left out" in found["funnel"]["missing"] and "left out" in found["horizons"]["missing"]


@pytest.mark.parametrize(
    ("grid", "key", "expected"),
    [
        ({"mbar.horizon": [3, 7]}, "horizon", [3, 7]),
        ({"mbar.level": {"cases": {"a": "90%", "b": "99%"}}}, "level", [0.9, 0.99]),
        ({"mbar.comparator": ["expected", 5000]}, "comparator", ["expected", 5000]),
        ({"pi": [0, 1], "mbar.real": {"follows": "pi", "values": [True, False]}}, "real", [1, 0]),
        ({"measures.mbar": [{"horizon": 2}, {"level": "90%"}]}, "horizon", [2, 5]),
        (
            {"measures.mbar": [{"horizon": 2, "statistic": "mean", "comparator": "expected"}, {}]},
            "statistic",
            ["mean", "min"],
        ),
    ],
)
def test_each_design_has_its_own_terms(grid, key, expected):
    cube = lazy(pool(measures={"mbar": {"horizon": 4}}, grid=grid))
    backwards = cube.isel({next(iter(grid)): [1, 0]})
    assert [terms[key] for terms in Record(backwards).terms("mbar").values] == expected[::-1]


def test_terms_are_unknown_once_their_coordinate_is_dropped():
    cube = lazy(pool(grid={"mbar.horizon": [3, 7]}))
    assert Record(cube.isel({"mbar.horizon": 1})).terms("mbar").item()["horizon"] == 7
    dropped = Record(cube.isel({"mbar.horizon": 1}, drop=True))
    assert dropped.terms("mbar").item() is None
    assert dropped.terms("abar").item()["horizon"] == 20


def test_a_notebooks_plot_has_names_and_units(grid_store):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    surface = lppgrid.open(grid_store).mbar.sel(hurdle=0.05, pool_size=20).sortby("pi")
    mesh = surface.plot(ax=figure.subplots())
    assert mesh.axes.get_xlabel() == "Equity share pi [ratio]"
    assert mesh.axes.get_ylabel() == "Adjustment speed theta [ratio]"
    label = " ".join(mesh.colorbar.ax.get_ylabel().split())
    assert label == "Minimum benefit at risk [currency a year]"
