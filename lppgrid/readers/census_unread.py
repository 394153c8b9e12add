"""The columns of a census that are not read, and that would change the result if they were."""

import difflib
import re

import numpy as np

from lppgrid.readers.account import ask, assume, warn
from lppgrid.readers.census_columns import HEADINGS, bare_heading
from lppgrid.readers.census_settings import CensusColumns
from lppgrid.readers.choosing import Column, listing, plain_words
from lppgrid.readers.columns import key
from lppgrid.readers.dates import is_date
from lppgrid.readers.layout import YEAR
from lppgrid.readers.numbers import is_number, parse_number
from lppgrid.readers.people import NO, SPOUSE

_SAMPLE = 2000  # rows from which a column is judged
_MOST_AGE_GAP = 3  # years, since a census may be a little older than the study
_GUARANTEE_IN_WORDS = re.compile(r"\d.*(guarantee|certain|c ?& ?l)|(guarantee|certain).*\d", re.I)
# Left unread, a column with a heading like these would change the result without a word.
_DOUBTFUL = {
    "guarantee": r"gu?ara?nt|certain|\bgt(ee|d)\b",
    "count": r"^(n|nb|no|nr|num|number|nombre|qty|quantity|weight|size|freq\w*|aa?ntall?|anzahl)$"
    r"|^(#|(n|nb|no|nr|num|number|nombre|count|aantal|anzahl) )"
    r"|(?<!ac)(?<!dis)count$|^(heads|in force)$|effectif"
    r"|\b(members|people|persons|personen|personnes|pensioners|retirees|annuitants|participants"
    r"|deelnemers|policies|employees|individuals|lives|bestand)($| (in|at|per|by|aged) )"
    r"|^(?!year).*membership$",
}
_NO_COUNT = re.compile(
    r"\b(id|ref\w*|code|key|row|index|year|years|yrs|age|service|date|term|class|category|type|plan"
    r"|region|group|zip|postcode|salary|pay|option|children|dependa?e?nts|payments|policy|member"
    r"|pension|benefit|amount|balance|premium|contributions?)\b"
)
_PERSONS_NAME = re.compile(r"(?i)^(?!group|cohort|class|plan|scheme).*(name\b|\bnom\b|\bnaam\b)")
# These are read only if `columns` names them.
_LIKELY = {
    "spouse_birth_date": rf"(?=.*({SPOUSE})).*(birth|\bdob\b|born|naissance)",
    "spouse_age": rf"(?=.*({SPOUSE})).*\bage\b",
    "spouse_share": rf"(?=.*({SPOUSE})).*(share|%|percent|pct|fraction|proportion)|^reversion",
    "money_back": r"money.?back|refund|capital protect|value protect",
    "hurdle": r"hurdle|assumed (interest|investment|return)|^air$",
}


def check_unread(
    unread: list[Column], fields: dict[str, Column], given: CensusColumns, start_year: int | None
) -> None:
    """Stop at a column that may be a count or a guarantee, and point out those of other forms."""
    open_fields = [field for field, heading in given if heading is None and field not in fields]
    if given.spouse_age is not None or given.spouse_birth_date is not None:
        open_fields = [f for f in open_fields if f not in ("spouse_age", "spouse_birth_date")]
    if given.count is not False:
        _check_counts_by_sex([*unread, *filter(None, [fields.get("count")])])
    forms = {}
    for column in unread:
        name, cells = column.file, column.cells[:_SAMPLE]
        text = plain_words(column.label) + " %" * ("%" in column.label)
        likely = next((field for field in _LIKELY if re.search(_LIKELY[field], text)), None)
        if likely in open_fields and {*map(key, column.cells)} - NO:
            forms[likely] = column
        if not column.says(SPOUSE) and _holds_dates(cells):
            if column.is_called(*HEADINGS["birth_date"]):
                _check_ages(column, fields, given, start_year)
            elif given.death_date is None and 2 * sum(map(bool, cells)) < len(cells):
                assume(
                    f"in {name}, only some members have a date under {column}. Set `columns: "
                    f"{{death_date: {listing([column])}}}` if they have died or left, and "
                    "`columns: {death_date: false}` if not."
                )
        if "guarantee" in open_fields and any(_GUARANTEE_IN_WORDS.search(c[:80]) for c in cells):
            ask(
                f"in {name}, {column} speaks of guarantees, and none is read. Give their years a "
                "column `guarantee`, or set `columns: {guarantee: false}`."
            )
        if not likely and any(cell[:1].isdigit() or is_number(cell) for cell in cells):
            _check_numbers(column, fields, open_fields)
    if forms:
        _point_out_forms(forms)


def _check_numbers(column: Column, fields: dict[str, Column], open_fields: list[str]) -> None:
    """Whether the column may be the count or the guarantee, of those that are still open."""
    bare = "#" * column.label.startswith("#") + plain_words(bare_heading(column.label))
    for field in (field for field in _DOUBTFUL if field in open_fields):
        misspelt = difflib.get_close_matches(key(bare), [field], 1, 0.85)
        doubtful = bool(re.search(_DOUBTFUL[field], bare) or misspelt)
        if field == "count":
            unknown = not _NO_COUNT.search(plain_words(column.label))
            could_count = _could_count(column.cells[:_SAMPLE])
            doubtful = could_count and (doubtful or (unknown and _looks_grouped(column, fields)))
        if doubtful:
            ask(
                f"{column.file} has a column {column}, which may be the {field}. Set `columns: "
                f"{{{field}: {listing([column])}}}` if it is, and `columns: {{{field}: false}}` "
                "if not."
            )


def _holds_dates(cells: list[str]) -> bool:
    sample = [cell for cell in cells if cell][:20]
    return bool(sample) and all(is_date(cell) and not is_number(cell) for cell in sample)


def _check_ages(
    births: Column, fields: dict[str, Column], given: CensusColumns, start_year: int | None
) -> None:
    """Unread dates of birth may belie the ages, which may be those on joining the employer."""
    if (
        not start_year
        or "age" not in fields
        or given.age is not None
        or given.birth_date is not None
    ):
        return
    ages = fields["age"]
    gaps = [
        start_year - int(year[0]) - int(age)
        for born, age in zip(births.cells[:_SAMPLE], ages.cells, strict=False)
        if (year := YEAR.search(born)) and age.isdecimal() and int(age) < 130
    ]
    if gaps and abs(np.median(gaps)) > _MOST_AGE_GAP:
        ask(
            f"in {ages.file}, {ages} is not the age in {start_year} by {births}. Set `columns: "
            f"{{birth_date: {listing([births])}}}` or `columns: {{age: {listing([ages])}}}`."
        )


def _point_out_forms(forms: dict[str, Column]) -> None:
    """Only a warning, since a study that ignores these columns has always been allowed to run."""
    columns = list(forms.values())
    named = ", ".join(f"{field}: {listing([column])}" for field, column in forms.items())
    unnamed = ", ".join(f"{field}: false" for field in forms)
    warn(
        f"in {columns[0].file}, what stands under {', '.join(map(str, columns))} is "
        f"not read. Set `columns: {{{named}}}` to use it, or `columns: {{{unnamed}}}` to ignore it."
    )


def _check_counts_by_sex(columns: list[Column]) -> None:
    """Naming one of `Males` and `Females` as the count would drop the other."""
    whole = (column for column in columns if all(re.fullmatch(r"\d*", c) for c in column.cells))
    counts = {column.sex: column for column in whole if column.sex and _could_count(column.cells)}
    if len(counts) > 1:
        ask(
            f"{counts['male'].file} may count members under both {counts['male']} and "
            f"{counts['female']}. Give each sex its own rows, with columns `sex` and `count`. If "
            "they are not counts, set `columns: {count: false}`."
        )


def _could_count(cells: list[str]) -> bool:
    """Whether the cells are whole numbers, not all 1, and not the members' own numbers."""
    numbers = np.array([parse_number(cell) for cell in cells if cell], float)
    numbers = numbers[~np.isnan(numbers)]
    serial = len(numbers) > 5 and len(set(numbers)) == len(numbers) and numbers.min() > 999
    serial |= len(numbers) > 5 and bool((np.diff(numbers) == 1).all())
    return bool((numbers >= 0).all() and (numbers != 1).any()) and not serial


def _looks_grouped(column: Column, fields: dict[str, Column]) -> bool:
    """Whether rows may stand for groups, of which `column` gives the sizes."""
    table = column.table
    cells = [re.sub(r"\.0+$", "", cell) for cell in column.cells if cell]
    if "age" not in fields or not all(re.fullmatch(r"\d{1,4}|\d{1,2},\d{3}", c) for c in cells):
        return False
    if 2 * len(cells) <= len(table):
        return False
    numbers = [int(cell.replace(",", "")) for cell in cells]
    if (len(numbers) > 1 and (np.diff(numbers) == 1).all()) or all(map(YEAR.fullmatch, cells)):
        return False
    if any(map(_PERSONS_NAME.search, table.names)):
        return False
    # Groups differ in age, sex or terms. If no column identifies people, in their amounts at least.
    identified = any(re.search(r"(?i)id\b|member|policy|\bref", name) for name in table.names)
    amounts = ("deposit", "pension") if identified else ()
    used = [own.cells for field, own in fields.items() if field not in amounts]
    return len(set(zip(*used, strict=True))) == len(table) <= _SAMPLE
