"""Whether this machine has room for a plan."""

import math
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lppgrid.store.format import ArraySpec
    from lppgrid.sweep.planning.plan import Plan

_BLOCK = 4096


def shortage(plan: "Plan", folder: Path, written: int = 0) -> str | None:
    """Why the rest of the store, of which `written` bytes exist, will not fit in `folder`."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    free = shutil.disk_usage(existing).free
    if plan.disk_bytes - written <= free:
        return None
    return (
        f"the store needs up to {size_text(plan.disk_bytes - written)}{' more' * bool(written)} of "
        f"disk, and {size_text(free)} is free. Make room, lower `scenarios`, use a smaller `grid`, "
        "store no paths with `keep: []`, or choose another disk with --out."
    )


def planned_bytes_written(folder: Path, arrays: Iterable["ArraySpec"]) -> int:
    """The part of a plan's `disk_bytes`, which ignores compression, that `folder` already holds."""
    import numpy as np

    total = 0
    for spec in arrays:
        if spec.values is None:
            chunks = math.prod(-(-n // own) for n, own in zip(spec.shape, spec.chunks, strict=True))
            size = math.prod(spec.shape) * np.dtype(spec.dtype).itemsize + _BLOCK * chunks
            files = (name for *_, names in os.walk(folder / spec.name) for name in names)
            total += size * sum(name != "zarr.json" for name in files) // max(chunks, 1)
    return total


def bytes_used(folder: Path) -> int:
    paths = (os.path.join(place, name) for place, _, names in os.walk(folder) for name in names)
    return sum(os.lstat(path).st_size for path in paths)


def size_text(count: float) -> str:
    """A number of bytes for people.

    >>> size_text(1_234_567)
    '1.2 MB'
    """
    for unit in ("kB", "MB", "GB", "TB", "PB"):  # noqa: B007
        count /= 1000
        if count < 1000:
            break
    return f"{count:,.{1 if count < 10 else 0}f} {unit}"
