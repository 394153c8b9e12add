"""Drawing deaths, in the same way for pools, tontines and defined benefit plans.

A cell is one cohort at one time. Its deaths are the binomial quantile of one uniform, which depends
only on the seed, the cohort, the time and the scenario. So pool sizes and schemes share their luck.
"""

from typing import NamedTuple

import numpy as np

from lppgrid.runtime import streams
from lppgrid.schemes.deaths import kernels
from lppgrid.simd import lanes


class Hazard(NamedTuple):
    """The chance of dying on the way to each cell, its -log(1 - q), and the cell's stream."""

    q: np.ndarray
    force: np.ndarray
    keys: np.ndarray


def stream_keys(key: int, *parts: np.ndarray | int) -> np.ndarray:
    """A stream of `key` for each combination of the integer `parts`, which broadcast."""
    bits = np.array([key], np.uint64)
    for part in parts:
        bits = bits + np.atleast_1d(part).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits


def hazard(
    q: np.ndarray,
    seed: int,
    *,
    row: np.ndarray | int,
    entry: np.ndarray | int,
    time: np.ndarray,
    source: str = "deaths",
) -> Hazard:
    """`q` is by cell and then by scenario, or has one column for all scenarios.

    A cell's cohort is the members of `row` who joined at `entry`.
    """
    q = q[:, 0].copy() if q.shape[1] == 1 else lanes.to_lanes(q)
    with np.errstate(divide="ignore"):
        return Hazard(q, -np.log1p(-q), stream_keys(streams.key(seed, source), row, entry, time))


def new_buffer(cells: int, scenarios: range) -> np.ndarray:
    return lanes.empty(-(-len(scenarios) // lanes.WIDTH), cells)


def draw_into(
    buffer: np.ndarray,
    risk: Hazard,
    scenarios: range,
    *,
    previous: np.ndarray,
    opening: np.ndarray,
    expected: bool,
) -> None:
    """Fill `buffer`, as lanes, with the living in each cell.

    A cell continues the earlier cell `previous`, or starts with `opening` lives where that is
    negative. If `expected`, exactly the expected number die.
    """
    kernels.draw_survivors(previous, opening, *risk, scenarios.start, expected, buffer)


def draw(
    risk: Hazard, scenarios: range, *, previous: np.ndarray, opening: np.ndarray, expected: bool
) -> np.ndarray:
    """As `draw_into`, with shape (cells, scenarios)."""
    buffer = new_buffer(len(previous), scenarios)
    draw_into(buffer, risk, scenarios, previous=previous, opening=opening, expected=expected)
    return lanes.from_lanes(buffer, len(scenarios))
