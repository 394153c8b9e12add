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
        _designs_first(benefit),
        _deflators(prices, benefit, np.float32),
        np.float32(limit),
        cuts,
        counted,
    )
    return _shaped(cuts, benefit), _shaped(counted, benefit)


def first_step_outside(
    benefit: np.ndarray, prices: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    (steps,) = _results(benefit, 1, np.float32)
    low, high = (_by_design(bound, benefit, np.float32) for bound in (low, high))
    _first_step_outside(
        _designs_first(benefit), _deflators(prices, benefit, np.float32), low, high, steps
    )
    return _shaped(steps, benefit)


def sum_utilities(
    benefit: np.ndarray, prices: np.ndarray, weight: np.ndarray, exponent: float
) -> tuple[np.ndarray, np.ndarray]:
    utilities, weights = _results(benefit, 2, np.float64)
    _sum_utilities(
        _designs_first(benefit),
        _deflators(prices, benefit, np.float64),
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


def _deflators(prices: np.ndarray, benefit: np.ndarray, dtype: type) -> np.ndarray:
    return _by_design(1 / prices, benefit, dtype)[0]


def _results(benefit: np.ndarray, count: int, dtype: type) -> np.ndarray:
    return np.zeros((count, math.prod(benefit.shape[:-2]), benefit.shape[-1]), dtype)


def _shaped(results: np.ndarray, benefit: np.ndarray) -> np.ndarray:
    return results.reshape(*benefit.shape[:-2], -1).astype(float, copy=False)


@inline
def _fill_pensions(benefit: np.ndarray, deflators: np.ndarray, pensions: np.ndarray) -> None:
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
    never_left = np.empty(scenarios, np.float32)
    for design in range(designs):
        own_low, own_high = low[design % len(low), 0], high[design % len(high), 0]
        own_steps = steps[design]
        never_left[:] = 1
        for time in range(times - 1):
            paid, deflator = np.ascontiguousarray(benefit[design, time]), deflators[time]
            for s in range(scenarios):
                pension = paid[s] * deflator[s]
                outside = (pension < own_low[s]) | (pension > own_high[s])
                never_left[s] *= np.float32(not outside)
                own_steps[s] += never_left[s]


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
    values = np.ones(blocks * WIDTH)
    in_lanes = values.reshape((blocks, WIDTH))
    for design in range(designs):
        own_utilities, own_weights = utilities[design], weights[design]
        for time in range(times):
            paid = np.ascontiguousarray(benefit[design, time])
            share = weight[design % len(weight), time]
            _fill_utilities(paid, deflators[time], exponent, values, in_lanes)
            for s in range(scenarios):
                own = share[s] if paid[s] >= 0 else 0.0
                gain = own * values[s]
                own_utilities[s] += gain if own > 0 else 0.0
                own_weights[s] += own if own > 0 else 0.0


@inline
def _fill_utilities(
    paid: np.ndarray, deflators: np.ndarray, exponent: float, found: np.ndarray, lanes: np.ndarray
) -> None:
    """`lanes` is `found` by (block, lane). Risk aversions of 2 to 5 need no logarithm."""
    # Each power has its own loop, which is twice as quick as choosing among them inside one.
    if exponent == -1:
        for s in range(len(paid)):
            found[s] = 1 / (paid[s] * deflators[s])
    elif exponent == -2:
        for s in range(len(paid)):
            found[s] = 1 / (paid[s] * deflators[s]) ** 2
    elif exponent == -3:
        for s in range(len(paid)):
            found[s] = 1 / (paid[s] * deflators[s]) ** 3
    elif exponent == -4:
        for s in range(len(paid)):
            found[s] = 1 / (paid[s] * deflators[s]) ** 4
    else:
        _fill_pensions(paid, deflators, found)
        _to_utilities(lanes, exponent)


@inline
def _to_utilities(pensions: np.ndarray, exponent: float) -> None:
    """In place, by (block, lane)."""
    of_nothing = 0.0 if exponent > 0 else np.inf if exponent < 0 else -np.inf
    for block in range(len(pensions)):
        pension = load(pensions, (block,))
        found = exp(exponent * log(pension)) if exponent else log(pension)
        store(pensions, (block,), where(pension > 0, found, of_nothing))
