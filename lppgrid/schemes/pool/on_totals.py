"""The funded-ratio rule at its fastest.

Every pension is its target times one pool-wide factor. The sums over cohorts are therefore made
once, and each mix and theta then costs a few operations a step.
"""

from typing import Any

import numpy as np

from lppgrid.jit import inline, kernel
from lppgrid.lanes import WIDTH, fused, load, spread, store, where
from lppgrid.schemes.pool.fund import FACTOR, GROWTH, PATH_ROWS, ROUNDING, Fund, Mixes, pay
from lppgrid.schemes.pool.outcomes import record_outcomes
from lppgrid.schemes.pool.rules.funded_ratio import follow
from lppgrid.schemes.pool.totals import sum_cells

_PER_LIABILITY, _ADJUSTED_DUE, _PAID_IN, _FULL_DUE, _ROWS = range(5)


@kernel
def run_on_totals(fund: Fund, mixes: Mixes, questions: Any, results: Any) -> None:
    times = len(fund.cells.joining)
    path, totals = np.empty((PATH_ROWS, times, WIDTH)), np.empty((times, _ROWS, WIDTH))
    for block in range(len(fund.survivors.heads)):
        _add_up(fund, block, totals)
        opening, first_due = load(totals, (0, _PAID_IN)), load(totals, (0, _FULL_DUE))
        slack = opening * ROUNDING
        for design in range(len(mixes.mix)):
            mix, theta = mixes.mix[design], mixes.theta[design]
            assets, depleted = pay(path, 0, opening, first_due, slack, spread(0.0))
            for time in range(1, times):
                growth = load(mixes.growth, (mix, block, time - 1))
                per_liability = load(totals, (time, _PER_LIABILITY))
                level = follow(assets * (growth * per_liability), theta)
                store(path, (GROWTH, time), growth)
                store(path, (FACTOR, time), level)
                # With nobody left to pay, the fund goes to the residual.
                kept = where(per_liability > 0, growth, 0.0)
                assets = fused(assets, kept, load(totals, (time, _PAID_IN)))
                due = fused(
                    level, load(totals, (time, _ADJUSTED_DUE)), load(totals, (time, _FULL_DUE))
                )
                assets, depleted = pay(path, time, assets, due, slack, depleted)
            store(results.depleted, (design, block), depleted)
            record_outcomes(fund, path, design, block, questions, results)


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
