"""A fund's cohorts as the plain engine sees them: who is alive now, and what they are owed."""

from collections.abc import Callable

import numpy as np

from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.pool.valuation import Valuation
from lppgrid.simd.lanes import from_lanes


class Lives:
    """`Survivors` by (cell, scenario), with `size` by (cohort, scenario)."""

    def __init__(self, survivors: Survivors, scenarios: int) -> None:
        self.heads = self.units = from_lanes(survivors.heads, scenarios)
        if survivors.units is not survivors.heads:
            self.units = from_lanes(survivors.units, scenarios)
        self.size = np.repeat(survivors.size[:, None], scenarios, axis=1)


class Cohorts:
    """The cohorts at one time. Amounts are by (cohort, scenario), and on target pensions.

    Each is a sum over the statuses of the cohort's form of benefit. `few` is who is alive if every
    intake is deterred by a deficit.
    """

    def __init__(self, valuation: Valuation, lives: Lives, few: Lives | None = None) -> None:
        self.valuation, self.roster, self.values = valuation, valuation.roster, valuation.values
        self.cells, self.hurdle_growth = self.roster.cells, valuation.hurdle_growth
        self.count, self.scenarios = lives.size.shape
        self.steps = len(self.cells.joining) - 1
        self.size, self._lives, self._few = lives.size.copy(), lives, few
        # Which of them each cohort follows in each scenario is settled when it joins.
        self._deterred = np.zeros(self.size.shape, bool)
        self._turned_away = np.zeros(self.size.shape, bool)
        self._anybody_turned_away = False
        self._rank = self.cells.status - self.cells.first_status[self.cells.cohort]
        self.move_to(0)

    def move_to(self, time: int) -> None:
        """Take the survivors of `time`, without its entrants."""
        self.time = time
        self._take(self.cells.start[time], self.cells.joining[time])

    def admit(self, *, underfunded: np.ndarray, closed: np.ndarray) -> np.ndarray:
        """Add this time's entrants. Gives their deposits, by scenario."""
        cells, time = self.cells, self.time
        entrants = np.unique(cells.cohort[cells.joining[time] : cells.start[time + 1]])
        if not len(entrants):
            return np.zeros(self.scenarios)
        if self._few is not None:
            self._deterred[entrants] = underfunded
            self.size[entrants] = np.where(
                underfunded, self._few.size[entrants], self.size[entrants]
            )
        self._turned_away[entrants] = closed
        self._anybody_turned_away |= bool(closed.any())
        self.size[entrants] *= ~closed
        self._take(cells.start[time], cells.start[time + 1])
        return (self.valuation.past.deposit[entrants, None] * self.size[entrants]).sum(axis=0)

    def liability(self) -> np.ndarray:
        """The value of this time's payment and of all later ones."""
        return self._amount("liability", lambda: self._units * self.values.annuity[self.now])

    def due(self) -> np.ndarray:
        """This time's payment."""
        return self._amount("due", lambda: self._units * self.values.payment[self.now, None])

    def liability_on_old_basis(self) -> np.ndarray:
        return self._amount("old", lambda: self._units * self.values.old_annuity[self.now])

    def liability_before_deaths(self) -> np.ndarray:
        """The liability just after the last payment, for those who were then alive."""
        return self._amount("held", lambda: self._units_before() * self.values.carried[self.now])

    def liability_released(self) -> np.ndarray:
        """The part of that which the step's deaths have ended."""
        return self._amount("released", lambda: self._ended() * self.values.carried[self.now])

    def last_deaths(self) -> np.ndarray:
        """The pensions that have ended in the step, in units of the cohort's average."""
        return self._by_cohort(self._ended() * self._of_status(self.roster.people))

    def weights(self) -> np.ndarray:
        """The members alive, plus the spouse's share times the widowed."""
        return self._by_cohort(self._alive("heads", self.now) * self._of_status(self.cells.weight))

    def people_paid(self) -> np.ndarray:
        """Members and widowed spouses, in the whole fund."""
        return (self._alive("heads", self.now) * self._of_status(self.roster.people)).sum(axis=0)

    def target_over_first_pension(self) -> np.ndarray:
        """Each cohort's target now over its first pension, as a column."""
        return self._column(self.values.assumed)

    def drift(self) -> np.ndarray:
        """The part of that growth which is due to a row's own hurdle."""
        return self._column(self.values.drift)

    def cells_of(self, cohort: int) -> list[tuple[int, np.ndarray]]:
        """Each status that the cohort has now, with its units by scenario."""
        own = np.flatnonzero(self.cells.cohort[self.now] == cohort)
        return [(self.cells.status[self.now][place], self._units[place]) for place in own]

    def expected_payments(self, level: np.ndarray, steps_per_period: int) -> np.ndarray:
        """The liability on pensions at `level`, split by the period in which it will be paid.

        Under stochastic mortality, each path's liability is spread as on the central rates.
        """
        cells, valuation = self.cells, self.valuation
        cohort, status = cells.cohort[self.now], cells.status[self.now]
        owed = (level * self.values.target)[cohort] * self._units * self.values.annuity[self.now]
        flows = valuation.flows[int(self.time >= valuation.revised_at)]
        payments = np.zeros((len(flows), self.scenarios))
        for own, number, since in zip(owed, status, self.time - cells.entry[cohort], strict=True):
            ahead = np.trim_zeros(flows[since:, number], "b")
            # A path may have lives whom the central rates have lost. They are due one payment.
            shares = ahead / ahead.sum() if ahead.sum() > 1e-300 else np.ones(1)
            payments[: len(shares)] += shares[:, None] * own
        by_period = payments.reshape(-1, steps_per_period, self.scenarios).sum(axis=1)
        return np.maximum(by_period, 0)

    def _take(self, start: int, stop: int) -> None:
        self.now = slice(start, stop)
        self._units = self._alive("units", self.now)
        self._amounts: dict[str, np.ndarray] = {}

    def _alive(self, name: str, cells: slice | np.ndarray) -> np.ndarray:
        cohort, alive = self.cells.cohort[cells], getattr(self._lives, name)[cells]
        if self._few is not None:
            alive = np.where(self._deterred[cohort], getattr(self._few, name)[cells], alive)
        return alive * ~self._turned_away[cohort] if self._anybody_turned_away else alive

    def _units_before(self) -> np.ndarray:
        return self._alive("units", self.cells.previous[self.now])

    def _ended(self) -> np.ndarray:
        return self._units_before() - self._units

    def _of_status(self, values: np.ndarray) -> np.ndarray:
        return values[self.cells.status[self.now], None]

    def _column(self, by_cell: np.ndarray) -> np.ndarray:
        column = np.ones((self.count, 1))
        column[self.cells.cohort[self.now], 0] = by_cell[self.now]
        return column

    def _amount(self, name: str, by_cell: Callable[[], np.ndarray]) -> np.ndarray:
        if name not in self._amounts:
            self._amounts[name] = self._by_cohort(by_cell()) * self.values.target
        return self._amounts[name]

    def _by_cohort(self, by_cell: np.ndarray) -> np.ndarray:
        """Sums over each cohort's statuses, with 0 for a cohort that has no cell now."""
        sums = np.zeros((self.count, self.scenarios))
        cohort, rank = self.cells.cohort[self.now], self._rank[self.now]
        if not rank.any():
            sums[cohort] = by_cell
            return sums
        for each in range(rank.max() + 1):
            sums[cohort[rank == each]] += by_cell[rank == each]
        return sums
