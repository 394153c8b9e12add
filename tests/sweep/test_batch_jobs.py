"""Batch queues, through stand-ins for SLURM's commands that run job scripts on this machine."""

import os
import shutil
import signal

import psutil
import pytest
from distributed import Security

from lppgrid import InputError
from lppgrid.sweep.cluster import batch_jobs, connection, feeding
from lppgrid.sweep.cluster.batch_queue import ended_jobs, log_tail
from lppgrid.sweep.cluster.cluster_file import read_cluster
from tests.commands import command
from tests.sweep import small
from tests.sweep.clusters import after_tasks, cluster_file
from tests.sweep.small import assert_undisturbed, listeners, wait_for

pytest.importorskip("dask_jobqueue")
pytestmark = pytest.mark.skipif(not shutil.which("setsid"), reason="needs setsid")

# There is only the queue `short`. A job's id is that of its process.
COMMANDS = {
    "sbatch": """
        grep -q "p short" "$1" || { echo "invalid partition" >&2; exit 1; }
        [ -e full ] && { echo "too many jobs" >&2; exit 1; }
        setsid bash -c 'exec >slurm-$$.out 2>&1; eval "$0"' "$(cat "$1")" >/dev/null 2>&1 &
        echo $! | tee -a jobs""",
    "scancel": "kill -9 -$1",
    "squeue": """
        for job in $(cat jobs); do
            grep -qs "^State:.[^Z]" /proc/$job/status && echo $job
        done; true""",
}
IDLE = {"job_script_prologue": ["exec sleep 300"]}


def install(folder, name, script):
    (folder / name).write_text(f"#!/bin/bash\n{script}\n")
    (folder / name).chmod(0o755)


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """Makes a cluster file. No job may outlive the test."""
    for name, script in COMMANDS.items():
        install(tmp_path, name, script)
    (tmp_path / "jobs").touch()
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch_jobs, "_POLL", 0)
    monkeypatch.setattr(feeding, "_PATIENCE", 0.2)

    def file(options=None, **settings):
        usual = {"queue": "short", "cores": 1, "memory": "2GB", "nanny": False}
        usual["scheduler_options"] = {"host": "127.0.0.1"}
        return cluster_file(tmp_path, kind="slurm", options=usual | (options or {}), **settings)

    yield file
    wait_for(lambda: not any(map(is_running, submitted())))


def submitted():
    with open("jobs") as file:
        return [int(job) for job in file]


def is_running(job):
    try:
        return psutil.Process(job).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def end(job):
    wait_for(lambda: os.getpgid(job) == job)
    os.killpg(job, signal.SIGKILL)
    wait_for(lambda: not is_running(job))


def workers_of(scaler):
    """As the scheduler would describe them, with two processes a job."""
    names = [each.job.name for each in scaler._submissions]
    return [{"name": f"{name}-{number}", "nthreads": 1} for name in names for number in (0, 1)]


def test_a_job_that_ends_is_replaced(queue, tmp_path, reference, monkeypatch, capsys):
    """Over TLS, with the key inside the certificate's file."""
    pytest.importorskip("cryptography")
    made, seen = Security.temporary(), set()
    (tmp_path / "ca.pem").write_text(made.tls_ca_file)
    (tmp_path / "both.pem").write_text(made.tls_worker_key + made.tls_worker_cert)

    def meet_the_walltime():
        seen.update(listeners(psutil.Process(job := submitted()[0])))
        end(job)

    after_tasks(monkeypatch, 1, meet_the_walltime)
    file = queue(scale=1, tls={"ca_file": "ca.pem", "cert": "both.pem"})
    small.run(tmp_path / "a.zarr", cluster=file, progress=True)
    said = capsys.readouterr().err
    assert "Waiting for a worker" in said and f"Job {submitted()[0]} has ended" in said
    assert len(submitted()) == 2
    assert {address.ip for address in seen} == {"127.0.0.1"}
    assert_undisturbed(tmp_path / "a.zarr", reference)


@pytest.mark.parametrize("queue_answers", [True, False])
def test_jobs_of_two_processes_follow_the_work(queue, tmp_path, monkeypatch, queue_answers):
    monkeypatch.setattr(batch_jobs, "_GRACE", 0)
    if not queue_answers:
        install(tmp_path, "squeue", "echo 'Socket timed out' >&2; exit 1")
    file, said = queue(IDLE | {"cores": 2, "processes": 2}, adapt={"maximum": 4}), []
    with connection._started(read_cluster(file), said.append) as (_, scaler):
        scaler.adjust(100, [])
        assert len(submitted()) == 1  # A job that only waits is left to wait.
        scaler.adjust(100, workers_of(scaler))
        assert len(submitted()) == 2

        scaler.adjust(100, workers := workers_of(scaler))
        end(submitted()[0])
        scaler.adjust(100, workers[3:])  # One worker of the other job is restarting.
        assert list(map(is_running, submitted())) == [False, True, True]

        (tmp_path / "full").touch()
        scaler.adjust(100, workers := workers_of(scaler))
        end(submitted()[1])
        scaler.adjust(100, workers[2:])
        assert said[-1] == "sbatch refused a further job: too many jobs"


def test_jobs_that_keep_dying_stop_the_run_with_their_error(queue, tmp_path, capsys):
    file = queue({"python": "/absent/python"}, scale=1)
    study, out = small.study_file(tmp_path), tmp_path / "a.zarr"
    assert command("run", study, "--out", out, "--cluster", file) == 2
    said = capsys.readouterr().err
    assert "jobs keep ending before their workers connect" in said
    assert f"slurm-{submitted()[-1]}.out ends:" in said and "/absent/python: No such file" in said
    assert len(submitted()) == 3 and not out.exists()


def test_jobs_too_short_for_a_task_stop_the_run(queue):
    file = queue(IDLE | {"cores": 2, "processes": 2}, scale=2)
    with (
        pytest.raises(InputError, match="before they finish a task. Give them more `walltime`"),
        connection._started(read_cluster(file), print) as (_, scaler),
    ):
        for number in range(10):
            scaler.adjust(9, workers_of(scaler))
            if number < 4:
                scaler.task_finished()
            end(submitted()[-1])
            scaler.adjust(9, [])
    assert len(submitted()) == 6


def test_a_job_that_the_queue_refuses_is_not_waited_for(queue, tmp_path, capsys):
    study, out = small.study_file(tmp_path), tmp_path / "a.zarr"
    assert command("run", study, "--out", out, "--cluster", queue({"queue": "no"}, scale=1)) == 2
    assert capsys.readouterr().err == "Error: sbatch refused the job: invalid partition\n"
    assert not out.exists()


@pytest.mark.parametrize(
    ("kind", "script", "ended"),
    [
        ("slurm", "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1", "123"),
        ("slurm", "echo 2", "13"),
        ("pbs", "echo 'Job id Name S Queue\n1.head w ann 0 R workq \n2.head w ann 0 C workq'\n"
                "echo 'qstat: 3.head Job has finished' >&2; exit 35", "23"),
        ("pbs", "echo 'cannot connect to server' >&2; exit 1", None),
    ],
)  # fmt: skip
def test_what_a_queue_says_of_its_jobs(queue, tmp_path, kind, script, ended):
    install(tmp_path, "squeue" if kind == "slurm" else "qstat", script)
    assert ended_jobs(kind, ["1", "2", "3"]) == (ended and set(ended))


@pytest.mark.parametrize("name", ["dask-worker-12.err", "12.head.ER", "dask-worker.e12"])
def test_a_jobs_log_is_found(tmp_path, name):
    (tmp_path / name).write_text("early\n" * 5000 + "the error\n")
    assert log_tail("12", str(tmp_path)).endswith("  early\n  the error")
    assert log_tail("2", str(tmp_path)) == ""
