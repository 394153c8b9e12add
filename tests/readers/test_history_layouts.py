"""Market histories in shapes like those of data vendors."""

import os

import numpy as np
import pandas as pd
import pytest

from lppgrid.errors import InputError
from lppgrid.readers.history import ReplayFile, read_replay
from tests.readers.advice import advice

MONTHS = pd.date_range("2010-01", periods=25, freq="MS")
RETURNS = np.r_[0, np.random.default_rng(3).normal(0.008, 0.04, 24).round(4)]
LEVELS = 100 * np.cumprod(1 + RETURNS)
PRICES = 100 * np.cumprod(1 + RETURNS - 0.002)
YIELDS = np.linspace(0.3, 0.9, 25)
INDEX = {"values": "levels", "riskless_column": "none"}


def months(form):
    """A line for each month d, ending on e, from its return r, levels t and p, and yield y."""
    lines = []
    for i, (d, r, y) in enumerate(zip(MONTHS, RETURNS, YIELDS, strict=True)):
        values = {"t": LEVELS[i], "p": PRICES[i], "cash": 0.002 * PRICES[i - 1], "x": r - 0.002}
        lines.append(form.format(d=d, e=d + pd.offsets.MonthEnd(), r=r, y=y, low=y / 100, **values))
    return "\n".join(lines) + "\n"


HISTORIES = {
    "tickers under the fields": (
        "Price,Close,Close,Volume,Volume\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n"
        + months("{d:%F},{p},{t},5,6"),
        {"equity_column": "BBB close", **INDEX},
    ),
    "a last row in the middle of a month": (
        "Date,Close\n" + months("{e:%F},{t}") + "2012-02-14,1\n",
        {"equity_column": "Close", **INDEX},
    ),
    "an unfinished month, twice": (
        "Date,Close\n" + months("{d:%F},{t}") + "2012-02-01,1\n2012-02-14,2\n",
        {"equity_column": "Close", **INDEX},
    ),
    "summaries straight under the data": (
        "date,equity,riskless_return\n" + months("{d:%Y-%m},{r},0.002")
        + "Mean,0.1,0.1\n2010-2012,0.1,0.1\n",
        {"start": "2010-02"},
    ),
    "an excess return by its heading": (
        "date,Excess return,riskless_return\n" + months("{d:%Y-%m},{x},0.002"),
        {"equity_column": "excess", "start": "2010-02"},
    ),
    "an excess return by its short name": (
        "date,rmrf,riskless_return\n" + months("{d:%Y-%m},{x},0.002"),
        {"equity_column": "rmrf", "start": "2010-02"},
    ),
    "an excess return by a setting": (
        "date,equity,riskless_return\n" + months("{d:%Y-%m},{x},0.002"),
        {"values": "excess-returns", "start": "2010-02"},
    ),
    "price and income returns": (
        "date,Price return,Income return,riskless_return\n" + months("{d:%Y-%m},{x},0.002,0.002"),
        {"equity_column": "price", "income_column": "income", "start": "2010-02"},
    ),
    "prices and a dividend yield": (
        "date,Index,Dividend yield\n" + months("{d:%Y-%m},{p},2.4"),
        {"equity_column": "Index", "income_column": "yield", **INDEX},
    ),
    "prices and dividends": (
        "date,Close,Dividends\n" + months("{d:%Y-%m},{p},{cash}"),
        {"equity_column": "Close", "income_column": "Dividends", "income_per": "row", **INDEX}
        | {"income_units": "points"},
    ),
    "a return net of cash": (
        "date,Equity net of cash,riskless_return\n" + months("{d:%Y-%m},{x},0.002"),
        {"equity_column": "B", "start": "2010-02"},
    ),
    "an index whose adjusted close and dividends add nothing": (
        "Date,Close,Adj Close,Dividends\n" + months("{d:%F},{t},{t},0.0"),
        {"equity_column": "Close", **INDEX},
    ),
    "a year's total under the months": (
        "date,equity,riskless_return\n" + months("{d:%Y-%m},{r},0.002") + "2011,0.1,0.02\n",
        {"start": "2010-02"},
    ),
    "summaries above the data": (
        "date,equity,riskless_return\nAverage,0.1,0.1\n2012 YTD,0.1,0.1\n"
        + months("{d:%Y-%m},{r},0.002"),
        {"start": "2010-02"},
    ),
    "series told apart by a code": (
        "date,Fund,Value\n" + months("{d:%F},7,{p}\n{d:%F},12,{t}"),
        {"equity_column": "12", **INDEX},
    ),
    "blocks one under another": (
        "Equal weighted\n,Lo,Hi\n" + months("{d:%Y%m},{x},{x}")
        + "\nValue weighted\n,Lo,Hi\n" + months("{d:%Y%m},{x},{r}"),
        {"equity_column": "value hi", "riskless_column": "none", "start": "2010-02"},
    ),
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", HISTORIES)
def test_histories_agree(file, name):
    content, options = HISTORIES[name]
    frame = read_replay(file(content), ReplayFile(file="t", **options))
    assert list(frame.index) == list(MONTHS[1:])
    np.testing.assert_allclose(frame.equity, RETURNS[1:], atol=1e-12)


def test_yields_in_basis_points(file):
    path = file("Date,Equity,Bill yield (bps)\n" + months("{d:%F},{r},24"))
    frame = read_replay(path, ReplayFile(file="t", riskless_column="C"))
    np.testing.assert_allclose(frame.riskless, 0.0002)


def test_a_file_saved_within_its_last_month_is_asked_about(file):
    path = file("Date,Close\n" + months("{d:%F},{t}"))
    os.utime(path, (pd.Timestamp("2012-01-17").timestamp(),) * 2)
    options = {"file": "t", "equity_column": "Close", **INDEX}
    with pytest.raises(InputError, match="Set `end: 2011-12` to leave that period out"):
        read_replay(path, ReplayFile(**options))
    assert len(read_replay(path, ReplayFile(end="2011-12", **options))) == 23


def test_several_series_of_a_long_file_with_their_own_units(file):
    content = "REF_DATE,GEO,Series,UOM,DECIMALS,VALUE\n" + months(
        "{d:%Y-%m},Canada,Total return index,Index,2,{t}\n"
        "{d:%Y-%m},Canada,Treasury bill yield,Percent,3,{y}\n"
        "{d:%Y-%m},Canada,CPI,Index,1,{p}"
    )
    options = ReplayFile(file="t", equity_column="total", values="levels", riskless_column="bill")
    frame = read_replay(file(content), options)
    np.testing.assert_allclose(frame.equity, RETURNS[1:], atol=1e-12)
    np.testing.assert_allclose(frame.riskless, YIELDS[:-1] / 1200)
    np.testing.assert_allclose(frame.inflation, RETURNS[1:] - 0.002, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("date,equity,bills\n" + months("{d:%F},{r},{low}"), {}, "`riskless_per`"),
        ("date,equity,bills\n" + months("{d:%F},{r},0.0{d.month}"), {"riskless_per": "year"},
         "`riskless_units`"),
        ("date,equity,bills (%)\n" + months("{d:%F},{r},{y}"), {}, "`riskless_per`"),
        ("date,equity,bills\n" + months("{d:%F},{r},{y}") + "2012-13-01,0,0\n", {}, "not a date"),
        ("date,equity,income,bills\n" + months("{d:%F},{x},0.002,0"), {}, "`income_column`"),
        ("date,equity,div,bills\n" + months("{d:%F},{p},{cash},0"),
         {"values": "levels", "income_column": "div"}, "`income_per`"),
        ("date,equity,CPI,bills\n" + months("{d:%F},{r},{y},0"), {}, "may be a rate of inflation"),
    ],
    ids=range(7),
)  # fmt: skip
def test_doubtful_histories_stop(file, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read_replay(file(content), ReplayFile(file="t", riskless_column="bills", **options))


@pytest.mark.parametrize("heading", ["", "Averages\n"])
def test_a_range_of_years_under_a_yearly_history_is_a_summary(file, heading):
    rows = "".join(f"{1995 + i},{r:.2%},2%\n" for i, r in enumerate(RETURNS[:16]))
    frame = read_replay(file(f"Year,equity,rf\n{rows}{heading}2001-10,3.6%,2.2%\n"))
    assert list(frame.index.year) == list(range(1995, 2011))


def test_a_month_amid_a_yearly_history_is_refused(file):
    rows = [f"{1995 + i}-12,{r:.2%},2%\n" for i, r in enumerate(RETURNS[:16])]
    with pytest.raises(InputError, match="is yearly, but has"):
        read_replay(file("Date,equity,rf\n" + "".join([*rows, "2001-06,1%,2%\n"])))


@pytest.mark.parametrize("mark", ["*", " (p)"])
def test_a_marked_last_year_is_asked_about(file, mark):
    rows = "".join(
        f"{1995 + i}{mark * (i in (0, 15))},{r:.2%},2%\n" for i, r in enumerate(RETURNS[:16])
    )
    path = file("Year,equity,riskless_return\n" + rows)
    with pytest.raises(InputError, match="has a footnote on 2010") as caught:
        read_replay(path)
    assert [len(read_replay(path, ReplayFile(file="t", **end))) for end in advice(caught)] == [
        15,
        16,
    ]


def test_a_second_panel_keeps_its_own_dates(file):
    first, second = months("{d:%F},{r}").split(), months("{d:%F},{low}").split()
    rows = (f"{a},{b}\n" for a, b in zip(first[1:], second, strict=False))
    frame = read_replay(
        file("Date,equity,Date.1,riskless_return\n" + "".join(rows)),
        ReplayFile(file="t", riskless_per="row", riskless_units="decimal"),
    )
    np.testing.assert_allclose(frame.riskless, YIELDS[1:-1] / 100)


@pytest.mark.parametrize(
    "form",
    [
        lambda year: f"{year}" if year < 2008 else f"{year}-01-01",
        lambda year: f"{year}-01-01" if year < 2008 else f"{year}",
    ],
)
def test_years_in_two_forms_are_all_data(file, form):
    rows = "".join(f"{form(1995 + i)},{r:.2%},2%\n" for i, r in enumerate(RETURNS[:16]))
    assert len(read_replay(file("Date,equity,riskless_return\n" + rows))) == 16


def test_a_yearly_panel_may_outlast_the_first(file):
    rows = (
        f"{1990 + i},1%," * (i < 5) + ",," * (i >= 5) + f"{1995 + i},5%,2%\n" for i in range(16)
    )
    assert len(read_replay(file("Date,Bonds,Date,equity,riskless_return\n" + "".join(rows)))) == 16


def test_a_year_that_is_dated_by_its_end_is_finished_then(file):
    rows = "".join(f"{1995 + i}-12-31,{r:.2%},2%\n" for i, r in enumerate(RETURNS[:16]))
    path = file("Date,equity,riskless_return\n" + rows)
    os.utime(path, (pd.Timestamp("2011-03-15").timestamp(),) * 2)
    assert len(read_replay(path)) == 16
    os.utime(path, (pd.Timestamp("2010-12-15").timestamp(),) * 2)
    with pytest.raises(InputError, match="Set `end: 2009` to leave that period out"):
        read_replay(path)
