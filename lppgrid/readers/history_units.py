"""Settling the unit of a history's returns: percent or decimal.

What the file or the settings state counts first. Then a reading is taken only if no other gives
figures that a market could have had. Otherwise the user is asked.
"""

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask
from lppgrid.readers.choosing import Column
from lppgrid.readers.history_table import History
from lppgrid.readers.numbers import PERCENT

YEARLY = r"yield|annual|\bp\.? ?a\b|per (year|annum)|a year|\byoy\b|12.month change"
REAL = r"\breal\b(?! est)"
# No equity index has a yearly mean or volatility above this, nor a volatility of 1% of it.
MOST_A_YEAR = 0.6
MOST_RISKLESS = 0.15
DIVISORS = {"decimal": 1, "percent": 100}


def before(values: np.ndarray) -> np.ndarray:
    """Each row's previous value."""
    return np.r_[np.nan, values[:-1]]


def fits_decimals(returns: np.ndarray, per_year: int) -> bool:
    """Whether returns are plausible as decimals, so that as percentages they would hardly move."""
    with np.errstate(all="ignore"):
        yearly = np.array([abs(returns.mean()) * per_year, returns.std() * per_year**0.5])
    return bool((yearly <= MOST_A_YEAR).all())


def of_returns(history: History, column: Column, shared: str | None = None) -> str:
    """`percent` or `decimal`. `shared` is the unit of a like column in the same file."""
    values = history.known(column)
    if column.is_percent:
        return "percent"
    if stated := history.options.units or ("percent" if column.says(PERCENT) else shared):
        return stated
    decimal = len(values) >= 12 and fits_decimals(values, history.periods_per_year)
    # French's names can outlive a division by 100.
    if history.source == "french" and not decimal:
        return "percent"
    if not values.any() or (decimal and history.source != "french"):
        return "decimal"
    levels = "`values: levels` if it is an index, or else " if values.min() > 1 else ""
    raise InputError(
        f"{history.name} does not say whether 5% is written 5 or 0.05 under `{column.label}`. "
        f"Set {levels}`units` to percent or decimal."
    )


def check_percent(history: History, column: Column) -> None:
    """`units: percent` may be meant for the riskless column, and not for equity's `column`."""
    if history.options.units != "percent" or column.is_percent or column.says(PERCENT):
        return
    values = history.known(column)
    if len(values) >= 12 and np.ptp(values) and fits_decimals(values, history.periods_per_year):
        volatility = values.std() * history.periods_per_year**0.5 / 100
        ask(
            f"in percent, {column} in {history.name} has a volatility of {volatility:.2%}. If it "
            "holds decimals, set `units: decimal`, and give the riskless column's unit as "
            "`riskless_units`. If it is in percent, write % in its heading."
        )


def check_not_factors(history: History, column: Column) -> None:
    """No unit would be right for growth factors, so that is not asked."""
    values = history.known(column)
    around_one = len(values) >= 12 and values.min() > 0.4 and 0.9 < np.median(values) < 1.25
    if around_one and values.max() < 1.8 and not (column.is_percent or column.says(PERCENT)):
        raise InputError(
            f"in {history.name}, {column} holds growth factors. Write a gain of 1% as 0.01 and not "
            "1.01, or name another column."
        )
