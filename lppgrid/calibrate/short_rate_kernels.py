"""The Kalman filter of `short_rate.fit_rates`."""

import math

import numpy as np

from lppgrid.simd.jit import kernel

# Keeps the product of a date's variances within range, so that one logarithm serves them all.
_UNIT = 1e6


@kernel
def kalman(
    yields: np.ndarray,
    level: np.ndarray,
    slopes: np.ndarray,
    noise: np.ndarray,
    decay: np.ndarray,
    shocks: np.ndarray,
    mean: np.ndarray,
    spread: np.ndarray,
) -> float:
    """Minus the log likelihood, less a constant, of yields = level + slopes x + error.

    `mean` and `spread` are the three factors' mean and covariance, and end as those of the last
    date. Errors are independent, so a date's yields are taken one at a time, skipping any NaN.
    """
    gain, total = np.empty(3), 0.0
    for date in range(yields.shape[0]):
        for i in range(3):
            mean[i] *= decay[i]
            for j in range(3):
                spread[i, j] = decay[i] * decay[j] * spread[i, j] + shocks[i, j]
        scale = 1.0
        for k in range(yields.shape[1]):
            surprise, variance = yields[date, k] - level[k], noise[k]
            if math.isnan(surprise):
                continue
            for i in range(3):
                gain[i] = 0.0
                for j in range(3):
                    gain[i] += spread[i, j] * slopes[k, j]
                surprise -= slopes[k, i] * mean[i]
                variance += slopes[k, i] * gain[i]
            inverse = 1 / variance
            for i in range(3):
                mean[i] += gain[i] * surprise * inverse
                for j in range(3):
                    spread[i, j] -= gain[i] * gain[j] * inverse
            total += surprise * surprise * inverse
            scale *= variance * _UNIT
        total += math.log(scale)
    return total / 2
