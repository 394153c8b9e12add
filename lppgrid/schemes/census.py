"""A plan's census, reduced to groups of like members. No name or birth date is kept."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from lppgrid.errors import InputError
from lppgrid.mortality.life_table import warn
from lppgrid.mortality.sources import TableSource, source_name
from lppgrid.mortality.tables import load_table
from lppgrid.readers.census_columns import CensusColumns, census_table
from lppgrid.readers.columns import Table
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.people import sex_of
from lppgrid.readers.tabular import DatedFile, Sheet
from lppgrid.schema.settings import Settings
from lppgrid.schemes.members import Group

MAX_MEMBERS = 10_000_000
YOUNGEST = 15  # settles the century of a two-digit year


class SexTables(Settings):
    male: TableSource = Field(description="Table for men.")
    female: TableSource = Field(description="Table for women.")


class CensusFile(DatedFile):
    """A census that needs more than its name."""

    tables: SexTables | None = Field(
        default=None, description="A table for each sex, in place of `mortality.table`."
    )
    columns: CensusColumns = Field(
        default_factory=CensusColumns, description="Headings that are not the usual ones."
    )
    age_basis: Literal["last", "nearest"] = Field(
        default="last", description="Age at the last or the nearest birthday."
    )


def _file_name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("takes a list of members, a census file, or a section with `file`.")
    return value


CensusSource = Annotated[
    Annotated[str, BeforeValidator(_file_name), Tag("<text>")]
    | Annotated[CensusFile, Tag("<file>")],
    Discriminator(lambda value: "<file>" if isinstance(value, Mapping | Settings) else "<text>"),
]


def load_census(source: CensusSource, inputs: Inputs, start_year: int | None) -> tuple[Group, ...]:
    """One group for each age, table and guarantee, in an order that the rows' does not affect.

    Ages from dates of birth are taken on 1 January of `start_year`.
    """
    census = CensusFile(file=source) if isinstance(source, str) else source
    groups = inputs.read(_read_groups, census.file, census, start_year)
    for table, group in {group.table: group for group in groups if group.table}.items():
        try:
            load_table(table, inputs)
        except InputError as error:
            raise InputError(f"{census.file}, table of {group.name}: {error.message}") from None
    return groups


def _read_groups(path: Path, census: CensusFile, start_year: int | None) -> tuple[Group, ...]:
    table, columns = census_table(Sheet(path, census), census.columns)
    ages = _ages(table, columns, census, start_year)
    deposits = table.numbers(columns["deposit"], money=True)
    _check(table, deposits, "deposit", 0.01, 1e15)
    if table.is_percent(columns["deposit"]):
        raise InputError(f"{table.style.name} has deposits in percent. Give amounts.")
    counts = _whole(table, columns, "count", 1, 0, MAX_MEMBERS)
    guarantees = _whole(table, columns, "guarantee", 0, 0, 150)
    if not 0 < counts.sum() <= MAX_MEMBERS:
        raise InputError(
            f"{table.style.name} counts {counts.sum():,} members. Use 1 to {MAX_MEMBERS:,}, and "
            "`pool_size` to scale them."
        )
    labels, sources = _tables(table, columns, census.tables)
    rows = defaultdict(list)
    for row, like in enumerate(zip(ages.tolist(), labels, guarantees.tolist(), strict=True)):
        rows[like].append(row)
    groups = []
    for (age, label, guarantee), members in sorted(rows.items()):
        own = np.sort(np.repeat(deposits[members], counts[members]))
        if len(own):
            name = "_".join(filter(None, [f"age{age}", label, f"g{guarantee}" * bool(guarantee)]))
            mean, each = (own[0], None) if own[0] == own[-1] else (own.mean(), own)
            groups.append(Group(name, age, len(own), float(mean), guarantee, sources[label], each))
    return tuple(groups)


def _check(table: Table, values: np.ndarray, what: str, low: float, high: float) -> None:
    if len(bad := np.flatnonzero((values < low) | (values > high))):
        raise table.fault(
            bad[0], f"the {what} is {values[bad[0]]:g}, outside {low:g} to {high:g}. Mend the row."
        )


def _whole(
    table: Table, columns: dict[str, int], field: str, default: int, low: int, high: int
) -> np.ndarray:
    if field not in columns:
        return np.full(len(table), default)
    values = table.numbers(columns[field], missing=True, money=True)
    values = np.where(np.isnan(values), default, values)
    _check(table, values, field, low, high)
    if len(bad := np.flatnonzero(values % 1)):
        raise table.fault(bad[0], f"the {field} is {values[bad[0]]:g}. Use a whole number.")
    return values.astype(int)


def _ages(
    table: Table, columns: dict[str, int], census: CensusFile, start_year: int | None
) -> np.ndarray:
    if "age" in columns and not ("birth_date" in columns and census.columns.birth_date):
        exact = table.numbers(columns["age"])
    elif start_year is None:
        raise InputError(
            f"{table.style.name} gives dates of birth. Set `start_year`: ages are taken on "
            "1 January of that year."
        )
    else:
        born = _births(table, columns["birth_date"], census, start_year)
        month = born.astype("datetime64[M]")
        exact = ((np.datetime64(f"{start_year}-01") - month).astype(int) - (born > month)) / 12
    ages = np.floor(exact + (0.5 if census.age_basis == "nearest" else 0))
    _check(table, ages, "age", 0, 130)
    return ages.astype(int)


def _births(table: Table, column: int, census: CensusFile, start_year: int) -> np.ndarray:
    for row, cell in enumerate(table.texts(column)):
        if len(cell) == 4 and cell.isdigit():
            raise table.fault(
                row, "a year of birth leaves the age open. Give the date, or the age."
            )
    if census.age_basis == "last" and not census.date_order:
        # On 1 January, swapping day and month changes nobody's age last birthday.
        for order in ("dmy", "mdy"):
            with suppress(InputError):
                ordered = replace(table, style=replace(table.style, date_order=order))
                return ordered.dates(column, start_year - YOUNGEST)
    return table.dates(column, start_year - YOUNGEST)


def _tables(
    table: Table, columns: dict[str, int], by_sex: SexTables | None
) -> tuple[list[str], dict[str, TableSource | None]]:
    """Each row's label for its table, and the table of each label."""
    if by_sex and "sex" not in columns:
        raise InputError(
            f"{table.style.name} has no column of sexes, which `tables` needs. "
            "Name it, as in `columns: {sex: HEADING}`."
        )
    own, sexes = (
        table.texts(columns[field]) if field in columns else [""] * len(table)
        for field in ("table", "sex")
    )
    pairs = list(zip(own, sexes, strict=True))
    found: dict[tuple[str, str], TableSource | None] = {}
    for row, pair in enumerate(pairs):
        if pair not in found:
            try:
                found[pair] = _row_table(*pair, by_sex)
            except ValueError as error:
                raise table.fault(row, str(error)) from None
    if len({sex_of(sex) for (_, sex), source in found.items() if source is None} - {None}) > 1:
        warn(
            f"{table.style.name} gives sexes, but both use `mortality.table`. Set `tables: "
            "{male: ..., female: ...}`, or `columns: {sex: false}` if that is meant."
        )
    files = sorted({source for source in found.values() if isinstance(source, str)})
    labels: dict[TableSource | None, str] = {
        file: file.replace(":", "") if file.startswith("soa:") else f"table{number}"
        for number, file in enumerate(files, 1)
    }
    labels[None] = ""
    if by_sex:
        same = by_sex.male == by_sex.female
        labels |= {by_sex.male: "male", by_sex.female: "" if same else "female"}
    label_of = {pair: labels[source] for pair, source in found.items()}
    return [label_of[pair] for pair in pairs], {labels[source]: source for source in found.values()}


def _row_table(own: str, sex: str, by_sex: SexTables | None) -> TableSource | None:
    if own:
        try:
            return source_name(own)
        except ValueError as error:
            raise ValueError(f"`table` {error}") from None
    if by_sex is None:
        return None
    if (known := sex_of(sex)) is None:
        raise ValueError(f"the sex is {sex[:20]!r}. Write M or F, or give the row a `table`.")
    return getattr(by_sex, known)
