import importlib.util
import re
import signal
import sys
from pathlib import Path
from unittest import mock

import pytest

from lppgrid import InputError
from lppgrid.sweep.cluster import connection as cluster
from lppgrid.sweep.cluster.cluster_file import Cluster, read_cluster

SHIPPED = Path(__file__).parents[2] / "cluster.yaml"


def read(folder, text):
    for name in ("ca.pem", "cert.pem", "key.pem"):
        (folder / name).touch()
    (folder / "cluster.yaml").write_text(text)
    return read_cluster(folder / "cluster.yaml")


@pytest.fixture
def examples(tmp_path):
    blocks = re.findall(r"(?m)(?:^#   .*\n)+", SHIPPED.read_text())
    found = [read(tmp_path, re.sub(r"(?m)^#   ", "", block)) for block in blocks]
    return {settings.kind: settings for settings in found}


def test_the_shipped_file_is_the_default_and_shows_every_kind(examples):
    assert read_cluster(SHIPPED) == Cluster()
    assert set(examples) == set(Cluster.model_fields["kind"].annotation.__args__)
    assert examples["scheduler"].tls.key.endswith("key.pem")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("kind: slrum", ":1: kind: 'slrum' is unknown. Did you mean 'slurm'?"),
        ("kind: mypackage.Cluster", ":1: kind: 'mypackage.Cluster' is unknown"),
        ("kind: local\nscael: 2", ":2: scael: unknown key. Did you mean 'scale'?"),
        ("scale: 0", ":1: scale: must be from 1"),
        ("scale: 2\nadapt: {maximum: 3}", ":2: adapt: cannot go with `scale`"),
        ("adapt:\n  maximum: 3\n  minimum: 4", ":3: adapt.minimum: is above the maximum"),
        ("options:\n  worker_class: os.system", ":2: options.worker_class: would import code"),
        ("options:\n  scheduler_kwargs: {preload: a.py}", "scheduler_kwargs.preload: would import"),
        ("options: {worker_extra_args: [--preload, a.py]}", "worker_extra_args.0: would import"),
        ("kind: scheduler", "address: give either this"),
        ("address: tcp://127.0.0.1:1", "address: applies to scheduler, gateway, and not to local"),
        ("kind: slurm\noptions: {interface: lo}", "scale: is missing"),
        ("kind: kubernetes\noptions: {image: a}", "scale: is missing"),
        ("kind: pbs\nscale: 1\noptions: {cores: 1}", ":3: options: must say where the scheduler"),
        ("kind: ssh\noptions: {hosts: [a, b]}", ":2: options: must say where the scheduler"),
        ("tls:\n  ca_file: ca.pem\n  cert: absent.pem", ":3: tls.cert: names no file"),
        ("- local", "must hold `key: value` lines"),
    ],
)
def test_mistakes_are_named_with_their_line(text, said, tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    assert str(refusal.value).startswith(str(tmp_path / "cluster.yaml"))
    assert said in str(refusal.value)


def test_ctrl_c_is_kept_from_a_library_that_takes_it(tmp_path, monkeypatch):
    (tmp_path / "grabby.py").write_text("import signal\nsignal.signal(2, print)\nCluster = 7")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(cluster._CLASSES, "slurm", ("", "grabby", "grabby:Cluster"))
    usual = signal.getsignal(signal.SIGINT)
    assert cluster.cluster_class("slurm") == 7
    assert signal.getsignal(signal.SIGINT) is usual


def test_an_option_that_dask_does_not_know_is_named(tmp_path):
    settings = read(tmp_path, "options: {procesess: true}")
    with pytest.raises(InputError, match="procesess"), cluster.connected(settings):
        pass


@pytest.mark.parametrize(
    ("kind", "package", "extra"),
    [
        ("ssh", "asyncssh", "ssh"),
        ("pbs", "dask_jobqueue", "jobqueue"),
        ("kubernetes", "dask_kubernetes", "kubernetes"),
        ("gateway", "dask_gateway", "gateway"),
    ],
)
def test_a_missing_extra_is_named(kind, package, extra, examples, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError) as refusal, cluster.connected(examples[kind]):
        pass
    assert f'pip install "lppgrid[{extra}]"' in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "line"), [("slurm", "#SBATCH -p compute"), ("pbs", "#PBS -q workq")]
)
def test_job_scripts(kind, line, examples):
    pytest.importorskip("dask_jobqueue")
    arguments = cluster.arguments(examples[kind])
    assert arguments.pop("scheduler_options") == {"dashboard_address": "127.0.0.1:0"}
    script = cluster.cluster_class(kind).job_cls("tcp://127.0.0.1:1", **arguments).job_script()
    for part in (line, "--nthreads 16", "--interface ib0", "--dashboard-address 127.0.0.1:0"):
        assert part in script


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("gateway", [{"address": "https://gateway.example.org"}, 1]),
        ("ssh", [{
            "hosts": ["head", "node1", "node2"],
            "scheduler_options": {"dashboard_address": "127.0.0.1:0", "host": "head"},
            "worker_options": {"dashboard_address": "127.0.0.1:0"},
        }]),
    ],
)  # fmt: skip
def test_arguments_of_the_kinds_that_need_other_machines(kind, expected, examples, monkeypatch):
    made = mock.MagicMock()
    monkeypatch.setattr(cluster, "cluster_class", lambda kind: made)
    monkeypatch.setattr(cluster, "_client", mock.MagicMock())
    with cluster.connected(examples[kind]):
        started = made.return_value.__enter__.return_value
    sized = [call.kwargs or call.args[0] for call in started.scale.call_args_list]
    assert [made.call_args.kwargs, *sized] == expected
    made.return_value.__exit__.assert_called_once()


def kubernetes_spec(name, image, **others):
    """The part of what dask-kubernetes 2026.3 makes that lppgrid changes."""

    def pod(*args):
        return {"spec": {"containers": [{"image": image, "args": list(args)}]}}

    service = {"service": {"selector": {"dask.org/cluster-name": name}}}
    scheduler = pod("dask-scheduler", "--host", "0.0.0.0") | service
    worker = pod("dask-worker", "--name", "$(DASK_WORKER_NAME)")
    return {"metadata": {"name": name}, "spec": {"scheduler": scheduler, "worker": worker}}


@pytest.mark.parametrize(
    "options",
    [{"image": "ours", "name": "pools"}, {"custom_cluster_spec": kubernetes_spec("pools", "ours")}],
)
def test_each_run_has_its_own_kubernetes_cluster_with_todays_commands(options, monkeypatch):
    if not importlib.util.find_spec("dask_kubernetes"):
        operator = mock.Mock(make_cluster_spec=kubernetes_spec)
        monkeypatch.setitem(sys.modules, "dask_kubernetes", mock.Mock())
        monkeypatch.setitem(sys.modules, "dask_kubernetes.operator", operator)
    settings = Cluster(kind="kubernetes", options=options, scale=2)
    one, other = (cluster.arguments(settings)["custom_cluster_spec"] for _ in range(2))
    name = one["metadata"]["name"]
    assert re.fullmatch("pools-[0-9a-f]{8}", name) and name != other["metadata"]["name"]
    assert one["spec"]["scheduler"]["service"]["selector"]["dask.org/cluster-name"] == name
    for role, flag in (("scheduler", "--host"), ("worker", "--name")):
        (container,) = one["spec"][role]["spec"]["containers"]
        assert (container["image"], container["args"][:3]) == ("ours", ["dask", role, flag])
