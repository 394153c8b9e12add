"""Keeping enough jobs in a batch queue.

dask-jobqueue does not notice that a job has ended, at its walltime or before its workers
connected, and the run would wait for ever. So the jobs are submitted and watched from here.

A job that has left the queue or lost its workers is replaced. If the queue gives no answer, one
that died before it connected cannot be told from one that is waiting. The run stops when no worker
is left and more than twice its number of jobs have ended since a task last finished.
"""

import asyncio
import math
import shlex
import shutil
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from distributed import SchedulerPlugin

from lppgrid.errors import InputError
from lppgrid.sweep.cluster.batch_queue import ended_jobs, log_tail
from lppgrid.sweep.cluster.cluster_file import Cluster
from lppgrid.sweep.cluster.scaling import Scaler, Workers

# Seconds between questions to the queue, which a site's users share, and after it refuses a job.
_POLL, _AFTER_REFUSAL = 10.0, 60.0
# Seconds that a job may be without the workers that it had, which may only be restarting: if the
# queue still lists it, and if the queue gives no answer.
_GRACE_IF_LISTED, _GRACE = 120.0, 10.0


@dataclass
class _Submission:
    job: Any  # dask-jobqueue's
    last_seen: float | None = None  # when it last had a worker


class _Arrivals(SchedulerPlugin):
    """Every worker that ever joined, even one that left again before the driver looked."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def add_worker(self, scheduler: Any, worker: str) -> None:
        self.names.append(str(scheduler.workers[worker].name))


class BatchJobs(Scaler):
    def __init__(self, cluster: Any, settings: Cluster, say: Callable[[str], None]) -> None:
        super().__init__(cluster, settings)
        self._say, self._command = say, shlex.split(cluster.job_cls.submit_command)[0]
        if shutil.which(self._command) is None:
            raise InputError(f"there is no {self._command} on this machine. Run from a login node.")
        self._processes = self._new_job().worker_processes
        self._submissions: list[_Submission] = []
        self._last_ended: _Submission | None = None
        self._ended_since_progress = 0
        self._started, self._next_poll, self._next_submission = False, 0.0, 0.0
        cluster.scheduler.add_plugin(arrivals := _Arrivals())
        self._arrivals = arrivals.names

    def task_finished(self) -> None:
        self._ended_since_progress = 0

    def close(self) -> None:
        self._cancel(self._submissions)

    def _provide(self, wanted: int, workers: Workers) -> None:
        jobs = math.ceil(wanted / self._processes)
        if ended := self._ended(workers):
            self._cancel(ended)
            self._submissions = [each for each in self._submissions if each not in ended]
            self._last_ended = ended[-1]
            self._ended_since_progress += len(ended)
            for each in ended:
                self._say(f"Job {each.job.job_id} has ended.")
        # All jobs may meet their walltime together, but not their replacements too, twice over.
        if self._last_ended and self._ended_since_progress > 2 * jobs and not workers:
            raise self._failure(self._last_ended)
        while len(self._submissions) < jobs and time.monotonic() >= self._next_submission:
            self._submit()
        self._started = True

    def _ended(self, workers: Workers) -> list[_Submission]:
        now, present = time.monotonic(), {_job_name(str(worker["name"])) for worker in workers}
        arrived = set(map(_job_name, self._arrivals))
        for each in self._submissions:
            if each.job.name in present or (each.last_seen is None and each.job.name in arrived):
                each.last_seen = now
        absent = [each for each in self._submissions if each.job.name not in present]
        if not absent or now < self._next_poll:
            return []
        self._next_poll = now + _POLL
        gone = ended_jobs(self._settings.kind, [each.job.job_id for each in absent])
        grace = _GRACE if gone is None else _GRACE_IF_LISTED
        return [
            each
            for each in absent
            if each.job.job_id in (gone or ())
            or (each.last_seen is not None and now - each.last_seen > grace)
        ]

    def _new_job(self) -> Any:
        scheduler, spec = self._cluster.scheduler, self._cluster.new_spec
        address = scheduler.contact_address or scheduler.address
        return spec["cls"](address, name=f"lppgrid-{uuid.uuid4().hex[:8]}", **spec["options"])

    def _submit(self) -> None:
        async def start(job: Any) -> None:
            await job

        # Listed first, so that it is cancelled even if Ctrl-C comes while it is being submitted.
        self._submissions.append(submission := _Submission(self._new_job()))
        try:
            self._cluster.sync(start, submission.job)
        except RuntimeError as error:
            self._submissions.pop()
            said = str(error).rpartition("stderr:")[2].strip()
            if not (self._started and self._submissions):
                raise InputError(f"{self._command} refused the job: {said}") from None
            # Most likely a limit on one user's jobs, which need not stop those that run.
            self._say(f"{self._command} refused a further job: {said}")
            self._next_submission = time.monotonic() + _AFTER_REFUSAL

    def _cancel(self, submissions: list[_Submission]) -> None:
        async def cancel(job: Any) -> None:
            async with job.lock:  # held while it is being submitted
                await job.close()

        async def cancel_all() -> None:
            await asyncio.gather(
                *(cancel(each.job) for each in submissions), return_exceptions=True
            )

        self._cluster.sync(cancel_all)

    def _failure(self, last: _Submission) -> InputError:
        if last.last_seen is None:
            problem = "before their workers connect. Check the cluster file"
        else:
            problem = "before they finish a task. Give them more `walltime` or `memory`"
        log = log_tail(last.job.job_id, last.job.log_directory) or (
            f"No log of job {last.job.job_id} was found. Under `options`, set `log_directory` to "
            "a folder that the nodes share."
        )
        return InputError(f"jobs keep ending {problem}. {log}")


def _job_name(worker_name: str) -> str:
    """The workers of a job with several processes are named after it, with -0, -1 and so on."""
    return "-".join(worker_name.split("-")[:2])
