"""Computing surfaces straight from a simulation, with no stored outcomes in between."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from lppgrid.study.resolved import ResolvedStudy
from lppgrid.support.recycling import recycling
from lppgrid.sweep.evaluation.compute import Region, cut_cohorts, reduce_region, simulate_region

Simulate = Callable[[ResolvedStudy, Sequence[str], Region], dict[str, np.ndarray]]
# Gives an outcome for every scenario, and for the cohorts of a region.
Read = Callable[[Region, str], np.ndarray]


@recycling()
def compute_region(
    study: ResolvedStudy,
    names: Sequence[str],
    region: Region,
    *,
    at_once: Mapping[str, int] | None = None,
    simulate: Simulate = simulate_region,
) -> dict[str, np.ndarray]:
    """Any of the study's variables, with all their cohorts and times.

    Surfaces come from all the scenarios, through the same reductions as stored outcomes do, and so
    have the same values. `at_once` limits the outcomes in memory, along each dimension that it
    names. If it cuts the scenarios, they go to temporary files and are reduced cohort by cohort.
    """
    contents = study.contents
    reductions = contents.reductions_of(names)
    outputs = [name for name in names if name in contents.outputs]
    if not reductions:
        return simulate(study, outputs, region)

    at_once = at_once or {}
    for dim in contents.grid_dims:
        positions = region.get(dim, range(contents.sizes[dim]))
        if len(positions) > (size := at_once.get(dim, len(positions))):
            compute = functools.partial(compute_region, study, at_once=at_once, simulate=simulate)
            found = compute(names, {**region, dim: positions[:size]})
            varying = [name for name in names if dim in contents.dims[name]]
            starts = range(size, len(positions), size) if varying else ()
            later = [compute(varying, {**region, dim: positions[i : i + size]}) for i in starts]
            for name in varying:
                pieces = [found[name], *(own[name] for own in later)]
                found[name] = np.concatenate(pieces, contents.dims[name].index(dim))
            return found

    batch = at_once.get("scenario", study.scenarios)
    sources = [source for reduction in reductions.values() for source in reduction.sources]
    needed = list(dict.fromkeys([*outputs, *sources]))
    region = {**region, "scenario": range(study.scenarios)}
    if batch >= study.scenarios:
        found = simulate(study, needed, region)
        for first in reductions:
            found |= reduce_region(study, first, region, found.__getitem__)
    else:
        with _outcomes_on_disk(study, needed, region, batch, simulate) as read:
            found = {name: read({}, name) for name in outputs}
            for first in reductions:
                found |= _reduce_by_cohort(study, first, region, read)
    return {name: found[name] for name in names}


@contextlib.contextmanager
def _outcomes_on_disk(
    study: ResolvedStudy, names: Sequence[str], region: Region, batch: int, simulate: Simulate
) -> Iterator[Read]:
    dims, starts = study.contents.dims, range(0, study.scenarios, batch)
    with tempfile.TemporaryDirectory(prefix="lppgrid-") as folder:

        def file(name: str, start: int) -> Path:
            return Path(folder, f"{names.index(name)}-{start}.npy")

        def save(start: int) -> None:
            scenarios = range(start, min(start + batch, study.scenarios))
            for name, values in simulate(study, names, {**region, "scenario": scenarios}).items():
                np.save(file(name, start), values)

        def read(part: Region, name: str) -> np.ndarray:
            # Each piece is copied, so that only one file is open at a time.
            pieces = [
                np.array(cut_cohorts(np.load(file(name, start), "r"), dims[name], part))
                for start in (starts if "scenario" in dims[name] else starts[:1])
            ]
            return np.concatenate(pieces, axis=-1) if len(pieces) > 1 else pieces[0]

        for start in starts:
            save(start)
        yield read


def _reduce_by_cohort(
    study: ResolvedStudy, first: str, region: Region, read: Read
) -> dict[str, np.ndarray]:
    if "cohort" not in study.contents.dims[first]:
        return reduce_region(study, first, region, functools.partial(read, region))
    parts = ({**region, "cohort": range(c, c + 1)} for c in range(study.contents.sizes["cohort"]))
    found = [reduce_region(study, first, part, functools.partial(read, part)) for part in parts]
    return {name: np.concatenate([own[name] for own in found], axis=-1) for name in found[0]}
