"""Exports for spreadsheets: a row for each combination of labels. Text never becomes a formula."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from lppgrid.errors import InputError
from lppgrid.store.export_blocks import blocks
from lppgrid.store.selection import grid_dims, to_table

ROWS_AT_A_TIME = 50_000
SHEET_ROWS = 1_048_575  # below the header

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def summary(dataset: xr.Dataset) -> xr.Dataset:
    """The variables with neither scenarios nor times, in the order in which they were declared."""
    declared = dataset.attrs["variables"].split()
    names = [name for name in declared if not {"scenario", "time"} & set(dataset[name].dims)]
    if not names:
        raise InputError("the store holds no surface. Choose what to write with --variable.")
    return dataset[names]


def as_text(text: str) -> str:
    """For CSV, where only an apostrophe keeps a spreadsheet from running a cell.

    >>> as_text("=1+1"), as_text("members-1")
    ("'=1+1", 'members-1')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def write_csv(dataset: xr.Dataset, file: Path) -> None:
    labels = [
        label.values.tolist() for label in dataset.coords.values() if label.dtype.kind in "OTU"
    ]
    # Excel needs the byte-order mark to read accents, and some programs trip on it.
    encoding = "utf-8" if str(labels).isascii() else "utf-8-sig"
    with file.open("x", encoding=encoding, newline="") as stream:
        csv.writer(stream).writerows(
            [as_text(value) if isinstance(value, str) else value for value in row]
            for row in _rows(dataset)
        )


def write_xlsx(dataset: xr.Dataset, file: Path) -> None:
    from openpyxl import Workbook

    if (rows := math.prod(dataset.sizes.values())) > SHEET_ROWS:
        raise InputError(
            f"that is {rows:,} rows, and a sheet holds {SHEET_ROWS:,}. Narrow it with --sel on "
            f"{', '.join(map(str, dataset.dims))}, or export to .csv or .nc."
        )
    workbook = Workbook(write_only=True)
    results, notes = workbook.create_sheet("Results"), workbook.create_sheet("About")
    results.freeze_panes = "A2"
    for column, width in zip("ABC", (22, 42, 18), strict=True):
        notes.column_dimensions[column].width = width
    try:
        for sheet, content in ((results, _rows(dataset)), (notes, _about(dataset))):
            for row in content:
                sheet.append([_cell(sheet, value) for value in row])
    finally:
        workbook.save(file)  # which also deletes openpyxl's temporary files


def _rows(dataset: xr.Dataset) -> Iterator[Any]:
    """The header and then the rows, with None for NaN."""
    order = dict.fromkeys([*grid_dims(dataset), "cohort", "scenario", "time", *dataset.dims])
    sizes = {dim: dataset.sizes[dim] for dim in order if dim in dataset.dims}
    for number, region in enumerate(blocks([*sizes.values()], [1] * len(sizes), ROWS_AT_A_TIME)):
        table = to_table(dataset.isel(dict(zip(sizes, region, strict=True))))
        if not number:
            yield list(table.columns)
        for name in table.select_dtypes("float32"):
            # By way of text, or 0.1 would be written as 0.10000000149.
            table[name] = table[name].to_numpy().astype(str).astype(float)
        yield from table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _about(dataset: xr.Dataset) -> Iterator[Any]:
    for key in ("title", "selection", "notes", "inputs", "versions"):
        if dataset.attrs.get(key) not in (None, "", "{}"):
            yield key, dataset.attrs[key]
    yield ()
    yield "column", "name", "units", "meaning"
    for name in (*dataset.coords, *dataset.data_vars):
        yield name, *map(dataset[name].attrs.get, ("long_name", "units", "description"))


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str) and value not in (math.inf, -math.inf):
        return value
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
    cell.data_type = "s"
    if _FORMULA.match(cell.value):
        cell.quotePrefix = True  # It stays text when somebody edits it, too.
    return cell
