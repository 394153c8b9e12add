"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step. Three thetas of one mix take each
step together, so that none waits for its own last result. Each loop holds so few values that they
stay in AVX2's 16 registers, which is why depletion and the sums over time have loops of their own.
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
    Uses,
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
_USES = Uses(on_target=True)
# Rows of `state`, with a place for each slot.
_LEFT, _APPR, _REPAID, STATE = range(0, 4 * SLOTS, SLOTS)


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
    # A lone cohort from time 0 is followed for three thetas at once.
    alone = len(wanted.cohorts) == 1 and stacked.cells.entry[wanted.cohorts[0]] == 0
    count = len(mixes.mix)
    for block in range(len(stacked.alive.heads)):
        until = outcomes.last_step(stacked, block, wanted)
        followed_until = min(until, stacked.cells.last[wanted.cohorts[0]]) if alone else -1
        for hurdle in range(len(mixes.designs)):
            members, first = at_hurdle(stacked, hurdle), 0
            _add_up(members, block, totals)
            for row in range(len(wanted.cohorts)):
                outcomes.weigh_cohort(_USES, members, (block, hurdle, row), until, wanted, out)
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
                short_from = _run_while_solvent(totals, state, paths, three)
                for slot in range(slots):
                    left, theta = load(state, (_LEFT + slot,)), thetas[first + slot]
                    step = _run_when_short(totals, paths[slot], left, theta, short_from)
                    design = mixes.designs[hurdle, first + slot]
                    outcomes.record_depletion(step, design, block, wanted, out)
                if alone:
                    _follow(totals, state, paths, out.weights, followed_until)
                for slot in range(slots):
                    at = (mixes.designs[hurdle, first + slot], block, slot)
                    times = (short_from, followed_until, until)
                    _report(members, totals, state, paths[slot], at, times, wanted, out)
                first += slots


@inline
def _run_while_solvent(
    totals: np.ndarray, state: np.ndarray, paths: np.ndarray, thetas: tuple[float, float, float]
) -> int:
    """Fill RATIO in `paths` up to the first time at which a fund falls short, and give that time.

    What each fund would hold after paying in full at that time goes to `state`.
    """
    one, time = spread(1.0), 0
    assets = (one, one, one)
    while time < totals.shape[1]:
        gap = _fused(assets, load(totals, (_GROWN_PER_LIABILITY, time)), -1.0)
        level = (
            fused(gap[0], thetas[0], 1.0),
            fused(gap[1], thetas[1], 1.0),
            fused(gap[2], thetas[2], 1.0),
        )
        _store_paths(paths, RATIO, time, level)
        assets = _fused(assets, load(totals, (_KEPT, time)), load(totals, (_NET_PAID_IN, time)))
        assets = _add_product(assets, level, load(totals, (_MINUS_ADJUSTED_DUE, time)))
        if any_of(minimum(minimum(assets[0], assets[1]), assets[2]) < 0):
            break
        time += 1
    _store_state(state, _LEFT, assets)
    return time


@inline
def _run_when_short(
    totals: np.ndarray, path: np.ndarray, left: Any, theta: float, start: int
) -> Any:
    """Go on for one theta, paying only what the fund has. Gives the step of depletion."""
    least = (load(totals, (_NET_PAID_IN, 0)) + load(totals, (_FULL_DUE, 0))) * -ROUNDING
    depleted_at = spread(np.inf)
    for time in range(start, totals.shape[1]):
        minus_due = load(totals, (_MINUS_ADJUSTED_DUE, time))
        if time == start:
            level = load(path, (RATIO, time))
        else:
            assets = maximum(left, 0.0)
            gap = fused(assets, load(totals, (_GROWN_PER_LIABILITY, time)), -1.0)
            level = fused(gap, theta, 1.0)
            left = fused(assets, load(totals, (_KEPT, time)), load(totals, (_NET_PAID_IN, time)))
            left = fused(level, minus_due, left)
        due = load(totals, (_FULL_DUE, time)) - level * minus_due
        short = fused(due, ROUNDING, left) < least
        depleted_at = where(short, minimum(depleted_at, time), depleted_at)
        paid = where(short, maximum(1 + left / due, 0.0), 1.0)
        store(path, (FACTOR, time), level)
        store(path, (PAID, time), paid)
        store(path, (RATIO, time), level * paid)
    return depleted_at


@inline
def _follow(
    totals: np.ndarray, state: np.ndarray, paths: np.ndarray, weights: np.ndarray, until: int
) -> None:
    """The two sums of `outcomes.follow`, for a lone cohort from time 0. They go to `state`."""
    zero = spread(0.0)
    appr = repaid = (zero, zero, zero)
    for time in range(until + 1):
        ratio = _load_paths(paths, RATIO, time)
        appr = _add_product(appr, ratio, load(weights, (0, outcomes.FOR_APPR, time)))
        repaid = _add_product(repaid, ratio, load(totals, (_FOR_RR, time)))
    _store_state(state, _APPR, appr)
    _store_state(state, _REPAID, repaid)


@inline
def _report(
    members: Members,
    totals: np.ndarray,
    state: np.ndarray,
    path: np.ndarray,
    at: tuple[int, int, int],
    times: tuple[int, int, int],
    wanted: Any,
    out: Any,
) -> None:
    """`followed_until` is negative unless `_follow` has made the cohort's sums."""
    (design, block, slot), (short_from, followed_until, until) = at, times
    if followed_until < 0:
        # The rest of what `outcomes.follow` reads.
        for time in range(short_from):
            store(path, (FACTOR, time), load(path, (RATIO, time)))
            store(path, (PAID, time), spread(1.0))
        for time in range(totals.shape[1]):
            store(path, (DISCOUNT, time), load(totals, (_DISCOUNT, time)))
    for row in range(len(wanted.cohorts)):
        if followed_until < 0:
            followed = outcomes.follow(_USES, members, path, row, until, wanted, out)
        else:
            level = load(path, (RATIO if followed_until < short_from else FACTOR, followed_until))
            followed = level, load(state, (_APPR + slot,)), load(state, (_REPAID + slot,))
        place = (design, row, block)
        outcomes.record(members, path, totals[_DISCOUNT], place, until, followed, wanted, out)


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
def _load_paths(paths: np.ndarray, row: int, time: int) -> Any:
    return load(paths, (0, row, time)), load(paths, (1, row, time)), load(paths, (2, row, time))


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
        # Nothing is adjusted at time 0, as if assets of 1 met a liability of 1. None of it is kept.
        store(totals, (_GROWN_PER_LIABILITY, time), growth * per_liability if time else growth)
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
