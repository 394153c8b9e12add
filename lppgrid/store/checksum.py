"""Whether a chunk is as it was written."""

import google_crc32c

from lppgrid.errors import StoreError

REPAIR = "Run its study again, with the same --out, to repair it."


def with_checksum(data: bytes) -> bytes:
    return data + google_crc32c.value(data).to_bytes(4, "little")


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


def refuse_damage(problem: str | None, key: str, shown: str) -> None:
    """If there is a `problem`, raise a `StoreError` that names the chunk and its store."""
    if problem:
        raise StoreError(f"{shown} is damaged: chunk {key} {problem}. {REPAIR}")
