"""A Dataset's surfaces and settings as functions of the design, between the grid's labels too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, suggest
from lppgrid.measures import traits
from lppgrid.measures.whole_pool import cohort_weights, weighted_mean

# Surfaces up to this size in all are read together. Larger ones are read as they are needed.
_BYTES_AT_ONCE = 64 << 20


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
    def _splines(self) -> dict[bool, Callable[[Any], np.ndarray]]:
        from scipy.interpolate import make_interp_spline

        identity = np.eye(len(self.labels))
        degrees = {True: 1, False: min(3, len(self.labels) - 1)}
        return {key: make_interp_spline(self.nodes, identity, k=k) for key, k in degrees.items()}

    def weights(self, positions: Any, linear: bool) -> np.ndarray:
        """The weight of each label at `positions`, on straight lines or a not-a-knot spline."""
        return self._splines[linear](positions)

    def share(self, positions: Any) -> Any:
        """Positions on a scale from 0 at the first label to 1 at the last."""
        return (positions - self.nodes[0]) / (np.ptp(self.nodes) or 1)

    def take(
        self, values: np.ndarray, axis: int, positions: np.ndarray, linear: bool
    ) -> np.ndarray:
        """`values` at `positions`. A NaN spreads between the labels, but never to another one."""
        nearest = np.searchsorted(self.nodes, positions).clip(max=len(self.nodes) - 1)
        result = values.take(nearest, axis)
        between = self.nodes[nearest] != positions
        if between.any():
            inner = np.tensordot(self.weights(positions[between], linear), values, (1, axis))
            np.moveaxis(result, axis, 0)[between] = inner
        return result


@dataclass(frozen=True, eq=False)
class Table:
    """A quantity at the grid's points, and how it is interpolated between them.

    `values` has an axis for each of `axes`, of length 1 where it does not depend on that one, and
    may end in an axis of cohorts. Interpolated values are held within `bounds`.
    """

    axes: Sequence[Axis]
    values: np.ndarray
    linear: bool = False
    bounds: tuple[float, float] | None = None

    @cached_property
    def scale(self) -> float:
        """The size of a large difference in the quantity."""
        if not is_numeric(self.values):
            return 1.0
        finite = self.values[np.isfinite(self.values)]
        return float(np.ptp(finite) or np.abs(finite).max() or 1) if finite.size else 1.0

    def over(self, mesh: Sequence[np.ndarray]) -> np.ndarray:
        """The quantity at every combination of the positions in `mesh`, an array for each axis."""
        values, shape = self.values, self.values.shape
        # The axes that shrink most go first, which keeps the arrays in between small.
        for index in sorted(range(len(mesh)), key=lambda i: len(mesh[i]) / shape[i]):
            if shape[index] > 1:
                values = self.axes[index].take(values, index, mesh[index], self.linear)
        if self.bounds:
            values = values.clip(*self.bounds)
        return np.broadcast_to(values, (*map(len, mesh), *shape[len(mesh) :]))

    def at(self, point: np.ndarray) -> np.ndarray:
        """The quantity at one position on each axis: a single value, or one for each cohort."""
        return self.over(list(point[:, None])).reshape(self.values.shape[len(point) :])


class Grid:
    """Tensor splines through every surface, cubic along a dimension of four labels or more.

    `settings` gives the axis of each dimension, and of each setting that follows one.
    """

    def __init__(self, ds: xr.Dataset) -> None:
        self.dataset = ds = _surfaces(ds)
        self.dims = [str(dim) for dim in ds.coords if dim in ds.dims and dim != "cohort"]
        self.surfaces = [str(name) for name in ds.data_vars]
        self.settings = {
            str(name): self.dims.index(str(coord.dims[0]))
            for name, coord in ds.coords.items()
            if coord.ndim == 1 and coord.dims[0] != "cohort"
        }
        self.axes = [Axis(dim, ds[dim].values, _continuous(ds, dim)) for dim in self.dims]
        self.cohorts = [str(label) for label in ds["cohort"].values] if "cohort" in ds.dims else []
        self._tables: dict[str, Table] = {}

    def require(self, name: str) -> None:
        names = [*self.settings, *self.surfaces]
        if name not in names:
            raise InputError(
                f"{name!r} is not a dimension or a surface of this grid. {suggest(name, names)}"
            )

    def discrete(self, name: str) -> bool:
        """Whether `name` is a setting that takes only its labels."""
        return name in self.settings and not self.axes[self.settings[name]].continuous

    def table(self, name: str) -> Table:
        """A setting or a surface. Several cohorts give their weighted mean."""
        if name not in self._tables:
            self._tables[name] = self.tabulate(name, self.pooled(self.dataset[name]))
        return self._tables[name]

    def pooled(self, values: xr.DataArray) -> xr.DataArray:
        if "cohort" not in values.dims:
            return values
        return weighted_mean(values, cohort_weights(self.dataset))

    def tabulate(self, name: str, values: xr.DataArray) -> Table:
        """`values`, to be interpolated in the way that suits the setting or surface `name`."""
        dims = [*self.dims, "cohort"] if "cohort" in values.dims else self.dims
        known = values.variable.compute().set_dims(dims).values
        known = known.astype(float) if is_numeric(known) else known
        if name in self.settings:
            bounds = None if self.discrete(name) else (known.min(), known.max())
            return Table(self.axes, known, bounds=bounds)
        known[np.isinf(known)] = np.nan
        # A spline swings below a flat stretch of zeros, which an error or a count cannot.
        reaches_zero = bool((known == 0).any() and not (known < 0).any())
        surface = self.dataset.get(name.removesuffix("_se"), self.dataset[name])
        linear = _has_corners(surface, reaches_zero)
        return Table(self.axes, known, linear, (0, np.inf) if reaches_zero else None)

    def at(self, name: str, point: np.ndarray) -> Any:
        """`name` at one position on each axis, as a plain Python value."""
        for axis, position in zip(self.axes, point, strict=True):
            if axis.continuous and axis.name == name:
                return float(position)
        value = self.table(name).at(point).item()
        whole = self.dataset[name].attrs.get("whole") and np.isfinite(value)
        return int(value) if whole else value

    def predict(self, design: Mapping[str, Any]) -> xr.Dataset:
        """Every surface at `design`, by cohort. Only one surface is in memory at a time."""
        point = np.array(
            [
                design[a.name] if a.continuous else a.labels.tolist().index(design[a.name])
                for a in self.axes
            ],
            float,
        )
        found = self.dataset.drop_dims(self.dims)
        for name in self.surfaces:
            surface = self.dataset[name]
            values = self.tabulate(name, surface).at(point)
            found[name] = ("cohort",) if values.ndim else (), values, surface.attrs
        return found[self.surfaces].assign_coords(
            {
                name: ((), design[name], self.dataset[name].attrs)
                for name in self.settings
                if name in design
            }
        )


def is_numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "iuf"


def _has_corners(surface: xr.DataArray, reaches_zero: bool) -> bool:
    """Whether the surface has flat stretches or cliffs, beside which a spline would overshoot."""
    kind = surface.attrs.get("measure")
    collapses = kind == traits.CERTAINTY_EQUIVALENT and reaches_zero
    return traits.is_share(surface) or kind == traits.STABLE_YEARS or collapses


def _surfaces(ds: xr.Dataset) -> xr.Dataset:
    ds = ds.drop_dims(["scenario", "time"], errors="ignore")
    ds = ds[[name for name, variable in ds.data_vars.items() if variable.dtype.kind in "iuf"]]
    if ds.sizes.get("cohort") == 1:
        ds = ds.isel(cohort=0)
    if not set(ds.dims) - {"cohort"} or 0 in ds.sizes.values():
        raise InputError("there is no surface over a grid to search. Give the study a `grid`.")
    for dim in ds.dims:
        if dim not in ds.indexes or not ds.indexes[dim].is_unique or ds.indexes[dim].hasnans:
            raise InputError(f"dimension {dim!r} needs a different label at each position.")
        if is_numeric(ds[dim].values) and not ds.indexes[dim].is_monotonic_increasing:
            ds = ds.sortby(dim)
    return ds.compute() if ds.nbytes <= _BYTES_AT_ONCE else ds


def _continuous(ds: xr.Dataset, dim: str) -> bool:
    """Whether the dimension, and all that follows it, can take a value between two labels."""
    return ds.sizes[dim] > 1 and all(
        is_numeric(coord.values)
        and np.isfinite(coord.values).all()
        and not coord.attrs.get("whole")
        for coord in ds.coords.values()
        if coord.dims == (dim,)
    )
