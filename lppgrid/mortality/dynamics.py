"""How a factor model's two period factors move, and what a projection needs of the model."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from lppgrid.mortality.base import Life
from lppgrid.mortality.links import Link


class Factor(NamedTuple):
    """k(y) = persistence k(y - 1) + drift + shock(y), whose yearly values end at `year`."""

    values: Sequence[float]
    drift: float
    volatility: float
    persistence: float = 1.0


class Dynamics(NamedTuple):
    """The shocks are correlated normals, fractionally integrated to the order `memory`."""

    factors: tuple[Factor, Factor]
    correlation: float = 0.0
    memory: float = 0.0


class FactorModel(Protocol):
    """The part of `factors.FactorMortality` that is projected. See there for the meanings."""

    link: ClassVar[Link]
    year: int
    ages: tuple[int, int]
    last_age: int
    expected_improvement: bool

    def age_effects(self, ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def dynamics(self) -> Dynamics: ...

    def check_life(self, life: Life) -> None: ...


def fractional_sum(series: np.ndarray, order: float) -> np.ndarray:
    """(1 - L)^-order of a series that is 0 before its start. A negative order takes differences.

    >>> fractional_sum(np.array([1.0, 0, 0]), 0.5)
    array([1.   , 0.5  , 0.375])
    """
    lags = np.arange(1, len(series))
    weights = np.cumprod(np.append(1.0, (lags - 1 + order) / lags))
    return np.convolve(series, weights)[: len(series)] if len(series) else series
