"""What a worker does with a task.

A chunk appears whole or not at all, and carries its own checksum. So a task's chunks are the
record that it was done, and one that no power cut can leave standing without its results.
"""

from collections.abc import Mapping

import numpy as np
from zarr.abc.store import Store

from lppgrid.store.chunks import read_region, write_region
from lppgrid.store.format import ArraySpec
from lppgrid.store.keys import read_key
from lppgrid.store.shards import file_fault
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.compute import cut_cohorts, reduce_region, simulate_region
from lppgrid.sweep.evaluation.surfaces import compute_region
from lppgrid.sweep.planning.plan import Task
from lppgrid.sweep.reuse.extending import Extension


def is_done(store: Store, task: Task, arrays: Mapping[str, ArraySpec]) -> bool:
    return not any(
        file_fault(arrays[name], key, read_key(store, key))
        for name in task.names
        for key in arrays[name].chunk_keys(task.region)
    )


class Job:
    """A task with all that it needs. With `existing`, the store's arrays, it may be done."""

    def __init__(
        self,
        study: ResolvedStudy,
        store: Store,
        task: Task,
        existing: Mapping[str, ArraySpec] | None = None,
        extension: Extension | None = None,
    ) -> None:
        scenarios = task.region.get("scenario", range(1))
        if task.reduction and not _has_sources(study, task.reduction):
            scenarios = range(study.scenarios)
        self.study = study.for_scenarios(scenarios)
        self.store, self.task = store, task
        self.existing = existing and {name: existing[name] for name in task.names}
        self.extension = None if task.reduction else extension

    def __call__(self) -> bool:
        """Whether there was anything to do."""
        study, store, task = self.study, self.store, self.task
        if not task.names:
            return False
        if self.existing and is_done(store, task, self.existing):
            return False
        if task.reduction:
            arrays = reduce_region(study, task.reduction, task.region, self._source)
        else:
            compute = self.extension.fill if self.extension else compute_region
            arrays = compute(study, task.names, task.region, at_once=task.at_once)
        for name in task.names:
            write_region(store, name, task.region, arrays[name])
        return True

    def _source(self, name: str) -> np.ndarray:
        """A store of an earlier release may lack an outcome that a surface is now made from."""
        contents, region = self.study.contents, self.task.region
        if name in contents.stored:
            return read_region(self.store, name, region)
        values = simulate_region(self.study, [name], region)[name]
        return cut_cohorts(values, contents.dims[name], region)


def _has_sources(study: ResolvedStudy, reduction: str) -> bool:
    return study.contents.stored.keys() >= set(study.contents.reductions[reduction].sources)
