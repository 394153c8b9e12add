"""Tables and scales from a plain CSV, text or .xlsx file, and from the HMD's files."""

import re
from typing import NamedTuple

import numpy as np

from lppgrid.errors import InputError
from lppgrid.mortality.life_table import ImprovementScale, LifeTable, improvement_scale, life_table
from lppgrid.mortality.sources import RatesFile, ScaleFile, TableFile
from lppgrid.readers.ages import bound, read_ages
from lppgrid.readers.columns import Table, key
from lppgrid.readers.hmd import by_age_and_year
from lppgrid.readers.people import AGE, SEX, sex_in, sex_of
from lppgrid.readers.tabular import Sheet

_AGE = (*AGE, "x", "age x", "attained age", "exact age", "age year")
_YEAR = re.compile(r"(1[89]|2[0-2])\d\d")
# What a heading says that its column holds, in order of preference.
_MEANINGS = {
    "q": r"(?<![a-z])q_?\(?[xy]?(?![a-z])|prob.*(death|dying)|death prob|mortality(?! imp)",
    "survivors": r"(?<![a-z])l_?\(?[xy](?![a-z])|^l$|survivors|surviving|lives",
    "central": r"(?<![a-z])m_?\(?x(?![a-z])|central",
    "improvement": r"improve|scale|reduction",
    "other": r"lapse|withdraw|surrender|turnover|expect|exposure|^deaths$|^[depta]_?\(?x\)?$",
}


class Rates(NamedTuple):
    """`values` has shape (ages, years), or (ages, 1) with no years."""

    name: str
    heading: str
    ages: np.ndarray
    years: np.ndarray | None
    values: np.ndarray
    signed: bool  # the cells have % signs, so the values are already decimals


def sheet_table(sheet: Sheet, options: TableFile) -> LifeTable:
    table = _table(sheet, options)
    rates = _rates(table, options, ("q", "survivors", "central"))
    if not options.units and (meaning := _meaning(rates.heading)) in ("improvement", "other"):
        mend = "Give it as `improvement`" if meaning == "improvement" else "Use a column of q"
        raise InputError(f"{sheet.name} holds {rates.heading!r}, not death rates. {mend}.")
    values = rates.values[:, _year(rates, options.year)]
    unit = options.units or _hmd_unit(sheet, table, rates) or _table_unit(rates, values)
    if rates.signed and unit in ("percent", "per-mille"):
        unit = "decimal"
    return life_table(rates.name, rates.ages, values, unit)


def sheet_scale(sheet: Sheet, options: ScaleFile) -> ImprovementScale:
    rates = _rates(_table(sheet, options), options, ("improvement",))
    if not options.units and _meaning(rates.heading) not in ("improvement", None):
        raise InputError(
            f"{sheet.name} holds {rates.heading!r}, not rates of improvement. "
            "Give death rates as `table`."
        )
    percent = (options.units or _stated_unit(rates.heading)) == "percent" and not rates.signed
    values = rates.values / (100 if percent else 1)
    return improvement_scale(rates.name, rates.ages, rates.years, values)


def _table(sheet: Sheet, options: RatesFile) -> Table:
    if options.part:
        raise InputError(f"{sheet.name} is not an SOA file. Remove `part`, or use `column`.")

    def is_header(cells: list[str]) -> bool:
        named = not {key(cell) for cell in cells}.isdisjoint(map(key, _AGE))
        return sum(map(bool, cells)) > 1 and (named or (_is_wide(cells) and not cells[0].isdigit()))

    return sheet.table(sheet.header(is_header))


def _is_wide(names: list[str]) -> bool:
    return sum(bool(_YEAR.fullmatch(bound(name))) for name in names) > 1


def _rates(table: Table, options: RatesFile, preferred: tuple[str, ...]) -> Rates:
    name, wanted = table.style.name, options.column
    if (sex := table.find(*SEX)) is not None:
        table, wanted = _one_sex(table, sex, wanted)
    year = table.find("year", "calendar year")
    filled = [i for i in range(len(table.names)) if i not in (sex, year) and any(table.texts(i))]
    if len(filled) < 2:
        raise InputError(f"{name} needs a column of ages and one of rates, such as `age,qx`.")
    if (age := table.find(*_AGE)) is None:
        if len(filled) > 2 and table.names[filled[0]] and not _is_wide(table.names):
            raise InputError(f"{name} has no column `age`. Its columns are: {table.listing()}.")
        age = filled[0]
    choices = [index for index in filled if index != age]
    years = None
    if _is_wide(table.names) and not wanted:
        columns = [i for i, cell in enumerate(table.names) if _YEAR.fullmatch(bound(cell))]
        columns.sort(key=lambda index: bound(table.names[index]))
        years, heading = np.array([int(bound(table.names[index])) for index in columns]), ""
    else:
        columns = [_column(table, choices, wanted, preferred)]
        heading = table.names[columns[0]]
    if year is not None and years is None:
        ages, years, values = by_age_and_year(table, columns[0], age, year)
    else:
        order = np.argsort(ages := read_ages(table, age), kind="stable")
        values = np.column_stack([table.numbers(index, missing=True) for index in columns])
        ages, values = ages[order], values[order]
    label = f"{name} ({options.column})" if options.column else name
    return Rates(label, heading, ages, years, values, any(map(table.is_percent, columns)))


def _one_sex(table: Table, column: int, wanted: str | None) -> tuple[Table, str | None]:
    """The rows of one sex in a file with a column of sexes, and what `column` has yet to pick."""
    sexes = [sex_of(cell) or cell.casefold() for cell in table.texts(column)]
    choice = wanted and (sex_of(wanted) or wanted.casefold())
    if choice in sexes:
        return table.take(row for row, sex in enumerate(sexes) if sex == choice), None
    if len(set(sexes)) > 1:
        listing = ", ".join(sorted(set(sexes))[:10])
        raise InputError(f"{table.style.name} has rates by sex. Set `column` to one of: {listing}.")
    return table, wanted


def _column(table: Table, choices: list[int], wanted: str | None, order: tuple[str, ...]) -> int:
    names = table.names
    if wanted:
        sex = sex_of(wanted)
        choices = [i for i in choices if sex and sex_in(names[i]) == sex]
        if (named := table.find(wanted)) is not None or not choices:
            return table.column(wanted) if named is None else named
    # With a column for each sex, one that is merely called qx is no more likely than the rest.
    by_sex = len({sex_in(names[i]) for i in choices}) > 1
    groups = ([i for i in choices if _meaning(names[i]) == meaning] for meaning in order)
    found = choices if by_sex else next(filter(None, groups), choices)
    if len(found) > 1:
        listing = ", ".join(names[i] or "(no name)" for i in found[:20])
        raise InputError(
            f"{table.style.name} has several columns of rates: {listing}. "
            "Choose one by name, as in `{file: ..., column: NAME}`."
        )
    return found[0]


def _year(rates: Rates, year: int | None) -> int:
    years = [] if rates.years is None else rates.years.tolist()
    if year in years:
        return years.index(year)
    if year is None and len(years) < 2:
        return 0
    if not years:
        raise InputError(f"{rates.name} is not by calendar year. Remove `year`.")
    raise InputError(
        f"{rates.name} has rates for years from {years[0]} to {years[-1]}. Choose one, as in "
        f"`{{file: ..., year: {years[-1]}}}`. An improvement scale goes under `improvement`."
    )


def _meaning(heading: str) -> str | None:
    text = heading.casefold()
    found = [name for name, pattern in _MEANINGS.items() if re.search(pattern, text)]
    return "central" if "central" in found else next(iter(found), None)


def _stated_unit(heading: str) -> str | None:
    if re.search(r"‰|mille?\b|thousand|(?<![\d,. ]\d)(?<!\d)1[,. ]?000(?![,. ]?\d)", heading, re.I):
        return "per-mille"
    # "50% male" is a blend, not a unit.
    return "percent" if re.search(r"(?<!\d)(?<!\d )%|per ?cent|pct", heading, re.I) else None


def _hmd_unit(sheet: Sheet, table: Table, rates: Rates) -> str | None:
    """The HMD's files of rates by sex hold central rates, and their headings do not say so."""
    if [key(name) for name in table.names if name] != ["year", "age", "female", "male", "total"]:
        return None
    if rates.ages[-1] != 110:
        raise InputError(
            f"{sheet.name} has the HMD's columns but not its ages, 0 to 110+. "
            "Set `units`: central for the HMD's Mx, or decimal for q."
        )
    return "central"


def _table_unit(rates: Rates, values: np.ndarray) -> str:
    meaning, stated = _meaning(rates.heading), _stated_unit(rates.heading)
    if meaning == "central" and stated and not rates.signed:
        raise InputError(f"{rates.name} has central rates in {stated}. Give them as decimals.")
    if meaning in ("survivors", "central") or stated:
        return meaning if meaning in ("survivors", "central") else str(stated)
    values = values[~np.isnan(values)]
    if len(values) > 10 and values[0] >= 1 and (np.diff(values) <= 0).all() and meaning != "q":
        return "survivors"
    # Rates that climb past 100 and stop by 1,000 can only be per mille.
    if len(values) > 10 and 100 < values[-10:].min() <= values.max() <= 1000:
        return "per-mille" if values[-1] > values[len(values) // 2] else "decimal"
    return "decimal"
