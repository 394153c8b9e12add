"""A history's riskless column: in percent or decimals, and a row's return or a yearly rate.

What the settings and the headings leave open gives up to four readings. The plainest is taken,
and each of the others is held against the short rates that markets have had at those dates.
"""

from collections.abc import Callable
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from lppgrid.readers.account import ask, assume, say
from lppgrid.readers.choosing import Column
from lppgrid.readers.history_table import History
from lppgrid.readers.history_units import DIVISORS, MOST_RISKLESS, YEARLY, before
from lppgrid.readers.numbers import PERCENT

RISKLESS_NAMES = ("riskless_return", "riskless", "risk_free_return", "risk_free", "rf")

_FRED_RATES = r"^(d?tb\d+(ms|wk|yr)?|d?gs\d+(mo?)?|fedfunds|dff)$"
_EACH_ROW = r"return|ret\b|\b(per|a) (month|day)|monthly|daily"
_POSSIBLE_RATES = (-0.02, 0.25)
_LOW_RATE = 0.01
_LONGEST_HOLIDAY = 3  # trading days


class _Fit(IntEnum):
    IMPOSSIBLE = 0
    UNUSUAL = 1
    USUAL = 2


# From each year on: the highest usual short rate in the main currencies, and how a low one fits.
_ERAS = pd.DataFrame(
    [
        (0, 0.25, _Fit.UNUSUAL),
        (1931, 0.055, _Fit.USUAL),
        (1950, 0.25, _Fit.IMPOSSIBLE),
        (1995, 0.085, _Fit.UNUSUAL),  # Japan alone had low rates
        (2008, 0.085, _Fit.USUAL),
        (2009, 0.065, _Fit.USUAL),
        (2023, 0.065, _Fit.UNUSUAL),
    ],
    columns=["year", "highest", "low"],
).set_index("year")


class Unit(NamedTuple):
    """`scale` is percent or decimal, and `per` is row or year. None leaves either open."""

    scale: str | None
    per: str | None


def riskless_returns(
    history: History, column: Column, stated: Unit, shared: str | None, traded: np.ndarray
) -> np.ndarray:
    """The riskless return of each row, where `shared` is the unit of equity's returns."""
    values = history.numbers(column)
    if stated.scale == "index":
        say("riskless", f"{column}: an index")
        values = _over_holidays(history, values)
        values[traded] = values[traded] / before(values[traded]) - 1
        return values
    if history.source == "french" and column.is_called("RF"):
        stated = Unit(stated.scale or shared, stated.per or "row")
    if column.says(r"\bbps?\b|basis points"):
        values, stated = values / 100, stated._replace(scale="percent")
    elif column.is_percent:  # such cells are read as decimals
        stated = stated._replace(scale="decimal")
    quotes = pd.Series(values, pd.DatetimeIndex(history.dates).year).dropna()
    known = _headed_unit(history, column, quotes, stated)
    scale, per = taken = Unit(known.scale or shared or "decimal", known.per or "row")
    if not stated.scale and _is_like_an_index(quotes.to_numpy(), history.periods_per_year):
        ask(
            f"in {history.name}, {column} grows like an index. Set `riskless_units: index` if it "
            "is one. If it holds rates, set that to percent or decimal."
        )
    if quotes.any() and not all(stated):
        doubt = _doubt(history, column, quotes, taken, known) if known.scale or shared else ask
        if doubt:
            doubt(_question(history, column, quotes, taken, stated))
    kind = "yearly rates, each earned over the next row" if per == "year" else "returns"
    in_percent = scale == "percent" or column.is_percent
    say("riskless", f"{column}: {kind}" + (", in percent" if in_percent else ""))
    values = values / DIVISORS[str(scale)]
    if per == "year":
        values = _over_holidays(history, values)
        values[traded] = before(values[traded]) / history.periods_per_year
    return values


def _over_holidays(history: History, quotes: np.ndarray) -> np.ndarray:
    """Bills are not quoted on all of equity's trading days."""
    if history.frequency != "daily":
        return quotes
    return pd.Series(quotes).ffill(limit=_LONGEST_HOLIDAY).to_numpy(copy=True)


def _is_return(column: Column) -> bool:
    return column.is_called(*RISKLESS_NAMES, "rfree") or column.says(r"return|ret\b")


def _is_like_an_index(quotes: np.ndarray, per_year: int) -> bool:
    """Whether the quotes start at about 1 or more, and creep up as a deposit does."""
    if len(quotes) < 12 or quotes.min() < 0.9:
        return False
    growth = (quotes[1:] / quotes[:-1] - 1) * per_year
    smooth = _POSSIBLE_RATES[0] < growth.min() and np.median(growth) < MOST_RISKLESS
    return bool(smooth and (growth > 0).mean() > 0.5)


def _headed_unit(history: History, column: Column, quotes: pd.Series, stated: Unit) -> Unit:
    """What the settings or else the headings say."""
    quoted = column.says(_FRED_RATES) or history.source == "shiller"
    # A publisher's name can outlive a division by 100.
    percent = column.says(PERCENT) or (quoted and quotes.max() > 0.2)
    yearly = quoted or column.says(YEARLY if history.periods_per_year > 1 else "yield")
    each_row = history.frequency == "yearly" or (_is_return(column) and column.says(_EACH_ROW))
    return Unit(
        stated.scale or ("percent" if percent else None),
        stated.per or ("year" if yearly else "row" if each_row else None),
    )


def _doubt(
    history: History, column: Column, quotes: pd.Series, taken: Unit, known: Unit
) -> Callable[[str], None] | None:
    """`ask` if another reading fits as well as the one `taken`, and `assume` if one fits at all."""
    scales = [known.scale] if known.scale else list(DIVISORS)
    periods = [known.per] if known.per else ["row", "year"]
    readings = map(Unit._make, product(scales, periods))
    fits = {unit: _fit(_yearly(history, quotes, unit), history.frequency) for unit in readings}
    own, mean = fits.pop(taken), _yearly(history, quotes, taken).mean()
    if _is_return(column) and taken == ("decimal", "row") and own == _Fit.USUAL:
        # Our own layout has both returns in one unit. Any decimals could be tiny percentages.
        fits = {unit: fit for unit, fit in fits.items() if unit.scale == "decimal"}
    rival = max(fits.values(), default=_Fit.IMPOSSIBLE)
    if (rival and rival >= own) or abs(mean) > MOST_RISKLESS:
        return ask
    return assume if rival else None


def _question(
    history: History, column: Column, quotes: pd.Series, taken: Unit, stated: Unit
) -> str:
    mends = [] if stated.scale else ["`riskless_units` to percent or decimal"]
    if not stated.per:
        mends.append("`riskless_per` to year if they are yearly rates, or else to row")
    return (
        f"the riskless rates in {history.name}, {column}, come to "
        f"{_yearly(history, quotes, taken).mean():.2%} a year if read as {taken.scale} and for "
        f"each {taken.per}, but could be read otherwise. Set {', and '.join(mends)}."
    )


def _yearly(history: History, quotes: pd.Series, unit: Unit) -> pd.Series:
    periods = history.periods_per_year if unit.per == "row" else 1
    return quotes / DIVISORS[str(unit.scale)] * periods


def _fit(rates: pd.Series, frequency: str) -> _Fit:
    """`rates` are yearly, and indexed by calendar year."""
    if frequency == "daily":  # a Monday may earn three days' interest
        rates = rates.groupby(level=0).mean()
    # No rate has stayed within 0.01% of zero for long, nor within 0.1% for twenty years.
    vanishing = rates.abs().max() < (0.001 if rates.index.nunique() >= 20 else 0.0001)
    if vanishing or rates.mean() > MOST_RISKLESS or not rates.between(*_POSSIBLE_RATES).all():
        return _Fit.IMPOSSIBLE
    eras = _ERAS.reindex(rates.index, method="ffill")
    high = (rates.to_numpy() > eras.highest.to_numpy()).any()
    means = rates.groupby(eras.low.to_numpy()).mean()
    return _Fit(min([_Fit.UNUSUAL if high else _Fit.USUAL, *means.index[means < _LOW_RATE]]))
