"""A plan's cohorts: who they are, how many, and what they are promised."""

import math
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import Life
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.base import Design
from lppgrid.schemes.db.settings import PlanMember, PlanSettings
from lppgrid.schemes.membership import apportion, row_names
from lppgrid.schemes.staging import batch_within

_MEMORY, _LARGEST = 128 << 20, 2 * streams.BLOCK


class Seat(NamedTuple):
    """The members of one row who joined at one time. They can be alive at `times`."""

    life: Life
    row: int
    times: range
    opening: float  # lives at the first of `times`
    rates: np.ndarray  # assumed q from entry
    revised: tuple[int, np.ndarray] | None


class Promise(NamedTuple):
    """Per living member, at each of a seat's times.

    Before retirement, pensions are scaled back from `retires` by indexation, so that at any time
    the payment n years ahead is the amount times (1 + indexation)^n.
    """

    retires: int
    accrued: np.ndarray  # pension earned by past service, on the projected final salary
    accruing: np.ndarray  # what this year's service adds
    salary: np.ndarray


def lives(plan: PlanSettings, years: int) -> list[tuple[int, Life]]:
    """Each cohort's row and life. Rows of new members recur; the others are there at time 0."""
    recurring = plan.kind == "plan"
    entries = range(-plan.years_running * recurring, years * (plan.open and recurring) + 1)
    names = row_names(plan.rows, "db.members")
    return [
        (number, Life(names[number], row.age, entry, row.table))
        for number, row in enumerate(plan.rows)
        for entry in (entries if row.joining else (0,))
    ]


def seats(plan: PlanSettings, design: Design) -> list[Seat]:
    context, counts, found = design.context, _counts(plan), []
    for row, life in lives(plan, context.years):
        rates = design.mortality.rates(life, context)
        times = range(max(life.entry, 0), min(life.entry + len(rates), context.years + 1))
        opening = counts[row] * (1 - rates[: max(-life.entry, 0)]).prod()
        opening = float(opening if plan.expected_deaths else math.floor(opening + 0.5))
        if times and opening:
            revised = design.mortality.revised(life, context)
            found.append(Seat(life, row, times, opening, rates, revised))
    return found


def promise(plan: PlanSettings, seat: Seat) -> Promise:
    """Pension = accrual rate x service x the salary of the last year of work."""
    row: PlanMember = plan.rows[seat.row]
    times, entry = np.array(seat.times), seat.life.entry
    if row.salary is None:
        assert row.pension is not None
        nothing = np.zeros(len(times))
        return Promise(0, row.pension * (1 + plan.indexation) ** times, nothing, nothing)
    assert plan.accrual_rate is not None
    retires = entry + plan.retirement_age - row.age
    final_salary = row.salary * (1 + plan.salary_growth) ** (retires - 1)
    unit = plan.accrual_rate * final_salary * (1 + plan.indexation) ** (times - retires)
    service, working = row.service + np.minimum(times, retires) - entry, times < retires
    salary = row.salary * (1 + plan.salary_growth) ** times
    return Promise(retires, unit * service, unit * working, salary * working)


def scenario_bytes(plan: PlanSettings, context: RunContext) -> int:
    """At most a row of survivors for each cohort, and some rows for the other stages."""
    recurring = plan.years_running + context.years * plan.open
    cohorts = sum(1 + recurring * row.joining for row in plan.rows)
    return 8 * (context.years + 1) * (cohorts + 128)


def batch_size(plan: PlanSettings, context: RunContext) -> int:
    """Enough scenarios to outweigh the loop over cohorts and times, as far as memory allows."""
    return batch_within(_MEMORY, scenario_bytes(plan, context), _LARGEST)


def _counts(plan: PlanSettings) -> np.ndarray:
    counts = np.array([row.count for row in plan.rows], float)
    if plan.expected_deaths:
        return counts / counts.sum()
    return apportion(counts, plan.pool_size or counts.sum())
