"""How a store's variables are cut into chunks and shards, so that each task owns whole files."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from lppgrid.store.format import ArraySpec
from lppgrid.study.contents import Contents
from lppgrid.sweep.planning.limits import Limits
from lppgrid.sweep.planning.space import Space

# With more designs than this in an array, small paths share their chunks.
_MANY_DESIGNS = 4096


@dataclass(frozen=True)
class Chunking:
    """`box` and `slab` are those of the plan, and `order` is that in which it cuts the grid."""

    contents: Contents
    limits: Limits
    order: Sequence[str]
    box: Mapping[str, int]
    slab: Mapping[str, int]

    def arrays(self, simulated: Collection[str]) -> dict[str, ArraySpec]:
        """Every stored variable. Simulations write `simulated`, and reductions the rest."""
        contents = self.contents
        arrays = {}
        for name, variable in contents.stored.items():
            dims = contents.dims[name]
            chunks = self._chunks(dims, simulated=name in simulated)
            arrays[name] = ArraySpec(
                name, dims, contents.shape(name), chunks, variable.dtype, variable.attrs
            )
        if sum(spec.file_count for spec in arrays.values()) > self.limits.files:
            arrays |= {name: self._sharded(arrays[name]) for name in simulated}
        return arrays

    def _chunks(self, dims: Sequence[str], *, simulated: bool) -> tuple[int, ...]:
        if simulated and "scenario" not in dims:
            chunk = {**self.contents.sizes, **self.box}
        else:
            chunk = {**self.contents.sizes, **self.slab, "scenario": self.box["scenario"]}
        if {"scenario", "time"} <= set(dims):
            chunk |= self._path_chunk(dims)
        return tuple(chunk[dim] for dim in dims)

    def _path_chunk(self, dims: Sequence[str]) -> dict[str, int]:
        """A design has chunks of its own, unless that would mean a great many tiny ones."""
        sizes, wanted = self.contents.sizes, self.limits.path_chunk
        cohort_bytes = 4 * self.box["scenario"] * sizes["time"]
        cohorts = 1
        if "cohort" in dims:
            cohorts = min(sizes["cohort"], max(8 * wanted // cohort_bytes, 1))
        own = {dim: self.box[dim] for dim in self.order if dim in dims}
        many = math.prod(sizes[dim] for dim in own) > _MANY_DESIGNS
        most = wanted / (cohort_bytes * cohorts) if many else 1
        designs = Space(sizes).shrink(
            own, list(own), lambda block: math.prod(block.values()) <= most, nested=True
        )
        return designs | {"cohort": cohorts}

    def _sharded(self, spec: ArraySpec) -> ArraySpec:
        """With one file for all the chunks that a simulation writes."""
        sizes = {**self.contents.sizes, **self.box}
        shards = tuple(
            math.ceil(sizes[dim] / chunk) * chunk
            for dim, chunk in zip(spec.dims, spec.chunks, strict=True)
        )
        return spec if shards == spec.chunks else spec._replace(shards=shards)


def least_block(arrays: Iterable[ArraySpec], dims: Sequence[str]) -> dict[str, int]:
    """The smallest block along `dims` that is made of whole files of each of `arrays`."""
    block = dict.fromkeys(dims, 1)
    for spec in arrays:
        for dim, step, whole in zip(spec.dims, spec.file_shape, spec.shape, strict=True):
            if dim in block:
                block[dim] = min(math.lcm(block[dim], step), whole)
    return block
