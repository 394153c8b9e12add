"""The kernel that turns a fund's path into each reported cohort's outcomes."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fast.arrays import BEQUEST, DISCOUNT, FACTOR, PAID, RATIO, Members, Uses
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import fused, load, maximum, minimum, prefetch, spread, store, where

_MIN, _MEAN, _AT = range(3)
STATISTICS = {"min": _MIN, "mean": _MEAN, "at": _AT}

# Rows of `Outputs.outcomes`. The statistics of benefit at risk follow.
APPR, RR, FIRST_STATISTIC = range(3)

# Rows of `Outputs.weights` and of `Outputs.sums`. In both, a row for each statistic follows.
# Each weight is what a pension over its target is multiplied by at that time, for a TARGET of 1.
FOR_APPR, FOR_RR, _FOR_BENEFIT, _RELEASED, WEIGHTS = range(5)
TARGET, _PER_DEPOSIT, _PAST_APPR, _PER_HEAD, _LEFT, SUMS = range(6)


class Wanted(NamedTuple):
    """Which cohorts to report, and by measure its statistic, its steps and its deflators."""

    cohorts: np.ndarray
    statistic: np.ndarray
    horizon: np.ndarray
    deflator: np.ndarray
    weights_by_hurdle: bool  # or else those of a block's first hurdle serve the others
    floor: float
    steps_per_year: int
    steps_per_adjustment: int


class Outputs(NamedTuple):
    """What the kernels fill, as lanes. If the benefit is not wanted, it has no times."""

    weights: np.ndarray  # a buffer by cohort, row and time
    sums: np.ndarray  # a buffer by cohort and row
    outcomes: np.ndarray  # row, design, cohort, block
    depletion_time: np.ndarray  # design, block
    benefit: np.ndarray  # design, cohort, time, block


@inline
def last_step(members: Members, block: int, wanted: Wanted) -> int:
    """The step by which the reported cohorts are gone in every lane, or else the run's last."""
    cells, end = members.cells, len(members.cells.joining) - 1
    youngest = wanted.cohorts[-1] if len(wanted.cohorts) else -1
    for time in range(end, -1, -1):
        # Cohorts are in order, so none before a time's first occupied cell has anybody to pay.
        cell = members.alive.occupied[block, time]
        if cell < cells.start[time + 1] and cells.cohort[cell] <= youngest:
            return min(time + 1, end)
    return 0


@inline
def _span(members: Members, cohort: int, until: int) -> tuple[int, int]:
    """The first and the last step at which a cohort is followed."""
    return max(members.cells.entry[cohort], 0), min(members.cells.last[cohort], until)


@inline
def _any_cell(cells: Any, cohort: int, time: int) -> int:
    cell = -1
    for status in range(cells.first_status[cohort], cells.first_status[cohort + 1]):
        cell = max(cell, cells.of[status, time])
    return cell


@inline
def weigh_cohort(
    uses: Uses, members: Members, at: tuple[int, int, int], until: int, wanted: Wanted, out: Outputs
) -> None:
    """Fill what all designs with these survivors share, for the (block, hurdle, row) in `at`."""
    (cells, alive, values, past), (block, hurdle, row) = members, at
    cohort = wanted.cohorts[row]
    first, last = _span(members, cohort, until)
    # A cohort's cells lie far apart in memory, so in a large census this is the costly part.
    if hurdle == 0 or wanted.weights_by_hurdle:
        _weigh_times(uses, members, block, row, first, last, wanted, out)
    left = spread(0.0)
    for status in range(cells.first_status[cohort], cells.first_status[cohort + 1]):
        cell = cells.of[status, last]
        if cell >= 0:
            later = load(values.annuity, (block, cell)) - values.payment[cell]
            left += load(alive.units, (block, cell)) * later
    size, target = load(alive.size, (block, cohort)), load(values.target, (block, cohort))
    store(out.sums, (row, TARGET), target)
    store(out.sums, (row, _PER_DEPOSIT), (past.discount[cohort] / past.deposit[cohort]) / size)
    store(out.sums, (row, _PAST_APPR), size * past.appr[cohort])
    store(out.sums, (row, _LEFT), left)


@inline
def _weigh_times(
    uses: Uses,
    members: Members,
    block: int,
    row: int,
    first: int,
    last: int,
    wanted: Wanted,
    out: Outputs,
) -> None:
    (cells, alive, values, past), cohort = members, wanted.cohorts[row]
    all_heads = load(alive.size, (block, cohort)) * past.weight[cohort]
    for time in range(first, last + 1):
        heads = owed = released = spread(0.0)
        for status in range(cells.first_status[cohort], cells.first_status[cohort + 1]):
            cell = cells.of[status, time]
            if cell >= 0:
                units = load(alive.units, (block, cell))
                heads += load(alive.heads, (block, cell)) * cells.weight[status]
                owed += units * values.payment[cell]
                if uses.death_benefit and cells.previous[cell] >= 0:
                    dead = load(alive.units, (block, cells.previous[cell])) - units
                    released += dead * load(values.carried, (block, cell))
        cell, all_heads = _any_cell(cells, cohort, time), all_heads + heads
        pension = where(heads > 0, values.assumed[cell], np.nan)
        store(out.weights, (row, FOR_APPR, time), heads * values.drift[cell])
        store(out.weights, (row, FOR_RR, time), owed)
        store(out.weights, (row, _FOR_BENEFIT, time), pension)
        if uses.death_benefit:
            store(out.weights, (row, _RELEASED, time), released)
    store(out.sums, (row, _PER_HEAD), 1 / all_heads)
    for measure in range(len(wanted.horizon)):
        _weigh_statistic(wanted, out, row, measure, first, last)


@inline
def _times(wanted: Wanted, measure: int, first: int, last: int) -> tuple[int, int]:
    """The range of steps that a statistic takes."""
    end = first + wanted.horizon[measure]
    return end if wanted.statistic[measure] == _AT else first + 1, min(end, last) + 1


@inline
def _weigh_statistic(
    wanted: Wanted, out: Outputs, row: int, measure: int, first: int, last: int
) -> None:
    """A time with nobody alive weighs NaN in a minimum, which skips it, and 0 in a mean.

    The statistic's row of `sums` is what it is multiplied by in the end: NaN if it does not exist.
    """
    lowest, count = wanted.statistic[measure] == _MIN, spread(0.0)
    start, stop = _times(wanted, measure, first, last)
    for time in range(start, stop):
        pension = load(out.weights, (row, _FOR_BENEFIT, time)) * wanted.deflator[measure, time]
        count += where(pension > 0, 1.0, 0.0)
        weight = pension if lowest else maximum(pension, 0.0)
        store(out.weights, (row, WEIGHTS + measure, time), weight)
    scale = where(count > 0, spread(1.0) if lowest else 1 / count, np.nan)
    outlasts_run = first + wanted.horizon[measure] >= out.weights.shape[2]
    store(out.sums, (row, SUMS + measure), spread(np.nan) if outlasts_run else scale)


@inline
def follow(
    uses: Uses,
    members: Members,
    path: np.ndarray,
    row: int,
    until: int,
    wanted: Wanted,
    out: Outputs,
) -> tuple[Any, Any, Any]:
    """A reported cohort's pension along `path`, as a share of its target. Fills path[RATIO].

    Gives its last level, its sum over survivors, and what it was paid, discounted to time 0 and
    for a TARGET of 1.
    """
    cohort = wanted.cohorts[row]
    first, last = _span(members, cohort, until)
    unadjusted = -1 if members.cells.in_payment[cohort] else first
    level, appr, repaid = spread(1.0), spread(0.0), spread(0.0)
    for time in range(first, last + 1):
        discount = load(path, (DISCOUNT, time))
        if uses.death_benefit and time > first:
            released = level * load(out.weights, (row, _RELEASED, time))
            repaid += released * load(path, (BEQUEST, time)) * discount
        if time > unadjusted:
            factor = load(path, (FACTOR, time))
            level = factor if uses.on_target else level * factor
            if uses.floor and time % wanted.steps_per_adjustment == 0:
                assumed = members.values.assumed[_any_cell(members.cells, cohort, time)]
                level = maximum(level, wanted.floor / assumed)
        ratio = level * load(path, (PAID, time))
        appr = fused(ratio, load(out.weights, (row, FOR_APPR, time)), appr)
        repaid = fused(ratio, load(out.weights, (row, FOR_RR, time)) * discount, repaid)
        store(path, (RATIO, time), ratio)
    return level, appr, repaid


@inline
def record(
    members: Members,
    path: np.ndarray,
    discount: np.ndarray,
    at: tuple[int, int, int],
    until: int,
    followed: tuple[Any, Any, Any],
    wanted: Wanted,
    out: Outputs,
) -> None:
    """Write the results of one design, reported cohort and block, from what `follow` gives."""
    (design, row, block), sums = at, out.sums
    cohort = wanted.cohorts[row]
    (first, last), (level, appr, repaid) = _span(members, cohort, until), followed
    # If the run ends before the cohort does, its liability counts as a last payment.
    repaid += level * load(sums, (row, _LEFT)) * load(discount, (max(last, first),))
    target = load(sums, (row, TARGET))
    repaid *= target * load(sums, (row, _PER_DEPOSIT))
    if first > 0:
        repaid /= load(discount, (first,))
    appr = (appr + load(sums, (row, _PAST_APPR))) * load(sums, (row, _PER_HEAD))
    store(out.outcomes, (APPR, design, row, block), appr)
    store(out.outcomes, (RR, design, row, block), repaid + members.past.repaid[cohort])

    for measure in range(len(wanted.horizon)):
        start, stop = _times(wanted, measure, first, last)
        if wanted.statistic[measure] == _MIN:
            found = spread(np.inf)
            for time in range(start, stop):
                weight = load(out.weights, (row, WEIGHTS + measure, time))
                found = minimum(load(path, (RATIO, time)) * weight, found)
        else:
            found = spread(0.0)
            for time in range(start, stop):
                weight = load(out.weights, (row, WEIGHTS + measure, time))
                found = fused(load(path, (RATIO, time)), weight, found)
        found *= target * load(sums, (row, SUMS + measure))
        store(out.outcomes, (FIRST_STATISTIC + measure, design, row, block), found)

    for time in range(out.benefit.shape[2]):
        benefit = spread(np.nan)
        if first <= time <= last:
            benefit = load(path, (RATIO, time)) * load(out.weights, (row, _FOR_BENEFIT, time))
        store(out.benefit, (design, row, time, block), benefit * target)


@inline
def prefetch_results(design: int, block: int, out: Outputs) -> None:
    """The places of a design's results are far apart, so fetch them while it runs."""
    prefetch(out.depletion_time, (design, block))
    for row in range(len(out.outcomes)):
        prefetch(out.outcomes, (row, design, 0, block))
    for time in range(out.benefit.shape[2]):
        prefetch(out.benefit, (design, 0, time, block))


@inline
def record_depletion(step: Any, design: int, block: int, wanted: Wanted, out: Outputs) -> None:
    years = step * (1 / wanted.steps_per_year)
    store(out.depletion_time, (design, block), where(step < np.inf, years, np.nan))
