"""Finding a census's header, and which of its columns is which."""

import difflib
import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from lppgrid.errors import InputError
from lppgrid.readers.columns import Table, key
from lppgrid.readers.numbers import is_number
from lppgrid.readers.people import SEX
from lppgrid.readers.tabular import Sheet, is_value
from lppgrid.schema.settings import Settings

HEADINGS = {
    "age": (
        "age",
        "ages",
        "age years",
        "age in years",
        "leeftijd",
        "alter",
        "entry age",
        "age at entry",
        "member age",
        "current age",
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
    "guarantee": ("guarantee", "guarantee years", "guarantee period", "years certain", "garantie"),
    "table": ("table", "mortality table"),
}
# Left unread, a column with a heading like these would change the result without a word.
_DOUBTFUL = {
    "count": r"^(n|nb|num|number|nombre|members|people|qty|quantity|weight)$|(?<!ac)(?<!dis)count$",
    "guarantee": r"gu?ara?nt|certain",
}
_OTHER_UNIT = re.compile(r"000|thousand|million|cents|month|\b[km]\b|total", re.I)
_BRACKETS = re.compile(r"[(\[].*|\b(in )?(cad|usd|eur|gbp|aud|chf)$", re.I)


def _heading(value: Any) -> Any:
    if value is None or value is False or (isinstance(value, str) and value):
        return value
    raise ValueError("takes the column's heading, or false if the census has no such column.")


Heading = Annotated[str | bool | None, PlainValidator(_heading, str | bool | None)]


class CensusColumns(Settings):
    """Headings that are not the usual ones. False leaves a column unread."""

    age: Heading = Field(default=None, description="Age at entry.")
    birth_date: Heading = Field(default=None, description="Date of birth, in place of the age.")
    deposit: Heading = Field(default=None, description="What each member pays in.")
    count: Heading = Field(default=None, description="Number of people that the row stands for.")
    sex: Heading = Field(default=None, description="Sex, for `tables`.")
    guarantee: Heading = Field(default=None, description="Years of guarantee.")
    table: Heading = Field(default=None, description="The row's own table: `soa:ID` or a file.")


def census_table(sheet: Sheet, given: CensusColumns) -> tuple[Table, dict[str, int]]:
    """The members' rows, and the column of each field that is there: `age` or `birth_date`."""
    known = {key(name) for names in HEADINGS.values() for name in names}
    known |= {key(name) for _, name in given if name}
    header = max(sheet.head, key=lambda row: len(known & {key(_bare(c)) for c in row.cells}))
    if known.isdisjoint(key(_bare(cell)) for cell in header.cells):
        header = sheet.header(lambda cells: not known.isdisjoint(map(key, cells))) or header
    table = sheet.table(header)
    columns = _columns(table, given)
    age = columns["age" if "age" in columns else "birth_date"]
    last = table.rows[-1]
    if any(re.match(r"(grand )?totals?\b|sum\b", cell, re.I) for cell in last) and not any(
        map(is_value, last[age : age + 1])
    ):
        table = table.take(range(len(table) - 1))
    if not table:
        raise InputError(f"{sheet.name} has no members. Check that it is whole.")
    return table, columns


def _bare(heading: str) -> str:
    return _BRACKETS.sub("", heading)


def _columns(table: Table, given: CensusColumns) -> dict[str, int]:
    name = table.style.name
    columns = {field: table.column(heading) for field, heading in given if heading}
    bare = ["" if i in columns.values() else _bare(cell) for i, cell in enumerate(table.names)]
    for field, heading in given:
        dated = field in ("age", "birth_date") and not columns.keys().isdisjoint(
            {"age", "birth_date"}
        )
        if heading is None and not dated:
            rest = replace(table, names=bare)
            index = rest.find(field)
            if index is not None or (index := rest.find(*HEADINGS[field])) is not None:
                columns[field] = index
                _check_unit(name, field, table.names[index])
    for needed in (("age", "birth_date"), ("deposit",)):
        if columns.keys().isdisjoint(needed):
            raise InputError(
                f"{name} has no column for {' or '.join(needed)}. Name it, as in "
                f"`columns: {{{needed[0]}: HEADING}}`. Its headings are: {table.listing()}."
            )
    for field in _DOUBTFUL:
        if field not in columns and getattr(given, field) is None:
            _check_unread(table, field, columns)
    return columns


def _check_unit(name: str, field: str, heading: str) -> None:
    if field in ("deposit", "guarantee", "age") and _OTHER_UNIT.search(heading):
        raise InputError(
            f"{name} has the heading {heading!r}, which suggests another unit. Give each member's "
            f"{field} in whole {'currency units' if field == 'deposit' else 'years'}, "
            f"under the heading `{field}`."
        )


def _check_unread(table: Table, field: str, columns: dict[str, int]) -> None:
    for index, heading in enumerate(table.names):
        word = key(_bare(heading))
        near = re.search(_DOUBTFUL[field], word) or difflib.get_close_matches(
            word, [field], 1, 0.85
        )
        if near and index not in columns.values() and any(map(is_number, table.texts(index))):
            raise InputError(
                f"{table.style.name} has a column {heading!r}, which may be the {field}. Set "
                f"`columns: {{{field}: {heading}}}` if it is, and `columns: {{{field}: false}}` "
                "if not."
            )
