"""Loading users' code, recognising it again, and getting it to workers."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import lppgrid
from lppgrid.cli import main
from lppgrid.runtime import plugins
from tests.studies import NORMAL, computed, small

HERE = Path(__file__).parent
RUN = ["run", "own-rule.yaml", "--set", "scenarios=16", "--set", "years=6", "--set", "pi=0.5"]
PLUGIN = ["--plugin", "own_rule.py"]
CELL = """
import numpy as np
import lppgrid

SPEED = 0.5

def closed(ratio):
    return np.power(ratio, SPEED)

@lppgrid.register("cell")
class FromCell(lppgrid.Rule):
    def factor(self, step):
        return closed(step.funded_ratio)
"""

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in ("own-rule.yaml", "own_rule.py"):
        shutil.copy(HERE / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    forget(monkeypatch)


def forget(monkeypatch):
    monkeypatch.setattr(plugins, "_REGISTERED", {"rule": {}, "market": {}})


def command(capsys, *words):
    with pytest.raises(SystemExit) as exit:
        main(list(words))
    return exit.value.code, "".join(capsys.readouterr())


def test_a_store_needs_its_plugin_only_to_be_computed_again(capsys, monkeypatch):
    assert command(capsys, *RUN, *PLUGIN)[0] == 0
    store = lppgrid.open("own-rule.zarr")
    assert list(json.loads(store.attrs["plugins"])) == ["buffer"]
    assert "reserve" not in store.survival.dims + store.initial_benefit.dims
    assert (store.mean_appr.sel(rule="buffer").diff("reserve") < 0).all()
    assert command(capsys, "verify", "own-rule.zarr", "--recompute", "6", *PLUGIN)[0] == 0

    # Nothing that a store or a study says loads the file beside it.
    forget(monkeypatch)
    for words in (["show"], ["verify"], ["report", "--out", "a.html"], ["export", "a.csv"]):
        assert command(capsys, words[0], "own-rule.zarr", *words[1:])[0] == 0
    for words in (RUN, ["verify", "own-rule.zarr", "--recompute", "1"]):
        status, said = command(capsys, *words)
        assert status == 2 and "--plugin" in said and "'buffer'" in said
    assert not plugins.registered("rule")

    source = Path("own_rule.py")
    source.write_text(source.read_text().replace("ratio < 1,", "ratio < 2,"))
    for more in ([], ["--from", "own-rule.zarr", "--out", "new.zarr"]):
        status, said = command(capsys, *RUN, *PLUGIN, *more)
        assert status == 2 and "plugin buffer has changed" in said
    assert command(capsys, *RUN, *PLUGIN, "--out", "new.zarr")[0] == 0
    assert not lppgrid.open("new.zarr").mean_appr.equals(store.mean_appr)


def test_worker_processes_need_neither_the_file_nor_the_cell(tmp_path):
    from distributed import Client

    plugins.load_file(Path("own_rule.py"))
    Path("own_rule.py").unlink()
    exec(CELL, {"__name__": "__main__"})
    # The plain engine spares the new process a compilation.
    study = small(years=5, grid={"rule": ["buffer", "cell"]})
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as own:
        found = lppgrid.run(study, "a.zarr", own, engine="plain")
    np.testing.assert_allclose(found.benefit, computed(study).benefit, rtol=1e-6)


@pytest.mark.parametrize("namespace", [{"__name__": "__main__"}, {}])
def test_a_cell_is_known_by_its_code_and_the_values_that_it_uses(namespace):
    def loaded(code):
        exec(code, dict(namespace))
        return lppgrid.load(small({"rule": "cell"}, years=5))

    edits = [CELL, CELL, CELL.replace("0.5", "0.25"), CELL.replace("np.power", "np.maximum")]
    studies = [loaded(code) for code in edits]
    hashes = [lppgrid.simulate(study).attrs["plugins"] for study in studies]
    assert hashes[0] == hashes[1] and len(set(hashes)) == 3
    # A study keeps the rule that it was loaded with.
    assert len({float(computed(study).sd_appr[0]) for study in studies}) == 3


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("x = (", "SyntaxError"),
        ("\n1 / 0", "ZeroDivisionError: division by zero (bad.py, line 2)"),
        ("x = 1", "registers nothing"),
        (CELL.replace('"cell"', '"immediate"'), "rule of lppgrid's own"),
        (CELL.replace("def factor", "def facter"), "needs a method `factor"),
        (CELL.replace('register("cell")', "register"), "takes a name"),
        (CELL.replace("(lppgrid.Rule)", ""), "must be a subclass"),
    ],
)
def test_a_faulty_plugin_gets_a_clear_error(source, said, capsys):
    Path("bad.py").write_text(source)
    status, output = command(capsys, "plan", "own-rule.yaml", "--plugin", "bad.py")
    assert status == 2 and said in output


def market_of(equity):
    @lppgrid.register("mine")
    class Mine(lppgrid.Market):
        volatility: float = 0.1

        def simulate(self, context, scenarios, needs=()):
            returns = equity(context, scenarios, self.volatility)
            bond = np.full((context.steps, len(scenarios)), np.expm1(0.02))
            return lppgrid.MarketPaths(equity=returns, bond=bond)

    return small(market={"model": "mine"}, years=6)


def test_a_market_of_ones_own_can_restate_a_shipped_one():
    study = market_of(lambda c, s, sigma: np.expm1(0.07 + sigma * c.normals("equity", s)))
    ours = computed(study, volatility=["5%", "15%"]).sel(volatility=0.15)
    np.testing.assert_allclose(ours.benefit, computed(study | {"market": NORMAL}).benefit, 1e-6)
    assert list(json.loads(ours.attrs["plugins"])) == ["mine"]


@pytest.mark.parametrize(
    ("equity", "said"),
    [
        (lambda c, s, _: c.normals("a", s).T * 0.1, "the shape"),
        (lambda c, s, _: c.normals("a", s) * np.nan, "gave nan"),
        (lambda c, s, _: c.normals("a", s) - 9, "at least -1"),
        (lambda c, s, _: np.random.default_rng(1).random((c.steps, len(s))), "context.normals"),
        (lambda c, s, _: {}["x"], "raised KeyError"),
    ],
)
def test_a_faulty_market_is_refused(equity, said):
    with pytest.raises(lppgrid.InputError, match=f"the market 'mine' .*{said}"):
        lppgrid.load(market_of(equity))


def test_an_unknown_rule_or_market_says_to_give_a_plugin():
    for study in (
        small({"rule": "buffer", "buffer": {"speed": 1}}),
        small(grid={"reserve": [0, 1], "rule": ["immediate", "buffer"]}),
        small(grid={"rule": ["immediate", "buffer"]}),
        small(market={"model": "mine"}),
    ):
        with pytest.raises(lppgrid.InputError, match="--plugin"):
            lppgrid.load(study)


def test_a_changed_value_in_a_notebook_reaches_a_study_that_is_already_loaded():
    exec(CELL, cell := {"__name__": "__main__"})
    study = lppgrid.load(small({"rule": "cell"}, years=5))
    before = computed(study)
    cell["SPEED"] = 1.0
    after = computed(study)
    assert after.attrs["plugins"] != before.attrs["plugins"]
    np.testing.assert_allclose(after.benefit, computed(small(years=5)).benefit, rtol=1e-6)
