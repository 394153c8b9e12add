"""What all market histories share: columns, a date to each row, a frequency and a period."""

import datetime
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from lppgrid.errors import InputError
from lppgrid.readers.account import row_numbers, say
from lppgrid.readers.choosing import Column, matching, the_one
from lppgrid.readers.columns import Table, key
from lppgrid.readers.dates import is_date
from lppgrid.readers.layout import YEAR, Key, find_columns
from lppgrid.readers.tabular import DatedFile, Label, Sheet

# Each frequency, with its periods a year and the least and most days between dates. Markets have
# closed for up to 12 days, in March 1933.
FREQUENCIES = {
    "daily": (252, 1, 12),
    "weekly": (52, 5, 12),
    "monthly": (12, 25, 35),
    "quarterly": (4, 85, 97),
    "yearly": (1, 360, 371),
}
_DATE_NAMES = (
    *("date", "observationdate", "timeperiod", "refdate"),
    *("month", "period", "day", "datum"),
)
# Shiller writes January as 1871.01 and October as 1871.1.
_YEAR_POINT_MONTH = re.compile(rf"({YEAR.pattern})[.,](0[1-9]|1[0-2]?)")
_MARK = re.compile(r" ?([*†]+|\([a-z]\))$")  # of a footnote, or of a provisional figure
_SOURCES = (
    ("french", {"mktrf", "rf"}),
    ("shiller", {"sp500", "dividend", "longinterestrate"}),
    ("shiller", {"p", "d", "rategs10"}),
    ("h15", {"timeperiod", "multiplier"}),
)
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


class HistorySheet:
    """A history's columns. `source` is `french`, `shiller`, `h15` or `plain`."""

    def __init__(self, path: Path, options: HistoryFile) -> None:
        self.sheet, self.options = Sheet(path, options), options
        self.name = self.sheet.name
        cells = {key(cell) for row in self.sheet.head[:40] for cell in row.cells}
        names = [key(options.date_column)] if options.date_column else _DATE_NAMES
        name = next((name for name in names if name in cells), None)
        if options.date_column and name is None:
            raise InputError(
                f"{self.name} has no column {options.date_column!r}. Mend `date_column`."
            )
        kind = Key(_is_date, lambda cell: key(cell) == name, partners=("year", "month", "day"))
        self.columns = find_columns(self.sheet, kind)
        self._dated: dict[tuple[int, int], _DatedRows] = {}
        self.source = next((source for source, signs in _SOURCES if cells >= signs), "plain")

    def dated_rows(self, column: Column) -> "_DatedRows":
        """Columns side by side share their dates, which are parsed once."""
        place = id(column.table), column.keys
        if place not in self._dated:
            self._dated[place] = _dated_rows(column)
        return self._dated[place]

    def choose(self, wanted: str, setting: str) -> Column:
        return the_one(matching(self.columns, wanted, setting), setting)

    def find(self, names: Sequence[str], setting: str) -> Column | None:
        """The column that has one of the usual `names`, if there is one."""
        found = [column for column in self.columns if column.is_called(*names)]
        return the_one(found, setting) if found else None


class History:
    """Some of a sheet's columns, on all the dates that any of them has, in order."""

    def __init__(self, sheet: HistorySheet, columns: Iterable[Column]) -> None:
        self.name, self.options, self.source = sheet.name, sheet.options, sheet.source
        tables = {(id(column.table), column.keys): column for column in columns}
        self._rows = {place: sheet.dated_rows(column) for place, column in tables.items()}
        self._main, *others = self._rows.values()
        self.frequency = self._main.frequency
        self.periods_per_year = FREQUENCIES[self.frequency][0]
        for other in others:
            if other.frequency != self.frequency:
                raise InputError(
                    f"{self.name} has both {self.frequency} and {other.frequency} series. "
                    "Choose columns of one frequency."
                )
        self.dates = np.unique(np.concatenate([rows.dates for rows in self._rows.values()]))

    def numbers(self, column: Column) -> np.ndarray:
        """A column, with NaN where it has no value or the source marks one as missing."""
        rows = self._rows[id(column.table), column.keys]
        values = np.full(len(self.dates), np.nan)
        own = rows.table.numbers(column.index, missing=True)
        values[np.searchsorted(self.dates, rows.dates)] = own
        marks = {"french": _FRENCH_MISSING, "shiller": (0,)}.get(self.source, ())
        return np.where(np.isin(values, marks), np.nan, values)

    def known(self, column: Column) -> np.ndarray:
        """A column's `numbers`, less those that are missing."""
        values = self.numbers(column)
        return values[~np.isnan(values)]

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
        if last < frame.index[-1] and not self.options.end:
            say("skipped", f"the rows after {self.spell(last)}, which lack values")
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

    def is_marked(self, date: Any) -> bool:
        """Whether the file has a footnote's mark on `date`."""
        return bool(_MARK.search(self._main.table.texts(self._main.keys)[self._row(date)]))

    def _row(self, date: Any) -> int:
        row = int(np.searchsorted(self._main.dates, np.datetime64(date, "D")))
        return min(row, len(self._main.dates) - 1)

    def fault(self, date: Any, message: str) -> InputError:
        """An error to raise about the row of `date`."""
        return self._main.table.fault(self._row(date), message)

    def spell(self, date: Any) -> str:
        unit = "D" if self.periods_per_year > 12 else "M" if self.periods_per_year > 1 else "Y"
        return str(np.datetime64(date, "D").astype(f"datetime64[{unit}]"))


class _DatedRows(NamedTuple):
    """A table in order of date. Unless they are days or weeks, dates are the first of a month."""

    table: Table
    keys: int
    dates: np.ndarray
    frequency: str


def _dated_rows(column: Column) -> _DatedRows:
    dates = _dates(column.table, column.keys)
    order = np.argsort(dates, kind="stable")
    table, dates = column.table.take(order), dates[order]
    _refuse_repeats(table, dates)
    frequency = _frequency(table.style.name, dates)
    if frequency in ("daily", "weekly"):
        return _DatedRows(table, column.keys, dates, frequency)
    whole = len(dates) - _unfinished(dates, frequency)
    if whole < len(dates):
        say("skipped", f"{row_numbers(table.lines[whole:])}: the last period is unfinished")
    table, months = table.take(range(whole)), dates[:whole].astype("datetime64[M]")
    _refuse_repeats(table, months)
    if frequency == "yearly":
        for row in (np.flatnonzero(np.diff(months).astype(int) < 11) + 1).tolist():
            raise table.fault(row, f"the file is yearly, but has {months[row]} too. Remove it.")
    return _DatedRows(table, column.keys, months.astype("datetime64[D]"), frequency)


@lru_cache(2**15)  # a long file repeats its dates
def _is_date(cell: str) -> bool:
    return is_date(_unmarked(cell)) or bool(_YEAR_POINT_MONTH.fullmatch(cell))


def _unmarked(cell: str) -> str:
    return _MARK.sub("", cell)


def _dates(table: Table, column: int) -> np.ndarray:
    cells = list(map(_unmarked, table.texts(column)))
    months = [_YEAR_POINT_MONTH.fullmatch(cell) for cell in cells]
    if all(months) and any(month and month[3] != "1" for month in months):
        cells = [f"{month[1]}-{month[3]:0<2}" for month in months if month]
    elif YEAR.fullmatch(cells[0]):
        for part in ("month", "day"):
            if (place := table.find(part)) not in (None, column):
                cells = [f"{a}-{b}" for a, b in zip(cells, table.texts(place or 0), strict=True)]
    next_year = datetime.date.today().year + 1
    return table.style.dates(cells, table.lines, "the date", next_year)


def _refuse_repeats(table: Table, dates: np.ndarray) -> None:
    for row in np.flatnonzero(dates[1:] == dates[:-1]).tolist():
        problem = f"{dates[row]} is repeated from line {table.lines[row]}. Remove one."
        raise table.fault(row + 1, problem)


def _frequency(name: str, dates: np.ndarray) -> str:
    if len(dates) < 2:
        raise InputError(f"{name} has only one date. Check that it is whole.")
    days = np.sort(np.diff(dates).astype(int))[(len(dates) - 2) // 2]
    for frequency, (_, least, most) in reversed(FREQUENCIES.items()):
        if least <= days <= most:
            return frequency
    raise InputError(
        f"the dates in {name} are typically {days} days apart, which is not one of: "
        f"{', '.join(FREQUENCIES)}. Check them, or set `date_column`."
    )


def _unfinished(dates: np.ndarray, frequency: str) -> int:
    """How many last rows are for a period that had not ended on the day of the download."""
    months = dates.astype("datetime64[M]")
    days_left = ((months + 1).astype("datetime64[D]") - dates).astype(int) - 1
    # Up to four days at the end of a month may be holidays.
    before_month_end = (days_left[:-1] <= 4).all() and days_left[-1] > 4
    early = (dates[-1] - dates[-2]).astype(int) < FREQUENCIES[frequency][1]
    if len(dates) < 4 or not (early or before_month_end):
        return 0
    # Where periods are dated by their first day, the row before is for the same period.
    by_first_day = (dates[:-1] == months[:-1]).all()
    return 2 if early and by_first_day else 1


def _span(period: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last day of a year, month or day."""
    start = np.datetime64(period)
    following = start + np.timedelta64(1, np.datetime_data(start.dtype)[0])  # type: ignore[call-overload]
    last = following.astype("M8[D]") - np.timedelta64(1, "D")
    return pd.Timestamp(start.astype("M8[D]")), pd.Timestamp(last)
