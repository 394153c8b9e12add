"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step.
"""

from typing import Any

import numpy as np

from lppgrid.schemes.pool import outcomes
from lppgrid.schemes.pool.fund import DISCOUNT, FACTOR, PAID, RATIO, ROUNDING, Fund, Mixes
from lppgrid.schemes.pool.hurdles import Hurdles, at_hurdle
from lppgrid.schemes.pool.rules.funded_ratio import follow
from lppgrid.schemes.pool.totals import sum_cells
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import any_of, fused, load, maximum, spread, store, where

# Rows of `totals`. Entrants are due their full target, and the others an adjusted one.
(
    _PER_LIABILITY, _ADJUSTED_DUE, _FULL_DUE, _NET_PAID_IN, _GROWN_PER_LIABILITY, _KEPT,
    _HEADS, _OWED, TOTALS,
) = range(9)  # fmt: skip


@lean_kernel
def run_on_totals(
    members: Fund,
    hurdles: Hurdles,
    mixes: Mixes,
    questions: Any,
    results: Any,
    path: np.ndarray,
    totals: np.ndarray,
) -> None:
    """`path` and `totals` are room: lanes by row and time."""
    # One cohort from time 0 is followed inside the recursion, which then fits the fastest cache.
    alone = len(questions.cohorts) == 1 and members.cells.entry[questions.cohorts[0]] == 0
    for block in range(len(members.survivors.heads)):
        until = outcomes.last_step(members, block, questions)
        for hurdle in range(len(mixes.designs)):
            fund, mix = at_hurdle(members, hurdles, hurdle), -1
            _add_up(fund, block, totals)
            outcomes.weigh_cohorts(fund, block, until, questions, results)
            for number in range(len(mixes.mix)):
                if mixes.mix[number] != mix:
                    mix = mixes.mix[number]
                    _invest(mixes.growth, mix, block, path, totals, results.weights, alone)
                design = mixes.designs[hurdle, number]
                depleted, followed = _run(totals, path, mixes.theta[number], alone)
                store(results.depleted, (design, block), depleted)
                for row in range(len(questions.cohorts)):
                    if not alone:
                        followed = outcomes.follow(fund, path, row, until, questions, results)
                    at = (design, row, block)
                    outcomes.record(fund, path, at, until, followed, questions, results)


@inline
def _run(totals: np.ndarray, path: np.ndarray, theta: float, alone: bool) -> Any:
    """Whether the fund fell short. If `alone`, also what `outcomes.follow` gives."""
    assets = depleted = ratios = repaid = level = spread(0.0)
    least = (load(totals, (_NET_PAID_IN, 0)) + load(totals, (_FULL_DUE, 0))) * -ROUNDING
    for time in range(totals.shape[1]):
        level = follow(assets, load(totals, (_GROWN_PER_LIABILITY, time)), theta)
        level = level if time else spread(1.0)
        due, paid = level * load(totals, (_ADJUSTED_DUE, time)), spread(1.0)
        assets = (
            fused(assets, load(totals, (_KEPT, time)), load(totals, (_NET_PAID_IN, time))) - due
        )
        if any_of(assets < 0):
            due += load(totals, (_FULL_DUE, time))
            short = fused(due, ROUNDING, assets) < least
            paid, depleted = where(short, 1 + assets / due, 1.0), where(short, 1.0, depleted)
            assets, paid = maximum(assets, 0.0), maximum(paid, 0.0)
        if alone:
            ratio = level * paid
            ratios = fused(ratio, load(totals, (_HEADS, time)), ratios)
            repaid = fused(ratio, load(totals, (_OWED, time)), repaid)
            store(path, (RATIO, time), ratio)
        else:
            store(path, (FACTOR, time), level)
            store(path, (PAID, time), paid)
    return depleted, (level, ratios, repaid)


@inline
def _invest(
    growths: np.ndarray,
    mix: int,
    block: int,
    path: np.ndarray,
    totals: np.ndarray,
    weights: np.ndarray,
    alone: bool,
) -> None:
    """What the thetas of one mix share."""
    discount = spread(1.0)
    for time in range(totals.shape[1]):
        growth = load(growths, (block, mix, time - 1)) if time else spread(1.0)
        per_liability = load(totals, (_PER_LIABILITY, time))
        discount *= 1 / growth
        store(path, (DISCOUNT, time), discount)
        store(totals, (_GROWN_PER_LIABILITY, time), growth * per_liability)
        # With nobody left to pay, the fund goes to the residual.
        store(totals, (_KEPT, time), where(per_liability > 0, growth, 0.0))
        if alone:
            store(totals, (_HEADS, time), load(weights, (0, outcomes.HEADS, time)))
            store(totals, (_OWED, time), load(weights, (0, outcomes.OWED, time)) * discount)


@inline
def _add_up(fund: Fund, block: int, totals: np.ndarray) -> None:
    cells = fund.cells
    for time in range(len(cells.joining)):
        # At time 0 everybody is on target and fully funded, like an entrant.
        start = fund.survivors.occupied[block, time]
        joining = cells.joining[time] if time else start
        liability, due = sum_cells(fund, block, start, joining)
        paid_in, full_due = sum_cells(fund, block, joining, cells.start[time + 1])
        store(totals, (_PER_LIABILITY, time), where(liability > 0, 1 / liability, 0.0))
        store(totals, (_ADJUSTED_DUE, time), due)
        store(totals, (_FULL_DUE, time), full_due)
        store(totals, (_NET_PAID_IN, time), paid_in - full_due)
