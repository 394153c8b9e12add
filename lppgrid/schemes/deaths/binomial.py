"""The exact binomial quantile of `lanes`, at a cost that hardly grows with the number of lives.

The answer is a whole number, so a rough calculation settles it unless the uniform is close to a
step of the distribution. Narrow lanes are tried first, then wide ones, and last a search.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from lppgrid.simd import lane_math, lanes
from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lanes import WIDTH, any_of, fused, load, narrow, store, where

# Up to this mean or variance it is quicker to add up probabilities from zero deaths.
_FEW = 12.0
_LEAST_VARIANCE = 5.0  # at which the expansion's error is known
_MOST_TERMS = 700
_RECIPROCALS = 1 / np.arange(1, _MOST_TERMS + 1)
_NARROW_RECIPROCALS = _RECIPROCALS.astype(np.float32)

# Bounds, with room to spare, on the rounding of narrow lanes: in a sum of probabilities, in a
# normal quantile, and as a share of the expected deaths.
_SUM_ERROR, _NORMAL_ERROR, _MEAN_ERROR = 2e-5, 2e-5, 5e-7

# Acklam's rational approximations to the normal quantile, good to 1.2e-9.
_CENTRE_TOP = (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
               -30.66479806614716, 2.506628277459239)  # fmt: skip
_CENTRE_BOTTOM = (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
                  -13.28068155288572, 1.0)  # fmt: skip
_TAIL_TOP = (-7.784894002430293e-3, -0.3223964580411365, -2.400758277161838, -2.549732539343734,
             4.374664141464968, 2.938163982698783)  # fmt: skip
_TAIL_BOTTOM = (7.784695709041462e-3, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0)


def _normal_slopes(shifted: np.ndarray) -> np.ndarray:
    """The normal quantile of u, over u - 1/2, where (4 u (1 - u)) ** (1/4) is `shifted` + 5/8."""
    centred = np.sqrt(1 - (shifted + 5 / 8) ** 4) / 2
    return np.array([NormalDist().inv_cdf(0.5 + each) / each for each in centred])


# It covers u from 0.001 to 0.999, and so quantiles up to 3.09.
_SLOPE = Chebyshev.interpolate(_normal_slopes, 10, (-3 / 8, 3 / 8)).convert(kind=Polynomial)
_SLOPE_SERIES = tuple(_SLOPE.coef[::-1].tolist())


@inline
def binomial(lives: Any, q: Any, force: Any, u: Any, scratch: np.ndarray) -> Any:
    """The least k with P(deaths <= k) >= u, where `force` is -log(1 - q).

    `scratch` has shape (4, WIDTH).
    """
    rough, margin = _roughly(narrow(lives), q, narrow(force), u)
    if lanes.all_of(margin > 0):
        return lanes.widen(rough)
    certain = q >= 1
    at_risk = where(certain, 0.0, lives)
    q, force = where(certain, 0.0, q), where(certain, 0.0, force)
    if any_of((at_risk * q * (1 - q) > _FEW) | (at_risk * force > 0.5 * _MOST_TERMS)):
        deaths = _expand_or_search(at_risk, q, u, scratch)
    else:
        none = lane_math.exp_within(0.0 - at_risk * force)
        deaths, _ = _sum(at_risk, q / (1 - q), none, u, _RECIPROCALS)
    return where(certain, lives, lanes.minimum(deaths, lives))


@inline
def _roughly(lives: Any, q: Any, force: Any, u: Any) -> tuple[Any, Any]:
    """The deaths in narrow lanes, and a margin that is positive where they are sure."""
    if lanes.all_of(lives * force <= _FEW):
        none = lane_math.rough_exp(0.0 - lives * force)
        deaths, gap = _sum(lives, narrow(q / (1 - q)), none, narrow(u), _NARROW_RECIPROCALS)
        return deaths, gap - _SUM_ERROR
    centred = narrow(u - 0.5)
    root = lanes.sqrt(lanes.sqrt(fused(centred * -4, centred, 1.0)))
    normal = centred * lane_math.polynomial(_SLOPE_SERIES, root - 5 / 8)
    deaths, margin = _expand(lives, narrow(q), normal, _NORMAL_ERROR)
    return deaths, where(root > 1 / 4, fused(lives * narrow(q), -_MEAN_ERROR, margin), 0.0)


@inline
def _sum(lives: Any, odds: Any, none: Any, u: Any, reciprocals: np.ndarray) -> tuple[Any, Any]:
    """The deaths, given the chance of none, and how near `u` is to a step."""
    term, left = none, u - none
    deaths, gap = where(left > 0, 1.0, 0.0), lanes.absolute(left)
    # The end of the loop is hard to foresee, so it is looked for only every fourth term.
    for k in range(0, _MOST_TERMS, 4):
        for step in range(4):
            term *= lives * (odds * reciprocals[k + step])
            left, lives = left - term, lives - 1
            deaths += where(left > 0, 1.0, 0.0)
            gap = lanes.minimum(lanes.absolute(left), gap)
        if not any_of(left > 0):
            break
    return deaths, gap


@inline
def _expand(lives: Any, q: Any, normal: Any, normal_error: float) -> tuple[Any, Any]:
    """The Cornish-Fisher expansion's deaths, and a margin that is positive where they are sure."""
    square, pq = normal * normal, q * (1 - q)
    deviation = lanes.sqrt(lives * pq)
    inverse = 1 / deviation
    x = fused(deviation, normal, lives * q) + fused(1 - 2 * q, square, 2 + 2 * q) * (1 / 6)
    x += normal * (14 * pq - 2 - (1 + 2 * pq) * square) * inverse * (1 / 72)
    error = fused(fused(square, 1 / 160, 1 / 40), square, 1 / 40) * inverse * inverse
    whole = lanes.floor(x)
    margin = lanes.minimum(x - whole, whole + 1 - x) - fused(deviation, normal_error, error)
    deaths = lanes.minimum(lanes.maximum(whole, 0.0), lives)
    return deaths, where((lives * pq > _LEAST_VARIANCE) & (square < 20), margin, 0.0)


@inline
def _expand_or_search(lives: Any, q: Any, u: Any, scratch: np.ndarray) -> Any:
    deaths, margin = _expand(lives, q, _normal_quantile(u), 1e-8)
    # With little variance the expansion may be too far off for the search to start from.
    deaths = where(lives * q * (1 - q) > _LEAST_VARIANCE, deaths, lanes.floor(lives * q))
    doubt = where(lives * q > 0, where(margin > 0, 0.0, u), 0.0)
    if any_of(doubt > 0):
        for row, values in enumerate((deaths, lives, q, doubt)):
            store(scratch, (row,), values)
        for lane in range(WIDTH):
            if scratch[3, lane] > 0:
                guess, n, chance = scratch[0, lane], scratch[1, lane], scratch[2, lane]
                scratch[0, lane] = _search(guess, n, chance, scratch[3, lane])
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
def _search(k: float, lives: float, q: float, u: float) -> float:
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
