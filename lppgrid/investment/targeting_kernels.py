"""Inverse moments of a binomial count, exact to rounding in at most a few hundred terms.

Each helper gives P(K > 0), E[1 / K] and E[1 / K^2] over K > 0, for K binomial(n, p).
"""

import math

import numpy as np

from lppgrid.simd.jit import inline, kernel

_NEGLIGIBLE = 1e-18
# The series is asymptotic: its least term is about exp(-n p).
_SERIES_FROM = 60.0


@inline
def _by_recurrence(n: float, p: float) -> tuple[float, float, float]:
    """M_s(n) = q M_s(n - 1) + M_(s-1)(n) / n for M_s = E[K^-s], from where q^depth is lost."""
    q = 1 - p
    depth, weight = 1.0, q
    while depth < n and weight * depth > _NEGLIGIBLE:
        depth += 1
        weight *= q
    size = n - depth
    none = q**size if size < depth else 0.0
    first = second = 0.0
    while size < n:
        size += 1
        none *= q
        inverse = 1 / size
        first = q * first + (1 - none) * inverse
        second = q * second + first * inverse
    return 1 - none, first, second


@inline
def _by_series(n: float, p: float) -> tuple[float, float, float]:
    """Expand 1 / K and 1 / K^2 in 1 / ((K + 1) ... (K + j)), whose means are known."""
    term = 1 / ((n + 1) * p)
    first, second, harmonic, j = term, 0.0, 0.0, 1.0
    while term > _NEGLIGIBLE * second and j < _SERIES_FROM:
        term *= j / ((n + j + 1) * p)
        harmonic += 1 / j
        first += term
        second += term * harmonic
        j += 1
    return 1.0, first, second


@inline
def _by_sum(n: float, p: float) -> tuple[float, float, float]:
    """The plain sum from K = 1, which is short when few survive."""
    chance, odds = math.exp(n * math.log1p(-p)), p / (1 - p)
    some = first = second = k = 0.0
    while k < n and chance > _NEGLIGIBLE * some:
        chance *= odds * (n - k) / (k + 1)
        k += 1
        some += chance
        first += chance / k
        second += chance / (k * k)
    return some, first, second


@kernel
def fill_moments(
    lives: np.ndarray, survival: np.ndarray, benefit: float, first: np.ndarray, second: np.ndarray
) -> None:
    """The two moments of `targeting.mortality_moments`, over flat arrays."""
    for i in range(lives.size):
        n, p = lives[i], survival[i]
        if n < 1 or p <= 0:
            some = inverse = square = 0.0
        elif p > 0.5:
            some, inverse, square = _by_recurrence(n, p)
        elif n * p >= _SERIES_FROM:
            some, inverse, square = _by_series(n, p)
        else:
            some, inverse, square = _by_sum(n, p)
        pooled, paid = p * (1 - benefit) * n, p * benefit
        first[i] = pooled * inverse + paid * some
        second[i] = pooled * (pooled * square + 2 * paid * inverse) + paid * paid * some
