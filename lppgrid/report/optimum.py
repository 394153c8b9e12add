"""An optimum, for the terminal or as JSON."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.whole_pool import weighting
from lppgrid.report.tables import aligned, figures, jsonable, legend
from lppgrid.store.selection import label_text, leading
from lppgrid.sweep.analysis.optimizing import Optimum

_MOST_CROSSINGS = 26


def as_json(found: Optimum) -> str:
    plain = {
        name: value.to_dict("records") if isinstance(value, pd.DataFrame) else value
        for name, value in vars(found).items()
    }
    return json.dumps(jsonable(plain), indent=2, allow_nan=False)


def as_text(found: Optimum, dataset: xr.Dataset) -> str:
    """The design, its main surfaces and any that the question names, and then the warnings."""
    trials = {"predicted": traits.scenario_count(dataset), "simulated": found.scenarios}
    parts = ["\n".join(_heading(found)), _surfaces(found, dataset, trials)]
    if found.limits["cohort"].notna().any() or found.limits["relative"].any():
        parts.append(_limits(found, dataset, trials))
    parts.append("\n".join(legend("\n".join(parts))))
    if not found.crossings.empty:
        parts.append(_crossings(found.crossings))
    parts.append("\n".join(f"Warning: {note}" for note in found.notes))
    return "\n\n".join(filter(None, parts))


def _heading(found: Optimum) -> list[str]:
    design = found.design or found.nearest or {}
    heading = "Best design" if found.feasible else "No design is feasible. The nearest miss"
    lines = [f"{heading}: {', '.join(f'{k} = {_text(v)}' for k, v in design.items())}"]
    value = (found.predicted | design)[found.objective]
    lines.append(f"Objective: {found.objective} = {_text(value)}")
    if found.feasible and found.binding:
        cohorts = found.binding_cohorts
        texts = [f"{t} (cohort {cohorts[t]})" if t in cohorts else t for t in found.binding]
        lines.append(f"Binding: {', '.join(texts)}")
    if found.edge:
        lines.append(f"On the grid's edge: {', '.join(found.edge)}")
    return lines


def _surfaces(found: Optimum, dataset: xr.Dataset, trials: dict[str, int]) -> str:
    names = [*leading(dataset), found.objective, *found.limits["surface"]]
    names = [name for name in dict.fromkeys(names) if name in found.predicted]
    columns = {"surface": names}
    for title, values in (("predicted", found.predicted), ("simulated", found.simulated)):
        if values:
            columns[title] = [
                _figure(dataset[name], values.get(name), values.get(f"{name}_se"), trials[title])
                for name in names
            ]
    table = aligned(dict(columns), left=1)
    if len(found.cohorts) > 1:
        return f"The whole pool: {len(found.cohorts)} cohorts, {weighting(dataset)}\n{table}"
    return table


def _limits(found: Optimum, dataset: xr.Dataset, trials: dict[str, int]) -> str:
    """Each limit in its own terms, for the cohort that is nearest to it."""
    rows = found.limits.to_dict("records")
    columns = {"limit": [row["limit"] for row in rows]}
    for title in ("predicted", "simulated") if found.simulated else ("predicted",):
        columns[title] = []
        for row in rows:
            value, error = row[title], row[f"{title}_se"]
            if row["relative"]:
                cell = f"{value:.2%}" if np.isnan(error) else f"{value:.2%} ± {error:.2%}"
            else:
                cell = _figure(dataset[row["surface"]], value, error, trials[title])
            cohort = row["cohort" if title == "predicted" else "simulated_cohort"]
            columns[title].append(f"{cell} ({cohort})" if cohort else cell)
    several = len(found.cohorts) > 1
    heading = "The cohort nearest to each limit" if several else "The limits"
    if found.limits["relative"].any():
        heading += ", where % is of the first pension"
    return f"{heading}\n{aligned(dict(columns), left=1)}"


def _crossings(crossings: pd.DataFrame) -> str:
    """A long table is thinned evenly, so that the answer above it stays on the screen."""
    heading = "Where a constraint is just met"
    if len(crossings) > _MOST_CROSSINGS:
        heading += " (a selection: --format json has them all)"
        crossings = pd.concat(
            rows.iloc[np.unique(np.linspace(0, len(rows) - 1, 4).round().astype(int))]
            for _, rows in crossings.groupby("constraint", sort=False)
        )
    table = {str(name): list(map(_text, values)) for name, values in crossings.items()}
    return f"{heading}:\n{aligned(dict(table))}"


def _figure(surface: xr.DataArray, value: float | None, error: float | None, trials: int) -> str:
    values, errors = np.array([[value], [error]], float)
    units = surface.attrs.get("units", "")
    return figures(values, errors, units, trials=trials if traits.is_share(surface) else None)[0]


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return label_text(value)
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
