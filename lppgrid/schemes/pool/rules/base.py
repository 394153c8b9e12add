"""What a rule is.

A rule's module has:

- `ON_TARGET`: whether its factor scales target pensions, and not the previous ones;
- `CAN_FALL_SHORT`: whether it may ever promise a payment that the fund cannot meet;
- a NamedTuple with the arrays that it needs, made by `prepare(pool, roster, valuation)`, where
  the valuation is None unless the rule is listed as `priced`;
- a function under `@adjusts(ThatTuple)` that takes the tuple and a `Step`, and stores each
  design's factor in the row `rows.ADJUSTMENT`.

numba compiles the recursion once for each rule, with the rule's function inside it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from lppgrid.schemes.pool import rows
from lppgrid.schemes.pool.fund import Fund
from lppgrid.simd.jit import INLINE_OPTIONS, inline
from lppgrid.simd.lanes import load


class Step(NamedTuple):
    """`slots` designs with the same members, at a time after 0 and before adjustment.

    `rows` describes `state`, and `cohort_sums` describes `pensions`. The liability is on target
    pensions if `ON_TARGET`, and where it is 0 the factor is not used. These designs go from time 1
    to the end before any others start, so a rule may keep its own state by slot.
    """

    state: np.ndarray
    slots: int
    thetas: np.ndarray
    block: int
    time: int
    pensions: np.ndarray
    fund: Fund


@inline
def funded_ratio(step: Step, slot: int) -> Any:
    return load(step.state, (rows.ASSETS + slot,)) / load(step.state, (rows.LIABILITY + slot,))


def adjust(rule: Any, step: Step) -> None:
    """Apply the rule whose tuple is `rule`. It exists only in compiled code."""
    raise NotImplementedError


def adjusts(kind: type) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        @overload(adjust, jit_options=INLINE_OPTIONS, strict=False)
        def choose(rule: Any, step: Any) -> Any:
            return function if getattr(rule, "instance_class", None) is kind else None

        return function

    return register
