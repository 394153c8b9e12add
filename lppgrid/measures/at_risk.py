"""Benefit at risk and funnels of doubt (Bégin and Sanders 2023)."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from lppgrid.errors import InputError, ResultWarning
from lppgrid.measures import surfaces
from lppgrid.measures.blocks import along
from lppgrid.measures.cube import Cube, Labelled, about, is_thin, listed, pick, probabilities
from lppgrid.measures.settings import BenefitAtRisk
from lppgrid.measures.variables import surface_variables
from lppgrid.schema.settings import validate
from lppgrid.schema.variables import MONEY


def benefit_at_risk(
    dataset: xr.Dataset,
    *,
    statistic: str = "min",
    comparator: str | float = "initial",
    horizon: int | Sequence[int] = 5,
    level: float | str = 0.975,
    real: bool = False,
    relative: bool = False,
) -> xr.Dataset:
    """The `level` quantile of comparator minus statistic (Bégin and Sanders 2023, equation 1).

    The defaults are those of mBaR.

    Args:
        dataset: A cube that keeps `benefit`.
        statistic: The "min" or "mean" of the benefits up to the horizon, or the benefit "at" it.
        comparator: The "initial" benefit, the statistic's "expected" value, or an amount a year.
        horizon: Years after time 0, or after entry if that is later. Several give a `horizon`
            dimension. A cohort whose horizon outlasts the run is NaN.
        level: The probability level of the quantile.
        real: Whether both are in the money of time 0.
        relative: Whether to give a share of the first pension, and not an amount a year.

    Returns:
        `bar` and `bar_shortfall` (the mean at and beyond it), each with its standard error, and
        `bar_omitted`, the scenarios in which the cohort has nobody to measure.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}})
        >>> risk = benefit_at_risk(cube, horizon=[1, 5, 10])
        >>> risk.bar.dims
        ('cohort', 'horizon')
        >>> bool(risk.bar.sel(horizon=5) == cube.mbar)
        True
    """
    cube = Cube(dataset, "benefit_at_risk")
    given = {"statistic": statistic, "comparator": comparator, "level": level}
    given |= {"real": real, "relative": relative}
    measures = [
        validate(BenefitAtRisk, given | {"horizon": years}) for years in listed("horizon", horizon)
    ]
    measure, horizons = measures[0], np.array(list(dict.fromkeys(m.horizon for m in measures)))
    values = _statistic(cube, measure, horizons)
    warn = cube.independent and not cube.warn_of_thin_tail(measure.level)
    found = along(
        "scenario",
        _tail,
        values,
        _first_pension(cube, measure),
        outputs=5,
        measure=measure,
        warn=warn,
    )
    title = "Real benefit at risk" if measure.real else "Benefit at risk"
    declared = surface_variables("bar", measure, title)
    result = cube.result(
        {v.name: (array, v.attrs) for v, array in zip(declared, found, strict=True)},
        horizon=(horizons, about("Horizon", "years")),
    )
    flags = {"real": int(measure.real), "relative": int(measure.relative)}
    result.attrs = measure.model_dump(exclude={"horizon", "kind"}) | flags
    return result if np.ndim(horizon) else result.isel(horizon=0)


def funnel(
    dataset: xr.Dataset,
    *,
    variable: str = "benefit",
    quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    real: bool = False,
) -> xr.Dataset:
    """Quantiles of `variable` across scenarios at each time (Bégin and Sanders 2023, figure 6).

    Args:
        dataset: A cube that keeps `variable`.
        variable: The name of anything that differs by scenario.
        quantiles: Probabilities from 0 to 1.
        real: Whether to give amounts in the money of time 0.

    Returns:
        `variable` along a `quantile` dimension, and `omitted`, the scenarios in which it has no
        value, as when nobody is alive.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}})
        >>> funnel(cube).benefit.sel(cohort="members", time=[0, 10]).round(-2).values.tolist()
        [[6900.0, 6900.0, 6900.0], [4800.0, 7200.0, 10700.0]]
    """
    cube, levels = Cube(dataset, "funnel"), probabilities(quantiles)
    values = cube.by_scenario(variable)
    title, units = values.attrs.get("long_name", variable), values.attrs.get("units", "")
    if real:
        if not units.startswith(MONEY) or ("time" in dataset.dims and "time" not in values.dims):
            raise InputError(f"needs money at a time, and {variable} is not.", "real")
        values, title = values / cube["price_index"], f"{title} in real terms"
    if inner := [max(level, 1 - level) for level in levels[0] if 0 < level < 1]:
        cube.warn_of_thin_tail(max(inner))
    found = across_scenarios(values, levels[0], title, units)
    return cube.result(dict(zip((variable, "omitted"), found, strict=True)), quantile=levels)


def across_scenarios(
    values: xr.Variable, levels: np.ndarray, title: str, units: str
) -> tuple[Labelled, Labelled]:
    """The quantiles, and the number of scenarios that have no value."""
    found, omitted = along(
        "scenario", _quantiles, values, outputs=2, new={"quantile": len(levels)}, levels=levels
    )
    counted = about("Scenarios left out", "scenarios")
    return (found, about(title, units)), (omitted.isel(quantile=0), counted)


def _statistic(cube: Cube, measure: BenefitAtRisk, horizons: np.ndarray) -> xr.Variable:
    benefit, per_year, end = cube.by_scenario("benefit"), cube.per_year(), cube.end
    if measure.statistic != "at":
        cube.need_every_payment()
    if horizons.max() > end.values.max():
        raise InputError(
            f"{horizons.max()} years is beyond the cube's last time, {end.values.max():g}. "
            "Shorten it, or run more `years`.",
            "horizon",
        )
    start = cube.start
    needed = {"time": slice(int(start.values.max() + horizons.max()) * per_year + 1)}
    prices = cube["price_index"].isel(needed) if measure.real else xr.Variable((), 1.0)
    (values,) = along(
        "time", _over_horizons, benefit.isel(needed), prices, start * per_year, end * per_year,
        outputs=1, new={"horizon": len(horizons)}, kind=measure.statistic,
        steps=horizons * per_year,
    )  # fmt: skip
    # Rounded like the stored statistic and comparator, so that a level benefit risks exactly 0.
    return values.astype(benefit.dtype)


def _first_pension(cube: Cube, measure: BenefitAtRisk) -> xr.Variable:
    """In the measure's money. A cube need not have it unless the measure uses it."""
    if measure.comparator != "initial" and not measure.relative:
        return xr.Variable((), np.nan)
    return cube.initial / cube.at_start("price_index") if measure.real else cube.initial


def _over_horizons(
    benefit: np.ndarray,
    prices: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    kind: str,
    steps: np.ndarray,
) -> tuple[np.ndarray]:
    values = np.where(np.arange(benefit.shape[-1]) > start, benefit / prices, np.nan)
    if kind == "min":
        values = np.fmin.accumulate(values, axis=-1)
    elif kind == "mean":
        values = np.nancumsum(values, axis=-1) / np.cumsum(~np.isnan(values), axis=-1)
    return (pick(values, np.where(start + steps <= end + 1e-6, start + steps, -1)),)


def _tail(
    values: np.ndarray, initial: np.ndarray, *, measure: BenefitAtRisk, warn: bool
) -> Sequence[np.ndarray]:
    tail = surfaces.estimate(measure, values, initial)
    counted = values.shape[-1] - tail[-1]
    if warn and np.any((counted > 0) & is_thin(counted * (1 - measure.level))):
        warnings.warn(
            "benefit_at_risk: the cohort has died out in so many scenarios that few lie beyond "
            "the quantile. See bar_omitted.",
            ResultWarning,
            stacklevel=1,
        )
    return tail


def _quantiles(values: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `numpy.nanquantile`, which loops over rows in Python."""
    omitted = np.isnan(values).sum(axis=-1, keepdims=True)
    ordered, ranks = np.sort(values, axis=-1), levels * (values.shape[-1] - omitted - 1)
    low, high = (pick(ordered, to(ranks)).astype(float) for to in (np.floor, np.ceil))
    return np.where(low == high, low, low + (high - low) * (ranks % 1)), omitted
