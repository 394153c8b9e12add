"""Sums over the cohorts at one time, for several designs that have the same members.

A cohort's pension is `index * pensions[slot, cohort]`, so that an adjustment touches no cohort.
The founders, who joined by time 0, have had every adjustment, so designs share their sums. Those
who joined later have a pension of their own in each design, and only their weights are shared.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.jit import inline
from lppgrid.lanes import fused, load, prefetch, spread, store
from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.fund import Fund


class Ledger(NamedTuple):
    """A slot is a design's place among those that run together. There is an even number of them."""

    state: np.ndarray  # slot, row
    pensions: np.ndarray  # slot, cohort
    weights: np.ndarray  # room for two sums, by cell of one time


@inline
def add_up(fund: Fund, ledger: Ledger, slots: int, block: int, time: int, row: int) -> None:
    """Fill `row` and the next of each slot's state, before entrants."""
    cells = fund.cells
    start = fund.survivors.occupied[block, time] if row == rows.LIABILITY else cells.start[time]
    stop = cells.joining[time]
    later = max(min(cells.later[time], stop), start)

    first = second = spread(0.0)
    for cell in range(start, later):
        one, two = _of_the_living(fund, block, cell, row)
        target = load(fund.values.target, (block, cells.cohort[np.uint64(cell)]))
        first, second = fused(target, one, first), fused(target, two, second)
    for cell in range(later, stop):
        one, two = _of_the_living(fund, block, cell, row)
        store(ledger.weights, (2 * (cell - later),), one)
        store(ledger.weights, (2 * (cell - later) + 1,), two)
    if fund.values.guarantees:
        for cell in range(start, later):
            one, two = _guaranteed(fund, block, cell, row)
            target = load(fund.values.target, (block, cells.cohort[np.uint64(cell)]))
            first, second = fused(target, one, first), fused(target, two, second)
        for cell in range(later, stop):
            for side, weight in enumerate(_guaranteed(fund, block, cell, row)):
                at = (2 * (cell - later) + side,)
                store(ledger.weights, at, load(ledger.weights, at) + weight)

    # Two designs at a time fill the registers, and use each weight twice.
    coming = cells.start[time + 1]
    share = 2 * (coming - cells.start[time]) // (slots + slots % 2) + 1
    for slot in range(0, slots, 2):
        # The next step's survivors are far away in memory, and arrive while the sums are made.
        for cell in range(coming, coming + share):
            prefetch(fund.survivors.units, (block, cell))
        coming += share
        a = b = c = d = spread(0.0)
        for place in range(stop - later):
            cohort = cells.cohort[np.uint64(later + place)]
            one, two = load(ledger.weights, (2 * place,)), load(ledger.weights, (2 * place + 1,))
            pension = load(ledger.pensions, (slot, cohort))
            a, b = fused(pension, one, a), fused(pension, two, b)
            pension = load(ledger.pensions, (slot + 1, cohort))
            c, d = fused(pension, one, c), fused(pension, two, d)
        _enter(ledger, slot, row, (first, second), (a, b))
        _enter(ledger, slot + 1, row, (first, second), (c, d))


@inline
def _of_the_living(fund: Fund, block: int, cell: int, row: int) -> Any:
    """What a cell's life payments add to the two sums, for each unit of its pension."""
    cells, survivors, values, _ = fund
    at = (block, cell)
    units = load(survivors.units, at)
    if row == rows.LIABILITY:
        return units * load(values.life, at), units * load(values.payment, at)
    dead = load(survivors.units, (block, cells.previous[np.uint64(cell)])) - units
    return units * load(values.old_life, at), dead * load(values.carried, at)


@inline
def _guaranteed(fund: Fund, block: int, cell: int, row: int) -> tuple[Any, Any]:
    size = load(fund.survivors.size, (block, fund.cells.cohort[np.uint64(cell)]))
    sure = fund.values.sure[np.uint64(cell)] if row == rows.LIABILITY else 0.0
    return size * load(fund.values.certain, (cell,)), size * sure


@inline
def _enter(
    ledger: Ledger, slot: int, row: int, founders: tuple[Any, Any], others: tuple[Any, Any]
) -> None:
    index, level = load(ledger.state, (slot, rows.INDEX)), load(ledger.state, (slot, rows.FOUNDERS))
    store(ledger.state, (slot, row), fused(level, founders[0], others[0] * index))
    store(ledger.state, (slot, row + 1), fused(level, founders[1], others[1] * index))


@inline
def set_pensions(
    fund: Fund, ledger: Ledger, slot: int, block: int, start: int, stop: int, scale: Any
) -> None:
    """Give these cells `scale` times their target, before the index."""
    for cell in range(start, stop):
        cohort = fund.cells.cohort[np.uint64(cell)]
        store(ledger.pensions, (slot, cohort), load(fund.values.target, (block, cohort)) * scale)
