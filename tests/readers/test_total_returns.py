"""Prices, excess returns, real returns and yields must not pass for total returns."""

import warnings

import numpy as np
import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.history import ReplayFile, read_replay
from tests.readers.advice import advice
from tests.readers.test_history_layouts import INDEX, PRICES, RETURNS, months

pytestmark = pytest.mark.filterwarnings("error")

NO_RISKLESS = {"riskless_column": "none"}


@pytest.fixture
def read(file):
    return lambda content, **options: read_replay(file(content), ReplayFile(file="t", **options))


@pytest.mark.parametrize(
    ("headings", "form", "options"),
    [
        ("Close,Adj Close", "{p:.2f},{t:.2f}", INDEX),
        ("S&P 500,S&P 500 (TR)", "{p},{t}", INDEX),
        ("PI,RI", "{p},{t}", INDEX),
        ("vwretx,vwretd", "{x},{r}", NO_RISKLESS | {"start": "2010-02"}),
        ("Koersrendement,Totaalrendement", "{x:.2%},{r:.2%}", NO_RISKLESS | {"start": "2010-02"}),
    ],
)
def test_a_price_is_known_by_its_total_whatever_their_headings(read, headings, form, options):
    content = f"Date,{headings},Other\n" + months("{d:%F}," + form + ",{y}")
    options = options | {"equity_column": "B"}
    with pytest.raises(InputError, match=r"may leave out dividends.*earns 2.4\d%") as caught:
        read(content, **options)
    total, kept = (read(content, **options | answer).equity for answer in advice(caught))
    np.testing.assert_allclose(total, RETURNS[1:], atol=2e-4)
    np.testing.assert_allclose(kept, RETURNS[1:] - 0.002, atol=2e-4)


def test_the_real_price_index_beside_its_total(shared):
    options = ReplayFile(file="t", equity_column="SPX Close", **INDEX)
    with pytest.raises(InputError, match="`equity_column: SPXTR Close`"):
        read_replay(shared("data/sp500_daily_close.csv"), options)


@pytest.mark.parametrize("seed", range(10))
def test_another_index_is_no_total_of_this_one(read, seed):
    others = RETURNS + np.random.default_rng(seed).normal(0.001, 0.008, len(RETURNS))
    rows = zip(months("{d:%F},{r}").split(), others, strict=True)
    content = "Date,Large,Small\n" + "".join(f"{row},{other}\n" for row, other in rows)
    np.testing.assert_allclose(read(content, equity_column="B", **NO_RISKLESS).equity, RETURNS)


def test_an_excess_return_may_fall_short_of_its_total(read):
    content = "Date,Excess return,Market\n" + months("{d:%F},{x},{r}")
    frame = read(content, equity_column="B", **NO_RISKLESS)
    np.testing.assert_allclose(frame.equity, RETURNS - 0.002)


def test_a_lone_price_return_is_asked_about(read):
    content = "Date,Price return\n" + months("{d:%F},{x}")
    with pytest.raises(InputError, match="seems to leave out dividends"):
        read(content, equity_column="B", **NO_RISKLESS)
    assert len(read(content, equity_column="B", income_column="none", **NO_RISKLESS)) == 25


def test_a_return_beside_a_dividend_yield_is_asked_about(read):
    rows = months("{d:%F},{x},0.024,0.002")
    content = "Date,Return,Dividend yield,riskless_return\n" + rows
    with pytest.raises(InputError, match="Set `income_column` to Dividend yield"):
        read(content)
    for answer, equity in (("Dividend yield", RETURNS), ("none", RETURNS - 0.002)):
        np.testing.assert_allclose(read(content, income_column=answer).equity, equity, atol=1e-12)
    frame = read(content.replace("Return", "equity_return"))
    np.testing.assert_allclose(frame.equity, RETURNS - 0.002, atol=1e-12)


@pytest.mark.parametrize("heading", ["Distribution", "Dividende", "DY", "D/P", "Yield"])
def test_income_under_other_headings_is_asked_about(read, heading):
    content = f"Date,Price return,{heading},riskless_return\n" + months("{d:%F},{x},0.024,0")
    with pytest.raises(InputError, match=f"Set `income_column` to {heading} to add it"):
        read(content, equity_column="B")
    frame = read(content, equity_column="B", income_column=heading, income_per="year")
    np.testing.assert_allclose(frame.equity, RETURNS, atol=1e-12)


def test_dividends_in_index_points_are_added_to_the_index_and_not_to_its_returns(read):
    content = "Date,Index,retx,D12\n" + months("{d:%F},{p},{x},2.4")
    options = {"income_column": "D12", "income_per": "year"}
    with pytest.raises(InputError, match="must be that index, with `values: levels`"):
        read(content, equity_column="retx", **options, **NO_RISKLESS)
    options |= {"equity_column": "Index", **INDEX}
    with pytest.raises(InputError, match="may be a yield or index points") as caught:
        read(content, **options)
    points, percent = (read(content, **options, **answer).equity for answer in advice(caught))
    np.testing.assert_allclose(points, RETURNS[1:] - 0.002 + 0.2 / PRICES[:-1], atol=1e-12)
    np.testing.assert_allclose(percent, RETURNS[1:], atol=1e-12)


@pytest.mark.parametrize(
    ("top", "other"),
    [
        ("Date,Log return", np.expm1(RETURNS)),
        *((f"Date,{heading}", RETURNS + 0.002) for heading in ("ER", "R_MKT", "eqprem", "ret_exc")),
        ("This file holds monthly excess returns\nDate,USA", RETURNS + 0.002),
    ],
    ids=range(6),
)
def test_an_unclear_heading_is_asked_about(read, top, other):
    content = f"{top},riskless_return\n" + months("{d:%F},{r},0.002")
    with pytest.raises(InputError, match="may hold (log|excess) returns") as caught:
        read(content, equity_column="B")
    found = [read(content, equity_column="B", **answer).equity for answer in advice(caught)]
    np.testing.assert_allclose(found, [other, RETURNS], atol=1e-12)


def test_a_premium_over_bonds_is_not_added_to_bills(read):
    content = "Date,Premium: Stocks - Bonds,riskless_return\n" + months("{d:%F},{x},0.002")
    with pytest.raises(InputError, match="is a return over bonds"):
        read(content, equity_column="B")


def test_real_and_nominal_returns_are_not_mixed(read):
    content = "Date,Real equity,riskless_return,Real bill return\n"
    content += months("{d:%F},{r},0.002,0.001")
    with pytest.raises(InputError, match="only one of .* is headed as real"):
        read(content, equity_column="B")
    with pytest.warns(ResultWarning, match="All results are then in real terms"):
        assert read(content, equity_column="B", riskless_column="D").riskless.iloc[0] == 0.001


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Bond yield", "0.003", "yields or prices"),
        ("lty", "0.045", "yields or prices"),
        ("Bond price return", "0.001", "yields or prices"),
        ("Bonds", "1.004", "growth factors"),
    ],
)
@pytest.mark.parametrize("units", [None, "decimal"])
def test_bonds_need_total_returns(read, heading, cell, cause, units):
    content = f"Date,equity,{heading}\n" + months("{d:%F},{r}," + cell)
    with pytest.raises(InputError, match=cause):
        read(content, bond_column="C", units=units, **NO_RISKLESS)


@pytest.mark.parametrize("units", [None, "percent"])
def test_shillers_bond_factors_are_refused_in_any_unit(shared, units):
    options = ReplayFile(file="t", bond_column="Monthly Total Bond Returns", units=units)
    with pytest.warns(ResultWarning), pytest.raises(InputError, match="growth factors"):
        read_replay(shared("data/shiller_ie_data.xls"), options)


@pytest.mark.parametrize("headings", ["equity_return,before fees", "Real equity,Nominal equity"])
def test_fees_and_inflation_are_no_dividends(read, headings):
    warnings.filterwarnings("ignore", ".*read as real returns")
    frame = read(f"Date,{headings}\n" + months("{d:%F},{x},{r}"), equity_column="B", **NO_RISKLESS)
    np.testing.assert_allclose(frame.equity, RETURNS - 0.002)
