"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step. The thetas of one mix take each
step together, so that none waits for its own last result.
"""

from typing import Any

import numpy as np

from lppgrid.schemes.pool.fast import outcomes
from lppgrid.schemes.pool.fast.arrays import (
    DISCOUNT,
    FACTOR,
    PAID,
    RATIO,
    ROUNDING,
    Members,
    Mixes,
    at_hurdle,
)
from lppgrid.schemes.pool.fast.rows import SLOTS
from lppgrid.schemes.pool.fast.totals import entrants, sum_cells
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import any_of, fused, load, maximum, minimum, spread, store, where

# Rows of `totals`, by time. Entrants are due their full target, and the others an adjusted one.
(
    _PER_LIABILITY, _ADJUSTED_DUE, _FULL_DUE, _NET_PAID_IN, _GROWN_PER_LIABILITY, _KEPT,
    _DISCOUNT, _FOR_RR, TOTALS,
) = range(9)  # fmt: skip
# Rows of `state`, with a place for each slot.
_ASSETS, _APPR, _REPAID, _LEVEL, _DEPLETED_AT, STATE = range(0, 6 * SLOTS, SLOTS)


@lean_kernel
def run_on_totals(
    stacked: Members,
    mixes: Mixes,
    thetas: np.ndarray,
    wanted: Any,
    out: Any,
    paths: np.ndarray,
    totals: np.ndarray,
    state: np.ndarray,
) -> None:
    """`thetas` go with `mixes.mix`. The last three are buffers."""
    # One cohort from time 0 is followed inside the recursion, which then fits the fastest cache.
    alone = len(wanted.cohorts) == 1 and stacked.cells.entry[wanted.cohorts[0]] == 0
    count = len(mixes.mix)
    for block in range(len(stacked.alive.heads)):
        until = outcomes.last_step(stacked, block, wanted)
        followed_until = min(until, stacked.cells.last[wanted.cohorts[0]]) if alone else -1
        for hurdle in range(len(mixes.designs)):
            members, first = at_hurdle(stacked, hurdle), 0
            _add_up(members, block, totals)
            outcomes.weigh_cohorts(members, block, until, wanted, out)
            while first < count:
                mix, slots = mixes.mix[first], 1
                while slots < SLOTS and first + slots < count and mixes.mix[first + slots] == mix:
                    slots += 1
                if first == 0 or mixes.mix[first - 1] != mix:
                    _invest(mixes.growth, mix, block, totals, out.weights, followed_until)
                own = thetas[first : first + slots]
                _run(totals, state, paths, out.weights, own, alone, followed_until)
                for slot in range(slots):
                    at = (mixes.designs[hurdle, first + slot], block, slot)
                    _report(members, totals, state, paths[slot], at, alone, until, wanted, out)
                first += slots


@inline
def _report(
    members: Members,
    totals: np.ndarray,
    state: np.ndarray,
    path: np.ndarray,
    at: tuple[int, int, int],
    alone: bool,
    until: int,
    wanted: Any,
    out: Any,
) -> None:
    design, block, slot = at
    outcomes.record_depletion(load(state, (_DEPLETED_AT + slot,)), design, block, wanted, out)
    if not alone:
        for time in range(totals.shape[1]):
            store(path, (DISCOUNT, time), load(totals, (_DISCOUNT, time)))
    for row in range(len(wanted.cohorts)):
        if alone:
            level, appr = load(state, (_LEVEL + slot,)), load(state, (_APPR + slot,))
            followed = level, appr, load(state, (_REPAID + slot,))
        else:
            followed = outcomes.follow(members, path, row, until, wanted, out)
        place = (design, row, block)
        outcomes.record(members, path, totals[_DISCOUNT], place, until, followed, wanted, out)


@inline
def _run(
    totals: np.ndarray,
    state: np.ndarray,
    paths: np.ndarray,
    weights: np.ndarray,
    thetas: np.ndarray,
    alone: bool,
    followed_until: int,
) -> None:
    """If `alone`, leaves in `state` what `outcomes.follow` gives, and otherwise fills `paths`."""
    least = (load(totals, (_NET_PAID_IN, 0)) + load(totals, (_FULL_DUE, 0))) * -ROUNDING
    for slot in range(len(thetas)):
        for row in (_ASSETS, _APPR, _REPAID):
            store(state, (row + slot,), spread(0.0))
        store(state, (_DEPLETED_AT + slot,), spread(np.inf))
    for time in range(totals.shape[1]):
        per_liability, kept = (
            load(totals, (_GROWN_PER_LIABILITY, time)),
            load(totals, (_KEPT, time)),
        )
        adjusted_due, paid_in = (
            load(totals, (_ADJUSTED_DUE, time)),
            load(totals, (_NET_PAID_IN, time)),
        )
        # At time 0 nothing is adjusted, which a gap of 0 brings about.
        whole = -1.0 if time else 0.0
        following = time <= followed_until
        for_appr = load(weights, (0, outcomes.FOR_APPR, time)) if following else spread(0.0)
        for_rr = load(totals, (_FOR_RR, time))
        for slot in range(len(thetas)):
            assets = load(state, (_ASSETS + slot,))
            level = fused(fused(assets, per_liability, whole), thetas[slot], 1.0)
            due, ratio, paid = level * adjusted_due, level, spread(1.0)
            assets = fused(assets, kept, paid_in) - due
            if any_of(assets < 0):
                due += load(totals, (_FULL_DUE, time))
                short = fused(due, ROUNDING, assets) < least
                paid = where(short, maximum(1 + assets / due, 0.0), 1.0)
                assets, ratio = maximum(assets, 0.0), level * paid
                since = load(state, (_DEPLETED_AT + slot,))
                store(state, (_DEPLETED_AT + slot,), where(short, minimum(since, time), since))
            store(state, (_ASSETS + slot,), assets)
            if following:
                store(state, (_APPR + slot,), fused(ratio, for_appr, load(state, (_APPR + slot,))))
                store(
                    state, (_REPAID + slot,), fused(ratio, for_rr, load(state, (_REPAID + slot,)))
                )
                store(paths, (slot, RATIO, time), ratio)
                if time == followed_until:
                    store(state, (_LEVEL + slot,), level)
            elif not alone:
                store(paths, (slot, FACTOR, time), level)
                store(paths, (slot, PAID, time), paid)


@inline
def _invest(
    growths: np.ndarray,
    mix: int,
    block: int,
    totals: np.ndarray,
    weights: np.ndarray,
    followed_until: int,
) -> None:
    """What the thetas of one mix share."""
    discount = spread(1.0)
    for time in range(totals.shape[1]):
        growth = load(growths, (block, mix, time - 1)) if time else spread(1.0)
        per_liability = load(totals, (_PER_LIABILITY, time))
        discount *= 1 / growth
        store(totals, (_DISCOUNT, time), discount)
        store(totals, (_GROWN_PER_LIABILITY, time), growth * per_liability)
        # With nobody left to pay, the fund goes to the residual.
        store(totals, (_KEPT, time), where(per_liability > 0, growth, 0.0))
        if time <= followed_until:
            store(totals, (_FOR_RR, time), load(weights, (0, outcomes.FOR_RR, time)) * discount)


@inline
def _add_up(members: Members, block: int, totals: np.ndarray) -> None:
    cells = members.cells
    for time in range(len(cells.joining)):
        start = members.alive.occupied[block, time]
        liability, due = sum_cells(members, block, start, cells.joining[time])
        paid_in, full_due = entrants(members, block, time)
        if time == 0:
            # Earlier entrants are on target and fully funded, as if they paid in their liability.
            paid_in, full_due = paid_in + liability, full_due + due
            liability = due = spread(0.0)
        store(totals, (_PER_LIABILITY, time), where(liability > 0, 1 / liability, 0.0))
        store(totals, (_ADJUSTED_DUE, time), due)
        store(totals, (_FULL_DUE, time), full_due)
        store(totals, (_NET_PAID_IN, time), paid_in - full_due)
