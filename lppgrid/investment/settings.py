"""The `investment` section, and the portfolio return that it gives."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Settings, Share, optional, rate

# A wiped-out fund keeps a trace, so that payments can still be discounted at its returns.
LEAST_GROWTH = 1e-12

_TARGETING = ("target_volatility", "targeted_risk", "leverage_cap", "assumed_premium")
_SmallRate = Annotated[float, rate(0, 0.1)]


class Investment(Settings):
    """The fund's mix, rebalanced every step. Bonds take what equity and real estate leave."""

    policy: Literal["fixed", "volatility-target"] = Field(
        "fixed", description="Hold `pi` in equity, or choose each step's share to meet a target."
    )
    pi: Share = Field(0.5, description="Share in equity under the fixed policy.")
    real_estate: Share = Field(0.0, description="Share in real estate, where the market has it.")
    mixing: Literal["exact", "log"] = Field(
        "exact", description="Mix the assets' simple returns, or their log returns."
    )
    expenses: _SmallRate = Field(0.0, description="Yearly deduction from the portfolio's return.")
    diversification: _SmallRate = Field(
        0.0, description="Yearly addition to the portfolio's return."
    )
    brokerage: _SmallRate = Field(0.0, description="Fee on the equity bought or sold after time 0.")
    target_volatility: Annotated[float, rate(0.001, 0.99)] = Field(
        0.1, description="Yearly volatility of the benefit adjustment to aim for."
    )
    targeted_risk: Literal["benefit", "investment"] = Field(
        "benefit", description="Count investment and mortality risk, or investment risk alone."
    )
    leverage_cap: Annotated[float | None, optional(rate(0, 10))] = Field(
        None, description="Largest equity share under targeting. No cap if left out."
    )
    assumed_premium: Rate | None = Field(
        None, description="Equity premium that targeting assumes. The market's own if left out."
    )

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.real_estate and self.targeting:
            raise InputError("must be 0 under volatility targeting.", "real_estate")
        if self.pi + self.real_estate > 1 + 1e-9:
            raise InputError(
                f"{self.real_estate:g} and pi {self.pi:g} add up to more than 1. Lower either.",
                "real_estate",
            )
        return self

    @property
    def targeting(self) -> bool:
        return self.policy == "volatility-target"

    @property
    def needs(self) -> Collection[str]:
        """The optional fields of MarketPaths that this policy uses."""
        return ("outlook",) * self.targeting + ("real_estate",) * (self.real_estate > 0)

    def check(self, market: Market) -> None:
        if self.targeting and "outlook" not in market.offers:
            raise InputError(
                f"volatility targeting needs a forecast, which the {market.model!r} market does "
                "not give here. Use `normal`, or `stochastic-volatility` with a `forecast` such as "
                "the preset us-har, or else policy: fixed.",
                "investment.policy",
            )
        if self.real_estate and "real_estate" not in market.offers:
            raise InputError(
                f"this {market.model!r} market has no real estate. Use the `var` market, or a "
                "`file` market with real estate returns.",
                "investment.real_estate",
            )

    def idle(self) -> dict[str, str]:
        names = ("pi",) if self.targeting else _TARGETING
        return {f"investment.{name}": f"the policy is {self.policy!r}" for name in names}

    def growth(
        self, market: MarketPaths, steps_per_year: int, share: float | np.ndarray | None = None
    ) -> np.ndarray:
        """1 + the portfolio's return in each step, before brokerage, with `share` in equity."""
        share = self.pi if share is None else share
        holdings = [(share, market.equity), (1 - share - self.real_estate, market.bond)]
        if self.real_estate and market.real_estate is not None:
            holdings.append((self.real_estate, market.real_estate))
        extra = (self.diversification - self.expenses) / steps_per_year
        if self.mixing == "log":
            logs = sum(w * np.log(np.maximum(1 + r, LEAST_GROWTH)) for w, r in holdings)
            return np.maximum(np.exp(logs) + extra, LEAST_GROWTH)
        return np.maximum(sum((w * r for w, r in holdings), 1 + extra), LEAST_GROWTH)

    def expected_return(self, market: Market, context: RunContext, *, continuous: bool) -> float:
        """The mean yearly log return of the fixed mix, or its mean effective yearly return."""
        paths, weights = market.sample(context, self.needs)
        growth = self.growth(paths, context.steps_per_year)
        yearly = growth.reshape(context.years, context.steps_per_year, -1).prod(axis=1)
        if continuous:
            return float((np.log(yearly) @ weights).mean())
        # Steps compound in expectation, which also suits samples that are nodes of one step.
        return float((growth @ weights).mean() ** context.steps_per_year - 1)
