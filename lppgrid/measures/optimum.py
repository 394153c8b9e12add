"""The best design on a sweep's surfaces, under constraints (Ma and Vanderweide 2025, 11.5)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures import search_notes, traits
from lppgrid.measures.constraints import TOLERANCE, Constraint
from lppgrid.measures.crossings import crossings
from lppgrid.measures.solver import Problem, solve_for_every_cohort
from lppgrid.measures.splines import Grid, is_numeric
from lppgrid.measures.whole_pool import whole_pool

_BINDING = 1e-6


@dataclass(frozen=True, eq=False)
class Solution:
    """What a search found.

    Attributes:
        feasible: Whether `design` meets every constraint. If not, it is the nearest miss.
        design: The value of each grid dimension, and of each setting that follows one.
        predicted: Each surface, and each standard error `NAME_se`, interpolated at `design`.
            Several cohorts give their weighted mean.
        by_cohort: The same for each cohort.
        constraints: The constraints, as they were understood.
        edge: The dimensions in which `design` lies at an end of the grid.
        binding: The upper and lower limits that `design` touches, as they were written.
        crossings: Designs at which a constrained surface equals its limit.
        notes: What a reader should know about the result, in sentences.
    """

    feasible: bool
    design: dict[str, Any]
    predicted: dict[str, float]
    by_cohort: xr.Dataset
    constraints: tuple[Constraint, ...]
    edge: tuple[str, ...]
    binding: tuple[str, ...]
    crossings: pd.DataFrame
    notes: tuple[str, ...]


def search(
    ds: xr.Dataset,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    where: str | Iterable[str] = (),
) -> Solution:
    """The design with the most or least of a setting or surface, among those that meet `where`.

    Surfaces are interpolated by tensor splines over the continuous dimensions, and never beyond
    the grid. A dimension of text, of true and false, of whole numbers or with an infinite label
    takes only its labels. Each cohort must meet each limit, and the objective is the cohorts'
    weighted mean. Nothing is simulated.

    >>> ds = xr.Dataset({"sd_appr": ("pi", [0.05, 0.10, 0.15])}, {"pi": [0.2, 0.4, 0.6]})
    >>> best = search(ds, maximize="pi", where="sd_appr<=12%")
    >>> round(best.design["pi"], 6), best.binding
    (0.48, ('sd_appr<=12%',))
    """
    objective = minimize if maximize is None else maximize
    if objective is None or None not in (maximize, minimize):
        raise InputError("name one thing to maximize or one to minimize.")
    grid = Grid(ds)
    grid.require(objective)
    if not is_numeric(grid.table(objective).values):
        raise InputError(f"{objective} is not a number, so it has no largest or smallest value.")
    texts = [where] if isinstance(where, str) else where
    constraints = [Constraint.parse(text, grid) for text in texts]
    sign = 1 if maximize is None else -1
    problem, point, tied = solve_for_every_cohort(grid, objective, sign, constraints)

    slacks = {c: float(c.slack_at(point).min()) for c in constraints}
    unmet = [c for c in constraints if slacks[c] < -TOLERANCE]
    limits = [c for c in constraints if c.relation not in ("==", "!=")]
    edge = _edge(problem, point, tied)
    design = {name: grid.at(name, point) for name in grid.settings}
    by_cohort = grid.predict(design)
    for c in limits:
        if c.relative:  # The share was interpolated, and the amount must agree with it.
            amount = c.table.at(point) * traits.first_pension(by_cohort, c.name)
            by_cohort[c.name] = by_cohort[c.name].where(by_cohort[c.name].isnull(), amount)
    predicted = pooled_values(by_cohort)
    notes = (
        *search_notes.miss_notes(grid, point, unmet),
        *search_notes.outcome_notes(grid, point, edge, tied),
        *search_notes.gap_notes(problem, predicted),
        *search_notes.cohort_notes(problem, by_cohort),
        *search_notes.limit_notes(grid, [c for c in constraints if not c.discrete], point, unmet),
        *search_notes.cliff_notes(problem, point),
        *search_notes.objective_notes(problem),
    )
    return Solution(
        feasible=not unmet,
        design=design,
        predicted=predicted,
        by_cohort=by_cohort,
        constraints=tuple(constraints),
        edge=edge,
        binding=tuple(c.text for c in limits if -TOLERANCE <= slacks[c] <= _BINDING),
        crossings=crossings(grid, objective, constraints, point),
        notes=notes,
    )


def pooled_values(by_cohort: xr.Dataset) -> dict[str, float]:
    """One design's surfaces for the pool as a whole."""
    pooled = whole_pool(by_cohort, map(str, by_cohort.data_vars))
    return {str(name): float(pooled[name]) for name in by_cohort.data_vars}


def _edge(problem: Problem, point: np.ndarray, tied: list[str]) -> tuple[str, ...]:
    """The dimensions in which the end of the grid, and no constraint, stopped the search."""
    names = []
    for axis, position in zip(problem.grid.axes, point, strict=True):
        if axis.numeric and len(axis.labels) > 1 and axis.name not in tied:
            value, share = problem.grid.at(axis.name, point), axis.share(position)
            held = any(c.name == axis.name and c.limit == value for c in problem.constraints)
            if min(share, 1 - share) <= _BINDING and np.isfinite(value) and not held:
                names.append(axis.name)
    return tuple(names)
