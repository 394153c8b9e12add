"""Settling the units of a history's columns: percent or decimal, and a row's worth or a year's.

What the file or the settings state counts first. Then a reading is taken only if no other gives
figures that a market could have had. Otherwise the user is asked.
"""

from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, say, warn
from lppgrid.readers.choosing import Column
from lppgrid.readers.history_table import History
from lppgrid.readers.numbers import PERCENT

RISKLESS_NAMES = ("riskless_return", "riskless", "risk_free_return", "risk_free", "rf")
YEARLY = r"yield|annual|\bp\.? ?a\b|per (year|annum)|a year|\byoy\b|12.month change"
# No equity index has a yearly mean or volatility above this, nor a volatility of 1% of it.
MOST_A_YEAR = 0.6
MOST_RISKLESS = 0.15

_FRED_RATES = r"^(d?tb\d+(ms|wk|yr)?|d?gs\d+(mo?)?|fedfunds|dff)$"
# Short rates in the main currencies. Above these, a month's return may really be a yearly rate.
_MOST_SINCE = {2001: 0.085, 2009: 0.065}
_LOW_YEARS, _USUAL_WHEN_LOW = slice(2009, 2021), 0.015
_DIVISORS = {"decimal": 1, "percent": 100}
_INCOME_YIELDS = (0.002, 0.15)


class Unit(NamedTuple):
    """`scale` is percent or decimal, and `per` is row or year. None leaves either open."""

    scale: str | None
    per: str | None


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


def riskless(
    history: History, column: Column, stated: Unit, shared: str | None, traded: np.ndarray
) -> np.ndarray:
    """The riskless return of each row, where `shared` is the unit of equity's returns."""
    values = history.numbers(column)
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
    years = pd.DatetimeIndex(history.dates[~np.isnan(values)]).year
    values = values[~np.isnan(values)]
    if column.is_percent:
        stated = stated._replace(scale="decimal")
    known = headed = _headed_unit(history, column, values, stated)
    is_return = column.is_called(*RISKLESS_NAMES) or column.says("return")
    if known.per is None and (is_return or history.frequency == "yearly"):
        known = known._replace(per="row")
    if known.scale is None and is_return and known.per == "row":
        known = known._replace(scale=shared)
    taken = (known.scale or shared or "decimal", known.per or "row")
    if all(stated) or not values.any():
        return taken

    def yearly(scale: str, per: str) -> pd.Series:
        periods = history.periods_per_year if per == "row" else 1
        return pd.Series(values / _DIVISORS[scale] * periods, years)

    rates = yearly(*taken)
    scales = [known.scale] if known.scale else list(_DIVISORS)
    readings = product(scales, [known.per] if known.per else ["row", "year"])
    has_rival = any(_is_possible(yearly(*other), history) for other in readings if other != taken)
    # `units` may be meant for this column too, and a constant is the user's own, not a quote.
    excused = (
        (history.options.units and known.per)
        or (shared and np.ptp(values) == 0)
        or (stated.per and shared == "decimal" and not _may_be_low_percentages(rates))
        # Last century's yearly rates would be implausibly high as the returns of months.
        or (shared and not known.per and years[0] < 2000 and rates.mean() > _USUAL_WHEN_LOW)
    )
    size = _size_of(rates, history, column, headed, taken[0])
    open_scale = not (known.scale or shared)
    if size == "implausible" or open_scale or (has_rival and not excused):
        ask(_riskless_question(history, column, rates, taken, stated))
    elif has_rival or (size == "unusual" and is_return):
        warn(_riskless_question(history, column, rates, taken, stated))
    return taken


def _riskless_question(
    history: History, column: Column, rates: pd.Series, taken: tuple[str, str], stated: Unit
) -> str:
    mends = [] if stated.scale else ["`riskless_units` to percent or decimal"]
    if not stated.per:
        mends.append("`riskless_per` to year if they are yearly rates, or else to row")
    return (
        f"the riskless rates in {history.name}, {column}, come to {rates.mean():.2%} a year if "
        f"read as {taken[0]} and for each {taken[1]}, but could be read otherwise. "
        f"Set {', and '.join(mends)}."
    )


def _is_possible(rates: pd.Series, history: History) -> bool:
    # No rate has stayed within 0.2% of zero for ten years.
    frozen = len(rates) >= 10 * history.periods_per_year and rates.abs().max() < 0.002
    return bool(abs(rates.mean()) <= MOST_RISKLESS and not frozen)


def _size_of(
    rates: pd.Series, history: History, column: Column, headed: Unit, scale: str
) -> Literal["usual", "unusual", "implausible"]:
    """How yearly `rates`, indexed by calendar year, compare with those that markets have had."""
    mean, peak = rates.mean(), rates.max()
    if abs(mean) > MOST_RISKLESS:
        return "implausible"
    if history.source != "plain" or mean <= 0:
        return "usual"
    # Decimals that are taken for percentages all but vanish.
    if scale == "percent" and not headed.scale and peak < 0.002:
        return "implausible" if peak < 0.001 else "unusual"
    # A heading such as `rf` does not say that it is each row's return, so the dates must agree.
    if not (headed.per or column.says("return|month")) and history.periods_per_year > 1:
        by_year = rates.groupby(level=0).mean()
        if any(by_year.loc[year:].max() > most for year, most in _MOST_SINCE.items()):
            return "implausible"
        if rates.min() < peak and by_year.loc[_LOW_YEARS].mean() > _USUAL_WHEN_LOW:
            return "unusual"
    high = mean > (0.08 if column.says("return") else 0.05)
    return "unusual" if high or peak < 0.001 else "usual"


def _may_be_low_percentages(rates: pd.Series) -> bool:
    """Whether what reads as 5% may well be a quote of 0.05%, given the years in the index."""
    in_low_years = rates.loc[_LOW_YEARS]
    return bool(rates.mean() > 0.08 or (2 * len(in_low_years) > len(rates) and rates.max() > 0.03))


def _headed_unit(history: History, column: Column, values: np.ndarray, stated: Unit) -> Unit:
    """What the settings or else the headings say."""
    quoted = column.says(_FRED_RATES) or history.source == "shiller"
    # A publisher's name can outlive a division by 100.
    percent = column.says(PERCENT) or (quoted and values.max(initial=0) > 0.2)
    yearly = quoted or column.says(YEARLY if history.periods_per_year > 1 else "yield")
    return Unit(
        stated.scale or ("percent" if percent else None), stated.per or ("year" if yearly else None)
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
