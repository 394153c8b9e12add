"""Money-back: at the last death, the estate gets the deposit less the pensions paid."""

import numpy as np

from lppgrid.schemes.pool.annuities import refund_values
from lppgrid.schemes.pool.cohorts import Cohorts
from lppgrid.schemes.pool.valuation import Valuation


def unpaid_at_start(valuation: Valuation) -> np.ndarray:
    """An average member's deposit less any pensions before time 0, by (cohort, 1 or scenario).

    It is 0 for a cohort without money-back.
    """
    roster, target = valuation.roster, valuation.values.target
    unpaid = np.zeros(target.shape)
    for cohort in roster.money_back:
        past = valuation.assumed[: max(-roster.cells.entry[cohort], 0), cohort]
        paid = target[cohort] * past.sum() / valuation.per_year
        unpaid[cohort] = np.maximum(valuation.past.deposit[cohort] - paid, 0)
    return unpaid


class Refunds:
    """What is left of each cohort's deposit, and the reserve that the promise of it needs."""

    def __init__(self, cohorts: Cohorts) -> None:
        self._cohorts, self._valuation = cohorts, cohorts.valuation
        self.promised = bool(cohorts.roster.money_back)
        self._unpaid = unpaid_at_start(cohorts.valuation) * np.ones(cohorts.scenarios)

    def record_level_paid(self, level: np.ndarray) -> None:
        """Take this time's pensions, paid at `level` times the targets, off the deposits."""
        cohorts = self._cohorts
        for cohort in cohorts.roster.money_back:
            if cohorts.cells_of(cohort):
                paid = level[cohort] * cohorts.values.target[cohort] * self._schedule(cohort)[0]
                self._unpaid[cohort] = np.maximum(self._unpaid[cohort] - paid, 0)

    def owed_on_deaths(self) -> np.ndarray:
        return self._unpaid * self._cohorts.last_deaths()

    def reserve(self, level: np.ndarray) -> np.ndarray:
        if not self.promised:
            return np.zeros(self._cohorts.scenarios)
        return self.reserve_by_cohort(level).sum(axis=0)

    def reserve_by_cohort(self, level: np.ndarray) -> np.ndarray:
        """The value at the hurdle of future refunds, if pensions stay at `level`."""
        cohorts, valuation = self._cohorts, self._valuation
        reserve = np.zeros_like(self._unpaid)
        for cohort in cohorts.roster.money_back:
            unpaid, statuses = self._unpaid[cohort], cohorts.cells_of(cohort)
            if not (statuses and unpaid.any()):
                continue
            pension = level[cohort] * cohorts.values.target[cohort]
            paid = np.cumsum(self._schedule(cohort))[:, None]
            # After this many steps, every scenario's pensions have made up the deposit.
            with np.errstate(divide="ignore", invalid="ignore"):
                steps = np.searchsorted(paid[:, 0], np.nanmax(unpaid / pension))
            refund = np.maximum(unpaid - pension * paid[:steps], 0)
            for status, units in statuses:
                alive = valuation.survival(status, cohorts.time)
                values = refund_values(alive, 1 / valuation.hurdle_growth)[:steps]
                reserve[cohort] += cohorts.roster.people[status] * units * (values * refund).sum(0)
        return reserve

    def _schedule(self, cohort: int) -> np.ndarray:
        """The payments from now on to a survivor whose first pension was 1, if on target."""
        since = self._cohorts.time - self._cohorts.cells.entry[cohort]
        return self._valuation.assumed[since:, cohort] / self._valuation.per_year
