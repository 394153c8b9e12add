"""How a study is cut into tasks and chunks.

The plan depends on the study alone, and never on the cluster. Simulations own a box of the grid
for a range of scenarios. Reductions then own a slab of the surfaces, and read every scenario of
it, so that quantiles are exact. Tasks are listed lazily, since there may be millions.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lppgrid.runtime import streams
from lppgrid.schemes.tile import touched
from lppgrid.study.resolved import ResolvedStudy

# With fewer scenarios than this, much of a task goes on setting up its designs.
_AMPLE = 4 * streams.BLOCK


class Limits(NamedTuple):
    """In bytes, but for the counts. Changing one changes the chunks and none of the numbers."""

    task: int = 160 << 20
    slab: int = 32 << 20
    path_chunk: int = 200 << 10
    tasks: int = 16
    least_work: int = 4_000_000  # design-scenario-steps that are worth a task of their own


class Task(NamedTuple):
    """Writes `names` in `region`. A reduction is named for its first surface."""

    key: str
    region: dict[str, range]
    names: tuple[str, ...]
    reduction: str | None = None


class Plan:
    def __init__(self, study: ResolvedStudy, limits: Limits | None = None) -> None:
        self._contents = contents = study.contents
        self._limits = limits or Limits()
        self._working_bytes = study.working_bytes
        stages = [touched(study.designs.grid.paths, s) for s in study.first.scheme.stages]
        axes = dict.fromkeys([*itertools.chain(*stages), *range(len(contents.grid_dims))])
        self._order = [contents.grid_dims[axis] for axis in axes]
        self.box = self._choose_box()
        self.slab = self._choose_slab()
        self.chunks = {name: self._chunks(name) for name in contents.variables}

    def simulations(self) -> Iterator[Task]:
        dims, outputs = self._contents.dims, self._contents.outputs
        for number, region in enumerate(self._regions(self.box, ["scenario", *self._order])):
            # What lacks a dimension is written by the first task along it.
            later = {dim for dim, part in region.items() if part.start}
            names = tuple(name for name in outputs if later <= set(dims[name]))
            yield Task(f"simulate-{number}", region, names)

    def reductions(self) -> Iterator[Task]:
        for first, reduction in self._contents.reductions.items():
            names = tuple(variable.name for variable in reduction.variables)
            for number, region in enumerate(self._regions(self.slab, self._contents.dims[first])):
                yield Task(f"{first}-{number}", region, names, first)

    @property
    def task_count(self) -> int:
        firsts = self._contents.reductions
        slabs = sum(self._count(self.slab, self._contents.dims[first]) for first in firsts)
        return self._count(self.box, list(self.box)) + slabs

    @property
    def chunk_count(self) -> int:
        dims = self._contents.dims
        sizes = {name: dict(zip(dims[name], self.chunks[name], strict=True)) for name in dims}
        return sum(self._count(sizes[name], dims[name]) for name in dims)

    @property
    def disk_bytes(self) -> int:
        """Before compression, and with a block of the disk for each chunk."""
        contents = self._contents
        return sum(map(contents.nbytes, contents.variables)) + 4096 * self.chunk_count

    @property
    def memory_bytes(self) -> int:
        """About what one running task needs."""
        slab = 4 * math.prod(self.slab.values()) * self._contents.scenarios
        return max(2 * self._tile_bytes(self.box) + self._working_bytes, 5 * slab)

    def _choose_box(self) -> dict[str, int]:
        """As much of the grid as fits a task, since designs in one task share their stages."""
        contents, limits = self._contents, self._limits
        total, times = contents.scenarios, len(contents.times)
        has_paths = any({"scenario", "time"} <= set(dims) for dims in contents.dims.values())
        least = _blocks(limits.path_chunk / (4 * times)) if has_paths else streams.BLOCK
        box = {dim: contents.sizes[dim] for dim in self._order} | {"scenario": min(least, total)}

        def fits(candidate: Mapping[str, int]) -> bool:
            return self._tile_bytes(candidate) <= limits.task

        box = self._shrink(box, [*self._order, "scenario"], fits)
        if box["scenario"] >= streams.BLOCK:
            designs = math.prod(box[dim] for dim in self._order)
            boxes = self._count(box, self._order)
            # Few designs may still be much work, as under stochastic mortality.
            worthwhile = min(limits.least_work / (designs * times), _AMPLE)
            even = total * boxes // limits.tasks
            even = max(even, min(2 * even, _AMPLE))
            # Rounding down makes more tasks, so that less of the last is left for one worker.
            wanted = max(even - even % streams.BLOCK, worthwhile)
            room = box["scenario"] * limits.task // self._tile_bytes(box)
            size = min(_blocks(wanted), room - room % streams.BLOCK)
            box["scenario"] = min(max(size, box["scenario"]), total)

        def shared_out(candidate: Mapping[str, int]) -> bool:
            small = math.prod(candidate.values()) * times <= 4 * limits.least_work
            return small or self._count(candidate, list(candidate)) >= limits.tasks // 2

        return self._shrink(box, self._order, shared_out)

    def _choose_slab(self) -> dict[str, int]:
        slab = {dim: self.box[dim] for dim in self._order}
        slab["cohort"] = max(self._contents.sizes["cohort"], 1)
        most = self._limits.slab / (4 * self._contents.scenarios)
        return self._shrink(slab, list(slab), lambda s: math.prod(s.values()) <= most, nested=True)

    def _chunks(self, name: str) -> tuple[int, ...]:
        contents, dims = self._contents, self._contents.dims[name]
        sizes = contents.sizes | self.slab | {"scenario": self.box["scenario"]}
        if name in contents.outputs and "scenario" not in dims:
            sizes = contents.sizes | self.box
        elif {"scenario", "time"} <= set(dims):
            # A design has chunks of its own, unless that would mean a great many tiny files.
            row = 4 * sizes["scenario"] * sizes["time"]
            cohorts = min(contents.sizes["cohort"], max(8 * self._limits.path_chunk // row, 1))
            sizes["cohort"] = cohorts if "cohort" in dims else 1
            own = {dim: self.box[dim] for dim in self._order if dim in dims}
            many = math.prod(contents.sizes[dim] for dim in own) > 4096
            most = self._limits.path_chunk / (row * sizes["cohort"]) if many else 1
            sizes |= self._shrink(
                own, list(own), lambda s: math.prod(s.values()) <= most, nested=True
            )
        return tuple(sizes[dim] for dim in dims)

    def _shrink(
        self,
        sizes: Mapping[str, int],
        dims: Sequence[str],
        fits: Callable[[Mapping[str, int]], bool],
        *,
        nested: bool = False,
    ) -> dict[str, int]:
        """Cut `dims`, in turn, into the fewest equal parts that fit.

        With `nested`, a part of a dimension is cut only into its divisors, so that no new part
        straddles two old ones.
        """
        sizes = dict(sizes)
        for dim in dims:
            whole, parts = sizes[dim], 1
            exact = nested and whole < self._contents.sizes[dim]
            while sizes[dim] > 1 and not fits(sizes):
                parts = max(parts + 1, -(-whole // max(sizes[dim] - 1, 1)))
                if not (exact and whole % parts):
                    sizes[dim] = -(-whole // parts)
        return sizes

    def _tile_bytes(self, box: Mapping[str, int]) -> int:
        contents, sizes = self._contents, self._contents.sizes | dict(box)
        return sum(
            math.prod(sizes[dim] for dim in contents.dims[name])
            * np.dtype(output.variable.dtype).itemsize
            for name, output in contents.outputs.items()
        )

    def _count(self, sizes: Mapping[str, int], dims: Sequence[str]) -> int:
        return math.prod(-(-self._contents.sizes[dim] // sizes[dim]) for dim in dims)

    def _regions(self, sizes: Mapping[str, int], dims: Sequence[str]) -> Iterator[dict[str, range]]:
        totals = self._contents.sizes
        for starts in itertools.product(*(range(0, totals[dim], sizes[dim]) for dim in dims)):
            yield {
                dim: range(start, min(start + sizes[dim], totals[dim]))
                for dim, start in zip(dims, starts, strict=True)
            }


def _blocks(scenarios: float) -> int:
    return math.ceil(scenarios / streams.BLOCK) * streams.BLOCK
