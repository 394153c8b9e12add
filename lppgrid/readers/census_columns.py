"""Finding a census's header, and which of its columns is which."""

import difflib
import re
from dataclasses import replace

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, say, warn
from lppgrid.readers.census_settings import CensusColumns
from lppgrid.readers.choosing import Column, listing, matching, the_one, words_in
from lppgrid.readers.columns import key
from lppgrid.readers.headings import cell_at, filled, join_headings, split_titles
from lppgrid.readers.layout import YEAR
from lppgrid.readers.numbers import is_number, parse_number
from lppgrid.readers.people import NO, SEX, SPOUSE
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
_SAMPLE = 2000  # rows from which an unread column is judged
_PERSONAL = ("age", "birth_date", "sex", "pension")
# Left unread, a column with a heading like these would change the result without a word.
_DOUBTFUL = {
    "guarantee": r"gu?ara?nt|certain",
    "count": r"^(n|nb|no|nr|num|number|nombre|qty|quantity|weight|size|freq\w*|aa?ntall?|anzahl)$"
    r"|^(#|(n|nb|no|nr|num|number|nombre) )|(?<!ac)(?<!dis)count$|^heads$|effectif"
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


def census_columns(sheet: Sheet, given: CensusColumns) -> list[Column]:
    """Every column under the header. They share one table."""
    known = {key(name) for names in HEADINGS.values() for name in names}
    known |= {key(name) for _, name in given if name}

    def score(row: Row) -> int:
        names = {key(cell) for cell in row.cells} | {key(_bare(cell)) for cell in row.cells}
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
    table = sheet.table(header.cells, [row for row in sheet.all_rows if row.line > rows[-1].line])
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


def check_unread(unread: list[Column], fields: dict[str, Column], given: CensusColumns) -> None:
    """Stop at a column that may be a count or a guarantee, and point out those of other forms."""
    open_fields = [field for field, heading in given if heading is None and field not in fields]
    if given.spouse_age is not None or given.spouse_birth_date is not None:
        open_fields = [f for f in open_fields if f not in ("spouse_age", "spouse_birth_date")]
    if given.count is not False:
        _check_counts_by_sex([*unread, *filter(None, [fields.get("count")])])
    forms = {}
    for column in unread:
        name, cells = column.file, column.cells[:_SAMPLE]
        words = " ".join(words_in(column.label)).casefold()
        text = "#" * column.label.startswith("#") + words + " %" * ("%" in column.label)
        likely = next((field for field in _LIKELY if re.search(_LIKELY[field], text)), None)
        if likely in open_fields and {*map(key, column.cells)} - NO:
            forms[likely] = column
        if likely or not any(cell[:1].isdigit() or is_number(cell) for cell in cells):
            continue
        bare = " ".join(words_in(_bare(column.label))).casefold() if text[:1] != "#" else text
        for field in (field for field in _DOUBTFUL if field in open_fields):
            misspelt = difflib.get_close_matches(key(bare), [field], 1, 0.85)
            doubtful = bool(re.search(_DOUBTFUL[field], bare) or misspelt)
            if field == "count":
                doubtful = _could_count(cells) and (
                    doubtful or (not _NO_COUNT.search(words) and _looks_grouped(column, fields))
                )
            if doubtful:
                ask(
                    f"{name} has a column {column}, which may be the {field}. Set `columns: "
                    f"{{{field}: {listing([column])}}}` if it is, and `columns: {{{field}: "
                    "false}` if not."
                )
    if forms:
        _point_out_forms(forms)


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


def _has_values(row: Row) -> bool:
    """Headings may hold years, and units such as $000."""
    return any(is_value(cell) and not _IN_HEADINGS.fullmatch(cell) for cell in row.cells)


def _holds_units(row: Row, data: Row) -> bool:
    """Whether the row has words where a member has numbers, and nothing where one has a name."""
    first = filled(data)[0]
    named = cell_at(row, first) and not is_value(data.cells[first])
    return not named and any(is_number(cell_at(data, column)) for column in filled(row))


def _bare(heading: str) -> str:
    return _UNITS.sub("", heading.replace("_", " "))


def _usual(columns: list[Column], field: str) -> Column | None:
    if field in _PERSONAL:
        columns = [column for column in columns if not column.says(SPOUSE)]
    for names in ({key(field)}, {*map(key, HEADINGS[field])}):
        found = [
            column
            for column in columns
            if any(key(_bare(text)) in names for text in (" ".join(column.own), *column.own))
        ]
        if found:
            exact = [column for column in found if column.is_called(field)]
            return the_one(exact or found, f"columns.{field}")
    return None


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
