"""The credits of a level withdrawal under `rule: annuity`.

A member who draws less than their account can sustain builds up a surplus. It earns ever larger
credits at ages that almost nobody reaches, and in the end the insurer keeps it. Only the credits on
money that is paid out are worth anything, and unlike the rest they can be sampled in a small pool.
"""

import numpy as np

from lppgrid.schemes.tontine import book
from lppgrid.schemes.tontine.recursion import Experience


def credits_paid_out(
    ledger: np.ndarray, experience: Experience, pooled: np.ndarray, after_fee: float
) -> np.ndarray:
    """Each cohort's total credits on the part of its accounts that members or estates receive.

    The result is by scenario and cohort. If the insurer keeps nothing, it is on average the sum of
    the credits in the ledger. The run must last until nobody is left.
    """
    assumed, dying = experience.assumed, experience.actual
    # What a step's credit multiplies a survivor's account by.
    credited = 1 + pooled * (after_fee / np.where(assumed < 1, 1 - assumed, 1) - 1)
    # What survivors and estates expect to hold after the step, for each 1 held before it.
    kept = np.where(dying < 1, (1 - dying) * credited + dying * (1 - pooled), 1)
    carried = experience.growth * kept

    needed, credits = np.zeros((2, *ledger[0, :, book.PAID].shape))
    for time in range(len(ledger) - 1, 0, -1):
        needed += ledger[time, :, book.PAID]
        credits += needed * (1 - 1 / credited[time])
        needed += ledger[time, :, book.BEQUESTS]
        needed = np.divide(needed, carried[time], out=np.zeros_like(needed), where=needed > 0)
    return credits
