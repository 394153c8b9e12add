"""Stores on S3, and read-only ones on the web.

S3 credentials come from where the AWS tools keep them, on each machine. They are never held here.
"""

import base64
import contextlib
import copy
import importlib
from collections.abc import Callable
from typing import Any, Self, TypeVar
from urllib.parse import parse_qsl, unquote, urlsplit

from lppgrid.errors import StoreError
from lppgrid.store.plain import PlainStore
from lppgrid.store.retrying import THROTTLED, is_network_fault, status_of, with_retries

T = TypeVar("T")

_PACKAGES = {"s3": "s3fs", "http": "aiohttp", "https": "aiohttp"}
_CONNECT_SECONDS, _READ_SECONDS = 15, 120
_CONDITION_FAILED, _BEYOND_THE_END, _NOT_IMPLEMENTED = (409, 412), 416, 501


def remote_store(url: str, shown: str, *, read_only: bool) -> "RemoteStore":
    """The store at `url`, which is `shown` without its credentials. Nothing is contacted yet."""
    protocol, shown = url.partition("://")[0].lower(), shown.rstrip("/")
    if protocol not in _PACKAGES:
        raise StoreError(f"{shown}: a store's address starts with s3://, https:// or http://.")
    if protocol == "s3" and shown != url.rstrip("/"):
        raise StoreError(
            f"{shown}: an S3 address holds only a bucket and a path. Give credentials in "
            "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and a server in AWS_ENDPOINT_URL."
        )
    if protocol != "s3" and not read_only:
        raise StoreError(f"{shown} can only be read. Write to a folder or to s3://BUCKET/PATH.")
    if shown.lower().endswith(".zip"):
        raise StoreError(f"{shown}: a zip can only be read from disk. Download it first.")
    try:
        importlib.import_module(_PACKAGES[protocol])
    except ImportError:
        raise StoreError(
            f'{shown} needs {_PACKAGES[protocol]}. Install it with: pip install "lppgrid[remote]"'
        ) from None
    return (Bucket if protocol == "s3" else WebStore)(url, shown, read_only=read_only)


class RemoteStore(PlainStore):
    """Each read is one request. Failures that may pass are retried."""

    def __init__(self, url: str, shown: str, *, read_only: bool) -> None:
        super().__init__(read_only=read_only)
        self._url, self._shown = url, shown
        protocol, _, rest = shown.partition("://")
        self._root = f"{protocol.lower()}://{rest}"
        self._anonymous, self._has_answered, self._retries = False, False, True

    def __str__(self) -> str:
        return self._shown

    def without_retries(self) -> Self:
        other = copy.copy(self)
        other._retries = False
        return other

    def read(self, key: str) -> bytes | None:
        return self._fetch(key, None)

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        """`read(key)[start:stop]`. A server that ignores ranges sends the whole, which is cut."""
        if start < 0 and stop is None:
            data = self._fetch(key, f"bytes={start}")
            return data and data[start:]
        if stop is not None and 0 <= start < stop:
            data = self._fetch(key, f"bytes={start}-{stop - 1}")
            return data[start:stop] if data and len(data) > stop - start else data
        data = self.read(key)
        return data and data[start:stop]

    def request(self, action: str, send: Callable[[], T]) -> T:
        """What `send` returns. The libraries' errors are not shown: they may quote credentials."""
        try:
            result = (
                with_retries(send, server_known=self._has_answered) if self._retries else send()
            )
        except StoreError:
            raise
        except Exception as error:
            raise StoreError(f"cannot {action} {self}: {self._reason(error)}") from None
        self._has_answered = True
        return result

    def _fetch(self, key: str, byte_range: str | None) -> bytes | None:
        def send() -> bytes | None:
            try:
                return self._get(key, byte_range)
            except FileNotFoundError:
                return None
            except Exception as error:
                if status_of(error) == _BEYOND_THE_END:
                    return b""
                raise

        return self.request("read", send)

    def _get(self, key: str, byte_range: str | None) -> bytes:
        raise NotImplementedError

    def _reason(self, error: Exception) -> str:
        kind, status = type(error).__name__, status_of(error)
        if kind == "NoCredentialsError" or (self._anonymous and isinstance(error, PermissionError)):
            return (
                "no credentials were found. Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and its secret."
            )
        if status in THROTTLED:
            return (
                f"the server is throttling requests (status {status}), and retries did not help. "
                "Try again later, or with fewer workers."
            )
        if isinstance(error, PermissionError) or status in (401, 403):
            return "access was refused. Check your credentials and what they allow."
        if isinstance(error, FileNotFoundError):
            return "there is no such bucket. Create it first."
        if status:
            return f"the server answered with status {status}."
        if is_network_fault(error):
            return f"the server cannot be reached ({kind}). Check the address and the network."
        return f"the request failed ({kind}). Check the address and try again."


class WebStore(RemoteStore):
    def _get(self, key: str, byte_range: str | None) -> bytes:
        import aiohttp
        import fsspec

        # Credentials travel apart from the address, which fsspec logs.
        parts, headers = urlsplit(self._url), {"Range": byte_range} if byte_range else {}
        if parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        query = parse_qsl(parts.query, keep_blank_values=True)
        timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS, sock_read=_READ_SECONDS)
        files = fsspec.filesystem("http", client_kwargs={"timeout": timeout, "trust_env": True})
        return files.cat_file(f"{self._root}/{key}", headers=headers, params=query)


class Bucket(RemoteStore):
    """A store under a prefix in an S3 bucket."""

    def write(self, key: str, data: bytes | memoryview) -> None:
        self.request("write to", lambda: self._call("put_object", key, Body=bytes(data)))

    def put_if(self, key: str, data: bytes | memoryview, *, version: str | None) -> bool:
        """One try at writing `key` if it has that `version`, or with None if it is absent."""
        condition = {"IfMatch": version} if version else {"IfNoneMatch": "*"}
        try:
            self._call("put_object", key, Body=bytes(data), **condition)
        except Exception as error:
            if status_of(error) in _CONDITION_FAILED or (version and status_of(error) == 404):
                return False
            if status_of(error) != _NOT_IMPLEMENTED:
                raise
            # Some imitations of S3 have no conditional writes.
            self._call("put_object", key, Body=bytes(data))
        return True

    def version(self, key: str) -> str | None:
        """One try at finding the ETag of `key`, which changes with its contents."""
        try:
            return self._call("head_object", key)["ETag"]
        except FileNotFoundError:
            return None

    def names(self, folder: str = "") -> list[str]:
        """What stands directly in the store, or in one of its folders."""

        def send() -> list[str]:
            try:
                return self._files().ls(f"{self._root}/{folder}".rstrip("/"), detail=False)
            except FileNotFoundError:
                return []

        return [name for path in self.request("list", send) if (name := path.rpartition("/")[2])]

    def remove(self, name: str, before_each_try: Callable[[], None] = lambda: None) -> None:
        """Delete a key, or everything under a folder."""

        def send() -> None:
            before_each_try()
            with contextlib.suppress(FileNotFoundError):
                self._files().rm(f"{self._root}/{name}", recursive=True)

        self.request("delete from", send)

    def _get(self, key: str, byte_range: str | None) -> bytes:
        """s3fs's own `cat_file` would first ask for the size, in a request of its own."""
        from fsspec.asyn import sync

        arguments = {"Range": byte_range} if byte_range else {}
        try:
            response = self._call("get_object", key, **arguments)
        except Exception as error:
            if type(error).__name__ != "NoCredentialsError" or not self.read_only:
                raise
            self._anonymous = True  # The bucket may be public.
            response = self._call("get_object", key, **arguments)
        return sync(self._files().loop, _whole_body, response["Body"])

    def _call(self, operation: str, key: str, **arguments: Any) -> Any:
        """Through s3fs's `call_s3`, for conditional writes and for reads with no HEAD request."""
        bucket, _, path = f"{self._root}/{key}".removeprefix("s3://").partition("/")
        files = self._files()
        return files.call_s3(operation, Bucket=bucket, Key=path, **files.req_kw, **arguments)

    def _files(self) -> Any:
        """fsspec keeps one file system for each set of arguments.

        The libraries' own retries are off, since they would go on after a lease has ended.
        """
        import fsspec

        config = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        files = fsspec.filesystem(
            "s3",
            anon=self._anonymous,
            use_listings_cache=False,
            config_kwargs=config | {"retries": {"total_max_attempts": 1}},
        )
        files.retries = 1
        return files


async def _whole_body(body: Any) -> bytes:
    try:
        return await body.read()
    finally:
        body.close()
