"""Comparing designs on the same scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, suggest
from lppgrid.measures import estimates
from lppgrid.measures.blocks import along
from lppgrid.measures.cube import Cube, about, estimate, pick, probabilities
from lppgrid.schema.settings import number

# Outcomes are stored to seven digits, so a smaller difference is rounding.
_TIE = 1e-6
_SHARE = "share of scenarios"


def outperformance(
    dataset: xr.Dataset,
    *,
    design: Mapping[str, Any],
    against: Mapping[str, Any],
    variable: str = "avg_appr",
) -> xr.Dataset:
    """The share of scenarios in which `variable` is higher under `design` than under `against`.

    Args:
        dataset: A cube that keeps `variable`.
        design: A label for each of one or more dimensions. The others stay in the result, as does
            `time` if the variable is a path.
        against: The labels of the design to compare it with.
        variable: The name of anything that differs by scenario.

    Returns:
        `ahead` with its standard error, `tied`, and `omitted`, the scenarios in which either
        design has no value.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000}, "grid": {"hurdle": ["3%", "6%"]}})
        >>> found = outperformance(
        ...     cube, design={"hurdle": "6%"}, against={"hurdle": "3%"}, variable="benefit")
        >>> found.ahead.sel(cohort="members", time=[0, 20]).values.tolist()
        [1.0, 0.0]
    """
    cube = Cube(dataset, "outperformance")
    values = cube.by_scenario(variable)
    sides = [
        values.isel(_places(cube, key, labels), missing_dims="ignore")
        for key, labels in (("design", design), ("against", against))
    ]
    ahead, error, tied, omitted = along("scenario", _compare, *sides, outputs=4)
    return cube.result(
        estimate("ahead", ahead, error, f"Scenarios with a higher {variable}", _SHARE)
        | {"tied": (tied, about(f"Scenarios with the same {variable}", _SHARE))}
        | {"omitted": (omitted, about("Scenarios left out", "scenarios"))}
    )


def representative_scenarios(
    dataset: xr.Dataset, *, quantiles: Sequence[float] = (0.25, 0.5, 0.75)
) -> xr.Dataset:
    """The scenarios at `quantiles` of the survival-weighted return (Ma and Vanderweide 2025, 9.3).

    That is the arithmetic mean of the fund's yearly returns over the run, each weighted by the
    cohort's chance of being alive when the year starts.

    Args:
        dataset: A cube that keeps `benefit`.
        quantiles: Probabilities from 0 to 1.

    Returns:
        `weighted_return`, and `scenario`, the label of the nearest in rank. That is -1 for a
        cohort with no year in the run.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}}).sel(cohort="members")
        >>> picked = representative_scenarios(cube).compute()
        >>> picked.weighted_return.round(2).values.tolist()
        [0.04, 0.05, 0.06]
        >>> cube.benefit.sel(scenario=picked.scenario).dims
        ('quantile', 'time')
    """
    cube, levels = Cube(dataset, "representative_scenarios"), probabilities(quantiles)
    returns, survival, per_year = cube.by_scenario("fund_return"), cube["survival"], cube.per_year()
    chance = survival.isel(time=slice(None, None, per_year))
    if "scenario" in chance.dims:
        chance = chance.mean("scenario", skipna=False, dtype=float)
    (weighted,) = along("time", _weighted_return, returns, chance, outputs=1, per_year=per_year)
    label, value = along(
        "scenario", _ranked, weighted, cube["scenario"],
        outputs=2, new={"quantile": len(levels[0])}, levels=levels[0],
    )  # fmt: skip
    return cube.result(
        {
            "scenario": (label.astype(int), about("Representative scenario", "label")),
            "weighted_return": (value, about("Survival-weighted return", "a year")),
        },
        quantile=levels,
    )


def _places(cube: Cube, key: str, labels: Mapping[str, Any]) -> dict[str, int]:
    if not isinstance(labels, Mapping) or not labels:
        raise InputError('must name a design, as in {"theta": 0.6}.', key)
    dims = [dim for dim in cube.dataset.dims if dim != "scenario"]
    places = {}
    for dim, label in labels.items():
        if dim not in dims:
            raise InputError(f"the cube has no dimension {dim!r}. {suggest(dim, dims)}", key)
        known = cube[dim].values
        found = [place for place, other in enumerate(known.tolist()) if _same(label, other)]
        if not found:
            raise InputError(f"{dim} has no label {label!r}. {suggest(label, known)}", key)
        places[dim] = found[0]
    return places


def _same(label: Any, other: Any) -> bool:
    if isinstance(other, str | bool):
        return str(label) == str(other)
    try:
        return bool(np.isclose(number(label), other, rtol=1e-9, atol=1e-12))
    except ValueError:
        return False


def _compare(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    missing = np.isnan(first) | np.isnan(second)
    tied = np.isclose(first, second, rtol=_TIE, atol=0)
    ahead = estimates.mean(np.where(missing, np.nan, (first > second) & ~tied))
    return (*ahead, tied.sum(axis=-1) / np.sum(~missing, axis=-1), missing.sum(axis=-1))


def _weighted_return(returns: np.ndarray, chance: np.ndarray, per_year: int) -> tuple[np.ndarray]:
    years = chance.shape[-1] - 1
    growth = 1 + returns[..., 1 : years * per_year + 1].astype(float)
    yearly = growth.reshape(*growth.shape[:-1], years, per_year).prod(axis=-1) - 1
    weights = np.where(np.isnan(yearly), 0, chance[..., :-1])
    return (np.nansum(weights * yearly, axis=-1) / np.nansum(weights, axis=-1),)


def _ranked(values: np.ndarray, labels: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, ...]:
    count = np.sum(~np.isnan(values), axis=-1, keepdims=True)
    ranks = np.where(count > 0, np.round(levels * (count - 1)), -1)
    places = pick(np.argsort(values, axis=-1, kind="stable"), ranks)
    return np.nan_to_num(pick(labels, places), nan=-1), pick(values, places)
