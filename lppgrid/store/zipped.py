"""Reading a store from a zip."""

import os
import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any

from lppgrid.errors import StoreError
from lppgrid.store.plain import PlainStore

# What zipfile raises for a flipped bit depends on the field in which it lies.
_BROKEN = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    OSError,
    struct.error,
)
# The part of a member's header that comes before its name, and ends in two lengths.
_HEADER = struct.Struct("<26xHH")


class ZippedStore(PlainStore):
    """The store may be at the root of the zip, or in its one folder."""

    def __init__(self, path: Path) -> None:
        super().__init__(read_only=True)
        self.path = path
        try:
            self._zip = zipfile.ZipFile(path)
        except (PermissionError, FileNotFoundError) as error:
            raise StoreError(f"cannot read {path}: {error.strerror}.") from None
        except _BROKEN:
            raise StoreError(
                f"{path} is no store: it is a file, and either not a zip or a damaged one."
                + (" Give the NAME.zarr that this study made." if path.suffix == ".yaml" else "")
            ) from None
        roots = [name for name in self._zip.namelist() if f"/{name}".endswith("/zarr.json")]
        self._folder = min(roots, key=len, default="").removesuffix("zarr.json")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __str__(self) -> str:
        return str(self.path)

    def read(self, key: str) -> bytes | None:
        try:
            return self._zip.read(self._folder + key)
        except KeyError:
            return None
        except _BROKEN:
            # No chunk or metadata is empty, so whoever asked will name it as damaged.
            return b""

    def read_range(self, key: str, start: int, stop: int | None) -> bytes | None:
        """Straight from the file if the member is uncompressed, as `export` leaves it.

        Before Python 3.12, zipfile seeks in a member by reading all that comes before.
        """
        try:
            member = self._zip.getinfo(self._folder + key)
            if member.compress_type != zipfile.ZIP_STORED:
                return super().read_range(key, start, stop)
            wanted = range(member.file_size)[start:stop]
            with open(self.path, "rb") as file:
                file.seek(member.header_offset)
                name_and_extra = sum(_HEADER.unpack(file.read(_HEADER.size)))
                file.seek(name_and_extra + wanted.start, os.SEEK_CUR)
                return file.read(len(wanted))
        except KeyError:
            return None
        except _BROKEN:
            return b""
