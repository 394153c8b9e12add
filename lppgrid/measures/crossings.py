"""The designs at which a surface meets its limit (Ma and Vanderweide 2025, Table 11.3)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lppgrid.measures.constraints import Constraint
from lppgrid.measures.splines import Axis, Grid

_MOST_STEPS = 16


def crossings(
    grid: Grid, objective: str, constraints: Sequence[Constraint], design: np.ndarray
) -> pd.DataFrame:
    """A row for each design at which a constrained surface equals its limit.

    One dimension, the objective's if it has one, moves in round steps. The continuous dimension
    along which the surface then varies most is solved for, and the others stay as in `design`.
    A constrained surface is given in the terms of its limit, and for its worst cohort.
    """
    limits = [c for c in constraints if c.name in grid.surfaces]
    columns = {c.name: c for c in limits}
    names = dict.fromkeys([*grid.settings, *columns, objective])
    rows = []
    for c in limits:
        own = columns | {c.name: c}
        for point in _contour(grid, c, design, grid.settings.get(objective)):
            values = [_worst(own[n], point) if n in own else grid.at(n, point) for n in names]
            rows.append([c.text, *values])
    return pd.DataFrame(rows, columns=["constraint", *names])


def _worst(constraint: Constraint, point: np.ndarray) -> float:
    """The limited quantity, for the cohort that has least room under the limit."""
    values = np.atleast_1d(constraint.table.at(point))
    return float(values[constraint.slack(values).argmin()])


def _contour(
    grid: Grid, constraint: Constraint, design: np.ndarray, along: int | None
) -> Iterator[np.ndarray]:
    def line(point: np.ndarray, index: int) -> np.ndarray:
        """The quantity along one axis, with a column for each cohort."""
        mesh = [axis.nodes if i == index else point[i : i + 1] for i, axis in enumerate(grid.axes)]
        return constraint.table.over(mesh).reshape(len(mesh[index]), -1)

    continuous = [i for i, axis in enumerate(grid.axes) if axis.continuous]
    swings = {i: np.ptp(line(design, i), axis=0).max() for i in continuous}
    moving = sorted((i for i in swings if swings[i] > 0), key=lambda i: (i == along, -swings[i]))
    if not moving:
        return
    solved = moving[0]
    if along is None or along == solved:
        along = moving[1] if len(moving) > 1 else None
    for step in [None] if along is None else _steps(grid.axes[along]):
        point = design.copy()
        if along is not None:
            point[along] = step
        values = line(point, solved)
        if np.isfinite(values).all():
            for root in _roots(grid.axes[solved].nodes, values, constraint):
                point[solved] = root
                yield point.copy()


def _roots(nodes: np.ndarray, values: np.ndarray, constraint: Constraint) -> np.ndarray:
    """Where one cohort's column of `values` is at the limit, and no other is beyond it."""
    from scipy.interpolate import CubicSpline, PPoly

    if constraint.table.linear:
        slopes = np.diff(values, axis=0) / np.diff(nodes)[:, None]
        curves = PPoly(np.stack([slopes, values[:-1]]), nodes)
    else:
        curves = CubicSpline(nodes, values)
    roots = np.concatenate(list(curves.solve(constraint.limit, extrapolate=False)))
    roots = np.unique(roots[np.isfinite(roots)].round(12)).clip(nodes[0], nodes[-1])
    roots = roots[constraint.slack(curves(roots)).min(axis=1) > -1e-6]
    # Cohorts that share every adjustment have the same roots, but for rounding.
    return roots[np.diff(roots, prepend=-np.inf) > 1e-4 * np.ptp(nodes)]


def _steps(axis: Axis) -> list[float]:
    """Round positions that span the axis: 0.2, 0.25, ..., 0.8 for labels from 0.2 to 0.8."""
    if not axis.continuous:
        return list(axis.nodes)
    low, high = axis.nodes[[0, -1]]
    least = (high - low) / _MOST_STEPS * (1 - 1e-9)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [min(max(float(f"{count * step:.12g}"), low), high) for count in counts]
