"""Tables and scales from files in the SOA's forms, many of which hold something else."""

import re
from dataclasses import replace

import numpy as np

from lppgrid.errors import InputError
from lppgrid.mortality.life_table import (
    SCALES,
    ImprovementScale,
    LifeTable,
    check_steps,
    improvement_scale,
    life_table,
    until_death,
)
from lppgrid.mortality.sources import RatesFile, ScaleFile, TableFile
from lppgrid.readers.soa import Part, SoaFile

# Files that the SOA classes as mortality or as scales, but whose own notes say otherwise.
_MISFILED = {
    "950": "remarriage rates",
    **dict.fromkeys(["2835", "2855", "3139", "3140"], "factors to apply to another table"),
    **dict.fromkeys(["1473", "1489"], "monthly rates for five-year age groups"),
    **dict.fromkeys(["1440", "1441", "1442", "1443"], "changes in q, in which a fall is negative"),
    **dict.fromkeys(["2963", "2964"], "the trend parameters of an exponential formula"),
    "2953": "probabilities by age and duration",
}
_PLAIN_WORDS = {
    "Termination Voluntary": "lapse or withdrawal rates",
    "ADB, AD&D": "rates of accidental death alone",
}
# Two layouts that the files do not state. AM92 lists select rates by attained age, as the rest of
# its series says it does. The extended 1975-80 tables list ultimate rates by age at entry.
_SELECT_BY_ATTAINED_AGE = {"2360"}
_ULTIMATE_BY_ENTRY_AGE = {"3601", "3602", "3603", "3604"}


def kind(identity: str, content: str) -> str:
    """`table`, `scale`, or a phrase for what else the file holds."""
    if identity in _MISFILED:
        return _MISFILED[identity]
    if re.search("projection|improvement", content, re.I):
        return "scale"
    if re.search("mortality|cso|life|^$", content, re.I):
        return "table"
    return _PLAIN_WORDS.get(content, f"{content.lower()} figures")


def soa_table(file: SoaFile, options: TableFile) -> LifeTable:
    if (found := kind(file.identity, file.content)) == "scale":
        raise InputError(
            f"{file.name} is an improvement scale, not a table of death rates. "
            "Give it as `improvement`."
        )
    if found != "table":
        raise InputError(f"{file.name} holds {found}, not yearly death rates. Use another table.")
    parts = _chosen(file, options)
    *select, last = parts
    if any(part.axes[:1] == ("month",) for part in parts) or (_by_duration(last)):
        raise InputError(
            f"{file.name} gives rates by time since selection, with no yearly ultimate part to "
            "follow them. Use another table."
        )
    if not all(map(_is_select, select)):
        raise _several(file)
    period = max((len(part.columns) for part in select), default=0)
    ages, values = _by_age(file, last, options.year)
    if file.identity in _ULTIMATE_BY_ENTRY_AGE:
        ages = ages + len(file.parts[0].columns)
    falling = values[0] >= 1 and values[-1] < values[0]
    unit = options.units or ("survivors" if falling else "decimal")
    table = life_table(
        file.name, ages, values, "q" if unit in SCALES else unit, SCALES.get(unit, 1)
    )
    if not (select and options.select):
        return table
    if unit != "decimal":
        raise InputError(f"{file.name} is a select table, so it must hold q. Remove `units`.")
    return replace(table, select=_select_rates(file, select, period, table))


def soa_scale(file: SoaFile, options: ScaleFile) -> ImprovementScale:
    if (found := kind(file.identity, file.content)) == "table" and file.content:
        raise InputError(
            f"{file.name} is a table of death rates, not an improvement scale. Give it as `table`."
        )
    if found not in ("scale", "table"):
        raise InputError(
            f"{file.name} holds {found}, not yearly rates of improvement. Use another."
        )
    part, *others = _chosen(file, options)
    if others:
        raise _several(file)
    ages, years = part.rows, part.columns
    if len(years) > 1 and years[0] < 1500:
        raise InputError(f"{file.name} is not by age and calendar year. Use another scale.")
    check_steps(file.name, np.array(ages), "age")
    rates = np.array([[part.values.get((age, year), np.nan) for year in years] for age in ages])
    rates /= 100 if options.units == "percent" else 1
    return improvement_scale(file.name, np.array(ages), np.array(years), rates)


def _chosen(file: SoaFile, options: RatesFile) -> list[Part]:
    if options.column:
        raise InputError(f"{file.name} has no named columns. Remove `column`, or use `part`.")
    if options.part is None:
        return list(file.parts)
    words = options.part.casefold()
    found = [part for number, part in enumerate(file.parts, 1) if words == str(number)] or [
        part for part in file.parts if not words.isdigit() and words in part.description.casefold()
    ]
    if len(found) != 1:
        raise InputError(f"`part` must pick one table of {file.name}: {_listing(file)}.")
    return found


def _listing(file: SoaFile) -> str:
    return "; ".join(f"{i} ({part.description[-70:]})" for i, part in enumerate(file.parts, 1))


def _several(file: SoaFile) -> InputError:
    if any(len(part.rows) > 2 and min(np.diff(part.rows)) > 1 for part in file.parts):
        return InputError(
            f"{file.name} gives ages in steps of 5 or more, and a rate is needed for every age. "
            "Use another table."
        )
    return InputError(
        f"{file.name} holds {len(file.parts)} separate tables. Choose one, as in "
        f"`{{file: ..., part: 2}}`: {_listing(file)}."
    )


def _is_select(part: Part) -> bool:
    """A select part of one year may say so only in its title."""
    titled = re.search("minimum select age|one year select", part.description, re.I)
    return _by_duration(part) or part.columns == [1] or bool(titled)


def _by_duration(part: Part) -> bool:
    return len(part.columns) > 1 and part.columns[0] < 1500


def _by_age(file: SoaFile, part: Part, year: int | None) -> tuple[np.ndarray, np.ndarray]:
    years = part.columns
    if years[0] < 1500 and year is not None:
        raise InputError(f"{file.name} is not by calendar year. Remove `year`.")
    if (len(years) > 1 or year is not None) and year not in years:
        raise InputError(
            f"{file.name} has a table for each year from {years[0]} to {years[-1]}. "
            f"Choose one, as in `{{file: ..., year: {years[-1]}}}`."
        )
    cells = sorted((age, q) for (age, at), q in part.values.items() if at == (year or years[0]))
    return np.array([age for age, _ in cells]), np.array([q for _, q in cells])


def _select_rates(
    file: SoaFile, parts: list[Part], period: int, ultimate: LifeTable
) -> dict[int, np.ndarray]:
    """For each entry age: its select rates, then the ultimate ones from the age that follows."""
    values = {place: q for part in parts for place, q in part.values.items()}
    ages = sorted({age for age, _ in values})
    if max(np.diff(ages), default=1) > 1:
        raise InputError(
            f"{file.name} gives select rates only for some entry ages, such as one in five. "
            "Use its ultimate part, with `{file: ..., select: false}`."
        )
    if not all(0 <= q <= 1 for q in values.values()):
        raise InputError(f"{file.name} has a select rate outside 0 to 1. Mend it.")
    first = min(duration for _, duration in values)
    attained = "q[x-t]+t" in parts[0].description or file.identity in _SELECT_BY_ATTAINED_AGE
    rates = {}
    for age in ages:
        row = [values.get((age + t * attained, first + t), np.nan) for t in range(period)]
        # A row may stop early, at the table's end or where the select period shortens.
        while row and not attained and not row[-1] > 0:
            row.pop()
        follows = age + len(row) - ultimate.first_age
        if row and not np.isnan(row).any() and follows >= 0 and age <= ultimate.omega:
            q = np.append(row, ultimate.q[follows:])[: ultimate.omega - age + 1]
            rates[age] = until_death(np.append(q[:-1], 1.0))
    if not rates:
        raise InputError(f"the select and ultimate parts of {file.name} do not meet. Check them.")
    return rates
