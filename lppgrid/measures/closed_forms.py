"""Benefit at risk without simulation (Bégin and Sanders 2023, section 4.1, appendices A and B).

The pool is closed and large, pays yearly and passes every gain or loss on at once, so that

    B(t) = B(0) exp(X1 + ... + Xt),  X independent normal(mean_return - hurdle - inflation,
                                                          volatility).

`mean_return` and `volatility` describe the whole portfolio's yearly log return. `hurdle` and
`inflation` are continuous yearly rates, and an `inflation` other than 0 gives results in money of
time 0. Statistics run over years 1 to `horizon`.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from lppgrid.schema.settings import checked, rate, real, whole

# A normal variate is never seen this many standard deviations from its mean.
_REACH = 9.0
# Gauss-Legendre panels: their width in yearly standard deviations, and their nodes.
_WIDTH, _NODES = 2.0, 10

_PARSERS = {
    "initial_benefit": real(1e-9, 1e15),
    "mean_return": rate(-0.25, 0.5),
    "volatility": rate(0, 0.99),
    "hurdle": rate(-0.25, 0.5),
    "inflation": rate(-0.25, 0.5),
    "horizon": whole(1, 150),
    "level": rate(0.0001, 0.999999),
    "comparator": real(0, 1e15),
}


def mbar_quadrature(
    *,
    initial_benefit: float,
    mean_return: float,
    volatility: float,
    hurdle: float,
    horizon: int = 5,
    level: float = 0.975,
    inflation: float = 0.0,
    comparator: float | None = None,
) -> float:
    """The `level` quantile of `comparator` minus the lowest benefit in years 1 to `horizon`.

    The method is recursive quadrature (Bégin and Sanders 2023, appendix A.1).

    Args:
        initial_benefit: The first pension, in currency a year.
        mean_return: The mean of the portfolio's normal yearly log return.
        volatility: Its standard deviation.
        hurdle: The continuous hurdle rate.
        horizon: The years covered.
        level: The probability level of the quantile.
        inflation: A continuous rate, for an answer in the money of time 0.
        comparator: An amount a year. By default, the initial benefit.

    Returns:
        The benefit at risk, in currency a year.

    Example:
        >>> round(mbar_quadrature(
        ...     initial_benefit=10_000, mean_return=0.045, volatility=0.075, hurdle=0.045))
        2897
    """
    start, spread = _read("initial_benefit", initial_benefit), _read("volatility", volatility)
    drift, years = _drift(mean_return, hurdle, inflation), _read("horizon", horizon)
    amount = start if comparator is None else _read("comparator", comparator)
    return amount - start * math.exp(_lowest(drift, spread, years, 1 - _read("level", level)))


def abar_lognormal(
    *,
    initial_benefit: float,
    mean_return: float,
    volatility: float,
    hurdle: float,
    horizon: int = 20,
    level: float = 0.9,
    inflation: float = 0.0,
    comparator: float | None = None,
) -> float:
    """The `level` quantile of `comparator` minus the average benefit in years 1 to `horizon`.

    The average is taken to be lognormal(m, s) with its exact mean and variance:
    s^2 = log(1 + variance / mean^2) and m = log(mean) - s^2 / 2 (Bégin and Sanders 2023, section
    4.1.2). That is an approximation, which worsens as volatility and horizon grow. Their Table 1
    matches the variance by another formula, and is lower.

    Args:
        initial_benefit: The first pension, in currency a year.
        mean_return: The mean of the portfolio's normal yearly log return.
        volatility: Its standard deviation.
        hurdle: The continuous hurdle rate.
        horizon: The years covered.
        level: The probability level of the quantile.
        inflation: A continuous rate, for an answer in the money of time 0.
        comparator: An amount a year. By default, the expected average.

    Returns:
        The benefit at risk, in currency a year.

    Example:
        >>> round(abar_lognormal(
        ...     initial_benefit=10_000, mean_return=0.045, volatility=0.075, hurdle=0.045))
        2523
    """
    mean, deviation = average_benefit_moments(
        initial_benefit=initial_benefit,
        mean_return=mean_return,
        volatility=volatility,
        hurdle=hurdle,
        horizon=horizon,
        inflation=inflation,
    )
    amount = mean if comparator is None else _read("comparator", comparator)
    shape = math.sqrt(math.log1p((deviation / mean) ** 2))
    score = NormalDist().inv_cdf(_read("level", level))
    return amount - mean * math.exp(-shape * score - shape**2 / 2)


def average_benefit_moments(
    *,
    initial_benefit: float,
    mean_return: float,
    volatility: float,
    hurdle: float,
    horizon: int = 20,
    inflation: float = 0.0,
) -> tuple[float, float]:
    """The exact mean and standard deviation of the average benefit in years 1 to `horizon`.

    E B(t) = B(0) exp((mean_return - hurdle - inflation + volatility^2 / 2) t), and
    Cov(B(s), B(t)) = E B(s) E B(t) (exp(volatility^2 min(s, t)) - 1).

    Args:
        initial_benefit: The first pension, in currency a year.
        mean_return: The mean of the portfolio's normal yearly log return.
        volatility: Its standard deviation.
        hurdle: The continuous hurdle rate.
        horizon: The years covered.
        inflation: A continuous rate, for an answer in the money of time 0.

    Returns:
        The mean and the standard deviation, in currency a year.

    Example:
        >>> mean, deviation = average_benefit_moments(
        ...     initial_benefit=10_000, mean_return=0.045, volatility=0.075, hurdle=0.045,
        ...     horizon=50)
        >>> round(mean), round(deviation)
        (10752, 3527)
    """
    start, spread = _read("initial_benefit", initial_benefit), _read("volatility", volatility)
    times = np.arange(1, _read("horizon", horizon) + 1)
    means = start * np.exp((_drift(mean_return, hurdle, inflation) + spread**2 / 2) * times)
    shares = means / means.sum()
    relative = shares @ np.expm1(spread**2 * np.minimum.outer(times, times)) @ shares
    return float(means.mean()), float(means.mean() * math.sqrt(relative))


def _read(name: str, value: object) -> Any:
    return checked(name, _PARSERS[name], value)


def _drift(mean_return: float, hurdle: float, inflation: float) -> float:
    growth = _read("mean_return", mean_return)
    return growth - _read("hurdle", hurdle) - _read("inflation", inflation)


def _lowest(drift: float, spread: float, steps: int, chance: float) -> float:
    """The `chance` quantile of the lowest of a normal random walk's first `steps` positions."""
    if abs(drift) >= _REACH * spread:
        # Every step has the sign of the drift, so the lowest position is the first or the last.
        when = 1 if drift >= 0 else steps
        return drift * when + spread * math.sqrt(when) * NormalDist().inv_cdf(chance)

    from scipy.optimize import brentq

    slope = drift / spread
    depth = max(-slope, 0) * steps + _REACH * math.sqrt(steps)
    falls = _chance_of_falling(slope, steps, depth)
    return -spread * brentq(lambda height: falls(height) - chance, -slope - _REACH, depth)


def _chance_of_falling(slope: float, steps: int, depth: float) -> Callable[[float], float]:
    """The chance F(x) that a walk from x with normal(slope, 1) steps is ever below 0.

    With n steps to go, F_n(x) = Phi(-x - slope) + the integral over y > 0 of
    phi(y - x - slope) F_(n-1)(y). Beyond `depth` it is nil.
    """
    from scipy.special import ndtr

    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    nodes, weights = (nodes + 1) * _WIDTH / 2, weights * _WIDTH / 2
    heights = _WIDTH * np.arange(math.ceil(depth / _WIDTH))[:, None] + nodes

    def density(moves: np.ndarray) -> np.ndarray:
        return np.exp(-((moves - slope) ** 2) / 2) / math.sqrt(2 * math.pi)

    # A step reaches only nearby panels, and in the same way from each.
    near = math.ceil((_REACH + abs(slope)) / _WIDTH)
    targets = _WIDTH * np.arange(-near, near + 1) + nodes[:, None]
    kernel = density(targets[..., None] - nodes) * weights[:, None, None]
    at_once, later = ndtr(-heights - slope), np.zeros_like(heights)
    for _ in range(steps - 1):
        padded = np.pad(later, ((near, near), (0, 0)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * near + 1, axis=0)
        later = at_once + np.einsum("pnw,nwm->pm", windows, kernel)
    return lambda x: float(ndtr(-x - slope) + (density(heights - x) * later * weights).sum())
