"""Total returns from a history: a column's own, and what must be added to them."""

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.readers import history_units as units
from lppgrid.readers.account import ask, say, warn
from lppgrid.readers.choosing import Column
from lppgrid.readers.history_columns import ReplayFile, ReturnsFile, columns_of, equity_values
from lppgrid.readers.history_income import check_income, income_returns
from lppgrid.readers.history_riskless import Unit, riskless_returns
from lppgrid.readers.history_table import History, HistorySheet
from lppgrid.readers.income import is_price_return, is_total

_LEAST_PRICE_INDEX = 8  # few countries have had a typical inflation above this, in percent
_MOST_BONDS = 0.25  # a year. Yields that are taken for monthly returns come to more.


def returns_of(sheet: HistorySheet, options: ReturnsFile) -> pd.DataFrame:
    columns = columns_of(sheet, options)
    history = History(sheet, columns.values())
    if history.frequency not in ("daily", "monthly", "yearly"):
        raise InputError(
            f"{history.name} is {history.frequency}. Use daily, monthly or yearly returns."
        )
    values, excess = equity_values(history.source, columns, options)
    with np.errstate(all="ignore"):
        frame = _returns(history, columns, options, values, excess)
    complete = frame.notna().all(axis=1)
    frame = history.within_period(frame.where(complete, axis=0))
    for date in frame.index[frame.equity.isna()]:
        raise history.fault(
            date,
            f"a value for {history.spell(date)} is missing. Fill it in, or set `start` or `end`.",
        )
    if gaps := history.gaps(frame.index):
        raise InputError(f"{gaps} Fill that in, or set `start` or `end`.")
    if history.frequency != "daily" and not options.end and len(frame) > 1:
        _check_finished(sheet, history, frame.index)
    _check_sizes(history, frame)
    # An excess return is meant to fall short of the total beside it.
    settled = options.income_column or "income" in columns or excess
    if not (settled or is_total(columns["equity"].label)):
        check_income(sheet, columns, frame.equity, levels=values == "levels")
    _say_figures(history, frame)
    return frame


def _check_finished(sheet: HistorySheet, history: History, dates: pd.Index) -> None:
    """An unfinished period may show only in a footnote, or in the date of the file itself."""
    saved = pd.Timestamp.fromtimestamp(sheet.sheet.path.stat().st_mtime)
    last, period = dates[-1], history.spell(dates[-1])
    # A year is dated by its first month if that is January, and otherwise by its last.
    months = 12 if history.frequency == "yearly" and last.month == 1 else 1
    if last <= saved < last + pd.offsets.MonthEnd(months):
        sign = f"was saved on {saved:%Y-%m-%d}, before {period} had ended"
    elif history.is_marked(last):
        sign = f"has a footnote on {period}, which may not have ended"
    else:
        return
    ask(
        f"{sheet.name} {sign}. Set `end: {history.spell(dates[-2])}` to leave "
        f"that period out, or `end: {period}` to keep it."
    )


def _returns(
    history: History, columns: dict[str, Column], options: ReturnsFile, values: str, excess: bool
) -> pd.DataFrame:
    column = columns["equity"]
    if history.source == "shiller":
        stand_in = columns.get("riskless") and not options.riskless_column
        rate = ", and no short rate: the ten-year yield stands in for it" if stand_in else ""
        warn(f"{history.name} has monthly average prices, which understate volatility{rate}.")
    numbers = history.numbers(column)
    # A daily index has no level on a holiday, and its next return spans it.
    traded = ~(np.isnan(numbers) & (values == "levels") & (history.frequency == "daily"))
    unit = None
    if values != "levels":
        if options.units != "percent":
            units.check_not_factors(history, column)
        unit = units.of_returns(history, column)
        units.check_percent(history, column)
    equity = _simple(history, column, values, unit)
    kind = values.replace("-", " ") + (f" in {unit}" if unit == "percent" else "")
    say("equity", f"{column}: {kind}" + (", plus the riskless return" if excess else ""))
    if "income" in columns:
        levels = units.before(_levels(history, column)) if values == "levels" else None
        income = income_returns(history, columns["income"], options, levels, unit)
        equity = equity + income
    riskless = np.zeros(len(equity))
    if "riskless" in columns:
        shared = options.units or (None if column.is_percent else unit)
        stated = Unit(options.riskless_units, options.riskless_per)
        if values == "levels":  # `units` can then be meant for nothing else
            stated = stated._replace(scale=stated.scale or options.units)
        riskless = riskless_returns(history, columns["riskless"], stated, shared, traded)
    if excess:
        equity = (1 + equity) * (1 + riskless) - 1 if values == "log-returns" else equity + riskless
    series = {"equity": equity, "riskless": riskless}
    if isinstance(options, ReplayFile):
        series |= {"bond": riskless} | _bonds_and_prices(history, columns, options, unit)
    return history.frame(series)[traded]


def _bonds_and_prices(
    history: History, columns: dict[str, Column], options: ReplayFile, equity_unit: str | None
) -> dict[str, np.ndarray]:
    def read(role: str, values: str) -> np.ndarray:
        column = columns[role]
        unit = None if values == "levels" else units.of_returns(history, column, shared)
        say(
            role.replace("_index", "s"), f"{column}" + (", in percent" if unit == "percent" else "")
        )
        return _simple(history, column, values, unit)

    shared = None if columns["equity"].is_percent else equity_unit
    series = {}
    if "bond" in columns:
        bond = columns["bond"]
        if options.values != "levels":
            units.check_not_factors(history, bond)
        if not bond.says("yield") and not is_price_return(bond.label):
            series["bond"] = read("bond", options.values)
        if not series or np.nanmean(series["bond"]) * history.periods_per_year > _MOST_BONDS:
            raise InputError(
                f"in {history.name}, {bond} seems to hold yields or prices. `bond_column` takes "
                "total returns, written like equity's. To earn a yield, give it as "
                "`riskless_column`."
            )
    if "price_index" in columns and not options.inflation_column:
        if np.nanmedian(history.numbers(columns["price_index"])) < _LEAST_PRICE_INDEX:
            raise InputError(
                f"in {history.name}, {columns['price_index']} may be a rate of inflation and not "
                "an index. If so, name it as `inflation_column`. If not, multiply it by 100."
            )
        series["inflation"] = read("price_index", "levels")
    elif "inflation" in columns and (options.inflation_column or history.frequency == "yearly"):
        series["inflation"] = read("inflation", "returns")
        yearly = np.nanmean(series["inflation"]) * history.periods_per_year
        if abs(yearly) > units.MOST_RISKLESS or (
            history.periods_per_year > 1 and columns["inflation"].says(units.YEARLY)
        ):
            raise InputError(
                f"inflation in {history.name} comes to {yearly:.0%} a year. It must be the change "
                "over each row, in the unit of the returns. Or give `price_index_column`."
            )
    return series


def _simple(history: History, column: Column, values: str, unit: str | None) -> np.ndarray:
    """The simple decimal return of each row."""
    if values == "levels":
        levels = _levels(history, column)
        return levels / units.before(levels) - 1
    returns = history.numbers(column) / (100 if unit == "percent" and not column.is_percent else 1)
    return np.expm1(returns) if values == "log-returns" else returns


def _levels(history: History, column: Column) -> np.ndarray:
    levels = history.numbers(column)
    for row in np.flatnonzero(levels <= 0).tolist():
        problem = f"an index level is {levels[row]:g}. Check `values`."
        raise history.fault(history.dates[row], problem)
    return pd.Series(levels).ffill().to_numpy() if history.frequency == "daily" else levels


def _check_sizes(history: History, frame: pd.DataFrame) -> None:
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
    if (yearly := frame.riskless.mean() * history.periods_per_year) > 1:
        raise InputError(
            f"the riskless return in {history.name} reads as {yearly:.0%} a year. Set "
            "`riskless_units` and `riskless_per` to what the column holds."
        )


def _say_figures(history: History, frame: pd.DataFrame) -> None:
    per_year = history.periods_per_year
    first, last = (history.spell(date) for date in frame.index[[0, -1]])
    means = [f"{name} {frame[name].mean() * per_year:.2%}" for name in frame]
    say(
        "check",
        f"{len(frame):,} {history.frequency} returns, {first} to {last}; yearly means: "
        f"{', '.join(means)}; equity's volatility {frame.equity.std() * per_year**0.5:.2%}",
    )
