"""Checks that a survivor-only plan can be fair, and that a given one is.

A member's risk is their force of mortality times their pooled fund. `plan[d, i]` is the share of
the fund of a member of row d that goes to row i, whose `counts[i]` members are alike.
"""

from collections.abc import Callable

import numpy as np

from lppgrid.errors import InputError

# Lets shares be typed to four decimal places.
TOLERANCE = 1e-3


def refuse_concentration(
    risks: np.ndarray, counts: np.ndarray, name: Callable[[int], str], mend: str
) -> None:
    """A fair plan exists only if nobody holds more than half of the risk (Sabin 2010)."""
    top, total = int(np.argmax(risks * (counts > 0))), risks @ counts
    if 2 * risks[top] * (counts[top] > 0) > total * (1 + 1e-9):
        raise InputError(
            f"{name(top)} holds {risks[top] / total:.2%} of the risk (force of mortality x pooled "
            f"fund). Above half, no fair plan pays survivors only. {mend}"
        )


def gains(plan: np.ndarray, risks: np.ndarray) -> np.ndarray:
    """The rate at which each row expects to receive, less that at which it expects to lose."""
    return risks @ plan - risks


def refuse_unfair(
    plan: np.ndarray,
    risks: np.ndarray,
    counts: np.ndarray,
    name: Callable[[int], str],
    tolerance: float = TOLERANCE,
) -> None:
    for dead in np.flatnonzero(counts).tolist():
        if counts[dead] == 1 and plan[dead, dead]:
            raise InputError(
                f"{name(dead)} has a share of their own fund. A plan pays survivors only: make "
                "that share 0."
            )
        if (plan[dead] < 0).any():
            raise InputError(f"a share of the fund of {name(dead)} is negative. Use 0 to 1.")
        if abs((total := plan[dead] @ (counts > 0)) - 1) > tolerance:
            raise InputError(
                f"the shares of the fund of {name(dead)} add up to {total:.4g}. Make that 1."
            )
    held = risks * counts
    gained = gains(plan, held) * (counts > 0)
    if (excess := np.abs(gained) - tolerance * held).max() > 1e-12 * held.sum():
        worst = int(np.argmax(excess))
        raise InputError(
            f"the plan is not fair: {name(worst)} expects to receive "
            f"{held[worst] + gained[worst]:.6g} a year and to lose {held[worst]:.6g} (force of "
            "mortality x pooled fund). Change the shares until the two agree for everyone, or "
            "use the separable plan."
        )
