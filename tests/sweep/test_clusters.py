"""Sweeps on a scheduler and workers in processes of their own."""

import contextlib
import json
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
from lppgrid.sweep.planning.plan import Limits
from lppgrid.sweep.planning.resources import bytes_used
from tests.sweep import small
from tests.sweep.clusters import after_tasks, cluster_file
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


def test_workers_need_no_input_files(client, threads, tmp_path):
    (table := tmp_path / "table.csv").write_text(
        "age,qx\n" + "".join(f"{age},{1.12 ** (age - 110)}\n" for age in range(75, 111))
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
    study = small.study(years=40, age=60, pool_size="inf", scenarios=25_600, pi=0.6,
                        theta={"from": 0.005, "to": 1, "step": 0.005},
                        measures={"abar": None, "mbar": None})  # fmt: skip
    limits = Limits(task=40 << 20, slab=8 << 20, path_chunk=5 << 20)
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


def test_kill_9_of_a_worker(client, home, tmp_path, reference, monkeypatch):
    with worker(home) as victim:
        client.wait_for_workers(2, small.LONG_WAIT)
        after_tasks(monkeypatch, random.Random(0).randrange(1, 5), victim.kill)
        small.run(tmp_path / "a.zarr", client)
        assert victim.wait(small.LONG_WAIT) != 0
    assert_undisturbed(tmp_path / "a.zarr", reference)


def test_tls_and_then_the_loss_of_the_scheduler(tmp_path, reference, monkeypatch, threads):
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

        after_tasks(monkeypatch, 1, lambda: (process.kill(), process.wait()))
        with pytest.raises(OSError, match="scheduler was lost.*resume"):
            small.run(tmp_path / "b.zarr", cluster=file)
    small.run(tmp_path / "b.zarr", threads)
    assert_undisturbed(tmp_path / "b.zarr", reference)


@pytest.mark.parametrize(
    "settings",
    [None, {"options": {"processes": True, "memory_limit": "1GB"}, "adapt": {"maximum": 1}}],
)
def test_local_clusters_listen_only_on_loopback(settings, tmp_path, reference, monkeypatch):
    seen, me = set(), psutil.Process()
    before = listeners(me)
    after_tasks(monkeypatch, 2, lambda: seen.update(listeners(me) - before))
    file = settings and cluster_file(tmp_path, **settings)
    small.run(tmp_path / "a.zarr", cluster=file)
    assert {address.ip for address in seen} == {"127.0.0.1"}
    assert_undisturbed(tmp_path / "a.zarr", reference)
