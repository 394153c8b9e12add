"""Adding up the cells' terms, in either form of `escalated_values`, at one time."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.rules.base import Step
from lppgrid.schemes.pool.rules.escalated_values import CERTAIN, LIFE, STRIDE, Table
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import fused, load, store


class Room(NamedTuple):
    worth: np.ndarray  # by stream and cell of the time, for each unit of pension
    weights: np.ndarray  # by cell of the time
    sums: np.ndarray  # by row and term


def new_room(cohorts: int, count: int, terms: int) -> Room:
    return Room(lanes.empty(2, cohorts), lanes.empty(cohorts), lanes.empty(count, terms))


@inline
def weigh(table: Table, room: Room, step: Step) -> None:
    """Fill `room.worth`, which the designs share."""
    block, survivors, values = step.block, step.fund.survivors, step.fund.values
    start, _, stop = _cells(step)
    for cell in range(start, stop):
        worth = load(survivors.units, (block, cell)) * load(values.life, (block, cell))
        store(room.worth, (LIFE, cell - start), worth * table.scale[LIFE, np.uint64(cell)])
    for cell in range(start, stop if values.guarantees else start):
        worth = load(survivors.size, (block, step.fund.cells.cohort[cell])) * values.certain[cell]
        store(room.worth, (CERTAIN, cell - start), worth * table.scale[CERTAIN, cell])


@inline
def add_founders(table: Table, terms: int, room: Room, row: int, step: Step, level: Any) -> None:
    """Add those who joined by time 0 to `room.sums[row]`, at `level` times their targets."""
    start, later, _ = _cells(step)
    _add(table, terms, room, row, step, (step.fund.values.target, step.block, level), start, later)


@inline
def add_others(table: Table, terms: int, room: Room, row: int, step: Step, slot: int) -> None:
    """Add those who joined later, at their pensions in one design."""
    _, later, stop = _cells(step)
    index = load(step.state, (rows.INDEX + slot,))
    _add(table, terms, room, row, step, (step.pensions, slot, index), later, stop)


@inline
def _cells(step: Step) -> tuple[int, int, int]:
    """The first cell with anybody to pay, the first past the founders, and the first entrant."""
    start, cells = step.fund.survivors.occupied[step.block, step.time], step.fund.cells
    return start, max(cells.later[step.time], start), cells.joining[step.time]


@inline
def _add(
    table: Table, terms: int, room: Room, row: int, step: Step, paid: Any, start: int, stop: int
) -> None:
    """With `paid` as (pensions, own, level), a cohort has `level * pensions[own, cohort]`."""
    (pensions, own, level), sums, first = paid, room.sums, _cells(step)[0]
    for stream in range(CERTAIN + 1 if step.fund.values.guarantees else LIFE + 1):
        for cell in range(start, stop):
            pension = level * load(pensions, (own, step.fund.cells.cohort[np.uint64(cell)]))
            store(room.weights, (cell - start,), pension * load(room.worth, (stream, cell - first)))
        # Six terms at a time fill the registers.
        for k in range(0, terms, STRIDE):
            a, b, c = load(sums, (row, k)), load(sums, (row, k + 1)), load(sums, (row, k + 2))
            d, e, f = load(sums, (row, k + 3)), load(sums, (row, k + 4)), load(sums, (row, k + 5))
            for cell in range(start, stop):
                weight = load(room.weights, (cell - start,))
                at = table.offset[stream, np.uint64(cell)] + k
                a = fused(weight, load(table.terms, (at,)), a)
                b = fused(weight, load(table.terms, (at + 1,)), b)
                c = fused(weight, load(table.terms, (at + 2,)), c)
                d = fused(weight, load(table.terms, (at + 3,)), d)
                e = fused(weight, load(table.terms, (at + 4,)), e)
                f = fused(weight, load(table.terms, (at + 5,)), f)
            for ahead, total in enumerate((a, b, c, d, e, f)):
                store(sums, (row, k + ahead), total)
