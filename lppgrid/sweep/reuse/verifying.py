"""Checking a store."""

import os
from pathlib import Path

from lppgrid.errors import InputError, StoreError
from lppgrid.store.checksum import REPAIR
from lppgrid.store.damage import inspect_keys
from lppgrid.store.format import ROOT
from lppgrid.store.opening import as_dataset, find_store
from lppgrid.sweep.reuse.differences import listed

_MOST_NAMED = 50


def verify(
    store: str | os.PathLike[str],
    *,
    recompute: int = 0,
    study: str | os.PathLike[str] | None = None,
) -> str:
    """Check that every chunk of a store is there and passes its checksum.

    Args:
        store: Anything that `lppgrid.open` takes.
        recompute: How many designs, spread over the grid, to simulate again and compare. That
            finds edited values, whose checksums are right.
        study: The study file, needed only to find any input files for `recompute`.

    Returns:
        What was checked. It names any values that have been corrected since the store was written.

    Raises:
        StoreError: If the store is damaged, or holds other values than its study gives.

    Example:
        >>> lppgrid.verify("design-grid.zarr", recompute=5)  # doctest: +SKIP
    """
    if recompute < 0:
        raise InputError(f"--recompute takes a number of designs, not {recompute}.")
    found = find_store(store)
    if recompute:
        # This imports the engine, which reading the chunks does not need.
        from lppgrid.sweep.reuse import recomputing

        rebuilt = recomputing.rebuilt_study(found, None if study is None else Path(study))
    chunks, damage = 0, []
    for key, problem in inspect_keys(found.store, found.root):
        chunks += not key.endswith(ROOT)
        if problem:
            damage.append(f"{key} {problem}")
    if damage:
        raise StoreError(f"{found.shown} is damaged:{listed(damage, _MOST_NAMED)}{REPAIR}")
    as_dataset(found)
    report = f"{found.shown} is sound: all {chunks:,} chunks pass their checks."
    return f"{report} {recomputing.compare(found, rebuilt, recompute)}" if recompute else report
