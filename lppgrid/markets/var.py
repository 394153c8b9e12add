"""Equity, bonds and real estate from a first-order vector autoregression (Maurer 2013)."""

from collections.abc import Collection
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths, Outlook
from lppgrid.markets.matrices import Matrix, check_covariance, root, square
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Settings, optional, rate, real

VARIABLES = ("equity", "short_yield", "long_yield", "real_estate")
EQUITY, SHORT, LONG, REAL_ESTATE = range(4)

_Start = Annotated[float | None, optional(rate(-0.99, 0.99))]


class Means(Settings):
    equity: Rate = Field(description="Long-run mean of the yearly log return of equity.")
    short_yield: Rate = Field(description="Long-run mean of the continuous one-year yield.")
    long_yield: Rate = Field(description="Long-run mean of the yield at `long_maturity`.")
    real_estate: Rate | None = Field(
        None, description="Long-run mean log return of real estate, if the market has it."
    )


class Start(Settings):
    equity: _Start = Field(None, description="Log return of the year before time 0, or its mean.")
    short_yield: _Start = Field(None, description="One-year yield at time 0, or its mean.")
    long_yield: _Start = Field(None, description="Long yield at time 0, or its mean.")
    real_estate: _Start = Field(
        None, description="Log return of the year before time 0, or its mean."
    )


class VectorAutoregression(Market):
    """z' = mean + matrix (z - mean) + shock, in yearly steps with normal shocks.

    z holds the year's log return of equity, the one-year and the long zero-coupon yield at its
    end, both continuous, and optionally the year's log return of real estate. Yields are linear
    in the log of maturity between those two, and flat outside them. The bond is a zero-coupon
    bond, bought at `bond_maturity` and sold a year later on that year's curve.
    """

    model: Literal["var"]
    mean: Means = Field(description="Long-run means.")
    matrix: Matrix = Field(
        description="Effect of last year's values, a row for each of equity, short_yield, "
        "long_yield and real_estate, and columns in the same order."
    )
    covariance: Matrix = Field(description="Covariance of the shocks, in the same order.")
    initial: Start = Field(Start.model_construct(), description="Values at time 0.")
    long_maturity: Annotated[float, real(2, 100)] = Field(
        10.0, description="Maturity of the long yield, in years."
    )
    bond_maturity: Annotated[float | None, optional(real(1, 100))] = Field(
        None, description="Maturity of the bonds held, in years. `long_maturity` if left out."
    )

    yearly_only: ClassVar[bool] = True

    @model_validator(mode="after")
    def _sound(self) -> Self:
        size, order = len(self._names), ", ".join(self._names)
        radius = np.abs(np.linalg.eigvals(square(self.matrix, size, "matrix", order))).max()
        if radius > 1 - 1e-9:
            raise InputError(
                f"is not stationary: it has an eigenvalue of size {radius:.4g}, so the market "
                "would never return to its means. Every eigenvalue must be below 1 in size.",
                "matrix",
            )
        covariance = square(self.covariance, size, "covariance", order)
        check_covariance(covariance, "covariance")
        for name, variance in zip(self._names, np.diag(covariance), strict=True):
            if variance > (0.01 if "yield" in name else 1):
                raise InputError(
                    f"gives {name} a yearly volatility of {variance**0.5:.0%}. Write variances "
                    "as decimals: a volatility of 2% is a variance of 0.0004.",
                    "covariance",
                )
        if self.initial.real_estate is not None and self.mean.real_estate is None:
            raise InputError("needs `mean.real_estate` too.", "initial.real_estate")
        return self

    @property
    def _names(self) -> tuple[str, ...]:
        return VARIABLES[: 3 if self.mean.real_estate is None else 4]

    @property
    def offers(self) -> Collection[str]:
        return ("outlook", "curve", *self._names[REAL_ESTATE:])

    @property
    def random(self) -> bool:
        return bool(np.any(self.covariance))

    def states(self, context: RunContext, scenarios: range) -> np.ndarray:
        """z at each time, with shape (steps + 1, variables, scenarios)."""
        names = self._names
        mean = np.array([[getattr(self.mean, name)] for name in names])
        start = self.mean.model_dump() | self.initial.model_dump(exclude_none=True)
        matrix, scale = np.array(self.matrix), root(np.array(self.covariance))

        def draw(block: int) -> np.ndarray:
            shape = (context.steps, len(names), streams.BLOCK)
            shocks = scale @ streams.generator(context.seed, "var", block).standard_normal(shape)
            states = np.empty((context.steps + 1, *shape[1:]))
            states[0] = [[start[name]] for name in names]
            for year, shock in enumerate(shocks):
                states[year + 1] = mean + matrix @ (states[year] - mean) + shock
            return states

        return streams.by_block(scenarios, draw)

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        states = self.states(context, scenarios)
        short, long = states[:, SHORT], states[:, LONG]

        def log_price(times: int | slice, maturity: float | np.ndarray) -> np.ndarray:
            weight = np.log(np.clip(maturity, 1, self.long_maturity)) / np.log(self.long_maturity)
            return -maturity * (short[times] + weight * (long[times] - short[times]))

        held = self.bond_maturity or self.long_maturity
        return MarketPaths(
            equity=np.expm1(states[1:, EQUITY]),
            bond=np.expm1(log_price(slice(1, None), held - 1) - log_price(slice(-1), held)),
            real_estate=np.expm1(states[1:, REAL_ESTATE]) if "real_estate" in self.offers else None,
            outlook=self._outlook(states[:-1]) if "outlook" in needs else None,
            curve=lambda time, maturities: np.exp(log_price(time, maturities[:, None])),
        )

    def _outlook(self, opening: np.ndarray) -> Outlook:
        """The model's own law for next year's equity return."""
        variance = self.covariance[EQUITY][EQUITY]
        growth = self.mean.equity + variance / 2
        for index, name in enumerate(self._names):
            gap = opening[:, index] - getattr(self.mean, name)
            growth = growth + self.matrix[EQUITY][index] * gap
        return Outlook(opening[:, SHORT], growth - opening[:, SHORT], np.asarray(variance**0.5))
