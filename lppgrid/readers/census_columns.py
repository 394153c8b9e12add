"""Finding a census's header, and which of its columns is which."""

import re
from collections import Counter
from dataclasses import replace

from lppgrid.errors import InputError
from lppgrid.readers.account import say, warn
from lppgrid.readers.census_settings import CensusColumns
from lppgrid.readers.choosing import Column, listing, matching, the_one
from lppgrid.readers.columns import key
from lppgrid.readers.headings import (
    cell_at,
    filled,
    join_headings,
    numbers_the_columns,
    split_titles,
)
from lppgrid.readers.layout import YEAR
from lppgrid.readers.numbers import is_number
from lppgrid.readers.people import SEX, SPOUSE
from lppgrid.readers.tabular import Row, Sheet, is_value

# The headings under which a field is found without help, less their units.
HEADINGS = {
    "age": (
        *("age", "ages", "entry age", "age at entry", "member age", "current age"),
        *("leeftijd", "alter", "edad"),
    ),
    "birth_date": (
        *("date of birth", "birth date", "dob", "born", "birthday", "birth"),
        *("date de naissance", "geboortedatum", "geburtsdatum"),
    ),
    "deposit": (
        *("deposit", "deposits", "deposit amount", "initial deposit", "premium", "single premium"),
        *("balance", "account balance", "amount", "depot"),
    ),
    "count": ("count", "headcount", "lives", "number of members", "number of lives"),
    "sex": SEX,
    "guarantee": ("guarantee", "guarantee period", "years certain", "garantie"),
    "table": ("table", "mortality table"),
    "pension": (
        *("pension", "pensions", "pension in payment", "current pension", "pension amount"),
        *("benefit", "annuity", "rente", "pensioen"),
    ),
}
_UNITS = re.compile(
    r"[(\[].*|\b(in )?(cad|usd|eur|gbp|aud|chf|thousands|millions|cents|years?|months?|k)$"
    r"|[$£€]? ?'?000s?$|[$£€][km]$|\b(annual|yearly|monthly|weekly|per \w+|p\.?a\.?)(?= |$)",
    re.I,
)
_IN_HEADINGS = re.compile(rf"{YEAR.pattern}|\D*000\D*")
_PERSONAL = ("age", "birth_date", "sex", "pension")


def census_columns(sheet: Sheet, given: CensusColumns) -> list[Column]:
    """Every column under the header. They share one table."""
    known = {key(name) for names in HEADINGS.values() for name in names}
    known |= {key(name) for _, name in given if name}

    def score(row: Row) -> int:
        names = {key(cell) for cell in row.cells} | {key(bare_heading(cell)) for cell in row.cells}
        return 0 if _has_values(row) else len(known & names)

    best = max(sheet.head, key=score)
    header = best if score(best) > 1 else sheet.header()
    if header is None:
        raise InputError(f"{sheet.name} has no header. Add one, such as `age,deposit`.")
    place = sheet.head.index(header) + 1
    data = next(filter(_has_values, sheet.head[place:]), header)
    while place < sheet.head.index(data) and _holds_units(sheet.head[place], data):
        place += 1
    titles, rows = split_titles(sheet.head[:place], data, sheet.separator, lambda cell: False)
    rows = [row for row in rows if row is header or not (_has_values(row) or ":" in row.cells[0])]
    rows = sorted([row for row in rows if row is not header] + [header])
    below = [row for row in sheet.all_rows if row.line > rows[-1].line]
    table = sheet.table(header.cells, below[1:] if below and _is_rule(below[0]) else below)
    headings = join_headings(rows, list(range(len(header.cells))), lambda cell: False)
    table = replace(table, names=[" ".join(heading.own) for heading in headings.values()])
    notes = (*titles, *sheet.footnotes())
    say("file", sheet.name)
    return [
        Column(table, index, 0, heading.own, heading.group, titles=notes)
        for index, heading in headings.items()
        if heading.own or any(table.texts(index))
    ]


def fields_of(columns: list[Column], given: CensusColumns, in_payment: bool) -> dict[str, Column]:
    """The column of each field that is to be read."""
    name = columns[0].file
    if given.pension and not in_payment:
        raise InputError(f"pensions in {name} are read only with `pool.assets`. Set that too.")
    repeats = Counter(key(column.own[-1]) for column in columns if column.own)
    if repeats["age"] > 1 and len(repeats) * 2 <= repeats.total():
        raise InputError(f"{name} has panels side by side. Put them under one header.")
    fields = {}
    for field, heading in given:
        if heading:
            setting = f"columns.{field}"
            fields[field] = the_one(matching(columns, heading, setting), setting)
    for field in HEADINGS:
        has_age = field in ("age", "birth_date") and {"age", "birth_date"} & {*fields}
        free = [column for column in columns if column not in fields.values()]
        if getattr(given, field) is None and not has_age and (found := _usual(free, field)):
            fields[field] = found
    pension = None if in_payment else fields.pop("pension", None)
    for needed in (("age", "birth_date"), ("pension",) if in_payment else ("deposit",)):
        if fields.keys().isdisjoint(needed):
            hint = " For pensions in payment, set `pool.assets`." if pension else ""
            raise InputError(
                f"{name} has no column for {' or '.join(needed)}. Name it, as in `columns: "
                f"{{{needed[0]}: HEADING}}`. Its headings are: {listing(columns)}.{hint}"
            )
    if pension:
        warn(
            f"{name} has a column {pension}, which is not read without `pool.assets`. Set that for "
            "pensions in payment, or `columns: {pension: false}`."
        )
    return fields


def _has_values(row: Row) -> bool:
    """Headings may hold years, and units such as $000."""
    return any(is_value(cell) and not _IN_HEADINGS.fullmatch(cell) for cell in row.cells)


def _is_rule(row: Row) -> bool:
    """Whether the row only underlines the header, or numbers its columns."""
    return numbers_the_columns(row) or not "".join(row.cells).strip("-=_ ")


def _holds_units(row: Row, data: Row) -> bool:
    """Whether the row has words where a member has numbers, and nothing where one has a name."""
    first = filled(data)[0]
    named = cell_at(row, first) and not is_value(data.cells[first])
    return not named and any(is_number(cell_at(data, column)) for column in filled(row))


def bare_heading(heading: str) -> str:
    return _UNITS.sub("", heading.replace("_", " "))


def _usual(columns: list[Column], field: str) -> Column | None:
    if field in _PERSONAL:
        columns = [column for column in columns if not column.says(SPOUSE)]
    for names in ({key(field)}, {*map(key, HEADINGS[field])}):
        found = [
            column
            for column in columns
            if any(key(bare_heading(text)) in names for text in (" ".join(column.own), *column.own))
        ]
        if found:
            exact = [column for column in found if column.is_called(field)]
            return the_one(exact or found, f"columns.{field}")
    return None
