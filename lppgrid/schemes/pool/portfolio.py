"""The fund's investments: each mix's growth, and the brokerage on rebalancing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lppgrid.investment.settings import LEAST_GROWTH, Investment
from lppgrid.markets.base import MarketPaths


@dataclass(frozen=True)
class Returns:
    """For each of some mixes, the share in equity and the growth before brokerage.

    Both broadcast to (step, scenario).
    """

    market: MarketPaths
    investments: Sequence[Investment]
    shares: Sequence[float | np.ndarray]
    growths: Sequence[np.ndarray]


def invest(
    investments: Sequence[Investment],
    market: MarketPaths,
    steps_per_year: int,
    shares: Sequence[float | np.ndarray],
) -> Returns:
    growths = [
        investment.growth(market, steps_per_year, share)
        for investment, share in zip(investments, shares, strict=True)
    ]
    return Returns(market, investments, shares, growths)


class Portfolio:
    """The first mix of `returns`, step by step.

    Brokerage follows Bégin and Sanders (2024, section 6.2). It is charged on the equity bought or
    sold after each payment, and counts in the next step's return. The first purchase is free.
    """

    def __init__(self, returns: Returns) -> None:
        self._growth, self._equity_growth = returns.growths[0], 1 + returns.market.equity
        self._share = np.broadcast_to(returns.shares[0], self._growth.shape)
        self._brokerage = returns.investments[0].brokerage
        self._fee = self._equity = np.zeros(self._growth.shape[1])

    def growth_until(self, time: int) -> np.ndarray:
        """1 plus the return of the step that ends at `time`, after brokerage."""
        return self._growth[time - 1] * (1 - self._fee)

    def rebalance(self, time: int, assets: np.ndarray, *, negligible: np.ndarray) -> None:
        if not self._brokerage or time == len(self._growth):
            return
        wanted = assets * self._share[time]
        if time > 0:
            charge = abs(wanted - self._equity) * self._brokerage
            fee = np.divide(charge, assets, out=np.zeros_like(assets), where=assets > negligible)
            self._fee = np.minimum(fee, 1 - LEAST_GROWTH)
        self._equity = wanted * (1 - self._fee) * self._equity_growth[time]
