"""A mean-reverting long yield, with equity that earns a premium over it."""

from collections.abc import Collection
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lppgrid.markets.base import Market, MarketPaths, Outlook
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Share, Volatility, rate, real


class VasicekEquity(Market):
    """A long yield y and equity, in yearly steps with independent normals Z1 and Z2.

    y' = y + reversion (mean_yield - y) + yield_volatility Z1, the bond returns
    y - duration (y' - y), and equity returns exp(y + equity_premium + equity_volatility Z2) - 1.
    Ma and Vanderweide (2025, footnote 7) give parameters but no equations: this form is a
    reconstruction. Its term structure is flat at y.
    """

    model: Literal["vasicek-equity"]
    initial_yield: Rate = Field(description="Long yield at time 0.")
    mean_yield: Rate = Field(description="Level to which the yield reverts.")
    reversion: Share = Field(description="Share of the gap to `mean_yield` closed in a year.")
    yield_volatility: Annotated[float, rate(0, 0.1)] = Field(
        description="Standard deviation of a year's change in the yield."
    )
    duration: Annotated[float, real(0, 50)] = Field(description="Duration of the bonds, in years.")
    equity_premium: Rate = Field(description="Mean log return of equity above the yield.")
    equity_volatility: Volatility = Field(description="Standard deviation of that log return.")

    yearly_only: ClassVar[bool] = True

    @property
    def offers(self) -> Collection[str]:
        return ("outlook", "curve")

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        moves = self.yield_volatility * streams.normals(
            context.seed, "yield", context.steps, scenarios
        )
        shocks = streams.normals(context.seed, "equity", context.steps, scenarios)
        yields = np.full((context.steps + 1, len(scenarios)), self.initial_yield)
        for year, move in enumerate(moves):
            now = yields[year]
            yields[year + 1] = now + self.reversion * (self.mean_yield - now) + move
        opening = yields[:-1]
        premium = self.equity_premium + self.equity_volatility**2 / 2
        return MarketPaths(
            equity=np.expm1(opening + self.equity_premium + self.equity_volatility * shocks),
            bond=opening - self.duration * np.diff(yields, axis=0),
            outlook=Outlook(opening, np.asarray(premium), np.asarray(self.equity_volatility)),
            curve=lambda time, maturities: (1 + yields[time]) ** -maturities[:, None],
        )
