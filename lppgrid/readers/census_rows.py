"""Which rows of a census are not members, but totals, averages or notes."""

import re
from collections import Counter

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, row_numbers
from lppgrid.readers.census_figures import Figures
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import Table
from lppgrid.readers.tabular import is_value

_SURE = (
    "(sub.?)?totals?|averages?|avg|totaal|totale|totaux|gesamt\\w*|insgesamt|summe"
    "|zwischensumme|subtotaal|ergebnis|moyenne|gemiddelde?|durchschnitt|mittelwert|promedio"
)
_SUMMARY = re.compile(rf"(\w+[ -]){{0,2}}({_SURE})\b.*", re.I | re.S)
# These are also people's names.
_PERHAPS = re.compile(
    r"(weighted )?(sum|mean|median|min|max|minimum|maximum|count|all|overall|std|standard dev\w*)"
    r"(\W+(of|all|dev\w*|ages?|members|lives|balances?|deposits?|pensions?|amounts?|values?))*\W*"
    r"|(number of|highest|lowest|youngest|oldest|largest|smallest)\b.*",
    re.I,
)
# So are these, and they count only if their figures are the least, the most or the mean.
_NAMES = ("min", "max", "mean")
_TOTAL = re.compile(r"(sub.?|grand )?totals?:?", re.I)
_ANY = re.compile(
    r"tota|ergeb|est\b|av[eg]|sum|mean|medi|min|max|count|all|numb|st[ad]|gesamt|moy|mi[dt]|durch"
)
_MOST_SUBTOTALS = 50
_LONGEST_FOOTER = 10


def summary_rows(
    age: Column, amount: Column, count: Column | None, options: CensusOptions
) -> set[int]:
    """The rows of totals, averages and notes."""
    table, figures = age.table, Figures(age, amount, count)
    found, doubtful = _evident(table, figures)
    doubtful |= _below_the_total(table, found)
    doubtful |= _doubtful(figures, found, doubtful)
    summaries, members = set(options.summary_rows or ()), set(options.member_rows or ())
    rows = {
        line: row
        for row, line in enumerate(table.lines)
        if row in found or row in doubtful or (line in summaries and figures.is_blank(row))
    }
    # An answer that was given for an earlier census must not drop a member of this one.
    if stale := summaries - set(rows):
        raise InputError(
            f"{table.style.name} has no summary in {row_numbers(stale)}. Remove `summary_rows`, "
            "and you are asked again about any row that is in doubt."
        )
    if lines := {table.lines[row] for row in doubtful} - summaries - members:
        ask(
            f"in {table.style.name}, {row_numbers(lines)} may hold totals or averages. Set "
            f"`summary_rows: {sorted(lines | summaries)}` beside `file` if so, and "
            f"`member_rows: {sorted(lines | members)}` if not."
        )
    return found | {rows[line] for line in summaries}


def _evident(table: Table, figures: Figures) -> tuple[set[int], set[int]]:
    """The summaries that leave no doubt, and the rows that have a summary's label alone."""
    end = len(table)
    while end > 1 and _is_note(table.rows[end - 1]):
        end -= 1
    labels = {row: label for row, cells in enumerate(table.rows) if (label := _label(cells))}
    uses = Counter(labels.values())
    labels = {row: label for row, label in labels.items() if uses[label] <= max(end / 2, 1)}
    # Subtotals may have no label, but then they have no name either.
    nameless = [row for row in range(end) if not table.rows[row][0]]
    nameless = nameless if len(nameless) <= _MOST_SUBTOTALS else []
    found, labelled = set(range(end, len(table))), set()
    for row in sorted({*labels, *nameless, *range(max(end - 3, 0), end)} - found):
        statistic, label = figures.statistic(row, found), labels.get(row, "")
        at_foot = end - row < 20 and all(later in labels for later in range(row, end))
        if not label:
            agrees = statistic == "sum" or (statistic and row >= end - 3)
            is_summary = bool(agrees) and figures.stands_out(row, figures.above(row, found))
        elif label.lower() in _NAMES:
            is_summary = statistic == "other" or figures.incomplete(row)
        else:
            sure = bool(_SUMMARY.fullmatch(label))
            in_a_footer = uses[label] == 1 if sure else row - 1 in found or row + 1 in labels
            at_top = row == 0 and uses[label] == 1 and _TOTAL.fullmatch(label)
            # A label further right may belong to a box of figures beside the members.
            leads = label in table.rows[row][: figures.last_column]
            placed = leads and (at_top or (at_foot and in_a_footer))
            is_summary = bool(placed or statistic or figures.incomplete(row))
            if not is_summary and (at_foot or (sure and len(label.split()) == 1)):
                labelled.add(row)
        if is_summary:
            found.add(row)
    return found, labelled


def _below_the_total(table: Table, found: set[int]) -> set[int]:
    """A footer that has begun goes on, with rows such as `Highest` or `Prior year`."""
    labels = {row: _label(table.rows[row]) for row in found}
    last = max((row for row, label in labels.items() if label), default=0)
    below = set(range(last, len(table))) - found
    is_subtotal = "sub" in str(labels.get(last)).lower()
    return below if len(below) <= min(_LONGEST_FOOTER, last - 1) and not is_subtotal else set()


def _doubtful(figures: Figures, found: set[int], labelled: set[int]) -> set[int]:
    """Rows that have too much in common with a summary for it to be chance."""
    rows = np.setdiff1d(np.arange(len(figures.table)), [*found, *labelled])
    # A pivot table has each subtotal above its rows.
    if subtotals := figures.subtotals(rows) or figures.subtotals(rows[::-1]):
        return subtotals
    for size in (3, 2, 1):
        members, footer = rows[:-size], rows[-size:]
        if len(members) > 1 and (
            all(figures.signs(row, members) >= 2 for row in footer)
            or figures.share_the_total(footer, members)
        ):
            return set(footer.tolist())
    # A summary seldom stands first, so that takes more evidence.
    return {int(rows[0])} if len(rows) > 2 and figures.signs(rows[0], rows[1:]) >= 3 else set()


def _label(cells: list[str]) -> str | None:
    """The cell that calls its row a summary. It leads the row, since health too can be Average."""
    if not _ANY.search(" ".join(cells).lower()):
        return None
    first = next(filter(None, cells))
    if _SUMMARY.fullmatch(first) or _PERHAPS.fullmatch(first):
        return first
    return next(filter(_TOTAL.fullmatch, cells), None)


def _is_note(cells: list[str]) -> bool:
    texts = [cell for cell in cells if cell]
    prose = len(" ".join(texts).split()) > 3 or texts[0].endswith(":")
    return prose and len(texts) <= 2 and not any(map(is_value, texts))
