"""Adding up the cells' terms, in either form of `escalated_values`, at one time."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.arrays import Members
from lppgrid.schemes.pool.fast.escalated_values import STRIDE, Table
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import fused, load, store


class Moment(NamedTuple):
    """The designs of a turn at one time. `cohort_sums` describes `pensions`."""

    state: np.ndarray
    pensions: np.ndarray
    members: Members
    block: int
    time: int


class Sums(NamedTuple):
    worth: np.ndarray  # by cell of the time, for each unit of pension
    weights: np.ndarray  # the same on one design's pensions
    sums: np.ndarray  # by row and term


def new_sums(cells: int, count: int, terms: int) -> Sums:
    return Sums(lanes.empty(cells), lanes.empty(cells), lanes.empty(count, terms))


@inline
def weigh(table: Table, buffer: Sums, now: Moment) -> None:
    """Fill `buffer.worth`, which the designs share."""
    block, alive, values = now.block, now.members.alive, now.members.values
    start, _, stop = _cells(now)
    for cell in range(start, stop):
        worth = load(alive.units, (block, cell)) * load(values.annuity, (block, cell))
        store(buffer.worth, (cell - start,), worth * table.scale[np.uint64(cell)])


@inline
def add_founders(table: Table, terms: int, buffer: Sums, row: int, now: Moment, level: Any) -> None:
    """Add those who joined by time 0 to `buffer.sums[row]`, at `level` times their targets."""
    start, later, _ = _cells(now)
    _add(
        table, terms, buffer, row, now, (now.members.values.target, now.block, level), start, later
    )


@inline
def add_others(table: Table, terms: int, buffer: Sums, row: int, now: Moment, slot: int) -> None:
    """Add those who joined later, at their pensions in one design."""
    _, later, stop = _cells(now)
    index = load(now.state, (rows.INDEX + slot,))
    _add(table, terms, buffer, row, now, (now.pensions, slot, index), later, stop)


@inline
def _cells(now: Moment) -> tuple[int, int, int]:
    """The first cell with anybody to pay, the first past the founders, and the first entrant."""
    start, cells = now.members.alive.occupied[now.block, now.time], now.members.cells
    return start, max(cells.later[now.time], start), cells.joining[now.time]


@inline
def _add(
    table: Table, terms: int, buffer: Sums, row: int, now: Moment, paid: Any, start: int, stop: int
) -> None:
    """With `paid` as (pensions, own, level), a cohort has `level * pensions[own, cohort]`."""
    (pensions, own, level), sums, first = paid, buffer.sums, _cells(now)[0]
    for cell in range(start, stop):
        pension = level * load(pensions, (own, now.members.cells.cohort[np.uint64(cell)]))
        store(buffer.weights, (cell - start,), pension * load(buffer.worth, (cell - first,)))
    # Six terms at a time fill the registers.
    for k in range(0, terms, STRIDE):
        a, b, c = load(sums, (row, k)), load(sums, (row, k + 1)), load(sums, (row, k + 2))
        d, e, f = load(sums, (row, k + 3)), load(sums, (row, k + 4)), load(sums, (row, k + 5))
        for cell in range(start, stop):
            weight = load(buffer.weights, (cell - start,))
            at = table.offset[np.uint64(cell)] + k
            a = fused(weight, load(table.terms, (at,)), a)
            b = fused(weight, load(table.terms, (at + 1,)), b)
            c = fused(weight, load(table.terms, (at + 2,)), c)
            d = fused(weight, load(table.terms, (at + 3,)), d)
            e = fused(weight, load(table.terms, (at + 4,)), e)
            f = fused(weight, load(table.terms, (at + 5,)), f)
        for ahead, total in enumerate((a, b, c, d, e, f)):
            store(sums, (row, k + ahead), total)
