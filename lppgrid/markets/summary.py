"""What a market implies: mean returns, volatilities, and how often yields are negative."""

from typing import NamedTuple

import numpy as np

from lppgrid.markets.base import Market, MarketPaths
from lppgrid.runtime.context import RunContext
from lppgrid.support.memo import Memo

_KNOWN = Memo(256)


class Returns(NamedTuple):
    """The mean and the standard deviation of simple yearly returns, over all the run's years."""

    mean: float
    volatility: float


class NegativeYields(NamedTuple):
    """The shares of scenarios that ever have a negative one-year yield, and of all years."""

    scenarios: float
    years: float


class Summary(NamedTuple):
    """`assets` has `equity`, `bond` and any `real_estate`. Negative yields need a yield curve."""

    assets: dict[str, Returns]
    negative_yields: NegativeYields | None


def identity(market: Market, context: RunContext) -> tuple[object, ...]:
    """Equal for two markets that have the same summary."""
    return type(market), repr(market), context.years, context.scenarios


def summarise(market: Market, context: RunContext) -> Summary:
    """Estimated from `Market.survey`, once a process. It does not depend on the seed."""
    key = (*identity(market, context), *context.inputs.hashes.items())
    return _KNOWN.get(key, lambda: _summary(*market.survey(context), context.years))


def _summary(paths: MarketPaths, weights: np.ndarray, years: int) -> Summary:
    assets = {}
    for name in ("equity", "bond", "real_estate"):
        if (returns := getattr(paths, name)) is not None:
            yearly = (1 + returns).reshape(years, -1, len(weights)).prod(axis=1) - 1
            mean = (yearly @ weights).mean()
            variance = ((yearly - mean) ** 2 @ weights).mean()
            assets[name] = Returns(float(mean), float(variance**0.5))
    if paths.curve is None:
        return Summary(assets, None)
    times = range(0, len(paths.equity), len(paths.equity) // years)
    negative = np.array([paths.curve(time, np.ones(1))[0] > 1 for time in times])
    shares = float(negative.any(axis=0) @ weights), float(negative.mean(axis=0) @ weights)
    return Summary(assets, NegativeYields(*shares))
