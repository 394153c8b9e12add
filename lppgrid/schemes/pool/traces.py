"""The fund's own paths, which the recursion writes down when `keep` asks for any."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import WIDTH, spread, store, where

_LEVELS = ("fund", "liability", "funded_ratio")
_FACTORS = ("growth", "iea", "mea", "cea", "dbea")
_FLOWS = ("deposits", "payments", "death_payments", "residual")
NAMES = _LEVELS + _FACTORS + _FLOWS
ROWS = len(NAMES)
(
    _FUND, _LIABILITY, _FUNDED_RATIO, _GROWTH, _IEA, _MEA, _CEA, _DBEA,
    _DEPOSITS, _PAYMENTS, _DEATH_PAYMENTS, _RESIDUAL,
) = range(ROWS)  # fmt: skip


def combine(funds: Sequence[Mapping[str, np.ndarray]], name: str) -> np.ndarray:
    """One path for several funds: money is summed, and ratios are weighted by liability."""
    if len(funds) == 1:
        return funds[0][name]
    if name == "fund" or name in _FLOWS:
        return np.sum([fund[name] for fund in funds], axis=0, dtype=float)
    weights = np.array([fund["liability"] for fund in funds], float)
    values = np.array([fund[name] for fund in funds], float)
    with np.errstate(invalid="ignore"):
        mean = np.where(weights > 0, weights * values, 0).sum(axis=0) / weights.sum(axis=0)
    return np.where(weights.any(axis=0), mean, values[0])


def at_stored_times(values: np.ndarray, name: str, stride: int) -> np.ndarray:
    """Every `stride`-th time. Factors are multiplied and flows summed over the steps between."""
    if stride == 1 or name in _LEVELS:
        return values[..., ::stride]
    between = values[..., 1:].reshape(*values.shape[:-1], -1, stride)
    joined = (np.prod if name in _FACTORS else np.sum)(between, axis=-1, dtype=float)
    return np.concatenate([values[..., :1], joined], axis=-1)


@inline
def opening(trace: np.ndarray, liability: Any) -> None:
    for row in range(_GROWTH, _DBEA + 1):
        store(trace, (row, 0), spread(np.nan))
    store(trace, (_LIABILITY, 0), liability)
    store(trace, (_FUNDED_RATIO, 0), spread(1.0))
    store(trace, (_DEATH_PAYMENTS, 0), spread(0.0))
    store(trace, (_RESIDUAL, 0), spread(0.0))


@inline
def experience(
    trace: np.ndarray,
    time: int,
    growth: Any,
    hurdle_growth: float,
    held: Any,
    old: Any,
    new: Any,
    kept: Any,
    assets: Any,
) -> None:
    """`held`, grown at the hurdle, is the liability on expected survivors and the old basis."""
    store(trace, (_GROWTH, time), growth)
    store(trace, (_IEA, time), growth / hurdle_growth)
    store(trace, (_MEA, time), where(new > 0, held * hurdle_growth / old, np.nan))
    store(trace, (_CEA, time), where(new > 0, old / new, np.nan))
    store(trace, (_DBEA, time), where(new > 0, kept, np.nan))
    store(trace, (_DEATH_PAYMENTS, time), assets * (1 - kept))


@inline
def valuation(trace: np.ndarray, time: int, assets: Any, liability: Any) -> None:
    store(trace, (_LIABILITY, time), liability)
    store(trace, (_FUNDED_RATIO, time), where(liability > 0, assets / liability, np.nan))
    store(trace, (_RESIDUAL, time), where(liability > 0, 0.0, assets))


@inline
def payment(trace: np.ndarray, time: int, assets: Any, deposits: Any, paid: Any) -> None:
    store(trace, (_FUND, time), assets)
    store(trace, (_DEPOSITS, time), deposits)
    store(trace, (_PAYMENTS, time), paid)


@inline
def copy_out(trace: np.ndarray, rows: np.ndarray, out: np.ndarray, design: int, block: int) -> None:
    for slot in range(len(rows)):
        for lane in range(WIDTH):
            for time in range(trace.shape[1]):
                out[slot, design, block * WIDTH + lane, time] = trace[rows[slot], time, lane]
