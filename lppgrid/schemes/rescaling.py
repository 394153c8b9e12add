"""What `pool_size` does to rows of members, whose counts it rounds to whole lives."""

import math
from collections.abc import Sequence

import numpy as np

from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import apportion

# Rounding gets a warning if it moves the mean age this many years, or drops this share of lives.
_MOST_SHIFT, _MOST_DROPPED = 1.0, 0.05


def rescaled(counts: Sequence[int], size: float | None) -> np.ndarray:
    """The lives in each row of a pool of `size`. With None or infinity, the rows' own counts."""
    own = np.array(counts, float)
    return own if size is None or size == math.inf else apportion(own, size)


def describe(ages: Sequence[int], lives: np.ndarray, money: float | None = None) -> str:
    """The number and the ages of the people who are there, and any `money` that they bring.

    >>> describe([60, 70, 96], np.array([3.0, 1.0, 0.0]))
    '4 aged 60 to 70 (mean age 62.5)'
    """
    present = np.array(ages)[lives > 0]
    total = "" if money is None else f", with {money:,.0f} in all"
    if present.min() == present.max():
        return f"{lives.sum():,.0f} aged {present.min()}{total}"
    mean = f"mean age {np.average(ages, weights=lives):.1f}"
    return f"{lives.sum():,.0f} aged {present.min()} to {present.max()}{total} ({mean})"


def facts(groups: Sequence[Group], size: float | None) -> dict[str, str]:
    """The line of `plan` on the members who pay a deposit."""
    lives = rescaled([group.count for group in groups], size)
    deposits = float(lives @ [group.deposit for group in groups])
    return {"members": describe([group.age for group in groups], lives, deposits)}


def warnings(groups: Sequence[Group], size: float | None) -> list[str]:
    ages, counts = [group.age for group in groups], [group.count for group in groups]
    return profile_warnings(ages, counts, size)


def profile_warnings(ages: Sequence[int], counts: Sequence[int], size: float | None) -> list[str]:
    """A warning if rounding to `size` lives moves the mean age, or empties rows that matter."""
    own, lives = rescaled(counts, None), rescaled(counts, size)
    shift = np.average(ages, weights=lives) - np.average(ages, weights=own)
    dropped = own[lives == 0].sum() / own.sum()
    if abs(shift) < _MOST_SHIFT and dropped < _MOST_DROPPED:
        return []
    return [
        f"pool_size changes the age profile: the members are {describe(ages, own)}, but rounding "
        f"to whole lives leaves {describe(ages, lives)}, and nobody in rows that held "
        f"{dropped:.0%} of them. Results mix the effect of size with that of age. Use a larger "
        "pool_size, or fewer rows."
    ]
