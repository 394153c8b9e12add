"""Finding the members whom a census marks as dead, by a status, a flag or a date."""

import re

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, warn
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.choosing import Column, words_in
from lppgrid.readers.columns import key
from lppgrid.readers.people import NO, SPOUSE, YES

_STATUS = re.compile(
    r"((?!marital|tax|smok)\w+ )?(status|statut)( code)?|(is )?(alive|living|in force)"
)
_DEATH_HEADING = re.compile(
    r"(member |is )?((date|year) (of |de )?)?(death|dead|deceased|died|dod|d[eé]c[eè]s)"
    r"( (date|dt|year|on|flag|ind|indicator))?|overlijdensdatum|sterbedatum|todesdatum"
)
_DEAD = re.compile(r"(dead|deceased|decd|died|death|decedee?|deces|overleden|verstorben|fallecid.)")
_NOT_THE_MEMBER = re.compile(
    r"spouses?|partner|widow\w*|surviv\w*|benefi\w*|not|non|guarantee|cover"
)
_GONE = re.compile(r"(?i)transfer\w* out|exited|\bceased|commuted|surrendered|lapsed")
_MAY_BE_DEAD = {"d", "dec", "dcd", "dth"}
# Administration systems give the living a date of death such as 0 or 9999-12-31.
_NO_DATE = re.compile(r"9999|2999|^[\W0]*$|^(1899-12-3|1900-01-0)[01]|^0?[01]/0?[01]/1900")


def death_columns(unread: list[Column], options: CensusOptions) -> list[Column]:
    """The columns that may mark the dead, other than those that `columns` names or turns off."""
    found = []
    for column in unread:
        if column.says(SPOUSE):
            continue
        if _DEATH_HEADING.fullmatch(_heading(column)):
            wanted = options.columns.death_date is None and options.columns.status is not False
        else:
            # Remarks may do for a status, but a surname may not.
            cells = () if column.says("name") else set(column.table.texts(column.index))
            marked = any(
                _says_dead(cell) for cell in cells if re.match("(?i)d[eéi]|over|ver", cell)
            )
            is_status = marked or bool(_STATUS.fullmatch(_heading(column)))
            wanted = is_status and options.columns.status is None
        if wanted:
            found.append(column)
    return found


def dead_rows(dates: list[Column], others: list[Column], codes: tuple[str, ...] | None) -> set[int]:
    """`others` are judged by their headings. `codes` are the statuses of the dead, if given."""
    dates = dates + [column for column in others if _DEATH_HEADING.fullmatch(_heading(column))]
    statuses = [column for column in others if column not in dates]
    if codes and not statuses:
        raise InputError("`dead` needs a column of statuses. Set `columns: {status: HEADING}`.")
    dead: set[int] = set()
    for column in dates + statuses:
        cells = column.table.texts(column.index)
        if column in dates:
            marks = set(filter(_is_death, set(cells)))
        else:
            marks = _dead_statuses(column, set(cells), codes, settled=bool(dead))
        dead |= {row for row, cell in enumerate(cells) if cell in marks}
    return dead


def _heading(column: Column) -> str:
    return " ".join(words_in(re.sub(r"\(.*", "", column.label))).casefold()


def _says_dead(cell: str) -> bool:
    words = [key(word) for word in words_in(re.sub("['’]", "", cell))]
    return any(map(_DEAD.fullmatch, words)) and not any(map(_NOT_THE_MEMBER.fullmatch, words))


def _is_death(cell: str) -> bool:
    dated = any(map(str.isdigit, cell)) and not _NO_DATE.search(cell)
    return dated or key(cell) in YES | _MAY_BE_DEAD or _says_dead(cell)


def _dead_statuses(
    status: Column, cells: set[str], codes: tuple[str, ...] | None, *, settled: bool
) -> set[str]:
    """If dates of death have `settled` who is dead, a D may be left to mean deferred."""
    if codes is not None:
        return {cell for cell in cells if cell.casefold() in map(str.casefold, codes)}
    if status.says("alive|living"):
        return {cell for cell in cells if key(cell) in NO - {"", "na"} or _says_dead(cell)}
    dead = set(filter(_says_dead, cells))
    stopped = NO - {"", "na"} if status.says("in force") else set()
    if gone := sorted(cell for cell in cells - dead if _GONE.search(cell) or key(cell) in stopped):
        warn(
            f"in {status.table.style.name}, members with {gone[0]} under {status} are counted. To "
            f"leave them out, set `dead: {sorted(dead) + gone}` beside `file`."
        )
    unclear = sorted(cell for cell in cells if key(cell) in _MAY_BE_DEAD)
    if unclear and not dead and not settled:
        ask(
            f"{status.table.style.name} has the status {unclear[0]}, which may mean dead. Set "
            f"`dead: [{unclear[0]}]` beside `file` if it does, and `dead: []` if not."
        )
    return dead
