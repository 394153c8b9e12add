"""The stage that turns market paths into the growth of each investment mix."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lppgrid.investment.settings import Investment
from lppgrid.markets.base import MarketPaths
from lppgrid.schemes.pool.fund import Fund, Mixes
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.totals import like_lives
from lppgrid.simd.lanes import WIDTH, from_lanes, to_lanes


@dataclass(frozen=True)
class Menu:
    """The designs of one kernel call: design d has `investments[mix[d]]` and `theta[d]`.

    Each row of `order` lists the designs of one hurdle, mix by mix.
    """

    investments: Sequence[Investment]
    mix: np.ndarray
    theta: np.ndarray
    order: np.ndarray

    @functools.cached_property
    def needs(self) -> tuple[str, ...]:
        return tuple(sorted({need for mix in self.investments for need in mix.needs}))

    @functools.cached_property
    def targeting(self) -> bool:
        return any(investment.targeting for investment in self.investments)

    @functools.cached_property
    def trading(self) -> bool:
        return any(investment.brokerage for investment in self.investments)


@dataclass(frozen=True)
class Invested:
    """By mix: the share in equity and the growth, which broadcast to (steps, scenarios)."""

    shares: Sequence[float | np.ndarray]
    growths: Sequence[np.ndarray]
    mixes: Mixes


def invest(
    menu: Menu, market: MarketPaths, steps_per_year: int, shares: Sequence[float | np.ndarray]
) -> Invested:
    growths = [
        investment.growth(market, steps_per_year, share)
        for investment, share in zip(menu.investments, shares, strict=True)
    ]
    share = equity = np.empty((0, 0, 0, WIDTH))
    if menu.trading:
        share = to_lanes(np.array([np.broadcast_to(s, market.equity.shape) for s in shares]))
        equity = to_lanes(np.array([1 + market.equity] * len(shares)))
    brokerage = np.array([investment.brokerage for investment in menu.investments])
    growth = to_lanes(np.array(growths))
    mix, theta = menu.mix[menu.order[0]], menu.theta[menu.order[0]]
    return Invested(
        shares, growths, Mixes(mix, theta, menu.order, growth, brokerage, share, equity)
    )


def targeted_shares(
    menu: Menu,
    market: MarketPaths,
    pool: PoolSettings,
    roster: Roster,
    fund: Fund,
    expected_deaths: np.ndarray,
) -> list[float | np.ndarray]:
    """Each mix's share in equity, given the fund's mortality risk at the start of each step."""
    from lppgrid.investment.targeting import allocation

    assert market.outlook is not None
    spreads = [
        1.0 if (d := seat.group.deposits) is None else (d**2).mean() / d.mean() ** 2
        for seat in roster.seats
    ]
    count = market.equity.shape[1]
    lives, survival = (
        from_lanes(a, count) for a in like_lives(fund, expected_deaths, np.array(spreads))
    )
    return [
        allocation(
            investment,
            market.outlook,
            steps_per_year=pool.payments_per_year,
            hurdle_force=math.log(fund.values.hurdle_growth) * pool.payments_per_year,
            lives=None if pool.size == math.inf else lives,
            survival=survival,
            death_benefit=pool.death_benefit,
        )
        if investment.targeting
        else investment.pi
        for investment in menu.investments
    ]
