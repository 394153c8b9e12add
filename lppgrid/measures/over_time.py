"""The passes over time that the measures make. `over_time_kernels.py` has them compiled.

`benefit` and `weight` are (..., time, scenario), and `prices` is (time, 1 or scenario). A pension
is benefit / prices, and NaN where the cohort has nobody. Results are (..., scenario).
"""

import numpy as np


def count_cuts(
    benefit: np.ndarray, prices: np.ndarray, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """How often the pension is under `limit` times the one before, and how often there is one."""
    pensions = _single(benefit) * _single(1 / prices)
    before, after = pensions[..., :-1, :], pensions[..., 1:, :]
    return (after < _single(limit) * before).sum(axis=-2), (~np.isnan(after)).sum(axis=-2)


def first_step_outside(
    benefit: np.ndarray, prices: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """The first step with a pension under `low` or over `high`, or else the last step.

    The bounds are (..., 1, 1 or scenario).
    """
    pensions = _single(benefit) * _single(1 / prices)
    outside = (pensions < _single(low)) | (pensions > _single(high))
    outside[..., -1, :] = True
    return outside.argmax(axis=-2)


def sum_utilities(
    benefit: np.ndarray, prices: np.ndarray, weight: np.ndarray, exponent: float
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted sum of the pensions' utilities, and the sum of the weights."""
    weight = np.where(np.isnan(benefit), 0, weight)
    utilities = weight * utility(benefit / prices, exponent)
    return utilities.sum(axis=-2, where=weight > 0), weight.sum(axis=-2)


def _single(values: np.ndarray | float) -> np.ndarray:
    """Comparisons are in float32, which is twice as quick. Their bounds allow for its rounding."""
    return np.asarray(values, np.float32)


def utility(pensions: np.ndarray, exponent: float) -> np.ndarray:
    """Constant-relative-risk-aversion utility, without the constant factor that would cancel."""
    if exponent < 0:
        # NumPy is far quicker at the powers 1, 2 and 1/2 than at their negatives.
        return (1 / pensions) ** -exponent
    return pensions**exponent if exponent else np.log(pensions)


def pension_with_utility(utilities: np.ndarray, exponent: float) -> np.ndarray:
    if exponent < 0:
        return 1 / utilities ** (-1 / exponent)
    return utilities ** (1 / exponent) if exponent else np.exp(utilities)
