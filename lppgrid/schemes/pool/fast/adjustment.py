"""An adjustment in the general recursion: smoothing, the rule, the floor and the limits."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.schemes.pool.fast.arrays import Members, Turn, Uses
from lppgrid.schemes.pool.fast.cohort_sums import Ledger
from lppgrid.schemes.pool.fast.escalation import escalate
from lppgrid.schemes.pool.fast.programs import Program
from lppgrid.simd import lanes, machine_code
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import all_of, any_of, fused, load, spread, store, where


class Terms(NamedTuple):
    """A pool's settings for adjustments.

    `gains` is lanes by (adjustment, slot), for asset smoothing. `bounds` is from `limits.bounds`.
    """

    steps_per_year: int
    steps_per_adjustment: int
    smoothing_parts: int
    gains: np.ndarray
    floor: float
    bounds: tuple[float, float, float, float]


@inline
def reserve(uses: Uses, state: np.ndarray, slot: int) -> Any:
    return load(state, (rows.RESERVE + slot,)) if uses.refunds else spread(0.0)


@inline
def add_experience(
    uses: Uses,
    program: Program,
    terms: Terms,
    state: np.ndarray,
    slots: int,
    time: int,
    hurdle_growth: float,
) -> None:
    """Bring the experience since the last adjustment up to date, if the rule reads it."""
    carried = uses.rarer_adjustments and time > 0 and (time - 1) % terms.steps_per_adjustment > 0
    if program.reads_experience:
        previous = rows.PREVIOUS if uses.on_target else rows.LIABILITY
        for slot in range(slots):
            liability = load(state, (previous + slot,))
            notional = load(state, (rows.NOTIONAL + slot,)) - reserve(uses, state, slot)
            if carried:
                growth = load(state, (rows.GROWTH + slot,)) * load(state, (rows.KEPT + slot,))
                notional = fused(load(state, (rows.UNSHARED + slot,)), growth, notional)
            if uses.rarer_adjustments:
                store(state, (rows.UNSHARED + slot,), notional - liability)
            factor = where(liability > 0, lanes.maximum(notional, 0.0) / liability, 1.0)
            store(state, (rows.RULE_EXPERIENCE + slot,), factor)
    if program.reads_investment:
        for slot in range(slots):
            factor = load(state, (rows.GROWTH + slot,)) / hurdle_growth if time else spread(1.0)
            if carried:
                factor *= load(state, (rows.RULE_INVESTMENT + slot,))
            store(state, (rows.RULE_INVESTMENT + slot,), factor)


@inline
def add_gain(terms: Terms, state: np.ndarray, slots: int, time: int, hurdle_growth: float) -> None:
    """Write down the step's investment gain, which the assets already include."""
    period, later = divmod(time - 1, terms.steps_per_adjustment)
    for slot in range(slots):
        growth = load(state, (rows.GROWTH + slot,))
        gain = load(state, (rows.ASSETS + slot,)) * (1 - hurdle_growth / growth)
        if later:
            gain += load(terms.gains, (period, slot))
        store(terms.gains, (period, slot), gain)


@inline
def forget_gains(terms: Terms, state: np.ndarray, slots: int, time: int) -> None:
    """Where nobody is left to pay, the gains go to the residual with the fund."""
    latest = (time - 1) // terms.steps_per_adjustment
    for slot in range(slots):
        owed = load(state, (rows.LIABILITY + slot,)) + load(state, (rows.RESERVE + slot,))
        if not all_of(owed > 0):
            for period in range(max(latest - terms.smoothing_parts, 0), latest + 1):
                gain = load(terms.gains, (period, slot))
                store(terms.gains, (period, slot), where(owed > 0, gain, 0.0))


@inline
def adjust(
    uses: Uses,
    program: Program,
    escalation: Any,
    terms: Terms,
    members: Members,
    ledger: Ledger,
    turn: Turn,
    time: int,
) -> bool:
    """Fill the row ADJUSTMENT. Gives whether the rule's every factor made sense."""
    state, slots = ledger.state, turn.slots
    period = time // terms.steps_per_adjustment if uses.rarer_adjustments else time
    _tell_rule(uses, program, terms, state, slots, time, period)
    if escalation is None:
        earlier = period if uses.own_assets else period - 1
        machine_code.call(program.address, state, program.memory, slots, earlier)
    else:
        escalate(escalation, members, ledger, slots, turn.block, time)

    # Any NaN or infinity shows in the total, which is quicker to keep than a test of each factor.
    least = total = spread(0.0)
    for slot in range(slots):
        anybody = load(state, (rows.LIABILITY + slot,)) > 0
        factor = where(anybody, load(state, (rows.RULE_FACTOR + slot,)), 1.0)
        least, total = lanes.minimum(factor, least), total + factor
        store(state, (rows.ADJUSTMENT + slot,), factor)
    if uses.floor:
        for slot in range(slots):
            _lower_for_floor(terms.floor, members, ledger, slot, turn.block, time)
    if uses.limits:
        lowest, band_low, band_high, highest = terms.bounds
        for slot in range(slots):
            factor = load(state, (rows.ADJUSTMENT + slot,))
            factor = where((factor >= band_low) & (factor <= band_high), 1.0, factor)
            factor = lanes.minimum(lanes.maximum(factor, lowest), highest)
            store(state, (rows.ADJUSTMENT + slot,), factor)
    return all_of((least >= 0) & (total < np.inf))


@inline
def _tell_rule(
    uses: Uses,
    program: Program,
    terms: Terms,
    state: np.ndarray,
    slots: int,
    time: int,
    period: int,
) -> None:
    """Fill the rows that the rule reads, with 1 where there is nobody to pay."""
    if program.reads_balance:
        parts = terms.smoothing_parts if uses.smoothing else 1
        for slot in range(slots):
            assets = load(state, (rows.ASSETS + slot,)) - reserve(uses, state, slot)
            for done in range(1, min(parts, period + 1)):
                assets = fused(load(terms.gains, (period - done, slot)), done / parts - 1, assets)
            assets, liability = lanes.maximum(assets, 0.0), load(state, (rows.LIABILITY + slot,))
            store(state, (rows.RULE_ASSETS + slot,), where(liability > 0, assets, 1.0))
            store(state, (rows.RULE_LIABILITY + slot,), where(liability > 0, liability, 1.0))
    if program.reads_investment:
        for slot in range(slots):
            anybody = load(state, (rows.LIABILITY + slot,)) > 0
            factor = load(state, (rows.RULE_INVESTMENT + slot,))
            store(state, (rows.RULE_INVESTMENT + slot,), where(anybody, factor, 1.0))
    if program.reads_time:
        for slot in range(slots):
            store(state, (rows.RULE_TIME + slot,), spread(time / terms.steps_per_year))


@inline
def _floor_of(share: float, members: Members, block: int, cell: int) -> Any:
    """The floor, in the units of `Ledger.pensions`, which leave out the target's growth."""
    target = load(members.values.target, (block, members.cells.cohort[np.uint64(cell)]))
    return target * (share / members.values.assumed[np.uint64(cell)])


@inline
def _lower_for_floor(
    share: float, members: Members, ledger: Ledger, slot: int, block: int, time: int
) -> None:
    """As `limits.lowered_for_floor`. Under a floor, the design's index is always 1."""
    cells, alive, values, _ = members
    factor = load(ledger.state, (rows.ADJUSTMENT + slot,))
    budget = factor * load(ledger.state, (rows.LIABILITY + slot,))
    while True:
        floored = free = spread(0.0)
        for cell in range(alive.occupied[block, time], cells.joining[time]):
            worth = load(alive.units, (block, cell)) * load(values.annuity, (block, cell))
            pension = load(ledger.pensions, (slot, cells.cohort[np.uint64(cell)]))
            floor = _floor_of(share, members, block, cell)
            under = pension * factor < floor
            floored += where(under, floor * worth, 0.0)
            free += where(under, 0.0, pension * worth)
        lowered = where((free > 0) & (budget > floored), (budget - floored) / free, 0.0)
        lower = (floored > 0) & (lowered < factor)
        if not any_of(lower):
            break
        factor = where(lower, lowered, factor)
    store(ledger.state, (rows.ADJUSTMENT + slot,), factor)


@inline
def raise_to_floors(
    share: float, members: Members, ledger: Ledger, slots: int, block: int, time: int
) -> None:
    """Put the factor into each cohort's own pension, and hold that at its floor."""
    cells, done = members.cells, -1
    for cell in range(members.alive.occupied[block, time], cells.joining[time]):
        if cells.cohort[cell] > done:
            done, floor = cells.cohort[cell], _floor_of(share, members, block, cell)
            for slot in range(slots):
                factor = load(ledger.state, (rows.ADJUSTMENT + slot,))
                pension = load(ledger.pensions, (slot, done)) * factor
                store(ledger.pensions, (slot, done), lanes.maximum(pension, floor))
