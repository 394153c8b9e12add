"""What a study's store holds: its axes, its variables, and the dimensions of each."""

import copy
import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lppgrid.errors import InputError
from lppgrid.schema.variables import COORDINATES, RESERVED, SETTING_TITLES, Variable
from lppgrid.schemes.base import Cohort, Depends, Design, Output, Reduction
from lppgrid.schemes.tile import touched
from lppgrid.study import replay
from lppgrid.study.designs import Designs
from lppgrid.study.grid import Sweep

Coordinate = tuple[tuple[str, ...], Any, dict[str, Any]]


class Contents:
    """The union over the grid. A design that lacks a cohort or a time has NaN there.

    Attributes:
        outputs: What the scheme can simulate.
        reductions: How the surfaces are made from outputs, by the name of the first of each.
        variables: Every output and surface.
        stored: The variables that a store holds. Without `keeps_outcomes`, none has scenarios.
        dims: The dimensions of each variable.
    """

    def __init__(
        self,
        designs: Designs,
        corners: Sequence[Design],
        whole: Sequence[str],
        *,
        keeps_outcomes: bool = True,
    ) -> None:
        self.grid_dims = designs.grid.dims
        self._paths = designs.grid.paths
        self.outputs = _merge_outputs(corners)
        self.dims = {name: self._dims(*output) for name, output in self.outputs.items()}
        self.variables = {name: output.variable for name, output in self.outputs.items()}
        self.reductions = self._merge_reductions(corners)
        self.keeps_outcomes = keeps_outcomes
        self.stored = {
            name: variable
            for name, variable in self.variables.items()
            if keeps_outcomes or "scenario" not in self.dims[name]
        }

        # Where frequencies are swept, only the times that they share are stored.
        per_year = math.gcd(*_frequencies(designs))
        self.times = np.arange(max(d.context.years for d in corners) * per_year + 1) / per_year
        self.scenarios = corners[0].context.scenarios
        self.coordinates = {s.name: _coordinate(s, s.path in whole) for s in designs.grid.sweeps}
        self._add_cohorts(designs, corners[0])
        self.sizes = dict(zip(self.grid_dims, designs.grid.shape, strict=True)) | {
            "cohort": len(self.cohorts), "scenario": self.scenarios, "time": len(self.times),
        }  # fmt: skip
        if any("time" in dims for dims in self.dims.values()):
            times = self.times if per_year > 1 else self.times.astype(int)
            self.coordinates["time"] = ("time",), times, COORDINATES["time"]
        stored_times = self.times if "time" in self.coordinates else None
        self.coordinates |= replay.calendar_coordinates(designs, stored_times)
        self._refuse_clashes(designs)

    def all_coordinates(self) -> dict[str, Coordinate]:
        if not self.keeps_outcomes:
            return {name: own for name, own in self.coordinates.items() if "scenario" not in own[0]}
        # A range takes no memory, so that even an absurd count is refused at once.
        scenario = ("scenario",), pd.RangeIndex(self.scenarios), COORDINATES["scenario"]
        return self.coordinates | {"scenario": scenario}

    def limited_to(self, dims: Mapping[str, tuple[str, ...]]) -> "Contents":
        """The contents of a store that holds only the variables in `dims`, with those dimensions.

        One from an earlier release lacks the variables that have been added since.
        """
        limited = copy.copy(self)
        limited.stored = {name: own for name, own in self.stored.items() if name in dims}
        limited.reductions = self.reductions_of(limited.stored)
        limited.dims = self.dims | {name: dims[name] for name in limited.stored}
        for reduction in limited.reductions.values():
            names = [variable.name for variable in reduction.variables]
            shared = next(dims[name] for name in names if name in limited.stored)
            limited.dims |= dict.fromkeys(names, shared)
        return limited

    def reductions_of(self, names: Collection[str]) -> dict[str, Reduction]:
        """The reductions that give any of `names`."""
        return {
            first: reduction
            for first, reduction in self.reductions.items()
            if any(variable.name in names for variable in reduction.variables)
        }

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.sizes[dim] for dim in self.dims[name])

    def nbytes(self, name: str) -> int:
        return math.prod(self.shape(name)) * np.dtype(self.variables[name].dtype).itemsize

    def _dims(self, variable: Variable, depends: Depends) -> tuple[str, ...]:
        return (*(self.grid_dims[axis] for axis in touched(self._paths, depends)), *variable.dims)

    def _merge_reductions(self, corners: Sequence[Design]) -> dict[str, Reduction]:
        """By the name of the first surface of each. Adds the surfaces to `variables`."""
        merged: dict[str, Reduction] = {}
        for design in corners:
            for reduction in design.scheme.reductions(design):
                known = merged.setdefault(reduction.variables[0].name, reduction)
                fuller = max(known, reduction, key=lambda r: self._scenario_sources(r))
                merged[reduction.variables[0].name] = fuller._replace(
                    reads=_either(known.reads, reduction.reads)
                )
        for reduction in merged.values():
            used = {dim for source in reduction.sources for dim in self.dims[source]}
            used |= {self.grid_dims[axis] for axis in touched(self._paths, reduction.reads)}
            for variable in reduction.variables:
                if variable.name in self.variables:
                    _refuse_name(variable.name, corners[0])
                self.variables[variable.name] = variable
                self.dims[variable.name] = (
                    *(d for d in self.grid_dims if d in used),
                    *variable.dims,
                )
        return merged

    def _scenario_sources(self, reduction: Reduction) -> int:
        return sum("scenario" in self.dims[source] for source in reduction.sources)

    def _add_cohorts(self, designs: Designs, first: Design) -> None:
        axes, shape = touched(self._paths, first.scheme.membership), designs.grid.shape
        ranges = [range(size if axis in axes else 1) for axis, size in enumerate(shape)]
        listed: list[list[Cohort]] = []
        for index in itertools.product(*ranges):
            design = designs.at(index)
            listed.append(design.scheme.cohorts(design))
        entry = {cohort.label: cohort.entry_time for cohorts in listed for cohort in cohorts}
        if any(len({c.label for c in cohorts}) < len(cohorts) for cohorts in listed):
            raise InputError(
                "two cohorts would have the same label. Rename one.", f"{designs.scheme}.members"
            )
        self.cohorts = sorted(entry, key=entry.__getitem__)
        self.entry_times = np.array([entry[label] for label in self.cohorts])
        if not self.cohorts:
            return

        by_label = [{c.label: c.entry_age for c in cohorts} for cohorts in listed]
        ages = np.array([[own.get(label, np.nan) for label in self.cohorts] for own in by_label])
        ages = ages.reshape(*(shape[axis] for axis in axes), -1)
        dims: list[str] = []
        for position, axis in reversed(list(enumerate(axes))):
            lowest, highest = np.fmin.reduce(ages, position), np.fmax.reduce(ages, position)
            if np.array_equal(lowest, highest, equal_nan=True):
                ages = lowest
            else:
                dims.insert(0, self.grid_dims[axis])
        self.coordinates |= {
            "cohort": (("cohort",), np.array(self.cohorts, object), COORDINATES["cohort"]),
            "entry_time": (("cohort",), self.entry_times, COORDINATES["entry_time"]),
            "entry_age": (
                (*dims, "cohort"),
                ages if np.isnan(ages).any() else ages.astype(int),
                COORDINATES["entry_age"],
            ),
        }

    def _refuse_clashes(self, designs: Designs) -> None:
        for sweep in designs.grid.sweeps:
            if sweep.name in self.variables or sweep.name in COORDINATES:
                raise InputError(
                    f"is also the name of a stored variable. Write it as {sweep.path}.", sweep.key
                )


def _merge_outputs(corners: Sequence[Design]) -> dict[str, Output]:
    merged: dict[str, Output] = {}
    for design in corners:
        for name in design.measures:
            if name in RESERVED or (
                name in COORDINATES and design.market.calendar(design.context) is not None
            ):
                _refuse_name(name, design)
        for variable, depends in design.scheme.outputs(design):
            known = merged.get(variable.name, Output(variable, depends))
            # A price index has scenarios under some markets only.
            fuller = max(variable, known.variable, key=lambda own: len(own.dims))
            merged[variable.name] = Output(fuller, _either(known.depends, depends))
    return merged


def _either(one: Depends, other: Depends) -> Depends:
    """At least what each of the two depends on."""
    but = [p for p in (*one.but, *other.but) if not (one.touches(p) or other.touches(p))]
    return Depends(tuple(dict.fromkeys(one.on + other.on)), tuple(dict.fromkeys(but)))


def _refuse_name(name: str, design: Design) -> None:
    measure = max((own for own in design.measures if name.startswith(own)), key=len, default=name)
    raise InputError(f"{name} is the name of another variable. Rename it.", f"measures.{measure}")


def _frequencies(designs: Designs) -> set[int]:
    grid, found = designs.grid, set()
    for axis in touched(grid.paths, Depends((f"{designs.scheme}.payments_per_year",))):
        indices = (grid.index(axis, position) for position in range(grid.shape[axis]))
        found |= {designs.at(index).context.steps_per_year for index in indices}
    return found or {designs.at(grid.index(0, 0)).context.steps_per_year}


def _coordinate(sweep: Sweep, whole: bool) -> Coordinate:
    values = sweep.coordinate()
    title, units = SETTING_TITLES.get(sweep.path.rpartition(".")[2], (sweep.name, None))
    attrs: dict[str, Any] = {"long_name": title, "setting": sweep.path}
    if sweep.numeric:
        attrs |= {"units": units} if units else {}
        if whole and np.isfinite(values).all():
            values = values.astype(int)
        if whole or values.dtype.kind == "i":
            attrs["whole"] = 1
    return (sweep.dim,), values, attrs
