import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from distributed import Client

import lppgrid

ROOT = Path(__file__).parents[2]
STUDY = {
    "name": "files",
    "scenarios": 500,
    "years": 20,
    "mortality": {"table": "soa:2791"},
    "investment": {"pi": 0.6},
    "pool": {"age": 65, "deposit": 100_000, "hurdle": "4%", "pool_size": 50},
}


def test_the_manuals_generator_drives_the_benefits(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "market-files.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], names := {})
    growth = 1 + 0.6 * np.expm1(names["log_returns"]) + 0.4 * 0.03
    benefit = names["cube"].benefit.sel(pi=0.6).squeeze("cohort").values
    np.testing.assert_allclose(benefit[:, 1:] / benefit[:, :-1], growth / 1.04, rtol=1e-6)


def test_a_store_can_be_the_market_of_another_run_whose_workers_lack_it(tmp_path):
    normal = {"model": "normal", "equity_mean": "6%", "equity_volatility": "15%", "riskless": "2%"}
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, set_as_default=False, **loopback) as client:
        first = lppgrid.run(STUDY | {"market": normal}, tmp_path / "first.zarr", client).compute()
        market = {"model": "file", "file": str(tmp_path / "first.zarr")}
        study = lppgrid.load(STUDY | {"market": market})
        (tmp_path / "first.zarr").rename(tmp_path / "gone")
        second = lppgrid.run(study, tmp_path / "second.zarr", client).compute()
    xr.testing.assert_allclose(second.benefit, first.benefit, rtol=1e-5)
    assert str(tmp_path) not in str(second.attrs)


def test_a_set_that_is_too_small_is_refused_on_loading(tmp_path):
    (tmp_path / "set.csv").write_text("scenario,year,equity_return,bond_return\n1,1,0.1,0.02\n")
    study = STUDY | {"market": {"model": "file", "file": "set.csv"}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    with pytest.raises(lppgrid.InputError, match="study.yaml.*1 scenarios and the study needs 500"):
        lppgrid.load(tmp_path / "study.yaml")


def test_a_historys_period_can_be_swept(tmp_path):
    rows = [f"{2000 + m // 12}-{m % 12 + 1:02},{0.01 * (m // 12)},0\n" for m in range(36)]
    (tmp_path / "history.csv").write_text("month,equity_return,riskless_return\n" + "".join(rows))
    market = {"model": "bootstrap", "history": {"file": "history.csv"}, "riskless": 0}
    study = STUDY | {"market": market, "grid": {"history.start": [2000, 2002]}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    returns = lppgrid.simulate(tmp_path / "study.yaml").equity_return.values[..., 1:]
    assert returns[0].min() < 0.05
    np.testing.assert_allclose(returns[1], 1.02**12 - 1, rtol=1e-6)
