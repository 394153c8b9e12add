"""The continuous-time market of Bégin and Sanders (2024, section 2.1)."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths, Outlook
from lppgrid.markets.equity import DAYS, Equity
from lppgrid.markets.har import FREQUENCIES, Forecast, Forecaster
from lppgrid.markets.short_rate import ShortRate
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import optional, real

# The operator takes the three-month yield for the coming step's riskless rate.
_BILL = 0.25


class StochasticVolatility(Market):
    """Three-factor Vasicek rates, and equity with two variances and jumps that earns a premium.

    Equity moves daily, and every payment frequency sees the same days.
    """

    model: Literal["stochastic-volatility"]
    rates: ShortRate = Field(description="The short rate and the term structure.")
    equity: Equity = Field(description="Equity's return over cash.")
    forecast: Forecast | None = Field(
        None, description="The operator's volatility forecast, which targeting needs."
    )
    bond_maturity: Annotated[float | None, optional(real(1, 50))] = Field(
        None, description="Hold zero-coupon bonds of this maturity in years. Cash if left out."
    )

    # Equity moves daily, so its paths are dear.
    survey_size: ClassVar[int] = streams.BLOCK

    @property
    def offers(self) -> Collection[str]:
        return ("curve",) if self.forecast is None else ("curve", "outlook")

    def check(self, context: RunContext) -> None:
        super().check(context)
        if context.steps_per_year not in FREQUENCIES:
            raise InputError(
                f"{self.model!r} has no steps of 1/{context.steps_per_year} year. Use one of "
                f"{', '.join(map(str, FREQUENCIES))} payments a year.",
                "market.model",
            )
        if self.forecast is not None:
            self.forecast.check(context.steps_per_year, "market.forecast")

    def idle(self, needs: Collection[str]) -> dict[str, str]:
        if "outlook" in needs:
            return {}
        keys = ("market.forecast.refit", "market.forecast.least_volatility")
        return dict.fromkeys(keys, "only volatility targeting uses the forecast")

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        forecast = self.forecast if "outlook" in needs else None
        daily = streams.by_block(scenarios, lambda block: self._equity(context, block, forecast))
        factors, cash = self.rates.paths(context, scenarios)

        def log_price(state: np.ndarray, maturity: float) -> np.ndarray:
            return self.rates.log_prices(state, np.array([maturity]))[0]

        def curve(time: int, maturities: np.ndarray) -> np.ndarray:
            return np.exp(self.rates.log_prices(factors[:, time], maturities))

        bond, outlook = cash, None
        if self.bond_maturity is not None:
            sold = log_price(factors[:, 1:], self.bond_maturity - 1 / context.steps_per_year)
            bond = sold - log_price(factors[:, :-1], self.bond_maturity)
        if forecast is not None:
            riskless = -log_price(factors[:, :-1], _BILL) / _BILL
            outlook = Outlook(riskless, np.asarray(self.equity.premium), daily[1].copy())
        return MarketPaths(
            equity=np.expm1(cash + daily[0]),
            bond=np.expm1(bond),
            outlook=outlook,
            curve=curve if "curve" in needs else None,
        )

    def survey(self, context: RunContext) -> tuple[MarketPaths, np.ndarray]:
        return super().survey(replace(context, steps_per_year=1))

    def _equity(self, context: RunContext, block: int, forecast: Forecast | None) -> np.ndarray:
        """Log returns over cash, and forecasts if asked for: (1 or 2, steps, BLOCK)."""
        m, paths = context.steps_per_year, streams.BLOCK
        variance = self.equity.start(1).sum() + self.equity.jump_variance
        forecaster = forecast and Forecaster(forecast, m, variance, paths)
        bridges = streams.generator(context.seed, "split-days", block)
        out = np.empty((2 if forecaster else 1, context.years, m, paths))
        for index, year in enumerate(self.equity.years(context.seed, block, context.years)):
            # Fortnights are cut where weeks are.
            splits = bridges.standard_normal((52, paths))[:: 52 // m] if DAYS % m else None
            out[0, index] = year.by_step(m, splits)
            if forecaster:
                out[1, index] = forecaster.year(*year.daily(in_place=True))
        return out.reshape(len(out), context.steps, paths)
