"""The dimensions that a reader chooses along: their titles, labels and places on a chart."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.measures.whole_pool import cohort_weights
from lppgrid.report.board.record import Record
from lppgrid.report.board.settings_text import (
    PERCENT,
    PLAIN,
    as_words,
    setting_text,
    soa_name,
    wording,
)
from lppgrid.store.selection import grid_dims, label_text

# Labels that span this factor, as pool sizes do, are spaced by their logarithms.
_WIDE = 20
_CENSUS_TERMS = {
    r"g(\d+)": r"\1-year guarantee",
    r"spouse(\d+)": r"spouse aged \1",
    r"([\d.]+)pct": r"\1% to spouse",
    r"h(-?[\d.]+)": r"hurdle \1%",
    "moneyback": "money back",
    "nomoneyback": "no money back",
    "new": "new member",
}


def choice_dims(dataset: xr.Dataset) -> list[str]:
    return grid_dims(dataset) + (["cohort"] if "cohort" in dataset.dims else [])


def first_choice(dataset: xr.Dataset) -> dict[str, int]:
    """The middle of each range, and the largest of the cohorts that join nearest to time 0."""
    chosen = {
        dim: dataset.sizes[dim] // 2 if is_numeric(dataset[dim]) else 0
        for dim in grid_dims(dataset)
    }
    if "cohort" in dataset.dims:
        weights = cohort_weights(dataset).isel(chosen, missing_dims="ignore").values
        chosen["cohort"] = int(np.lexsort((-weights, np.abs(dataset["entry_time"].values)))[0])
    return chosen


def describe_axes(record: Record, opening: Mapping[str, int]) -> list[dict[str, Any]]:
    """`opening` is the position along each dimension at which the page opens."""
    dataset, axes = record.dataset, []
    for dim in choice_dims(dataset):
        coordinate = dataset[dim]
        followers = [name for name in record.swept if name != dim and dataset[name].dims == (dim,)]
        axes.append({
            "name": dim,
            "title": title(record, dim),
            "settings": [record.swept.get(name) for name in (dim, *followers)],
            "labels": labels(record, dim),
            "typed": [label_text(label) for label in coordinate.values],
            "places": _places(coordinate).tolist(),
            "numeric": is_numeric(coordinate),
            "chosen": opening[dim],
            "followers": [
                {"title": title(record, name), "labels": labels(record, name)}
                for name in followers
            ],
        })  # fmt: skip
    return axes


def fixed_labels(record: Record) -> list[str]:
    """What a selection of single labels chose, which leaves no dimension behind."""
    coordinates = record.dataset.coords
    names = [name for name in (*record.swept, "cohort") if name in coordinates]
    return [
        f"{title(record, name)}: {labels(record, name)[0]}"
        for name in names
        if not coordinates[name].dims
    ]


def title(record: Record, name: str) -> str:
    """The title of a dimension, or of a setting that follows one."""
    if name not in record.swept:
        return as_words(name)
    path = record.swept[name]
    words, parts = wording(path).title, path.split(".")
    if parts[0] == "measures":
        return f"{words} of {parts[1]}" if len(parts) > 2 else f"Terms of {parts[-1]}"
    if len(parts) > 3 and parts[1] == "members" and parts[2].isdigit():
        return f"{words} of row {int(parts[2]) + 1}"
    return words


def labels(record: Record, name: str) -> list[str]:
    return [label(record, name, value) for value in np.ravel(record.dataset[name].values).tolist()]


def label(record: Record, name: str, value: Any) -> str:
    """A value of the coordinate `name`, which need not be one of its labels."""
    if name == "cohort":
        return cohort_label(str(value))
    return setting_text(record.swept.get(name, name), value, record.currency, form(record, name))


def form(record: Record, name: str) -> str:
    """An unlisted setting, such as one of a user's rule, is in percent if the study wrote it so."""
    listed = wording(record.swept.get(name, name)).form
    return PERCENT if listed == PLAIN and "%" in json.dumps(record.grid.get(name)) else listed


def cohort_label(name: str) -> str:
    """A name that was made from a census, in words. One that the study chose stays as it is.

    >>> cohort_label("age65_female_g10"), cohort_label("age70+5"), cohort_label("early_leavers")
    ('Age 65, female, 10-year guarantee', 'Age 70, joining in year 5', 'early_leavers')
    >>> cohort_label("age66_spouse63_60pct_h5.5")
    'Age 66, spouse aged 63, 60% to spouse, hurdle 5.5%'
    """
    if not (match := re.fullmatch(r"age(\d+)((?:_.+?)?)((?<!_h)[+-]\d+)?", name)):
        return name
    parts = [_census_term(part) for part in match[2].split("_")[1:]]
    if entry := int(match[3] or 0):
        parts.append(f"joining in year {entry}" if entry > 0 else f"joined in year {entry}")
    return ", ".join([f"Age {match[1]}", *parts])


def _census_term(part: str) -> str:
    if match := re.fullmatch(r"soa(\d{1,9})", part):
        return soa_name(int(match[1])) or part
    for pattern, words in _CENSUS_TERMS.items():
        if match := re.fullmatch(pattern, part):
            return match.expand(words)
    return part


def is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu"


def _places(coordinate: xr.DataArray) -> np.ndarray:
    if not is_numeric(coordinate):
        return np.arange(coordinate.size)
    values = coordinate.values.astype(float)
    if not np.isfinite(values).all() or len(set(values)) < len(values):
        return np.argsort(np.argsort(coordinate.values))
    steps = np.diff(np.sort(values))
    wide = 0 < _WIDE * values.min() <= values.max() and not np.allclose(steps, steps[0])
    return np.log(values) if wide else values
