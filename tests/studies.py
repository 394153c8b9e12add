"""Small studies for tests."""

import copy
import warnings
from pathlib import Path

import lppgrid
from lppgrid.study.loading import resolve

PIPELINES = Path(__file__).parents[1] / "pipelines"

NORMAL = {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%", "riskless": "2%"}
PRI_2012 = {"table": "soa:3534", "improvement": "soa:3610", "base_year": 2012}

_SMALL = {
    "seed": 1,
    "scenarios": 40,
    "years": 25,
    "market": NORMAL,
    "mortality": {"table": "soa:2791"},
    "pool": {"age": 80, "deposit": 100_000, "pool_size": 20, "hurdle": "4%"},
}


def small(pool=None, **top):
    """A closed pool of twenty. Keys under `pool` are merged, and None removes one."""
    study = copy.deepcopy(_SMALL | top)
    study["pool"] = {k: v for k, v in (study["pool"] | (pool or {})).items() if v is not None}
    return study


def lazy(study, **overrides):
    """The study's Dataset, with no warning about its few scenarios."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lppgrid.ResultWarning)
        return lppgrid.simulate(resolve(study, overrides=overrides))


def computed(study, *names, engine="auto", **overrides):
    """These variables (all by default) as a Dataset in memory, from one pass of the engine."""
    from lppgrid.sweep.evaluation.compute import reduce_region, simulate_region

    loaded = resolve(study, overrides=overrides).on_engine(engine)
    dataset, contents = lazy(loaded), loaded.contents
    wanted = set(names or contents.variables)
    reductions = {
        first: reduction
        for first, reduction in contents.reductions.items()
        if wanted & {variable.name for variable in reduction.variables}
    }
    sources = wanted.union(*(reduction.sources for reduction in reductions.values()))
    arrays = simulate_region(loaded, [name for name in contents.outputs if name in sources], {})
    for first in reductions:
        arrays |= reduce_region(loaded, first, {}, arrays.get)
    return dataset[list(arrays)].copy(data=arrays)
