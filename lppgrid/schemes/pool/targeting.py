"""Volatility targeting in a pool, whose cohorts are replaced by like lives with the same risk."""

import math
from collections.abc import Sequence

import numpy as np

from lppgrid.investment.settings import Investment
from lppgrid.investment.targeting import allocation
from lppgrid.markets.base import MarketPaths
from lppgrid.schemes.pool.cohorts import Lives
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.valuation import Valuation


def targeted_shares(
    investments: Sequence[Investment],
    market: MarketPaths,
    pool: PoolSettings,
    valuation: Valuation,
    alive: Lives,
) -> list[float | np.ndarray]:
    """Each mix's share in equity, given the fund's mortality risk at the start of each step."""
    assert market.outlook is not None
    lives, survival = like_lives(valuation, alive)
    return [
        allocation(
            investment,
            market.outlook,
            steps_per_year=pool.payments_per_year,
            hurdle_force=valuation.force,
            lives=None if pool.size == math.inf else lives,
            survival=survival,
            death_benefit=pool.death_benefit,
        )
        if investment.targeting
        else investment.pi
        for investment in investments
    ]


def like_lives(valuation: Valuation, alive: Lives) -> tuple[np.ndarray, np.ndarray]:
    """By (step, scenario), the size and survival chance of a pool of like lives with the same risk.

    The share of the liability that deaths release has the same mean and variance in both pools.
    For one cohort with equal deposits, they are the cohort's own.
    """
    roster, cells, values = valuation.roster, valuation.roster.cells, valuation.values
    # Unequal deposits add to the variance, by their mean square over their squared mean.
    deposits = [seat.group.deposits for seat in roster.seats]
    inequality = np.array([1.0 if d is None else (d**2).mean() / d.mean() ** 2 for d in deposits])
    q, steps = valuation.expected_deaths, len(cells.joining) - 1

    def by_step(by_cell: np.ndarray) -> np.ndarray:
        if np.array_equal(cells.start[: steps + 1], np.arange(steps + 1)):
            return by_cell[:steps]
        return np.array([by_cell[cells.start[t] : cells.start[t + 1]].sum(0) for t in range(steps)])

    held = values.target[cells.cohort] * (values.annuity - values.payment[:, None]) * alive.units
    variances = held**2 / np.maximum(alive.heads, 1e-300)
    variances *= inequality[cells.cohort, None] * q * (1 - q)
    total, variance = by_step(held), by_step(variances)
    people = by_step(alive.heads * roster.people[cells.status, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        dying = np.where(total > 0, by_step(held * q) / total, 0.0)
        matched = np.floor(dying * (1 - dying) * total**2 / variance + 0.5)
    return np.where(variance > 0, np.maximum(matched, 1), people), 1 - dying
