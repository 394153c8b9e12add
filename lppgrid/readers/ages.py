"""Columns of ages and of calendar years."""

import re

import numpy as np

from lppgrid.readers.columns import Table
from lppgrid.readers.numbers import Typed

MAX_AGE = 150

_OPEN_ENDED = re.compile(r"(?:[<>]=|[≤≥])? ?(\d+) ?(?:\+|(?:and|&) (?:over|under|up))?", re.I)


def read_ages(table: Table, column: int) -> np.ndarray:
    return whole_numbers(table, column, "age", 0, MAX_AGE)


def whole_numbers(table: Table, column: int, what: str, low: int, high: int) -> np.ndarray:
    """A column of whole numbers, in which an open end such as `110+` or `≤ 20` is its bound."""
    cells = table.texts(column)
    for row, cell in enumerate(cells):
        if cell.isdigit():
            continue
        if re.fullmatch(r"\d+ ?(-|–|to) ?\d+", cell):
            raise table.fault(row, f"{cell} is a group of {what}s. Give one row to each {what}.")
        cells[row] = bound(cell)
    values = table.style.numbers(cells, table.lines, f"the {what}")
    if len(bad := np.flatnonzero((values % 1 != 0) | (values < low) | (values > high))):
        raise table.fault(
            bad[0], f"the {what} is {cells[bad[0]]}. Use a whole number from {low} to {high}."
        )
    return values.astype(int)


def bound(cell: str) -> str:
    """The number in `110+` or `≤ 20`; any other cell as it is."""
    return Typed(found[1]) if (found := _OPEN_ENDED.fullmatch(cell)) else cell
