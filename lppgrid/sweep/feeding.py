"""Feeding tasks to a Dask scheduler in bounded batches."""

import itertools
import uuid
from collections.abc import Callable, Iterable

from distributed import Client, as_completed

from lppgrid.sweep.work import Job, perform

_LEAST_IN_FLIGHT, _PER_THREAD = 32, 3


def feed(client: Client, jobs: Iterable[Job], on_done: Callable[[], None]) -> None:
    """Perform every job, with only a few for each thread known to the scheduler at a time."""
    jobs, run, running = iter(jobs), uuid.uuid4().hex[:8], as_completed(loop=client.loop)
    futures = set()
    try:
        for done in itertools.count():
            # An adaptive cluster may have grown.
            if done % _LEAST_IN_FLIGHT == 0:
                room = max(_LEAST_IN_FLIGHT, _PER_THREAD * sum(client.nthreads().values()))
            for job in itertools.islice(jobs, max(room - len(futures), 0)):
                futures.add(future := client.submit(perform, job, key=f"{job.task.key}-{run}"))
                running.add(future)
            if not futures:
                return
            future = next(running)
            futures.remove(future)
            future.result()
            on_done()
    finally:
        if futures:
            client.cancel(list(futures))
