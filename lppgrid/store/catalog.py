"""Catalogs that name stores, in the shape of intake's version 1.

A catalog is only data here: no driver is imported, and no template is run but `CATALOG_DIR`.
"""

import hashlib
import json
import math
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.store.location import local_path, without_credentials

if TYPE_CHECKING:
    import xarray as xr

DEFAULT = Path("catalogs/catalog.yaml")

_ENTRY = re.compile(r"(.+?\.ya?ml):([^/\\]*)", re.IGNORECASE)
_URL = re.compile(r"[A-Za-z][\w+.:-]+://")
_HERE = re.compile(r"\{\{\s*CATALOG_DIR\s*\}\}")
_TEMPLATE = re.compile(r"\{(?=[{%#])")
_DRIVERS = ("zarr", "intake_xarray.xzarr.ZarrSource", "intake_xarray.ZarrSource")
_ZIPPED = "zip::"


def resolve(name: str) -> str:
    """The location of `CATALOG.yaml:ENTRY`, or of an entry in the default catalog.

    A path that exists always wins, and anything that is no entry comes back unchanged.

    >>> resolve("s3://bucket/grid.zarr"), resolve("C:/runs/grid.zarr")
    ('s3://bucket/grid.zarr', 'C:/runs/grid.zarr')
    """
    if _URL.match(name) or os.path.lexists(name):
        return name
    named = _ENTRY.fullmatch(name)
    if not named and (re.search(r"[/\\:]", name) or not DEFAULT.is_file()):
        return name

    from lppgrid.store.catalog_file import read_sources

    catalog, key = (Path(named[1]).expanduser(), named[2]) if named else (DEFAULT, name)
    sources = read_sources(catalog)
    if not named and key not in sources:
        return name
    location = _location(catalog, key, _entry(catalog, key, sources))
    if _status(location, sources[key]) == "changed":
        warnings.warn(
            f"{location} holds another study than the one that {catalog} lists as {key}.",
            ResultWarning,
            stacklevel=2,
        )
    return location


def add(
    store: str, catalog: Path = DEFAULT, *, name: str | None = None, overwrite: bool = False
) -> str:
    """Enter a finished store in the catalog, which is made if need be. Gives the entry's name."""
    from lppgrid.store.catalog_file import editing
    from lppgrid.store.opening import open_store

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
        file.put(name, _over(file.sources.get(name), entry))
    return name


def remove(name: str, catalog: Path = DEFAULT) -> None:
    """Take an entry out of the catalog. Its store stays."""
    from lppgrid.store.catalog_file import editing

    with editing(catalog) as file:
        _entry(catalog, name, file.sources)
        file.put(name, None)


def listing(catalog: Path = DEFAULT) -> list[dict[str, str]]:
    """The name, status, location and title of each entry. No remote store is contacted."""
    from lppgrid.store.catalog_file import read_sources

    rows = []
    for name, entry in read_sources(catalog).items():
        try:
            location = _location(catalog, name, entry)
            status = _status(location, entry)
        except InputError:
            location, status = "", "other"
        title = _part(entry, "metadata").get("title") or _part(entry).get("description") or ""
        shown = without_credentials(location)
        rows.append({"name": name, "status": status, "location": shown, "title": str(title)})
    return rows


def describe(dataset: "xr.Dataset", urlpath: str) -> dict[str, Any]:
    """The catalog entry of a store. Only its labels and attributes are read."""
    from lppgrid.store.selection import grid_dims

    title = _plain(str(dataset.attrs.get("title", "")))
    grid = {dim: list(map(_plain, dataset[dim].values.tolist())) for dim in grid_dims(dataset)}
    return {
        "description": title,
        "driver": "zarr",
        "args": {"urlpath": urlpath},
        "metadata": {"title": title, "grid": grid, "checksum": checksum(dataset.attrs)},
    }


def checksum(attrs: Mapping[str, Any]) -> str:
    """What a store holds: its study, its input files' hashes and any selection from it."""
    held = json.dumps([attrs.get(key, "") for key in ("study", "inputs", "selection")])
    return "sha256:" + hashlib.sha256(held.encode()).hexdigest()


def _entry(catalog: Path, name: str, sources: Mapping[str, Any]) -> Any:
    if name not in sources:
        hint = suggest(name, sources) if sources else "It is empty."
        raise InputError(f"{catalog} has no entry {name!r}. {hint}")
    return sources[name]


def _part(entry: Any, key: str | None = None) -> Mapping[str, Any]:
    """A mapping from somebody's entry, which may have any shape."""
    found = entry.get(key) if key and isinstance(entry, dict) else entry
    return found if isinstance(found, dict) else {}


def _over(old: Any, new: dict[str, Any]) -> dict[str, Any]:
    """A replaced entry keeps the keys that people added, but not the old store's arguments."""
    notes = _part(old, "metadata")
    entry = {**_part(old), **new, "metadata": {**notes, **new["metadata"]}}
    if _part(old).get("description") not in (None, notes.get("title")):
        entry["description"] = old["description"]
    return entry


def _location(catalog: Path, name: str, entry: Any) -> str:
    urlpath = _part(entry, "args").get("urlpath")
    if _part(entry).get("driver") not in _DRIVERS or not isinstance(urlpath, str):
        raise InputError(
            f"{catalog}: {name} is no Zarr store. It needs `driver: zarr` and one `urlpath` "
            "under `args`."
        )
    if _TEMPLATE.search(_HERE.sub("", urlpath)):
        raise InputError(
            f"{catalog}: the urlpath of {name} has a template other than {{{{ CATALOG_DIR }}}}, "
            "which lppgrid does not run. Write the location out."
        )
    urlpath = urlpath.removeprefix(_ZIPPED)
    if _URL.match(urlpath):
        return urlpath
    folder = catalog.resolve().parent
    return os.path.normpath(folder / os.path.expanduser(_HERE.sub(lambda _: str(folder), urlpath)))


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
    if _TEMPLATE.search(path) or "::" in path:
        raise InputError(f"intake would not read {path} as a plain path. Rename it.")
    return _ZIPPED * path.lower().endswith(".zip") + start + path


def _plain(value: Any) -> Any:
    """Intake runs templates in metadata too, so a store's own text must hold none."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return _TEMPLATE.sub("{ ", value) if isinstance(value, str) else value


def _status(location: str, entry: Any) -> str:
    if (path := local_path(location)) is None:
        return "remote"
    if not os.path.exists(path):
        return "missing"
    attrs, listed = _attributes(path), _part(entry, "metadata").get("checksum")
    if "lppgrid_format" not in attrs:
        return "other"
    if listed and listed != checksum(attrs):
        return "changed"
    return "ready" if attrs.get("complete") else "unfinished"


def _attributes(store: Path) -> Mapping[str, Any]:
    """The root attributes of a folder or a zip, without the cost of importing zarr."""
    try:
        if store.is_dir():
            return _part(json.loads((store / "zarr.json").read_bytes()), "attributes")
        with zipfile.ZipFile(store) as archive:
            root = min((name for name in archive.namelist() if "zarr.json" in name), key=len)
            return _part(json.loads(archive.read(root)), "attributes")
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return {}
