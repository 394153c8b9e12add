"""Lognormal equity and a riskless bond (Bégin and Sanders 2023, section 4.1)."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from lppgrid.markets.base import Market, MarketPaths, Outlook, flat_curve
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Volatility


class Normal(Market):
    """Independent normal log returns on equity, and a constant rate on the bond."""

    model: Literal["normal"]
    equity_mean: Rate = Field(description="Mean yearly log return of equity.")
    equity_volatility: Volatility = Field(description="Standard deviation of that log return.")
    riskless: Rate = Field(description="Yearly log return of the bond.")

    @property
    def offers(self) -> Collection[str]:
        return ("outlook", "curve")

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        return self._paths(
            context, streams.normals(context.seed, "equity", context.steps, scenarios)
        )

    def sample(
        self, context: RunContext, needs: Collection[str] = ()
    ) -> tuple[MarketPaths, np.ndarray]:
        nodes, weights = np.polynomial.hermite_e.hermegauss(24)
        return self._paths(context, np.tile(nodes, (context.steps, 1))), weights / weights.sum()

    def survey(self, context: RunContext) -> tuple[MarketPaths, np.ndarray]:
        # The nodes are exact for one step, so a step is made a year.
        return self.sample(replace(context, steps_per_year=1))

    def _paths(self, context: RunContext, shocks: np.ndarray) -> MarketPaths:
        step = 1 / context.steps_per_year
        premium = self.equity_mean + self.equity_volatility**2 / 2 - self.riskless
        return MarketPaths(
            equity=np.expm1(self.equity_mean * step + self.equity_volatility * step**0.5 * shocks),
            bond=np.full(shocks.shape, np.expm1(self.riskless * step)),
            outlook=Outlook(*map(np.asarray, (self.riskless, premium, self.equity_volatility))),
            curve=flat_curve(self.riskless, shocks.shape[1]),
        )
