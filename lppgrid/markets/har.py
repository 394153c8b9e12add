"""Volatility forecasts by a heterogeneous autoregression with leverage (Corsi and Renò 2012)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.markets.equity import DAYS
from lppgrid.markets.har_terms import TERMS, WINDOWS
from lppgrid.markets.matrices import Matrix, least_eigenvalue, square
from lppgrid.schema.settings import Real, Settings, rate, whole

FREQUENCIES = (1, 2, 4, 6, 12, 26, 52)
_ORDER = "constant; volatility over 1, 5 and 21 days; mean return, if negative, over the same"


def horizon_days(steps_per_year: int) -> int:
    """The whole trading days nearest to a step.

    >>> [horizon_days(steps) for steps in FREQUENCIES]
    [252, 126, 63, 42, 21, 10, 5]
    """
    return round(DAYS / steps_per_year)


class Regression(Settings):
    """A least-squares fit on history, with all that is needed to add observations to it."""

    coefficients: tuple[Real, ...] = Field(description=f"In the order: {_ORDER}.")
    products: Matrix | None = Field(
        None, description="Sums of products of those terms over history, X'X. Refitting needs it."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.coefficients) != TERMS:
            raise InputError(f"must be {TERMS} numbers, in the order {_ORDER}.", "coefficients")
        if self.products is not None:
            products = square(self.products, TERMS, "products", _ORDER)
            if least_eigenvalue(products, "products") < 1e-10:
                raise InputError(
                    "is not positive definite. Make it with `lppgrid calibrate har`.", "products"
                )
        return self


class Forecast(Settings):
    """The next step's volatility, as a linear function of the last day, week and month.

    Bégin and Sanders (2024), section 4.1. Volatilities are yearly, from realised variance, and
    returns are daily logs. Each day adds an observation once its whole horizon has passed.
    """

    regressions: dict[Annotated[int, whole(1, DAYS)], Regression] = Field(
        description="The fit on history for each horizon, by its length in trading days."
    )
    refit: bool = Field(True, description="Refit at every step on history and the path's own past.")
    least_volatility: Annotated[float, rate(0.001, 0.99)] = Field(
        0.02, description="Floor under the forecast, which a regression could make negative."
    )

    def check(self, steps_per_year: int, key: str) -> None:
        days = horizon_days(steps_per_year)
        if days not in self.regressions:
            raise InputError(
                f"has no fit for {days} days ahead, which {steps_per_year} payments a year need. "
                "`lppgrid calibrate har` fits every horizon.",
                f"{key}.regressions",
            )
        if self.refit and self.regressions[days].products is None:
            raise InputError(
                "is missing, and refitting needs it. Give it, or set refit: false.",
                f"{key}.regressions.{days}.products",
            )


class Forecaster:
    """One operator on each of `paths` paths, who is shown a year of days at a time.

    The month before time 0 is taken to have had the yearly `variance` and no fall in price. It
    serves the first forecasts, and is never fitted.
    """

    def __init__(self, forecast: Forecast, steps: int, variance: float, paths: int) -> None:
        from lppgrid.markets.har_kernels import scratch

        self._forecast, self._horizon = forecast, horizon_days(steps)
        # Whole days that have closed when each step of a year starts.
        self._starts = DAYS * np.arange(steps) // steps
        self._days, self._scratch = 0, scratch(paths)
        regression = forecast.regressions[self._horizon]
        products = np.array(regression.products if forecast.refit else np.eye(TERMS), float)
        sums = np.vstack([products, products @ regression.coefficients])
        self._sums = np.repeat(sums[:, :, None], paths, axis=2)
        # Running totals of yearly variance and of returns, in rings indexed by the day.
        self._totals = np.zeros((2, self._horizon + WINDOWS[-1] + 1, paths))
        self._totals[0, -WINDOWS[-1] :] = variance * np.arange(-WINDOWS[-1], 0)[:, None]

    def year(self, returns: np.ndarray, realised: np.ndarray) -> np.ndarray:
        """The forecast for each step of the next year, given its days as (DAYS, paths)."""
        from lppgrid.markets.har_kernels import forecast_year

        forecasts = np.empty((len(self._starts), returns.shape[1]))
        forecast_year(
            returns,
            realised,
            self._days,
            self._starts,
            self._horizon,
            self._forecast.refit,
            self._totals,
            self._sums,
            *self._scratch,
            forecasts,
        )
        self._days += DAYS
        return np.maximum(forecasts, self._forecast.least_volatility)
