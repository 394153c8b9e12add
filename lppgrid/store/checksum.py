"""Whether a chunk is as it was written."""

import google_crc32c

from lppgrid.errors import StoreError

REPAIR = "Run its study again, with the same --out, to repair it."


def fault(chunk: bytes | None, *, checksum: bool = True) -> str | None:
    """What is wrong with a chunk, whose last four bytes are the CRC-32C of the rest."""
    if chunk is None:
        return "is missing"
    # Four zeros, as a power cut may leave, are the right checksum of nothing.
    if len(chunk) <= (4 if checksum else 0):
        return "is empty or unreadable"
    if checksum and google_crc32c.value(chunk[:-4]) != int.from_bytes(chunk[-4:], "little"):
        return "fails its checksum"
    return None


def sound(chunk: bytes | None, key: str, shown: str, *, checksum: bool = True) -> bytes:
    """`chunk`, or else a `StoreError` that names it and its store."""
    if problem := fault(chunk, checksum=checksum):
        raise StoreError(f"{shown} is damaged: chunk {key} {problem}. {REPAIR}")
    assert chunk is not None
    return chunk
