"""Whether this installation still computes the numbers that a store holds."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from zarr.abc.store import Store

from lppgrid.errors import StoreError
from lppgrid.runtime import streams
from lppgrid.store.format import Arrays, open_arrays
from lppgrid.study.resolved import ResolvedStudy
from lppgrid.sweep.evaluation.surfaces import compute_region
from lppgrid.sweep.planning.plan import Task
from lppgrid.sweep.reuse.extending import Extension

# Another processor or maths library may round differently.
_TOLERANCE = 1e-5
# A few roundings of an outcome, as a share of its size.
_ROUNDING = 1e-6


def disagreeing(
    study: ResolvedStudy, computed: Mapping[str, np.ndarray], read: Callable[[str], np.ndarray]
) -> Iterator[str]:
    """The names of the variables whose stored values are not the computed ones."""
    for name, values in computed.items():
        slack = 1e-9 * _largest(values) + _ROUNDING * _outcome_size(study, name, computed) + 1e-12
        if not np.allclose(read(name), values, _TOLERANCE, slack, equal_nan=True):
            yield name


def _outcome_size(study: ResolvedStudy, name: str, computed: Mapping[str, np.ndarray]) -> float:
    """About how large the outcomes are from which `name` is made, or 0 if it is no surface.

    Outcomes that were simulated again may have rounded differently. That tells on a surface that
    is a small difference of large outcomes, such as a benefit at risk or its standard error.
    """
    contents = study.contents
    related = [
        other
        for reduction in contents.reductions_of([name]).values()
        for other in (*reduction.sources, *(variable.name for variable in reduction.variables))
        if other in computed and contents.variables[other].units == contents.variables[name].units
    ]
    return max((_largest(computed[other]) for other in related), default=0.0)


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def stored_values(arrays: Arrays, region: Mapping[str, range], name: str) -> np.ndarray:
    array = arrays[name]
    parts = [region.get(dim) for dim in getattr(array.metadata, "dimension_names", None) or ()]
    return np.asarray(array[tuple(slice(p.start, p.stop) if p else slice(None) for p in parts)])


def resumed_sample(study: ResolvedStudy, store: Store, task: Task) -> Callable[[], None]:
    """A job that checks the first design of a task that is done."""
    region = {dim: part[:1] for dim, part in task.region.items()}
    region["scenario"] = _sampled(study, task.names, task.region["scenario"])
    read = functools.partial(stored_values, open_arrays(store), region)
    mend = "Pass --overwrite to start again."
    return _job(study, task.names, region, read, at_once=task.at_once, shown=str(store), mend=mend)


def copied_sample(
    study: ResolvedStudy, extension: Extension, at_once: Mapping[str, int] | None
) -> Callable[[], None]:
    """A job that checks a design which is about to be copied."""
    region, names = extension.first_design(), sorted(extension.names)
    region["scenario"] = _sampled(study, names, range(extension.scenarios))
    read = functools.partial(extension.read, study.for_scenarios(range(1)), region=region)
    mend = "Leave out --from."
    return _job(study, names, region, read, at_once=at_once, shown=extension.shown, mend=mend)


def _sampled(study: ResolvedStudy, names: Sequence[str], scenarios: range) -> range:
    """A few scenarios will do for outcomes, but a surface needs them all."""
    return scenarios if study.contents.reductions_of(names) else scenarios[: streams.BLOCK]


def _job(
    study: ResolvedStudy,
    names: Sequence[str],
    region: Mapping[str, range],
    read: Callable[[str], np.ndarray],
    *,
    at_once: Mapping[str, int] | None,
    shown: str,
    mend: str,
) -> Callable[[], None]:
    part = study.for_scenarios(region["scenario"])

    def require() -> None:
        computed = compute_region(part, names, region, at_once=at_once)
        if found := list(disagreeing(part, computed, read)):
            raise StoreError(
                f"{shown} holds other values of {', '.join(found)} than this installation computes "
                "for the same study, so the two cannot be mixed. Its `versions` attribute says "
                f"what wrote it. {mend}"
            )

    return require
