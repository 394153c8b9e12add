"""The cluster file: where a sweep runs."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lppgrid.errors import InputError
from lppgrid.readers.yaml_text import place_of, read_yaml
from lppgrid.schema.settings import Settings, validate, whole

Workers = Annotated[int, whole(1, 100_000)]
QUEUES = ("slurm", "pbs")

# Dask imports and runs what these options name.
_NAMES_CODE = re.compile(r"(^|[-_])(class|cls|preload|plugins?|services|extensions)($|[-_ =])")


class Adapt(Settings):
    minimum: Annotated[int, whole(0, 100_000)] = Field(0, description="Fewest workers.")
    maximum: Workers = Field(description="Most workers.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum > self.maximum:
            raise InputError(f"is above the maximum of {self.maximum}. Lower it.", "minimum")
        return self


class Tls(Settings):
    ca_file: str = Field(description="Certificate of the authority that signed all the others.")
    cert: str = Field(description="Certificate of this machine, and of any cluster that it starts.")
    key: str | None = Field(None, description="Its private key, if that is not in `cert`.")


class Cluster(Settings):
    kind: Literal["local", "scheduler", "ssh", "slurm", "pbs", "kubernetes", "gateway"] = Field(
        "local", description="What to start, or to connect to."
    )
    address: str | None = Field(None, description="Of a running scheduler or gateway.")
    options: dict[str, Any] | None = Field(None, description="Arguments of Dask's cluster class.")
    scale: Workers | None = Field(None, description="A fixed number of workers.")
    adapt: Adapt | None = Field(None, description="A number of workers that follows the work.")
    tls: Tls | None = Field(None, description="Encrypts and authenticates every connection.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kind, options = self.kind, self.options or {}
        if self.scale and self.adapt:
            raise InputError("cannot go with `scale`. Remove one of them.", "adapt")
        for key, kinds in _ONLY_FOR.items():
            if getattr(self, key) and kind not in kinds:
                raise InputError(f"applies to {', '.join(kinds)}, and not to {kind}.", key)
        for key in _naming_code(options, "options"):
            raise InputError("would import code, which a cluster file may not. Remove it.", key)
        if kind == "scheduler" and bool(self.address) == ("scheduler_file" in options):
            raise InputError(
                "give either this, as in tcp://127.0.0.1:8786, or options.scheduler_file.",
                "address",
            )
        if self.tls and self.address and self.address.startswith("tcp://"):
            raise InputError("must start with tls://, since the file has `tls`.", "address")
        sized_by_options = options.get("n_workers") or options.get("custom_cluster_spec")
        starts_empty = kind in (*QUEUES, "gateway") or (
            kind == "kubernetes" and not sized_by_options
        )
        if starts_empty and not (self.scale or self.adapt):
            raise InputError("is missing. Give `scale: 4`, or `adapt: {maximum: 8}`.", "scale")
        if kind in (*QUEUES, "ssh") and not self._says_where_to_listen():
            raise InputError(
                "must say where the scheduler may listen for its workers, as in "
                "`scheduler_options: {interface: ib0}` or `scheduler_options: {host: 10.0.0.1}`.",
                "options",
            )
        return self

    def _says_where_to_listen(self) -> bool:
        options = self.options or {}
        own = options.get("scheduler_options") or {}
        if not isinstance(own, Mapping):
            return False
        return bool(own.get("host") or own.get("interface") or options.get("interface"))


_ONLY_FOR = {
    "address": ("scheduler", "gateway"),
    "scale": ("local", *QUEUES, "kubernetes", "gateway"),
    "adapt": ("local", *QUEUES, "kubernetes", "gateway"),
    "tls": ("local", "scheduler", "ssh", *QUEUES),
}


def read_cluster(file: str | os.PathLike[str]) -> Cluster:
    """The file's settings, with the paths of certificates made absolute."""
    path = Path(file)
    if not path.is_file():
        raise InputError(f"there is no cluster file {path}. Leave out --cluster to run here.")
    document = read_yaml(path)
    if not isinstance(document.data, Mapping):
        raise InputError(f"{path} must hold `key: value` lines, such as `kind: local`.")
    try:
        cluster = validate(Cluster, document.data)
        if cluster.tls:
            cluster = cluster.model_copy(update={"tls": _found(cluster.tls, path.parent)})
    except InputError as error:
        raise InputError(f"{place_of(error.key, path, document.lines)}: {error}") from None
    return cluster


def _found(tls: Tls, folder: Path) -> Tls:
    places = {}
    for key, name in tls.model_dump(exclude_none=True).items():
        # The value is not quoted, in case it is a key and not the name of its file.
        if not os.path.isfile(place := folder.absolute() / os.path.expanduser(name)):
            raise InputError("names no file. A relative path starts at this one.", f"tls.{key}")
        places[key] = str(place)
    return Tls(**places)


def _naming_code(value: Any, key: str) -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, item in value.items():
            if _NAMES_CODE.search(str(name)) and key.count(".") < 2 and not key.endswith("env"):
                yield f"{key}.{name}"
            yield from _naming_code(item, f"{key}.{name}")
    elif isinstance(value, list):
        for number, item in enumerate(value):
            yield from _naming_code(item, f"{key}.{number}")
    elif isinstance(value, str) and re.match(r"--(preload|worker-class)", value):
        yield key
