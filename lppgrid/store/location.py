"""From the place that a user names to a Zarr store."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from lppgrid.errors import StoreError

if TYPE_CHECKING:
    from zarr.abc.store import Store

Location = str | os.PathLike[str]

_URL = re.compile(r"([A-Za-z][\w+.:-]+)://(.*)", re.DOTALL)


def locate(store: Location, *, read_only: bool) -> "Store":
    """The folder, zip, S3 prefix or web address `store`. Nothing is read or created yet."""
    if (path := local_path(store)) is None:
        from lppgrid.store.remote import remote_store

        return remote_store(os.fspath(store), without_credentials(store), read_only=read_only)
    if not path.is_file() and (read_only or path.is_dir() or path.suffix.lower() != ".zip"):
        from zarr.storage import LocalStore

        return LocalStore(path, read_only=read_only)
    if not read_only:
        raise StoreError(
            f"{store} names a file, and a store is written as a folder. Choose a name that ends "
            "in .zarr. `lppgrid export` makes a zip of it afterwards."
        )
    from lppgrid.store.zipped import ZippedStore

    return ZippedStore(path)


def local_path(store: Location) -> Path | None:
    """The absolute path of `store`, or None if it is remote."""
    url = _URL.fullmatch(text := os.fspath(store))
    if url and url[1].lower() != "file":
        return None
    return Path(os.path.expanduser(unquote(url[2]) if url else text)).absolute()


def without_credentials(store: Location) -> str:
    """`store` for a message, a log or a catalog: a URL loses its user, password and query.

    >>> without_credentials("https://ann:secret@example.org/a.zarr?token=secret")
    'https://example.org/a.zarr'
    """
    if not (url := _URL.fullmatch(text := os.fspath(store))):
        return text
    rest = url[2]
    # A password may hold any character, so it is taken to reach to the last @ before a query.
    if re.match(r"[^/?#]*@|[^/?#:\[]*:(?!\d+([/?#]|$)).*@", rest, re.DOTALL):
        first = rest.index("@")
        rest = rest[:first] + re.split(r"[?#]", rest[first:])[0]
        rest = rest.rpartition("@")[2]
    return f"{url[1]}://{re.split(r'[?#]', rest)[0]}"
