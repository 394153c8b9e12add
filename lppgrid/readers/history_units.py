"""Settling the units of a history's columns: percent or decimal, and a row's worth or a year's.

What the file or the settings state counts first. Then a reading is taken only if no other gives
figures that a market could have had. Otherwise the user is asked.
"""

from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, say
from lppgrid.readers.choosing import Column
from lppgrid.readers.history_table import History
from lppgrid.readers.numbers import PERCENT

RISKLESS_NAMES = ("riskless_return", "riskless", "risk_free_return", "risk_free", "rf")
YEARLY = r"yield|annual|\bp\.? ?a\b|per (year|annum)|a year|\byoy\b|12.month change"
# No equity index has a yearly mean or volatility above this, nor a volatility of 1% of it.
MOST_A_YEAR = 0.6
MOST_RISKLESS = 0.15

_FRED_RATES = r"^(d?tb\d+(ms|wk|yr)?|d?gs\d+(mo?)?|fedfunds|dff)$"
_EACH_ROW = r"return|ret\b|\b(per|a) (month|day)|monthly|daily"
# Short rates in the main currencies: the most since each year, and the eras of rates under 1%.
_MOST_SINCE = {2001: 0.085, 2009: 0.065}
_LOW_RATE, _LOW_YEARS = 0.01, (*range(1931, 1950), *range(2008, 2023))
_NEVER_LOW = slice(1950, 1994)  # after which Japan's were
_DIVISORS = {"decimal": 1, "percent": 100}
_INCOME_YIELDS = (0.002, 0.15)


class Unit(NamedTuple):
    """`scale` is percent or decimal, and `per` is row or year. None leaves either open."""

    scale: str | None
    per: str | None


class _Fit(IntEnum):
    """How a reading of riskless rates compares with those that markets have had."""

    IMPOSSIBLE = 0
    UNUSUAL = 1
    USUAL = 2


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
    values = history.numbers(column)
    values = values[~np.isnan(values)]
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
    values = history.numbers(column)
    values = values[~np.isnan(values)]
    if len(values) >= 12 and np.ptp(values) and fits_decimals(values, history.periods_per_year):
        volatility = values.std() * history.periods_per_year**0.5 / 100
        ask(
            f"in percent, {column} in {history.name} has a volatility of {volatility:.2%}. If it "
            "holds decimals, set `units: decimal`, and give the riskless column's unit as "
            "`riskless_units`. If it is in percent, write % in its heading."
        )


def riskless(
    history: History, column: Column, stated: Unit, shared: str | None, traded: np.ndarray
) -> np.ndarray:
    """The riskless return of each row, where `shared` is the unit of equity's returns."""
    values = history.numbers(column)
    if column.says(r"\bbps?\b|basis points"):
        values, stated = values / 100, stated._replace(scale="percent")
    scale, per = _riskless_unit(history, column, values, stated, shared)
    kind = "yearly rates, each earned over the next row" if per == "year" else "returns"
    in_percent = scale == "percent" or column.is_percent
    say("riskless", f"{column}: {kind}" + (", in percent" if in_percent else ""))
    values = values / _DIVISORS[scale]
    if per == "year":
        values[traded] = before(values[traded]) / history.periods_per_year
    return values


def _riskless_unit(
    history: History, column: Column, values: np.ndarray, stated: Unit, shared: str | None
) -> tuple[str, str]:
    """The plainest reading: that of the headings, or else each row's return in equity's unit."""
    quotes = pd.Series(values, pd.DatetimeIndex(history.dates).year).dropna()
    if column.is_percent:
        stated = stated._replace(scale="decimal")
    is_return = column.is_called(*RISKLESS_NAMES, "rfree") or column.says(r"return|ret\b")
    known = _headed_unit(history, column, quotes.to_numpy(), stated, is_return)
    scale, per = known.scale or shared or "decimal", known.per or "row"
    if all(stated) or not quotes.any():
        return scale, per

    def yearly(scale: str, per: str) -> pd.Series:
        return quotes / _DIVISORS[scale] * (history.periods_per_year if per == "row" else 1)

    def fit(scale: str, per: str) -> _Fit:
        # Percentages are quoted to about two decimals, so these would all but vanish.
        vanishing = scale == "percent" and not known.scale and quotes.abs().max() < 0.01
        return min(_fit(yearly(scale, per), history), _Fit.UNUSUAL if vanishing else _Fit.USUAL)

    def is_rival(other_scale: str, other_per: str) -> bool:
        own, other = fit(scale, per), fit(other_scale, other_per)
        if other == _Fit.IMPOSSIBLE or (other_scale, other_per) == (scale, per):
            return False
        # Custom speaks for a column of returns having equity's unit, and for nothing else.
        if is_return and per == "row":
            return other > own if other_scale != scale else other >= own
        return other >= own or other_per != per

    scales = [known.scale] if known.scale else list(_DIVISORS)
    readings = product(scales, [known.per] if known.per else ["row", "year"])
    mean = yearly(scale, per).mean()
    is_frenchs = history.source == "french" and column.is_called("RF")
    has_rival = not is_frenchs and any(is_rival(*other) for other in readings)
    if has_rival or abs(mean) > MOST_RISKLESS or not (known.scale or shared):
        mends = [] if stated.scale else ["`riskless_units` to percent or decimal"]
        if not stated.per:
            mends.append("`riskless_per` to year if they are yearly rates, or else to row")
        ask(
            f"the riskless rates in {history.name}, {column}, come to {mean:.2%} a year if read as "
            f"{scale} and for each {per}, but could be read otherwise. Set {', and '.join(mends)}."
        )
    return scale, per


def _fit(rates: pd.Series, history: History) -> _Fit:
    """`rates` are yearly, and indexed by calendar year."""
    by_year = rates.groupby(level=0).mean()
    # No rate has stayed within 0.2% of zero for ten years.
    frozen = len(rates) >= 10 * history.periods_per_year and rates.abs().max() < 0.002
    if frozen or abs(rates.mean()) > MOST_RISKLESS or by_year.loc[_NEVER_LOW].mean() < _LOW_RATE:
        return _Fit.IMPOSSIBLE
    # A Monday may earn three days' interest.
    peaks = by_year if history.frequency == "daily" else rates
    high = any(peaks.loc[year:].max() > most for year, most in _MOST_SINCE.items())
    low = by_year[~by_year.index.isin(_LOW_YEARS)].mean() < _LOW_RATE
    return _Fit.UNUSUAL if high or low else _Fit.USUAL


def _headed_unit(
    history: History, column: Column, values: np.ndarray, stated: Unit, is_return: bool
) -> Unit:
    """What the settings or else the headings say."""
    quoted = column.says(_FRED_RATES) or history.source == "shiller"
    # A publisher's name can outlive a division by 100.
    percent = column.says(PERCENT) or (quoted and values.max(initial=0) > 0.2)
    yearly = quoted or column.says(YEARLY if history.periods_per_year > 1 else "yield")
    each_row = history.frequency == "yearly" or (is_return and column.says(_EACH_ROW))
    return Unit(
        stated.scale or ("percent" if percent else None),
        stated.per or ("year" if yearly else "row" if each_row else None),
    )


def income(
    history: History, column: Column, per: str | None, opening: np.ndarray | None
) -> np.ndarray:
    """The return from income in each row. `opening` is the index at its start, if there is one."""
    if history.source == "shiller" or column.says(YEARLY):
        per = per or "year"
    if per is None and history.frequency != "yearly" and not column.says("return"):
        raise InputError(
            f"{history.name} does not say whether {column} is the income of each row, or a yearly "
            "figure. Set `income_per` to row or year."
        )
    rates = history.numbers(column) / (history.periods_per_year if per == "year" else 1)
    if opening is not None and not (column.is_percent or column.says(f"{PERCENT}|yield|return")):
        readings = {"index points": rates / opening}
    elif column.is_percent or column.says(PERCENT):
        readings = {"percent": rates if column.is_percent else rates / 100}
    else:
        readings = {scale: rates / divisor for scale, divisor in _DIVISORS.items()}
    for scale, returns in readings.items():
        yearly = returns[~np.isnan(returns)].mean() * history.periods_per_year
        if yearly == 0 or _INCOME_YIELDS[0] <= yearly <= _INCOME_YIELDS[1]:
            say("income", f"{column}: {scale} for each {per or 'row'}, {yearly:.2%} a year")
            return returns
    raise InputError(
        f"the income in {history.name}, {column}, comes to {yearly:.2%} a year, which no index "
        "pays. Check `income_column` and `income_per`. The heading of a yield must say `yield`."
    )
