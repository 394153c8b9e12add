"""The volatility forecast fitted to daily realised variances by least squares."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lppgrid.errors import InputError
from lppgrid.markets.equity import DAYS
from lppgrid.markets.har import FREQUENCIES, TERMS, WINDOWS, horizon_days

_LEAST_DAYS = 3 * DAYS


class HarFit(NamedTuple):
    coefficients: np.ndarray
    products: np.ndarray
    r_squared: float

    @property
    def days(self) -> int:
        return round(self.products[0, 0])


def fit_horizon(returns: np.ndarray, realised: np.ndarray, horizon: int) -> HarFit:
    """Regress the yearly volatility of the next `horizon` days on the terms of `har.Forecast`.

    `returns` are daily log returns and `realised` their realised variances, as decimals. Every day
    with a month behind it and a horizon ahead is an observation.
    """
    month, count = WINDOWS[-1], len(returns) - WINDOWS[-1] - horizon + 1

    def trailing(values: np.ndarray, window: int, first_end: int = month) -> np.ndarray:
        return sliding_window_view(values, window).mean(1)[first_end - window :][:count]

    terms = np.column_stack(
        [np.ones(count)]
        + [np.sqrt(DAYS * trailing(realised, window)) for window in WINDOWS]
        + [np.minimum(trailing(returns, window), 0) for window in WINDOWS]
    )
    ahead = np.sqrt(DAYS * trailing(realised, horizon, month + horizon))
    coefficients, _, rank, _ = np.linalg.lstsq(terms, ahead)
    if rank < TERMS:
        raise InputError("the variances never change or the returns never fall: nothing to fit.")
    return HarFit(
        coefficients, terms.T @ terms, 1 - np.var(ahead - terms @ coefficients) / ahead.var()
    )


def fit_forecast(returns: np.ndarray, realised: np.ndarray) -> dict[int, HarFit]:
    """A fit for each payment frequency, by its horizon in days."""
    if len(returns) < _LEAST_DAYS:
        raise InputError(
            f"there are {len(returns)} days with a return and a realised variance, and the fit "
            f"needs {_LEAST_DAYS}. Give a longer period."
        )
    if realised.min() < 0:
        raise InputError("a realised variance is negative. Check which column holds them.")
    from_returns, from_variances = np.sqrt(DAYS * np.mean([returns**2, realised], axis=1))
    if not (0.01 < from_returns < 1 and 1 / 3 < from_variances / from_returns < 3):
        raise InputError(
            f"the returns give a yearly volatility of {from_returns:.1%}, and the realised "
            f"variances one of {from_variances:.1%}. Check their units, and that the column holds "
            "daily variances and not volatilities."
        )
    horizons = sorted(map(horizon_days, FREQUENCIES))
    return {horizon: fit_horizon(returns, realised, horizon) for horizon in horizons}


def forecast_settings(fits: dict[int, HarFit]) -> dict[str, Any]:
    return {
        "regressions": {
            horizon: {"coefficients": fit.coefficients.tolist(), "products": fit.products.tolist()}
            for horizon, fit in fits.items()
        }
    }
