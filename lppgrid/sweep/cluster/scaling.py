"""How many workers a cluster should have.

Dask's own adaptive scaling looks at the scheduler, which holds only a few tasks for each thread,
and so would never ask for a second worker. The driver knows how much work remains.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any

from lppgrid.sweep.cluster.cluster_file import Cluster

# A worker takes a while to start, so one is worth asking for only with this many tasks a thread.
_TASKS_PER_THREAD = 3

Workers = Collection[Mapping[str, Any]]


def workers_wanted(settings: Cluster, tasks_left: int, threads_per_worker: int) -> int:
    """The file's `scale`, or within `adapt` as many as the tasks would keep busy. 0 for neither.

    >>> [workers_wanted(Cluster(adapt={"maximum": 8}), tasks, 4) for tasks in (0, 30, 1000)]
    [1, 3, 8]
    """
    if settings.adapt is None:
        return settings.scale or 0
    busy = math.ceil(tasks_left / (_TASKS_PER_THREAD * threads_per_worker))
    return min(max(busy, settings.adapt.minimum, 1), settings.adapt.maximum)


class Scaler:
    """Sizes a cluster that replaces its own lost workers: a local one, Kubernetes or Gateway.

    It only grows. The work runs short only in the last few tasks, after which all workers stop.
    """

    def __init__(self, cluster: Any, settings: Cluster) -> None:
        self._cluster, self._settings = cluster, settings
        self._asked, self._threads = 0, 0

    def adjust(self, tasks_left: int, workers: Workers) -> None:
        """Called every few seconds, with the scheduler's description of each connected worker."""
        self._threads = max((worker["nthreads"] for worker in workers), default=self._threads)
        # Until a worker has joined, there is no telling how many tasks one can take.
        tasks = tasks_left if self._threads else 0
        self._provide(workers_wanted(self._settings, tasks, self._threads or 1), workers)

    def task_finished(self) -> None:
        pass

    def close(self) -> None:
        pass

    def _provide(self, wanted: int, workers: Workers) -> None:
        if wanted > self._asked:
            self._cluster.scale(wanted)
            self._asked = wanted
