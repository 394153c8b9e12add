"""The vector autoregression fitted to yearly returns and yields by least squares."""

from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.markets.var import EQUITY, VARIABLES

_LEAST_YEARS = 15


def unsmooth(returns: np.ndarray) -> tuple[np.ndarray, float]:
    """(r(t) - a r(t - 1)) / (1 - a) and a, the first-order autocorrelation of appraised returns.

    Blundell and Ward (1987). The first return is lost.
    """
    gaps = returns - returns.mean()
    if not gaps.any():
        raise InputError("the real estate returns never change, so there is nothing to unsmooth.")
    a = float(gaps[1:] @ gaps[:-1] / (gaps @ gaps))
    return (returns[1:] - a * returns[:-1]) / (1 - a), a


def fit_var(history: np.ndarray) -> dict[str, Any]:
    """Least squares about the sample means, on a row a year in the order of `VARIABLES`.

    With persistent yields, the means that a fitted constant implies can be far from any seen.
    """
    years, size = history.shape
    if years < _LEAST_YEARS:
        raise InputError(
            f"the files share {years} whole years, and the fit needs {_LEAST_YEARS}. "
            "Give a longer period."
        )
    gaps = history - history.mean(0)
    solution, _, rank, _ = np.linalg.lstsq(gaps[:-1], gaps[1:])
    if rank < size:
        raise InputError("one series is constant, or follows from the others. Check the columns.")
    errors = gaps[1:] - gaps[:-1] @ solution
    return {
        "mean": dict(zip(VARIABLES, history.mean(0).tolist(), strict=False)),
        "matrix": solution.T.tolist(),
        "covariance": (errors.T @ errors / (years - size - 2)).tolist(),
    }


def assume_real_estate(
    fit: dict[str, Any], mean: float, volatility: float, correlation: float
) -> dict[str, Any]:
    """`fit` with real estate whose log returns are independent from year to year.

    Its shock has `correlation` with equity's, and meets the yields' only through that.
    """
    known = np.array(fit["covariance"])
    covariance = np.pad(known, (0, 1))
    loading = correlation * volatility / np.sqrt(known[EQUITY, EQUITY])
    covariance[-1, :-1] = covariance[:-1, -1] = loading * known[EQUITY]
    covariance[-1, -1] = volatility**2
    return {
        "mean": fit["mean"] | {"real_estate": mean},
        "matrix": np.pad(fit["matrix"], (0, 1)).tolist(),
        "covariance": covariance.tolist(),
    }
