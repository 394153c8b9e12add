"""A factor model's central path, and how an innovation moves the forecasts of later years."""

import functools

import numpy as np

from lppgrid.mortality.dynamics import Factor, FactorModel, fractional_sum
from lppgrid.runtime.context import RunContext
from lppgrid.support.memo import Memo

# No life is valued further ahead than this.
HORIZON = 131
# Directions of the forecast that are smaller than this share of the largest are dropped.
RANK_TOLERANCE = 1e-6

# What does not depend on the scenario is made once a process, for all batches and threads.
MEMO = Memo(count=4096)


class Arrays:
    """Lets MEMO count the arrays that an object holds."""

    @property
    def nbytes(self) -> int:
        return sum(getattr(part, "nbytes", 0) for part in vars(self).values())


def project(model: FactorModel, digest: bytes, context: RunContext) -> "Projection":
    """The projection of `model`, made once for each `digest` of its settings."""
    ahead = 1 if context.start_year is None else context.start_year - model.year
    # The same span for all usual runs, so that more years extend the same paths exactly.
    years = max(context.years, 150)
    key = (digest, context.steps_per_year, ahead, years)
    return MEMO.get(key, lambda: Projection(model, key, context.steps_per_year, ahead, years))


class Projection(Arrays):
    """What all scenarios and lives share. Years count from time 0, `ahead` of the model's year.

    A year's two innovations have unit variance and the Cholesky factor `mixing`. They are learnt
    step by step, and the part known so far is the year's `news`. Earlier years' innovations
    enter forecasts through the `state`, which has one entry a factor without long memory, and a
    few more with it:

        state(y) = sum over j < y of recall[y - 1 - j] innovation(j)[source]
        forecast of factor f in year y + n = central + volatility (
            sum of reach[n] state(y) where source is f + response[n, f] news[f])
    """

    def __init__(
        self, model: FactorModel, key: tuple, steps_per_year: int, ahead: int, years: int
    ) -> None:
        factors, correlation, memory = model.dynamics()
        span = years + 2 * HORIZON
        self.model = model
        self.key = key
        self.steps_per_year = steps_per_year
        self.baseline, self.loadings = model.age_effects(np.arange(model.ages[0], model.last_age))
        self.volatilities = np.array([factor.volatility for factor in factors])
        self.mixing = np.array([[1, 0], [correlation, np.sqrt(1 - correlation**2)]])
        self.response = np.column_stack([_response(f.persistence, memory, span) for f in factors])
        self._ahead = ahead
        self._path = np.column_stack([_central(f, memory, ahead + span) for f in factors])
        self._drifts = np.array([factor.drift for factor in factors])
        reach, recall = zip(
            *(_compress(f.persistence, memory, years) for f in factors), strict=True
        )
        self.reach, self.recall = np.hstack(reach), np.ascontiguousarray(np.hstack(recall))
        self.source = np.repeat([0, 1], [part.shape[1] for part in reach])

    def predictor(self, ages: np.ndarray, years: np.ndarray) -> np.ndarray:
        """The central predictor. Before the model's own year, the drifts run backward."""
        index = years + self._ahead
        factors = self._path[np.maximum(index, 0)] + np.minimum(index, 0)[..., None] * self._drifts
        rows = ages - self.model.ages[0]
        return self.baseline[rows] + (self.loadings[rows] * factors).sum(axis=-1)

    def exposure(self, ages: np.ndarray) -> np.ndarray:
        """The change in the predictor at each age for a unit innovation in each factor."""
        return self.loadings[ages - self.model.ages[0]] * self.volatilities

    def state_roots(self, years: int) -> np.ndarray:
        """Square roots R of the covariance R R' of the state in years 0 to `years`."""
        effects = self.recall[:years, :, None] * self.mixing[self.source]
        covariances = np.cumsum(effects @ effects.swapaxes(1, 2), axis=0)
        values, vectors = np.linalg.eigh(np.insert(covariances, 0, 0, axis=0))
        return vectors * np.sqrt(np.maximum(values, 0))[:, None]


def _response(persistence: float, memory: float, years: int) -> np.ndarray:
    """The effect of a unit innovation on the factor 0, 1, 2... years later."""
    return fractional_sum(persistence ** np.arange(years, dtype=float), memory)


def _central(factor: Factor, memory: float, years: int) -> np.ndarray:
    """The factor's expected value from the model's year on, given its past."""
    past = np.array(factor.values)
    shocks = past[1:] - factor.persistence * past[:-1] - factor.drift
    innovations = np.append(fractional_sum(shocks, -memory), np.zeros(years))
    path = [past[-1]]
    for shock in fractional_sum(innovations, memory)[len(shocks) :]:
        path.append(factor.persistence * path[-1] + factor.drift + shock)
    return np.array(path)


@functools.lru_cache(64)
def _compress(persistence: float, memory: float, years: int) -> tuple[np.ndarray, np.ndarray]:
    """Few columns with reach[n] . recall[lag] = response[n + lag + 1]: one, or else by SVD."""
    response = _response(persistence, memory, HORIZON + years)
    if not memory:
        return response[1 : HORIZON + 1, None], response[:years, None]
    hankel = response[np.add.outer(np.arange(HORIZON), np.arange(years)) + 1]
    left, values, right = np.linalg.svd(hankel, full_matrices=False)
    rank = max(np.count_nonzero(values > RANK_TOLERANCE * values[0]), 1)
    return left[:, :rank] * values[:rank], right[:rank].T
