"""Choosing variables and labels from a store, as people type them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lppgrid.errors import InputError, suggest
from lppgrid.schema.settings import number

_MOST_LISTED = 30
# Coordinates in years, whose months cannot be typed exactly. They match to three decimals.
IN_YEARS = ("time", "year", "first_year")


def surfaces(dataset: xr.Dataset) -> list[str]:
    """The estimates that have a standard error, in the order in which they were declared."""
    found = [str(name) for name in dataset.data_vars if f"{name}_se" in dataset.data_vars]
    order = str(dataset.attrs.get("variables", "")).split()
    return sorted(found, key=lambda name: order.index(name) if name in order else len(order))


def headline(dataset: xr.Dataset) -> list[str]:
    """The surfaces to show when none is asked for."""
    named = [name for name in str(dataset.attrs.get("headline", "")).split() if name in dataset]
    return named or surfaces(dataset)


def leading(dataset: xr.Dataset) -> list[str]:
    """What a reader sees first: how much is paid, and then the `headline` surfaces of its risk."""
    levels = [name for name in ("initial_benefit", "mean_appr") if name in dataset]
    return list(dict.fromkeys([*levels, *headline(dataset)]))


def grid_dims(dataset: xr.Dataset) -> list[str]:
    """The grid's dimensions, in the order of the study."""
    return [dim for dim in str(dataset.attrs.get("grid", "")).split() if dim in dataset.dims]


def choose(dataset: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """The named variables, each followed by its standard error if it has one."""
    for name in names:
        if name not in dataset.data_vars:
            raise InputError(
                f"the store has no variable {name!r}. {suggest(name, dataset.data_vars)}"
            )
    both = (each for name in names for each in (name, f"{name}_se") if each in dataset.data_vars)
    return dataset[list(dict.fromkeys(both))]


def select(dataset: xr.Dataset, choices: Sequence[str]) -> xr.Dataset:
    """Keep the labels of each DIM=VALUE or DIM=VALUE,VALUE. Dimensions stay, even with one label.

    Numbers match to nine digits and may be percentages. DIM may be any coordinate along one
    dimension, such as a setting that follows another.
    """
    wanted: dict[str, list[str]] = {}
    for choice in choices:
        name, equals, value = (part.strip() for part in choice.partition("="))
        if not equals:
            raise InputError(f"--sel {choice}: write DIM=VALUE, as in --sel theta=0.6.")
        names = [str(key) for key, coordinate in dataset.coords.items() if coordinate.ndim == 1]
        if name in dataset.coords and dataset[name].ndim > 1:
            dims = " and ".join(map(str, dataset[name].dims))
            raise InputError(f"--sel {choice}: {name} depends on {dims}. Select those.")
        if name not in names:
            raise InputError(
                f"--sel {choice}: the store has no such dimension. {suggest(name, names)}"
            )
        whole = value in map(str, dataset[name].values[: _MOST_LISTED**2])
        wanted.setdefault(name, []).extend([value] if whole else value.strip("[]").split(","))
    for name, values in wanted.items():
        labels = dataset[name].values
        places = np.concatenate([_places(name, labels, value.strip()) for value in values])
        dataset = dataset.isel({dataset[name].dims[0]: pd.unique(places)})
    return dataset


def selected_name(choice: str) -> str:
    """The DIM of DIM=VALUE."""
    return choice.partition("=")[0].strip()


def to_table(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each combination of labels: the labels first, and then the variables."""
    order = dict.fromkeys([*grid_dims(dataset), "cohort", "scenario", "time", *dataset.dims])
    dims = [dim for dim in order if dim in dataset.dims]
    names = [*dims, *(name for name in dataset.coords if name not in dims), *dataset.data_vars]
    if not dims:
        return pd.DataFrame({name: [dataset[name].values[()]] for name in names})
    return dataset.compute().to_dataframe(dims).reset_index()[names]


def label_text(label: Any) -> str:
    if isinstance(label, bool | np.bool_):
        return str(label).lower()
    return f"{label:.12g}" if isinstance(label, float | np.floating) else str(label)


def _places(name: str, labels: np.ndarray, value: str) -> np.ndarray:
    if labels.dtype.kind in "fiu":
        try:
            target = number(value)
        except ValueError:
            target = math.nan
        found = np.isclose(labels, target, rtol=1e-9, atol=1e-3 if name in IN_YEARS else 1e-12)
    else:
        texts = np.array([label_text(label) for label in labels])
        found = texts == (value.lower() if labels.dtype.kind == "b" else value)
    if not found.any():
        listed = [label_text(label) for label in pd.unique(labels)[: _MOST_LISTED + 1]]
        if len(listed) > _MOST_LISTED:
            listed[_MOST_LISTED - 1 :] = ["...", label_text(labels[-1])]
        raise InputError(f"--sel {name}={value}: no such label. {name} has: {', '.join(listed)}.")
    return np.flatnonzero(found)
