"""The cells of an .xlsx sheet, as text."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from lppgrid.errors import InputError, suggest
from lppgrid.readers.numbers import Typed
from lppgrid.readers.text import MEGABYTE, ZIP, too_large

MAX_UNPACKED = 8000 * MEGABYTE
MAX_STRINGS = 200 * MEGABYTE  # all but the sheets is held in memory


def is_workbook(path: Path) -> bool:
    """Judged by content, whatever the file's ending."""
    try:
        with path.open("rb") as stream:
            if stream.read(4) != ZIP:
                return False
        with zipfile.ZipFile(path) as archive:
            sizes = {item.filename: item.file_size for item in archive.infolist()}
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False  # the text reader says why
    if "xl/workbook.xml" not in sizes:
        return False
    if sum(sizes.values()) > MAX_UNPACKED:
        raise too_large(f"{path.name}, unpacked,", MAX_UNPACKED)
    if sum(size for name, size in sizes.items() if "worksheets/" not in name) > MAX_STRINGS:
        raise too_large(f"the text in {path.name}", MAX_STRINGS)
    return True


def sheet_names(path: Path) -> list[str]:
    """The visible sheets that hold something. Empty for a file that is not a workbook."""
    if not is_workbook(path):
        return []
    with _open(path) as book:
        return [
            sheet.title
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" and any(any(cells) for cells in _rows(sheet))
        ]


def sheet_rows(path: Path, name: str) -> Iterator[list[str]]:
    """Every row, from row 1. A date is ISO text, and a number shown as 4.5% keeps its sign."""
    with _open(path) as book:
        sheets = {sheet.title.strip().casefold(): sheet for sheet in book.worksheets}
        if name.strip().casefold() not in sheets:
            raise InputError(f"{path.name} has no sheet {name!r}. {suggest(name, book.sheetnames)}")
        yield from _rows(sheets[name.strip().casefold()])


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    from openpyxl import load_workbook

    try:
        with path.open("rb") as stream:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                yield book
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            f"{path.name} is a damaged workbook ({type(error).__name__}). Save it again, or as CSV."
        ) from error


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record too small a range
    for row in sheet.iter_rows():
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        if cell.has_style and _shows_percent(cell.number_format):
            return Typed(f"{Decimal(repr(value)).scaleb(2):f}%")
        return Typed(repr(value).removesuffix(".0"))
    return value.date().isoformat() if isinstance(value, datetime.datetime) else str(value).strip()


@cache
def _shows_percent(number_format: str) -> bool:
    # A quoted or escaped % is only a label: it does not scale the number.
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)
