"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step. Three thetas of one mix take each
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
from lppgrid.schemes.pool.fast.totals import entrants, sum_cells
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import any_of, fused, load, maximum, minimum, spread, store, where

# Rows of `totals`, by time. Entrants are due their full target, and the others an adjusted one.
(
    _PER_LIABILITY, _MINUS_ADJUSTED_DUE, _FULL_DUE, _NET_PAID_IN, _GROWN_PER_LIABILITY, _KEPT,
    _DISCOUNT, _FOR_RR, TOTALS,
) = range(9)  # fmt: skip
SLOTS = 3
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
                for slot in range(slots):
                    outcomes.prefetch_results(mixes.designs[hurdle, first + slot], block, out)
                # Spare slots repeat the last theta.
                last = first + slots - 1
                three = thetas[first], thetas[min(first + 1, last)], thetas[last]
                _run(totals, state, paths, out.weights, three, followed_until)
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
    thetas: tuple[float, float, float],
    followed_until: int,
) -> None:
    """Three thetas, whose state fills the registers.

    A lone cohort is followed up to `followed_until`, and what `outcomes.follow` would give is left
    in `state`. If that time is negative, `paths` is filled for `outcomes.follow` instead.
    """
    least = (load(totals, (_NET_PAID_IN, 0)) + load(totals, (_FULL_DUE, 0))) * -ROUNDING
    zero, one = spread(0.0), spread(1.0)
    assets = appr = repaid = (zero, zero, zero)
    for i in range(3):
        store(state, (_DEPLETED_AT + i,), spread(np.inf))
    for time in range(totals.shape[1]):
        per_liability = load(totals, (_GROWN_PER_LIABILITY, time))
        # At time 0 nothing is adjusted, which a gap of 0 brings about.
        gap = _fused(assets, per_liability, -1.0 if time else 0.0)
        level = (
            fused(gap[0], thetas[0], 1.0),
            fused(gap[1], thetas[1], 1.0),
            fused(gap[2], thetas[2], 1.0),
        )
        assets = _fused(assets, load(totals, (_KEPT, time)), load(totals, (_NET_PAID_IN, time)))
        assets = _add_product(assets, level, load(totals, (_MINUS_ADJUSTED_DUE, time)))
        ratio, paid = level, (one, one, one)
        if any_of(minimum(minimum(assets[0], assets[1]), assets[2]) < 0):
            paid = (
                _share_paid(totals, state, 0, time, assets[0], level[0], least),
                _share_paid(totals, state, 1, time, assets[1], level[1], least),
                _share_paid(totals, state, 2, time, assets[2], level[2], least),
            )
            assets = maximum(assets[0], 0.0), maximum(assets[1], 0.0), maximum(assets[2], 0.0)
            ratio = level[0] * paid[0], level[1] * paid[1], level[2] * paid[2]
        if time <= followed_until:
            appr = _add_product(appr, ratio, load(weights, (0, outcomes.FOR_APPR, time)))
            repaid = _add_product(repaid, ratio, load(totals, (_FOR_RR, time)))
            _store_paths(paths, RATIO, time, ratio)
            if time == followed_until:
                _store_state(state, _LEVEL, level)
        elif followed_until < 0:
            _store_paths(paths, FACTOR, time, level)
            _store_paths(paths, PAID, time, paid)
    _store_state(state, _APPR, appr)
    _store_state(state, _REPAID, repaid)


@inline
def _share_paid(
    totals: np.ndarray, state: np.ndarray, slot: int, time: int, left: Any, level: Any, least: Any
) -> Any:
    """`left` is what the fund would hold after paying in full. Writes down any depletion."""
    due = load(totals, (_FULL_DUE, time)) - level * load(totals, (_MINUS_ADJUSTED_DUE, time))
    short, since = fused(due, ROUNDING, left) < least, load(state, (_DEPLETED_AT + slot,))
    store(state, (_DEPLETED_AT + slot,), where(short, minimum(since, time), since))
    return where(short, maximum(1 + left / due, 0.0), 1.0)


@inline
def _fused(three: Any, factor: Any, term: Any) -> Any:
    return (
        fused(three[0], factor, term),
        fused(three[1], factor, term),
        fused(three[2], factor, term),
    )


@inline
def _add_product(sums: Any, three: Any, factor: Any) -> Any:
    first, second = fused(three[0], factor, sums[0]), fused(three[1], factor, sums[1])
    return first, second, fused(three[2], factor, sums[2])


@inline
def _store_paths(paths: np.ndarray, row: int, time: int, three: Any) -> None:
    store(paths, (0, row, time), three[0])
    store(paths, (1, row, time), three[1])
    store(paths, (2, row, time), three[2])


@inline
def _store_state(state: np.ndarray, row: int, three: Any) -> None:
    store(state, (row,), three[0])
    store(state, (row + 1,), three[1])
    store(state, (row + 2,), three[2])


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
        store(totals, (_MINUS_ADJUSTED_DUE, time), 0.0 - due)
        store(totals, (_FULL_DUE, time), full_due)
        store(totals, (_NET_PAID_IN, time), paid_in - full_due)
