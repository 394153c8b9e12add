"""Starting, joining and stopping the cluster that a sweep runs on."""

import contextlib
import importlib
import logging
import re
import signal
from collections.abc import Callable, Iterator
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security
from distributed.system import MEMORY_LIMIT

from lppgrid.errors import InputError
from lppgrid.store.location import without_credentials
from lppgrid.sweep.cluster.batch_jobs import BatchJobs
from lppgrid.sweep.cluster.cluster_file import QUEUES, Cluster, Tls
from lppgrid.sweep.cluster.feeding import Feeder
from lppgrid.sweep.cluster.kubernetes import kubernetes_arguments
from lppgrid.sweep.cluster.scaling import Scaler

# By kind: the extra that installs it, what that brings, and the class.
_CLASSES = {
    "ssh": ("ssh", "asyncssh", "distributed:SSHCluster"),
    "slurm": ("jobqueue", "dask_jobqueue", "dask_jobqueue:SLURMCluster"),
    "pbs": ("jobqueue", "dask_jobqueue", "dask_jobqueue:PBSCluster"),
    "kubernetes": ("kubernetes", "dask_kubernetes", "dask_kubernetes.operator:KubeCluster"),
    "gateway": ("gateway", "dask_gateway", "dask_gateway:GatewayCluster"),
}
# Dask would serve a dashboard on every interface.
_LOOPBACK = {"dashboard_address": "127.0.0.1:0"}
# Ctrl-C reaches the workers' processes too, and each would print a traceback. The driver ends them.
_DEAF = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
# Dask's profiler takes the GIL a hundred times a second, and its trimming of freed memory makes
# every large array fault its pages in again.
_LEAN = {
    "distributed.worker.profile.enabled": False,
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


@contextlib.contextmanager
def feeding(
    client: Client | None, settings: Cluster | None, memory: int, say: Callable[[str], None]
) -> Iterator[Feeder]:
    """A way to run jobs that each need `memory` bytes. The user's own `client` is left open."""
    if client is not None:
        yield Feeder(client, memory, say)
        return
    here = settings is None or (settings.kind == "local" and not arguments(settings)["processes"])
    with _started(settings or Cluster.model_construct(), say) as (own, scaler):
        yield Feeder(own, memory, say, own_memory=MEMORY_LIMIT if here else 0, scaler=scaler)


@contextlib.contextmanager
def connected(settings: Cluster) -> Iterator[Client]:
    """A client of the cluster, which keeps its first size."""
    with _started(settings, say=lambda note: None) as (client, _):
        yield client


@contextlib.contextmanager
def _started(
    settings: Cluster, say: Callable[[str], None]
) -> Iterator[tuple[Client, Scaler | None]]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_tls_config(settings.tls)))
        if settings.kind == "local":
            stack.enter_context(dask.config.set(_LEAN))
        scaler: Scaler | None = None
        try:
            if settings.kind == "scheduler":
                client = _client(settings.address, **arguments(settings))
            else:
                cluster = stack.enter_context(cluster_class(settings.kind)(**arguments(settings)))
                if settings.kind == "gateway":
                    stack.callback(_close_gateway, cluster)
                if settings.kind in QUEUES:
                    scaler = BatchJobs(cluster, settings, say)
                else:
                    scaler = Scaler(cluster, settings)
                stack.callback(scaler.close)
                scaler.adjust(tasks_left=0, workers=[])
                client = _client(cluster)
        except InputError:
            raise
        except Exception as error:
            raise _failed(settings, error) from None
        with client:
            yield client, scaler


def _client(scheduler: Any, **options: Any) -> Client:
    """One that fails to connect is closed at once.

    Dask leaves that to the garbage collector, which may do it as the next client starts, and then
    blocks that client on a lock.
    """
    client = Client.__new__(Client)
    try:
        Client.__init__(client, scheduler, set_as_default=False, **options)
    except Exception:
        with contextlib.suppress(Exception):
            client.close()
        raise
    return client


def _close_gateway(cluster: Any) -> None:
    """dask-gateway closes its connection again when that is collected, and prints a traceback."""
    cluster.close()
    cluster.gateway.close = lambda: None


def cluster_class(kind: str) -> Any:
    if kind == "local":
        return LocalCluster
    extra, package, place = _CLASSES[kind]
    module, _, name = place.partition(":")
    usual = signal.getsignal(signal.SIGINT)
    try:
        importlib.import_module(package)
    except ImportError:
        raise InputError(
            f"a cluster of kind {kind} needs {package.replace('_', '-')}. "
            f'Install it with: pip install "lppgrid[{extra}]"'
        ) from None
    # Importing dask-jobqueue makes Ctrl-C exit with status 0, as if the run had finished.
    if signal.getsignal(signal.SIGINT) is not usual:
        signal.signal(signal.SIGINT, usual)
    return getattr(importlib.import_module(module), name)


def arguments(settings: Cluster) -> dict[str, Any]:
    """The file's options, over defaults that keep every listener on loopback."""
    kind, options = settings.kind, dict(settings.options or {})
    secure = {"security": Security(), "protocol": "tls://"} if settings.tls else {}
    if kind == "local":
        return _local_defaults(settings, options) | secure | options
    if kind == "scheduler":
        return ({"security": Security()} if settings.tls else {}) | options
    if kind == "gateway" and settings.address:
        return {"address": settings.address} | options
    if kind == "kubernetes":
        return kubernetes_arguments(options)
    if kind not in (*QUEUES, "ssh"):
        return options
    scheduler = options["scheduler_options"] = _LOOPBACK | (options.get("scheduler_options") or {})
    worker = dict(_LOOPBACK)
    if scheduler.get("host") in ("127.0.0.1", "localhost") and "interface" not in options:
        worker["host"] = "127.0.0.1"
    if kind == "ssh":
        return options | {"worker_options": worker | (options.get("worker_options") or {})}
    options.pop("n_workers", None)  # `scale` or `adapt` decides, and BatchJobs submits.
    # Of two equal flags the later wins.
    flags = [word for key, own in worker.items() for word in (f"--{key.replace('_', '-')}", own)]
    usual = dask.config.get(f"jobqueue.{kind}.worker-extra-args", None) or []
    return secure | options | {"worker_extra_args": flags + options.get("worker_extra_args", usual)}


def _local_defaults(settings: Cluster, options: dict[str, Any]) -> dict[str, Any]:
    """A thread for each core.

    Kernels release the GIL, so threads are as fast as processes here. They start at once, compile
    each kernel only once, and need no `if __name__ == "__main__"` in the user's script.
    """
    defaults = _LOOPBACK | {"protocol": "tcp://", "silence_logs": logging.ERROR, "processes": False}
    if "interface" not in options:
        defaults["host"] = "127.0.0.1"
    if "dashboard_address" not in options:
        defaults["scheduler_kwargs"] = {"dashboard": False}
    if settings.adapt:
        threads = max(CPU_COUNT // settings.adapt.maximum, 1)
        defaults |= {"n_workers": settings.adapt.minimum, "threads_per_worker": threads}
    elif settings.scale:
        defaults["n_workers"] = settings.scale
    elif not options.get("processes") and "n_workers" not in options:
        defaults |= {"n_workers": 1, "threads_per_worker": CPU_COUNT}
    return defaults | ({"preload": [_DEAF]} if options.get("processes") else {"memory_limit": 0})


def _tls_config(tls: Tls | None) -> dict[str, Any]:
    """Dask's own settings, which it also hands to the processes that it starts over SSH."""
    if tls is None:
        return {}
    config = {"require-encryption": True, "default-scheme": "tls", "tls.ca-file": tls.ca_file}
    for role in ("client", "scheduler", "worker"):
        # A key inside `cert` is named too, or batch jobs would be given `--tls-key None`.
        config |= {f"tls.{role}.cert": tls.cert, f"tls.{role}.key": tls.key or tls.cert}
    return {f"distributed.comm.{key}": value for key, value in config.items()}


def _failed(settings: Cluster, error: BaseException) -> InputError:
    said = str(error).strip() or type(error).__name__
    said = re.sub(r"\w+://\S+", lambda url: without_credentials(url[0]), said).rstrip(".")
    action = (
        "reach the scheduler"
        if settings.kind == "scheduler"
        else f"start a {settings.kind} cluster"
    )
    mend = "Check the cluster file."
    if settings.kind == "gateway" and "failed to start" in said:
        mend = (
            "Ask the gateway's administrator whether it runs `dask scheduler` and `dask worker`. "
            "Its default commands, with a hyphen, are gone since distributed 2026.6."
        )
    return InputError(f"cannot {action}: {said}. {mend}")
