"""The study that a store holds, rebuilt so that it can be simulated again."""

import copy
import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lppgrid.errors import InputError, StoreError
from lppgrid.readers.account import guessing
from lppgrid.readers.inputs import Inputs
from lppgrid.readers.yaml_text import read_yaml
from lppgrid.runtime import plugins
from lppgrid.schemes import SCHEMES
from lppgrid.store.format import Root
from lppgrid.study.loading import resolve
from lppgrid.study.resolved import ResolvedStudy

if TYPE_CHECKING:
    import xarray as xr


@guessing()
def study_of(
    dataset: "xr.Dataset", file: Path | None, overrides: Mapping[str, Any] | None = None
) -> ResolvedStudy:
    """The study that `dataset` was run from, with `overrides` as in `load`.

    The settings are the stored ones. `file`, the study file, only tells where the input files
    are; without it they are sought in the current folder. Each must have its stored hash.
    """
    if file is None:
        study = rebuild(dataset.attrs, Path.cwd(), ())
    elif not file.is_file():
        raise InputError(f"there is no study file {file}.")
    else:
        study = rebuild(dataset.attrs, file.absolute().parent, list(_texts(read_yaml(file).data)))
    return resolve(study, overrides=overrides)


def as_stored(study: ResolvedStudy, root: Root) -> ResolvedStudy:
    """`study` with just the variables that its store has, and their dimensions there."""
    limited = copy.copy(study)
    dims = {name: root.spec(name).dims for name in root.documents}
    limited.contents = study.contents.limited_to(dims)
    return limited


def recorded(attrs: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """A store's settings, and the hash of each of its input files."""
    try:
        return dict(json.loads(attrs["study"])), dict(json.loads(attrs["inputs"]))
    except (KeyError, ValueError, TypeError):
        raise StoreError("the store's record of its study is missing or damaged.") from None


@guessing()
def rebuild(attrs: Mapping[str, Any], folder: Path, mentioned: Collection[str]) -> ResolvedStudy:
    """`mentioned` holds any paths that were absolute, of which a store keeps only the names."""
    data, hashes = recorded(attrs)
    # A preset file is not needed, since its settings were stored.
    used = set(_texts(data))
    places = {
        name: _find(name, digest, folder, mentioned)
        for name, digest in hashes.items()
        if name in used
    }
    inputs = Inputs(folder)
    for name in recorded_plugins(attrs):
        if not any(plugins.find(kind, name, inputs) for kind in ("rule", "market")):
            raise InputError(
                f"the store was run with a rule or market of the user's own, {name!r}, which is "
                "not loaded. Give its file with --plugin, or in Python import it first."
            )
    try:
        scheme = next(name for name in SCHEMES if name in data)
        study = ResolvedStudy(_replaced(data, places), scheme, inputs)
    except (InputError, StopIteration) as error:
        raise StoreError(f"this release cannot rebuild the store's study. {error}") from None
    for name, digest in study.hashes.items():
        if hashes.get(name) != digest:
            raise InputError(f"the input file {name} is not the one that the store was run on.")
    for change in changed_plugins(attrs, study):
        raise InputError(f"{change}. Restore it, or run the study again.")
    return study


def recorded_plugins(attrs: Mapping[str, Any]) -> dict[str, str]:
    """The hash of each rule or market of the user's own that a store was run with."""
    try:
        return dict(json.loads(attrs.get("plugins", "{}")))
    except (ValueError, TypeError):
        raise StoreError("the store's record of its plugins is damaged.") from None


def changed_plugins(attrs: Mapping[str, Any], study: ResolvedStudy) -> Iterator[str]:
    for name, stored in recorded_plugins(attrs).items():
        if name in study.plugins and (now := study.plugins[name].digest) != stored:
            yield (
                f"plugin {name} has changed: its hash starts {stored[:12]} in the store, "
                f"{now[:12]} now"
            )


def _find(name: str, digest: str, folder: Path, mentioned: Iterable[str]) -> str:
    """The way to write `name` so that it finds the file with `digest`."""
    absolute = {text for text in mentioned if _is_absolute(text) and _last_part(text) == name}
    found = {
        text: _hash(text, folder)
        for text in (*sorted(absolute), name)
        if (folder / Path(text).expanduser()).exists()
    }
    if not found:
        raise InputError(
            f"the store was run on the input file {name}, which is not in {folder}. Give "
            "--study with a study file that names it or stands beside it."
        )
    if len({found[text] for text in absolute if text in found}) > 1:
        raise InputError(
            f"several input files are called {name}, and the store cannot tell them apart. "
            "Rename one, and run the study again."
        )
    for text, actual in found.items():
        if actual == digest:
            return text
    text, actual = next(iter(found.items()))
    raise InputError(
        f"{folder / Path(text).expanduser()} has changed since the store was run: its SHA-256 "
        f"starts {actual[:12]}, not {digest[:12]}. Restore the file, or run the study again."
    )


def _hash(file: str, folder: Path) -> str:
    inputs = Inputs(folder)
    inputs.read(Path.exists, file)
    return inputs.hashes[file]


def _is_absolute(text: str) -> bool:
    return bool(re.match(r"[/\\~]|[A-Za-z]:[/\\]", text))


def _last_part(text: str) -> str:
    return re.split(r"[/\\]", text.rstrip("/\\"))[-1]


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from _texts(item)


def _replaced(data: Any, places: Mapping[str, str]) -> Any:
    if isinstance(data, Mapping):
        return {
            key: item if key in ("name", "title") else _replaced(item, places)
            for key, item in data.items()
        }
    if isinstance(data, list):
        return [_replaced(item, places) for item in data]
    return places.get(data, data) if isinstance(data, str) else data
