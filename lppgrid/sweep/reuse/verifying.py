"""Checking a store."""

import functools
import os
import random
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lppgrid.errors import InputError, StoreError
from lppgrid.store.checksum import REPAIR
from lppgrid.store.damage import inspect_keys
from lppgrid.store.format import ROOT, Arrays, open_arrays
from lppgrid.store.opening import Found, as_dataset, find_store
from lppgrid.sweep.reuse.differences import listed

if TYPE_CHECKING:
    from lppgrid.study.resolved import ResolvedStudy

_MOST_NAMED, _VALUES_AT_A_TIME = 50, 16 << 20


def verify(
    store: str | os.PathLike[str],
    *,
    recompute: int = 0,
    study: str | os.PathLike[str] | None = None,
) -> str:
    """Check every chunk of `store`, and say what was checked. Damage raises `StoreError`.

    `recompute` designs, spread over the grid, are also simulated again and compared. If the store
    was run on input files, the study file `study` tells where they are.
    """
    if recompute < 0:
        raise InputError(f"--recompute takes a number of designs, not {recompute}.")
    found = find_store(store)
    rebuilt = _rebuilt(found, study) if recompute else None
    chunks, damage = 0, []
    for key, problem in inspect_keys(found.store, found.root):
        chunks += not key.endswith(ROOT)
        if problem:
            damage.append(f"{key} {problem}")
    if damage:
        raise StoreError(f"{found.shown} is damaged:{listed(damage, _MOST_NAMED)}{REPAIR}")
    as_dataset(found)
    report = f"{found.shown} is sound: all {chunks:,} chunks pass their checks."
    if rebuilt is None:
        return report

    count = min(recompute, rebuilt.design_count)
    if wrong := list(_wrong_values(found, rebuilt, count)):
        raise StoreError(
            f"{found.shown} holds other values than its study gives here:"
            f"{listed(wrong, _MOST_NAMED)}It was edited, or written by a release that computes "
            "differently. Run its study again with --overwrite."
        )
    return (
        f"{report} Recomputing {count:,} of {rebuilt.design_count:,} designs gave the same values."
    )


def _rebuilt(found: Found, file: str | os.PathLike[str] | None) -> "ResolvedStudy":
    import xarray as xr

    from lppgrid.sweep.reuse.stored_study import study_of

    study = study_of(xr.Dataset(attrs=found.root.attrs), None if file is None else Path(file))
    contents = study.contents
    for name in filter(found.root.documents.__contains__, contents.variables):
        if found.root.attrs.get("selection") or found.root.spec(name).shape != contents.shape(name):
            raise InputError(f"{found.shown} is only a part of a store. Leave out --recompute.")
    return study


def _wrong_values(found: Found, study: "ResolvedStudy", count: int) -> Iterator[str]:
    from lppgrid.store.selection import label_text

    dims, shape = study.contents.grid_dims, study.designs.grid.shape
    arrays = open_arrays(found.strict())
    for number in sorted(random.Random(0).sample(range(study.design_count), count)):
        index = dict(zip(dims, map(int, np.unravel_index(number, shape)), strict=True))
        region = {dim: range(i, i + 1) for dim, i in index.items()}
        if names := dict.fromkeys(_disagreeing(arrays, study, region)):
            labels = ", ".join(
                f"{dim}={label_text(study.grid[dim][i])}" for dim, i in index.items()
            )
            yield f"{labels or 'the design'}: {', '.join(names)}"


def _disagreeing(arrays: Arrays, study: "ResolvedStudy", design: dict[str, range]) -> Iterator[str]:
    """The design's scenarios in batches, and then its surfaces from the stored outcomes."""
    from lppgrid.runtime import streams
    from lppgrid.sweep.evaluation.compute import reduce_region, simulate_region
    from lppgrid.sweep.reuse.agreement import disagreeing, stored_values

    contents, stored = study.contents, set(arrays)
    names = [name for name in contents.outputs if name in stored]
    blocks = _VALUES_AT_A_TIME // (
        len(contents.times) * max(len(contents.cohorts), 1) * streams.BLOCK
    )
    size = max(blocks, 1) * streams.BLOCK
    for start in range(0, study.scenarios, size):
        region = design | {"scenario": range(start, min(start + size, study.scenarios))}
        read = functools.partial(stored_values, arrays, region)
        yield from disagreeing(simulate_region(study, names, region), read)
    read = functools.partial(stored_values, arrays, design)
    for first, reduction in contents.reductions.items():
        if stored >= {*reduction.sources, *(variable.name for variable in reduction.variables)}:
            yield from disagreeing(reduce_region(study, first, design, read), read)
