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
    """
    limits = [c for c in constraints if c.name in grid.surfaces]
    shown = [name for name in (*(c.name for c in limits), objective) if name in grid.surfaces]
    names = list(dict.fromkeys([*grid.settings, *shown]))
    rows = [
        [c.text, *(grid.at(name, point) for name in names)]
        for c in limits
        for point in _contour(grid, c, design, grid.settings.get(objective))
    ]
    return pd.DataFrame(rows, columns=["constraint", *names])


def _contour(
    grid: Grid, constraint: Constraint, design: np.ndarray, along: int | None
) -> Iterator[np.ndarray]:
    from scipy.interpolate import CubicSpline

    def line(point: np.ndarray, index: int) -> np.ndarray:
        mesh = [axis.nodes if i == index else point[i : i + 1] for i, axis in enumerate(grid.axes)]
        return grid.over(constraint.name, mesh).ravel()

    swings = {i: np.ptp(line(design, i)) for i, axis in enumerate(grid.axes) if axis.continuous}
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
            spline = CubicSpline(grid.axes[solved].nodes, values)
            roots = spline.solve(constraint.limit, extrapolate=False)
            for root in np.unique(roots[np.isfinite(roots)].round(12)):
                point[solved] = np.clip(root, *spline.x[[0, -1]])
                yield point.copy()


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
