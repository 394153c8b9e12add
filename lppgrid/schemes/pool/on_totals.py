"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step.
"""

from typing import Any

import numpy as np

from lppgrid.jit import inline, lean_kernel
from lppgrid.lanes import fused, load, spread, store, where
from lppgrid.schemes.pool.fund import DISCOUNT, FACTOR, ROUNDING, Fund, Mixes, pay
from lppgrid.schemes.pool.outcomes import record_outcomes, weigh_cohorts
from lppgrid.schemes.pool.rules.funded_ratio import follow
from lppgrid.schemes.pool.totals import sum_cells

_PER_LIABILITY, _ADJUSTED_DUE, _PAID_IN, _FULL_DUE, _GROWN_PER_LIABILITY, _KEPT, TOTALS = range(7)


@lean_kernel
def run_on_totals(
    fund: Fund, mixes: Mixes, questions: Any, results: Any, totals: np.ndarray
) -> None:
    """`totals` is room of shape (times, TOTALS, WIDTH)."""
    times, path = len(fund.cells.joining), results.path
    for block in range(len(fund.survivors.heads)):
        _add_up(fund, block, totals)
        opening, first_due = load(totals, (0, _PAID_IN)), load(totals, (0, _FULL_DUE))
        slack = opening * ROUNDING
        weigh_cohorts(fund, block, questions, results)
        mix = -1
        for design in mixes.order:
            if mixes.mix[design] != mix:
                mix = mixes.mix[design]
                _invest(mixes.growth, mix, block, totals, path)
            theta = mixes.theta[design]
            assets, depleted = pay(path, 0, opening, first_due, slack, spread(0.0))
            for time in range(1, times):
                level = follow(assets, load(totals, (time, _GROWN_PER_LIABILITY)), theta)
                store(path, (FACTOR, time), level)
                assets = fused(assets, load(totals, (time, _KEPT)), load(totals, (time, _PAID_IN)))
                due = fused(
                    level, load(totals, (time, _ADJUSTED_DUE)), load(totals, (time, _FULL_DUE))
                )
                assets, depleted = pay(path, time, assets, due, slack, depleted)
            store(results.depleted, (design, block), depleted)
            record_outcomes(fund, design, block, questions, results)


@inline
def _invest(
    growths: np.ndarray, mix: int, block: int, totals: np.ndarray, path: np.ndarray
) -> None:
    """What the thetas of one mix share."""
    discount = spread(1.0)
    store(path, (DISCOUNT, 0), discount)
    for time in range(1, len(totals)):
        growth, per_liability = (
            load(growths, (mix, block, time - 1)),
            load(totals, (time, _PER_LIABILITY)),
        )
        discount *= 1 / growth
        store(path, (DISCOUNT, time), discount)
        store(totals, (time, _GROWN_PER_LIABILITY), growth * per_liability)
        # With nobody left to pay, the fund goes to the residual.
        store(totals, (time, _KEPT), where(per_liability > 0, growth, 0.0))


@inline
def _add_up(fund: Fund, block: int, totals: np.ndarray) -> None:
    cells, target = fund.cells, fund.values.target
    for time in range(len(cells.joining)):
        # At time 0 everybody is on target and fully funded, like an entrant.
        start = fund.survivors.occupied[block, time]
        joining = cells.joining[time] if time else start
        liability, due = sum_cells(fund, target, block, start, joining)
        paid_in, full_due = sum_cells(fund, target, block, joining, cells.start[time + 1])
        store(totals, (time, _PER_LIABILITY), where(liability > 0, 1 / liability, 0.0))
        store(totals, (time, _ADJUSTED_DUE), due)
        store(totals, (time, _PAID_IN), paid_in)
        store(totals, (time, _FULL_DUE), full_due)
