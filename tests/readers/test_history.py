import csv
import datetime
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.history import (
    HistoryFile,
    ReturnsFile,
    YieldsFile,
    read_columns,
    read_returns,
    read_yields,
)
from tests.readers.damage import damaged

MONTHS = pd.date_range("2000-01", periods=14, freq="MS")
EQUITY = [0.03, -0.05, 0.01, 0.04, -0.02, 0.06, 0, -0.07, 0.02, 0.05, -0.01, 0.03, 0.02, -0.04]


def text(header="month,equity_return,riskless_return", row="{0:%Y-%m},{1},0.002"):
    rows = [row.format(m, r, round(100 * r, 6)) for m, r in zip(MONTHS, EQUITY, strict=True)]
    return "\n".join([header, *rows, ""])


PLAIN = text()
FRENCH = (
    text("Made from the 202412 database.\n\n,Mkt-RF,SMB,RF", "{0:%Y%m},  {2},  1.10,  0.20")
    + "\n Annual Factors: January-December \n,Mkt-RF,SMB,RF\n  2000,  9.00,  1.00,  2.40\n"
    + "\nCopyright 2024\n"
)
SHILLER = (
    "Stock Market Data\n,S&P,,,Long\nDate,P,D,E,Rate GS10\n1999.09,100,2.4,5,6\n"
    "1999.1,110,2.4,5,3\n1999.11,99,1.2,5,3\n1999.12,101,,,3\n"
)
H15 = (
    '"Series Description","3-month yield","10-year yield","10-year real yield"\n'
    '"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"\n'
    '"Multiplier:","1","1","1"\n'
    '"Time Period","RIFLGFCM03_N.B","RIFLGFCY10_N.B","RIFLGFCY10_XII_N.B"\n'
    "2020-12-23,0.09,0.96,-1\n2020-12-24,,0.94,-1\n2020-12-25,ND,ND,ND\n2020-12-28,-0.01,0.94,-1\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_returns, **options):
        path = tmp_path / "history.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        kind = ReturnsFile if reader is read_returns else YieldsFile
        return reader(path, kind(file=path.name, **options))

    return read


@pytest.mark.filterwarnings("ignore:the riskless rates")
@pytest.mark.parametrize(
    "content, options",
    [
        (PLAIN, {}),
        (PLAIN.encode("utf-16"), {}),
        (text("month,equity,rf\n,per month,per month"), {}),
        (text("equity,rf,", "{1},0.002,{0:%Y%m}"), {}),
        (PLAIN.replace(",", ";").replace(".", ","), {}),
        ("\n".join([PLAIN.split()[0], *PLAIN.split()[:0:-1]]), {}),
        (text("Date,Equity,RF", "{0:%m/28/%Y},{2}%,0.2%"), {}),
        (text("Date,Equity (%),RF (%)", "{0:%b-%y},{2},0.2"), {}),
        (text("Year,Month,Equity,RF", "{0.year},{0.month},{2},0.2"), {"units": "percent"}),
        (text(row="{0:01/%m/%Y},{1},0.002"), {"date_order": "dmy"}),
        (
            text("TSX,when,bills", "{1},{0:%Y-%m},0.002"),
            {"date_column": "when", "equity_column": "tsx", "riskless_column": "bills"}
            | {"riskless_per": "row", "riskless_units": "decimal"},
        ),
    ],
)
def test_a_plain_history_however_it_is_saved(read, content, options):
    frame = read(content, **options)
    assert list(frame.index) == list(MONTHS) and frame.attrs["frequency"] == "monthly"
    np.testing.assert_allclose(frame, [[r, 0.002] for r in EQUITY])


@pytest.mark.filterwarnings("ignore:the riskless rates")
def test_a_workbook(tmp_path):
    table = pd.DataFrame({"Date": MONTHS + pd.offsets.MonthEnd(), "Equity": EQUITY, "RF": 0.002})
    table.to_excel(tmp_path / "history.xlsx", index=False, startrow=2)
    assert read_returns(tmp_path / "history.xlsx").equity.tolist() == EQUITY


def test_french_adds_the_riskless_return_back_and_skips_the_annual_block(read):
    np.testing.assert_allclose(read(FRENCH), [[r + 0.002, 0.002] for r in EQUITY])


def test_shillers_own_dates_and_dividends(read):
    with pytest.warns(ResultWarning, match="ten-year yield stands in"):
        frame = read(SHILLER)
    assert list(frame.index.month) == [10, 11]
    np.testing.assert_allclose(frame, [[0.102, 0.005], [99.1 / 110 - 1, 0.0025]])


def test_levels_pass_over_holidays_and_a_yearly_rate_is_earned_over_the_next_row(read):
    content = "DATE,SP500,DTB3\n2020-12-23,100,2.52\n2020-12-24,110,5.04\n2020-12-25,.,.\n"
    options = {"equity_column": "SP500", "riskless_column": "DTB3", "riskless_per": "year"}
    frame = read(content + "2020-12-28,99,1\n", values="levels", units="percent", **options)
    np.testing.assert_allclose(frame, [[0.1, 0.0001], [-0.1, 0.0002]])
    assert frame.attrs == {"frequency": "daily", "periods_per_year": 252}


def test_log_returns_with_no_riskless_column(read):
    frame = read(text("date,return", "{0:%Y-%m},{1}"), values="log-returns", riskless_column="none")
    np.testing.assert_allclose(frame, [[np.expm1(r), 0] for r in EQUITY])


def test_a_period_includes_both_ends_and_can_avoid_a_gap(read):
    content = PLAIN.replace("2000-02,-0.05,0.002\n", "")
    assert read(content, start="2000-03", end=2000).equity.tolist() == EQUITY[2:12]
    assert len(read(PLAIN, start=2000, end=datetime.date(2001, 2, 28))) == 14


def test_percent_stated_of_decimals_is_questioned(read):
    content = text(row="{0:%Y-%m},{1},0.2")
    with pytest.raises(InputError, match="volatility of 0.1.*`units: decimal`.*`riskless_units`"):
        read(content, units="percent")
    frame = read(content, units="decimal", riskless_units="percent")
    np.testing.assert_allclose(frame, [[r, 0.002] for r in EQUITY])
    frame = read(content.replace("equity_return", "equity (%)"), units="percent")
    np.testing.assert_allclose(frame, [[r / 100, 0.002] for r in EQUITY])


@pytest.mark.parametrize(
    "content, options, message",
    [
        (text(row="{0:%Y-%m},{2},0.2"), {}, "Set `units`"),
        (text(row="{0:%Y-%m},0.1,0"), {}, "Set `units`"),
        (text(row="{0:%Y-%m},{2}%,0.2"), {}, "Set `riskless_units`"),
        (text(",Mkt-RF,RF", "{0:%Y%m},{1},0.002"), {}, "Set `units`"),
        (PLAIN[:100].rpartition("\n")[0], {}, "Set `units`"),
        (text(row="{0:%Y-%m},{2},0"), {"units": "decimal"}, ":3: a return reads as -500%"),
        (text(row="{0:%Y-%m},1.01,0"), {"units": "decimal"}, "not 1.01"),
        (text(row="{0:%Y-%m},1{0:%m},0"), {}, "values: levels"),
        (text(row="{0:%Y-%m},{1},0.04"), {}, "48.00% a year.*riskless_per"),
        (PLAIN, {"values": "levels"}, ":3: an index level is -0.05"),
        (PLAIN.replace("2000-05,-0.02,0.002\n", ""), {}, "nothing between 2000-04 and 2000-06"),
        (PLAIN.replace("-0.02", "NA"), {}, ":6: a value for 2000-05 is missing"),
        (FRENCH.replace("-2.0", "-99.99"), {}, "2000-05 is missing"),
        (PLAIN.replace("2000-05", "2000-04"), {}, ":6: 2000-04-01 is repeated from line 5"),
        (PLAIN.replace("2000-05", "2000-04-30"), {}, "2000-04 is repeated"),
        (text(row="{0:01/%m/%Y},{1},0"), {}, "date_order"),
        (PLAIN, {"start": 1999}, "from 2000-01 to 2001-02"),
        (PLAIN, {"end": "2001-03"}, "from 2000-01 to 2001-02"),
        (text("date,tsx,rf"), {}, "Set `equity_column`"),
        (text("date,equity,cash"), {}, "Set `riskless_column`"),
        ("date,equity,rf\n2000-01,0.1,0\n2000-04,0.2,0\n", {}, "is quarterly"),
        ("<!DOCTYPE html><html>Sign in</html>", {}, "web page"),
    ],
)
def test_doubt_is_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("period", [{"start": "2000-13"}, {"start": 2001, "end": 2000}])
def test_a_bad_period_is_refused(period):
    with pytest.raises(ValueError, match="not a year, month or day|Swap"):
        HistoryFile(file="x", **period)


def test_h15_keeps_negative_and_missing_yields_and_leaves_real_ones(read):
    frame = read(H15, read_yields)
    assert list(frame.columns) == [0.25, 10]
    expected = [[0.09, 0.96], [np.nan, 0.94], [np.nan, np.nan], [-0.01, 0.94]]
    np.testing.assert_allclose(frame * 100, expected)


@pytest.mark.parametrize(
    "header, options",
    [
        ("observation_date,DGS10,DGS3MO", {}),
        ("Date,10 Yr,3 Mo", {}),
        ("date,10,0.25", {}),
        ("date,long,short", {"maturities": {"short": 0.25, "long": 10}}),
    ],
)
def test_yields_by_other_names(read, header, options):
    frame = read(f"{header}\n2020-01-02,1.88,1.54\n2020-01-03,1.80,.\n", read_yields, **options)
    assert list(frame.columns) == [0.25, 10]
    np.testing.assert_allclose(frame, [[0.0154, 0.0188], [np.nan, 0.018]])


@pytest.mark.parametrize(
    "content, message",
    [
        ("date,1y\n2020-01,0.05\n2020-02,0.04\n", "Set `units`"),
        ("date,1y\n2020-01,500\n2020-02,400\n", "Set `units`"),
        ("date,DGS1\n2020-01,0.05\n2020-02,0.04\n", "Set `units`"),
        ("date,3,12\n2020-01,5,5\n2020-02,4,4\n", "Set `maturities`"),
        ("date,1y,12m\n2020-01,5,5\n2020-02,4,4\n", "two columns of 1-year"),
        (H15.replace('"1","1","1"', '"1","100","1"'), "Multiplier: 100"),
    ],
)
def test_doubt_about_yields_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, read_yields)


def test_a_gap_in_yields_is_named(read):
    with pytest.warns(ResultWarning, match="between 2020-12-28 and 2021-03-01"):
        read(H15 + "2021-03-01,0.05,1.45,-1\n", read_yields)


@pytest.mark.filterwarnings("ignore::lppgrid.errors.ResultWarning")
@settings(max_examples=40)
@given(st.sampled_from([PLAIN, FRENCH, SHILLER, H15]).flatmap(damaged))
def test_damage_gives_only_our_own_error(read, content):
    with suppress(InputError):
        assert (read(content) > -1).all(axis=None)
    with suppress(InputError):
        assert not (read(content, read_yields).abs() >= 1).any(axis=None)
    with suppress(InputError):
        read(content, lambda path, options: read_columns(path, ["RF"], options))


def rows(path, width):
    """The rows whose first cell is so many characters that start with a digit."""
    with path.open(newline="") as stream:
        return [r for r in csv.reader(stream) if r and len(r[0]) == width and r[0][0].isdigit()]


@pytest.mark.parametrize("name, width, per_year", [("", 6, 12), ("_daily", 8, 252)])
def test_french_samples(shared, name, width, per_year):
    path = shared(f"data/F-F_Research_Data_Factors{name}.CSV")
    frame, cells = read_returns(path), rows(path, width)
    assert [date[:width] for date in frame.index.strftime("%Y%m%d")] == [r[0] for r in cells]
    expected = [[float(r[1]) + float(r[4]), float(r[4])] for r in cells]
    np.testing.assert_allclose(frame * 100, expected, atol=1e-12)
    assert frame.attrs["periods_per_year"] == per_year


def test_tsx_sample(shared):
    path = shared("data/tsx_monthly.csv")
    np.testing.assert_array_equal(read_returns(path), pd.read_csv(path, index_col=0))


def test_shiller_sample(shared):
    path = shared("data/shiller_sp500_monthly.csv")
    with pytest.warns(ResultWarning):
        frame = read_returns(path)
    assert list(frame.index[[0, -1]].strftime("%Y-%m")) == ["1871-02", "2023-06"]
    assert frame.iloc[0].tolist() == pytest.approx([(4.5 + 0.26 / 12) / 4.44 - 1, 0.0532 / 12])
    long = read_yields(path)[10]
    assert long.iloc[0] == pytest.approx(0.0532) and long.min() > 0


def test_daily_close_sample(shared):
    path = shared("data/sp500_daily_close.csv")
    names = {"equity_column": "SPX Close", "income_column": "none", "riskless_column": "RF Rate"}
    frame = read_returns(path, ReturnsFile(file="x", values="levels", units="percent", **names))
    table = pd.read_csv(path)
    np.testing.assert_allclose(frame.equity, table["SPX Close"].pct_change()[1:], atol=1e-14)
    np.testing.assert_allclose(frame.riskless, table["RF Rate"][1:] / 100)


def test_h15_sample(shared):
    path = shared("data/FRB_H15.csv")
    with pytest.warns(ResultWarning, match="nothing between 1986-12-31 and 1993-10-01"):
        read_yields(path, YieldsFile(file="x", maturities={"RIFLGFCY20_N.B": 20}))
    frame = read_yields(path)
    assert list(frame.columns) == [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    np.testing.assert_allclose(
        frame * 100, pd.read_csv(path, header=5, index_col=0, na_values="ND")
    )


def test_fred_sample(shared):
    path = shared("data/canada_tbill_INTGSTCAM193N.csv")
    with pytest.raises(InputError, match="INTGSTCAM193N: YEARS"):
        read_yields(path)
    frame = read_yields(path, YieldsFile(file="x", maturities={"INTGSTCAM193N": 0.25}))
    np.testing.assert_allclose(frame[0.25] * 100, [float(r[1]) for r in rows(path, 10)])


def test_realised_variance_sample(shared):
    path = shared("data/sp500_daily_rv_mfgarch.csv")
    frame = read_columns(path, ["return", "rv"], HistoryFile(file="x", start=2000))
    table = pd.read_csv(path, index_col=0).loc["2000":, ["return", "rv"]]
    np.testing.assert_allclose(frame, table, rtol=1e-11)
    assert frame.rv.count() == 4600
