"""An optimum, for the terminal or as JSON."""

import json
import re
from typing import Any

import xarray as xr

from lppgrid.report.tables import aligned, figures, jsonable
from lppgrid.store.selection import headline, label_text, surfaces
from lppgrid.sweep.analysis.optimizing import Optimum


def as_json(found: Optimum) -> str:
    plain = vars(found) | {"crossings": found.crossings.to_dict("records")}
    return json.dumps(jsonable(plain), indent=2, allow_nan=False)


def as_text(found: Optimum, dataset: xr.Dataset, asked: str) -> str:
    """Shows the main surfaces, and any other that `asked` mentions."""
    design = found.design or found.nearest or {}
    heading = "Best design" if found.feasible else "No design is feasible. The nearest miss"
    lines = [f"{heading}: {', '.join(f'{k} = {_text(v)}' for k, v in design.items())}"]
    if found.feasible and found.binding:
        lines.append(f"Binding: {', '.join(found.binding)}")
    if found.edge:
        lines.append(f"On the grid's edge: {', '.join(found.edge)}")

    shown = {*headline(dataset), *re.findall(r"\w+", asked)}
    names = [name for name in surfaces(dataset) if name in shown and name in found.predicted]
    columns = {"surface": names}
    for title, values in (("predicted", found.predicted), ("simulated", found.simulated)):
        if values:
            columns[title] = [
                figures([values[name]], [values[f"{name}_se"]], dataset[name].attrs["units"])[0]
                for name in names
            ]
    lines += ["", aligned(dict(columns), left=1)]
    if not found.crossings.empty:
        table = {str(name): list(map(_text, values)) for name, values in found.crossings.items()}
        lines += ["", "Where a constraint is just met:", aligned(dict(table))]
    return "\n".join(lines)


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return label_text(value)
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
