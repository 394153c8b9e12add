"""The arithmetic by which a row of a census is known as a total or an average of others."""

import numpy as np

from lppgrid.readers.choosing import Column
from lppgrid.readers.numbers import parse_number
from lppgrid.readers.tabular import is_value

_MANY = 5  # from so many rows on, a member's amount is hardly ever the sum of the others'
_FINE = 200  # nor is it their sum or mean, if their range has room for so many different amounts


class Figures:
    """The census's main numbers, read loosely, to see whether a row sums up those above it."""

    def __init__(self, age: Column, amount: Column, count: Column | None) -> None:
        self.table, self.age_cells = age.table, age.cells
        self.last_column = max(age.index, amount.index)
        self.ages, self.amounts = loose_numbers(age), loose_numbers(amount)
        self.counts = loose_numbers(count) if count else np.ones(len(self.table))

    def incomplete(self, row: int) -> bool:
        return not is_value(self.age_cells[row]) or bool(np.isnan(self.amounts[row]))

    def is_blank(self, row: int) -> bool:
        """Whether a row has neither an age nor an amount, and so can be no member."""
        return not is_value(self.age_cells[row]) and bool(np.isnan(self.amounts[row]))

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
        fine = _is_fine(np.append(amounts, self.amounts[row]))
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

    def subtotals(self, rows: np.ndarray) -> set[int]:
        """Those of `rows` that add up the run before them, if such runs make up all of `rows`."""
        found: set[int] = set()
        sizes, total, size = [], 0.0, 0
        for row, amount in zip(rows.tolist(), self.amounts[rows].tolist(), strict=True):
            if size > (0 if found else 1) and abs(amount - total) <= 1e-7 * total + 0.01:
                found.add(row)
                sizes.append(size)
                total, size = 0.0, 0
            else:
                total, size = total + amount, size + 1
        whole = not size and sum(run > 1 for run in sizes) > 1
        return found if whole and _is_fine(self.amounts[rows]) else set()

    def share_the_total(self, footer: np.ndarray, members: np.ndarray) -> bool:
        """Whether the `footer` rows split the total of `members`, as by sex."""
        amounts = self.amounts[members]
        equal = np.isclose(self.amounts[footer].sum(), amounts.sum(), 1e-7)
        return bool(equal and len(members) > len(footer) and _is_fine(amounts))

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


def loose_numbers(column: Column) -> np.ndarray:
    """The cells as numbers, and NaN for any that is none."""
    mark = column.table.style.sure_mark() or ","
    return np.array([parse_number(cell, mark) for cell in column.cells], float)


def _mean(values: np.ndarray, weights: np.ndarray | int) -> float:
    total = np.nansum(weights * ~np.isnan(values))
    return float(np.nansum(values * weights) / total) if total else np.nan


def _is_fine(amounts: np.ndarray) -> bool:
    cents = np.round(100 * np.nan_to_num(amounts).clip(0, 1e15))
    return bool(np.ptp(cents) > _FINE * np.gcd.reduce(cents.astype(np.int64)))
