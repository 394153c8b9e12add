"""Which rows of a census are not members, but totals, averages or notes."""

import re
from collections import Counter

import numpy as np

from lppgrid.readers.choosing import Column
from lppgrid.readers.numbers import parse_number
from lppgrid.readers.tabular import is_value

_SURE = (
    "(sub.?)?totals?|averages?|avg|totaal|totale|totaux|gesamt\\w*|insgesamt|summe"
    "|moyenne|gemiddelde?|durchschnitt|mittelwert|promedio"
)
_SUMMARY = re.compile(rf"(\w+[ -]){{0,2}}({_SURE})\b.*", re.I | re.S)
# These are also people's names.
_PERHAPS = re.compile(
    r"(weighted )?(sum|mean|median|min|max|minimum|maximum|count|all|overall|std|standard dev\w*)"
    r"(\W+(of|all|dev\w*|ages?|members|lives|balances?|deposits?|pensions?|amounts?|values?))*\W*"
    r"|number of .*",
    re.I,
)
_TOTAL = re.compile(r"(sub.?|grand )?totals?:?", re.I)
_ANY = re.compile(
    r"tota|av[eg]|sum|mean|medi|min|max|count|all|numb|st[ad]|gesamt|moy|mi[dt]|durch"
)


def summary_rows(age: Column, amount: Column, count: Column | None) -> tuple[set[int], set[int]]:
    """The rows of totals, averages and notes, and the rows that were judged with some doubt."""
    table = age.table
    end = len(table)
    while end > 1 and _is_note(table.rows[end - 1]):
        end -= 1
    labels = {row: label for row, cells in enumerate(table.rows) if (label := _label(cells))}
    uses = Counter(labels.values())
    labels = {row: label for row, label in labels.items() if uses[label] <= max(end / 2, 1)}
    figures = _Figures(age, amount, count)
    found, doubtful = set(range(end, len(table))), set()
    for row in sorted({*labels, *range(max(end - 3, 0), end)} - found):
        label = labels.get(row, "")
        at_foot = end - row < 20 and all(later in labels for later in range(row, end))
        sure = bool(_SUMMARY.fullmatch(label))
        statistic = figures.statistic(row, found)
        if label:
            is_name = label.lower() in ("min", "max", "mean")
            in_a_footer = (row - 1 in found or row + 1 in labels) and not is_name
            closes = at_foot and (uses[label] == 1 if sure else in_a_footer)
            opens = row == 0 and uses[label] == 1 and bool(_TOTAL.fullmatch(label))
            fits = statistic == "other" if is_name else statistic is not None
            is_summary = opens or closes or fits or figures.incomplete(row)
            if sure and not is_summary and len(label.split()) == 1:
                doubtful.add(row)
        else:
            is_summary = statistic is not None and figures.stands_out(row, found)
            if not is_summary and row > 2 and row == end - 1:
                counts_all = figures.sums_counts(row)
                adds_up = statistic == "sum" or (statistic == "other" and counts_all)
                is_summary = adds_up and figures.has_mean_age(row)
                typical = statistic == "other" and figures.has_new_amount(row)
                if is_summary or counts_all or typical or (adds_up and row > 3):
                    doubtful.add(row)
        if is_summary:
            found.add(row)
    return found, doubtful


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


class _Figures:
    """The census's main numbers, read loosely, to see whether a row sums up those above it."""

    def __init__(self, age: Column, amount: Column, count: Column | None) -> None:
        self.table, self.age = age.table, age
        self.ages, self.amounts = self._numbers(age), self._numbers(amount)
        self.counts = self._numbers(count) if count else None

    def incomplete(self, row: int) -> bool:
        cells = self.table.rows[row][self.age.index :]
        return not any(map(is_value, cells[:1])) or bool(np.isnan(self.amounts[row]))

    def statistic(self, row: int, summaries: set[int]) -> str | None:
        """What the row's amount is of all the members above, or of those since the last summary."""
        above = np.delete(np.arange(row), [other for other in summaries if other < row])
        since = max((other for other in summaries if other < above.max(initial=0)), default=-1)
        for rows in (above, above[above > since]):
            amounts, ages = self.amounts[rows], self.ages[rows]
            if np.isnan(amounts).all():
                continue
            totals = [np.nansum(amounts)]
            if self.counts is not None:
                totals.append(np.nansum(amounts * self.counts[rows]))
                if self.counts[row] == np.nansum(self.counts[rows]) and len(rows) > 1:
                    totals.append(totals[-1] / max(self.counts[row], 1))
            if np.isclose(self.amounts[row], totals, rtol=1e-5).any():
                return "sum"
            if self.amounts[row] == self.ages[row] == len(rows):
                return "other"
            for function in (np.mean, np.median, np.min, np.max) if len(rows) > 1 else ():
                same_age = abs(self.ages[row] - function(ages)) <= 0.5 and np.ptp(ages) > 0
                if same_age and np.isclose(self.amounts[row], function(amounts), 1e-5, 0.5):
                    return "other"
        return None

    def stands_out(self, row: int, summaries: set[int]) -> bool:
        """Whether a row lacks the name or the whole age that the members above it have."""
        members = [other for other in range(max(row - 50, 0), row) if other not in summaries]
        names = [self.table.rows[other][0] for other in (*members, row)]
        nameless = all(names[:-1]) and not names[-1]
        age = self.ages[row]
        # A trailer record has the number of rows where the age would be.
        odd_age = age == row < self.ages[members].min(initial=130) / 2
        odd_age |= age > 130 >= self.ages[members].max(initial=0)
        odd_age |= age % 1 > 0 and not (self.ages[members] % 1).any()
        return len(members) > 1 and bool(nameless or odd_age or self.incomplete(row))

    def has_mean_age(self, row: int) -> bool:
        above = self.ages[:row]
        return bool(abs(self.ages[row] - above.mean()) <= 0.5 and np.ptp(above) > 2)

    def has_new_amount(self, row: int) -> bool:
        return self.amounts[row] not in self.amounts[:row]

    def sums_counts(self, row: int) -> bool:
        return self.counts is not None and self.counts[row] == np.nansum(self.counts[:row])

    def _numbers(self, column: Column) -> np.ndarray:
        mark = self.table.style.sure_mark() or ","
        return np.array(
            [parse_number(cell, mark) for cell in self.table.texts(column.index)], float
        )
