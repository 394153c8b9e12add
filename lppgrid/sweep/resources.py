"""Whether this machine has room for a plan."""

import shutil
from pathlib import Path

from lppgrid.sweep.plan import Plan


def shortage(plan: Plan, folder: Path, written: int = 0) -> str | None:
    """Why the rest of the store, of which `written` bytes exist, will not fit in `folder`."""
    existing = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    free = shutil.disk_usage(existing).free
    if plan.disk_bytes - written <= free:
        return None
    return (
        f"the store needs up to {size_text(plan.disk_bytes)} of disk, and {size_text(free)} is "
        "free. Lower `scenarios`, use a smaller `grid`, store no paths with `keep: []`, or choose "
        "another disk with --out."
    )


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
