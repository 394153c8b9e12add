"""Whether this installation still computes the numbers that a store holds."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.runtime import streams
from lppgrid.store.format import Arrays, open_arrays
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.compute import simulate_region
from lppgrid.sweep.planning.plan import Task
from lppgrid.sweep.reuse.extending import Extension

# Another processor or maths library may round differently.
_TOLERANCE = 1e-5


def disagreeing(
    computed: Mapping[str, np.ndarray], read: Callable[[str], np.ndarray]
) -> Iterator[str]:
    """The names of the variables whose stored values are not the computed ones."""
    for name, values in computed.items():
        stored = read(name)
        scale = np.abs(values[np.isfinite(values)]).max(initial=0)
        if not np.allclose(stored, values, _TOLERANCE, 1e-9 * scale + 1e-12, equal_nan=True):
            yield name


def stored_values(arrays: Arrays, region: Mapping[str, range], name: str) -> np.ndarray:
    array = arrays[name]
    parts = [region.get(dim) for dim in getattr(array.metadata, "dimension_names", None) or ()]
    return np.asarray(array[tuple(slice(p.start, p.stop) if p else slice(None) for p in parts)])


def resumed_sample(study: ResolvedStudy, store: Store, task: Task) -> Callable[[], None]:
    """A job that checks the first design of a task that is done."""
    region = {dim: part[:1] for dim, part in task.region.items()}
    region["scenario"] = task.region["scenario"][: streams.BLOCK]
    read = functools.partial(stored_values, open_arrays(store), region)
    return _job(study, task.names, region, read, str(store), "Pass --overwrite to start again.")


def copied_sample(study: ResolvedStudy, extension: Extension) -> Callable[[], None]:
    """A job that checks a design which is about to be copied."""
    region = extension.first_design()
    region["scenario"] = range(min(extension.scenarios, streams.BLOCK))
    part = study.for_scenarios(region["scenario"])
    read = functools.partial(extension.read, part, region=region)
    return _job(study, sorted(extension.names), region, read, extension.shown, "Leave out --from.")


def _job(
    study: ResolvedStudy,
    names: Sequence[str],
    region: Mapping[str, range],
    read: Callable[[str], np.ndarray],
    shown: str,
    mend: str,
) -> Callable[[], None]:
    part = study.for_scenarios(region["scenario"])

    def require() -> None:
        if found := list(disagreeing(simulate_region(part, names, region), read)):
            raise StoreError(
                f"{shown} holds other values of {', '.join(found)} than this installation computes "
                "for the same study, so the two cannot be mixed. Its `versions` attribute says "
                f"what wrote it. {mend}"
            )

    return require
