"""Equity and riskless returns from a history, with their units settled or else asked for."""

import warnings
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from lppgrid.errors import InputError, ResultWarning
from lppgrid.readers.history_table import History, HistoryFile
from lppgrid.readers.tabular import Label

_EQUITY = ("equity_return", "equity", "equities", "total_return", "stock_return", "return")
_RISKLESS = ("riskless_return", "riskless", "risk_free_return", "risk_free", "rf")
# No equity index has a yearly mean or volatility above this, nor a volatility of 1% of it.
_MOST_A_YEAR = 0.6
_MOST_RISKLESS = 0.15


class ReturnsFile(HistoryFile):
    """A daily or monthly history of equity and of the riskless asset."""

    equity_column: Label | None = Field(
        default=None, description="Column of equity, unless it has a name such as `equity_return`."
    )
    values: Literal["returns", "log-returns", "levels"] = Field(
        default="returns",
        description="What the equity column holds. Levels should include dividends.",
    )
    riskless_column: Label | None = Field(
        default=None,
        description="Column of riskless returns, unless it has a name such as `riskless_return`. "
        "`none` takes them as 0, which suits returns that are already in excess of them.",
    )
    riskless_per: Literal["row", "year"] | None = Field(
        default=None,
        description="Whether that column is the return of each row, or a yearly rate that is "
        "earned over the next row.",
    )


def returns_of(history: History, options: ReturnsFile) -> pd.DataFrame:
    if history.frequency not in ("daily", "monthly"):
        raise InputError(f"{history.name} is {history.frequency}. Use daily or monthly returns.")
    source = "plain" if options.equity_column else history.source
    read = {"french": _french, "shiller": _shiller}.get(source, _plain)
    with np.errstate(all="ignore"):
        frame = read(history, options)
    complete = frame.notna().all(axis=1)
    frame = history.within_period(frame.where(complete, axis=0))
    for date in frame.index[frame.equity.isna()]:
        raise history.fault(
            date,
            f"a value for {history.spell(date)} is missing. Fill it in, or set `start` or `end`.",
        )
    if gaps := history.gaps(frame.index):
        raise InputError(f"{gaps} Fill that in, or set `start` or `end`.")
    _check_sizes(history, options, frame)
    return frame


def _french(history: History, options: ReturnsFile) -> pd.DataFrame:
    columns = [history.table.column(name) for name in ("Mkt-RF", "RF")]
    # The publisher's names can outlive a division by 100.
    usual = None if _surely_decimal(history, history.numbers(columns[0])) else "percent"
    excess, riskless = (_decimals(history, column, usual) for column in columns)
    return history.frame({"equity": excess + riskless, "riskless": riskless})


def _shiller(history: History, options: ReturnsFile) -> pd.DataFrame:
    table = history.table
    price = _levels(history, table.column("SP500", "P"))
    dividend = history.numbers(table.column("Dividend", "D"))
    rate = _decimals(history, table.column("Long Interest Rate", "Rate GS10"), "percent")
    riskless = _before(rate) / 12 if options.riskless_column != "none" else 0 * price
    warnings.warn(
        f"{history.name} has monthly average prices, which understate volatility, and no short "
        "rate: the ten-year yield stands in for it.",
        ResultWarning,
        stacklevel=4,
    )
    equity = (price + dividend / 12) / _before(price) - 1
    return history.frame({"equity": equity, "riskless": riskless})


def _plain(history: History, options: ReturnsFile) -> pd.DataFrame:
    column = _column(history, options.equity_column, _EQUITY, "`equity_column`")
    usual, holidays = None, np.zeros(len(history.dates), bool)
    if options.values == "levels":
        levels = _levels(history, column)
        if history.frequency == "daily":
            holidays = np.isnan(levels)
            levels = pd.Series(levels).ffill().to_numpy()
        equity = levels / _before(levels) - 1
    else:
        bare = not history.table.is_percent(column) and not _named_percent(history, column)
        usual = "decimal" if bare and _surely_decimal(history, history.numbers(column)) else None
        equity = _decimals(history, column, usual)
        equity = np.expm1(equity) if options.values == "log-returns" else equity
    if options.riskless_column == "none":
        riskless = np.zeros(len(equity))
    else:
        mend = "`riskless_column`, to `none` if there is no such column"
        column = _column(history, options.riskless_column, _RISKLESS, mend)
        riskless = _decimals(history, column, usual)
    if options.riskless_per == "year":
        riskless[~holidays] = _before(riskless[~holidays]) / history.periods_per_year
    return history.frame({"equity": equity, "riskless": riskless})[~holidays]


def _column(history: History, given: str | None, names: tuple[str, ...], mend: str) -> int:
    table = history.table
    column = table.column(given) if given else table.find(*names)
    if column is None:
        raise InputError(
            f"{history.name} has no column {names[0]!r}. Its columns are: {table.listing()}. "
            f"Set {mend}."
        )
    return column


def _levels(history: History, column: int) -> np.ndarray:
    levels = history.numbers(column)
    for row in np.flatnonzero(levels <= 0).tolist():
        raise history.table.fault(row, f"an index level is {levels[row]:g}. Check `values`.")
    return levels


def _before(values: np.ndarray) -> np.ndarray:
    return np.r_[np.nan, values[:-1]]


def _named_percent(history: History, column: int) -> bool:
    return "%" in history.table.names[column]


def fits_decimals(returns: np.ndarray, per_year: int) -> bool:
    """Whether returns are plausible as decimals, so that as percentages they would hardly move."""
    with np.errstate(all="ignore"):
        yearly = np.array([abs(returns.mean()) * per_year, returns.std() * per_year**0.5])
    return bool((yearly <= _MOST_A_YEAR).all())


def _surely_decimal(history: History, returns: np.ndarray) -> bool:
    returns = returns[~np.isnan(returns)]
    return len(returns) >= 12 and fits_decimals(returns, history.periods_per_year)


def _decimals(history: History, column: int, usual: str | None) -> np.ndarray:
    """A column as decimals. `usual` is its unit if neither the file nor the settings state one."""
    values = history.numbers(column)
    if history.table.is_percent(column) or not (np.abs(values) > 0).any():
        return values
    units = history.options.units or ("percent" if _named_percent(history, column) else usual)
    if not units:
        levels = ", or `values: levels` if it is an index" if np.nanmin(values) > 1 else ""
        raise InputError(
            f"{history.name} does not say whether 5% is written 5 or 0.05 under "
            f"`{history.table.names[column]}`. Set `units` to percent or decimal{levels}."
        )
    return values / 100 if units == "percent" else values


def _check_sizes(history: History, options: ReturnsFile, frame: pd.DataFrame) -> None:
    wild = (frame <= -1) | (frame > 10)
    for date, row in frame[wild.any(axis=1)].head(1).iterrows():
        raise history.fault(
            date,
            f"a return reads as {max(row, key=abs):.0%}. Check it, and `units` and `values`.",
        )
    if frame.equity.median() > 0.5:
        raise InputError(
            f"the typical return in {history.name} reads as {frame.equity.median():.0%}. Write a "
            "gain of 1% as 0.01 and not 1.01, or check `units` and `values`."
        )
    volatility = frame.equity.std() * history.periods_per_year**0.5
    if options.units == "percent" and 1e-9 < volatility < _MOST_A_YEAR / 100:
        message = f"equity in {history.name} has a volatility of {volatility:.2%}. Check `units`."
        warnings.warn(message, ResultWarning, stacklevel=4)
    yearly = frame.riskless.mean() * history.periods_per_year
    if abs(yearly) > _MOST_RISKLESS and not options.riskless_per:
        raise InputError(
            f"the riskless returns in {history.name} come to {yearly:.0%} a year. Check `units`, "
            "and set `riskless_per` to year if they are yearly rates, or to row if that is right."
        )
