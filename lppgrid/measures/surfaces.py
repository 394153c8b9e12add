"""From each scenario's statistics to a measure's estimates and their standard errors."""

import functools
from collections.abc import Sequence

import numpy as np

from lppgrid.measures import estimates
from lppgrid.measures.over_time import pension_with_utility, utility
from lppgrid.measures.settings import (
    BenefitAtRisk,
    CertaintyEquivalent,
    Cut,
    Measure,
    Pension,
    StableYears,
)


def estimate(measure: Measure, *statistics: np.ndarray) -> Sequence[np.ndarray]:
    """An array for each of `variables.surface_variables`. The last axis given is the scenario.

    `statistics` are those of `variables.scenario_variables`. A benefit at risk also takes the
    first pension, in the measure's money.
    """
    with np.errstate(all="ignore"):
        match measure:
            case BenefitAtRisk():
                return _at_risk(measure, *statistics)
            case Cut():
                return estimates.by_rows(_chances_of_cut, *np.broadcast_arrays(*statistics))
            case Pension():
                return estimates.quantile(statistics[0], 1 - measure.level)
            case StableYears():
                return estimates.quantile(statistics[0], 1 - measure.level)[:2]
            case CertaintyEquivalent():
                of_rows = functools.partial(_certainty_equivalent, measure)
                return estimates.by_rows(of_rows, *np.broadcast_arrays(*statistics))


def _at_risk(measure: BenefitAtRisk, statistic: np.ndarray, initial: np.ndarray) -> estimates.Tail:
    # Rounded like the statistic, so that a benefit that never moves has exactly nothing at risk.
    initial = initial.astype(statistic.dtype)
    comparator = {"initial": initial, "expected": None}.get(measure.comparator, measure.comparator)
    if not measure.relative:
        return estimates.shortfall(statistic, comparator, measure.level)
    if initial.shape[-1] == 1:
        *amounts, omitted = estimates.shortfall(statistic, comparator, measure.level)
        shares = [amount / initial[..., 0] for amount in amounts]
        return estimates.Tail(shares[0], shares[1], shares[2], shares[3], omitted)
    # Later entrants start on what their scenario gives, so each has its own denominator.
    initial = initial.astype(float)
    share = None if comparator is None else comparator / initial
    return estimates.shortfall(statistic / initial, share, measure.level)


def _chances_of_cut(cuts: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, ...]:
    any_cut = np.minimum(cuts, 1)
    omitted = np.isnan(cuts).sum(axis=-1)
    return *estimates.mean(any_cut), *estimates.ratio_of_means(cuts, years), omitted


def _certainty_equivalent(
    measure: CertaintyEquivalent, levels: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Expected utility is the weighted mean of the scenarios'. The error is by the delta method."""
    exponent = measure.exponent
    # In units of the lowest pension, so that no power of a large or a small amount overflows.
    lowest = np.fmin.reduce(levels, axis=-1).astype(float)
    unit = np.where(lowest > 0, lowest, 1.0)
    utilities = utility(levels / unit[..., None], exponent)
    expected, error = estimates.ratio_of_means(weights * utilities, weights)
    level = unit * pension_with_utility(expected, exponent)
    error = level * error / (abs(exponent) * expected if exponent else 1)
    worthless = (lowest == 0) & (exponent <= 0)
    return np.where(worthless, 0.0, level), np.where(worthless, 0.0, error)
