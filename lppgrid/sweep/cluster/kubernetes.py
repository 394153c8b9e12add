"""The description of a cluster that is handed to Kubernetes's Dask operator."""

import copy
import getpass
import os
import uuid
from pathlib import Path
from typing import Any

import dask
import yaml

# dask-kubernetes still calls these scripts, which distributed 2026.6 removed.
_COMMANDS = {"dask-scheduler": ["dask", "scheduler"], "dask-worker": ["dask", "worker"]}
# The options that go into the description, and Dask's settings that give their defaults.
_DESCRIBING = {
    "image": "image",
    "n_workers": "count.start",
    "resources": "resources",
    "env": "env",
    "worker_command": "worker-command",
    "scheduler_service_type": "scheduler-service-type",
    "idle_timeout": "idle-timeout",
    "jupyter": "scheduler-jupyter",
}


def kubernetes_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Arguments of `KubeCluster` for a cluster that no other run can share, or delete."""
    from dask_kubernetes.operator import make_cluster_spec

    def setting(option: str, key: str) -> Any:
        return options.get(option, dask.config.get(f"kubernetes.{key}", None))

    spec = copy.deepcopy(setting("custom_cluster_spec", "custom-cluster-spec"))
    if isinstance(spec, str):
        spec = yaml.safe_load(Path(spec).read_text(encoding="utf-8"))
    if spec is None:
        given = {option: setting(option, key) for option, key in _DESCRIBING.items()}
        spec = make_cluster_spec(
            name=options.get("name", "lppgrid"),
            **{option: value for option, value in given.items() if value is not None},
        )
    # KubeCluster joins any cluster that has its name, and deletes it on closing.
    suffix = uuid.uuid4().hex[:8]
    stem = spec["metadata"]["name"].format(user=getpass.getuser(), uuid=suffix, **os.environ)
    name = spec["metadata"]["name"] = stem if suffix in stem else f"{stem}-{suffix}"
    selector = spec["spec"]["scheduler"].get("service", {}).get("selector", {})
    if "dask.org/cluster-name" in selector:
        selector["dask.org/cluster-name"] = name
    for role in ("scheduler", "worker"):
        for container in spec["spec"][role]["spec"]["containers"]:
            for part in ("command", "args"):
                if (words := container.get(part)) and words[0] in _COMMANDS:
                    container[part] = _COMMANDS[words[0]] + words[1:]
    return options | {"name": name, "custom_cluster_spec": spec}
