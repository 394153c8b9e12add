"""Short descriptions of a finished store, for the terminal."""

import math
from typing import TYPE_CHECKING

import numpy as np

from lppgrid.report.tables import aligned, figures
from lppgrid.store.selection import grid_dims, headline, label_text

if TYPE_CHECKING:
    import xarray as xr


_ROWS_AT_A_GLANCE = 40


def summarise(dataset: "xr.Dataset") -> str:
    """The range of each main surface over the grid and the cohorts."""
    dims, names = grid_dims(dataset), headline(dataset)
    designs, scenarios = math.prod(dataset.sizes[dim] for dim in dims), dataset.sizes["scenario"]
    grid = " x ".join(f"{dataset.sizes[dim]} {dim}" for dim in dims)
    size = _counted(designs, "design") + f" ({grid})" * bool(dims)
    size += f", {_counted(scenarios, 'scenario')}"
    extras = [f"{name}_{end}" for name in names for end in ("se", "omitted")]
    loaded = dataset[names + [name for name in extras if name in dataset]].compute()

    columns: dict[str, list[str]] = {
        key: [] for key in ("surface", "", "lowest", "highest", "error")
    }
    notes = []
    for name in names:
        values, errors = loaded[name].values, loaded[f"{name}_se"].values
        found = [
            np.fmin.reduce(values, None),
            np.fmax.reduce(values, None),
            np.fmax.reduce(errors, None),
        ]
        attrs = loaded[name].attrs
        cells = [name, attrs["long_name"], *figures(found, None, attrs["units"])]
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
        if f"{name}_omitted" in loaded:
            omitted = loaded[f"{name}_omitted"].values[np.isfinite(values)].max(initial=0)
            if omitted:
                notes.append(
                    f"{name} leaves out up to {_counted(int(omitted), 'scenario')} in which a "
                    f"cohort has died out: see {name}_omitted."
                )
    columns["largest standard error"] = columns.pop("error")
    return "\n".join([dataset.attrs["title"], size, "", aligned(dict(columns), left=2), *notes])


def first_look(dataset: "xr.Dataset") -> list[str]:
    """The --sel arguments that bring `show` down to a screenful."""
    dims = grid_dims(dataset)
    rows, arguments = math.prod(dataset.sizes.get(dim, 1) for dim in [*dims, "cohort"]), []
    if rows > _ROWS_AT_A_GLANCE and "entry_time" in dataset and dataset.entry_time.values.any():
        arguments += ["--sel", "entry_time=0"]
        rows = rows * int((dataset.entry_time.values == 0).sum()) // dataset.sizes["cohort"]
    for dim in reversed(dims[1:]):
        if rows > _ROWS_AT_A_GLANCE:
            labels = dataset[dim].values
            arguments += ["--sel", f"{dim}={label_text(labels[len(labels) // 2])}"]
            rows //= len(labels)
    return arguments


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
