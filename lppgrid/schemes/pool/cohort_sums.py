"""Sums over the cohorts at one time, for several designs that have the same members.

A cohort's pension is `index * pensions[slot, cohort]`, so that an adjustment touches no cohort.
The founders, who joined by time 0, have had every adjustment, so designs share their sums. Those
who joined later have a pension of their own in each design, and only their weights are shared.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.jit import inline
from lppgrid.lanes import fused, load, spread, store
from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.fund import Fund


class Ledger(NamedTuple):
    """Lanes by slot, which is a design's place among those that run together."""

    state: np.ndarray
    pensions: np.ndarray
    weights: np.ndarray  # room, by cell of one time


@inline
def add_up(
    fund: Fund, ledger: Ledger, slots: int, block: int, time: int, row: int
) -> tuple[Any, Any]:
    """Fill the pair of sums from `row`, before entrants. Returns that pair on target pensions."""
    cells = fund.cells
    start = fund.survivors.occupied[block, time] if row == rows.LIABILITY else cells.start[time]
    stop = cells.joining[time]
    later = max(min(cells.later[time], stop), start)
    founders = _on_target(fund, ledger.weights, block, start, later, row, False)
    others = _on_target(fund, ledger.weights, block, later, stop, row, True)

    # Two designs at a time fill the registers, and use each weight twice.
    for slot in range(0, slots, 2):
        other = min(slot + 1, slots - 1)
        a = b = c = d = spread(0.0)
        for place in range(stop - later):
            cohort = cells.cohort[np.uint64(later + place)]
            one, two = load(ledger.weights, (place, 0)), load(ledger.weights, (place, 1))
            pension = load(ledger.pensions, (slot, cohort))
            a, b = fused(pension, one, a), fused(pension, two, b)
            pension = load(ledger.pensions, (other, cohort))
            c, d = fused(pension, one, c), fused(pension, two, d)
        _enter(ledger, slot, row, founders, (a, b))
        _enter(ledger, other, row, founders, (c, d))
    return founders[0] + others[0], founders[1] + others[1]


@inline
def _on_target(
    fund: Fund, weights: np.ndarray, block: int, start: int, stop: int, row: int, keep: bool
) -> tuple[Any, Any]:
    """The sums of these cells on target pensions. With `keep`, it leaves their `weights`."""
    first = second = spread(0.0)
    for cell in range(start, stop):
        cohort = fund.cells.cohort[np.uint64(cell)]
        one, two = _weigh(fund, block, cell, cohort, row)
        target = load(fund.values.target, (block, cohort))
        first, second = fused(target, one, first), fused(target, two, second)
        if keep:
            store(weights, (cell - start, 0), one)
            store(weights, (cell - start, 1), two)
    return first, second


@inline
def _weigh(fund: Fund, block: int, cell: int, cohort: int, row: int) -> tuple[Any, Any]:
    """What a cell adds to the two sums for each unit of its pension."""
    cells, survivors, values, _ = fund
    at = (block, cell)
    units = load(survivors.units, at)
    if row == rows.LIABILITY:
        one, two = units * load(values.life, at), units * load(values.payment, at)
    else:
        dead = load(survivors.units, (block, cells.previous[np.uint64(cell)])) - units
        one, two = units * load(values.old_life, at), dead * load(values.carried, at)
    if values.guarantees:
        size = load(survivors.size, (block, cohort))
        one = fused(size, load(values.certain, at), one)
        if row == rows.LIABILITY:
            two = fused(size, load(values.sure, at), two)
    return one, two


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
