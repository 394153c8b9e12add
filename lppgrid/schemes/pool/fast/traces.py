"""The fund's own paths, which the general recursion writes down when any is wanted."""

from typing import Any

import numpy as np

from lppgrid.schemes.pool.fast import rows
from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import load, spread, store, where

NAMES = (
    "fund", "liability", "funded_ratio", "underfunded", "growth", "iea", "mea", "cea", "dbea",
    "deposits", "payments", "death_payments", "residual",
)  # fmt: skip
(
    FUND, LIABILITY, FUNDED_RATIO, UNDERFUNDED, GROWTH, IEA, MEA, CEA, DBEA,
    DEPOSITS, PAYMENTS, DEATH_PAYMENTS, RESIDUAL, ROWS,
) = range(len(NAMES) + 1)  # fmt: skip


@inline
def valuation(
    trace: np.ndarray, state: np.ndarray, slot: int, time: int, previous: int, hurdle_growth: float
) -> None:
    """`previous` is the row of the liability on previous pensions."""
    assets, reserve = load(state, (rows.ASSETS + slot,)), load(state, (rows.RESERVE + slot,))
    liability = load(state, (rows.LIABILITY + slot,))
    ratio = where(liability > 0, (assets - reserve) / liability, np.nan if time else 1.0)
    store(trace, (LIABILITY, time), liability)
    store(trace, (FUNDED_RATIO, time), ratio)
    store(trace, (RESIDUAL, time), where(liability + reserve > 0, 0.0, assets))
    if time == 0:
        for row in range(GROWTH, DBEA + 1):
            store(trace, (row, 0), spread(np.nan))
        store(trace, (DEATH_PAYMENTS, 0), spread(0.0))
        return
    growth, kept = load(state, (rows.GROWTH + slot,)), load(state, (rows.KEPT + slot,))
    old, new = load(state, (rows.OLD + slot,)), load(state, (previous + slot,))
    notional = load(state, (rows.NOTIONAL + slot,)) - reserve
    mea = notional * hurdle_growth / (growth * kept * old)
    store(trace, (GROWTH, time), growth)
    store(trace, (IEA, time), growth / hurdle_growth)
    store(trace, (MEA, time), where((new > 0) & (kept > 0), mea, np.nan))
    store(trace, (CEA, time), where(new > 0, old / new, np.nan))
    store(trace, (DBEA, time), where(new > 0, kept, np.nan))


@inline
def payment(trace: np.ndarray, time: int, assets: Any, deposits: Any, paid: Any) -> None:
    store(trace, (FUND, time), assets)
    store(trace, (DEPOSITS, time), deposits)
    store(trace, (PAYMENTS, time), paid)


@inline
def copy_out(
    trace: np.ndarray, wanted: np.ndarray, out: np.ndarray, design: int, block: int
) -> None:
    """`out` is lanes by (wanted row, design, time, block)."""
    for place in range(len(wanted)):
        for time in range(trace.shape[1]):
            store(out, (place, design, time, block), load(trace, (wanted[place], time)))
