"""What stands between the fund and the rule, and between the rule and the pensions."""

import math
from collections import deque

import numpy as np

from lppgrid.schemes.pool.settings import Limits


class AssetSmoothing:
    """Recognises each investment gain in `parts` equal parts, one at each adjustment."""

    def __init__(self, parts: int, scenarios: int) -> None:
        self._parts = parts
        self._current = np.zeros(scenarios)  # the gain since the last adjustment
        self._gains: deque[np.ndarray] = deque(maxlen=parts - 1)  # the latest first

    def add_gain(self, gain: np.ndarray) -> None:
        self._current = self._current + gain

    def forget(self, scenarios: np.ndarray) -> None:
        for gain in (self._current, *self._gains):
            gain[scenarios] = 0

    def recognise_next_part(self) -> None:
        self._gains.appendleft(self._current)
        self._current = np.zeros_like(self._current)

    def unrecognised(self) -> np.ndarray:
        left = (gain * (1 - done / self._parts) for done, gain in enumerate(self._gains, 1))
        return sum(left, self._current)


def lowered_for_floor(
    factor: np.ndarray, level: np.ndarray, floor: np.ndarray, liability: np.ndarray
) -> np.ndarray:
    """The factor that costs, with no pension under its floor, what `factor` would with no floor.

    It is 0 where even that costs more. `level` and `floor` are shares of each cohort's target, and
    `liability` is on targets. Lowering the factor can bring more cohorts to their floors, so it is
    lowered again until it brings none.
    """
    budget = factor * (level * liability).sum(axis=0)
    floored = np.zeros(level.shape, bool)
    while (newly := (level * factor < floor) & (liability > 0) & ~floored).any():
        floored |= newly
        left = budget - (floor * liability * floored).sum(axis=0)
        free = (level * liability * ~floored).sum(axis=0)
        lowered = np.divide(left, free, out=np.zeros_like(left), where=(free > 0) & (left > 0))
        factor = np.where(newly.any(axis=0), lowered, factor)
    return factor


def bounds(limits: Limits, per_year: int) -> tuple[float, float, float, float]:
    """For one adjustment: the lowest factor, the ends of the dead band, and the highest factor."""
    rise = math.inf if limits.max_rise is None else limits.max_rise
    yearly = 1 - limits.max_cut, 1 - limits.dead_band, 1 + limits.dead_band, 1 + rise
    lowest, band_low, band_high, highest = (bound ** (1 / per_year) for bound in yearly)
    return lowest, band_low, band_high, highest


def within_limits(factor: np.ndarray, limits: Limits, per_year: int) -> np.ndarray:
    lowest, band_low, band_high, highest = bounds(limits, per_year)
    factor = np.where((band_low <= factor) & (factor <= band_high), 1, factor)
    return np.clip(factor, lowest, highest)
