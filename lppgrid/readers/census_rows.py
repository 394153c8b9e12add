"""Which rows of a census are not members, but totals, averages or notes."""

import re
from collections import Counter

import numpy as np

from lppgrid.errors import InputError
from lppgrid.readers.account import ask, row_numbers
from lppgrid.readers.census_settings import CensusOptions
from lppgrid.readers.choosing import Column
from lppgrid.readers.columns import Table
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
_NAMES = ("min", "max", "mean")
_TOTAL = re.compile(r"(sub.?|grand )?totals?:?", re.I)
_ANY = re.compile(
    r"tota|av[eg]|sum|mean|medi|min|max|count|all|numb|st[ad]|gesamt|moy|mi[dt]|durch"
)
_MOST_SUBTOTALS = 50
_MANY = 5  # from so many rows on, a member's amount is hardly ever the sum of the others'
_FINE = 200  # nor is it their sum or mean, if their range has room for so many different amounts


def summary_rows(
    age: Column, amount: Column, count: Column | None, options: CensusOptions
) -> set[int]:
    """The rows of totals, averages and notes."""
    table, figures = age.table, _Figures(age, amount, count)
    found, doubtful = _evident(table, figures)
    doubtful |= _doubtful(figures, found, doubtful)
    rows = {table.lines[row]: row for row in found | doubtful}
    summaries, members = set(options.summary_rows or ()), set(options.member_rows or ())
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
    return {rows[line] for line in {table.lines[row] for row in found} - members | summaries}


def _evident(table: Table, figures: "_Figures") -> tuple[set[int], set[int]]:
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
            placed = at_top or (at_foot and in_a_footer)
            is_summary = bool(placed or statistic or figures.incomplete(row))
            if not is_summary and (at_foot or (sure and len(label.split()) == 1)):
                labelled.add(row)
        if is_summary:
            found.add(row)
    return found, labelled


def _doubtful(figures: "_Figures", found: set[int], labelled: set[int]) -> set[int]:
    """Rows at either end that have too much in common with a summary for it to be chance."""
    rows = np.setdiff1d(np.arange(len(figures.table)), [*found, *labelled])
    for size in (3, 2, 1):
        members, footer = rows[:-size], rows[-size:].tolist()
        if len(members) > 1 and all(figures.signs(row, members) >= 2 for row in footer):
            return set(footer)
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


def _mean(values: np.ndarray, weights: np.ndarray | int) -> float:
    total = np.nansum(weights * ~np.isnan(values))
    return float(np.nansum(values * weights) / total) if total else np.nan


class _Figures:
    """The census's main numbers, read loosely, to see whether a row sums up those above it."""

    def __init__(self, age: Column, amount: Column, count: Column | None) -> None:
        self.table, self.age_cells = age.table, age.cells
        self.ages, self.amounts = self._numbers(age), self._numbers(amount)
        self.counts = self._numbers(count) if count else np.ones(len(self.table))

    def incomplete(self, row: int) -> bool:
        return not is_value(self.age_cells[row]) or bool(np.isnan(self.amounts[row]))

    def above(self, row: int, summaries: set[int]) -> np.ndarray:
        return np.delete(np.arange(row), [other for other in summaries if other < row])

    def statistic(self, row: int, summaries: set[int]) -> str | None:
        """What the row's amount is of all the members above, or of those since the last summary."""
        above = self.above(row, summaries)
        since = max((other for other in summaries if other < above.max(initial=0)), default=-1)
        for rows in (above, above[above > since]):
            amounts, ages = self.amounts[rows], self.ages[rows]
            if np.isnan(amounts).all():
                continue
            per_head = self._sums_counts(row, rows) and self._is_mean(row, rows)
            if per_head or self._is_sum(row, rows):
                return "sum"
            if self.amounts[row] == self.ages[row] == len(rows):
                return "other"
            for function in (np.mean, np.median, np.min, np.max) if len(rows) > 1 else ():
                same_age = abs(self.ages[row] - function(ages)) <= 0.5 and np.ptp(ages) > 0
                if same_age and np.isclose(self.amounts[row], function(amounts), 1e-5, 0.5):
                    return "other"
        return None

    def stands_out(self, row: int, members: np.ndarray) -> bool:
        """Whether a row lacks the name or the kind of age that the `members` have."""
        members = members[-50:]
        names = [self.table.rows[other][0] for other in members]
        nameless = all(names) and not self.table.rows[row][0]
        age, ages = self.ages[row], self.ages[members]
        # A trailer record has 0 or the number of rows where the age would be.
        odd_age = age in (0, row) and age < ages.min(initial=130) / 2
        odd_age |= age > 130 >= ages.max(initial=0)
        odd_age |= age % 1 > 0 and not (ages % 1).any()
        return len(members) > 1 and bool(nameless or odd_age or self.incomplete(row))

    def signs(self, row: int, members: np.ndarray) -> int:
        """How much a row is like a summary of `members`. Chance often gives 1, and seldom 2."""
        amounts, many = self.amounts[members], len(members) >= _MANY
        cents = np.round(100 * np.nan_to_num(np.append(amounts, self.amounts[row])).clip(0, 1e15))
        fine = np.ptp(cents) > _FINE * np.gcd.reduce(cents.astype(np.int64))
        # A long column's total may be rounded, or leave out a few rows.
        is_sum = self._is_sum(row, members, min(len(members) / 1000, 0.3) if many else 1e-5)
        is_mean = self._is_mean(row, members) and self.amounts[row] not in amounts
        # Among few rows, a count and an amount are signs only if both fit.
        near = is_sum or self._is_mean(row, members, 0.01)
        sums_counts = self._sums_counts(row, members)
        own_count = abs(self.counts[row] - _mean(self.counts[members], 1)) > 0.5 and not sums_counts
        # Where all have one age, it is weak evidence that the row has it too.
        telling = np.ptp(self.ages[members]) > 0 or (is_sum and len(members) > 2)
        return sum(
            [
                is_sum * (2 if many or fine else not own_count),
                is_mean * (2 if fine else not own_count),
                sums_counts * (2 if many else near),
                bool(telling and self._has_mean_age(row, members)),
                self.stands_out(row, members),
            ]
        )

    def _is_sum(self, row: int, members: np.ndarray, tolerance: float = 1e-5) -> bool:
        amounts = self.amounts[members]
        totals = [np.nansum(amounts), np.nansum(amounts * self.counts[members])]
        return bool(np.isclose(self.amounts[row], totals, tolerance).any())

    def _is_mean(self, row: int, members: np.ndarray, tolerance: float = 1e-5) -> bool:
        amounts = self.amounts[members]
        means = [_mean(amounts, weights) for weights in (1, self.counts[members])]
        # A mean is often rounded to a whole number, but that says nothing of amounts such as 1.2.
        rounding = min(0.5, self.amounts[row] / 200)
        return bool(np.isclose(self.amounts[row], means, tolerance, rounding).any())

    def _has_mean_age(self, row: int, members: np.ndarray) -> bool:
        counts = self.counts[members]
        weights = (1, counts, counts * self.amounts[members])
        return any(abs(self.ages[row] - _mean(self.ages[members], own)) <= 0.5 for own in weights)

    def _sums_counts(self, row: int, members: np.ndarray) -> bool:
        return len(members) > 1 and bool(self.counts[row] == np.nansum(self.counts[members]))

    def _numbers(self, column: Column) -> np.ndarray:
        mark = self.table.style.sure_mark() or ","
        return np.array([parse_number(cell, mark) for cell in column.cells], float)
