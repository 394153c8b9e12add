"""The kernel that turns a fund's path into each reported cohort's outcomes."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.jit import inline
from lppgrid.lanes import WIDTH, fused, load, maximum, minimum, spread, store, where
from lppgrid.schemes.pool.fund import BENEFIT, BEQUEST, DISCOUNT, FACTOR, PAID, Fund

_MIN, _MEAN, _AT = range(3)
STATISTICS = {"min": _MIN, "mean": _MEAN, "at": _AT}

# Rows of `Results.outcomes`. The measures' statistics follow.
APPR, RR, FIRST_STATISTIC = range(3)

# Rows of `Results.weights` and `Results.sums`.
_HEADS, _OWED, _TARGET, _RELEASED, WEIGHTS = range(5)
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

    path: np.ndarray  # room for the path of one design in one block
    weights: np.ndarray  # room by cohort, row and time
    sums: np.ndarray  # room by cohort and row
    outcomes: np.ndarray  # design, row, cohort, block, lane
    depleted: np.ndarray  # design, block, lane
    benefit: np.ndarray  # design, cohort, scenario, time
    survival: np.ndarray  # likewise, for as many designs as differ in it


@inline
def weigh_cohorts(fund: Fund, block: int, questions: Questions, results: Results) -> None:
    """Fill `results.weights` and `results.sums`, which all designs with these survivors share."""
    cells, survivors, values, past = fund
    for row in range(len(questions.cohorts)):
        cohort = questions.cohorts[row]
        size, target = load(survivors.size, (block, cohort)), load(values.target, (block, cohort))
        per_deposit = target * (past.discount[cohort] / past.deposit[cohort]) / size
        weight, left = size * past.weight[cohort], spread(0.0)
        store(results.sums, (row, _PAST_HEADS), weight)
        for time in range(max(cells.entry[cohort], 0), cells.last[cohort] + 1):
            cell = cells.of[cohort, time]
            heads, units = (
                load(survivors.heads, (block, cell)),
                load(survivors.units, (block, cell)),
            )
            owed = units * values.payment[cell] + size * values.sure[cell]
            left = units * load(values.life, (block, cell)) + size * values.certain[cell] - owed
            pension = where(heads > 0, target * values.indexed[cell], np.nan)
            weight += heads
            store(results.weights, (row, _HEADS, time), heads)
            store(results.weights, (row, _OWED, time), owed * per_deposit)
            store(results.weights, (row, _TARGET, time), pension)
            if questions.bequests and cells.previous[cell] >= 0:
                dead = load(survivors.units, (block, cells.previous[cell])) - units
                released = dead * load(values.carried, (block, cell))
                store(results.weights, (row, _RELEASED, time), released * per_deposit)
        store(results.sums, (row, _PER_HEAD), 1 / weight)
        store(results.sums, (row, _LEFT), left * per_deposit)


@inline
def record_outcomes(
    fund: Fund, design: int, block: int, questions: Questions, results: Results
) -> None:
    """Follow each reported cohort's pension along `results.path`, and write the block's results."""
    cells, path, outcomes = fund.cells, results.path, results.outcomes
    for row in range(len(questions.cohorts)):
        cohort = questions.cohorts[row]
        first, last = max(cells.entry[cohort], 0), cells.last[cohort]
        appr, repaid = _follow(results, row, first, last, questions.on_target)
        if questions.bequests:
            repaid += _bequeathed(results, row, first, last, questions.on_target)
        rr = repaid / load(path, (DISCOUNT, first)) + fund.past.repaid[cohort]
        store(outcomes, (design, APPR, row, block), appr)
        store(outcomes, (design, RR, row, block), rr)
        for measure in range(len(questions.horizon)):
            found = _statistic(path, questions, measure, first, last)
            store(outcomes, (design, FIRST_STATISTIC + measure, row, block), found)
        if results.benefit.shape[-1]:
            _record_benefit(results.benefit, (design, row), path, block, first, last)
        if design < len(results.survival):
            _record_survival(results.survival[design, row], fund, block, cohort)


@inline
def _follow(results: Results, row: int, first: int, last: int, on_target: bool) -> tuple[Any, Any]:
    """The average APPR, and the discounted payments over the deposits. Fills path[BENEFIT].

    Ma and Vanderweide (2025, equations 3 and 5).
    """
    path, weights = results.path, results.weights
    level, repaid, ratios = spread(1.0), spread(0.0), load(results.sums, (row, _PAST_HEADS))
    for time in range(first, last + 1):
        if time > first:
            factor = load(path, (FACTOR, time))
            level = factor if on_target else level * factor
        ratio = level * load(path, (PAID, time))
        ratios = fused(ratio, load(weights, (row, _HEADS, time)), ratios)
        owed = load(weights, (row, _OWED, time)) * load(path, (DISCOUNT, time))
        repaid = fused(ratio, owed, repaid)
        store(path, (BENEFIT, time), ratio * load(weights, (row, _TARGET, time)))
    # If the run ends before the cohort does, its liability counts as a last payment.
    repaid += level * load(results.sums, (row, _LEFT)) * load(path, (DISCOUNT, max(last, first)))
    return ratios * load(results.sums, (row, _PER_HEAD)), repaid


@inline
def _bequeathed(results: Results, row: int, first: int, last: int, on_target: bool) -> Any:
    """The cohort's discounted death benefits, over its deposits."""
    path, level, total = results.path, spread(1.0), spread(0.0)
    for time in range(first + 1, last + 1):
        released = level * load(results.weights, (row, _RELEASED, time))
        total += released * load(path, (BEQUEST, time)) * load(path, (DISCOUNT, time))
        factor = load(path, (FACTOR, time))
        level = factor if on_target else level * factor
    return total


@inline
def _statistic(path: np.ndarray, questions: Questions, measure: int, first: int, last: int) -> Any:
    """Over the horizon after `first`, leaving out the times at which nobody is alive."""
    kind, stop = questions.statistic[measure], first + questions.horizon[measure]
    if stop >= path.shape[1]:
        return spread(np.nan)
    times = range(stop if kind == _AT else first + 1, min(stop, last) + 1)
    if kind == _MIN:
        lowest = spread(np.inf)
        for time in times:
            deflator = questions.deflator[measure, np.uint64(time)]
            lowest = minimum(load(path, (BENEFIT, time)) * deflator, lowest)
        return where(lowest < np.inf, lowest, np.nan)
    total = count = spread(0.0)
    for time in times:
        benefit = load(path, (BENEFIT, time))
        total = fused(maximum(benefit, 0.0), questions.deflator[measure, np.uint64(time)], total)
        count += where(benefit >= 0, 1.0, 0.0)
    return total / count


@inline
def _record_benefit(
    out: np.ndarray, at: tuple[int, int], path: np.ndarray, block: int, first: int, last: int
) -> None:
    for time in range(path.shape[1]):
        if time < first or time > last:
            store(path, (BENEFIT, time), spread(np.nan))
        for lane in range(WIDTH):
            out[at[0], at[1], np.uint64(block * WIDTH + lane), time] = path[BENEFIT, time, lane]


@inline
def _record_survival(out: np.ndarray, fund: Fund, block: int, cohort: int) -> None:
    for lane in range(WIDTH):
        size = fund.survivors.size[block, cohort, lane]
        for time in range(out.shape[1]):
            cell = fund.cells.of[cohort, time]
            alive = fund.survivors.heads[block, cell, lane] if cell >= 0 else 0.0
            out[block * WIDTH + lane, time] = alive / size if alive else 0.0
