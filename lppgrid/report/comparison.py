"""A comparison of two stores, for the terminal or as JSON."""

import json
from typing import Any

import xarray as xr

from lppgrid.measures import traits
from lppgrid.measures.whole_pool import WEIGHTS, has_weights, weighting, whole_pool
from lppgrid.report.tables import aligned, figures, for_people, jsonable, legend
from lppgrid.store.selection import label_text, to_table
from lppgrid.sweep.analysis.comparing import Comparison

_MOST_LABELS = 8


def as_json(found: Comparison) -> str:
    plain = {
        "assumptions": found.assumptions.to_dict("records"),
        "differences": to_table(found.differences).to_dict("records"),
        "paired": found.paired,
        "notes": found.notes,
    }
    return json.dumps(jsonable(plain), indent=2, allow_nan=False)


def as_text(found: Comparison, *, by_cohort: bool) -> str:
    """The assumptions that differ, and then the differences: of the whole pool, unless asked."""
    a, b, differences = found.a, found.b, found.differences
    names = [str(name) for name in differences.data_vars if not str(name).endswith("_se")]
    heading, notes = "Differences, B less A", []
    if (cohorts := differences.sizes.get("cohort", 1)) > 1 and not by_cohort:
        # One set of weights for both, so that a change in the mix of members is no difference.
        source = a if has_weights(a) else b
        weights = {name: source[name].variable for name in WEIGHTS if name in source}
        a, b, differences = (whole_pool(x.assign(weights), names) for x in (a, b, differences))
        heading += f", for the whole pool: {cohorts} cohorts, {weighting(source)}"
        if has_weights(source):
            heading += " in A" if source is found.a else " in B"
        notes.append("For each cohort's figures, add --by-cohort.")
    scenarios = min(traits.scenario_count(a), traits.scenario_count(b))
    trials = {name: scenarios for name in names if traits.is_share(a[name])}
    sizes = {name: float(abs(a[name]).fillna(0).max()) for name in names}
    if all(size == 1 for size in differences.sizes.values()):
        table = _side_by_side(a, b, differences, trials, sizes)
    else:
        table = for_people(differences, trials, sizes)
    if found.paired:
        notes.insert(0, "The stores share their scenarios, and the errors allow for that.")
    notes = [*legend(table), *notes]
    return "\n\n".join(filter(None, [_assumptions(found), f"{heading}\n{table}", "\n".join(notes)]))


def _assumptions(found: Comparison) -> str:
    rows = found.assumptions
    if rows.empty:
        return "The two studies have the same assumptions."
    columns = {
        "setting": list(rows["setting"]),
        "A": list(map(_text, rows["a"])),
        "B": list(map(_text, rows["b"])),
    }
    return f"Assumptions that differ\n{aligned(dict(columns), left=3)}"


def _side_by_side(
    a: xr.Dataset,
    b: xr.Dataset,
    differences: xr.Dataset,
    trials: dict[str, int],
    sizes: dict[str, float],
) -> str:
    """One design: a row for each surface."""

    def cell(dataset: xr.Dataset, name: str) -> str:
        errors = dataset[f"{name}_se"].values.ravel() if f"{name}_se" in dataset else None
        values, units = dataset[name].values.ravel(), a[name].attrs.get("units", "")
        return figures(values, errors, units, trials=trials.get(name), size=sizes[name])[0]

    names, sides = list(sizes), {"A": a, "B": b, "B less A": differences}
    columns = {"surface": names}
    columns |= {title: [cell(side, name) for name in names] for title, side in sides.items()}
    labels = [f"{name} = {label_text(c.item())}" for name, c in differences.coords.items()]
    return "\n\n".join(filter(None, [", ".join(labels), aligned(dict(columns), left=1)]))


def _text(value: Any) -> str:
    if value is None:
        return "not set"
    if not isinstance(value, list):
        return label_text(value)
    texts = list(map(_text, value))
    if len(texts) > _MOST_LABELS:
        texts = [*texts[:3], "...", f"{texts[-1]} ({len(texts)} values)"]
    return ", ".join(texts)
