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
from lppgrid.measures import traits
from lppgrid.measures.limits import limit_table
from lppgrid.measures.optimum import Solution, pooled_values, search
from lppgrid.measures.splines import Grid
from lppgrid.runtime import streams
from lppgrid.store.opening import open_store
from lppgrid.study import paths
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.analysis import cautions
from lppgrid.sweep.evaluation.lazy import lazy_dataset
from lppgrid.sweep.reuse.stored_study import study_of


@dataclass(frozen=True, eq=False)
class Optimum:
    """What `optimize` found.

    Attributes:
        feasible: Whether any design within the grid meets every constraint.
        design: The value of each dimension and of each setting that follows one, or None.
        nearest: If nothing is feasible, the design that comes nearest, and otherwise None.
        predicted: Each surface and its `NAME_se`, interpolated at `design` or at `nearest`.
            Several cohorts give their mean, weighted by deposits.
        simulated: The same from simulating `design` on fresh scenarios. Empty if not simulated.
        edge: The dimensions in which the grid's end, and no constraint, stopped the search.
        binding: The constraints that `design` just meets.
        crossings: Designs at which a constrained surface equals its limit.
        notes: What a reader should know about the result.
        objective: The name of what was maximized or minimized.
        cohorts: The cohorts that the objective and the limits cover.
        binding_cohorts: For each binding limit that several cohorts must meet, the one that binds.
        limits: A row for each limit on a surface, with the cohort that is nearest to it and that
            cohort's value, as predicted and as simulated.
        scenarios: The size of the check, or 0 if there was none.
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
    objective: str
    cohorts: tuple[str, ...]
    binding_cohorts: dict[str, str]
    limits: pd.DataFrame
    scenarios: int


def optimize(
    store: xr.Dataset | str | os.PathLike[str],
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    where: str | Iterable[str] = (),
    study: str | os.PathLike[str] | None = None,
    scenarios: int | None = None,
    every_cohort: bool = False,
) -> Optimum:
    """Find the design with the most or least of something, among those that meet some limits.

    Surfaces are interpolated between the grid's points, and never extrapolated. The chosen design
    is then checked by simulating it on fresh scenarios. With several cohorts, each must meet each
    limit, and the objective is their mean, weighted by deposits.

    Args:
        store: Anything that `open` takes, or a Dataset from it, perhaps narrowed with `sel`.
        maximize: The dimension or surface to make as large as possible.
        minimize: The one to make as small as possible. Give this or `maximize`.
        where: Limits, such as `"sd_appr<=12%"`. On an amount a year, such as `mbar`, a percentage
            is a share of the first pension.
        study: The study's file, needed only to find its input files. If it is left out and they
            are not in the current folder, the check is skipped with a note.
        scenarios: The size of the check: as many as the store has by default, and none with 0.
        every_cohort: Under `cohorts: all`, a pool with one cohort at time 0 is judged by that
            cohort alone. True holds every generation to the limits.

    Returns:
        The design, its surfaces, and notes. Each note is also issued as a `ResultWarning`.

    Example:
        >>> grid = xr.Dataset({"sd_appr": ("pi", [0.05, 0.10, 0.15])}, {"pi": [0.2, 0.4, 0.6]})
        >>> best = optimize(grid, maximize="pi", where="sd_appr<=12%", scenarios=0)
        >>> round(best.design["pi"], 2)
        0.48
    """
    found = find_optimum(
        store if isinstance(store, xr.Dataset) else open_store(store),
        maximize=maximize,
        minimize=minimize,
        where=where,
        study=study,
        scenarios=scenarios,
        every_cohort=every_cohort,
    )
    for note in found.notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    return found


def find_optimum(
    dataset: xr.Dataset,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    where: str | Iterable[str] = (),
    study: str | os.PathLike[str] | None = None,
    scenarios: int | None = None,
    every_cohort: bool = False,
) -> Optimum:
    """As `optimize`, but its notes are not issued as warnings."""
    if scenarios is not None and scenarios < 0:
        raise InputError("must be 0 or more.", "scenarios")
    covered = dataset if every_cohort else _first_generation(dataset)
    unchecked = scenarios == 0 or traits.is_history(dataset)
    original, skipped = (None, []) if unchecked else _study_to_check(dataset, study)
    found = search(covered, maximize=maximize, minimize=minimize, where=where)
    constraints, objective = found.constraints, str(maximize or minimize)

    simulated = xr.Dataset()
    if original is not None and found.feasible:
        simulated = _check(original, covered, found, scenarios)
        if not original.first.market.random:
            skipped.append("The market's scenarios are given, so the check ran on the same ones.")

    notes = [
        *cautions.design_notes(constraints, found.by_cohort, simulated),
        *cautions.check_notes(constraints, found.by_cohort, simulated),
    ]
    notes = [*notes, *found.notes] if found.feasible else [*found.notes, *notes]
    notes += _generation_notes(dataset, covered, found)
    notes += cautions.surface_notes(covered, [objective, *(c.name for c in constraints)])
    notes += [*cautions.evidence_notes(constraints, covered), *skipped]

    limits = limit_table(constraints, found.by_cohort, simulated)
    nearest = dict(zip(limits["limit"], limits["cohort"], strict=True))
    labels = covered["cohort"].values.ravel() if "cohort" in covered.coords else ()
    return Optimum(
        feasible=found.feasible,
        design=found.design if found.feasible else None,
        nearest=None if found.feasible else found.design,
        predicted=found.predicted,
        simulated=pooled_values(simulated),
        edge=found.edge,
        binding=found.binding,
        crossings=found.crossings,
        notes=tuple(dict.fromkeys(notes)),
        objective=objective,
        cohorts=tuple(map(str, labels)),
        binding_cohorts={text: nearest[text] for text in found.binding if nearest.get(text)},
        limits=limits,
        scenarios=traits.scenario_count(simulated),
    )


def _first_generation(dataset: xr.Dataset) -> xr.Dataset:
    """Under `cohorts: all`, the cohort that joins at time 0, if there is just one."""
    everybody = traits.stored_setting(dataset, "cohorts").values.tolist() == "all"
    if everybody and dataset.sizes.get("cohort", 1) > 1:
        first = dataset["entry_time"].values == 0
        if first.sum() == 1:
            return dataset.isel(cohort=first)
    return dataset


def _generation_notes(dataset: xr.Dataset, covered: xr.Dataset, found: Solution) -> list[str]:
    notes = [cautions.open_pool_note(covered, found.design)]
    if covered is not dataset:
        notes.append(
            f"The surfaces are those of cohort {covered.cohort.item()}, from time 0. To hold every "
            "generation to the limits, add --every-cohort, or every_cohort=True in Python."
        )
        everybody = Grid(dataset).predict(found.design)
        limits = [c for c in found.constraints if c.name in everybody.data_vars]
        notes += cautions.other_generation_notes(limits, everybody)
    return [note for note in notes if note]


def _study_to_check(
    dataset: xr.Dataset, file: str | os.PathLike[str] | None
) -> tuple[ResolvedStudy | None, list[str]]:
    """The store's study, or else a note of why it cannot be simulated here."""
    try:
        return study_of(dataset, Path(file) if file else None), []
    except InputError as error:
        if file:
            raise
        return None, [f"The check was skipped, so the figures are only interpolated: {error}"]


def _check(
    study: ResolvedStudy, dataset: xr.Dataset, found: Solution, scenarios: int | None
) -> xr.Dataset:
    """The surfaces of the chosen design on fresh scenarios, laid out like its predictions."""
    fixed = {str(name): c.values.item() for name, c in dataset.coords.items() if c.size == 1}
    fresh = lazy_dataset(_alone(study, fixed | found.design, scenarios))
    predicted = found.by_cohort
    fresh = fresh[[name for name in predicted.data_vars if name in fresh.data_vars]].compute()
    if "cohort" in predicted.dims:
        return fresh.reindex(cohort=predicted["cohort"].values.tolist())
    if "cohort" in fresh.dims:
        return fresh.sel(cohort=fixed["cohort"]) if fresh.sizes["cohort"] > 1 else fresh.squeeze()
    return fresh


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
