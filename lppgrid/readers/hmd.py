"""The Human Mortality Database's 1x1 files: a row for each year and age."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.ages import read_ages, whole_numbers
from lppgrid.readers.columns import Table, key
from lppgrid.readers.tabular import Sheet

if TYPE_CHECKING:
    import pandas as pd


def read_hmd(path: Path, column: str) -> "pd.DataFrame":
    """One column (female, male or total) by age (index) and year (columns), NaN where missing.

    The open group `110+` is age 110. Values are as in the file: Mx is a central rate, not q.
    """
    import pandas as pd

    sheet = Sheet(path)
    header = sheet.header(lambda cells: {"year", "age"} <= set(map(key, cells)))
    if header is None:
        raise InputError(
            f"{sheet.name} has no header with Year and Age. Use a file such as Mx_1x1.txt."
        )
    table = sheet.table(header)
    ages, years, values = by_age_and_year(table, *map(table.column, (column, "age", "year")))
    return pd.DataFrame(values, pd.Index(ages, name="age"), pd.Index(years, name="year"))


def by_age_and_year(
    table: Table, column: int, age: int, year: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ages, the years, and `column` with shape (ages, years)."""
    # In a year when borders changed, 1959- is the old territory and 1959+ the new.
    table = table.take(i for i, cell in enumerate(table.texts(year)) if not cell.endswith("-"))
    if not table:
        raise InputError(f"{table.style.name} has no rows. Check that it is whole.")
    ages, rows = np.unique(read_ages(table, age), return_inverse=True)
    years, places = np.unique(whole_numbers(table, year, "year", 1500, 2500), return_inverse=True)
    numbers = table.numbers(column, missing=True)
    cell = rows * len(years) + places
    first = np.unique(cell, return_index=True)[1]
    if len(first) < len(cell):
        row = int(np.setdiff1d(np.arange(len(cell)), first)[0])
        raise table.fault(
            row, f"age {ages[rows[row]]} in {years[places[row]]} appears twice. Keep one row."
        )
    values = np.full((len(ages), len(years)), np.nan)
    values[rows, places] = numbers
    return ages, years, values
