"""The three-factor Vasicek model of interest rates (Babbs and Nowman 1999)."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lppgrid.markets.matrices import check_covariance, root
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Settings, optional, rate, real


def _three(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("takes a list of three numbers.")
    return value


_THREE = BeforeValidator(_three)


class ShortRate(Settings):
    """r = mean_rate + x1 + x2 + x3, with dx = -reversion x dt + volatility dW for each factor.

    Bégin and Sanders (2024), equations 2 to 5. Bonds are priced as if each factor's drift were
    higher by its volatility times its price of risk. Far beyond the maturities that were fitted,
    convexity can pull yields below zero, which `flat_beyond` prevents.
    """

    mean_rate: Rate = Field(description="Long-run mean of the continuous short rate.")
    reversion: Annotated[tuple[Annotated[float, real(0.001, 50)], ...], _THREE] = Field(
        description="Yearly speed at which each of the three factors returns to 0."
    )
    volatility: Annotated[tuple[Annotated[float, rate(0, 0.3)], ...], _THREE] = Field(
        description="Yearly volatility of each factor."
    )
    correlation: Annotated[tuple[Annotated[float, rate(-1, 1)], ...], _THREE] = Field(
        (0.0, 0.0, 0.0), description="Correlations of factors 1 and 2, 1 and 3, and 2 and 3."
    )
    risk_price: Annotated[tuple[Annotated[float, real(-5, 5)], ...], _THREE] = Field(
        (0.0, 0.0, 0.0), description="Each factor's price of risk. Positive raises long yields."
    )
    initial: Annotated[tuple[Rate, ...], _THREE] = Field(
        (0.0, 0.0, 0.0), description="The factors at time 0. Their long-run mean is 0."
    )
    flat_beyond: Annotated[float | None, optional(real(1, 200))] = Field(
        None, description="Maturity in years beyond which yields are level. Never, if left out."
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_covariance(self._correlations, "correlation")
        return self

    @property
    def _correlations(self) -> np.ndarray:
        a, b, c = self.correlation
        return np.array([[1, a, b], [a, 1, c], [b, c, 1]])

    def transition(self, years: float) -> tuple[np.ndarray, np.ndarray]:
        """The exact matrix and shock covariance over `years`, of x1, x2, x3 and their integral."""
        speed = np.array(self.reversion)
        matrix, covariance = np.diag([*np.exp(-speed * years), 1]), np.empty((4, 4))
        single = matrix[3, :3] = _decayed(speed, years)
        joint = _decayed(speed[:, None] + speed, years)
        shocks = self._correlations * np.outer(self.volatility, self.volatility)
        covariance[:3, :3] = shocks * joint
        covariance[3, :3] = covariance[:3, 3] = (shocks * (single[:, None] - joint) / speed).sum(1)
        covariance[3, 3] = self._integral_variance(np.array([years]))[0]
        return matrix, covariance

    def _integral_variance(self, years: np.ndarray) -> np.ndarray:
        speed, years = np.array(self.reversion), years[:, None, None]
        row, column = speed[:, None], speed[None, :]
        spans = years - _decayed(row, years) - _decayed(column, years)
        spans = spans + _decayed(row + column, years)
        scale = self.volatility / speed
        return (spans * self._correlations * np.outer(scale, scale)).sum((1, 2))

    def loadings(self, maturities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A and B in the zero-coupon price exp(-A - B x), a row for each maturity in years."""
        if self.flat_beyond is not None and np.any(maturities > self.flat_beyond):
            level, slopes = self.loadings(np.minimum(maturities, self.flat_beyond))
            stretch = np.maximum(maturities / self.flat_beyond, 1)
            return level * stretch, slopes * stretch[:, None]
        speed = np.array(self.reversion)
        slopes = _decayed(speed, maturities[:, None])
        drift = np.multiply(self.volatility, self.risk_price)
        premium = ((maturities[:, None] - slopes) * drift / speed).sum(1)
        level = self.mean_rate * maturities + premium - self._integral_variance(maturities) / 2
        return level, slopes

    def log_prices(self, factors: np.ndarray, maturities: np.ndarray) -> np.ndarray:
        """Log zero-coupon prices, with shape (maturities, ...) for factors of shape (3, ...)."""
        level, slopes = self.loadings(np.asarray(maturities, float))
        logs = sum(np.multiply.outer(slopes[:, i], factors[i]) for i in range(3))
        return -logs - level.reshape(-1, *[1] * (factors.ndim - 1))

    def paths(self, context: RunContext, scenarios: range) -> tuple[np.ndarray, np.ndarray]:
        """The factors, as (3, steps + 1, scenarios), and the log return of cash in each step.

        Each year's outcome is drawn first and its steps are filled in given that, so that every
        frequency has the same rates at whole years.
        """
        m = context.steps_per_year
        matrix, covariance = self.transition(1 / m)
        scale = root(covariance)
        effects = [np.linalg.matrix_power(matrix, m - 1 - step) @ scale for step in range(m)]
        left, _, right = np.linalg.svd(np.hstack(effects), full_matrices=False)
        to_year = left @ right

        def draw(block: int) -> np.ndarray:
            yearly, within = (
                streams.generator(context.seed, source, block).standard_normal(
                    (context.years, count, streams.BLOCK)
                )
                for source, count in (("rates", 4), ("rates-within-year", 4 * m))
            )
            within += to_year.T @ (yearly - to_year @ within)
            states = np.empty((context.steps + 1, 4, streams.BLOCK))
            states[0] = np.array([*self.initial, 0])[:, None]
            states[1:] = scale @ within.reshape(context.steps, 4, -1)
            for step in range(context.steps):
                states[step + 1] += matrix[:, :3] @ states[step, :3]
            return states

        states = streams.by_block(scenarios, draw).swapaxes(0, 1)
        return states[:3], states[3, 1:] + self.mean_rate / m


def _decayed(speed: np.ndarray, years: float | np.ndarray) -> np.ndarray:
    """The integral of exp(-speed t) from 0 to `years`."""
    return -np.expm1(-speed * years) / speed
