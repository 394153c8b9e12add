"""Cells and sheets that are pleasant to read. Text never becomes a formula."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter

from lppgrid.report.board.settings_text import MONEY, PERCENT, YEARS, currency_prefix

_ACCENT, _QUIET = "0B5A8C", "55626F"
_FLUSH_RIGHT = Alignment(horizontal="right", wrap_text=True, vertical="top")
_CLEAR_OF_NUMBER = Alignment(horizontal="left", indent=1, wrap_text=True, vertical="top")
_POINTS_A_LINE, _MOST_POINTS = 15, 409


class Number(NamedTuple):
    value: float
    number_format: str


Value = str | Number | None


def new_workbook() -> Workbook:
    """An empty workbook with the styles that `Sheet.add` takes."""

    def style(
        name: str, fill: str | None = None, *, ruled: bool = False, **font: Any
    ) -> NamedStyle:
        made = NamedStyle(name, font=Font(**{"name": "Calibri", "size": 11} | font))
        made.alignment = Alignment(wrap_text=True, vertical="top")
        if fill:
            made.fill = PatternFill("solid", fgColor=fill)
        if ruled:
            made.border = Border(bottom=Side("thin", color="D9DFE5"))
        return made

    workbook = Workbook()
    workbook.remove(workbook.active)
    for made in (
        style("Report title", size=16, bold=True),
        style("Report heading", size=13, bold=True, color=_ACCENT),
        style("Report text"),
        style("Report caption", color=_QUIET),
        style("Report verdict", "E3F0F8", bold=True),
        style("Report miss", "FDF6E7", bold=True),
        style("Report caution", "FDF6E7", ruled=True),
        style("Report head", _ACCENT, bold=True, color="FFFFFF"),
        style("Report row", ruled=True),
    ):
        workbook.add_named_style(made)
    return workbook


class Sheet:
    """A sheet that is filled from the top, a row at a time."""

    def __init__(self, workbook: Workbook, title: str, widths: Sequence[float]) -> None:
        self.cells, self.widths, self.rows = workbook.create_sheet(title), widths, 0
        for column, width in enumerate(widths, 1):
            self.cells.column_dimensions[get_column_letter(column)].width = width
        self.cells.oddFooter.right.text = "&A, page &P"
        self.cells.page_setup.orientation = "landscape"
        self.cells.page_setup.fitToHeight = 0
        self.cells.sheet_properties.pageSetUpPr.fitToPage = True

    def add(
        self,
        values: Sequence[Value],
        style: str | None = None,
        *,
        span: bool = False,
        flush_right: Sequence[int] = (),
    ) -> None:
        """With `span`, the last value takes the rest of the sheet's width."""
        self.rows += 1
        for column, value in enumerate(values, 1):
            if value is None and not style:
                continue
            cell = self.cells.cell(self.rows, column)
            if style:
                cell.style = f"Report {style}"
            if column - 1 in flush_right:
                cell.alignment = _FLUSH_RIGHT
            elif column - 2 in flush_right:
                cell.alignment = _CLEAR_OF_NUMBER
            if isinstance(value, Number) and math.isfinite(value.value):
                cell.value, cell.number_format = value
            elif isinstance(value, str) and value:
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                cell.data_type = "s"
                if value.lstrip()[:1] in ("=", "+", "-", "@"):
                    cell.quotePrefix = True  # It stays text when somebody edits it, too.
        widths = list(self.widths[: len(values)])
        if span and len(values) < len(self.widths):
            self.cells.merge_cells(None, self.rows, len(values), self.rows, len(self.widths))
            widths[-1] = sum(self.widths[len(values) - 1 :])
        if style:
            self._fit_height(values, widths, {"title": 1.6, "heading": 1.3}.get(style, 1))

    def skip(self) -> None:
        self.rows += 1

    def _fit_height(self, values: Sequence[Value], widths: Sequence[float], scale: float) -> None:
        """Spreadsheets do not fit a row to the wrapped text of a merged cell."""
        lines = [
            sum(math.ceil(scale * len(line) / width) or 1 for line in value.split("\n"))
            for value, width in zip(values, widths, strict=True)
            if isinstance(value, str)
        ]
        height = _POINTS_A_LINE * scale * max(lines, default=1) + 3
        self.cells.row_dimensions[self.rows].height = min(height, _MOST_POINTS)


@functools.cache
def number_format(form: str, places: int, currency: str = "") -> str:
    """
    >>> number_format("percent", 1), number_format("money", 0, "$"), number_format("years", 1)
    ('0.0%', '"$"#,##0', '#,##0.0" years"')
    """
    decimals = f".{'0' * places}" if places else ""
    if form == PERCENT:
        return f"0{decimals}%"
    if form == MONEY and currency:
        symbol = ILLEGAL_CHARACTERS_RE.sub("", currency_prefix(currency)).replace('"', "")
        return f'"{symbol}"#,##0{decimals}'
    return f"#,##0{decimals}" + ('" years"' if form == YEARS else "")
