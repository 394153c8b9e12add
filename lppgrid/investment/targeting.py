"""The equity share that holds the benefit adjustment's volatility at a target.

Bégin and Sanders (2024), Propositions 1 to 3.
"""

import numpy as np

from lppgrid.errors import InputError
from lppgrid.investment.settings import Investment
from lppgrid.markets.base import Outlook


def allocation(
    investment: Investment,
    outlook: Outlook,
    *,
    steps_per_year: int,
    hurdle_force: float,
    lives: np.ndarray | None,
    survival: np.ndarray,
    death_benefit: float,
) -> np.ndarray:
    """The share in equity for each step, with shape (steps, scenarios).

    Over a step of h years the operator takes the adjustment to be I X. I is the growth of a mix
    of lognormal equity and cash over growth at the hurdle, and X is as in `mortality_moments`.
    The share is the larger root of Var(I X) = target^2 h. It is 0 where that root is negative
    or complex or the pool is empty, and at most the leverage cap.

    `lives` are those at the start of each step, or None in an infinite pool. `survival` is the
    operator's chance that each lives through the step.
    """
    step = 1 / steps_per_year
    if investment.targeted_risk == "benefit":
        first, second = mortality_moments(lives, survival, death_benefit)
    else:
        first = second = np.ones(np.shape(survival)) * (1 if lives is None else lives > 0)
    premium = outlook.premium if investment.assumed_premium is None else investment.assumed_premium
    excess = np.expm1(premium * step)
    equity_variance = (1 + excess) ** 2 * np.expm1(outlook.volatility**2 * step)
    variance = np.maximum(second - first**2, 0)
    allowed = np.exp(2 * step * (hurdle_force - outlook.riskless))
    allowed = allowed * (investment.target_volatility**2 * step)

    # a share^2 + 2 half_b share = room, arranged so that nothing cancels in a or b.
    a = second * equity_variance + variance * excess**2
    half_b, room = variance * excess, allowed - variance
    with np.errstate(invalid="ignore", divide="ignore"):
        root = (np.sqrt(half_b**2 + a * room) - half_b) / a
    share = np.fmax(root, 0)
    if not np.all(equity_variance > 0):
        share = np.where((a == 0) & (room > 0) & (second > 0), _needed_cap(investment), share)
    return share if investment.leverage_cap is None else np.minimum(share, investment.leverage_cap)


def _needed_cap(investment: Investment) -> float:
    if investment.leverage_cap is None:
        raise InputError(
            "equity has no volatility in this market, so targeting would borrow without limit. "
            "Set a cap, or give equity some volatility.",
            "investment.leverage_cap",
        )
    return investment.leverage_cap


def mortality_moments(
    lives: np.ndarray | None, survival: np.ndarray, death_benefit: float
) -> tuple[np.ndarray, np.ndarray]:
    """E[X] and E[X^2], for X the mortality adjustment times the death benefit adjustment.

    X = p (1 - g) L / L' + p g, where L' of L lives survive, each with chance p, and g is the
    death benefit. X is 0 if nobody survives.

    >>> first, second = mortality_moments(np.array([10.0]), np.array([0.95]), 0.0)
    >>> print(first.round(6), second.round(6))
    [1.005927] [1.018666]
    """
    if lives is None:
        certain = np.where(survival > 0, 1 - death_benefit * (1 - survival), 0.0)
        return certain, certain**2
    from lppgrid.investment.targeting_kernels import fill_moments

    shape = np.broadcast_shapes(np.shape(lives), np.shape(survival))
    flat = [np.broadcast_to(np.asarray(x, float), shape).ravel() for x in (lives, survival)]
    for values in flat:
        values.flags.writeable = False  # One array type, so one compilation.
    first, second = np.empty(shape), np.empty(shape)
    fill_moments(*flat, float(death_benefit), first.reshape(-1), second.reshape(-1))
    return first, second
