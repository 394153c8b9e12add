"""The dimensions that a reader chooses along: their titles, labels and places on a chart."""

import json
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.report.record import Record
from lppgrid.store.selection import grid_dims, label_text

_SHARES = ("pi", "real_estate", "pooled", "level")
# Labels that span this factor, as pool sizes do, are spaced by their logarithms.
_WIDE = 20


def choice_dims(dataset: xr.Dataset) -> list[str]:
    return grid_dims(dataset) + ["cohort"] * ("cohort" in dataset.dims)


def first_choice(dataset: xr.Dataset) -> dict[str, int]:
    """Where the page opens: the middle of each range, and a cohort that joins at time 0."""
    chosen = {
        dim: dataset.sizes[dim] // 2 if _is_numeric(dataset[dim]) else 0
        for dim in choice_dims(dataset)
    }
    if "cohort" in chosen:
        chosen["cohort"] = int(np.abs(dataset["entry_time"].values).argmin())
    return chosen


def describe_axes(record: Record) -> list[dict[str, Any]]:
    dataset, axes = record.dataset, []
    for dim, chosen in first_choice(dataset).items():
        coordinate = dataset[dim]
        followers = [name for name in record.swept if name != dim and dataset[name].dims == (dim,)]
        units = coordinate.attrs.get("units", "")
        if _in_percent(record, dim):
            units = "% a year" if units == "a year" else "%"
        axes.append({
            "name": dim,
            "title": title(coordinate),
            "units": units,
            "settings": [record.swept.get(name) for name in (dim, *followers)],
            "labels": labels(record, dim),
            "typed": [label_text(label) for label in coordinate.values],
            "places": _places(coordinate).tolist(),
            "numeric": _is_numeric(coordinate),
            "chosen": chosen,
            "followers": [
                {"title": title(dataset[name]), "labels": labels(record, name)}
                for name in followers
            ],
        })  # fmt: skip
    return axes


def fixed_labels(record: Record) -> list[str]:
    """What a selection of single labels chose, which leaves no dimension behind."""
    coordinates = record.dataset.coords
    names = [name for name in (*record.swept, "cohort") if name in coordinates]
    return [
        f"{title(coordinates[name])}: {labels(record, name)[0]}"
        for name in names
        if not coordinates[name].dims
    ]


def title(coordinate: xr.DataArray) -> str:
    return as_words(coordinate.attrs.get("long_name", coordinate.name))


def as_words(key: object) -> str:
    """
    >>> as_words("measures.mbar.horizon"), as_words("death_benefit")
    ('Mbar horizon', 'Death benefit')
    """
    words = str(key).removeprefix("measures.").replace("_", " ").replace(".", " ")
    return "DB" + words[2:] if words.startswith("db ") else words[:1].upper() + words[1:]


def labels(record: Record, name: str) -> list[str]:
    values, percent = np.ravel(record.dataset[name].values).tolist(), _in_percent(record, name)
    year = record.swept.get(name, "").endswith(("year", "seed"))
    return [f"{100 * v:.10g}%" if percent else value_text(v, grouped=not year) for v in values]


def value_text(value: Any, *, grouped: bool = True) -> str:
    """
    >>> [value_text(value) for value in (True, 2500.0, 0.0635, float("inf"), "staggered")]
    ['yes', '2,500', '0.0635', 'infinite', 'staggered']
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (np.inf, "inf"):
        return "infinite"
    if isinstance(value, int | float):
        return format(value, "," * grouped + (".12g" if isinstance(value, float) else "d"))
    return str(value)


def _is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu"


def _in_percent(record: Record, name: str) -> bool:
    coordinate = record.dataset[name]
    return _is_numeric(coordinate) and (
        coordinate.attrs.get("units") == "a year"
        or record.swept.get(name, "").rpartition(".")[2] in _SHARES
        or "%" in json.dumps(record.grid.get(name))
    )


def _places(coordinate: xr.DataArray) -> np.ndarray:
    if not _is_numeric(coordinate):
        return np.arange(coordinate.size)
    values = coordinate.values.astype(float)
    if not np.isfinite(values).all() or len(set(values)) < len(values):
        return np.argsort(np.argsort(coordinate.values))
    steps = np.diff(np.sort(values))
    wide = 0 < _WIDE * values.min() <= values.max() and not np.allclose(steps, steps[0])
    return np.log(values) if wide else values
