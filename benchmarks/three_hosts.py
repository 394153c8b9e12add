"""One sweep across three hosts, with the store on S3 and one worker cut off partway.

The hosts are network namespaces on this machine, joined by a bridge that leads nowhere else. The
head runs the driver, the scheduler and moto, an imitation of S3. Each of the other two runs a
worker. The store must equal a local run's, byte for byte. Everything is removed at the end.

Usage, as root on Linux with iproute2 and the `test` extra: python benchmarks/three_hosts.py
"""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

ADDRESSES = {"head": "10.213.0.1", "node1": "10.213.0.2", "node2": "10.213.0.3"}
NODES, VICTIM = ("node1", "node2"), "node2"
S3_PORT, SCHEDULER = 9000, f"tcp://{ADDRESSES['head']}:8786"
BUCKET, STORE = "pools", "pools/sweep.zarr"
STUDY = Path(__file__).resolve().parents[1] / "pipelines" / "design-grid.yaml"
SMALLER = {"scenarios": 2000, "hurdle": 0.06, "pool_size": 100}
MOST_SECONDS = 900


def ip(*arguments: str) -> None:
    subprocess.run(["ip", *arguments], check=True)


@contextlib.contextmanager
def network() -> Iterator[dict[str, str]]:
    """The name of each host's namespace. Deleting a namespace deletes its links too."""
    spaces = {host: f"lppgrid-{os.getpid()}-{host}" for host in ADDRESSES}
    with contextlib.ExitStack() as stack:
        for space in spaces.values():
            ip("netns", "add", space)
            stack.callback(ip, "netns", "delete", space)
            ip("-n", space, "link", "set", "lo", "up")
        head = ("-n", spaces["head"])
        ip(*head, "link", "add", "eth0", "type", "bridge")
        for node in NODES:
            ip(*head, "link", "add", node, "type", "veth", "peer", "eth0", "netns", spaces[node])
            ip(*head, "link", "set", node, "master", "eth0", "up")
        for host, space in spaces.items():
            ip("-n", space, "address", "add", f"{ADDRESSES[host]}/24", "dev", "eth0")
            ip("-n", space, "link", "set", "eth0", "up")
        yield spaces


def environment() -> dict[str, str]:
    """Dummy credentials for moto, and no way to any other server or to real credentials."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("AWS_", "FSSPEC_")) and not name.lower().endswith("_proxy")
    }
    return kept | {
        "AWS_ENDPOINT_URL": f"http://{ADDRESSES['head']}:{S3_PORT}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "DASK_LOGGING__DISTRIBUTED": "critical",
        "PYTHONWARNINGS": "ignore",
    }


@contextlib.contextmanager
def python(space: str, folder: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """A process on one host, which is killed on the way out."""
    command = ["ip", "netns", "exec", space, sys.executable, *arguments]
    with subprocess.Popen(command, cwd=folder, env=environment()) as process:
        try:
            yield process
        finally:
            process.kill()


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that it still cleans up
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        spaces = stack.enter_context(network())

        def start(host: str, *arguments: str) -> subprocess.Popen[bytes]:
            return stack.enter_context(python(spaces[host], folder, *arguments))

        def dask(host: str, *arguments: str) -> None:
            listening = ("--host", ADDRESSES[host], "--dashboard-address", "127.0.0.1:0")
            start(host, "-m", "dask", *arguments, *listening, "--no-dashboard")

        dask("head", "scheduler")
        for node in NODES:
            own = ("--name", node, "--nthreads", "1", "--local-directory", folder)
            dask(node, "worker", SCHEDULER, "--no-nanny", *own)
        return start("head", str(Path(__file__).resolve()), "--drive").wait(MOST_SECONDS)


def drive() -> int:
    """What runs on the head."""
    import s3fs
    from distributed import Client
    from moto.server import ThreadedMotoServer

    from lppgrid.study.loading import resolve
    from lppgrid.sweep.execution.running import sweep
    from lppgrid.sweep.planning.plan import Limits

    if os.environ.get("AWS_ENDPOINT_URL") != environment()["AWS_ENDPOINT_URL"]:
        sys.exit("Run this script without --drive.")
    warnings.simplefilter("ignore")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    ThreadedMotoServer(ADDRESSES["head"], S3_PORT, verbose=False).start()
    s3 = s3fs.S3FileSystem(use_listings_cache=False)
    s3.mkdir(BUCKET)

    # Small tasks, so that a small study has many. Large variables are sharded, as in a real sweep.
    study = resolve(STUDY, overrides=SMALLER)
    limits = Limits(task=3_000_000, path_chunk=50_000, least_work=1000, files=0)
    tasks = sweep(study, local := Path("local.zarr"), limits=limits, progress=False).tasks
    paths = (path for path in local.rglob("*") if path.is_file())
    wanted = {path.relative_to(local).as_posix(): path.read_bytes() for path in paths}
    sharded = sum(b"sharding_indexed" in data for key, data in wanted.items() if "/" in key)
    print(f"The local run has {tasks} tasks, {len(wanted)} files and {sharded} sharded variables.")

    def stored() -> dict[str, bytes]:
        found = s3.cat(s3.find(STORE))
        return {key.removeprefix(f"{STORE}/"): data for key, data in found.items()}

    def cut_off_when_busy(client: Client, run: Future) -> bool:
        victim = f"tcp://{ADDRESSES[VICTIM]}:"
        while not run.done():
            files = len(s3.find(STORE))
            held = [keys for worker, keys in client.processing().items() if victim in worker]
            if files > len(wanted) / 3 and any(held):
                ip("link", "set", VICTIM, "down")
                print(f"Cut {VICTIM} off after {files} files, while it held {len(held[0])} tasks.")
                return True
            time.sleep(0.2)
        return False

    with Client(SCHEDULER, timeout=120) as client, ThreadPoolExecutor(1) as driver:
        client.wait_for_workers(len(NODES), timeout=120)
        began = time.monotonic()
        run = driver.submit(sweep, study, f"s3://{STORE}", client, limits=limits, progress=False)
        was_cut = cut_off_when_busy(client, run)
        run.result()
        left = sorted(worker["name"] for worker in client.scheduler_info(-1)["workers"].values())
        print(f"The run ended after {time.monotonic() - began:.0f} s, with the workers {left}.")
    equal = stored() == wanted
    # Whatever the lost worker still tries to write must change nothing.
    ip("link", "set", VICTIM, "up")
    time.sleep(20)
    still_equal = stored() == wanted
    print(f"The store equals the local one: {equal}. With {VICTIM} connected again: {still_equal}.")
    return 0 if was_cut and equal and still_equal else 1


if __name__ == "__main__":
    sys.exit(drive() if sys.argv[1:] == ["--drive"] else main())
