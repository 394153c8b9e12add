"""The standard error of a surface's difference between two stores that share their scenarios.

A mean's is exact. Any other's comes from a paired bootstrap: both stores' scenarios are resampled
alike, and the surface is estimated again from each. For a quantile the bootstrap errs on the
safe side, by up to about a fifth.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lppgrid.measures import estimates, surfaces, traits
from lppgrid.measures.settings import BenefitAtRisk, read_measure
from lppgrid.measures.variables import scenario_variables, surface_variables
from lppgrid.runtime import streams

_RESAMPLES = 200
_VALUES_AT_ONCE = 1 << 22

# The surfaces that are plain means, and the outcome that each is the mean of.
_MEANS = {
    "mean_appr": "avg_appr", "mean_rr": "rr", "depletion": "depleted", "mean_gain": "gain",
    "mean_credit": "total_credit", "mean_bequest": "total_bequest", "ruin": "ruined",
    "mean_ruin_age": "ruin_age", "mean_cost": "cost", "mean_claim": "expected_claim",
    "mean_surplus": "surplus", "fair_premium": "annuity_value",
    "mean_depletion_time": "depletion_time", "mean_wind_up_time": "wind_up_time",
}  # fmt: skip


def _loading(values: np.ndarray, level: float) -> np.ndarray:
    return np.quantile(values, level, axis=-1) / values.mean(axis=-1) - 1


# The other built-in surfaces: the outcome, and the estimate from it and a db plan's `level`.
_OTHERS: dict[str, tuple[str, Callable[[np.ndarray, float], np.ndarray]]] = {
    "sd_appr": ("avg_appr", lambda x, _: estimates.mean_and_deviation(x)[2]),
    "rmsd_rr": ("rr", lambda x, _: estimates.mean_and_distance(x, 1.0)[2]),
    "concentration": ("concentration_time", lambda x, _: np.isfinite(x).mean(axis=-1)),
    "cost_var": ("cost", lambda x, level: estimates.upper_tail(x, level).quantile),
    "cost_cvar": ("cost", lambda x, level: estimates.upper_tail(x, level).beyond),
    "claim_cvar": ("claim", lambda x, level: estimates.upper_tail(x, level).beyond),
    "loading": ("annuity_value", _loading),
}


class _Estimator(NamedTuple):
    """A surface as a function of arrays whose last axis is the scenario, or of length 1."""

    sources: Sequence[np.ndarray]
    estimate: Callable[..., np.ndarray]

    def resampled(self, picks: np.ndarray) -> np.ndarray:
        return self.estimate(*(x.take(picks, -1) if x.shape[-1] > 1 else x for x in self.sources))


def paired_error(a: xr.Dataset, b: xr.Dataset, name: str) -> xr.Variable | None:
    """The error of `b[name] - a[name]`, or None unless both stores' outcomes give that surface.

    The stores have the same designs and cohorts, and scenario i of one is scenario i of the other.
    """
    counts = [traits.scenario_count(store) for store in (a, b)]
    if counts != [store.sizes.get("scenario") for store in (a, b)]:
        return None
    errors = (b[name].variable - a[name].variable).compute()
    swept = {dim for store in (a, b) for dim in _dims_of_terms(store, name)}
    for block in _blocks(dict(errors.sizes), swept, max(counts)):
        pair = [_estimator(store.isel(block), name, errors.dims) for store in (a, b)]
        if pair[0] is None or pair[1] is None:
            return None
        errors[block] = _error(pair[0], pair[1], counts, is_mean=name in _MEANS)
    return errors


def _error(a: _Estimator, b: _Estimator, counts: Sequence[int], *, is_mean: bool) -> np.ndarray:
    if is_mean and counts[0] == counts[1]:
        gaps = b.sources[0].astype(float) - a.sources[0]
        if (np.isnan(a.sources[0]) == np.isnan(b.sources[0])).all():
            return estimates.mean(gaps)[1]
    random, shared = streams.generator(0, "paired bootstrap", 0), min(counts)
    differences = []
    for _ in range(_RESAMPLES):
        # A longer run has the scenarios of a shorter one, and then others of its own.
        picks = random.integers(shared, size=shared)
        extra = shared + random.integers(max(max(counts) - shared, 1), size=max(counts) - shared)
        picks = np.concatenate([picks, extra])
        differences.append(b.resampled(picks[: counts[1]]) - a.resampled(picks[: counts[0]]))
    return estimates.mean_and_deviation(np.stack(differences, axis=-1))[2]


def _blocks(sizes: dict[Any, int], singly: set[Any], scenarios: int) -> Iterator[dict[Any, slice]]:
    """Blocks that fit in memory, and that have one label of each dimension in `singly`."""
    outer = [dim for dim in sizes if dim in singly]
    inner = [dim for dim in sizes if dim not in singly]
    while inner and scenarios * math.prod(sizes[dim] for dim in inner) > _VALUES_AT_ONCE:
        outer.append(inner.pop(0))
    for places in itertools.product(*(range(sizes[dim]) for dim in outer)):
        yield {dim: slice(place, place + 1) for dim, place in zip(outer, places, strict=True)}


def _measure_of(store: xr.Dataset, name: str) -> str | None:
    candidates = (name, name.removesuffix("_shortfall"), name.removesuffix("_yearly"))
    return next((n for n in candidates if n in store and "measure" in store[n].attrs), None)


def _dims_of_terms(store: xr.Dataset, name: str) -> Iterator[Any]:
    """The dimensions along which the surface's own definition changes, as its level may."""
    for coordinate in store.coords.values():
        path = coordinate.attrs.get("setting", "")
        if path == "db.level" or f"{path}.".startswith(f"measures.{_measure_of(store, name)}."):
            yield from coordinate.dims


def _estimator(store: xr.Dataset, name: str, dims: Sequence[Any]) -> _Estimator | None:
    """How `name` follows from the outcomes, provided that this gives the stored values."""

    def laid_out(values: xr.DataArray, *last: str) -> np.ndarray:
        return values.variable.compute().set_dims([*dims, *last]).values

    outcomes, estimate = _definition(store, name)
    if not outcomes or any(outcome is None for outcome in outcomes):
        return None
    found = _Estimator([laid_out(outcome, "scenario") for outcome in outcomes], estimate)
    stored = laid_out(store[name])
    rounding = 1e-5 * np.abs(np.nan_to_num(stored)).max()
    agrees = np.allclose(estimate(*found.sources), stored, 0, rounding, equal_nan=True)
    return found if agrees else None


def _definition(store: xr.Dataset, name: str) -> tuple[list[Any], Callable[..., np.ndarray]]:
    def mean(values: np.ndarray) -> np.ndarray:
        return estimates.mean(values)[0]

    if name in _MEANS:
        return [store.get(_MEANS[name])], mean
    if name in _OTHERS:
        outcome, function = _OTHERS[name]
        level = traits.stored_setting(store, "db.level").item()
        return [store.get(outcome)], lambda values: function(values, level)
    own = _measure_of(store, name)
    terms = traits.stored_setting(store, f"measures.{own}").item()
    if own is None or not isinstance(terms, dict):
        return [], mean
    terms = {key: traits.stored_setting(store, f"measures.{own}.{key}").item() for key in terms}
    measure = read_measure(own, {key: value for key, value in terms.items() if value is not None})
    outcomes = [store.get(variable.name) for variable in scenario_variables(own, measure)]
    if isinstance(measure, BenefitAtRisk):
        by_scenario = store.get("entry_benefit", store["initial_benefit"])
        outcomes.append(traits.first_pension(store.assign(initial_benefit=by_scenario), own))
    place = [variable.name for variable in surface_variables(own, measure)].index(name)
    every_surface = functools.partial(surfaces.estimate, measure)
    return outcomes, lambda *arrays: every_surface(*arrays)[place]
