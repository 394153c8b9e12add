"""The recursion for any rule and option, which sums over the cohorts for each design.

A cohort's pension is `index * pensions[block, cohort]`, so that an adjustment touches no cohort.
The founders, who joined by time 0, have had every adjustment, so designs share their sums.
"""

from typing import Any, NamedTuple

import numpy as np

from lppgrid import lanes
from lppgrid.investment.settings import LEAST_GROWTH
from lppgrid.jit import inline, lean_kernel
from lppgrid.lanes import load, spread, store, where
from lppgrid.schemes.pool import outcomes, rules, traces  # noqa: F401  (the kernel cache must see each rule)
from lppgrid.schemes.pool.fund import BEQUEST, DISCOUNT, FACTOR, PAID, ROUNDING, Fund, Mixes
from lppgrid.schemes.pool.rules.base import Step, factor
from lppgrid.schemes.pool.totals import itemise, sum_cells

# Rows of `Work.shared`: sums on target pensions, of the founders and of each time's entrants.
_FOUNDERS_LIABILITY, _FOUNDERS_DUE, _DEPOSITS, _ENTRANTS_DUE, SHARED_ROWS = range(5)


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
    """Room to work in: lanes by row and time, but `pensions` by block and cohort."""

    path: np.ndarray
    trace: np.ndarray
    pensions: np.ndarray
    shared: np.ndarray
    on_target: bool
    tracing: bool


@lean_kernel
def run_by_cohort(
    rule: Any, options: Options, fund: Fund, mixes: Mixes, questions: Any, results: Any, work: Work
) -> None:
    for block in range(len(work.pensions)):
        for time in range(len(fund.cells.joining)):
            _add_up(fund, work, block, time)
        for design in range(len(mixes.mix)):
            depleted = _run(rule, options, fund, mixes, work, design, block)
            store(results.depleted, (design, block), depleted)
            if design == 0 or options.deterred:
                outcomes.weigh_cohorts(fund, block, questions, results)
            for row in range(len(questions.cohorts)):
                level, ratios, repaid = outcomes.follow(fund, row, questions, results)
                at = (design, row, block)
                outcomes.record(fund, at, level, ratios, repaid, questions, results)
            traces.copy_out(work.trace, options.traced, options.traces, design, block)


@inline
def _run(
    rule: Any, options: Options, fund: Fund, mixes: Mixes, work: Work, design: int, block: int
) -> Any:
    """One design's path for one block.

    `held` is the liability left after a payment, and `founders` their pension over its target.
    """
    cells, mix, end = fund.cells, mixes.mix[design], len(fund.cells.joining) - 1
    index = founders = funded_ratio = spread(1.0)
    depleted = held = fee = equity = spread(0.0)
    liability, due = _on_target(fund, work, block, cells.start[0], cells.joining[0])
    assets, slack = liability, liability * ROUNDING
    store(work.path, (DISCOUNT, 0), index)
    if work.tracing:
        traces.opening(work.trace, liability)
    for time in range(end + 1):
        if time:
            growth = load(mixes.growth, (mix, block, time - 1)) * (1 - fee)
            state = (assets, held, index, founders)
            step, due = _value(options, fund, work, block, time, state, growth, mixes.theta[design])
            scale = where(step.liability > 0, factor(rule, step), 1.0)
            store(work.path, (FACTOR, time), scale)
            assets, funded_ratio = step.assets, step.funded_ratio
            liability, due = step.liability * scale, due * scale
            founders = scale if work.on_target else founders * scale
            index = _keep_in_range(step.index * scale, fund, work, block, time)

        if options.deterred:
            _choose_entrants(funded_ratio < 1 - 1e-9, options, fund, block, time)
            _add_up(fund, work, block, time)
        deposits, full_due = _admit(fund, work, block, time, index)
        assets, liability, due = assets + deposits, liability + deposits, due + full_due
        slack = lanes.maximum(deposits * ROUNDING, slack)

        before, held = assets, liability - due
        assets, depleted = _pay(work.path, time, assets, due, slack, depleted)
        if work.tracing:
            traces.payment(work.trace, time, before, deposits, before - assets)
        if mixes.brokerage[mix] > 0 and time < end:
            fee, equity = _rebalance(mixes, mix, block, time, assets, slack, equity)
    return depleted


@inline
def _value(
    options: Options,
    fund: Fund,
    work: Work,
    block: int,
    time: int,
    state: tuple[Any, Any, Any, Any],
    growth: Any,
    theta: float,
) -> tuple[Step, Any]:
    """Credit the return, pay death benefits and value the survivors. Also gives their payment."""
    assets, held, index, founders = state
    liability, due = sum_cells(
        fund, work.pensions, block, fund.cells.later[time], fund.cells.joining[time]
    )
    liability = lanes.fused(
        founders, load(work.shared, (_FOUNDERS_LIABILITY, time)), liability * index
    )
    due = lanes.fused(founders, load(work.shared, (_FOUNDERS_DUE, time)), due * index)
    assets, kept = assets * growth, spread(1.0)
    store(work.path, (DISCOUNT, time), load(work.path, (DISCOUNT, time - 1)) * (1 / growth))
    if work.tracing or options.death_benefit > 0:
        old, released = itemise(fund, work.pensions, block, time)
        share = where(held > 0, options.death_benefit / held, 0.0)
        kept = lanes.maximum(1 - share * released * index, 0.0)
        store(work.path, (BEQUEST, time), share * assets)
        if work.tracing:
            traces.experience(
                work.trace, time, growth, fund.values.hurdle_growth, held, old * index, liability,
                kept, assets,
            )  # fmt: skip
        assets *= kept
    experience = where(liability > 0, growth * kept * held / liability, 1.0)

    if work.on_target:
        index = spread(1.0)
        start, joining = fund.survivors.occupied[block, time], fund.cells.joining[time]
        liability, due = _on_target(fund, work, block, start, joining)
    funded_ratio = where(liability > 0, assets / liability, 1.0)
    if work.tracing:
        traces.valuation(work.trace, time, assets, liability)
    assets = where(liability > 0, assets, 0.0)
    step = Step(
        assets, liability, funded_ratio, experience, index, theta, block, time, work.pensions, fund
    )
    return step, due


@inline
def _add_up(fund: Fund, work: Work, block: int, time: int) -> None:
    """Fill `work.shared` at `time`."""
    cells, target = fund.cells, fund.values.target
    first = min(fund.survivors.occupied[block, time], cells.later[time])
    for row, start, stop in (
        (_FOUNDERS_LIABILITY, first, cells.later[time]),
        (_DEPOSITS, cells.joining[time], cells.start[time + 1]),
    ):
        liability, due = sum_cells(fund, target, block, start, stop)
        store(work.shared, (row, time), liability)
        store(work.shared, (row + 1, time), due)


@inline
def _admit(fund: Fund, work: Work, block: int, time: int, index: Any) -> tuple[Any, Any]:
    """Start the entrants on target. Returns their deposits and their payment."""
    for cell in range(fund.cells.joining[time], fund.cells.start[time + 1]):
        at = (block, fund.cells.cohort[np.uint64(cell)])
        store(work.pensions, at, load(fund.values.target, at) / index)
    return load(work.shared, (_DEPOSITS, time)), load(work.shared, (_ENTRANTS_DUE, time))


@inline
def _pay(path: np.ndarray, time: int, assets: Any, due: Any, slack: Any, depleted: Any) -> Any:
    """Pay what is due, or what there is. Returns what is left, and 1 where it ever fell short."""
    short = assets < lanes.fused(due, 1 - ROUNDING, 0.0 - slack)
    if lanes.any_of(short):
        store(path, (PAID, time), where(short, assets / due, 1.0))
        depleted = where(short, 1.0, depleted)
    else:
        store(path, (PAID, time), spread(1.0))
    return lanes.maximum(assets - due, 0.0), depleted


@inline
def _on_target(fund: Fund, work: Work, block: int, start: int, stop: int) -> tuple[Any, Any]:
    """Set the pensions of these cells to target, and return their liability and payment."""
    for cell in range(start, stop):
        at = (block, fund.cells.cohort[cell])
        store(work.pensions, at, load(fund.values.target, at))
    return sum_cells(fund, work.pensions, block, start, stop)


@inline
def _keep_in_range(index: Any, fund: Fund, work: Work, block: int, time: int) -> Any:
    """Move a vanishing index into the pensions, since entrants' pensions are divided by it."""
    vanishing = index < 1e-100
    if lanes.any_of(vanishing):
        for cell in range(fund.cells.start[time], fund.cells.joining[time]):
            at = (block, fund.cells.cohort[cell])
            store(work.pensions, at, load(work.pensions, at) * where(vanishing, index, 1.0))
        index = where(vanishing, 1.0, index)
    return index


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
    mixes: Mixes, mix: int, block: int, time: int, assets: Any, slack: Any, equity: Any
) -> tuple[Any, Any]:
    """The fee as a share of the assets, and the equity held at the end of the coming step.

    Bégin and Sanders (2024, section 6.2). The first purchase is free.
    """
    wanted, fee = assets * load(mixes.share, (mix, block, time)), spread(0.0)
    if time:
        fee = lanes.absolute(wanted - equity) * mixes.brokerage[mix] / assets
        fee = where(assets > slack, lanes.minimum(fee, 1 - LEAST_GROWTH), 0.0)
    return fee, wanted * (1 - fee) * load(mixes.equity, (mix, block, time))
