"""Stores on S3, and read-only ones on the web.

S3 credentials come from where the AWS tools keep them, on each machine. They are never held here.
"""

import base64
import contextlib
import importlib
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from lppgrid.errors import StoreError
from lppgrid.store.location import without_credentials
from lppgrid.store.plain import PlainStore

_PACKAGES = {"s3": "s3fs", "http": "aiohttp", "https": "aiohttp"}
_CONNECT_SECONDS, _READ_SECONDS = 15, 120


class RemoteStore(PlainStore):
    def __init__(self, url: str, *, read_only: bool) -> None:
        super().__init__(read_only=read_only)
        self._url, self._anonymous = url, False
        self._shown = without_credentials(url).rstrip("/")
        self._protocol = url.partition("://")[0].lower()
        self._root = f"{self._protocol}://{self._shown.partition('://')[2]}"
        self._refuse_unusable()

    def __str__(self) -> str:
        return self._shown

    def read(self, key: str) -> bytes | None:
        with self._explained("read"):
            try:
                return self._files().cat_file(f"{self._root}/{key}")
            except FileNotFoundError:
                return None
            except Exception as error:
                if type(error).__name__ != "NoCredentialsError" or not self.read_only:
                    raise
        # The bucket may be public.
        self._anonymous = True
        return self.read(key)

    def write(self, key: str, data: bytes | memoryview) -> None:
        with self._explained("write to"):
            self._files().pipe_file(f"{self._root}/{key}", bytes(data))

    def names(self, folder: str = "") -> list[str]:
        """What stands directly in the store, or in one of its folders."""
        with self._explained("list"), contextlib.suppress(FileNotFoundError):
            paths = self._files().ls(f"{self._root}/{folder}".rstrip("/"), detail=False)
            return [name for path in paths if (name := path.rpartition("/")[2])]
        return []

    def remove(self, name: str) -> None:
        """Delete a key, or everything under a folder."""
        with self._explained("delete from"), contextlib.suppress(FileNotFoundError):
            self._files().rm(f"{self._root}/{name}", recursive=True)

    def _files(self) -> Any:
        """fsspec keeps one file system for each set of arguments."""
        import fsspec

        if self._protocol == "s3":
            return fsspec.filesystem("s3", anon=self._anonymous, use_listings_cache=False)
        import aiohttp

        # Credentials travel apart from the address, which fsspec logs.
        parts, headers = urlsplit(self._url), {}
        if parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS, sock_read=_READ_SECONDS)
        return fsspec.filesystem(
            "http", headers=headers, params=parse_qsl(parts.query, keep_blank_values=True),
            client_kwargs={"timeout": timeout, "trust_env": True},
        )  # fmt: skip

    def _refuse_unusable(self) -> None:
        if self._protocol not in _PACKAGES:
            raise StoreError(f"{self}: a store's address starts with s3://, https:// or http://.")
        if self._protocol == "s3" and self._shown != self._url.rstrip("/"):
            raise StoreError(
                f"{self}: an S3 address holds only a bucket and a path. Give credentials in "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server in AWS_ENDPOINT_URL."
            )
        if self._protocol != "s3" and not self.read_only:
            raise StoreError(f"{self} can only be read. Write to a folder or to s3://BUCKET/PATH.")
        if self._shown.lower().endswith(".zip"):
            raise StoreError(f"{self}: a zip can only be read from disk. Download it first.")
        try:
            importlib.import_module(_PACKAGES[self._protocol])
        except ImportError:
            raise StoreError(
                f"{self} needs {_PACKAGES[self._protocol]}. "
                'Install it with: pip install "lppgrid[remote]"'
            ) from None

    @contextlib.contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        """The libraries have no common error class, and their messages may quote credentials."""
        try:
            yield
        except Exception as error:
            raise StoreError(f"cannot {action} {self}: {self._reason(error)}") from None

    def _reason(self, error: Exception) -> str:
        kind, status = type(error).__name__, getattr(error, "status", None)
        if kind == "NoCredentialsError" or (self._anonymous and isinstance(error, PermissionError)):
            return (
                "no credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and its secret."
            )
        if isinstance(error, PermissionError) or status in (401, 403):
            return "access was refused. Check your credentials and what they allow."
        if isinstance(error, FileNotFoundError):
            return "there is no such bucket. Create it first."
        if status:
            return f"the server answered with status {status}."
        if "Connect" in kind or "Timeout" in kind:
            return f"the server cannot be reached ({kind}). Check the address and the network."
        return f"the request failed ({kind}). Check the address and try again."
