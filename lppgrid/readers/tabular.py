"""The one reader of CSV, other delimited text and workbooks, under every kind of user's file.

A reader's settings subclass `TabularFile`, and it is called through `Inputs.read`.

- `Sheet.head` is the first rows, for telling layouts apart. `Sheet.rows()` streams them all.
- `Sheet.table` holds rows as a `columns.Table`, which parses a column at a time.
- `layout.find_columns` finds the series in a sheet whose rows are ages or dates.
- `blocks.number_blocks` streams a file of any length as arrays.

Cells are text, also from a workbook. Every fault is an `InputError` that names file and line.
"""

import copy
import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice, pairwise, takewhile, zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from lppgrid.errors import InputError
from lppgrid.readers import separators, workbook
from lppgrid.readers.columns import Style, Table
from lppgrid.readers.dates import is_date
from lppgrid.readers.numbers import MISSING, is_number, parse_number, shown_marks
from lppgrid.readers.text import MEGABYTE, known_encoding, open_text, too_large
from lppgrid.schema.settings import Settings

MAX_LINE = MEGABYTE
MAX_SIZE = 200 * MEGABYTE  # for a table held in memory; streams have no limit
MAX_CELLS = 20_000_000
HEAD_ROWS = 100

# Eurostat's downloads have commas between the labels and tabs between the years.
_EUROSTAT = re.compile(r"(\w+,)+\w+\\\w+\t")
_NOTE = re.compile(r"[#*©`]|(source|notes?|copyright|generated|exported|printed|end)\b", re.I)


def _named(names: dict[str, str]) -> BeforeValidator:
    def parse(value: Any) -> str | None:
        if value is None or value in names.values():
            return value
        if (name := str(value).lower()) not in names:
            raise ValueError(f"{value!r} is unknown. Choose from: {', '.join(names)}.")
        return names[name]

    return BeforeValidator(parse)


Label = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]


class TabularFile(Settings):
    """A CSV, text or Excel file. All but `file` is found from the content if left out."""

    file: Label = Field(description="Path, relative to the study file.")
    sheet: Label | None = Field(
        default=None, description="Name of the sheet, in a workbook with several."
    )
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = Field(
        default=None,
        description="Such as `cp1250`, for text that is neither Unicode nor Windows-1252.",
    )
    separator: Annotated[str | None, _named(separators.NAMES)] = Field(
        default=None, description="`comma`, `semicolon`, `tab`, `pipe` or `space`."
    )
    decimal: Annotated[str | None, _named({"point": ".", "comma": ","})] = Field(
        default=None, description="`point` or `comma`, where numbers such as 1,234 leave it open."
    )


def file_settings(value: Any) -> Any:
    """Lets a bare path stand for the settings of a file."""
    return {"file": os.fspath(value)} if isinstance(value, str | os.PathLike) else value


class DatedFile(TabularFile):
    """A file with dates."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="Order of day, month and year, where dates such as 01/02/1960 leave it open.",
    )


class Row(NamedTuple):
    """`line` counts from 1, as an editor or a spreadsheet does. Cells have no outer spaces."""

    line: int
    cells: list[str]


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date, as opposed to a name or nothing."""
    return is_number(cell) or is_date(cell)


class Sheet:
    """A text file, or one sheet of a workbook. No file stays open between calls.

    `sheet` overrides `options.sheet`; `workbook.sheet_names` lists the choices. `separator` is
    None for a workbook.
    """

    def __init__(
        self, path: Path, options: TabularFile | None = None, sheet: str | None = None
    ) -> None:
        self.path, self.name = path, path.name
        self.options = options or TabularFile(file=str(path))
        self.sheet = sheet or self.options.sheet
        self.separator: str | None = None
        if workbook.is_workbook(path):
            self.sheet = self.sheet or self._only_sheet()
            self.name = f"{path.name}[{self.sheet}]"
        elif self.sheet:
            raise InputError(f"{self.name} is not a workbook. Remove `sheet`.")
        else:
            self.separator = self.options.separator or separators.find_separator(
                list(islice(self.lines(), HEAD_ROWS))
            )
        self.head = list(islice(self.rows(), HEAD_ROWS))
        if not self.head:
            raise InputError(f"{self.name} is empty. Check that it is the right file.")

    @cached_property
    def style(self) -> Style:
        """Parses cells of this file that are not in a `Table`: `style.numbers(cells, lines)`."""
        marks = shown_marks(cell for row in self.head for cell in row.cells[:20])
        order = getattr(self.options, "date_order", None)
        return Style(self.name, self.separator, self.options.decimal, frozenset(marks), order)

    def lines(self) -> Iterator[str]:
        """The lines of a text file."""
        with open_text(self.path, self.options.encoding) as stream:
            packed = None
            while line := stream.readline(MAX_LINE + 1):
                if len(line) > MAX_LINE:
                    raise too_large(f"a line of {self.name}", MAX_LINE)
                line = line.lstrip("\ufeff").rstrip("\x1a")
                if packed is None:
                    packed = bool(_EUROSTAT.match(line))
                if packed:  # a letter after a number is a flag, and a colon is a missing value
                    line = re.sub(r"(?<=[\d:]) [a-z]+\b|:", "", line).replace(",", "\t")
                yield line

    def rows(self) -> Iterator[Row]:
        """Every row that holds something, in bounded memory."""
        rows: Iterator[tuple[int, list[str]]]
        if self.separator:
            rows = separators.split(self.lines(), self.separator, self.name)
        else:
            rows = enumerate(workbook.sheet_rows(self.path, self.sheet or ""), 1)
        return (Row(line, cells) for line, cells in rows if any(cells))

    @cached_property
    def all_rows(self) -> list[Row]:
        """`rows` as a list, within the limits on size."""
        if len(self.head) < HEAD_ROWS:
            return list(self.head)
        if self.path.stat().st_size > MAX_SIZE:
            raise too_large(self.name, MAX_SIZE)
        rows, cells, size = [], 0, 0
        for row in self.rows():
            rows.append(row)
            cells, size = cells + len(row.cells), size + len("".join(row.cells))
            if cells > MAX_CELLS or size > MAX_SIZE:
                raise too_large(f"{self.name} has over {MAX_CELLS:,} cells or", MAX_SIZE)
        return rows

    def footnotes(self) -> list[str]:
        """The text of the rows below the last that holds a number or a date."""
        rows = takewhile(lambda row: not any(map(is_value, row.cells)), reversed(self.all_rows))
        return [" ".join(row.cells).strip() for row in rows]

    def transposed(self, header: Row, corner: list[str]) -> "Sheet":
        """A copy with `header` as its first column, under `corner`. Titles stay, and notes go."""
        titles = [row for row in self.all_rows if row.line < header.line]
        below = (row.cells for row in self.all_rows if row.line > header.line)
        block = [[*corner, *header.cells[len(corner) :]], *(row for row in below if any(row[1:]))]
        columns = enumerate(map(list, zip_longest(*block, fillvalue="")), header.line)
        return self.with_rows(titles + [Row(line, cells) for line, cells in columns if any(cells)])

    def with_rows(self, rows: list[Row]) -> "Sheet":
        other = copy.copy(self)
        other.all_rows, other.head = rows, rows[:HEAD_ROWS]
        return other

    def first_data(self) -> Row:
        """The first row that is mostly numbers, dates and missing values, and is no lone title."""
        width = sorted(sum(map(bool, row.cells)) for row in self.head)[len(self.head) // 2]
        for row in self.head:
            cells = [cell for cell in row.cells[:50] if cell.lower() not in MISSING]
            wide = len(row.cells) > 1 and (len(cells) > 1 or any(map(is_date, cells[:1])))
            # "Multiplier:,1,1" describes the columns.
            if cells and (wide or width == 1) and not cells[0].endswith(":"):
                values = [is_value(cell) for cell in cells]
                if all(values) or (2 * sum(values) >= len(cells) and not self._heads(row)):
                    return row
        raise InputError(f"{self.name} has no row of numbers near its top. Check the file.")

    def header(self, test: Callable[[list[str]], Any] | None = None) -> Row | None:
        """The first row whose cells pass `test`, or else None.

        With no test, it is the last row above `first_data` that is not a title, and None if the
        file has no header. A header of numbers alone (0, 1, 2...) is taken for data.
        """
        if test:
            return next((row for row in self.head if test(row.cells)), None)
        data = self.first_data()
        least = min(2, sum(map(bool, data.cells)))
        for row in reversed(self.head[: self.head.index(data)]):
            unnamed_first = not row.cells[0] and len(row.cells) == len(data.cells)
            if sum(map(bool, row.cells)) + unnamed_first >= least:
                return row
        return None

    def table(self, names: list[str], rows: list[Row]) -> Table:
        """The `rows` under a header of `names`, less its repeats and the notes at the foot."""
        rows = without_notes([row for row in rows if row.cells != names])
        if not rows:
            raise InputError(f"{self.name} has a header and no rows. Check that it is whole.")
        return self.table_of(names, rows)

    def table_of(self, names: list[str], rows: list[Row]) -> Table:
        """Just these rows, which must be no wider than `names`."""
        for row in rows:
            if len(row.cells) != len(names):
                self._check_width(row, len(names))
        return Table(self.style, names, [row.cells for row in rows], [row.line for row in rows])

    def _heads(self, row: Row) -> bool:
        """Whether a row of text and numbers is like `Scenario,1,2`, not data with a bad cell."""
        following = next((other for other in self.head if other.line > row.line), row)
        return _are_labels(row.cells[:50]) and any(
            is_value(one) != is_value(other)
            for one, other in zip(row.cells[:50], following.cells, strict=False)
            if one.lower() not in MISSING and other.lower() not in MISSING
        )

    def _check_width(self, row: Row, width: int) -> None:
        count = len(row.cells)
        if self.separator == separators.SPACE:
            uneven = count > width or any(map(is_value, row.cells))
        elif self.separator and count > width:
            # The split of 100,000 can push an empty cell, and not a full one, off the end.
            split = self.separator == "," and re.search(r",\d{1,3},\d{3}\b", ",".join(row.cells))
            uneven = any(row.cells[width:]) or bool(split)
        else:
            uneven = False
        if uneven:
            self.style.report(
                row.line,
                f"the row has {count} cells and the header {width}. Put quotes round a cell that "
                'holds the separator, such as "100,000", or set `separator`.',
            )

    def _only_sheet(self) -> str:
        names = workbook.sheet_names(self.path)
        if not names:
            raise InputError(f"{self.name} is empty. Check that it is the right file.")
        # A sheet of notes beside one of data leaves no doubt.
        data = names if len(names) == 1 else list(islice(filter(self._holds_data, names), 2))
        if len(data) != 1:
            raise InputError(f"{self.name} has several sheets. Set `sheet`: {', '.join(names)}.")
        return data[0]

    def _holds_data(self, name: str) -> bool:
        head = Sheet(self.path, self.options, name).head
        return sum(any(map(is_value, row.cells)) for row in head) > (len(head) - 1) / 2


def _are_labels(cells: list[str]) -> bool:
    """Whether text comes first, and any numbers after it are whole or evenly spaced, and rise."""
    if is_value(cells[0]) or any(re.fullmatch(r"#[A-Z/0]+[!?]", cell) for cell in cells):
        return False
    read = (parse_number(cell, "," if "," in cell else ".") for cell in cells)
    numbers = [number for number in read if number is not None]
    steps = [after - before for before, after in pairwise(numbers)]
    even = len(steps) > 1 and max(steps) < 1.25 * min(steps)
    return even or (all(step > 0 for step in steps) and not any(n % 1 for n in numbers))


def without_notes(rows: list[Row]) -> list[Row]:
    """`rows` without the text at their foot: a note by its first word, or after an empty row."""
    end = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        cells = [cell for cell in rows[index].cells if cell]
        if is_value(cells[0]):
            break
        apart = rows[index].line > rows[index - 1].line + 1
        if any(map(is_value, cells)) and not (_NOTE.match(cells[0]) and ":" in cells[0]):
            break
        if cells[0].lower() in MISSING or cells[0].endswith(("!", "?")):
            break
        if apart or _NOTE.match(cells[0]):
            end = index
    return rows[:end]
