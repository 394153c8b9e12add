"""What a rule is.

A rule's module has:

- `ON_TARGET`: whether its factor scales target pensions, and not the previous ones;
- a NamedTuple with the arrays that it needs, made by `prepare(pool, roster, valuation)`;
- a function under `@adjusts(ThatTuple)` that takes the tuple and a `Step`, and returns the factor.

numba compiles the recursion once for each rule, with the rule's function inside it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from lppgrid.jit import INLINE_OPTIONS
from lppgrid.schemes.pool.fund import Fund


class Step(NamedTuple):
    """A fund at a time after 0, before adjustment. The first five are Lanes.

    A cohort's pension is `index * pensions[block, cohort]`. Where `liability` is 0 the funded
    ratio and the experience are 1, and the factor is not used.
    """

    assets: Any
    liability: Any
    funded_ratio: Any
    experience: Any
    index: Any
    theta: float
    block: int
    time: int
    pensions: np.ndarray
    fund: Fund


def factor(rule: Any, step: Step) -> Any:
    """The factor of the rule whose tuple is `rule`. It exists only in compiled code."""
    raise NotImplementedError


def adjusts(kind: type) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        @overload(factor, jit_options=INLINE_OPTIONS, strict=False)
        def choose(rule: Any, step: Any) -> Any:
            return function if getattr(rule, "instance_class", None) is kind else None

        return function

    return register
