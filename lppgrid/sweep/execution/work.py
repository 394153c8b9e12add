"""What a worker does with a task.

A chunk appears whole or not at all, and carries its own checksum. So a task's chunks are the
record that it was done, and one that no power cut can leave standing without its results.
"""

from collections.abc import Mapping

from zarr.abc.store import Store

from lppgrid.store.checksum import fault
from lppgrid.store.chunks import read_region, write_region
from lppgrid.store.format import ArraySpec
from lppgrid.store.keys import read_key
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.compute import reduce_region, simulate_region
from lppgrid.sweep.planning.plan import Task
from lppgrid.sweep.reuse.extending import Extension


def is_done(store: Store, task: Task, arrays: Mapping[str, ArraySpec]) -> bool:
    keys = (key for name in task.names for key in arrays[name].chunk_keys(task.region))
    return not any(fault(read_key(store, key)) for key in keys)


class Job:
    """A task with all that it needs. `existing` describes the arrays of a store being resumed."""

    def __init__(
        self,
        study: ResolvedStudy,
        store: Store,
        task: Task,
        existing: Mapping[str, ArraySpec] | None = None,
        extension: Extension | None = None,
    ) -> None:
        self.study = study.for_scenarios(task.region.get("scenario", range(1)))
        self.store, self.task = store, task
        self.existing = existing and {name: existing[name] for name in task.names}
        self.extension = None if task.reduction else extension

    def __call__(self) -> bool:
        """Whether there was anything to do."""
        study, store, task = self.study, self.store, self.task
        if self.existing and is_done(store, task, self.existing):
            return False
        if task.reduction:
            arrays = reduce_region(
                study, task.reduction, task.region, lambda s: read_region(store, s, task.region)
            )
        else:
            fill = self.extension.fill if self.extension else simulate_region
            arrays = fill(study, task.names, task.region)
        for name, values in arrays.items():
            write_region(store, name, task.region, values)
        return True
