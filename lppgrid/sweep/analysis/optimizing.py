"""The best design on a store's surfaces, checked by simulating it on fresh scenarios."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lppgrid.errors import InputError, ResultWarning
from lppgrid.measures.optimum import search
from lppgrid.runtime import streams
from lppgrid.store.opening import open_store
from lppgrid.store.selection import surfaces
from lppgrid.study import paths
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.lazy import lazy_dataset
from lppgrid.sweep.reuse.stored_study import study_of

# Predicted and simulated values this many standard errors apart are worth a note.
_SURPRISE = 4


@dataclass(frozen=True, eq=False)
class Optimum:
    """What `optimize` found.

    Attributes:
        feasible: Whether any design within the grid meets every constraint.
        design: The value of each dimension and of each setting that follows one, or None.
        nearest: If nothing is feasible, the design that comes nearest, and otherwise None.
        predicted: Each surface and its `NAME_se`, interpolated at `design` or at `nearest`.
        simulated: The same from simulating `design` on fresh scenarios. Empty if not simulated.
        edge: The dimensions in which the grid's end, and no constraint, stopped the search.
        binding: The constraints that `design` just meets.
        crossings: Designs at which a constrained surface equals its limit.
        notes: What a reader should know about the result.
    """

    feasible: bool
    design: dict[str, Any] | None
    nearest: dict[str, Any] | None
    predicted: dict[str, float]
    simulated: dict[str, float]
    edge: tuple[str, ...]
    binding: tuple[str, ...]
    crossings: pd.DataFrame
    notes: tuple[str, ...]


def optimize(
    store: xr.Dataset | str | os.PathLike[str],
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    where: str | Iterable[str] = (),
    study: str | os.PathLike[str] | None = None,
    scenarios: int | None = None,
) -> Optimum:
    """The design with the most or least of a dimension or surface, of those that meet `where`.

    `store` is anything that `open` takes, or a Dataset from it, perhaps narrowed with `sel`.
    Surfaces are interpolated with splines and never extrapolated. The chosen design is then
    simulated on `scenarios` fresh scenarios: as many as the store has by default, and none with 0.
    `study` is the study's file, needed only to find its input files. Each note is also a warning.
    """
    dataset = store if isinstance(store, xr.Dataset) else open_store(store)
    dataset, notes = _one_cohort(dataset)
    if scenarios is not None and scenarios < 0:
        raise InputError("must be 0 or more.", "scenarios")
    original = None if scenarios == 0 else study_of(dataset, Path(study) if study else None)
    found = search(dataset, maximize=maximize, minimize=minimize, where=where)
    notes += found.notes

    simulated: dict[str, float] = {}
    if original is not None and found.feasible:
        fixed = {str(name): c.values.item() for name, c in dataset.coords.items() if c.size == 1}
        chosen = _alone(original, fixed | found.design, scenarios)
        simulated = _surfaces(chosen, fixed.get("cohort"), found.predicted)
        notes += _check_notes(chosen, surfaces(dataset), found.predicted, simulated)
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    design, nearest = (found.design, None) if found.feasible else (None, found.design)
    return Optimum(
        found.feasible, design, nearest, found.predicted, simulated, found.edge, found.binding,
        found.crossings, tuple(notes),
    )  # fmt: skip


def _one_cohort(dataset: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Of several generations, the one that joins at time 0."""
    if dataset.sizes.get("cohort", 1) > 1 and (first := dataset.entry_time.values == 0).sum() == 1:
        dataset = dataset.isel(cohort=first)
        return dataset, [f"The surfaces are those of cohort {dataset.cohort.item()}, from time 0."]
    return dataset, []


def _alone(study: ResolvedStudy, design: Mapping[str, Any], scenarios: int | None) -> ResolvedStudy:
    """The study with no grid, at `design`, and with a seed that its own seed determines."""
    designs = study.designs
    data = {**designs.data, "grid": {}, "keep": [], "scenarios": scenarios or study.scenarios}
    for sweep in sorted(designs.grid.sweeps, key=lambda sweep: sweep.path.count(".")):
        if sweep.name not in design:
            raise InputError(
                f"the Dataset has lost its {sweep.name} labels. Select without `drop`."
            )
        value = design[sweep.name]
        value = value if sweep.numeric else sweep.values[sweep.labels.index(value)]
        data = paths.with_value(data, sweep.path, value)
    data["seed"] = streams.key(int(data["seed"]), "fresh") >> 1
    return ResolvedStudy(data, designs.scheme, designs.inputs)


def _surfaces(study: ResolvedStudy, cohort: str | None, names: Iterable[str]) -> dict[str, float]:
    dataset = lazy_dataset(study)
    dataset = dataset[[name for name in names if name in dataset.data_vars]]
    if dataset.sizes.get("cohort", 1) > 1:
        dataset = dataset.sel(cohort=cohort)
    return {str(name): values.item() for name, values in dataset.compute().data_vars.items()}


def _check_notes(
    study: ResolvedStudy,
    names: Iterable[str],
    predicted: Mapping[str, float],
    simulated: Mapping[str, float],
) -> list[str]:
    notes = []
    if not study.first.market.random:
        notes.append("The market's scenarios are given, so the check ran on the same ones.")
    apart = []
    for name in names:
        if name in predicted and name in simulated:
            error = (predicted[f"{name}_se"] ** 2 + simulated[f"{name}_se"] ** 2) ** 0.5
            rounding = 1e-3 * max(abs(simulated[name]), 1)
            if abs(predicted[name] - simulated[name]) > _SURPRISE * error + rounding:
                apart.append(name)
    if apart:
        notes.append(
            f"Predicted and simulated {', '.join(apart)} are more than {_SURPRISE} standard errors "
            "apart. Trust the simulated values, and use a finer grid near this design."
        )
    return notes
