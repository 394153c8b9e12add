"""Fits of the stochastic mortality models, in two stages.

First the age and period effects: by least squares on the model's own scale, or, given exposures,
by Poisson maximum likelihood (Brouhns, Denuit and Vermunt 2002). Then the period effects' dynamics.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lppgrid import mortality
from lppgrid.calibrate.mortality_data import Experience
from lppgrid.errors import InputError
from lppgrid.mortality.dynamics import fractional_sum
from lppgrid.mortality.links import FLOORED, LOG, LOGIT, Link
from lppgrid.schema.settings import load_class, validate

Array = np.ndarray
# From a response and its weights, by age and year, to the fitted predictor and its parameters.
Solver = Callable[[Array, Array], tuple[Array, tuple[Array, ...]]]

WALK = "Drift and covariance are those of the yearly changes."


class Fit(NamedTuple):
    """A study's `mortality` section, and sentences that name the method."""

    settings: dict[str, Any]
    method: list[str]


def fit_plat(data: Experience, long_memory: bool = False) -> Fit:
    """Both period effects average 0 over the years, which pins down the baseline."""
    design = np.vander(data.ages - data.ages.mean(), 2, increasing=True)

    def solve(response: Array, weights: Array) -> tuple[Array, tuple[Array, ...]]:
        # Each year's factors are linear in the baseline, which leaves one small system for it.
        weighted = weights.T[:, :, None] * design
        hat = weighted @ np.linalg.solve(design.T @ weighted, weighted.swapaxes(1, 2))
        rest = weights.T[:, :, None] * np.eye(len(design)) - hat
        target = np.einsum("yab,by->a", rest, response)
        baseline = np.linalg.lstsq(rest.sum(axis=0), target, rcond=1e-11)[0]
        factors = _by_year(design, response - baseline[:, None], weights)
        mean = factors.mean(axis=1, keepdims=True)
        fitted = baseline[:, None] + design @ factors
        return fitted, (baseline + design @ mean[:, 0], *(factors - mean))

    (baseline, level, slope), _ = _estimate(data, LOG, solve)
    memory = 0.0
    if long_memory:
        memory = _minimum(lambda d: _plat_dynamics(level, slope, d)[1], -0.49, 0.49)
    settings = {"level": level[-1], "slope": slope[-1], **_plat_dynamics(level, slope, memory)[0]}
    settings |= {"baseline": baseline, "past_levels": level[:-1], "past_slopes": slope[:-1]}
    method = [_stage_one(data, "least squares on log rates")]
    method += ["Drift and reversion by conditional least squares."]
    if long_memory:
        method += ["Memory by the conditional Gaussian likelihood of both factors."]
    return _checked("plat", data, settings, method)


def fit_lee_carter(data: Experience) -> Fit:
    """The sensitivities sum to 1 and the level averages 0, as in Lee and Carter (1992).

    The level is not refitted to total deaths.
    """

    def solve(response: Array, weights: Array) -> tuple[Array, tuple[Array, ...]]:
        centred = response - response.mean(axis=1, keepdims=True)
        level = np.linalg.svd(centred, full_matrices=False)[2][0]
        fitted = response
        # Equal weights are done at once. Others alternate between the ages and the years.
        for _ in range(200):
            design = np.vander(level, 2, increasing=True)
            baseline, sensitivity = _by_year(design, response.T, weights.T)
            level = _by_year(sensitivity[:, None], response - baseline[:, None], weights)[0]
            before, fitted = fitted, baseline[:, None] + np.outer(sensitivity, level)
            if np.abs(fitted - before).max() < 1e-12:
                break
        total, mean = sensitivity.sum(), level.mean()
        return fitted, (baseline + sensitivity * mean, sensitivity / total, (level - mean) * total)

    (baseline, sensitivity, level), _ = _estimate(data, LOG, solve)
    settings = _random_walk(level=level) | {"baseline": baseline, "sensitivity": sensitivity}
    method = _stage_one(data, "singular value decomposition of log rates")
    return _checked("lee-carter", data, settings, [method, WALK])


def fit_cbd(data: Experience) -> Fit:
    """With q = 1 - exp(-rate)."""
    centre = data.ages.mean()
    design = np.vander(data.ages - centre, 2, increasing=True)
    (level, slope), _ = _estimate(data, LOGIT, _linear(design))
    settings = {"centre_age": centre, **_random_walk(level=level, slope=slope)}
    method = _stage_one(data, "least squares on logit q, year by year")
    return _checked("cbd", data, settings, [method, WALK])


def fit_gompertz_makeham(data: Experience, ageing: float | None = None) -> Fit:
    """`ageing` is the one that fits best over all years, unless it is given."""
    if ageing is not None and not 1.01 <= ageing <= 1.25:
        raise InputError(f"must be from 1.01 to 1.25, such as 1.1, not {ageing:g}.", "--ageing")

    def estimate(base: float) -> tuple[tuple[Array, ...], float]:
        # Ages count from the last, so that both columns are near 1.
        design = np.vander(base ** (data.ages - data.ages[-1]), 2, increasing=True)
        return _estimate(data, FLOORED, _linear(design), relative=True)

    method = [_stage_one(data, "least squares on relative errors, year by year"), WALK]
    if ageing is None:
        ageing = _minimum(lambda base: estimate(base)[1], 1.01, 1.25)
        method.insert(1, "Ageing by the same criterion over all years.")
    (makeham, gompertz), _ = estimate(ageing)
    walk = _random_walk(makeham=makeham, gompertz=gompertz / ageing ** data.ages[-1])
    return _checked("gompertz-makeham", data, {"ageing": ageing, **walk}, method)


FITS: dict[str, Callable[..., Fit]] = {
    "plat": fit_plat,
    "lee-carter": fit_lee_carter,
    "cbd": fit_cbd,
    "gompertz-makeham": fit_gompertz_makeham,
}


def _estimate(
    data: Experience, link: Link, solve: Solver, relative: bool = False
) -> tuple[tuple[Array, ...], float]:
    """The parameters and their misfit. The Poisson fit is by reweighted least squares."""
    rates, exposures = data.rates, data.exposures
    if exposures is None:
        response, weights = link.predictor(rates), rates ** (-2.0 * relative)
        fitted, parameters = solve(response, weights)
        return parameters, float((weights * (response - fitted) ** 2).sum())
    deaths = rates * exposures
    typical = (deaths.sum(axis=1) / exposures.sum(axis=1))[:, None]
    fitted = link.predictor((deaths + 1) / (exposures + 1 / typical))
    for _ in range(100):
        force, slope = link.force(fitted), link.slope(fitted)
        target, parameters = solve(fitted + (rates - force) / slope, exposures * slope**2 / force)
        gap = np.abs((target - fitted) * slope / force).max()
        if gap < 1e-9:
            return parameters, float((exposures * force - deaths * np.log(force)).sum())
        # No step moves a rate by more than half, so that each stays positive.
        fitted = fitted + (target - fitted) * min(0.5 / gap, 1)
    raise InputError("the Poisson fit does not settle. Narrow --ages to those with many deaths.")


def _by_year(design: Array, response: Array, weights: Array) -> Array:
    """Weighted least squares of each column of `response` on `design`."""
    weighted = design.T * weights.T[:, None]
    return np.linalg.solve(weighted @ design, weighted @ response.T[..., None])[..., 0].T


def _linear(design: Array) -> Solver:
    def solve(response: Array, weights: Array) -> tuple[Array, tuple[Array, ...]]:
        factors = _by_year(design, response, weights)
        return design @ factors, tuple(factors)

    return solve


def _random_walk(**factors: Array) -> dict[str, Any]:
    settings = {name: values[-1] for name, values in factors.items()}
    changes = np.diff(list(factors.values()))
    for name, change in zip(factors, changes, strict=True):
        settings |= {f"{name}_drift": change.mean(), f"{name}_volatility": change.std(ddof=1)}
    return settings | ({"correlation": _correlation(np.cov(changes))} if len(changes) > 1 else {})


def _plat_dynamics(level: Array, slope: Array, memory: float) -> tuple[dict[str, Any], float]:
    """The settings for a given memory, and the determinant that the likelihood minimises."""
    change, one, now, before = (
        fractional_sum(series, -memory)
        for series in (np.diff(level), np.ones(len(level) - 1), slope[1:], slope[:-1])
    )
    drift = change @ one / (one @ one)
    persistence = np.clip(now @ before / max(before @ before, 1e-300), 0, 1)
    innovations = np.array([change - drift * one, now - persistence * before])
    covariance = innovations @ innovations.T / (len(one) - 1)
    settings = {
        "level_drift": drift,
        "level_volatility": np.sqrt(covariance[0, 0]),
        "slope_reversion": 1 - persistence,
        "slope_volatility": np.sqrt(covariance[1, 1]),
        "correlation": _correlation(covariance),
        "memory": memory,
    }
    return settings, float(np.linalg.det(covariance))


def _correlation(covariance: Array) -> float:
    scale = np.sqrt(covariance[0, 0] * covariance[1, 1])
    return float(np.clip(covariance[0, 1] / scale, -1, 1)) if scale else 0.0


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    """To 4 decimals, by ever finer scans: unlike a search, they end alike on every machine."""

    def misfit(value: float) -> float:
        try:
            return function(value)
        except InputError:
            return np.inf

    best = min(np.arange(low, high + 0.005, 0.01).round(4), key=misfit)
    for step in (0.001, 0.0001):
        best = min(np.clip(best + step * np.arange(-9, 10), low, high).round(4), key=misfit)
    return float(best)


def _stage_one(data: Experience, unweighted: str) -> str:
    method = unweighted if data.exposures is None else "Poisson maximum likelihood"
    return f"Age and period effects by {method}."


def _checked(model: str, data: Experience, fitted: dict[str, Any], method: list[str]) -> Fit:
    """The fit, if a study would accept it."""
    settings = {"model": model, "year": data.years[-1], "ages": data.ages[[0, -1]], **fitted}
    settings = {key: np.asarray(value).tolist() for key, value in settings.items()}
    try:
        validate(load_class(mortality.__name__, mortality.MODELS, model, "model"), settings)
    except InputError as error:
        raise InputError(
            f"the fitted {error.key} {error.message} "
            "The model does not suit these data: try other --ages or --years."
        ) from None
    return Fit(settings, method)
