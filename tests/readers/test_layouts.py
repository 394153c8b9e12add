"""Tables and histories in shapes like those of statistical offices and data vendors."""

import os
import re

import numpy as np
import pandas as pd
import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.mortality.explore import load_table
from lppgrid.readers.history import ReplayFile, read_replay

AGES = range(111)
M = 0.00002 * 1.1 ** np.arange(111)
Q = np.append(-np.expm1(-M[:-1]), 1)
ALIVE = 1e5 * np.cumprod(np.append(1, 1 - Q[:-1]))
MALE = np.minimum(1.3 * Q, 1)


def rows(form, ages=AGES):
    """A line for each age x, from the women's q, l and m, and the men's q, called h."""
    values = ({"x": x, "q": Q[x], "l": ALIVE[x], "m": M[x], "h": MALE[x]} for x in ages)
    more = ({"next": v["x"] + 1, "k": 1e3 * v["q"], "c": 1e5 * v["q"], **v} for v in values)
    return "".join(form.format(mk=1e3 * v["m"], **v) + "\n" for v in more)


TABLES = {
    "sex above, units below": (
        "Table 1.9 Life tables\n,Males,,Females,\nAge,lx,qx,lx,qx\n,no.,rate,no.,rate\n"
        + rows("{x},{l},{h},{l},{q}")
        + "(a) Preliminary.\n© Commonwealth\n",
        "female",
    ),
    "sex centred over its panel": (
        ",,Males,,,Females,\nAge,qx,lx,ex,qx,lx,ex\n" + rows("{x},{h},{l},9,{q},{l},9"),
        "female",
    ),
    "sex below the rate": ("Age,lx,,qx,\n,M,F,M,F\n" + rows("{x},{l},{l},{h},{q}"), "female"),
    "panels one under another": (
        "Our basis\nMales\nage,qx\n" + rows("{x},{h}") + "\nFemales\nage,qx\n" + rows("{x},{q}"),
        "female",
    ),
    "subtitles under one header": (
        "age,lx,qx\n,Men,\n" + rows("{x},{l},{h}") + ",Women,\n" + rows("{x},{l},{q}"),
        "female",
    ),
    "a shorter panel at the left": (
        "Men,,,Women,\nx,qx,,x,qx\n"
        + rows("{x},{h},,{x},{q}", range(106))
        + rows(",,,{x},{q}", range(106, 111)),
        "female",
    ),
    "German, with numbered columns": (
        "Sterbetafel 2020/2022 weiblich\n"
        "Vollendetes Alter;Sterbe-;Überlebens-;Überlebende im Alter x\n"
        ";wahrscheinlichkeit;wahrscheinlichkeit;\nx;q(x);p(x);l(x)\n1;2;3;4\n"
        + rows("{x} Jahre;{q:.15f};0.5;{l}").replace(".", ",")
        + "1) Ohne Berlin\n",
        "female",
    ),
    "words over symbols": (
        "Exact age (years),Out of 100000 born,,Probability that a female who reaches this age,,"
        "Central death rate\n"
        ",Number alive at exact age,Average number alive,Lives another year,Dies within a year,\n"
        "\nx,lx,Lx,px,qx,mx\n" + rows("{x},{l},{l},0.5,{q},{m}"),
        "female",
    ),
    "long, with codes for ages": (
        "freq,indic_de,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            rows(f"A,{what},{sex},Y{{x}},NL,2022,{value},")
            for what, sex, value in (
                ("DEATHRATE", "F", "{m}"),
                ("PROBDEATH", "F", "{q}"),
                ("PROBDEATH", "M", "{h}"),
            )
        )
        .replace("Y0,", "Y_LT1,")
        .replace("Y110", "Y_GE110"),
        "female",
    ),
    "long, with words": (
        "REF_DATE,GEO,Age group,Sex,Element,UOM_ID,VECTOR,VALUE,STATUS\n"
        + "".join(
            rows(f"2020,Canada,{{x}} years,{sex},{what},223,v{n}{{x}},{value},")
            for n, (sex, what, value) in enumerate(
                [
                    ("Males", "Death probability between age x and x+1 (qx)", "{h}"),
                    ("Females", "Death probability between age x and x+1 (qx)", "{q}"),
                    ("Females", "Margin of error of the death probability (m.e.(qx))", "0.0{x}"),
                    ("Females", "Number of survivors at age x (lx)", "{l}"),
                ]
            )
        ).replace("110 years", "110 years and over"),
        "female",
    ),
    "one-year ranges": (
        ",Probability of dying between ages x and x + 1,Number surviving to age x\n"
        "Age (years),qx,lx\n"
        + rows("{x}-{next},{q},{l}").replace("110-111", "110 and over")
        + "SOURCE: NCHS, National Vital Statistics System.\n",
        None,
    ),
    "prefixes": ("Age,qx\n" + rows("Age {x},{q}").replace("Age 0,", "Under 1,"), None),
    "a unit in the title": ('"Quotients pour 100 000"\nÂge,Femmes\n' + rows("{x} ans,{c}"), None),
    "a unit under the heading": ("age,qx\n,per 1000\n" + rows("{x},{k}"), None),
    "central rates per mille": ("age,mx (per 1000)\n" + rows("{x},{mk}"), None),
    "central rates by their title": ("Central death rates\nage,rate\n" + rows("{x},{m}"), None),
    "central rates under a wider heading": (
        ",Mortality rates,\nage,mx,ex\n" + rows("{x},{m},9"),
        None,
    ),
    "the HMD's, less a column": (
        "Year,Age,Female,Male\n" + rows("2020,{x},{m},{h}").replace(",110,", ",110+,"),
        "female",
    ),
    "Eurostat's tabs, commas and flags": (
        "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2022 \n"
        + rows("A,DEATHRATE,F,Y{x},NL\t{m} ") + rows("A,PROBDEATH,F,Y{x},NL\t{q} ep")
        + rows("A,PROBDEATH,M,Y{x},NL\t: "),
        "female",
    ),
    "ages across": (
        "Our basis\nSex," + rows("{x}").replace("\n", ",") + "\nMale,"
        + rows("{h}").replace("\n", ",") + "\nFemale," + rows("{q}").replace("\n", ","),
        "female",
    ),
    "folded to fit a page": (
        "Age,qx,Age,qx,Age,qx\n"
        + "".join(f"{x},{Q[x]},{x + 37},{Q[x + 37]},{x + 74},{Q[x + 74]}\n" for x in range(37)),
        None,
    ),
    "percentiles": (
        "sex,percentile,age,qx\n" + rows("Female,2.5,{x},{h}") + rows("Female,median,{x},{q}")
        + rows("Female,97.5,{x},{h}"),
        "median",
    ),
    "margins of error": ("Age,qx,m.e.(qx)\n" + rows("{x} years,{q},{h}"), None),
    "the sex in the title and in one heading": (
        "Female life table\nx,Probability that a female dies,Central death rate\n"
        + rows("{x},{q},{m}"),
        None,
    ),
    "a force that is not of mortality": ("Police Force Plan\nAge,Rate\n" + rows("{x},{q}"), None),
    "death rates that end at 1": ("age,death rate\n" + rows("{x},{q}"), None),
    "a numbered footnote": ("age,qx\n" + rows("{x},{q}") + "1,Rates are provisional\n", None),
    "pages": (
        "Page 1\nage,qx\n" + rows("{x},{q}", range(50)) + "Page 2\nage,qx\n"
        + rows("{x},{q}", range(50, 111)),
        None,
    ),
}  # fmt: skip


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "t.csv").write_text(content, "utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TABLES)
def test_tables_agree(file, name):
    content, column = TABLES[name]
    np.testing.assert_allclose(load_table(file(content), column=column).to_frame().q, Q, rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in TABLES if TABLES[name][1]][:6])
def test_every_column_that_an_error_offers_can_be_chosen(file, name):
    with pytest.raises(InputError, match="Set `column` to one of") as caught:
        load_table(path := file(TABLES[name][0]))
    offers = str(caught.value).rpartition("one of: ")[2].removesuffix(".").split(", ")
    assert sorted(load_table(path, column=offer).q(65) for offer in offers) == [Q[65], MALE[65]]


def test_units_choose_among_the_columns_of_a_life_table(file):
    path = file("age,qx,mx\n" + rows("{x},{q},{m}"))
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])


@pytest.mark.parametrize(
    ("content", "unit_of_q"),
    [
        ("age,death rate\n" + rows("{x},{m}"), "decimal"),
        ("age,ASDR\n" + rows("{x},{m}"), "decimal"),
        ("age,m_female\n" + rows("{x},{m}"), "decimal"),
        ("Death rates\nage,female\n" + rows("{x},{m}"), "decimal"),
        ("age,rate\n" + rows("{x},{m}") + "Note: these are central death rates\n", "decimal"),
        ("age,Population,Crude rate per 1000\n" + rows("{x},{l},{mk}"), "per-mille"),
    ],
    ids=range(6),
)
def test_rates_that_may_be_central_are_asked_about(file, content, unit_of_q):
    with pytest.raises(InputError, match=f"central for m.* or {unit_of_q} for q"):
        load_table(path := file(content))
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])
    assert load_table(path, units=unit_of_q).q(65) == pytest.approx(M[65])


def test_a_force_of_mortality_is_asked_about(file):
    path = file("age,force of mortality\n" + rows("{x},{m}"))
    with pytest.raises(InputError, match="Set `units` to force"):
        load_table(path)
    assert load_table(path, units="central").q(65) == pytest.approx(Q[65])
    exact = -np.expm1(-M[65] * 0.1 / np.log(1.1))  # the integral of a Gompertz force
    assert load_table(path, units="force").q(65) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("age,qx\n0,\n1,\n" + rows("{x},{q}", range(2, 111)), "no rate at age 0"),
        ("age,qx\n" + rows("{x},{q}", range(85)) + "85+,1\n", "ends at age 85"),
    ],
    ids=range(2),
)
def test_doubtful_tables_warn(file, content, cause):
    with pytest.warns(ResultWarning, match=cause):
        load_table(file(content))


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        ("age,qx\n" + rows("{x},{q}").replace("0,", "nil,", 1), None, "t.csv:2: the age is 'nil'"),
        ("age,qx\n" + rows("{x},{q}").replace("\n70,", "\n7O0,"), None, "t.csv:72: the age"),
        ("no,years,qx\n" + rows("{next},{x},{q}"), "qx", "no column `age`"),
        ("Year,Age,Female,Total\n" + rows("2020,{x},{m},{m}"), "female", "Set `units`"),
        ("age,m\n" + rows("{x},{m}"), None, "central rates or probabilities"),
        ("age,total\n" + rows("{x},{q}"), "female", "has no column 'female'"),
        (TABLES["sex centred over its panel"][0], "F", "a sex or a column"),
        (("age,qx\n" + rows("{x},{q}")) * 2, None, "twice"),
        ("age,qx\n" + re.sub("^0,.*", "0,", rows("{x},{q}")), None, "no rate at its first age"),
    ],
    ids=range(9),
)
def test_doubtful_tables_stop(file, content, column, cause):
    with pytest.raises(InputError, match=cause):
        load_table(file(content), column=column)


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
        "date,equity,rf\n" + months("{d:%Y-%m},{r},0.002") + "Mean,0.1,0.1\n2010-2012,0.1,0.1\n",
        {"start": "2010-02"},
    ),
    "an excess return by its heading": (
        "date,Excess return,rf\n" + months("{d:%Y-%m},{x},0.002"),
        {"equity_column": "excess", "start": "2010-02"},
    ),
    "an excess return by its short name": (
        "date,rmrf,rf\n" + months("{d:%Y-%m},{x},0.002"),
        {"equity_column": "rmrf", "start": "2010-02"},
    ),
    "an excess return by a setting": (
        "date,equity,rf\n" + months("{d:%Y-%m},{x},0.002"),
        {"values": "excess-returns", "start": "2010-02"},
    ),
    "price and income returns": (
        "date,Price return,Income return,rf\n" + months("{d:%Y-%m},{x},0.002,0.002"),
        {"equity_column": "price", "income_column": "income", "start": "2010-02"},
    ),
    "prices and a dividend yield": (
        "date,Index,Dividend yield\n" + months("{d:%Y-%m},{p},2.4"),
        {"equity_column": "Index", "income_column": "yield", **INDEX},
    ),
    "prices and dividends": (
        "date,Close,Dividends\n" + months("{d:%Y-%m},{p},{cash}"),
        {"equity_column": "Close", "income_column": "Dividends", "income_per": "row", **INDEX},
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


def test_a_closing_price_beside_an_adjusted_one_is_pointed_out(file):
    path = file("Date,Close,Adj Close\n" + months("{d:%F},{p},{t}"))
    with pytest.warns(ResultWarning, match="may leave out dividends that `Adj Close`"):
        read_replay(path, ReplayFile(file="t", equity_column="Close", **INDEX))


def test_a_return_beside_a_dividend_yield_is_pointed_out(file):
    path = file("Date,Return,Dividend yield,rf\n" + months("{d:%F},{x},0.024,0.002"))
    with pytest.warns(ResultWarning, match="may leave out the income in `Dividend yield`"):
        read_replay(path)


def test_low_yearly_rates_headed_rf_are_asked_about(file):
    path = file("date,equity,rf\n" + months("{d:%F},{r},{low}"))
    with pytest.raises(InputError, match="`riskless_per` to year"):
        read_replay(path)
    options = ReplayFile(file="t", riskless_per="year", riskless_units="decimal")
    np.testing.assert_allclose(read_replay(path, options).riskless, YIELDS[:-1] / 1200)


def test_rf_that_is_high_for_its_years_is_pointed_out(file):
    with pytest.warns(ResultWarning, match="`riskless_per` to year"):
        read_replay(file("date,equity,rf\n" + months("{d:%F},{r},0.002{d.month}")))


def test_decimal_rates_beside_percentages_are_asked_about(file):
    path = file("date,equity,bills\n" + months("{d:%F},{y},{low}"))
    options = ReplayFile(file="t", units="percent", riskless_column="bills", riskless_per="year")
    with pytest.raises(InputError, match="Set `riskless_units`"):
        read_replay(path, options)


def test_ordinary_yearly_rates_in_decimals_are_read(file):
    content = "date,equity,bills\n" + months("{d:%F},{r},0.04{d.month}")
    path = file(re.sub("(?m)^201", "199", content))
    with pytest.warns(ResultWarning, match="`riskless_units`"):
        frame = read_replay(
            path, ReplayFile(file="t", riskless_column="bills", riskless_per="year")
        )
    assert frame.riskless.iloc[0] == pytest.approx(0.041 / 12)


def test_last_centurys_monthly_returns_under_any_heading_are_read(file):
    content = "date,equity,bills\n" + months("{d:%F},{r},0.003{d.month}")
    path = file(re.sub("(?m)^201", "199", content))
    with pytest.warns(ResultWarning, match="`riskless_per`"):
        assert (
            read_replay(path, ReplayFile(file="t", riskless_column="bills")).riskless.iloc[0]
            == 0.0031
        )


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
