"""Short descriptions of a finished store, for the terminal."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.whole_pool import weighting, whole_pool, worst_cohort
from lppgrid.report.showing import cohort_notes, share_trials
from lppgrid.report.tables import aligned, figures, legend
from lppgrid.store.selection import choose, grid_dims, label_text, leading
from lppgrid.sweep.analysis.cautions import surface_notes

_ROWS_AT_A_GLANCE = 40
_PATH_ROWS_AT_A_GLANCE = 120
_OPENING = (
    ("opening_liability", "Liability at time 0", ",.0f"),
    ("opening_funded_ratio", "Funded ratio", ".2%"),
    ("opening_adjustment", "This year's adjustment", "+.2%"),
)


def summarise(dataset: xr.Dataset) -> str:
    """The range of each main surface over the grid: for the whole pool, and its worst cohort."""
    names = leading(dataset)
    dataset = dataset.assign(choose(dataset, names).compute().data_vars.variables)
    trials = share_trials(dataset, names)
    notes = [*_gaps(dataset, names), *surface_notes(dataset, names)]
    cohorts = dataset.sizes.get("cohort", 1)
    # xarray's first sum imports dask.array, which would add half a second to a short run.
    body = _ranges(dataset if cohorts == 1 else whole_pool(dataset, names), names, trials)
    if cohorts > 1:
        body = f"The whole pool: {cohorts} cohorts, {weighting(dataset)}\n{body}"
        worst = worst_cohort(dataset, [name for name in names if f"{name}_se" in dataset])
        if ranked := [name for name in names if name in worst]:
            body += f"\n\nThe worst cohort\n{_ranges(worst, ranked, trials)}"
        notes = [*cohort_notes(dataset, names), *notes]
    parts = [
        dataset.attrs["title"],
        _size(dataset),
        "",
        *_opening(dataset),
        body,
        *legend(body),
        *notes,
    ]
    return "\n".join(parts)


def first_look(dataset: xr.Dataset) -> list[str]:
    """The arguments that make `show` print a screenful: of surfaces, or of a history's pensions."""
    dims, arguments, most = grid_dims(dataset), [], _ROWS_AT_A_GLANCE
    rows, free = math.prod(dataset.sizes[dim] for dim in dims), dims[:1]
    if traits.is_history(dataset) and "benefit" in dataset and _has_one_start(dataset):
        arguments, most, free = ["benefit", "--real"], _PATH_ROWS_AT_A_GLANCE, []
        if dataset.sizes["scenario"] > 1:
            arguments += ["--quantiles", "5%,50%,95%"]
        dims = ["cohort", *dims]
        rows *= dataset.sizes["time"] * dataset.sizes["cohort"]
    for dim in reversed(dims):
        labels = dataset[dim].values
        if rows > most and dim not in free and len(labels) > 1:
            arguments += ["--sel", f"{dim}={label_text(labels[len(labels) // 2])}"]
            rows //= len(labels)
    return arguments


def _has_one_start(history: xr.Dataset) -> bool:
    return "scenario" not in history["year"].dims


def _size(dataset: xr.Dataset) -> str:
    dims = grid_dims(dataset)
    size = _counted(math.prod(dataset.sizes[dim] for dim in dims), "design")
    if dims:
        size += f" ({' x '.join(f'{dataset.sizes[dim]} {dim}' for dim in dims)})"
    return f"{size}, {_counted(traits.scenario_count(dataset), 'scenario')}"


def _opening(dataset: xr.Dataset) -> list[str]:
    """The valuation at time 0 of a pool that already exists."""
    lines = []
    for name, title, form in _OPENING:
        if name in dataset:
            values = dataset[name].values
            # Rounded, so that no adjustment reads as -0.00%.
            ends = [round(float(end.reduce(values, None)), 4) + 0.0 for end in (np.fmin, np.fmax)]
            figure = " to ".join(dict.fromkeys(f"{end:{form}}" for end in ends))
            lines.append(f"{title}: {figure} ({name})")
    return [*lines, ""] if lines else []


def _ranges(dataset: xr.Dataset, names: Sequence[str], trials: dict[str, int]) -> str:
    """A row for each surface, with its range over the designs."""
    rows, several = [], any(dataset[name].size > 1 for name in names)
    for name in names:
        values, attrs = dataset[name].values, dataset[name].attrs
        errors = dataset[f"{name}_se"].values if f"{name}_se" in dataset else np.array(np.nan)
        ends = [np.fmin.reduce(values, None), np.fmax.reduce(values, None)]
        largest_error = np.fmax.reduce(errors, None)
        cells = figures([*ends, largest_error], None, attrs["units"])
        if name in trials and not np.isnan(largest_error):
            for place, bound in enumerate(figures(ends, [0, 0], trials=trials[name])):
                cells[place] = cells[place] if "±" in bound else bound
            cells[2] = cells[2] if largest_error else "-"
        row = {"surface": name, "": attrs["long_name"]}
        row |= {"lowest": cells[0], "highest": cells[1]} if several else {"value": cells[0]}
        if not traits.is_history(dataset):
            row["largest standard error" if several else "standard error"] = cells[2]
        if f"{name}_cohort" in dataset:
            labels, counts = np.unique(dataset[f"{name}_cohort"].values, return_counts=True)
            # A cohort that is worst in any design says more than a tie or a gap in the others.
            counts = np.select([labels == "", labels == "all"], [-1, 0], counts)
            commonest = labels[counts.argmax()]
            row["most often" if several else "cohort"] = commonest or "-"
        rows.append(row)
    return aligned({key: [row[key] for row in rows] for key in rows[0]}, left=2)


def _gaps(dataset: xr.Dataset, names: Sequence[str]) -> Iterator[str]:
    """The values and the scenarios that the ranges leave out."""
    for name in names:
        values = dataset[name].values
        if missing := int(np.isnan(values).sum()):
            yield (
                f"{name} is NaN in {missing:,} of its {_counted(values.size, 'value')}, and the "
                "table leaves out what is NaN."
            )
        if f"{name}_omitted" in dataset:
            omitted = dataset[f"{name}_omitted"].values[np.isfinite(values)].max(initial=0)
            if omitted:
                yield (
                    f"{name} leaves out up to {_counted(int(omitted), 'scenario')} in which a "
                    f"cohort has died out: see {name}_omitted."
                )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
