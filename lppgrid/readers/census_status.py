"""Finding the members who have died or left the plan, by a status, a flag or a date."""

import re
from collections.abc import Iterable

from lppgrid.errors import InputError
from lppgrid.readers.account import ask
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.choosing import Column, in_yaml, words_in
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
# The first marks a column as one of statuses, whatever its heading. The second may be a name.
_EXITED = r"(trans|x)f\w*[ -]out|exited|commuted|surrendered|lapsed|withdrawn|(cashed|opted)[ -]out"
_MAY_HAVE_EXITED = re.compile(
    rf"{_EXITED}|\b(transfer(red)?(?![ -]in)|out|exit|left|leaver|former|ex|ceased|ended|closed"
    r"|expired|cancel+ed|inactive|suspended|no liability|refund(ed)?|forfeited|void"
    r"|sortie?|radi[eé]e?|transf[eé]r[eé]e?|ausge(schieden|treten)|uitgetreden|be[eë]indigd|baja)\b"
    r"|terminat(?!.*vested)|withdraw|surrender|commutation|^(t|to|tv|tvo|w|x)$",
    re.I,
)
_OPENS_AS_EXITED = re.compile(rf"(\w+ )?({_EXITED})", re.I)
_OPENS_AS_DEAD = re.compile("d[eéi]|over|ver", re.I)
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
            wanted = is_status and options.columns.status is None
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
    for setting in ("dead", "exited"):
        if getattr(options, setting) and not statuses:
            raise InputError(
                f"`{setting}` needs a column of statuses. Set `columns: {{status: HEADING}}`."
            )
    dead: set[int] = set()
    exited: set[int] = set()
    for column in filter(None, (date, *dates)):
        dead |= _rows(column, filter(_is_death, set(column.cells)))
    known = {cell.casefold() for column in statuses for cell in set(column.cells)}
    for column in statuses:
        marks = _dead_statuses(column, options.dead, known, dead)
        dead |= _rows(column, marks)
        exited |= _rows(column, _exit_statuses(column, options.exited, known, dead))
    return dead, exited


def _rows(column: Column, cells: Iterable[str]) -> set[int]:
    wanted = set(cells)
    return {row for row, cell in enumerate(column.cells) if cell in wanted}


def _heading(column: Column) -> str:
    return " ".join(words_in(re.sub(r"\(.*", "", column.label))).casefold()


def _says_dead(cell: str) -> bool:
    words = [key(word) for word in words_in(re.sub("['’]", "", cell))]
    return any(map(_DEAD.fullmatch, words)) and not any(map(_NOT_THE_MEMBER.fullmatch, words))


def _opens_with_a_status(cell: str) -> bool:
    dead = _OPENS_AS_DEAD.match(cell) and _says_dead(cell)
    return bool(dead or _OPENS_AS_EXITED.match(cell))


def _is_death(cell: str) -> bool:
    dated = any(map(str.isdigit, cell)) and not _NO_DATE.search(cell)
    return dated or key(cell) in YES | _MAY_BE_DEAD or _says_dead(cell)


def _is_no(cell: str) -> bool:
    return key(cell) in NO - {"", "na"}


def _dead_statuses(
    status: Column, codes: tuple[str, ...] | None, known: set[str], dated: set[int]
) -> set[str]:
    """`dated` are the rows that another column marks as dead."""
    cells, is_flag = set(status.cells), status.says("alive|living")
    dead = {cell for cell in cells if _says_dead(cell) or (is_flag and _is_no(cell))}
    unclear = {cell for cell in cells if key(cell) in _MAY_BE_DEAD}
    # Where deaths are marked in another way, and never with a D, that means deferred.
    rows = _rows(status, unclear)
    if rows <= dated or ((dead or dated) and rows.isdisjoint(dated)):
        unclear = set()
    if codes is None and not unclear:
        return dead
    listed = _answered(status, "dead", codes, known, dead | unclear)
    return dead if codes is None else listed


def _exit_statuses(
    status: Column, codes: tuple[str, ...] | None, known: set[str], dead: set[int]
) -> set[str]:
    cells = {cell for row, cell in enumerate(status.cells) if row not in dead}
    if status.says("alive|living|in force"):
        cells = {cell for cell in cells if key(cell) not in YES}
    unclear = {
        cell
        for cell in cells
        if _MAY_HAVE_EXITED.search(cell) or (status.says("in force") and _is_no(cell))
    }
    return _answered(status, "exited", codes, known, unclear)


def _answered(
    status: Column, setting: str, codes: tuple[str, ...] | None, known: set[str], unclear: set[str]
) -> set[str]:
    """The statuses that `setting` lists. One that no row has may be misspelt, so is no answer."""
    given = {code.casefold() for code in codes or ()}
    listed = {cell for cell in set(status.cells) if cell.casefold() in given}
    if unclear - listed and (codes is None or not given <= known):
        offer = ", ".join(map(in_yaml, sorted(unclear | listed)))
        ask(
            f"in {status.file}, the status `{min(unclear - listed)}` under {status} "
            f"may mark members as {setting}. Set `{setting}: [{offer}]` beside `file` to "
            f"leave them out, or list only those that apply. `{setting}: []` counts them all."
        )
    return listed
