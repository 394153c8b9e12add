"""The loading on an annuity that covers longevity at a confidence level (Maurer 2013, figure 2)."""

import numpy as np

from lppgrid.measures import estimates


def loading(values: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Quantile / mean - 1 along the last axis, and its standard error by the delta method.

    >>> float(loading(np.array([9.0, 10.0, 11.0]), 0.75)[0].round(6))
    0.05
    """
    mean, mean_se = estimates.mean(values)
    quantile = estimates.upper_tail(values, level)
    # The error of quantile - mean brings in the covariance of the two.
    excess_se = estimates.shortfall(-values, None, level).quantile_se
    with np.errstate(all="ignore"):
        ratio = quantile.quantile / mean
        variance = ratio * excess_se**2
        variance += (ratio - 1) * (ratio * mean_se**2 - quantile.quantile_se**2)
        return ratio - 1, np.sqrt(np.maximum(variance, 0)) / mean
