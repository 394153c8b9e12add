"""Rates by age, and perhaps by calendar year: which column holds them, and what they are."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import row_numbers, say
from lppgrid.readers.ages import age_in, is_age, is_open_ended, parts_of_the_first_year, read_ages
from lppgrid.readers.choosing import Column, letter_of, matching, the_one, words_in
from lppgrid.readers.columns import key
from lppgrid.readers.headings import numbers_the_columns
from lppgrid.readers.layout import YEAR, Key, find_columns
from lppgrid.readers.people import sex_in, sex_of
from lppgrid.readers.tabular import Sheet

_AGE_WORDS = {
    *("age", "ages", "alter", "altersjahr", "leeftijd", "edad", "eta", "idade", "alder", "wiek"),
    *("vek", "年齢"),
}
_YEAR_LABEL = re.compile(rf"([≤≥]|[<>]=)? ?{YEAR.pattern} ?(\+|and over|and later|\*|\(p\))?")
# To an actuary this is q, and to a demographer it is m.
_DEATH_RATE = (
    r"death.?rate|crude (\w+ )?rate|\basdr\b|sterbe(rate|ziffer)|taux de mortalit"
    r"|tasas? de mortalidad"
)
_NAMED_CENTRAL = re.compile(r"(?<![A-Za-z])([Mm]x|(?i:central.(death|mort|rate)\w*))(?![a-z])")
_EXPERIENCE = (r"\bdeaths\b", "exposure|population|person.years")  # their ratio is a central rate
# What a heading says that its column holds. The first that fits counts.
_MEANINGS = {
    "improvement": r"improve|reduction",
    "other": r"margin of error|standard error|percentile|(lower|upper) (bound|limit)"
    r"|^m\.e\.|confidence|\bci\b",
    "force": r"forces? (of|de) mort|mortality force|^force\b|hazard|intensit"
    r"|(?<![a-z])(mu|μ)_?\(?x?(?![a-z])",
    "central": r"(?<![a-z])n?m_?\(?x[mf]?(?![a-z])|central (death|mort|rate)|^central$|zentrale"
    r"|(per|divided by) .*(person.years|population|exposure)",
    "q": r"(?<![a-z])n?q_?\(?[xy]?(?![a-z])|prob.*(death|dying|dies|décès|mort|muerte)"
    r"|(death|mortality) prob|sterbe-?\s*wahrsch|sterftekans|quotient|probdeath|riesgo de muerte",
    "p": r"(?<![a-z])n?p_?\(?x(?![a-z])|^p$|prob.*(surviv|lives)|surviv.*prob|lebens-?\s*wahrsch",
    "unrelated": r"lapse|withdraw|surrender|turnover|expect|erwartung|exposure|years lived"
    r"|^(deaths|population)$|person.years|(?<![a-z])n?[desta]_?\(?x(?![a-z])",
    "survivors": r"(?<![a-z])l_?\(?[xy](?![a-z])|^l$|survivors|surviving|lives|alive|überlebende",
    "mortality": rf"mortality|{_DEATH_RATE}",
    "scale": r"scale|^aa[xy]?$",
}
_SAME = {"unrelated": "other", "scale": "improvement"}
_SCALES = {
    100_000: r"(per|pour|je|pro|por|/) ?100[,. ']?000(?![,. ]?\d)|^100[,. ]?000 ?[*x×·]? ?[qm]"
    r"|[*x×] ?100[,. ]?000",
    10_000: r"(per|pour|je|pro|por|/) ?10[,. ']?000(?![,. ]?\d)",
    1000: r"‰|mille?\b|por mil\b|(?<!hundred )thousand|(?<![\d,. ]\d)(?<!\d)1[,. ]?000(?![,. ]?\d)",
    100: r"(?<!\d)(?<!\d )%|per ?cent(?!ile)|pct",  # "50% male" is a blend, not a unit
}


@dataclass(frozen=True)
class Rates:
    """A column's numbers as the file has them, with shape (ages, years), or (ages, 1).

    Attributes:
        meaning: `q`, `p`, `central`, `force`, `survivors`, `improvement` or `other` if the file
            says so. `mortality` is most likely q, `unclear` may be q or central, and None anything.
        scale: What the headings say that the numbers are out of, such as 1,000.
        open_ended: Whether the last row is for that age and all above it.
        alone: Whether the file has no other series.
    """

    column: Column
    ages: np.ndarray
    years: np.ndarray | None
    values: np.ndarray
    meaning: str | None
    scale: int | None
    open_ended: bool
    alone: bool


def read_rates(
    sheet: Sheet, wanted: str | None, preferred: tuple[str, ...], setting: str = "column"
) -> Rates:
    """The series that `wanted` names. Of several, the one whose meaning is first `preferred`."""
    by_years = _in_whole_years(_with_ages_down(sheet))
    columns = _unfolded(find_columns(by_years, Key(is_age, _names_ages)))
    if any({"lx", "l(x)"} & {*column.own} for column in columns):
        # Then Lx is the years lived, and not another spelling of the survivors.
        columns = [column for column in columns if {"Lx", "L(x)"}.isdisjoint(column.own)]
    names_year = any(YEAR.fullmatch(word) for word in words_in(wanted or ""))
    if "improvement" in preferred and not wanted:
        columns = [replace(column, own=tuple(map(_closing_year, column.own))) for column in columns]
    series = {column: {None: column} for column in columns} if names_year else _by_year(columns)
    chosen = _choose(list(series), wanted, preferred, setting)
    _check_ages(chosen, columns)
    by_year = series[chosen]
    ages, values = _by_age(list(by_year.values()))
    years = None if None in by_year else np.array(list(by_year))
    if years is not None:
        years, values = np.sort(years), values[:, np.argsort(years)]
    open_ended = any(map(is_open_ended, chosen.table.texts(chosen.keys)))
    meaning = _meaning(chosen)
    # The titles of a scale speak of the death rates that it reduces.
    if meaning in (None, "mortality") and "improvement" not in preferred:
        if stated := _unheaded_meaning(chosen, list(series), ages, values, open_ended):
            meaning = stated
        elif _ends_at_one(values) and not _is_called_m(chosen, columns):
            meaning = "q" if meaning == "mortality" else None
        elif _may_be_central(chosen, columns, sheet):
            meaning = "unclear"
    say("columns", f"{chosen}, by the ages in column {letter_of(chosen.keys)}")
    scale = _scale(chosen, values)
    return Rates(chosen, ages, years, values, meaning, scale, open_ended, len(series) == 1)


def _with_ages_down(sheet: Sheet) -> Sheet:
    """The sheet, turned over if it has a column for each age and a row for each year or sex."""
    for row, below in pairwise(sheet.head[:30]):
        labels = max(1, next((i for i, cell in enumerate(row.cells) if is_age(cell)), 0))
        across = _run_of_ages(row.cells[labels:]) > 20 and not numbers_the_columns(row)
        # A select table has durations across, and ages down as well.
        pairs = zip(row.cells[:labels], below.cells, strict=False)
        down = any(is_age(cell) and (labels == 1 or _names_ages(name)) for name, cell in pairs)
        if across and not down:
            say("layout", "the ages run across, so rows and columns are swapped in what follows")
            turned = sheet.transposed(row, corner=["age"] * labels)
            # Numbers for the rows would keep the years of one series apart.
            serial = [row.line + i for i in range(labels) if key(row.cells[i]) in ("index", "id")]
            return turned.with_rows([own for own in turned.all_rows if own.line not in serial])
    return sheet


def _run_of_ages(cells: list[str]) -> int:
    """How many of the cells are ages, if those rise by 1, and otherwise 0."""
    ages = [age for age in map(age_in, cells) if age is not None]
    return len(ages) if (np.diff(ages) == 1).all() else 0


def _in_whole_years(sheet: Sheet) -> Sheet:
    rows = sheet.all_rows
    if not (parts := parts_of_the_first_year(rows)):
        return sheet
    say("skipped", f"{row_numbers(parts)}: ages in days, weeks or months")
    return sheet.with_rows([row for row in rows if row.line not in parts])


def _unfolded(columns: list[Column]) -> list[Column]:
    """Joins a column to one of the same heading whose ages it continues, as on a printed page."""
    joined: list[Column] = []
    latest: dict[str, int] = {}
    for column in columns:
        place = latest.get(column.label)
        if place is not None and _continues(joined[place], column):
            first, table = joined[place], joined[place].table
            rows = [[""] * len(table.names) for _ in column.table.rows]
            ages, values = map(column.table.texts, (column.keys, column.index))
            for row, age, value in zip(rows, ages, values, strict=True):
                row[first.keys] = age
                row[first.index] = value
            table = replace(table, rows=table.rows + rows, lines=table.lines + column.table.lines)
            joined[place] = replace(first, table=table)
        else:
            latest[column.label] = len(joined)
            joined.append(column)
    return joined


def _continues(first: Column, second: Column) -> bool:
    last, following = first.table.texts(first.keys)[-1], second.table.texts(second.keys)[0]
    return last.isdecimal() and following == str(int(last) + 1)


def _ends_at_one(values: np.ndarray) -> bool:
    """Only q ends at exactly 1, or at 1,000 per mille."""
    return bool(np.isin(values[~np.isnan(values)][-1:], (1, *_SCALES)).all())


def _is_called_m(chosen: Column, columns: list[Column]) -> bool:
    """A small m is the central rate, unless it stands for men beside women."""
    words = words_in(chosen.label)
    beside_women = any(column.sex == "female" for column in columns)
    return "m" in words and not (beside_women and not any(sex_of(w) for w in words if w != "m"))


def _may_be_central(chosen: Column, columns: list[Column], sheet: Sheet) -> bool:
    """Whether anything hints at m in a column that would otherwise be taken for q."""
    return (
        _is_called_m(chosen, columns)
        or any(re.search(_DEATH_RATE, text, re.I) for text in chosen.texts + chosen.titles)
        or all(any(column.says(words) for column in columns) for words in _EXPERIENCE)
        or any(_meaning_of(note) in ("central", "force") for note in sheet.footnotes())
        or bool(_NAMED_CENTRAL.search(sheet.name))
    )


def _names_ages(cell: str) -> bool:
    words = [key(word) for word in words_in(cell)]
    named = not _AGE_WORDS.isdisjoint(words[:2]) and "specific" not in words and "by" not in words
    return words == ["x"] or (named and _meaning_of(cell) is None)


def _closing_year(heading: str) -> str:
    """A scale's fall from 2020 to 2021 is that of 2021."""
    years = re.fullmatch(r"(\d{4}) ?(?:[-–/]|to) ?(\d\d)?(\d\d)", heading)
    if years and (following := str(int(years[1]) + 1)).endswith(years[3]):
        return following
    return heading


def _by_year(columns: list[Column]) -> dict[Column, dict[Any, Column]]:
    """Columns that differ only in their calendar year, joined under a heading without it."""
    series: dict[Column, dict[Any, Column]] = {}
    by_label: dict[tuple[str, bool], list[Column]] = defaultdict(list)
    # In a year when a country's borders changed, the HMD has 1959- and then 1959+.
    current = [c for c in columns if not any(re.fullmatch(r"\d{4}-", text) for text in c.own)]
    for column in current or columns:
        dated = [text for text in column.own + column.group if _YEAR_LABEL.fullmatch(text)][:1]
        year = int(re.sub(r"\D", "", dated[0])) if dated else None
        bare = replace(
            column,
            own=tuple(text for text in column.own if text not in dated),
            group=tuple(text for text in column.group if text not in dated),
        )
        alike = by_label[bare.label, year is None]
        first = next((other for other in alike if year not in series[other]), bare)
        if first is bare:
            alike.append(bare)
        series.setdefault(first, {})[year] = column
    return series


def _choose(
    columns: list[Column], wanted: str | None, preferred: tuple[str, ...], setting: str
) -> Column:
    found = matching(columns, wanted, setting) if wanted else columns
    # The best of each sex: one that is merely called qx is no more likely than `female`.
    best = []
    sexes = {column: column.sex or sex_in(" ".join(column.titles)) for column in found}
    for sex in dict.fromkeys(sexes.values()):
        own = [column for column in found if sexes[column] == sex]
        groups = ([column for column in own if _meaning(column) == kind] for kind in preferred)
        possible = [column for column in own if _meaning(column) not in ("other", "p")]
        chances = [column for column in own if _meaning(column) == "p"]
        best += next(filter(None, groups), possible or chances)
    # A bare `Male` under one table's name must not hide the men's rates of another.
    if wanted and sex_of(wanted) and best and best[0].group and not _meaning(best[0]):
        best += [c for c in columns if c.sex == best[0].sex and _meaning(c) in preferred[:1]]
    return the_one(best or found, setting)


def _check_ages(chosen: Column, columns: list[Column]) -> None:
    """Without a heading to say so, row numbers must not be taken for the ages beside them."""
    table = chosen.table
    if not _names_ages(table.names[chosen.keys]):
        for column in columns:
            if _run_of_ages(column.cells[:20]) == len(column.cells[:20]) > 2:
                raise InputError(
                    f"{table.style.name} has no column `age`, and two that could be it. Name "
                    f"one so. Its columns are: {table.listing()}."
                )


def _by_age(columns: list[Column]) -> tuple[np.ndarray, np.ndarray]:
    own_ages = [read_ages(column.table, column.keys) for column in columns]
    ages = np.unique(np.concatenate(own_ages))
    values = np.full((len(ages), len(columns)), np.nan)
    for place, (column, own) in enumerate(zip(columns, own_ages, strict=True)):
        for row in np.setdiff1d(np.arange(len(own)), np.unique(own, return_index=True)[1]):
            raise column.table.fault(row, f"the file has age {own[row]} twice. Keep one row.")
        values[np.searchsorted(ages, own), place] = column.table.numbers(column.index, missing=True)
    return ages, values


def _meaning_of(text: str) -> str | None:
    text = text.casefold()
    found = next((name for name, pattern in _MEANINGS.items() if re.search(pattern, text)), None)
    return _SAME.get(found or "", found)


def _meaning(column: Column) -> str | None:
    """What the headings say, where a symbol such as mx outweighs the words `death rate`."""
    found = [meaning for text in column.texts if (meaning := _meaning_of(text))]
    return next((meaning for meaning in found if meaning != "mortality"), next(iter(found), None))


def _unheaded_meaning(
    chosen: Column, series: list[Column], ages: np.ndarray, values: np.ndarray, open_ended: bool
) -> str | None:
    """What the titles say. Failing that, the HMD's layout suggests its central rates."""
    titled = {_meaning_of(title) for title in chosen.titles}
    if len(stated := titled & {"q", "central", "force"}) == 1:
        return stated.pop()
    by_year_and_sex = "year" in map(key, chosen.table.names) and chosen.is_called(
        "female", "male", "total"
    )
    if not by_year_and_sex or not (open_ended or any(c.is_called("total") for c in series)):
        return None
    if re.search(r"death rates \((period|cohort)", " ".join(chosen.titles), re.I):
        return "central"
    if (values[-1] == 1).all() and not (values > 1).any():
        return "q"
    return "central" if ages[-1] == 110 and (open_ended or (values > 1).any()) else "unclear"


def _scale(column: Column, values: np.ndarray) -> int | None:
    if column.is_percent:
        return 1
    # A unit in a title or over several columns may be meant for others.
    texts = column.texts + column.titles if (values > 1).any() else column.own
    for text in texts:
        for scale, pattern in _SCALES.items():
            if re.search(pattern, text, re.I):
                return scale
    return None
