"""A Dataset's surfaces and settings as functions of the design, between the grid's labels too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Axis:
    """A grid dimension. A position on it is a value if it is continuous, or else an index."""

    name: str
    labels: np.ndarray
    continuous: bool

    @property
    def numeric(self) -> bool:
        return is_numeric(self.labels)

    @cached_property
    def nodes(self) -> np.ndarray:
        """The positions of the labels."""
        return (self.labels if self.continuous else np.arange(len(self.labels))).astype(float)

    @cached_property
    def weights(self) -> Callable[[Any], np.ndarray]:
        """The weight of each label in the not-a-knot spline's value at given positions."""
        from scipy.interpolate import make_interp_spline

        count = len(self.labels)
        return make_interp_spline(self.nodes, np.eye(count), k=min(3, count - 1))

    def share(self, positions: Any) -> Any:
        """Positions on a scale from 0 at the first label to 1 at the last."""
        return (positions - self.nodes[0]) / (np.ptp(self.nodes) or 1)

    def take(self, values: np.ndarray, axis: int, positions: np.ndarray) -> np.ndarray:
        """`values` at `positions`. A NaN spreads between the labels, but never to another one."""
        nearest = np.searchsorted(self.nodes, positions).clip(max=len(self.nodes) - 1)
        result = values.take(nearest, axis)
        between = self.nodes[nearest] != positions
        if between.any():
            inner = np.tensordot(self.weights(positions[between]), values, (1, axis))
            np.moveaxis(result, axis, 0)[between] = inner
        return result


class Grid:
    """Tensor splines through every surface, cubic along a dimension of four labels or more.

    `values` holds each surface, dimension and follower with one axis for each of `axes`, of
    length 1 where it does not depend on that one.
    """

    def __init__(self, ds: xr.Dataset) -> None:
        ds = _surfaces(ds)
        dims = [str(dim) for dim in ds.coords if dim in ds.dims]
        ds = ds.sortby([dim for dim in dims if is_numeric(ds[dim].values)])
        self.surfaces = [str(name) for name in ds.data_vars]
        self.settings = {
            str(name): dims.index(str(coord.dims[0]))
            for name, coord in ds.coords.items()
            if coord.ndim == 1
        }
        self.attrs = {name: ds[name].attrs for name in (*self.settings, *self.surfaces)}
        self.axes = [Axis(dim, ds[dim].values, _continuous(ds, dim)) for dim in dims]
        self.values: dict[str, np.ndarray] = {}
        for name in self.attrs:
            values = ds[name].variable.set_dims(dims).values
            if name in self.surfaces:
                values = np.where(np.isfinite(values), values, np.nan)
            self.values[name] = values.astype(float) if is_numeric(values) else values

    def require(self, name: str) -> None:
        if name not in self.values:
            raise InputError(
                f"{name!r} is not a dimension or a surface of this grid. "
                f"{suggest(name, self.values)}"
            )

    def discrete(self, name: str) -> bool:
        """Whether `name` is a setting that takes only its labels."""
        return name in self.settings and not self.axes[self.settings[name]].continuous

    def scale(self, name: str) -> float:
        """The size of a large difference in `name`."""
        finite = self.values[name][np.isfinite(self.values[name])]
        return float(np.ptp(finite) or np.abs(finite).max() or 1) if finite.size else 1.0

    def over(self, name: str, mesh: Sequence[np.ndarray]) -> np.ndarray:
        """`name` at every combination of the positions in `mesh`, one array for each axis."""
        known = values = self.values[name]
        for index in sorted(range(len(mesh)), key=lambda i: len(mesh[i]) / known.shape[i]):
            if known.shape[index] > 1:
                values = self.axes[index].take(values, index, mesh[index])
        if name in self.settings and not self.discrete(name):
            values = values.clip(known.min(), known.max())
        elif name in self.surfaces and (known == 0).any() and not (known < 0).any():
            # A spline swings below a flat stretch of zeros, which a share or an error cannot.
            values = np.maximum(values, 0)
        return np.broadcast_to(values, [len(positions) for positions in mesh])

    def at(self, name: str, point: np.ndarray) -> Any:
        """`name` at one position on each axis, as a plain Python value."""
        for axis, position in zip(self.axes, point, strict=True):
            if axis.continuous and axis.name == name:
                return float(position)
        value = self.over(name, list(point[:, None])).item()
        return int(value) if self.attrs[name].get("whole") and np.isfinite(value) else value


def is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf"


def _surfaces(ds: xr.Dataset) -> xr.Dataset:
    if ds.sizes.get("cohort", 1) != 1:
        labels = [str(label) for label in ds["cohort"].values]
        listed = ", ".join(labels[:6]) + (", ..." if len(labels) > 6 else "")
        raise InputError(
            f"there are {len(labels)} cohorts, and the best design may differ between them. "
            f"Select one cohort first: {listed}."
        )
    if "cohort" in ds.dims:
        ds = ds.isel(cohort=0, drop=True)
    ds = ds.drop_dims(["scenario", "time"], errors="ignore")
    ds = ds[[name for name, variable in ds.data_vars.items() if variable.dtype.kind in "iuf"]]
    if not ds.dims or 0 in ds.sizes.values():
        raise InputError("there is no surface over a grid to search. Give the study a `grid`.")
    for dim in ds.dims:
        if dim not in ds.indexes or not ds.indexes[dim].is_unique or ds.indexes[dim].hasnans:
            raise InputError(f"dimension {dim!r} needs a different label at each position.")
    return ds.compute()


def _continuous(ds: xr.Dataset, dim: str) -> bool:
    """Whether the dimension, and all that follows it, can take a value between two labels."""
    return ds.sizes[dim] > 1 and all(
        is_numeric(coord.values)
        and np.isfinite(coord.values).all()
        and not coord.attrs.get("whole")
        for coord in ds.coords.values()
        if coord.dims == (dim,)
    )
