"""What all market histories share: a header, a date to each row, a frequency and a period."""

import datetime
import re
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from lppgrid.errors import InputError
from lppgrid.readers.columns import Table, key
from lppgrid.readers.dates import is_date
from lppgrid.readers.tabular import DatedFile, Label, Sheet, is_value

# Each frequency, with its periods a year and the least and most days between dates. Markets have
# closed for up to 12 days, in March 1933.
FREQUENCIES = {
    "daily": (252, 1, 12),
    "weekly": (52, 5, 12),
    "monthly": (12, 25, 35),
    "quarterly": (4, 85, 97),
    "yearly": (1, 360, 371),
}
_DATE_NAMES = ("date", "observation_date", "time period", "month", "period", "day", "datum")
_FRENCH_MISSING = (-99.99, -999)


def _period(value: Any) -> str | None:
    if value is None:
        return None
    if re.fullmatch(r"[12]\d{3}(-\d\d){0,2}", text := str(value)) and is_date(text):
        return text
    raise ValueError(f"{value!r} is not a year, month or day. Write 1990, 1990-01 or 1990-01-31.")


class HistoryFile(DatedFile):
    """A file with a row for each date."""

    start: Annotated[str | None, BeforeValidator(_period)] = Field(
        default=None, description="First year, month or day to use, such as 1990-01."
    )
    end: Annotated[str | None, BeforeValidator(_period)] = Field(
        default=None, description="Last year, month or day to use."
    )
    date_column: Label | None = Field(
        default=None, description="Column of dates, unless it is the first or is named `date`."
    )
    units: Literal["percent", "decimal"] | None = Field(
        default=None, description="Whether 5% is written 5 or 0.05, where the file leaves it open."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and _span(self.start)[0] > _span(self.end)[1]:
            raise InputError(f"{self.end} is before `start`, {self.start}. Swap them.", "end")
        return self


class History:
    """A table in order of date. `source` is `french`, `shiller`, `h15` or `plain`."""

    def __init__(self, path: Path, options: HistoryFile) -> None:
        self.sheet, self.options = Sheet(path, options), options
        self.name = self.sheet.name
        table = _table(self.sheet)
        self.source = _source(table.names)
        if self.source == "french":
            table = _before_annual_block(table)
        dates = self._dates(table)
        order = np.argsort(dates, kind="stable")
        self.table, self.dates = table.take(order), dates[order]
        self._refuse_repeats(self.dates)
        self.frequency = self._frequency()
        self.periods_per_year = FREQUENCIES[self.frequency][0]
        if self.periods_per_year <= 12:
            months = self.dates.astype("datetime64[M]")
            self._refuse_repeats(months)
            self.dates = months.astype("datetime64[D]")

    def numbers(self, column: int) -> np.ndarray:
        """A column, with NaN where the source marks a value as missing."""
        values = self.table.numbers(column, missing=True)
        marks = {"french": _FRENCH_MISSING, "shiller": (0,)}.get(self.source, ())
        return np.where(np.isin(values, marks), np.nan, values)

    def frame(self, columns: dict[Any, np.ndarray]) -> pd.DataFrame:
        """The columns by date, with the frequency in `attrs`."""
        frame = pd.DataFrame(columns, pd.DatetimeIndex(self.dates.astype("M8[s]"), name="date"))
        frame.attrs = {"frequency": self.frequency, "periods_per_year": self.periods_per_year}
        return frame

    def within_period(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows from `start` to `end`, less those at either end that have no value."""
        known = frame.dropna(how="all").index
        if known.empty:
            raise InputError(f"{self.name} has no values in the columns wanted. Check the file.")
        first, last = known[0], known[-1]
        start = _span(self.options.start) if self.options.start else (first, first)
        end = _span(self.options.end) if self.options.end else (last, last)
        known = known[(known >= start[0]) & (known <= end[1])]
        if self.periods_per_year > 12:
            # A period may start or end on a holiday.
            opens, closes = first - pd.Timedelta(days=6), last + pd.Timedelta(days=6)
        else:
            opens, closes = first, last + pd.offsets.MonthEnd(12 // self.periods_per_year)
        if known.empty or start[1] < opens or end[0] > closes:
            raise InputError(
                f"{self.name} has values from {self.spell(first)} to {self.spell(last)}. "
                "Keep `start` and `end` within those."
            )
        return frame.loc[known[0] : known[-1]]

    def gaps(self, dates: pd.Index) -> str | None:
        """A sentence that names the gaps between `dates`, if there are any."""
        days = np.diff(dates.to_numpy()).astype("timedelta64[D]").astype(int)
        found = np.flatnonzero(days > FREQUENCIES[self.frequency][2])
        spans = [f"between {self.spell(dates[i])} and {self.spell(dates[i + 1])}" for i in found]
        more = f", and has {len(spans) - 3} more gaps" if len(spans) > 3 else ""
        if spans:
            return f"{self.name} is {self.frequency} but has nothing {', '.join(spans[:3])}{more}."
        return None

    def fault(self, date: Any, message: str) -> InputError:
        """An error to raise about the row of `date`."""
        return self.table.fault(int(np.searchsorted(self.dates, np.datetime64(date, "D"))), message)

    def spell(self, date: Any) -> str:
        return str(np.datetime64(date, "D" if self.periods_per_year > 12 else "M"))

    def _dates(self, table: Table) -> np.ndarray:
        if self.options.date_column:
            column = table.column(self.options.date_column)
        else:
            named = (table.find(name) for name in _DATE_NAMES)
            dated = (index for index, cell in enumerate(table.rows[0]) if is_date(cell))
            column = next((index for index in chain(named, dated) if index is not None), 0)
        cells, year = table.texts(column), table.find("year")
        if self.source == "shiller":
            # Shiller's own workbook writes January as 1871.01 and October as 1871.1.
            found = [re.fullmatch(r"(\d{4})[.,](\d\d?)", cell) for cell in cells]
            cells = [f"{m[1]}-{m[2]:0<2}" if m else c for m, c in zip(found, cells, strict=True)]
        elif year is not None and column == table.find("month") and not is_date(cells[0]):
            cells = [f"{y}-{month}" for y, month in zip(table.texts(year), cells, strict=True)]
        next_year = datetime.date.today().year + 1
        return table.style.dates(cells, table.lines, "the date", next_year)

    def _refuse_repeats(self, dates: np.ndarray) -> None:
        for row in np.flatnonzero(dates[1:] == dates[:-1]).tolist():
            raise self.table.fault(
                row + 1, f"{dates[row]} is repeated from line {self.table.lines[row]}. Remove one."
            )

    def _frequency(self) -> str:
        if len(self.dates) < 2:
            raise InputError(f"{self.name} has only one date. Check that it is whole.")
        days = np.sort(np.diff(self.dates).astype(int))[(len(self.dates) - 2) // 2]
        for name, (_, least, most) in reversed(FREQUENCIES.items()):
            if least <= days <= most:
                return name
        raise InputError(
            f"the dates in {self.name} are typically {days} days apart, which is not one of: "
            f"{', '.join(FREQUENCIES)}. Check them, or set `date_column`."
        )


def _span(period: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last day of a year, month or day."""
    start = np.datetime64(period)
    following = start + np.timedelta64(1, np.datetime_data(start.dtype)[0])  # type: ignore[call-overload]
    last = following.astype("M8[D]") - np.timedelta64(1, "D")
    return pd.Timestamp(start.astype("M8[D]")), pd.Timestamp(last)


def _source(names: list[str]) -> str:
    keys = set(map(key, names))
    if {"mktrf", "rf"} <= keys:
        return "french"
    if {"sp500", "dividend", "longinterestrate"} <= keys or {"p", "d", "rategs10"} <= keys:
        return "shiller"
    return "h15" if "timeperiod" in keys else "plain"


def _is_known_header(cells: list[str]) -> bool:
    # Under a header such as `date,0.25,1,10`, the names are numbers.
    numbered = key(cells[0]) in _DATE_NAMES and sum(map(bool, cells)) > 2
    return _source(cells) != "plain" or (numbered and all(c[:1].isdigit() for c in cells[1:] if c))


def _table(sheet: Sheet) -> Table:
    header = sheet.header(_is_known_header)
    if header is None:
        data = sheet.first_data()
        above = [row for row in sheet.head if row.line < data.line][-2:]
        named = (row for row in reversed(above) if set(map(key, row.cells)) & set(_DATE_NAMES))
        header = next((row for row in named if len(row.cells) == len(data.cells)), None)
    table = sheet.table(header)
    # A row of units may stand between the header and the numbers.
    units = len(table) > 1 and not any(map(is_value, table.rows[0]))
    return table.take(range(1, len(table))) if units else table


def _before_annual_block(table: Table) -> Table:
    titles = (i for i, row in enumerate(table.rows) if key("".join(row)).startswith("annual"))
    if not (end := next(titles, len(table))):
        raise table.fault(0, "there are no rows above the annual factors. Fetch the file again.")
    return table.take(range(end))
