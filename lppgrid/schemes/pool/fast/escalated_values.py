"""What each cell's payments are worth if they grow by exp(x) a step, in two forms.

The exact form lists the payments. The short form is a polynomial in x, which interpolates their
value at Chebyshev points, and holds on a range that is narrowed until it meets `TOLERANCE`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from lppgrid.schemes.pool.valuation import Valuation

# The kernel reads this many terms at a time.
STRIDE = 6
TERMS = 3 * STRIDE
# The most that a polynomial's error may move the x which gives a stream a certain value.
TOLERANCE = 1e-10

# In units of one over the longest stream's steps. Funds stray further above than below.
_LOWEST, _HIGHEST = -9.0, 13.4
# Valuing at this share of the longest stream, and not at its start, widens the range.
_PIVOT = 0.27


class Table(NamedTuple):
    """The terms of a cell are `scale[cell] * terms[offset[cell] + k]`."""

    terms: np.ndarray
    offset: np.ndarray
    scale: np.ndarray


class Escalated(NamedTuple):
    """For a stream of payments that is worth 1 without growth.

    `exact` has the present value of the payment k steps ahead, which is 0 from k = `ahead[cell]`.
    `short` has the coefficients of exp(-pivot x) sum(exact[k] exp((k + 1) x)), from the constant
    up, and `cash` those of exp(-pivot x). They hold for x from `lowest` to `highest`.
    """

    exact: Table
    ahead: np.ndarray
    short: Table
    cash: np.ndarray
    pivot: float
    lowest: float
    highest: float


def escalated(valuation: Valuation) -> Escalated:
    cells, m = valuation.roster.cells, valuation.per_year
    _, length, statuses = valuation.flows.shape
    step = cells.time - cells.entry[cells.cohort]

    # Every stream is the end of a row. The last row ends in a single payment.
    rows = np.vstack([valuation.flows.swapaxes(1, 2).reshape(-1, length), np.ones(length)])
    left = _tails(rows).ravel()
    row = (cells.time >= valuation.revised_at) * statuses + cells.status
    # A path may have lives whom the central rates have lost. They count as due one last payment.
    starts = np.where(left[row * length + step] > 1e-300, row * length + step, rows.size - 1)
    ends = length - np.argmax(rows[:, ::-1] > 0, axis=1)
    ahead = ends[starts // length] - starts % length
    streams, which = np.unique(starts, return_inverse=True)
    which, worth = which.reshape(starts.shape), left[streams]

    # Zeros after each row let the kernel read any stream as far ahead as the longest.
    padded = np.pad(rows, ((0, 0), (0, length + STRIDE)))
    offset = starts // length * padded.shape[1] + starts % length
    exact = Table(padded.ravel(), offset, 1 / worth[which])

    longest = int(ahead.max(initial=1))
    pivot, reach = _PIVOT * longest, 1 / max(longest, 28 * m)
    while (fitted := _fit(rows, streams, worth, pivot, reach)) is None:
        reach *= 0.85
    short = Table(fitted[:-1].ravel(), which * TERMS, np.ones(which.shape))
    return Escalated(exact, ahead, short, fitted[-1], pivot, _LOWEST * reach, _HIGHEST * reach)


def _fit(
    rows: np.ndarray, streams: np.ndarray, worth: np.ndarray, pivot: float, reach: float
) -> np.ndarray | None:
    """Coefficients by stream and lastly for cash, or None if any misses the tolerance."""
    steps, lowest, highest = np.arange(rows.shape[1]), _LOWEST * reach, _HIGHEST * reach

    def values(x: float) -> np.ndarray:
        grown = _tails(rows * np.exp(x * steps)) * np.exp(x * (1 - steps))
        return np.append(grown.ravel()[streams] / worth, 1) * math.exp(-pivot * x)

    def points(standard: np.ndarray) -> np.ndarray:
        return lowest + (highest - lowest) * (standard + 1) / 2

    nodes = points(chebyshev.chebpts1(TERMS))
    powers = polynomial.polyvander(nodes / highest, TERMS - 1)
    fitted = np.linalg.solve(powers, np.array([values(x) for x in nodes]))
    fitted /= highest ** np.arange(TERMS)[:, None]
    # The error peaks between the nodes. A value grows at least as fast as exp(x), so that its
    # relative error bounds that of x.
    for x in points(chebyshev.chebpts2(TERMS + 1)):
        if abs(x ** np.arange(TERMS) @ fitted / values(x) - 1).max() > TOLERANCE:
            return None
    return np.ascontiguousarray(fitted.T)


def _tails(rows: np.ndarray) -> np.ndarray:
    return np.cumsum(rows[:, ::-1], axis=1)[:, ::-1]
