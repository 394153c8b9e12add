"""Refunds and their reserve in the general recursion, as `refunds.py` defines them."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.arrays import DISCOUNT, PAID, ROUNDING, Members
from lppgrid.schemes.pool.fast.cohort_sums import Ledger
from lppgrid.schemes.pool.refunds import unpaid_at_start
from lppgrid.schemes.pool.valuation import Valuation
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import any_of, fused, load, spread, store, where


class RefundTables(NamedTuple):
    """The assumptions behind the reserve. They are empty in a fund without money-back.

    A cell's chance of ending k steps ahead, discounted to now, is
    `scale[cell] * endings[ending_at[cell] + k]`, for k below `ahead[cell]`. Its payment then, for
    a first pension of 1, is `schedule[schedule_at[cell] + k]`.
    """

    opening: np.ndarray  # by cohort: what is unpaid at entry, or at time 0
    people: np.ndarray  # by cell: `Status.people`, or 0 without money-back
    endings: np.ndarray
    ending_at: np.ndarray
    scale: np.ndarray
    ahead: np.ndarray
    schedule: np.ndarray
    schedule_at: np.ndarray


class Refunds(NamedTuple):
    """Lanes by (slot, cohort): what is unpaid of a deposit, and the discounted refunds so far.

    In every slot, the first `settled[0]` cohorts have nothing unpaid, and can be skipped.
    """

    tables: RefundTables
    unpaid: np.ndarray
    repaid: np.ndarray
    settled: np.ndarray


def tables(valuation: Valuation) -> RefundTables:
    roster, cells = valuation.roster, valuation.roster.cells
    if not roster.money_back:
        none, places = np.empty(0), np.empty(0, int)
        return RefundTables(none, none, none, places, none, places, none, places)
    living = valuation.living.swapaxes(1, 2)
    _, statuses, steps = living.shape
    discount = valuation.hurdle_growth ** -np.arange(steps + 1, dtype=float)
    reached = np.cumprod(np.pad(living, ((0, 0), (0, 0), (1, 0)), constant_values=1), axis=2)
    basis, step = (cells.time >= valuation.revised_at) * 1, cells.time - cells.entry[cells.cohort]
    now = (reached * discount)[basis, cells.status, step]
    people = roster.people[cells.status] * np.isin(cells.cohort, roster.money_back)
    return RefundTables(
        opening=unpaid_at_start(valuation)[:, 0].copy(),
        people=people,
        endings=(-np.diff(reached, axis=2) * discount[1:]).ravel(),
        ending_at=(basis * statuses + cells.status) * steps + step,
        scale=np.divide(people, now, out=np.zeros(len(now)), where=now > 0),
        ahead=steps - step,
        schedule=(valuation.assumed.T / valuation.per_year).ravel(),
        schedule_at=cells.cohort * steps + step,
    )


@inline
def open_refunds(refunds: Refunds, slots: int) -> None:
    refunds.settled[0] = 0
    for slot in range(slots):
        for cohort in range(len(refunds.tables.opening)):
            store(refunds.unpaid, (slot, cohort), spread(refunds.tables.opening[cohort]))
            store(refunds.repaid, (slot, cohort), spread(0.0))


@inline
def first_unsettled(refunds: Refunds, cells: Any, slots: int, time: int) -> int:
    """The first of this time's cells whose cohort may still be owed a refund."""
    cell = cells.start[time]
    while cell < cells.joining[time]:
        cohort = cells.cohort[cell]
        if cohort >= refunds.settled[0]:
            for slot in range(slots):
                if any_of(load(refunds.unpaid, (slot, cohort)) > 0):
                    return cell
            refunds.settled[0] = cohort + 1
        cell += 1
    return cell


@inline
def _owed(refunds: Refunds, members: Members, slot: int, block: int, cell: int) -> Any:
    cells, units = members.cells, members.alive.units
    dead = load(units, (block, cells.previous[cell])) - load(units, (block, cell))
    return dead * refunds.tables.people[cell] * load(refunds.unpaid, (slot, cells.cohort[cell]))


@inline
def pay_refunds(
    refunds: Refunds,
    members: Members,
    state: np.ndarray,
    paths: np.ndarray,
    slot: int,
    at: tuple[int, int, int],
    slack: Any,
) -> Any:
    """Pay one design's estates, for the (block, time, first cell) in `at`. Gives the amount."""
    (block, time, start), cells, owed = at, members.cells, spread(0.0)
    for cell in range(start, cells.joining[time]):
        owed += _owed(refunds, members, slot, block, cell)
    assets = load(state, (rows.ASSETS + slot,))
    short = assets < fused(owed, 1 - ROUNDING, 0.0 - slack)
    met, first = where(short, assets / owed, 1.0), load(state, (rows.DEPLETED_AT + slot,))
    store(state, (rows.DEPLETED_AT + slot,), where(short, lanes.minimum(first, time), first))
    store(state, (rows.ASSETS + slot,), lanes.maximum(assets - owed, 0.0))
    store(state, (rows.NOTIONAL + slot,), load(state, (rows.NOTIONAL + slot,)) - owed)
    worth = met * load(paths, (slot, DISCOUNT, time))
    for cell in range(start, cells.joining[time]):
        own, paid = (slot, cells.cohort[cell]), _owed(refunds, members, slot, block, cell)
        store(refunds.repaid, own, fused(paid, worth, load(refunds.repaid, own)))
    return owed * met


@inline
def _reserves(
    refunds: Refunds,
    members: Members,
    ledger: Ledger,
    slots: tuple[int, int, int],
    block: int,
    cell: int,
) -> tuple[Any, Any, Any]:
    """A cell's reserve in three designs. They share a loop, since its end is hard to predict."""
    t, cohort = refunds.tables, members.cells.cohort[np.uint64(cell)]
    unpaid_a, pension_a = _terms(refunds, ledger, slots[0], cohort)
    unpaid_b, pension_b = _terms(refunds, ledger, slots[1], cohort)
    unpaid_c, pension_c = _terms(refunds, ledger, slots[2], cohort)
    a = b = c = spread(0.0)
    paid, schedule, endings = 0.0, t.schedule_at[cell], t.ending_at[cell]
    for k in range(t.ahead[cell]):
        paid += t.schedule[np.uint64(schedule + k)]
        left_a = lanes.maximum(fused(pension_a, -paid, unpaid_a), 0.0)
        left_b = lanes.maximum(fused(pension_b, -paid, unpaid_b), 0.0)
        left_c = lanes.maximum(fused(pension_c, -paid, unpaid_c), 0.0)
        if not any_of(left_a + left_b + left_c > 0):
            break
        ending = t.endings[np.uint64(endings + k)]
        a, b, c = fused(left_a, ending, a), fused(left_b, ending, b), fused(left_c, ending, c)
    weight = load(members.alive.units, (block, cell)) * t.scale[cell]
    return a * weight, b * weight, c * weight


@inline
def _terms(refunds: Refunds, ledger: Ledger, slot: int, cohort: int) -> tuple[Any, Any]:
    """What is unpaid of a member's deposit, and the pension."""
    pension = load(ledger.pensions, (slot, cohort)) * load(ledger.state, (rows.INDEX + slot,))
    return load(refunds.unpaid, (slot, cohort)), pension


@inline
def set_reserves(
    refunds: Refunds, members: Members, ledger: Ledger, slots: int, block: int, time: int
) -> None:
    start = first_unsettled(refunds, members.cells, slots, time)
    for slot in range(0, slots, 3):
        # Past the last slot, that one is repeated.
        three = (slot, min(slot + 1, slots - 1), min(slot + 2, slots - 1))
        a = b = c = spread(0.0)
        for cell in range(start, members.cells.joining[time]):
            own = _reserves(refunds, members, ledger, three, block, cell)
            a, b, c = a + own[0], b + own[1], c + own[2]
        store(ledger.state, (rows.RESERVE + three[0],), a)
        store(ledger.state, (rows.RESERVE + three[1],), b)
        store(ledger.state, (rows.RESERVE + three[2],), c)


@inline
def count_pensions(
    refunds: Refunds,
    members: Members,
    ledger: Ledger,
    paths: np.ndarray,
    slots: int,
    at: tuple[int, int],
) -> None:
    """Take the pensions off the deposits. At the end of the run, credit the reserve instead."""
    (block, time), cells, t = at, members.cells, refunds.tables
    start = first_unsettled(refunds, cells, slots, time)
    for slot in range(slots):
        index = load(ledger.state, (rows.INDEX + slot,)) * load(paths, (slot, PAID, time))
        done = -1
        for cell in range(start, cells.start[time + 1]):
            own = (slot, cells.cohort[cell])
            if time == len(cells.joining) - 1:
                reserve = _reserves(refunds, members, ledger, (slot, slot, slot), block, cell)[0]
                worth = load(paths, (slot, DISCOUNT, time))
                store(refunds.repaid, own, fused(reserve, worth, load(refunds.repaid, own)))
            elif own[1] > done:
                done = own[1]
                paid = load(ledger.pensions, own) * index * t.schedule[t.schedule_at[cell]]
                store(refunds.unpaid, own, lanes.maximum(load(refunds.unpaid, own) - paid, 0.0))
