"""The functions of `over_time.py`, compiled. Those define them, and tests hold the two together.

Kernels take arrays by (design, time, scenario), with one design where all designs share them.
The benefit is not copied, so each of its rows is marked as contiguous, to let loops vectorise.
"""

import math

import numpy as np

from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lane_math import exp, log
from lppgrid.simd.lanes import WIDTH, load, store, where


def count_cuts(
    benefit: np.ndarray, prices: np.ndarray, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    cuts, counted = _results(benefit, 2, np.float32)
    _count_cuts(
        _designs_first(benefit), _deflators(prices, np.float32), np.float32(limit), cuts, counted
    )
    return _shaped(cuts, benefit), _shaped(counted, benefit)


def first_step_outside(
    benefit: np.ndarray, prices: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    (steps,) = _results(benefit, 1, np.float32)
    low, high = (_by_design(bound, benefit, np.float32) for bound in (low, high))
    _first_step_outside(_designs_first(benefit), _deflators(prices, np.float32), low, high, steps)
    return _shaped(steps, benefit)


def sum_utilities(
    benefit: np.ndarray, prices: np.ndarray, weight: np.ndarray, exponent: float
) -> tuple[np.ndarray, np.ndarray]:
    utilities, weights = _results(benefit, 2, np.float64)
    _sum_utilities(
        _designs_first(benefit),
        _deflators(prices, np.float64),
        _by_design(weight, benefit, np.float64),
        float(exponent),
        utilities,
        weights,
    )
    return _shaped(utilities, benefit), _shaped(weights, benefit)


def _designs_first(benefit: np.ndarray) -> np.ndarray:
    return np.asarray(benefit, np.float32).reshape(-1, *benefit.shape[-2:])


def _by_design(values: np.ndarray, benefit: np.ndarray, dtype: type) -> np.ndarray:
    """A copy of `values` by (design, time, scenario), with every scenario of `benefit`."""
    shared = math.prod(values.shape[:-2]) == 1
    own = (values.shape[-2], benefit.shape[-1])
    whole: np.ndarray = np.empty((*(values if shared else benefit).shape[:-2], *own), dtype)
    whole[...] = values
    return whole.reshape(-1, *own)


def _deflators(prices: np.ndarray, dtype: type) -> np.ndarray:
    return np.ascontiguousarray(1 / prices, dtype)


def _results(benefit: np.ndarray, count: int, dtype: type) -> np.ndarray:
    return np.zeros((count, math.prod(benefit.shape[:-2]), benefit.shape[-1]), dtype)


def _shaped(results: np.ndarray, benefit: np.ndarray) -> np.ndarray:
    return results.reshape(*benefit.shape[:-2], -1).astype(float, copy=False)


@inline
def _fill_pensions(benefit: np.ndarray, deflators: np.ndarray, pensions: np.ndarray) -> None:
    if len(deflators) == 1:
        deflator = deflators[0]
        for s in range(len(benefit)):
            pensions[s] = benefit[s] * deflator
    else:
        for s in range(len(benefit)):
            pensions[s] = benefit[s] * deflators[s]


@kernel
def _count_cuts(
    benefit: np.ndarray, deflators: np.ndarray, limit: float, cuts: np.ndarray, counted: np.ndarray
) -> None:
    designs, times, scenarios = benefit.shape
    before, after = np.empty(scenarios, np.float32), np.empty(scenarios, np.float32)
    for design in range(designs):
        own_cuts, own_count = cuts[design], counted[design]
        _fill_pensions(np.ascontiguousarray(benefit[design, 0]), deflators[0], before)
        for time in range(1, times):
            _fill_pensions(np.ascontiguousarray(benefit[design, time]), deflators[time], after)
            for s in range(scenarios):
                own_cuts[s] += np.float32(after[s] < limit * before[s])
                own_count[s] += np.float32(not np.isnan(after[s]))
                before[s] = after[s]


@kernel
def _first_step_outside(
    benefit: np.ndarray, deflators: np.ndarray, low: np.ndarray, high: np.ndarray, steps: np.ndarray
) -> None:
    designs, times, scenarios = benefit.shape
    pensions = np.empty(scenarios, np.float32)
    for design in range(designs):
        own_low, own_high = low[design % len(low), 0], high[design % len(high), 0]
        first = steps[design]
        last = np.float32(times - 1)
        first[:] = last
        for time in range(times - 1):
            _fill_pensions(np.ascontiguousarray(benefit[design, time]), deflators[time], pensions)
            for s in range(scenarios):
                outside = (pensions[s] < own_low[s]) | (pensions[s] > own_high[s])
                first[s] = min(first[s], np.float32(time) if outside else last)


@kernel
def _sum_utilities(
    benefit: np.ndarray,
    deflators: np.ndarray,
    weight: np.ndarray,
    exponent: float,
    utilities: np.ndarray,
    weights: np.ndarray,
) -> None:
    designs, times, scenarios = benefit.shape
    blocks = -(-scenarios // WIDTH)
    pensions, in_lanes = np.ones(blocks * WIDTH), (blocks, WIDTH)
    values = pensions.reshape(in_lanes)
    # The usual risk aversions, 2 to 5, need no logarithm and are several times as quick.
    by_division = exponent in (-1.0, -2.0, -3.0, -4.0)
    for design in range(designs):
        own_utilities, own_weights = utilities[design], weights[design]
        for time in range(times):
            paid = np.ascontiguousarray(benefit[design, time])
            share = weight[design % len(weight), time]
            _fill_pensions(paid, deflators[time], pensions)
            if not by_division:
                _to_utilities(values, exponent)
            for s in range(scenarios):
                counts, value = (share[s] > 0) & (paid[s] >= 0), pensions[s]
                if by_division:
                    value = 1 / _whole_power(value, -exponent)
                own_utilities[s] += share[s] * value if counts else 0.0
                own_weights[s] += share[s] if counts else 0.0


@inline
def _whole_power(value: float, power: float) -> float:
    """For a power from 1 to 4."""
    square = value * value
    return (square if power >= 3 else 1.0) * (value if (power == 1) | (power == 3) else square)


@inline
def _to_utilities(pensions: np.ndarray, exponent: float) -> None:
    """In place, by (block, lane)."""
    of_nothing = 0.0 if exponent > 0 else np.inf if exponent < 0 else -np.inf
    for block in range(len(pensions)):
        pension = load(pensions, (block,))
        found = exp(exponent * log(pension)) if exponent else log(pension)
        store(pensions, (block,), where(pension > 0, found, of_nothing))
