"""Who is in a fund, and when.

A cell is one cohort at one time at which it may still be paid. Cells are ordered by time and then
by cohort, so the oldest come first and a time's entrants last. Kernels work on cells, which spares
an open pool the two thirds of cohort x time in which a cohort has not joined or has died out.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lppgrid.mortality.base import Life
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.base import Design
from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import load_groups
from lppgrid.schemes.pool.settings import PoolSettings


class Cells(NamedTuple):
    """Cells start[t] to start[t + 1] belong to time t. Those from later[t] joined after time 0,
    and those from joining[t] are entrants.

    `of[cohort, time]` is the cell, and `previous[cell]` the same cohort's one step earlier. Both
    are -1 where there is none. A cohort's cells run from max(entry, 0) to `last`, in steps.
    """

    start: np.ndarray
    later: np.ndarray
    joining: np.ndarray
    cohort: np.ndarray
    time: np.ndarray
    previous: np.ndarray
    of: np.ndarray
    entry: np.ndarray
    last: np.ndarray


class Seat(NamedTuple):
    """A cohort: the group in row `row` of the membership, joining at `life.entry`."""

    row: int
    group: Group
    life: Life

    @property
    def label(self) -> str:
        return f"{self.group.name}{self.life.entry:+d}" if self.life.entry else self.group.name


@dataclass(frozen=True)
class Roster:
    """The cohorts of one fund, with their assumed yearly q from entry."""

    seats: Sequence[Seat]
    rates: Sequence[np.ndarray]
    cells: Cells
    reported: np.ndarray

    @functools.cached_property
    def labels(self) -> list[str]:
        return [self.seats[cohort].label for cohort in self.reported]

    def by_cell(self, by_time: Sequence[np.ndarray]) -> np.ndarray:
        """Rows of (time, ...) arrays, one a cohort, gathered into (cell, ...)."""
        gathered = np.empty((len(self.cells.time), *by_time[0].shape[1:]))
        for cells, values in zip(self.cells.of, by_time, strict=True):
            times = np.flatnonzero(cells >= 0)
            gathered[cells[times]] = values[times]
        return gathered


def groups(pool: PoolSettings, context: RunContext) -> tuple[Group, ...]:
    if pool.members is None:
        assert pool.age is not None and pool.deposit is not None
        return (Group("members", pool.age, 1, pool.deposit, pool.guarantee),)
    found = load_groups(pool.members, context, "pool.members")
    if isinstance(pool.members, tuple):
        unstated = [row.guarantee is None for row in pool.members]
    else:
        unstated = [not any(group.guarantee for group in found)] * len(found)
    return tuple(
        replace(group, guarantee=pool.guarantee) if free else group
        for group, free in zip(found, unstated, strict=True)
    )


def seats(pool: PoolSettings, context: RunContext) -> list[Seat]:
    rows = list(enumerate(groups(pool, context)))
    return [
        Seat(row, group, Life(group.name, group.age, entry, group.table))
        for entry in pool.entry_times(context.years)
        for row, group in rows
    ]


def rosters(pool: PoolSettings, design: Design) -> list[Roster]:
    """One roster for each fund: the whole pool, or each cohort alone."""
    everybody = seats(pool, design.context)
    funds = [everybody] if pool.basis == "group" else [[seat] for seat in everybody]
    return [_roster(fund, design) for fund in funds]


def _roster(fund: Sequence[Seat], design: Design) -> Roster:
    context, m = design.context, design.context.steps_per_year
    rates = [design.mortality.rates(seat.life, context) for seat in fund]
    entry = np.array([seat.life.entry * m for seat in fund])
    span = [
        max((len(q) - 1) * m, s.group.guarantee * m - 1) for q, s in zip(rates, fund, strict=True)
    ]
    last = np.minimum(entry + span, context.steps)

    times = np.arange(context.steps + 1)
    time, cohort = np.nonzero((entry <= times[:, None]) & (times[:, None] <= last))
    of = np.full((len(fund), len(times)), -1)
    of[cohort, time] = np.arange(len(time))
    start = np.searchsorted(time, np.arange(len(times) + 1))
    joining = start[1:] - np.bincount(time[entry[cohort] == time], minlength=len(times))
    previous = np.where(time > 0, of[cohort, time - 1], -1)
    later = start[:-1] + np.bincount(time[entry[cohort] <= 0], minlength=len(times))
    cells = Cells(start, later, joining, cohort.copy(), time.copy(), previous, of, entry, last)
    return Roster(fund, rates, cells, np.flatnonzero(design.all_cohorts | (entry == 0)))
