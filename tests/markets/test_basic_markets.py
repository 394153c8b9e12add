import numpy as np
import pytest
import yaml

from lppgrid.runtime import streams
from tests.studies import PIPELINES, computed, small

RETURNS = ("equity_return", "bond_return", "fund_return")


@pytest.mark.parametrize("m", [1, 4])
def test_normal_log_returns_have_the_stated_moments(m):
    found = computed(small({"payments_per_year": m}, scenarios=2000), *RETURNS[:2])
    logs = np.log1p(found.equity_return.values[:, 1:].astype(float))
    assert logs.mean() * m == pytest.approx(0.07, abs=4 * 0.15 / (2000 * 25) ** 0.5)
    assert logs.std() * m**0.5 == pytest.approx(0.15, rel=4 / (2 * logs.size) ** 0.5)
    np.testing.assert_allclose(found.bond_return[:, 1:], np.expm1(0.02 / m), rtol=1e-6)
    assert found.equity_return.sel(time=0).isnull().all()


def test_vasicek_equity_follows_its_equations():
    market = yaml.safe_load((PIPELINES / "design-grid.yaml").read_text())["market"]
    investment = {"pi": 0.3, "diversification": "0.35%", "expenses": "0.52%"}
    study = small(market=market | {"initial_yield": "2%"}, investment=investment)
    found = computed(study, *RETURNS).isel(scenario=3)
    y = 0.02
    shocks = (streams.normals(1, name, 25, range(3, 4))[:, 0] for name in ("yield", "equity"))
    for time, (z1, z2) in enumerate(zip(*shocks, strict=True), 1):
        following = y + 0.0194 * (0.04 - y) + 0.0076 * z1
        bond, equity = y - 13 * (following - y), np.exp(y + 0.04 + 0.15 * z2) - 1
        expected = [equity, bond, 0.3 * equity + 0.7 * bond + 0.0035 - 0.0052]
        assert [found[name].sel(time=time) for name in RETURNS] == pytest.approx(expected, abs=1e-7)
        y = following


def test_log_mixing_mixes_log_returns():
    found = computed(small(investment={"pi": 0.3, "mixing": "log"}), *RETURNS)
    equity, bond, fund = (np.log1p(found[name]) for name in RETURNS)
    np.testing.assert_allclose(fund, 0.3 * equity + 0.7 * bond, atol=1e-6)


def test_a_yearly_margin_is_measured_from_the_expected_simple_return():
    study = small({"hurdle": None, "margin": "1%"}, investment={"pi": 0.4, "expenses": "0.5%"})
    expected = 0.4 * np.expm1(0.07 + 0.15**2 / 2) + 0.6 * np.expm1(0.02) - 0.005 - 0.01
    assert computed(study, "hurdle_rate").hurdle_rate.item() == pytest.approx(expected, abs=1e-12)
