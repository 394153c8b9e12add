"""The stage that values the plan by projected unit credit. It depends on no mix and no rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes.base import Design
from lppgrid.schemes.db.kernels import decrement, sum_of_products
from lppgrid.schemes.db.roster import Seat, promise
from lppgrid.schemes.db.settings import PlanSettings
from lppgrid.schemes.db.survivors import survivors


class Liabilities(NamedTuple):
    """The plan's totals, each with shape (times, scenarios), named as they are stored."""

    liability: np.ndarray
    normal_cost: np.ndarray
    payments: np.ndarray
    payroll: np.ndarray


def prices(plan: PlanSettings, market: MarketPaths, time: int, count: int) -> np.ndarray:
    """The value at `time` of 1 due in 0 to `count` - 1 years, with shape (count, 1 or scenarios).

    That is (1 + y(n) + spread)^-n, where y(n) is the effective yield used for n years.
    """
    ahead = np.arange(count, dtype=float)[:, None]
    if not plan.on_curve:
        return (1 + plan.valuation_rate + plan.credit_spread) ** -ahead
    assert market.curve is not None
    single = plan.valuation_maturity
    # The row for 0 years ahead borrows the one-year yield, which its power of 0 then removes.
    maturities = np.full((1, 1), float(single)) if single else np.maximum(ahead, 1)
    zeros = market.curve(time, maturities[:, 0])
    if not (single or plan.credit_spread):
        return np.ascontiguousarray(np.where(ahead > 0, zeros, 1))
    growth = np.exp(-np.log(zeros) / maturities) + plan.credit_spread
    return np.ascontiguousarray(np.exp(-ahead * np.log(growth)))


def value(
    plan: PlanSettings,
    design: Design,
    seats: Sequence[Seat],
    market: MarketPaths,
    paths: MortalityPaths | None,
    scenarios: range,
) -> Liabilities:
    """Liability = the sum of lives x accrued pension x annuity, and the normal cost likewise."""
    totals = Liabilities(*np.zeros((4, design.context.years + 1, len(scenarios))))
    heads = [survivors(design, s, paths, scenarios, expected=plan.expected_deaths) for s in seats]
    promises = [promise(plan, seat) for seat in seats]
    longest = max((len(seat.rates) for seat in seats), default=1)
    indexed = (1 + plan.indexation) ** np.arange(longest)[:, None]
    for time in range(design.context.years + 1):
        worth = prices(plan, market, time, longest) * indexed
        annuities: dict[tuple, np.ndarray] = {}
        for seat, alive, owed in zip(seats, heads, promises, strict=True):
            if time not in seat.times or not (lives := alive[time - seat.times.start]).any():
                continue
            now, wait = time - seat.times.start, max(owed.retires - time, 0)
            # A stochastic model's basis is the same for all who were born in one year.
            like = (seat.life if paths is None else seat.life.age - seat.life.entry, wait)
            if like not in annuities:
                living = _assumed(seat, time) if paths is None else paths.survival(seat.life, time)
                annuities[like] = sum_of_products(living[wait:], worth[wait:])
            values = lives * annuities[like]
            totals.liability[time] += values * owed.accrued[now]
            if wait:
                totals.normal_cost[time] += values * owed.accruing[now]
                totals.payroll[time] += lives * owed.salary[now]
            else:
                totals.payments[time] += lives * owed.accrued[now]
    return totals


def _assumed(seat: Seat, time: int) -> np.ndarray:
    """The chance of living 0, 1, 2... more years on the table in force at `time`, as a column."""
    rates = seat.revised[1] if seat.revised and time >= seat.revised[0] else seat.rates
    return decrement(1.0, rates[time - seat.life.entry : -1, None])
