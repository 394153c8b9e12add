"""The recursion for any rule and option.

Several designs take each step together. They share the work on the cohorts, and the processor
fills the waits of one design's divisions and logarithms with another's.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.investment.settings import LEAST_GROWTH
from lppgrid.schemes.pool import outcomes, rows, rules, traces  # noqa: F401  (the cache must see each rule)
from lppgrid.schemes.pool.cohort_sums import Ledger, add_up
from lppgrid.schemes.pool.fund import BEQUEST, DISCOUNT, FACTOR, PAID, ROUNDING, Fund, Mixes
from lppgrid.schemes.pool.hurdles import Hurdles, at_hurdle
from lppgrid.schemes.pool.rules.base import Step, adjust
from lppgrid.schemes.pool.totals import sum_cells
from lppgrid.simd import lane_math, lanes  # noqa: F401  (the cache must see what the rules use)
from lppgrid.simd.jit import inline, lean_kernel
from lppgrid.simd.lanes import load, spread, store, where


class Options(NamedTuple):
    """`traces[i, design, scenario, time]` receives row `traced[i]` of `traces.NAMES`.

    If `deterred`, a cohort takes its lives from `few` where it joins an underfunded pool, and
    from `full` elsewhere. With `to_the_end`, the fund is followed after the reported cohorts are
    gone.
    """

    death_benefit: float
    traced: np.ndarray
    traces: np.ndarray
    deterred: bool
    full: Any
    few: Any
    to_the_end: bool


class Work(NamedTuple):
    """Room to work in. `paths` and `traces` are lanes by slot, row and time."""

    ledger: Ledger
    paths: np.ndarray
    traces: np.ndarray
    on_target: bool
    tracing: bool


class _Turn(NamedTuple):
    """The `slots` designs from `first` at one hurdle. `until` is from `outcomes.last_step`."""

    block: int
    hurdle: int
    first: int
    slots: int
    until: int


@lean_kernel
def run_by_cohort(
    rule: Any,
    options: Options,
    members: Fund,
    hurdles: Hurdles,
    mixes: Mixes,
    questions: Any,
    results: Any,
    work: Work,
) -> None:
    # Deterred entrants give each design its own members.
    together = 1 if options.deterred else rows.SLOTS
    for block in range(len(members.survivors.heads)):
        until = outcomes.last_step(members, block, questions)
        for hurdle in range(len(mixes.designs)):
            fund = at_hurdle(members, hurdles, hurdle)
            for first in range(0, len(mixes.mix), together):
                turn = _Turn(block, hurdle, first, min(together, len(mixes.mix) - first), until)
                _run(rule, options, fund, mixes, work, turn)
                if first == 0 or options.deterred:
                    outcomes.weigh_cohorts(fund, block, until, questions, results)
                _report(options, fund, mixes, work, turn, questions, results)


@inline
def _report(
    options: Options,
    fund: Fund,
    mixes: Mixes,
    work: Work,
    turn: _Turn,
    questions: Any,
    results: Any,
) -> None:
    block, hurdle, first, slots, until = turn
    for slot in range(slots):
        design, path = mixes.designs[hurdle, first + slot], work.paths[slot]
        store(results.depleted, (design, block), load(work.ledger.state, (rows.DEPLETED + slot,)))
        for row in range(len(questions.cohorts)):
            followed = outcomes.follow(fund, path, row, until, questions, results)
            outcomes.record(fund, path, (design, row, block), until, followed, questions, results)
        traces.copy_out(work.traces[slot], options.traced, options.traces, design, block)


@inline
def _run(rule: Any, options: Options, fund: Fund, mixes: Mixes, work: Work, turn: _Turn) -> None:
    """Fill `work.paths` up to the step `turn.until`."""
    block, hurdle, first, slots, until = turn
    cells, ledger, state = fund.cells, work.ledger, work.ledger.state
    thetas, end = mixes.theta[first : first + slots], len(cells.joining) - 1
    slack = _open(fund, work, slots, block) * ROUNDING
    # Each option has a loop of its own, so that those which every study needs stay short.
    for time in range((end if options.to_the_end else until) + 1):
        # On a block's first turn, the next step's survivors are still far away in memory.
        if hurdle == 0 and first == 0 and time < end:
            for cell in range(cells.start[time + 1], cells.start[time + 2]):
                lanes.prefetch(fund.survivors.units, (block, cell))
        add_up(fund, ledger, slots, block, time, rows.LIABILITY)
        if time:
            _grow(mixes, work, turn, time)
            if work.tracing or options.death_benefit > 0:
                add_up(fund, ledger, slots, block, time, rows.OLD)
                _pay_estates(options.death_benefit, fund, work, slots, time)
            if work.on_target:
                _back_on_target(fund, ledger, slots, block, time)
            for slot in range(slots if work.tracing else 0):
                assets = load(state, (rows.ASSETS + slot,))
                liability = load(state, (rows.LIABILITY + slot,))
                traces.valuation(work.traces[slot], time, assets, liability)
            adjust(rule, Step(state, slots, thetas, block, time, ledger.pensions, fund))

        if options.deterred:
            assets, liability = load(state, (rows.ASSETS,)), load(state, (rows.LIABILITY,))
            underfunded = (liability > 0) & (assets / liability < 1 - 1e-9)
            _choose_entrants(underfunded, options, fund, block, time)
        deposits, due = sum_cells(fund, block, cells.joining[time], cells.start[time + 1])
        slack = lanes.maximum(deposits * ROUNDING, slack)
        _pay(work, turn, time, deposits, due, slack)
        _admit(fund, ledger, slots, block, time)
        for slot in range(slots if len(mixes.share) and time < end else 0):
            _rebalance(mixes, state, (block, mixes.mix[first + slot], time), slot, slack)


@inline
def _open(fund: Fund, work: Work, slots: int, block: int) -> Any:
    """Time 0 finds everybody on target, and the fund equal to this liability."""
    state = work.ledger.state
    liability, _ = sum_cells(fund, block, fund.cells.start[0], fund.cells.joining[0])
    for slot in range(slots):
        for row in (rows.INDEX, rows.FOUNDERS, rows.ADJUSTMENT):
            store(state, (row + slot,), spread(1.0))
        for row in (rows.DEPLETED, rows.FEE):
            store(state, (row + slot,), spread(0.0))
        store(state, (rows.ASSETS + slot,), liability)
        store(work.paths, (slot, DISCOUNT, 0), spread(1.0))
        if work.tracing:
            traces.opening(work.traces[slot], liability)
    return liability


@inline
def _grow(mixes: Mixes, work: Work, turn: _Turn, time: int) -> None:
    state, (block, _, first, slots, until) = work.ledger.state, turn
    for slot in range(slots):
        mix = mixes.mix[np.uint64(first + slot)]
        growth = load(mixes.growth, (block, mix, time - 1))
        lanes.prefetch(mixes.growth, (block, mix, time + 2))
        if len(mixes.share):
            growth *= 1 - load(state, (rows.FEE + slot,))
        store(state, (rows.GROWTH + slot,), growth)
        store(state, (rows.ASSETS + slot,), load(state, (rows.ASSETS + slot,)) * growth)
        if time <= until:
            discount = load(work.paths, (slot, DISCOUNT, time - 1)) / growth
            store(work.paths, (slot, DISCOUNT, time), discount)


@inline
def _pay_estates(death_benefit: float, fund: Fund, work: Work, slots: int, time: int) -> None:
    state = work.ledger.state
    for slot in range(slots):
        assets, held = load(state, (rows.ASSETS + slot,)), load(state, (rows.HELD + slot,))
        share = where(held > 0, death_benefit / held, 0.0)
        kept = lanes.maximum(1 - share * load(state, (rows.RELEASED + slot,)), 0.0)
        store(work.paths, (slot, BEQUEST, time), share * assets)
        growth = load(state, (rows.GROWTH + slot,))
        store(state, (rows.GROWTH + slot,), growth * kept)
        store(state, (rows.ASSETS + slot,), assets * kept)
        if work.tracing:
            traces.experience(
                work.traces[slot], time, growth, fund.values.hurdle_growth, held,
                load(state, (rows.OLD + slot,)), load(state, (rows.LIABILITY + slot,)),
                kept, assets,
            )  # fmt: skip


@inline
def _back_on_target(fund: Fund, ledger: Ledger, slots: int, block: int, time: int) -> None:
    cells, state = fund.cells, ledger.state
    start = fund.survivors.occupied[block, time]
    liability, due = sum_cells(fund, block, start, cells.joining[time])
    for slot in range(slots):
        store(state, (rows.LIABILITY + slot,), liability)
        store(state, (rows.DUE + slot,), due)
        store(state, (rows.INDEX + slot,), spread(1.0))
        store(state, (rows.FOUNDERS + slot,), spread(1.0))
        for cell in range(cells.later[time], cells.joining[time]):
            cohort = cells.cohort[np.uint64(cell)]
            store(ledger.pensions, (slot, cohort), load(fund.values.target, (block, cohort)))


@inline
def _pay(work: Work, turn: _Turn, time: int, deposits: Any, entrants_due: Any, slack: Any) -> None:
    """Adjust the pensions and take the deposits. Then pay what is due, or what there is."""
    state = work.ledger.state
    for slot in range(turn.slots):
        liability = load(state, (rows.LIABILITY + slot,))
        scale = where(liability > 0, load(state, (rows.ADJUSTMENT + slot,)), 1.0)
        # With nobody left to pay, the fund goes to the residual.
        assets = where(liability > 0, load(state, (rows.ASSETS + slot,)), 0.0) + deposits
        due = lanes.fused(load(state, (rows.DUE + slot,)), scale, entrants_due)
        left, paid = assets - due, spread(1.0)
        if lanes.any_of(left < 0):
            short = assets < lanes.fused(due, 1 - ROUNDING, 0.0 - slack)
            left, paid = lanes.maximum(left, 0.0), where(short, assets / due, 1.0)
            depleted = where(short, 1.0, load(state, (rows.DEPLETED + slot,)))
            store(state, (rows.DEPLETED + slot,), depleted)
        if time <= turn.until:
            store(work.paths, (slot, FACTOR, time), scale)
            store(work.paths, (slot, PAID, time), paid)
        store(state, (rows.ASSETS + slot,), left)
        store(state, (rows.HELD + slot,), lanes.fused(liability, scale, deposits) - due)
        store(state, (rows.INDEX + slot,), load(state, (rows.INDEX + slot,)) * scale)
        if work.tracing:
            traces.payment(work.traces[slot], time, assets, deposits, assets - left)


@inline
def _admit(fund: Fund, ledger: Ledger, slots: int, block: int, time: int) -> None:
    """Start the entrants on target."""
    cells, state, pensions = fund.cells, ledger.state, ledger.pensions
    least = spread(1.0)
    for slot in range(slots):
        least = lanes.minimum(load(state, (rows.INDEX + slot,)), least)
    # A vanishing index moves into the pensions, since entrants' pensions are divided by it.
    for slot in range(slots if lanes.any_of(least < 1e-100) else 0):
        index = load(state, (rows.INDEX + slot,))
        moved = where(index < 1e-100, index, 1.0)
        for cell in range(cells.later[time], cells.joining[time]):
            at = (slot, cells.cohort[cell])
            store(pensions, at, load(pensions, at) * moved)
        store(state, (rows.FOUNDERS + slot,), load(state, (rows.FOUNDERS + slot,)) * moved)
        store(state, (rows.INDEX + slot,), where(index < 1e-100, 1.0, index))
    for cell in range(cells.joining[time], cells.start[time + 1]):
        cohort = cells.cohort[np.uint64(cell)]
        target = load(fund.values.target, (block, cohort))
        for slot in range(slots):
            store(pensions, (slot, cohort), target / load(state, (rows.INDEX + slot,)))


@inline
def _choose_entrants(underfunded: Any, options: Options, fund: Fund, block: int, time: int) -> None:
    few, full, cells, chosen = options.few, options.full, fund.cells, fund.survivors
    for joining in range(cells.joining[time], cells.start[time + 1]):
        cohort = cells.cohort[joining]
        at = (block, cohort)
        store(chosen.size, at, where(underfunded, load(few.size, at), load(full.size, at)))
        for later in range(time, cells.last[cohort] + 1):
            at = (block, cells.of[cohort, later])
            store(chosen.heads, at, where(underfunded, load(few.heads, at), load(full.heads, at)))
            store(chosen.units, at, where(underfunded, load(few.units, at), load(full.units, at)))


@inline
def _rebalance(
    mixes: Mixes, state: np.ndarray, at: tuple[int, int, int], slot: int, slack: Any
) -> None:
    """Set the fee as a share of the assets, and the equity held at the end of the coming step.

    Bégin and Sanders (2024, section 6.2). The first purchase is free.
    """
    (_, mix, time), assets = at, load(state, (rows.ASSETS + slot,))
    wanted, fee = assets * load(mixes.share, at), spread(0.0)
    if time:
        traded = lanes.absolute(wanted - load(state, (rows.EQUITY + slot,)))
        fee = traded * mixes.brokerage[mix] / assets
        fee = where(assets > slack, lanes.minimum(fee, 1 - LEAST_GROWTH), 0.0)
    store(state, (rows.FEE + slot,), fee)
    store(state, (rows.EQUITY + slot,), wanted * (1 - fee) * load(mixes.equity, at))
