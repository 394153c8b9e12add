"""Looking stores up in catalogs, in the shape of intake's version 1.

A catalog is only data here: no driver is imported, and no template is run but `CATALOG_DIR`.
"""

import hashlib
import json
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lppgrid.errors import InputError, ResultWarning, suggest
from lppgrid.store.location import local_path, without_credentials

DEFAULT = Path("catalogs/catalog.yaml")

_ENTRY = re.compile(r"(.+?\.ya?ml):([^/\\]*)", re.IGNORECASE)
_URL = re.compile(r"[A-Za-z][\w+.:-]+://")
_HERE = re.compile(r"\{\{\s*CATALOG_DIR\s*\}\}")
TEMPLATE = re.compile(r"\{(?=[{%#])")
_DRIVERS = ("zarr", "intake_xarray.xzarr.ZarrSource", "intake_xarray.ZarrSource")
ZIPPED = "zip::"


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
    location = _location(catalog, key, find_entry(catalog, key, sources))
    if _status(location, sources[key]) == "changed":
        warnings.warn(
            f"{location} holds another study than the one that {catalog} lists as {key}.",
            ResultWarning,
            stacklevel=2,
        )
    return location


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
        title = (
            mapping_in(entry, "metadata").get("title") or mapping_in(entry).get("description") or ""
        )
        shown = without_credentials(location)
        rows.append({"name": name, "status": status, "location": shown, "title": str(title)})
    return rows


def checksum(attrs: Mapping[str, Any]) -> str:
    """What a store holds: its study, its input files' hashes and any selection from it."""
    held = json.dumps([attrs.get(key, "") for key in ("study", "inputs", "selection")])
    return "sha256:" + hashlib.sha256(held.encode()).hexdigest()


def find_entry(catalog: Path, name: str, sources: Mapping[str, Any]) -> Any:
    if name not in sources:
        hint = suggest(name, sources) if sources else "It is empty."
        raise InputError(f"{catalog} has no entry {name!r}. {hint}")
    return sources[name]


def mapping_in(entry: Any, key: str | None = None) -> Mapping[str, Any]:
    """A mapping from somebody's entry, which may have any shape."""
    found = entry.get(key) if key and isinstance(entry, dict) else entry
    return found if isinstance(found, dict) else {}


def _location(catalog: Path, name: str, entry: Any) -> str:
    urlpath = mapping_in(entry, "args").get("urlpath")
    if mapping_in(entry).get("driver") not in _DRIVERS or not isinstance(urlpath, str):
        raise InputError(
            f"{catalog}: {name} is no Zarr store. It needs `driver: zarr` and one `urlpath` "
            "under `args`."
        )
    if TEMPLATE.search(_HERE.sub("", urlpath)):
        raise InputError(
            f"{catalog}: the urlpath of {name} has a template other than {{{{ CATALOG_DIR }}}}, "
            "which lppgrid does not run. Write the location out."
        )
    urlpath = urlpath.removeprefix(ZIPPED)
    if _URL.match(urlpath):
        return urlpath
    folder = catalog.resolve().parent
    return os.path.normpath(folder / os.path.expanduser(_HERE.sub(lambda _: str(folder), urlpath)))


def _status(location: str, entry: Any) -> str:
    if (path := local_path(location)) is None:
        return "remote"
    if not os.path.exists(path):
        return "missing"
    attrs, listed = _attributes(path), mapping_in(entry, "metadata").get("checksum")
    if "lppgrid_format" not in attrs:
        return "other"
    if listed and listed != checksum(attrs):
        return "changed"
    return "ready" if attrs.get("complete") else "unfinished"


def _attributes(store: Path) -> Mapping[str, Any]:
    """The root attributes of a folder or a zip, without the cost of importing zarr."""
    try:
        if store.is_dir():
            return mapping_in(json.loads((store / "zarr.json").read_bytes()), "attributes")
        with zipfile.ZipFile(store) as archive:
            root = min((name for name in archive.namelist() if "zarr.json" in name), key=len)
            return mapping_in(json.loads(archive.read(root)), "attributes")
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return {}
