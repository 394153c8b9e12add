"""A real Dask Gateway server, with its local backend on 127.0.0.1."""

import contextlib
import os
import socket
import sys
import urllib.request

import psutil
import pytest

from tests.sweep import small
from tests.sweep.clusters import after_tasks, cluster_file
from tests.sweep.small import assert_undisturbed, listeners, python, wait_for

pytest.importorskip("dask_gateway")
pytest.importorskip("dask_gateway_server")

CONFIG = """
c.DaskGateway.backend_class = "dask_gateway_server.backends.local.UnsafeLocalBackend"
c.DaskGateway.address = "127.0.0.1:0"
c.Proxy.address = "127.0.0.1:{port}"
c.UnsafeLocalBackend.clusters_directory = {folder!r}
c.ClusterConfig.scheduler_cmd = [{python!r}, "-m", "dask", "scheduler"]
c.ClusterConfig.worker_cmd = [{python!r}, "-m", "dask", "worker", "--host=127.0.0.1", "--no-nanny"]
c.ClusterConfig.environment = {environment!r}
"""


def answers(url):
    with contextlib.suppress(OSError), urllib.request.urlopen(url):
        return True


@pytest.fixture
def gateway(tmp_path, monkeypatch):
    """Its address, and its process."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    kept = ("NUMBA_CACHE_DIR", "HOME", "NO_PROXY")
    environment = {name: os.environ[name] for name in kept if name in os.environ}
    (config := tmp_path / "gateway.py").write_text(
        CONFIG.format(
            port=port, folder=str(tmp_path), python=sys.executable, environment=environment
        )
    )
    address = f"http://127.0.0.1:{port}"
    with python("-m", "dask_gateway_server", "-f", config, cwd=tmp_path) as server:
        try:
            wait_for(lambda: server.poll() is not None or answers(f"{address}/api/health"))
            yield address, psutil.Process(server.pid)
        finally:
            server.terminate()  # It then stops its proxy, and any cluster.
            server.wait(small.LONG_WAIT)


def test_a_sweep_through_a_gateway(gateway, tmp_path, reference, monkeypatch):
    (address, server), seen = gateway, set()
    after_tasks(monkeypatch, 1, lambda: seen.update(listeners(server)))
    file = cluster_file(tmp_path, kind="gateway", address=address, adapt={"maximum": 1})
    small.run(tmp_path / "a.zarr", cluster=file)
    assert_undisturbed(tmp_path / "a.zarr", reference)
    assert {address.ip for address in seen} == {"127.0.0.1"}
