"""Value at risk and conditional value at risk (CVaR) of losses with a long upper tail."""

import numpy as np

from lppgrid.measures import estimates

_Z = 1.96


def value_at_risk(losses: np.ndarray, level: float) -> tuple[np.ndarray, ...]:
    """The value at risk and the CVaR along the last axis, each followed by its standard error.

    The CVaR is a mean of the excesses over the quantile, and a few large ones dominate it. A
    sample that misses them has both a low estimate and a low error, so the usual interval fails
    far more often above than below. The first Cornish-Fisher term for a studentised mean
    (Johnson 1978) lengthens its upper arm from z errors to z + g (2 z^2 + 1) / 6, where g is the
    skewness of the estimate. The error is widened so that z errors reach that far.
    """
    tail = estimates.upper_tail(losses, level)
    skewness = np.zeros(tail.quantile.shape)
    for row in np.ndindex(skewness.shape):
        excess = np.maximum(losses[row].astype(float) - tail.quantile[row], 0)
        excess -= excess.mean()
        squares = excess * excess
        if squares.any():
            skewness[row] = (squares * excess).sum() / squares.sum() ** 1.5
    widening = 1 + np.abs(skewness) * (2 * _Z**2 + 1) / (6 * _Z)
    return tail.quantile, tail.quantile_se, tail.beyond, tail.beyond_se * widening
