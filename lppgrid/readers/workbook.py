"""The cells of a workbook's sheet, as text.

openpyxl reads .xlsx, since it streams and tells which cells show a % sign. calamine reads .xls.
"""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any

from lppgrid.errors import InputError, suggest
from lppgrid.readers.numbers import Typed
from lppgrid.readers.text import MEGABYTE, ZIP, too_large

MAX_UNPACKED = 8000 * MEGABYTE
MAX_STRINGS = 200 * MEGABYTE  # all but the sheets is held in memory
_XLS = b"\xd0\xcf\x11\xe0"

_Rows = Callable[[], Iterator[list[str]]]


def is_workbook(path: Path) -> bool:
    """Judged by content, whatever the file's ending."""
    try:
        with path.open("rb") as stream:
            if (start := stream.read(4)) != ZIP:
                return start == _XLS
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
    with _open(path) as sheets:
        return [name for name, visible, rows in sheets if visible and any(map(any, rows()))]


def sheet_rows(path: Path, name: str) -> Iterator[list[str]]:
    """Every row, from row 1. A date is ISO text, and a number shown as 4.5% keeps its sign."""
    with _open(path) as sheets:
        for title, _, rows in sheets:
            if title.strip().casefold() == name.strip().casefold():
                yield from rows()
                return
        titles = [title for title, _, _ in sheets]
        raise InputError(f"{path.name} has no sheet {name!r}. {suggest(name, titles)}")


@contextmanager
def _open(path: Path) -> Iterator[list[tuple[str, bool, _Rows]]]:
    """Each sheet's name, whether it is visible, and a function that gives its rows."""
    try:
        with path.open("rb") as stream:
            if stream.peek(4).startswith(_XLS):
                from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

                old = CalamineWorkbook.from_filelike(stream)
                yield [
                    (s.name, s.visible == SheetVisibleEnum.Visible, partial(_xls_rows, old, s.name))
                    for s in old.sheets_metadata
                    if s.typ == SheetTypeEnum.WorkSheet
                ]
                return
            from openpyxl import load_workbook

            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                yield [
                    (sheet.title, sheet.sheet_state == "visible", partial(_rows, sheet))
                    for sheet in book.worksheets
                ]
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each parser raises its own, and calamine's may be a panic
        raise InputError(
            f"{path.name} is a damaged workbook, or has a password ({type(error).__name__}). "
            "Save it again, or as CSV."
        ) from error


def _xls_rows(book: Any, name: str) -> Iterator[list[str]]:
    for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False):
        yield [_text(value) for value in row]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record too small a range
    for row in sheet.iter_rows():
        yield [_text(cell.value, cell) for cell in row]


def _text(value: Any, cell: Any = None) -> str:
    if value is None:
        return ""
    if type(value) in (int, float):
        if cell is not None and cell.has_style and _shows_percent(cell.number_format):
            return Typed(f"{Decimal(repr(value)).scaleb(2):f}%")
        return Typed(repr(value).removesuffix(".0"))
    return value.date().isoformat() if isinstance(value, datetime.datetime) else str(value).strip()


@cache
def _shows_percent(number_format: str) -> bool:
    # A quoted or escaped % is only a label: it does not scale the number.
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)
