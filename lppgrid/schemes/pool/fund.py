"""The arrays that the pool's kernels take.

At each time the step's return and deaths are known; those already in the pool are valued and
adjusted; entrants pay in on their full target; and pensions are paid in advance, cut pro rata if
the fund cannot meet them.
"""

from typing import Any, NamedTuple

import numpy as np

# Rows of the array in which a recursion leaves one design's path for one block: the rule's
# factor, the share of the payment met, the discount at the fund's returns, what an estate
# receives per unit of liability released, and room for one cohort's benefit over its target.
FACTOR, PAID, DISCOUNT, BEQUEST, RATIO, PATH_ROWS = range(6)

# A shortfall this small, beside the money paid in or due, is rounding and not depletion.
ROUNDING = 1e-12


class Fund(NamedTuple):
    """The members of a fund: `roster.Cells`, `survivors.Survivors`, and the valuation's tuples."""

    cells: Any
    survivors: Any
    values: Any
    past: Any


class Mixes(NamedTuple):
    """At each hurdle, the design numbered `designs[hurdle, k]` has `mix[k]` and `theta[k]`.

    Those of one mix are neighbours. The arrays after `designs` are lanes by block, mix and step.
    `share` and `equity`, the share in equity and its growth, are filled only for brokerage.
    """

    mix: np.ndarray
    theta: np.ndarray
    designs: np.ndarray
    growth: np.ndarray
    brokerage: np.ndarray
    share: np.ndarray
    equity: np.ndarray
