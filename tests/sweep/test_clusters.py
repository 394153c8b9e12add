"""Sweeps on a scheduler and workers in processes of their own."""

import contextlib
import json
import os
import random
import re
import shutil
import sys
import threading
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

import lppgrid
from lppgrid import InputError, StoreError
from lppgrid.store.export import export
from lppgrid.sweep.cluster import feeding
from lppgrid.sweep.execution import progress
from lppgrid.sweep.planning.plan import Limits
from lppgrid.sweep.planning.resources import bytes_used
from tests.commands import command
from tests.sweep import small
from tests.sweep.small import assert_undisturbed, files, listeners, python, wait_for

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
MEMORY = 640_000_000


def worker(folder, *flags):
    own = ("--no-nanny", "--nthreads", 1, "--memory-limit", MEMORY, "--local-directory", folder)
    found = ("--scheduler-file", folder / "scheduler.json")
    return python("-m", "dask", "worker", *LOOPBACK, *found, *own, *flags, cwd=folder)


@contextlib.contextmanager
def scheduler(folder, *flags):
    """Its address, and its process."""
    file = folder / "scheduler.json"
    own = ("--scheduler-file", file, "--port", 0)
    with python("-m", "dask", "scheduler", *LOOPBACK, *own, *flags, cwd=folder) as process:
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], process


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def client(home, reference):
    """The reference comes first, so that the kernel is compiled only once."""
    with (
        worker(home),
        scheduler(home) as (address, _),
        Client(address, set_as_default=False, timeout=small.LONG_WAIT) as client,
    ):
        client.wait_for_workers(1, small.LONG_WAIT)
        yield client


@pytest.fixture
def after_tasks(monkeypatch):
    """Has a function called once that many tasks are done."""

    def arrange(count, action):
        done = iter(range(1, 10**6))
        bar = contextlib.nullcontext(lambda: next(done) == count and action())
        monkeypatch.setattr(progress.Display, "bar", lambda self, total: bar)

    return arrange


def cluster_file(folder, **settings):
    (path := folder / "cluster.yaml").write_text(json.dumps(settings))
    return path


def test_workers_need_no_input_files(client, threads, tmp_path):
    (table := tmp_path / "table.csv").write_text(
        "age,qx\n" + "".join(f"{age},{(age - 70) / 40}\n" for age in range(75, 111))
    )
    study = lppgrid.load(small.study_file(tmp_path, mortality={"table": table.name}, grid={}))
    table.unlink()
    file = cluster_file(tmp_path, kind="scheduler", address=client.scheduler.address)
    lppgrid.run(study, tmp_path / "there", cluster=file)
    lppgrid.run(study, tmp_path / "here", threads)
    assert files(tmp_path / "there") == files(tmp_path / "here")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_path_that_workers_do_not_share_fails_at_once(client, home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreError, match="does not share the path"):
        small.run("/proc/self/cwd/runs/a.zarr", client)
    assert not list(tmp_path.iterdir())
    assert not (home / "runs").exists()


@pytest.mark.parametrize("what", ["lppgrid", "lppgrid source", "NumPy random streams"])
def test_workers_with_other_code_are_refused(what, client, finished, reference, monkeypatch):
    other = feeding.identity() | {what: "another"}
    monkeypatch.setattr(feeding, "identity", lambda: other)
    with pytest.raises(InputError, match=f"has {what} .* this machine has another"):
        small.run(finished, client, overwrite=True)
    assert_undisturbed(finished, reference)


def test_tasks_too_large_for_the_workers_are_refused(client, tmp_path):
    with pytest.raises(InputError, match="a worker has 640 MB"):
        large = small.study(scenarios=3_000_000)
        small.run(tmp_path / "a", client, large, limits=Limits(task=2 << 30, tasks=1))
    assert not (tmp_path / "a").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_store_larger_than_the_workers_memory(client, tmp_path):
    study = small.study(years=40, age=60, pool_size="inf", scenarios=56_320, pi=0.6,
                        theta={"from": 0.01, "to": 1, "step": 0.01},
                        measures={"abar": None, "mbar": None})  # fmt: skip
    limits = Limits(task=40 << 20, slab=8 << 20, path_chunk=1 << 20)
    dataset = small.run(tmp_path / "a", client, study, limits=limits).dataset
    assert bytes_used(tmp_path / "a") > MEMORY
    mean = client.compute(dataset.benefit.sel(time=30).mean("scenario").data).result()
    last = lppgrid.simulate(study).benefit.sel(theta=1, time=30).mean("scenario")
    assert mean[-1] == pytest.approx(last.compute(scheduler="sync").values, rel=1e-5)

    client.submit(export, str(tmp_path / "a"), tmp_path / "a.zip").result()
    assert (tmp_path / "a.zip").stat().st_size > MEMORY
    (status,) = client.run(Path("/proc/self/status").read_text).values()
    assert int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 < MEMORY
    (tmp_path / "a.zip").unlink()
    shutil.rmtree(tmp_path / "a")


def test_workers_that_pause_for_good_are_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(feeding, "_PATIENCE", 0.1)
    file = cluster_file(tmp_path, options={"memory_limit": "100MB"})
    with pytest.raises(InputError, match="every worker has paused"):
        small.run(tmp_path / "a.zarr", cluster=file)


def test_kill_9_of_a_worker(client, home, tmp_path, reference, after_tasks):
    with worker(home) as victim:
        client.wait_for_workers(2, small.LONG_WAIT)
        after_tasks(random.Random(0).randrange(1, 5), victim.kill)
        small.run(tmp_path / "a.zarr", client)
        assert victim.wait(small.LONG_WAIT) != 0
    assert_undisturbed(tmp_path / "a.zarr", reference)


def test_tls_and_then_the_loss_of_the_scheduler(tmp_path, reference, after_tasks, threads):
    pytest.importorskip("cryptography")
    made = Security.temporary()
    (tmp_path / "cert.pem").write_text(made.tls_ca_file)
    (tmp_path / "key.pem").write_text(made.tls_client_key)
    flags = ("--tls-ca-file", "cert.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem")
    tls = {"ca_file": "cert.pem", "cert": "cert.pem", "key": "key.pem"}
    with worker(tmp_path, *flags), scheduler(tmp_path, *flags) as (address, process):
        assert address.startswith("tls://")
        file = cluster_file(tmp_path, kind="scheduler", address=address)
        loops = {each for each in threading.enumerate() if each.name == "IO loop"}
        with pytest.raises(InputError, match="cannot reach the scheduler"):
            small.run(tmp_path / "a.zarr", cluster=file)
        assert {each for each in threading.enumerate() if each.name == "IO loop"} <= loops

        file = cluster_file(tmp_path, kind="scheduler", address=address, tls=tls)
        small.run(tmp_path / "a.zarr", cluster=file)
        assert_undisturbed(tmp_path / "a.zarr", reference)

        after_tasks(1, lambda: (process.kill(), process.wait()))
        with pytest.raises(OSError, match="scheduler was lost.*resume"):
            small.run(tmp_path / "b.zarr", cluster=file)
    small.run(tmp_path / "b.zarr", threads)
    assert_undisturbed(tmp_path / "b.zarr", reference)


@pytest.mark.parametrize(
    "settings",
    [None, {"options": {"processes": True, "memory_limit": "1GB"}, "adapt": {"maximum": 1}}],
)
def test_local_clusters_listen_only_on_loopback(settings, tmp_path, reference, after_tasks):
    seen, me = set(), psutil.Process()
    before = listeners(me)
    after_tasks(2, lambda: seen.update(listeners(me) - before))
    file = settings and cluster_file(tmp_path, **settings)
    small.run(tmp_path / "a.zarr", cluster=file)
    assert {address.ip for address in seen} == {"127.0.0.1"}
    assert_undisturbed(tmp_path / "a.zarr", reference)


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """A stand-in for SLURM that runs job scripts here. It knows only the queue `short`."""
    pytest.importorskip("dask_jobqueue")
    scripts = {
        "sbatch": 'grep -q "p short" "$1" || { echo "invalid partition" >&2; exit 1; }\n'
        'setsid bash -c "$(cat "$1")" >/dev/null 2>&1 &\necho $! | tee -a "${0%/*}/jobs"',
        "scancel": "kill -9 -$1",
    }
    if not shutil.which("setsid"):
        pytest.skip("needs setsid")
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def file(name):
        options = {"queue": name, "cores": 1, "memory": "2GB", "nanny": False}
        options["scheduler_options"] = {"host": "127.0.0.1"}
        return cluster_file(tmp_path, kind="slurm", options=options, adapt={"maximum": 1})

    return file


def test_a_queue_with_no_worker_yet(queue, tmp_path, reference, after_tasks, capsys):
    seen, jobs = set(), []

    def look():
        jobs.append(psutil.Process(int((tmp_path / "jobs").read_text().split()[-1])))
        seen.update(listeners(*jobs))

    after_tasks(2, look)
    small.run(tmp_path / "a.zarr", cluster=queue("short"), progress=True)
    assert "Waiting for a worker" in capsys.readouterr().err
    assert {address.ip for address in seen} == {"127.0.0.1"}
    assert_undisturbed(tmp_path / "a.zarr", reference)
    wait_for(lambda: not jobs[0].is_running() or jobs[0].status() == psutil.STATUS_ZOMBIE)


def test_a_job_that_the_queue_refuses_is_not_waited_for(queue, tmp_path, capsys):
    study, out = small.study_file(tmp_path), tmp_path / "a.zarr"
    assert command("run", study, "--out", out, "--cluster", queue("absent")) == 2
    assert capsys.readouterr().err == "Error: sbatch refused the job: invalid partition\n"
    assert not out.exists()
