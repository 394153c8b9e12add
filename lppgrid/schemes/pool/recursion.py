"""The recursion for any rule and option.

Several designs take each step together. They share the work on the cohorts, and the processor
fills the waits of one design's divisions and logarithms with another's.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.investment.settings import LEAST_GROWTH
from lppgrid.jit import inline, lean_kernel
from lppgrid.lanes import load, spread, store, where
from lppgrid.schemes.pool import outcomes, rows, rules, traces  # noqa: F401  (the cache must see each rule)
from lppgrid.schemes.pool.cohort_sums import Ledger, add_up, set_pensions
from lppgrid.schemes.pool.fund import BEQUEST, DISCOUNT, FACTOR, PAID, ROUNDING, SLOTS, Fund, Mixes
from lppgrid.schemes.pool.rules.base import Step, adjust
from lppgrid.schemes.pool.totals import sum_cells


class Options(NamedTuple):
    """`traces[i, design, scenario, time]` receives row `traced[i]` of `traces.NAMES`.

    If `deterred`, a cohort takes its lives from `few` where it joins an underfunded pool, and
    from `full` elsewhere.
    """

    death_benefit: float
    traced: np.ndarray
    traces: np.ndarray
    deterred: bool
    full: Any
    few: Any


class Work(NamedTuple):
    """Room to work in. `paths` and `traces` are lanes by slot, row and time."""

    ledger: Ledger
    paths: np.ndarray
    traces: np.ndarray
    on_target: bool
    tracing: bool


@lean_kernel
def run_by_cohort(
    rule: Any, options: Options, fund: Fund, mixes: Mixes, questions: Any, results: Any, work: Work
) -> None:
    # Deterred entrants give each design its own members.
    together = 1 if options.deterred else SLOTS
    for block in range(len(fund.survivors.heads)):
        for first in range(0, len(mixes.mix), together):
            slots = min(together, len(mixes.mix) - first)
            _run(rule, options, fund, mixes, work, first, slots, block)
            if first == 0 or options.deterred:
                outcomes.weigh_cohorts(fund, block, questions, results)
            for slot in range(slots):
                design, path = first + slot, work.paths[slot]
                store(
                    results.depleted,
                    (design, block),
                    load(work.ledger.state, (slot, rows.DEPLETED)),
                )
                for row in range(len(questions.cohorts)):
                    level, ratios, repaid = outcomes.follow(fund, path, row, questions, results)
                    at = (design, row, block)
                    outcomes.record(fund, path, at, level, ratios, repaid, questions, results)
                traces.copy_out(work.traces[slot], options.traced, options.traces, design, block)


@inline
def _run(
    rule: Any,
    options: Options,
    fund: Fund,
    mixes: Mixes,
    work: Work,
    first: int,
    slots: int,
    block: int,
) -> None:
    """The paths of the `slots` designs from `first`, for one block."""
    cells, ledger, state, end = (
        fund.cells,
        work.ledger,
        work.ledger.state,
        len(fund.cells.joining) - 1,
    )
    thetas = mixes.theta[first : first + slots]
    for slot in range(slots):
        _open(work, slot)
    for time in range(end + 1):
        add_up(fund, ledger, slots, block, time, rows.LIABILITY)
        if time == 0:
            for slot in range(slots):
                _fund_fully(work, slot)
        else:
            if work.tracing or options.death_benefit > 0:
                add_up(fund, ledger, slots, block, time, rows.OLD)
            start = fund.survivors.occupied[block, time]
            on_target = sum_cells(
                fund, block, start, cells.joining[time] if work.on_target else start
            )
            for slot in range(slots):
                mix = mixes.mix[np.uint64(first + slot)]
                growth = load(mixes.growth, (mix, block, time - 1)) * (
                    1 - load(state, (slot, rows.FEE))
                )
                lanes.prefetch(mixes.growth, (mix, block, time + 2))
                _value(options, fund, work, (slot, block, time), growth, on_target)
            adjust(rule, Step(state, slots, thetas, block, time, ledger.pensions, fund))

        if options.deterred:
            assets, liability = load(state, (0, rows.ASSETS)), load(state, (0, rows.LIABILITY))
            underfunded = (liability > 0) & (assets / liability < 1 - 1e-9)
            _choose_entrants(underfunded, options, fund, block, time)
        joining, stop = cells.joining[time], cells.start[time + 1]
        deposits, full_due = sum_cells(fund, block, joining, stop)
        for slot in range(slots):
            scale = where(
                load(state, (slot, rows.LIABILITY)) > 0, load(state, (slot, rows.ADJUSTMENT)), 1.0
            )
            store(work.paths, (slot, FACTOR, time), scale)
            index = _scale_pensions(fund, ledger, slot, time, scale)
            if joining < stop:
                set_pensions(fund, ledger, slot, block, joining, stop, 1 / index)
            _pay(work, slot, time, scale, deposits, full_due)
        for slot in range(slots if len(mixes.share) and time < end else 0):
            if mixes.brokerage[mixes.mix[first + slot]] > 0:
                _rebalance(mixes, state, mixes.mix[first + slot], slot, block, time)


@inline
def _open(work: Work, slot: int) -> None:
    for row in range(rows.COUNT):
        store(
            work.ledger.state,
            (slot, row),
            spread(
                1.0 if row in (rows.INDEX, rows.FOUNDERS, rows.ADJUSTMENT, rows.DISCOUNT) else 0.0
            ),
        )
    store(work.paths, (slot, DISCOUNT, 0), spread(1.0))


@inline
def _fund_fully(work: Work, slot: int) -> None:
    liability = load(work.ledger.state, (slot, rows.LIABILITY))
    store(work.ledger.state, (slot, rows.ASSETS), liability)
    store(work.ledger.state, (slot, rows.SLACK), liability * ROUNDING)
    if work.tracing:
        traces.opening(work.traces[slot], liability)


@inline
def _value(
    options: Options,
    fund: Fund,
    work: Work,
    at: tuple[int, int, int],
    growth: Any,
    on_target: tuple[Any, Any],
) -> None:
    """Credit the return, pay death benefits and value the survivors."""
    (slot, block, time), state, paths = at, work.ledger.state, work.paths
    assets, held = load(state, (slot, rows.ASSETS)) * growth, load(state, (slot, rows.HELD))
    grown = held * growth
    discount = load(state, (slot, rows.DISCOUNT)) / growth
    store(state, (slot, rows.DISCOUNT), discount)
    store(paths, (slot, DISCOUNT, time), discount)
    if work.tracing or options.death_benefit > 0:
        share = where(held > 0, options.death_benefit / held, 0.0)
        kept = lanes.maximum(1 - share * load(state, (slot, rows.RELEASED)), 0.0)
        store(paths, (slot, BEQUEST, time), share * assets)
        if work.tracing:
            traces.experience(
                work.traces[slot], time, growth, fund.values.hurdle_growth, held,
                load(state, (slot, rows.OLD)), load(state, (slot, rows.LIABILITY)), kept, assets,
            )  # fmt: skip
        assets, grown = assets * kept, grown * kept
    store(state, (slot, rows.GROWN), grown)

    if work.on_target:
        store(state, (slot, rows.LIABILITY), on_target[0])
        store(state, (slot, rows.DUE), on_target[1])
        store(state, (slot, rows.INDEX), spread(1.0))
        store(state, (slot, rows.FOUNDERS), spread(1.0))
        later, joining = fund.cells.later[time], fund.cells.joining[time]
        set_pensions(fund, work.ledger, slot, block, later, joining, spread(1.0))
    liability = load(state, (slot, rows.LIABILITY))
    if work.tracing:
        traces.valuation(work.traces[slot], time, assets, liability)
    store(state, (slot, rows.ASSETS), where(liability > 0, assets, 0.0))


@inline
def _scale_pensions(fund: Fund, ledger: Ledger, slot: int, time: int, scale: Any) -> Any:
    """Returns the new index."""
    state, cells = ledger.state, fund.cells
    index = load(state, (slot, rows.INDEX)) * scale
    # A vanishing index moves into the pensions, since entrants' pensions are divided by it.
    vanishing = index < 1e-100
    if lanes.any_of(vanishing):
        for cell in range(cells.later[time], cells.joining[time]):
            at = (slot, cells.cohort[cell])
            store(ledger.pensions, at, load(ledger.pensions, at) * where(vanishing, index, 1.0))
        index = where(vanishing, 1.0, index)
    store(state, (slot, rows.INDEX), index)
    store(state, (slot, rows.FOUNDERS), load(state, (slot, rows.FOUNDERS)) * scale)
    return index


@inline
def _pay(work: Work, slot: int, time: int, scale: Any, deposits: Any, entrants_due: Any) -> None:
    """Take the entrants' deposits. Then pay what is due, or what there is."""
    state = work.ledger.state
    assets = load(state, (slot, rows.ASSETS)) + deposits
    liability = lanes.fused(load(state, (slot, rows.LIABILITY)), scale, deposits)
    due = lanes.fused(load(state, (slot, rows.DUE)), scale, entrants_due)
    slack = lanes.maximum(deposits * ROUNDING, load(state, (slot, rows.SLACK)))
    short, paid = assets < lanes.fused(due, 1 - ROUNDING, 0.0 - slack), spread(1.0)
    if lanes.any_of(short):
        paid = where(short, assets / due, 1.0)
        store(state, (slot, rows.DEPLETED), where(short, 1.0, load(state, (slot, rows.DEPLETED))))
    left = lanes.maximum(assets - due, 0.0)
    store(work.paths, (slot, PAID, time), paid)
    store(state, (slot, rows.ASSETS), left)
    store(state, (slot, rows.HELD), liability - due)
    store(state, (slot, rows.SLACK), slack)
    if work.tracing:
        traces.payment(work.traces[slot], time, assets, deposits, assets - left)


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
def _rebalance(mixes: Mixes, state: np.ndarray, mix: int, slot: int, block: int, time: int) -> None:
    """Set the fee as a share of the assets, and the equity held at the end of the coming step.

    Bégin and Sanders (2024, section 6.2). The first purchase is free.
    """
    assets, at = load(state, (slot, rows.ASSETS)), (mix, block, time)
    wanted, fee = assets * load(mixes.share, at), spread(0.0)
    if time:
        fee = (
            lanes.absolute(wanted - load(state, (slot, rows.EQUITY)))
            * mixes.brokerage[mix]
            / assets
        )
        fee = where(
            assets > load(state, (slot, rows.SLACK)), lanes.minimum(fee, 1 - LEAST_GROWTH), 0.0
        )
    store(state, (slot, rows.FEE), fee)
    store(state, (slot, rows.EQUITY), wanted * (1 - fee) * load(mixes.equity, at))
