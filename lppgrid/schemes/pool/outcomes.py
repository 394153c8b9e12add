"""The kernel that turns a fund's path into each reported cohort's outcomes."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fund import BEQUEST, DISCOUNT, FACTOR, PAID, RATIO, Fund
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import WIDTH, fused, load, maximum, minimum, spread, store, where

_MIN, _MEAN, _AT = range(3)
STATISTICS = {"min": _MIN, "mean": _MEAN, "at": _AT}

# Rows of `Results.outcomes`. The measures' statistics follow.
APPR, RR, FIRST_STATISTIC = range(3)

# Rows of `Results.weights` and `Results.sums`.
HEADS, OWED, _TARGET, _RELEASED, WEIGHTS = range(5)
_PAST_HEADS, _PER_HEAD, _LEFT, SUMS = range(4)


class Questions(NamedTuple):
    """Which cohorts to report, and by measure its statistic, its steps and its deflators."""

    cohorts: np.ndarray
    statistic: np.ndarray
    horizon: np.ndarray
    deflator: np.ndarray
    on_target: bool
    bequests: bool


class Results(NamedTuple):
    """What the kernels fill, in whole blocks of scenarios. A path not wanted has no times."""

    weights: np.ndarray  # room by cohort, row and time
    sums: np.ndarray  # room by cohort and row
    outcomes: np.ndarray  # design, row, cohort, block, lane
    depleted: np.ndarray  # design, block, lane
    benefit: np.ndarray  # design, cohort, scenario, time
    survival: np.ndarray  # likewise, for as many designs as differ in it


@inline
def last_step(fund: Fund, block: int, questions: Questions) -> int:
    """The step by which the reported cohorts are gone in every lane, or else the run's last."""
    cells, end = fund.cells, len(fund.cells.joining) - 1
    youngest = questions.cohorts[-1] if len(questions.cohorts) else -1
    for time in range(end, -1, -1):
        # Cohorts are in order, so none before a time's first occupied cell has anybody to pay.
        cell = fund.survivors.occupied[block, time]
        if cell < cells.start[time + 1] and cells.cohort[cell] <= youngest:
            return min(time + 1, end)
    return 0


@inline
def _span(fund: Fund, cohort: int, until: int) -> tuple[int, int]:
    """The first and the last step at which a cohort is followed."""
    return max(fund.cells.entry[cohort], 0), min(fund.cells.last[cohort], until)


@inline
def weigh_cohorts(
    fund: Fund, block: int, until: int, questions: Questions, results: Results
) -> None:
    """Fill `results.weights` and `results.sums`, which all designs with these survivors share."""
    cells, survivors, values, past = fund
    for row in range(len(questions.cohorts)):
        cohort = questions.cohorts[row]
        size, target = load(survivors.size, (block, cohort)), load(values.target, (block, cohort))
        per_deposit = target * (past.discount[cohort] / past.deposit[cohort]) / size
        weight, left = size * past.weight[cohort], spread(0.0)
        store(results.sums, (row, _PAST_HEADS), weight)
        first, last = _span(fund, cohort, until)
        for time in range(first, last + 1):
            cell = cells.of[cohort, time]
            heads, units = (
                load(survivors.heads, (block, cell)),
                load(survivors.units, (block, cell)),
            )
            owed = units * values.payment[cell] + size * values.sure[cell]
            left = units * load(values.life, (block, cell)) + size * values.certain[cell] - owed
            pension = where(heads > 0, target * values.indexed[cell], np.nan)
            weight += heads
            store(results.weights, (row, HEADS, time), heads)
            store(results.weights, (row, OWED, time), owed * per_deposit)
            store(results.weights, (row, _TARGET, time), pension)
            if questions.bequests and cells.previous[cell] >= 0:
                dead = load(survivors.units, (block, cells.previous[cell])) - units
                released = dead * load(values.carried, (block, cell))
                store(results.weights, (row, _RELEASED, time), released * per_deposit)
        for time in range(max(last + 1, 0), len(cells.joining)):
            store(results.weights, (row, HEADS, time), spread(0.0))
            store(results.weights, (row, OWED, time), spread(0.0))
        store(results.sums, (row, _PER_HEAD), 1 / weight)
        store(results.sums, (row, _LEFT), left * per_deposit)


@inline
def follow(
    fund: Fund, path: np.ndarray, row: int, until: int, questions: Questions, results: Results
) -> tuple[Any, Any, Any]:
    """A reported cohort's pension along `path`, as a share of target. Fills path[RATIO].

    Gives its last level, its sum over survivors, and the discounted payments over the deposits.
    """
    weights, (first, last) = results.weights, _span(fund, questions.cohorts[row], until)
    level, ratios, repaid = spread(1.0), spread(0.0), spread(0.0)
    for time in range(first, last + 1):
        if time > first:
            factor = load(path, (FACTOR, time))
            level = factor if questions.on_target else level * factor
        ratio = level * load(path, (PAID, time))
        ratios = fused(ratio, load(weights, (row, HEADS, time)), ratios)
        owed = load(weights, (row, OWED, time)) * load(path, (DISCOUNT, time))
        repaid = fused(ratio, owed, repaid)
        store(path, (RATIO, time), ratio)
    return level, ratios, repaid


@inline
def record(
    fund: Fund,
    path: np.ndarray,
    at: tuple[int, int, int],
    until: int,
    followed: tuple[Any, Any, Any],
    questions: Questions,
    results: Results,
) -> None:
    """Write the results of one design, reported cohort and block, from what `follow` gives.

    Average APPR and RR are equations 3 and 5 of Ma and Vanderweide (2025).
    """
    (design, row, block), sums = at, results.sums
    cohort = questions.cohorts[row]
    (first, last), (level, ratios, repaid) = _span(fund, cohort, until), followed
    # If the run ends before the cohort does, its liability counts as a last payment.
    repaid += level * load(sums, (row, _LEFT)) * load(path, (DISCOUNT, max(last, first)))
    if questions.bequests:
        repaid += _bequeathed(path, results, row, first, last, questions.on_target)
    appr = (ratios + load(sums, (row, _PAST_HEADS))) * load(sums, (row, _PER_HEAD))
    rr = repaid / load(path, (DISCOUNT, first)) + fund.past.repaid[cohort]
    store(results.outcomes, (design, APPR, row, block), appr)
    store(results.outcomes, (design, RR, row, block), rr)
    for measure in range(len(questions.horizon)):
        found = _statistic(path, results, row, questions, measure, first, last)
        store(results.outcomes, (design, FIRST_STATISTIC + measure, row, block), found)
    if results.benefit.shape[-1]:
        _record_benefit(path, results, at, first, last)
    if design < len(results.survival):
        _record_survival(results.survival[design, row], fund, block, cohort)


@inline
def _benefit(path: np.ndarray, results: Results, row: int, time: int) -> Any:
    return load(path, (RATIO, time)) * load(results.weights, (row, _TARGET, time))


@inline
def _bequeathed(
    path: np.ndarray, results: Results, row: int, first: int, last: int, on_target: bool
) -> Any:
    """The cohort's discounted death benefits, over its deposits."""
    level, total = spread(1.0), spread(0.0)
    for time in range(first + 1, last + 1):
        released = level * load(results.weights, (row, _RELEASED, time))
        total += released * load(path, (BEQUEST, time)) * load(path, (DISCOUNT, time))
        factor = load(path, (FACTOR, time))
        level = factor if on_target else level * factor
    return total


@inline
def _statistic(
    path: np.ndarray,
    results: Results,
    row: int,
    questions: Questions,
    measure: int,
    first: int,
    last: int,
) -> Any:
    """Over the horizon after `first`, leaving out the times at which nobody is alive."""
    kind, stop = questions.statistic[measure], first + questions.horizon[measure]
    if stop >= path.shape[1]:
        return spread(np.nan)
    times = range(stop if kind == _AT else first + 1, min(stop, last) + 1)
    if kind == _MIN:
        lowest = spread(np.inf)
        for time in times:
            deflator = questions.deflator[measure, np.uint64(time)]
            lowest = minimum(_benefit(path, results, row, time) * deflator, lowest)
        return where(lowest < np.inf, lowest, np.nan)
    total = count = spread(0.0)
    for time in times:
        benefit = _benefit(path, results, row, time)
        total = fused(maximum(benefit, 0.0), questions.deflator[measure, np.uint64(time)], total)
        count += where(benefit >= 0, 1.0, 0.0)
    return total / count


@inline
def _record_benefit(
    path: np.ndarray, results: Results, at: tuple[int, int, int], first: int, last: int
) -> None:
    design, row, block = at
    for time in range(path.shape[1]):
        inside = first <= time <= last
        store(path, (RATIO, time), _benefit(path, results, row, time) if inside else spread(np.nan))
    for lane in range(WIDTH):
        out = results.benefit[design, row, block * WIDTH + lane]
        for time in range(len(out)):
            out[time] = path[RATIO, time, lane]


@inline
def _record_survival(out: np.ndarray, fund: Fund, block: int, cohort: int) -> None:
    for lane in range(WIDTH):
        size = fund.survivors.size[block, cohort, lane]
        for time in range(out.shape[1]):
            cell = fund.cells.of[cohort, time]
            alive = fund.survivors.heads[block, cell, lane] if cell >= 0 else 0.0
            out[block * WIDTH + lane, time] = alive / size if alive else 0.0
