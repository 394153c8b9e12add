"""A study as a lazy Dataset, with no store."""

from collections.abc import Mapping
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from lppgrid.study.loading import StudySource, resolve
from lppgrid.study.resolved import ResolvedStudy, warn_of_notes
from lppgrid.support.memo import Memo
from lppgrid.sweep.evaluation.compute import reduce_region, simulate_region
from lppgrid.sweep.evaluation.surfaces import compute_region
from lppgrid.sweep.planning.plan import Plan
from lppgrid.sweep.planning.template import root_attrs

# One simulation yields every outcome, and they are usually asked for one after another.
_RECENT = Memo(256)


def simulate(study: StudySource) -> xr.Dataset:
    """The Dataset that `run` would store, computed only where and when values are asked for.

    Select designs and scenarios before computing: a slice costs only that slice. For a whole
    grid, `run` is faster.

    Args:
        study: A `Study`, the path of a study file, or a mapping with the same keys.

    Returns:
        A Dataset of Dask arrays.

    Example:
        >>> cube = lppgrid.simulate("design-grid.yaml")  # doctest: +SKIP
        >>> cube.mbar.sel(theta=0.6, pi=0.5, hurdle=0.06, pool_size=100).values  # doctest: +SKIP
    """
    resolved = resolve(study)
    warn_of_notes(resolved)
    return lazy_dataset(resolved)


def lazy_dataset(study: ResolvedStudy) -> xr.Dataset:
    contents, plan = study.contents, Plan(study)
    variables = {}
    for name, variable in contents.stored.items():
        dims, sizes = contents.dims[name], contents.sizes | plan.box
        chunks = [sizes[dim] for dim in dims] if name in contents.outputs else plan.chunks[name]
        source = _Computed(study, name, plan.at_once)
        array = da.from_array(
            source, chunks=tuple(chunks), name=f"{name}-{study.token}",
            meta=np.empty((0,) * len(dims), variable.dtype),
        )  # fmt: skip
        variables[name] = xr.Variable(dims, array, variable.attrs)
    return xr.Dataset(variables, contents.all_coordinates(), root_attrs(study))


class _Computed:
    """Looks like an array to Dask, which hands it the slices that are wanted."""

    def __init__(self, study: ResolvedStudy, name: str, at_once: Mapping[str, int] | None) -> None:
        self._study, self._name, self._at_once = study, name, at_once
        self.shape = study.contents.shape(name)
        self.dtype = np.dtype(study.contents.variables[name].dtype)
        self.ndim = len(self.shape)

    def __getitem__(self, key: tuple[Any, ...]) -> np.ndarray:
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        shape = [len(positions) for positions in wanted if positions.ndim]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        region: dict[str, Any] = {}
        within = []
        for dim, positions in zip(self._dims(self._name), map(np.atleast_1d, wanted), strict=True):
            if dim == "scenario":
                region[dim] = range(positions.min(), positions.max() + 1)
                within.append(positions - positions.min())
            elif dim in ("cohort", "time"):
                within.append(positions)
            else:
                region[dim] = tuple(positions.tolist())
                within.append(np.arange(len(positions)))
        values = self._values(region)
        for axis, positions in enumerate(within):
            if not np.array_equal(positions, np.arange(values.shape[axis])):
                values = values.take(positions, axis)
        return values.reshape(shape).copy()

    def _values(self, region: dict[str, Any]) -> np.ndarray:
        study, name = self._study, self._name
        if name in study.contents.outputs:
            return self._simulated(name, region)
        if not study.contents.keeps_outcomes:
            return self._reduced(name, region)
        (first,) = study.contents.reductions_of([name])
        return reduce_region(study, first, region, lambda s: self._simulated(s, region))[name]

    def _reduced(self, name: str, region: dict[str, Any]) -> np.ndarray:
        """The surfaces are remembered, since the outcomes may be too large for that."""
        study, own = self._study, set(self._dims(name)) - {"cohort"}
        alike = [n for n in study.contents.stored if set(self._dims(n)) - {"cohort"} == own]
        key = study.token, "surfaces", tuple(sorted(region.items()))
        found = _RECENT.get(
            key, lambda: compute_region(study, alike, region, at_once=self._at_once)
        )
        return found[name]

    def _simulated(self, name: str, region: dict[str, Any]) -> np.ndarray:
        study, dims = self._study, self._dims(name)
        if "time" in dims or "scenario" not in dims:
            return simulate_region(study, [name], region)[name]
        alike = [other for other in study.contents.outputs if self._dims(other) == dims]
        own = tuple(region.get(dim) for dim in dims)
        key = study.token, dims, own
        return _RECENT.get(key, lambda: simulate_region(study, alike, region))[name]

    def _dims(self, name: str) -> tuple[str, ...]:
        return self._study.contents.dims[name]
