"""The units of a census's numbers: of time and money, and for each member or for a whole row."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lppgrid.readers.account import ask, say
from lppgrid.readers.census_figures import loose_numbers
from lppgrid.readers.census_settings import CensusUnits
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import Table

# Each unit, with how a heading states it and its size.
_MONEY = {
    "ones": ("^$", 1),
    "billions": (r"billion|\b(bn|mrd)\b", 1e9),
    "crores": (r"\bcrores?\b", 1e7),
    "lakhs": (r"\bla(kh|c)s?\b", 1e5),
    "millions": (
        r"mil+[ij]?[oó]e?n|\b(mio|mn|mln|mkr|m(eur|chf|usd|[sn][eo]k|dkk))\b|10(\^6|⁶)"
        r"|([$£€]|eur|chf|usd|gbp|cad) ?mm?\b|\bm ?[$£€]|\(mm?\)|(?<![\d,.])0{3}[,.]?000",
        1e6,
    ),
    "thousands": (
        r"thousand|milliers|tausend|duizend|tusen|migliaia|\b(miles|milhares|ths|thous?|tsd|t\.?kr|k)\b"
        r"|(?<![\d,.])000|([x×(]|\bin) ?[$£€]? ?1[,. ]?000s?(?![\d,.])"
        r"|\b[kt](eur|chf|usd|gbp|cad|sek|nok|dkk)\b|\bt€|10(\^3|³)|千",
        1e3,
    ),
    "hundreds": (r"hundreds|(?<![\d,.])1?00s\b", 100),
    "cents": (r"\b(cents|pence)\b|\(p\)", 0.01),
}
# Multiples that are not listed above, or that differ between languages.
_OTHER_MULTIPLE = r"(?<![\d,./-])10+ ?[km^)]|\bmil\b|[万億]"
TIME = {
    "years": (r"year|\byrs?\b", 1),
    "months": (r"month|\bmths?\b|\bmos?\b|mois|maand|monat|meses|\bm\b", 12),
    "quarters": (r"quarters|\bqtrs?\b", 4),
    "weeks": (r"weeks|\bwks?\b", 52),
}
_WORDED_TIME = re.compile(
    r"(?P<number>[\d.,]+)[ -]?"
    r"(y|yrs?|years?|ans?|jaar|jahre?|(?P<months>mos?|mths?|months?|mois))",
    re.I,
)
_PERIODS = {
    "half-yearly": ("(half|semi).?(year|annual)", 2),
    "twice-monthly": (r"(semi|twice|half)\W*(a )?month", 24),
    "four-weekly": (r"\b(4|four).?week", 13),
    "fortnightly": (r"fortnight|\b(bi|2|two).?week|\bp[/.]f\b|\bf/n\b", 26),
    "yearly": (r"annual|annum|annuel|\banual|årlig|year|\bp\.?a\b|jaar|j[aä]hr", 1),
    "quarterly": (r"quarter|\bqtr|trimestr", 4),
    "monthly": (r"month|\bp\W?c?m\b|\b(mo|mtl|mnd)\b|\bmth|mensu|maand|monat|\bmån", 12),
    "weekly": (r"week|\bp\W?w\b", 52),
}
# A title may also quote an amount, such as $1 million, which is no unit.
_TITLE_UNIT = (
    r"(\b(in|en|eur|chf|usd|gbp|cad|aud)|[$£€]) ?(thousand|million|milliers|tausend|tsd|cents)"
    r"|[$£€] ?'?000(?![,.]?\d)|\b000s|[$£€][km]\b|\bin [kt](€|eur|chf)"
)
_THOUSANDS = _MONEY["thousands"][0] + r"|\b1[,. ]000\b"
_CURRENCY = re.compile(r"[A-Z]{3}|[A-Z]{0,3}[$£€¥₹]|(?i:kr\.?|euros?|dollars|pounds)")
_NAMES_MONEY = re.compile(
    r"(?i)[$£€¥]|\b[ktm]?(eur|chf|usd|gbp|cad|aud|nzd|jpy|[sn][eo]k|dkk|kr)\b|^(thousand|million)s$"
)
_UNIT_COLUMN = r"^(units?|currency|ccy|währung|valuta|devise)$"
_PERIOD_COLUMN = r"freq|periodicit|^(period|paid|mode)$"
# Under these headings, a pension is a year's.
_OUR_PENSIONS = ("pension", "pensions", "pension in payment", "current pension")
_USUAL_AMOUNTS = (3000, 2e7)  # of a typical deposit, or a year's pension


class Hints(NamedTuple):
    """What else in a census bears on its amounts: `summaries` are its rows of totals."""

    counts: np.ndarray
    unread: list[Column]
    summaries: Table


def in_years(
    column: Column, stated: str | None, *, missing: bool, money: bool = False
) -> np.ndarray:
    """Spans of time. A cell such as `120 months` has a unit of its own."""
    cells, sizes = column.cells, np.full(len(column.table), _size(column, TIME, stated), float)
    for row, cell in enumerate(cells):
        if cell[-1:].isalpha() and (worded := _WORDED_TIME.fullmatch(cell)):
            cells[row], sizes[row] = worded["number"], 12 if worded["months"] else 1
    table, what = column.table, f"`{column.label[:40]}`"
    return table.style.numbers(cells, table.lines, what, missing=missing, money=money) / sizes


def count_size(column: Column) -> float:
    return _size(column, {"thousands": _MONEY["thousands"]}, None)


def in_whole_currency(
    column: Column, values: np.ndarray, what: str, units: CensusUnits, hints: Hints
) -> np.ndarray:
    """Each member's deposit or yearly pension, from the `values` in the column."""
    if what == "pension":
        values = values * _payments_a_year(column, units.pension, hints.unread)
    elif column.says("monthly|per month|weekly") and not units.money:
        ask(
            f"{column.file} has the heading {column.label!r}, but a deposit is paid once. Name "
            "another column, or set `units: {money: ones}` beside `file` if this one is right."
        )
    if not units.amounts and _may_be_row_totals(column, values, hints):
        ask(
            f"in {column.file}, {column} may be each member's {what} or the whole row's. Set "
            "`units: {amounts: each}` or `units: {amounts: total}` beside `file`."
        )
    if units.amounts == "total":
        say("units", f"{column} is the total of its row")
        values = values / np.maximum(hints.counts, 1)
    return values * _money_size(column, values, units.money, hints.unread)


def _money_size(
    column: Column, values: np.ndarray, stated: str | None, unread: list[Column]
) -> float:
    remarks = [found[0] for text in column.titles if (found := re.search(_TITLE_UNIT, text, re.I))]
    for other in (other for other in unread if other.says(_UNIT_COLUMN)):
        # A unit may also be a part of the firm.
        if len(cells := set(filter(_NAMES_MONEY.search, {*other.cells}))) == 1:
            remarks += cells
        elif cells and not stated:
            ask(
                f"{column.file} has several units under {other}. Convert the amounts to one, and "
                "set `units: {money: ones}` beside `file`."
            )
    column = replace(column, remarks=tuple(remarks))
    # No list has every word for a multiple. A note that we do not know may explain odd amounts.
    notes = re.findall(r"[(\[](.+?)[)\]]", column.label)
    unknown = any(not _CURRENCY.fullmatch(note) for note in notes) and not unit_of(column, _PERIODS)
    hinted = unknown or re.search(_THOUSANDS, " ".join(column.titles), re.I)
    typical = _typical(values)
    odd = typical < _USUAL_AMOUNTS[0] or typical > _USUAL_AMOUNTS[1]
    settled = stated or unit_of(column, _MONEY)
    if not settled and (column.says(_OTHER_MULTIPLE) or (hinted and odd)):
        ask(
            f"in {column.file}, {column} may count in multiples of the currency. Set `units: "
            "{money: ones}` beside `file`, or thousands, millions or cents. For any other, "
            "multiply the amounts."
        )
    return _size(column, _MONEY, stated)


def _payments_a_year(column: Column, stated: str | None, unread: list[Column]) -> float:
    headed = _periods_in(column.texts)
    if not stated and len(headed) != 1:
        beside = [cell for other in unread if other.says(_PERIOD_COLUMN) for cell in {*other.cells}]
        hinted = bool(headed or _periods_in((*beside, *column.titles)) - {"yearly"})
        if hinted or not column.is_called(*_OUR_PENSIONS):
            ask(
                f"in {column.file}, {column} may not be a year's pension. Set `units: {{pension: "
                "yearly}` beside `file`, or monthly and so on. If rows differ, convert them."
            )
    return _size(column, _PERIODS, stated)


def _periods_in(texts: tuple[str, ...]) -> set[str]:
    """Each word counts once, so that semi-monthly is not monthly too."""
    text, found = " | ".join(texts).replace("_", " "), set()
    for name, (words, _) in _PERIODS.items():
        text, uses = re.subn(words, " ", text, flags=re.I)
        found |= {name} if uses else set()
    return found


def _may_be_row_totals(column: Column, values: np.ndarray, hints: Hints) -> bool:
    """By their heading, a footer that adds them up, their means, or growing with the counts."""
    rows = (hints.counts > 0) & (values > 0)
    counts, values = hints.counts[rows], values[rows]
    if not (counts > 1).any():
        return False
    if column.says(r"total|totaal|\bs[ou]m(me)?\b|aggregate|gesamt"):
        return True
    footers = loose_numbers(replace(column, table=hints.summaries))
    if len(values) > 1 and np.isclose(footers, values.sum()).any():
        return True
    if any(np.allclose(loose_numbers(c)[rows], values / counts, 1e-3) for c in hints.unread):
        return True
    if len(values) < 5 or not np.ptp(counts) or not np.ptp(values):
        return False
    proportional = np.log(values / counts).std() < np.log(values).std() / 1.5
    explained = np.corrcoef(np.log(counts), np.log(values))[0, 1] ** 2
    t_squared = explained * (len(values) - 2) / max(1 - explained, 1e-9)
    return bool(proportional and t_squared > 12)


def _typical(values: np.ndarray) -> float:
    known = values[values > 0]
    return float(np.median(known)) if known.size else np.nan


def unit_of(column: Column, units: Mapping[str, tuple[str, float]]) -> str | None:
    return next((name for name, (words, _) in units.items() if column.says(words)), None)


def _size(column: Column, units: Mapping[str, tuple[str, float]], stated: str | None) -> float:
    """The size of the unit that the settings or else the headings state, or 1."""
    unit = stated or unit_of(column, units)
    size = units[unit][1] if unit else 1
    if size != 1:
        say("units", f"{column} is {'' if units is _PERIODS else 'in '}{unit}")
    return size
