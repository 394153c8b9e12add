"""The three-factor Vasicek model fitted to a history of yield curves by Kalman filter."""

from typing import Any, NamedTuple

import numpy as np

from lppgrid.errors import InputError
from lppgrid.markets.short_rate import ShortRate

_LEAST_DATES = 60
# Start, least and most of each coordinate of the search. The least ratio of speeds keeps two
# factors from merging, where their volatilities would grow without bound.
_SEARCH = [
    np.log([0.05, 0.002, 0.5]),  # first reversion
    np.log([8, 1.5, 500]),  # second over first
    np.log([4, 1.5, 30]),  # third over second
    *[np.log([0.012, 1e-4, 0.25])] * 3,  # volatilities
    *[np.array([0, -0.99, 0.99])] * 3,  # two correlations and a partial one
    *[np.array([0, -3, 3])] * 3,  # prices of risk
]
# Yields are quoted to a basis point, so no error is smaller.
_ERROR = np.log([1e-3, 1e-4, 0.02])


class RatesFit(NamedTuple):
    """The settings, the filtered factors at the last date, and each yield's error."""

    settings: dict[str, Any]
    latest: np.ndarray
    errors: np.ndarray


def zero_yields(par: np.ndarray, maturities: np.ndarray) -> np.ndarray:
    """Continuous zero-coupon yields from par yields with half-yearly coupons, as in H.15.

    `par` has a row for each date and a column for each maturity, in rising order. Par yields
    between a date's quotes are linear in maturity, and up to half a year interest is simple.

    >>> zero_yields(np.full((1, 2), 0.04), np.array([1.0, 30.0])).round(6)
    array([[0.039605, 0.039605]])
    """
    coupons = np.arange(1, max(2, np.ceil(2 * maturities[-1])) + 1) / 2
    curves = np.zeros((len(par), len(coupons)))
    for curve, quotes, known in zip(curves, par, np.isfinite(par), strict=True):
        if known.any():
            curve[:] = np.interp(coupons, maturities[known], quotes[known])
    annuity, zeros = np.zeros(len(par)), np.empty_like(curves)
    for index, half in enumerate(curves.T / 2):
        price = (1 - half * annuity) / (1 + half)
        if np.any(price <= 0):
            raise InputError("these cannot be par yields: they give a bond a price below 0.")
        annuity += price
        zeros[:, index] = -np.log(price) / coupons[index]
    long = np.array([np.interp(maturities, coupons, row) for row in zeros])
    bills = np.log1p(par * np.minimum(maturities, 0.5)) / maturities
    return np.where(np.isfinite(par), np.where(maturities <= 0.5, bills, long), np.nan)


def fit_rates(yields: np.ndarray, maturities: np.ndarray, step: float) -> RatesFit:
    """Maximum likelihood on continuous zero-coupon yields, `step` years apart (NaN: missing).

    Each maturity is observed with its own independent normal error (Babbs and Nowman 1999).
    A few decades say little about a slow factor's mean, so `mean_rate` is not estimated: it gives
    the shortest yield that is nearly always quoted a long-run mean equal to its sample mean.
    `flat_beyond` is the longest maturity in the data.
    """
    from scipy.optimize import minimize

    from lppgrid.calibrate.short_rate_kernels import kalman

    quoted = np.isfinite(yields).sum(0)
    if np.sum(quoted >= _LEAST_DATES) < 4:
        raise InputError(
            f"three factors need at least 4 maturities with {_LEAST_DATES} dates each, and there "
            f"are {np.sum(quoted >= _LEAST_DATES)}. Give more maturities or a longer period."
        )
    anchor = min(np.flatnonzero(quoted >= 0.9 * quoted.max()), key=lambda index: maturities[index])
    average, yields = np.nanmean(yields[:, anchor]), np.array(yields, float, order="C")

    def run(point: np.ndarray) -> tuple[float, dict[str, Any], np.ndarray]:
        settings = _settings(point)
        model = ShortRate.model_construct(mean_rate=0.0, **settings)
        level, slopes = model.loadings(maturities)
        level, slopes = level / maturities, slopes / maturities[:, None]
        mean_rate, factors = average - level[anchor], np.zeros(3)
        matrix, shocks = model.transition(step)
        decay, shocks = np.diag(matrix)[:3].copy(), shocks[:3, :3].copy()
        spread = shocks / (1 - np.outer(decay, decay))
        noise = np.exp(2 * point[len(_SEARCH) :])
        misfit = kalman(yields, level + mean_rate, slopes, noise, decay, shocks, factors, spread)
        settings |= {"flat_beyond": max(1.0, maturities[quoted > 0].max())}
        return misfit / len(yields), {"mean_rate": mean_rate, **settings}, factors

    search = np.array(_SEARCH + [_ERROR] * len(maturities))
    best = minimize(
        lambda point: run(point)[0],
        search[:, 0],
        method="SLSQP",
        bounds=search[:, 1:],
        options={"maxiter": 500, "ftol": 1e-9, "eps": 1e-6},
    )
    if not best.success:
        raise InputError("the likelihood has no clear maximum. Try a longer period.")
    return RatesFit(*run(best.x)[1:], np.exp(best.x[len(_SEARCH) :]))


def _settings(point: np.ndarray) -> dict[str, Any]:
    a, b, partial = point[6:9]
    return {
        "reversion": np.minimum(np.exp(np.cumsum(point[:3])), 50).tolist(),
        "volatility": np.exp(point[3:6]).tolist(),
        "correlation": [a, b, a * b + partial * np.sqrt((1 - a * a) * (1 - b * b))],
        "risk_price": point[9:12].tolist(),
    }
