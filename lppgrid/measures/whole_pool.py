"""Several cohorts' surfaces as two figures: the pool as a whole, and its worst cohort."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from lppgrid.measures.traits import better

WEIGHTS = ("initial_count", "initial_deposit")


def has_weights(dataset: xr.Dataset) -> bool:
    return all(name in dataset for name in WEIGHTS)


def cohort_weights(dataset: xr.Dataset) -> xr.DataArray:
    """Each cohort's total deposits, or equal weights in a store that does not record them."""
    if not has_weights(dataset):
        return xr.DataArray(np.ones(dataset.sizes["cohort"]), dims="cohort")
    return (dataset["initial_count"] * dataset["initial_deposit"]).compute().fillna(0)


def weighting(dataset: xr.Dataset) -> str:
    """How `cohort_weights` weights this store's cohorts, in words."""
    if has_weights(dataset):
        return "weighted by deposits"
    return "weighted equally, since this store does not record their head counts"


def weighted_mean(values: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    """The mean over the cohorts that have a value, or NaN if none has."""
    if "cohort" not in values.dims:
        return values
    if values.sizes["cohort"] == 1:
        return values.isel(cohort=0, drop=True)
    return values.compute().weighted(weights).mean("cohort", keep_attrs=True)


def whole_pool(dataset: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """The weighted mean over the cohorts of each named variable, and of its standard error.

    The mean of the errors is the error of the mean if the cohorts move together, as they nearly
    do in one fund. Otherwise it is too large, and never too small.
    """
    weights = cohort_weights(dataset) if "cohort" in dataset.dims else xr.DataArray(1.0)
    both = [each for name in names for each in (name, f"{name}_se") if each in dataset]
    means = {name: weighted_mean(dataset[name], weights) for name in both}
    return xr.Dataset(means, attrs=dataset.attrs)


def worst_cohort(dataset: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """The worst cohort's value of each surface, with `NAME_se` and its label `NAME_cohort`.

    The label is "all" where the cohorts tie. Surfaces that have no cohorts, or for which
    neither way is better, are left out.
    """
    found = {}
    for name in names:
        if "cohort" not in dataset[name].dims or not (way := better(dataset[name])):
            continue
        values = dataset[name].variable.compute()
        badness = values if way == "lower" else -values
        worst = badness.fillna(-np.inf).argmax("cohort")
        found[name] = values.isel(cohort=worst)
        if f"{name}_se" in dataset:
            found[f"{name}_se"] = dataset[f"{name}_se"].variable.compute().isel(cohort=worst)
        labels = np.array(dataset["cohort"].values.tolist(), object)[worst.values]
        labels = np.where((values == found[name]).all("cohort"), "all", labels)
        found[f"{name}_cohort"] = xr.Variable(
            worst.dims, np.where(found[name].isnull(), "", labels)
        )
    dims = {dim for variable in found.values() for dim in variable.dims}
    coords = {name: c.variable for name, c in dataset.coords.items() if set(c.dims) <= dims}
    return xr.Dataset(found, coords, dataset.attrs)
