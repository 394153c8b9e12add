"""Computing any region of a study's variables, in memory.

A region gives, for each dimension that it names, the positions wanted. Grid positions may be any
sequence, and scenarios must be a range.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from lppgrid.measures import estimates
from lppgrid.schemes.tile import Tile, touched
from lppgrid.study.resolved import ResolvedStudy

Region = Mapping[str, Sequence[int]]


def simulate_region(
    study: ResolvedStudy, names: Sequence[str], region: Region
) -> dict[str, np.ndarray]:
    """Simulated variables, with all their cohorts and times."""
    contents = study.contents
    used = {dim for name in names for dim in contents.dims[name]}
    picks = tuple(_part(study, region, dim) if dim in used else [0] for dim in contents.grid_dims)
    scenarios = _part(study, region, "scenario") if "scenario" in used else range(1)
    assert isinstance(scenarios, range) and scenarios.step == 1
    tile = Tile(
        picks, study.designs.grid.paths, scenarios, contents.cohorts, contents.times,
        {name: contents.outputs[name] for name in names}, study.designs.at, study.token,
        engine=study.engine, labels=study.grid,
    )  # fmt: skip
    study.first.scheme.fill(tile)
    found = {}
    for name, array in tile.arrays.items():
        dims = contents.dims[name]
        values = array.squeeze(_absent(contents.grid_dims, dims))
        # A store of an earlier release may have a dimension along which the values do not change.
        designs = tuple(len(_part(study, region, dim)) for dim in dims if dim in contents.grid_dims)
        shape = designs + values.shape[len(designs) :]
        found[name] = values if values.shape == shape else np.broadcast_to(values, shape)
    return found


def reduce_region(
    study: ResolvedStudy, first: str, region: Region, read: Callable[[str], np.ndarray]
) -> dict[str, np.ndarray]:
    """The surfaces of the reduction named `first`. `read(name)` gives a source in `region`."""
    contents, reduction = study.contents, study.contents.reductions[first]
    dims = (*contents.dims[first], "scenario")
    sources = [np.expand_dims(read(s), _absent(dims, contents.dims[s])) for s in reduction.sources]
    parts = {dim: _part(study, region, dim) for dim in dims[:-1]}
    entry_times = contents.entry_times[list(parts.get("cohort", ()))]
    results = {
        v.name: np.empty([len(part) for part in parts.values()]) for v in reduction.variables
    }

    varied = [contents.grid_dims[a] for a in touched(study.designs.grid.paths, reduction.reads)]
    for places in itertools.product(*(range(len(parts[dim])) for dim in varied)):
        place = dict(zip(varied, places, strict=True))
        design = study.designs.at(
            [parts[d][place[d]] if d in place else 0 for d in contents.grid_dims]
        )
        cut = tuple(slice(place[d], place[d] + 1) if d in place else slice(None) for d in parts)
        own = [
            source[
                tuple(c if n > 1 else slice(None) for c, n in zip(cut, source.shape, strict=False))
            ]
            for source in sources
        ]
        with estimates.accelerated():
            found = reduction.compute(design, entry_times, *own)
        for surface, values in zip(results.values(), found, strict=True):
            surface[cut] = values
    if not study.first.market.independent:
        # Overlapping stretches of one history are no random sample.
        for error in results.keys() & {f"{name}_se" for name in results}:
            results[error][...] = np.nan
    return results


def cut_cohorts(values: np.ndarray, dims: Sequence[str], region: Region) -> np.ndarray:
    """A view of the range of cohorts in `region`, of `values` that have them all."""
    if "cohort" not in dims or "cohort" not in region:
        return values
    cohorts = slice(region["cohort"][0], region["cohort"][-1] + 1)
    return values[(*[slice(None)] * dims.index("cohort"), cohorts)]


def _part(study: ResolvedStudy, region: Region, dim: str) -> Sequence[int]:
    return region.get(dim, range(study.contents.sizes[dim]))


def _absent(dims: Sequence[str], own: Sequence[str]) -> tuple[int, ...]:
    return tuple(axis for axis, dim in enumerate(dims) if dim not in own)
