"""A pool, one cohort and one scenario at a time, written straight from its definitions.

It shares with the engine only the tables, the market's returns and the number of survivors.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq


@dataclass
class Cohort:
    entry: int  # years after time 0
    deposit: float
    guarantee: int
    q: np.ndarray  # assumed, by year of age from entry
    revised_q: np.ndarray | None
    size: float
    heads: np.ndarray  # by step from time 0
    units: np.ndarray  # the same, weighted by deposit
    target: float = math.nan
    pension: float = math.nan  # in payment, as a share of the target
    benefit: dict = field(default_factory=dict)
    ratios: list = field(default_factory=list)
    repaid: float = 0.0


@dataclass
class Pool:
    rule: str
    hurdle: float
    m: int = 1
    theta: float = 1.0
    window: int = 5
    indexation: float = 0.0
    death_benefit: float = 0.0
    revised_at: float = math.inf

    def living(self, cohort, valued_at):
        """The chance of surviving each step from entry, on the basis in force at a step."""
        q = cohort.revised_q if valued_at >= self.revised_at * self.m else cohort.q
        return np.repeat((1 - np.append(q, [1] * 150)) ** (1 / self.m), self.m)

    def cash(self, cohort, step, units, valued_at, guaranteed=True):
        """Present values of the payments expected from `step` on, per unit of target pension."""
        since = step - cohort.entry * self.m
        ahead = np.arange(max(len(cohort.q), cohort.guarantee) * self.m + 1)
        living = self.living(cohort, valued_at)[since : since + len(ahead) - 1]
        alive = units * np.cumprod(np.append(1, living))
        sure = since + ahead < cohort.guarantee * self.m
        paid = np.where(sure, cohort.size * guaranteed, alive) / self.m
        grown = (1 + self.indexation) ** ((since + ahead) / self.m)
        return paid * grown * (1 + self.hurdle) ** (-ahead / self.m)

    def value(self, cohorts, step, valued_at=None, units=None, on_target=False):
        valued_at = step if valued_at is None else valued_at
        return sum(
            c.target
            * (1 if on_target else c.pension)
            * self.cash(c, step, units(c) if units else c.units[step], valued_at).sum()
            for c in cohorts
        )


def simulate(pool, cohorts, growth, trading=None):
    """Paths of the fund. `trading` is (fee, equity share by step, equity growth by step)."""
    steps, m = len(growth), pool.m
    names = "fund funded_ratio iea mea cea dbea deposits payments death_payments residual growth"
    out = {name: np.full(steps + 1, np.nan) for name in names.split()}
    out["residual"][:] = out["death_payments"][:] = 0
    out["funded_ratio"][0], out["depleted"] = 1, 0
    factors, discounts, fee, equity = [], [1.0], 0.0, 0.0

    for cohort in cohorts:
        price = pool.cash(cohort, cohort.entry * m, cohort.size, cohort.entry * m).sum()
        cohort.target, cohort.pension = cohort.deposit * cohort.size / price, 1.0
        if cohort.entry < 0:
            past = pool.cash(cohort, cohort.entry * m, cohort.size, -1)[: -cohort.entry * m]
            cohort.repaid = cohort.target * past.sum()
            alive = np.cumprod(np.append(1, pool.living(cohort, -1)))[: -cohort.entry * m]
            cohort.ratios = [(1.0, cohort.size * share) for share in alive]
    fund = pool.value([c for c in cohorts if c.entry < 0], 0)

    def credit(cohort, step, amount):
        start = max(cohort.entry * m, 0)
        since_entry = (1 + pool.hurdle) ** min(cohort.entry, 0)
        cohort.repaid += amount * discounts[step] / discounts[start] * since_entry

    for step in range(steps + 1):
        old = [c for c in cohorts if c.entry * m < step]
        if step:
            out["growth"][step] = grown = growth[step - 1] * (1 - fee)
            fund *= grown
            discounts.append(discounts[-1] / grown)
            fund = _adjust(pool, old, step, fund, grown, factors, out, credit)

        out["deposits"][step] = sum(c.deposit * c.size for c in cohorts if c.entry * m == step)
        out["fund"][step] = fund = fund + out["deposits"][step]
        inside = [c for c in cohorts if c.entry * m <= step]
        due = [c.target * c.pension * pool.cash(c, step, c.units[step], step)[0] for c in inside]
        met = 1.0
        if sum(due) > fund * (1 + 1e-9) + 1e-7:
            met, out["depleted"] = fund / sum(due), 1
        for cohort, amount in zip(inside, due, strict=True):
            credit(cohort, step, amount * met)
            cohort.ratios.append((cohort.pension * met, cohort.heads[step]))
            if cohort.heads[step] > 0:
                index = (1 + pool.indexation) ** (step / m - cohort.entry)
                cohort.benefit[step] = cohort.target * cohort.pension * met * index
        out["payments"][step] = min(sum(due), fund)
        fund -= out["payments"][step]
        if trading and step < steps:
            rate, shares, equity_growth = trading
            fee = rate * abs(equity - fund * shares[step]) / fund if step and fund > 1e-6 else 0.0
            fee = min(fee, 1 - 1e-12)
            equity = fund * (1 - fee) * shares[step] * equity_growth[step]

    for c in cohorts:
        credit(
            c, steps, c.target * c.pension * pool.cash(c, steps, c.units[steps], steps)[1:].sum()
        )
    return out


def _adjust(pool, old, step, fund, grown, factors, out, credit):
    def held(cohort, units, guaranteed):
        cash = pool.cash(cohort, step - 1, units, step - 1, guaranteed)
        return cohort.target * cohort.pension * cash[1:].sum()

    def expected_units(c):
        return c.units[step - 1] * pool.living(c, step - 1)[step - 1 - c.entry * pool.m]

    whole, kept = sum(held(c, c.units[step - 1], True) for c in old), 1.0
    for cohort in old if whole else ():
        share = held(cohort, cohort.units[step - 1] - cohort.units[step], False) / whole
        credit(cohort, step, fund * pool.death_benefit * share)
        kept -= pool.death_benefit * share
    out["death_payments"][step] = fund * (1 - kept)
    fund *= kept

    out["iea"][step] = grown / (1 + pool.hurdle) ** (1 / pool.m)
    liability = pool.value(old, step)
    if not pool.value(old, step, on_target=True):
        out["residual"][step] = fund
        factors.append(1.0)
        return 0.0
    if liability:
        on_old_basis = pool.value(old, step, step - 1)
        out["mea"][step] = pool.value(old, step, step - 1, expected_units) / on_old_basis
        out["cea"][step], out["dbea"][step] = on_old_basis / liability, kept
    factors.append(math.prod(out[name][step] for name in ("iea", "mea", "cea", "dbea")))

    on_target = pool.rule == "funded-ratio"
    out["funded_ratio"][step] = ratio = fund / pool.value(old, step, on_target=on_target)
    if pool.rule == "staggered":
        ratio = math.prod(factors[-pool.window * pool.m :]) ** (1 / (pool.window * pool.m))
    if pool.rule == "escalation":
        cash = [c.target * c.pension * pool.cash(c, step, c.units[step], step) for c in old]
        cash = [np.trim_zeros(each, "b") for each in cash]

        def gap(z):
            return sum((each * z ** np.arange(1, len(each) + 1)).sum() for each in cash) - fund

        ratio = brentq(gap, 0, max(ratio, 1) + 1e-9, xtol=1e-14, maxiter=500)
    for cohort in old:
        cohort.pension = 1 + pool.theta * (ratio - 1) if on_target else cohort.pension * ratio
    return fund


def outcomes(cohort):
    """The average APPR and the repayment ratio."""
    ratios, weights = np.array(cohort.ratios).T
    return ratios @ weights / weights.sum(), cohort.repaid / (cohort.deposit * cohort.size)


def statistic(cohort, m, steps, kind, horizon, inflation=0.0):
    first = max(cohort.entry * m, 0)
    last = first + horizon * m
    times = [last] if kind == "at" else range(first + 1, last + 1)
    found = [cohort.benefit[t] * math.exp(-inflation * t / m) for t in times if t in cohort.benefit]
    if last > steps or not found:
        return math.nan
    return min(found) if kind == "min" else sum(found) / len(found)
