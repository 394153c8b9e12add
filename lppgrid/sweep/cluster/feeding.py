"""Feeding jobs to a Dask scheduler in bounded batches."""

import contextlib
import itertools
import queue
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import dask
from distributed import Client, Future, KilledWorker

from lppgrid.errors import InputError
from lppgrid.sweep.cluster.identity import identity, perform
from lppgrid.sweep.planning.resources import size_text

_LEAST_IN_FLIGHT, _PER_THREAD = 32, 3
_PATIENCE = 5  # seconds without a result, after which the workers are counted
_MOST_STALLS = 4
# Dask pauses a worker at this share of its memory limit, of which the libraries take these bytes.
_USABLE, _LIBRARIES = 0.8, 300 << 20


class Feeder:
    """Each job needs `memory` bytes. `own_memory` is given if the workers are in this process."""

    def __init__(
        self, client: Client, memory: int, say: Callable[[str], None], own_memory: int = 0
    ) -> None:
        self._client, self._memory, self._say = client, memory, say
        self._own_memory, self._waiting, self._stalls = own_memory, False, 0
        self._identity = None if own_memory else identity()

    def check_workers(self, probe: Callable[[], None]) -> None:
        """Check lppgrid and call `probe` on each worker, waiting for one if there is none yet."""
        self.room()
        if self._own_memory:
            return
        job = cloudpickle.dumps(probe)
        try:
            with _explained():
                self._client.run_on_scheduler(identity)
                results = self._client.run(perform, self._identity, job)
                # An adaptive cluster starts a worker only for a task.
                for result in results.values() or self.results("check", [probe]):
                    _raise_if_error(result)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"the scheduler and each worker need the same lppgrid as this machine ({error}). "
                "Install it there, and restart them."
            ) from None
        self.room()

    def results(self, name: str, jobs: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        """What each job returns, with only a few for each thread known to the scheduler."""
        keys = map(f"{name}-{uuid.uuid4().hex[:8]}{{:08x}}".format, itertools.count())
        jobs, room, counted = iter(jobs), 0, 0
        running: set[Future] = set()
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        with _explained(), contextlib.ExitStack() as stack:
            stack.callback(self._cancel, running)
            while True:
                # The cluster may have grown or shrunk.
                if counted <= 0:
                    room, counted = self.room(), _LEAST_IN_FLIGHT
                for job in itertools.islice(jobs, max(room - len(running), 0)):
                    running.add(future := self._submit(job, next(keys)))
                    future.add_done_callback(finished.put)
                if not running:
                    return
                done = _drain(finished)
                counted = counted - len(done) if done else 0
                results = self._client.gather(done)
                running.difference_update(done)
                # Left to a future's finaliser, this would swallow a Ctrl-C that fell in it.
                for future in done:
                    future.release()
                yield from map(_raise_if_error, results)

    def room(self) -> int:
        """How many jobs the scheduler may hold. Refuses workers with no memory for even one."""
        with _explained():
            workers = self._client.scheduler_info(n_workers=-1).get("workers", {}).values()
        if not workers and not self._waiting:
            self._say("Waiting for a worker to join the cluster.")
        self._waiting = not workers
        self._refuse_stalled(workers)
        threads = sum(worker["nthreads"] for worker in workers)
        slots = sum(map(self._slots, workers))
        return slots if slots < threads else max(_LEAST_IN_FLIGHT, _PER_THREAD * threads)

    def _refuse_stalled(self, workers: Collection[dict[str, Any]]) -> None:
        """A paused worker with nothing running has no memory to free, and stays paused for good."""
        stalled = workers and all(
            worker.get("status") == "paused"
            and not worker.get("metrics", {}).get("task_counts", {}).get("executing")
            for worker in workers
        )
        self._stalls = self._stalls + 1 if stalled else 0
        if self._stalls >= _MOST_STALLS:
            raise InputError(
                "every worker has paused, being close to its memory limit. Give each "
                f"{size_text((self._memory + 2 * _LIBRARIES) / _USABLE)} or more, and run again."
            )

    def _slots(self, worker: dict[str, Any]) -> int:
        if not (limit := worker.get("memory_limit") or self._own_memory):
            return worker["nthreads"]
        if self._memory > limit:
            raise InputError(
                f"a task of this study needs about {size_text(self._memory)} of memory, and a "
                f"worker has {size_text(limit)}. Give the workers more, or fewer of them a machine."
            )
        return max(1, min(worker["nthreads"], int(_USABLE * limit - _LIBRARIES) // self._memory))

    def _submit(self, job: Callable[[], Any], key: str) -> Future:
        # A job carries its own part of the input files, which may well be large.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            return self._client.submit(perform, self._identity, cloudpickle.dumps(job), key=key)

    def _cancel(self, running: set[Future]) -> None:
        if running and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.cancel(list(running))


def _drain(finished: "queue.SimpleQueue[Future]") -> list[Future]:
    done = []
    with contextlib.suppress(queue.Empty):
        done.append(finished.get(timeout=_PATIENCE))
        while True:
            done.append(finished.get_nowait())
    return done


def _raise_if_error(result: Any) -> Any:
    if isinstance(result, Exception):
        raise result
    return result


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except KilledWorker:
        raise ChildProcessError(
            "workers keep dying on one task, most likely for want of memory or time"
        ) from None
    except CancelledError:
        raise ConnectionError("the scheduler was lost, or it cancelled the tasks") from None
