"""Total returns from a history: which columns hold them, and what must be added to them."""

import re
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.readers import history_units as units
from lppgrid.readers.account import ask, say, warn
from lppgrid.readers.choosing import Column, listing
from lppgrid.readers.history_table import History, HistoryFile, HistorySheet
from lppgrid.readers.income import is_income, is_total, lacks_income, same_asset
from lppgrid.readers.tabular import Label

# The headings under which each series is found without help.
_USUAL = {
    "equity": ("equity_return", "equity", "equities", "total_return", "stock_return", "return"),
    "riskless": units.RISKLESS_NAMES,
    "price_index": ("CPI", "Consumer Price Index"),
    "inflation": ("inflation", "inflation rate"),
}
_PUBLISHED: dict[str, dict[str, tuple[str, ...]]] = {
    "french": {"equity": ("Mkt-RF",), "riskless": ("RF",)},
    "shiller": {
        "equity": ("P", "SP500"),
        "income": ("D", "Dividend"),
        "riskless": ("Rate GS10", "Long Interest Rate"),
    },
}
_LEAST_PRICE_INDEX = 8  # few countries have had a typical inflation above this, in percent
_EXCESS = (
    r"excess|premium|(mkt|market|\brm).?rf|\b(ex|xs?) ?ret(urns?)?\b|\b(erp|xr)\b|überrendite"
    r"|([-−–]|minus|less|over|above|net of) ?(rf|cash|(t.?)?bills?|risk.?(free|less))\b"
)


class ReturnsFile(HistoryFile):
    """A daily, monthly or yearly history of equity and of the riskless asset."""

    equity_column: Label | None = Field(
        default=None,
        description="Column of equity, unless it has a name such as `equity_return`: words from "
        "its headings, the name of its series in a long file, or its letter.",
    )
    values: Literal["returns", "log-returns", "excess-returns", "levels"] = Field(
        default="returns",
        description="What the equity column holds. The riskless return is added to excess "
        "returns, which a heading such as `Mkt-RF` also announces.",
    )
    income_column: Label | None = Field(
        default=None,
        description="Column of dividends, to add to an equity column that holds prices alone. "
        "`none` says that it already includes them.",
    )
    income_per: Literal["row", "year"] | None = Field(
        default=None, description="Whether that column is the income of each row, or of a year."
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
    riskless_units: Literal["percent", "decimal"] | None = Field(
        default=None, description="The unit of that column, where it may differ from `units`."
    )


class ReplayFile(ReturnsFile):
    """A history that may also give bonds and consumer prices."""

    bond_column: Label | None = Field(
        default=None,
        description="Column of bonds' total returns, written like equity's. If left out, bonds "
        "earn the riskless return.",
    )
    price_index_column: Label | None = Field(
        default=None,
        description="Column of consumer prices, unless it is named `CPI`. `none` leaves it unread.",
    )
    inflation_column: Label | None = Field(
        default=None,
        description="Column of the change in consumer prices over each row, in place of an index. "
        "In a yearly file, one named `inflation` is found. `none` leaves it unread.",
    )


def returns_of(sheet: HistorySheet, options: ReturnsFile) -> pd.DataFrame:
    columns = _columns(sheet, options)
    history = History(sheet, columns.values())
    if history.frequency not in ("daily", "monthly", "yearly"):
        raise InputError(
            f"{history.name} is {history.frequency}. Use daily, monthly or yearly returns."
        )
    with np.errstate(all="ignore"):
        frame = _returns(history, columns, options)
    complete = frame.notna().all(axis=1)
    frame = history.within_period(frame.where(complete, axis=0))
    for date in frame.index[frame.equity.isna()]:
        raise history.fault(
            date,
            f"a value for {history.spell(date)} is missing. Fill it in, or set `start` or `end`.",
        )
    if gaps := history.gaps(frame.index):
        raise InputError(f"{gaps} Fill that in, or set `start` or `end`.")
    if history.frequency != "daily" and not options.end:
        _check_finished(sheet, history, frame.index[-1])
    _check_sizes(history, frame)
    _say_figures(history, frame)
    return frame


def _columns(sheet: HistorySheet, options: ReturnsFile) -> dict[str, Column]:
    """The column of each series that is to be read, with equity first."""
    published = _PUBLISHED.get(sheet.source, {})

    def find(role: str) -> Column | None:
        setting = f"{role}_column"
        if given := getattr(options, setting):
            return None if given == "none" and role != "equity" else sheet.choose(given, setting)
        usual = (
            [(name,) for name in published[role]] if role in published else [_USUAL.get(role, ())]
        )
        return next(filter(None, (sheet.find(names, setting) for names in usual)), None)

    columns = {role: find(role) for role in ("equity", "riskless")}
    for role, mend in (("equity", ""), ("riskless", " to `none` if there is no such column, or")):
        if columns[role] is None and getattr(options, f"{role}_column") != "none":
            raise InputError(
                f"{sheet.name} has no column {_USUAL[role][0]!r}. Set `{role}_column`{mend} to one "
                f"of: {listing(sheet.columns)}."
            )
    equity = columns["equity"]
    assert equity is not None
    if options.income_column or _is_shillers_price(sheet.source, equity):
        columns["income"] = find("income")
    elif not is_total(equity.label):
        others = [column for column in sheet.columns if column not in columns.values()]
        _check_income(sheet, equity, others, levels=options.values == "levels")
    if isinstance(options, ReplayFile):
        columns["bond"] = find("bond")
        # Returns that are already real must not be deflated again.
        named = options.price_index_column or options.inflation_column
        for role in ("price_index", "inflation"):
            if getattr(options, f"{role}_column") or not (named or equity.says(r"real(?! est)")):
                columns[role] = find(role)
    return {role: column for role, column in columns.items() if column is not None}


def _check_income(
    sheet: HistorySheet, equity: Column, others: list[Column], *, levels: bool
) -> None:
    """Whether the columns beside equity's suggest that it holds prices alone."""
    # Neither a copy of equity's column nor one of zeros could change it.
    others = [c for c in others if c.cells != equity.cells and re.search("[1-9]", "".join(c.cells))]
    totals = [column for column in others if is_total(column.label)]
    incomes = [column for column in others if is_income(column.label)]
    if equity.says("price|capital"):
        incomes += [column for column in others if column.is_called("yield")]
    if totals and equity.says("price|close") and not equity.says("incl|reinvest"):
        # Under another name, the total may be of another asset.
        own = [column for column in totals if same_asset(equity.label, column.label)]
        (ask if own else warn)(
            f"in {sheet.name}, {equity} may leave out dividends that {(own or totals)[0]} has. "
            "Set `equity_column` to that, or `income_column: none` to keep this one."
        )
    if incomes:
        question = (
            f"in {sheet.name}, {equity} may leave out the income in {incomes[0]}. Set "
            f"`income_column` to {listing(incomes)} to add it, or to `none` if it is included."
        )
        if any(column.is_called("Stock Splits") for column in sheet.columns):
            question += " yfinance includes it in `Close` when it gives no `Adj Close`."
        # Our own heading is that of a total return, beside which a yield is often a predictor.
        lacking = any(lacks_income(equity.label, column.label, levels) for column in incomes)
        if lacking or not (equity.says("total|incl") or equity.is_called("equity_return")):
            ask(question)


def _check_finished(sheet: HistorySheet, history: History, last: pd.Timestamp) -> None:
    """A download may date its unfinished period like the rest, but was saved before that ended."""
    saved = pd.Timestamp.fromtimestamp(sheet.sheet.path.stat().st_mtime)
    if last <= saved < last + pd.offsets.MonthEnd(12 // history.periods_per_year):
        ask(
            f"{sheet.name} was saved on {saved:%Y-%m-%d}, before {history.spell(last)} had ended. "
            f"Set `end: {history.spell(last - pd.Timedelta(days=1))}` to leave that period out, or "
            f"`end: {history.spell(last)}` to keep it."
        )


def _is_shillers_price(source: str, column: Column) -> bool:
    return source == "shiller" and column.is_called(*_PUBLISHED["shiller"]["equity"])


def _returns(history: History, columns: dict[str, Column], options: ReturnsFile) -> pd.DataFrame:
    column, values = columns["equity"], str(options.values)
    if _is_shillers_price(history.source, column):
        values = "levels"
        stand_in = columns.get("riskless") and not options.riskless_column
        rate = ", and no short rate: the ten-year yield stands in for it" if stand_in else ""
        warn(f"{history.name} has monthly average prices, which understate volatility{rate}.")
    if column.says(r"\b(log|ln)(\b|ret)|continuously") and "values" not in options.model_fields_set:
        ask(
            f"in {history.name}, {column} may hold log returns. Set `values` to log-returns, or "
            "to returns if they are simple."
        )
    if column.is_called("ER") and "values" not in options.model_fields_set:
        ask(
            f"in {history.name}, {column} may be equity's return or its excess return. Set "
            "`values` to returns or to excess-returns."
        )
    numbers = history.numbers(column)
    # A daily index has no level on a holiday, and its next return spans it.
    traded = ~(np.isnan(numbers) & (values == "levels") & (history.frequency == "daily"))
    unit = None
    if values != "levels":
        unit = units.of_returns(history, column)
        units.check_percent(history, column)
    equity = _simple(history, column, values, unit)
    excess = values == "excess-returns" or (values != "levels" and column.says(_EXCESS))
    kind = values.replace("-", " ") + (f" in {unit}" if unit == "percent" else "")
    say("equity", f"{column}: {kind}" + (", plus the riskless return" if excess else ""))
    if "income" in columns:
        levels = units.before(_levels(history, column)) if values == "levels" else None
        equity = equity + units.income(history, columns["income"], options.income_per, levels)
    riskless = np.zeros(len(equity))
    if "riskless" in columns:
        shared = options.units or (None if column.is_percent else unit)
        stated = units.Unit(options.riskless_units, options.riskless_per)
        if values == "levels":  # `units` can then be meant for nothing else
            stated = stated._replace(scale=stated.scale or options.units)
        riskless = units.riskless(history, columns["riskless"], stated, shared, traded)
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
        if columns["bond"].says("yield"):
            raise InputError(
                f"in {history.name}, {columns['bond']} holds yields. `bond_column` takes total "
                "returns. To earn a yield, give it as `riskless_column`."
            )
        series["bond"] = read("bond", options.values)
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


def _say_figures(history: History, frame: pd.DataFrame) -> None:
    per_year = history.periods_per_year
    first, last = (history.spell(date) for date in frame.index[[0, -1]])
    means = [f"{name} {frame[name].mean() * per_year:.2%}" for name in frame]
    say(
        "check",
        f"{len(frame):,} {history.frequency} returns, {first} to {last}; yearly means: "
        f"{', '.join(means)}; equity's volatility {frame.equity.std() * per_year**0.5:.2%}",
    )
