"""The definition of a pool: "A step" of docs/models.md, in plain NumPy.

One `Fund` runs one design on a batch of scenarios. Every amount has one value for each scenario,
and those that differ by cohort have the shape (cohort, scenario). `time` counts steps, of which a
year has `payments_per_year`. The kernels in `fast/` must give the same numbers as this file.
"""

import numpy as np

from lppgrid.schemes.pool import limits
from lppgrid.schemes.pool.cohorts import Cohorts
from lppgrid.schemes.pool.history import History
from lppgrid.schemes.pool.portfolio import Portfolio
from lppgrid.schemes.pool.refunds import Refunds
from lppgrid.schemes.pool.rule_calls import RuleCaller
from lppgrid.schemes.pool.settings import PoolSettings

# A shortfall this small, as a share of the money involved, is rounding and not depletion.
ROUNDING = 1e-12
# Likewise, a funded ratio counts as below 1 only if it is below this.
FULLY_FUNDED = 1 - 1e-9


class Fund:
    """A fund and the pensions that it pays.

    Args:
        pool: The design's settings.
        cohorts: Who is alive, and what their pensions are worth if they are on target. It is
            always at the current time, and includes that time's entrants only after `admit`.
        history: Writes down what happens. It has no effect on the fund.
    """

    def __init__(self, pool: PoolSettings, cohorts: Cohorts, history: History) -> None:
        self.pool, self.cohorts, self.history = pool, cohorts, history
        self.rule = RuleCaller(pool, cohorts)
        self.refunds = Refunds(cohorts)
        self.smoothing = limits.AssetSmoothing(pool.smoothing_parts, cohorts.scenarios)

        # Each cohort's pension over its target. Multiplying one of `cohorts`' amounts by it gives
        # the amount on the pensions that are really in payment.
        self.level = np.ones((cohorts.count, cohorts.scenarios))
        self.wound_up = np.zeros(cohorts.scenarios, bool)

        # Unless the study states its assets, a pool starts fully funded.
        if pool.assets is None:
            self.assets = cohorts.liability().sum(axis=0) + self.refunds.reserve(self.level)
        else:
            self.assets = np.full(cohorts.scenarios, pool.assets)
        # The fund that there would be now if it had been fully funded after the last adjustment.
        # Its excess over the liability is the gain since then, without any older surplus.
        self.notional_assets = self.assets
        # The fund's growth since the last adjustment, over growth at the hurdle.
        self.investment_experience = np.ones(cohorts.scenarios)
        # Each cohort's refund reserve at the end of the run, valued before the last payment.
        self.last_reserve = np.zeros_like(self.level)
        # The largest sum that has come in. It sets the scale of rounding errors.
        self.largest_inflow = self.assets

    def run(self, portfolio: Portfolio) -> None:
        for time in range(self.cohorts.steps + 1):
            if time > 0:
                self.cohorts.move_to(time)
                self.credit_return(time, portfolio.growth_until(time))
                self.pay_estates(time)
            self.value_pensions(time)
            if self.is_adjustment(time):
                self.adjust_pensions(time)
            self.admit_entrants(time)
            self.pay_pensions(time)
            # A fund that is only rounding error pays no brokerage.
            portfolio.rebalance(time, self.assets, negligible=ROUNDING * self.largest_inflow)
        # If the run ends before a cohort does, what it is still owed counts as a last payment.
        # The liability includes the payment just made, and so does the reserve's valuation.
        owed = self.level * (self.cohorts.liability() - self.cohorts.due())
        self.history.last_payment((owed + self.last_reserve) * ~self.wound_up)

    def is_adjustment(self, time: int) -> bool:
        if time == 0:
            return self.pool.assets is not None
        return time % self.pool.steps_per_adjustment == 0

    def credit_return(self, time: int, growth: np.ndarray) -> None:
        """Step 1. `growth` is 1 plus the fund's return over the step that has just ended."""
        hurdle_growth = self.cohorts.hurdle_growth
        self.smoothing.add_gain(self.assets * (growth - hurdle_growth))
        self.investment_experience = self.investment_experience * growth / hurdle_growth
        self.assets = self.assets * growth
        self.notional_assets = self.notional_assets * growth
        self.history.growth(time, growth)

    def pay_estates(self, time: int) -> None:
        """Step 2. Death benefits and refunds, for the deaths of the step that has just ended."""
        share_kept = np.ones_like(self.assets)
        if self.pool.death_benefit:
            # The dead's share of the fund is their share of the liability before they died.
            liability_before = (self.level * self.cohorts.liability_before_deaths()).sum(axis=0)
            shares = ratio(self.level * self.cohorts.liability_released(), liability_before, 0)
            shares *= self.pool.death_benefit
            share_kept = np.maximum(1 - shares.sum(axis=0), 0)
            self.history.estates(time, shares * self.assets)
            self.assets = self.assets * share_kept
            self.notional_assets = self.notional_assets * share_kept
        if self.refunds.promised:
            # After a wind-up, it is the insurer who pays.
            owed = self.refunds.owed_on_deaths() * ~self.wound_up
            share_met = self.pay(time, owed.sum(axis=0))
            self.history.estates(time, owed * share_met)
        self.history.death_benefit_experience(time, share_kept)

    def value_pensions(self, time: int) -> None:
        """Step 3. The liability to those who joined before this time, and the experience."""
        # A rule scales the previous pensions, or else the targets, whose level is 1.
        self.base = np.ones_like(self.level) if self.rule.on_target else self.level
        self.liability = (self.base * self.cohorts.liability()).sum(axis=0)
        self.reserve = self.refunds.reserve(self.base)
        self.funded_ratio = ratio(self.assets - self.reserve, self.liability, np.nan)

        # The experience is the factor that would pass on the gain since the last adjustment. It is
        # always on previous pensions, less the one reserve that the fund holds.
        previous_liability = (self.level * self.cohorts.liability()).sum(axis=0)
        self.experience = ratio(self.notional_assets - self.reserve, previous_liability, 1)
        self.history.valuation(time, self.liability, self.funded_ratio, self.wound_up)
        self.history.experience(time, self.experience, self.level, self.wound_up)

        # When nobody is left to pay, the fund is set aside. It does not pass to later entrants.
        nobody_left = self.liability + self.reserve <= 0
        self.history.residual(time, self.assets * nobody_left)
        self.assets = self.assets * ~nobody_left
        self.smoothing.forget(nobody_left)

    def adjust_pensions(self, time: int) -> None:
        """Step 4. The rule, within the limits. Its five parts are those under "An adjustment"."""
        pool, cohorts = self.pool, self.cohorts
        adjusting = (self.liability > 0) & ~self.wound_up

        self.smoothing.recognise_next_part()
        assets = np.maximum(self.assets - self.reserve - self.smoothing.unrecognised(), 0)
        factor = self.rule.factor(
            time,
            assets=assets,
            liability=self.liability,
            experience=np.maximum(self.experience, 0),
            investment_experience=self.investment_experience,
            level=self.base,
            where=adjusting,
        )
        floor = pool.limits.floor / cohorts.target_over_first_pension()  # as a level
        if pool.limits.floor:
            factor = limits.lowered_for_floor(factor, self.base, floor, cohorts.liability())
        factor = limits.within_limits(factor, pool.limits, pool.adjustments_a_year)
        level = np.maximum(self.base * factor, floor)

        if pool.wind_up:
            level = self.wind_up(time, level)
        # Cohorts that have not yet joined, or have died out, are left as they are.
        self.level = np.where(adjusting & (cohorts.liability() > 0), level, self.level)

        # Experience is measured afresh from here. The reserve is left as the rule saw it, so that
        # its change with the new pensions counts in the next experience.
        self.notional_assets = (self.level * cohorts.liability()).sum(axis=0) + self.reserve
        self.investment_experience = np.ones(cohorts.scenarios)
        self.history.adjustment()

    def wind_up(self, time: int, level: np.ndarray) -> np.ndarray:
        """Buy annuities in the scenarios where that is now due. Gives the new level in all."""
        terms = self.pool.wind_up
        assert terms is not None
        due = np.zeros_like(self.wound_up)
        if terms.time is not None:
            due |= time >= terms.time * self.pool.payments_per_year
        if terms.lives is not None:
            due |= self.cohorts.people_paid() < terms.lives
        due &= ~self.wound_up

        # The whole fund goes to the insurer, who takes the loading and the refund reserve out of
        # it, and pays pensions with the rest.
        price = self.liability * (1 + terms.loading)
        bought = self.base * ratio(np.maximum(self.assets - self.reserve, 0), price, 1)
        share_of_reserve_met = ratio(np.minimum(self.assets, self.reserve), self.reserve, 0)
        refunds_bought = self.refunds.reserve_by_cohort(self.base) * share_of_reserve_met
        value = bought * self.cohorts.liability() + refunds_bought
        self.history.wind_up(time, due, premium=self.assets * due, value=value * due)
        self.assets = self.assets * ~due
        self.wound_up = self.wound_up | due
        return np.where(due, bought, level)

    def admit_entrants(self, time: int) -> None:
        """Step 5. Entrants pay in, and start on their target, where their level already is."""
        underfunded = self.funded_ratio < FULLY_FUNDED
        deposits = self.cohorts.admit(underfunded=underfunded, closed=self.wound_up)
        self.assets = self.assets + deposits
        self.notional_assets = self.notional_assets + deposits
        self.largest_inflow = np.maximum(self.largest_inflow, deposits)
        self.history.entrants(time, deposits, self.assets, underfunded)

    def pay_pensions(self, time: int) -> None:
        """Step 6. Pensions are paid in advance. After a wind-up, it is the insurer who pays."""
        if time == self.cohorts.steps:
            self.last_reserve = self.refunds.reserve_by_cohort(self.level)
        due = self.level * self.cohorts.due() * ~self.wound_up
        share_met = self.pay(time, due.sum(axis=0))
        self.refunds.record_level_paid(self.level * share_met)
        self.history.pensions(time, self.level * share_met, due * share_met)

    def pay(self, time: int, amount: np.ndarray) -> np.ndarray:
        """Pay `amount`, or all that there is. Gives the share of it that was met."""
        short = self.assets < amount * (1 - ROUNDING) - ROUNDING * self.largest_inflow
        share_met = np.where(short, ratio(self.assets, amount, 1), 1)
        self.assets = np.maximum(self.assets - amount, 0)
        self.notional_assets = self.notional_assets - amount
        self.history.depletion(time, short)
        return share_met


def ratio(amount: np.ndarray, whole: np.ndarray, otherwise: float) -> np.ndarray:
    """`amount / whole`, and `otherwise` where the whole is 0."""
    return np.where(whole > 0, amount / np.where(whole > 0, whole, 1), otherwise)
