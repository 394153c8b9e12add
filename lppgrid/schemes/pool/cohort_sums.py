"""Sums over the cohorts at one time, for several designs that have the same members.

A cohort's pension is its design's index times `pensions[slot, cohort]`, so that an adjustment
touches no cohort. The founders, who joined by time 0, have had every adjustment, so designs share
their sums. Those who joined later have their own pension in each design, and share only weights.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.jit import inline
from lppgrid.lanes import fused, load, prefetch, spread, store
from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.fund import Fund


class Ledger(NamedTuple):
    """Lanes: the `rows` of the designs, their pensions, and room for two weights a cohort."""

    state: np.ndarray
    pensions: np.ndarray
    weights: np.ndarray


def new_ledger(designs: int, cohorts: int) -> Ledger:
    slots = min(designs + -designs % 3, rows.SLOTS)
    ledger = Ledger(lanes.empty(rows.COUNT), lanes.empty(slots, cohorts), lanes.empty(2 * cohorts))
    # Spare slots are summed too, and stray bits may be slow to multiply.
    ledger.state[:] = ledger.pensions[:] = 0
    return ledger


@inline
def add_up(fund: Fund, ledger: Ledger, slots: int, block: int, time: int, row: int) -> None:
    """Fill LIABILITY and DUE, or else OLD and RELEASED, before entrants. `row` is the first."""
    cells, weights, pensions = fund.cells, ledger.weights, ledger.pensions
    start = fund.survivors.occupied[block, time] if row == rows.LIABILITY else cells.start[time]
    stop = cells.joining[time]
    later = max(min(cells.later[time], stop), start)
    founders = _of_founders(fund, block, start, later, row)
    oldest, count = _weigh(fund, weights, block, later, stop, row)

    coming = cells.start[time + 1]
    share = (coming - cells.start[time]) // ((slots + 2) // 3) + 1
    # Three designs at a time fill the registers.
    for slot in range(0, slots, 3):
        # The next step's survivors are far away in memory, and arrive while the sums are made.
        for cell in range(coming, coming + share):
            prefetch(fund.survivors.units, (block, cell))
        coming += share
        a = b = c = d = e = f = spread(0.0)
        for place in range(count):
            one, two = load(weights, (2 * place,)), load(weights, (2 * place + 1,))
            pension = load(pensions, (slot, oldest + place))
            a, b = fused(pension, one, a), fused(pension, two, b)
            pension = load(pensions, (slot + 1, oldest + place))
            c, d = fused(pension, one, c), fused(pension, two, d)
            pension = load(pensions, (slot + 2, oldest + place))
            e, f = fused(pension, one, e), fused(pension, two, f)
        _enter(ledger.state, slot, row, founders, a, b)
        _enter(ledger.state, slot + 1, row, founders, c, d)
        _enter(ledger.state, slot + 2, row, founders, e, f)


@inline
def _of_founders(fund: Fund, block: int, start: int, stop: int, row: int) -> tuple[Any, Any]:
    """The two sums over these cells, on target pensions."""
    first = second = spread(0.0)
    for cell in range(start, stop):
        one, two = _of_the_living(fund, block, cell, row)
        target = load(fund.values.target, (block, fund.cells.cohort[np.uint64(cell)]))
        first, second = fused(target, one, first), fused(target, two, second)
    for cell in range(start, stop if fund.values.guarantees else start):
        one, two = _guaranteed(fund, block, cell, row)
        target = load(fund.values.target, (block, fund.cells.cohort[np.uint64(cell)]))
        first, second = fused(target, one, first), fused(target, two, second)
    return first, second


@inline
def _weigh(
    fund: Fund, weights: np.ndarray, block: int, start: int, stop: int, row: int
) -> tuple[int, int]:
    """Fill `weights` for a run of cohorts that covers these cells. Gives its first and length."""
    if start == stop:
        return 0, 0
    cohorts = fund.cells.cohort
    oldest = cohorts[start]
    count = cohorts[stop - 1] + 1 - oldest
    # Among members of several ages, some cohorts in the run have died out.
    for place in range(2 * count if count > stop - start else 0):
        store(weights, (place,), spread(0.0))
    for cell in range(start, stop):
        place = 2 * (cohorts[np.uint64(cell)] - oldest)
        one, two = _of_the_living(fund, block, cell, row)
        store(weights, (place,), one)
        store(weights, (place + 1,), two)
    for cell in range(start, stop if fund.values.guarantees else start):
        place = 2 * (cohorts[np.uint64(cell)] - oldest)
        one, two = _guaranteed(fund, block, cell, row)
        store(weights, (place,), load(weights, (place,)) + one)
        store(weights, (place + 1,), load(weights, (place + 1,)) + two)
    return oldest, count


@inline
def _of_the_living(fund: Fund, block: int, cell: int, row: int) -> tuple[Any, Any]:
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
    state: np.ndarray, slot: int, row: int, founders: tuple[Any, Any], first: Any, second: Any
) -> None:
    index, level = load(state, (rows.INDEX + slot,)), load(state, (rows.FOUNDERS + slot,))
    store(state, (row + slot,), fused(level, founders[0], first * index))
    store(state, (row + rows.SLOTS + slot,), fused(level, founders[1], second * index))
