"""Kernels of the factor models. Scenarios lie on the last two axes, as (blocks, lanes)."""

import math
from typing import Any

import numpy as np

from lppgrid.mortality.links import LIMIT
from lppgrid.simd import lane_math, lanes
from lppgrid.simd.jit import inline, kernel
from lppgrid.simd.lane_math import exp
from lppgrid.simd.lanes import absolute, fused, load, maximum, minimum, store, where

Array = np.ndarray

DEGREE = 8
_EXPM1_SERIES = tuple(1 / math.factorial(n) for n in range(9, 0, -1))
_TAIL_SERIES = (1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.319381530, 0.0)


def blocked(values: Array) -> Array:
    """Scenarios as (blocks, lanes), with zeros in any spare lanes."""
    *shape, count = values.shape
    blocks = -(-count // lanes.WIDTH)
    if spare := blocks * lanes.WIDTH - count:
        values = np.concatenate([values, np.zeros((*shape, spare))], axis=-1)
    return np.ascontiguousarray(values).reshape(*shape, blocks, lanes.WIDTH)


def unblocked(values: Array, count: int) -> Array:
    return np.ascontiguousarray(values.reshape(*values.shape[:-2], -1)[..., :count])


@kernel
def bridge(yearly: Array, within: Array, mixing: Array, news: Array) -> None:
    """news[y, i] is a Brownian motion after i steps of year y, which ends at `yearly`, mixed."""
    years, m, _, blocks, _ = within.shape
    scale = 1 / math.sqrt(m)
    for year in range(years):
        for block in range(blocks):
            gap_one, gap_two = load(yearly, (year, 0, 0, block)), load(yearly, (year, 0, 1, block))
            for i in range(m):
                gap_one -= scale * load(within, (year, i, 0, block))
                gap_two -= scale * load(within, (year, i, 1, block))
            one = two = lanes.spread(0.0)
            for i in range(m):
                one += scale * load(within, (year, i, 0, block)) + gap_one * (1 / m)
                two += scale * load(within, (year, i, 1, block)) + gap_two * (1 / m)
                store(news, (year, i + 1, 0, block), one)
                store(news, (year, i + 1, 1, block), mixing[1, 0] * one + mixing[1, 1] * two)


@kernel
def recall(innovations: Array, weights: Array, source: Array, states: Array) -> None:
    """The state of `projection.Projection` at the start of each year."""
    for block in range(states.shape[2]):
        for year in range(len(states)):
            for d in range(len(source)):
                total = lanes.spread(0.0)
                for past in range(year):
                    innovation = load(innovations, (past, source[d], block))
                    total = fused(weights[year - 1 - past, d], innovation, total)
                store(states, (year, d, block), total)


@inline
def _combine(base: float, weights: Array, state: Array, news: Array, block: int) -> Any:
    """base + weights . (state, news)."""
    total = fused(weights[-2], load(news, (0, block)), base)
    total = fused(weights[-1], load(news, (1, block)), total)
    for d in range(len(state)):
        total = fused(weights[d], load(state, (d, block)), total)
    return total


@inline
def _expm1(x: Any) -> Any:
    return where(absolute(x) < 0.1, x * lane_math.polynomial(_EXPM1_SERIES, x), exp(x) - 1)


@inline
def _logit_moments(z: Any, up: float) -> Any:
    """By Gauss-Hermite on three points, which scale the odds by `up`, 1 and 1 / `up`."""
    odds = exp(minimum(z, LIMIT))
    a, b, c = 1 + odds, fused(odds, up, 1), fused(odds, 1 / up, 1)
    inverse = 1 / (a * b * c)
    pa, pb, pc = b * c * inverse, a * c * inverse, a * b * inverse
    alive = (4 * pa + pb + pc) * (1 / 6)
    curve = maximum(alive - (4 * pa * pa + pb * pb + pc * pc) * (1 / 6), 0.0)
    return lane_math.log((a * a) * (a * a) * b * c) * (1 / 6), 1 - alive, curve


@inline
def _floored_moments(z: Any, spread: float) -> Any:
    """With the normal tail of Abramowitz and Stegun (1964, 26.2.17), good to 1e-7."""
    inverse = 1 / max(spread, 1e-100)
    x = minimum(absolute(z) * inverse, 25.0)
    density = exp(-0.5 * x * x) * 0.3989422804014327
    tail = density * lane_math.polynomial(_TAIL_SERIES, 1 / fused(0.2316419, x, 1))
    mean = fused(spread, maximum(density - x * tail, 0.0), maximum(z, 0.0))
    return mean, where(z > 0, 1 - tail, tail), density * inverse


@kernel
def _advance(
    link: int,
    centre: float,
    loads: Array,
    spread: float,
    coherence: float,
    span: float,
    state: Array,
    news: Array,
    sums: Array,
) -> None:
    """Add `span` years, in which the predictor is normal with the deviation `spread`, to `sums`.

    Its first three rows sum E[force], spread E[force'] and spread^2 E[force'']. With
    a = coherence sums[1]^2 and b = coherence sums[2], the summed force H has about the variance
    V = a + b^2 / 2 and the third cumulant 3 b V^2 / a. The last row is -log E[exp(-H)] for the
    shifted inverse Gaussian with these cumulants, and never falls.
    """
    up = math.exp(min(math.sqrt(3) * spread, LIMIT))
    for block in range(news.shape[1]):
        z = _combine(centre, loads, state, news, block)
        if link == 0:
            mean = slope = curve = exp(minimum(z + spread * spread / 2, LIMIT))
        elif link == 1:
            mean, slope, curve = _logit_moments(z, up)
        else:
            mean, slope, curve = _floored_moments(z, spread)
        mean = fused(span, mean, load(sums, (0, block)))
        slope = fused(span * spread, slope, load(sums, (1, block)))
        curve = fused(span * spread * spread, curve, load(sums, (2, block)))
        store(sums, (0, block), mean)
        store(sums, (1, block), slope)
        store(sums, (2, block), curve)
        if coherence > 0:
            linear, bend = fused(coherence * slope, slope, 1e-300), coherence * curve
            variance = fused(0.5 * bend, bend, linear)
            root = 1 + lanes.sqrt(fused(2 * bend, variance / linear, 1))
            mean -= 2 * variance / (root * root)
        store(sums, (3, block), maximum(mean, load(sums, (3, block))))


@kernel
def hazards(
    link: int,
    centres: Array,
    loads: Array,
    spreads: Array,
    coherence: Array,
    span: float,
    state: Array,
    news: Array,
    sums: Array,
    out: Array,
) -> None:
    """out[n] = -log E[survival over n years of age], of which the first has length `span`.

    `sums` is scratch space of four rows, and starts at 0.
    """
    for n in range(len(out)):
        for block in range(out.shape[1]):
            store(out, (n, block), load(sums, (3, block)))
        if n < len(centres):
            _advance(link, centres[n], loads[n], spreads[n], coherence[n], span, state, news, sums)
        span = 1.0


@kernel
def deaths(
    link: int,
    centres: Array,
    loads: Array,
    spreads: Array,
    lead: int,
    states: Array,
    news: Array,
    sums: Array,
    out: Array,
) -> None:
    """The chance of dying in each step, given the news up to `lead` steps after its start."""
    m = news.shape[1] - 1
    for time in range(len(out)):
        n, step = divmod(time, m)
        for row in range(4):
            for block in range(out.shape[1]):
                store(sums, (row, block), lanes.spread(0.0))
        spread, known = spreads[n], news[n, step + lead]
        _advance(
            link, centres[n], loads[n], spread, 1.0 * (spread > 0), 1 / m, states[n], known, sums
        )
        for block in range(out.shape[1]):
            store(out, (time, block), 0 - _expm1(0 - load(sums, (3, block))))


@kernel
def annuity(hazards: Array, m: int, steps_left: int, force: float, skip: int, out: Array) -> None:
    """1 / m at each step from `skip` on, summed as a geometric series in each year of age.

    The first year has `steps_left` steps, and the last birthday has one payment.
    """
    rate, last = force / m, len(hazards) - 1
    for block in range(len(out)):
        total, start, steps = lanes.spread(0.0), 0, steps_left
        for n in range(last + 1):
            steps = 1 if n == last else steps
            unpaid = max(skip - start, 0)
            if unpaid < steps:
                before, after = load(hazards, (n, block)), load(hazards, (min(n + 1, last), block))
                x = (before - after) * (1 / steps) - rate
                x = where(absolute(x) > 1e-100, x, 1e-100)
                payments = exp(x * unpaid - before - rate * start)
                if steps - unpaid > 1:
                    payments *= _expm1(x * (steps - unpaid)) / _expm1(x)
                total += payments
            start, steps = start + steps, m
        store(out, (block,), total / m)


@kernel
def interpolate(
    axes: Array,
    coefficients: Array,
    radii: Array,
    states: Array,
    news: Array,
    missed: Array,
    out: Array,
) -> None:
    """Annuities from their polynomials, and -1 beyond the radius. Marks the times with a -1."""
    m = news.shape[1] - 1
    for time in range(len(out)):
        year, step = divmod(time, m)
        state, known, terms = states[year], news[year, step], coefficients[time]
        first, second, bound = axes[time, 0], axes[time, 1], radii[time] * abs(radii[time])
        for block in range(out.shape[1]):
            x = _combine(0.0, first, state, known, block)
            y = _combine(0.0, second, state, known, block)
            total, term = lanes.spread(0.0), len(terms)
            for length in range(1, DEGREE + 2):
                inner = load(terms, (term - 1,))
                for k in range(2, length + 1):
                    inner = fused(inner, y, load(terms, (term - k,)))
                total, term = fused(total, x, inner), term - length
            beyond = fused(x, x, y * y) > bound
            store(out, (time, block), where(beyond, -1.0, exp(total)))
            missed[time] |= lanes.any_of(beyond)


@kernel
def survival(hazards: Array, m: int, steps_left: int, out: Array) -> None:
    """exp(-hazard) at each step, at a constant force between birthdays. `out` may be `hazards`."""
    time, steps, last = 0, steps_left, len(hazards) - 1
    for n in range(last + 1):
        for i in range(1 if n == last else steps):
            for block in range(out.shape[1]):
                before, after = load(hazards, (n, block)), load(hazards, (min(n + 1, last), block))
                store(out, (time + i, block), exp((before - after) * (i / steps) - before))
        time, steps = time + steps, m
