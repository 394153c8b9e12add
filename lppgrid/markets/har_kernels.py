"""The running regressions of `har.Forecaster`. Paths are innermost, so that loops vectorise."""

import math

import numpy as np

from lppgrid.markets.equity import DAYS
from lppgrid.markets.har_terms import TERMS, WINDOWS
from lppgrid.simd.jit import lean_kernel

# Observations are added several at a time, since the sums outgrow the fastest cache.
_HELD = 3


def scratch(paths: int) -> tuple[np.ndarray, np.ndarray]:
    """`held` and `work` for `forecast_year`, which allocates nothing."""
    return np.empty((_HELD, TERMS + 1, paths)), np.empty((TERMS + 2, TERMS, paths))


@lean_kernel
def _volatility(totals: np.ndarray, day: int, window: int, out: np.ndarray) -> None:
    ring = totals.shape[1]
    now, then, scale = totals[0, day % ring], totals[0, (day - window) % ring], 1 / window
    for path in range(out.size):
        out[path] = math.sqrt((now[path] - then[path]) * scale)


@lean_kernel
def _fill_terms(totals: np.ndarray, day: int, terms: np.ndarray) -> None:
    """The regressors, as known when `day` days have closed."""
    ring = totals.shape[1]
    for path in range(terms.shape[1]):
        terms[0, path] = 1.0
    for index, window in enumerate(WINDOWS):
        _volatility(totals, day, window, terms[1 + index])
        now, then, scale = totals[1, day % ring], totals[1, (day - window) % ring], 1 / window
        out = terms[1 + len(WINDOWS) + index]
        for path in range(out.size):
            out[path] = min((now[path] - then[path]) * scale, 0.0)


@lean_kernel
def _observe(held: np.ndarray, count: int, sums: np.ndarray) -> None:
    """Add `count` observations to the lower triangle of X'X, and to X'y in the row below it."""
    size = sums.shape[1]  # Were it a constant, every loop would be unrolled and slow to compile.
    for spare in range(count, _HELD):
        for i in range(size + 1):
            for path in range(held.shape[2]):
                held[spare, i, path] = 0.0
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            for path in range(held.shape[2]):
                total = sums[i, j, path]
                for day in range(_HELD):
                    total += held[day, i, path] * held[day, j, path]
                sums[i, j, path] = total


@lean_kernel
def _predict(terms: np.ndarray, sums: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """x' (X'X)^-1 X'y, by eliminating X'X from a matrix that has X'y and x as its last rows."""
    size = sums.shape[1]
    for path in range(out.size):
        out[path] = 0.0
    for i in range(size + 2):
        for j in range(min(i + 1, size)):
            source = sums[i, j] if i <= size else terms[j]
            for path in range(out.size):
                work[i, j, path] = source[path]
    for k in range(size):
        inverse = work[k, k]
        for path in range(out.size):
            inverse[path] = 1 / inverse[path]
            out[path] += work[size, k, path] * work[size + 1, k, path] * inverse[path]
        for j in range(k + 1, size):
            for i in range(j, size + 2):
                target, left, right = work[i, j], work[i, k], work[j, k]
                for path in range(out.size):
                    target[path] -= left[path] * right[path] * inverse[path]


@lean_kernel
def forecast_year(
    returns: np.ndarray,
    realised: np.ndarray,
    elapsed: int,
    starts: np.ndarray,
    horizon: int,
    refit: bool,
    totals: np.ndarray,
    sums: np.ndarray,
    held: np.ndarray,
    work: np.ndarray,
    forecasts: np.ndarray,
) -> None:
    """Go through a year's days in order, making each forecast before its first day is read."""
    ring, paths = totals.shape[1:]
    step = count = 0
    for today in range(DAYS):
        day = elapsed + today
        if step < starts.size and starts[step] == today:
            _fill_terms(totals, day, held[0])
            _predict(held[0], sums, work, forecasts[step])
            step += 1
        before, after = day % ring, (day + 1) % ring
        for path in range(paths):
            totals[0, after, path] = totals[0, before, path] + DAYS * realised[today, path]
            totals[1, after, path] = totals[1, before, path] + returns[today, path]
        if refit and day + 1 - horizon >= WINDOWS[-1]:
            _fill_terms(totals, day + 1 - horizon, held[count])
            _volatility(totals, day + 1, horizon, held[count, TERMS])
            count += 1
        due = starts[step] if step < starts.size else DAYS
        if count == _HELD or (count > 0 and today + 1 == due):
            _observe(held, count, sums)
            count = 0
