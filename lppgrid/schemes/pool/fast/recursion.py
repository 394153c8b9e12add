"""The recursion for any rule: `engine.Fund.run`, for several designs and eight scenarios at once.

The designs take each step together. They share the work on the cohorts, and the processor fills
the waits of one design's divisions and logarithms with another's work.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import adjustment, money_back, outcomes, rows, traces
from lppgrid.schemes.pool.fast.adjustment import Terms
from lppgrid.schemes.pool.fast.arrays import (
    BEQUEST,
    DISCOUNT,
    FACTOR,
    FULLY_FUNDED,
    NO_OPTIONS,
    PAID,
    ROUNDING,
    Members,
    Mixes,
    Turn,
    Uses,
    at_hurdle,
)
from lppgrid.schemes.pool.fast.cohort_sums import Ledger, add_up
from lppgrid.schemes.pool.fast.programs import Program
from lppgrid.schemes.pool.fast.totals import entrants, sum_cells
from lppgrid.simd import lanes
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import load, spread, store, where


class Options(NamedTuple):
    """What else a call needs to know.

    Deterred entrants take their lives from `few` where they join an underfunded pool, and from
    `full` elsewhere. With `to_the_end`, the fund is followed after the reported cohorts are gone.
    """

    uses: Uses
    terms: Terms
    hurdle_growth: np.ndarray  # by hurdle
    assets: float  # at time 0, if `uses.own_assets`
    death_benefit: float
    largest_fee: float
    full: Any
    few: Any
    to_the_end: bool
    traced: np.ndarray  # the rows of `traces` that go to `paths`
    paths: np.ndarray


class Buffers(NamedTuple):
    """`paths` and `traces` are lanes by (slot, row, time). `traces` has no times if unwanted."""

    ledger: Ledger
    paths: np.ndarray
    traces: np.ndarray
    refunds: Any


@lean_kernel
def run_by_cohort(
    program: Program,
    escalation: Any,
    options: Options,
    stacked: Members,
    mixes: Mixes,
    wanted: Any,
    out: Any,
    buffers: Buffers,
) -> bool:
    """Gives whether the rule's every factor made sense."""
    uses, given = options.uses, (program, escalation, options, mixes, buffers)
    # Deterred entrants give each design its own members.
    together = 1 if uses.deterred_entrants else rows.SLOTS
    for block in range(len(stacked.alive.heads)):
        until = outcomes.last_step(stacked, block, wanted)
        if uses.refunds:
            until = len(stacked.cells.joining) - 1
        for hurdle in range(len(mixes.designs)):
            members = at_hurdle(stacked, hurdle)
            for first in range(0, len(mixes.mix), together):
                turn = Turn(block, hurdle, first, min(together, len(mixes.mix) - first), until)
                if uses == NO_OPTIONS:
                    # Given a constant, the compiler makes a copy without the options' branches.
                    sound = _run(NO_OPTIONS, *given, members, turn)
                    _report(NO_OPTIONS, options, members, mixes, buffers, turn, wanted, out)
                else:
                    sound = _run(uses, *given, members, turn)
                    _report(uses, options, members, mixes, buffers, turn, wanted, out)
                if not sound:
                    return False
    return True


@inline
def _report(
    uses: Uses,
    options: Options,
    members: Members,
    mixes: Mixes,
    buffers: Buffers,
    turn: Turn,
    wanted: Any,
    out: Any,
) -> None:
    block, hurdle, first, slots, until = turn
    # One cohort at a time, so that its weights stay in the cache however many there are.
    for row in range(len(wanted.cohorts)):
        if first == 0 or uses.deterred_entrants:
            outcomes.weigh_cohort(uses, members, (block, hurdle, row), until, wanted, out)
        for slot in range(slots):
            design, path = mixes.designs[hurdle, first + slot], buffers.paths[slot]
            level, appr, repaid = outcomes.follow(uses, members, path, row, until, wanted, out)
            if uses.refunds:
                refunded = load(buffers.refunds.repaid, (slot, wanted.cohorts[row]))
                repaid += refunded / load(out.sums, (row, outcomes.TARGET))
            at, followed = (design, row, block), (level, appr, repaid)
            outcomes.record(members, path, path[DISCOUNT], at, until, followed, wanted, out)
    for slot in range(slots):
        design = mixes.designs[hurdle, first + slot]
        depleted_at = load(buffers.ledger.state, (rows.DEPLETED_AT + slot,))
        outcomes.record_depletion(depleted_at, design, block, wanted, out)
        traces.copy_out(buffers.traces[slot], options.traced, options.paths, design, block)


@inline
def _run(
    uses: Uses,
    program: Program,
    escalation: Any,
    options: Options,
    mixes: Mixes,
    buffers: Buffers,
    members: Members,
    turn: Turn,
) -> bool:
    """Fill `buffers.paths` up to the step `turn.until`."""
    block, hurdle, first, slots, until = turn
    cells, ledger, state, terms = members.cells, buffers.ledger, buffers.ledger.state, options.terms
    end, hurdle_growth = len(cells.joining) - 1, options.hurdle_growth[hurdle]
    _open(program, members, buffers, turn)
    slack = spread(0.0)
    # Each option has a loop of its own, so that those which every study needs stay short.
    for time in range((end if options.to_the_end else until) + 1):
        # On a block's first turn, the next step's survivors are still far away in memory.
        if hurdle == 0 and first == 0 and time < end:
            for cell in range(cells.start[time + 1], cells.start[time + 2]):
                lanes.prefetch(members.alive.units, (block, cell))
        add_up(members, ledger, slots, block, time, rows.LIABILITY)
        if time > 0:
            _grow(uses, program, mixes, buffers, turn, time)
            if uses.smoothing:
                adjustment.add_gain(terms, state, slots, time, hurdle_growth)
            if uses.traces or uses.refunds or uses.death_benefit:
                _pay_estates(options, members, buffers, turn, time, slack)

        if uses.on_target:
            _back_on_target(members, ledger, slots, block, time)
        if uses.refunds:
            money_back.set_reserves(buffers.refunds, members, ledger, slots, block, time)
        if time == 0:
            slack = _open_fund(options, state, slots) * ROUNDING
        elif uses.smoothing:
            adjustment.forget_gains(terms, state, slots, time)
        adjustment.add_experience(uses, program, terms, state, slots, time, hurdle_growth)
        if uses.traces:
            previous = rows.PREVIOUS if uses.on_target else rows.LIABILITY
            for slot in range(slots):
                traces.valuation(buffers.traces[slot], state, slot, time, previous, hurdle_growth)
        if uses.deterred_entrants:
            _choose_entrants(options, members, buffers, block, time)

        adjusting = time > 0 or uses.own_assets
        if uses.rarer_adjustments and time % terms.steps_per_adjustment:
            adjusting = False
        if adjusting and not adjustment.adjust(
            uses, program, escalation, terms, members, ledger, turn, time
        ):
            return False
        if adjusting and uses.floor:
            adjustment.raise_to_floors(terms.floor, members, ledger, slots, block, time)
            _add_up_plainly(members, ledger, slots, block, time)

        deposits, due = entrants(members, block, time)
        slack = lanes.maximum(deposits * ROUNDING, slack)
        _pay(uses, buffers, turn, time, (deposits, due, slack), adjusting)
        _admit(members, ledger, slots, block, time)
        if uses.refunds:
            at = (block, time)
            money_back.count_pensions(buffers.refunds, members, ledger, buffers.paths, slots, at)
        if uses.brokerage and time < end:
            for slot in range(slots):
                at_mix = (block, mixes.mix[first + slot], time)
                _rebalance(mixes, state, at_mix, slot, slack, options.largest_fee)
    return True


@inline
def _open(program: Program, members: Members, buffers: Buffers, turn: Turn) -> None:
    """Time 0 finds everybody on target."""
    state, cells = buffers.ledger.state, members.cells
    for slot in range(turn.slots):
        for row in (rows.INDEX, rows.FOUNDERS, rows.KEPT):
            store(state, (row + slot,), spread(1.0))
        for row in (rows.FEE, rows.RESERVE):
            store(state, (row + slot,), spread(0.0))
        store(state, (rows.DEPLETED_AT + slot,), spread(np.inf))
        store(buffers.paths, (slot, DISCOUNT, 0), spread(1.0))
        for place in range(program.constants.shape[1]):
            constant = spread(program.constants[turn.first + slot, place])
            store(state, (rows.COUNT + place * rows.SLOTS + slot,), constant)
        for cell in range(cells.later[0], cells.joining[0]):
            target = load(members.values.target, (turn.block, cells.cohort[cell]))
            store(buffers.ledger.pensions, (slot, cells.cohort[cell]), target)
    money_back.open_refunds(buffers.refunds, turn.slots)


@inline
def _open_fund(options: Options, state: np.ndarray, slots: int) -> Any:
    assets = load(state, (rows.LIABILITY,)) + load(state, (rows.RESERVE,))
    if options.uses.own_assets:
        assets = spread(options.assets)
    for slot in range(slots):
        store(state, (rows.ASSETS + slot,), assets)
        store(state, (rows.NOTIONAL + slot,), assets)
    return assets


@inline
def _grow(
    uses: Uses, program: Program, mixes: Mixes, buffers: Buffers, turn: Turn, time: int
) -> None:
    state, (block, hurdle, first, slots, until) = buffers.ledger.state, turn
    # If one turn takes all the mixes, the first hurdle's discount factors are still in place.
    known = hurdle > 0 and slots == len(mixes.mix) and not uses.brokerage
    for slot in range(slots):
        mix = mixes.mix[np.uint64(first + slot)]
        growth = load(mixes.growth, (block, mix, time - 1))
        lanes.prefetch(mixes.growth, (block, mix, time))
        if uses.brokerage:
            growth *= 1 - load(state, (rows.FEE + slot,))
        store(state, (rows.GROWTH + slot,), growth)
        store(state, (rows.ASSETS + slot,), load(state, (rows.ASSETS + slot,)) * growth)
        if program.reads_experience or uses.traces:
            store(state, (rows.NOTIONAL + slot,), load(state, (rows.HELD + slot,)) * growth)
    if time <= until and not known:
        for slot in range(slots):
            growth = load(state, (rows.GROWTH + slot,))
            discount = load(buffers.paths, (slot, DISCOUNT, time - 1)) / growth
            store(buffers.paths, (slot, DISCOUNT, time), discount)


@inline
def _pay_estates(
    options: Options, members: Members, buffers: Buffers, turn: Turn, time: int, slack: Any
) -> None:
    state, uses, start = buffers.ledger.state, options.uses, 0
    if uses.traces or uses.death_benefit:
        add_up(members, buffers.ledger, turn.slots, turn.block, time, rows.OLD)
    if uses.refunds:
        start = money_back.first_unsettled(buffers.refunds, members.cells, turn.slots, time)
    for slot in range(turn.slots):
        paid = spread(0.0)
        if uses.death_benefit:
            assets, held = load(state, (rows.ASSETS + slot,)), load(state, (rows.HELD + slot,))
            share = where(held > 0, options.death_benefit / held, 0.0)
            kept = lanes.maximum(1 - share * load(state, (rows.RELEASED + slot,)), 0.0)
            store(buffers.paths, (slot, BEQUEST, time), share * assets)
            store(state, (rows.KEPT + slot,), kept)
            store(state, (rows.ASSETS + slot,), assets * kept)
            store(state, (rows.NOTIONAL + slot,), load(state, (rows.NOTIONAL + slot,)) * kept)
            paid = assets * (1 - kept)
        elif uses.refunds:
            at = (turn.block, time, start)
            paid = money_back.pay_refunds(
                buffers.refunds, members, state, buffers.paths, slot, at, slack
            )
        if uses.traces:
            store(buffers.traces, (slot, traces.DEATH_PAYMENTS, time), paid)


@inline
def _back_on_target(members: Members, ledger: Ledger, slots: int, block: int, time: int) -> None:
    cells, state = members.cells, ledger.state
    start = members.alive.occupied[block, time]
    liability, due = sum_cells(members, block, start, cells.joining[time])
    for slot in range(slots):
        store(state, (rows.PREVIOUS + slot,), load(state, (rows.LIABILITY + slot,)))
        store(state, (rows.LIABILITY + slot,), liability)
        store(state, (rows.DUE + slot,), due)
        store(state, (rows.INDEX + slot,), spread(1.0))
        store(state, (rows.FOUNDERS + slot,), spread(1.0))
        for cell in range(cells.later[time], cells.joining[time]):
            cohort = cells.cohort[np.uint64(cell)]
            store(ledger.pensions, (slot, cohort), load(members.values.target, (block, cohort)))


@inline
def _add_up_plainly(members: Members, ledger: Ledger, slots: int, block: int, time: int) -> None:
    """LIABILITY and DUE again, once floors have moved each cohort's own pension."""
    cells, alive, values, _ = members
    for slot in range(slots):
        liability = due = spread(0.0)
        for cell in range(alive.occupied[block, time], cells.joining[time]):
            paid = load(ledger.pensions, (slot, cells.cohort[np.uint64(cell)]))
            paid *= load(alive.units, (block, cell))
            liability = lanes.fused(paid, load(values.annuity, (block, cell)), liability)
            due = lanes.fused(paid, load(values.payment, (cell,)), due)
        store(ledger.state, (rows.LIABILITY + slot,), liability)
        store(ledger.state, (rows.DUE + slot,), due)


@inline
def _pay(uses: Uses, buffers: Buffers, turn: Turn, time: int, money: Any, adjusting: bool) -> None:
    """Apply the factor and take the deposits. Then pay what is due, or what there is.

    Under a floor, the pensions already have the factor in them.
    """
    state, (deposits, entrants_due, slack) = buffers.ledger.state, money
    for slot in range(turn.slots):
        liability = load(state, (rows.LIABILITY + slot,))
        reserve = adjustment.reserve(uses, state, slot)
        factor = load(state, (rows.ADJUSTMENT + slot,)) if adjusting else spread(1.0)
        scale = spread(1.0) if uses.floor else factor
        # With nobody left to pay, the fund goes to the residual.
        assets = where(liability + reserve > 0, load(state, (rows.ASSETS + slot,)), 0.0) + deposits
        due = lanes.fused(load(state, (rows.DUE + slot,)), scale, entrants_due)
        left, paid = assets - due, spread(1.0)
        if lanes.any_of(left < 0):
            short = assets < lanes.fused(due, 1 - ROUNDING, 0.0 - slack)
            left, paid = lanes.maximum(left, 0.0), where(short, assets / due, 1.0)
            first = load(state, (rows.DEPLETED_AT + slot,))
            store(
                state, (rows.DEPLETED_AT + slot,), where(short, lanes.minimum(first, time), first)
            )
        if time <= turn.until:
            store(buffers.paths, (slot, FACTOR, time), factor)
            store(buffers.paths, (slot, PAID, time), paid)
        store(state, (rows.ASSETS + slot,), left)
        store(state, (rows.HELD + slot,), lanes.fused(liability, scale, deposits + reserve) - due)
        store(state, (rows.INDEX + slot,), load(state, (rows.INDEX + slot,)) * scale)
        if uses.traces:
            traces.payment(buffers.traces[slot], time, assets, deposits, assets - left)


@inline
def _admit(members: Members, ledger: Ledger, slots: int, block: int, time: int) -> None:
    """Start the entrants on target."""
    cells, state, pensions = members.cells, ledger.state, ledger.pensions
    least = spread(1.0)
    for slot in range(slots):
        least = lanes.minimum(load(state, (rows.INDEX + slot,)), least)
    # A vanishing index moves into the pensions, since entrants' pensions are divided by it.
    if lanes.any_of(least < 1e-100):
        start, stop = cells.later[time], cells.joining[time]
        for slot in range(slots):
            index = load(state, (rows.INDEX + slot,))
            moved = where(index < 1e-100, index, 1.0)
            if start < stop:
                for cohort in range(cells.cohort[start], cells.cohort[stop - 1] + 1):
                    store(pensions, (slot, cohort), load(pensions, (slot, cohort)) * moved)
            store(state, (rows.FOUNDERS + slot,), load(state, (rows.FOUNDERS + slot,)) * moved)
            store(state, (rows.INDEX + slot,), where(index < 1e-100, 1.0, index))
    for cell in range(cells.joining[time], cells.start[time + 1]):
        cohort = cells.cohort[np.uint64(cell)]
        target = load(members.values.target, (block, cohort))
        for slot in range(slots):
            store(pensions, (slot, cohort), target / load(state, (rows.INDEX + slot,)))


@inline
def _choose_entrants(
    options: Options, members: Members, buffers: Buffers, block: int, time: int
) -> None:
    few, full, cells, chosen = options.few, options.full, members.cells, members.alive
    state = buffers.ledger.state
    assets = load(state, (rows.ASSETS,)) - load(state, (rows.RESERVE,))
    liability = load(state, (rows.LIABILITY,))
    underfunded = (liability > 0) & (assets / liability < FULLY_FUNDED)
    if options.uses.traces:
        store(buffers.traces, (0, traces.UNDERFUNDED, time), where(underfunded, 1.0, 0.0))
    for joining in range(cells.joining[time], cells.start[time + 1]):
        at = (block, cells.cohort[joining])
        store(chosen.size, at, where(underfunded, load(few.size, at), load(full.size, at)))
        for cell in cells.of[cells.status[joining], time:]:
            if cell >= 0:
                at = (block, cell)
                store(
                    chosen.heads, at, where(underfunded, load(few.heads, at), load(full.heads, at))
                )
                store(
                    chosen.units, at, where(underfunded, load(few.units, at), load(full.units, at))
                )


@inline
def _rebalance(
    mixes: Mixes,
    state: np.ndarray,
    at: tuple[int, int, int],
    slot: int,
    slack: Any,
    largest_fee: float,
) -> None:
    """As `portfolio.Portfolio.rebalance`."""
    (_, mix, time), assets = at, load(state, (rows.ASSETS + slot,))
    wanted, fee = assets * load(mixes.share, at), spread(0.0)
    if time:
        traded = lanes.absolute(wanted - load(state, (rows.EQUITY + slot,)))
        fee = traded * mixes.brokerage[mix] / assets
        fee = where(assets > slack, lanes.minimum(fee, largest_fee), 0.0)
    store(state, (rows.FEE + slot,), fee)
    store(state, (rows.EQUITY + slot,), wanted * (1 - fee) * load(mixes.equity, at))
