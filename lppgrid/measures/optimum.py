"""The best design on a sweep's surfaces, under constraints (Ma and Vanderweide 2025, 11.5)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures.constraints import TOLERANCE, Constraint
from lppgrid.measures.crossings import crossings
from lppgrid.measures.solver import Problem
from lppgrid.measures.splines import Grid, is_numeric

_BINDING = 1e-6


@dataclass(frozen=True, eq=False)
class Solution:
    """What a search found.

    Attributes:
        feasible: Whether `design` meets every constraint. If not, it is the nearest miss.
        design: The value of each grid dimension, and of each setting that follows one.
        predicted: Each surface, and each standard error `NAME_se`, interpolated at `design`.
        edge: The dimensions in which `design` lies at an end of the grid.
        binding: The upper and lower limits that `design` touches, as they were written.
        crossings: Designs at which a constrained surface equals its limit.
        notes: What a reader should know about the result, in sentences.
    """

    feasible: bool
    design: dict[str, Any]
    predicted: dict[str, float]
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
    takes only its labels. Nothing is simulated.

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
    if not is_numeric(grid.values[objective]):
        raise InputError(f"{objective} is not a number, so it has no largest or smallest value.")
    texts = [where] if isinstance(where, str) else where
    constraints = [Constraint.parse(text, grid) for text in texts]
    for limit in constraints:
        if "%" in limit.text and ds[limit.name].attrs.get("units", "").startswith("currency"):
            raise InputError(
                f"in the constraint {limit.text!r}, give {limit.name} in money, not %."
            )
    problem = Problem(grid, objective, 1 if maximize is None else -1, constraints)
    point, tied = problem.solve()

    slacks = {c: float(c.slack(grid.at(c.name, point))) for c in constraints}
    unmet = [c for c in constraints if slacks[c] < -TOLERANCE]
    limits = [c for c in constraints if c.relation not in ("==", "!=")]
    edge = _edge(problem, point, tied)
    predicted = {name: grid.at(name, point) for name in grid.surfaces}
    notes = (
        *_outcome_notes(grid, point, unmet, edge, tied),
        *_gap_notes(problem, predicted),
        *_limit_notes(problem, point, unmet),
        *_objective_notes(problem),
    )
    return Solution(
        feasible=not unmet,
        design={name: grid.at(name, point) for name in grid.settings},
        predicted=predicted,
        edge=edge,
        binding=tuple(c.text for c in limits if -TOLERANCE <= slacks[c] <= _BINDING),
        crossings=crossings(grid, objective, constraints, point),
        notes=notes,
    )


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


def _outcome_notes(
    grid: Grid, point: np.ndarray, unmet: list[Constraint], edge: tuple[str, ...], tied: list[str]
) -> Iterator[str]:
    def values(names: Iterable[str]) -> str:
        found = {name: grid.at(name, point) for name in names}
        return " and ".join(
            f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in found.items()
        )

    if unmet:
        yield (
            "No design within the grid meets every constraint. The nearest miss has "
            f"{values(c.name for c in unmet)}, against {' and '.join(c.text for c in unmet)}. "
            "Loosen a constraint, or widen the grid."
        )
    if edge:
        yield (
            f"The design lies on the grid's edge, at {values(edge)}. Nothing is extrapolated: "
            "if the setting can go further, a wider grid may hold a better design."
        )
    if tied:
        yield (
            f"Other values of {' and '.join(tied)} do as well. The tie goes to {values(tied)}: "
            "the labels that leave most room under the constraints, or else the middle ones "
            "(the first, for text)."
        )


def _gap_notes(problem: Problem, predicted: dict[str, float]) -> Iterator[str]:
    for name in problem.names:
        values = problem.grid.values[name]
        if gaps := np.isnan(values).sum():
            yield (
                f"{name} is NaN at {gaps} of its {values.size} grid points. Those designs, and "
                "all that would be interpolated from them, were left out, and may be better."
            )
    if unknown := [name for name, value in predicted.items() if np.isnan(value)]:
        yield f"There is no prediction of {', '.join(unknown)}, for want of values on the grid."


def _limit_notes(problem: Problem, point: np.ndarray, unmet: list[Constraint]) -> Iterator[str]:
    grid = problem.grid
    corners = [
        axis.nodes[[np.searchsorted(axis.nodes, x, "right") - 1, np.searchsorted(axis.nodes, x)]]
        for axis, x in zip(grid.axes, point, strict=True)
    ]
    for c in problem.constraints:
        if c.discrete:
            continue
        low, high = np.nanmin(grid.values[c.name]), np.nanmax(grid.values[c.name])
        if high < 1 <= c.limit and "%" not in c.text:
            yield (
                f"{c.name} lies between {low:.4g} and {high:.4g}, far below the limit in "
                f"{c.text}. For {c.limit:g} percent, write {c.limit:g}%."
            )
        if c in problem.curved and c not in unmet and c.relation != "==":
            nearby = c.slack(grid.over(c.name, corners))
            if (nearby < -TOLERANCE).all():
                yield (
                    f"No grid point around the design meets {c.text}: only the spline between "
                    "them does. Check it on a finer grid."
                )


def _objective_notes(problem: Problem) -> Iterator[str]:
    def is_bar(name: str) -> bool:
        return problem.grid.attrs[name].get("measure") == "benefit at risk"

    others = [name for name in problem.names if name in problem.grid.surfaces and not is_bar(name)]
    if is_bar(problem.objective) and not others:
        yield (
            "Benefit at risk alone is a poor objective. It ignores the level of the benefit and "
            "the losses beyond its quantile, so it can favour designs that pay little (Bégin "
            "and Sanders 2023, section 2.5). Constrain another surface, such as initial_benefit."
        )
