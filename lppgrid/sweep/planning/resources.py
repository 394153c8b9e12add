"""Whether this machine has room for a plan."""

import math
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from lppgrid.store.format import ArraySpec
from lppgrid.sweep.planning.plan import Plan

_BLOCK = 4096


def shortage(plan: Plan, folder: Path, written: int = 0) -> str | None:
    """Why the rest of the store, of which `written` bytes exist, will not fit in `folder`."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    free = shutil.disk_usage(existing).free
    if plan.disk_bytes - written <= free:
        return None
    needed = size_text(plan.disk_bytes - written) + (" more" if written else "")
    mends = ["Make room", "use a smaller `grid`"]
    by_scenario = [spec for spec in plan.arrays.values() if "scenario" in spec.dims]
    if by_scenario:
        mends.append("lower `scenarios`")
    if any("time" in spec.dims for spec in by_scenario):
        mends.append("store no paths with `keep: []`")
    problem = (
        f"the store needs up to {needed} of disk, and {size_text(free)} is free. "
        f"{', '.join(mends)}, or choose another disk with --out."
    )
    if by_scenario:
        problem += (
            " With `outcomes: false` only the surfaces are stored, in about "
            f"{size_text(plan.surface_bytes)}."
        )
    return problem


def planned_bytes_written(folder: Path, arrays: Iterable[ArraySpec]) -> int:
    """The part of a plan's `disk_bytes`, which ignores compression, that `folder` already holds."""
    total = 0
    for spec in arrays:
        if spec.values is None:
            chunks = spec.file_count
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
