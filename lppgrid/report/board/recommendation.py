"""The design that `optimize` chooses, and the nearest one that was run."""

import itertools
import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.report.board.axes import is_numeric
from lppgrid.report.board.record import Record
from lppgrid.schema.settings import number
from lppgrid.store.selection import grid_dims
from lppgrid.sweep.analysis.cautions import DEPLETION_LIMIT
from lppgrid.sweep.analysis.optimizing import Optimum, find_optimum

_MOST_NEIGHBOURS = 16
# A check may miss a limit by this many standard errors, and this share of it, without fault.
_CHANCE, _ROUNDING = 2, 1e-3
_NOT_CHECKED = (
    "The design was not simulated afresh, because the study uses code of the user's own ({}), "
    "which a report never runs. `lppgrid optimize --plugin` makes that check."
)


@dataclass(frozen=True)
class Goal:
    """The arguments of `optimize`."""

    maximize: str | None = None
    minimize: str | None = None
    where: tuple[str, ...] = ()
    study: str | os.PathLike[str] | None = None
    scenarios: int | None = None
    every_cohort: bool = False

    def __post_init__(self) -> None:
        options = self.where or self.study or self.every_cohort or self.scenarios is not None
        if options and not self.objective:
            raise InputError(
                "--where, --study, --scenarios and --every-cohort are for choosing a design. Name "
                "one thing to --maximize or one to --minimize as well."
            )

    @property
    def objective(self) -> str | None:
        return self.minimize if self.maximize is None else self.maximize

    def solve(self, dataset: xr.Dataset, scenarios: int | None) -> Optimum:
        return find_optimum(
            dataset,
            maximize=self.maximize,
            minimize=self.minimize,
            where=self.where,
            study=self.study,
            scenarios=scenarios,
            every_cohort=self.every_cohort,
        )


@dataclass(frozen=True, eq=False)
class Recommendation:
    """An optimum, which may lie between the grid's labels, and the design that stands for it.

    Attributes:
        goal: What was asked.
        optimum: What was found.
        design: The optimum's design, or the nearest miss if none is feasible.
        neighbour: The positions of the nearest design that was run. One that meets the limits is
            preferred to one that is nearer.
        at_neighbour: That design's figures, and whether it meets the limits. None if the optimum
            is itself a design that was run.
    """

    goal: Goal
    optimum: Optimum
    design: dict[str, Any]
    neighbour: dict[str, int]
    at_neighbour: Optimum | None

    @property
    def objection(self) -> str | None:
        """Why a design that was found to meet the limits should still not be recommended."""
        limits = self.optimum.limits.to_dict("records")
        if any(map(_is_clearly_broken, limits)):
            return "it broke a limit when it was checked on fresh scenarios"
        found = (self.optimum.predicted, self.optimum.simulated)
        runs_out = any(figures.get("depletion", 0) > DEPLETION_LIMIT for figures in found)
        accepted = any(limit["surface"] == "depletion" for limit in limits)
        return "its fund may run out" if runs_out and not accepted else None

    @property
    def title(self) -> str:
        """What the design may be called."""
        if not self.optimum.feasible:
            return "Nearest miss"
        return "Best design found" if self.objection else "Recommended design"


def limit_parts(text: str) -> tuple[str, str, str]:
    """The name, the relation and the value of a limit that `optimize` has accepted.

    >>> limit_parts(" sd_appr ≤ 12%")
    ('sd_appr', '<=', '12%')
    """
    plain = text.replace("≤", "<=").replace("≥", ">=")
    name, relation, value = re.split(r"([<>=!]+)", plain, maxsplit=1)
    return name.strip(), relation, value.strip()


def _is_clearly_broken(limit: Mapping[Hashable, Any]) -> bool:
    """Whether the check misses a limit by more than chance would explain."""
    _, relation, written = limit_parts(limit["limit"])
    side, value = {"<": 1, ">": -1}.get(relation[0], 0), number(written)
    slack = _CHANCE * np.nan_to_num(limit["simulated_se"]) + _ROUNDING * abs(value)
    return bool(side * (limit["simulated"] - value) > slack)


def recommend(record: Record, goal: Goal) -> Recommendation:
    dataset = record.dataset
    optimum = goal.solve(dataset, 0 if record.plugins else goal.scenarios)
    if record.plugins and optimum.feasible and goal.scenarios != 0:
        note = _NOT_CHECKED.format(", ".join(record.plugins))
        optimum = replace(optimum, notes=(*optimum.notes, note))
    design = optimum.design or optimum.nearest or {}
    neighbours = _neighbours(dataset, design)
    if len(neighbours) == 1:
        return Recommendation(goal, optimum, design, neighbours[0], None)
    tried = []
    for neighbour in neighbours[:_MOST_NEIGHBOURS]:
        alone = dataset.isel({dim: [place] for dim, place in neighbour.items()})
        # A limit of == on a continuous setting cannot even be stated for a label that misses it.
        try:
            found = goal.solve(alone, 0)
        except InputError:
            found = replace(replace(goal, where=()).solve(alone, 0), feasible=False)
        tried.append(Recommendation(goal, optimum, design, neighbour, found))
        if found.feasible:
            return tried[-1]
    return tried[0]


def _neighbours(dataset: xr.Dataset, design: Mapping[str, Any]) -> list[dict[str, int]]:
    """The corners of the grid's cell that holds `design`, the nearest first."""
    dims = grid_dims(dataset)
    corners = itertools.product(*(_sides(dataset[dim], design.get(dim)) for dim in dims))
    ordered = sorted(corners, key=lambda corner: sum(distance**2 for _, distance in corner))
    return [{dim: place for dim, (place, _) in zip(dims, own, strict=True)} for own in ordered]


def _sides(coordinate: xr.DataArray, value: Any) -> list[tuple[int, float]]:
    """The positions of the labels around `value`, and how far each is, as a share of their gap."""
    labels = coordinate.values
    if value is None:
        return [(0, 0.0)]
    same = (
        np.isclose(labels, value, rtol=1e-7, atol=0) if is_numeric(coordinate) else labels == value
    )
    if same.any():
        return [(int(same.argmax()), 0.0)]
    order = labels.argsort()
    above = int(np.searchsorted(labels[order], value).clip(1, len(labels) - 1))
    low, high = order[above - 1 : above + 1].tolist()
    share = float((value - labels[low]) / (labels[high] - labels[low]))
    return [(low, share), (high, 1 - share)]
