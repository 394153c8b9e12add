"""What a report holds, whether it is written as a page or as a workbook."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import xarray as xr

from lppgrid.errors import InputError
from lppgrid.report.board import axes
from lppgrid.report.board.assumptions import Assumptions, describe_assumptions
from lppgrid.report.board.blocks import Block
from lppgrid.report.board.figures import Figure, read_figures
from lppgrid.report.board.opening import design_count, opening_summary
from lppgrid.report.board.recommendation import Goal, Recommendation, recommend
from lppgrid.report.board.record import Record
from lppgrid.report.board.thinning import Kept, thin
from lppgrid.store.selection import grid_dims, surfaces

# Whether a report has room for a Dataset whose dimensions are cut to these sizes.
Fits = Callable[[xr.Dataset, Mapping[str, int]], bool]


@dataclass(frozen=True, eq=False)
class Contents:
    """
    Attributes:
        record: The designs and cohorts that the report has room for.
        figures: Their figures. Those of the whole pool and its worst cohort count every cohort.
        opening: The position, along each dimension of `record`, of the design to show first.
        summary: The opening summary.
        assumptions: The tables of assumptions.
        recommendation: The design that was chosen, if there was a goal.
    """

    record: Record
    figures: list[Figure]
    opening: dict[str, int]
    summary: list[Block]
    assumptions: list[Assumptions]
    recommendation: Recommendation | None


def gather(dataset: xr.Dataset, goal: Goal, fits: Fits) -> Contents:
    """A design is chosen among all of `dataset`, which is only then thinned until it `fits`."""
    everything = Record(dataset)
    _refuse_if_reshaped(dataset)
    opening = axes.first_choice(dataset)
    kept = _thinned(everything, fits, opening)  # Refuses what is too large, before any work.
    recommendation = recommend(everything, goal) if goal.objective else None
    if recommendation:
        opening |= recommendation.neighbour
        kept = _thinned(everything, fits, opening)
    designs = {dim: places for dim, places in kept.items() if dim != "cohort"}
    figures = read_figures(Record(dataset.isel(designs)))
    if "cohort" in kept:
        figures = [figure.of_cohorts(kept["cohort"]) for figure in figures]
    record = Record(dataset.isel(kept))
    thinning = _thinning_text(everything, record) if kept else None
    opening = {dim: kept[dim].index(at) if dim in kept else at for dim, at in opening.items()}
    return Contents(
        record=record,
        figures=figures,
        opening=opening,
        summary=opening_summary(everything, figures, opening, recommendation, thinning),
        assumptions=describe_assumptions(everything),
        recommendation=recommendation,
    )


def cells(array: xr.DataArray, sizes: Mapping[str, int]) -> int:
    """The size that `array` would have if its dimensions had these sizes."""
    return math.prod(sizes[str(dim)] for dim in array.dims)


def _refuse_if_reshaped(dataset: xr.Dataset) -> None:
    if not surfaces(dataset) or 0 in dataset.sizes.values():
        raise InputError("there is no surface to report. Use the whole store, or more of it.")
    dims = {dim for name in surfaces(dataset) for dim in dataset[name].dims}
    undated = "entry_time" not in dataset and ("cohort" in dims or "initial_benefit" in dataset)
    if undated or dims - set(axes.choice_dims(dataset)):
        raise InputError(
            "a report needs the store's own dimensions and coordinates. Only select from it, "
            "and without drop=True."
        )


def _thinned(record: Record, fits: Fits, opening: Mapping[str, int]) -> Kept:
    dataset = record.dataset
    kept = thin(dataset, lambda sizes: fits(dataset, sizes), opening)
    if kept is None:
        dims = [dim for dim in axes.choice_dims(dataset) if dataset.sizes[dim] > 1]
        raise InputError(
            f"{design_count(record):,} designs are too many for a report, even with every range "
            f"thinned. Narrow them with --sel DIM=VALUE on {', '.join(dims)}."
        )
    return kept


def _thinning_text(everything: Record, shown: Record) -> str:
    before, after = everything.dataset.sizes, shown.dataset.sizes
    counts = [
        f"{after[dim]:,} of the {before[dim]:,} values of “{axes.title(everything, dim)}”"
        for dim in grid_dims(everything.dataset)
        if after[dim] < before[dim]
    ]
    sentences = []
    if counts:
        sentences.append(
            f"The grid is thinned to keep this report a usable size. It shows "
            f"{design_count(shown):,} of the designs, with {' and '.join(counts)}. Any "
            "recommendation is chosen from them all."
        )
    if after.get("cohort", 0) < before.get("cohort", 0):
        sentences.append(
            f"The detail is thinned to {after['cohort']:,} of the {before['cohort']:,} cohorts. "
            "The pool as a whole and its worst cohort count them all."
        )
    return " ".join([*sentences, "`--sel` narrows a report to any others."])
