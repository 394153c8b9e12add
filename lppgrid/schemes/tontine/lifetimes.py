"""A tontine's mortality: the basis on which it settles and pays, and the deaths that happen.

Arrays are by time, scenario and cohort, with one scenario where all are alike. A chance of dying
stands at the time at which its step ends.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import Life, Mortality, MortalityPaths
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.tontine.roster import Roster


class Basis(NamedTuple):
    """The assumed chance of dying, and the share of the fund that the annuity rate pays."""

    q: np.ndarray
    drawn: np.ndarray


def opening_basis(
    mortality: Mortality, lives: Sequence[Life], context: RunContext, hurdle: float
) -> Basis:
    """The rates assumed at time 0, for good."""
    return _basis([mortality.rates(life, context) for life in lives], context, hurdle)


def revised_basis(
    opening: Basis, mortality: Mortality, lives: Sequence[Life], context: RunContext, hurdle: float
) -> Basis:
    """`opening` until any revision of the table, and the new rates from then on."""
    revisions = [found for life in lives if (found := mortality.revised(life, context))]
    if not revisions:
        return opening
    new = _basis([rates for _, rates in revisions], context, hurdle)
    since = np.arange(context.steps + 1)[:, None, None] - revisions[0][0] * context.steps_per_year
    return Basis(
        np.where(since > 0, new.q, opening.q), np.where(since >= 0, new.drawn, opening.drawn)
    )


def path_basis(
    opening: Basis, paths: MortalityPaths, lives: Sequence[Life], context: RunContext, hurdle: float
) -> Basis:
    """What each path of a stochastic model expects at the time."""
    values = np.stack([paths.annuity(life, math.log1p(hurdle)) for life in lives], axis=-1)
    drawn = np.minimum(1 / (context.steps_per_year * values), 1)
    drawn[0] = opening.drawn[0]
    return Basis(_by_step_end([paths.expected_deaths(life) for life in lives]), drawn)


def actual_deaths(
    mortality: Mortality, lives: Sequence[Life], context: RunContext, paths: MortalityPaths | None
) -> np.ndarray:
    return _by_step_end([mortality.actual_deaths(life, context, paths) for life in lives])


def draw_heads(roster: Roster, actual: np.ndarray, seed: int, scenarios: range) -> np.ndarray:
    """The living, from the streams of the pool, so that both schemes see the same deaths."""
    from lppgrid.schemes import deaths

    times, _, cohorts = actual.shape
    cells = np.arange(times * cohorts)
    time, cohort = np.divmod(cells, cohorts)
    q = actual.swapaxes(1, 2).reshape(len(cells), -1)
    heads = deaths.draw(
        deaths.hazard(q, seed, row=cohort, entry=0, time=time),
        scenarios,
        previous=cells - cohorts,
        opening=roster.sizes[cohort],
        expected=roster.perfect,
    )
    return heads.reshape(times, cohorts, -1).swapaxes(1, 2)


def _basis(rates: Sequence[np.ndarray], context: RunContext, hurdle: float) -> Basis:
    m = context.steps_per_year
    yearly = np.ones((max(context.years + 1, *map(len, rates)), len(rates)))
    for cohort, own in enumerate(rates):
        yearly[: len(own), cohort] = own
    q = np.repeat(yearly if m == 1 else 1 - (1 - yearly) ** (1 / m), m, axis=0)
    payments, carried = np.ones_like(q), (1 - q) * (1 + hurdle) ** (-1 / m)
    for time in range(len(q) - 2, -1, -1):
        payments[time] += carried[time] * payments[time + 1]
    ended = np.concatenate([np.zeros_like(q[:1]), q[: context.steps]])
    return Basis(ended[:, None], 1 / payments[: context.steps + 1, None])


def _by_step_end(by_cohort: Sequence[np.ndarray]) -> np.ndarray:
    return np.pad(np.stack(by_cohort, axis=-1), ((1, 0), (0, 0), (0, 0)))
