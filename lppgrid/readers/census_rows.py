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
    r"(weighted )?(sum|mean|median|min|max|minimum|maximum|count|all|overall|std|standard)"
    r"(\W+(of|all|dev\w*|ages?|members|lives|balances?|deposits?|pensions?|amounts?|values?))*\W*"
    r"|number of .*",
    re.I,
)
_ANY = re.compile(
    r"tota|av[eg]|sum|mean|medi|min|max|count|all|numb|st[ad]|gesamt|moy|mi[dt]|durch"
)


def summary_rows(age: Column, amount: Column, count: Column | None) -> tuple[set[int], set[int]]:
    """The rows of totals, averages and notes, and the rows that only may be such."""
    table = age.table
    end = len(table)
    while end > 1 and _is_note(table.rows[end - 1]):
        end -= 1
    labels = {
        row: label
        for row, cells in enumerate(table.rows)
        if _ANY.search(" ".join(cells).lower())
        and (
            label := next(
                (c for c in cells if _SUMMARY.fullmatch(c) or _PERHAPS.fullmatch(c)), None
            )
        )
    }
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
            closes = at_foot and (uses[label] == 1 if sure else row - 1 in found and not is_name)
            fits = statistic == "other" if is_name else statistic is not None
            is_summary = closes or fits or figures.incomplete(row)
            if sure and not is_summary and len(label.split()) == 1:
                doubtful.add(row)
        else:
            is_summary = statistic is not None and figures.stands_out(row, statistic, found)
            if statistic == "sum" and not is_summary and row > 3 and row == end - 1:
                doubtful.add(row)
        if is_summary:
            found.add(row)
    return found, doubtful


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
            for function in (np.mean, np.median, np.min, np.max) if len(rows) > 1 else ():
                same_age = abs(self.ages[row] - function(ages)) <= 0.5 and np.ptp(ages) > 0
                if same_age and np.isclose(self.amounts[row], function(amounts), 1e-5, 0.5):
                    return "other"
        return None

    def stands_out(self, row: int, statistic: str, summaries: set[int]) -> bool:
        """Whether a row with no label is unlike the members above it."""
        members = [other for other in range(max(row - 50, 0), row) if other not in summaries]
        if len(members) < 2:
            return False
        for column in range(len(self.table.names)):
            cells = [self.table.rows[other][column : column + 1] for other in (*members, row)]
            if all(any(cell) for cell in cells[:-1]) and not any(cells[-1]):
                return True
        ages = self.ages[members]
        odd_age = self.ages[row] > 130 or (self.ages[row] % 1 > 0 and not (ages % 1).any())
        mean_age = abs(self.ages[row] - ages.mean()) <= 0.5 and np.ptp(ages) > 2 < len(members)
        return bool(odd_age or (statistic == "sum" and mean_age))

    def _numbers(self, column: Column) -> np.ndarray:
        mark = self.table.style.sure_mark() or ","
        return np.array(
            [parse_number(cell, mark) for cell in self.table.texts(column.index)], float
        )
