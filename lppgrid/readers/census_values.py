"""A census's cells as values, in years and in whole currency units. Bad cells are reported."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, say
from lppgrid.readers.census_settings import CensusOptions, SexCodes
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import key
from lppgrid.readers.numbers import MISSING, PERCENT
from lppgrid.readers.people import NO, YES, sex_of

YOUNGEST = 15  # settles the century of a two-digit year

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
        r"thousand|milliers|tausend|duizend|tusen|migliaia|\b(miles|milhares|ths|thous?|tsd|tkr|k)\b"
        r"|(?<![\d,.])000|([x×(]|\bin) ?[$£€]? ?1[,. ]?000s?(?![\d,.])"
        r"|\b[kt](eur|chf|usd|gbp|cad|sek|nok|dkk)\b|\bt€|10(\^3|³)|千",
        1e3,
    ),
    "hundreds": (r"hundreds|(?<![\d,.])1?00s\b", 100),
    "cents": (r"\b(cents|pence)\b|\(p\)", 0.01),
}
# Multiples that are not listed above, or that differ between languages.
_OTHER_MULTIPLE = r"(?<![\d,./-])10+ ?[km^)]|\bmil\b|[万億]"
_TIME = {
    "years": (r"year|\byrs?\b", 1),
    "months": (r"month|\bmths?\b|\bmos?\b|mois|maand|monat|meses|\bm\b", 12),
    "quarters": (r"quarters|\bqtrs?\b", 4),
    "weeks": (r"weeks|\bwks?\b", 52),
}
_WORDED_TIME = re.compile(
    r"(?P<number>[\d.,]+)[ -]?"
    r"(y|yrs?|years?|ans?|jaar|jahre?|(?P<months>m|mos?|mths?|months?|mois))",
    re.I,
)
_PERIODS = {
    "yearly": (r"annu|year|\bp\.?a\b", 1),
    "quarterly": ("quarter", 4),
    "monthly": (r"month|\bp\.?m\b|\bpcm\b|/ ?mo\b|\bmth|mensuel|maand|monat", 12),
    "fortnightly": ("fortnight|bi.?weekly", 26),
    "weekly": ("week", 52),
}
# A title may also quote an amount, such as $1 million, which is no unit.
_TITLE_UNIT = (
    r"(\b(in|en|eur|chf|usd|gbp|cad|aud)|[$£€]) ?(thousand|million|milliers|tausend|tsd|cents)"
    r"|[$£€] ?'?000(?![,.]?\d)|\b000s|[$£€][km]\b|\bin [kt](€|eur|chf)"
)


def check_range(column: Column, values: np.ndarray, what: str, low: float, high: float) -> None:
    column.table.report(
        np.flatnonzero((values < low) | (values > high)),
        lambda row: f"the {what} is {values[row]:g}, outside {low:g} to {high:g}. Mend the row.",
    )


def whole_numbers(column: Column, values: np.ndarray, what: str, high: int) -> np.ndarray:
    check_range(column, values, what, 0, high)
    column.table.report(
        np.flatnonzero(values % 1),
        lambda row: f"the {what} is {values[row]:g}. Use a whole number.",
    )
    return values.clip(0, high).astype(int)


def ages(
    column: Column, options: CensusOptions, start_year: int | None, *, born: bool, optional: bool
) -> np.ndarray:
    """Whole ages, from dates of birth if `born`. A bad or an empty cell gives NaN."""
    if not born:
        exact = _years(column, options.units.age, missing=optional)
    elif start_year is None:
        raise InputError(
            f"{column.file} gives dates of birth. Set `start_year`: ages are taken on "
            "1 January of that year."
        )
    else:
        cells = column.cells
        rows = [
            row for row, cell in enumerate(cells) if not optional or cell.lower() not in MISSING
        ]
        births = _births(replace(column, table=column.table.take(rows)), options, start_year)
        month = births.astype("datetime64[M]")
        months = (np.datetime64(f"{start_year}-01") - month) / np.timedelta64(1, "M")
        exact = np.full(len(cells), np.nan)
        exact[rows] = (months - (births > month)) / 12
    whole = np.floor(exact + (0.5 if options.age_basis == "nearest" else 0))
    check_range(column, whole, "spouse's age" if optional else "age", 0, 130)
    return whole


def _births(column: Column, options: CensusOptions, start_year: int) -> np.ndarray:
    table = column.table
    table.report(
        (row for row, cell in enumerate(table.texts(column.index)) if re.fullmatch(r"\d{4}", cell)),
        lambda row: "a year of birth leaves the age open. Give the date, or the age.",
    )
    if options.age_basis == "last" and not options.date_order:
        # On 1 January, swapping day and month changes nobody's age last birthday.
        with suppress(InputError):
            return table.dates(column.index, start_year - YOUNGEST)
        table = replace(table, style=replace(table.style, date_order="dmy"))
    return table.dates(column.index, start_year - YOUNGEST)


def counts(column: Column, most: int) -> np.ndarray:
    values = column.table.numbers(column.index, missing=True, money=True)
    values = (values * _size(column, {"thousands": _MONEY["thousands"]}, None)).round(6)
    return whole_numbers(column, np.nan_to_num(values, nan=1), "count", most)


def guarantees(column: Column, options: CensusOptions) -> np.ndarray:
    notes = (re.search(r"(?i)guarantee.{0,20} in (months|years)", text) for text in column.titles)
    column = replace(column, remarks=tuple(note[1] for note in notes if note))
    years = np.nan_to_num(_years(column, options.units.guarantee, missing=True, money=True))
    like_months = not (years % 12).any() and (years.max() >= 36 or {12, 24} <= {*years})
    if like_months and not (options.units.guarantee or _unit(column, _TIME)):
        ask(
            f"{column.file} has guarantees of up to {years.max():g}, which may be "
            "months. Set `units: {guarantee: months}`, or years, beside `file`."
        )
    return whole_numbers(column, years, "guarantee in years", 150)


def _years(column: Column, stated: str | None, *, missing: bool, money: bool = False) -> np.ndarray:
    """Spans of time. A cell such as `120 months` has a unit of its own."""
    cells, sizes = column.cells, np.full(len(column.table), _size(column, _TIME, stated), float)
    for row, cell in enumerate(cells):
        if cell[-1:].isalpha() and (worded := _WORDED_TIME.fullmatch(cell)):
            cells[row], sizes[row] = worded["number"], 12 if worded["months"] else 1
    table, what = column.table, f"`{column.label[:40]}`"
    return table.style.numbers(cells, table.lines, what, missing=missing, money=money) / sizes


def amounts(
    column: Column, what: str, options: CensusOptions, counts: np.ndarray, *, optional: bool
) -> np.ndarray:
    """Each member's deposit or yearly pension. If `optional`, an empty cell or 0 gives NaN."""
    name, units = column.file, options.units
    if column.is_percent:
        raise InputError(f"{name} has {what}s in percent. Give amounts.")
    titles = tuple(found[0] for t in column.titles if (found := re.search(_TITLE_UNIT, t, re.I)))
    values = column.table.numbers(column.index, missing=optional, money=True)
    values = values * _size(replace(column, remarks=titles), _MONEY, units.money)
    if column.says(_OTHER_MULTIPLE) and not units.money and not _unit(column, _MONEY):
        ask(
            f"in {name}, {column} may count in multiples of the currency. Set `units: {{money: "
            "ones}` beside `file`, or thousands or millions. For any other, multiply the amounts."
        )
    if what == "pension":
        values *= _size(column, _PERIODS, units.pension)
    elif column.says("monthly|per month|weekly") and not options.units.money:
        ask(
            f"{name} has the heading {column.label!r}, but a deposit is paid once. Name another "
            "column, or set `units: {money: ones}` beside `file` if this one is right."
        )
    if (counts > 1).any() and not units.amounts and column.says(r"total|\bsum\b|aggregate|gesamt"):
        ask(
            f"in {name}, {column} may be each member's {what} or the whole row's. Set "
            "`units: {amounts: each}`, or total, beside `file`."
        )
    if units.amounts == "total":
        say("units", f"{column} is the total of its row")
        values /= np.maximum(counts, 1)
    if optional:
        values[values == 0] = np.nan
    check_range(column, np.where(counts > 0, values, np.nan), what, 0.01, 1e15)
    return values


def _unit(column: Column, units: Mapping[str, tuple[str, float]]) -> str | None:
    return next((name for name, (words, _) in units.items() if column.says(words)), None)


def _size(column: Column, units: Mapping[str, tuple[str, float]], stated: str | None) -> float:
    """The size of the unit that the settings or else the headings state, or 1."""
    unit = stated or _unit(column, units)
    size = units[unit][1] if unit else 1
    if size != 1:
        say("units", f"{column} is {'' if units is _PERIODS else 'in '}{unit}")
    return size


def shares(column: Column, what: str, low: float, high: float) -> np.ndarray:
    """Rates as decimals, and NaN where empty. They are in percent if most could not be decimals."""
    values = column.table.numbers(column.index, missing=True)
    sizes = np.abs(values[np.abs(values) > 0])
    headed = column.says(PERCENT) and sizes.max(initial=0) > high
    if not column.is_percent and (headed or 2 * (sizes > high).sum() > len(sizes)):
        say("units", f"{column} is in percent")
        column.table.report(
            np.flatnonzero((values > 0) & (values <= high)),
            lambda row: (
                f"the {what} is {values[row]:g}, and others are in percent. Write all alike."
            ),
        )
        values = values / 100
    check_range(column, values, what, low, high)
    return values.round(12)


def flags(column: Column) -> list[bool | None]:
    """Yes or no, and None where the cell is empty."""
    cells = column.cells
    column.table.report(
        (row for row, cell in enumerate(cells) if key(cell) not in YES | NO),
        lambda row: f"`{column.label}` is {cells[row][:20]!r}. Write yes or no.",
    )
    return [key(cell) in YES if cell else None for cell in cells]


def sexes(column: Column, codes: SexCodes | None, *, needed: bool) -> list[str | None]:
    """`male`, `female` or None. M is a man in English, and a woman in Spanish and Portuguese."""
    cells = column.cells
    meanings = {cell: sex_of(cell) for cell in set(cells)}
    used = {key(cell) for cell in meanings}
    if codes:
        stated = {code.casefold(): sex for sex, own in codes for code in own}
        meanings = {cell: stated.get(cell.casefold()) for cell in meanings}
    elif "m" in used and "f" not in used:
        headings = " ".join(column.table.names).casefold()
        iberian = re.search(r"sexo|g[eé]nero|\bedad", headings)
        dutch = re.search("geslacht|leeftijd|geboorte", headings)
        if "h" in used or (iberian and "v" in used):
            others = {"m": "female", "v": "male"}
            meanings = {cell: others.get(key(cell), sex) for cell, sex in meanings.items()}
        elif needed and (iberian or ("v" in used and not dutch)):
            ask(
                f"in {column.file}, M may be male, as in Dutch, or female, as in "
                "Spanish. Set `sexes: {male: M, female: V}` beside `file`, or the reverse."
            )
    if needed:
        known = sorted(f"{cell} is {sex}" for cell, sex in meanings.items() if sex)
        say("sexes", ", ".join(known))
    return [meanings[cell] for cell in cells]
