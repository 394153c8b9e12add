"""How a study is cut into tasks.

The plan depends on the study alone, and never on the cluster. Simulations own a box of the grid
for a range of scenarios. Reductions then own a slab of the surfaces, and read every scenario of
it, so that quantiles are exact. Where outcomes are not stored, a simulation takes every scenario
of its box and reduces them itself. Tasks are listed lazily, since there may be millions.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lppgrid.runtime import streams
from lppgrid.schemes.tile import touched
from lppgrid.store.format import ArraySpec
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.planning.chunking import Chunking, least_block
from lppgrid.sweep.planning.limits import Limits
from lppgrid.sweep.planning.space import Space

# With fewer scenarios than this, much of a task goes on setting up its designs.
_AMPLE = 4 * streams.BLOCK
# With many cohorts, deaths cost far more than markets. A task then gives up scenarios before
# designs, so that deaths are drawn once, although it must still draw a whole block of the markets.
_MANY_COHORTS = 100
# Outcomes that are not stored need no room for a compressed copy, and a larger box shares more.
_UNSTORED_FACTOR = 3
# This many tasks keep a large cluster busy. More would only make the files of surfaces smaller.
_PLENTY = 128


class Task(NamedTuple):
    """Writes `names` in `region`. A reduction is named for its first surface.

    `at_once` is that of the plan.
    """

    key: str
    region: dict[str, range]
    names: tuple[str, ...]
    reduction: str | None = None
    at_once: Mapping[str, int] | None = None


class Plan:
    """The tasks of a study. With `existing`, they fit the arrays of a store that is being resumed.

    Attributes:
        box: The size of a simulation along each dimension of the grid and along `scenario`.
        slab: The size of a reduction along each dimension of the grid and along `cohort`.
        at_once: The part of its box that a simulation holds in memory. Where outcomes are stored,
            that is all of it.
        arrays: Each stored variable, with its chunks and shards.
    """

    def __init__(
        self,
        study: ResolvedStudy,
        limits: Limits | None = None,
        existing: Mapping[str, ArraySpec] | None = None,
    ) -> None:
        self._contents = contents = study.contents
        self._limits = limits or Limits()
        self._space = Space(contents.sizes)
        self._working_bytes = study.working_bytes
        stages = [touched(study.designs.grid.paths, s) for s in study.first.scheme.stages]
        axes = dict.fromkeys([*itertools.chain(*stages), *range(len(contents.grid_dims))])
        self._order = [contents.grid_dims[axis] for axis in axes]
        # What simulations write, what they hold in memory, and what is left to reductions.
        if contents.keeps_outcomes:
            self._written = self._held = [n for n in contents.outputs if n in contents.stored]
            self._reductions = contents.reductions
            self.box = self._choose_box()
        else:
            sources = (s for reduction in contents.reductions.values() for s in reduction.sources)
            self._written = list(contents.stored)
            self._held = list(dict.fromkeys([*self._written, *sources]))
            self._reductions = {}
            self.box = self._choose_box_of_all_scenarios()
        self.slab = self._choose_slab()
        if existing is None:
            chunking = Chunking(contents, self._limits, self._order, self.box, self.slab)
            self.arrays = chunking.arrays(self._written)
        else:
            self.arrays = {name: existing[name] for name in contents.stored}
            self._fit_to_arrays()
        self.chunks = {name: spec.chunks for name, spec in self.arrays.items()}
        self.at_once = self.box if contents.keeps_outcomes else self._choose_part()

    def simulations(self) -> Iterator[Task]:
        dims = self._contents.dims
        for number, region in enumerate(self._space.regions(self.box, ["scenario", *self._order])):
            # What lacks a dimension is written by the first task along it.
            later = {dim for dim, part in region.items() if part.start}
            names = tuple(name for name in self._written if later <= set(dims[name]))
            yield Task(f"simulate-{number}", region, names, at_once=self.at_once)

    def reductions(self) -> Iterator[Task]:
        for first, reduction in self._reductions.items():
            names = tuple(v.name for v in reduction.variables if v.name in self.arrays)
            for number, region in enumerate(
                self._space.regions(self.slab, self._contents.dims[first])
            ):
                yield Task(f"{first}-{number}", region, names, first)

    @property
    def task_count(self) -> int:
        slabs = sum(
            self._space.count(self.slab, self._contents.dims[own]) for own in self._reductions
        )
        return self._space.count(self.box, list(self.box)) + slabs

    @property
    def chunk_count(self) -> int:
        """The number of files, of which a shard is one."""
        return sum(spec.file_count for spec in self.arrays.values())

    @property
    def disk_bytes(self) -> int:
        """Before compression, and with a block of the disk for each file."""
        return sum(map(self._contents.nbytes, self.arrays)) + 4096 * self.chunk_count

    @property
    def surface_bytes(self) -> int:
        """About what the store would take under `outcomes: false`."""
        names = (name for name, spec in self.arrays.items() if "scenario" not in spec.dims)
        return sum(self._contents.nbytes(name) + 4096 for name in names)

    @property
    def memory_bytes(self) -> int:
        """About what one running task needs."""
        reducing = 5 * 4 * math.prod(self.slab.values()) * self._contents.scenarios
        tile = self._tile_bytes(self.at_once)
        held = 2 * tile if self._contents.keeps_outcomes else tile * 5 // 4
        return max(held + self._working_bytes, reducing)

    def _choose_box(self) -> dict[str, int]:
        """As much of the grid as fits a task, since designs in one task share their stages."""
        contents, limits = self._contents, self._limits
        total, times = contents.scenarios, len(contents.times)
        has_paths = any(
            {"scenario", "time"} <= set(dims) for dims in map(contents.dims.__getitem__, self._held)
        )
        least = _blocks(limits.path_chunk / (4 * times)) if has_paths else streams.BLOCK
        box = {dim: contents.sizes[dim] for dim in self._order} | {"scenario": min(least, total)}

        def fits(candidate: Mapping[str, int]) -> bool:
            return self._tile_bytes(candidate) <= limits.task

        if contents.sizes["cohort"] >= _MANY_COHORTS and not has_paths:
            for fewer in (streams.BLOCK // 2, streams.BLOCK // 4):
                if not fits(box):
                    box["scenario"] = min(fewer, total)
        box = self._space.shrink(box, [*self._order, "scenario"], fits)
        if box["scenario"] >= streams.BLOCK:
            designs = math.prod(box[dim] for dim in self._order)
            boxes = self._space.count(box, self._order)
            # Few designs may still be much work, as under stochastic mortality.
            worthwhile = min(limits.least_work / (designs * times), _AMPLE)
            even = total * boxes // limits.tasks
            even = max(even, min(2 * even, _AMPLE))
            # Rounding down makes more tasks, so that less of the last is left for one worker.
            wanted = max(even - even % streams.BLOCK, worthwhile)
            room = box["scenario"] * limits.task // self._tile_bytes(box)
            size = min(_blocks(wanted), room - room % streams.BLOCK)
            box["scenario"] = min(max(size, box["scenario"]), total)

        return self._shared_out(box)

    def _choose_box_of_all_scenarios(self) -> dict[str, int]:
        contents, limits = self._contents, self._limits

        def fits(box: Mapping[str, int]) -> bool:
            small = self._fits_unstored(box) or self._space.count(box, self._order) >= _PLENTY
            return small and self._work(box) <= limits.most_work

        whole = {dim: contents.sizes[dim] for dim in (*self._order, "scenario")}
        return self._shared_out(self._space.shrink(whole, self._order, fits))

    def _shared_out(self, box: Mapping[str, int]) -> dict[str, int]:
        """`box`, cut until there are tasks for several workers or each is little work."""

        def enough(candidate: Mapping[str, int]) -> bool:
            small = self._work(candidate) <= 4 * self._limits.least_work
            return small or self._space.count(candidate, list(candidate)) >= self._limits.tasks // 2

        return self._space.shrink(box, self._order, enough)

    def _choose_part(self) -> dict[str, int]:
        """Scenarios are cut only if one design has too many, since they must then go to disk."""
        part = self._space.shrink(self.box, self._order, self._fits_unstored)
        if not self._fits_unstored(part):
            part["scenario"] = _blocks(
                part["scenario"] * self._limits.task / self._tile_bytes(part)
            )
        return part

    def _fits_unstored(self, box: Mapping[str, int]) -> bool:
        return self._tile_bytes(box) <= _UNSTORED_FACTOR * self._limits.task

    def _fit_to_arrays(self) -> None:
        """Make each task own whole files, even of a store that another release planned."""
        least = least_block([self.arrays[name] for name in self._written], list(self.box))
        if not self._contents.keeps_outcomes:
            # No array has scenarios, and a task still takes them all.
            self.box = least | {"scenario": self._contents.scenarios}
            return
        for dim, size in self.box.items():
            if size < self._contents.sizes[dim]:
                self.box[dim] = max(size - size % least[dim], least[dim])
        for dim in self.box:
            if self._tile_bytes(self.box) > self._limits.task:
                self.box[dim] = least[dim]
        if surfaces := [spec for spec in self.arrays.values() if spec.name not in self._written]:
            self.slab = least_block(surfaces, list(self.slab))

    def _choose_slab(self) -> dict[str, int]:
        slab = {dim: self.box[dim] for dim in self._order}
        slab["cohort"] = max(self._contents.sizes["cohort"], 1)
        most = self._limits.slab / (4 * self._contents.scenarios)
        return self._space.shrink(
            slab, list(slab), lambda s: math.prod(s.values()) <= most, nested=True
        )

    def _tile_bytes(self, box: Mapping[str, int]) -> int:
        contents, sizes = self._contents, self._contents.sizes | dict(box)
        return sum(
            math.prod(sizes[dim] for dim in contents.dims[name])
            * np.dtype(contents.variables[name].dtype).itemsize
            for name in self._held
        )

    def _work(self, box: Mapping[str, int]) -> int:
        """In design-scenario-steps."""
        return math.prod(box.values()) * len(self._contents.times)


def _blocks(scenarios: float) -> int:
    """Rounded up to whole blocks of the random streams."""
    return math.ceil(scenarios / streams.BLOCK) * streams.BLOCK
