"""Kernels of a `db` study. The last axis is the scenario, or has length 1 where all are alike."""

import numpy as np

from lppgrid.simd.jit import kernel

# Rounding must not move a plan that is exactly at a limit of the funding rule across it.
_ROUNDING = 1e-10


@kernel
def sum_of_products(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The sum over the rows of `one`, in order, of one[n] other[n]."""
    if one.shape[1] > other.shape[1]:
        one, other = other[: len(one)], one
    total = np.zeros(other.shape[1])
    for n in range(len(one)):
        if one.shape[1] == 1:
            weight = one[n, 0]
            for s in range(len(total)):
                total[s] += weight * other[n, s]
        else:
            for s in range(len(total)):
                total[s] += one[n, s] * other[n, s]
    return total


@kernel
def decrement(opening: float, q: np.ndarray) -> np.ndarray:
    """`opening` lives, and those expected to be left after each row of `q`."""
    alive = np.empty((len(q) + 1, q.shape[1]))
    for s in range(q.shape[1]):
        alive[0, s] = opening
    for n in range(len(q)):
        for s in range(q.shape[1]):
            alive[n + 1, s] = alive[n, s] * (1 - q[n, s])
    return alive


@kernel
def fund(
    liability: np.ndarray,
    normal_cost: np.ndarray,
    payments: np.ndarray,
    spreading: np.ndarray,
    growth: np.ndarray,
    lower: float,
    upper: float,
    assets: np.ndarray,
    regular: np.ndarray,
    supplementary: np.ndarray,
    deficit: np.ndarray,
) -> None:
    """Fill the last four at each time, from assets[0]. `spreading` is the amortisation annuity."""
    for t in range(len(assets)):
        for s in range(assets.shape[1]):
            held, owed = assets[t, s], liability[t, s]
            short = owed - held if held < owed * (1 - _ROUNDING) else 0.0
            usual = 0.0 if held > upper * owed * (1 + _ROUNDING) else normal_cost[t, s]
            extra = short / spreading[t, s] if held < lower * owed * (1 - _ROUNDING) else 0.0
            # The fund never borrows. It can lack the pensions only when it has a deficit.
            extra = max(extra, min(payments[t, s] - held - usual, short))
            regular[t, s], supplementary[t, s], deficit[t, s] = usual, extra, short
            if t < len(growth):
                assets[t + 1, s] = max(held + usual + extra - payments[t, s], 0.0) * growth[t, s]
