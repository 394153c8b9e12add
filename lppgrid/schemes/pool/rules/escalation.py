"""Previous pension x (1 + d), where d, as a permanent escalation, equates liability and fund:
Type 2 in Ma and Vanderweide (2025, equation 10).

With z the growth in one step, the fund equals the sum of cash[k] z^(k + 1), where cash[k] is the
present value of the payments expected k steps ahead. Under stochastic mortality, each path's
liability is spread over the years as on the central rates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.jit import inline
from lppgrid.lanes import fused, load, spread, store, where
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.rules.base import Step, adjusts
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.valuation import Valuation

ON_TARGET = False

# Newton's method squares the error, so a step this small leaves about 1e-11.
_LAST_STEP = 1e-6


class Escalation(NamedTuple):
    """A cell expects the `ahead` payments from `flows[offset]`, which sum to 1 / `share`."""

    flows: np.ndarray
    offset: np.ndarray
    ahead: np.ndarray
    share: np.ndarray
    guaranteed: np.ndarray
    step_discount: float
    weights: np.ndarray
    cash: np.ndarray


def prepare(pool: PoolSettings, roster: Roster, valuation: Valuation) -> Escalation:
    cells, m = roster.cells, pool.payments_per_year
    _, cohorts, length = valuation.flows.shape
    # Zeros after each row let the kernel read any cohort as far ahead as the youngest.
    flows = np.pad(valuation.flows, ((0, 0), (0, 0), (0, length + 4)))
    step = cells.time - cells.entry[cells.cohort]
    offset = (valuation.basis * cohorts + cells.cohort) * flows.shape[-1] + step
    left = np.cumsum(flows[..., ::-1], axis=-1)[..., ::-1].ravel()[offset]
    share = np.divide(1, left, out=np.zeros_like(left), where=left > 1e-300)
    ages = np.array([(len(q) - 1) * m + 1 for q in roster.rates])
    guarantee = np.array([seat.group.guarantee * m for seat in roster.seats])
    return Escalation(
        flows.ravel(), offset, np.maximum(ages, guarantee)[cells.cohort] - step, share,
        guarantee[cells.cohort] - step, math.exp(-valuation.net_force / m),
        lanes.empty(cohorts), lanes.empty(length + 4),
    )  # fmt: skip


@adjusts(Escalation)
def _factor(rule: Escalation, step: Step) -> Any:
    terms = _expected_cash(rule, step)
    goal = lanes.log(step.assets / step.index)
    # The log of the sum is convex in log z, so the iteration closes in on the root from above.
    x, z = spread(0.0), spread(1.0)
    moving = where((step.liability > 0) & (step.assets > 0), 1.0, 0.0)
    for _ in range(100):
        total, slope = _evaluate(rule.cash, terms, z)
        change = (goal - x - lanes.log(total)) * total / (total + slope)
        x = where(moving > 0, lanes.minimum(x + change, 600 / max(terms, 1)), x)
        z = lanes.exp(x)
        moving = where(lanes.absolute(change) > _LAST_STEP, moving, 0.0)
        if not lanes.any_of(moving > 0):
            break
    return where(step.assets > 0, z, 0.0)


@inline
def _evaluate(cash: np.ndarray, terms: int, z: Any) -> tuple[Any, Any]:
    """The sums of cash[k] z^k and of k cash[k] z^k, by Horner's rule in z squared."""
    square = z * z
    even = odd = even_slope = odd_slope = spread(0.0)
    for pair in range((terms - 1) >> 1, -1, -1):
        even_slope, odd_slope = fused(even_slope, square, even), fused(odd_slope, square, odd)
        even = fused(even, square, load(cash, (2 * pair,)))
        odd = fused(odd, square, load(cash, (2 * pair + 1,)))
    return fused(odd, z, even), fused(odd, z, 2 * square * fused(odd_slope, z, even_slope))


@inline
def _expected_cash(rule: Escalation, step: Step) -> int:
    """Fill `rule.cash`, before `step.index`, and return the number of its terms."""
    block, (cells, survivors, values, _) = step.block, step.fund
    start, stop = survivors.occupied[block, step.time], cells.joining[step.time]
    terms, at_once = 1, spread(0.0)
    for cell in range(start, stop):
        pension = load(step.pensions, (block, cells.cohort[cell]))
        held = pension * load(survivors.units, (block, cell)) * load(values.life, (block, cell))
        store(rule.weights, (cell - start,), held * rule.share[cell])
        if rule.share[cell] == 0:
            at_once += held
        terms = max(terms, rule.ahead[cell])

    first = start
    # Four terms at a time keep the processor's multipliers busy.
    for k in range(0, terms, 4):
        while first < stop and rule.ahead[first] <= k:
            first += 1
        a = b = c = d = spread(0.0)
        for cell in range(first, stop):
            weight, at = load(rule.weights, (cell - start,)), rule.offset[np.uint64(cell)] + k
            a = fused(weight, load(rule.flows, (at,)), a)
            b = fused(weight, load(rule.flows, (at + 1,)), b)
            c = fused(weight, load(rule.flows, (at + 2,)), c)
            d = fused(weight, load(rule.flows, (at + 3,)), d)
        for ahead, cash in enumerate((a, b, c, d)):
            store(rule.cash, (k + ahead,), cash)
    store(rule.cash, (0,), load(rule.cash, (0,)) + at_once)

    for cell in range(start, stop):
        if rule.guaranteed[cell] > 0:
            cohort = cells.cohort[cell]
            everyone = load(survivors.size, (block, cohort)) * values.sure[cell]
            payment = everyone * load(step.pensions, (block, cohort))
            for k in range(rule.guaranteed[cell]):
                store(rule.cash, (k,), load(rule.cash, (k,)) + payment)
                payment *= rule.step_discount
    return terms
