"""The pension payment ratio, its volatility, and generations (Ma and Vanderweide 2025)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from lppgrid.errors import InputError
from lppgrid.measures import estimates
from lppgrid.measures.at_risk import across_scenarios
from lppgrid.measures.blocks import along
from lppgrid.measures.cube import Cube, Labelled, about, estimate, probabilities
from lppgrid.schema.settings import checked, whole
from lppgrid.schema.variables import RATIO, VARIABLES


def appr(dataset: xr.Dataset) -> xr.DataArray:
    """The annual pension payment ratio: benefit over target (Ma and Vanderweide 2025, equation 2).

    Args:
        dataset: A cube that keeps `benefit`.

    Returns:
        The ratio by cohort, scenario and time, and NaN where the cohort has nobody. The target is
        the first pension, or the stated one in a pool that already exists, grown by the pool's
        indexation.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "6%", "shocks": {2: "-4%"}}, "scenarios": 1,
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "6%"}})
        >>> appr(cube).squeeze().values[:4].round(3).tolist()
        [1.0, 1.0, 0.906, 0.906]
    """
    cube = Cube(dataset, "appr")
    return cube.result({"appr": (_ratio(cube), about("Pension payment ratio", RATIO))})["appr"]


def appr_volatility(dataset: xr.Dataset, *, horizon: int | None = None) -> xr.Dataset:
    """How much the pension moves from year to year (Ma and Vanderweide 2025, table 9.2).

    In each scenario it is the standard deviation (ddof 1) of log(APPR(t) / APPR(t - 1)), over the
    whole years in which the cohort has somebody. It is infinite if a pension falls to 0.

    Args:
        dataset: A cube that keeps `benefit`.
        horizon: The years to cover. By default, all that the cube holds.

    Returns:
        `appr_volatility`, the mean across scenarios, with its standard error, and `omitted`, the
        scenarios with fewer than two changes.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "16%",
        ...                "riskless": "2%"}, "investment": {"pi": 1},
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}})
        >>> appr_volatility(cube, horizon=30).appr_volatility.round(2).values.tolist()
        [0.16]
    """
    cube = Cube(dataset, "appr_volatility")
    yearly = _ratio(cube).isel(time=slice(None, None, cube.per_year()))
    stop = end = cube.end
    if horizon is not None:
        horizon = checked("horizon", whole(2, max(int(end.values.max()), 2)), horizon)
        stop = (cube.start + horizon).where(cube.start + horizon <= end, 0)
    (each,) = along("time", _deviation_of_changes, yearly, stop, outputs=1)
    mean, error, omitted = along("scenario", _mean_and_omitted, each, outputs=3)
    found = estimate("appr_volatility", mean, error, "Volatility of APPR", "a year")
    return cube.result(found | {"omitted": (omitted, about("Scenarios left out", "scenarios"))})


def by_generation(
    dataset: xr.Dataset, *, quantiles: Sequence[float] = (0.05, 0.5, 0.95)
) -> xr.Dataset:
    """Each cohort's repayment ratio and average APPR (Ma and Vanderweide 2025, figure 9.7).

    For a cohort that outlives the run, `rr` counts its liability as a last payment and `avg_appr`
    covers only the years run.

    Args:
        dataset: The cube of a pool that was run with `cohorts: all`.
        quantiles: Probabilities from 0 to 1.

    Returns:
        `mean_rr` and `mean_appr` with their standard errors, and `rr` and `avg_appr` along a
        `quantile` dimension. The coordinate `generation` is 1 for those who opened the pool. If
        the cube has `survival`, `alive_at_end` is the share of each cohort that outlives the run,
        with the widowed counted at their share of the pension.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "6%", "shocks": {1: "-4%"}}, "scenarios": 1,
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "6%", "open": True},
        ...     "cohorts": "all"})
        >>> found = by_generation(cube).swap_dims(cohort="generation")
        >>> found.mean_appr.sel(generation=[1, 2]).round(3).values.tolist()
        [0.91, 1.0]
    """
    cube, levels = Cube(dataset, "by_generation"), probabilities(quantiles)
    running = cube.setting("pool.years_running", 0)
    others = running.values.any() or cube.setting("pool.open", False).values.any()
    if others and cube.reports_only_first_cohorts:
        raise InputError("by_generation needs every cohort. Run the study with `cohorts: all`.")
    found: dict[str, Labelled] = {}
    for name, mean in (("rr", "mean_rr"), ("avg_appr", "mean_appr")):
        values = cube.by_scenario(name)
        centre, error = along("scenario", estimates.mean, values, outputs=2)
        found |= estimate(mean, centre, error, VARIABLES[mean].long_name, RATIO)
        found[name] = across_scenarios(values, levels[0], VARIABLES[name].long_name, RATIO)[0]
    if "survival" in dataset and "time" in dataset.dims:
        last = cube.setting("years", float(cube["time"].values[-1]))
        alive = cube.paid_share.where(cube["time"] == last).sum("time", min_count=1)
        share = along("scenario", estimates.mean, alive, outputs=2)[0]
        found["alive_at_end"] = share, about("Share alive when the run ends", RATIO)
    number = cube.labels("entry_time") + running + 1
    found["generation"] = number, {"long_name": "Generation"}
    return cube.result(found, quantile=levels).set_coords("generation")


def _ratio(cube: Cube) -> xr.Variable:
    benefit = cube["benefit"]
    cube.per_year()
    return benefit / cube.first_target / (cube["target_index"] / cube.at_start("target_index"))


def _deviation_of_changes(ratio: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray]:
    ratio = np.where(np.arange(ratio.shape[-1]) <= stop, ratio, np.nan)
    changes = np.diff(np.log(ratio), axis=-1)
    count = np.sum(~np.isnan(changes), axis=-1)
    centre = np.nansum(changes, axis=-1) / count
    variance = np.nansum((changes - centre[..., None]) ** 2, axis=-1) / (count - 1)
    deviation = np.where(count > 1, np.sqrt(variance), np.nan)
    return (np.where((ratio == 0).any(axis=-1), np.inf, deviation),)


def _mean_and_omitted(values: np.ndarray) -> tuple[np.ndarray, ...]:
    return (*estimates.mean(values), np.isnan(values).sum(axis=-1))
