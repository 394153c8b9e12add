"""The kernel that turns a fund's path into each reported cohort's outcomes."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.jit import inline, kernel
from lppgrid.lanes import WIDTH, fused, load, maximum, minimum, spread, store, where
from lppgrid.schemes.pool.fund import BENEFIT, BEQUEST, FACTOR, GROWTH, PAID, Fund

_MIN, _MEAN, _AT = range(3)
STATISTICS = {"min": _MIN, "mean": _MEAN, "at": _AT}

# Rows of `Results.outcomes`. The measures' statistics follow.
APPR, RR, FIRST_STATISTIC = range(3)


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

    outcomes: np.ndarray  # design, row, cohort, block, lane
    depleted: np.ndarray  # design, block, lane
    benefit: np.ndarray  # design, cohort, scenario, time
    survival: np.ndarray  # likewise, for as many designs as differ in it


@kernel
def record_outcomes(
    fund: Fund, path: np.ndarray, design: int, block: int, questions: Questions, results: Results
) -> None:
    """Follow each reported cohort's pension along `path`, and write the block's results."""
    cells, outcomes = fund.cells, results.outcomes
    for row in range(len(questions.cohorts)):
        cohort = questions.cohorts[row]
        first, last = max(cells.entry[cohort], 0), cells.last[cohort]
        appr, rr = _follow(fund, path, block, cohort, questions)
        store(outcomes, (design, APPR, row, block), appr)
        store(outcomes, (design, RR, row, block), rr)
        target = load(fund.values.target, (block, cohort))
        for measure in range(len(questions.horizon)):
            found = _statistic(path, questions, measure, first, last) * target
            store(outcomes, (design, FIRST_STATISTIC + measure, row, block), found)
        if results.benefit.shape[-1]:
            _record_benefit(results.benefit[design, row], path, block, first, last, target)
        if design < len(results.survival):
            _record_survival(results.survival[design, row], fund, block, cohort)


@inline
def _follow(fund: Fund, path: np.ndarray, block: int, cohort: int, questions: Questions) -> Any:
    """The average APPR and RR (Ma and Vanderweide 2025, equations 3 and 5). Fills path[BENEFIT]."""
    cells, survivors, values, past = fund
    first, last = max(cells.entry[cohort], 0), cells.last[cohort]
    size = load(survivors.size, (block, cohort))
    weight = ratio_sum = size * past.weight[cohort]
    # Payments are rolled forward at the fund's returns, and discounted once at the end.
    level, received, rolled = spread(1.0), spread(0.0), spread(1.0)
    for time in range(first, last + 1):
        cell = cells.of[np.uint64(cohort), np.uint64(time)]
        units = load(survivors.units, (block, cell))
        if time > first:
            growth = load(path, (GROWTH, time))
            received, rolled = received * growth, rolled * growth
            if questions.bequests:
                dead = load(survivors.units, (block, cells.previous[cell])) - units
                released = level * dead * load(values.carried, (block, cell))
                received = fused(released, load(path, (BEQUEST, time)), received)
            factor = load(path, (FACTOR, time))
            level = factor if questions.on_target else level * factor
        ratio, heads = level * load(path, (PAID, time)), load(survivors.heads, (block, cell))
        owed = fused(units, load(values.payment, (cell,)), size * load(values.sure, (cell,)))
        received = fused(ratio, owed, received)
        ratio_sum, weight = fused(ratio, heads, ratio_sum), weight + heads
        benefit = ratio * load(values.indexed, (cell,))
        store(path, (BENEFIT, time), where(heads > 0, benefit, np.nan))
    if last >= first:
        cell = cells.of[cohort, last]
        life = load(values.life, (block, cell)) - values.payment[cell]
        left = load(survivors.units, (block, cell)) * life
        received += level * (left + size * (values.certain[cell] - values.sure[cell]))
    scale = load(values.target, (block, cohort)) * (past.discount[cohort] / past.deposit[cohort])
    return ratio_sum / weight, received * scale / (rolled * size) + past.repaid[cohort]


@inline
def _statistic(path: np.ndarray, questions: Questions, measure: int, first: int, last: int) -> Any:
    """Over the horizon after `first`, leaving out the times at which nobody is alive."""
    kind, stop = questions.statistic[measure], first + questions.horizon[measure]
    if stop >= path.shape[1]:
        return spread(np.nan)
    total = count = spread(0.0)
    lowest = spread(np.inf)
    for time in range(stop if kind == _AT else first + 1, min(stop, last) + 1):
        benefit = load(path, (BENEFIT, time)) * questions.deflator[measure, np.uint64(time)]
        if kind == _MIN:
            lowest = minimum(benefit, lowest)
        else:
            total += maximum(benefit, 0.0)
            count += where(benefit >= 0, 1.0, 0.0)
    return where(lowest < np.inf, lowest, np.nan) if kind == _MIN else total / count


@inline
def _record_benefit(
    out: np.ndarray, path: np.ndarray, block: int, first: int, last: int, target: Any
) -> None:
    for time in range(path.shape[1]):
        inside = first <= time <= last
        store(
            path,
            (BENEFIT, time),
            load(path, (BENEFIT, time)) * target if inside else spread(np.nan),
        )
    for lane in range(WIDTH):
        scenario = np.uint64(block * WIDTH + lane)
        for time in range(path.shape[1]):
            out[scenario, time] = path[BENEFIT, time, lane]


@inline
def _record_survival(out: np.ndarray, fund: Fund, block: int, cohort: int) -> None:
    for lane in range(WIDTH):
        size = fund.survivors.size[block, cohort, lane]
        for time in range(out.shape[1]):
            cell = fund.cells.of[cohort, time]
            alive = fund.survivors.heads[block, cell, lane] if cell >= 0 else 0.0
            out[block * WIDTH + lane, time] = alive / size if alive else 0.0
