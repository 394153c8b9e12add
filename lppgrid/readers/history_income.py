"""The dividends in a history: adding them to prices, and noticing where they are left out."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, listening, say
from lppgrid.readers.choosing import Column, listing, words_in
from lppgrid.readers.history_columns import ReturnsFile
from lppgrid.readers.history_table import History, HistorySheet
from lppgrid.readers.history_units import DIVISORS, REAL, YEARLY, before
from lppgrid.readers.income import (
    INCOME_YIELDS,
    is_income,
    is_price_return,
    lacks_income,
    says_total,
)
from lppgrid.readers.numbers import PERCENT

_MOST_COMPARED = 30  # columns, since each must be parsed
_RATIO = r"yield|rendite|rendement|\byld\b|\bd ?/ ?[py]\b|\bd[py]\b"


def income_returns(
    history: History,
    column: Column,
    options: ReturnsFile,
    opening: np.ndarray | None,
    unit: str | None,
) -> np.ndarray:
    """The return from income in each row.

    Equity is either an index, which stands at `opening` as each row starts, or returns in `unit`.
    """
    per = options.income_per
    if history.source == "shiller" or column.says(f"{YEARLY}|{_RATIO}"):
        per = per or "year"
    if per is None and history.frequency != "yearly" and not column.says("return"):
        raise InputError(
            f"{history.name} does not say whether {column} is the income of each row, or a yearly "
            "figure. Set `income_per` to row or year."
        )
    rates = history.numbers(column) / (history.periods_per_year if per == "year" else 1)
    readings = {scale: rates / divisor for scale, divisor in DIVISORS.items()}
    if opening is not None:
        readings["points"] = rates / opening
    possible = {}
    for scale in _open_units(history, column, options.income_units, unit):
        yearly = pd.Series(readings.get(scale, np.nan), dtype=float) * history.periods_per_year
        # Index points grow over the years, and so cannot pass for a yield for long.
        steady = yearly.dropna().tail(history.periods_per_year).mean() < 2 * INCOME_YIELDS[1]
        if yearly.mean() == 0 or (steady and INCOME_YIELDS[0] <= yearly.mean() <= INCOME_YIELDS[1]):
            possible[scale] = yearly.mean()
    if not possible:
        raise InputError(
            f"the income in {history.name}, {column}, comes to no yield that an index pays. Check "
            "`income_per` and `income_units`. If it is in index points, `equity_column` must be "
            "that index, with `values: levels`."
        )
    if len(set(possible.values())) > 1:
        offers = (f"`income_units: {scale}` for {rate:.2%}" for scale, rate in possible.items())
        raise InputError(
            f"in {history.name}, {column} may be a yield or index points. "
            f"Set {' or '.join(offers)} a year."
        )
    scale, rate = possible.popitem()
    shown = "percent" if column.is_percent else scale
    say("income", f"{column}: {shown} for each {per or 'row'}, {rate:.2%} a year")
    return readings[scale]


def _open_units(
    history: History, column: Column, stated: str | None, equity: str | None
) -> list[str]:
    """The units that the income could be in. `equity` is that of equity's returns, if any."""
    if column.is_percent:  # such cells are read as decimals
        return ["decimal"]
    if stated or column.says(PERCENT):
        return [stated or "percent"]
    if column.says(rf"{_RATIO}|return|\brtn\b"):
        return list(DIVISORS)
    if equity:  # in another unit than the returns, they may well be index points
        return [equity]
    return ["points"] if history.source == "shiller" else ["points", *DIVISORS]


def check_income(
    sheet: HistorySheet, columns: dict[str, Column], returns: pd.Series, *, levels: bool
) -> None:
    """Ask if the unread columns suggest that equity's `returns` are those of prices alone."""
    equity = columns["equity"]
    # Our own heading is that of a total return, beside which a yield is often a predictor.
    claims_all = equity.says("total|incl") or equity.is_called("equity_return")
    cells, is_real = equity.cells, equity.says(REAL)
    # Neither a copy of equity's column nor one of zeros could change it.
    others = [
        column
        for column in _nearest_first(sheet.columns, equity)
        if column not in columns.values()
        and (column.says(REAL) == is_real or column.says(_RATIO))
        and (own := column.cells) != cells
        and re.search("[1-9]", "".join(own))
    ]
    for total in [] if claims_all else others[:_MOST_COMPARED]:
        if gap := _steady_excess(sheet, total, returns):
            ask(
                f"in {sheet.name}, {equity} may leave out dividends: {total} moves with it, and "
                f"earns {gap:.2%} a year more. Set `equity_column: {listing([total])}` to read "
                "that, or `income_column: none` to keep this one."
            )
            return
    incomes = [
        column
        for column in others
        if is_income(column.label) or (column.is_called("yield") and equity.says("price|capital"))
    ]
    if any(not claims_all or lacks_income(equity.label, c.label, levels) for c in incomes):
        question = (
            f"in {sheet.name}, {equity} may leave out the income in {incomes[0]}. Set "
            f"`income_column` to {'one of ' * (len(incomes) > 1)}{listing(incomes)} to add it, or "
            "to `none` if it is included."
        )
        if any(column.is_called("Stock Splits") for column in sheet.columns):
            question += " yfinance includes it in `Close` when it gives no `Adj Close`."
        ask(question)
    elif is_price_return(equity.label):
        ask(
            f"in {sheet.name}, {equity} seems to leave out dividends. Name a total return as "
            "`equity_column`, or set `income_column: none` to keep this one."
        )


def _nearest_first(columns: list[Column], equity: Column) -> list[Column]:
    """By the words that they share with equity's heading, and then by their place."""
    words, place = {*words_in(equity.label)}, columns.index(equity)
    ranks = {
        column: (-len(words & {*words_in(column.label)}), abs(index - place))
        for index, column in enumerate(columns)
    }
    return sorted(columns, key=ranks.__getitem__)


def _steady_excess(sheet: HistorySheet, column: Column, returns: pd.Series) -> float:
    """The yearly return that `column` has over `returns`, if it does so as dividends would, or 0.

    So a total return is known beside its price return, whatever the headings.
    """
    for other in _as_returns(sheet, column):
        both = pd.DataFrame({"own": returns, "gap": other - returns}).dropna()
        months = both.groupby(both.index.to_numpy().astype("datetime64[M]")).sum()
        if len(months) < 11:
            continue
        gap, yearly = months.gap, both.gap.mean() * returns.attrs["periods_per_year"]
        alike = (gap - gap.median()).abs().median() < months.own.std() / 4
        # Some months fall short, from rounding or from quotes that are a day apart.
        steady = (gap > -gap.mean() / 4).mean() >= (0.6 if says_total(column.label) else 0.8)
        if alike and steady and INCOME_YIELDS[0] < yearly < INCOME_YIELDS[1]:
            return float(yearly)
    return 0.0


def _as_returns(sheet: HistorySheet, column: Column) -> Iterator[pd.Series]:
    """A column as decimals, as percentages and as an index. A fault in it is no matter."""
    numbers = None
    with suppress(InputError), listening():
        history = History(sheet, [column])
        numbers = history.frame({"numbers": history.numbers(column)}).numbers.dropna()
    if numbers is not None:
        yield from (numbers, numbers / 100)
        if (numbers > 0).all():
            yield numbers / before(numbers.to_numpy()) - 1
