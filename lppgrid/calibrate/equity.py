"""Equity's two variances and jumps, fitted to daily returns by the simulated method of moments.

The method is that of Duffie and Singleton (1993). It runs the market's own daily step, so the fit
has no discretisation bias, and it matches what volatility targeting depends on: the distribution
of local volatility, its persistence, and its response to returns.

Daily returns pin down that behaviour, but not every parameter behind it. In `us-equity` both
correlations are at the search's limit near -0.99, and 8 to 16 small jumps a year fit about equally
well.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lppgrid.errors import InputError
from lppgrid.markets.equity import DAYS, Equity, Jumps, Luck, Variance, draw_luck
from lppgrid.runtime import streams

_LEAST_YEARS = 10
_SPEEDS = ((12.0, 0.8), (40.0, 2.0), (40.0, 0.5), (80.0, 3.0))
_RESAMPLES = 200
_MOST_JUMPS = 20.0
_WEEK, _MONTH, _SPANS = 5, 4, (1, 4, 12, 48)
# A finite difference this wide steps over the roughness that single jumps cause.
_NUDGE = 0.05

# Start, least and most of each coordinate of the search. See `_model`.
_START, _LOWER, _UPPER = np.transpose(
    [
        np.log([1.0, 0.01, 20]),  # first variance's mean, over the second's
        np.log([0.5, 0.01, 20]),  # what jumps add to that mean, likewise
        np.log([0.2, 0.001, 3]),  # variance of jumps in the price, likewise
        np.log([12.0, 2, 120]),  # first reversion
        np.log([0.8, 0.1, 4]),  # second reversion
        np.log([1.0, 0.1, 3]),  # first variance's standard deviation over its mean, without jumps
        np.log([0.6, 0.1, 3]),  # the same for the second
        [-0.7, -2.5, 2.5],  # artanh of the first correlation
        [-0.5, -2.5, 2.5],  # and of the second
        np.log([2.0, 0.2, _MOST_JUMPS / 1.1]),  # intensity
        [-0.7, -2.5, 2.5],  # artanh of a price jump's mean over its root mean square
    ]
)


class EquityFit(NamedTuple):
    """The settings, and how far each moment is from the model's, in standard deviations."""

    settings: dict[str, Any]
    misses: np.ndarray


def fit_equity(
    excess: np.ndarray,
    speeds: Sequence[tuple[float, float]] = _SPEEDS,
    simulated_days: int = 400_000,
) -> EquityFit:
    """Fit daily log returns over cash. The premium and the total variance are the sample's.

    Simulated paths are as long as the sample and keep their random numbers throughout. The misfit
    has several valleys, so short searches start from each pair of reversion `speeds`, and the
    best goes on. Moments are weighted by their inverse covariance.
    """
    from scipy.optimize import least_squares

    days, variance = len(excess), DAYS * float(excess.var())
    _check(days, variance)
    unit = math.sqrt(variance / DAYS)
    observed = moments(excess[:, None] / unit)[:, 0]
    luck = _luck(0, days, max(2, simulated_days // days))
    spread = _covariance(excess / unit)
    weights = np.linalg.inv(np.linalg.cholesky(spread))

    def gaps(point: np.ndarray) -> np.ndarray:
        return moments(_returns(_model(point, variance), luck)[:days] / unit).mean(1) - observed

    def slopes(point: np.ndarray) -> np.ndarray:
        here, nudges = gaps(point), _NUDGE * np.eye(len(point))
        return np.transpose([gaps(point + nudge) - here for nudge in nudges]) / _NUDGE

    def search(start: np.ndarray, tries: int) -> Any:
        return least_squares(
            lambda point: weights @ gaps(point),
            start,
            lambda point: weights @ slopes(point),
            bounds=(_LOWER, _UPPER),
            ftol=1e-3,
            max_nfev=tries,
        )

    starts = [np.r_[_START[:3], np.log(pair), _START[5:]] for pair in speeds]
    point = min((search(start, 8) for start in starts), key=lambda found: found.cost).x
    point = search(point, 20).x
    settings = _model(point, variance).model_dump(exclude_none=True)
    settings["premium"] = DAYS * math.log(np.exp(excess).mean())
    return EquityFit(settings, gaps(point) / np.sqrt(np.diag(spread)))


def moments(returns: np.ndarray) -> np.ndarray:
    """Statistics of each column of daily returns, which are in units of their standard deviation.

    They are logs or bounded, since powers of returns would leave the fit to a few days.
    """
    # By day of the week, path and week, since NumPy is quickest along a long last axis.
    days = returns[: len(returns) // _WEEK * _WEEK].reshape(-1, _WEEK, returns.shape[1])
    days = days.transpose(1, 2, 0).copy()
    days -= days.mean((0, 2), keepdims=True)
    totals = np.cumsum(np.abs(days).mean(0), axis=1)
    # level[span][:, t] is the log of the mean absolute return in weeks t + 1 to t + span.
    level = {span: np.log((totals[:, span:] - totals[:, :-span]) / span + 0.05) for span in _SPANS}
    series = [np.abs(days).mean(0)]
    for span, logs in level.items():
        gap, change = logs - logs.mean(1, keepdims=True), logs[:, span:] - logs[:, :-span]
        series += [gap * gap, change * change]
        if span < _SPANS[-1]:
            series += [logs, gap * gap * gap, change * change * change]

    # Each week's returns against the month before it, and volatility after it against the same.
    before = level[_MONTH][:, :-1]
    scaled = days[..., _MONTH + 1 :] / np.exp(before)
    fourths, falls = np.square(scaled * scaled), scaled < 0
    for size in (2, 4, 8):
        large = fourths / (fourths + size**4)
        crashes = (large * falls).mean(0)
        series += [large.mean(0), crashes]
    for cause in (np.tanh(scaled.mean(0)), crashes):
        for span, logs in level.items():
            weeks = slice(cause.shape[1] - span)
            effect = logs[:, _MONTH + 1 :] - before[:, weeks]
            series.append(cause[:, weeks] * (effect - effect.mean(1, keepdims=True)))
    return np.array([values.mean(1) for values in series])


def _covariance(returns: np.ndarray) -> np.ndarray:
    """That of the moments, by a circular bootstrap in blocks of two years."""
    length, day = 2 * DAYS, np.arange(len(returns))
    generator = streams.generator(0, "moment-weights", 0)
    starts = generator.integers(len(day), size=(len(day) // length + 1, _RESAMPLES))
    found = np.cov(moments(returns[(starts[day // length] + day[:, None]) % len(day)]))
    # There are about as many moments as blocks, so their correlations are shrunk.
    return 0.7 * found + 0.3 * np.diag(np.diag(found))


def _check(days: int, variance: float) -> None:
    if days < _LEAST_YEARS * DAYS * 0.95:
        raise InputError(
            f"there are {days} daily returns, and the fit needs about {_LEAST_YEARS} years of "
            "them. Give a longer period."
        )
    if not 0.02**2 < variance < 0.6**2:
        raise InputError(
            f"the returns have a yearly volatility of {variance**0.5:.1%}, and the fit is for 2% "
            "to 60%. Check the column and its units."
        )


def _model(point: np.ndarray, variance: float) -> Equity:
    """The model at a point of the search, with a total yearly variance of `variance`."""
    *parts, fast, slow, first_spread, second_spread = np.exp(point[:7]).tolist()
    second = variance / (1 + sum(parts))
    first, from_jumps, in_price = (part * second for part in parts)
    first_link, second_link, tilt = np.tanh(point[[7, 8, 10]]).tolist()
    intensity = math.exp(point[9])
    size = math.sqrt(in_price / intensity)

    def law(mean: float, whole: float, speed: float, spread: float, link: float) -> Variance:
        volatility = spread * math.sqrt(2 * speed * whole)
        return Variance.model_construct(
            mean=mean, reversion=speed, volatility=volatility, correlation=link
        )

    return Equity.model_construct(
        premium=0.0,
        first=law(first, first + from_jumps, fast, first_spread, first_link),
        second=law(second, second, slow, second_spread, second_link),
        jumps=Jumps.model_construct(
            intensity=intensity,
            mean=size * tilt,
            volatility=size * math.sqrt(1 - tilt**2),
            variance_rise=from_jumps * fast / intensity,
        ),
    )


def _luck(block: int, days: int, paths: int) -> list[Luck]:
    """Numbers for `days`, and for a first year in which the variances spread out."""
    return [draw_luck(0, block, year, paths, _MOST_JUMPS) for year in range(days // DAYS + 2)]


def _returns(model: Equity, luck: list[Luck]) -> np.ndarray:
    variances = model.start(luck[0].normals.shape[-1])
    return np.concatenate([model.year(variances, year).daily()[0] for year in luck][1:])
