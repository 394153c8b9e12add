"""A fund's values at several hurdles, which one kernel call takes in turn for each block.

The block's survivors then come from far memory once, and not once a hurdle.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lppgrid.schemes.pool.fund import Fund
from lppgrid.schemes.pool.valuation import Past, Values
from lppgrid.simd.jit import inline


class Hurdles(NamedTuple):
    """The fields of `Values` and `Past` that move with the hurdle, each by hurdle first."""

    target: np.ndarray
    life: np.ndarray
    old_life: np.ndarray
    carried: np.ndarray
    certain: np.ndarray
    hurdle_growth: np.ndarray
    repaid: np.ndarray
    discount: np.ndarray


def stack(priced: Sequence[tuple[Values, Past]]) -> Hurdles:
    fields = [values._asdict() | past._asdict() for values, past in priced]
    columns = ([own[name] for own in fields] for name in Hurdles._fields)
    # One hurdle may have values for each scenario, which are too large to copy.
    return Hurdles(*(np.array(c) if len(c) > 1 else np.asarray(c[0])[None] for c in columns))


@inline
def at_hurdle(fund: Fund, hurdles: Hurdles, number: int) -> Any:
    values = Values(
        hurdles.target[number], hurdles.life[number], hurdles.old_life[number],
        hurdles.carried[number], fund.values.payment, hurdles.certain[number], fund.values.sure,
        fund.values.indexed, hurdles.hurdle_growth[number], fund.values.guarantees,
        fund.values.level,
    )  # fmt: skip
    past = Past(
        fund.past.deposit, fund.past.weight, hurdles.repaid[number], hurdles.discount[number]
    )
    return Fund(fund.cells, fund.survivors, values, past)
