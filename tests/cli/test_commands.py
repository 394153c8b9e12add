import csv
import io
import json
import shlex
import subprocess
import sys

import pytest

import lppgrid
from tests.commands import command
from tests.studies import PIPELINES


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder, and gives its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    return lambda line: (command(*shlex.split(line)), *capsys.readouterr())


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "s.zarr"
    overrides = {"scenarios": 400, "pool_size": [100, "inf"]}
    lppgrid.run(lppgrid.load(PIPELINES / "risk-sharing.yaml", overrides=overrides), path)
    return path


def test_help_imports_nothing_heavy():
    code = "import sys, lppgrid.cli as c\ntry: c.main(['--help'])\nfinally: print(*sys.modules)"
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "optimize" in words and not {"numba", "dask", "numpy", "pydantic"} & set(words)


def test_each_command_names_the_next(cli):
    status, out, _ = cli("init")
    assert status == 0
    status, out, err = cli(out.split("Next: lppgrid ")[1] + " --set scenarios=400 --set keep=[]")
    assert status == 0 and "225 designs" in out and "Tasks" in err and "Tasks" not in out
    status, out, _ = cli(out.split("Next: lppgrid ")[1])
    header, *rows = out.split("\n\n")[1].splitlines()
    assert status == 0 and len(rows) == 25 and "0.0000 ±" not in out and "<0.0075" in out
    assert header.split()[2:5] == ["initial_benefit", "mean_appr", "mbar"]


def test_init_never_overwrites_unasked(cli, tmp_path):
    (own := tmp_path / "design-grid.yaml").write_text("mine")
    assert cli("init")[0] == 2 and own.read_text() == "mine"
    assert cli("init --overwrite")[0] == 0 and own.read_text() != "mine"
    assert "risk-sharing" in cli("init --list")[1] and "'risk-sharing'" in cli("init risk-share")[2]


def test_plan_writes_nothing(cli, tmp_path):
    status, out, _ = cli(f"plan {PIPELINES / 'benchmark.yaml'} --set hurdle=5%,6%")
    assert status == 0 and all(word in out for word in ("648", "tasks", "disk", "memory"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("setting", "words"), [("hurdle=6", "write 6% or 0.06"), ("scenarios=1e9", "of disk")]
)
def test_bad_input_exits_with_2_before_any_work(cli, tmp_path, setting, words):
    status, out, err = cli(f"run {PIPELINES / 'design-grid.yaml'} --set {setting}")
    assert (status, out) == (2, "") and words in err and err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_show_gives_the_stores_own_numbers(cli, store):
    expected = lppgrid.open(store).sel(theta=0.6, pi=0.5, pool_size=float("inf"))
    chosen = f"show {store} mbar --sel theta=0.6000000001 --sel hurdle=6% --sel pool_size=inf"
    (record,) = json.loads(cli(f"{chosen} --format json")[1])
    (row,) = csv.DictReader(io.StringIO(cli(f"{chosen} --format csv")[1]))
    for name in ("mbar", "mbar_se"):
        assert record[name] == float(row[name]) == expected[name].values.item()
    assert (record["pi"], record["pool_size"]) == (0.5, "inf")
    assert f"{record['mbar']:,.0f} ± {record['mbar_se']:,.0f}" in cli(chosen)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("--sel theta=0.5", "0.2, 0.4, 0.6, 0.8, 1"), ("--sel teta=1", "'theta'"), ("mbr", "'mbar'")],
)
def test_show_lists_what_there_is(cli, store, arguments, words):
    status, _, err = cli(f"show {store} {arguments}")
    assert status == 2 and words in err


def test_optimize_prints_predicted_beside_simulated(cli, store):
    line = f'optimize {store} --maximize pi --where "sd_appr<=0.12" --where "rmsd_rr<=0.10"'
    found = json.loads(cli(f"{line} --format json")[1])
    assert set(found["design"]) == {"theta", "pi", "hurdle", "pool_size"}
    assert 0.4 < found["design"]["pi"] < 0.6 and found["simulated"]["sd_appr_se"] > 0
    status, out, _ = cli(line)
    assert status == 0 and "predicted" in out and "simulated" in out
    assert "benefit at risk" in cli(f"optimize {store} --minimize mbar --scenarios 0")[2].lower()


def test_plan_tells_what_it_read_of_the_members(cli):
    out = cli(f"plan {PIPELINES / 'mixed-members.yaml'}")[1]
    assert "200 aged 60 to 75, with 47,000,000 in all" in out and "early, guaranteed, late" in out


def test_a_run_that_ends_early_says_what_its_lifetime_measures_cover(cli):
    study = PIPELINES / "risk-sharing.yaml"
    _, out, err = cli(f"run {study} --set years=20 --set scenarios=8 --out res.xlsx")
    assert "cover 20 years" in out and "cover 20 years" in lppgrid.open("res.xlsx").attrs["notes"]
    assert "not a .xlsx file" in err and "lppgrid export" in err


def test_options_that_would_be_misread_are_refused(cli, store):
    assert "in money" in cli(f"optimize {store} --maximize pi --where initial_benefit>=15%")[2]
    assert "no scenario" in cli(f"show {store} mbar --sel scenario=3")[2]
