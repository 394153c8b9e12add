"""The base of our own Zarr stores."""

import asyncio
import copy
from collections.abc import AsyncIterator, Iterable
from typing import Any, Self

from zarr.abc.store import OffsetByteRequest, RangeByteRequest, Store
from zarr.buffer import default_buffer_prototype


class PlainStore(Store):
    """Zarr's store interface over `read` and `write`, so that no access can go round them.

    It cannot be listed: the consolidated metadata says what there is.
    """

    supports_writes = True
    supports_deletes = supports_listing = False

    def __init__(self, *, read_only: bool) -> None:
        super().__init__(read_only=read_only)
        self._writable = not read_only

    @property
    def read_only(self) -> bool:
        return not self._writable

    def read(self, key: str) -> bytes | None:
        raise NotImplementedError

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        """Bytes `start` to `stop`. A store that can read less than a whole key overrides this."""
        data = self.read(key)
        return data and data[start:stop]

    def write(self, key: str, data: bytes | memoryview) -> None:
        raise NotImplementedError

    def with_read_only(self, read_only: bool = False) -> Self:
        other = copy.copy(self)
        other._writable = not read_only
        return other

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and str(other) == str(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def __str__(self) -> str:
        raise NotImplementedError

    def get_sync(self, key: str, *, prototype: Any = None, byte_range: Any = None) -> Any:
        if isinstance(byte_range, RangeByteRequest):
            data = self.read_range(key, byte_range.start, byte_range.end)
        elif (data := self.read(key)) and isinstance(byte_range, OffsetByteRequest):
            data = data[byte_range.offset :]
        elif data and byte_range is not None:
            data = data[-byte_range.suffix :]
        if data is None:
            return None
        return (prototype or default_buffer_prototype()).buffer.from_bytes(data)

    def set_sync(self, key: str, value: Any) -> None:
        if self.read_only:
            raise ValueError(f"{self} was opened only for reading.")
        self.write(key, value.as_buffer_like())

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        return await asyncio.to_thread(
            self.get_sync, key, prototype=prototype, byte_range=byte_range
        )

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[Any]) -> Any:
        return [await self.get(key, prototype, part) for key, part in key_ranges]

    async def exists(self, key: str) -> bool:
        return await self.get(key) is not None

    async def set(self, key: str, value: Any) -> None:
        await asyncio.to_thread(self.set_sync, key, value)

    async def delete(self, key: str) -> None:
        raise NotImplementedError

    def list(self) -> AsyncIterator[str]:
        raise NotImplementedError

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        raise NotImplementedError

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        raise NotImplementedError
