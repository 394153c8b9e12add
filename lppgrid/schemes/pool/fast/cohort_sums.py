"""Sums over the cohorts at one time, for several designs that have the same members.

A cohort's pension is its design's index times `pensions[slot, cohort]`, so that an adjustment
touches no cohort. The founders, who joined by time 0, have had every adjustment, so designs share
their sums. Those who joined later have their own pension in each design, and share only weights.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.arrays import Members
from lppgrid.schemes.pool.fast.totals import sum_cells
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import fused, load, spread, store


class Ledger(NamedTuple):
    """Lanes: the `rows` of the designs, their pensions, and a buffer of two weights a cohort.

    If `simple`, each cohort has one status, and all are paid the same share of their pensions.
    """

    state: np.ndarray
    pensions: np.ndarray
    weights: np.ndarray
    simple: bool


def new_ledger(designs: int, cohorts: int, constants: int, simple: bool) -> Ledger:
    slots = min(designs + -designs % 3, rows.SLOTS)
    state, pensions = lanes.empty(rows.COUNT + constants * rows.SLOTS), lanes.empty(slots, cohorts)
    # Spare slots are summed too, and stray bits may be slow to multiply.
    state[:] = pensions[:] = 0
    return Ledger(state, pensions, lanes.empty(2 * cohorts), simple)


@inline
def add_up(members: Members, ledger: Ledger, slots: int, block: int, time: int, row: int) -> None:
    """Fill LIABILITY and DUE, or else OLD and RELEASED, before entrants. `row` is the first."""
    cells = members.cells
    start = members.alive.occupied[block, time] if row == rows.LIABILITY else cells.start[time]
    stop = cells.joining[time]
    later = max(min(cells.later[time], stop), start)
    founders = _of_founders(members, block, start, later, row)
    count = _spanned(cells, later, stop)
    # Storing the weights costs more than the one product that the usual pool needs. The two
    # ways round differently, so the choice must not rest on who is alive in the other lanes.
    unbroken = _spanned(cells, cells.later[time], stop) == stop - cells.later[time]
    if row == rows.LIABILITY and ledger.simple and unbroken:
        _add_later(members, ledger, slots, block, row, founders, later, count, False)
    else:
        _weigh(members, ledger.weights, block, later, stop, count, row)
        _add_later(members, ledger, slots, block, row, founders, later, count, True)


@inline
def _spanned(cells: Any, start: int, stop: int) -> int:
    """How many cohorts there are from the first of these cells to the last."""
    return cells.cohort[stop - 1] + 1 - cells.cohort[start] if start < stop else 0


@inline
def _add_later(
    members: Members,
    ledger: Ledger,
    slots: int,
    block: int,
    row: int,
    founders: tuple[Any, Any],
    later: int,
    count: int,
    weighed: bool,
) -> None:
    """Add `count` cohorts, from that of the cell `later`, to the founders' sums in each design."""
    (cells, alive, values, _), (state, pensions, weights, _) = members, ledger
    oldest = cells.cohort[later] if count else 0
    each = 1.0 if weighed or not count else values.payment[later]
    # Three designs at a time fill the registers.
    for slot in range(0, slots, 3):
        a = b = c = d = e = f = spread(0.0)
        for place in range(count):
            if weighed:
                one, two = load(weights, (2 * place,)), load(weights, (2 * place + 1,))
            else:
                two = load(alive.units, (block, later + place))
                one = two * load(values.annuity, (block, later + place))
            pension = load(pensions, (slot, oldest + place))
            a, b = fused(pension, one, a), fused(pension, two, b)
            pension = load(pensions, (slot + 1, oldest + place))
            c, d = fused(pension, one, c), fused(pension, two, d)
            pension = load(pensions, (slot + 2, oldest + place))
            e, f = fused(pension, one, e), fused(pension, two, f)
        _enter(state, slot, row, founders, a, b * each)
        _enter(state, slot + 1, row, founders, c, d * each)
        _enter(state, slot + 2, row, founders, e, f * each)


@inline
def _of_founders(members: Members, block: int, start: int, stop: int, row: int) -> tuple[Any, Any]:
    """The two sums over these cells, on target pensions."""
    if row == rows.LIABILITY:
        return sum_cells(members, block, start, stop)
    first = second = spread(0.0)
    for cell in range(start, stop):
        one, two = _of_cell(members, block, cell, row)
        target = load(members.values.target, (block, members.cells.cohort[np.uint64(cell)]))
        first, second = fused(target, one, first), fused(target, two, second)
    return first, second


@inline
def _weigh(
    members: Members, weights: np.ndarray, block: int, start: int, stop: int, count: int, row: int
) -> None:
    """Fill `weights` for the run of `count` cohorts that covers these cells."""
    cohorts = members.cells.cohort
    # A cohort may have several cells, or none if it has died out.
    for place in range(2 * count):
        store(weights, (place,), spread(0.0))
    for cell in range(start, stop):
        place = 2 * (cohorts[np.uint64(cell)] - cohorts[start])
        one, two = _of_cell(members, block, cell, row)
        store(weights, (place,), load(weights, (place,)) + one)
        store(weights, (place + 1,), load(weights, (place + 1,)) + two)


@inline
def _of_cell(members: Members, block: int, cell: int, row: int) -> tuple[Any, Any]:
    """What a cell adds to the two sums, for each unit of its pension."""
    cells, alive, values, _ = members
    at = (block, cell)
    units = load(alive.units, at)
    if row == rows.LIABILITY:
        return units * load(values.annuity, at), units * load(values.payment, at)
    dead = load(alive.units, (block, cells.previous[np.uint64(cell)])) - units
    return units * load(values.old_annuity, at), dead * load(values.carried, at)


@inline
def _enter(
    state: np.ndarray, slot: int, row: int, founders: tuple[Any, Any], first: Any, second: Any
) -> None:
    index, level = load(state, (rows.INDEX + slot,)), load(state, (rows.FOUNDERS + slot,))
    store(state, (row + slot,), fused(level, founders[0], first) * index)
    store(state, (row + rows.SLOTS + slot,), fused(level, founders[1], second) * index)
