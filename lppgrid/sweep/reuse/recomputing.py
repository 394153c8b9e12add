"""Simulating some of a store's designs again, to compare their values with the stored ones."""

import functools
import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, StoreError
from lppgrid.runtime import streams
from lppgrid.store.format import Arrays, open_arrays
from lppgrid.store.opening import Found
from lppgrid.store.selection import label_text
from lppgrid.study import corrections
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.compute import reduce_region, simulate_region
from lppgrid.sweep.evaluation.surfaces import compute_region
from lppgrid.sweep.planning.plan import Plan
from lppgrid.sweep.reuse.agreement import disagreeing, stored_values
from lppgrid.sweep.reuse.differences import listed
from lppgrid.sweep.reuse.stored_study import as_stored, study_of

_MOST_NAMED, _VALUES_AT_A_TIME = 50, 16 << 20


def rebuilt_study(found: Found, file: Path | None) -> ResolvedStudy:
    """The store's study, with the variables that the store has."""
    study = as_stored(study_of(xr.Dataset(attrs=found.root.attrs), file), found.root)
    specs, sizes = map(found.root.spec, study.contents.stored), study.contents.sizes
    whole = all(spec.shape == tuple(map(sizes.get, spec.dims)) for spec in specs)
    if found.root.attrs.get("selection") or not whole:
        raise InputError(f"{found.shown} is only a part of a store. Leave out --recompute.")
    # So that the compiled kernels are checked by other code.
    return study.on_engine("plain")


def compare(found: Found, study: ResolvedStudy, count: int) -> str:
    """What recomputing `count` designs showed. A difference that is no correction is an error."""
    count, arrays = min(count, study.design_count), open_arrays(found.strict())
    later, seen, wrong = corrections.outstanding(found.root.attrs, study), set(), []
    for number in sorted(random.Random(0).sample(range(study.design_count), count)):
        index = [int(i) for i in np.unravel_index(number, study.designs.grid.shape)]
        place = dict(zip(study.contents.grid_dims, index, strict=True))
        region = {dim: range(i, i + 1) for dim, i in place.items()}
        names = dict.fromkeys(_disagreeing(arrays, study, region))
        for correction in later:
            explained = names.keys() & set(correction.variables_in(study))
            if explained and correction.affects(study, study.designs.at(index)):
                seen.add(correction)
                names = {name: None for name in names if name not in explained}
        if names:
            labels = ", ".join(f"{d}={label_text(study.grid[d][i])}" for d, i in place.items())
            wrong.append(f"{labels or 'the design'}: {', '.join(names)}")
    if wrong:
        raise StoreError(
            f"{found.shown} holds other values than its study gives here:"
            f"{listed(wrong, _MOST_NAMED)}It was edited, or written by a release that computes "
            "differently. Run its study again with --overwrite."
        )

    report = f"Recomputing {count:,} of {study.design_count:,} designs gave the same values"
    # A design that was not recomputed may have a fault that those which were do not show.
    named = [own for own in later if own in seen or count < study.design_count]
    if not named:
        return f"{report}."
    lead = ", except for those" if seen else ". Other designs may have values"
    lines = listed([corrections.describe(correction, study) for correction in named])
    return (
        f"{report}{lead} that lppgrid has corrected since the store was written:{lines}"
        f"For the right values, run its study with --from {found.shown} and a new --out."
    )


def _disagreeing(arrays: Arrays, study: ResolvedStudy, design: dict[str, range]) -> Iterator[str]:
    """The design's scenarios in batches, and then its surfaces from any stored outcomes."""
    contents = study.contents
    unchecked = dict(contents.stored)
    read = functools.partial(stored_values, arrays, design)
    if contents.keeps_outcomes:
        outputs = [name for name in contents.outputs if unchecked.pop(name, None)]
        each = len(contents.times) * max(len(contents.cohorts), 1)
        size = max(_VALUES_AT_A_TIME // (each * streams.BLOCK), 1) * streams.BLOCK
        for start in range(0, study.scenarios, size):
            region = design | {"scenario": range(start, min(start + size, study.scenarios))}
            computed = simulate_region(study, outputs, region)
            yield from disagreeing(
                study, computed, functools.partial(stored_values, arrays, region)
            )
        for first, reduction in contents.reductions.items():
            if contents.stored.keys() >= set(reduction.sources):
                sources = {name: read(name) for name in reduction.sources}
                found = reduce_region(study, first, design, sources.__getitem__)
                found = {name: own for name, own in found.items() if unchecked.pop(name, None)}
                yield from disagreeing(study, sources | found, read)
    if unchecked:
        computed = compute_region(study, list(unchecked), design, at_once=Plan(study).at_once)
        yield from disagreeing(study, computed, read)
