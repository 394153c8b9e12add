"""Kernels of Sabin's (2010, 2011) survivor-only settlement, on a `book`.

A member's risk is their FORCE of mortality times their POT. `chosen` lists the scenarios to work
on.
"""

import math

import numpy as np

from lppgrid.schemes.tontine.book import (
    ACTUAL,
    COUNT,
    DYING,
    ESTATE,
    FORCE,
    LIVING,
    POT,
    RISK,
    WEIGHT,
    Q,
)
from lppgrid.simd.jit import inline, kernel

# A large group's step is settled at once if nobody is owed over this share of what it releases.
DIVERSE = 0.02
# A member with this share of the risk halves the drift that their pot may have.
_MUCH = 0.08
# Risks that differ by less than this factor are equal but for rounding.
TIE = 1 + 1e-9


@inline
def largest_and_rest(page: np.ndarray, size: int) -> tuple[int, float]:
    """The account whose members hold most risk, and the risk of all but one of those members."""
    top, rest = 0, 0.0
    for k in range(size):
        if page[RISK, k] > page[RISK, top]:
            top = k
    for k in range(size):
        rest += (page[LIVING, k] - (k == top)) * page[RISK, k]
    return top, rest


@inline
def _share_out(page: np.ndarray, size: int, released: float) -> bool:
    """Among the living, by WEIGHT. False if none of them has any."""
    claims = 0.0
    for k in range(size):
        claims += page[LIVING, k] * page[WEIGHT, k]
    for k in range(size):
        if page[LIVING, k] > 0 and claims > 0:
            page[POT, k] += released * (page[WEIGHT, k] / claims)
    return claims > 0


@kernel
def fill_forces(book: np.ndarray, sizes: np.ndarray, at_risk: np.ndarray) -> None:
    """Also counts the members at risk. A certain death is no fair bet, so its force is 0."""
    known = force = 0.0
    for scenario in range(len(book)):
        page = book[scenario]
        for k in range(sizes[scenario]):
            if page[Q, k] != known:
                known = page[Q, k]
                force = -math.log1p(-known) if known < 1 else 0.0
            page[FORCE, k], page[LIVING, k] = force, page[COUNT, k]
            if force * page[POT, k] > 0:
                at_risk[scenario] += page[COUNT, k]
            else:
                page[ESTATE, k] = page[DYING, k] * page[POT, k]


@kernel
def cap_risks(book: np.ndarray, sizes: np.ndarray, chosen: np.ndarray, capped: np.ndarray) -> None:
    """Fill RISK, with the largest cut to the sum of the rest. Flags a cut while others live."""
    for scenario in chosen:
        page, alive = book[scenario], 0.0
        for k in range(sizes[scenario]):
            page[RISK, k] = page[FORCE, k] * page[POT, k] if page[LIVING, k] > 0 else 0.0
            alive += page[LIVING, k]
        top, rest = largest_and_rest(page, sizes[scenario])
        if sizes[scenario] and page[RISK, top] > rest * TIE:
            page[RISK, top] = rest
            capped[scenario] |= alive > 1


@kernel
def fill_weights(book: np.ndarray, sizes: np.ndarray, chosen: np.ndarray) -> None:
    """Fill WEIGHT with the w for which member i receives w[i] / (1 - w[d]) of d's fund.

    That is fair if w (1 - w) is in proportion to risk. The largest member's weight x then fixes
    all the others, and Newton's method finds the x at which they add up to 1.
    """
    for scenario in chosen:
        page = book[scenario]
        top, rest = largest_and_rest(page, sizes[scenario])
        # At half of the risk x is 1. Just below that, the other weights keep their proportions.
        low, high, most = 0.0, 1 - 1e-15, page[RISK, top]
        x = most / (most + rest) if rest > most else high
        for _ in range(200):
            gap, slope = -1.0, 0.0
            for k in range(sizes[scenario]):
                relative = page[RISK, k] / most if most > 0 else 0.0
                root = math.sqrt((1 - 2 * x) * (1 - 2 * x) + 4 * x * (1 - x) * (1 - relative))
                share, others = 2 * x * relative / (1 + root), page[LIVING, k] - (k == top)
                page[WEIGHT, k] = share * (1 - x)
                if others > 0:
                    gap += others * share
                    slope += others * share * (1 / x + (2 - 4 * x) * relative / (root * (1 + root)))
            low, high = (x, high) if gap < 0 else (low, x)
            if -1e-13 < gap < 1e-13 or high - low <= 1e-15 * high:
                break
            x -= gap / slope
            if not low < x < high:
                x = (low + high) / 2
        if page[LIVING, top] == 1:
            page[WEIGHT, top] = x


@kernel
def settle_next(
    book: np.ndarray,
    sizes: np.ndarray,
    chosen: np.ndarray,
    order: np.ndarray,
    done: np.ndarray,
    ends: np.ndarray,
    drift: np.ndarray,
) -> None:
    """Settle the death in account `order[done[scenario]]` by WEIGHT, and advance `done`.

    Further deaths, up to `ends`, share those weights while they raise no pot by more than about
    `drift`, or by less if its holder has much of the risk. Each weight then allows for the
    credits that its pot would have earned on earlier ones.
    """
    for scenario in chosen:
        page, size = book[scenario], sizes[scenario]
        total = steepest = released = pairs = 0.0
        for k in range(size):
            total += page[LIVING, k] * page[RISK, k]
        for k in range(size):
            much = page[RISK, k] / (_MUCH * total)
            steep = page[FORCE, k] * (1 + much * much)
            steepest = steep if page[RISK, k] > 0 and steep > steepest else steepest
        for death in range(done[scenario], ends[scenario]):
            k = order[death]
            staked = page[POT, k] * (page[RISK, k] / (page[FORCE, k] * page[POT, k]))
            if released > 0 and (released + staked) * steepest > drift[scenario] * total:
                break
            page[ESTATE, k] += page[POT, k] - staked
            page[LIVING, k] -= 1
            pairs += released * staked
            released, done[scenario] = released + staked, death + 1
        for k in range(size if pairs > 0 else 0):
            if page[RISK, k] > 0:
                page[WEIGHT, k] *= 1 + page[WEIGHT, k] * pairs / (released * page[POT, k])
        _share_out(page, size, released)


@kernel
def settle_at_once(book: np.ndarray, sizes: np.ndarray, perfect: bool, wanted: np.ndarray) -> None:
    """The separable plan of a large group, in one go. Clears `wanted` where it is not diverse.

    Death by death, a survivor's pot in a perfect pool grows by a = pot (exp(force x clock) - 1).
    The clock balances the ACTUAL chances of dying, and is 1 where they are as assumed. A finite
    group shares in proportion to a (1 + a / expected release), which makes up for the credit
    that nobody receives from their own death.
    """
    for scenario in range(len(book)):
        if not wanted[scenario]:
            continue
        page, size, released = book[scenario], sizes[scenario], 0.0
        expected = _fill_perfect_credits(page, size)
        for k in range(0 if perfect else size):
            wanted[scenario] &= page[WEIGHT, k] <= DIVERSE * expected
            page[WEIGHT, k] *= 1 + page[WEIGHT, k] / expected
        if wanted[scenario]:
            for k in range(size):
                page[LIVING, k] -= page[DYING, k]
                released += page[DYING, k] * page[POT, k] if page[FORCE, k] > 0 else 0.0
            for k in range(0 if _share_out(page, size, released) else size):
                page[ESTATE, k] = page[DYING, k] * page[POT, k]


@inline
def _fill_perfect_credits(page: np.ndarray, size: int) -> float:
    """Puts a in WEIGHT, finding the clock by Newton's method. Returns the expected release."""
    clock, expected = 1.0, 0.0
    for _ in range(50):
        expected = owed = slope = force = swell = 0.0
        for k in range(size):
            if page[FORCE, k] != force:
                force, swell = page[FORCE, k], math.expm1(page[FORCE, k] * clock)
            held = page[COUNT, k] * page[POT, k] if force > 0 else 0.0
            page[WEIGHT, k] = page[POT, k] * swell
            expected += held * page[ACTUAL, k]
            owed += held * (1 - page[ACTUAL, k]) * swell
            slope += held * (1 - page[ACTUAL, k]) * force * (1 + swell)
        step = (expected - owed) / slope
        if not slope > 0 or -1e-9 < step < 1e-9 or clock > 50:
            break
        clock += step if step < clock else clock
    return expected
