"""Binomial deaths, by inverting one uniform for each cohort, step and scenario.

Inversion makes pools of different sizes share their luck. The result is the exact binomial
quantile, at a cost that does not grow with the pool.
"""

import math
from typing import Any

import numpy as np

from lppgrid import lane_math, lanes
from lppgrid.jit import inline, kernel
from lppgrid.lanes import WIDTH, any_of, fused, load, spread, store, where

# Below this variance it is quicker to add up probabilities from zero deaths.
_SMALL_VARIANCE = 14.0
_MOST_TERMS = 700
_RECIPROCALS = 1 / np.arange(1, _MOST_TERMS + 3)

# Acklam's rational approximations to the normal quantile, good to 1.2e-9.
_CENTRE_TOP = (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
               -30.66479806614716, 2.506628277459239)  # fmt: skip
_CENTRE_BOTTOM = (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
                  -13.28068155288572, 1.0)  # fmt: skip
_TAIL_TOP = (-7.784894002430293e-3, -0.3223964580411365, -2.400758277161838, -2.549732539343734,
             4.374664141464968, 2.938163982698783)  # fmt: skip
_TAIL_BOTTOM = (7.784695709041462e-3, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0)


def stream_keys(key: int, *parts: np.ndarray | int) -> np.ndarray:
    """A stream of `key` for each combination of the integer `parts`, which broadcast."""
    bits = np.array([key], np.uint64)
    for part in parts:
        bits = bits + np.atleast_1d(part).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits


@kernel
def draw_survivors(
    previous: np.ndarray,
    opening: np.ndarray,
    q: np.ndarray,
    force: np.ndarray,
    keys: np.ndarray,
    first: int,
    expected: bool,
    alive: np.ndarray,
) -> None:
    """Fill alive[block, cell] for the scenarios from `first`.

    A cell continues the earlier cell `previous`, less deaths with probability `q`, whose
    -log(1 - q) is `force`. Where `previous` is negative it starts with `opening` lives.
    """
    scratch = np.empty((4, WIDTH))
    for block in range(alive.shape[0]):
        for cell in range(alive.shape[1]):
            if previous[cell] < 0:
                lives = spread(opening[cell])
            else:
                lives = load(alive, (block, previous[cell]))
                chance = load(q, (block, cell))
                if expected:
                    lives = lives * (1 - chance)
                elif any_of(lives > 0):
                    u = lanes.uniform(keys[cell], first + block * WIDTH)
                    lives -= binomial(lives, chance, load(force, (block, cell)), u, scratch)
            store(alive, (block, cell), lives)


@kernel
def draw_units(
    cells: np.ndarray,
    deposits: np.ndarray,
    key: int,
    first: int,
    heads: np.ndarray,
    units: np.ndarray,
) -> None:
    """Choose who dies in one cohort, and fill its `cells` of `units` with the survivors' deposits.

    `heads` says how many live. Every living member is as likely to die as any other.
    """
    living, luck = np.empty_like(deposits), np.empty((1, WIDTH))
    for block in range(heads.shape[0]):
        for lane in range(WIDTH):
            living[:] = deposits
            count, total, drawn = len(living), living.sum(), 0
            # Each scenario has a stretch of the stream that no cohort can use up.
            start = (first + block * WIDTH + lane) << 32
            for cell in cells:
                while count > heads[block, cell, lane]:
                    if drawn % WIDTH == 0:
                        store(luck, (0,), lanes.uniform(key, start + drawn))
                    dead = min(int(luck[0, drawn % WIDTH] * count), count - 1)
                    count, total, drawn = count - 1, total - living[dead], drawn + 1
                    living[dead] = living[count]
                units[block, cell, lane] = total if count > 1 else living[0] * count


@inline
def binomial(lives: Any, q: Any, force: Any, u: Any, scratch: np.ndarray) -> Any:
    """The least k with P(deaths <= k) >= u, as Lanes. `scratch` has shape (4, WIDTH)."""
    # The usual case needs none of the care below.
    if lanes.all_of(lives * force <= _SMALL_VARIANCE):
        return _by_summing(lives, q, force, u)
    certain = q >= 1
    at_risk = where(certain, 0.0, lives)
    q, force = where(certain, 0.0, q), where(certain, 0.0, force)
    variance = at_risk * q * (1 - q)
    if any_of((variance > _SMALL_VARIANCE) | (at_risk * force > 0.5 * _MOST_TERMS)):
        deaths = _by_expansion(at_risk, q, variance, u, scratch)
    else:
        deaths = _by_summing(at_risk, q, force, u)
    return where(certain, lives, deaths)


@inline
def _by_summing(lives: Any, q: Any, force: Any, u: Any) -> Any:
    odds = q / (1 - q)
    term = lane_math.exp_within(0.0 - lives * force)
    left, most, less = u - term, (lives + 1) * odds, 0.0 - odds
    deaths = spread(0.0)
    for k in range(0, _MOST_TERMS, 2):
        if not any_of(left > 0):
            break
        for step in range(2):
            deaths += where(left > 0, 1.0, 0.0)
            # The next term is (lives - k) / (k + 1) times the odds. Past the last life,
            # high odds would blow a rounding error up while other lanes go on.
            term *= lanes.maximum(fused(most, _RECIPROCALS[k + step], less), 0.0)
            left -= term
    return lanes.minimum(deaths, lives)


@inline
def _by_expansion(lives: Any, q: Any, variance: Any, u: Any, scratch: np.ndarray) -> Any:
    """The Cornish-Fisher expansion, with an exact search where its error could change the floor."""
    w = _normal_quantile(u)
    square, pq = w * w, q * (1 - q)
    deviation = lanes.sqrt(variance)
    inverse = 1 / deviation
    x = fused(deviation, w, lives * q) + fused(1 - 2 * q, square, 2 + 2 * q) * (1 / 6)
    x += w * (14 * pq - 2 - (1 + 2 * pq) * square) * inverse * (1 / 72)
    error = lane_math.polynomial((1 / 160, 1 / 40, 1 / 40), square) * inverse * inverse
    error = where((variance > 5) & (square < 20), fused(deviation, 1e-8, error), 1.0)
    deaths = lanes.floor(x)
    margin = lanes.minimum(x - deaths, deaths + 1 - x)
    doubt = where(variance > 0, where(margin > error, 0.0, u), 0.0)
    deaths = lanes.minimum(lanes.maximum(deaths, 0.0), where(variance > 0, lives, 0.0))
    if any_of(doubt > 0):
        for row, values in enumerate((deaths, lives, q, doubt)):
            store(scratch, (row,), values)
        for lane in range(WIDTH):
            if scratch[3, lane] > 0:
                guess, n, chance = scratch[0, lane], scratch[1, lane], scratch[2, lane]
                scratch[0, lane] = _by_search(guess, n, chance, scratch[3, lane])
        deaths = load(scratch, (0,))
    return deaths


@inline
def _normal_quantile(u: Any) -> Any:
    centred = u - 0.5
    square = centred * centred
    top = centred * lane_math.polynomial(_CENTRE_TOP, square)
    bottom = lane_math.polynomial(_CENTRE_BOTTOM, square)
    in_tail = lanes.absolute(centred) > 0.47575
    if any_of(in_tail):
        root = lanes.sqrt(-2 * lane_math.log(lanes.minimum(u, 1 - u)))
        tail = lane_math.polynomial(_TAIL_TOP, root) * where(centred < 0, 1.0, -1.0)
        top = where(in_tail, tail, top)
        bottom = where(in_tail, lane_math.polynomial(_TAIL_BOTTOM, root), bottom)
    return top / bottom


@kernel
def _by_search(k: float, lives: float, q: float, u: float) -> float:
    """The exact quantile, starting from a guess `k`."""
    odds = q / (1 - q)
    ways = math.lgamma(lives + 1) - math.lgamma(k + 1) - math.lgamma(lives - k + 1)
    mass = math.exp(ways + k * math.log(q) + (lives - k) * math.log1p(-q))
    total, term, j = mass, mass, k
    while j > 0 and term > 1e-14 * total:
        term *= j / ((lives - j + 1) * odds)
        total, j = total + term, j - 1
    while k > 0 and total - mass >= u:
        total, mass, k = total - mass, mass * k / ((lives - k + 1) * odds), k - 1
    while k < lives and total < u and mass > 1e-18:
        mass, k = mass * (lives - k) * odds / (k + 1), k + 1
        total += mass
    return k
