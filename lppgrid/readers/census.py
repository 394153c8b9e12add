"""The living members in a census, a row each. All its faults are reported together."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers import census_values as values
from lppgrid.readers.account import row_numbers, say, warn
from lppgrid.readers.census_columns import census_columns, fields_of
from lppgrid.readers.census_rows import summary_rows
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.census_status import gone_rows, status_columns
from lppgrid.readers.census_units import Hints
from lppgrid.readers.census_unread import check_unread
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import Table
from lppgrid.readers.tabular import Sheet

MAX_MEMBERS = 10_000_000
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Census:
    """The rows of living members, the column of each field that is there, and what is left over."""

    table: Table
    fields: dict[str, Column]
    unread: list[Column]
    summaries: Table
    options: CensusOptions
    start_year: int | None

    def texts(self, field: str) -> list[str]:
        return self.fields[field].cells if field in self.fields else [""] * len(self.table)

    def ages(self, *, spouse: bool = False) -> np.ndarray:
        """A date of birth counts before an age, if both are named."""
        age, birth_date = ("spouse_age", "spouse_birth_date") if spouse else ("age", "birth_date")
        if (column := self.fields.get(birth_date) or self.fields.get(age)) is None:
            return np.full(len(self.table), np.nan)
        born = birth_date in self.fields
        return values.ages(column, self.options, self.start_year, born=born, optional=spouse)

    def counts(self) -> np.ndarray:
        if (column := self.fields.get("count")) is None:
            return np.ones(len(self.table), int)
        return values.counts(column, MAX_MEMBERS)

    def guarantees(self) -> np.ndarray:
        column = self.fields.get("guarantee")
        return values.guarantees(column, self.options) if column else np.zeros(len(self.table), int)

    def amounts(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's pension, or failing that its deposit, and whether it is a pension."""
        either = {"pension", "deposit"} <= {*self.fields}
        hints = Hints(counts, self.unread, self.summaries)
        pensions, deposits = (
            values.amounts(self.fields[field], field, self.options, hints, optional=either)
            if field in self.fields
            else np.full(len(self.table), np.nan)
            for field in ("pension", "deposit")
        )
        in_payment = ~np.isnan(pensions)
        neither = np.flatnonzero(~in_payment & np.isnan(deposits) & (counts > 0) & either)
        self.table.report(neither, lambda row: "there is no pension and no deposit. Give one.")
        return np.where(in_payment, pensions, deposits), in_payment

    def rates(self, field: str, low: float, high: float) -> np.ndarray:
        if (column := self.fields.get(field)) is None:
            return np.full(len(self.table), np.nan)
        return values.shares(column, field.replace("_", "'s "), low, high)

    def flags(self, field: str) -> list[bool | None]:
        column = self.fields.get(field)
        return values.flags(column) if column else [None] * len(self.table)

    def sexes(self, field: str, *, needed: bool) -> list[str | None]:
        if (column := self.fields.get(field)) is None:
            return [None] * len(self.table)
        return values.sexes(column, self.options.sexes, needed=needed)

    def raise_faults(self) -> None:
        """Stop if any cell read so far was bad, and list them in the order of the rows."""
        style = self.table.style
        faults = sorted(dict.fromkeys(style.faults or ()), key=lambda fault: fault[0])
        lines = [str(style.fault(*fault)) for fault in faults[:_MOST_FAULTS]]
        if len(faults) > _MOST_FAULTS:
            lines.append(f"and more in {row_numbers(line for line, _ in faults[_MOST_FAULTS:])}.")
        if len(faults) > 1:
            lines.insert(0, f"{style.name} has {len(faults):,} faults:")
        if faults:
            raise InputError("\n  ".join(lines))


def read_census(
    path: Path, options: CensusOptions, start_year: int | None, *, in_payment: bool
) -> Census:
    """Finds the columns and the rows. The cells are read by the methods of `Census`."""
    sheet = Sheet(path, options)
    sheet.style = replace(sheet.style, faults=[])
    columns = census_columns(sheet, options.columns)
    fields = fields_of(columns, options.columns, in_payment)
    whole = columns[0].table
    summaries = summary_rows(
        fields.get("birth_date") or fields["age"],
        fields.get("pension") or fields["deposit"],
        fields.get("count"),
        options,
    )
    unread = [column for column in columns if column not in fields.values()]
    marks = status_columns(unread, options)
    dead, exited = gone_rows(fields.get("death_date"), fields.get("status"), marks, options)
    dead, exited = dead - summaries, exited - dead - summaries
    table = whole.take(sorted({*range(len(whole))} - summaries - dead - exited))
    if not table:
        raise InputError(f"{sheet.name} has no living members. Check that it is whole.")
    unread = [replace(column, table=table) for column in unread if column not in marks]
    fields = {field: replace(column, table=table) for field, column in fields.items()}
    check_unread(unread, fields, options.columns, start_year)

    used = [*fields.items(), *(("status", column) for column in marks)]
    say("columns", ", ".join(f"{field} from {column}" for field, column in used))
    say("ignored", ", ".join(map(str, unread)))
    say("skipped", row_numbers(_skipped_lines(sheet, whole, summaries)))
    if exited:
        say("exited", _left_out(whole.take(sorted(exited)), fields, "exited"))
    if dead:
        _warn_of_the_dead(whole.take(sorted(dead)), fields)
    return Census(table, fields, unread, whole.take(sorted(summaries)), options, start_year)


def _skipped_lines(sheet: Sheet, table: Table, summaries: set[int]) -> set[int]:
    """Titles, notes and summaries."""
    names = set(table.names) - {""}
    kept = {line for row, line in enumerate(table.lines) if row not in summaries}
    rows = (row for row in sheet.all_rows if row.line not in kept)
    return {row.line for row in rows if not names <= {*row.cells}}


def _left_out(gone: Table, fields: dict[str, Column], mark: str) -> str:
    count = len(gone)
    if "count" in fields:
        cells = gone.texts(fields["count"].index)
        count = sum(int(cell) if cell.isdecimal() else 1 for cell in cells)
    members = "1 member is" if count == 1 else f"{count:,} members are"
    return f"{members} marked as {mark} and left out ({row_numbers(gone.lines)})"


def _warn_of_the_dead(dead: Table, fields: dict[str, Column]) -> None:
    text = _left_out(dead, fields, "dead")
    say("dead", text)
    spouse = fields.get("spouse_birth_date") or fields.get("spouse_age")
    widowed = spouse and any(dead.texts(spouse.index))
    advice = " A spouse who is still paid needs a row of their own." if widowed else ""
    warn(f"in {dead.style.name}, {text}.{advice}")
