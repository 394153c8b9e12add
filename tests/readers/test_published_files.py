"""Files in the shapes that publishers use: small ones in cases/, and the real ones if at hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lppgrid.calibrate.mortality import FITS
from lppgrid.calibrate.mortality_data import read_experience
from lppgrid.errors import InputError, ResultWarning
from lppgrid.mortality.explore import load_table
from lppgrid.readers.history import ReplayFile, ReturnsFile, read_replay, read_returns
from lppgrid.readers.inputs import Inputs
from lppgrid.report.files import describe_files
from lppgrid.schemes.census import CensusFile, load_census
from lppgrid.study.loading import resolve

CASES = Path(__file__).parent / "cases"
LEVELS = {"values": "levels", "riskless_column": "none"}


def case(name):
    return next(CASES.glob(f"{name}.*"))


def returns(name, **options):
    return read_returns(case(name), ReturnsFile(file=name, **options))


def census(name, **options):
    return load_census(CensusFile(file=str(case(name)), **options), Inputs(), None)


def study(**sections):
    return resolve(
        {
            "name": "case",
            "scenarios": 20,
            "years": 2,
            "market": {"model": "normal", "equity_mean": 0.07, "equity_volatility": 0.15}
            | {"riskless": 0.02},
            "mortality": {"table": "soa:2791"},
            "investment": {"pi": 0.5},
            "pool": {"hurdle": 0.04, "age": 65, "deposit": 100_000},
            "measures": {"mbar": None, "abar": None},
        }
        | sections
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "options", "pension"),
    [
        ("table-q-in-hmd-columns", {"column": "female"}, 6883.28),
        ("hmd-dot-at-old-age", {"column": "male"}, 6883.48),
        ("table-sexes-side-by-side", {"column": "female"}, 6883.28),
        ("table-sex-above-headings", {"column": "female retirees"}, 6883.28),
        ("table-sex-above-headings", {"column": ["Retiree", "women"]}, 6883.28),
        ("table-sex-above-headings", {"column": "C"}, 6883.28),
        ("table-sex-and-rate-column-loop", {"column": "female"}, 6883.28),
        ("table-ages-65-66", {}, 6883.28),
        ("table-per-100000", {"year": 2024}, 6883.28),
        ("table-per-100000", {"year": 2024, "units": "per-100000"}, 6883.28),
        ("table-german-sexes", {"column": "male"}, 7636.11),
    ],
)
def test_tables(name, options, pension):
    assert round(1e5 / load_table(case(name), **options).annuity(65, 0.04), 2) == pension


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_a_fit_is_the_same_from_q_as_from_m(column):
    settings = FITS["cbd"](read_experience(case("calibrate-qx-as-mx"), column, "90-99")).settings
    assert [settings["level"], settings["slope"]] == pytest.approx([-1.4249, 0.1159], abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*monthly average prices")
@pytest.mark.parametrize(
    ("name", "options", "mean", "deviation"),
    [
        ("history-long-form", {"equity_column": "Composite", **LEVELS}, 0.009857, 0.041719),
        ("history-yfinance-header", {"equity_column": "Close", **LEVELS}, 0.009857, 0.041719),
        ("shiller-note-row", {}, 0.011377, 0.041708),
        ("shiller-two-dividend-columns", {}, 0.011377, 0.041708),
    ],
)
def test_histories(name, options, mean, deviation):
    equity = returns(name, **options).equity
    assert (len(equity), round(equity.mean(), 6), round(equity.std(), 6)) == (35, mean, deviation)


def test_a_riskless_rate_in_another_unit_is_asked_about():
    options = {"riskless_column": "T-bill", "riskless_per": "year"}
    with pytest.raises(InputError, match="Set `riskless_units`"):
        returns("history-riskless-percent", **options)
    frame = returns("history-riskless-percent", riskless_units="percent", **options)
    assert frame.iloc[0].tolist() == pytest.approx([-0.0932, 0.003 / 12])


def test_an_excess_return_is_known_when_named():
    named = returns("history-french-excess-twice", equity_column="Mkt-RF", units="percent")
    assert named.equals(returns("history-french-excess-twice"))
    assert named.equity.iloc[0] == pytest.approx(0.0936)


def test_a_yearly_history_with_a_summary():
    frame = returns("history-yearly-with-summary")
    assert list(frame.index.year) == list(range(1990, 2020)) and frame.equity.iloc[0] == 0.2718
    assert frame.attrs == {"frequency": "yearly", "periods_per_year": 1}


def test_censuses():
    assert sum(g.count * g.deposit for g in census("census-total-with-mean-age")) == 600_000
    assert census("census-guarantee-months")[0].guarantee == 10
    groups = census("census-sex-h-m", tables={"male": "soa:2790", "female": "soa:2791"})
    assert {g.name: g.count for g in groups} == {"age65_female": 2, "age65_male": 1}
    with pytest.raises(InputError, match="policy, annuitant_age, purchase_price, basis"):
        census("census-data-row-as-header")


def test_a_scenario_files_income_is_asked_about_and_added():
    market = {"model": "file", "file": str(case("scenarios-price-and-income")), "riskless": 0.02}
    market |= {"frequency": "monthly", "values": "returns", "equity_column": "Stocks Price"}
    with pytest.raises(InputError, match="Set `income_column` to Stocks Income"):
        study(market=market)
    design = study(market=market | {"income_column": "Stocks Income"}).first
    equity = design.market.simulate(design.context, range(20)).equity
    assert equity.mean() == pytest.approx(0.129937, abs=1e-6)


@pytest.mark.parametrize("kind", ["csv", "nc"])
def test_a_scenario_files_yield_is_a_years_and_its_total_is_pointed_out(tmp_path, kind):
    index = pd.MultiIndex.from_product([range(20), range(1, 25)], names=["scenario", "month"])

    def equity(columns, **options):
        frame, path = pd.DataFrame(columns, index), tmp_path / f"g.{kind}"
        frame.to_csv(path) if kind == "csv" else frame.to_xarray().to_netcdf(path)
        market = {"model": "file", "file": str(path), "riskless": 0.02, "values": "returns"}
        design = study(market=market | {"equity_column": "SP_PR"} | options).first
        return design.market.simulate(design.context, range(20)).equity

    added = equity({"SP_PR": 0.004, "SP yield": 0.024}, income_column="SP yield")
    np.testing.assert_allclose(added, 1.006**12 - 1, rtol=1e-6)
    monthly = equity({"SP_PR": 0.004, "Monthly yield": 0.002}, income_column="Monthly yield")
    np.testing.assert_allclose(monthly, added, rtol=1e-6)
    with pytest.raises(InputError, match="or the income of each step"):
        equity({"SP_PR": 0.004, "SP yield": 0.002}, income_column="SP yield")
    with pytest.raises(InputError, match="may leave out income that `SP_TR` has"):
        equity({"SP_PR": 0.004, "SP_TR": 0.006})


def test_what_plan_prints_of_each_file():
    history = {"file": str(case("history-yearly-with-summary"))}
    lines = describe_files(
        study(
            market={"model": "bootstrap", "riskless": 0, "history": history},
            mortality={"table": {"file": str(case("table-sexes-side-by-side")), "column": "women"}},
            pool={"hurdle": 0.04, "members": str(case("census-total-with-mean-age"))},
        )
    )
    text = " ".join(" ".join(lines).split())
    for part in (
        "history-yearly-with-summary.csv skipped rows 33-34",
        "30 yearly returns, 1990 to 2019; yearly means: equity 3.40%, riskless 3.00%",
        "`Females qx` (column F)",
        "at 65, q is 0.008 and life expectancy 22.13 years",
        "ignored `Member` (column A) skipped row 5",
        "3 members, of mean age 68.0; deposits of 600,000",
    ):
        assert part in text


@pytest.mark.filterwarnings("ignore:.*ends at age 100")
@pytest.mark.parametrize(
    ("file", "sheet", "column", "q"),
    [
        ("ons_national_life_tables_uk", "2018-2020", "male", 0.01246),
        ("ons_national_life_tables_uk", "2018-2020", "female", 0.008113),
        ("soa_pub2010_amount", "PubG-2010", "female healthy retiree", 0.00613),
        ("soa_pub2010_amount", "PubG-2010", "J", 0.00913),
    ],
)
def test_real_life_tables(shared, file, sheet, column, q):
    assert load_table(shared(f"data/{file}.xlsx"), sheet=sheet, column=column).q(65) == q


def test_shillers_own_workbook(shared):
    with pytest.warns(ResultWarning, match="monthly average prices"):
        frame = read_replay(shared("data/shiller_ie_data.xls"))
    assert list(frame.index[[0, -1]].strftime("%Y-%m")) == ["1871-02", "2025-12"]
    first = [(4.5 + 0.26 / 12) / 4.44 - 1, 0.0532 / 12, 0.0532 / 12, 12.8446 / 12.4641 - 1]
    np.testing.assert_allclose(frame.iloc[0], first, rtol=1e-3)


def test_damodarans_workbook_gives_its_own_averages(shared):
    columns = {"equity_column": "B", "riskless_column": "3-month T.Bill", "bond_column": "D"}
    options = ReplayFile(file="x", sheet="Returns by year", **columns)
    frame = read_replay(shared("data/damodaran_histretSP.xls"), options)
    assert list(frame.index.year) == list(range(1928, 2023))
    np.testing.assert_allclose(frame.mean()[:3], [0.115065, 0.0333785, 0.0486898], rtol=1e-5)
    assert frame.inflation.iloc[-1] == pytest.approx(0.0712)
