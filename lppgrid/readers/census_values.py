"""A census's cells as values, in years and in whole currency units. Bad cells are reported."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, say
from lppgrid.readers.census_settings import CensusOptions, SexCodes
from lppgrid.readers.census_units import (
    TIME,
    Hints,
    count_size,
    in_whole_currency,
    in_years,
    unit_of,
)
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import key
from lppgrid.readers.numbers import MISSING, PERCENT
from lppgrid.readers.people import NO, YES, sex_of

YOUNGEST = 15  # settles the century of a two-digit year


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
        exact = in_years(column, options.units.age, missing=optional)
        if column.says(r"next birthday|\banb\b") and not options.units.age:
            ask(
                f"in {column.file}, {column} may be a year more than the age last birthday. "
                "Subtract 1 and change the heading, or set `units: {age: years}` if the table has "
                "the same basis."
            )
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
    values = (values * count_size(column)).round(6)
    return whole_numbers(column, np.nan_to_num(values, nan=1), "count", most)


def guarantees(column: Column, options: CensusOptions) -> np.ndarray:
    notes = (re.search(r"(?i)guarantee.{0,20} in (months|years)", text) for text in column.titles)
    column = replace(column, remarks=tuple(note[1] for note in notes if note))
    years = np.nan_to_num(in_years(column, options.units.guarantee, missing=True, money=True))
    like_months = not (years % 12).any() and (years.max() >= 36 or {12, 24} <= {*years})
    if like_months and not (options.units.guarantee or unit_of(column, TIME)):
        ask(
            f"{column.file} has guarantees of up to {years.max():g}, which may be "
            "months. Set `units: {guarantee: months}`, or years, beside `file`."
        )
    return whole_numbers(column, years, "guarantee in years", 150)


def amounts(
    column: Column, what: str, options: CensusOptions, hints: Hints, *, optional: bool
) -> np.ndarray:
    """Each member's deposit or yearly pension. If `optional`, an empty cell or 0 gives NaN."""
    if column.is_percent:
        raise InputError(f"{column.file} has {what}s in percent. Give amounts.")
    values = column.table.numbers(column.index, missing=optional, money=True)
    if optional:
        values[values == 0] = np.nan
    values = in_whole_currency(column, values, what, options.units, hints)
    check_range(column, np.where(hints.counts > 0, values, np.nan), what, 0.01, 1e15)
    return values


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
