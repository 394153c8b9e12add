"""One asset's scenarios with a row for each scenario and a column for each time, as in the AIRG."""

import re
from itertools import chain

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import row_numbers, say
from lppgrid.readers.blocks import number_blocks
from lppgrid.readers.choosing import letter_of
from lppgrid.readers.columns import key
from lppgrid.readers.headings import width_of
from lppgrid.readers.numbers import MISSING, is_number
from lppgrid.readers.scenario_values import Reading, ScenarioOptions, Series, Timeline, Wanted
from lppgrid.readers.tabular import Row, Sheet

_LABEL = re.compile(
    r"(?P<unit>year|yr|quarter|month|time|timestep|step|period|[tymvx]|)[-_ =]*"
    r"(?P<time>\d{1,4}([.,]\d+)?)",
    re.I,
)


def read_wide(sheet: Sheet, options: ScenarioOptions, wanted: Wanted, label: str = "") -> Series:
    """A header of times and a first column of scenario numbers are optional."""
    header, labels, unit = _header(sheet, options)
    rows = [row for row in sheet.head if row.line > header.line] if header else []
    if header and not rows:
        raise InputError(f"{sheet.name} has a header and no rows. Check that it is whole.")
    first = rows[0] if header else sheet.first_data()
    width = width_of((header or first).cells)
    lead = width - len(labels) if labels is not None else _numbered(sheet, first)
    if width <= lead:
        raise InputError(f"{sheet.name} has no column of returns or levels. Check the file.")
    say("columns", f"a row for each scenario, with times from column {letter_of(lead)} on")
    above = (row.line for row in sheet.head if row.line < first.line and row is not header)
    say("skipped", row_numbers(above))
    timeline = Timeline.of(sheet.name, labels, unit, options.frequency)
    if labels is not None:
        timeline.check_unbroken(labels)
    # The last column is read too, to notice a row that has lost a cell.
    columns = sorted({*range(lead, min(lead + timeline.span(options, wanted), width)), width - 1})
    blank = "".join(first.cells[lead : lead + 1]).lower() in MISSING
    blocks = number_blocks(sheet, first.line, columns, missing=blank)
    probe = next(blocks)
    percent = probe.percent[1:] if len(columns) > 1 else probe.percent
    if percent.any() and not percent.all():
        raise InputError(f"only some columns of {sheet.name} have % signs. Write all alike.")
    opening, later = probe.values[:, 0], probe.values[:, 1:]
    reading = Reading.of(timeline, options, wanted, label, opening, later, bool(percent.any()))
    years = reading.years_in(width - lead)
    places = (
        ((f"{sheet.name}:{line}" for line in block.lines), block.values)
        for block in chain([probe], blocks)
    )
    return Series(reading.compound(places), years)


def _header(sheet: Sheet, options: ScenarioOptions) -> tuple[Row | None, np.ndarray | None, str]:
    """The header, its times and their unit."""
    header = sheet.header(lambda cells: _times(cells) is not None)
    if header and header.line <= sheet.first_data().line:
        if key(header.cells[0]) in options.names("time"):
            raise InputError(
                f"{sheet.name} has a row for each time. Transpose it, so that a row is a scenario."
            )
        match = _LABEL.fullmatch(header.cells[width_of(header.cells) - 1])
        labels = _times(header.cells)
        calendar = labels is not None and labels[0] > 1800
        return header, labels, "year" if calendar else match["unit"] if match else ""
    header = sheet.header()
    if header and 2 * sum(map(bool, header.cells)) > width_of(sheet.first_data().cells):
        raise InputError(
            f"{sheet.name}:{header.line}: the header has neither times 0, 1, 2... nor columns "
            f"named scenario and time: {', '.join(header.cells[:8])[:200]}. Set `scenario_column` "
            "and `time_column`, or give each scenario a row."
        )
    return None, None, ""


def _times(cells: list[str]) -> np.ndarray | None:
    """The times that a row names, after a first cell that may name the scenarios."""
    found = [_LABEL.fullmatch(cell) for cell in cells[: width_of(cells)]]
    matches = found if found[0] else found[1:]
    if len(matches) < 2 or not all(matches):
        return None
    times = np.array([float(match["time"].replace(",", ".")) for match in matches if match])
    if (np.diff(times) <= 0).any():
        return None
    whole = (times % 1 == 0).all() and (times[0] <= 12 or 1800 < times[0] < 2300)
    gaps = np.diff(times)
    fractions = times[0] <= gaps[0] * 1.1 and np.ptp(gaps) < 0.011 and 0.079 < gaps[0] <= 0.5
    return times if whole or (fractions and 1 in times) else None


def _numbered(sheet: Sheet, first: Row) -> int:
    """1 if the first column numbers or names the scenarios, or else 0."""
    cells = [row.cells[0] for row in sheet.head if row.line >= first.line][:3]
    if not any(is_number(cell) or cell.lower() in MISSING for cell in cells):
        return 1
    counts = all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells)
    return int(counts and len(cells) > 1 and (np.diff(list(map(int, cells))) == 1).all())
