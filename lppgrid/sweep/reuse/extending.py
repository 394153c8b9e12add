"""Widening a store's grid or adding scenarios, by copying the values that it already holds."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lppgrid.schema.variables import fill_value
from lppgrid.schemes.base import Depends
from lppgrid.schemes.tile import touched
from lppgrid.store.format import open_arrays
from lppgrid.store.location import Location
from lppgrid.store.opening import find_store
from lppgrid.study import corrections
from lppgrid.study.contents import Contents
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.compute import Region, simulate_region
from lppgrid.sweep.evaluation.surfaces import Simulate, compute_region
from lppgrid.sweep.reuse.matching import Places, match


class Extension:
    """Where the old store holds the values of the new study.

    Attributes:
        names: The variables that are copied. They include surfaces only if the new store has no
            outcomes and the same scenarios.
        note: Why the old store's designs must be simulated again, if they must.
    """

    def __init__(self, location: Location, study: ResolvedStudy) -> None:
        found = find_store(location)
        self.store, self.shown = found.strict(), found.shown
        old, self._old_dims, self.places, self._fixed = match(study, found)
        self.scenarios = min(old.scenarios, study.scenarios)
        contents, theirs = study.contents, old.contents
        self._own = {
            "cohort": _same_labels(contents.cohorts, theirs.cohorts),
            "time": _same_labels(contents.times.round(9), theirs.times.round(9)),
        }
        self._copies_surfaces = (
            not contents.keeps_outcomes
            and old.scenarios == study.scenarios
            and len(self._own["cohort"]) == contents.sizes["cohort"]
        )
        wanted = list(contents.stored if self._copies_surfaces else contents.outputs)
        outdated = corrections.outdated_variables(found.root.attrs, old)
        self.names = {
            name
            for name in wanted
            if name in theirs.stored
            and name not in outdated
            and _own_dims(contents, name) == _own_dims(theirs, name)
            and self._covers(study, name, theirs.times[-1])
        }
        self.note = self._explain(study, old, [n for n in wanted if n not in self.names], outdated)
        arrays = open_arrays(self.store)
        self._arrays = {name: arrays[name] for name in self.names}
        self._stored_dims = {name: theirs.dims[name] for name in self.names}

    def first_design(self) -> dict[str, range]:
        """A design that both studies have."""
        return {dim: range(min(own), min(own) + 1) for dim, own in self.places.items()}

    def fill(
        self,
        study: ResolvedStudy,
        names: Sequence[str],
        region: Region,
        *,
        at_once: Mapping[str, int] | None,
    ) -> dict[str, np.ndarray]:
        """As `compute_region`, computing only what cannot be copied."""
        if self._copies_surfaces:
            return self._fill(
                functools.partial(compute_region, at_once=at_once), study, names, region
            )
        simulate = functools.partial(self._fill, simulate_region)
        return compute_region(study, names, region, at_once=at_once, simulate=simulate)

    def _fill(
        self, compute: Simulate, study: ResolvedStudy, names: Sequence[str], region: Region
    ) -> dict[str, np.ndarray]:
        contents = study.contents
        copied = [name for name in names if name in self.names]
        rest = [name for name in names if name not in self.names]
        known = {dim: [i for i in region[dim] if i in own] for dim, own in self.places.items()}
        scenarios = region["scenario"]
        known["scenario"] = range(scenarios[0], min(scenarios[-1] + 1, self.scenarios))  # type: ignore[assignment]
        if not copied or not all(known.values()):
            return compute(study, names, region)

        arrays = {}
        for name in names:
            shape = [len(region.get(d, range(contents.sizes[d]))) for d in contents.dims[name]]
            arrays[name] = np.empty(shape, contents.variables[name].dtype)

        def put(part: Region, found: Mapping[str, np.ndarray]) -> None:
            for name, values in found.items():
                _put(arrays[name], contents.dims[name], region, part, values)

        for name in copied:
            put(known, {name: self.read(study, name, known)})
        if rest:
            put(known, compute(study, rest, known))
        for dim, part in _missing(region, known):
            if varying := [name for name in names if dim in contents.dims[name]]:
                put(part, compute(study, varying, part))
        return arrays

    def read(self, study: ResolvedStudy, name: str, region: Region) -> np.ndarray:
        """The old values in `region`, laid out as in the new store."""
        dims, stored = study.contents.dims[name], self._stored_dims[name]
        wanted: dict[str, Any] = {dim: [place] for dim, place in self._fixed.items()}
        for dim, theirs in self._old_dims.items():
            positions = region[dim] if dim in dims else region[dim][:1]
            wanted[theirs] = [self.places[dim][position] for position in positions]
        wanted |= {dim: list(own.values()) for dim, own in self._own.items()}
        wanted["scenario"] = region["scenario"]

        array = self._arrays[name]
        values = np.asarray(array.oindex[tuple(_index(wanted[dim]) for dim in stored)])
        renamed = dict.fromkeys(self._fixed, "") | {old: new for new, old in self._old_dims.items()}
        values = _arranged(values, [renamed.get(dim, dim) for dim in stored], dims)

        whole = {dim: range(study.contents.sizes[dim]) for dim in self._own}
        shape = [len({**whole, **region}[dim]) for dim in dims]
        if all(len(self._own[dim]) == len(whole[dim]) for dim in whole if dim in dims):
            return np.broadcast_to(values, shape)
        padded = np.full(shape, fill_value(array.dtype.name), array.dtype)
        _put(padded, dims, whole, {dim: list(own) for dim, own in self._own.items()}, values)
        return padded

    def _explain(
        self,
        study: ResolvedStudy,
        old: ResolvedStudy,
        uncopied: Sequence[str],
        outdated: Sequence[str],
    ) -> str | None:
        contents = study.contents
        # A variable that is the same in every scenario costs next to nothing.
        costly = [
            n for n in uncopied if n not in contents.outputs or "scenario" in contents.dims[n]
        ]
        if not costly:
            return None
        if not old.contents.keeps_outcomes and not self._copies_surfaces:
            reason = "holds only surfaces, and this study needs each scenario's outcomes"
        elif corrected := [name for name in costly if name in outdated]:
            reason = f"holds values of {', '.join(corrected)} that have since been corrected"
        else:
            reason = f"does not hold {', '.join(costly)} for this study"
        return f"{self.shown} {reason}, so its designs are simulated again."

    def _covers(self, study: ResolvedStudy, name: str, last_time: float) -> bool:
        """Whether the old designs have no value of `name` at the new cohorts and times.

        That is so only if it varies with the settings that brought them, and, for times, if they
        all come after the old ones.
        """
        contents, paths = study.contents, study.designs.grid.paths
        causes = {"cohort": study.first.scheme.membership, "time": Depends(("years",))}
        for dim, own in self._own.items():
            if dim not in contents.dims[name] or len(own) == contents.sizes[dim]:
                continue
            if dim == "time" and len(own) < np.sum(contents.times <= last_time + 1e-9):
                return False
            varied = {contents.grid_dims[axis] for axis in touched(paths, causes[dim])}
            if not varied <= set(contents.dims[name]):
                return False
        return True


def _own_dims(contents: Contents, name: str) -> list[str]:
    return [dim for dim in contents.dims[name] if dim not in contents.grid_dims]


def _missing(region: Region, known: Region) -> Iterator[tuple[str, Region]]:
    """Boxes that make up the rest of `region`, each with the dimension along which it is new."""
    part = dict(region)
    for dim, own in known.items():
        if len(own) < len(region[dim]):
            new = region[dim][len(own) :] if dim == "scenario" else sorted({*region[dim]} - {*own})
            yield dim, part | {dim: new}
        part[dim] = own


def _put(
    array: np.ndarray, dims: Sequence[str], region: Region, part: Region, values: np.ndarray
) -> None:
    """Write the `part` of an array that covers `region`."""
    places = [
        _index(np.asarray(part[dim]) - region[dim][0]) if dim in part else slice(None)
        for dim in dims
    ]
    # NumPy would pair off two lists of positions, so all but slices are looped over.
    choices = [
        [(place, slice(None))]
        if isinstance(place, slice)
        else [
            (slice(at, at + 1), slice(i, i + 1) if size > 1 else slice(None))
            for i, at in enumerate(place)
        ]
        for place, size in zip(places, values.shape, strict=True)
    ]
    for pairs in itertools.product(*choices):
        array[tuple(to for to, _ in pairs)] = values[tuple(source for _, source in pairs)]


def _index(positions: Any) -> Any:
    """A slice where one will do, since it is far faster."""
    if len(positions) and (np.diff(positions) == 1).all():
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return np.asarray(positions, int)


def _arranged(values: np.ndarray, own: Sequence[str], dims: Sequence[str]) -> np.ndarray:
    """`values` along `dims`. Any dimension that is dropped or added has length 1."""
    kept = [dim for dim in own if dim in dims]
    values = values.squeeze(tuple(axis for axis, dim in enumerate(own) if dim not in dims))
    values = values.transpose([kept.index(dim) for dim in dims if dim in kept])
    return np.expand_dims(values, [axis for axis, dim in enumerate(dims) if dim not in kept])


def _same_labels(new: Any, old: Any) -> Places:
    places = {label: place for place, label in enumerate(old)}
    return {place: places[label] for place, label in enumerate(new) if label in places}
