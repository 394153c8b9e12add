"""What a reader should know about a search: misses, ties, gaps and doubtful limits."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.constraints import TOLERANCE, Constraint
from lppgrid.measures.solver import Problem
from lppgrid.measures.splines import Grid
from lppgrid.measures.whole_pool import has_weights, weighting


def _listed(texts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _equation(name: str, value: Any) -> str:
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def miss_notes(grid: Grid, point: np.ndarray, unmet: list[Constraint]) -> Iterator[str]:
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


def outcome_notes(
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


def gap_notes(problem: Problem, predicted: dict[str, float]) -> Iterator[str]:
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
    # Nor is one missed that nobody reads, such as the time of a depletion that never comes.
    if headline := problem.grid.dataset.attrs.get("headline"):
        read = {*headline.split(), *problem.names}
        unknown = [name for name in unknown if name.removesuffix("_se") in read]
    if unknown:
        yield f"There is no prediction of {', '.join(unknown)}, for want of values on the grid."


def cohort_notes(problem: Problem, by_cohort: xr.Dataset) -> Iterator[str]:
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


def _corners(grid: Grid, point: np.ndarray) -> list[np.ndarray]:
    """The labels on either side of `point`, along each axis."""
    return [
        axis.nodes[[np.searchsorted(axis.nodes, x, "right") - 1, np.searchsorted(axis.nodes, x)]]
        for axis, x in zip(grid.axes, point, strict=True)
    ]


def cliff_notes(problem: Problem, point: np.ndarray) -> Iterator[str]:
    grid = problem.grid
    for name in problem.names:
        if grid.dataset[name].attrs.get("measure") == traits.CERTAINTY_EQUIVALENT:
            nearby = grid.table(name).over(_corners(grid, point))
            if (nearby == 0).any() and (nearby > 0).any():
                yield (
                    f"{name} drops to 0 somewhere between the grid points around this design, so "
                    "its predicted value means little. Use a finer grid there."
                )


def limit_notes(
    grid: Grid, constraints: list[Constraint], point: np.ndarray, unmet: list[Constraint]
) -> Iterator[str]:
    corners = _corners(grid, point)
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


def objective_notes(problem: Problem) -> Iterator[str]:
    def is_bar(name: str) -> bool:
        return problem.grid.dataset[name].attrs.get("measure") == traits.BENEFIT_AT_RISK

    others = [name for name in problem.names if name in problem.grid.surfaces and not is_bar(name)]
    if is_bar(problem.objective) and not others:
        yield (
            "Benefit at risk alone is a poor objective. It ignores the level of the benefit and "
            "the losses beyond its quantile, so it can favour designs that pay little (Bégin "
            "and Sanders 2023, section 2.5). Constrain another surface, such as initial_benefit."
        )
