"""The plain engine's record of a run, and the outcomes that follow from it.

Average APPR and RR are equations 3 and 5 of Ma and Vanderweide (2025).
"""

import numpy as np

from lppgrid.schemes.pool.cohorts import Cohorts
from lppgrid.schemes.pool.results import FLOWS, FUND_PATHS, RequestedOutputs, Results


class History:
    """The engine tells it each event. Only the reported cohorts are followed."""

    def __init__(self, cohorts: Cohorts, wanted: RequestedOutputs) -> None:
        self._cohorts, self._wanted = cohorts, wanted
        self._reported = reported = cohorts.roster.reported
        self._per_year, times = cohorts.valuation.per_year, cohorts.steps + 1
        self._paths = {
            name: np.full((times, cohorts.scenarios), 0.0 if name in FLOWS else np.nan)
            for name in FUND_PATHS
        }
        self._depletion_time = np.full(cohorts.scenarios, np.nan)
        self._wind_up_time = np.full(cohorts.scenarios, np.nan)
        self._unshared_gain = np.zeros(cohorts.scenarios)  # since the last adjustment

        shape = len(reported), cohorts.scenarios
        self._benefit = np.full((shape[0], times, shape[1]), np.nan, np.float32)
        # From now back to the cohort's entry, or to time 0, at the fund's own returns.
        self._discount = np.ones(shape)
        self._repaid, self._weights, self._weighted_appr = np.zeros((3, *shape))

    def growth(self, time: int, growth: np.ndarray) -> None:
        self._paths["growth"][time] = growth
        self._paths["iea"][time] = growth / self._cohorts.hurdle_growth
        cells = self._cohorts.cells
        inside = (cells.entry[self._reported] < time) & (time <= cells.last[self._reported])
        self._discount[inside] /= growth

    def estates(self, time: int, amounts: np.ndarray) -> None:
        self._paths["death_payments"][time] += amounts.sum(axis=0)
        self._receive(amounts)

    def death_benefit_experience(self, time: int, share_kept: np.ndarray) -> None:
        self._paths["dbea"][time] = share_kept

    def valuation(
        self, time: int, liability: np.ndarray, funded_ratio: np.ndarray, wound_up: np.ndarray
    ) -> None:
        if time == 0:
            # A pool that has only entrants starts fully funded too.
            funded_ratio = np.where(liability > 0, funded_ratio, 1)
        self._paths["liability"][time] = liability * ~wound_up
        self._paths["funded_ratio"][time] = np.where(wound_up, np.nan, funded_ratio)

    def experience(
        self, time: int, since_adjustment: np.ndarray, level: np.ndarray, wound_up: np.ndarray
    ) -> None:
        """Split the step's own experience into its factors. `mea` is what the others leave."""
        if time == 0 or not {"mea", "cea", "dbea"} & set(self._wanted.paths):
            return
        paths, cohorts = self._paths, self._cohorts
        new = (level * cohorts.liability()).sum(axis=0)
        old = (level * cohorts.liability_on_old_basis()).sum(axis=0)
        earlier_gain = self._unshared_gain * paths["growth"][time] * paths["dbea"][time]
        self._unshared_gain = (since_adjustment - 1) * new

        valued = (new > 0) & ~wound_up
        paths["dbea"][time, ~valued] = np.nan
        np.divide(old, new, out=paths["cea"][time], where=valued)
        others = paths["iea"][time] * paths["cea"][time] * paths["dbea"][time] * new
        own = since_adjustment * new - earlier_gain
        np.divide(own, others, out=paths["mea"][time], where=others > 0)

    def adjustment(self) -> None:
        self._unshared_gain = np.zeros(self._cohorts.scenarios)

    def residual(self, time: int, amount: np.ndarray) -> None:
        self._paths["residual"][time] = amount

    def wind_up(
        self, time: int, now: np.ndarray, *, premium: np.ndarray, value: np.ndarray
    ) -> None:
        """The premium counts as the fund's last payment, and the annuities as the cohorts'."""
        self._wind_up_time[now] = time / self._per_year
        self._paths["fund"][time], self._paths["payments"][time] = premium, premium
        self._receive(value)

    def entrants(
        self, time: int, deposits: np.ndarray, assets: np.ndarray, underfunded: np.ndarray
    ) -> None:
        self._paths["deposits"][time], self._paths["underfunded"][time] = deposits, underfunded
        self._paths["fund"][time] = np.nan_to_num(self._paths["fund"][time]) + assets

    def pensions(self, time: int, level: np.ndarray, amounts: np.ndarray) -> None:
        """`level` is each cohort's pension over its target, after any shortfall."""
        cohorts, reported = self._cohorts, self._reported
        # Rounding must not make the payments more than the fund.
        payments = self._paths["payments"][time] + amounts.sum(axis=0)
        self._paths["payments"][time] = np.minimum(payments, self._paths["fund"][time])
        self._receive(amounts)
        weights, level = cohorts.weights()[reported], level[reported]
        self._weights += weights
        self._weighted_appr += weights * level * cohorts.drift()[reported]
        target = cohorts.values.target[reported] * cohorts.target_over_first_pension()[reported]
        self._benefit[:, time] = np.where(weights > 0, level * target, np.nan)

    def depletion(self, time: int, short: np.ndarray) -> None:
        self._depletion_time[short & np.isnan(self._depletion_time)] = time / self._per_year

    def last_payment(self, amounts: np.ndarray) -> None:
        self._receive(amounts)

    def results(self) -> Results:
        size, past = self._cohorts.size[self._reported], self._cohorts.valuation.past
        deposit, weight, appr, repaid, discount = (each[self._reported, None] for each in past)
        # A cohort that nobody joined has no outcomes.
        with np.errstate(divide="ignore", invalid="ignore"):
            avg_appr = (self._weighted_appr + size * appr) / (self._weights + size * weight)
            rr = self._repaid * discount / (size * deposit) + repaid
        # A funded ratio can be vast once the pensions have all but vanished.
        with np.errstate(over="ignore"):
            paths = {name: self._paths[name][None].astype("f4") for name in self._wanted.paths}
        return Results(
            outcomes={"avg_appr": avg_appr[None], "rr": rr[None]},
            depletion_time=self._depletion_time[None],
            paths=paths,
            benefit=self._benefit[None],
            wind_up_time=self._wind_up_time[None],
        )

    def _receive(self, amounts: np.ndarray) -> None:
        self._repaid += amounts[self._reported] * self._discount
