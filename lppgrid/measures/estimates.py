"""Estimates across scenarios, each with its Monte Carlo standard error.

Plain arrays in and out. The last axis is the scenario, and NaN scenarios are left out.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

# Rows are taken this many values at a time. More would leave the processor's cache, and fewer
# would have threads queue for the GIL between NumPy calls.
_VALUES_AT_ONCE = 1 << 19
# With fewer scenarios, compiled code saves less time than it takes to load.
_WORTH_COMPILING = 2000
_ACCELERATED = ContextVar("accelerated", default=False)


class Tail(NamedTuple):
    """A quantile of a loss, and the mean loss at or beyond it."""

    quantile: np.ndarray
    quantile_se: np.ndarray
    beyond: np.ndarray
    beyond_se: np.ndarray
    omitted: np.ndarray


@contextlib.contextmanager
def accelerated() -> Iterator[None]:
    """Use compiled code for many scenarios, as a sweep does. Reading a store needs no numba."""
    token = _ACCELERATED.set(True)
    try:
        yield
    finally:
        _ACCELERATED.reset(token)


def mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and its standard error."""
    count, centre, second, _ = _moments(values, None)
    with np.errstate(all="ignore"):
        return centre, np.sqrt(second / (count - 1))


def share(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of 1s among 0s and 1s, and its standard error."""
    count = flags.shape[-1]
    found = flags.sum(axis=-1, dtype=np.int32) / count
    with np.errstate(all="ignore"):
        return found, np.sqrt(found * (1 - found) / (count - 1))


def mean_and_deviation(values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean and the standard deviation (ddof 1), each followed by its standard error."""
    count, centre, second, fourth = _moments(values, None)
    with np.errstate(all="ignore"):
        variance = second * count / (count - 1)
        spread = (fourth - variance**2 * (count - 3) / (count - 1)) / count
        return centre, np.sqrt(variance / count), np.sqrt(variance), _root_error(variance, spread)


def mean_and_distance(values: np.ndarray, target: float) -> tuple[np.ndarray, ...]:
    """The mean and the root mean square of values - target, each followed by its error."""
    count, centre, second, fourth = _moments(values, target)
    with np.errstate(all="ignore"):
        variance = np.maximum(second - (centre - target) ** 2, 0)
        spread = (fourth - second**2) / (count - 1)
        error = np.sqrt(variance / (count - 1))
        return centre, error, np.sqrt(second), _root_error(second, spread) + 0 * error


def shortfall(statistic: np.ndarray, comparator: np.ndarray | float | None, level: float) -> Tail:
    """The `level` quantile of comparator - statistic, exactly as `numpy.quantile` gives it.

    A comparator of None is the statistic's own mean, whose error then counts too. The quantile's
    error comes from the order statistics 1.96 binomial deviations to either side of it.
    """
    if comparator is not None and np.shape(comparator)[-1:] not in ((), (1,)):
        statistic, comparator = statistic - comparator, 0.0
    chance = 1 - level
    low, slope, below, tail_mean, tail_square, count = by_rows(
        functools.partial(_lower_tail, chance=chance), statistic
    )
    with np.errstate(all="ignore"):
        # Variances of influence functions. That of the mean beyond is (X - q)+ / chance.
        quantile_variance = slope**2 * chance * level
        gap = low - tail_mean
        beyond_variance = (tail_square - below * gap**2) / below
        if comparator is None:
            _, centre, variance, _ = _moments(statistic, None)
            quantile_variance += variance - 2 * slope * below * (centre - tail_mean)
            beyond_variance += variance - 2 * (tail_square + (centre - low) * gap)
        else:
            centre = np.asarray(comparator, float)
            centre = centre[..., 0] if centre.ndim else centre
        errors = [
            np.where(count > 1, np.sqrt(np.maximum(variance, 0) / count), np.nan)
            for variance in (quantile_variance, beyond_variance)
        ]
    omitted = statistic.shape[-1] - count
    return Tail(centre - low, errors[0], centre - tail_mean, errors[1], omitted)


def quantile(values: np.ndarray, chance: float) -> tuple[np.ndarray, ...]:
    """The `chance` quantile, its standard error, and the number of scenarios left out.

    Values such as whole years are tied, and their quantile moves in jumps. The error is then
    wide enough for a 95% interval to reach the further of the two order statistics.
    """

    def of(rows: np.ndarray) -> tuple[np.ndarray, ...]:
        lowest, count, ranks, (under, middle, over) = _order_statistics(rows, chance)
        deviation = np.sqrt(chance * (1 - chance) / count)
        error = (over - under) * (count - 1) / (ranks[:, 2] - ranks[:, 0]) * deviation
        near = (lowest[:, 1:] >= under[:, None]) & (lowest[:, 1:] <= over[:, None])
        ties = (near & (lowest[:, 1:] == lowest[:, :-1])).sum(axis=1)
        jump = np.maximum(over - middle, middle - under) / 1.95
        error = np.where(2 * ties > near.sum(axis=1), jump, error)
        return middle, np.where(count > 1, error, np.nan), rows.shape[1] - count

    return by_rows(of, values)


def ratio_of_means(above: np.ndarray, below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """mean(above) / mean(below) and its standard error. The two are NaN in the same scenarios."""
    with np.errstate(all="ignore"):
        scale = mean(below)[0]
        ratio = mean(above)[0] / scale
        return ratio, mean(above - ratio[..., None] * below)[1] / scale


def upper_tail(losses: np.ndarray, level: float) -> Tail:
    """Value at risk and conditional value at risk of `losses`."""
    return shortfall(-losses, 0.0, level)


def _order_statistics(rows: np.ndarray, chance: float) -> tuple[np.ndarray, ...]:
    """Each row's lowest values in order, its count, three ranks and the values at them.

    The ranks are those of the `chance` quantile and of 1.96 binomial deviations to either side.
    """
    size = rows.shape[1]
    needed = min(int(_ranks(np.array([size]), chance).max()) + 2, size)
    if _use_kernels(rows):
        from lppgrid.measures import estimate_kernels

        lowest, count = estimate_kernels.lowest_in_order(rows, needed)
    else:
        lowest, count = lowest_in_order(rows, needed)
    ranks, last = _ranks(count, chance), np.maximum(count - 1, 0)
    floor = ranks.astype(int)
    left = np.take_along_axis(lowest, floor, 1)
    right = np.take_along_axis(lowest, np.minimum(floor + 1, last[:, None]), 1)
    return lowest, count, ranks, (left + (right - left) * (ranks - floor)).T


def _ranks(count: np.ndarray, chance: float) -> np.ndarray:
    last = np.maximum(count - 1, 0)
    reach = np.maximum(1.96 * np.sqrt(count * chance * (1 - chance)), 1)
    middle = chance * last
    return np.stack([np.maximum(middle - reach, 0), middle, np.minimum(middle + reach, last)], 1)


def lowest_in_order(rows: np.ndarray, needed: int) -> tuple[np.ndarray, np.ndarray]:
    """The `needed` lowest values of each row in order, and how many of its values are not NaN."""
    lowest = np.sort(np.partition(rows, needed - 1, axis=1)[:, :needed], axis=1)
    return lowest.astype(float), rows.shape[1] - np.isnan(rows).sum(axis=1)


def _lower_tail(rows: np.ndarray, chance: float) -> tuple[np.ndarray, ...]:
    """The quantile, its slope in the probability, and the moments of the values up to it."""
    tail, count, ranks, (under, low, over) = _order_statistics(rows, chance)
    last, middle, needed = np.maximum(count - 1, 0), ranks[:, 1], tail.shape[1]
    slope = (over - under) * last / (ranks[:, 2] - ranks[:, 0])

    # Counting by rank keeps ties, such as many empty funds, from widening the tail.
    inside = np.floor(middle + 1e-9) + 1
    gaps = np.where(np.arange(needed) < inside[:, None], low[:, None] - tail, 0)
    gap, square = gaps.sum(axis=1) / inside, np.einsum("ij,ij->i", gaps, gaps) / inside
    return low, slope, inside / count, low - gap, square, count


def _moments(values: np.ndarray, about: float | None) -> tuple[np.ndarray, ...]:
    if _use_kernels(values):
        from lppgrid.measures import estimate_kernels

        return by_rows(functools.partial(estimate_kernels.moments, about=about), values)
    return by_rows(functools.partial(moments, about=about), values)


def moments(rows: np.ndarray, about: float | None) -> tuple[np.ndarray, ...]:
    """The count, the mean, and the second and fourth moments about `about` or the mean."""
    rows = rows.astype(float)
    count, total, missing = np.full(len(rows), rows.shape[1]), rows.sum(axis=1), None
    if np.isnan(total).any():
        missing = np.isnan(rows)
        rows[missing] = 0
        count, total = count - missing.sum(axis=1), rows.sum(axis=1)
    centre = total / count
    rows -= centre[:, None] if about is None else about
    if missing is not None:
        rows[missing] = 0
    rows *= rows
    return count, centre, rows.sum(axis=1) / count, np.einsum("ij,ij->i", rows, rows) / count


def _use_kernels(values: np.ndarray) -> bool:
    """The number of designs plays no part, so that chunking never changes the rounding."""
    return _ACCELERATED.get() and values.shape[-1] >= _WORTH_COMPILING and values.dtype.kind == "f"


def by_rows(
    function: Callable[..., Sequence[np.ndarray]], *values: np.ndarray
) -> tuple[np.ndarray, ...]:
    """`function` of a few designs' scenarios at a time, as rows. `values` have one shape."""
    shape = values[0].shape
    rows = [each.reshape(-1, shape[-1]) for each in values]
    step = max(_VALUES_AT_ONCE // (shape[-1] * len(rows)), 1)
    with np.errstate(all="ignore"):
        parts = [
            function(*(each[start : start + step] for each in rows))
            for start in range(0, len(rows[0]), step)
        ]
    return tuple(np.concatenate(p).reshape(shape[:-1]) for p in zip(*parts, strict=True))


def _root_error(square: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The standard error of a root, from the variance of the estimate of its square."""
    return np.where(square == 0, 0, np.sqrt(np.maximum(variance, 0) / square) / 2)
