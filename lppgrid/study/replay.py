"""What a replayed history settles for a study: its length, its scenarios and its calendar."""

from dataclasses import replace
from typing import Any

import numpy as np

from lppgrid.errors import InputError
from lppgrid.schemes.base import Depends
from lppgrid.schemes.tile import touched
from lppgrid.study.designs import Designs

_YEAR = {"long_name": "Calendar year", "description": "2000 is the start of 2000, 2000.5 is July"}
_FIRST_YEAR = _YEAR | {"long_name": "Calendar year of time 0"}
_OVERRULED = "scenarios has no effect, since the history has {:,} starts, and each is one scenario."
_ONE_DRAW = (
    "the one scenario has one draw of deaths, so the results mix the history with that luck. Set "
    "`scenarios` to about 1000, or `pool_size` to inf."
)


def fitted_to_history(designs: Designs) -> tuple[Designs, list[str]]:
    """The designs with the number of scenarios that their history gives, and any warnings.

    With every start, those are the starts that leave enough history for the longest run. With one
    start they differ only in deaths, so one is enough where those are as expected.
    """
    corners = [designs.at(index) for index in designs.grid.corners()]
    if all(design.market.independent for design in corners):
        return designs, []
    if any(design.market.independent for design in corners):
        raise InputError(
            "sets a history beside a random market, and their scenarios do not match. Run each "
            "as a study of its own, and use `lppgrid compare`.",
            "grid",
        )
    longest = max(design.context.years for design in corners)
    counts = {d.market.fixed_scenarios(replace(d.context, years=longest)) for d in corners}
    if len(counts) > 1:
        raise InputError(
            "has histories with different numbers of starts. Give them the same period and "
            "frequency, and do not sweep `start: every` beside a date.",
            "grid",
        )
    written = corners[0].context.scenarios if "scenarios" in designs.data else None
    if (count := counts.pop()) is not None:
        notes = [] if written in (None, count) else [_OVERRULED.format(count)]
        return _with_scenarios(designs, count), notes
    if all("seed" in design.scheme.idle(design) for design in corners):
        return _with_scenarios(designs, written or 1), []
    return designs, [_ONE_DRAW] if written == 1 else []


def _with_scenarios(designs: Designs, count: int) -> Designs:
    data = {**designs.data, "scenarios": count}
    return Designs(data, designs.scheme, designs.grid, designs.inputs)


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
