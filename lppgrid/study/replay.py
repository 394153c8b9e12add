"""What a replayed history settles for a study: its length, its scenarios and its calendar."""

from typing import Any

import numpy as np

from lppgrid.schemes.base import Depends
from lppgrid.schemes.tile import touched
from lppgrid.study.designs import Designs

_YEAR = {"long_name": "Calendar year", "description": "2000 is the start of 2000, 2000.5 is July"}
_FIRST_YEAR = _YEAR | {"long_name": "Calendar year of time 0"}


def fitted_to_history(designs: Designs) -> tuple[Designs, list[str]]:
    return designs, []


def calendar_coordinates(
    designs: Designs, times: np.ndarray | None
) -> dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, Any]]]:
    """`first_year`, and `year` if the store has `times`. Empty unless the market has a calendar.

    Each has only the dimensions along which it changes.
    """
    grid = designs.grid
    first = designs.at(grid.index(0, 0))
    if first.market.calendar(first.context) is None:
        return {}
    axes = touched(grid.paths, Depends(("market",)))
    shape = [size if axis in axes else 1 for axis, size in enumerate(grid.shape)]
    markets = [designs.at(index) for index in np.ndindex(*shape)]
    starts = np.array([d.market.calendar(d.context) for d in markets]).reshape(*shape, -1)
    dims: list[str] = []
    for axis, dim in reversed(list(enumerate([*grid.dims, "scenario"]))):
        if np.ptp(starts, axis).any():
            dims.insert(0, dim)
        else:
            starts = starts.take(0, axis)
    found = {"first_year": (tuple(dims), _whole_if_possible(starts), _FIRST_YEAR)}
    if times is not None:
        found["year"] = (*dims, "time"), _whole_if_possible(starts[..., None] + times), _YEAR
    return found


def _whole_if_possible(years: np.ndarray) -> np.ndarray:
    years = np.asarray(years)
    return years if (years % 1).any() else years.astype(int)
