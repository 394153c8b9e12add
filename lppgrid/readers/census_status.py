"""Finding the members who have died or left the plan, by a status, a flag or a date."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, assume, say
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.choosing import Column, in_yaml, plain_words, words_in
from lppgrid.readers.columns import key
from lppgrid.readers.numbers import parse_number
from lppgrid.readers.people import NO, SPOUSE, YES

_LISTS = ("dead", "exited", "in_force")  # the settings that say what a status means
_MOST_LISTED = 12
_STATUS = re.compile(
    r"((?!marital|tax|smok)\w+ )?(status|statut|stat|estado|situaci[oó]n)( code| cd)?"
    r"|(is )?(alive|living|in force|active)"
)
_FLAG = "alive|living|in force|active"
_DEATH_HEADING = re.compile(
    r"(member |is )?((date|year) (of |de )?)?(death|dead|deceased|died|dod|dth|d[eé]c[eè]s|avliden)"
    r"( (date|dt|year|on|flag|ind|indicator))?"
    r"|(datum |fecha de )?(overlijden|fallecimiento)"
    r"|(overlijdens|sterbe|todes|d[øö]ds)(datum|dato|tag)"
)
_DEAD = re.compile(
    r"dead|deceased|decd|died|death|decedee?|deces|overleden|verstorben|fallecid.|avliden|død"
)
_NOT_THE_MEMBER = re.compile(
    r"spouses?|partner|widow\w*|surviv\w*|benefi\w*|not|non|guarantee|cover"
)
# The first marks a column as one of statuses, whatever its heading. The second may be a name.
_EXITED = r"(trans|x)f\w*[ -]out|exited|commuted|surrendered|lapsed|withdrawn|(cashed|opted)[ -]out"
_MAY_HAVE_EXITED = re.compile(
    rf"{_EXITED}|\b(transfer(red)?(?![ -]in)|out|exit|left|leaver|former|ex|ceased|ended|closed"
    r"|expired|cancel+ed|inactive|suspended|no liability|refund(ed)?|forfeited|void"
    r"|sortie?|radi[eé]e?|transf[eé]r[eé]e?|ausge(schieden|treten)|uitgetreden|be[eë]indigd|baja)\b"
    r"|terminat(?!.*vested)|withdraw|surrender|commutation|^(t|to|tv|tvo|w|x)$",
    re.I,
)
_IN_FORCE = re.compile(
    r"\b(acti|alive|living|in.?(force|pay)|pension|retir|retrait|annuitant|member|current|defer"
    r"|vested|beneficiar|spouse|widow|survivor|disab|depend|ill.health)|^[apr]$",
    re.I,
)
_OPENS_AS_EXITED = re.compile(rf"(\w+ )?({_EXITED})", re.I)
_OPENS_AS_DEAD = re.compile("d[eéiø]|over|ver|fall|avl", re.I)
_MAY_BE_DEAD = {"d", "dec", "dcd", "dth"}
# Administration systems give the living a date of death such as 0 or 9999-12-31.
_NO_DATE = re.compile(r"9999|2999|^[\W0]*$|^(1899-12-3|1900-01-0)[01]|^0?[01]/0?[01]/1900")


def status_columns(unread: list[Column], options: CensusOptions) -> list[Column]:
    """The columns that may mark who is gone, other than those that `columns` names or turns off."""
    found = []
    for column in unread:
        if column.says(SPOUSE):
            continue
        if _DEATH_HEADING.fullmatch(_heading(column)):
            wanted = options.columns.death_date is None and options.columns.status is not False
        else:
            # Remarks may do for a status, but a surname may not.
            marked = not column.says("name") and any(map(_opens_with_a_status, set(column.cells)))
            is_status = marked or bool(_STATUS.fullmatch(_heading(column)))
            has_counts = column.says(_FLAG) and any(map(_is_many, column.cells[:50]))
            wanted = is_status and not has_counts and options.columns.status is None
        if wanted:
            found.append(column)
    return found


def gone_rows(
    date: Column | None, status: Column | None, found: list[Column], options: CensusOptions
) -> tuple[set[int], set[int]]:
    """The rows of the dead, and of those who have left. `found` are judged by their headings."""
    others = [column for column in (status, *found) if column]
    dates = [column for column in others if _DEATH_HEADING.fullmatch(_heading(column))]
    statuses = [column for column in others if column not in dates]
    for setting in _LISTS:
        if getattr(options, setting) and not statuses:
            raise InputError(
                f"`{setting}` needs a column of statuses. Set `columns: {{status: HEADING}}`."
            )
    dead: set[int] = set()
    exited: set[int] = set()
    for column in filter(None, (date, *dates)):
        dead |= _rows(column, filter(_is_death, set(column.cells)))
    for column in statuses:
        meanings = _sort_statuses(column, options, dead)
        dead |= _rows(column, meanings["dead"])
        exited |= _rows(column, meanings["exited"])
    return dead, exited


def _rows(column: Column, cells: Iterable[str]) -> set[int]:
    wanted = set(cells)
    return {row for row, cell in enumerate(column.cells) if cell in wanted}


def _heading(column: Column) -> str:
    return plain_words(re.sub(r"\(.*", "", column.label))


def _says_dead(cell: str) -> bool:
    words = [key(word) for word in words_in(re.sub("['’]", "", cell))]
    return any(map(_DEAD.fullmatch, words)) and not any(map(_NOT_THE_MEMBER.fullmatch, words))


def _opens_with_a_status(cell: str) -> bool:
    dead = _OPENS_AS_DEAD.match(cell) and _says_dead(cell)
    return bool(dead or _OPENS_AS_EXITED.match(cell))


def _is_death(cell: str) -> bool:
    dated = any(map(str.isdigit, cell)) and not _NO_DATE.search(cell)
    return dated or key(cell) in YES | _MAY_BE_DEAD or _says_dead(cell)


def _is_many(cell: str) -> bool:
    return (parse_number(cell) or 0) > 1


def _is_no(cell: str) -> bool:
    return key(cell) in NO - {"", "na"}


def _sort_statuses(column: Column, options: CensusOptions, dated: set[int]) -> dict[str, set[str]]:
    """The column's statuses under each of `_LISTS`. `dated` are the rows already known as dead."""
    listed = {code.casefold(): name for name in _LISTS for code in getattr(options, name) or ()}
    counts = Counter(cell for row, cell in enumerate(column.cells) if row not in dated)
    # Where deaths are marked in another way, and never with a D, that means deferred.
    marks_deaths = bool(dated) or any(map(_says_dead, counts))
    of_the_dead = {key(cell) for row, cell in enumerate(column.cells) if row in dated}
    d_is_deferred = marks_deaths and of_the_dead.isdisjoint(_MAY_BE_DEAD)
    statuses: dict[str, set[str]] = defaultdict(set)
    for cell in counts:
        statuses[listed.get(cell.casefold()) or _meaning(column, cell, d_is_deferred)].add(cell)
    for name in ("dead", "exited"):
        if unclear := statuses[f"perhaps {name}"]:
            ask(_question(column, unclear, name, options))
    # A column of remarks has many texts that are no status.
    if _STATUS.fullmatch(_heading(column)) or options.columns.status:
        gone = statuses["dead"] | statuses["exited"]
        counted = [cell for cell in counts if cell not in gone]
        # The commonest status is that of the members themselves.
        if unknown := statuses["unknown"] - {max(counted, key=counts.__getitem__, default="")}:
            assume(_question(column, unknown, "exited", options))
        listing = (f"{cell or 'empty'} ({counts[cell]:,})" for cell in counted[:_MOST_LISTED])
        say("counted", ", ".join(listing))
    return statuses


def _meaning(column: Column, cell: str, d_is_deferred: bool) -> str:
    if _says_dead(cell) or (column.says("alive|living") and _is_no(cell)):
        return "dead"
    if column.says(_FLAG) and key(cell) in YES:
        return "in_force"
    if re.match("deceased|dead|died", cell, re.I):  # with a spouse's pension, perhaps
        return "perhaps dead"
    if key(cell) in _MAY_BE_DEAD:
        return "in_force" if d_is_deferred else "perhaps dead"
    if _MAY_HAVE_EXITED.search(cell) or (column.says(_FLAG) and _is_no(cell)):
        return "perhaps exited"
    return "in_force" if not cell or _IN_FORCE.search(cell) else "unknown"


def _question(column: Column, unclear: set[str], name: str, options: CensusOptions) -> str:
    def answer(setting: str) -> str:
        statuses = [*(getattr(options, setting) or ()), *sorted(unclear)[:_MOST_LISTED]]
        return f"`{setting}: [{', '.join(map(in_yaml, statuses))}]`"

    return (
        f"in {column.file}, the status `{min(unclear)}` under {column} may mark members as {name}. "
        f"Set {answer(name)} beside `file` to leave them out, or {answer('in_force')} to count "
        "them. Each status can go in either list."
    )
