"""Asking SLURM or PBS what has become of jobs. dask-jobqueue only submits and cancels them."""

import contextlib
import os
import re
import subprocess
from collections.abc import Collection
from pathlib import Path

_ANSWER_SECONDS = 30
_LOG_BYTES, _LOG_LINES = 8000, 12


def ended_jobs(kind: str, job_ids: Collection[str]) -> set[str] | None:
    """Those of `job_ids` that have left the queue, or None if the queue gives no answer."""
    if kind == "slurm":
        command = ["squeue", "--noheader", "--format=%i", f"--jobs={','.join(job_ids)}"]
    else:
        command = ["qstat", *job_ids]
    # A user's defaults for squeue could hide jobs that are still there.
    plain = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        answer = subprocess.run(
            command, capture_output=True, errors="replace", timeout=_ANSWER_SECONDS, env=plain
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    # Both fail when asked about a job that they have forgotten.
    if answer.returncode and not re.search("(?i)(invalid|unknown) job id|finished", answer.stderr):
        return None
    # qstat's last two columns are the state and the queue. C and F mean completed and finished.
    rows = re.findall(r"(?m)^ *(\d+)(.*)", answer.stdout)
    return set(job_ids) - {job for job, rest in rows if not re.search(r" [CF] +\S+ *$", rest)}


def log_tail(job_id: str, log_directory: str | None) -> str:
    """The last lines that a job wrote, under the name of their file. Empty if there are none."""
    # SLURM's NAME-ID.err or slurm-ID.out, and PBS's ID.SERVER.ER or NAME.eID. Errors come first.
    patterns = (f"*-{job_id}.err", f"{job_id}.*ER", f"*.e{job_id}", f"slurm-{job_id}.out")
    folder = Path(log_directory or ".")
    for path in (path for pattern in patterns for path in folder.glob(pattern)):
        with contextlib.suppress(OSError), path.open("rb") as file:
            file.seek(max(path.stat().st_size - _LOG_BYTES, 0))
            if lines := file.read().decode(errors="replace").strip().splitlines():
                return "\n  ".join([f"{path} ends:", *lines[-_LOG_LINES:]])
    return ""
