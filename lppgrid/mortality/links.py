"""The force of mortality as a function of a predictor that is linear in a model's factors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]


class Link(NamedTuple):
    """`force(predictor)`, its inverse and its slope. Kernels know a link by its `code`."""

    code: int
    force: Function
    predictor: Function
    slope: Function


def _exp(predictor: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(predictor, -LIMIT, LIMIT))


# Keeps every product finite. At either end, survival over a year is 0 or 1 to rounding.
LIMIT = 40.0

LOG = Link(0, _exp, np.log, _exp)
# logit q = predictor, with q = 1 - exp(-force).
LOGIT = Link(
    1, lambda z: np.log1p(_exp(z)), lambda m: np.log(np.expm1(m)), lambda z: 1 / (1 + _exp(-z))
)
# The slope serves as a weight, and some paths are above the floor where the central one is not.
FLOORED = Link(2, lambda z: np.maximum(z, 0), np.asarray, lambda z: np.where(z > 0, 1, 0.25))
