"""Cuts, later pensions, stable years and certainty equivalents, from a cube's stored paths.

Each gives what an entry of the same `kind` under `measures` would have stored.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from lppgrid.errors import ResultWarning
from lppgrid.measures import surfaces
from lppgrid.measures.blocks import along
from lppgrid.measures.cube import Cube
from lppgrid.measures.settings import CertaintyEquivalent, Cut, Measure, Pension, StableYears
from lppgrid.measures.statistics import PensionPaths, scenario_statistics
from lppgrid.measures.variables import scenario_variables, surface_variables
from lppgrid.schema.settings import validate


def cut(
    dataset: xr.Dataset, *, size: float | str = 0.0, horizon: int | None = None, real: bool = False
) -> xr.Dataset:
    """The chance that the pension is cut from one whole year to the next.

    Args:
        dataset: A cube that keeps `benefit`.
        size: A fall counts if it is more than this share of the pension of a year before.
        horizon: Years after time 0, or after entry if that is later. By default, all that the
            cube holds.
        real: Whether to measure in the money of time 0.

    Returns:
        `cut`, the share of scenarios with such a cut, and `cut_yearly`, the share of years with
        one, each with its standard error. Years in which the cohort has nobody are left out, and
        `cut_omitted` counts the scenarios that have no other.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "4%", "shocks": {2: "-10%"}}, "scenarios": 1,
        ...     "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4%"}})
        >>> found = cut(cube, size="10%", horizon=20)
        >>> found.cut.values.tolist(), found.cut_yearly.values.tolist()
        ([1.0], [0.05])
    """
    measure = validate(Cut, {"size": size, "horizon": horizon, "real": real})
    return _measured(Cube(dataset, "cut"), measure, "Chance of a cut")


def pension(
    dataset: xr.Dataset,
    *,
    age: int | None = None,
    time: int | None = None,
    level: float | str = 0.5,
    real: bool = False,
    relative: bool = False,
) -> xr.Dataset:
    """The pension that is reached, with confidence `level`, at an age or a time.

    Args:
        dataset: A cube that keeps `benefit`.
        age: The age at which to measure. A cohort that is past it, or does not reach it within
            the cube, is NaN.
        time: In place of `age`, years after time 0, or after entry if that is later.
        level: The share of scenarios in which the pension is at least the answer.
        real: Whether to measure in the money of time 0.
        relative: Whether to give a share of the first pension, and not an amount a year.

    Returns:
        `pension` with its standard error, and `pension_omitted`, the scenarios in which the
        cohort has nobody by then.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}})
        >>> pension(cube, age=85, level="90%", relative=True).pension.round(1).values.tolist()
        [0.7]
    """
    given = {"age": age, "time": time, "level": level, "real": real, "relative": relative}
    return _measured(Cube(dataset, "pension"), validate(Pension, given), "Pension")


def stable_years(
    dataset: xr.Dataset,
    *,
    tolerance: float | str,
    level: float | str = 0.9,
    two_sided: bool = False,
    real: bool = False,
) -> xr.Dataset:
    """The years for which the pension stays near the first pension (Bernhardt and Donnelly 2021).

    Args:
        dataset: A cube that keeps `benefit`.
        tolerance: How far the pension may fall, as a share of the first pension.
        level: The share of scenarios in which it stays stable for at least as long as the answer.
        two_sided: Whether as large a rise also ends stability.
        real: Whether to measure in the money of time 0.

    Returns:
        `stable_years` with its standard error. A scenario that is stable to the end counts as
        the years that the cube holds.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "path", "rate": "2%"}, "mortality": {"table": "soa:2381"},
        ...     "pool": {"age": 70, "deposit": 100_000, "hurdle": "2%", "pool_size": 2000}})
        >>> stable_years(cube, tolerance="5%").stable_years.values.tolist()
        [21.0]
    """
    given = {"tolerance": tolerance, "level": level, "two_sided": two_sided, "real": real}
    return _measured(Cube(dataset, "stable_years"), validate(StableYears, given), "Stable years")


def certainty_equivalent(
    dataset: xr.Dataset,
    *,
    risk_aversion: float,
    discount: float | str = 0.0,
    last_age: int = 105,
    real: bool = False,
) -> xr.Dataset:
    """The level, certain pension that has the same expected utility as the cube's pensions.

    Utility is summed over time with the actual survivors as weights. From a risk aversion of 1,
    a pension of 0 in any scenario makes the answer 0, with a warning.

    Args:
        dataset: A cube that keeps `benefit` and `survival`.
        risk_aversion: Constant relative risk aversion. 0 ignores risk, and 1 is log utility.
        discount: The effective yearly rate at which later utility is discounted.
        last_age: Pensions paid after this age are left out.
        real: Whether to measure in the money of time 0.

    Returns:
        `certainty_equivalent`, in currency a year, with its standard error.

    Example:
        >>> import lppgrid
        >>> cube = lppgrid.simulate({
        ...     "market": {"model": "normal", "equity_mean": "7%", "equity_volatility": "15%",
        ...                "riskless": "2%"}, "mortality": {"table": "soa:2791"},
        ...     "pool": {"age": 65, "deposit": 100_000, "hurdle": "4.5%"}})
        >>> found = certainty_equivalent(cube, risk_aversion=3, discount="1%")
        >>> found.certainty_equivalent.round(-2).values.tolist()
        [6800.0]
    """
    given = {"risk_aversion": risk_aversion, "discount": discount, "last_age": last_age}
    measure = validate(CertaintyEquivalent, given | {"real": real})
    return _measured(Cube(dataset, "certainty_equivalent"), measure, "Certainty equivalent")


def _measured(cube: Cube, measure: Measure, title: str) -> xr.Dataset:
    """The measure's surfaces, named after the function that asks."""
    benefit, per_year, end = cube.by_scenario("benefit"), cube.per_year(), cube.end
    if isinstance(measure, StableYears | CertaintyEquivalent):
        cube.need_every_payment()
    measure.check(int(end.values.max()), "")
    if measure.tail_level:
        cube.warn_of_thin_tail(measure.tail_level)
    one = xr.Variable((), 1.0)
    statistics = along(
        "time",
        _statistics,
        benefit,
        cube.paid_share if isinstance(measure, CertaintyEquivalent) else one,
        cube["price_index"] if measure.real else one,
        cube.initial,
        cube.labels("entry_time"),
        cube.labels("entry_age"),
        end,
        outputs=len(scenario_variables(cube.asker, measure)),
        measure=measure,
        per_year=per_year,
    )
    declared = surface_variables(cube.asker, measure, title)
    found = along("scenario", _estimates, *statistics, outputs=len(declared), measure=measure)
    result = cube.result({v.name: (each, v.attrs) for v, each in zip(declared, found, strict=True)})
    # netCDF has no booleans and no None.
    settings: dict[str, Any] = measure.model_dump(exclude_none=True)
    result.attrs = {
        key: int(own) if isinstance(own, bool) else own for key, own in settings.items()
    }
    return result


def _statistics(
    benefit: np.ndarray,
    weight: np.ndarray,
    prices: np.ndarray,
    initial: np.ndarray,
    entry_time: np.ndarray,
    entry_age: np.ndarray,
    end: np.ndarray,
    *,
    measure: Measure,
    per_year: int,
) -> Sequence[np.ndarray]:
    """Of a block with time last. Paths alike in entry, age and end go together as one cohort."""
    terms = np.concatenate(np.broadcast_arrays(entry_time, entry_age, end), axis=-1)
    shape = np.broadcast_shapes(*(a.shape[:-1] for a in (benefit, weight, prices, initial, terms)))
    found = np.full((len(scenario_variables("", measure)), *shape), np.nan)
    known = terms[~np.isnan(terms).any(axis=-1)]
    for entry, age, last in np.unique(known, axis=0):
        alike = np.broadcast_to((terms == (entry, age, last)).all(axis=-1), shape)
        times = round(last * per_year) + 1
        own_benefit, own_weight, own_prices = (
            np.broadcast_to(path[..., :times], (*shape, times))[alike].T
            for path in (benefit, weight, prices)
        )
        paths = PensionPaths(
            benefit=own_benefit[None],
            weight=own_weight[None],
            prices=own_prices,
            initial=np.broadcast_to(initial, (*shape, 1))[alike].T,
            entry_times=[entry],
            entry_ages=[age],
            steps_per_year=per_year,
        )
        statistics = scenario_statistics({"": measure}, paths, compiled=False)
        found[:, alike] = np.concatenate([*statistics.values()])
    return list(found)


def _estimates(*statistics: np.ndarray, measure: Measure) -> Sequence[np.ndarray]:
    found = surfaces.estimate(measure, *statistics)
    if isinstance(measure, CertaintyEquivalent) and np.any(found[0] == 0):
        warnings.warn(
            "certainty_equivalent: it is 0 where the pension falls to 0 in any scenario, since "
            "that has infinitely low utility. Lower `last_age`, or look at `depletion`.",
            ResultWarning,
            stacklevel=1,
        )
    return found
