"""The best design on a sweep's surfaces, under constraints (Ma and Vanderweide 2025, 11.5)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures import traits
from lppgrid.measures.constraints import TOLERANCE, Constraint
from lppgrid.measures.crossings import crossings
from lppgrid.measures.solver import Problem, solve_for_every_cohort
from lppgrid.measures.splines import Grid, is_numeric
from lppgrid.measures.whole_pool import has_weights, weighting, whole_pool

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
        *_miss_notes(grid, point, unmet),
        *_outcome_notes(grid, point, edge, tied),
        *_gap_notes(problem, predicted),
        *_cohort_notes(problem, by_cohort),
        *_limit_notes(grid, [c for c in constraints if not c.discrete], point, unmet),
        *_objective_notes(problem),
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


def _listed(texts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _equation(name: str, value: Any) -> str:
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def _miss_notes(grid: Grid, point: np.ndarray, unmet: list[Constraint]) -> Iterator[str]:
    def missed(c: Constraint) -> str:
        if c.name in grid.settings:
            return _equation(c.name, grid.at(c.name, point))
        worst = int(c.slack_at(point).argmin())
        value = c.table.at(point).item(worst)
        text = _equation(c.name, f"{value:.1%} of the first pension" if c.relative else value)
        return f"{text} for cohort {grid.cohorts[worst]}" if c.by_cohort else text

    if unmet:
        yield (
            "No design within the grid meets every constraint. The nearest miss has "
            f"{' and '.join(map(missed, unmet))}, against {' and '.join(c.text for c in unmet)}. "
            "Loosen a constraint, or widen the grid."
        )


def _outcome_notes(
    grid: Grid, point: np.ndarray, edge: tuple[str, ...], tied: list[str]
) -> Iterator[str]:
    def values(names: Iterable[str]) -> str:
        return _listed([_equation(name, grid.at(name, point)) for name in names])

    if edge:
        yield (
            f"The design lies on the grid's edge, at {values(edge)}. Nothing is extrapolated: "
            "if the setting can go further, a wider grid may hold a better design."
        )
    if tied:
        yield (
            f"Other values of {_listed(tied)} do as well. The tie goes to {values(tied)}: "
            "the labels that leave most room under the constraints, or else the middle ones "
            "(the first, for text)."
        )


def _gap_notes(problem: Problem, predicted: dict[str, float]) -> Iterator[str]:
    for name in problem.names:
        values = problem.grid.table(name).values
        if gaps := np.isnan(values).sum():
            yield (
                f"{name} is NaN at {gaps} of its {values.size} grid points. Those designs, and "
                "all that would be interpolated from them, were left out, and may be better."
            )
    unknown = [name for name, value in predicted.items() if np.isnan(value)]
    # A surface that is NaN throughout says nothing about any design, so nothing was lost.
    unknown = [name for name in unknown if problem.grid.dataset[name].notnull().any()]
    if unknown:
        yield f"There is no prediction of {', '.join(unknown)}, for want of values on the grid."


def _cohort_notes(problem: Problem, by_cohort: xr.Dataset) -> Iterator[str]:
    if not problem.grid.cohorts:
        return
    names = [name for name in problem.names if name in by_cohort.data_vars]
    names = [name for name in names if "cohort" in by_cohort[name].dims]
    if not has_weights(by_cohort):
        yield f"In the figures for the whole pool, the cohorts are {weighting(by_cohort)}."
    for name in names:
        lacking = by_cohort[name].isnull()
        if "initial_benefit" in by_cohort:  # It is NaN for a cohort that this design does not have.
            lacking &= by_cohort["initial_benefit"].notnull()
        if labels := by_cohort["cohort"].values[lacking.values].tolist():
            listed = ", ".join(labels if len(labels) < 5 else [*labels[:2], "...", labels[-1]])
            yield (
                f"{name} has no value for {len(labels)} of the {lacking.size} cohorts ({listed}), "
                "so the search left them out of it."
            )
    for c in problem.curved:
        if c.relation == "==" and c.name in names:
            yield f"The cohorts cannot all meet {c.text}, so it applies to their weighted mean."


def _limit_notes(
    grid: Grid, constraints: list[Constraint], point: np.ndarray, unmet: list[Constraint]
) -> Iterator[str]:
    corners = [
        axis.nodes[[np.searchsorted(axis.nodes, x, "right") - 1, np.searchsorted(axis.nodes, x)]]
        for axis, x in zip(grid.axes, point, strict=True)
    ]
    for c in constraints:
        low, high = np.nanmin(c.table.values), np.nanmax(c.table.values)
        if high < 1 <= c.limit and "%" not in c.text:
            yield (
                f"{c.name} lies between {low:.4g} and {high:.4g}, far below the limit in "
                f"{c.text}. For {c.limit:g} percent, write {c.limit:g}%."
            )
        if traits.is_pension(grid.dataset[c.name]) and 0 < c.limit < 1 < high and not c.relative:
            yield (
                f"{c.name} is in money. For a share of the first pension, write "
                f"{100 * c.limit:g}% in {c.text}."
            )
        if c.name not in grid.dims and c not in unmet and c.relation != "==":
            nearby = c.slack(c.table.over(corners))
            if c.by_cohort:
                nearby = nearby.min(axis=-1)
            if (nearby < -TOLERANCE).all():
                yield (
                    f"No grid point around the design meets {c.text}: only the spline between "
                    "them does. Check it on a finer grid."
                )


def _objective_notes(problem: Problem) -> Iterator[str]:
    def is_bar(name: str) -> bool:
        return problem.grid.dataset[name].attrs.get("measure") == traits.BENEFIT_AT_RISK

    others = [name for name in problem.names if name in problem.grid.surfaces and not is_bar(name)]
    if is_bar(problem.objective) and not others:
        yield (
            "Benefit at risk alone is a poor objective. It ignores the level of the benefit and "
            "the losses beyond its quantile, so it can favour designs that pay little (Bégin "
            "and Sanders 2023, section 2.5). Constrain another surface, such as initial_benefit."
        )
