import base64
import contextlib
import functools
import http.server
import itertools
import logging
import pickle
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest
import xarray as xr

import lppgrid
from lppgrid import InputError, StoreError
from lppgrid.store import lease_base, remote_lease, retrying
from lppgrid.store.export import export
from lppgrid.store.lease import WORKSPACE, contents, leased
from lppgrid.store.location import locate
from lppgrid.sweep.planning.plan import Limits
from lppgrid.sweep.reuse.verifying import verify
from tests.commands import command
from tests.store.to_share import make_store
from tests.sweep import small
from tests.sweep.small import assert_same_values

SECRET = "dummy-secret"
FEW_ARRAYS = {"keep": [], "measures": {"abar": None, "mbar": None}}


class Traffic:
    """The requests that a server has had. `fault` may delay one, or give it a status."""

    def __init__(self):
        self.requests, self.fault = [], lambda method, path: None

    def status_for(self, method, path):
        self.requests.append((method, path))
        return self.fault(method, path)

    def fail(self, *statuses):
        """Answer the next requests with these."""
        left = iter(statuses)
        self.fault = lambda method, path: next(left, None)


TRAFFIC = Traffic()


@pytest.fixture(autouse=True)
def traffic(monkeypatch):
    monkeypatch.setattr(retrying, "PAUSES", (0, 0, 0))
    TRAFFIC.__init__()
    return TRAFFIC


@pytest.fixture(scope="module")
def bucket():
    s3fs, moto = pytest.importorskip("s3fs"), pytest.importorskip("moto.server")
    from werkzeug.serving import make_server

    s3 = moto.create_backend_app("s3")

    def faulty_s3(request, respond):
        if status := TRAFFIC.status_for(request["REQUEST_METHOD"], request["PATH_INFO"]):
            respond(f"{status} Fault", [])
            return [b"<Error><Code>Fault</Code><Message>Fault</Message></Error>"]
        return s3(request, respond)

    server = make_server("127.0.0.1", 0, faulty_s3, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    endpoint = f"http://127.0.0.1:{server.port}"
    with pytest.MonkeyPatch.context() as patch:
        for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN"):
            patch.delenv(name, raising=False)
        for name, value in {
            "AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": SECRET, "NO_PROXY": "127.0.0.1",
            "AWS_EC2_METADATA_DISABLED": "true", "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": endpoint, "AWS_ENDPOINT_URL_S3": endpoint,
        }.items():  # fmt: skip
            patch.setenv(name, value)
        patch.setattr(lease_base, "BEAT", 0.1)
        s3fs.S3FileSystem.clear_instance_cache()
        s3fs.S3FileSystem(endpoint_url=endpoint).mkdir("pools")
        yield "s3://pools"
        s3fs.S3FileSystem.clear_instance_cache()
    server.shutdown()


class Handler(http.server.SimpleHTTPRequestHandler):
    """Asks for a password or a token."""

    def do_GET(self):
        if status := TRAFFIC.status_for("GET", self.path):
            self.send_response(status)
            self.send_header("Retry-After", "7" if status == 429 else "")
            return self.end_headers()
        login = "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()
        if self.headers["Authorization"] == login or self.path.endswith(f"?token={SECRET}"):
            return super().do_GET()
        self.send_error(403)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def web(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    handler = functools.partial(Handler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.socket.listen(64)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_s3_is_written_read_repaired_and_replaced(bucket, threads, tmp_path):
    url, study = f"{bucket}/runs/a.zarr", small.study(scenarios=50, theta=0.6, **FEW_ARRAYS)
    for out in (url, tmp_path / "a.zarr"):
        small.run(out, threads, study, limits=Limits())
    assert_same_values(url, tmp_path / "a.zarr")
    store = locate(url, read_only=False)
    assert WORKSPACE not in contents(store)
    assert SECRET.encode() not in store.read("zarr.json") + pickle.dumps(lppgrid.open(url))

    store.remove("rr/c/0/0/0")
    with pytest.raises(StoreError, match="rr/c/0/0/0 is missing"):
        verify(url)
    assert small.run(url, threads, study).computed == 1
    assert_same_values(url, tmp_path / "a.zarr")

    other = small.study(scenarios=20, grid={}, **FEW_ARRAYS)
    with pytest.raises(InputError, match="different study"):
        small.run(url, threads, other)
    assert "pi" not in small.run(url, threads, other, overwrite=True).dataset
    assert "pi" not in contents(store)


def test_what_is_not_ours_on_s3_is_left_alone(bucket):
    store = locate(f"{bucket}/theirs", read_only=False)
    store.write("notes.txt", b"mine")
    for out in (f"{bucket}/theirs", f"{bucket}/theirs/notes.txt"):
        with pytest.raises(InputError, match="not an lppgrid store"):
            small.run(out, overwrite=True)
    assert contents(store) == ["notes.txt"]
    with pytest.raises(StoreError, match="no such bucket"):
        small.run("s3://absent/a.zarr")
    with pytest.raises(StoreError, match="there is no store at s3://pools/absent"):
        lppgrid.open(f"{bucket}/absent")
    with pytest.raises(StoreError, match="^s3://pools/a: an S3 address holds only"):
        lppgrid.open(f"s3://dummy:{SECRET}@pools/a")


def test_on_s3_a_living_run_is_respected_and_a_dead_one_replaced(bucket, monkeypatch):
    store = locate(f"{bucket}/contested", read_only=False)
    with leased(store) as first:
        with pytest.raises(StoreError, match="another run is writing"), leased(store):
            pass
        pickle.loads(pickle.dumps(first)).probe()

    monkeypatch.setattr(lease_base, "SILENCE", 0.3)
    store.write(f"{WORKSPACE}/dead", b"lease")
    zombie = remote_lease.LeasedBucket(store, f"{WORKSPACE}/dead")
    with leased(store), pytest.raises(StoreError, match="lease"):
        zombie.write("x/c/0", b"late")
    assert contents(store) == []


@pytest.mark.parametrize("held", ["create", "replace", "retry"])
def test_a_delayed_write_of_an_ended_run_spares_the_next_runs_chunk(bucket, traffic, held):
    store = locate(f"{bucket}/delayed-{held}", read_only=False)
    if held == "replace":
        store.write("x/c/0", b"damaged")
    arrived, released, puts = threading.Event(), threading.Event(), itertools.count(1)

    def hold(method, path):
        # To replace a key takes a second request.
        if method == "PUT" and path.endswith("x/c/0") and next(puts) == 1 + (held == "replace"):
            arrived.set()
            released.wait(small.LONG_WAIT)
            return 503 if held == "retry" else None

    traffic.fault = hold
    with ThreadPoolExecutor(1) as worker:
        with leased(store) as ended:
            late = worker.submit(ended.write, "x/c/0", b"old")
            assert arrived.wait(small.LONG_WAIT)
        with leased(store) as writer:
            writer.write("x/c/0", b"new")
            released.set()
            with pytest.raises(StoreError, match="lease"):
                late.result()
    assert store.read("x/c/0") == b"new"


def test_s3_takes_one_request_a_read_and_is_retried(bucket, traffic):
    store = locate(f"{bucket}/counted", read_only=False)
    with leased(store) as writer:
        refusals = iter([503, 500, 501])  # The last is from a server without conditional writes.
        traffic.fault = lambda method, path: path.endswith("/key") and next(refusals, None)
        writer.write("key", b"0123456789")
    traffic.requests.clear()
    parts = [store.read_range("key", *part) for part in ((2, 5), (-3, None), (8, 20), (20, 30))]
    assert [store.read("key"), *parts] == [b"0123456789", b"234", b"789", b"89", b""]
    assert [method for method, _ in traffic.requests] == ["GET"] * 5

    traffic.fail(*[503] * 4)
    with pytest.raises(StoreError, match="the server is throttling requests"):
        store.read("key")


def test_an_export_from_the_web_outlasts_throttling(web, traffic, finished, tmp_path, monkeypatch):
    url, pauses = f"http://{web}/small.zarr?token={SECRET}", []
    monkeypatch.setattr(retrying, "PAUSES", (1, 2, 4))
    monkeypatch.setattr(retrying, "time", mock.Mock(sleep=pauses.append))
    traffic.fail(503, 429, 502)
    there, here = (export(source, tmp_path / f"{name}.csv", variables=["mbar"])
                   for name, source in (("there", url), ("here", finished)))  # fmt: skip
    assert there.read_text() == here.read_text()
    assert pauses == [pytest.approx(1, rel=0.25), 7, pytest.approx(4, rel=0.25)]

    traffic.fail(*[429] * 4)
    with pytest.raises(StoreError, match=r"throttling requests \(status 429\)"):
        lppgrid.open(url)


@pytest.mark.parametrize(
    "form", ["http://ann:{1}@{0}/small.zarr", "http://{0}/small.zarr/?token={1}"]
)
def test_the_web_is_read_without_showing_credentials(form, web, finished, caplog, capsys):
    caplog.set_level(logging.DEBUG)
    url = form.format(web, SECRET)
    opened = pickle.loads(pickle.dumps(lppgrid.open(url)))
    xr.testing.assert_identical(opened[["mbar", "rr"]], lppgrid.open(finished)[["mbar", "rr"]])

    (finished / "depletion_se/c/0/0").unlink()
    assert command("show", url) == command("verify", url) == 2
    assert command("show", url.replace(SECRET, f"{SECRET}-wrong")) == 2
    assert command("show", url.replace("small", "absent")) == 2
    said = capsys.readouterr().err
    assert said.count("depletion_se/c/0/0 is missing") == 2
    assert "access was refused" in said and "there is no store at" in said
    assert SECRET not in said + caplog.text + repr(opened) + repr(opened.mbar.encoding)


def test_an_unreachable_server_is_named(web):
    with contextlib.closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(StoreError, match="cannot be reached"):
            lppgrid.open(f"http://127.0.0.1:{deaf.getsockname()[1]}/a.zarr")
    with pytest.raises(StoreError, match="can only be read"):
        small.run(f"http://{web}/a.zarr")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "s3fs", None)
    with pytest.raises(StoreError, match=r'needs s3fs.*pip install "lppgrid\[remote\]"'):
        lppgrid.open("s3://pools/a.zarr")


def test_shards_are_read_in_part_from_s3_and_from_a_server_without_ranges(bucket, web, tmp_path):
    folder = make_store(tmp_path / "a.zarr", shards={"benefit": (4, 5, 8, 4)})
    with leased(locate(f"{bucket}/sharded", read_only=False)) as writer:
        for key, data in small.files(folder).items():
            writer.write(key, bytearray(data))
    wanted = lppgrid.open(folder).benefit[:2, :, 4:].compute(scheduler="sync")
    for url in (f"{bucket}/sharded", f"http://{web}/a.zarr?token={SECRET}"):
        found = lppgrid.open(url).benefit[:2, :, 4:].compute(scheduler="sync")
        xr.testing.assert_identical(found, wanted)
