"""The arrays that the pool's kernels take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.valuation import Past, Valuation, Values
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import to_lanes

# Rows of the array in which a recursion leaves one design's path for one block: the common
# factor, the share of the payment met, the discount at the fund's returns, what an estate
# receives for each unit of liability released, and one cohort's pension over its target.
FACTOR, PAID, DISCOUNT, BEQUEST, RATIO, PATH_ROWS = range(6)

# As in the plain engine.
ROUNDING, FULLY_FUNDED = 1e-12, 1 - 1e-9


class Alive(NamedTuple):
    """`Survivors`, with `size` as lanes by (block, cohort).

    Before the cell `occupied[block, time]`, a time's cells have nobody to pay in any lane.
    """

    heads: np.ndarray
    units: np.ndarray
    size: np.ndarray
    occupied: np.ndarray


class Members(NamedTuple):
    """`roster.Cells`, `Alive`, and a valuation's `Values` and `Past`.

    A value that differs by scenario is lanes by block, and any other is a plain vector.
    """

    cells: Any
    alive: Any
    values: Any
    past: Any


class Mixes(NamedTuple):
    """At each hurdle, the design numbered `designs[hurdle, k]` has the mix `mix[k]`.

    Those of one mix are neighbours. `growth`, `share` and `equity` are lanes by (block, mix, step).
    The last two, the share in equity and its growth, are filled only for brokerage.
    """

    mix: np.ndarray
    designs: np.ndarray
    growth: np.ndarray
    brokerage: np.ndarray
    share: np.ndarray
    equity: np.ndarray


class Uses(NamedTuple):
    """Which of the general recursion's options a pool has."""

    traces: bool = False
    refunds: bool = False
    death_benefit: bool = False
    brokerage: bool = False
    smoothing: bool = False
    floor: bool = False
    limits: bool = False
    deterred_entrants: bool = False
    on_target: bool = False  # the rule scales targets, not previous pensions
    own_assets: bool = False  # the pool already exists, so time 0 has an adjustment
    rarer_adjustments: bool = False  # than payments


NO_OPTIONS = Uses()


class Turn(NamedTuple):
    """The `slots` designs from number `first`, at one hurdle, for one block of scenarios.

    Their paths are needed up to the step `until`.
    """

    block: int
    hurdle: int
    first: int
    slots: int
    until: int


def by_hurdle(valuations: Sequence[Valuation], stochastic: bool) -> tuple[Values, Past]:
    """The arrays of `valuations`, each with the hurdle as its first axis.

    A kernel takes the hurdles in turn for each block, whose survivors then stay in the cache.
    """

    def stacked(arrays: Sequence[np.ndarray]) -> np.ndarray:
        if arrays[0].ndim == 1:
            return np.array(arrays, float)
        return to_lanes(arrays[0])[None] if stochastic else np.array([a[:, 0] for a in arrays])

    values = zip(*(own.values for own in valuations), strict=True)
    past = zip(*(own.past for own in valuations), strict=True)
    return Values(*map(stacked, values)), Past(*map(stacked, past))


@inline
def at_hurdle(members: Members, h: int) -> Any:
    v, p = members.values, members.past
    values = Values(
        v.target[h], v.annuity[h], v.old_annuity[h], v.carried[h], v.payment[h], v.assumed[h],
        v.drift[h],
    )  # fmt: skip
    past = Past(p.deposit[h], p.weight[h], p.appr[h], p.repaid[h], p.discount[h])
    return Members(members.cells, members.alive, values, past)
