"""Settle a step's deaths among the survivors alone, one at a time (Sabin 2010)."""

from typing import NamedTuple

import numpy as np

from lppgrid.schemes.deaths import stream_keys
from lppgrid.schemes.tontine import separable
from lppgrid.schemes.tontine.book import ACTUAL, DYING, FORCE, POT, WEIGHT
from lppgrid.schemes.tontine.settings import SMALL_GROUP

# In a large group, deaths share one plan until they have raised some pot by about this much.
DRIFT = 0.05


class Exceptions(NamedTuple):
    """By scenario: whether a member's risk was capped, and whether the search for a plan failed."""

    capped: np.ndarray
    fell_back: np.ndarray


def settle(
    book: np.ndarray, sizes: np.ndarray, wanted: np.ndarray | None, perfect: bool, keys: np.ndarray
) -> Exceptions:
    """By the plan nearest to `wanted`, or the separable one."""
    at_risk, capped = np.zeros(len(book)), np.zeros(len(book), bool)
    separable.fill_forces(book, sizes, at_risk)
    large = (at_risk > SMALL_GROUP) | perfect
    if (settled := large.copy()).any():
        separable.settle_at_once(book, sizes, perfect, settled)
    if len(chosen := np.flatnonzero(~settled & (at_risk > 0))):
        separable.cap_risks(book, sizes, chosen, capped)
        scenarios, order = _order_of_deaths(book[:, :, : sizes.max()], ~settled, keys)
        in_order = settle_in_order(book, sizes, scenarios, order, wanted, DRIFT * large)
        return Exceptions(capped | in_order.capped, in_order.fell_back)
    return Exceptions(capped, np.zeros_like(capped))


def settle_in_order(
    book: np.ndarray,
    sizes: np.ndarray,
    scenarios: np.ndarray,
    order: np.ndarray,
    wanted: np.ndarray | None,
    drift: np.ndarray,
) -> Exceptions:
    """Settle deaths in the accounts `order` of the ascending `scenarios`. Each must be at risk."""
    edges = np.searchsorted(scenarios, np.arange(len(book) + 1))
    done, ends = edges[:-1].copy(), edges[1:]
    capped, fell_back = np.zeros((2, len(book)), bool)
    while len(chosen := (done < ends).nonzero()[0]):
        separable.cap_risks(book, sizes, chosen, capped)
        separable.fill_weights(book, sizes, chosen)
        if wanted is not None:
            plans, solved, failed = nearest_plans(book, sizes, chosen, wanted)
            fell_back[chosen] |= failed
            book[chosen[solved], WEIGHT] = plans[solved, order[done[chosen[solved]]]]
        separable.settle_next(book, sizes, chosen, order, done, ends, drift)
    return Exceptions(capped, fell_back)


def nearest_plans(
    book: np.ndarray, sizes: np.ndarray, chosen: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A plan for each of `chosen`, whether it was found, and whether the search for it failed.

    Where none is found the separable plan stands. That is no failure if no other plan is fair.
    """
    from lppgrid.schemes.tontine.nearest import fill_plans

    plans = np.zeros((len(chosen), *book.shape[2:] * 2))
    solved, failed = np.zeros((2, len(chosen)), bool)
    fill_plans(book, sizes, chosen, wanted, plans, solved, failed)
    return plans, solved, failed


def _order_of_deaths(
    book: np.ndarray, waiting: np.ndarray, keys: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The scenario and account of each death at risk, by its time under a constant force."""
    places = np.nonzero(waiting[:, None] * book[:, DYING] * book[:, FORCE] * book[:, POT])
    scenarios, accounts = np.repeat(places, book[:, DYING][places].astype(int), axis=1)
    ranks = np.arange(len(scenarios)) - np.searchsorted(scenarios, scenarios)
    luck = (stream_keys(0, keys[scenarios], ranks) >> np.uint64(11)) * 2.0**-53
    q = book[scenarios, ACTUAL, accounts]
    with np.errstate(divide="ignore"):
        # Certain deaths come at the very start, in random order.
        times = np.where(q < 1, np.log1p(-luck * q) / np.log1p(-q), -luck)
    return scenarios, accounts[np.lexsort((times, scenarios))]
