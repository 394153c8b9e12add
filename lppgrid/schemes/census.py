"""A plan's census, reduced to groups of like members. No name or birth date is kept."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from lppgrid.errors import InputError
from lppgrid.mortality.sources import ScaleSource, TableSource, source_name
from lppgrid.mortality.tables import load_scale, load_table
from lppgrid.readers.account import say, warn
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.inputs import Inputs
from lppgrid.schema.settings import Settings, Share
from lppgrid.schemes.members import Group, Spouse

if TYPE_CHECKING:
    from lppgrid.readers.census import Census

_OPPOSITE = {"male": "female", "female": "male"}


class SexTables(Settings):
    male: TableSource = Field(description="Table for men.")
    female: TableSource = Field(description="Table for women.")


class SexScales(Settings):
    male: ScaleSource = Field(description="Improvement scale for men.")
    female: ScaleSource = Field(description="Improvement scale for women.")


class CensusSpouses(Settings):
    """What holds for the spouses of a census, where its columns do not say."""

    share: Share | None = Field(default=None, description="Share of the pension that they get.")
    sex: Literal["opposite", "same", "male", "female"] | None = Field(
        default=None,
        description="Chooses from the census's `tables` and `improvement`. If left out, spouses "
        "have the table and the scale under `mortality`.",
    )


class CensusFile(CensusOptions):
    """A census that needs more than its name."""

    tables: SexTables | None = Field(
        default=None, description="A table for each sex, in place of `mortality.table`."
    )
    improvement: SexScales | None = Field(
        default=None, description="A scale for each sex, in place of `mortality.improvement`."
    )
    spouses: CensusSpouses = Field(
        default_factory=CensusSpouses, description="What the columns do not say of spouses."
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


class _Basis(NamedTuple):
    """A life's mortality, and its part of a cohort's label."""

    label: str
    table: TableSource | None
    improvement: ScaleSource | None


class _Kind(NamedTuple):
    """All that the members of one group have in common."""

    age: int
    basis: _Basis
    guarantee: int
    spouse: tuple[int, float, _Basis] | Literal[False] | None
    money_back: bool | None
    hurdle: float | None
    in_payment: bool


def load_census(
    source: CensusSource, inputs: Inputs, start_year: int | None, *, in_payment: bool = False
) -> tuple[Group, ...]:
    """One group for each age, mortality and form of benefit, in an order free of the rows'.

    Ages from dates of birth are taken on 1 January of `start_year`. Pensions are read only if the
    pool has some `in_payment`.
    """
    census = CensusFile(file=source) if isinstance(source, str) else source
    groups = inputs.read(_read_groups, census.file, census, start_year, in_payment)
    for field, load in (("table", load_table), ("improvement", load_scale)):
        lives = ((life, group.name) for group in groups for life in (group, group.spouse) if life)
        for own, name in {getattr(life, field): name for life, name in lives}.items():
            try:
                if own:
                    load(own, inputs)
            except InputError as error:
                raise InputError(f"{census.file}, {field} of {name}: {error.message}") from None
    return groups


def _read_groups(
    path: Path, options: CensusFile, start_year: int | None, in_payment: bool
) -> tuple[Group, ...]:
    # Most studies have no census, and its reader is slow to import.
    from lppgrid.readers.census import MAX_MEMBERS, read_census

    census = read_census(path, options, start_year, in_payment=in_payment)
    ages, counts = census.ages(), census.counts()
    amounts, pensioners = census.amounts(counts)
    sexes = census.sexes("sex", needed=bool(options.tables or options.improvement))
    hurdles = census.rates("hurdle", -0.1, 0.3).tolist()
    kinds = zip(
        np.nan_to_num(ages).clip(0, 130).astype(int).tolist(),
        _bases(census, options, sexes),
        census.guarantees().tolist(),
        _spouses(census, options, sexes),
        census.flags("money_back"),
        [None if np.isnan(hurdle) else hurdle for hurdle in hurdles],
        pensioners.tolist(),
        strict=True,
    )
    census.raise_faults()
    if not 0 < counts.sum() <= MAX_MEMBERS:
        raise InputError(
            f"{census.table.style.name} counts {counts.sum():,} members. Use 1 to "
            f"{MAX_MEMBERS:,}, and `pool_size` to scale them."
        )
    rows = defaultdict(list)
    for row, kind in enumerate(kinds):
        if counts[row]:
            rows[_Kind(*kind)].append(row)
    names = _names(list(rows))
    groups = []
    for kind in sorted(rows, key=lambda k: (k.age, k.basis.label, k.guarantee, names[k])):
        own = np.sort(np.repeat(amounts[rows[kind]], counts[rows[kind]]))
        groups.append(_group(names[kind], kind, own))
    _say_totals(groups)
    return tuple(groups)


def _group(name: str, kind: _Kind, amounts: np.ndarray) -> Group:
    spouse: Any = kind.spouse
    if spouse:
        age, share, basis = spouse
        spouse = Spouse(age=age, share=share, table=basis.table, improvement=basis.improvement)
    equal = amounts[0] == amounts[-1]
    return Group(
        name=name,
        age=kind.age,
        count=len(amounts),
        deposit=float(amounts[0] if equal else amounts.mean()),
        guarantee=kind.guarantee,
        table=kind.basis.table,
        deposits=None if equal else amounts,
        improvement=kind.basis.improvement,
        spouse=spouse,
        money_back=kind.money_back,
        hurdle=kind.hurdle,
        in_payment=kind.in_payment,
    )


def _names(kinds: list[_Kind]) -> dict[_Kind, str]:
    """Labels such as age65_female_g10 and age66_male_spouse63_female_60pct."""
    unstated = any(kind.money_back is None for kind in kinds)
    in_payment = any(kind.in_payment for kind in kinds)
    names = {}
    for kind in kinds:
        parts = [f"age{kind.age}", kind.basis.label]
        if kind.guarantee:
            parts.append(f"g{kind.guarantee}")
        if kind.spouse:
            age, share, basis = kind.spouse
            parts += [f"spouse{age}", basis.label, f"{100 * share:.10g}pct"]
        if kind.money_back or (unstated and kind.money_back is False):
            parts.append("moneyback" if kind.money_back else "nomoneyback")
        if kind.hurdle is not None:
            parts.append(f"h{100 * kind.hurdle:.10g}")
        if in_payment and not kind.in_payment:
            parts.append("new")
        names[kind] = "_".join(filter(None, parts))
    return names


def _bases(census: "Census", options: CensusFile, sexes: list[str | None]) -> list[_Basis]:
    """Each member's mortality. A row's own table counts before that of its sex."""
    table, name = census.table, census.table.style.name
    if (options.tables or options.improvement) and "sex" not in census.fields:
        setting = "tables" if options.tables else "improvement"
        raise InputError(
            f"{name} has no column of sexes, which `{setting}` needs. "
            "Name it, as in `columns: {sex: HEADING}`."
        )
    cells = census.texts("table")
    files = {}
    for cell in set(cells) - {""}:
        try:
            files[cell] = source_name(cell)
        except ValueError as error:
            for line in (line for line, own in zip(table.lines, cells, strict=True) if own == cell):
                table.style.report(line, f"`table` {error}")
    labels = {
        file: file.replace(":", "") if file.startswith("soa:") else f"table{number}"
        for number, file in enumerate(sorted(set(files.values())), 1)
    }
    pairs = list(zip(map(files.get, cells), sexes, strict=True))
    unknown = [
        row
        for row, sex in enumerate(sexes)
        if sex is None and (options.improvement or (options.tables and not cells[row]))
    ]
    _report_sexes(census, "sex", unknown)
    by_sex = options.tables or options.improvement
    if not by_sex and {(None, "male"), (None, "female")} <= set(pairs):
        warn(
            f"{name} gives sexes, but both use `mortality.table`. Set `tables: "
            "{male: ..., female: ...}`, or `columns: {sex: false}` if that is meant."
        )
    bases = {pair: _basis(options, *pair, labels) for pair in set(pairs)}
    return [bases[pair] for pair in pairs]


def _basis(
    options: CensusFile, own: str | None, sex: str | None, labels: Mapping[str, str]
) -> _Basis:
    tables, scales = options.tables, options.improvement
    table = own or (getattr(tables, sex) if tables and sex else None)
    label = labels.get(own or "", "")
    if tables and table in (tables.male, tables.female):
        label = "" if tables.male == tables.female else "male" if table == tables.male else "female"
    if scales and sex and scales.male != scales.female and label != sex:
        label = f"{label}_{sex}".lstrip("_")
    return _Basis(label, table, getattr(scales, sex) if scales and sex else None)


def _report_sexes(census: "Census", field: str, rows: list[int]) -> None:
    cells = census.texts(field)
    advice = "Write M or F, or give the codes beside `file`, as in `sexes: {male: 1, female: 2}`."
    what = field.replace("_", "'s ")
    census.table.report(rows, lambda row: f"the {what} is {cells[row][:20]!r}. {advice}")


def _spouses(census: "Census", options: CensusFile, sexes: list[str | None]) -> list[Any]:
    """Each row's spouse as in `_Kind`: False for none, and None if the census does not say."""
    table, given = census.table, options.spouses
    if census.fields.keys().isdisjoint({"spouse_age", "spouse_birth_date"}):
        if given != CensusSpouses() or {"spouse_share", "spouse_sex"} & {*census.fields}:
            raise InputError(
                f"the spouses in {table.style.name} need ages. Name their column, as in "
                "`columns: {spouse_age: HEADING}`, or with `spouse_birth_date`."
            )
        return [None] * len(table)
    if "spouse_share" not in census.fields and given.share is None:
        raise InputError(
            f"the spouses in {table.style.name} need a share of the pension. Set `columns: "
            "{spouse_share: HEADING}`, or `spouses: {share: 60%}` beside `file`."
        )
    ages, shares = census.ages(spouse=True), census.rates("spouse_share", 0, 1)
    married = (ages > 0) & (shares != 0)
    ageless = np.flatnonzero((shares > 0) & ~(ages > 0))
    table.report(ageless, lambda row: "the spouse has a share but no age. Give both, or neither.")
    if given.share is not None:
        shares = np.where(np.isnan(shares), given.share, shares)
    table.report(
        np.flatnonzero(married & np.isnan(shares)),
        lambda row: "the spouse has no share. Give one, or 0, or set `spouses: {share: ...}`.",
    )
    own = _spouses_sexes(census, options, sexes, married)
    bases = {sex: _basis(options, None, sex, {}) for sex in set(own)}
    return [
        (int(min(age, 130)), share, bases[sex]) if has_spouse else False
        for has_spouse, age, share, sex in zip(married, ages, shares.tolist(), own, strict=True)
    ]


def _spouses_sexes(
    census: "Census", options: CensusFile, members: list[str | None], married: np.ndarray
) -> list[str | None]:
    rule, by_sex = options.spouses.sex, bool(options.tables or options.improvement)
    if not rule and "spouse_sex" not in census.fields:
        if by_sex:
            warn(
                f"the spouses in {census.table.style.name} have no sex, so all use the table under "
                "`mortality`. Set `spouses: {sex: opposite}`, or `columns: {spouse_sex: HEADING}`."
            )
        return [None] * len(members)
    if not by_sex:
        raise InputError(
            "the spouses' sexes have no effect. Set `tables: {male: ..., female: ...}`."
        )
    sexes = census.sexes("spouse_sex", needed=True)
    for row, cell in enumerate(census.texts("spouse_sex")):
        if rule and not cell:
            member = members[row]
            sexes[row] = {"same": member, "opposite": _OPPOSITE.get(member or "")}.get(rule, rule)
    unknown = [row for row, sex in enumerate(sexes) if married[row] and sex is None]
    _report_sexes(census, "spouse_sex", unknown)
    return sexes


def _say_totals(groups: list[Group]) -> None:
    counts = [group.count for group in groups]
    mean_age = np.average([group.age for group in groups], weights=counts)
    members = f"{sum(counts):,} members" if sum(counts) > 1 else "1 member"
    parts = [f"{members}, of mean age {mean_age:.1f}"]
    for in_payment, what in ((False, "deposits"), (True, "yearly pensions")):
        if total := sum(g.count * g.deposit for g in groups if g.in_payment == in_payment):
            parts.append(f"{what} of {total:,.0f} in all")
    for field, what in (("spouse", "a spouse"), ("money_back", "money-back")):
        if count := sum(group.count for group in groups if getattr(group, field)):
            parts.append(f"{count:,} with {what}")
    say("check", "; ".join(parts))
