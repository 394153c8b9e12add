import shlex

import numpy as np
import pandas as pd
import pytest
import yaml

from lppgrid.calibrate import equity, short_rate
from lppgrid.markets.var import VectorAutoregression
from tests.commands import command
from tests.markets.market_presets import context, preset, preset_command

STATES = VectorAutoregression(**preset("us-var")).states(context(30), range(1))[1:, :, 0]


@pytest.fixture
def calibrate(tmp_path, monkeypatch, capsys):
    """Runs a command among small files, giving its output or, if it is refused, its message."""
    monkeypatch.chdir(tmp_path)

    def write(name, dates, **columns):
        pd.DataFrame(columns, pd.Index(dates, name="date")).to_csv(name)

    months = pd.date_range("1990-01", periods=360, freq="MS")
    equities, short, long, _ = STATES.repeat(12, axis=0).T
    write("equity.csv", months, equity_return=np.expm1(equities / 12), riskless_return=0.002)
    write("yields.csv", months, **{"1y": short, "10y": long})
    quarters = 100 * np.expm1(STATES[:, 3].repeat(4) / 4)
    write("property.csv", months[2::3], **{"return": quarters})
    generator = np.random.default_rng(1)
    rv = generator.lognormal(size=1000)
    days, returns = pd.bdate_range("2001", periods=1000), rv**0.5 * generator.standard_normal(1000)
    write("percent.csv", days, **{"return": returns, "rv": rv})
    write("decimal.csv", days, **{"return": returns / 100, "rv": rv / 1e4})

    def run(line, status=0):
        ended = command("calibrate", *shlex.split(line))
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed.err if status else printed.out

    return run


VAR = "var equity.csv yields.csv --zero-coupon --read-returns units=decimal "
VAR += "--read-yields units=decimal"


def test_var_joins_files_of_any_frequency_by_calendar_year(calibrate):
    text = calibrate(f"{VAR} property.csv --start 1990-06 --end 2019-11 --latest")
    fit = yaml.safe_load(text)
    assert "years 1991 to 2018" in text
    assert list(fit["mean"].values()) == pytest.approx(STATES[1:-1].mean(0))
    assert list(fit["initial"].values()) == pytest.approx(STATES[-2])


def test_the_header_holds_a_command_that_repeats_the_fit(calibrate):
    text = calibrate(f"{VAR} property.csv --appraised")
    typed = next(line for line in text.splitlines() if line.startswith("# lppgrid calibrate"))
    assert "Blundell and Ward" in text and "years 1991 to 2019" in text
    assert calibrate(typed.removeprefix("# lppgrid calibrate")) == text


def test_har_reads_either_unit_and_never_overwrites(calibrate, tmp_path):
    calibrate("har percent.csv --out fit.yaml")
    assert "--overwrite" in calibrate("har decimal.csv --out fit.yaml", 2)
    written = yaml.safe_load((tmp_path / "fit.yaml").read_text())
    assert written == yaml.safe_load(calibrate("har decimal.csv"))
    assert list(written["forecast"]["regressions"]) == [5, 10, 21, 42, 63, 126, 252]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("har nothing.csv", "there is no file"),
        ("har percent.csv --variance-column rvv", "rvv"),
        ("har percent.csv --read unit=percent", "Did you mean 'units'"),
        ("har percent.csv --read units=decimal", "Check their units"),
        ("har percent.csv --read units", "KEY=VALUE"),
        ("har percent.csv --start yesterday", "not a year"),
        ("equity equity.csv --read units=decimal", "Give a daily history"),
        ("vasicek yields.csv", "--read KEY=VALUE"),
        ("vasicek yields.csv --read units=decimal", "at least 4 maturities"),
        (f"{VAR} --long-maturity 30", "--long-maturity"),
        (f"{VAR} --appraised", "need a real estate file"),
        (f"{VAR} --assume-real-estate 7 12 0.4", "write 7%"),
    ],
)
def test_what_must_be_mended_is_named(calibrate, line, message):
    assert message in calibrate(line, 2)


@pytest.mark.parametrize("name", ["us-var", "us-har"])
def test_quick_presets_come_from_their_commands(name, calibrate, shared, monkeypatch):
    monkeypatch.chdir(shared("data"))
    assert yaml.safe_load(calibrate(preset_command(name))) == preset(name)


def test_slow_fits_are_given_the_right_series(calibrate, shared, monkeypatch):
    monkeypatch.chdir(shared("data"))
    rates, given = preset("us-rates")["rates"], {}

    def fit_rates(yields, maturities, step):
        given.update(bill=np.nanmean(yields[:, 1]), step=step)
        return short_rate.RatesFit(rates, np.ones(3), np.ones(1))

    def fit_equity(excess):
        given.update(premium=252 * np.log(np.exp(excess).mean()))
        return equity.EquityFit(preset("us-equity")["equity"], np.ones(1))

    monkeypatch.setattr(short_rate, "fit_rates", fit_rates)
    monkeypatch.setattr(equity, "fit_equity", fit_equity)
    for name in ("us-rates", "us-equity"):
        assert yaml.safe_load(calibrate(preset_command(name))) == preset(name)
    level, _ = short_rate.ShortRate(**rates).loadings(np.array([0.25]))
    assert given["bill"] == pytest.approx(4 * level[0], rel=1e-5)
    assert given["step"] == pytest.approx(1 / 250, rel=0.01)
    assert given["premium"] == pytest.approx(preset("us-equity")["equity"]["premium"])
