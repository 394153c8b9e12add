"""The unit and the period of a riskless column: read rightly, or else asked about."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.account import guessing
from lppgrid.readers.history import ReturnsFile, read_returns
from tests.readers.advice import advice

pytestmark = pytest.mark.filterwarnings("error")

# Short rates in percent a year, roughly as they were: the first year, and a rate for each year.
ERAS = {
    "1990s": (1990, [7.5, 5.4, 3.4, 3.0, 4.3, 5.5]),
    "1940s": (1939, [0.02, 0.01, 0.1]),
    "1980s": (1979, [10.0, 11.5, 14.0, 10.7]),
    "Japan": (1996, [0.47, 0.48, 0.37]),
    "2000s": (2003, [1.0, 1.4, 3.2, 4.7, 4.4, 1.4, 0.15]),
    "near zero": (2011, [0.05, 0.09, 0.06, 0.03]),
    "low": (2010, [0.5, 0.5, 0.3]),
    "rising": (2015, [0.05, 0.3, 0.9, 1.9, 2.1]),
    "negative": (2015, [-0.1, -0.3, -0.4]),
    "recent": (2020, [0.4, 0.04, 2.0, 5.1, 5.0]),
}
SCALES = {"decimal": 1, "percent": 100}


def history(era, heading, scale="decimal", per="row", equity_scale="decimal"):
    """A monthly file, and the riskless return of each month but the first."""
    year, rates = ERAS[era]
    yearly = np.repeat(rates, 12) / 100
    equity = np.random.default_rng(1).normal(0.007, 0.04, len(yearly)) * SCALES[equity_scale]
    columns = {"equity": equity, heading: yearly * SCALES[scale] / (12 if per == "row" else 1)}
    dates = pd.date_range(f"{year}-01", periods=len(yearly), freq="MS", name="date")
    return pd.DataFrame(columns, dates).to_csv(), (yearly[1:] if per == "row" else yearly[:-1]) / 12


def riskless(path, **options):
    return read_returns(path, ReturnsFile(file="t", **options)).riskless


@pytest.mark.parametrize("heading", ["rf", "bills", "T-bill yield"])
@pytest.mark.parametrize("era", ERAS)
def test_no_way_of_writing_a_rate_is_misread(file, era, heading):
    periods = ["year"] if "yield" in heading else ["row", "year"]
    for scale, per, equity_scale in product(SCALES, periods, SCALES):
        content, expected = history(era, heading, scale, per, equity_scale)
        given = {"riskless_column": heading, "units": equity_scale}
        answers = {"riskless_units": scale, "riskless_per": per}
        for _ in answers:  # a user who gives one answer at a time
            try:
                riskless(file(content), **given)
            except (InputError, ResultWarning) as error:
                name = next(name for name in answers if f"`{name}`" in str(error))
                given[name] = answers[name]
        found = riskless(file(content), **given)[-len(expected) :]
        np.testing.assert_allclose(found, expected, err_msg=f"{scale} {per} {equity_scale}")


@pytest.mark.parametrize(
    ("era", "heading"),
    [
        *product(["1980s", "1990s"], ["rf"]),
        *product(ERAS, ["riskless_return"]),
        ("1990s", "bills"),
    ],
)
def test_ordinary_returns_need_no_answer(file, era, heading):
    content, expected = history(era, heading)
    np.testing.assert_allclose(riskless(file(content), riskless_column=heading)[1:], expected)


def test_ordinary_yearly_rates_need_only_their_period(file):
    content, expected = history("1990s", "bills", per="year")
    found = riskless(file(content), riskless_column="bills", riskless_per="year")
    np.testing.assert_allclose(found, expected)


def test_yearly_rates_near_zero_are_asked_about_but_a_stored_study_is_read_as_before(file):
    path = file(history("near zero", "rf", per="year")[0])
    with pytest.raises(InputError, match="`riskless_per` to year"):
        riskless(path)
    with guessing(), pytest.warns(ResultWarning, match="read as before"):
        assert riskless(path).iloc[0] == pytest.approx(0.0005)


@pytest.mark.parametrize("heading", ["rf", "Cash"])
@pytest.mark.parametrize("era", ["2000s", "recent"])
def test_returns_are_read_with_a_warning_where_japans_rates_would_fit(file, era, heading):
    content, expected = history(era, heading)
    path = file(content)
    with pytest.warns(ResultWarning, match="`riskless_per` to year.*plain reading is taken"):
        np.testing.assert_allclose(riskless(path, riskless_column=heading)[1:], expected)
    answers = {"riskless_per": "row", "riskless_units": "decimal"}
    np.testing.assert_allclose(riskless(path, riskless_column=heading, **answers)[1:], expected)


@pytest.mark.parametrize("base", [1, 100])
def test_an_index_of_bills_is_asked_about(file, base):
    content, expected = history("1990s", "bills")
    table = pd.read_csv(io.StringIO(content), index_col=0)
    path = file(table.assign(bills=base * (1 + table.bills).cumprod()).to_csv())
    with pytest.raises(InputError, match="grows like an index") as caught:
        riskless(path, riskless_column="bills")
    np.testing.assert_allclose(
        riskless(path, riskless_column="bills", **advice(caught)[0]), expected
    )


def test_no_answer_gives_an_impossible_rate(file):
    path = file(history("1990s", "rf", "percent", "year")[0])
    with pytest.raises(InputError, match=r"reads as \d+% a year"):
        riskless(path, riskless_units="decimal", riskless_per="year")


def test_a_daily_rate_carries_over_a_holiday_of_its_own(file):
    path = file("DATE,SP500,DTB3\n2014-11-10,100,2.52\n2014-11-11,101,\n2014-11-12,102,5.04\n")
    found = riskless(path, equity_column="SP500", values="levels", riskless_column="DTB3")
    np.testing.assert_allclose(found, [0.0001, 0.0001])


def test_percentages_rounded_to_a_few_hundredths_are_asked_about(file):
    content = history("near zero", "riskless_return")[0].splitlines()
    rows = [f"{row.rpartition(',')[0]},{0.01 * (i % 4 == 0)}" for i, row in enumerate(content[1:])]
    path = file("\n".join([content[0], *rows]))
    with pytest.raises(InputError, match="`riskless_units`"):
        riskless(path)
    assert riskless(path, riskless_units="percent").max() == pytest.approx(0.0001)


def test_frenchs_own_rates_near_zero_are_each_months(file):
    content, expected = history("near zero", "RF", "percent", equity_scale="percent")
    np.testing.assert_allclose(riskless(file(content.replace("equity", "Mkt-RF")))[1:], expected)
