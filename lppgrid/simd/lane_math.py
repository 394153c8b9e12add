"""Polynomials, exponentials and logarithms of `lanes`."""

import math
from typing import Any

from numpy.polynomial import Chebyshev, Polynomial

from lppgrid.simd.jit import inline
from lppgrid.simd.lanes import (
    exponent,
    floor,
    fused,
    maximum,
    minimum,
    power_of_two,
)

_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
SMALL_FOR_EXP, SMALL_FOR_ATANH = 1 / 3, 0.25


def _economised(taylor: list[float], low: float, high: float, count: int) -> tuple[float, ...]:
    """A polynomial of `count` terms that is nearly the best from `low` to `high`."""
    series = Polynomial(taylor).convert(domain=(low, high), kind=Chebyshev).truncate(count)
    return tuple(series.convert(kind=Polynomial).coef[::-1].tolist())


# (exp(x) - 1) / x, and (2 atanh(s) - 2 s) / s^3 in s squared.
_EXP_SERIES = _economised([1 / math.factorial(n) for n in range(1, 17)], -0.35, 0.35, 11)
_ATANH_SERIES = _economised([2 / n for n in range(3, 33, 2)], 0, 0.0625, 8)
_TWO_SERIES = _economised([math.log(2) ** n / math.factorial(n) for n in range(12)], 0, 1, 6)


@inline
def polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    """Four terms or more, the highest power first. Odd and even powers run side by side."""
    square, count = x * x, len(coefficients)
    first = fused(square, coefficients[0], coefficients[2])
    second = fused(square, coefficients[1], coefficients[3])
    for power in range(4, count - 1, 2):
        first = fused(first, square, coefficients[power])
        second = fused(second, square, coefficients[power + 1])
    if count % 2:
        return fused(second, x, fused(first, square, coefficients[count - 1]))
    return fused(first, x, second)


@inline
def exp(x: Any) -> Any:
    """Good to a few units in the last place. `x` is held between -700 and 700."""
    return exp_within(minimum(maximum(x, -700.0), 700.0))


@inline
def exp_within(x: Any) -> Any:
    """`exp` of an `x` that is known to lie between -700 and 700."""
    k = floor(fused(x, 1 / math.log(2), 0.5))
    rest = fused(k, -_LOG_2_LOW, fused(k, -_LOG_2_HIGH, x))
    return exp_of_small(rest) * power_of_two(k)


@inline
def exp_of_small(x: Any) -> Any:
    """Within `SMALL_FOR_EXP` of 0, this is `exp` to the last bit."""
    return fused(polynomial(_EXP_SERIES, x), x, 1.0)


@inline
def rough_exp(x: Any) -> Any:
    """`exp` of narrow lanes between -20 and 20, good to 3e-6."""
    twos = x * (1 / math.log(2))
    k = floor(twos)
    return polynomial(_TWO_SERIES, twos - k) * power_of_two(k)


@inline
def log(x: Any) -> Any:
    """Good to a few units in the last place. `x` is held between 1e-300 and 1e300."""
    return log_within(minimum(maximum(x, 1e-300), 1e300))


@inline
def log_within(x: Any) -> Any:
    """`log` of an `x` that is known to lie between 1e-300 and 1e300."""
    k = exponent(x * math.sqrt(2))
    fraction = x * power_of_two(0.0 - k)
    s = (fraction - 1) / (fraction + 1)
    return fused(k, _LOG_2_HIGH, fused(k, _LOG_2_LOW, twice_atanh(s)))


@inline
def twice_atanh(s: Any) -> Any:
    """The log of (1 + s) / (1 - s), for an `s` within `SMALL_FOR_ATANH` of 0."""
    return s * fused(polynomial(_ATANH_SERIES, s * s), s * s, 2.0)
