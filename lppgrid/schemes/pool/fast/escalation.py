"""The escalation rule, which `rules.Escalation` defines, without its long sums.

With z = exp(x) the growth in one now, the fund equals the sum of cash[k] z^(k + 1), where cash[k]
is the present value of the payments expected k steps ahead. Under stochastic mortality, each
path's liability is spread over the years as on the central rates.

The root is first sought on the short form of `escalated_values`, which has far fewer terms. A
scenario whose root is outside that form's range is solved on the exact one.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.arrays import Members
from lppgrid.schemes.pool.fast.cohort_sums import Ledger
from lppgrid.schemes.pool.fast.escalated_sums import (
    Moment,
    Sums,
    add_founders,
    add_others,
    new_sums,
    weigh,
)
from lppgrid.schemes.pool.fast.escalated_values import STRIDE, TERMS, Escalated, escalated
from lppgrid.schemes.pool.valuation import Valuation
from lppgrid.simd import lane_math, lanes
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import any_of, fused, load, spread, store, where
from lppgrid.support.memo import Memo

# Newton's method squares the error, so a step this small leaves about 1e-11.
_LAST_STEP = 1e-6
# Halley's method cubes it. This step, as a share of the short form's range, leaves as little.
_LAST_SHORT_STEP = 1e-4

_SHARED = rows.SLOTS
_MADE = Memo(1024, 128 << 20)


class Escalation(NamedTuple):
    """The row `_SHARED` of `short.sums` has the founders' polynomial, and the others a slot's."""

    values: Escalated
    short: Sums
    exact: Sums


def prepare(valuation: Valuation) -> Escalation:
    values = _MADE.get(valuation, lambda: escalated(valuation))
    _, length, statuses = valuation.flows.shape
    short = new_sums(statuses, _SHARED + 1, TERMS)
    return Escalation(values, short, new_sums(statuses, 1, length + STRIDE))


@inline
def escalate(
    rule: Escalation, members: Members, ledger: Ledger, slots: int, block: int, time: int
) -> None:
    """Fill the row RULE_FACTOR."""
    now = Moment(ledger.state, ledger.pensions, members, block, time)
    state, table, short = now.state, rule.values.short, rule.short.sums
    # Each polynomial is the pensions' value less the fund, so that its root is wanted.
    weigh(table, rule.short, now)
    for term in range(TERMS):
        store(short, (_SHARED, term), spread(0.0))
    add_founders(table, TERMS, rule.short, _SHARED, now, spread(1.0))
    for slot in range(slots):
        founders = _founders(state, slot)
        owed = 0.0 - load(state, (rows.RULE_ASSETS + slot,))
        for term in range(TERMS):
            cash = owed * load(rule.values.cash, (term,))
            store(short, (slot, term), fused(founders, load(short, (_SHARED, term)), cash))
        add_others(table, TERMS, rule.short, slot, now, slot)

    # In short loops, the processor works on several designs at once. The row holds x till the last.
    for slot in range(slots):
        store(state, (rows.RULE_FACTOR + slot,), _guess(rule, state, slot))
    for slot in range(slots):
        assets = load(state, (rows.RULE_ASSETS + slot,))
        liability = load(state, (rows.LIABILITY + slot,))
        wanted = where((assets > 0) & (liability > 0), 1.0, 0.0)
        x, lost = _solve_short(rule, slot, load(state, (rows.RULE_FACTOR + slot,)), wanted)
        if any_of(lost > 0):
            x = where(lost > 0, _solve_exact(rule, now, slot, lost), x)
        store(state, (rows.RULE_FACTOR + slot,), x)
    for slot in range(slots):
        z = lane_math.exp(load(state, (rows.RULE_FACTOR + slot,)))
        # When one payment is left, the least error in z would make it more than the fund.
        z = lanes.minimum(
            load(state, (rows.RULE_ASSETS + slot,)) / load(state, (rows.DUE + slot,)), z
        )
        store(state, (rows.RULE_FACTOR + slot,), z)


@inline
def _founders(state: np.ndarray, slot: int) -> Any:
    return load(state, (rows.FOUNDERS + slot,)) * load(state, (rows.INDEX + slot,))


@inline
def _guess(rule: Escalation, state: np.ndarray, slot: int) -> Any:
    """One of Halley's steps from 0 on the log of the value, which is nearly a parabola in x."""
    assets = load(state, (rows.RULE_ASSETS + slot,))
    per_liability = 1 / load(state, (rows.LIABILITY + slot,))
    first = fused(assets, rule.values.cash[1], load(rule.short.sums, (slot, 1))) * per_liability
    second = fused(assets, rule.values.cash[2], load(rule.short.sums, (slot, 2))) * per_liability
    duration, variance = first + rule.values.pivot, 2 * second - first * first
    gap = lane_math.log(assets * per_liability)
    return gap * duration / fused(0.5 * gap, variance, duration * duration)


@inline
def _solve_short(rule: Escalation, slot: int, x: Any, moving: Any) -> tuple[Any, Any]:
    """The root where `moving`, by Halley's method, and 1 where none was found in range."""
    lowest, highest, wanted = rule.values.lowest, rule.values.highest, moving
    for _ in range(6):
        x = lanes.minimum(lanes.maximum(x, 1.1 * lowest), 1.1 * highest)
        value, slope, bend = load(rule.short.sums, (slot, TERMS - 1)), spread(0.0), spread(0.0)
        for term in range(TERMS - 2, -1, -1):
            bend, slope = fused(bend, x, slope), fused(slope, x, value)
            value = fused(value, x, load(rule.short.sums, (slot, term)))
        change = value * slope / fused(value, bend, 0.0 - slope * slope)
        x = where(moving > 0, x + change, x)
        # A small step also comes of a flat curve, so it is Newton's step that must be small.
        near = lanes.absolute(value) < slope * (_LAST_SHORT_STEP * (highest - lowest))
        moving = where(near, 0.0, moving)
        if not any_of(moving > 0):
            break
    return x, where((x >= lowest) & (x <= highest), moving, wanted)


@inline
def _solve_exact(rule: Escalation, now: Moment, slot: int, moving: Any) -> Any:
    """The root where `moving`, by Newton's method on the log of the value."""
    state, table, cash, terms = now.state, rule.values.exact, rule.exact.sums, 1
    for cell in range(now.members.cells.start[now.time], now.members.cells.joining[now.time]):
        terms = max(terms, rule.values.ahead[cell])
    for term in range(terms + STRIDE):
        store(cash, (0, term), spread(0.0))
    weigh(table, rule.exact, now)
    add_founders(table, terms, rule.exact, 0, now, _founders(state, slot))
    add_others(table, terms, rule.exact, 0, now, slot)

    goal = lane_math.log(load(state, (rows.RULE_ASSETS + slot,)))
    # The log of the sum is convex in x, so the iteration closes in on the root from above.
    x = spread(0.0)
    for _ in range(100):
        total, slope = _evaluate(cash, terms, lane_math.exp(x))
        change = (goal - x - lane_math.log(total)) * total / (total + slope)
        x = where(moving > 0, lanes.minimum(x + change, 600 / terms), x)
        moving = where(lanes.absolute(change) > _LAST_STEP, moving, 0.0)
        if not any_of(moving > 0):
            break
    return x


@inline
def _evaluate(cash: np.ndarray, terms: int, z: Any) -> tuple[Any, Any]:
    """The sums of cash[k] z^k and of k cash[k] z^k, by Horner's rule in z squared."""
    square = z * z
    even = odd = even_slope = odd_slope = spread(0.0)
    for pair in range((terms - 1) >> 1, -1, -1):
        even_slope, odd_slope = fused(even_slope, square, even), fused(odd_slope, square, odd)
        even = fused(even, square, load(cash, (0, 2 * pair)))
        odd = fused(odd, square, load(cash, (0, 2 * pair + 1)))
    return fused(odd, z, even), fused(odd, z, 2 * square * fused(odd_slope, z, even_slope))
