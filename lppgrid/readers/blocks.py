"""A file of numbers of any length, read once as a stream of arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from lppgrid.readers.columns import Style
from lppgrid.readers.headings import width_of
from lppgrid.readers.numbers import is_percent, shown_marks
from lppgrid.readers.separators import SPACE, split
from lppgrid.readers.tabular import Row, Sheet, without_notes

BLOCK_CELLS = 250_000


class Block(NamedTuple):
    """`values` has a row for each of `lines`. `percent` marks the columns written with % signs."""

    lines: np.ndarray
    values: np.ndarray
    percent: np.ndarray


def number_blocks(
    sheet: Sheet,
    start: int | None = None,
    columns: Sequence[int] | None = None,
    *,
    missing: bool = False,
) -> Iterator[Block]:
    """The rows from line `start` on (`sheet.first_data()` if left out), a few megabytes at a time.

    `columns` picks cells by position, and the others may hold text. Every row must be as wide as
    the first, or as the header above it. Empty rows and notes at the foot are left out. Cells are
    read as by `Style.numbers`; plain ones take a path that is many times faster.
    """
    start = start or sheet.first_data().line
    first = next((row for row in sheet.head if row.line >= start), None)
    if first is None:
        return
    width = width_of(first.cells)
    above = [row for row in sheet.head if row.line < start]
    if missing and above:
        width = max(width, width_of(above[-1].cells))
    picked = list(range(width) if columns is None else columns)
    reader = _Reader(sheet.style, max(width, max(picked) + 1), picked, missing)
    size = max(2, BLOCK_CELLS // len(first.cells))
    if sheet.separator is None:
        rows = (row for row in sheet.rows() if row.line >= start)
        while batch := list(islice(rows, size)):
            yield from reader.careful(batch)
        return
    reader.raw_width = len(first.cells)
    lines = islice(sheet.lines(), start - 1, None)
    while text := list(islice(lines, size)):
        if block := reader.fast(text, start):
            yield block
        else:
            parts = split(text, sheet.separator, sheet.name, start)
            yield from reader.careful([Row(line, cells) for line, cells in parts if any(cells)])
        start += len(text)


class _Reader:
    def __init__(self, style: Style, width: int, columns: list[int], missing: bool) -> None:
        self.style, self.width, self.columns, self.missing = style, width, columns, missing
        self.raw_width = width
        self.last: list[Row] = []  # the last row read
        self.notes: list[Row] = []  # notes so far, which are an error if numbers follow

    def fast(self, text: list[str], start: int) -> Block | None:
        """NumPy's parser, or None where it might not agree with `careful`."""
        separator, mark = self.style.separator or "", self.style.sure_mark()
        numbers = [start + index for index, line in enumerate(text) if not line.isspace()]
        text = [line for line in text if not line.isspace()]
        if not text or not mark or self.notes or not all(map(self._regular, text)):
            return None
        if mark == ",":
            if separator == "," or any("." in line for line in text):
                return None
            text = [line.replace(",", ".") for line in text]
        try:
            values = np.loadtxt(
                text,
                delimiter=None if separator == SPACE else separator,
                usecols=self.columns,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(values) != len(text) or not np.isfinite(values).all():
            return None
        self.last = [Row(numbers[-1], ["0"])]
        return Block(np.array(numbers), values, np.zeros(len(self.columns), bool))

    def _regular(self, line: str) -> bool:
        separator = self.style.separator or ""
        if separator == SPACE:
            return len(line.split()) == self.width
        padding = separator * (self.raw_width - self.width)
        return line.count(separator) == self.raw_width - 1 and line.rstrip("\n").endswith(padding)

    def careful(self, batch: list[Row]) -> Iterator[Block]:
        batch = self.last + self.notes + batch
        kept = without_notes(batch)
        rows, self.notes = kept[len(self.last) :], batch[len(kept) :][:BLOCK_CELLS]
        if not rows:
            return
        self.last = rows[-1:]
        for row in rows:
            self._check_width(row)
        lines = [row.line for row in rows]
        padded = [row.cells + [""] * (self.width - len(row.cells)) for row in rows]
        values = np.empty((len(rows), len(self.columns)))
        percent = np.zeros(len(self.columns), bool)
        for place, column in enumerate(self.columns):
            cells, what = [row[column] for row in padded], f"column {column + 1}"
            if not self.style.decimal and not self.style.marks:
                self.style = replace(self.style, marks=frozenset(shown_marks(cells[:20])))
            values[:, place] = self.style.numbers(cells, lines, what, missing=self.missing)
            percent[place] = is_percent("".join(cells))
        yield Block(np.array(lines), values, percent)

    def _check_width(self, row: Row) -> None:
        count = width_of(row.cells)
        short = count <= max(self.columns) and not self.missing
        uneven = count != self.width and self.style.separator == SPACE
        if (
            short
            or uneven
            or (count > self.width and len(self.columns) == self.width)
            or (self.style.separator and count > self.raw_width)
        ):
            raise self.style.fault(
                row.line,
                f"the row has {count} cells and the first has {self.width}. "
                "Check that the file is whole.",
            )
