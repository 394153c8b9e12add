"""The report as a workbook for people: a summary, the designs, and what each figure means."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from openpyxl import Workbook

from lppgrid.measures.traits import unseen_bound
from lppgrid.report.board import axes
from lppgrid.report.board.blocks import Amount, Heading, Paragraph, Table
from lppgrid.report.board.contents import Contents
from lppgrid.report.board.figures import CHANGE, Estimate, Figure, figure_names
from lppgrid.report.board.record import Record, distinct
from lppgrid.report.board.settings_text import MONEY, PERCENT, UNGROUPED, YEARS
from lppgrid.report.board.sheets import Number, Sheet, Value, new_workbook, number_format
from lppgrid.store.selection import grid_dims

# More cells than this take long to write and to open, and nobody reads them.
_MOST_CELLS = 200_000
_ERRORS = (
    "A standard error says how far a figure might move with other random scenarios. It does not "
    "cover the risk that the assumptions are wrong. A share with no case seen is shown as its "
    "95% upper bound, after “<”, and its cell holds 0."
)


class _Column(NamedTuple):
    title: str
    values: Sequence[Value]


def fits(dataset: xr.Dataset, sizes: Mapping[str, int]) -> bool:
    """Whether the figures of a grid with these sizes make a workbook that can be read."""
    cohorts = sizes.get("cohort", 1)
    rows = math.prod(sizes[dim] for dim in grid_dims(dataset)) * (cohorts + 2 if cohorts > 1 else 1)
    return rows * (len(axes.choice_dims(dataset)) + 2 * len(figure_names(dataset))) <= _MOST_CELLS


def write(contents: Contents, file: Path) -> None:
    workbook, record, figures = new_workbook(), contents.record, contents.figures
    workbook.properties.creator = "lppgrid"
    _summary(workbook, contents)
    designs = {dim: record.dataset.sizes[dim] for dim in grid_dims(record.dataset)}
    overall = [(figure, figure.overall) for figure in figures]
    _table(workbook, _overall_title(figures), record, designs, _estimates(record, overall, designs))
    if any(figure.worst for figure in figures):
        _table(workbook, "Worst cohort", record, designs, _worst(record, figures, designs))
    if any(figure.whole for figure in figures):
        sizes = designs | {"cohort": record.dataset.sizes["cohort"]}
        each = [(figure, figure.each) for figure in figures if figure.whole]
        _table(workbook, "Cohorts", record, sizes, _estimates(record, each, sizes))
    _meanings(workbook, contents)
    _assumptions(workbook, contents)
    workbook.save(file)


def _summary(workbook: Workbook, contents: Contents) -> None:
    record, figures = contents.record, {figure.name: figure for figure in contents.figures}
    sheet = _page(workbook, "Summary", (52, 22, 18, 18, 18, 26))
    sheet.add([record.dataset.attrs["title"]], "title", span=True)
    for block in contents.summary:
        if isinstance(block, Heading):
            sheet.skip()
            sheet.add([block.text], "heading", span=True)
        elif isinstance(block, Paragraph):
            text, style = block.text.replace("`", ""), block.style
            if style == "item":
                text, style = f"• {text}", "text"
            sheet.add([text], style, span=True)
        else:
            _summary_table(sheet, block, record, figures)
    sheet.skip()
    title = _overall_title(contents.figures)
    guide = f"The sheet “{title}” has a row for each design, and “Measures” explains each figure."
    sheet.add([guide], "caption", span=True)


def _overall_title(figures: Sequence[Figure]) -> str:
    return "Whole pool" if any(figure.whole for figure in figures) else "Designs"


def _summary_table(sheet: Sheet, table: Table, record: Record, figures: dict[str, Figure]) -> None:
    numeric = [i for row in table.rows for i, cell in enumerate(row) if isinstance(cell, Amount)]
    # Only the last column is ever of the worst cohorts, whose names then take one more.
    named = any(isinstance(row[-1], Amount) and row[-1].cohort for row in table.rows)
    head = [*table.head, "Which cohort"] if named else table.head
    sheet.add(head, "head", span=not numeric, flush_right=numeric)
    for row in table.rows:
        values = [
            _value(record, figures[c.name], c.value, c.error) if isinstance(c, Amount) else c
            for c in row
        ]
        if named:
            values.append(row[-1].cohort if isinstance(row[-1], Amount) else "")
        sheet.add(values, "row", span=not numeric, flush_right=numeric)


def _table(
    workbook: Workbook,
    title: str,
    record: Record,
    sizes: Mapping[str, int],
    results: Iterator[_Column],
) -> None:
    """A row for each combination of labels along the dimensions in `sizes`."""
    settings = list(_settings(record, sizes))
    columns = [*settings, *results]
    widths = [
        min(max([16, *(len(v) + 2 for v in column.values if isinstance(v, str))]), 45)
        for column in columns
    ]
    sheet = Sheet(workbook, title, widths)
    numeric = [
        i for i, column in enumerate(columns) if not all(isinstance(v, str) for v in column.values)
    ]
    sheet.add([column.title for column in columns], "head", flush_right=numeric)
    for row in zip(*(column.values for column in columns), strict=True):
        # Only rows with text among their numbers need aligning, which is slow.
        has_text = any(isinstance(value, str) for value in row[1:])
        sheet.add(row, flush_right=numeric if has_text else ())
    sheet.cells.freeze_panes = sheet.cells.cell(2, len(settings) + 1)
    sheet.cells.auto_filter.ref = sheet.cells.dimensions
    sheet.cells.print_title_rows = "1:1"
    if settings:
        sheet.cells.print_title_cols = f"A:{sheet.cells.cell(1, len(settings)).column_letter}"
    sheet.cells.page_setup.fitToWidth = math.ceil(sum(widths) / 200)


def _settings(record: Record, sizes: Mapping[str, int]) -> Iterator[_Column]:
    for name in [*record.swept, *(["cohort"] if "cohort" in sizes else [])]:
        coordinate = record.dataset[name]
        labels, form = np.ravel(coordinate.values).tolist(), axes.form(record, name)
        cells: list[Value] = list(axes.labels(record, name))
        if axes.is_numeric(coordinate):
            scale = 100 if form == PERCENT else 1
            finite = [scale * label for label in labels if math.isfinite(label)]
            places = next(
                (n for n in range(6) if np.allclose(np.round(finite, n), finite, 1e-9, 0)), 6
            )
            shape = "0" if form == UNGROUPED else number_format(form, places, record.currency)
            cells = [
                Number(label, shape) if math.isfinite(label) else text
                for label, text in zip(labels, cells, strict=True)
            ]
        positions = xr.Variable(coordinate.dims, np.arange(len(cells)).reshape(coordinate.shape))
        yield _Column(axes.title(record, name), [cells[i] for i in _flat(positions, sizes)])


def _estimates(
    record: Record, estimates: Sequence[tuple[Figure, Estimate]], sizes: Mapping[str, int]
) -> Iterator[_Column]:
    """All the values, and then the standard errors, which fewer readers want."""
    for figure, estimate in estimates:
        yield _values(record, figure, estimate, sizes)
    for figure, estimate in estimates:
        if estimate.error.notnull().any():
            places = figure.places if figure.form == MONEY else figure.places + 1
            shape = number_format(figure.form, places, record.currency)
            pairs = zip(_flat(estimate.value, sizes), _flat(estimate.error, sizes), strict=True)
            errors = [None if _is_unseen(figure, v, e) else Number(e, shape) for v, e in pairs]
            yield _Column(f"Standard error: {figure.title}", errors)


def _worst(
    record: Record, figures: Sequence[Figure], sizes: Mapping[str, int]
) -> Iterator[_Column]:
    for figure in figures:
        if figure.worst and figure.worst_cohort is not None:
            yield _values(record, figure, figure.worst, sizes)
            labels = _flat(figure.worst_cohort, sizes)
            names = [axes.cohort_label(own) if isinstance(own, str) else "" for own in labels]
            yield _Column(f"Which cohort: {figure.title}", names)


def _values(record: Record, figure: Figure, found: Estimate, sizes: Mapping[str, int]) -> _Column:
    pairs = zip(_flat(found.value, sizes), _flat(found.error, sizes), strict=True)
    return _Column(figure.title, [_value(record, figure, value, error) for value, error in pairs])


def _value(record: Record, figure: Figure, value: float, error: float) -> Number:
    if figure.form == CHANGE:
        return Number(value, "+0.00%;-0.00%;0.00%")
    if _is_unseen(figure, value, error):
        # The cell keeps its number, for sorting and sums, and its format shows the bound.
        bound = 100 * unseen_bound(record.scenarios)
        places = max(1 - math.floor(math.log10(bound)), 0)
        bound = math.ceil(bound * 10**places) / 10**places
        shown = f"> {100 - bound:.{places}f}" if value else f"< {bound:.{places}f}"
        return Number(value, f'"{shown}%"')
    return Number(value, number_format(figure.form, figure.places, record.currency))


def _is_unseen(figure: Figure, value: float, error: float) -> bool:
    return figure.is_share and value in (0, 1) and error == 0


def _flat(values: xr.Variable, sizes: Mapping[str, int]) -> list:
    """In the order of a table's rows. A lone cohort has no column."""
    values = values.squeeze([dim for dim in values.dims if dim not in sizes])
    return np.ravel(values.set_dims(dict(sizes)).values).tolist()


def _meanings(workbook: Workbook, contents: Contents) -> None:
    units = {MONEY: contents.record.currency or "money", PERCENT: "%", CHANGE: "%", YEARS: "years"}
    sheet = _page(workbook, "Measures", (44, 80, 10, 24))
    sheet.add(["Measure", "What it means", "Unit", "Name in the store"], "head")
    for figure in contents.figures:
        meanings = distinct(figure.meaning)
        lead = ["Its terms differ between the designs:"] if len(meanings) > 1 else []
        meaning = "\n".join([*lead, *meanings[:6], *(["…"] if meanings[6:] else [])])
        sheet.add([figure.title, meaning, units.get(figure.form, ""), figure.name], "row")
    sheet.skip()
    if any(figure.each.error.notnull().any() for figure in contents.figures):
        sheet.add([_ERRORS], "caption", span=True)
    blank = "A blank cell has no value, as for a cohort that is already past a measure's age."
    sheet.add([blank], "caption", span=True)


def _assumptions(workbook: Workbook, contents: Contents) -> None:
    sheet = _page(workbook, "Assumptions", (48, 80))
    for title, rows in contents.assumptions:
        sheet.add([title], "heading", span=True)
        for row in rows:
            sheet.add(row, "row")
        sheet.skip()


def _page(workbook: Workbook, title: str, widths: Sequence[float]) -> Sheet:
    """A sheet of text, which needs no grid."""
    sheet = Sheet(workbook, title, widths)
    sheet.cells.sheet_view.showGridLines = False
    return sheet
