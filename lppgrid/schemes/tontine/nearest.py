"""The kernel that finds the fair plan nearest to a wanted one, in the sum of squared shares.

Nearest to zeros is Sabin's (2010) least-variance plan. With `plan[d, i]` the share of one member of
account i in the fund of one of account d, the answer is max(0, wanted[d, i] + a[d] + b[i] risk[d]).
Newton's method finds a and b from the dual problem, with a line search.
"""

import numpy as np

from lppgrid.schemes.tontine.book import COHORT, LIVING, RISK
from lppgrid.schemes.tontine.separable import TIE, largest_and_rest
from lppgrid.simd.jit import inline, kernel

# Newton's equations are singular, so their diagonal gets this multiple of the worst fault.
_DAMPING = 1e-6
# This near to half of the risk all fair plans are alike, so the separable one is no fallback.
_NEARLY_HALF = 1 + 2e-6


@kernel
def fill_plans(
    book: np.ndarray,
    sizes: np.ndarray,
    chosen: np.ndarray,
    wanted: np.ndarray,
    plans: np.ndarray,
    solved: np.ndarray,
    failed: np.ndarray,
) -> None:
    """Fill `plans`, `solved` and `failed`, which start as zeros, for each of `chosen` in turn.

    `wanted` is by cohort, with a share for all of a cohort's members together. Where one member
    holds half of the risk nothing is solved, since the separable plan is then the only fair one.
    """
    most = book.shape[2]
    at, counts, risks = np.empty(most), np.empty(most), np.empty(most)
    plan, system = np.empty((most, most)), np.empty((2 * most, 2 * most + 1))
    move = np.empty(2 * most)
    for number in range(len(chosen)):
        page, size = book[chosen[number]], 0
        top, rest = largest_and_rest(page, sizes[chosen[number]])
        if rest <= page[RISK, top] * TIE:
            continue
        for k in range(sizes[chosen[number]]):
            if page[RISK, k] > 0:
                at[size], counts[size] = k, page[LIVING, k]
                risks[size], size = page[RISK, k] / page[RISK, top], size + 1
        for d in range(size):
            _start(page, at, counts, size, wanted, d, plan)
        for _ in range(200):
            fault = _linearise(counts, risks, size, plan, system)
            solved[number] = fault < 1e-12
            if solved[number]:
                break
            _solve(system, 2 * size, _DAMPING * fault, move)
            length = _step_length(counts, risks, size, plan, _DAMPING * fault, move)
            for d in range(size):
                for i in range(size):
                    plan[d, i] += length * (move[d] + move[size + i] * risks[d])
        failed[number] = not solved[number] and rest > page[RISK, top] * _NEARLY_HALF
        for d in range(size):
            for i in range(size):
                if plan[d, i] > 0 and counts[i] > (i == d):
                    plans[number, int(at[d]), int(at[i])] = plan[d, i]


@inline
def _start(
    page: np.ndarray,
    at: np.ndarray,
    counts: np.ndarray,
    size: int,
    wanted: np.ndarray,
    d: int,
    plan: np.ndarray,
) -> None:
    """Row d as wanted, with what it does not hand out spread evenly."""
    missing, heirs = 1.0, 0.0
    for i in range(size):
        own = counts[i] - (i == d)
        share = wanted[int(page[COHORT, int(at[d])]), int(page[COHORT, int(at[i])])]
        plan[d, i] = share / own if own > 0 else 0.0
        missing, heirs = missing - own * plan[d, i], heirs + own
    for i in range(size):
        plan[d, i] += missing / heirs


@inline
def _linearise(
    counts: np.ndarray, risks: np.ndarray, size: int, plan: np.ndarray, system: np.ndarray
) -> float:
    """Fill the upper half of Newton's equations, and their right side. Returns the worst fault."""
    last, fault = 2 * size, 0.0
    for row in range(last):
        for column in range(row, last):
            system[row, column] = 0.0
    for k in range(size):
        system[k, last], system[size + k, last] = counts[k], counts[k] * risks[k]
    for d in range(size):
        for i in range(size):
            pairs = counts[d] * (counts[i] - (i == d)) if plan[d, i] > 0 else 0.0
            system[d, d] += pairs
            system[size + i, size + i] += pairs * risks[d] * risks[d]
            system[d, size + i] = pairs * risks[d]
            system[d, last] -= pairs * plan[d, i]
            system[size + i, last] -= pairs * plan[d, i] * risks[d]
    for row in range(last):
        if not abs(system[row, last]) <= fault:
            fault = abs(system[row, last])
    return fault


@inline
def _solve(system: np.ndarray, last: int, damping: float, solution: np.ndarray) -> None:
    """Gaussian elimination, which needs no pivoting on a positive definite matrix."""
    for row in range(last):
        system[row, row] += 1e-13 * system[row, row] + damping
    for pivot in range(last):
        for row in range(pivot + 1, last):
            if system[pivot, row] != 0:
                factor = system[pivot, row] / system[pivot, pivot]
                for column in range(row, last + 1):
                    system[row, column] -= factor * system[pivot, column]
    for row in range(last - 1, -1, -1):
        total = system[row, last]
        for column in range(row + 1, last):
            total -= system[row, column] * solution[column]
        solution[row] = total / system[row, row]


@inline
def _step_length(
    counts: np.ndarray,
    risks: np.ndarray,
    size: int,
    plan: np.ndarray,
    damping: float,
    move: np.ndarray,
) -> float:
    """How far along `move`, up to all of it, the dual objective keeps falling.

    Its slope is that of Newton's quadratic, amended for the shares that cross 0. Summing it
    afresh would leave only rounding near the answer.
    """
    low, high, length = 0.0, 1.0, 1.0
    for _ in range(60):
        slope = curve = 0.0
        for d in range(size):
            slope -= damping * (move[d] * move[d] + move[size + d] * move[size + d])
            for i in range(size):
                change = move[d] + move[size + i] * risks[d]
                pull = counts[d] * (counts[i] - (i == d)) * change
                moved = plan[d, i] + length * change
                slope += pull * change * (length - 1) * (plan[d, i] > 0)
                slope += pull * moved * ((moved > 0) - (plan[d, i] > 0))
                curve += pull * change * (moved > 0)
        low, high = (length, high) if slope < 0 else (low, length)
        if abs(slope) <= 1e-2 * curve * length or low == high:
            break
        length -= slope / curve
        if not low < length < high:
            length = (low + high) / 2
    return length
