"""The mathematics of annuities and refunds, on arrays whose first axis is the step."""

from collections.abc import Sequence

import numpy as np


def living_by_step(rates: Sequence[np.ndarray], years: int, per_year: int) -> np.ndarray:
    """The chance of surviving each step, by (step, status), with a constant force in each year."""
    living = np.zeros((years, len(rates)))
    for status, q in enumerate(rates):
        living[: len(q), status] = 1 - q[:years]
    return np.repeat(living ** (1 / per_year), per_year, axis=0)


def survival(living: np.ndarray) -> np.ndarray:
    """The chance of reaching each step, from that of surviving each."""
    return np.cumprod(np.concatenate([np.ones_like(living[:1]), living[:-1]]), axis=0)


def annuity_values(payments: np.ndarray, living: np.ndarray, discount: float) -> np.ndarray:
    """The value at each step, to those who reach it, of that step's payment and all later ones."""
    values, carried = payments.copy(), living * discount
    for step in range(len(values) - 2, -1, -1):
        values[step] += carried[step] * values[step + 1]
    return values


def refund_values(alive: np.ndarray, discount: float) -> np.ndarray:
    """The value now of 1 paid at the end of each step for every death in it.

    `alive` is the expected number alive at the start of each step. Nobody outlives the last.
    """
    deaths = -np.diff(alive, axis=0, append=0)
    return deaths * discount ** np.arange(1, len(alive) + 1)[:, None]


def money_back_price(annuity: np.ndarray, refunds: np.ndarray, paid: np.ndarray) -> np.ndarray:
    """The deposit that buys a pension of 1 with a refund of what has not been paid out.

    It solves price = annuity + sum(refunds x max(price - paid, 0)), where `refunds` is from
    `refund_values` and `paid` is the pension paid up to each step. The right side is linear between
    kinks, so solving on each piece in turn ends at the exact root.
    """
    price = annuity
    for _ in range(len(paid)):
        due = refunds * (price > paid)
        solved = (annuity - (due * paid).sum(axis=0)) / (1 - due.sum(axis=0))
        if (solved <= price).all():
            break
        price = np.maximum(solved, price)
    return price
