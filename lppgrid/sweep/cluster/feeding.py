"""Feeding jobs to a Dask scheduler in bounded batches."""

import asyncio
import contextlib
import itertools
import queue
import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from typing import Any

import cloudpickle
import dask
from distributed import Client, Future, KilledWorker

from lppgrid.errors import InputError
from lppgrid.sweep.cluster.identity import identity, perform
from lppgrid.sweep.cluster.scaling import Scaler
from lppgrid.sweep.planning.resources import size_text

_LEAST_IN_FLIGHT, _PER_THREAD = 32, 3
_PATIENCE = 5  # seconds after which the workers are counted again
_MOST_STALLS = 4
# Dask pauses a worker at this share of its memory limit, of which the libraries take these bytes.
_USABLE, _LIBRARIES = 0.8, 300 << 20


class Feeder:
    """Runs jobs that each need `memory` bytes.

    `own_memory` is given if the workers are in this process, and `scaler` if the cluster is ours.
    """

    def __init__(
        self,
        client: Client,
        memory: int,
        say: Callable[[str], None],
        own_memory: int = 0,
        scaler: Scaler | None = None,
    ) -> None:
        self._client, self._memory, self._say = client, memory, say
        self._own_memory, self._scaler = own_memory, scaler
        self._waiting, self._stalls, self._jobs_left = False, 0, 0
        self._identity = None if own_memory else identity()

    def expect(self, jobs: int) -> None:
        """Say how many jobs are to come in all, which `adapt` sizes the cluster by."""
        self._jobs_left = jobs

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
                # With no worker yet, a task waits for the first.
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
        jobs, room, until_recount, recount_at = iter(jobs), 0, 0, 0.0
        running: set[Future] = set()
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        with _explained(), contextlib.ExitStack() as stack:
            stack.callback(self._cancel, running)
            while True:
                # The cluster may have grown or shrunk.
                if until_recount <= 0 or time.monotonic() >= recount_at:
                    room, until_recount = self.room(), _LEAST_IN_FLIGHT
                    recount_at = time.monotonic() + _PATIENCE
                for job in itertools.islice(jobs, max(room - len(running), 0)):
                    running.add(future := self._submit(job, next(keys)))
                    future.add_done_callback(finished.put)
                if not running:
                    return
                done = _drain(finished)
                results = self._gather(done)
                until_recount -= len(done)
                self._jobs_left = max(self._jobs_left - len(done), 0)
                if done and self._scaler:
                    self._scaler.task_finished()
                running.difference_update(done)
                # Left to a future's finaliser, this would swallow a Ctrl-C that fell in it.
                for future in done:
                    future.release()
                yield from map(_raise_if_error, results)

    def room(self) -> int:
        """How many jobs the scheduler may hold. Refuses workers with no memory for even one.

        This is also when the cluster is given more workers, if it needs them.
        """
        with _explained():
            workers = self._client.scheduler_info(n_workers=-1).get("workers", {}).values()
        if not workers and not self._waiting:
            self._say("Waiting for a worker to join the cluster.")
        self._waiting = not workers
        self._refuse_stalled(workers)
        threads = sum(worker["nthreads"] for worker in workers)
        slots = sum(map(self._slots, workers))
        if self._scaler:
            self._scaler.adjust(self._jobs_left, workers)
        return slots if slots < threads else max(_LEAST_IN_FLIGHT, _PER_THREAD * threads)

    def _gather(self, done: list[Future]) -> list[Any]:
        """A result that is lost with its worker is computed again, which may need a new worker.

        So this waits on the client's own event loop, and can replace workers meanwhile.
        """

        async def fetch() -> list[Any]:
            return await self._client.gather(done, asynchronous=True)

        if self._client.loop is None:
            raise CancelledError
        loop: Any = self._client.loop
        fetching = asyncio.run_coroutine_threadsafe(fetch(), loop.asyncio_loop)
        try:
            while not wait([fetching], _PATIENCE).done:
                self.room()
            return fetching.result()
        finally:
            fetching.cancel()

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
