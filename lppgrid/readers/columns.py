"""A table of text, parsed a column at a time, so that one clear cell settles the unclear ones."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.dates import is_date, parse_date
from lppgrid.readers.numbers import MISSING, Typed, is_number, is_percent, parse_number, shown_marks

_PLAIN = re.compile(r"[-+0-9.eE]*")
_ISO_DATES = re.compile(r"(?:[12][0-9]{3}-[0-9]{2}-[0-9]{2}\n)*+")


def key(name: str) -> str:
    """A name as it is compared: without case, accents, spaces or punctuation.

    >>> key("Date of Birth"), key("Âge"), key("q(x)")
    ('dateofbirth', 'age', 'qx')
    """
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@dataclass(frozen=True)
class Style:
    """How one file writes numbers and dates. `marks` are the decimal marks that its head proves.

    Given a list of `faults`, a bad cell is added to it and read as missing, so that all of them
    can be reported together.
    """

    name: str
    separator: str | None = None
    decimal: str | None = None
    marks: frozenset[str] = frozenset()
    date_order: str | None = None
    faults: list[tuple[int, str]] | None = None

    def report(self, line: int, message: str) -> None:
        if self.faults is None:
            raise self.fault(line, message)
        self.faults.append((line, message))

    def fault(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}:{line}: {message}")

    def numbers(
        self,
        cells: Sequence[str],
        lines: Sequence[int],
        what: str = "the cell",
        *,
        missing: bool = False,
        money: bool = False,
    ) -> np.ndarray:
        """The cells as floats. 4.5% gives 0.045, and may not stand beside a bare 4.5.

        With `missing`, an empty cell or one such as `NA`, `ND` or `.` gives NaN; without, it is an
        error. With `money`, 100,000 is a whole amount, since no amount has three decimals.
        """
        if (plain := self._plain(cells, money)) is not None:
            return plain
        mark = self.decimal or self._mark(cells, lines, money)
        values = np.array([parse_number(cell, mark) for cell in cells], float)
        for index in np.flatnonzero(np.isnan(values)).tolist():
            if not (missing and cells[index].lower() in MISSING):
                self.report(lines[index], _not_a_number(cells[index], what, mark))
        if is_percent("".join(cells)):
            for index in np.flatnonzero(np.abs(values) > 0).tolist():
                if not is_percent(cells[index]) and not isinstance(cells[index], Typed):
                    self.report(
                        lines[index],
                        f"{what} is {cells[index]}, and others have a % sign. Write all alike.",
                    )
        return values

    def dates(
        self, cells: Sequence[str], lines: Sequence[int], what: str, before: int | None = None
    ) -> np.ndarray:
        """The cells as datetime64[D], by `dates.parse_date`, in the one order that fits all."""
        if _ISO_DATES.fullmatch("\n".join(cells) + "\n"):
            with suppress(ValueError):
                return np.array(cells, "datetime64[D]")
        orders = [self.date_order] if self.date_order else ["dmy", "mdy"]
        readings = [{cell: parse_date(cell, o, before) for cell in set(cells)} for o in orders]
        # The reading that suits most cells shows best which are at fault.
        misses = [[i for i, cell in enumerate(cells) if not read[cell]] for read in readings]
        fewest = min(misses, key=lambda places: (len(places), [-i for i in places]))
        for index in fewest:
            self.report(lines[index], _not_a_date(cells[index], what, before))
        fits = [read for read, missed in zip(readings, misses, strict=True) if missed == fewest]
        for cell, line in zip(cells, lines, strict=True):
            if fits[0][cell] != fits[-1][cell]:
                raise self.fault(
                    line,
                    f"{cell} may have the day or the month first. Set `date_order` to dmy or mdy.",
                )
        days = {cell: np.datetime64(date or "NaT", "D") for cell, date in fits[0].items()}
        return np.array([days[cell] for cell in cells], "datetime64[D]")

    def sure_mark(self) -> str | None:
        """The decimal mark, if the settings, the file's head or its separator leave no doubt."""
        if self.decimal or len(self.marks) == 1:
            return self.decimal or min(self.marks)
        return None if self._leans_to_comma else "."

    def _plain(self, cells: Sequence[str], money: bool) -> np.ndarray | None:
        text = "".join(cells)
        doubtful = self.sure_mark() != "." or (money and not self.decimal and not self.marks)
        if _PLAIN.fullmatch(text) and not (doubtful and "." in text):
            with suppress(ValueError):
                values = np.array(cells, float)
                return values if np.isfinite(values).all() else None
        return None

    @property
    def _leans_to_comma(self) -> bool:
        return "," in self.marks or (self.separator == ";" and not self.marks)

    def _mark(self, cells: Sequence[str], lines: Sequence[int], money: bool) -> str:
        for cell in cells:
            if marks := shown_marks([cell]):
                return marks.pop()
        if len(self.marks) == 1:
            return min(self.marks)
        for cell, line in zip(cells, lines, strict=True):
            if ("." in cell or "," in cell) and not isinstance(cell, Typed) and is_number(cell):
                point_is_usual = ("," in cell) == money and not self._leans_to_comma
                if not point_is_usual:
                    raise self.fault(
                        line,
                        f"the mark in {cell} may be for thousands or for decimals. "
                        "Set `decimal` to point or comma.",
                    )
        return "."


@dataclass(frozen=True)
class Table:
    """Named columns of text. `lines` gives each row's place in the file."""

    style: Style
    names: list[str]
    rows: list[list[str]]
    lines: list[int]

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> int | None:
        """The column with one of `names`, compared by `key`, or None. Two are an error."""
        wanted = {key(name) for name in names}
        found = [index for index, name in enumerate(self.names) if key(name) in wanted]
        found = [i for i in found if (self.names[i],) == names] or found
        if len(found) > 1:
            first, second = (self.names[index] for index in found[:2])
            raise InputError(
                f"{self.style.name} has both {first!r} and {second!r}. Rename or remove one."
            )
        return found[0] if found else None

    def column(self, *names: str) -> int:
        """As `find`, but the column must be there."""
        if (index := self.find(*names)) is None:
            raise InputError(
                f"{self.style.name} has no column {names[0]!r}. Its columns are: {self.listing()}."
            )
        return index

    def listing(self) -> str:
        return ", ".join(name[:40] for name in self.names[:30] if name) or "not named"

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int, *, missing: bool = False, money: bool = False) -> np.ndarray:
        """See `Style.numbers`."""
        cells, what = self.texts(column), self._what(column)
        return self.style.numbers(cells, self.lines, what, missing=missing, money=money)

    def is_percent(self, column: int) -> bool:
        """Whether the cells state their own unit, so that `numbers` gives decimals."""
        return is_percent("".join(self.texts(column)))

    def dates(self, column: int, before: int | None = None) -> np.ndarray:
        """See `Style.dates`."""
        return self.style.dates(self.texts(column), self.lines, self._what(column), before)

    def take(self, rows: Iterable[int]) -> "Table":
        """The table with only these rows, such as the first block of several."""
        kept = list(rows)
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def fault(self, row: int, message: str) -> InputError:
        """An error to raise about a row, counted from 0."""
        return self.style.fault(self.lines[row], message)

    def report(self, rows: Iterable[int], message: Callable[[int], str]) -> None:
        """See `Style.faults`."""
        for row in rows:
            self.style.report(self.lines[row], message(row))

    def _what(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return f"`{name[:40]}`" if name else f"column {column + 1}"


def _not_a_number(cell: str, what: str, mark: str) -> str:
    if not cell:
        return f"{what} is empty. Fill it in, or remove the row."
    if is_number(cell):
        name = "point" if mark == "." else "comma"
        return f"{what} is {cell}, but the decimal mark is the {name}. Write all numbers alike."
    return f"{what} is {cell[:40]!r}, which is not a number. Mend it, or remove the row."


def _not_a_date(cell: str, what: str, before: int | None) -> str:
    if not cell:
        return f"{what} is empty. Fill it in, or remove the row."
    if any(parse_date(cell, order, before) for order in ("dmy", "mdy")):
        return f"{what} is {cell}, in another order of day and month. Write all as 1960-01-31."
    if is_date(cell):
        return f"{what} is {cell}, which leaves the century open. Write years with four digits."
    if re.fullmatch(r"\d{5}(\.\d+)?", cell):
        return f"{what} is {cell}, a spreadsheet's day number. Format the column as dates."
    return f"{what} is {cell[:40]!r}, which is not a date. Write it as 1960-01-31."
