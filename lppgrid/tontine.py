"""Settle one period of a tontine, by the rules that a `tontine` study simulates.

Arrays have one entry a member. `funds` are the pooled funds, in money, before the deaths are
settled. `died` gives positions in those arrays, from 0. A plan is a square array: `plan[d, i]` is
the share of member d's fund that member i receives if d is the next to die.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.schemes.tontine import book, fairness

__all__ = [
    "Settlement",
    "check_plan",
    "expected_gains",
    "least_variance_plan",
    "separable_plan",
    "settle_dgn",
    "settle_gsa",
    "settle_sabin",
]

_PLANS = ("separable", "least-variance")
_MOST_PAIRED = 500


class Settlement(NamedTuple):
    """`funds` and `estates` together add up to the funds before."""

    credits: np.ndarray
    """What each survivor gains, and 0 for the dead."""
    funds: np.ndarray
    """What each survivor now has, and 0 for the dead."""
    estates: np.ndarray
    """What is paid to the estate of each of the dead."""


def settle_dgn(funds: ArrayLike, q: ArrayLike, died: ArrayLike) -> Settlement:
    """Share the funds of the dead among everyone, estates included, in proportion to q x fund.

    This is fair in any group (Donnelly, Guillén and Nielsen 2014).

    Args:
        funds: Each member's pooled fund before the deaths are settled.
        q: Each member's chance of dying in the period or, for a single death, their force of
            mortality.
        died: The positions of those who died, or a mask.

    Returns:
        The credits, the funds and the estates after the settlement.

    Example:
        >>> settled = settle_dgn([100, 200, 300, 400], [0.04, 0.03, 0.02, 0.01], died=[0])
        >>> settled.funds.tolist(), settled.estates.tolist()
        ([0.0, 230.0, 330.0, 420.0], [20.0, 0.0, 0.0, 0.0])
    """
    from lppgrid.schemes.tontine.sharing import dgn

    return _at_once(dgn, *_members(funds, q, "q"), died)


def settle_gsa(funds: ArrayLike, q: ArrayLike, died: ArrayLike) -> Settlement:
    """Share all funds among the survivors, in proportion to fund / (1 - q).

    This is group self-annuitisation (Piggott, Valdez and Detzel 2005), which is not fair in a
    small group of unlike members. An estate keeps its own fund if q is 1, or nobody survives.

    Args:
        funds: Each member's pooled fund before the deaths are settled.
        q: Each member's chance of dying in the period.
        died: The positions of those who died, or a mask.

    Returns:
        The credits, the funds and the estates after the settlement.

    Example:
        >>> settle_gsa([100, 100, 100], 0.2, died=[0]).funds.round(6).tolist()
        [0.0, 150.0, 150.0]
    """
    from lppgrid.schemes.tontine.sharing import gsa

    before, chances = _members(funds, q, "q")
    if chances.max() > 1:
        raise InputError(f"is a chance of dying, so at most 1, not {chances.max():g}.", "q")
    return _at_once(gsa, before, chances, died)


def settle_sabin(
    funds: ArrayLike,
    forces: ArrayLike,
    died: ArrayLike,
    *,
    plan: str | ArrayLike = "separable",
    cap: bool = False,
) -> Settlement:
    """Share each dead member's fund among the survivors, in the order of `died` (Sabin 2010).

    The plan is made again after each death. A member who holds over half of the risk (force x
    fund) pools only as much as matches the risk of all the others, and their estate keeps the rest.

    Args:
        funds: Each member's pooled fund before the deaths are settled.
        forces: Each member's force of mortality, -log(1 - q).
        died: The positions of those who died, in order of death.
        plan: "separable", which takes time linear in the members for each death;
            "least-variance"; or your own, which must pass `check_plan`, and gives way to the
            nearest fair plan as the group changes.
        cap: Whether to accept a group that starts with over half of its risk in one member.

    Returns:
        The credits, the funds and the estates after the settlement.

    Example:
        >>> settle_sabin([150, 200, 300, 600], [0.04, 0.03, 0.02, 0.01], died=[0]).credits.round()
        array([ 0., 50., 50., 50.])
    """
    from lppgrid.schemes.tontine.sabin import settle_in_order

    before, rates = _members(funds, forces, "forces")
    size, order = len(before), _positions(died, len(before))
    if np.asarray(died).dtype == bool and len(order) > 1:
        raise InputError("needs the order of the deaths. Give positions, not a mask.", "died")
    if not cap:
        _refuse_concentration(before * rates, "Pass cap=True to pool less of that fund.")
    if not isinstance(plan, str):
        check_plan(plan, before, rates)
        wanted = _zeros_for_pairs(size) + _square(plan, size)
    elif plan in _PLANS:
        wanted = None if plan == "separable" else _zeros_for_pairs(size)
    else:
        raise InputError(f"{plan!r} is not a plan. {suggest(plan, _PLANS)}", "plan")
    pages, sizes = _book(before, rates)
    pages[0, book.DYING, order] = 1
    at_risk = (before * rates)[order] > 0
    pages[0, book.ESTATE, order[~at_risk]] = before[order[~at_risk]]
    scenarios = np.zeros(at_risk.sum())
    if settle_in_order(pages, sizes, scenarios, order[at_risk], wanted, np.zeros(1)).fell_back[0]:
        message = "the risks differ too widely to solve for, so the separable plan settled a death."
        warnings.warn(message, ResultWarning, stacklevel=2)
    return _settlement(before, pages[0])


def separable_plan(funds: ArrayLike, forces: ArrayLike) -> np.ndarray:
    """The fair plan of the form plan[d, i] = w[i] / (1 - w[d]) (Sabin 2011).

    Args:
        funds: Each member's pooled fund before the deaths are settled.
        forces: Each member's force of mortality, -log(1 - q).

    Returns:
        The plan: `plan[d, i]` is the share of member d's fund that goes to member i.

    Example:
        >>> separable_plan([100, 100, 100], 0.02)[0].round(6).tolist()
        [0.0, 0.5, 0.5]
    """
    from lppgrid.schemes.tontine.separable import fill_weights

    pages, sizes = _book(*_members(funds, forces, "forces"))
    if not (risks := pages[0, book.RISK]).any():
        raise InputError("nobody has anything at risk, so there is nothing to plan.")
    _refuse_concentration(risks, "Pool less of that fund, or settle by the DGN rule.")
    fill_weights(pages, sizes, np.arange(1))
    plan = pages[0, book.WEIGHT] * (1 - np.eye(len(risks)))
    return plan / plan.sum(axis=1, keepdims=True)


def least_variance_plan(funds: ArrayLike, forces: ArrayLike) -> np.ndarray:
    """The fair plan with the least sum of squared shares (Sabin 2010).

    If the search for it fails, this warns and gives the separable plan.

    Args:
        funds: Each member's pooled fund before the deaths are settled.
        forces: Each member's force of mortality, -log(1 - q).

    Returns:
        The plan: `plan[d, i]` is the share of member d's fund that goes to member i.

    Example:
        >>> least_variance_plan([100, 100, 100], 0.02)[0].round(6).tolist()
        [0.0, 0.5, 0.5]
    """
    from lppgrid.schemes.tontine.sabin import nearest_plans

    pages, sizes = _book(*_members(funds, forces, "forces"))
    wanted, separable = _zeros_for_pairs(sizes[0]), separable_plan(funds, forces)
    plans, solved, failed = nearest_plans(pages, sizes, np.arange(1), wanted)
    risks = pages[0, book.RISK]
    if failed[0]:
        message = "the risks differ too widely to solve for, so this is the separable plan."
        warnings.warn(message, ResultWarning, stacklevel=2)
    # Any row is fair for a member with nothing at risk.
    return np.where(solved[0] & (risks[:, None] > 0), plans[0], separable)


def expected_gains(plan: ArrayLike, funds: ArrayLike, forces: ArrayLike) -> np.ndarray:
    """What each member expects to gain by `plan`, in money a year: 0 if it is fair.

    Args:
        plan: `plan[d, i]` is the share of member d's fund that goes to member i.
        funds: Each member's pooled fund before the deaths are settled.
        forces: Each member's force of mortality, -log(1 - q).

    Returns:
        For member i, the sum over d of force[d] fund[d] plan[d, i], less force[i] fund[i].

    Example:
        >>> expected_gains([[0, 1], [1, 0]], [100, 200], 0.5).tolist()
        [50.0, -50.0]
    """
    risks = np.multiply(*_members(funds, forces, "forces"))
    return fairness.gains(_square(plan, len(risks)), risks)


def check_plan(
    plan: ArrayLike, funds: ArrayLike, forces: ArrayLike, *, tolerance: float = fairness.TOLERANCE
) -> None:
    """Raise `InputError`, naming the member, unless `plan` is fair and pays survivors only.

    Args:
        plan: `plan[d, i]` is the share of member d's fund that goes to member i.
        funds: Each member's pooled fund before the deaths are settled.
        forces: Each member's force of mortality, -log(1 - q).
        tolerance: The relative error allowed in each row's sum of 1, and between each member's
            expected credits and expected loss.

    Example:
        >>> check_plan([[0, 1], [1, 0]], [100, 200], [0.04, 0.02])
    """
    risks = np.multiply(*_members(funds, forces, "forces"))
    shares = _square(plan, len(risks))
    fairness.refuse_unfair(shares, risks, np.ones(len(risks)), _name, tolerance)


def _at_once(
    rule: Callable[..., None], funds: np.ndarray, q: np.ndarray, died: ArrayLike
) -> Settlement:
    pages, sizes = _book(funds, q)
    pages[0, book.DYING, _positions(died, len(funds))] = 1
    rule(pages, sizes)
    return _settlement(funds, pages[0])


def _book(funds: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One scenario, with an account for each member. A rule reads `rates` as Q or as FORCE."""
    rows = dict.fromkeys((book.COUNT, book.LIVING), np.ones(len(funds)))
    rows |= {book.COHORT: np.arange(len(funds)), book.POT: funds, book.RISK: funds * rates}
    return book.open_book(rows | {book.Q: rates, book.FORCE: rates})


def _settlement(before: np.ndarray, page: np.ndarray) -> Settlement:
    after, dead = page[book.POT], page[book.DYING] > 0
    return Settlement(
        np.where(dead, 0, after - before), np.where(dead, 0, after), page[book.ESTATE].copy()
    )


def _name(position: int) -> str:
    return f"the member at position {position}"


def _refuse_concentration(risks: np.ndarray, mend: str) -> None:
    fairness.refuse_concentration(risks, np.ones(len(risks)), _name, mend)


def _zeros_for_pairs(size: int) -> np.ndarray:
    if size > _MOST_PAIRED:
        raise InputError(
            f"only the separable plan takes more than {_MOST_PAIRED} members. There are {size:,}."
        )
    return np.zeros((size, size))


def _numbers(values: ArrayLike, key: str) -> np.ndarray:
    try:
        numbers = np.array(values, float, order="C")
    except (TypeError, ValueError):
        raise InputError("must be an array of numbers.", key) from None
    if len(bad := np.argwhere(~(np.isfinite(numbers) & (numbers >= 0)))):
        raise InputError(
            f"has {numbers[tuple(bad[0])]:g} at {bad[0].tolist()}. Use finite numbers from 0.", key
        )
    return numbers


def _members(funds: ArrayLike, rates: ArrayLike, key: str) -> tuple[np.ndarray, np.ndarray]:
    amounts, own = _numbers(funds, "funds"), _numbers(rates, key)
    if amounts.ndim != 1 or not len(amounts):
        raise InputError("must be a list with one amount for each member.", "funds")
    if own.shape not in ((), amounts.shape):
        raise InputError(f"must be one number, or one for each of {len(amounts)} members.", key)
    return amounts, own * np.ones(len(amounts))


def _square(plan: ArrayLike, size: int) -> np.ndarray:
    if (shares := _numbers(plan, "plan")).shape != (size, size):
        raise InputError(f"must have a row and a column for each of {size} members.", "plan")
    return shares


def _positions(died: ArrayLike, size: int) -> np.ndarray:
    given = np.atleast_1d(died)
    if given.dtype == bool and given.shape == (size,):
        return np.flatnonzero(given)
    whole = given.ndim == 1 and (given.dtype.kind in "iu" or not len(given))
    if not whole or (len(given) and not 0 <= given.min() <= given.max() < size):
        raise InputError(f"must list positions from 0 to {size - 1}.", "died")
    if len(np.unique(given)) < len(given):
        raise InputError("lists a member twice. Give positions, or a mask of booleans.", "died")
    return given.astype(np.int64)
