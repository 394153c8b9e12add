"""The designs and cohorts that two stores have in common."""

from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures.traits import stored_setting
from lppgrid.store.selection import grid_dims, label_text


def in_common(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Both stores, cut down to the same designs in the same order, under the names that `a` has.

    Where only one sweeps a setting, the design in common is the one at the other's value.
    """
    names = {c.attrs["setting"]: name for name, c in a.coords.items() if "setting" in c.attrs}
    renamed = {dim: names.get(b[dim].attrs.get("setting"), dim) for dim in grid_dims(b)}
    b = b.rename({old: new for old, new in renamed.items() if old != new})
    b = b.assign_attrs(grid=" ".join(map(str, renamed.values())))
    for dim in grid_dims(a):
        if dim in b.dims:
            places = _places(a[dim], b[dim].values)
            _require_any(places, a[dim], b[dim], swapped=False)
            a, b = _paired_along(dim, places, a, b)
    a, b = _at_the_others_values(a, b, swapped=False)
    b, a = _at_the_others_values(b, a, swapped=True)
    if "cohort" in a.dims and "cohort" in b.dims:
        a, b = _paired_along("cohort", _places(a["cohort"], b["cohort"].values), a, b)
    return a, b


def _paired_along(
    dim: str, places: np.ndarray, a: xr.Dataset, b: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset]:
    in_b = np.flatnonzero(places >= 0)
    in_b = in_b[np.argsort(places[in_b])]
    a, b = a.isel({dim: places[in_b]}), b.isel({dim: in_b})
    return a, b.assign_coords({dim: a[dim].variable})


def _at_the_others_values(
    own: xr.Dataset, other: xr.Dataset, *, swapped: bool
) -> tuple[xr.Dataset, xr.Dataset]:
    """Remove each dimension that only `own` has. In `other` it is fixed, or follows another."""
    for dim in grid_dims(own):
        if dim in other.dims:
            continue
        values = stored_setting(other, own[dim].attrs["setting"])
        if own.sizes[dim] == 1 and not values.dims:
            own = own.isel({dim: 0})  # It is fixed in both, and may be one of the differences.
            continue
        if not set(values.dims) <= set(own.dims):
            values = xr.DataArray(np.array(None))
        places = _places(own[dim], values.values.ravel())
        _require_any(places, own[dim], values, swapped=swapped)
        if values.dims:
            shared = {values.dims[0]: np.flatnonzero(places >= 0)}
            own, other = own.isel(shared), other.isel(shared)
            own = own.isel({dim: xr.Variable(values.dims, places[places >= 0])})
        else:
            own = own.isel({dim: places[0]})
    return own, other


def _places(labels: xr.DataArray, values: np.ndarray) -> np.ndarray:
    """The position of each of `values` among `labels`, or -1. Numbers match to twelve digits."""
    known = {label_text(label): place for place, label in enumerate(labels.values.tolist())}
    return np.array([known.get(label_text(value), -1) for value in values.tolist()], int)


def _require_any(
    places: np.ndarray, labels: xr.DataArray, values: xr.DataArray, *, swapped: bool
) -> None:
    if (places < 0).all():
        in_a, in_b = (values, labels) if swapped else (labels, values)
        mend = "Run one of them again with a value that the other has"
        if not values.dims:
            mend += f", or choose one with --sel {labels.name}=VALUE"
        raise InputError(
            f"the stores have no design in common: {labels.name} is {_listed(in_a.values)} in A, "
            f"and {_listed(in_b.values)} in B. {mend}."
        )


def _listed(values: Any) -> str:
    texts = ["not set" if v is None else label_text(v) for v in values.ravel().tolist()]
    return ", ".join(texts if len(texts) <= 6 else [*texts[:3], "...", texts[-1]])
