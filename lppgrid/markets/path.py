"""One given path of returns, for stress tests."""

from collections.abc import Collection
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError
from lppgrid.markets.base import Market, MarketPaths, flat_curve
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Rate, Return, whole


class FixedPath(Market):
    """Every asset earns `rate`, except in the years under `shocks`."""

    model: Literal["path"]
    rate: Rate = Field(description="Effective yearly return.")
    shocks: dict[Annotated[int, whole(1, 150)], Return] = Field(
        {}, description="Returns that replace `rate`, by year. Year n ends at time n."
    )

    realised: ClassVar[bool] = True
    survey_size: ClassVar[int] = 1

    @property
    def offers(self) -> Collection[str]:
        return ("real_estate", "curve")

    @property
    def random(self) -> bool:
        return False

    def check(self, context: RunContext) -> None:
        if max(self.shocks, default=0) > context.years:
            raise InputError(
                f"year {max(self.shocks)} is after the run ends. Use years 1 to {context.years}, "
                "or raise `years`.",
                "market.shocks",
            )

    def idle(self, needs: Collection[str]) -> dict[str, str]:
        keys = ("investment.pi", "investment.real_estate", "investment.mixing")
        return dict.fromkeys(keys, "every asset earns the same in the `path` market")

    def simulate(
        self, context: RunContext, scenarios: range, needs: Collection[str] = ()
    ) -> MarketPaths:
        yearly = np.array([self.shocks.get(year + 1, self.rate) for year in range(context.years)])
        steps = np.expm1(np.log1p(yearly) / context.steps_per_year).repeat(context.steps_per_year)
        returns = np.outer(steps, np.ones(len(scenarios)))
        return MarketPaths(
            equity=returns,
            bond=returns,
            real_estate=returns,
            curve=flat_curve(np.log1p(self.rate), len(scenarios)),
        )
