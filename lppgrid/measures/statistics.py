"""What each measure takes from one scenario's pensions, computed on a batch of paths.

Schemes call `scenario_statistics` as they simulate, and the functions on a stored cube call it
too. `surfaces.py` then estimates across scenarios.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from lppgrid.measures import over_time
from lppgrid.measures.settings import (
    BenefitAtRisk,
    CertaintyEquivalent,
    Cut,
    Measure,
    Pension,
    StableYears,
)
from lppgrid.measures.variables import scenario_variables

# Pensions are held to seven digits. A relative change smaller than this is rounding.
ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class PensionPaths:
    """The pensions of a batch of scenarios, at every step from time 0 to the end of the run.

    Leading axes, if any, are designs. The other arrays broadcast against `benefit`.

    Attributes:
        benefit: (..., cohort, time, scenario), float32. The yearly rate of pension, and NaN
            where the cohort has nobody.
        weight: (..., cohort, time, scenario). Survival, plus the spouse's share times the
            widowed. Only a certainty equivalent needs it.
        prices: (time, 1 or scenario). The price index, which is 1 at time 0.
        initial: (..., cohort, 1 or scenario). The first pension, in the money of its own time.
        entry_times: Each cohort's year of entry, which is negative if it was before time 0.
        entry_ages: Each cohort's age at entry.
        steps_per_year: The steps of the time axis in a year.
    """

    benefit: np.ndarray
    weight: np.ndarray | None = None
    prices: np.ndarray
    initial: np.ndarray
    entry_times: Sequence[int] | np.ndarray
    entry_ages: Sequence[int] | np.ndarray
    steps_per_year: int


class CohortPaths(NamedTuple):
    """One cohort's part of a batch, from time 0 or from its entry if that is later.

    Each array is (..., time, scenario), with length 1 along what it does not depend on.
    """

    benefit: np.ndarray
    weight: np.ndarray | None
    prices: np.ndarray  # all 1 unless the measure is real
    initial: np.ndarray
    age: int
    steps_per_year: int

    @property
    def years(self) -> int:
        """The years left until the run ends."""
        return (self.benefit.shape[-2] - 1) // self.steps_per_year

    @property
    def first_pension(self) -> np.ndarray:
        return self.initial / self.prices[:1]

    def pension_after(self, years: int) -> np.ndarray:
        step = years * self.steps_per_year
        return self.benefit[..., step, :] / self.prices[step]


def scenario_statistics(
    measures: Mapping[str, Measure], paths: PensionPaths, *, compiled: bool = True
) -> dict[str, np.ndarray]:
    """The per-scenario outputs of `measures` by name, each float32 (..., cohort, scenario).

    A cohort that cannot be measured, as when the horizon outlasts the run, gets NaN. Without
    `compiled` it is all plain NumPy, and numba is not imported.
    """
    shape = (*paths.benefit.shape[:-2], paths.benefit.shape[-1])
    outputs: dict[str, np.ndarray] = {}
    for name, measure in measures.items():
        own = {
            variable.name: np.full(shape, np.nan, np.float32)
            for variable in scenario_variables(name, measure)
        }
        for cohort in range(len(paths.entry_times)):
            with np.errstate(all="ignore"):
                found = _statistics(measure, _cohort_paths(paths, cohort, measure.real), compiled)
            for output, values in zip(own.values(), found, strict=False):
                output[..., cohort, :] = values
        outputs |= own
    return outputs


def _cohort_paths(paths: PensionPaths, cohort: int, real: bool) -> CohortPaths:
    entry = int(paths.entry_times[cohort])
    since = slice(max(entry, 0) * paths.steps_per_year, None)
    prices = np.asarray(paths.prices[since], float)
    return CohortPaths(
        benefit=paths.benefit[..., cohort, since, :],
        weight=None if paths.weight is None else paths.weight[..., cohort, since, :],
        prices=prices if real else np.ones((len(prices), 1)),
        initial=paths.initial[..., cohort, None, :],
        age=int(paths.entry_ages[cohort]) - min(entry, 0),
        steps_per_year=paths.steps_per_year,
    )


def _statistics(measure: Measure, paths: CohortPaths, compiled: bool) -> tuple[np.ndarray, ...]:
    """An array for each of `scenario_variables`, or none if the cohort cannot be measured."""
    if paths.years < 0:
        return ()
    match measure:
        case BenefitAtRisk():
            return benefit_statistic(measure, paths)
        case Cut():
            return cuts(measure, paths, _passes(compiled))
        case Pension():
            return pension(measure, paths)
        case StableYears():
            return stable_years(measure, paths, _passes(compiled))
        case CertaintyEquivalent():
            return level_equivalent(measure, paths, _passes(compiled))


def _passes(compiled: bool) -> ModuleType:
    if not compiled:
        return over_time
    from lppgrid.measures import over_time_kernels

    return over_time_kernels


def benefit_statistic(measure: BenefitAtRisk, paths: CohortPaths) -> tuple[np.ndarray, ...]:
    """The lowest, mean or last pension over the horizon, leaving out the first payment."""
    if measure.horizon > paths.years:
        return ()
    if measure.statistic == "at":
        return (paths.pension_after(measure.horizon),)
    steps = slice(1, measure.horizon * paths.steps_per_year + 1)
    pensions = paths.benefit[..., steps, :] / paths.prices[steps]
    if measure.statistic == "min":
        return (np.fmin.reduce(pensions, axis=-2),)
    paid = ~np.isnan(pensions)
    return (pensions.sum(axis=-2, where=paid) / paid.sum(axis=-2),)


def cuts(measure: Cut, paths: CohortPaths, passes: ModuleType) -> tuple[np.ndarray, ...]:
    """The years of the horizon with a cut, and those in which the cohort has anybody."""
    horizon, per_year = measure.horizon or paths.years, paths.steps_per_year
    if horizon > paths.years:
        return ()
    yearly = slice(0, horizon * per_year + 1, per_year)
    limit = (1 - measure.size) * (1 - ROUNDING)
    cut, counted = passes.count_cuts(paths.benefit[..., yearly, :], paths.prices[yearly], limit)
    return np.where(counted, cut, np.nan), np.where(counted, counted, np.nan)


def pension(measure: Pension, paths: CohortPaths) -> tuple[np.ndarray, ...]:
    """The pension at the measure's age or time."""
    years = (measure.time or 0) if measure.age is None else measure.age - paths.age
    if not 0 <= years <= paths.years:
        return ()
    found = paths.pension_after(years)
    return (found / paths.first_pension[..., 0, :] if measure.relative else found,)


def stable_years(
    measure: StableYears, paths: CohortPaths, passes: ModuleType
) -> tuple[np.ndarray, ...]:
    """The years until the pension first leaves the tolerance, or else until the run ends."""
    rise = measure.tolerance if measure.two_sided else np.inf
    low = paths.first_pension * (1 - measure.tolerance) * (1 - ROUNDING)
    high = paths.first_pension * (1 + rise) * (1 + ROUNDING)
    steps = passes.first_step_outside(paths.benefit, paths.prices, low, high)
    never_paid = np.isnan(paths.benefit[..., 0, :])
    return (np.where(never_paid, np.nan, steps / paths.steps_per_year),)


def level_equivalent(
    measure: CertaintyEquivalent, paths: CohortPaths, passes: ModuleType
) -> tuple[np.ndarray, ...]:
    """The level pension with the utility of a scenario's own, and the sum of its weights."""
    assert paths.weight is not None
    if measure.last_age < paths.age:
        return ()
    counted = slice((measure.last_age - paths.age) * paths.steps_per_year + 1)
    benefit, prices = paths.benefit[..., counted, :], paths.prices[counted]
    years = np.arange(len(prices))[:, None] / paths.steps_per_year
    weight = paths.weight[..., counted, :] * (1 + measure.discount) ** -years
    utilities, total = passes.sum_utilities(benefit, prices, weight, measure.exponent)
    level = over_time.pension_with_utility(utilities / total, measure.exponent)
    return level, np.where(total > 0, total / paths.steps_per_year, np.nan)
