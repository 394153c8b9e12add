"""A cohort's annuity at each time, as a polynomial in two standardised coordinates of the state.

Without long memory the two coordinates hold all that the state says. With it, they are the
direction in which the annuity moves, and the largest of what is left.
"""

import functools

import numpy as np

from lppgrid.mortality.cohort import Cohort
from lppgrid.mortality.factor_kernels import DEGREE, blocked
from lppgrid.mortality.projection import Arrays, Projection

# Each time's polynomial covers the largest of these discs, in standard deviations, on which it
# is within TOLERANCE of the log annuity. States outside it are valued one by one.
RADII = (6.0, 4.0, 3.0, 2.0)
TOLERANCE = 5e-5


class AnnuityTable(Arrays):
    """For each of `times`: log annuity = polynomial(axes . (state, news)) within `radii`."""

    def __init__(
        self, projection: Projection, cohort: Cohort, times: range, force: float, first: int
    ) -> None:
        self.axes, directions = _coordinates(projection, cohort, times, force, first)
        self.radii = np.full(len(times), -1.0)
        nodes, terms, solver, powers = _design()
        self.coefficients = np.zeros((len(times), len(powers)))
        for row, time in enumerate(times):
            for radius in RADII:
                hazards = cohort.hazards(time, nodes[:0], radius * nodes, directions[row])
                values = cohort.annuity(time, hazards, force, first)[: len(terms)]
                if not values.min() > 0:
                    continue
                logs = np.log(values)
                # The first node is the centre, where the polynomial is exact.
                fitted = solver @ (logs - logs[0])
                fitted[0] = logs[0]
                if np.abs(terms @ fitted - logs).max() <= TOLERANCE:
                    self.radii[row], self.coefficients[row] = radius, fitted / radius**powers
                    break


@functools.cache
def _design() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Nodes on the unit disc, the monomials there, their least-squares solver and degrees."""
    counts = (7, 11, 15, 19, 21, 22)
    radii = np.sin(np.linspace(0, np.pi / 2, len(counts) + 1))[1:] ** 1.25
    rings = [r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in zip(radii, counts, strict=True)]
    points = np.concatenate([[0], *rings])
    i, j = np.array([(i, j) for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i)]).T
    terms = points.real[:, None] ** i * points.imag[:, None] ** j
    solver = np.insert(np.linalg.pinv(terms[:, 1:]), 0, 0, axis=0)
    return blocked(np.array([points.real, points.imag])), terms, solver, i + j


def _coordinates(
    projection: Projection, cohort: Cohort, times: range, force: float, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two independent standard normals at each time, as linear functions of (state, news).

    Also the change that each implies in the predictor of each year of life.
    """
    years, steps = np.divmod(np.array(times), cohort.steps_per_year)
    loads = cohort.loads[years - cohort.rows.start]
    known = np.sqrt(steps / cohort.steps_per_year)[:, None, None] * projection.mixing
    roots = projection.state_roots(years[-1])[years]
    normal = np.concatenate([loads[..., :-2] @ roots, loads[..., -2:] @ known], axis=-1)
    gradient = _gradient(cohort, years, steps, force, first)[:, None]

    def standardise(weights: np.ndarray, floor: np.ndarray | float) -> tuple[np.ndarray, ...]:
        moves = weights @ normal
        size = np.linalg.norm(moves, axis=-1, keepdims=True)
        scale = 1 / np.where(size > floor, size, np.inf)
        return weights @ loads * scale, normal @ (moves * scale).swapaxes(1, 2), moves * scale, size

    main_axis, main, unit, size = standardise(gradient, 0.0)
    normal, loads = normal - main * unit, loads - main * main_axis
    largest = np.linalg.eigh((normal.swapaxes(1, 2) * gradient) @ normal)[1][..., -1:]
    # What is left of a state with one dimension is rounding.
    axis, second, *_ = standardise(gradient * (normal @ largest).swapaxes(1, 2), 1e-12 * size**2)
    return np.concatenate([main_axis, axis], axis=1), np.concatenate([main, second], axis=-1)


def _gradient(
    cohort: Cohort, years: np.ndarray, steps: np.ndarray, force: float, first: int
) -> np.ndarray:
    """Roughly, the share of the annuity's sensitivity that each year's predictor has."""
    rows = years - cohort.rows.start
    spans, centres = cohort.spans()[rows, steps], cohort.centres[rows]
    decay = spans * (cohort.link.force(centres) + force)
    paid = np.arange(cohort.begin, cohort.end) + 1 >= first / cohort.steps_per_year
    payments = spans * paid * np.exp(decay / 2 - np.cumsum(decay, axis=1))
    behind = np.cumsum(payments[:, ::-1], axis=1)[:, ::-1] - payments / 2
    weights = spans * (cohort.link.slope(centres) * behind + 1e-12)
    return weights / weights.sum(axis=1, keepdims=True)
