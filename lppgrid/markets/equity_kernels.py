"""The daily step of `equity.Equity`."""

import math

import numpy as np

from lppgrid.simd.jit import kernel

Law = tuple[float, float, float, float]


@kernel
def trade(
    first: Law,
    second: Law,
    drift: float,
    step: float,
    normals: np.ndarray,
    state: np.ndarray,
    diffusion: np.ndarray,
    variance: np.ndarray,
) -> None:
    """Fill `diffusion` and `variance`, and move `state` on. `variance` comes holding its jumps.

    The two return shocks that the variances leave unexplained add up to one normal, so a day
    takes three normals and not four.
    """
    mean1, pull1, scale1, rho1 = first
    mean2, pull2, scale2, rho2 = second
    for day in range(diffusion.shape[0]):
        for path in range(diffusion.shape[1]):
            v1, v2 = max(state[0, path], 0.0), max(state[1, path], 0.0)
            # Rounded for the reason in `equity._coarse`: normals in the tails come from a log.
            shock1 = math.sqrt(v1 * step) * np.float32(normals[day, 0, path])
            shock2 = math.sqrt(v2 * step) * np.float32(normals[day, 1, path])
            own = ((1 - rho1 * rho1) * v1 + (1 - rho2 * rho2) * v2) * step
            noise = rho1 * shock1 + rho2 * shock2 + math.sqrt(own) * normals[day, 2, path]
            rise, variance[day, path] = variance[day, path], (v1 + v2) * step
            diffusion[day, path] = (drift - (v1 + v2) / 2) * step + noise
            state[0, path] += pull1 * (mean1 - v1) + scale1 * shock1 + rise
            state[1, path] += pull2 * (mean2 - v2) + scale2 * shock2
