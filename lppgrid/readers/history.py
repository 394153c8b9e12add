"""Market histories as downloaded: French, Shiller, Damodaran, H.15, FRED and plain files.

Each reader gives a DataFrame in order of date, within `start` and `end`. Its `attrs` hold
`frequency` ("daily", "monthly" and so on) and `periods_per_year` (252, 12 and so on). Months and
years are dated by the first day of the row's month. Repeated dates are an error.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PlainSerializer

from lppgrid.errors import InputError
from lppgrid.readers.account import warn
from lppgrid.readers.choosing import Column, listing
from lppgrid.readers.columns import key
from lppgrid.readers.history_columns import ReplayFile, ReturnsFile
from lppgrid.readers.history_returns import returns_of
from lppgrid.readers.history_table import History, HistoryFile, HistorySheet
from lppgrid.readers.numbers import PERCENT, parse_number
from lppgrid.readers.tabular import Label
from lppgrid.schema.settings import real

# Constant-maturity series of H.15 and of FRED, which are all in percent.
_H15 = re.compile(r"riflgfc(?P<unit>[my])(?P<count>\d\d)_n(\.\w+)?")
_FRED = re.compile(r"d?gs(?P<count>\d\d?)(?P<unit>mo?)?")
_PLAIN = re.compile(
    r"(?P<count>\d+(\.\d+)?)[-_ ]?(?P<unit>m|mos?|months?|y|yrs?|years?)( ?\(?%\)?)?"
)


def _pairs(value: Any) -> Any:
    if not isinstance(value, Mapping | tuple):
        raise ValueError("takes the years to maturity of each column, as in {TB3MS: 0.25}.")
    return tuple(value.items()) if isinstance(value, Mapping) else value


class YieldsFile(HistoryFile):
    """A history of yields, with a column for each maturity."""

    maturities: Annotated[
        tuple[tuple[Label, Annotated[float, real(0.001, 100)]], ...],
        BeforeValidator(_pairs),
        PlainSerializer(dict),
    ] = Field(
        default=(),
        description="Columns to read, each with its years to maturity, where names do not say.",
    )


def read_returns(path: Path, options: ReturnsFile | None = None) -> pd.DataFrame:
    """`equity` (total) and `riskless`: simple decimal returns of each day, month or year.

    There are no gaps.
    """
    options = options or ReturnsFile(file=str(path))
    return returns_of(HistorySheet(path, options), options)


def read_replay(path: Path, options: ReplayFile | None = None) -> pd.DataFrame:
    """As `read_returns`, with `bond`, and with each row's `inflation` if the file gives prices."""
    return read_returns(path, options or ReplayFile(file=str(path)))


def read_yields(path: Path, options: YieldsFile | None = None) -> pd.DataFrame:
    """Decimal yields as quoted, under their maturities in years, and NaN where missing."""
    options = options or YieldsFile(file=str(path))
    sheet = HistorySheet(path, options)
    named = {sheet.choose(name, "maturities"): years for name, years in options.maturities}
    columns: dict[float, Column] = {}
    for column, years in (named or _maturities(sheet)).items():
        if columns.setdefault(years, column) is not column:
            raise InputError(
                f"{sheet.name} has two columns of {years:g}-year yields. Set `maturities` to "
                f"those wanted, as in {{{column.own[-1]}: {years:g}}}."
            )
    history = History(sheet, columns.values())
    values = {years: history.numbers(columns[years]) for years in sorted(columns)}
    bare = {column: values[years] for years, column in columns.items() if not column.is_percent}
    if bare and _yield_units(sheet, bare) == "percent":
        values |= {years: values[years] / 100 for years in values if columns[years] in bare}
    frame = history.within_period(history.frame(values))
    for date, row in frame[(frame.abs() >= 1).any(axis=1)].head(1).iterrows():
        raise history.fault(date, f"a yield reads as {row.abs().max():.0%}. Check it, and `units`.")
    return _warn_of_gaps(history, frame)


def read_columns(
    path: Path, columns: Sequence[str], options: HistoryFile | None = None
) -> pd.DataFrame:
    """The named columns as the file has them, whatever `units` says, and NaN where missing."""
    sheet = HistorySheet(path, options or HistoryFile(file=str(path)))
    chosen = {name: sheet.choose(name, "the column") for name in columns}
    history = History(sheet, chosen.values())
    values = {name: history.numbers(column) for name, column in chosen.items()}
    return _warn_of_gaps(history, history.within_period(history.frame(values)))


def _warn_of_gaps(history: History, frame: pd.DataFrame) -> pd.DataFrame:
    if gaps := history.gaps(frame.dropna(how="all").index):
        warn(gaps)
    return frame


def _maturities(sheet: HistorySheet) -> dict[Column, float]:
    """The years to maturity of each column whose name tells them."""
    long_rate = ("Long Interest Rate", "Rate GS10")
    if sheet.source == "shiller" and (shillers := sheet.find(long_rate, "maturities")):
        return {shillers: 10.0}
    found, numbers = {}, {}
    for column in sheet.columns:
        if match := _named(column, _H15, _FRED, _PLAIN):
            found[column] = float(match["count"]) / (12 if (match["unit"] or "y")[0] == "m" else 1)
        elif number := parse_number(column.label.replace(",", ".")):
            numbers[column] = number
    # Bare numbers could count months, unless one of them is a fraction.
    if not found and not any(number % 1 for number in numbers.values()):
        raise InputError(
            f"the columns of {sheet.name} do not say their maturities: {listing(sheet.columns)}. "
            f"Set `maturities`, as in {{{listing(sheet.columns[-1:])}: YEARS}}."
        )
    return found or numbers


def _named(column: Column, *patterns: re.Pattern[str]) -> re.Match[str] | None:
    matches = (pattern.fullmatch(name.lower()) for name in column.own for pattern in patterns)
    return next(filter(None, matches), None)


def _yield_units(
    sheet: HistorySheet, yields: dict[Column, np.ndarray]
) -> Literal["percent", "decimal"]:
    if sheet.source == "h15":
        _check_h15_units(sheet, [column.index for column in yields])
    if sheet.options.units:
        return sheet.options.units
    sizes = np.abs(np.concatenate(list(yields.values())))
    sizes = sizes[sizes > 0]
    if sheet.source == "shiller" or all(
        column.says(PERCENT) or _named(column, _H15, _FRED) for column in yields
    ):
        # The publisher's names can outlive a division by 100.
        if sheet.source != "plain" or sizes.max(initial=0) > 0.2:
            return "percent"
    # A quarter of them above 100% rules out decimals, and none above 50 rules out basis points.
    elif sizes.size and np.mean(sizes > 1) >= 0.25 and sizes.max() <= 50:
        return "percent"
    raise InputError(
        f"{sheet.name} does not say whether a yield of 5% is written 5 or 0.05. "
        "Set `units` to percent or decimal."
    )


def _check_h15_units(history: HistorySheet, columns: list[int]) -> None:
    for row in history.sheet.head[:10]:
        expected = {"unit": "percent", "multiplier": "1"}.get(key(row.cells[0]), "")
        for cell in (row.cells[column] for column in columns if column < len(row.cells)):
            if expected and not re.match(rf"{expected}(?!\d)", cell.lower()):
                raise history.sheet.style.fault(
                    row.line, f"a series has {row.cells[0]} {cell}, so it is no yield in percent."
                )
