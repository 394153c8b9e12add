"""Adding a store to a catalog, and removing one."""

import math
import os
import re
from pathlib import Path
from typing import Any

import xarray as xr

from lppgrid.errors import InputError
from lppgrid.store.catalog import (
    DEFAULT,
    TEMPLATE,
    ZIPPED,
    checksum,
    find_entry,
    mapping_in,
    resolve,
)
from lppgrid.store.catalog_file import editing
from lppgrid.store.location import local_path, without_credentials
from lppgrid.store.opening import open_store
from lppgrid.store.selection import grid_dims


def add(
    store: str, catalog: Path = DEFAULT, *, name: str | None = None, overwrite: bool = False
) -> str:
    """Enter a finished store in the catalog, which is made if need be. Gives the entry's name."""
    location = resolve(store)
    urlpath = _urlpath(location, catalog)
    if name is None:
        last = os.path.normpath(local_path(location) or location)
        name = re.sub(r"(?i)(\.zarr)?(\.zip)?$", "", os.path.basename(last))
    if not re.fullmatch(r"\w([\w .-]{0,98}[\w.-])?", name):
        raise InputError(f"{name!r} is no plain name. Give --name with letters, digits, . and -.")
    with open_store(location) as dataset:
        entry = describe(dataset, urlpath)
    with editing(catalog, create=True) as file:
        if name in file.sources and not overwrite:
            if file.sources[name] == entry:
                return name
            raise InputError(
                f"{catalog} already has an entry {name}. Give another --name, or pass --overwrite."
            )
        file.put(name, _replacement(file.sources.get(name), entry))
    return name


def remove(name: str, catalog: Path = DEFAULT) -> None:
    """Take an entry out of the catalog. Its store stays."""
    with editing(catalog) as file:
        find_entry(catalog, name, file.sources)
        file.put(name, None)


def describe(dataset: xr.Dataset, urlpath: str) -> dict[str, Any]:
    """The catalog entry of a store. Only its labels and attributes are read."""
    title = _plain(str(dataset.attrs.get("title", "")))
    grid = {dim: list(map(_plain, dataset[dim].values.tolist())) for dim in grid_dims(dataset)}
    return {
        "description": title,
        "driver": "zarr",
        "args": {"urlpath": urlpath},
        "metadata": {"title": title, "grid": grid, "checksum": checksum(dataset.attrs)},
    }


def _replacement(old: Any, new: dict[str, Any]) -> dict[str, Any]:
    """A replaced entry keeps the keys that people added, but not the old store's arguments."""
    notes = mapping_in(old, "metadata")
    entry = {**mapping_in(old), **new, "metadata": {**notes, **new["metadata"]}}
    if mapping_in(old).get("description") not in (None, notes.get("title")):
        entry["description"] = old["description"]
    return entry


def _urlpath(location: str, catalog: Path) -> str:
    if without_credentials(location) != location:
        raise InputError(
            "the URL has a user name, a password or a query, and a catalog is for sharing. "
            "Give the plain URL, and keep credentials in the environment."
        )
    path, start = location, ""
    if whole := local_path(location):
        whole = whole.resolve() if whole.name == ".." else whole.parent.resolve() / whole.name
        try:
            path = Path(os.path.relpath(whole, catalog.resolve().parent)).as_posix()
            start = "{{ CATALOG_DIR }}/"
        except ValueError:  # On Windows, another drive has no relative path.
            path = whole.as_posix()
    if TEMPLATE.search(path) or "::" in path:
        raise InputError(f"intake would not read {path} as a plain path. Rename it.")
    return (ZIPPED if path.lower().endswith(".zip") else "") + start + path


def _plain(value: Any) -> Any:
    """Intake runs templates in metadata too, so a store's own text must hold none."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return TEMPLATE.sub("{ ", value) if isinstance(value, str) else value
