"""Kernels that sum over the cohorts of a fund."""

from typing import Any

import numpy as np

from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lanes import (
    WIDTH,
    any_of,
    floor,
    fused,
    load,
    maximum,
    prefetch,
    spread,
    store,
    where,
)


@inline
def sum_cells(fund: Any, block: int, start: int, stop: int) -> tuple[Any, Any]:
    """The liability and the payment due in cells `start` to `stop`, on target pensions."""
    cells, survivors, values, _ = fund
    liability = due = other_liability = other_due = spread(0.0)
    # Two cells at a time, since each sum must wait for the one before.
    for pair in range((stop - start) >> 1):
        cell = start + 2 * pair
        liability, due = _add_cell(fund, block, cell, liability, due)
        other_liability, other_due = _add_cell(fund, block, cell + 1, other_liability, other_due)
    if (stop - start) & 1:
        liability, due = _add_cell(fund, block, stop - 1, liability, due)
    liability, due = liability + other_liability, due + other_due
    for cell in range(start, stop if values.guarantees else start):
        at = (block, cells.cohort[np.uint64(cell)])
        everyone = load(values.target, at) * load(survivors.size, at)
        liability = fused(everyone, load(values.certain, (cell,)), liability)
        due = fused(everyone, load(values.sure, (cell,)), due)
    return liability, due


@inline
def _add_cell(fund: Any, block: int, cell: int, liability: Any, due: Any) -> Any:
    pension = load(fund.values.target, (block, fund.cells.cohort[np.uint64(cell)]))
    living = pension * load(fund.survivors.units, (block, cell))
    liability = fused(living, load(fund.values.life, (block, cell)), liability)
    return liability, fused(living, load(fund.values.payment, (cell,)), due)


@kernel
def first_occupied(cells: Any, heads: np.ndarray, paid_until: np.ndarray) -> np.ndarray:
    """By block and time, the first cell with a survivor, a guarantee or entrants."""
    first = np.empty((len(heads), len(cells.joining)), np.int64)
    for block in range(len(heads)):
        gone = -1
        for time in range(len(cells.joining)):
            cell = cells.start[time]
            while cell < cells.joining[time] and time >= paid_until[cells.cohort[cell]]:
                # A cohort that was gone before needs no second look, which would miss the cache.
                if cells.cohort[cell] > gone:
                    prefetch(heads, (block + 1, cell))
                    if any_of(load(heads, (block, cell)) > 0):
                        break
                gone, cell = max(gone, cells.cohort[cell]), cell + 1
            # Cells are summed in pairs, which must not shift with a scenario's neighbours.
            first[block, time] = cell - (cell - cells.start[time]) % 2
    return first


@kernel
def like_lives(fund: Any, q: np.ndarray, spreads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By block and step, the size and survival chance of a pool of like lives with the same risk.

    The share of the liability that deaths release has the same mean and variance in both pools.
    For one cohort with equal deposits they are the cohort's own. `spreads` is each cohort's mean
    squared deposit over its squared mean deposit.
    """
    cells, survivors, values, _ = fund
    steps = len(cells.joining) - 1
    lives = np.empty((len(survivors.heads), steps, WIDTH))
    survival = np.empty_like(lives)
    for block in range(len(lives)):
        for time in range(steps):
            heads = total = released = variance = spread(0.0)
            for cell in range(cells.start[time], cells.start[time + 1]):
                cohort, chance = cells.cohort[cell], load(q, (block, cell))
                target, count = (
                    load(values.target, (block, cohort)),
                    load(survivors.heads, (block, cell)),
                )
                each = target * (load(values.life, (block, cell)) - values.payment[cell])
                held = each * load(survivors.units, (block, cell))
                guaranteed = target * (values.certain[cell] - values.sure[cell])
                heads += count
                total += held + guaranteed * load(survivors.size, (block, cohort))
                released += held * chance
                variance += (
                    held * held / maximum(count, 1e-300) * spreads[cohort] * chance * (1 - chance)
                )
            dying = where(total > 0, released / total, 0.0)
            matched = floor(dying * (1 - dying) * total * total / variance + 0.5)
            store(lives, (block, time), where(variance > 0, maximum(matched, 1.0), heads))
            store(survival, (block, time), 1 - dying)
    return lives, survival
