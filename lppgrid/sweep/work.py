"""What a worker does with a task."""

from zarr.abc.store import Store

from lppgrid.store.chunks import read_region, write_region
from lppgrid.study.study import Study
from lppgrid.sweep.compute import reduce_region, simulate_region
from lppgrid.sweep.plan import Task


class Job:
    """A task with all that it needs. Dask would search a tuple's contents, but not this."""

    def __init__(self, study: Study, store: Store, task: Task) -> None:
        self.study = study._for_scenarios(task.region.get("scenario", range(1)))
        self.store, self.task = store, task


def perform(job: Job) -> None:
    study, store, task = job.study, job.store, job.task
    if task.reduction is None:
        arrays = simulate_region(study, task.names, task.region)
    else:
        arrays = reduce_region(
            study, task.reduction, task.region, lambda name: read_region(store, name, task.region)
        )
    for name, values in arrays.items():
        write_region(store, name, task.region, values)
