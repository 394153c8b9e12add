import numpy as np
import pytest

import lppgrid
from lppgrid.errors import InputError
from lppgrid.mortality.explore import load_table


def test_the_bar_reports_annuities():
    factors = load_table("soa:2791").annuity([65, 66], "4.5%", compounding="continuous")
    assert factors.round(4).tolist() == [14.3410, 14.0339]


def test_a_small_table_by_hand(tmp_path):
    (tmp_path / "t.csv").write_text("age,men,women\n65,0.3,0.2\n66,0.6,0.5\n67,1,1\n")
    table = load_table(tmp_path / "t.csv", column="female")
    assert table.q(65) == 0.2 and list(table.ages) == [65, 66, 67]
    np.testing.assert_allclose(table.survival(65, [0, 1.5, 2, 9]), [1, 0.8 * 0.5**0.5, 0.4, 0])
    assert table.life_expectancy(65, curtate=True) == pytest.approx(1.2)
    assert table.life_expectancy(65) == pytest.approx(1.7)
    assert table.annuity(65, 0.25) == pytest.approx(1 + 0.8 * 0.8 + 0.4 * 0.64)
    assert table.annuity(65, 0, guarantee=5) == 5
    np.testing.assert_allclose(table.to_frame(66), [[0.5, 1], [1, 0.5]])


def test_the_annuity_is_the_pools_price():
    basis = {"improvement": "soa:2799", "base_year": 2014}
    terms = {"payments_per_year": 12, "guarantee": 10}
    study = {
        "name": "price",
        "scenarios": 2,
        "years": 1,
        "market": {"model": "normal", "equity_mean": 0.06, "equity_volatility": 0.1, "riskless": 0},
        "mortality": {"table": "soa:2791", **basis},
        "investment": {"pi": 0.5},
        "pool": {"age": 70, "deposit": 1e5, "hurdle": 0.04, "start_year": 2027, **terms},
        "measures": {"mbar": None, "abar": None},
    }
    pension = lppgrid.simulate(lppgrid.load(study)).initial_benefit.values.item()
    factor = load_table("soa:2791", start_year=2027, **basis).annuity(70, 0.04, **terms)
    assert pension == pytest.approx(1e5 / factor, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: load_table("soa:2791").annuity(65, 4.5), "write 4.5%"),
        (lambda: load_table("soa:2791").q(65.5), "whole number"),
        (lambda: load_table("soa:2791").q(10), "from 18 to 115"),
        (lambda: load_table("soa:2791", improvement="soa:2799"), "base_year: is needed"),
        (lambda: load_table("soa:2791", start_year=2030), "no effect"),
        (lambda: load_table("soa:2791", colum="f"), "Did you mean 'column'"),
    ],
)
def test_faults(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
